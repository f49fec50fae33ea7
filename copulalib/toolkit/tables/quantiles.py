"""A table of quantile forecasts, in any producer's layout, as series of knots."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import CopulalibError, listing, notify, unknown
from ...marginals import Marginals
from ..files.dates import holds_dates, kind_of
from ..files.names import (
    ORIGIN_NAMES,
    POINT_WORDS,
    Unsettled,
    find,
    label,
    named,
    words,
)
from ..files.numbers import NumberColumn
from .clock import part_of
from .columns import Layout
from .forecast_roles import STEPS_AHEAD, forecast_keys, own_clock, settled_clock
from .keys import Table
from .knots import Forecast
from .levels import Labels, Levels
from .observations import HistoryTable, SeriesKey, Wanted, is_generic
from .rows import Rows
from .stacked import one_model, unstacked


class ForecastTable(Forecast):
    """The history is consulted only for what the forecast alone leaves open."""

    def __init__(self, frame: pd.DataFrame, observed: Table, layout: Layout) -> None:
        self.unfiltered = frame
        """The table that it came from, with the rows that `where` leaves out."""
        frame, model = one_model(layout.kept_rows(frame, "forecast"), layout.model)
        labels, families = _families(frame, layout)
        frame, history = labels.frame, observed.frame
        chosen = _chosen(families, model, observed.seen_with(layout))
        self.columns: Levels = {}
        """The level of each column that is used."""
        self.points: dict[str, Any] = {}
        """The column that stands in for each family's median."""
        knots = self._read_knots(labels, chosen, history)
        values = [*self.columns, *(c for family in families.values() for c in family)]
        values += [name for name in labels.numeric if is_generic(name) or name in families]
        _note_strays(labels, list(self.columns), values)

        table = Table(frame, "forecast", layout, skip=values)
        clock = table.clock = own_clock(table, history)
        past = observed.seen_with(layout, clock.columns)
        clock = settled_clock(table, past)
        self.relative = STEPS_AHEAD in clock.readings
        ids, channel = forecast_keys(table, past)
        name = next(iter(chosen))
        side_by_side = len(chosen) > 1 or (channel is None and _as_darts(chosen[name]))
        if side_by_side and channel is not None:
            raise CopulalibError(
                f"the forecast names channels both in {channel!r} and in its quantile columns; "
                "keep one of the two"
            )
        keys = [key for key in (ids, [] if channel is None else [channel]) if key]
        self.frame, self.rows = frame, Rows(table, keys, clock)
        _require_one_origin(self.rows)
        self.ids: dict[str, Any] = self.rows.originals[0] if ids else {}
        self.channels: dict[str, Any] = {name: name for name in chosen if side_by_side}
        if channel is not None:
            self.channels = self.rows.originals[-1]
        self.id_column, self.channel_column, self.time_column = tuple(ids), channel, clock.columns
        names = self.id_column, channel, clock.columns
        name = name or _echoed(labels, history, knots[name])
        self.wanted = Wanted(self.ids.keys(), self.channels.keys(), *names, clock.readings, name)
        used = {*self.columns, *clock.columns, *ids, channel}
        self.ignored = [column for column in frame.columns if column not in used]

        series: dict[SeriesKey, tuple[slice, str]] = {}
        for key, span in self.rows.groups.items():
            for block in knots:
                own = block if side_by_side else None if channel is None else key[-1]
                series[key[0] if ids else None, own] = span, block
        blocks = {name: block[self.rows.order] for name, block in knots.items()}
        levels = np.unique(list(self.columns.values()))
        if len(self.channels) > 1:
            _fill_levels(blocks, series, levels)
        super().__init__(self.rows.times, levels, self.rows.places, blocks, series)

    def key(self, series: SeriesKey) -> tuple[Any, ...]:
        """Its key in `rows`."""
        return series[:1] * bool(self.id_column) + series[1:] * (self.channel_column is not None)

    def knots(self, series: SeriesKey) -> tuple[np.ndarray, Floats]:
        if len(self.rows.repeats):
            self.rows.span(self.key(series))  # it refuses two rows for one time
        return super().knots(series)

    def _read_knots(
        self, labels: Labels, chosen: dict[str, Levels], history: pd.DataFrame
    ) -> dict[str, Floats]:
        blocks, own, outcomes = {}, {}, False
        for name, family in chosen.items():
            columns = labels.rising(family)
            knots = blocks[name] = np.column_stack([_numbers(labels.frame, c) for c in columns])
            self.columns |= columns
            levels, point = (
                list(columns.values()),
                labels.point(name, list(family), len(chosen) == 1),
            )
            own[name] = levels
            if len(levels) < 2:
                raise CopulalibError(
                    "the forecast needs two or more quantile levels for every channel, but has "
                    f"only {listing(columns)} for one; ask the model for more"
                )
            if point is not None and 0.5 not in levels and levels[0] < 0.5 < levels[-1]:
                self.points[name] = point
                if find(point, history.columns) is not None:
                    outcomes |= _as_darts(columns) or not _between(labels.frame[point], knots)
        if outcomes:
            self.points = {}
        for name, point in self.points.items():
            # The point forecast is often a mean, so it is kept between its neighbouring quantiles.
            knots = np.sort(blocks[name], axis=1)
            at = sum(level < 0.5 for level in own[name])
            own[name].insert(at, 0.5)
            median = _numbers(labels.frame, point).clip(*knots[:, at - 1 : at + 1].T[[0, -1]])
            blocks[name], self.columns[point] = np.insert(knots, at, median, axis=1), 0.5
        self.columns = dict(sorted(self.columns.items(), key=lambda pair: pair[1]))
        every = np.unique(list(self.columns.values()))
        for name in [name for name in blocks if len(own[name]) < len(every)]:
            wider = np.full((len(blocks[name]), len(every)), np.nan)
            wider[:, every.searchsorted(own[name])] = blocks[name]
            blocks[name] = wider
        return blocks

    def points_beside(self, history: HistoryTable) -> Floats:
        """Rows of point forecast, outcome and the quantiles' range, where the history has one."""
        known, times, found = history.rows.times, self.rows.times, [np.empty((0, 3))]
        if kind_of(known) != kind_of(times):
            return found[0]
        at = known.get_indexer(times.tz_convert(known.tz) if getattr(known, "tz", None) else times)
        frame = self.frame
        points = {name: _numbers(frame, c)[self.rows.order] for name, c in self.points.items()}
        for series, (span, block) in list(self.series.items())[: 200 * (at >= 0).any()]:
            with contextlib.suppress(CopulalibError, KeyError):
                (own, knots), (places, values) = self.knots(series), history.series(series)
                outcomes = pd.Series(values, places).reindex(at[own])
                widths = knots[:, -1] - knots[:, 0]
                found.append(np.column_stack([points[block][span], outcomes, widths]))
        rows = np.concatenate(found)
        return rows[np.isfinite(rows).all(axis=1) & rows[:, :2].any(axis=1)]

    def drop_points(self) -> None:
        at = int(self.levels.searchsorted(0.5))
        self._blocks = {name: np.delete(block, at, axis=1) for name, block in self._blocks.items()}
        self.finite = all(np.isfinite(block).all() for block in self._blocks.values())
        self.ignored += [name for name, level in self.columns.items() if level == 0.5]
        self.columns = {name: level for name, level in self.columns.items() if level != 0.5}
        self.levels, self.points = np.delete(self.levels, at), {}


