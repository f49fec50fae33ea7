"""Keep some of the channels and steps of paths."""

import datetime as dt
import numbers
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import as_count
from ...errors import CopulalibError, listing, unknown
from ..files.names import label, spelt
from .dated_steps import calendar, once_a_calendar
from .item_paths import ItemPaths, of_item, tell
from .per_series import by_label

_DATES = str | dt.date | np.datetime64 | pd.Period
_LACKING = "the paths have no step for {}, so a total over these dates leaves that out"


def labels(names: Any) -> list[str]:
    """One name or several, each once."""
    several = pd.api.types.is_list_like(names)
    return list(dict.fromkeys(map(label, names if several else [names])))


def select(parts: Sequence[ItemPaths], channels: Any, steps: Any) -> list[ItemPaths]:
    each = by_label(steps, "steps") if isinstance(steps, Mapping | pd.Series) else None
    wanted, window = None if channels is None else labels(channels), once_a_calendar(_window)
    chosen, notices = [], defaultdict(list)
    for part in parts:
        own = [label(channel) for channel in part.channels]
        names = own if wanted is None else wanted
        for name in set(names) - set(own):
            raise unknown("channel", name, own)
        if not names:
            raise CopulalibError("select one or more channels")
        kept, lacking = window(part, steps if each is None else _own_steps(part, names, each))
        if lacking:
            notices[_LACKING.format(listing(lacking, 3))].append(part.id)
        part = replace(part, times=part.times[kept], values=part.values[:, :, kept])
        chosen.append(part.only([own.index(name) for name in names]))
    tell(notices, len(parts))
    return chosen


def _own_steps(part: ItemPaths, channels: list[str], each: Mapping[str, Any]) -> Any:
    if label(part.id) in each:
        steps = each[label(part.id)]
        return int(steps) if isinstance(steps, float) and steps.is_integer() else steps
    if any(channel in each for channel in channels):
        raise CopulalibError(
            "steps go by item, since an item's channels share their times; select one channel at "
            "a time, or make them items: melt the table, or name their column as id_column="
        )
    raise CopulalibError(
        f"steps has no entry for item {label(part.id)!r}; add one, or leave it out with items="
    )


def _window(part: ItemPaths, steps: Any) -> tuple[slice, list[str]]:
    """The positions of the first few steps, of a slice of positions or dates, or of a period.

    With them come the dates that were asked for, and have no forecast.
    """
    if steps is None:
        return slice(None), []
    if isinstance(steps, _DATES):
        steps = slice(steps, steps)
    elif not isinstance(steps, slice):
        steps = slice(as_count(steps, f"{of_item(part.id)}steps"))
    ends = [end for end in (steps.start, steps.stop) if end is not None]
    if not all(isinstance(end, numbers.Integral) for end in ends):
        return _between(part, steps)
    count = len(part.times)
    if (steps.stop or 0) > count or not len(part.times[steps]):
        raise CopulalibError(
            f"{of_item(part.id)}select steps among the {count} that were forecast, counted from 0; "
            "for later ones, forecast further"
        )
    return steps, []


def _between(part: ItemPaths, dates: slice) -> tuple[slice, list[str]]:
    """Both ends count. A range that reaches past the forecast would give too small a total."""
    times = calendar(part)
    first, last = times.get_indexer(part.times[[0, -1]])
    start, stop = (_as_end(end, times) for end in (dates.start, dates.stop))
    try:
        low, high = times.slice_locs(start, stop)
    except (TypeError, ValueError, KeyError):
        raise CopulalibError(
            f"cannot read {dates.start!r} to {dates.stop!r} as dates; write both like '2025-03-01'"
        ) from None
    low, high = first if start is None else low, last + 1 if stop is None else high
    inside = np.flatnonzero(part.times.isin(times[low:high]))
    if low < first or high > last + 1 or not len(inside):
        raise CopulalibError(
            f"{of_item(part.id)}the forecast runs from {spelt(part.times[0])} to "
            f"{spelt(part.times[-1])}; select dates within that, or leave an end open. "
            "To count the observed steps of a week or month too, use resample"
        )
    kept = slice(inside[0], inside[-1] + 1, as_count(dates.step or 1, "a slice's step"))
    return kept, list(map(spelt, times[low:high].difference(part.times)))


def _as_end(end: Any, times: pd.DatetimeIndex) -> Any:
    """Text stands for all of its period, as in pandas. A time with no zone is a local one."""
    if isinstance(end, dt.datetime | np.datetime64):
        stamp = pd.Timestamp(end)
        if stamp.tz is not None and times.tz is None:
            raise CopulalibError(f"the paths have no time zone, so give {stamp} without one")
        return stamp.tz_convert(times.tz) if stamp.tz else stamp.isoformat(timespec="microseconds")
    if end is not None and not (isinstance(end, _DATES) and re.match(r"\d{4}[^/]*$", str(end))):
        raise CopulalibError(  # pandas would read 01/03/2025 as January
            f"steps are a count, a slice of positions, or dates like '2025-03-01', not {end!r}"
        )
    return end and str(end)
