"""The histories of the sums that `totals=` names: checked if the table has them, or else added."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..._support.checks import Floats
from ...errors import CopulalibError, listing, notify
from ..files.names import label
from .declared_sums import OPTION, Catalogue, Sums, lists_members, read_sums
from .hierarchy import Hierarchies
from .observations import HistoryTable, SeriesKey

Members = Mapping[Any, Mapping[SeriesKey, Any]]
_CARRIED = 0.05
"""The share of a sum that may rest on members' earlier values before the time counts as a gap."""
_REMARKED, _REFUSED, _LATEST = 0.01, 0.1, 50


def declare_sums(
    history: HistoryTable,
    members: Members,
    columns: Collection[Any],
    groups: Callable[[Any], Mapping[Any, Any]],
    forecast: bool,
) -> Sums:
    """Read the layout's `totals`, and give `history` the sums that it lacks.

    With `forecast`, the `members` are those of a forecast, which must hold the sums too.
    """
    layout = history.rows.table.layout
    if layout.totals is None:
        return {}
    if len(members) < 2:
        raise CopulalibError(
            f"{OPTION} adds up items, and there is only one; drop ids_as_channels, give `forecast` "
            "the same totals=, or name the series' column with id_column= (--id-column)"
        )
    series = {label(item): own for item, own in members.items()}
    sums = read_sums(layout.totals, Catalogue(series, columns, groups))
    if forecast and (lacking := [name for name in sums if name not in series]):
        raise CopulalibError(
            f"the forecast has no item {listing(lacking, 4)}, which {OPTION} needs; give "
            "`forecast` the same totals=, or just add the items up with total('items')"
        )
    if not lists_members(layout.totals):
        _refuse_hidden_sums(history, {i: own for i, own in series.items() if i not in sums})
    for name, leaves in sums.items():
        addends = defaultdict(list)
        for key in (key for leaf in leaves for key in series[leaf]):
            addends[key[1]].append(key)
        for channel, keys in addends.items():
            history.addends[name, channel] = keys
            if history.locate((name, channel))[0] is None:
                history.added.setdefault(name, {})[channel] = added_up(history, keys)
            else:
                _require_sum(history, (name, channel), keys)
    return sums


def _refuse_hidden_sums(history: HistoryTable, bottom: Members) -> None:
    found = Hierarchies(history, bottom)("items")
    if doubled := found.doubled(bottom):
        raise CopulalibError(
            f"in the history, {listing(sorted(doubled), 4)} is a sum of other items, and would be "
            f"counted twice; list each sum's members in {OPTION}, or leave it out with exclude= "
            "(--exclude)"
        )


def added_up(history: HistoryTable, keys: Sequence[SeriesKey]) -> tuple[np.ndarray, Floats]:
    """The places and values of a sum. A member is zero until it starts.

    At a member's gap its last value stands in, or among many members no time would have a sum.
    """
    steps = np.arange(len(history.rows.times))
    total, size, carried = np.zeros((3, len(steps)))
    has_row, observed = np.zeros((2, len(steps)), bool)
    for key in keys:
        with contextlib.suppress(CopulalibError):  # it is reported where the member is used
            places, values = history.series(key)
            own = np.full(len(steps), np.nan)
            own[places], has_row[places] = values, True
            gaps = np.isnan(own)
            if gaps.any():
                own = np.nan_to_num(own[np.maximum.accumulate(np.where(gaps, 0, steps))])
                carried += np.abs(own) * gaps
            total, size, observed = total + own, size + np.abs(own), observed | ~gaps
    total[(carried > _CARRIED * size) | ~observed] = np.nan
    return np.flatnonzero(has_row).astype(np.int32), total[has_row]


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
