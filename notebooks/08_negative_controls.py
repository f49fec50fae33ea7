# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Does it matter which channels are correlated?
#
# Perhaps any positive correlation would beat independence, and the history's detail is beside the
# point. Two controls keep $\rho$ and the marginals, and spoil only that detail:
#
# - **Equicorrelated:** every pair gets the mean signed correlation,
#   $R = (1 - \bar r) I + \bar r\, \mathbf{1}\mathbf{1}^\top$.
# - **Permuted:** the channels are relabelled at random, $R = P R_\text{ch} P^\top$, and the scores
#   are averaged over five relabellings.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.dependence import equicorrelation, relabelled
from copulalib.study import Study
from copulalib.study.metrics import JOINT_METRICS
from copulalib.study.plots import panels, per_task
from copulalib.study.summaries import absolute, per_cell, skill, support_size

study = Study(profile, out, skip_missing)
save = study.outputs("08_negative_controls")
study

# %% [markdown]
# The controls are easiest to see on the cell with the most channels.

# %%
matrix = max(study.cases(), key=lambda case: len(case.cell.channels)).dependence.correlation
matrices = {
    "Historical": matrix,
    "Equicorrelated": equicorrelation(matrix),
    "Permuted": relabelled(matrix, np.random.default_rng(0)),
}
figure, (row,) = panels(1, 3, 8, 2.6)
for axes, (name, shown) in zip(row, matrices.items(), strict=True):
    image = axes.imshow(shown, cmap="RdBu_r", vmin=-1, vmax=1)
    axes.set(title=name, xticks=[], yticks=[])
figure.colorbar(image, ax=row, shrink=0.8)
save.figure("control_matrices", figure, "A historical channel correlation and its two controls.")

# %% [markdown]
# ## The experiment
#
# Delta is Channel-Time minus the control, so a negative value favours the history. Wins, ties and
# losses count tasks. With two channels both controls equal the history, and the task is a tie.

# %%
experiment = study.controlled(["channel-time", "equicorrelated", "permuted"])
scores = study.score(experiment)
save.scores("negative_controls", per_cell(scores))
means, tables = absolute(scores), {}
for control in ("Equicorrelated", "Permuted"):
    levels = {
        "n": support_size(scores),
        "Channel-Time": means.loc["Channel-Time"],
        "Control score": means.loc[control],
    }
    gaps = study.paired(scores, ["Channel-Time"], against=control).loc["Channel-Time"]
    tables[control] = pd.DataFrame(levels).join(gaps)
controls = pd.concat(tables, names=["Control", "Metric"])
setting = f"Fixed marginals, N = {experiment.budgets[0]}."
caption = f"Channel-Time against each control, with 95% intervals. {setting}"
save.table("negative_controls", controls, caption, digits=None)

# %% [markdown]
# All three share $\rho$, so Time-VS should not differ. The test is Ch.-VS.

# %%
by_task = skill(scores, ["Backbone", "Task", "Method"], base="Channel-Time")
caption = f"Skill of the controls relative to Channel-Time; negative is worse. {setting}"
save.figure("negative_controls_by_task", per_task(by_task, JOINT_METRICS), caption)

# %% [markdown]
# Next: [why sample at all, when there is a median](09_median_reference.ipynb)?
