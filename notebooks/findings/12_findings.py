"""The sentences and figures of notebook 12. `changes` holds a table from `gains` for each remedy."""

import numpy as np

from copulalib.study.report.panels import HISTORY, colour, for_figure, panels
from copulalib.study.report.sentences import counted, effect, listed, number, span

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


def effects(changes, backbone):
    """Each remedy's largest gain and largest cost, unless both are small."""
    found = []
    for remedy in [remedy for remedy in NAMES if remedy in changes]:
        table = changes[remedy]
        deltas = table["Delta"].dropna()
        ends = {"At best": deltas.nlargest(1), "At worst": -deltas.nsmallest(1)}
        said = [
            f"{end} it {effect(table.loc[size.index[0]], size.index[0]).replace('skill', 'gain')}."
            for end, size in ends.items()
            if size.iloc[0] >= SMALL
        ]
        name = NAMES[remedy].capitalize() if found else f"With {backbone}, {NAMES[remedy]}"
        small = f"It moves no average score by as much as {SMALL}%."
        found.append(f"{name} applies to {_tasks(table)}. {' '.join(said) or small}")
    return found or ["No channel calls for a remedy."]


def answer(changes, backbone):
    """The most that each of the library's remedies costs on any average score."""
    costs = {
        remedy: -changes[remedy]["Delta"].min()
        for remedy in ("lower=0", "integer", "non_decreasing")
        if remedy in changes
    }
    if not costs:
        return "No channel of this profile calls for a remedy, so their cost is not measured."
    names = NAMES | {"integer": "rounding counts", "non_decreasing": "stopping paths from falling"}
    cheap = listed((names[remedy] for remedy, cost in costs.items() if cost < SMALL), "")
    dear = [
        f"{names[remedy]} costs up to {number(cost, 0)}%, on the {_tasks(changes[remedy])} where it applies"
        for remedy, cost in costs.items()
        if cost >= SMALL
    ]
    if not cheap:
        return f"With {backbone}, {listed(dear)}."
    found = f"With {backbone}, no average score loses as much as {SMALL}% to {cheap.replace(' and ', ' or ')}."
    return f"{found} But {listed(dear)}." if dear else found
