"""A history with no forecast, as one gridded array for each item."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import CopulalibError, listing, notify, unknown
from ..files.grid import Grid, grid_of, try_grid
from ..files.names import LONE_ITEM, VALUE_NAMES, Unsettled, find, label, named, natural
from .columns import Layout, as_list
from .covariates import Covariates
from .declared_sums import Sums, grouping_columns
from .hidden_sums import grand_total
from .items import Failure, on_grid, union
from .keys import Table
from .members import group_values, not_excluded
from .observations import HEADERS, HistoryTable, Wanted, value_column, value_columns
from .reading import Reading
from .sum_histories import Members, declare_sums

_VALUE = "value"


@dataclass(frozen=True)
class History:
    id: Any
    channels: list[str]
    values: Floats
    grid: Grid
    end: Any = None
    """The last time in its table, where that is later than its own."""


class Panel:
    def __init__(
        self, frame: pd.DataFrame, layout: Layout, covariates: Any = None, future: Any = None
    ) -> None:
        layout.require_present(frame)
        table = Table(layout.kept_rows(frame, "history"), "history", layout)
        if not table.clock.columns:
            notify(
                "the history has no time column, so its rows are taken as consecutive steps; "
                "if it has one, name it with time_column= (--time-column)"
            )
        ids, channel = table.named_keys()
        keys = [*ids, *([] if channel is None else [channel])]
        if layout.id is None:
            ids = [*ids, *table.more_keys(keys)]
        value = None if channel is None else value_column(table, [*ids, channel])
        homes = [ids, HEADERS if channel is None else [channel]]
        self._table, self.layout = HistoryTable(table, homes, value, Wanted()), layout
        self.covariates = None
        if as_list(covariates) or future is not None:
            self.covariates = Covariates(self._table.rows, ids, value, covariates, future)
        informing = self.covariates.known_ahead if self.covariates else {}
        if channel is None:
            aside = [name for name in table.frame.columns if label(name) in informing]
            aside += grouping_columns(layout.totals, table.frame.columns) if ids else []
            names = _series_columns(self._table, table, [*ids, *aside])
        else:
            names = _picked(as_list(layout.channels), list(self._table.rows.originals[-1]))
            names = [name for name in names if name not in informing]
        if informing and not names:
            raise CopulalibError(
                f"with {listing(informing)} as covariates, nothing is left to forecast; take what "
                "is to be forecast out of covariates= and future= (--covariates, --future)"
            )
        names, rows = sorted(set(map(label, names)), key=natural), self._table.rows
        series = [
            (key[0] if ids else None, name)
            for key in sorted(rows.groups, key=lambda key: [natural(part) for part in key])
            for name in (names if channel is None else [key[-1]] if key[-1] in names else [])
        ]
        if not series:
            raise CopulalibError("the history has no column of numbers; check the file's header")
        if layout.totals is not None and not ids:  # the series are the items to add up
            self._table = HistoryTable(table, homes[::-1], value, Wanted())
            series = [(name, _VALUE) for _, name in series]
        kept = not_excluded(series, self._table)
        self._table.check_rows(kept, [(key[0], key[-1]) for key in rows.groups if key])
        self.members: dict[str | None, list[str]] = {}
        for item, name in kept:
            self.members.setdefault(item, []).append(str(name))
        self.sums = self._with_sums()
        names = sorted({str(name) for _, name in kept}, key=natural)
        self._grid = functools.lru_cache(4096)(self._make_grid)
        self._whole = try_grid(rows.times)
        unused = self._table.unused(kept)
        ignored = tuple(name for name in unused if label(name) not in informing)
        step = str(self._whole or "differs by item")
        self.reading = Reading(
            rows.clock.columns,
            step,
            tuple(ids),
            len(self),
            tuple(names),
            {},
            ignored,
            covariates=informing,
        )

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[History | Failure]:
        times = self._table.rows.times
        for item, channels in self.members.items():
            try:
                series = [self._table.series((item, channel)) for channel in channels]
                places = union([own for own, _ in series])
                grid = self._grid(places.tobytes())
                values = on_grid(series, places, grid.steps, int(grid.steps[-1]) + 1)
                end = None if places[-1] + 1 == len(times) else times[-1]
                yield History(self._owner(item), channels, values, grid, end)
            except CopulalibError as error:
                yield Failure(self._owner(item), str(error))

    def groups(self, column: Any) -> dict[Any, Any]:
        """Each item's value of a column that is constant within items."""
        keys = {
            self._owner(item): [self._table.locate((item, name))[1] for name in channels]
            for item, channels in self.members.items()
        }
        return group_values(column, [(self._table.rows, keys)])

    def _with_sums(self) -> Sums:
        """Read `totals`, and take the sums that the table lacks for items."""
        series: Members = {i: {(i, name): name for name in own} for i, own in self.members.items()}
        columns = [] if self._table.homes[0] is HEADERS else self._table.frame.columns
        sums = declare_sums(self._table, series, columns, self.groups, forecast=False)
        for item, channels in self._table.added.items():
            self.members.setdefault(item, []).extend(map(str, channels))
        if self.covariates and self._table.added:
            notify(
                "the sums have no rows in the history, so they are forecast without covariates, "
                "and dilute what those tell of the items; give the sums rows of their own"
            )
        return sums

    def is_added(self, item: Any) -> bool:
        """Whether it is a sum that has no rows of its own."""
        return label(item) in self.sums and not self._table.has_rows(label(item))

    def _owner(self, item: str | None) -> Any:
        if item is None:
            return LONE_ITEM
        in_rows = self._table.homes[0] is not HEADERS
        return self._table.rows.originals[0].get(item, item) if in_rows else item

    def _make_grid(self, own: bytes) -> Grid:
        """An item's own grid; or the table's, if its few rows show none."""
        places = np.frombuffer(own, np.int32)
        times = self._table.rows.times[places]
        try:
            return grid_of(times)
        except CopulalibError:
            if self._whole is None:
                raise
            steps = self._whole.steps[places]
            return replace(self._whole, times=times, steps=steps - steps[0])


