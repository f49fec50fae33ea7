"""One item's paths with their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import Floats, as_floats, require_finite
from ..errors import CopulalibError
from ..files.names import label


def per_channel(value: Any, name: str, channels: Sequence[Any]) -> Floats:
    """A number, or a mapping from channel labels, as (D, 1)."""
    if isinstance(value, Mapping | pd.Series):
        given = {label(channel): number for channel, number in value.items()}
        for channel in channels:
            if label(channel) not in given:
                raise CopulalibError(f"{name} has no entry for channel {channel!r}; add one")
        value = [given[label(channel)] for channel in channels]
    elif np.ndim(value):
        raise CopulalibError(f"{name} must be one number, or a dict by channel label")
    numbers = require_finite(as_floats(value, name), name)
    return np.broadcast_to(numbers, len(channels))[:, None]


def within(values: Floats, channels: Sequence[Any], above: Any, below: Any) -> np.ndarray:
    """Where `values` (..., D, any) are strictly above one threshold and below the other."""
    if above is None and below is None:
        raise CopulalibError("give a threshold: above=, below=, or both for a range")
    low = -np.inf if above is None else per_channel(above, "above", channels)
    high = np.inf if below is None else per_channel(below, "below", channels)
    if np.any(low >= high):
        raise CopulalibError(
            f"nothing lies above {above} and below {below}; for a range, make above= the smaller"
        )
    return np.asarray((values > low) & (values < high))


@dataclass(frozen=True)
class ItemPaths:
    id: Any
    channels: tuple[Any, ...]
    times: pd.Index
    values: Floats
    history: Floats | None = None
    history_times: pd.Index | None = None
    series: tuple[tuple[str | None, str | None], ...] | None = None
    """Each channel's (id, channel) in the user's tables; None once the values are derived."""

    def only(self, rows: list[int]) -> "ItemPaths":
        """These channels alone."""
        return replace(
            self,
            channels=tuple(self.channels[row] for row in rows),
            values=self.values[:, rows],
            history=None if self.history is None else self.history[rows],
            series=self.series and tuple(self.series[row] for row in rows),
        )

    def per_channel(self, value: Any, name: str) -> Floats:
        return per_channel(value, name, self.channels)

    def per_step(self, weights: Any) -> Floats:
        """Step weights as (H,): a sequence in order of time, or a series indexed by time."""
        if isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex):
            weights = weights.reindex(self.times)
        numbers = require_finite(as_floats(weights, "step_weights", "H"), "step_weights")
        if len(numbers) != len(self.times):
            raise CopulalibError(
                f"step_weights has {len(numbers)} values for {len(self.times)} steps; give one each"
            )
        return numbers
