"""Pictures of paths and of their totals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.escape import for_figure
from ...errors import notify
from ..files.names import LONE_ITEM
from .item_paths import ItemPaths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANELS = 12
_BINS = 40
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
        axes.ticklabel_format(scilimits=(-6, 12), useOffset=False)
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


def _bins(values: Floats) -> Floats:
    """Edges. For whole numbers, each bin holds equally many of the values that can occur."""
    low, high = values.min(), values.max()
    if (values == np.rint(values)).all() and high - low < 2**53:
        unit = max(int(np.gcd.reduce((values - low).astype(np.int64))), 1)
        width = unit * np.ceil(((high - low) / unit + 1) / _BINS)
        return np.asarray(low - unit / 2 + width * np.arange((high - low) // width + 2))
    margin = max(abs(low), 1.0) * 0.05 if high - low <= 1e-12 * abs(low) else 0.0
    return np.linspace(low - margin, high + margin, _BINS + 1)


def plot_outcomes(
    what: str, samples: pd.DataFrame, points: Floats, thresholds: Floats | None
) -> "Figure":
    """`points` has the 10%, 50% and 90% points of each row."""
    from matplotlib.ticker import MaxNLocator

    figure, panels = _panels(len(samples), 6.5)
    for i, axes in enumerate(panels):
        row = samples.iloc[i].to_numpy()
        axes.hist(row, _bins(row), weights=np.full(len(row), 1 / len(row)), color=_BLUE, alpha=0.5)
        for name, value in zip(("10% and 90%", "median", None), points[i], strict=True):
            axes.axvline(value, color="0.2", linestyle="-" if name == "median" else ":", label=name)
        if thresholds is not None:
            axes.axvline(thresholds[i], color=_ORANGE, label="threshold")
        whole = bool((row == np.rint(row)).all())
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        axes.xaxis.set_major_locator(ticks)
        axes.set_title(f"{_title(*samples.index[i])}, {for_figure(what)}", loc="left", fontsize=10)
        axes.set_ylabel("share of paths")
    _legend(figure, panels[0])
    return figure
