"""The sentences and figures of notebook 12. `changes` holds a table from `gains` for each remedy."""

import numpy as np

from copulalib.study.report.panels import HISTORY, colour, for_figure, panels
from copulalib.study.report.sentences import counted, interval, listed, number, span

NAMES = {
    "lower=0": "a floor at zero",
    "integer": "rounding",
    "non_decreasing": "sorting",
    "running maximum": "the running maximum",
}
SMALL = 1
"""A change of less than this percentage is not worth a sentence of its own."""


def how_often(shares):
    """The range over tasks of the share of paths that break each rule."""
    rules = {"Negative": ("was never negative", "go below zero"), "Falling": ("never fell", "fall")}
    found = []
    for rule, (kept, broken) in rules.items():
        tasks = shares[rule].dropna()
        if tasks.empty:
            found.append(f"No task has paths that could {broken} in a channel that {kept}.")
        elif len(tasks) == 1:
            found.append(
                f"Only {tasks.index[0]} has a channel that {kept}, and there {tasks.iloc[0]:.0f}% of paths {broken}."
            )
        else:
            found.append(f"The share of paths that {broken} runs {span(tasks)}.")
    return " ".join(found)


def floor_figure(cell, channel, drawn):
    """One channel's paths, as drawn and with a floor at zero."""
    past, steps = cell.history[channel, -cell.horizon :], np.arange(cell.horizon) + 1
    figure, (row,) = panels(1, 2, 9, 2.7, sharey=True)
    views = {"As drawn": drawn, "With lower=0": np.maximum(drawn, 0)}
    for axes, (title, paths) in zip(row, views.items(), strict=True):
        axes.plot(np.arange(1 - len(past), 1), past, color=HISTORY, linewidth=1)
        style = {"color": colour("Channel-Time"), "linewidth": 0.6, "markersize": 1.5, "alpha": 0.6}
        axes.plot(steps, paths[:, channel].T, ".-", **style)
        axes.set(title=title, xlabel="steps from the forecast origin")
    bottom, top = row[0].get_ylim()
    for axes in row:
        axes.axhspan(bottom, 0, color="#D55E00", alpha=0.12, linewidth=0)
    row[0].set(ylim=(bottom, top), ylabel=for_figure(cell.channels[channel]))
    return figure


def _tasks(table):
    """How many tasks a remedy was tried on."""
    return counted(int(table[["Wins", "Ties", "Losses"]].sum(axis=1).max()), "task")


def _largest(table, sign):
    """A remedy's largest gain (sign 1) or cost (sign -1): its size, its score and its interval."""
    metric = (sign * table["Delta"]).idxmax()
    return sign * table.loc[metric, "Delta"], metric, interval(table.loc[metric], sign)


def effects(changes, backbone):
    """Each remedy's largest gain and largest cost, unless both are small."""
    found = []
    for remedy in [remedy for remedy in NAMES if remedy in changes]:
        said = []
        for word, sign in {"gain": 1, "cost": -1}.items():
            size, metric, ends = _largest(changes[remedy], sign)
            if size >= SMALL:
                said.append(f"Its largest {word} is {number(size)}%, on {metric} ({ends}).")
        name = NAMES[remedy].capitalize() if found else f"With {backbone}, {NAMES[remedy]}"
        small = f"It moves no average score by as much as {SMALL}%."
        found.append(f"{name} applies to {_tasks(changes[remedy])}. {' '.join(said) or small}")
    return found or ["No channel calls for a remedy."]


def answer(changes, backbone):
    """Which of the library's remedies cost little on every average score, and what the dearest costs."""
    names = NAMES | {"non_decreasing": "stopping paths from falling"}
    costs = {
        names[remedy]: _largest(changes[remedy], -1)
        for remedy in ("lower=0", "integer", "non_decreasing")
        if remedy in changes
    }
    if not costs:
        return "No channel of this profile calls for a remedy, so their cost is not measured."
    cheap = [name for name, (size, *_) in costs.items() if size < SMALL]
    dearest = max(costs, key=costs.get)
    size, _, ends = costs[dearest]
    worst = f"{dearest} worsens one score by {number(size)}% ({ends})"
    if not cheap:
        return f"With {backbone}, no remedy is free: {worst}."
    verb = "each cost" if len(cheap) > 1 else "costs"
    found = f"With {backbone}, {listed(cheap)} {verb} less than {SMALL}% on every average score."
    return found if dearest in cheap else f"{found} But {worst}."
