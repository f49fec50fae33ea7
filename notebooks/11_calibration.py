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
# Paths are for questions such as "how high can the total go?". If the answer is an 80% interval, the
# outcome should fall inside it 80% of the time. A forecast that keeps such promises is **calibrated**,
# and the share of outcomes that an interval holds is its **coverage**.
#
# The scores so far only rank the methods. The best of them could still be badly wrong, so here we count.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.calibration import Ranks
from copulalib.couplings import COUPLINGS, across_steps
from copulalib.study import Experiment, Study
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import colour, for_figure, panels, per_task
from copulalib.study.report.sentences import counted, listed, span
from copulalib.study.results.means import absolute, common_support, pooled_backbones

study = Study(profile, out, skip_missing)
save = study.outputs("11_calibration")
say(study)

# %% [markdown]
# ## Counting
#
# For each channel, add up every path over the horizon, take the 10% and 90% points of those totals,
# and see whether the real total lies between them.


# %%
def interval(paths):
    return np.quantile(paths.sum(axis=-1), [0.1, 0.9], axis=0)


def covered(paths, truth):
    low, high = interval(paths)
    return (low <= truth.sum(axis=-1)) & (truth.sum(axis=-1) <= high)


draws = np.random.default_rng(0).normal(size=(1000, 5000, 1))  # the first is the outcome
by_library = Ranks.among(draws[1:].sum(axis=-1), draws[0].sum(axis=-1)).covered()
assert abs(covered(draws[1:], draws[0]).mean() - by_library.mean()) < 0.005

# %% [markdown]
# Counts need more care, because an outcome often *equals* an end of its interval. If all such ties count
# as covered, even a perfect forecast seems too cautious. So the library spreads a tied outcome over all the
# ranks that it ties with, and counts the share of them that lies between 10% and 90%. Every coverage in
# this study, and in a backtest, is counted that way.

# %%
counts = np.random.default_rng(0).poisson(2, size=(1000, 5000, 1))
print(f"Ties count as covered: {covered(counts[1:], counts[0]).mean():.0%}")
print(f"Ties are spread:       {Ranks.among(counts[1:], counts[0]).covered().mean():.0%}")

# %% [markdown]
# ## A case with a known answer
#
# We make 1,000 futures of 24 steps with a persistence of 0.8, and forecast them with exactly the right
# marginals. Only the persistence of the paths varies. The figure shows the first 50 totals.

# %%
rng = np.random.default_rng(0)
truths = across_steps(rng.standard_normal((1000, 24)), 0.8)
noise = rng.standard_normal((2000, 1, 24))
guesses = {"None, as IID": 0.0, "The right amount": 0.8, "Too much": 0.99}
ensembles = {name: across_steps(noise, rho) for name, rho in guesses.items()}
held = {name: covered(paths, truths) for name, paths in ensembles.items()}

# %%
figure, (row,) = panels(1, 3, 9, 2.8, sharey=True)
for axes, (name, paths) in zip(row, ensembles.items(), strict=True):
    axes.axhspan(*interval(paths).ravel(), color="#56B4E9", alpha=0.3, linewidth=0)
    axes.scatter(
        range(50), truths[:50].sum(axis=1), s=12, c=np.where(held[name][:50], "black", "#D55E00")
    )
    axes.set(title=f"{name} ({guesses[name]:g})\ncovers {held[name].mean():.0%}", xlabel="future")
row[0].set_ylabel("total")
picture(
    figure,
    "The 80% interval for a total under three persistences, and the totals that came. Misses are orange.",
)

# %% [markdown]
# Perfect marginals are no protection. With too little persistence, errors cancel in the paths that do
# not cancel in life, and the interval is too narrow. With too much it is wider than it needs to be.
#
# ## Real coverage
#
# We sample as `couple` does by default: directly, with 1,000 paths. **Marginal** coverage is that of
# single steps, and is the backbone's doing. The coverage of a channel's **total** and of its **peak**
# depends on the coupling as well. Matched, from [notebook 13](13_beyond_the_paper.ipynb), is a method
# of ours that makes paths move as much as the history did. We use the cells on which Schaake can run too.

