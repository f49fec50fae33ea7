"""The sums that `totals=` names, and the one way in which histories are added up."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._support.checks import Floats
from ...errors import CopulalibError, listing, notify
from ..files.names import label
from .declared_sums import OPTION, Catalogue, Sums, lists_members, read_sums
from .hierarchy import Search
from .members import Members, not_excluded
from .observations import HistoryTable, SeriesKey

_CARRIED = 0.05
"""The share of a sum that may rest on members' earlier values before the time counts as a gap."""
_REMARKED, _REFUSED, _LATEST = 0.01, 0.1, 50
_ACTIVE = 12
"""A series with nothing but zeros and gaps at this many of the last times has stopped."""


class RunningSum:
    """Adds up histories one at a time, on all the `times` that any of them has.

    A member is zero until it starts. At its gap its last value stands in, or among many members
    no time would have a sum. Where that is much of the sum, or all of it, the sum has a gap.

    >>> running = RunningSum()
    >>> running.add(np.array([0, 1, 3]), np.array([100.0, 110, 130]))
    >>> running.add(np.array([1, 2]), np.array([2.0, 3]))
    >>> running.total()
    array([100., 112.,  nan, 133.])
    """

    def __init__(self) -> None:
        self.times = np.empty(0, np.int64)
        self._sums = np.zeros((4, 0))
        """The total, its size, how much of that was carried, and how many members were seen."""

    def add(self, times: np.ndarray, values: Floats) -> None:
        if not np.array_equal(times, self.times):
            self._widen(np.union1d(self.times, times))
            own, values = values, np.full(len(self.times), np.nan)
            values[self.times.searchsorted(times)] = own
        if (gaps := np.isnan(values)).any():
            last = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
            values = np.nan_to_num(values[last])
            self._sums[2] += np.abs(values) * gaps
        self._sums[0] += values
        self._sums[1] += np.abs(values)
        self._sums[3] += ~gaps

    def _widen(self, times: np.ndarray) -> None:
        """At a new time, all the members so far have a gap."""
        if len(times) > len(self.times):
            before = self.times.searchsorted(times, "right")
            sums, new = np.pad(self._sums, ((0, 0), (1, 0)))[:, before], ~np.isin(times, self.times)
            sums[2, new], sums[3, new] = sums[1, new], 0
            self.times, self._sums = times, sums

    def total(self) -> Floats:
        total, size, carried, seen = self._sums
        return np.where((carried > _CARRIED * size) | (seen == 0), np.nan, total)


