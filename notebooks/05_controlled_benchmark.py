# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # With the marginals fixed, what does the coupling add?
#
# Every method gets the same $N$ values at each coordinate and may only reorder them. Any difference
# in a score is then due to the coupling. Channels are standardised by their history, and paths
# $x^{(n)}$ are scored against the future $y$; lower is better.
#
# $$ \text{Energy} = \frac1N \sum_n \lVert x^{(n)} - y \rVert
# - \frac{1}{N(N-1)} \sum_{n<m} \lVert x^{(n)} - x^{(m)} \rVert, $$
#
# $$ \text{VS} = \sum_{(i,j)} \Big( |y_i - y_j|^{1/2}
# - \frac1N \sum_n |x^{(n)}_i - x^{(n)}_j|^{1/2} \Big)^2. $$
#
# **Ch.-VS** pairs two channels at one step, and **Time-VS** two steps of one channel; a cell with
# over 2,000 pairs uses one random subset for all methods. **Mean CRPS** and **Max CRPS** score the
# mean and the maximum of a whole path.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.study import Study
from copulalib.study.display import Sentence
from copulalib.study.metrics import JOINT_METRICS, PAPER_METRICS
from copulalib.study.plots import per_task
from copulalib.study.summaries import absolute, common_support, per_cell, skill, support_size
from copulalib.study.tables import Table

study = Study(profile, out, skip_missing)
save = study.outputs("05_controlled_benchmark")
study

# %% [markdown]
# ## Can the scores see a coupling?
#
# The truth stays level. Two ensembles hold the same values at each step: in one the paths stay
# level too, and in the other they cross. The marginal CRPS cannot tell them apart.

# %%
truth = np.array([[1.0, 1.0]])
toys = {"level": np.array([[[0, 0]], [[4, 4]]]), "crossing": np.array([[[0, 4]], [[4, 0]]])}
seen = {
    name: {"CRPS": cl.crps(paths, truth).mean(), "Time-VS": cl.variogram_score(paths, truth)}
    for name, paths in toys.items()
}
Table(pd.DataFrame(seen).T.rename_axis("Paths"))

# %% [markdown]
# ## The experiment
#
# Five methods, on the cells where all five are available. The result is one tidy table.

# %%
experiment = study.controlled(["iid", "temporal", "channel", "channel-time", "schaake"])
everywhere = study.score(experiment)
save.scores("controlled", per_cell(everywhere))
scores = common_support(everywhere)
setting = f"Fixed marginals, N = {experiment.budgets[0]}, {support_size(scores)} cells x backbones."
Sentence(f"{setting} Each is scored with {experiment.seeds} seeds.")

# %%
save.table("controlled_absolute", absolute(scores), f"Dataset-equal scores. {setting}", digits=None)

# %% [markdown]
# Tasks differ in size, so raw scores mostly reflect the large ones. **Skill** compares each method
# with IID within a task $t$ and a backbone $b$, and only then averages:
#
# $$ \text{Skill}_{t,b}(M) = 100 \left(1 - \frac{S_{t,b}(M)}{S_{t,b}(\text{IID})}\right). $$

# %%
overall = skill(scores)
save.table("controlled_skill", overall, f"Skill (%) relative to IID. {setting}")

# %% [markdown]
# Temporal cannot change the joint law of two channels at one step, and Channel cannot change that
# of two steps. So two of these entries should be zero but for sampling noise: they check the design.
#
# ## How sure is this?
#
# A paired bootstrap resamples tasks, then items, then origins. It gives an interval for the raw
# difference from IID, where negative is better.

# %%
gaussian = ["Temporal", "Channel", "Channel-Time"]
intervals = study.paired(scores, gaussian, against="IID")[["Delta", "Low", "High"]]
intervals = intervals[intervals.index.isin(JOINT_METRICS, level="Metric")]
intervals.insert(0, "Skill", [overall.loc[method, metric] for method, metric in intervals.index])
caption = f"Skill (%), and the raw difference from IID with its 95% interval. {setting}"
save.table("controlled_paired", intervals, caption, digits=None)

# %% [markdown]
# ## What the averages hide

# %%
by_backbone = skill(scores, ["Backbone", "Method"])
save.table("controlled_skill_by_backbone", by_backbone, f"Skill (%) for each backbone. {setting}")

# %%
by_backbone = absolute(scores, ["Backbone", "Method"])
caption = f"Dataset-equal scores for each backbone. {setting}"
save.table("controlled_absolute_by_backbone", by_backbone, caption, digits=None)

# %%
by_task = skill(scores, ["Backbone", "Task", "Method"])
save.figure("controlled_by_task", per_task(by_task, PAPER_METRICS), f"Skill by task. {setting}")

# %% [markdown]
# Mean-CRPS skill is fragile. Where IID happens to score near zero on a task with few cells, the
# ratio explodes, and that one task moves the average.

# %%
mean_crps = skill(scores, ["Method", "Task"]).loc["Channel-Time", "Mean CRPS"]
Sentence(
    f"Channel-Time's Mean-CRPS skill averages {mean_crps.mean():.1f}, and its median over tasks is "
    f"{mean_crps.median():.1f}. The lowest is {mean_crps.min():.1f}, on {mean_crps.idxmin()}."
)

# %% [markdown]
# Fixed marginals are a laboratory device. [Does the gain survive plain sampling](06_direct_sampling.ipynb)?