# %% tags=["stepped"]
methods = ["iid", "temporal", "channel", "channel-time", "schaake", "matched"]
metrics = ["Marginal coverage", "Total coverage", "Peak coverage"]
scores = common_support(study.score(Experiment(methods, "direct", [1000], 1, metrics)))
coverage = 100 * absolute(scores, ["Backbone", "Method"])
caption = "Share of outcomes (%) inside the 80% interval, tasks weighted equally. Direct, N = 1000."
save.table("coverage", coverage, caption, digits=1)


# %% tags=["stepped"]
def totals(backbone):
    iid, coupled = coverage.loc[backbone, "IID"], coverage.loc[backbone, "Channel-Time"]
    return (
        f"With {backbone}, single steps are covered {iid['Marginal coverage']:.1f}% of the time. "
        f"IID's totals are covered {judged(iid['Total coverage'])}, and Channel-Time's {judged(coupled['Total coverage'])}. "
        f"IID's peaks are covered {judged(iid['Peak coverage'])}, and Channel-Time's {judged(coupled['Peak coverage'])}."
    )


def judged(share):
    word = "too seldom" if share < 75 else "too often" if share > 85 else "about as promised"
    return f"{word} ({share:.1f}%)"


backbones = study.backbones
points(*map(totals, backbones))

# %% [markdown]
# ## An average of 80% is not enough
#
# Intervals that are too wide on one task and too narrow on another can average to just the right
# number. There is a reason to look for that. Channel-Time measures persistence on the *levels* of the
# history, and a total's interval needs the persistence of the forecast's *errors*. A trend or a season
# can set the two far apart, as [notebook 03](03_dependence.ipynb) showed.

# %%
by_task = 100 * absolute(scores, ["Backbone", "Task", "Method"])
figure = per_task(by_task, metrics, "(%)", reference=80)
for axes in figure.axes:
    axes.set_xlim(0, 103)
save.figure("coverage_by_task", figure, "Coverage of 80% intervals by task. Direct, N = 1000.")


# %% tags=["stepped"]
def spread(backbone):
    own = by_task.loc[backbone].xs("Channel-Time", level="Method")
    total = own["Total coverage"].round(6)
    lost = (own["Marginal coverage"].clip(upper=80) - total).round(6)
    worst = lost.idxmax()
    return say(
        f"With {backbone}, Channel-Time's totals cover {span(total)}.",
        f"They are under 70% on {(total < 70).sum()} of {counted(len(total), 'task')}, and over 90% on {(total > 90).sum() or 'none'}.",
        lost.max() > 10
        and own.loc[worst, "Marginal coverage"] >= 70
        and f"On {worst}, single steps are covered {own.loc[worst, 'Marginal coverage']:.1f}% of the time "
        f"and totals only {total[worst]:.1f}%, which points to the coupling.",
    )


misses = (by_task.loc[pooled_backbones(backbones), "Total coverage"] - 80).abs()
off = misses.groupby("Method", observed=True).mean()
cases = [case for case in study.cases() if case.supports("schaake")]
counts = pd.Series([c.cell.task for c in cases for _ in c.cell.channels]).value_counts()
points(
    *map(spread, backbones),
    "On the average task and backbone, the coverage of totals misses 80% by "
    + listed(f"{gap:.1f} points for {m}" for m, gap in off.drop(["Temporal", "Channel"]).items())
    + ".",
    f"Some scatter is chance. The smallest task has {counted(counts.min(), 'total')}; even if they were independent, "
    f"its coverage would have a standard error of {100 * np.sqrt(0.8 * 0.2 / counts.min()):.1f} points.",
)

