"""The distribution of something that each path has one of, such as a total or a peak."""

import functools
import html
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, as_floats
from ...errors import CopulalibError
from .item_paths import ItemPaths, of_item
from .per_series import PerSeries
from .thresholds import Range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Levels = float | Sequence[float]
USUAL_LEVELS = (0.1, 0.5, 0.9)


def as_shares(q: Levels, name: str = "q") -> Floats:
    levels = as_floats(q, name)
    if levels.ndim > 1 or not ((levels >= 0) & (levels <= 1)).all():
        raise CopulalibError(f"{name} must hold levels between 0 and 1, such as 0.9, not {q!r}")
    return levels


def plain_number(value: float) -> str:
    """Six significant digits or all the whole ones, and an exponent only at the extremes.

    >>> [plain_number(x) for x in (12345678.9, 87.05, 0.00001234, 1e-30)]
    ['12345679', '87.05', '0.00001234', '1e-30']
    """
    if not 1e-9 <= abs(value) < 1e15:
        return f"{value:.6g}"
    digits = max(6, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value, digits, fractional=False, trim="-")


class Outcomes:
    """`samples` has a row for each item and channel, and a column for each path."""

    def __init__(self, name: str, index: pd.Index, samples: Floats) -> None:
        self.name = name
        self.samples = pd.DataFrame(samples, index).rename_axis(columns="sample_id")

    @classmethod
    def of(cls, name: str, parts: Sequence[ItemPaths], ask: Callable[[Floats], Any]) -> "Outcomes":
        """`ask` takes an item's paths (N, D, H) to (N, D), or to (N,) for the channel "all"."""
        rows, samples = [], []
        for part in parts:
            own = as_floats(ask(part.values), "the function's result")
            n, channels = part.values.shape[:2]
            if own.shape not in ((n,), (n, channels)):
                raise CopulalibError(
                    f"the function returned shape {own.shape} for paths of shape "
                    f"{part.values.shape}; it must return {(n,)} or {(n, channels)}, so reduce "
                    "over the steps, with axis=-1"
                )
            if not np.isfinite(own).all():
                raise CopulalibError(
                    f"{of_item(part.id)}the outcome of some paths is not finite, as after a "
                    "division by zero; give those a value, with numpy.where for example"
                )
            rows += [(part.id, c) for c in (part.channels if own.ndim == 2 else ["all"])]
            samples.append(own.reshape(n, -1).T)
        index = pd.MultiIndex.from_tuples(rows, names=["item_id", "channel"])
        return cls(name, index, np.concatenate(samples))

    def quantile(self, q: Levels = USUAL_LEVELS) -> pd.DataFrame | pd.Series:
        """A series for one level; a frame with a column for each of several.

        For whole numbers it is the least outcome that a share `q` of the paths do not exceed.
        """
        levels, samples = as_shares(q), self.samples.to_numpy()
        whole = (samples == np.rint(samples)).all(axis=1)
        values = np.empty((*levels.shape, len(samples)))
        values[..., ~whole] = np.quantile(samples[~whole], levels, axis=1)
        values[..., whole] = np.quantile(samples[whole], levels, axis=1, method="inverted_cdf")
        if levels.ndim == 0:
            return pd.Series(values, self.samples.index, name=float(levels))
        return pd.DataFrame(values.T, self.samples.index, levels.tolist())

    def mean(self) -> pd.Series:
        return self.samples.mean(axis=1).rename("mean")

    def probability(self, *, above: Any = None, below: Any = None) -> pd.Series:
        """The share of paths strictly above a threshold, below one, or between the two.

        Each is one number, or a dict or Series by channel, by item, or by both.
        """
        inside = Range.of(self.samples.index, above, below).holds(self.samples.to_numpy())
        return pd.Series(inside.mean(axis=1), self.samples.index, name="probability")

    def plot(self, threshold: Any = None) -> "Figure":
        """A histogram for each row, with its 10%, 50% and 90% points."""
        from .plots import plot_outcomes

        index = self.samples.index
        lines = None if threshold is None else PerSeries.of("threshold", threshold).numbers(index)
        return plot_outcomes(self.name, self.samples, self.quantile().to_numpy(), lines)

    def _summary(self) -> pd.DataFrame:
        return pd.concat([self.mean(), self.quantile()], axis=1)

    def _headline(self) -> str:
        return f"{self.name} over {self.samples.shape[1]:,} paths"

    def __repr__(self) -> str:
        table = self._summary().to_string(max_rows=60, min_rows=10, float_format=plain_number)
        return f"{self._headline()}\n{table}"

    def _repr_html_(self) -> str:
        table = self._summary().to_html(max_rows=20, float_format=plain_number)
        return f"<p>{html.escape(self._headline())}</p>{table}"


def summary(parts: Sequence[ItemPaths], q: Levels) -> pd.DataFrame:
    """A row for each series, and columns such as "total 90%" and "peak 90%"."""
    levels = list(dict.fromkeys(np.atleast_1d(as_shares(q)).tolist()))
    asked: dict[str, Callable[..., Any]] = {"total": np.sum, "peak": np.max}
    tables = {
        name: Outcomes.of(name, parts, functools.partial(reduce, axis=2)).quantile(levels)
        for name, reduce in asked.items()
    }
    table = pd.concat(tables, axis=1)
    return table.set_axis([f"{name} {100 * level:.10g}%" for name, level in table.columns], axis=1)
