# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # What does it cost to make paths possible?
#
# The tails of [notebook 02](02_quantile_functions.ipynb) run on for ever, and a copula knows nothing of
# what is being counted. So a path may hold negative rain, half a patient, or a cumulative total that
# falls. A score hardly minds, but a simulation that is fed such a path may break.
#
# The paper leaves its paths as they are. The library can repair them after sampling. How often is that
# needed, and what does it do to the scores?

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.constraints import Constraints, last_observed
from copulalib.marginals import DECILES
from copulalib.study import Study
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import (
    HISTORY,
    colour,
    for_figure,
    legend_above,
    panels,
    per_task,
)
from copulalib.study.report.sentences import counted, listed, number, span
from copulalib.study.results.means import skill
from copulalib.study.run.metrics import METRICS, PAPER_METRICS

study = Study(profile, out, skip_missing)
save = study.outputs("12_possible_paths")
say(study)

# %% [markdown]
# ## Three remedies
#
# Each is one line. We try them on a made-up forecast that rises slowly from a last observation of 1,
# with a band wide enough to cause trouble.

# %%
history = np.array([[-1.0, 1.0, 0.0, 0.0, 2.0, 1.0]])
knots = (1 + 0.4 * np.arange(1, 9))[None, :, None] + 2 * ndtri(DECILES)
raw = cl.sample_paths(knots, history, 3, seed=0)

repaired = {
    "lower": np.maximum(raw, 0),
    "integer": np.rint(raw),
    "non_decreasing": np.maximum(np.sort(raw, axis=2), history[0, -1]),
}
for option, value in {"lower": 0, "integer": True, "non_decreasing": True}.items():
    paths = cl.sample_paths(knots, history, 3, seed=0, **{option: value})
    assert np.allclose(repaired[option], paths)

# %% [markdown]
# The obvious way to stop a path from falling is not to sort it, but to take its running maximum. We
# keep that as a rival, and draw all four on the path that dips lowest.

# %%
repaired["running maximum"] = np.maximum.accumulate(np.maximum(raw, history[0, -1]), axis=2)
lowest, steps = raw.min(axis=(1, 2)).argmin(), np.arange(1, 9)
figure, (row,) = panels(1, 4, 10, 2.6, sharey=True)
for axes, (name, paths) in zip(row, repaired.items(), strict=True):
    axes.axhline(0, color="0.85", linewidth=0.8)
    axes.plot(steps, raw[lowest, 0], ".--", color="0.6", linewidth=1, label="as drawn")
    axes.plot(steps, paths[lowest, 0], "o-", color="#0072B2", markersize=4, label="repaired")
    axes.plot(0, history[0, -1], "ko", markersize=4, label="last observation")
    axes.set(title=name, xlabel="step")
legend_above(figure, row[0])
picture(figure, "One path under each remedy.")

# %% [markdown]
# Unlike a coupling, a remedy changes the marginals:
#
# | remedy | what becomes of the marginals |
# |---|---|
# | `lower`, `upper` | nothing within the bounds; what lay beyond piles up on the bound |
# | `integer` | each quantile moves by at most one half |
# | `non_decreasing` | a path keeps its values, but early steps get the low ones and late steps the high ones |
# | running maximum | one high draw lifts every step after it, so values only go up |
#
# ## How often are paths impossible?
#
# You know which of your channels are counts. Here the history has to tell us: we take a channel to be
# non-negative, whole or non-decreasing if it always was.


# %%
def habits(history):
    return {
        "lower=0": ~(history < 0).any(axis=1),
        "integer": ~(history % 1 > 0).any(axis=1),
        "non_decreasing": ~(np.diff(history) < 0).any(axis=1),
    }


# %% tags=["stepped", "hide-input"]
def depth(paths):
    """How far each channel's values go below zero, as a share of their mean size."""
    below, size = np.maximum(-paths, 0).mean(axis=(0, 2)), np.abs(paths).mean(axis=(0, 2))
    return below / np.where(size > 0, size, 1)


