# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Is a coupling still needed when the backbone is multivariate?
#
# A backbone in **multivariate** mode reads all channels before it forecasts each. In **univariate**
# mode it reads one channel at a time. Either way it returns marginals,
#
# $$ P(Y_{d,h} \le y \mid \text{history}), $$
#
# and conditioning on more history says nothing about which *outcomes* occur together. So the gain
# from coupling should remain in both modes.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.backbones import MODES, checked_forecast, make_backbone
from copulalib.study import Study
from copulalib.study.metrics import JOINT_METRICS
from copulalib.study.plots import per_task
from copulalib.study.summaries import per_cell, skill, support_size
from copulalib.study.tables import Table

study = Study(profile, out, skip_missing)
save = study.outputs("07_inference_modes")
study

# %% [markdown]
# ## What a mode means
#
# Channel 0 copies channel 1 one step later. We nudge channel 1's last value, and watch the VAR
# baseline's next forecast of channel 0.

# %%
leader = np.random.default_rng(0).standard_normal(201)
history = np.array([leader[:-1], leader[1:]])
nudged = history.copy()
nudged[1, -1] += 1
moves = {}
for mode in MODES:
    before, after = checked_forecast(make_backbone("var"), [history, nudged], 1, mode)
    moves[mode] = after[0, 0, 4] - before[0, 0, 4]
Table(pd.Series(moves, name="Move of channel 0's median").rename_axis("Mode").to_frame())

# %% [markdown]
# ## The experiment
#
# IID against Channel-Time with fixed marginals, within each backbone and mode. Schaake takes no
# part, so every cell is used. A backbone with a single mode has a single row.

# %%
experiment = study.controlled(["iid", "channel-time"])
scores = study.score(experiment, study.cases(all_modes=True))
save.scores("inference_modes", per_cell(scores))
setting = f"Fixed marginals, N = {experiment.budgets[0]}, {support_size(scores)} cells x backbones."
by_mode = skill(scores, ["Backbone", "Mode"])
save.table("inference_modes", by_mode, f"Skill (%) of Channel-Time in each mode. {setting}")

# %%
by_task = skill(scores, ["Backbone", "Task", "Mode"])
caption = f"Skill of Channel-Time by task and mode. {setting}"
save.figure("inference_modes_by_task", per_task(by_task, JOINT_METRICS), caption)

# %% [markdown]
# A mode changes the marginals too, so the difference between two rows is not the effect of
# multivariate inference. What counts is the sign within each row.
#
# Next: [does it matter which channels are correlated](08_negative_controls.ipynb)?
