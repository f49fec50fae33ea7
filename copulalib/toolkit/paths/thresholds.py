"""Numbers that a user gives for each series, such as a stock for each item."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, as_floats
from ...errors import CopulalibError, notify
from ..files.names import label
from .item_paths import by_label

Series = Iterable[Sequence[Any]]
"""Rows that begin with an item and a channel."""


def per_series(value: Any, name: str, series: Series) -> Floats:
    """(S,), from a number, or from a mapping by channel, by item, or by (item, channel)."""
    pairs = [(label(row[0]), label(row[1])) for row in series]
    if isinstance(value, Mapping | pd.Series):
        given = by_label(value, name)
        ways = {
            "channel": [channel for _, channel in pairs],
            "item": [item for item, _ in pairs],
            "item and channel": list(map(label, pairs)),
        }
        found = {way: np.mean([key in given for key in keys]) for way, keys in ways.items()}
        way = max(found, key=found.__getitem__)
        if found["channel"] == found["item"] == 1 and ways["channel"] != ways["item"]:
            notify(f"{name} names every channel and every item, and was read by channel")
        if lacking := [key for key in ways[way] if pd.isna(given.get(key)) is True]:
            item, channel = pairs[0]
            what = (
                f"{way} {lacking[0]!r}" if found[way] else f"channel {channel!r} or item {item!r}"
            )
            raise CopulalibError(f"{name} has no entry for {what}; add one, or select the others")
        value = [given[key] for key in ways[way]]
    elif np.ndim(value):
        raise CopulalibError(f"{name} must be one number, or a dict by channel or by item")
    numbers = as_floats(value, name)
    if numbers.ndim > 1 or not np.isfinite(numbers).all():
        raise CopulalibError(f"{name} must be finite, with one number for each entry")
    return np.broadcast_to(numbers, len(pairs))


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
        low = np.full(len(rows), -np.inf) if above is None else per_series(above, "above", rows)
        high = np.full(len(rows), np.inf) if below is None else per_series(below, "below", rows)
        for i in np.flatnonzero(low >= high):
            raise CopulalibError(
                f"nothing lies above {low[i]:g} and below {high[i]:g}; for a range, make above= "
                "the smaller"
            )
        return cls(low, high)

    def holds(self, values: Floats, rows: slice = slice(None)) -> np.ndarray:
        """Where `values` (..., S, any) lie within it. They may be those of some `rows` alone."""
        return np.asarray((values > self.low[rows, None]) & (values < self.high[rows, None]))
