"""The thresholds that a question sets for each series, such as a stock for each item."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.checks import Floats
from ...errors import CopulalibError
from .per_series import PerSeries, Series


@dataclass(frozen=True)
class Range:
    """For each series, the thresholds (S,) that a value must lie strictly between."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, series: Series, above: Any, below: Any) -> "Range":
        if above is None and below is None:
            raise CopulalibError("give a threshold: above=, below=, or both for a range")
        rows = list(series)
        low, high = (
            np.full(len(rows), end) if given is None else PerSeries.of(name, given).numbers(rows)
            for name, given, end in (("above", above, -np.inf), ("below", below, np.inf))
        )
        for i in np.flatnonzero(low >= high):
            raise CopulalibError(
                f"nothing lies above {low[i]:g} and below {high[i]:g}; for a range, make above= "
                "the smaller"
            )
        return cls(low, high)

    def holds(self, values: Floats, rows: slice = slice(None)) -> np.ndarray:
        """Where `values` (..., S, any) lie within it. They may be those of some `rows` alone."""
        return np.asarray((values > self.low[rows, None]) & (values < self.high[rows, None]))
