# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Do the paper's claims hold here?
#
# We set this profile's tables beside the numbers that Choi, Jang, Lee and Kim (2026) published, and
# give each of their claims a verdict that is computed and not written. Other backbones and other
# data give other sizes, so the question is whether the *pattern* returns.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.study import Study
from copulalib.study.metrics import JOINT_METRICS
from copulalib.study.plots import colour, legend_above, panels
from copulalib.study.published import PAPER_BACKBONES, published, side_by_side

study = Study(profile, out, skip_missing)
save = study.outputs("15_published_and_reproduced")
study

# %% [markdown]
# This notebook reads what the others saved, and names the one to run if a table is missing.

# %%
made_by = {
    "01_tasks_and_cells": ["population"],
    "03_dependence": ["dependence_summary", "schaake_blocks"],
    "04_couplings": ["synthetic_estimates"],
    "05_controlled_benchmark": ["controlled_absolute", "controlled_skill", "controlled_paired"],
    "06_direct_sampling": [
        "main",
        "direct_skill",
        "direct_absolute",
        "direct_marginal_crps",
        "seed_deviation",
        "seed_wins",
    ],
    "07_inference_modes": ["inference_modes"],
    "08_negative_controls": ["negative_controls"],
    "09_median_reference": ["median_absolute", "median_paired", "median_gaussian_support"],
    "14_sensitivity": ["families"],
}
ours = {name: save.read(name, notebook) for notebook, names in made_by.items() for name in names}

# %% [markdown]
# ## What differs

# %%
theirs = published().loc["population"]["Published"].unstack()
tasks = list(ours["population"].index)
absent = [task for task in theirs.index if task not in tasks]
extra = [task for task in tasks if task not in theirs.index]
kinds = {forecaster.params.kind for forecaster in study.forecasters}
rows = {
    "Backbones": (
        ", ".join(PAPER_BACKBONES.values()),
        ", ".join(f.name for f in study.forecasters),
    ),
    "Tasks": (str(len(theirs)), str(len(tasks))),
    "Cells": (f"{theirs['Cells'].sum():.0f}", str(len(study.cells))),
    "The paper's tasks not run": (
        "",
        "all" if len(absent) == len(theirs) else ", ".join(absent) or "none",
    ),
    "Other tasks": ("", ", ".join(extra) or "none"),
}
if "GVAR" in tasks:
    chosen = ", ".join(dict.fromkeys(cell.item for cell in study.cells if cell.task == "GVAR"))
    rows["GVAR's items"] = (
        "33 in fev-bench; those used are not named",
        f"{study.items['GVAR']}; used: {chosen}",
    )
differences = pd.DataFrame(rows, index=["Paper", "This run"]).T.rename_axis("Aspect")
save.table("differences", differences, "How this run differs from the paper's.")

# %% [markdown]
# ## Side by side
#
# Every published number is matched with ours, where this profile has one, in
# `tables/all_published_values.csv`. Here is the main table.

# %%
values = side_by_side(ours)
save.csv("all_published_values", values, "Every published number beside this run's.")
main = values.loc["main"].rename_axis(["Method", "Score"])
save.table("published_main", main, "Skill (%): the paper's published values, and this run's.")

# %%
figure, grid = panels(2, 3, 9, 4.2, sharey=True, sharex="col")
methods = list(ours["main"].index)
for row, protocol in zip(grid, ("Fixed", "Direct"), strict=True):
    for axes, metric in zip(row, JOINT_METRICS, strict=True):
        pair = main.xs(f"{protocol} {metric}", level="Score").loc[methods]
        axes.axvline(0, color="0.8", linewidth=0.8)
        axes.hlines(methods, pair["Published"], pair["Reproduced"], color="0.7")
        axes.plot(
            pair["Published"], methods, "o", color="black", fillstyle="none", label="published"
        )
        axes.plot(pair["Reproduced"], methods, "o", color=colour("Matched"), label="this run")
        axes.set_title(f"{protocol}: {metric} skill (%)", fontsize=9)
grid[0, 0].set_ylim(len(methods) - 0.5, -0.5)
legend_above(figure, grid[0, 0])
save.figure("published_and_reproduced", figure, "The paper's published skill, and this run's.")

# %% [markdown]
# ## The claims
#
# Each claim becomes a set of margins that must all be positive. A claim with no margin to compute is
# not testable on this profile.

