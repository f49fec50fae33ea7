# The paper's tasks and its three backbones, each in both inference modes.
# TimesFM-3's weights are for non-commercial use only: see docs/backbones.md.
extends: fev

backbones:
  - {kind: chronos-2, checkpoint: amazon/chronos-2, weights: 2ee497999061}
  - {kind: timesfm-3, checkpoint: google/timesfm-3.0-pytorch}
  - {kind: tirex-2, checkpoint: NX-AI/TiRex-2}
