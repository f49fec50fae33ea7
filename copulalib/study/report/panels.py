"""The figures that several notebooks share."""

from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._support.checks import Floats
from ..._support.escape import for_figure
from ...couplings import COUPLINGS
from ...errors import CopulalibError
from ..results.gains import OVERALL
from ..run.scoring import Case

# The Okabe-Ito palette, which readers with colour blindness can tell apart.
COLOURS = {
    "IID": "#777777",
    "Temporal": "#0072B2",
    "Channel": "#E69F00",
    "Channel-Time": "#009E73",
    "Schaake": "#CC79A7",
    "Matched": "#D55E00",
    "Residual": "#332288",  # the palette has no more dark colours; this is Paul Tol's indigo
    "Residual + past": "#56B4E9",
    "Own paths": "#882255",
}
HISTORY, OUTCOME = "0.45", "black"
_SPARE = ("#56B4E9", "#882255", "#999933", "#000000", "#8C510A", "#AA4499")
_MARKERS = "osD^vPX"


def colour(label: str, position: int = 0) -> str:
    return COLOURS.get(label, _SPARE[position % len(_SPARE)])


def marker(position: int) -> str:
    return _MARKERS[position % len(_MARKERS)]


def example(cases: Sequence[Case]) -> Case:
    """The case to draw, chosen blind to its future: the first on which the methods look unlike."""

    def fitness(case: Case) -> tuple[bool, ...]:
        channels, horizon = case.cell.truth.shape
        several = min(channels, horizon) > 1
        return case.supports("schaake"), several, 12 <= horizon <= 60, case.dependence.rho > 0.9

    return max(cases, key=fitness)


def most_typical(measures: pd.DataFrame) -> Hashable:
    """The label of the row nearest the median in all columns, by rank; the first, if several are.

    >>> most_typical(pd.DataFrame({"Size": [1, 900, 3]}, ["low", "high", "middle"]))
    'middle'
    """
    ranks = measures.dropna().rank()
    if ranks.empty:
        raise CopulalibError("no row has every measure; leave out the columns that have gaps")
    return ((ranks - ranks.mean()) ** 2).sum(axis=1).idxmin()


def first_of_each_task(cases: Sequence[Case]) -> list[Case]:
    firsts: dict[str, Case] = {}
    for case in cases:
        firsts.setdefault(case.cell.task, case)
    return list(firsts.values())


def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    """A grid of axes, always two-dimensional, in the notebooks' style."""
    with plt.rc_context({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False}):
        return plt.subplots(
            rows, columns, figsize=(width, height), squeeze=False, layout="constrained", **options
        )