# %%
paired, controls, median = (
    ours["controlled_paired"],
    ours["negative_controls"],
    ours["median_paired"],
)
targeted = [
    ("Temporal", "Time-VS"),
    ("Channel", "Ch.-VS"),
    ("Channel-Time", "Ch.-VS"),
    ("Channel-Time", "Time-VS"),
]
untargeted = paired.loc[[("Temporal", "Ch.-VS"), ("Channel", "Time-VS")]]
seeds, largest = study.params.direct.seeds, str(max(study.params.direct.budgets))
swept = [*targeted, ("Temporal", "Energy"), ("Channel-Time", "Energy")]
modes = ours["inference_modes"][list(JOINT_METRICS)]
two_modes = [f.name for f in study.forecasters if len(f.modes) == 2]
papers_own = [
    f.name for f in study.forecasters if f.params.kind in PAPER_BACKBONES and len(f.modes) == 2
]

margins = {
    "Temporal lowers Time-VS; interval excludes zero": -paired.loc[targeted[:1], "High"],
    "Channel lowers Ch.-VS; interval excludes zero": -paired.loc[targeted[1:2], "High"],
    "Channel-Time lowers both; intervals exclude zero": -paired.loc[targeted[2:], "High"],
    "No effect on the untargeted axis; intervals hold zero": [
        -untargeted["Low"],
        untargeted["High"],
    ],
    "Schaake has positive skill on both axes": ours["controlled_skill"].loc[
        "Schaake", ["Ch.-VS", "Time-VS"]
    ],
    "The history beats both controls on Ch.-VS; intervals exclude zero": -controls.xs(
        "Ch.-VS", level="Metric"
    )["High"],
    "Targeted gains persist under direct sampling, at every budget": [
        ours["direct_skill"].loc[m, s] for m, s in targeted
    ],
    "Targeted and Energy gains hold in every seed, at the largest budget": [
        ours["seed_wins"].loc[(m, largest), s] - (seeds - 1) for m, s in swept
    ],
    "Channel-Time gains in both inference modes": modes.loc[two_modes],
    "The same, for the paper's three backbones": modes.loc[papers_own]
    if kinds >= set(PAPER_BACKBONES)
    else [],
    "Every ensemble has lower mean scores than the median": -median["Delta"],
}


def verdict(margin):
    margin = np.ravel(margin).astype(float)
    if not margin.size or np.isnan(margin).any():
        return "not testable on this profile", ""
    met = int((margin > 0).sum())
    return "holds" if met == margin.size else "does not hold", f"{met} of {margin.size}"


verdicts = pd.DataFrame(
    map(verdict, margins.values()), pd.Index(margins, name="Claim"), ["Verdict", "Conditions met"]
)
save.table("claims", verdicts, "The paper's claims, tested on this run.")

# %% [markdown]
# An interval that fails to exclude zero on a handful of tasks is weak evidence against a claim.
# And a 95% interval around a true zero misses it one time in twenty.
#
# ## Do the verdicts bend?
#
# [Notebook 14](14_sensitivity.ipynb) changed one choice at a time. We ask the same of each change:
# does Channel-Time keep a positive skill on all three joint scores?

# %%
joint = list(JOINT_METRICS)
read = {
    name: save.read(name, "14_sensitivity")
    for name in (
        "leave_one_out",
        "energy_estimators",
        "fixed_budgets",
        "channel_time_vs_temporal",
        "constant_rho",
    )
}
variations = {
    "Skill stays positive without any one task": read["leave_one_out"][joint],
    "Intervals exclude zero with related tasks counted once": ours["families"]
    .loc["families"]
    .loc[joint, "Low"],
    "Energy skill stays positive under the plain score": read["energy_estimators"].loc[
        "Channel-Time", "Plain Energy"
    ],
    "Skill stays positive with more fixed-marginal paths": read["fixed_budgets"].loc[
        "Channel-Time", joint
    ],
    "Channel-Time beats Temporal on Energy; interval excludes zero": -read[
        "channel_time_vs_temporal"
    ].loc["Energy", "High"],
    "Channel-Time beats Temporal on Ch.-VS; interval excludes zero": -read[
        "channel_time_vs_temporal"
    ].loc["Ch.-VS", "High"],
    "The estimated rho beats 0.95 on Time-VS; interval excludes zero": read["constant_rho"].loc[
        "Time-VS", "Low"
    ],
}
bends = pd.DataFrame(
    map(verdict, variations.values()), pd.Index(variations, name="Statement"), verdicts.columns
)
save.table("robustness", bends, "Statements about Channel-Time that go beyond the paper's.")
