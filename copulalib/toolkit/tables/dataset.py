"""A user's tables, read once: the series, their calendars, their sums, and each column's role.

`forecast`, `couple`, `backtest` and the command all start from a `Dataset`. Its items are made
when they are reached: by `histories`, by `Items` with one forecast, or by `Archive` with many.
"""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import listing, notify
from ..files.dates import ENDING, ends_at_midnight
from ..files.grid import try_grid
from ..files.names import ORIGIN_NAMES, label, natural
from .calendars import Calendars, in_zone_of
from .columns import Layout, as_frame, as_list
from .covariates import Covariates
from .declared_sums import Sums
from .doubts import Doubts, checks_to_skip
from .hierarchy import Hierarchies, Search
from .history_roles import history_series
from .keys import Table
from .knots import Forecast
from .members import Members, group_values, members_of, not_excluded
from .observations import NO_ROWS, HistoryTable, SeriesKey
from .quantiles import ForecastTable, refuse_outcomes
from .reading import Reading
from .round_tables import read_round_tables, set_origins
from .rows import Rows
from .sums import DeclaredSums


class Dataset:
    """Make one with `of_history`, `of_forecast` or `of_rounds`.

    Attributes:
        table: the history's rows, sorted into series.
        members: for each item, the name of the channel that each of its series is.
        forecasts: those of one origin, or of many; none for a history alone.
        calendars: makes each item's calendar, as it was known at an origin.
        sums: the bottom items under each sum that `totals=` names.
        addends: the series that each series of those sums adds up.
        hierarchies: those sums, and the ones that the values show, among items and channels.
        reading: what each column was taken for.
        doubts: checks each item that it is shown for values and times that mislead.
    """

    def __init__(
        self,
        table: HistoryTable,
        members: Members,
        forecasts: Sequence[ForecastTable] = (),
        covariates: Covariates | None = None,
    ) -> None:
        self.table, self.members, self.covariates = table, members, covariates
        self.layout = table.rows.table.layout
        self.forecasts: Sequence[Forecast] = forecasts
        self._read = forecasts
        self.calendars = Calendars(table)
        self.skipped_checks = checks_to_skip(self.layout.skip_checks)
        self.doubts = Doubts(self.skipped_checks)
        self._require_channels()
        named = {key for forecast in forecasts for key in forecast.series}
        kept = [key for own in members.values() for key in own]
        unforecast = table.check_rows(kept, named) if forecasts else ()
        columns = [*(forecasts[0].frame.columns if forecasts else ()), *table.grouping_columns]
        declared = DeclaredSums(table, members, columns, self.groups, named, self._filtered)
        self.sums: Sums = declared.sums
        self.addends, self._added = declared.addends, declared.histories
        self._owners = {label(owner): owner for owner in members}
        for item, channel in () if forecasts else self._added:
            owner = self._owners.setdefault(str(item), item)
            members.setdefault(owner, {})[item, channel] = channel
        for forecast in forecasts:
            forecast.keep(kept)
        self.hierarchies = Hierarchies(Search(table, members, self.sums))
        self.reading = self._reading(kept, unforecast)
        if table.misses_nothing:
            self.doubts.note("missing", listing(as_list(self.layout.missing)))
        tables = [table.rows, *(forecast.rows for forecast in forecasts[:1])]
        if ending := [rows.what for rows in tables if _ends_at_midnight(rows)]:
            self.doubts.note("24:00", f"in the {' and the '.join(ending)}")

    @classmethod
    def of_history(
        cls, history: Any, layout: Layout, covariates: Any = None, future: Any = None
    ) -> "Dataset":
        frame = as_frame(history, "the history")
        layout.require_present(frame)
        table, members, informing = history_series(Table.of(frame, layout), covariates, future)
        dataset = cls(table, members, covariates=informing)
        if informing and dataset._added:
            notify(
                "the sums have no rows in the history, so they are forecast without covariates, "
                "and dilute what those tell of the items; give the sums rows of their own"
            )
        return dataset

    @classmethod
    def of_forecast(cls, forecast: Any, history: Any, layout: Layout) -> "Dataset":
        frames = as_frame(forecast, "the forecast"), as_frame(history, "the history")
        layout.require_present(*frames)
        past = Table.of(frames[1], layout)
        return cls._matched([ForecastTable(frames[0], past, layout)], past)

    @classmethod
    def of_rounds(cls, forecasts: Any, history: Any, layout: Layout) -> "Dataset":
        """From earlier forecasts: a table with an origin column, or a list of tables."""
        past = Table.of(as_frame(history, "the history"), layout)
        return cls._matched(read_round_tables(forecasts, past), past)

    @classmethod
    def _matched(cls, forecasts: Sequence[ForecastTable], past: Table) -> "Dataset":
        ids, channels, series = _labels(forecasts)
        wanted = replace(forecasts[0].wanted, ids=ids.keys(), channels=channels.keys())
        table = HistoryTable.matching(past, wanted)
        _settle(forecasts, table)
        return cls(table, members_of(not_excluded(series, table), ids, channels, table), forecasts)

    def with_forecasts(self, forecasts: Sequence[Forecast]) -> "Dataset":
        """This history with a backbone's forecasts of it, which need no reading."""
        series = {key for forecast in forecasts for key in forecast.series}
        channels = {str(channel): channel for _, channel in series}
        joined = self._with(forecasts, members_of(series, self._owners, channels, self.table))
        joined.hierarchies = Hierarchies(Search(self.table, joined.members, self.sums))
        return joined

    def with_past(self, past: Any) -> "Dataset":
        """This history with the earlier forecasts of `past=`, which need not hold every item."""
        forecasts = read_round_tables(past, self.table.rows.table)
        _settle(forecasts, self.table)
        ids, channels, series = _labels(forecasts)
        return self._with(forecasts, members_of(series, ids, channels, self.table))

    def _with(self, forecasts: Sequence[Forecast], members: Members) -> "Dataset":
        other = copy.copy(self)
        other.forecasts, other.members = forecasts, members
        other._owners = {label(owner): owner for owner in members}
        return other

    def __len__(self) -> int:
        return len(self.members)

    def owner(self, name: str) -> Any | None:
        """The id that has this label, as the user wrote it."""
        return self._owners.get(name)

    def series(self, key: SeriesKey) -> tuple[np.ndarray, Floats]:
        """Places among the table's times, and values. A new item has none."""
        added = self._added.get(key)
        return added or (self.table.series(key) if self.table.has_item(key[0]) else NO_ROWS)

    def is_new(self, key: SeriesKey) -> bool:
        return key not in self._added and not self.table.has_item(key[0])

    @property
    def columns(self) -> list[Any]:
        """Those that `groups` may be asked for."""
        frames = [*(forecast.frame for forecast in self._read[:1]), self.table.frame]
        names = dict.fromkeys(name for frame in frames for name in frame.columns)
        return [name for name in names if name not in self.reading.levels]

    def groups(self, column: Any) -> dict[Any, Any]:
        """Each item's value of a column, of either table, that is constant within items."""
        members = self.members.items()
        past = {item: [self.table.locate(key)[1] for key in own] for item, own in members}
        if not self._read:
            return group_values(column, [(self.table.rows, past)])
        found: dict[Any, Any] = {}
        for table in self._read:
            ahead = {i: [table.key(k) for k in own if k in table.series] for i, own in members}
            found |= group_values(column, [(table.rows, ahead), (self.table.rows, past)])
            if len(found) == len(self):
                break
        return found

    def _filtered(self) -> set[str]:
        """The ids that the latest forecast has only in rows that `where` leaves out."""
        frame, names = self._read[-1].unfiltered, list(self._read[-1].id_column)
        if not (self.layout.where and names):
            return set()
        rows = frame[names].dropna().drop_duplicates().itertuples(index=False, name=None)
        return set(map(label, rows)).difference(self.table.wanted.ids)

    def _require_channels(self) -> None:
        """A hub's file forecasts several targets, of which a history may hold one."""
        for table in self._read[:1]:
            if table.channel_column in table.frame and len(self.table.wanted.channels) > 1:
                series = [key for own in self.members.values() for key in own]
                held = {key[1] for key in series if self.table.locate(key)[0] is not None}
                lacking = sum(any(k[1] not in held for k in own) for own in self.members.values())
                if held and 2 * lacking > len(self):
                    why = f"and the history has only {listing(sorted(map(str, held)), 4)}"
                    raise table.rows.table.several(table.channel_column, why, min(map(str, held)))

    def _reading(self, series: Collection[SeriesKey], unforecast: tuple[str, ...]) -> Reading:
        rows, unused = self.table.rows, self.table.unused(series)
        names = {name for own in self.members.values() for name in own.values()}
        channels = tuple(sorted(set(map(label, names)), key=natural))
        if not self._read:
            informing = self.covariates.known_ahead if self.covariates else {}
            return Reading(
                time=rows.clock.columns,
                step=str(try_grid(rows.times) or "differs by item"),
                ids=self.table.id_columns,
                items=len(self),
                channels=channels,
                ignored=tuple(name for name in unused if label(name) not in informing),
                covariates=informing,
            )
        first, ignored = self._read[0], dict.fromkeys([*self._read[0].ignored, *unused])
        if len(self._read) > 1:
            times = [in_zone_of(rows.times, table.times) for table in self._read]
            grid = try_grid(rows.times.append(times))
        else:
            places = first.places(next(iter(first.series)))
            grid = self.calendars.shared(first.times[np.unique(places)], (first, places.tobytes()))
        return Reading(
            time=first.time_column,
            step=str(grid or "differs by item"),
            ids=first.id_column,
            items=len(self),
            channels=channels,
            levels=first.columns,
            ignored=tuple(n for n in ignored if first.origin is None or n not in ORIGIN_NAMES),
            unforecast=unforecast,
        )


def _ends_at_midnight(rows: Rows) -> bool:
    table = rows.table
    texts = [name for name in rows.clock.columns[:1] if table.frame[name].dtype.kind == "O"]
    if (first := table.frame.attrs.get(ENDING)) and isinstance(rows.times, pd.DatetimeIndex):
        return bool(rows.times[0].tz_localize(None) >= pd.Timestamp(first))  # or they were moved
    return any(ends_at_midnight(table.values(n)) for n in texts)


def _labels(
    forecasts: Sequence[ForecastTable],
) -> tuple[Mapping[str, Any], Mapping[str, Any], Collection[SeriesKey]]:
    """The ids and the channels by label, and the series, of all these tables."""
    if len(forecasts) == 1:
        return forecasts[0].ids, forecasts[0].channels, forecasts[0].series
    ids = {name: value for table in forecasts for name, value in table.ids.items()}
    channels = {name: value for table in forecasts for name, value in table.channels.items()}
    return ids, channels, dict.fromkeys(key for table in forecasts for key in table.series)


def _settle(forecasts: Sequence[ForecastTable], table: HistoryTable) -> None:
    """What only the history's rows can tell of a forecast."""
    refuse_outcomes(forecasts, table)
    set_origins(forecasts, table.rows.clock)
