"""Pictures of paths and of their totals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._support.escape import for_figure
from ..errors import notify
from ..files.names import LONE_ITEM
from .item_paths import ItemPaths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANELS = 12
_BLUE, _ORANGE = "#0072B2", "#D55E00"


def _panels(count: int, width: float) -> tuple["Figure", Any]:
    import matplotlib.pyplot as plt

    if count > MAX_PANELS:
        notify(
            f"the plot shows the first {MAX_PANELS} of {count} series; select others to see them"
        )
    count = min(count, MAX_PANELS)
    columns = 1 if count <= 3 else 2
    rows = -(-count // columns)
    size = (width * (1 + 0.5 * (columns - 1)), 0.8 + 2.0 * rows)
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid.flat[count:]:
        axes.remove()
    plt.close(figure)  # a notebook shows the returned figure, and would otherwise show it twice
    return figure, grid.ravel()[:count]


def _title(item: object, channel: object) -> str:
    return for_figure(channel if item == LONE_ITEM else f"{item}: {channel}")


def _legend(figure: "Figure", axes: Any) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )


def plot_paths(part: ItemPaths, paths: int, history: int | None) -> "Figure":
    from matplotlib.dates import ConciseDateFormatter

    figure, panels = _panels(len(part.channels), 7.5)
    shown = max(3 * len(part.times), 24) if history is None else history
    marker = "o" if len(part.times) == 1 else ""
    for d, axes in enumerate(panels):
        if part.history is not None and part.history_times is not None and shown > 0:
            past = part.history_times[-shown:], part.history[d, -shown:]
            axes.plot(*past, color="0.2", linewidth=1.2, label="history")
        for (low, high), alpha in (((0.1, 0.9), 0.18), ((0.25, 0.75), 0.3)):
            band = np.quantile(part.values[:, d], [low, high], axis=0)
            style = {"color": _BLUE, "alpha": alpha, "linewidth": 8 if marker else 0}
            axes.fill_between(part.times, *band, label=f"{high - low:.0%} of paths", **style)
        for i, path in enumerate(part.values[:paths, d]):
            name = None if i else "sample paths"
            axes.plot(part.times, path, color=_ORANGE, linewidth=0.8, marker=marker, label=name)
        axes.set_title(_title(part.id, part.channels[d]), loc="left", fontsize=10)
        if isinstance(part.times, pd.DatetimeIndex):
            locator = axes.xaxis.get_major_locator()
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=part.times.tz))
    _legend(figure, panels[0])
    return figure


def plot_outcomes(what: str, samples: pd.DataFrame, threshold: float | None) -> "Figure":
    figure, panels = _panels(len(samples), 6.5)
    for axes, (key, row) in zip(panels, samples.iterrows(), strict=False):
        low, high = row.min(), row.max()
        margin = max(abs(low), 1.0) * 0.05 if high - low <= 1e-12 * abs(low) else 0.0
        weights = np.full(len(row), 1 / len(row))
        axes.hist(
            row,
            bins=40,
            range=(low - margin, high + margin),
            weights=weights,
            color=_BLUE,
            alpha=0.5,
        )
        for level, value in zip((0.1, 0.5, 0.9), np.quantile(row, [0.1, 0.5, 0.9]), strict=True):
            name = {0.1: "10% and 90%", 0.5: "median"}.get(level)
            axes.axvline(value, color="0.2", linestyle="-" if level == 0.5 else ":", label=name)
        if threshold is not None:
            axes.axvline(threshold, color=_ORANGE, label="threshold")
        axes.set_title(f"{_title(*key)}, {what}", loc="left", fontsize=10)
        axes.set_ylabel("share of paths")
    _legend(figure, panels[0])
    return figure
