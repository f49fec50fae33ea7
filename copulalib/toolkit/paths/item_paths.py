"""One item's paths with their labels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, as_floats, require_finite
from ...errors import CopulalibError
from ..files.names import LONE_ITEM, label


def of_item(item: Any) -> str:
    """How a message about one item begins."""
    return "" if item == LONE_ITEM else f"item {label(item)!r}: "


def by_label(mapping: Mapping[Any, Any] | pd.Series, name: str) -> dict[str, Any]:
    """A user's dict or Series, keyed as ids and channels are matched."""
    given: dict[str, Any] = {}
    for key, value in mapping.items():
        if label(key) in given:
            raise CopulalibError(f"{name} has two entries for {label(key)!r}; keep one")
        given[label(key)] = value
    return given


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

    def weighted(self, weights: Any, step_weights: Any) -> "ItemPaths":
        """Times a number for each channel, and one for each step. Either may be None."""
        part = self
        if weights is not None:
            factor = self._per_channel(weights)
            history = None if part.history is None else part.history * factor
            part = replace(part, values=part.values * factor, history=history)
        if step_weights is not None:
            part = replace(part, values=part.values * self._per_step(step_weights), history=None)
        return part

    def reduced(self, name: str, reduce: Callable[..., Floats]) -> "ItemPaths":
        """With one channel, such as the sum of all."""
        history = None if self.history is None else reduce(self.history, axis=0)[None]
        values = reduce(self.values, axis=1)[:, None]
        return replace(self, channels=(name,), values=values, history=history, series=None)

    def _per_channel(self, weights: Any) -> Floats:
        """A number, or a mapping from channel labels, as (D, 1)."""
        if isinstance(weights, Mapping | pd.Series):
            given = by_label(weights, "weights")
            for channel in self.channels:
                if label(channel) not in given:
                    raise CopulalibError(f"weights has no entry for channel {channel!r}; add one")
            weights = [given[label(channel)] for channel in self.channels]
        elif np.ndim(weights):
            raise CopulalibError("weights must be one number, or a dict by channel label")
        numbers = require_finite(as_floats(weights, "weights"), "weights")
        return np.broadcast_to(numbers, len(self.channels))[:, None]

    def _per_step(self, weights: Any) -> Floats:
        """Step weights as (H,): a sequence in order of time, or a series indexed by time."""
        if isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex):
            weights = weights.reindex(self.times)
        numbers = require_finite(as_floats(weights, "step_weights", "H"), "step_weights")
        if len(numbers) != len(self.times):
            raise CopulalibError(
                f"step_weights has {len(numbers)} values for {len(self.times)} steps; give one each"
            )
        return numbers