class DeclaredSums:
    """Reads a layout's `totals`.

    `forecast` has the series of a forecast, if there is one, and
    `filtered` gives the ids that `where` took out of it.

    Attributes:
        addends: the series that each series of a sum adds up.
        histories: the places and values of the sums that the table has no rows for.
    """

    def __init__(
        self,
        table: HistoryTable,
        members: Members,
        columns: Collection[Any],
        groups: Callable[[Any], Mapping[Any, Any]],
        forecast: Collection[SeriesKey],
        filtered: Callable[[], Collection[str]],
    ) -> None:
        self.sums: Sums = {}
        self.addends: dict[SeriesKey, list[SeriesKey]] = {}
        self.histories: dict[SeriesKey, tuple[np.ndarray, Floats]] = {}
        self._table, self._filtered, layout = table, filtered, table.rows.table.layout
        if layout.totals is None:
            return
        if len(members) < 2 or layout.ids_as_channels:
            raise CopulalibError(
                f"{OPTION} adds up items, and there is only one; drop ids_as_channels, give "
                "`forecast` the same totals=, or name the series' column with id_column= "
                "(--id-column)"
            )
        series = {label(item): own for item, own in members.items()}
        self._listed: set[str] = set()
        self.sums = read_sums(layout.totals, Catalogue(series, columns, groups, self._excluded))
        if forecast and (lacking := [name for name in self.sums if name not in series]):
            raise CopulalibError(
                f"the forecast has no item {listing(lacking, 4)}, which {OPTION} needs; give "
                "`forecast` the same totals=, or just add the items up with total('items')"
            )
        if not lists_members(layout.totals):
            _refuse_hidden_sums(table, {i: own for i, own in series.items() if i not in self.sums})
        for name, leaves in self.sums.items():
            for key in (key for leaf in leaves for key in series[leaf]):
                self.addends.setdefault((name, key[1]), []).append(key)
        for key, keys in self.addends.items():
            if table.locate(key)[0] is None:
                self.histories[key] = added_up(table, keys)
            else:
                _require_sum(table, key, keys)
        if forecast and self.histories:
            kept = {key for own in members.values() for key in own}
            self._warn_of_others(kept, forecast, lists_members(layout.totals))

    def _excluded(self, ids: Collection[str]) -> set[str]:
        self._listed = set(ids)
        kept = not_excluded([(name, None) for name in ids], self._table, strict=False)
        return set(ids) - {name for name, _ in kept}

    def _warn_of_others(
        self, kept: Collection[SeriesKey], forecast: Collection[SeriesKey], listed: bool
    ) -> None:
        """A sum with no rows to check may count series that are not among its members here."""
        channels = {key[1] for key in self.histories if key in kept}
        ways = {
            "exclude= (--exclude) leaves out": (key for key in forecast if key not in kept),
            "the forecast lacks": self._unforecast(channels, forecast),
            "where= (--where) leaves out": ((name, None) for name in self._filtered()),
        }
        for way, keys in ways.items():
            names = {str(item) for item, channel in keys if channel in (None, *channels)}
            names = (names & self._listed if listed else names) - self.sums.keys()
            if names:
                notify(
                    f"the sums' forecasts may count {listing(sorted(names), 4)}, which {way}, and "
                    "the other members would then take up that share; keep every member, or give "
                    "`forecast` the same exclude= as here"
                )

    def _unforecast(
        self, channels: Collection[str | None], forecast: Collection[SeriesKey]
    ) -> Iterator[SeriesKey]:
        table = self._table
        others = [(i, c) for i in table.labels(0) for c in channels if (i, c) not in forecast]
        for key in not_excluded(others, table, strict=False):
            if table.locate(key)[0] is not None:
                with contextlib.suppress(CopulalibError):
                    places, values = table.series(key)
                    if np.nan_to_num(values[places >= len(table.rows.times) - _ACTIVE]).any():
                        yield key


def _refuse_hidden_sums(history: HistoryTable, bottom: Members) -> None:
    found = Search(history, bottom)("items")
    if doubled := found.doubled(bottom):
        raise CopulalibError(
            f"in the history, {listing(sorted(doubled), 4)} is a sum of other items, and would be "
            f"counted twice; list each sum's members in {OPTION}, or leave it out with exclude= "
            "(--exclude)"
        )


def added_up(history: HistoryTable, keys: Sequence[SeriesKey]) -> tuple[np.ndarray, Floats]:
    """The places and values of a sum."""
    running = RunningSum()
    for key in keys:
        with contextlib.suppress(CopulalibError):  # it is reported where the member is used
            running.add(*history.series(key))
    return running.times.astype(np.int32), running.total()


def _require_sum(history: HistoryTable, key: SeriesKey, keys: Sequence[SeriesKey]) -> None:
    """A forecast of something else would drag the members to a wrong level."""
    (places, given), (others, found) = history.series(key), added_up(history, keys)
    _, ours, theirs = np.intersect1d(places, others, return_indices=True)
    pairs = np.array([given[ours], found[theirs]])
    given, found = pairs[:, np.isfinite(pairs).all(axis=0)][:, -_LATEST:]
    miss, size = np.abs(given - found).sum(), max(np.abs(given).sum(), np.abs(found).sum())
    if miss > _REMARKED * size:
        channel = f" in {key[1]!r}" if len(history.labels(1)) > 1 else ""
        fault = f"in the history, {key[0]!r} and its members' sum differ by {miss / size:.0%}"
        if miss > _REFUSED * size:
            raise CopulalibError(
                f"{fault}{channel}; correct its members in {OPTION}, or leave out what does not "
                "add up, such as a rate, with exclude= (--exclude)"
            )
        notify(f"{fault}{channel}, and its forecast moves them by that too; check its members")
