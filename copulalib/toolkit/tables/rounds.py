"""Earlier forecasts beside their outcomes: one round for each origin."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, Ints, as_count
from ..._support.progress import progress
from ...errors import CopulalibError, listing, notify, unknown
from ..files.dates import holds_dates
from ..files.names import ORIGIN_NAMES, VALUE_NAMES, find, label, named, plain
from .clock import find_clock, part_of, whole_numbers
from .columns import Layout, as_frame
from .hierarchy import Hierarchies
from .items import Failure, Item, in_zone_of, on_grid, union
from .members import group_values, members_of, not_excluded
from .observations import HistoryTable, SeriesKey
from .quantiles import ForecastTable, refuse_outcomes
from .reading import Reading
from .sum_histories import declare_sums
from .timeline import Placement, Timeline


@dataclass(frozen=True)
class Rounds:
    """One item's W earlier forecasts, oldest first. Positions are columns of `history`."""

    id: Any
    channels: tuple[Any, ...]
    levels: Floats
    quantiles: Floats
    """(W, D, H, K), with NaN where a round lacks that channel or step."""
    starts: Ints
    """The position of each round's first step."""
    known: Ints
    """How many columns of `history` lay at or before each round's origin; at most `starts`."""
    history: Floats
    """(D, L), with NaN for a gap."""
    calendar: pd.Series
    """The time of each position that has an observation or a forecast."""

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def positions(self) -> Ints:
        """(W, H)"""
        return self.starts[:, None] + np.arange(self.quantiles.shape[2])

    @functools.cached_property
    def times(self) -> np.ndarray:
        """(W, H), missing at a step that no table has a row for."""
        return self.calendar.reindex(self.positions.ravel()).to_numpy().reshape(len(self), -1)

    @functools.cached_property
    def outcomes(self) -> Floats:
        """(W, D, H), with NaN where there is no observation or no forecast."""
        at = self.positions
        values = self.history[:, np.minimum(at, self.history.shape[1] - 1)].transpose(1, 0, 2)
        absent = (at >= self.history.shape[1])[:, None] | np.isnan(self.quantiles[..., 0])
        return np.where(absent, np.nan, values)

    @property
    def ages(self) -> Ints:
        """How many steps before the end of `history` each round started: 1 is its last column."""
        return self.history.shape[1] - self.starts


def _has_every_lead(frame: pd.DataFrame, column: Any) -> bool:
    """Each origin has all the horizons, whereas the first and last target dates have only one."""
    leads = [name for name in frame.columns if part_of(name) == "lead"]
    return any(frame.groupby(column, observed=True)[n].nunique().min() > 1 for n in leads)


def _split(frame: pd.DataFrame, layout: Layout) -> list[tuple[Any, pd.DataFrame]]:
    """The rows of each origin, as it is written; the origin is None in a table that names none."""
    if layout.origin is not None:
        if (column := find(layout.origin, frame.columns)) is None:
            raise unknown("origin_column", layout.origin, frame.columns)
    else:
        usual = [n for n in named(frame.columns, ORIGIN_NAMES) if n not in layout.given(frame)]
        column = next((n for n in usual if holds_dates(frame[n]) or whole_numbers(frame[n])), None)
        if column is None or (
            plain(column) == "forecast_date"  # as the only date, it is the one that is forecast
            and not any(holds_dates(frame[n]) for n in frame.columns if n != column)
            and not _has_every_lead(frame, column)
        ):
            return [(None, frame)]
    if frame[column].hasnans:
        raise CopulalibError(f"the forecasts' {column!r} has an empty row; fill in every origin")
    return list(frame.groupby(column, sort=False, observed=True))


def _read(
    pieces: Sequence[pd.DataFrame], history: pd.DataFrame, layout: Layout
) -> list[ForecastTable]:
    """The largest piece settles which column is which, since a small one may not show it."""
    largest = max(pieces, key=len)
    first = ForecastTable(largest, history, layout)
    ids, time = list(first.id_column) or None, list(first.time_column) or None
    layout = replace(layout, id=ids, time=time, channel=first.channel_column)
    shown = progress(pieces, len(pieces), "reading rounds")
    return [first if p is largest else ForecastTable(p, history, layout) for p in shown]


