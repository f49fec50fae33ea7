"""The distribution of something that each path has one of, such as a total or a peak."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._support.checks import Floats, as_floats
from ..errors import CopulalibError
from .item_paths import within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Levels = float | Sequence[float]
USUAL_LEVELS = (0.1, 0.5, 0.9)


class Outcomes:
    """`samples` has a row for each item and channel, and a column for each path."""

    def __init__(self, name: str, index: pd.Index, samples: Floats) -> None:
        self.name = name
        self.samples = pd.DataFrame(samples, index).rename_axis(columns="sample_id")

    def quantile(self, q: Levels = USUAL_LEVELS) -> pd.DataFrame | pd.Series:
        """A series for one level; a frame with a column for each of several."""
        levels = as_floats(q, "q")
        if levels.ndim > 1 or not ((levels >= 0) & (levels <= 1)).all():
            raise CopulalibError(f"q must hold levels between 0 and 1, such as 0.9, not {q!r}")
        values = np.quantile(self.samples.to_numpy(), levels, axis=1)
        if levels.ndim == 0:
            return pd.Series(values, self.samples.index, name=float(levels))
        return pd.DataFrame(values.T, self.samples.index, levels.tolist())

    def mean(self) -> pd.Series:
        return self.samples.mean(axis=1).rename("mean")

    def probability(self, *, above: Any = None, below: Any = None) -> pd.Series:
        """The share of paths strictly above a threshold, below one, or between the two.

        Each is one number or a dict by channel.
        """
        channels = list(self.samples.index.get_level_values("channel"))
        inside = within(self.samples.to_numpy(), channels, above, below)
        return pd.Series(inside.mean(axis=1), self.samples.index, name="probability")

    def plot(self, threshold: float | None = None) -> "Figure":
        """A histogram for each row, with its 10%, 50% and 90% points."""
        from .plots import plot_outcomes

        return plot_outcomes(self.name, self.samples, threshold)

    def _summary(self) -> pd.DataFrame:
        return pd.concat([self.mean(), self.quantile()], axis=1)

    def __repr__(self) -> str:
        return f"{self.name} over {self.samples.shape[1]:,} paths\n{self._summary()!r}"

    def _repr_html_(self) -> str:
        table = self._summary().to_html(max_rows=20, float_format="{:.4g}".format)
        return f"<p>{self.name} over {self.samples.shape[1]:,} paths</p>{table}"
