"""fps-bench's protocol: every window of every item is forecast, coupled and scored."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import yaml
from pydantic import BaseModel, Field

from ..._support.checks import Floats
from ..._support.parallel import Pool
from ..._support.progress import progress
from ..._support.streams import digest
from ...backbones import checked_forecast
from ...couplings import find_coupling
from ...toolkit.paths.origin import Origin, paths_at
from ...toolkit.paths.request import Request
from ..data.cells import Cell
from ..data.data_files import DataFiles
from ..data.tasks import load_windows
from ..params import BackboneParams, Budget, Count, TaskParams
from .forecaster import Forecaster
from .fps_scores import NAIVE, SCORES, cell_scores, seasonal_naive, seasonal_scale, task_scores


class FpsTask(TaskParams):
    naive_period: Count
    scale_period: Count


class Benchmark(BaseModel, extra="forbid", frozen=True):
    tasks: Annotated[list[FpsTask], Field(min_length=1)]
    backbone: BackboneParams
    context: Count
    levels: list[float]
    methods: list[str]
    n: Budget
    seeds: Count
    seed: int
    bootstrap: Count

    @classmethod
    def read(cls, path: Path) -> "Benchmark":
        return cls.model_validate(yaml.safe_load(path.read_bytes()))


@dataclass(frozen=True)
class Window:
    """A cell cut to the context, with what the benchmark takes from its whole history."""

    cell: Cell
    scales: Floats
    naive: Floats


def windows(benchmark: Benchmark, folder: Path) -> list[Window]:
    return [
        Window(
            replace(cell, history=np.array(cell.history[:, -benchmark.context :], order="C")),
            seasonal_scale(cell.history, task.scale_period),
            seasonal_naive(cell.history, cell.horizon, task.naive_period),
        )
        for task in benchmark.tasks
        for cell in load_windows(task, DataFiles(folder), None)
    ]


class AtLevels(Forecaster):
    """Its forecasts are not the study's deciles, so they have a cache of their own."""

    def __init__(self, benchmark: Benchmark, folder: Path, cache: Path) -> None:
        self._levels = np.array(benchmark.levels)
        super().__init__(benchmark.backbone, folder, cache / f"levels-{digest(self._levels)[:8]}")

    def levels(self, cell: Cell) -> Floats:
        return self._levels

    def forecast(self, histories: list[Floats], horizon: int, mode: str) -> list[Floats]:
        return checked_forecast(self.backbone, histories, horizon, mode, self._levels)


def _score(benchmark: Benchmark, job: tuple[Window, Floats]) -> pd.DataFrame:
    (window, quantiles), scores = job, {}
    cell, levels, steps = window.cell, np.array(benchmark.levels), np.arange(quantiles.shape[1])
    origin = Origin(cell.item, cell.channels, levels, steps, quantiles, cell.history, cell.cycle)
    for seed in range(benchmark.seeds):
        own_seed, ways = (
            int(digest(benchmark.seed, seed, *cell.key)[:15], 16),
            {NAIVE: window.naive},
        )
        for method in benchmark.methods:
            request = Request.of(benchmark.n, method, "fixed", own_seed)
            ways[find_coupling(method).label] = paths_at(origin, request)[0]
        for label, paths in ways.items():
            values = cell_scores(paths, cell.truth, cell.history, window.scales)
            scores[*cell.key, label, seed] = pd.DataFrame(values, cell.channels, SCORES)
    return pd.concat(scores, names=["Task", "Item", "Origin", "Method", "Seed", "Channel"])


def score_tasks(
    benchmark: Benchmark, cut: list[Window], quantiles: list[Floats], pool: Pool
) -> pd.DataFrame:
    """The six scores by Method, Task and Seed, seasonal naive's among them."""
    results = pool.map(functools.partial(_score, benchmark), zip(cut, quantiles, strict=True))
    scores = pd.concat(progress(results, len(cut), "scoring windows"))
    return task_scores(scores, ["Method", "Task", "Seed"])
