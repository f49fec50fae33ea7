# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Why sample at all, when there is a median?
#
# The simplest path is the median at every coordinate, $M_{d,h} = Q_{d,h}(0.5)$. We repeat it $N$
# times and score it like any ensemble. It has no spread, so
#
# $$ \text{Energy} = \lVert M - y \rVert, \qquad
# \text{Mean CRPS} = |\bar M - \bar y|, \qquad \text{Max CRPS} = |\max M - \max y|. $$
#
# It is a reference and not a coupling: it changes the marginals as well, so skill is never measured
# against it in the paper's tables.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import pandas as pd

import copulalib as cl
from copulalib.study import Study
from copulalib.study.metrics import JOINT_METRICS
from copulalib.study.plots import per_task
from copulalib.study.summaries import absolute, common_support, per_cell, skill, support_size

study = Study(profile, out, skip_missing)
save = study.outputs("09_median_reference")
study

# %% [markdown]
# A point forecast that misses by 3 and 4 has the energy score 5, however often it is repeated.

# %%
cl.energy_score([[[3.0, 4.0]]] * 10, [[0.0, 0.0]])

# %% [markdown]
# ## On the cells that all five methods share

# %%
ensembles = study.controlled(["iid", "temporal", "channel", "channel-time", "schaake"])
point = replace(ensembles, methods=["median"], marginals="direct", seeds=1)
everywhere = pd.concat(
    [per_cell(study.score(point)), per_cell(study.score(ensembles))], ignore_index=True
)
order = list(dict.fromkeys(everywhere["Method"]))
everywhere["Method"] = pd.Categorical(everywhere["Method"], order)
save.scores("median", everywhere[everywhere["Method"] == "Median"])
scores = common_support(everywhere)
setting = f"Fixed marginals, N = {ensembles.budgets[0]}, {support_size(scores)} cells x backbones."
save.table("median_absolute", absolute(scores), f"Dataset-equal scores. {setting}", digits=None)

# %% [markdown]
# The step from Median to IID is the value of having a distribution. The steps from IID onwards are
# the value of the coupling. Negative differences below favour the ensemble.

# %%
gaps = study.paired(scores, order[1:], against="Median")
caption = f"Raw differences from the median, with 95% intervals and tasks won. {setting}"
save.table("median_paired", gaps, caption, digits=None)

# %%
by_task = skill(scores, ["Backbone", "Task", "Method"], base="Median")
caption = f"The percentage by which each ensemble lowers the median's score. {setting}"
save.figure("median_by_task", per_task(by_task, JOINT_METRICS, "gain (%)"), caption)

# %% [markdown]
# ## On every cell
#
# Without Schaake no cell has to be left out. Scores on different supports are not interchangeable,
# so this is a table of its own.

# %%
gaussian = everywhere[everywhere["Method"] != "Schaake"]
caption = f"Dataset-equal scores on all {support_size(gaussian)} cells x backbones."
save.table("median_gaussian_support", absolute(gaussian), caption, digits=None)

# %% [markdown]
# Those are the paper's results. [Can the machinery behind them be trusted](10_audit.ipynb)?
