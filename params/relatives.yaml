# The paper's tasks and experiments, with two relatives of its backbones. Both are univariate.
extends: fev
note: These are not the paper's backbones.
notebooks: ["05", "06", "07", "08", "09"]
pages: false

backbones:
  - {kind: timesfm-2.5, checkpoint: google/timesfm-2.5-200m-pytorch, weights: 8493e77daacd}
  - {kind: "bolt.py:ChronosBolt", name: Chronos-Bolt, settings: {model: amazon/chronos-bolt-small}}
