"""Totals by calendar period, in which the period under way counts its observed steps."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Ints
from ...errors import CopulalibError
from ..files.grid import DAY, Grid, as_numbers, try_grid
from ..files.names import spelt
from ..tables.doubts import wording
from .dated_steps import calendar, once_a_calendar
from .item_paths import ItemPaths, of_item, tell

_HOUR = 3600 * 10**9
_NOT_WHOLE = "left out the period {}, which the forecast does not cover; forecast further for it"
_NO_HISTORY = (
    "left out the period {}, which began before the forecast, since these paths carry no history"
)
_GAP = (
    "left out the period {}, which has no value for {}; fill that in, or if no row means no sales "
    "pass absent=0 (--absent 0)"
)
_LATE = "the history starts within the period {}, whose total counts nothing before that"


def as_period(rule: Any) -> pd.DateOffset:
    """A pandas frequency whose periods do not depend on where a history starts."""
    try:
        spelling = re.sub(r"^([MQY])(?=-|$)", r"\1E", rule) if isinstance(rule, str) else rule
        offset = pd.tseries.frequencies.to_offset(spelling)
    except (TypeError, ValueError):
        offset = None
    short = isinstance(offset, pd.offsets.Tick) and offset.n > 0
    if offset is None or (24 * _HOUR % offset.nanos if short else offset.n != 1):
        raise CopulalibError(
            f"{rule!r} is no calendar period; use one such as '6h', 'D', 'W', 'W-SAT', 'M', 'Q' "
            "or 'Y'. For other stretches of steps, use select"
        )
    return offset


@dataclass(frozen=True)
class _Periods:
    """An item's calendar, cut into periods."""

    times: pd.DatetimeIndex
    labels: pd.DatetimeIndex
    edges: Ints
    """Period i holds the steps from edges[i] up to edges[i + 1]."""
    observed: Ints
    forecast: Ints
    """Where the history's and the forecast's times are on the calendar."""
    calendar: Grid | None
    """That of the periods."""
    splits_weeks: bool

    @classmethod
    def of(cls, part: ItemPaths, period: pd.DateOffset) -> "_Periods":
        times = calendar(part)
        if times is part.times:
            raise CopulalibError(
                "so few steps with no history show no frequency to resample from; resample before "
                "saving, or save as Parquet"
            )
        short = CopulalibError(
            f"the period {period.freqstr!r} is shorter than a step; choose a longer one"
        )
        step = (times[1:] - times[:-1]).min()
        if isinstance(period, pd.offsets.Tick) and pd.Timedelta(period.nanos) < step:
            raise short
        # Longer periods than an hour go by the local clock, also on the days when it changes.
        by_clock = not (isinstance(period, pd.offsets.Tick) and period.nanos <= _HOUR)
        sizes = pd.Series(0, times.tz_localize(None) if by_clock else times).resample(period).size()
        if sizes.max() == 1 and (sizes == 0).mean() > 0.5:
            raise short
        sizes = sizes[sizes > 0]
        if by_clock:
            sizes = sizes.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
        weekly = 5 < step.days < 27 and not (np.rint(np.diff(as_numbers(times)) / DAY) % 7).any()
        seen = times[:0] if part.history_times is None else part.history_times
        places = times.get_indexer(seen), times.get_indexer(part.times)
        return cls(
            times,
            sizes.index,
            np.r_[0, sizes.cumsum()],
            *places,
            try_grid(sizes.index) if len(sizes) > 1 else None,
            weekly and not isinstance(period, pd.offsets.Week | pd.offsets.Tick),
        )


def _resampled(part: ItemPaths, periods: _Periods) -> tuple[ItemPaths, list[str]]:
    edges, ahead = periods.edges, periods.forecast
    known = np.full((len(part.channels), len(periods.times)), np.nan)
    if part.history is not None:
        known[:, periods.observed] = part.history
    past = np.add.reduceat(known, edges[:-1], axis=1)
    unborn = np.logical_and.accumulate(np.isnan(known), axis=1) & (part.history is not None)
    unborn[:, ahead[0] :] = False
    if len(periods.observed):  # steps that `select` dropped are not before the history
        unborn[:, periods.observed[-1] + 1 :] = False
    known[unborn] = known[:, ahead] = 0

    owners = edges.searchsorted(ahead, "right") - 1
    kept, totals, notices = [], [], []
    for i in np.unique(owners):
        steps, name = slice(edges[i], edges[i + 1]), spelt(periods.labels[i])
        gaps = edges[i] + np.flatnonzero(np.isnan(known[:, steps]).any(axis=0))
        if not len(gaps):
            kept.append(i)
            totals.append(part.values[:, :, owners == i].sum(axis=2) + known[:, steps].sum(axis=1))
            notices += [_LATE.format(name)] if unborn[:, steps].any() else []
        elif gaps[-1] > ahead[0]:
            notices.append(_NOT_WHOLE.format(name))
        elif part.history is None:
            notices.append(_NO_HISTORY.format(name))
        else:
            notices.append(_GAP.format(name, spelt(periods.times[gaps[0]])))
    if not kept:
        raise CopulalibError(f"{of_item(part.id)}no period is whole: {'; and '.join(notices)}")
    earlier = slice(1, owners[0])  # the first period holds the step before the history
    values = np.stack(totals, axis=2)
    result = ItemPaths(part.id, part.channels, periods.labels[kept], values)
    if part.history is not None:
        result = replace(result, history=past[:, earlier], history_times=periods.labels[earlier])
    return replace(result, calendar=periods.calendar), notices


def resample(
    parts: Iterable[ItemPaths], period: pd.DateOffset, skipped_checks: Collection[str]
) -> Iterator[ItemPaths]:
    """Each item's totals over the periods of which every step is observed or forecast."""
    periods, count = once_a_calendar(lambda part: _Periods.of(part, period)), 0
    notices: dict[str, list[Any]] = defaultdict(list)
    for part in parts:
        totals, own = _resampled(part, cut := periods(part))
        if cut.splits_weeks and "weeks" not in skipped_checks:
            own.append(wording("weeks", "", "four or five to a month"))
        count += 1
        for notice in own:
            notices[notice].append(part.id)
        yield totals
    tell(notices, count)
