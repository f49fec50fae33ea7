"""One profile, opened: its cells, its forecasts, its scores and its output folder."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import pandas as pd

from .._support.parallel import Pool
from .._support.progress import progress
from ..backbones import Unavailable
from ..draw import Coupling
from ..errors import CopulalibError, unknown
from .data.cells import Cell, select_cells
from .data.data_files import DataFiles
from .data.forecast_sets import ForecastSet, load_forecast_set
from .data.item_sets import ItemSet, load_item_set
from .data.pinned import find_source
from .data.synthetic import synthetic_cell
from .data.tasks import Series, load_series, load_windows
from .params import ForecastSetParams, TaskParams, load_params
from .places import cache_folder, output_folder
from .report.outputs import Outputs
from .results.means import baseline_note, paired
from .run.experiments import run_experiment
from .run.forecaster import Forecaster
from .run.metrics import PAPER_METRICS
from .run.provenance import provenance
from .run.scoring import Case, Experiment
from .run.store import Store

Result = TypeVar("Result")
WITHOUT_VARIABLE = "COPULALIB_WITHOUT"
ON_REQUEST = "left out on request"


def _unwanted(declared: Sequence[TaskParams | Forecaster]) -> set[str]:
    names = {name.strip() for name in os.environ.get(WITHOUT_VARIABLE, "").split(";")} - {""}
    known = [entry.name for entry in declared]
    for name in sorted(names - set(known)):
        raise unknown("task or backbone to leave out:", name, known)
    return names


def _pool() -> Pool:
    workers = os.environ.get("COPULALIB_WORKERS") or None
    if workers is not None and not workers.isdigit():
        raise CopulalibError(f"COPULALIB_WORKERS must be a whole number, not {workers!r}")
    return Pool(None if workers is None else int(workers), os.environ.get("COPULALIB_SCHEDULER"))


class Study:
    """Opening a study checks that every task and backbone can be had, before any long work.

    Args:
        profile: "demo", "fev", "field", "paper" or the path of a params file.
        out: the output folder; outputs/PROFILE by default.
        skip_missing: go on without the tasks and backbones that cannot be had. Every output then
            names them.

    The variable COPULALIB_WITHOUT names tasks and backbones to leave out even if they can be had,
    separated by semicolons.
    """

    def __init__(
        self,
        profile: str | Path = "demo",
        out: str | Path | None = None,
        skip_missing: bool = False,
    ) -> None:
        self.params, folder = load_params(profile)
        self.out = output_folder(self.params.name, out)
        self.pool = _pool()
        self.left_out: dict[str, str] = {}
        self._files = DataFiles(folder)
        self._scores = Store(cache_folder() / "scores")
        self._cases: dict[tuple[bool, bool], list[Case]] = {}

        forecasters = [Forecaster(b, folder, cache_folder()) for b in self.params.backbones]
        if len({forecaster.name for forecaster in forecasters}) < len(forecasters):
            raise CopulalibError("two backbones share a name; give one of them its own `name`")
        self._unwanted = _unwanted([*self.params.tasks, *forecasters])
        forecasters = self._available(forecasters, Forecaster.check)
        self.items: dict[str, int] = {}
        """How many items each task has, before any are chosen."""
        self.cells: list[Cell] = []
        self.later_cells: list[Cell] = []
        """The same items' windows after those of `cells`. The paper's tables never use them."""
        for task in self.params.tasks:
            with self._unless_missing(f"task {task.name}"):
                self._require_wanted(task.name)
                windows = load_windows(task, self._files, self.params.cells.max_context)
                self.items[task.name] = len({window.item for window in windows})
                self.cells += select_cells(windows, self.params.cells)
                self.later_cells += select_cells(windows, self.params.cells, later=True)
        for items in self.params.item_sets:
            with self._unless_missing(f"item set {items.name}"):
                self._files.paths(items)
        for published in self.params.published_forecasts:
            with self._unless_missing(f"forecasts {published.name}"):
                self._files.used += self._files.pinned.paths(published.forecasts)
                self._files.used += self._files.pinned.paths(published.outcomes)
        self._stop_if_incomplete(skip_missing, bool(forecasters))
        self.forecasters = self._available(
            forecasters, lambda f: f.prepare(self.cells, self.later_cells)
        )
        self._stop_if_incomplete(skip_missing, bool(self.forecasters))

    def __repr__(self) -> str:
        tasks = len({cell.task for cell in self.cells})
        names = ", ".join(self.backbones)
        summary = f"Profile {self.params.name}: {tasks} tasks, {len(self.cells)} cells; {names}."
        return " ".join(filter(None, [summary, baseline_note(self.backbones), *self.notes]))

    @property
    def backbones(self) -> list[str]:
        return [forecaster.name for forecaster in self.forecasters]

    @property
    def notes(self) -> list[str]:
        """What must be said beside every result."""
        notes = [self.params.note] if self.params.note else []
        if self.left_out:
            notes.append(f"Left out: {', '.join(self.left_out)}.")
        notes += [
            f"The weights of {f.name} are not those that the params file names."
            for f in self.forecasters
            if not f.identity["weights"].startswith(f.params.weights or "")
        ]
        scored = {cell.task for cell in self.cells}
        fev = {t.name: t.fev for t in self.params.tasks if t.fev and t.name in scored}
        notes += [note for f in self.forecasters for note in f.backbone.training_note(f.name, fev)]
        uses_fracast = any(f.params.kind == "fracast" for f in self.forecasters)
        field = self._field_tasks()
        if uses_fracast and field:
            seen = [name for name, entry in field.items() if find_source(entry).fracast_corpus]
            known = f" (they have sets named like {', '.join(seen)})" if seen else ""
            notes.append(
                f"fracast's training corpora may hold any of the field data{known}, so its scores "
                "are not known to be zero-shot."
            )
        return notes

    @property
    def credits(self) -> dict[str, str]:
        """Who published each set of pinned files that the profile reads."""
        entries = self._field_tasks()
        for published in self._published():
            entries[f"{published.name}, forecasts"] = published.forecasts
            entries[f"{published.name}, outcomes"] = published.outcomes
        return {name: find_source(entry).credit for name, entry in entries.items()}

    def outputs(self, notebook: str) -> Outputs:
        """Where one notebook saves its tables and figures."""
        return Outputs(self.out, notebook, self.notes, provenance(self))

    def data_files(self) -> list[Path]:
        """The files that the profile's tasks, item sets and published forecasts are read from."""
        return list(dict.fromkeys(self._files.used))

    def series(self) -> list[Series]:
        """The whole series of each item that has cells, for cutting at other origins."""
        chosen = {(cell.task, cell.item) for cell in self.cells}
        return [
            series
            for task in self.params.tasks
            if any(name == task.name for name, _ in chosen)
            for series in load_series(task, self._files)
            if (series.task, series.item) in chosen
        ]

    def item_sets(self) -> list[ItemSet]:
        """The profile's sets of many items, if it has any."""
        return [
            load_item_set(items, self._files)
            for items in self.params.item_sets
            if f"item set {items.name}" not in self.left_out
        ]

    def published_forecasts(self) -> list[ForecastSet]:
        """Other people's forecasts beside their outcomes, if the profile has any."""
        return [load_forecast_set(published, self._files.pinned) for published in self._published()]

    def cases(self, all_modes: bool = False, later: bool = False) -> list[Case]:
        """Each cell with its forecasts: in each backbone's primary mode, or in all of its modes."""
        if (all_modes, later) not in self._cases:
            cells = self.later_cells if later else self.cells
            self._cases[all_modes, later] = self.forecast(cells, all_modes)
        return self._cases[all_modes, later]

    def forecast(self, cells: Sequence[Cell], all_modes: bool = False) -> list[Case]:
        forecasts = {
            (forecaster.name, mode): forecaster.quantiles(cells, mode, self.pool.workers)
            for forecaster in self.forecasters
            for mode in (forecaster.modes if all_modes else [forecaster.primary_mode])
        }
        return [
            Case(cell, {source: q[i] for source, q in forecasts.items()}, self.params.seed)
            for i, cell in enumerate(cells)
        ]

    def forecast_everything(self) -> None:
        """Fill the marginal cache with the cells in every mode, and with the later cells."""
        self.cases(all_modes=True)
        self.cases(later=True)
        self.synthetic()

    def synthetic(self) -> Case:
        """The paper's synthetic illustration, forecast by each backbone."""
        return self.forecast([synthetic_cell()])[0]

    def controlled(
        self, methods: Sequence[str | Coupling], metrics: Sequence[str] = PAPER_METRICS
    ) -> Experiment:
        """The profile's fixed-marginal protocol, for these methods."""
        protocol = self.params.controlled
        return Experiment(methods, "fixed", [protocol.n], protocol.seeds, metrics)

    def direct(
        self, methods: Sequence[str | Coupling], metrics: Sequence[str] = PAPER_METRICS
    ) -> Experiment:
        """The profile's direct-sampling protocol, for these methods."""
        protocol = self.params.direct
        return Experiment(methods, "direct", protocol.budgets, protocol.seeds, metrics)

    def score(self, experiment: Experiment, cases: Sequence[Case] | None = None) -> pd.DataFrame:
        """The tidy scores of an experiment, on `cases()` unless others are given."""
        cases = self.cases() if cases is None else cases
        if not cases:
            raise CopulalibError("there are no cases to score; check the tasks' windows")
        return run_experiment(cases, experiment, self._scores, self.pool)

    def map(
        self, function: Callable[[Case], Result], cases: Sequence[Case] | None = None
    ) -> list[Result]:
        """Apply a function to every case, in parallel and uncached."""
        cases = self.cases() if cases is None else cases
        results = self.pool.map(function, (replace(case) for case in cases))
        return list(progress(results, len(cases), "cells"))

    def paired(
        self,
        scores: pd.DataFrame,
        methods: Sequence[str],
        against: str,
        in_skill_points: bool = False,
        families: Mapping[str, str] | None = None,
    ) -> pd.DataFrame:
        """`means.paired`, with the profile's seed and number of replicates."""
        replicates, seed = self.params.bootstrap, self.params.seed
        return paired(scores, methods, against, replicates, seed, in_skill_points, families)

    def _available(
        self, forecasters: list[Forecaster], step: Callable[[Forecaster], None]
    ) -> list[Forecaster]:
        kept = []
        for forecaster in forecasters:
            with self._unless_missing(f"backbone {forecaster.name}"):
                self._require_wanted(forecaster.name)
                step(forecaster)
                kept.append(forecaster)
        return kept

    def _require_wanted(self, name: str) -> None:
        if name in self._unwanted:
            raise Unavailable(ON_REQUEST)

    @contextlib.contextmanager
    def _unless_missing(self, name: str) -> Iterator[None]:
        try:
            yield
        except Unavailable as absence:
            self.left_out[name] = str(absence)

    def _published(self) -> list[ForecastSetParams]:
        declared = self.params.published_forecasts
        return [params for params in declared if f"forecasts {params.name}" not in self.left_out]

    def _field_tasks(self) -> dict[str, str]:
        """The tasks and item sets that run on pinned files, each with its manifest entry."""
        return {
            data.name: data.field
            for kind, declared in (("task", self.params.tasks), ("item set", self.params.item_sets))
            for data in declared
            if data.field and f"{kind} {data.name}" not in self.left_out
        }

    def _stop_if_incomplete(self, skip_missing: bool, any_backbone: bool) -> None:
        names = defaultdict(list)
        for name, reason in self.left_out.items():
            names[reason].append(name)
        reasons = "".join(f"\n  {', '.join(group)}: {reason}" for reason, group in names.items())
        if not (any_backbone and self.cells):
            lacking = "backbone" if self.cells else "task with a complete forecast window"
            raise Unavailable(f"there is no {lacking} to run{':' if reasons else ''}{reasons}")
        if set(names) - {ON_REQUEST} and not skip_missing:
            raise Unavailable(
                f"the profile cannot run in full:{reasons}\nTo go on without these, pass "
                "--skip-missing (make: SKIP_MISSING=1; papermill: -p skip_missing True)."
            )
