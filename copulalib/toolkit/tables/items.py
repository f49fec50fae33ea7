"""Line each item's forecast and history up by label, as arrays on one time grid."""

import contextlib
import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, Ints
from ..._support.memory import require_memory
from ...errors import CopulalibError, listing, notify
from ..files.dates import kind_of
from ..files.grid import Grid, grid_of
from ..files.names import label, natural
from .columns import Layout
from .hierarchy import Hierarchies
from .members import group_values, members_of, not_excluded
from .observations import NO_ROWS, HistoryTable, SeriesKey
from .quantiles import ForecastTable, refuse_outcomes
from .reading import Reading
from .sum_histories import declare_sums

CUT_HISTORY = "the history runs past the forecast origin, and was cut there"
FITTED_ROWS = "the forecast starts with fitted values, so only its rows after the history were used"
STALE_HISTORY = "the history ends long before the forecast starts; check that they belong together"
NO_HISTORY = (
    "there is no history{}, so its paths follow the forecast but share nothing between steps or "
    "with other series, and its totals are likely too narrow. If it is not new, spell it as the "
    "history does{}; if it is a total, leave it out with exclude= (--exclude)"
)


@dataclass(frozen=True)
class Failure:
    """An item that cannot be used, and why."""

    id: Any
    reason: str


@dataclass(frozen=True)
class Item:
    id: Any
    channels: tuple[Any, ...]
    series: tuple[SeriesKey, ...]
    times: pd.Index
    steps: Ints
    """Where `times` lie on the grid. A forecast may skip steps, such as holidays."""
    quantiles: Floats
    """(D, H, K). This and `history` may be views of the whole table, so do not write to them."""
    history: Floats
    """(D, L), ending right before `times`, on the calendar of all items that have those times."""
    history_times: pd.Index
    history_steps: Ints
    """The columns of `history` that have a row in the table; the others are gaps."""
    notices: tuple[str, ...]


def in_zone_of(history: pd.Index, forecast: pd.Index, what: str = "history") -> pd.Index:
    """The forecast's times, made comparable with the history's."""
    kinds = kind_of(history), kind_of(forecast)
    if kinds[0] != kinds[1]:
        raise CopulalibError(
            f"the {what}'s times are {kinds[0]} and the forecast's are {kinds[1]}; convert one "
            "(tz_localize adds a zone), or name the right column with time_column= (--time-column)"
        )
    return forecast.tz_convert(history.tz) if getattr(history, "tz", None) else forecast


def union(places: Sequence[np.ndarray]) -> np.ndarray:
    same = len(places) == 1 or all(np.array_equal(places[0], other) for other in places[1:])
    return places[0] if same else np.unique(np.concatenate(places))


def on_grid(
    series: Sequence[tuple[np.ndarray, Floats]], places: np.ndarray, steps: Ints, length: int
) -> Floats:
    """Series of (places, values) as rows of `length` steps; `steps` says where `places` lie."""
    if len(series) == 1 and len(places) == length:
        return series[0][1][None]
    if length > 100_000:
        require_memory(
            8 * len(series) * length, f"a history of {length:,} steps", "check its times"
        )
    history = np.full((len(series), length), np.nan)
    for row, (own, values) in zip(history, series, strict=True):
        row[steps if len(own) == len(places) else steps[np.searchsorted(places, own)]] = values
    return history


def _any(values: Floats) -> bool:
    return bool(len(values)) and (values[-1] == values[-1] or not np.isnan(values).all())


def require_usable(history: Floats, channels: Sequence[Any]) -> None:
    if history.size and math.isfinite(np.vdot(history, history)):
        return
    for problem, rows in (
        ("has no observation before the forecast starts", np.isnan(history).all(axis=1)),
        ("has an infinite value in its history", np.isinf(history).any(axis=1)),
    ):
        if rows.any():
            raise CopulalibError(
                f"channel {channels[int(rows.argmax())]!r} {problem}; correct or drop it"
            )