def impossible(case):
    paths, habit = case.paths("channel-time", "direct", n)[0], habits(case.cell.history)
    broken = {
        "Negative": (paths < 0)[:, habit["lower=0"]],
        "Falling": (np.diff(paths) < 0)[:, habit["non_decreasing"]],
    }
    shares = {k: 100 * v.any(axis=(1, 2)).mean() if v.size else np.nan for k, v in broken.items()}
    varied = habit["lower=0"] & (case.cell.history[:, -2 * case.cell.horizon :] > 0).any(axis=1)
    depths = np.where(varied, depth(paths), 0)
    return {"Task": case.cell.task, **shares, "Depth": depths.max(), "Channel": depths.argmax()}


n = max(study.params.direct.budgets)
by_cell = pd.DataFrame(study.map(impossible))
shares = by_cell.groupby("Task", sort=False)[["Negative", "Falling"]].mean()
caption = (
    "Share of paths (%) that break a rule which the history always kept; n/a where it kept none. "
    f"{study.forecasters[0].name}, Channel-Time, direct, N = {n}."
)
save.table("impossible_paths", shares, caption, digits=1)

# %% tags=["stepped"]
rules = {"Negative": ("was never negative", "go below zero"), "Falling": ("never fell", "fall")}
how_often = [
    f"In the {counted(shares[rule].count(), 'task')} with a channel that {kept}, the share of paths that {broken} is {span(shares[rule])}."
    if shares[rule].count()
    else f"No task has paths that could {broken} in a channel that {kept}."
    for rule, (kept, broken) in rules.items()
]
say(
    *how_often,
    "One bad value spoils a whole path, so long horizons and many channels raise these shares.",
)

# %% [markdown]
# The table counts a path that misses zero by a hair like any other. Here is the channel whose paths go
# deepest for their size.

# %%
deepest = by_cell["Depth"].idxmax()
worst, d = study.cases()[deepest], by_cell.loc[deepest, "Channel"]
drawn = worst.paths("channel-time", "direct", n)[0]
past, steps = worst.cell.history[d, -2 * worst.cell.horizon :], np.arange(worst.cell.horizon) + 1
figure, (row,) = panels(1, 2, 9, 2.7, sharey=True)
views = {"As drawn": drawn, "With lower=0": np.maximum(drawn, 0)}
for axes, (title, paths) in zip(row, views.items(), strict=True):
    axes.plot(np.arange(1 - len(past), 1), past, color=HISTORY, linewidth=1)
    style = {"color": colour("Channel-Time"), "linewidth": 0.6, "markersize": 1.5, "alpha": 0.6}
    axes.plot(steps, paths[:20, d].T, ".-", **style)
    axes.set(title=title, xlabel="steps from the forecast origin")
for axes in row:
    bottom, top = axes.get_ylim()
    axes.axhspan(min(bottom, 0), 0, color="#D55E00", alpha=0.12, linewidth=0)
    axes.set_ylim(bottom, top)
row[0].set_ylabel(for_figure(worst.cell.channels[d]))
shown = picture(
    figure, f"Up to twenty paths on {worst.cell.task}. The shaded values are impossible."
)
shown if by_cell["Depth"].max() > 0 else say("There is none: no path breaks that rule.")

# %% [markdown]
# ## What the remedies do to the scores
#
# We apply each remedy to the channels that call for it, and score the same paths before and after.
# The scores are those of [notebook 05](05_controlled_benchmark.ipynb), with the CRPS of single
# coordinates added.


# %% tags=["stepped", "hide-input"]
def remedied(paths, history):
    habit, channels = habits(history), len(history)
    options = {
        "lower=0": {"lower": np.where(habit["lower=0"], 0, -np.inf)},
        "integer": {"integer": habit["integer"]},
        "non_decreasing": {"non_decreasing": habit["non_decreasing"]},
    }
    for name, option in options.items():
        if habit[name].any():
            yield name, Constraints.of(channels, **option).apply(paths.copy(), history)
    if habit["non_decreasing"].any():
        highest = np.maximum.accumulate(np.maximum(paths, last_observed(history)[:, None]), axis=2)
        yield "running maximum", np.where(habit["non_decreasing"][:, None], highest, paths)


