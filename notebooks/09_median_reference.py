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
# Many users of a quantile forecast never draw a path. They take the median at every step, and treat
# that line as the future. It costs nothing, and it does not jitter as IID's paths do.
#
# So before we credit a coupling with beating IID, we should ask whether either beats the line. The
# **median reference** is an ensemble of $N$ copies of it.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.study import Study
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import (
    colour,
    example,
    fan,
    for_figure,
    legend_above,
    panels,
    with_intervals,
)
from copulalib.study.report.sentences import (
    BETTER,
    WORSE,
    by_verdict,
    compared,
    counted,
    shown_to_be,
    span,
    tally,
    verdict,
)
from copulalib.study.results.gains import OVERALL, gains_by_task
from copulalib.study.results.means import absolute, common_support, per_cell, support_size
from copulalib.study.run.metrics import JOINT_METRICS, PAPER_METRICS

study = Study(profile, out, skip_missing)
save = study.outputs("09_median_reference")
say(study)

# %% [markdown]
# ## Scoring a single line
#
# The scores of [notebook 05](05_controlled_benchmark.ipynb) give credit for spread, and copies have
# none. What remains is plain error: the energy score becomes the distance to the outcome, and the CRPS
# an absolute error. That puts lines and ensembles on one scale.

# %%
case = example(study.cases())
cell = case.cell
median = case.marginals[0].ppf(0.5)
copies = np.array([median] * 10)

assert np.allclose(copies, case.paths("median", "direct", 10)[0])
assert np.isclose(cl.energy_score(copies, cell.truth), np.linalg.norm(median - cell.truth))
assert np.allclose(cl.crps(copies, cell.truth), np.abs(median - cell.truth))

# %% [markdown]
# Here is that line for a real cell, beside one path from IID and one from Channel-Time. Never mind
# which is closest to the outcome. Which has its texture?

