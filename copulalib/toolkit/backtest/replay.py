"""Sample at each origin, and set the paths against the outcomes."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats, Ints
from ..._support.parallel import Pool
from ..._support.progress import progress
from ...errors import CopulalibError
from ..files.names import label
from ..paths.origin import Origin
from ..paths.request import Request
from ..tables.rounds import Rounds
from . import cases
from .cases import ALL, GRAND, ITEMS, OVER_STEPS, PEAK, SERIES, STEP, TOTAL
from .methods import MARGINALS, Calls, across_items, draw, on_all_steps
from .reconciling import Drawn, Reconciler

Origins = dict[Any, list[tuple[Rounds, int]]]
"""The items and rounds that start at each time."""
FAILED = "left out where it failed: "
PARTIAL = "left out of the totals over items, for lack of an outcome or of the same forecast times"


@dataclass
class _Sum:
    """Paths (methods, N, H), outcomes and scales (H,), added over the items with an outcome."""

    paths: Any = 0.0
    outcomes: Any = 0.0
    scale: Any = 0.0
    given: Any = False
    """The steps that were forecast."""
    members: dict[Any, np.ndarray] = field(default_factory=dict)
    """The steps at which each item is in it."""


@dataclass
class _Sheet:
    """What one origin gave."""

    origin: Any
    keys: list[tuple[Any, ...]] = field(default_factory=list)
    """(question, method, item, channel) of each block."""
    blocks: list[Floats] = field(default_factory=list)
    """Rows of step, scale and `cases.MEASURES`."""
    notes: list[tuple[str, Any]] = field(default_factory=list)

    def add(self, key: tuple[Any, ...], steps: Any, scale: Any, measures: Floats) -> None:
        block = np.empty((len(measures), 2 + measures.shape[1]))
        block[:, 0], block[:, 1], block[:, 2:] = steps, scale, measures
        self.keys.append(key)
        self.blocks.append(block)

    def frame(self) -> pd.DataFrame:
        keys = pd.DataFrame(self.keys, columns=["question", "method", *SERIES], dtype=object)
        keys = keys.take(np.repeat(keys.index, [len(block) for block in self.blocks]))
        values = dict(
            zip(("step", "scale", *cases.MEASURES), np.concatenate(self.blocks).T, strict=True)
        )
        return keys.assign(origin=self.origin, **values)


@dataclass(frozen=True)
class Replay:
    request: Request
    methods: Calls
    items: Sequence[Rounds]
    owners: Mapping[str, Sequence[tuple[str, Any]]]
    """The totals over items that each item counts in, as (question, group)."""
    grand: Mapping[tuple[Any, ...], Collection[str]]
    """Of an item's channels, the labels of those that count in its grand total."""
    reconciler: Reconciler | None = None

    @functools.cached_property
    def summed(self) -> Calls:
        totals = self.reconciler is not None
        return across_items(self.methods, totals) if len(self.items) > 1 else {}

    def run(self, most: int | None, workers: int | None) -> tuple[pd.DataFrame, dict[str, Any]]:
        """Every case of each item's latest `most` rounds, and the items that each note concerns."""
        origins = _origins(self.items, most)
        frames, notes = [], defaultdict(set)
        sheets = Pool(workers).map(self._origin, origins.items())
        shown = progress(sheets, len(origins), "sampling at origins")
        for sheet, fresh in zip(shown, _fresh(origins), strict=True):
            frames += [sheet.frame().assign(fresh=fresh)] if sheet.blocks else []
            for note, item in sheet.notes:
                notes[note].add(item)
        if not frames:
            raise CopulalibError(
                next((note.removeprefix(FAILED) for note in notes if note.startswith(FAILED)), "")
                or "no forecast has both a history before it and an outcome; give a history that "
                "starts before the forecasts and runs on through them"
            )
        table = pd.concat(frames, ignore_index=True)
        orders = {"question": cases.QUESTIONS, "method": (MARGINALS, *self.methods, *self.summed)}
        for name, order in orders.items():
            table[name] = pd.Categorical(table[name], order)
        return table, notes

    def _origin(self, origin: tuple[Any, list[tuple[Rounds, int]]]) -> _Sheet:
        time, starting = origin
        sheet = _Sheet(time)
        sums: dict[tuple[Any, ...], dict[Any, _Sum]] = defaultdict(lambda: defaultdict(_Sum))
        drawn: Iterable[Drawn] = self._drawn(starting, sheet)
        if self.reconciler is not None:  # only then are all the items' paths held at once
            drawn = list(drawn)
            sheet.notes += self.reconciler.reconcile(time, drawn, self.request)
        for item in drawn:
            self._add(item, sums)
        for (question, group, channel), by_times in sums.items():
            # Items whose times differ are not added up: the commonest times stand for the total.
            total = max(by_times.values(), key=lambda own: len(own.members))
            steps = np.flatnonzero(sum(total.members.values()) >= (2 if question == ITEMS else 1))
            if not len(steps):
                continue
            self._across(question, (group, channel), total, steps, sheet)
            if question == ITEMS:
                whole = {item for item, seen in total.members.items() if seen[steps].all()}
                due = {
                    item.id
                    for item in self.items
                    if channel in item.channels and (ITEMS, ALL) in self.owners[label(item.id)]
                }
                sheet.notes += [(PARTIAL, item) for item in due - whole]
        return sheet

    def _drawn(self, due: list[tuple[Rounds, int]], sheet: _Sheet) -> Iterator[Drawn]:
        for rounds, w in due:
            try:
                if (item := self._item(*rounds.as_at(w), sheet)) and self.summed:
                    yield item
            except CopulalibError as error:
                sheet.notes.append((f"{FAILED}{error}", rounds.id))

    def _item(self, rounds: Rounds, w: int, sheet: _Sheet) -> Drawn | None:
        begun = np.isfinite(rounds.history[:, : rounds.known[w]]).any(axis=1)
        given = ~np.isnan(rounds.quantiles[w, :, :, 0])
        rows = np.flatnonzero(given.any(axis=1) & begun)
        truth = rounds.outcomes[w, rows]
        observed = np.isfinite(truth)
        if not observed.any():
            return None
        origin = Origin.of_round(rounds, w, rows)
        drawn, notices = draw(origin, {**self.methods, **self.summed}, self.request)
        paths = {name: on_all_steps(own, origin, truth.shape[1]) for name, own in drawn.items()}
        sheet.notes += [(notice, rounds.id) for notice in notices]
        scale, grand = cases.scale(origin), self.grand[rounds.channels]
        self._within(rounds.id, origin.channels, paths, truth, given[rows], scale, sheet, grand)
        return Drawn(rounds, w, rows, origin, scale, {name: drawn[name] for name in self.summed})

    def _add(self, item: Drawn, sums: dict[Any, Any]) -> None:
        rounds, w, rows, origin, scale, paths = item
        truth = rounds.outcomes[w, rows]
        observed, given = np.isfinite(truth), ~np.isnan(rounds.quantiles[w, :, :, 0])
        stacked = on_all_steps(np.stack(list(paths.values())), origin, truth.shape[1])
        stacked = np.where(observed, stacked, 0)
        times = tuple(map(str, rounds.times[w]))
        for d, channel in enumerate(origin.channels):
            for owner in self.owners[label(rounds.id)]:
                total = sums[*owner, channel][times]
                total.paths += stacked[:, :, d]
                total.outcomes += np.where(observed[d], truth[d], 0)
                total.scale += scale[d] * observed[d]
                total.given |= given[rows[d]]
                total.members[rounds.id] = observed[d]

    def _across(
        self, question: str, series: tuple[Any, Any], total: _Sum, steps: Ints, sheet: _Sheet
    ) -> None:
        """The cases of a sum of items: at each of `steps`, and over them all."""
        outcomes, scale = total.outcomes[steps], total.scale[steps]
        whole = len(steps) >= max(2, cases.LEAST_OBSERVED * total.given.sum())
        for method, paths in zip(self.summed, total.paths[..., steps], strict=True):
            sheet.add((question, method, *series), steps + 1, scale, cases.measure(paths, outcomes))
            if whole:
                summed = cases.measure(paths.sum(-1, keepdims=True), outcomes.sum(keepdims=True))
                sheet.add((OVER_STEPS[question], method, *series), np.nan, scale.sum(), summed)

    def _within(
        self,
        item: Any,
        channels: tuple[Any, ...],
        paths: dict[str, Floats],
        truth: Floats,
        given: np.ndarray,
        scale: Floats,
        sheet: _Sheet,
        added: Collection[str],
    ) -> None:
        """The cases inside one item."""
        observed = np.isfinite(truth)
        counts = observed.sum(axis=1)
        for d in np.flatnonzero(counts):
            steps = np.flatnonzero(observed[d])
            measures = cases.measure(paths[MARGINALS][:, d, steps], truth[d, steps])
            key = STEP, MARGINALS, item, channels[d]
            sheet.add(key, steps + 1, scale[d], measures)
        whole = np.flatnonzero((counts >= cases.LEAST_OBSERVED * given.sum(axis=1)) & (counts > 1))
        grand = np.flatnonzero([label(channel) in added for channel in channels])
        enough = counts[grand].sum() >= cases.LEAST_OBSERVED * given[grand].sum()
        grand = grand if enough and np.count_nonzero(counts[grand]) > 1 else grand[:0]
        asked = [(TOTAL, channels[d], scale[d] * counts[d]) for d in whole]
        asked += [(PEAK, channels[d], scale[d]) for d in whole]
        asked += [(GRAND, ALL, scale[grand] @ counts[grand])] if len(grand) else []
        outcomes = cases.quantities(truth, observed, whole, grand)
        for method in self.methods if asked else ():
            samples = cases.quantities(paths[method], observed, whole, grand)
            measures = cases.measure(samples, outcomes)
            for (question, channel, size), row in zip(asked, measures, strict=True):
                sheet.add((question, method, item, channel), np.nan, size, row[None])


def _origins(items: Sequence[Rounds], most: int | None) -> Origins:
    """Each item's latest rounds that have an outcome, by their first forecast time."""
    found: Origins = defaultdict(list)
    for rounds in items:
        scored = np.isfinite(rounds.outcomes).any(axis=(1, 2))
        at = rounds.calendar.index.get_indexer(rounds.starts)
        chosen = np.flatnonzero(scored & (at >= 0) & (rounds.known > 0))[-(most or 0) :]
        for w, time in zip(chosen.tolist(), rounds.calendar.array[at[chosen]], strict=True):
            found[time].append((rounds, w))
    return dict(sorted(found.items()))


def _fresh(origins: Origins) -> Iterator[float]:
    """The share of each origin's steps that the origin before did not reach."""
    reached = None
    for (rounds, w), *_ in origins.values():
        times = rounds.calendar.reindex(rounds.positions[w]).dropna()
        yield 1.0 if reached is None else float((times > reached).mean())
        reached = times.iloc[-1]
