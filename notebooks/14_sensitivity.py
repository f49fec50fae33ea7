# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How far do the conclusions bend?
#
# The paper's averages rest on choices: which tasks, which energy score, how many paths, which
# $\rho$. Each section changes one of them, starting from the controlled benchmark.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import pandas as pd

from copulalib.couplings import across_steps, channel
from copulalib.draw import Coupling
from copulalib.study import Study
from copulalib.study.summaries import common_support, per_cell, skill

study = Study(profile, out, skip_missing)
save = study.outputs("14_sensitivity")
study

# %%
methods = ["iid", "temporal", "channel", "channel-time", "schaake"]
experiment = study.controlled(methods)
scores = common_support(study.score(experiment))
by_task = skill(scores, ["Method", "Task"]).loc["Channel-Time"].rename(index=str)
setting = f"Fixed marginals, N = {experiment.budgets[0]}."

# %% [markdown]
# ## Leave one task out

# %%
without = {"none": by_task.mean(), **{task: by_task.drop(task).mean() for task in by_task.index}}
without = pd.DataFrame(without).T.rename_axis("Task left out")
save.table("leave_one_out", without, f"Skill (%) of Channel-Time without each task. {setting}")

# %% [markdown]
# ## Count related tasks once
#
# Some tasks are the same data at another rate, or the same process counted in another way. They are
# not independent draws. We average within each family first, and let the bootstrap resample
# whole families, then items and origins within their tasks.

# %%
family = {task.name: task.family or task.name for task in study.params.tasks}
cells = per_cell(scores).astype({"Task": str})
tables = {}
for unit, groups in {"tasks": None, "families": family}.items():
    gaps = study.paired(cells, ["Channel-Time"], "IID", in_skill_points=True, families=groups)
    tables[unit] = gaps.loc["Channel-Time"].rename(columns={"Delta": "Skill"})
caption = (
    f"Skill (%) of Channel-Time with its 95% interval, by the unit that counts once. {setting}"
)
save.table("families", pd.concat(tables, names=["Unit"]), caption)

# %% [markdown]
# ## The fair energy score against the plain one
#
# The fair score divides its spread term by $N(N-1)$, which is unbiased for independent draws. Fixed
# marginals are stratified and not independent, so it credits them with too much spread. The plain
# score divides by $N^2$, and judges the ensemble as the distribution that it is.

# %%
energies = common_support(study.score(study.controlled(methods, ["Energy", "Plain Energy"])))
both = skill(energies).rename(columns={"Energy": "Fair Energy"})
save.table("energy_estimators", both, f"Skill (%) under the two energy scores. {setting}")

# %% [markdown]
# ## More paths, still with fixed marginals
#
# The paper varies $N$ only under direct sampling.

# %%
budgets = sorted({*experiment.budgets, *study.params.direct.budgets})
larger = common_support(study.score(replace(experiment, budgets=budgets)))
save.table("fixed_budgets", skill(larger, ["Method", "N"]), "Skill (%) with fixed marginals.")

# %% [markdown]
# ## Channel-Time against Temporal
#
# The paper compares each method with IID only, and notes that this cannot rank these two.
# Negative differences favour Channel-Time.

# %%
direct_comparison = study.paired(scores, ["Channel-Time"], against="Temporal").loc["Channel-Time"]
caption = f"Channel-Time minus Temporal, with 95% intervals and tasks won. {setting}"
save.table("channel_time_vs_temporal", direct_comparison, caption, digits=None)

# %% [markdown]
# ## Is estimating $\rho$ worth it?
#
# We replace the estimate with 0.95 everywhere. Positive gains favour the estimate.

# %%
constant = Coupling("constant", "rho = 0.95", lambda draw: across_steps(channel(draw), 0.95))
trial = study.score(study.controlled(["iid", "channel-time", constant]))
gain = study.paired(trial, ["Channel-Time"], "rho = 0.95", in_skill_points=True).loc["Channel-Time"]
table = (
    skill(trial)
    .T.set_axis(["Estimated", "Constant"], axis=1)
    .join(gain.rename(columns={"Delta": "Gain"}))
)
caption = f"Skill (%) with the estimated rho and with 0.95, on every cell. {setting}"
save.table("constant_rho", table.rename_axis("Metric"), caption)

# %% [markdown]
# Last: [our numbers beside the published ones](15_published_and_reproduced.ipynb).
