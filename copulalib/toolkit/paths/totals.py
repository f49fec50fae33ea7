"""Add up items' paths by group, one item at a time."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import CopulalibError, listing, notify
from ..files.names import label, natural
from ..tables.hierarchy import Hierarchy
from .item_paths import ItemPaths

ALL_ITEMS = "all"
_COMPARED = 256
Columns = Callable[[Any], Mapping[Any, Any]]
"""From the name of a column to each item's value in it."""


def require_same_times(first: ItemPaths, other: ItemPaths) -> None:
    if not (other.times is first.times or other.times.equals(first.times)):
        spans = [
            f"{label(p.id)!r} has {len(p.times)} steps from {p.times[0]} to {p.times[-1]}"
            for p in (first, other)
        ]
        raise CopulalibError(
            f"items with different forecast times cannot be added up: {', and '.join(spans)}; "
            "forecast the same times for all (absent=0 fills times without sales), put them in "
            "different groups, or leave one out with exclude= (--exclude)"
        )


class _Sum:
    """One group's running total. Channels go by label, so an item may lack some."""

    def __init__(self, name: Any, first: ItemPaths) -> None:
        self.name, self.first, self.items = name, first, 0
        self.channels: dict[str, Any] = {}
        self.values: dict[str, Floats] = {}
        self.histories: dict[str, Floats] = {}
        self.seen = first.history_times

    def add(self, part: ItemPaths) -> None:
        require_same_times(self.first, part)
        self.items += 1
        history = self._aligned(part)
        for d, channel in enumerate(part.channels):
            name = label(channel)
            self.channels.setdefault(name, channel)
            self.values[name] = self.values.get(name, 0.0) + part.values[:, d]
            if history is not None:
                self.histories[name] = self.histories.get(name, 0.0) + history[d]

    def _aligned(self, part: ItemPaths) -> Floats | None:
        """The history on the group's times: zero before a channel starts, and NaN at a gap."""
        history, times = part.history, part.history_times
        if self.seen is None or history is None or times is None:
            self.seen = None
            return None
        if not (times is self.seen or times.equals(self.seen)):
            seen = self.seen.union(times)
            if len(seen) > len(self.seen):
                self.histories = {
                    name: _placed(total[None], self.seen, seen)[0]
                    for name, total in self.histories.items()
                }
            self.seen = seen
        elif not np.isnan(history).any():
            return history
        return _placed(history, times, self.seen)

    def total(self) -> ItemPaths:
        values = np.stack(list(self.values.values()), axis=1)
        history = None if self.seen is None else np.array(list(self.histories.values()))
        channels = tuple(self.channels.values())
        return ItemPaths(self.name, channels, self.first.times, values, history, self.seen)


def sum_of(name: Any, parts: Sequence[ItemPaths]) -> ItemPaths:
    running = _Sum(name, parts[0])
    for part in parts:
        running.add(part)
    return running.total()


def _placed(history: Floats, own: pd.Index, times: pd.Index) -> Floats:
    placed = np.full((len(history), len(times)), np.nan)
    placed[:, times.get_indexer(own)] = history
    return np.where(np.logical_and.accumulate(np.isnan(placed), axis=1), 0.0, placed)


def groups_of(
    items: Iterable[Any], by: Any, columns: Columns | None, hierarchy: Hierarchy
) -> dict[str, Any]:
    """Each item's group: one for all, or by a column's name, or by a mapping from items.

    A declared sum whose members are all here needs none.
    """
    if by is None:
        return dict.fromkeys(map(label, items), ALL_ITEMS)
    if not isinstance(by, Mapping | pd.Series):
        if columns is None or np.ndim(by):
            raise CopulalibError(
                "by must be a dict from item to group, or one column of the tables given to "
                "`couple`; paths from a file, and totals, have no columns"
            )
        by = columns(by)
    given = {label(item): group for item, group in by.items() if not np.all(pd.isna(group))}
    here = dict.fromkeys(map(label, items))
    spare = {n for n in hierarchy.declared if all(leaf in here for leaf in hierarchy.under(n))}
    names = [name for name in here if name not in spare or name in given]
    if lacking := [name for name in names if name not in given]:
        raise CopulalibError(f"by gives no group for item(s) {listing(lacking, 4)}; add them")
    return {name: given[name] for name in names}


def shown_by(parts: Sequence[ItemPaths]) -> Callable[[str], Hierarchy]:
    """For paths from a file that records no sums: the items whose paths are sums of others'."""

    @functools.cache
    def hierarchy(over: str) -> Hierarchy:
        if over != "items" or len(parts) < 3 or len({p.values.shape for p in parts}) > 1:
            return Hierarchy()
        names = [label(part.id) for part in parts]
        return Hierarchy.of(np.array([p.values.flat[:_COMPARED] for p in parts]), names, set(names))

    return hierarchy


def counted_once(
    groups: Mapping[str, Any], hierarchy: Hierarchy, say: Callable[[str], None] = notify
) -> dict[str, list[str]]:
    """The members of each group, by label, less those that are totals of other members."""
    members = defaultdict(list)
    for name, group in groups.items():
        members[label(group)].append(name)
    doubled = set().union(*map(hierarchy.doubled, members.values()))
    added = {name for own in members.values() if len(own) > 1 for name in own}
    for notice in hierarchy.notices(doubled, added):
        say(notice)
    return {group: [name for name in own if name not in doubled] for group, own in members.items()}


def without_total_channels(parts: Sequence[ItemPaths], hierarchy: Hierarchy) -> list[ItemPaths]:
    """The parts less the channels that are totals of their other channels."""
    kept = {}
    for channels in dict.fromkeys(part.channels for part in parts):
        names = list(map(label, channels))
        single = set(counted_once(dict.fromkeys(names, ALL_ITEMS), hierarchy)[ALL_ITEMS])
        kept[channels] = [d for d, name in enumerate(names) if name in single]
    return [p if len(rows := kept[p.channels]) == len(p.channels) else p.only(rows) for p in parts]


def add_up(
    parts: Iterable[ItemPaths],
    groups: Mapping[str, Any],
    coupled: bool | None,
    skipped: Mapping[Any, str],
    hierarchy: Hierarchy,
) -> tuple[list[ItemPaths], Hierarchy]:
    """The total of each group, in order of name, and which of those hold others.

    `coupled` is None if it is not known.
    """
    members = counted_once(groups, hierarchy)
    added = {name for own in members.values() for name in own}
    sums: dict[str, _Sum] = {}
    for part in (part for part in parts if label(part.id) in added):
        group = groups[label(part.id)]
        if (name := label(group)) not in sums:
            sums[name] = _Sum(group, part)
        sums[name].add(part)
    if not coupled and any(own.items > 1 for own in sums.values()):
        notify(
            f"{'if ' if coupled is None else ''}these items were sampled apart, "
            f"{'' if coupled is None else 'so '}their total ignores what they share and is likely "
            "far too narrow; pass method='residual', across_items=True (--method residual "
            "--across-items)"
        )
    if skipped:
        notify(f"the totals leave out {len(skipped):,} skipped item(s): {listing(skipped, 4)}")
    return [sums[name].total() for name in sorted(sums, key=natural)], hierarchy.of_groups(members)