def _fill_levels(
    blocks: dict[str, Floats], series: dict[SeriesKey, tuple[slice, str]], levels: Floats
) -> None:
    """Give a channel the levels that only others have, from its own quantile function."""
    if not any(np.isnan(block).any() for block in blocks.values()):
        return
    spans = defaultdict(list)
    for (_, channel), (span, name) in series.items():
        spans[channel, name].append(np.arange(span.start, span.stop))
    for (_, name), own in spans.items():
        block, rows = blocks[name], np.concatenate(own)
        has = ~np.isnan(block[rows]).all(axis=0)
        rows = rows[np.isfinite(block[rows][:, has]).all(axis=1)]
        if 1 < has.sum() < len(levels) and len(rows):
            marginals = Marginals(block[rows][None, :, has], levels[has])
            block[rows] = marginals.ppf(levels[:, None, None])[:, 0].T


def refuse_outcomes(tables: Sequence[ForecastTable], history: HistoryTable) -> None:
    """A column such as `sales` beside `sales_p5` is no median if it holds what happened."""
    names = {name for table in tables for name in table.points.values()}
    if not (names := {name for name in names if not set(words(name)) & set(POINT_WORDS)}):
        return
    tables = [table for table in tables if names & set(table.points.values())]
    point, outcome, width = np.concatenate([t.points_beside(history) for t in tables]).T
    shown = listing(sorted(map(label, names)), 4)
    if not len(point) and any(find(name, history.frame.columns) is not None for name in names):
        notify(
            f"the forecast's {shown} was taken for the median; if it holds what happened, drop it"
        )
    elif len(point) and np.mean(np.abs(point - outcome) <= 0.02 * width) > 0.7:
        notify(f"the forecast's {shown} holds the history's values, so it is not used as a median")
        for table in tables:
            table.drop_points()


