"""Sample a stream of items in batches. `couple` keeps the results; the command writes them out."""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support.checks import Floats, Ints
from .._support.parallel import Pool
from .._support.streams import stream
from ..couplings import find_coupling
from ..draw import is_fixed
from ..errors import CopulalibError, listing, notify
from ..files.names import LONE_ITEM, label
from ..marginals import Marginals
from ..residuals import Past
from ..sampling import draw_lone_series, draw_paths, require_sampling_memory
from ..tables.items import Failure, Item, Items
from ..tables.rounds import Archive
from . import doubt
from .part import ItemPaths
from .request import Request

_BATCH_VALUES = 250_000
_NEED_HISTORY = ("schaake", "matched")
Outcome = tuple[Floats, list[str]] | str
"""An item's paths and notices, or why it failed."""


class Task(NamedTuple):
    """All that a worker sees of one item."""

    name: str
    channels: tuple[Any, ...]
    steps: Ints
    quantiles: Floats
    history: Floats
    cycle: int
    past: Past | None


def calendar_cycle(times: pd.Index, steps: Ints) -> int:
    """How many steps make a day; or a week or a year, if steps are longer. 1 without dates."""
    if isinstance(times, pd.DatetimeIndex):
        wall = times.tz_localize(None)
        for span in (pd.Timedelta(days=1), pd.Timedelta(days=7), pd.DateOffset(years=1)):
            earlier = wall.searchsorted(wall - span).clip(0, len(wall) - 1)
            apart = (steps - steps[earlier])[wall[earlier] == wall - span]
            if len(apart) and np.median(apart) > 1:
                return int(np.median(apart))
    return 1


def _sample_one(request: Request, levels: Floats, task: Task, constraints: Any) -> Outcome:
    name, channels, steps, quantiles, history, cycle, past = task
    coupling, skips = find_coupling(request.method), steps[-1] >= len(steps)
    blind = request.method in _NEED_HISTORY and np.isnan(history).all(axis=1).any()
    coupling = find_coupling("channel-time") if blind else coupling
    try:
        if skips:  # sample the skipped steps too, so that distances in time stay true
            require_sampling_memory(coupling, request.n, len(channels), int(steps[-1]) + 1)
            quantiles = quantiles[:, steps.searchsorted(np.arange(steps[-1] + 1))]
        how = request.n, coupling, is_fixed(request.marginals), constraints(channels)
        rng, shared = stream("paths", request.seed, name), request.shared
        paths, notices = draw_paths(
            Marginals(quantiles, levels), history, *how, rng, (name,), past, shared, cycle
        )
    except CopulalibError as error:
        return str(error)
    if blind:
        notices = [*notices, f"{request.method!r} needs a history, so 'channel-time' was used"]
    return paths[:, :, steps] if skips else paths, notices


def _sample_lone_series(request: Request, levels: Floats, tasks: list[Task]) -> list[Outcome]:
    histories = np.full((len(tasks), max(task.history.size for task in tasks)), np.nan)
    for row, task in zip(histories, tasks, strict=True):
        row[-task.history.size :] = task.history
    marginals = Marginals(np.concatenate([task.quantiles for task in tasks]), levels)
    constraints = request.constraints(tuple(task.channels[0] for task in tasks))
    rngs = [stream("paths", request.seed, task.name) for task in tasks]
    return list(draw_lone_series(marginals, histories, request.n, constraints, rngs))


def sample_batch(job: tuple[Request, Floats, list[Task]]) -> list[Outcome]:
    request, levels, tasks = job
    horizon = len(tasks[0].steps)
    if (request.method, request.marginals) == ("channel-time", "direct") and all(
        task.quantiles.shape[:2] == (1, horizon) and task.steps[-1] < horizon for task in tasks
    ):
        with contextlib.suppress(CopulalibError):  # one at a time, the error will find its item
            return _sample_lone_series(request, levels, tasks)
    constraints = functools.cache(request.constraints)
    return [_sample_one(request, levels, task, constraints) for task in tasks]


@dataclass
class Report:
    """What the user must be told, gathered so that 100,000 items give one line for each cause."""

    skip_bad_items: bool
    skipped: dict[Any, str] = field(default_factory=dict)
    notices: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def fail(self, item: Any, reason: str, among: int) -> None:
        if not self.skip_bad_items:
            hint = " (to go on without such items: skip_bad_items=True, --skip-bad-items)"
            name = "" if item == LONE_ITEM else f"item {label(item)!r}: "
            raise CopulalibError(f"{name}{reason}{hint if among > 1 else ''}")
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


def _task_maker(request: Request, archive: Archive | None) -> Callable[[Item], Task]:
    seen, cycle = None, 1

    def make(item: Item) -> Task:
        nonlocal seen, cycle
        if request.method == "residual" and item.history_times is not seen:
            seen, cycle = item.history_times, calendar_cycle(item.history_times, item.history_steps)
        if request.rules["non_decreasing"]:
            rising = request.constraints(item.channels).non_decreasing
            if np.isnan(item.history[rising]).all(axis=1).any():
                raise CopulalibError(
                    "a non-decreasing channel starts from its last observation, and has none; "
                    "give it a row of history"
                )
        past = None
        if archive is not None:
            past = Past(np.empty((0, 0, 0)), np.empty(0, np.int64))
            if rounds := archive.before(item):
                past = Past.of(rounds.quantiles, rounds.outcomes, rounds.levels, rounds.ages)
        arrays = item.steps, item.quantiles, item.history
        return Task(label(item.id), item.channels, *arrays, cycle, past)

    return make


def _batches(
    items: Items, request: Request, archive: Archive | None, report: Report
) -> Iterator[tuple[list[Item], list[Task]]]:
    batch, tasks, size, make = [], [], 0, _task_maker(request, archive)
    for item in items:
        try:
            if isinstance(item, Failure):
                raise CopulalibError(item.reason)
            tasks.append(make(item))
        except CopulalibError as error:
            report.fail(item.id, str(error), len(items))
            continue
        batch.append(item)
        size += request.n * len(item.channels) * len(item.steps) + item.history.size
        if size >= _BATCH_VALUES:
            yield batch, tasks
            batch, tasks, size = [], [], 0
    if batch:
        yield batch, tasks


def sample_items(
    items: Items, request: Request, pool: Pool, report: Report, archive: Archive | None = None
) -> Iterator[ItemPaths]:
    """Each item's paths, in order of id. `archive` holds earlier forecasts."""
    waiting: list[list[Item]] = []

    def jobs() -> Iterator[tuple[Request, Floats, list[Task]]]:
        for batch, tasks in _batches(items, request, archive, report):
            waiting.append(batch)
            yield request, items.levels, tasks

    count, sample, stride = 0, [], -(-len(items) // doubt.ITEMS)
    for outcomes in pool.map(sample_batch, jobs()):
        for item, outcome in zip(waiting.pop(0), outcomes, strict=True):
            if isinstance(outcome, str):
                report.fail(item.id, outcome, len(items))
                continue
            new = item.notices and np.isnan(item.history).all()  # its one notice says it all
            for notice in (*item.notices, *([] if new else outcome[1])):
                report.notices[notice].append(item.id)
            if count % stride == 0:
                sample.append(item)
            count += 1
            whole = len(item.history_steps) == item.history.shape[1]
            observed = item.history if whole else item.history[:, item.history_steps]
            labels = item.id, item.channels, item.times
            yield ItemPaths(*labels, outcome[0], observed, item.history_times, item.series)
    report.require_some(count)
    report.warn(len(items))
    if request.method == "channel-time":
        doubt.warn_of_doubt(sample)
