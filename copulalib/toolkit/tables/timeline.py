"""Where the rows of earlier forecasts lie in time: their round, their step and what was known."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Ints
from ..._support.memory import require_memory
from ...errors import CopulalibError
from ..files.grid import grid_of, try_grid

Run = tuple[int, int, bytes]
"""One series in one table: the table, the channel, and its places among that table's times."""
_KNOTS = 32  # a generous number of levels, to judge memory by


@dataclass(frozen=True)
class Placement:
    """One item's rows, as positions on its calendar. Items with the same times share one."""

    calendar: pd.Series
    seen: Ints
    """The positions of the history's rows."""
    starts: Ints
    known: Ints
    shape: tuple[int, int, int]
    rows: np.ndarray
    """Which of the forecast rows fall within a round."""
    cells: Ints
    """Where those go in a flat array of `shape`, (W, D, H)."""


class Timeline:
    """All the times of a history and of tables of forecasts, each with its origin or None."""

    def __init__(
        self, observed: pd.Index, tables: Sequence[pd.Index], origins: Sequence[Any]
    ) -> None:
        self._times = observed.append(list(tables)).unique().sort_values()
        self.grid = try_grid(self._times)
        self._places = [self.places(times) for times in tables]
        self._unbroken = list(origins) == [None]
        self._cuts = np.array([self._cut(origin) for origin in origins])
        rounds = [i if origin is None else (origin,) for i, origin in enumerate(origins)]
        self._round = pd.factorize(pd.Series(rounds, dtype=object))[0]
        self.place = functools.lru_cache(1024)(self._place)

    def places(self, times: pd.Index) -> Ints:
        return np.asarray(self._times.get_indexer(times), np.int64)

    def _cut(self, origin: Any) -> int:
        """How many of the times lie at or before an origin; -1 if that cannot be said."""
        times, dated = self._times, isinstance(origin, pd.Timestamp)
        if origin is None or dated != isinstance(times, pd.DatetimeIndex):
            return -1  # such as rounds that are numbered
        if dated and (times.tz is None or origin.tz is None):
            times, origin = times.tz_localize(None), origin.tz_localize(None)
        return int(times.searchsorted(origin, "right"))

    def _place(
        self, seen: bytes, runs: tuple[Run, ...], channels: int, horizon: int | None
    ) -> Placement:
        own = [self._places[table][np.frombuffer(places, np.int32)] for table, _, places in runs]
        table, channel = np.repeat([run[:2] for run in runs], list(map(len, own)), axis=0).T
        before, after = np.frombuffer(seen, np.int64), np.concatenate(own)
        places, steps = self._calendar(np.union1d(before, after), own)
        at, calendar = steps[places.searchsorted(after)], pd.Series(self._times[places], steps)
        if self._unbroken and horizon is not None:
            start = known = at - (at - at.min()) % horizon
        else:
            start, known = self._starts(table, at, places, steps)
        starts, first, round_of = np.unique(start, return_index=True, return_inverse=True)
        step = at - start
        shape = len(starts), channels, int(step.max()) + 1 if horizon is None else horizon
        require_memory(int(np.prod(shape)) * _KNOTS, f"{len(starts):,} rounds", "give fewer")
        rows = (step >= 0) & (step < shape[2])
        cells = np.ravel_multi_index((round_of[rows], channel[rows], step[rows]), shape)
        if (counts := np.bincount(cells, minlength=1)).max() > 1:
            when = calendar[at[rows][cells == counts.argmax()][0]]
            raise CopulalibError(
                f"two rounds that start together both forecast {when}; give each round once, and "
                "an id column if the tables hold different series"
            )
        positions = steps[places.searchsorted(before)]
        return Placement(calendar, positions, starts, known[first], shape, rows, cells)

    def _calendar(self, places: Ints, runs: list[Ints]) -> tuple[Ints, Ints]:
        """Places and their positions: on the grid of all items, if forecasts take single steps."""
        grid = self.grid
        if grid and set(np.concatenate([np.diff(grid.steps[run]) for run in runs])) == {1}:
            places = np.arange(places[0], places[-1] + 1)
            return places, grid.steps[places] - grid.steps[places[0]]
        return places, grid_of(self._times[places]).steps

    def _starts(self, table: Ints, at: Ints, places: Ints, steps: Ints) -> tuple[Ints, Ints]:
        """For each row, its round's first position and how many positions were known by then.

        A round of unusual length starts at the usual distance from its origin, so that a step
        keeps its lead time when a round adds a look back, or lacks its first step.
        """
        _, one, round_of = np.unique(self._round[table], True, True)
        start, end = np.full(len(one), at.max()), np.zeros(len(one), np.int64)
        np.minimum.at(start, round_of, at)
        np.maximum.at(end, round_of, at)
        cuts = self._cuts[table[one]]
        last = places.searchsorted(cuts) - 1
        after = np.where(last < 0, 0, steps[last] + 1)
        # Next to a gap, the times do not tell which position an origin has.
        sure = (cuts >= 0) & (last >= 0) & np.isin(after, np.r_[steps, steps[-1] + 1])
        usual = end - start == np.bincount(end - start).argmax()
        leads = np.unique((start - after)[sure & usual])
        if len(leads) == 1:
            start = np.where(sure, np.maximum(after + leads[0], 0), start)
        known = np.where(cuts >= 0, np.minimum(after, start), start)
        return start[round_of], known[round_of]