def _numbers(frame: pd.DataFrame, name: Any) -> Floats:
    return NumberColumn(frame[name]).values


def _families(frame: pd.DataFrame, layout: Layout) -> tuple[Labels, dict[str, Levels]]:
    """The quantile columns by name, once any levels that lie one under another are side by side."""
    labels = Labels(frame)
    if layout.levels:
        if any(find(name, frame.columns) is None for name in layout.levels):
            labels = Labels(unstacked(frame, layout))
        return labels, labels.given(layout.levels)
    if not any(ranked := labels.families()) and not labels.doubtful:
        labels = Labels(unstacked(frame, layout))
        ranked = labels.families()
    if not any(ranked):
        raise labels.refusal()
    asked = [rank for rank in ranked if find(layout.model, rank) is not None]
    return labels, next(filter(None, [*asked, *ranked]))


def _as_darts(levels: Levels) -> bool:
    """Darts labels a quantile with its channel, where others label it with their model."""
    return all(re.fullmatch(r".+_q0?\.\d+", str(column)) for column in levels)


def _chosen(families: dict[str, Levels], model: str | None, past: Table) -> dict[str, Levels]:
    """Families that the history names are channels. Others are models, of which one is taken."""
    if model is not None and (name := find(model, families)) is not None:
        return {name: families[name]}
    if model is not None:
        raise unknown("model", model, families)
    if len(families) == 1 or "" in families:
        return {"": families[""]} if "" in families else families
    in_history = any(find(name, past.frame.columns) is not None for name in families) or any(
        past.holds(families, name) for name in past.labelling
    )
    if in_history or all(map(_as_darts, families.values())):
        return families
    raise Unsettled(
        f"the forecast holds several models: {listing(families)}; choose with model= (--model)",
        *("--model", next(iter(families))),
    )


def _between(column: pd.Series, knots: Floats) -> bool:
    """Whether values lie between the quantiles, as a point forecast does more than an outcome."""
    values = NumberColumn(column).values
    return bool(np.mean((knots.min(axis=1) <= values) & (values <= knots.max(axis=1))) > 0.95)


def _echoed(labels: Labels, history: pd.DataFrame, knots: Floats) -> str:
    """A column of the history that the forecast has too, with values between its quantiles."""
    for name in labels.numeric:
        shared = find(name, history.columns) is not None and not (is_generic(name) or part_of(name))
        if shared and labels.frame[name].dtype.kind == "f" and _between(labels.frame[name], knots):
            return label(name)
    return ""


def _note_strays(labels: Labels, used: list[Any], known: list[Any]) -> None:
    """Numbers among the quantile columns may be a quantile with a damaged label."""
    frame = labels.frame
    places = [frame.columns.get_loc(name) for name in used]
    between = [n for n in frame.columns[min(places) : max(places)] if frame[n].dtype.kind == "f"]
    strays = [name for name in between if name not in known]
    if strays := list(dict.fromkeys(strays + labels.doubtful)):
        notify(f"the forecast's columns {listing(strays)} name no quantile level, and were ignored")


def _require_one_origin(rows: Rows) -> None:
    table = rows.table
    for name in [*named(table.frame.columns, ORIGIN_NAMES), table.layout.origin]:
        if name in table.frame.columns and name not in rows.clock.columns:
            dated = name == "cutoff" or holds_dates(table.frame[name])
            if dated and any(len(values) > 1 for values in rows.constant(name).values()):
                raise table.several(name, "and so several origins", max(table.values(name)))
