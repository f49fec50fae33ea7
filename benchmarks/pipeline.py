"""All of the paper's scoring and bootstraps, on random cells of the paper's shapes."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from copulalib._support.parallel import Pool, all_cores
from copulalib.study.data.cells import Cell
from copulalib.study.results.means import CELL, absolute, paired, per_cell, skill
from copulalib.study.results.published import published
from copulalib.study.run.experiments import run_experiment
from copulalib.study.run.metrics import PAPER_METRICS
from copulalib.study.run.scoring import Case, Experiment, score_case
from copulalib.study.run.store import Store

from . import plain
from .timing import random_cell

METHODS = ["iid", "temporal", "channel", "channel-time", "schaake"]
CONTROLLED = Experiment([*METHODS, "equicorrelated", "permuted"], "fixed", [10], 20)
DIRECT = Experiment(METHODS, "direct", [10, 50, 100], 30, [*PAPER_METRICS, "Marginal CRPS"])
UNIVARIATE = Experiment(["iid", "channel-time"], "fixed", [10], 20)
MEDIAN = Experiment(["median"], "direct", [10], 1)
EXPERIMENTS = CONTROLLED, DIRECT, UNIVARIATE, MEDIAN
SAMPLE_SEEDS = 2


def paper_sized_cases() -> list[Case]:
    cases = []
    for task, size in published().loc["population"]["Published"].unstack().astype(int).iterrows():
        for i in range(size["Cells"]):
            quantiles, history, truth = random_cell(size["D"], size["H"], size["L"], len(cases))
            cell = Cell(task, str(i // 8), i % 8, tuple(map(str, range(size["D"]))), history, truth)
            cases.append(Case(cell, {(str(b), "multivariate"): quantiles + b for b in range(3)}, 0))
    return cases


def ours(cases: list[Case], workers: int) -> tuple[float, pd.DataFrame]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as cache:
        controlled, direct, univariate, median = (
            run_experiment(cases, experiment, Store(Path(cache)), Pool(workers))
            for experiment in EXPERIMENTS
        )
    for scores, by in ((controlled, []), (direct, ["N", "Seed"]), (univariate, ["Backbone"])):
        skill(scores, ["Method", *by]), absolute(scores, ["Method", *by])
    cells = pd.concat([per_cell(controlled), per_cell(median)], ignore_index=True)
    labels = [coupling.label for coupling in DIRECT.couplings]
    comparisons = {"IID": labels[1:4], "Equicorrelated": labels[3:4], "Permuted": labels[3:4]}
    for against, methods in {**comparisons, "Median": labels}.items():
        paired(cells, methods, against, 10_000, workers)
    return time.perf_counter() - start, cells


def theirs(cases: list[Case], cells: pd.DataFrame) -> float:
    """Timed on one cell of each task with two seeds, and scaled up by cells and seeds."""
    total = 0.0
    for task in dict.fromkeys(case.cell.task for case in cases):
        own = [case for case in cases if case.cell.task == task]
        for experiment in EXPERIMENTS:
            sample = replace(experiment, seeds=min(experiment.seeds, SAMPLE_SEEDS))
            found = score_case((own[0], sample))
            start = time.perf_counter()
            expected = plain.score_case(own[0], sample)
            total += (time.perf_counter() - start) * len(own) * experiment.seeds / sample.seeds
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-10)
    columns = cells.pivot_table(list(PAPER_METRICS), CELL, "Method", observed=True)
    start = time.perf_counter()
    plain.bootstrap(columns.reset_index("Origin", drop=True), 500)
    return total + (time.perf_counter() - start) * 10_000 / 500


def measure() -> pd.DataFrame:
    cases = paper_sized_cases()
    for experiment in EXPERIMENTS:  # compile
        score_case((cases[0], replace(experiment, seeds=1)))
    runs = {workers: ours(cases, workers) for workers in sorted({1, all_cores()})}
    peer = theirs(cases, runs[1][1])
    rows = [(workers, seconds, peer, peer / seconds) for workers, (seconds, _) in runs.items()]
    columns = ["Our threads", "Ours (s)", "Plain NumPy, one thread (s)", "Ratio"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[0])