def _picked(wanted: list[Any], names: list[Any]) -> list[Any]:
    for name in wanted:
        if find(name, names) is None:
            raise unknown("channel", name, names)
    return [find(name, names) for name in wanted] or names


def _series_columns(history: HistoryTable, table: Table, ids: list[Any]) -> list[Any]:
    """The columns of a wide table that are series, and no covariates or totals."""
    frame, layout = table.frame, table.layout
    others = [name for name in frame.columns if name not in (*ids, *table.clock.columns)]
    if wanted := as_list(layout.channels) or as_list(layout.value):
        return _picked(wanted, others)
    names = [name for name in value_columns(table, ids) if frame[name].notna().any()]
    if len(usual := named(names, VALUE_NAMES)) == 1 and not named(names, ["x"]):
        names = usual
    covariates = _covariates(history, names) if len(names) > 1 else []
    names = [name for name in names if name not in covariates] or names
    if len(names) > 1 and set(covariates) - set(names):
        likeliest = min(names, key=lambda name: frame[name].dtype.kind != "f")
        raise Unsettled(
            f"the history has covariates such as {listing(covariates, 3)}, so it is not clear "
            f"which of {listing(names)} to forecast; name them with channels= (--channels)",
            *("--channels", likeliest),
        )
    kept = set(names) - set(_totals(frame, names) if layout.totals is None else ())
    if left := [name for name in others if name not in kept]:
        notify(
            f"the history's columns {listing(left)} were not taken for series, and were left out; "
            "channels= (--channels) overrides this"
        )
    return [name for name in names if name in kept]


def _covariates(history: HistoryTable, names: list[Any]) -> list[Any]:
    """Flags, and numbers that follow from the weekday, from the time alone or from the id alone."""
    frame, rows = history.frame, history.rows
    numbers = frame[[name for name in names if frame[name].dtype.kind in "iuf"]]
    low, high = numbers.min(), numbers.max()
    varied = [name for name in numbers.columns if high[name] > low[name] and len(frame) >= 20]
    small = [n for n in varied if low[n] == 0 and high[n] < 10 and not (frame[n] % 1 > 0).any()]
    found = small if all(high[name] == 1 for name in small) else []  # or all are rare counts
    groupings = []
    if isinstance(rows.times, pd.DatetimeIndex):
        groupings.append(rows.times.dayofweek.to_numpy()[rows.places])
    if len(rows.groups) > 1 and len(frame) > 1.5 * max(len(rows.times), len(rows.groups)):
        groupings += [
            rows.places,
            np.repeat(rows.starts, np.diff(rows.starts, append=len(rows.places))),
        ]
    for groups in groupings:
        by = numbers[varied].iloc[rows.order].groupby(groups)
        fixed = ~(by.max() > by.min()).any() & (by.count() > 1).any()
        found += [name for name in varied if fixed[name]]
    return list(dict.fromkeys(found))


def _totals(frame: pd.DataFrame, names: list[Any]) -> list[Any]:
    """A column that is the sum of all the others, but for rounding."""
    if len(names) < 3 or any(frame[name].dtype.kind not in "iuf" for name in names):
        return []
    values = frame[names].iloc[:: max(1, len(frame) // 500)].to_numpy(float, na_value=np.nan)
    return [] if (at := grand_total(values.T)) is None else [names[at]]