# %%
kinds = {"Median": "median", "IID": "iid", "Channel-Time": "channel-time"}
figure, (row,) = panels(1, 3, 9.5, 2.8, sharey=True)
past, steps = cell.history[0, -max(cell.horizon // 2, 4) :], np.arange(cell.horizon) + 1
for axes, (label, method) in zip(row, kinds.items(), strict=True):
    fan(axes, past, case.marginals[0].quantiles[0], cell.truth[0])
    path = case.paths(method, "direct", 10)[0][0, 0]
    axes.plot(steps, path, ".-", color="#0072B2", markersize=3, linewidth=1, label="one path")
    axes.set(title=label, xlabel="steps from the forecast origin")
row[0].set_ylabel(for_figure(cell.channels[0]))
legend_above(figure, row[0])
picture(
    figure, f"Three futures from the same {study.forecasters[0].name} forecast, on {cell.task}."
)

# %% [markdown]
# ## Too smooth, or too rough
#
# Texture can be measured. Take the typical move between steps $k$ apart, the mean of
# $|x_{h+k} - x_h|^{1/2}$. As a function of $k$ this is the **variogram**, the very thing that Time-VS
# compares between paths and outcomes. A median leaves out every surprise, so it tends to move too little.
# IID draws a new surprise at each step, so it can move too much.


# %%
def moves(paths, lag):
    return np.mean(np.abs(paths[..., lag:] - paths[..., :-lag]) ** 0.5)


# %% tags=["hide-input"]
rows = []
for each in study.cases():
    drawn = [each.paths(method, "direct", 10)[0] for method in kinds.values()]
    futures = [each.standardise(x) for x in (each.cell.truth, *drawn)]
    for lag in range(1, min(each.cell.horizon, 6)):
        rows.append([each.cell.task, lag, *(moves(x, lag) for x in futures)])
typical = pd.DataFrame(rows, columns=["Task", "Lag", "Outcome", *kinds])
typical = typical.groupby(["Lag", "Task"], sort=False).mean()
relative = 100 * typical[list(kinds)].div(typical["Outcome"].where(typical["Outcome"] > 0), axis=0)

# %%
figure, ((axes,),) = panels(1, 1, 6.5, 3.1)
axes.axhline(100, color="black", linewidth=1.2, label="Outcome")
for label in kinds:
    curves = relative[label].unstack("Task")
    axes.plot(curves, color=colour(label), linewidth=0.6, alpha=0.35)
    axes.plot(curves.mean(axis=1), "o-", color=colour(label), linewidth=2, label=label)
axes.set(
    xlabel="steps apart",
    ylabel="typical move (% of the outcome's)",
    xticks=list(curves.index),
    ylim=(0, None),
)
legend_above(figure, axes)
caption = f"The variogram of {study.forecasters[0].name}'s paths, relative to the outcomes'. Thin lines are tasks, and thick lines their mean."
save.figure("variograms", figure, caption)


# %%
def texture(label):
    shares = relative.loc[1, label]
    mean = shares.mean()
    word = "too smooth" if mean < 90 else "too rough" if mean > 110 else "about right"
    return f"{label} is {word} on average: its typical move from one step to the next is {mean:.0f}% of the outcome's, {span(shares, digits=0)}."


measured = relative.notna().any(axis=None)
points(*map(texture, kinds)) if measured else say("No outcome moves from one step to another.")

# %% [markdown]
# ## The experiment
#
# Which fault costs more? We score the median with the five methods, on the cells that they share. The
# step from Median to IID is the worth of having a distribution. The steps beyond are the worth of the
# coupling.

# %%
ensembles = study.controlled(["iid", "temporal", "channel", "channel-time", "schaake"])
point = replace(ensembles, methods=["median"], marginals="direct", seeds=1)
everywhere = pd.concat([per_cell(study.score(e)) for e in (point, ensembles)], ignore_index=True)
order = list(dict.fromkeys(everywhere["Method"]))
everywhere["Method"] = pd.Categorical(everywhere["Method"], order)
save.scores("median", everywhere[everywhere["Method"] == "Median"])

scores = common_support(everywhere)
setting = f"Fixed marginals, N = {ensembles.budgets[0]}, {support_size(scores)} cells x backbones."
save.table("median_absolute", absolute(scores), f"Dataset-equal scores. {setting}", digits=None)

# %% [markdown]
# Those means lean on the tasks with large scores. As percentages of the median's score, task by task:

# %%
gains = gains_by_task(study, scores, ["IID", "Channel-Time"], against="Median")
caption = f"The percentage by which an ensemble lowers the median's score, with 95% intervals. Left of the line, the median wins. {setting}"
save.figure("median_by_task", with_intervals(gains, JOINT_METRICS, "gain (%)"), caption)

# %%
pooled, on_time = gains.loc[OVERALL], gains["Delta"].drop(OVERALL).xs("Time-VS", level="Metric")
points(
    *(
        f"{label} is {by_verdict(pooled.loc[label], 'the median')}."
        for label in ("IID", "Channel-Time")
    ),
    *(
        f"On Time-VS, {label} is {compared(row, 'the median')}, and {tally(row)}. "
        f"By task its gain is {span(on_time.xs(label, level='Method'), digits=0)}."
        for label, row in pooled.xs("Time-VS", level="Metric").dropna(subset="Delta").iterrows()
    ),
)

# %% [markdown]
# The paper makes this comparison in raw differences, where negative favours the ensemble. We save them
# for all five methods, and show the same two.

# %% tags=["hide-input"]
gaps = study.paired(scores, order[1:], against="Median")
caption = f"Raw differences from the median, with 95% intervals and tasks won. {setting}"
saved = save.table("median_paired", gaps, caption, digits=None)
replace(saved, frame=gaps.loc[["IID", "Channel-Time"]])

# %%
raw = (
    pd.DataFrame({"Low": -gaps["High"], "High": -gaps["Low"]})
    .reindex(pooled.index)
    .where(pooled["Low"].notna())
)
changed = [
    f"{label} is {verdict(*ends)} the median on {metric}"
    for (label, metric), ends in raw.iterrows()
    if verdict(*ends) != verdict(*pooled.loc[(label, metric), ["Low", "High"]])
]
in_raw = changed and f"In raw differences, where large tasks weigh more, {'; '.join(changed)}."
say(
    in_raw or "The raw differences give the same verdicts as the percentages.",
    changed and "The other verdicts are the same.",
)

# %% [markdown]
# Without Schaake no cell has to be left out. Scores on different sets of cells must not be mixed, so
# that version is a table of its own.

# %% tags=["hide-input"]
gaussian = everywhere[everywhere["Method"] != "Schaake"]
caption = f"Dataset-equal scores on all {support_size(gaussian)} cells x backbones."
save.table("median_gaussian_support", absolute(gaussian), caption, digits=None)

# %%
extra = sum(not each.supports("schaake") for each in study.cases())
say(
    f"It has {counted(extra, 'cell')} more."
    if extra
    else "Here Schaake could run on every cell, so the numbers are the same."
)

# %% [markdown]
# ## The answer

# %%
coupled = pooled.loc["Channel-Time"].loc[list(PAPER_METRICS)]
wins, losses = shown_to_be(BETTER, coupled), shown_to_be(WORSE, coupled)
save.answer(
    "Because coupled paths score better."
    if wins and not losses
    else "It depends on the score."
    if wins
    else "These tasks give no clear reason to.",
    f"Channel-Time is {by_verdict(coupled, 'the median line')}.",
    f"IID is {compared(pooled.loc['IID', 'Energy'], 'the line')} on the energy score.",
    f"On Time-VS, which judges how a path moves, IID is {compared(pooled.loc['IID', 'Time-VS'], 'the line')},",
    f"and Channel-Time is {compared(coupled.loc['Time-VS'], 'it')}.",
)

# %% [markdown]
# Those are the paper's experiments. [Can the machinery behind them be trusted](10_audit.ipynb)?