class Archive:
    """Tables of earlier forecasts, from which each item's `Rounds` are made when they are reached.

    A round is the rows of one origin, or a whole table if it has no origin column. A lone table
    without one is cut into rounds of `horizon` steps; otherwise `horizon` keeps the first steps.
    """

    def __init__(
        self, forecasts: Any, history: pd.DataFrame, columns: Layout, horizon: int | None = None
    ) -> None:
        given = forecasts if isinstance(forecasts, list | tuple) else [forecasts]
        frames = [as_frame(table, "an earlier forecast") for table in given]
        if not frames:
            raise CopulalibError("the list of earlier forecasts is empty; give one table or more")
        columns.require_present(*frames, history)
        self.horizon = None if horizon is None else as_count(horizon, "horizon")
        history, layout = columns.kept_rows(history, "history"), replace(columns, where=None)
        frames = [columns.kept_rows(frame, "forecast") for frame in frames]
        origins, pieces = zip(*(p for frame in frames for p in _split(frame, layout)), strict=True)
        self._tables = _read(pieces, history, layout)
        self.unbroken = origins == (None,)
        """Whether nothing but a horizon tells the rounds apart."""
        self._unforecast: tuple[str, ...] = ()
        self._match(history, layout)
        self._share_levels()
        if not all(table.finite for table in self._tables):
            notify(
                "some earlier forecasts have a quantile that is no number; such steps are left out"
            )
        observed = self._history.rows.times
        times = [in_zone_of(observed, table.rows.times) for table in self._tables]
        self._timeline = Timeline(observed, times, self._as_times(origins))
        self._observed = self._timeline.places(observed)

    @classmethod
    def of_past(cls, forecasts: Any, history: pd.DataFrame, columns: Layout) -> "Archive":
        """For `past=`, which informs each item by itself and so need not hold the sums."""
        return cls(forecasts, history, replace(columns, totals=None))

    def _match(self, history: pd.DataFrame, layout: Layout) -> None:
        first = self._tables[0]
        ids = {name: value for table in self._tables for name, value in table.ids.items()}
        channels = {name: value for table in self._tables for name, value in table.channels.items()}
        wanted = replace(first.wanted, ids=ids.keys(), channels=channels.keys())
        self._history = HistoryTable.matching(history, "history", wanted, layout)
        refuse_outcomes(self._tables, self._history)
        self._named = {key for table in self._tables for key in table.series}
        series = not_excluded(self._named, self._history, strict=False) or list(self._named)
        self.members = members_of(series, ids, channels, self._history)
        names = [*first.rows.table.frame.columns, *history.columns]
        self.sums = declare_sums(self._history, self.members, names, self.groups, forecast=True)
        self.new = sorted({str(key[0]) for key in series if not self._history.has_item(key[0])})
        """The ids that the history lacks. With no outcomes, they are left out."""
        if self.new:
            series = [key for key in series if self._history.has_item(key[0])] or series
            self.members = members_of(series, ids, channels, self._history)
        self.hierarchies = Hierarchies(self._history, self.members, self.sums)
        self._owners = {label(owner): owner for owner in self.members}
        held = {key[1] for key in series if self._history.locate(key)[0] is not None}
        if first.channel_column in first.rows.table.frame and 0 < len(held) < len(
            {key[1] for key in series}
        ):
            why = f"and the history has only {listing(sorted(map(str, held)), 4)}"
            raise first.rows.table.several(first.channel_column, why, min(map(str, held)))

    def check_rows(self) -> None:
        """What `Items` checks of the history and `exclude`, for forecasts that stand alone."""
        series = not_excluded(self._named, self._history)
        self._unforecast = self._history.check_rows(series, self._named)

    def _as_times(self, origins: Sequence[Any]) -> list[Any]:
        """Read as the history's times are, where day and month could be either way round."""
        if not (written := [origin for origin in origins if origin is not None]):
            return list(origins)
        clock = find_clock(pd.DataFrame({"origin": written}), "forecast", Layout(time="origin"))
        clock = clock.settled("forecast", self._history.rows.clock.readings)
        times = iter(clock.times[clock.codes])
        return [None if origin is None else next(times) for origin in origins]

    @property
    def reading(self) -> Reading:
        table = self._tables[0]
        channels = {label(name) for own in self.members.values() for name in own.values()}
        names = table.time_column, str(self._timeline.grid or "differs by item"), table.id_column
        unused = self._history.unused([key for own in self.members.values() for key in own])
        ignored = [n for n in dict.fromkeys([*table.ignored, *unused]) if n not in ORIGIN_NAMES]
        return Reading(
            *names,
            len(self),
            tuple(sorted(channels)),
            table.columns,
            tuple(ignored),
            self._unforecast,
        )

    def groups(self, column: Any) -> dict[Any, Any]:
        """Each item's value of a column, of either table, that is constant within items."""
        members, history = self.members.items(), self._history
        found: dict[Any, Any] = {}
        past = {item: [history.locate(key)[1] for key in own] for item, own in members}
        for table in self._tables:
            ahead = {
                i: [table.series[k][0] for k in own if k in table.series] for i, own in members
            }
            found |= group_values(column, [(history.rows, past), (table.rows, ahead)])
            if len(found) == len(self):
                break
        return found

    def _share_levels(self) -> None:
        self.levels = functools.reduce(np.intersect1d, [table.levels for table in self._tables])
        if len(self.levels) < 2:
            raise CopulalibError(
                "the earlier forecasts have fewer than two quantile levels in common; give "
                "forecasts of one model"
            )
        if any(len(table.levels) > len(self.levels) for table in self._tables):
            notify(f"the earlier forecasts' levels differ, so only {self.levels.tolist()} are used")
        self._kept = [np.flatnonzero(np.isin(table.levels, self.levels)) for table in self._tables]

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Rounds | Failure]:
        """Each item with its whole history, in order of id."""
        for owner, members in self.members.items():
            try:
                series = [self._history.series(key) for key in members]
                series = [(self._observed[places], values) for places, values in series]
                seen = union([places for places, _ in series])
                quantiles, at = self._quantiles(list(members), seen, self.horizon)
                history = on_grid(series, seen, at.seen, int(at.seen[-1]) + 1)
                if np.isinf(history).any():
                    raise CopulalibError("the history has an infinite value; correct or drop it")
                arrays = self.levels, quantiles, at.starts, at.known, history, at.calendar
                yield Rounds(owner, tuple(members.values()), *arrays)
            except CopulalibError as error:
                yield Failure(owner, str(error))

    def before(self, item: Item) -> Rounds | None:
        """The rounds that began before `item`'s forecast, in its channels and steps; None if none.

        Their history is the item's own, so no outcome lies at or after its first forecast time.
        """
        members = self.members.get(self._owners.get(label(item.id)), {})
        keys = {label(name): key for key, name in members.items()}
        if len(keys) == len(item.channels) == 1 and any(
            plain(name) in VALUE_NAMES for name in (*keys, *item.channels)
        ):
            keys = {label(item.channels[0]): next(iter(members))}
        own = [keys.get(label(name)) for name in item.channels]
        if not any(own) or not len(item.history_times):
            return None
        seen = self._timeline.places(item.history_times)
        quantiles, at = self._quantiles(own, seen, int(item.steps[-1]) + 1)
        shift = int(at.seen[0])
        if not np.array_equal(at.seen - shift, item.history_steps):
            raise CopulalibError(
                "the earlier forecasts and the history have different frequencies; give forecasts "
                "of the same series"
            )
        # A round that began before the history did has nothing to be compared with there.
        kept = (at.starts >= shift) & (at.starts - shift < item.history.shape[1])
        if not kept.any():
            return None
        arrays = quantiles[kept], at.starts[kept] - shift, at.known[kept] - shift, item.history
        calendar = at.calendar.set_axis(at.calendar.index - shift) if shift else at.calendar
        return Rounds(item.id, item.channels, self.levels, *arrays, calendar)

    def _quantiles(
        self, keys: Sequence[SeriesKey | None], seen: Ints, horizon: int | None
    ) -> tuple[Floats, Placement]:
        """The (W, D, H, K) of these series, and where their rounds lie."""
        runs, blocks = [], []
        for i, table in enumerate(self._tables):
            for channel, key in enumerate(keys):
                if key is not None and key in table.series:
                    places, values = table.knots(key)
                    runs.append((i, channel, places.astype(np.int32, copy=False).tobytes()))
                    same = values.shape[1] == len(self.levels)
                    blocks.append(values if same else values[:, self._kept[i]])
        at = self._timeline.place(seen.tobytes(), tuple(runs), len(keys), horizon)
        knots = np.sort(np.concatenate(blocks)[at.rows], axis=1)
        knots[~np.isfinite(knots).all(axis=1)] = np.nan
        quantiles = np.full((*at.shape, len(self.levels)), np.nan)
        quantiles.reshape(-1, len(self.levels))[at.cells] = knots
        return quantiles, at