def gallery(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Any]]:
    """`count` axes, each `width` by `height`, in rows of at most `columns`."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, grid = panels(rows, columns, columns * width + 0.6, rows * height + 0.4)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def legend_above(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=7, frameon=False, fontsize=9)


def per_task(
    values: pd.DataFrame, metrics: Sequence[str], unit: str = "skill (%)", reference: float = 0
) -> Figure:
    """Dots for a table indexed by Backbone, Task and a third level: a row of panels a backbone.

    The columns "METRIC Low" and "METRIC High", where the table has them, are drawn as bars.
    """
    flat = values.reset_index()
    series = next(name for name in values.index.names if name not in ("Backbone", "Task"))
    backbones, tasks = flat["Backbone"].unique(), list(flat["Task"].unique())
    labels = list(flat[series].unique())
    height = len(backbones) * (0.9 + 0.27 * len(tasks)) + 0.4
    figure, grid = panels(len(backbones), len(metrics), 2 + 1.9 * len(metrics), height, sharey=True)
    offsets = np.linspace(-0.3, 0.3, len(labels) + 2)[1:-1]
    for row, backbone in zip(grid, backbones, strict=True):
        for axes, metric in zip(row, metrics, strict=True):
            axes.axvline(reference, color="0.6", linewidth=0.8)
            for i, label in enumerate(labels):
                part = flat[(flat["Backbone"] == backbone) & (flat[series] == label)]
                y = np.array([tasks.index(task) for task in part["Task"]]) + offsets[i]
                style = {"color": colour(label, i), "markersize": 4, "label": for_figure(label)}
                axes.plot(part[metric], y, marker(i), **style)
                if f"{metric} Low" in part:
                    ends = part[f"{metric} Low"], part[f"{metric} High"]
                    axes.hlines(y, *ends, color=colour(label, i), linewidth=1.1)
            axes.set_title(for_figure(f"{backbone}\n{metric} {unit}"), fontsize=9)
            axes.grid(axis="y", color="0.92")
    grid[0, 0].set_yticks(range(len(tasks)), [for_figure(task) for task in tasks])
    grid[0, 0].set_ylim(len(tasks) - 0.5, -0.5)
    legend_above(figure, grid[0, 0])
    return figure


def with_intervals(table: pd.DataFrame, metrics: Sequence[str], unit: str = "skill (%)") -> Figure:
    """Dots and bars for a table from `gains.gains_by_task`: a panel a metric, a row a task.

    A ratio has no floor, so the axis stops at -60, where an arrowhead ends a bar that goes on, and
    a dot beyond is written as a number.
    """
    tasks, labels = list(table.index.unique("Task")), list(table.index.unique(1))
    height = 1.1 + len(tasks) * (0.2 + 0.06 * len(labels))
    figure, (row,) = panels(1, len(metrics), 2 + 2.3 * len(metrics), height, sharey=True)
    offsets = np.linspace(-0.45, 0.45, len(labels) + 2)[1:-1]
    for axes, metric in zip(row, metrics, strict=True):
        axes.axvline(0, color="0.3", linewidth=0.8)
        for i, label in enumerate(labels):
            part = table.xs((label, metric), level=(1, 2)).reindex(tasks)
            y, shade = np.arange(len(tasks)) + offsets[i], colour(label, i)
            shown = part[["Delta", "Low", "High"]].clip(lower=-60)
            style = {"color": shade, "markersize": 4, "label": for_figure(label)}
            axes.hlines(y, shown["Low"], shown["High"], color=shade, linewidth=1.1)
            inside = part["Delta"].where(part["Delta"] >= -60)
            axes.plot(inside, y, marker(i), **style)
            cut = y[(part[["Delta", "Low"]] < -60).any(axis=1)]
            axes.plot(np.full(len(cut), -60), cut, "<", color=shade, markersize=4)
            for at, value in zip(y, part["Delta"], strict=True):
                if value < -60:
                    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
                    axes.text(-56, at, f"{value:.0f}", va="center", size=7, color=shade, bbox=box)
        for at, task in enumerate(tasks):
            if task == OVERALL or at % 2:
                axes.axhspan(at - 0.5, at + 0.5, color="0.87" if task == OVERALL else "0.96", lw=0)
        axes.set_title(for_figure(f"{metric} {unit}"), fontsize=9)
    row[0].set_yticks(range(len(tasks)), [for_figure(task) for task in tasks])
    row[0].set_ylim(len(tasks) - 0.5, -0.5)
    legend_above(figure, row[0])
    return figure


def fan(axes: Any, history: Floats, knots: Floats, outcome: Floats, shade: str = "0.6") -> None:
    """One channel: its history, the band between its outer quantiles (H, K), and what happened."""
    steps = np.arange(len(outcome)) + 1
    band = {"color": shade, "alpha": 0.25, "linewidth": 0, "label": "80% band"}
    axes.plot(np.arange(1 - len(history), 1), history, color=HISTORY, lw=1, label="history")
    axes.fill_between(steps, knots[:, 0], knots[:, -1], **band)
    dots = "." if len(steps) < 10 else ""
    axes.plot(steps, outcome, color=OUTCOME, marker=dots, lw=1.4, label="outcome", zorder=5)


def joint_movement(case: Case) -> Figure:
    """The paper's Figure 1: the first two paths of three couplings, on the synthetic case."""
    methods = [COUPLINGS[name] for name in ("iid", "temporal", "channel-time")]
    drawn = [case.standardise(case.paths(method, "direct", 100)[0]) for method in methods]
    past = case.standardise(case.cell.history)[:, -96:]
    figure, grid = panels(2, 4, 10, 4.2, sharey=True)
    for index, row in enumerate(grid):
        for d, name, shade in ((1, "Channel A", "#0072B2"), (2, "Channel B", "#E69F00")):
            row[0].plot(range(-95, 1), past[d], color=shade, linewidth=1.2, label=name)
            for axes, paths in zip(row[1:], drawn, strict=True):
                axes.plot(range(1, 49), paths[index, d], color=shade, linewidth=1.2)
        row[0].set_ylabel(f"path {index + 1}, standardised")
    for axes, title in zip(grid[0], ["History", *(m.label for m in methods)], strict=True):
        axes.set_title(title)
    figure.supxlabel("steps from the forecast origin", fontsize=9)
    legend_above(figure, grid[0, 0])
    return figure