class Items:
    """The items of a forecast table, in order of id, each made when it is reached."""

    def __init__(self, forecast: pd.DataFrame, history: pd.DataFrame, columns: Layout) -> None:
        columns.require_present(forecast, history)
        table = self._forecast = ForecastTable(forecast, history, columns)
        self.wanted, self.times = table.wanted, table.rows.times
        self._history = HistoryTable.matching(history, "history", self.wanted, columns)
        refuse_outcomes([table], self._history)
        self.levels, self._series = table.levels, not_excluded(table.series, self._history)
        self._past = self._history.rows.times
        self._times = in_zone_of(self._past, self.times)
        self._cuts = self._past.searchsorted(self._times).tolist()
        self.members = members_of(self._series, table.ids, table.channels, self._history)
        names = [*forecast.columns, *history.columns]
        self.sums = declare_sums(self._history, self.members, names, self.groups, forecast=True)
        if self._history.added and len(self.members) < len(table.ids):
            notify(
                "the sums' forecasts may count items that exclude= (--exclude) leaves out here; "
                "leave those out of the forecast instead"
            )
        self.addends = self._history.addends
        self.hierarchies = Hierarchies(self._history, self.members, self.sums)
        self._require_channels()
        self._unforecast = self._history.check_rows(self._series, table.series)
        self._shared_grid = functools.lru_cache(256)(self._make_shared_grid)
        self._calendar = functools.lru_cache(4096)(self._make_calendar)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Item | Failure]:
        """All but the `sums`."""
        return (self.item(name) for name in self._owners if name not in self.sums)

    def item(self, name: str) -> Item | Failure:
        members = self.members[owner := self._owners[name]]
        try:
            return self._item(owner, tuple(members), tuple(members.values()))
        except CopulalibError as error:
            return Failure(owner, str(error))

    @functools.cached_property
    def _owners(self) -> dict[str, Any]:
        return {label(owner): owner for owner in self.members}

    @functools.cached_property
    def channel_labels(self) -> set[str]:
        return set(map(label, {name for own in self.members.values() for name in own.values()}))

    @functools.cached_property
    def reading(self) -> Reading:
        table = self._forecast
        grid = self._shared_grid(next(iter(self._peers)))
        ignored = dict.fromkeys([*table.ignored, *self._history.unused(table.series)])
        names = table.time_column, str(grid or "differs by item"), table.id_column
        channels = tuple(sorted(self.channel_labels, key=natural))
        return Reading(*names, len(self), channels, table.columns, tuple(ignored), self._unforecast)

    def shapes(self) -> list[tuple[int, int]]:
        """(D, H) of each item, known without making it. H counts any fitted rows too."""
        table, shapes = self._forecast, []
        for members in self.members.values():
            span = table.rows.groups[table.series[next(iter(members))][0]]
            shapes.append((len(members), span.stop - span.start))
        return shapes

    def groups(self, column: Any) -> dict[Any, Any]:
        """Each item's value of a column, of either table, that is constant within items."""
        table, history, members = self._forecast, self._history, self.members.items()
        ahead = {item: [table.series[key][0] for key in own] for item, own in members}
        past = {item: [history.locate(key)[1] for key in own] for item, own in members}
        return group_values(column, [(table.rows, ahead), (history.rows, past)])

    def _require_channels(self) -> None:
        """A hub's file forecasts several targets, of which a history may hold one."""
        table = self._forecast
        if table.channel_column is not None and len(table.channels) > 1:
            held = {key[1] for key in self._series if self._history.locate(key)[0] is not None}
            lacking = sum(any(key[1] not in held for key in own) for own in self.members.values())
            if held and 2 * lacking > len(self):
                why = f"and the history has only {listing(sorted(map(str, held)), 4)}"
                raise table.rows.table.several(table.channel_column, why, min(map(str, held)))

    def _item(self, owner: Any, keys: tuple[SeriesKey, ...], channels: tuple[Any, ...]) -> Item:
        future, quantiles, notices = self._quantiles(keys, channels)
        whole, table = b"" if notices else future.tobytes(), self._history
        series = [table.series(key) if table.has_item(key[0]) else NO_ROWS for key in keys]
        cut = self._cuts[future[0]]
        past = union([places for places, _ in series])
        if len(past) and past[-1] >= cut:
            fitted, said = self._overlap(series, future, quantiles)
            notices += said
            future, quantiles, cut = (
                future[fitted:],
                quantiles[:, fitted:],
                self._cuts[future[fitted]],
            )
            series = [(places[places < cut], values[places < cut]) for places, values in series]
            past = past[past < cut]
        if not self._forecast.finite:
            self._require_finite(quantiles, future, channels)
        new = self._new(keys, series)
        if not len(past) and not new:
            raise CopulalibError(
                f"there is no observation before the forecast starts, at {self.times[future[0]]} "
                f"in {listing(self._forecast.time_column)}; give the history before it"
            )
        times, steps, seen_at, seen, length = self._calendar(
            past.tobytes(), future.tobytes(), whole
        )
        history = on_grid(series, past, seen, length)
        if new:
            known = [d for d, key in enumerate(keys) if key[0] not in new]
            require_usable(history[known], [channels[d] for d in known])
            notices.append(self._as_new(new, future))
        else:
            require_usable(history, channels)
        if self._forecast.relative and len(past) and past[-1] + 1 < len(self._past):
            raise CopulalibError(
                f"its history ends before the others', so {listing(self._forecast.time_column)} "
                "does not tell the forecast's times; add a column of times"
            )
        if len(seen) and length - seen[-1] - 1 > len(steps):
            notices.append(STALE_HISTORY)
        arrays = times, steps, quantiles, history, seen_at, seen
        return Item(owner, channels, keys, *arrays, tuple(notices))

    def _new(
        self, keys: Sequence[SeriesKey], series: Sequence[tuple[np.ndarray, Floats]]
    ) -> list[str]:
        """The ids that have no observation yet, provided that others have."""
        begun = {key[0] for key, (_, values) in zip(keys, series, strict=True) if _any(values)}
        new = [key[0] for key in keys if key[0] is not None and key[0] not in begun]
        return list(dict.fromkeys(new)) if new and self._any_history else []

    def _as_new(self, new: list[str], future: np.ndarray) -> str:
        """The notice for new ids. Rows that fill another series' holes are more likely its own."""
        rest = np.setdiff1d(np.arange(len(self.times), dtype=np.int32), future)
        for other, _ in self._peers.get(rest.tobytes(), [])[:1]:
            raise CopulalibError(
                f"it has no history, and just the forecast times that {other!r} lacks; if they are "
                "one item, spell them alike"
            )
        spare = f" (which has {listing(self._unforecast, 3)})" if self._unforecast else ""
        return NO_HISTORY.format(f" for {listing(new, 4)}" * (len(self) == 1), spare)

    @functools.cached_property
    def _any_history(self) -> bool:
        for key in self._series:
            with contextlib.suppress(CopulalibError):
                places, values = self._history.series(key)
                if _any(values[places < self._cuts[self._forecast.knots(key)[0][0]]]):
                    return True
        return False

    def _overlap(
        self, series: Sequence[tuple[np.ndarray, Floats]], future: np.ndarray, quantiles: Floats
    ) -> tuple[int, list[str]]:
        """How many of the forecast's rows are fitted values, and what to tell the user.

        They are if the forecast goes on beyond the history, and they are empty or cover most of
        it. Otherwise it is the history that runs past the origin.
        """
        observed = union([places[~np.isnan(values)] for places, values in series])
        before = int(observed.searchsorted(self._cuts[future[0]]))
        if before == len(observed):
            return 0, []
        fitted = int(self._times[future].searchsorted(self._past[observed[-1]], "right"))
        if fitted < len(future) and (before < fitted or np.isnan(quantiles[:, :fitted]).all()):
            return fitted, [FITTED_ROWS]
        return 0, [CUT_HISTORY]

    def _quantiles(
        self, keys: Sequence[SeriesKey], channels: Sequence[Any]
    ) -> tuple[np.ndarray, Floats, list[str]]:
        """Over the span of time that all channels have, with a notice if some have more."""
        forecasts = [self._forecast.knots(key) for key in keys]
        if len(forecasts) == 1:
            return forecasts[0][0], forecasts[0][1][None], []
        every = union([places for places, _ in forecasts])
        if all(len(places) == len(every) for places, _ in forecasts):
            return every, np.array([knots for _, knots in forecasts]), []
        first, last = max(own[0] for own, _ in forecasts), min(own[-1] for own, _ in forecasts)
        future = every[(first <= every) & (every <= last)]
        for channel, (places, _) in zip(channels, forecasts, strict=True):
            for absent in np.setdiff1d(future if len(future) else every, places)[:1]:
                raise CopulalibError(
                    f"channel {channel!r} has no forecast for {self.times[absent]}, which other "
                    "channels have; forecast the same times for all, or leave it out with "
                    "exclude= (--exclude)"
                )
        short = [
            c for c, (own, _) in zip(channels, forecasts, strict=True) if len(own) < len(every)
        ]
        notice = (
            f"{listing(short, 4)} has no forecast for some of the other channels' times, so paths "
            f"run only from {self.times[first]} to {self.times[last]}; for the others' whole span, "
            "leave it out with exclude= (--exclude)"
        )
        return future, np.array([knots[np.isin(own, future)] for own, knots in forecasts]), [notice]

    def _require_finite(
        self, quantiles: Floats, future: np.ndarray, channels: Sequence[Any]
    ) -> None:
        for row, step in np.argwhere(~np.isfinite(quantiles).all(axis=2))[:1]:
            raise CopulalibError(
                f"channel {channels[row]!r} has an empty or non-finite quantile at "
                f"{self.times[future[step]]}; correct it"
            )

    @functools.cached_property
    def _peers(self) -> dict[bytes, list[SeriesKey]]:
        """The series that have the same forecast times."""
        rows, peers = self._forecast.rows, defaultdict(list)
        for series in self._series:
            key, _ = self._forecast.series[series]
            peers[rows.places[rows.groups[key]].tobytes()].append(series)
        return peers

    def _make_shared_grid(self, future: bytes) -> Grid | None:
        """The grid of these forecast times and of all that their series observed before them."""
        after = np.frombuffer(future, np.int32)
        seen = np.zeros(len(self._past), bool)
        for count, series in enumerate(self._peers[future]):
            if count % 64 == 1 and seen.all():
                break
            seen[self._history.places(series)] = True
        try:
            return self._grid(np.flatnonzero(seen[: self._cuts[after[0]]]), after)
        except CopulalibError:
            return None

    def _grid(self, before: np.ndarray, after: np.ndarray) -> Grid:
        grid = grid_of(
            self._past[before].append(self._times[after]) if len(before) else self._times[after]
        )
        seen, ahead = np.diff(grid.steps[: len(before)]), np.diff(grid.steps[len(before) :])
        if len(seen) > 2 and len(ahead) and (seen.min() > 1 or ahead.min() > 1):
            raise CopulalibError(
                "the history and the forecast have different frequencies; resample the history to "
                "the forecast's, or if times with no row are zeros, pass absent=0 (--absent 0)"
            )
        return grid

    def _make_calendar(
        self, past: bytes, future: bytes, whole: bytes
    ) -> tuple[pd.Index, Ints, pd.Index, Ints, int]:
        """Times and steps of forecast and history, and its length. Most items share them."""
        before, after = np.frombuffer(past, np.int32), np.frombuffer(future, np.int32)
        grid = (future == whole and self._shared_grid(future)) or self._grid(before, after)
        seen_at = self._past[before]
        seen, ahead = grid.steps[grid.times.get_indexer(seen_at)], grid.steps[-len(after) :]
        start = seen[0] if len(seen) else ahead[0] - 1
        return self.times[after], ahead - ahead[0], seen_at, seen - start, int(ahead[0] - start)
