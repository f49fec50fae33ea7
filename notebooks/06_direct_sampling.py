# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Does the gain survive direct sampling?
#
# In practice one draws $Q(\Phi(Z))$ and takes the values that come. The methods then no longer share
# their values, only their distributions. Schaake draws its templates with replacement, and reads $Q$
# at $(r - \tfrac12)/K$ for a template of rank $r$ among $K$.
#
# We change that one thing, and try several budgets $N$.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import pandas as pd

from copulalib.study import Study
from copulalib.study.metrics import JOINT_METRICS, PAPER_METRICS
from copulalib.study.plots import colour, legend_above, panels, per_task
from copulalib.study.summaries import absolute, common_support, per_cell, skill, support_size

study = Study(profile, out, skip_missing)
save = study.outputs("06_direct_sampling")
study

# %%
methods = ["iid", "temporal", "channel", "channel-time", "schaake"]
experiment = study.direct(methods, [*PAPER_METRICS, "Marginal CRPS"])
everywhere = study.score(experiment)
save.scores("direct", per_cell(everywhere))
scores = common_support(everywhere)
joint, largest = list(JOINT_METRICS), max(experiment.budgets)
setting = f"Direct sampling, {experiment.seeds} seeds, {support_size(scores)} cells x backbones."

# Skill is computed for each seed, and then averaged.
skills = skill(scores, ["Method", "N", "Seed"]).groupby(["Method", "N"], observed=True).mean()
save.table("direct_skill", skills[list(PAPER_METRICS)], f"Skill (%) relative to IID. {setting}")

# %%
figure, (row,) = panels(1, 3, 9, 2.8)
for axes, metric in zip(row, joint, strict=True):
    for method, curve in skills[metric].unstack("Method").items():
        axes.plot(curve.index, curve, "o-", color=colour(method), label=method)
    axes.set(title=f"{metric} skill (%)", xlabel="paths N", xticks=experiment.budgets)
legend_above(figure, row[0])
save.figure("direct_by_budget", figure, f"Skill against the budget. {setting}")

# %% [markdown]
# ## The paper's main table
#
# It sets the controlled result beside direct sampling at the largest budget.

# %%
fixed = skill(common_support(study.score(study.controlled(methods))))
direct = skills.xs(largest, level="N")
main = fixed[joint].add_prefix("Fixed ").join(direct[joint].add_prefix("Direct "))
caption = f"Skill (%): fixed marginals at N = {study.params.controlled.n}, direct sampling at N = {largest}."
save.table("main", main, caption)

# %%
levels = absolute(scores, ["Method", "N"])[list(PAPER_METRICS)]
save.table("direct_absolute", levels, f"Dataset-equal scores. {setting}", digits=None)

# %% [markdown]
# ## Were the marginals disturbed?
#
# A coupling should leave the CRPS of single coordinates alone, up to sampling noise that fades as
# $N$ grows.

# %%
marginal = skills["Marginal CRPS"].unstack("N").add_prefix("N=")
save.table("direct_marginal_crps", marginal, f"Marginal CRPS skill (%). {setting}", digits=3)

# %% [markdown]
# ## Is it luck of the seed?
#
# For each seed we take the dataset-equal difference from IID. Its spread over seeds is Monte Carlo
# noise, which is another matter than the bootstrap's uncertainty about tasks.

# %%
by_seed = absolute(scores, ["Method", "N", "Seed"])[joint]
gaps = pd.concat({m: by_seed.loc[m] - by_seed.loc["IID"] for m in main.index}, names=["Method"])
deviation = gaps.groupby(["Method", "N"], sort=False).std()
caption = f"Standard deviation over seeds of the difference from IID. {setting}"
save.table("seed_deviation", deviation, caption, digits=3)

# %%
wins = (gaps < 0).groupby(["Method", "N"], sort=False).sum()
save.table("seed_wins", wins, f"Seeds in which a method scores lower than IID. {setting}")

# %% [markdown]
# ## By backbone and by task

# %%
at_largest = scores[scores["N"] == largest]
by_backbone = skill(at_largest, ["Backbone", "Method"])[list(PAPER_METRICS)]
caption = f"Skill (%) at N = {largest} for each backbone, seeds pooled. {setting}"
save.table("direct_skill_by_backbone", by_backbone, caption)

# %%
by_task = skill(at_largest, ["Backbone", "Task", "Method"])
caption = f"Skill by task at N = {largest}. {setting}"
save.figure("direct_by_task", per_task(by_task, PAPER_METRICS), caption)

# %% [markdown]
# Next: [is a coupling still needed when the backbone is multivariate](07_inference_modes.ipynb)?