def measured(case):
    rows = []
    for source, paths in zip(case.quantiles, case.paths("channel-time", "direct", n), strict=True):
        for remedy, changed in remedied(paths, case.cell.history):
            for method, ensemble in (("before", paths), ("after", changed)):
                batch = case.ensembles(ensemble)
                values = [METRICS[metric](batch).item() for metric in metrics]
                rows.append((*case.cell.key, *source, remedy, method, n, *values))
    return rows


metrics = [*PAPER_METRICS, "Marginal CRPS"]
columns = ["Task", "Item", "Origin", "Backbone", "Mode", "Remedy", "Method", "N", *metrics]
scores = pd.DataFrame([row for rows in study.map(measured) for row in rows], columns=columns)
effects = pd.DataFrame({"Remedy": ["none is called for"], "Tasks": 0}).set_index("Remedy")
if len(scores):
    effects = skill(scores, ["Remedy", "Backbone"], base="before")
    effects.insert(0, "Tasks", scores.groupby(["Remedy", "Backbone"])["Task"].nunique())
caption = f"The percentage by which a remedy lowers each score. Channel-Time, direct, N = {n}."
save.table("constraint_effects", effects, caption)

# %% [markdown]
# Positive is a gain. Moving values onto a bound that the outcome respects cannot raise their CRPS, so a
# true bound is free for the marginals. Nothing promises that for the other scores or the other remedies,
# nor for a bound that the history kept and the future breaks.


# %% tags=["stepped"]
def effect(remedy):
    changes = effects.loc[remedy, metrics].stack().dropna().round(3)
    (low_backbone, low_metric), (high_backbone, high_metric) = changes.idxmin(), changes.idxmax()
    name = f"{NAMES[remedy]}, on {counted(effects.loc[remedy, 'Tasks'].max(), 'task')},"
    if changes.abs().max() < 0.5:
        return f"{name} moves no average score by as much as half a percent."
    gain = f"gains up to {number(changes.max())}% ({high_metric}, {high_backbone})"
    loss = f"costs up to {number(-changes.min())}% ({low_metric}, {low_backbone})"
    parts = [gain] * int(changes.max() >= 0.05) + [
        loss if changes.min() <= -0.05 else "costs nothing"
    ]
    return f"{name} {listed(parts)}."


NAMES = {
    "lower=0": "A floor at zero",
    "integer": "Rounding",
    "non_decreasing": "Sorting in time",
    "running maximum": "The running maximum",
}
remedies = [name for name in NAMES if name in set(scores["Remedy"])]
points(*map(effect, remedies)) if remedies else say("No channel calls for a remedy.")

# %% [markdown]
# Sorting is the least gentle. Where a band is much wider than the series' true rises, it turns a path's
# noise into a steep climb, and Time-VS sees that.
#
# Those are averages over tasks. The figure shows three of the scores for each task.

# %%
shown = say("There is nothing to draw.")
if remedies:
    by_task = skill(scores, ["Backbone", "Task", "Remedy"], base="before")
    by_task = by_task.reindex(shares.index, level="Task")
    figure = per_task(by_task, ["Marginal CRPS", "Energy", "Time-VS"], "gain (%)")
    caption = "What each remedy does on the tasks that call for it. Left of the line, it costs."
    shown = save.figure("remedies_by_task", figure, caption)
shown

# %% [markdown]
# ## The answer

# %% tags=["stepped"]
save.answer(
    how_often[0],
    *(effect(remedy) for remedy in remedies if remedy != "running maximum"),
    not remedies and "No channel calls for a remedy, so their cost is not measured here.",
)

# %% [markdown]
# Set a bound when you know it to be true. Use the other two when whatever reads the paths needs them,
# and not in the hope of a better forecast.
#
# Next: [can a better coupling be had under the paper's rules](13_beyond_the_paper.ipynb)?
