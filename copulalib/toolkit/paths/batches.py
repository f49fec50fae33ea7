"""Sample a stream of items in batches. `couple` keeps the results; the command writes them out."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._support.checks import Floats
from ..._support.parallel import Pool
from ...couplings import DEFAULT
from ...errors import CopulalibError, listing, notify
from ...marginals import Marginals
from ...residuals import Past
from ...sampling import draw_lone_series
from ..files.names import label
from ..tables.items import Failure, Item, Items
from ..tables.rounds import Archive
from . import spread_notice
from .item_paths import ItemPaths, of_item
from .origin import Origin, calendar_cycle, paths_at
from .request import Request

_BATCH_VALUES = 600_000
Outcome = tuple[Floats, list[str]] | str
"""An item's paths and notices, or why it failed."""


def _sample_one(origin: Origin, request: Request) -> Outcome:
    try:
        return paths_at(origin, request)
    except CopulalibError as error:
        return str(error)


def _sample_lone_series(origins: list[Origin], request: Request) -> list[Outcome]:
    """What `paths_at` gives for each, in a fraction of the time that so many calls take."""
    histories = np.full((len(origins), max(origin.history.size for origin in origins)), np.nan)
    for row, origin in zip(histories, origins, strict=True):
        row[-origin.history.size :] = origin.history
    quantiles = np.concatenate([origin.quantiles for origin in origins])
    constraints = request.constraints_of([(origin.name, origin.channels[0]) for origin in origins])
    rngs = [request.stream(origin.name) for origin in origins]
    marginals = Marginals(quantiles, origins[0].levels)
    return list(
        draw_lone_series(marginals, histories, request.n, constraints, rngs, request.coupling)
    )


def sample_batch(origins: list[Origin], request: Request) -> list[Outcome]:
    horizon = len(origins[0].steps)
    if (
        request.coupling.side_by_side
        and request.marginals == "direct"
        and all(
            own.quantiles.shape[:2] == (1, horizon) and own.steps[-1] < horizon for own in origins
        )
    ):
        with contextlib.suppress(CopulalibError):  # one at a time, the error will find its item
            return _sample_lone_series(origins, request)
    return [_sample_one(origin, request) for origin in origins]


@dataclass
class Report:
    """What the user must be told, gathered so that 100,000 items give one line for each cause."""

    skip_bad_items: bool
    skipped: dict[Any, str] = field(default_factory=dict)
    notices: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def fail(self, item: Any, reason: str, among: int) -> None:
        if not self.skip_bad_items:
            hint = " (to go on without such items: skip_bad_items=True, --skip-bad-items)"
            raise CopulalibError(f"{of_item(item)}{reason}{hint if among > 1 else ''}")
        self.skipped[item] = reason

    def require_some(self, count: int) -> None:
        if not count:
            item, reason = next(iter(self.skipped.items()))
            raise CopulalibError(
                f"no item can be used; for example, item {label(item)!r}: {reason}"
            )

    def warn(self, among: int) -> None:
        for notice, items in self.notices.items():
            notify(
                notice if among == 1 else f"{len(items):,} item(s) ({listing(items, 3)}): {notice}"
            )
        self.notices.clear()

    def warn_skipped(self) -> None:
        if self.skipped:
            reason = next(iter(self.skipped.values()))
            notify(f"skipped {len(self.skipped)} item(s): {listing(self.skipped)}; first: {reason}")


def _origin(item: Item, levels: Floats, request: Request, archive: Archive | None) -> Origin:
    if request.asks("non_decreasing"):
        rising = request.constraints(item.id, item.channels).non_decreasing
        if np.isnan(item.history[rising]).all(axis=1).any():
            raise CopulalibError(
                "a non-decreasing channel starts from its last observation, and has none; "
                "give it a row of history"
            )
    calendar, cycle, past = item.calendar, 1, None
    if request.coupling.uses_errors:  # no other reads it
        cycle = calendar_cycle(calendar.history_times, calendar.history_steps)
    if archive is not None:
        past = Past(np.empty((0, 0, 0)), np.empty(0, np.int64))
        if rounds := archive.before(item):
            past = Past.of(rounds.quantiles, rounds.outcomes, rounds.levels, rounds.ages)
    arrays = levels, calendar.steps, item.quantiles, item.history
    return Origin(label(item.id), item.channels, *arrays, cycle, past)


def _batches(
    items: Items, request: Request, archive: Archive | None, report: Report
) -> Iterator[tuple[list[Item], list[Origin]]]:
    batch, origins, size = [], [], 0
    for item in items:
        try:
            if isinstance(item, Failure):
                raise CopulalibError(item.reason)
            origins.append(_origin(item, items.levels, request, archive))
        except CopulalibError as error:
            report.fail(item.id, str(error), len(items.dataset))
            continue
        known = observed(item), item.calendar.history_times, item.calendar.times, item.quantiles
        items.dataset.doubts.see(
            item.id, item.channels, *known, request.rising(item.id, item.channels)
        )
        batch.append(item)
        size += request.n * len(item.channels) * len(item.calendar.steps) + item.history.size
        if size >= _BATCH_VALUES:
            yield batch, origins
            batch, origins, size = [], [], 0
    if batch:
        yield batch, origins


def observed(item: Item) -> Floats:
    """Its history at the times that have a row."""
    steps = item.calendar.history_steps
    return item.history if len(steps) == item.calendar.length else item.history[:, steps]


def labelled(item: Item, paths: Floats) -> ItemPaths:
    calendar = item.calendar
    known = observed(item), calendar.history_times, item.series, calendar.grid
    return ItemPaths(item.id, item.channels, calendar.times, paths, *known)


def sample_items(
    items: Items, request: Request, pool: Pool, report: Report, archive: Archive | None = None
) -> Iterator[ItemPaths]:
    """Each item's paths, in order of id. `archive` holds earlier forecasts."""
    waiting: list[list[Item]] = []

    def jobs() -> Iterator[list[Origin]]:
        for batch, origins in _batches(items, request, archive, report):
            waiting.append(batch)
            yield origins

    count, sample, stride = 0, [], -(-len(items.dataset) // spread_notice.ITEMS)
    for outcomes in pool.map(functools.partial(sample_batch, request=request), jobs()):
        for item, outcome in zip(waiting.pop(0), outcomes, strict=True):
            if isinstance(outcome, str):
                report.fail(item.id, outcome, len(items.dataset))
                continue
            new = item.notices and np.isnan(item.history).all()  # its one notice says it all
            for notice in (*item.notices, *([] if new else outcome[1])):
                report.notices[notice].append(item.id)
            if count % stride == 0:
                sample.append(item)
            count += 1
            yield labelled(item, outcome[0])
    report.require_some(count)
    items.dataset.doubts.warn()
    report.warn(len(items.dataset))
    if request.coupling is DEFAULT:
        spread_notice.warn_of_spread(sample)
