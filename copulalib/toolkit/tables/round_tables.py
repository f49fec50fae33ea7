"""Tables of earlier forecasts, split by origin and read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._support.progress import progress
from ...errors import CopulalibError, unknown
from ..files.dates import holds_dates
from ..files.names import ORIGIN_NAMES, find, named, plain
from .clock import Clock, find_clock, part_of, whole_numbers
from .columns import Layout, as_frame
from .keys import Table
from .quantiles import ForecastTable


def read_round_tables(forecasts: Any, past: Table) -> list[ForecastTable]:
    """One for each origin, or for each table that names none.

    The largest settles which column is which, since a small one may not show it.
    """
    given, layout = forecasts if isinstance(forecasts, list | tuple) else [forecasts], past.layout
    frames = [as_frame(table, "an earlier forecast") for table in given]
    if not frames:
        raise CopulalibError("the list of earlier forecasts is empty; give one table or more")
    layout.require_present(*frames, past.frame)
    split = [(f, *p) for f in frames for p in _split(layout.kept_rows(f, "forecast"), layout)]
    pieces = [piece for _, _, piece in split]
    largest, layout = max(pieces, key=len), replace(layout, where=None)
    first = ForecastTable(largest, past, layout)
    ids, time = list(first.id_column) or None, list(first.time_column) or None
    layout = replace(layout, id=ids, time=time, channel=first.channel_column)
    shown = progress(pieces, len(pieces), "reading rounds")
    tables = [first if p is largest else ForecastTable(p, past, layout) for p in shown]
    for table, (frame, origin, _) in zip(tables, split, strict=True):
        table.origin, table.unfiltered = origin, frame
    return tables


def set_origins(tables: Sequence[ForecastTable], history: Clock) -> None:
    """Read the origins as the history's times are, where day and month could be either way."""
    if dated := [table for table in tables if table.origin is not None]:
        written = pd.DataFrame({"origin": [table.origin for table in dated]})
        clock = find_clock(written, "forecast", Layout(time="origin"))
        clock = clock.settled("forecast", history.readings)
        for table, time in zip(dated, clock.times[clock.codes], strict=True):
            table.origin = time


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
