# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How far can the answers be trusted?
#
# Paths are for questions such as "how high can the total go?". An 80% interval for a channel's total
# over the horizon should hold the outcome 80% of the time. Scores rank the methods; they do not say
# whether any of them achieves that.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.couplings import COUPLINGS
from copulalib.study import Experiment, Study
from copulalib.study.display import Sentence
from copulalib.study.plots import colour, for_figure, panels, per_task
from copulalib.study.summaries import absolute, common_support

study = Study(profile, out, skip_missing)
save = study.outputs("11_calibration")
study

# %% [markdown]
# ## Coverage
#
# We sample as `couple` does by default: directly, with 1,000 paths. **Marginal** coverage is that of
# single steps, and comes from the backbone. **Total** and **Peak** depend on the coupling too.
# "Matched" is the method of [notebook 13](13_beyond_the_paper.ipynb).

# %% tags=["stepped"]
metrics = ["Marginal coverage", "Total coverage", "Peak coverage"]
scores = common_support(study.score(Experiment(list(COUPLINGS), "direct", [1000], 1, metrics)))
coverage = 100 * absolute(scores, ["Backbone", "Method"])
caption = "Share of outcomes (%) inside the 80% interval, tasks weighted equally. Direct, N = 1000."
save.table("coverage", coverage, caption, digits=1)

# %%
by_task = 100 * absolute(scores, ["Backbone", "Task", "Method"])
figure = per_task(by_task, metrics, "(%)", reference=80)
save.figure("coverage_by_task", figure, "Coverage of 80% intervals by task. Direct, N = 1000.")

# %% [markdown]
# Independent errors cancel in a sum, so IID's interval for a total is far narrower than its
# marginals deserve. Where the marginals themselves fall short, no coupling can make up for it.

# %% tags=["stepped"]
first = study.forecasters[0].name
own = by_task.loc[first].xs("Channel-Time", level="Method")
weakest = own["Marginal coverage"].idxmin()
Sentence(
    f"With {first}, the marginals cover least on {weakest}: "
    f"{own.loc[weakest, 'Marginal coverage']:.1f}% of single steps. "
    f"Channel-Time's totals cover {own.loc[weakest, 'Total coverage']:.1f}% there."
)

# %% [markdown]
# ## Rank histograms
#
# A *pre-rank* reduces one channel's path to a number: its mean, its maximum, or its roughness
# $\frac{1}{H-1}\sum_h |x_{h+1} - x_h|$. If the outcome is like just another path, its rank among
# them is uniform. A U shape means that the paths vary too little. A pile on the left means that the
# outcome is usually lower than the paths: for roughness, that the paths are too rough.

# %%
pre_ranks = {"mean": "total", "maximum": "peak", "roughness": "roughness"}
n, bins = 99, 10


def outcome_ranks(case):
    rows, ties = [], np.random.default_rng([case.seed, case.cell.origin])
    for method in COUPLINGS:
        for (backbone, _), paths in zip(
            case.quantiles, case.paths(method, "direct", n), strict=True
        ):
            for name, functional in pre_ranks.items():
                (samples,), truth = case.ensembles(paths).functional(functional)
                below, level = (
                    (samples < truth[:, None]).sum(axis=1),
                    (samples == truth[:, None]).sum(axis=1),
                )
                ranks = below + ties.integers(level + 1)
                labels = case.cell.task, backbone, COUPLINGS[method].label, name
                rows += [(*labels, rank * bins // (n + 1)) for rank in ranks]
    return rows


cases = [case for case in study.cases() if case.supports("schaake")]
ranks = pd.DataFrame(
    [row for rows in study.map(outcome_ranks, cases) for row in rows],
    columns=["Task", "Backbone", "Method", "Pre-rank", "Bin"],
)
keys = [ranks[key] for key in ("Backbone", "Method", "Pre-rank", "Task")]
shares = pd.crosstab(keys, ranks["Bin"], normalize="index").reindex(
    columns=range(bins), fill_value=0
)
shares = shares.groupby(["Backbone", "Method", "Pre-rank"]).mean()

# %%
rows = [(forecaster.name, name) for forecaster in study.forecasters for name in pre_ranks]
figure, grid = panels(len(rows), len(COUPLINGS), 10, 1.25 * len(rows), sharey=True)
for row, (backbone, name) in zip(grid, rows, strict=True):
    for axes, coupling in zip(row, COUPLINGS.values(), strict=True):
        axes.bar(
            range(bins), shares.loc[backbone, coupling.label, name], color=colour(coupling.label)
        )
        axes.axhline(1 / bins, color="black", linewidth=0.8)
        axes.set(xticks=[], ylim=(0, 0.5), title=coupling.label if row[0] is grid[0, 0] else "")
    row[0].set_ylabel(for_figure(f"{backbone}\n{name}"))
figure.supxlabel("rank of the outcome among the paths, from lowest to highest", fontsize=9)
caption = f"Rank histograms of three pre-ranks, tasks weighted equally; flat is ideal, and bars are cut at 0.5. Direct, N = {n}."
save.figure("rank_histograms", figure, caption)

# %% [markdown]
# A path can be well calibrated and still be [impossible](12_possible_paths.ipynb).
