"""The quantiles that were issued at one origin, by series, whether read or made."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..files.names import label
from .observations import SeriesKey


class Made(NamedTuple):
    """What a backbone gave for one item."""

    id: Any
    channels: Sequence[str]
    cutoff: Any
    """The last time that it saw."""
    times: pd.Index
    quantiles: Floats
    """(D, H, K)"""


class Forecast:
    """Each series is a slice of `places` among the `times`, and of one of the `blocks` of knots."""

    origin: Any = None
    """The last time that was known, if the forecast says so."""
    relative = False
    """Whether its times were counted on from the end of the history's table."""

    def __init__(
        self,
        times: pd.Index,
        levels: Floats,
        places: np.ndarray,
        blocks: dict[str, Floats],
        series: dict[SeriesKey, tuple[slice, str]],
    ) -> None:
        self.times, self.levels, self.series = times, levels, series
        self._places, self._blocks = places, blocks
        self.finite = all(np.isfinite(block).all() for block in blocks.values())

    @staticmethod
    def of_arrays(made: Sequence[Made], levels: Floats, origin: Any = None) -> "Forecast":
        distinct = {id(one.times): one.times for one in made}  # most items share theirs
        first, *others = distinct.values()
        times = first.append(others).unique().sort_values()
        at = {key: times.get_indexer(own).astype(np.int32) for key, own in distinct.items()}
        places = [at[id(one.times)] for one in made for _ in one.channels]
        edges = itertools.pairwise(itertools.accumulate(map(len, places), initial=0))
        keys = ((label(one.id), name) for one in made for name in one.channels)
        series: dict[SeriesKey, tuple[slice, str]]
        series = {key: (slice(*span), "") for key, span in zip(keys, edges, strict=True)}
        knots = np.concatenate([one.quantiles.reshape(-1, len(levels)) for one in made])
        forecast = Forecast(times, levels, np.concatenate(places), {"": knots}, series)
        forecast.origin = origin
        return forecast

    def places(self, series: SeriesKey) -> np.ndarray:
        return self._places[self.series[series][0]]

    def knots(self, series: SeriesKey) -> tuple[np.ndarray, Floats]:
        """Places in `times`, and quantiles (H, K)."""
        span, block = self.series[series]
        return self._places[span], self._blocks[block][span]

    def keep(self, series: Sequence[SeriesKey]) -> None:
        """Forget the others, so that they have no say in any calendar."""
        if len(series) != len(self.series) or any(key not in self.series for key in series):
            self.series = {key: self.series[key] for key in series if key in self.series}

    @functools.cached_property
    def peers(self) -> dict[bytes, list[SeriesKey]]:
        """The series that have the same forecast times."""
        peers = defaultdict(list)
        for key in self.series:
            peers[self.places(key).tobytes()].append(key)
        return dict(peers)