# %% [markdown]
# Where single steps fall short too, look to the backbone first. Where they hold and the totals do
# not, look to the coupling.
#
# ## What kind of wrong?
#
# Coverage checks one interval. A **rank histogram** checks the whole distribution. Reduce each path to
# a number, such as its total, its peak or its **roughness**, the mean size of its steps. If the outcome
# is just like another path, its rank among the paths is equally likely to be anything, and the histogram
# of ranks is flat.
#
# | shape | meaning |
# |---|---|
# | a U | the outcome is often beyond all the paths: they vary too little |
# | a hump | the paths vary too much |
# | a pile on the left | the outcome is usually below the paths: their peaks are too high, or they are too rough |
# | a pile on the right | the reverse |

# %% tags=["hide-input"]
n, bins, features = 99, 10, ["total", "peak", "roughness"]


def histograms(case):
    found = {}
    for method in methods:
        drawn = case.paths(method, "direct", n)
        for (backbone, _), paths in zip(case.quantiles, drawn, strict=True):
            batch = case.ensembles(paths)
            for feature in features:
                (samples,), truth = batch.functional(feature)
                labels = backbone, COUPLINGS[method].label, feature, case.cell.task
                found[labels] = Ranks.among(samples.T, truth).histogram(bins)
    return pd.DataFrame(found).T.rename_axis(keys)


keys = ["Backbone", "Method", "Feature", "Task"]
shares = pd.concat(study.map(histograms, cases)).groupby(keys).mean().groupby(keys[:3]).mean()

# %%
rows = [(backbone, feature) for backbone in backbones for feature in features]
labels = [COUPLINGS[method].label for method in methods]
figure, grid = panels(len(rows), len(labels), 10, 0.5 + 1.1 * len(rows), sharey=True)
for row, (backbone, feature) in zip(grid, rows, strict=True):
    for axes, label in zip(row, labels, strict=True):
        axes.bar(range(bins), shares.loc[backbone, label, feature], color=colour(label))
        axes.axhline(1 / bins, color="black", linewidth=0.8)
        axes.set(xticks=[], ylim=(0, 0.5), title=label if row[0] is grid[0, 0] else "")
    row[0].set_ylabel(for_figure(f"{backbone}\n{feature}"))
figure.supxlabel("rank of the outcome among the paths, from lowest to highest", fontsize=9)
caption = f"Rank histograms, tasks weighted equally; flat is ideal, and bars are cut at 0.5. Direct, N = {n}."
save.figure("rank_histograms", figure, caption)


# %% tags=["stepped"]
def rough(backbone, label):
    left, *_, right = 100 * shares.loc[backbone, label, "roughness"]
    word = "about as rough as the outcomes"
    if max(left, right) > 20:
        word = "too rough for some outcomes and too smooth for others"
        word = "too rough" if left > 2 * right else "too smooth" if right > 2 * left else word
    return f"{label}'s paths are {word} ({left:.0f}% and {right:.0f}%)."


points(
    "For roughness, look at the first and the last bar, which should each hold 10% of the outcomes.",
    *(
        say(f"With {b},", *(rough(b, label) for label in ("IID", "Channel-Time", "Matched")))
        for b in backbones
    ),
)

# %% [markdown]
# ## The answer


# %% tags=["stepped"]
def verdict(backbone):
    own = by_task.loc[backbone, "Total coverage"].unstack("Method")
    return (
        f"With {backbone}, an 80% interval for a total holds {own['IID'].mean():.1f}% of outcomes under IID "
        f"and {own['Channel-Time'].mean():.1f}% under Channel-Time; by task, the latter is {span(own['Channel-Time'])}."
    )


close = misses.xs("Channel-Time", level="Method").round(6) <= 10
save.answer(
    f"Channel-Time's intervals for a total come within ten points of their promise on {close.sum()} of {counted(len(close), 'pair')} of task and backbone.",
    *map(verdict, backbones),
    "Channel-Time takes its dependence from the history's levels and not from the forecast's errors, "
    "so an average over tasks is no promise for any one of them.",
)

# %% [markdown]
# [Notebook 16](16_residual_method.ipynb) takes dependence from the errors, and
# [notebook 17](17_backtest.ipynb) counts coverage on your own data. First, a path can be well
# calibrated and still be [impossible](12_possible_paths.ipynb).
