"""Every result that a claim rests on, again under the bootstrap over tasks, items and origins."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.streams import stream
from ..run.metrics import JOINT_METRICS, PAPER_METRICS
from .means import CELL, cell_gaps, cell_means, common_support, per_cell, pooled, resample
from .verdicts import Key, Numbers

if TYPE_CHECKING:
    from ..study import Study

METHODS = ("iid", "temporal", "channel", "channel-time", "schaake")
Resampled = Iterator[tuple[Key, Floats]]


def _means(study: "Study", cells: pd.DataFrame) -> pd.DataFrame:
    """How far each column's mean over tasks moves in each resample."""
    replicates, seed = study.params.bootstrap, study.params.seed
    return pd.DataFrame({c: resample(cells, c, replicates, seed) for c in cells.columns.drop(CELL)})


def _skills(study: "Study", scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    cells = per_cell(scores)
    for method in cells["Method"].unique():
        if method != "IID":
            yield method, _means(study, cell_gaps(cells, method, "IID", in_skill_points=True))


def _keyed(table: str, row: str, resampled: pd.DataFrame, prefix: str = "") -> Resampled:
    for metric, values in resampled.items():
        yield (table, row, f"{prefix}{metric}"), values.to_numpy()


def _fixed(study: "Study") -> Resampled:
    ensembles = study.controlled(METHODS)
    for method, skills in _skills(study, common_support(study.score(ensembles))):
        yield from _keyed("controlled_skill", method, skills)
        yield from _keyed("main", method, skills, "Fixed ")
    modes = study.score(study.controlled(["iid", "channel-time"]), study.cases(all_modes=True))
    for (backbone, mode), scores in modes.groupby(["Backbone", "Mode"], observed=True):
        for _, skills in _skills(study, scores):
            yield from _keyed("inference_modes", f"{backbone} / {mode}", skills)
    median = replace(ensembles, methods=["median"], marginals="direct", seeds=1)
    cells = pd.concat([per_cell(study.score(e)) for e in (median, ensembles)], ignore_index=True)
    supports = {
        "median_absolute": common_support(cells),
        "median_gaussian_support": cells[cells["Method"] != "Schaake"],
    }
    for table, support in supports.items():
        for method, scores in support.groupby("Method", observed=True):
            yield from _keyed(table, str(method), _means(study, cell_means(scores)))


def _direct(study: "Study") -> Resampled:
    experiment = study.direct(METHODS, [*PAPER_METRICS, "Marginal CRPS"])
    for n, scores in common_support(study.score(experiment)).groupby("N"):
        for method, skills in _skills(study, scores):
            yield from _keyed("direct_skill", f"{method} / {n}", skills)
            yield ("direct_marginal_crps", method, f"N={n}"), skills["Marginal CRPS"].to_numpy()
            if n == experiment.budgets[-1]:
                yield from _keyed("main", method, skills, "Direct ")


def _deviations(by_seed: Floats, estimates: Floats) -> Floats:
    """Each resample's deviation over seeds, scaled so that their mean variance is the estimate's.

    A cell that is drawn twice brings the same sampling noise twice, which a new cell would not.
    """
    variances = by_seed.var(axis=1, ddof=1)
    return np.asarray(np.sqrt(variances * estimates.var(ddof=1) / (variances.mean() or 1)))


def _seeds(study: "Study") -> Resampled:
    """The count of seeds won, and the deviation over seeds, of the raw difference from IID."""
    experiment = study.direct(METHODS, [*PAPER_METRICS, "Marginal CRPS"])
    scores = pooled(common_support(study.score(experiment)))
    for n, budget in scores.groupby("N"):
        for metric in JOINT_METRICS:
            wide = budget.pivot_table(metric, CELL, ["Method", "Seed"], observed=True)
            for method in wide.columns.unique("Method").drop("IID"):
                gaps = wide[method] - wide["IID"]
                centre = gaps.groupby("Task", observed=True).mean().mean().to_numpy()
                by_seed = centre + _means(study, gaps.reset_index()).to_numpy()
                row = f"{method} / {n}"
                yield ("seed_wins", row, metric), (by_seed < 0).sum(axis=1) * 1.0
                yield ("seed_deviation", row, metric), _deviations(by_seed, centre)


def _tasks_won(study: "Study", numbers: Numbers) -> Resampled:
    for row in numbers.rows("negative_controls"):
        counts = [numbers.values["negative_controls", row, c] for c in ("Wins", "Ties", "Losses")]
        if sum(counts) > 0:
            rng = stream("tasks won", study.params.seed)
            wins = rng.binomial(int(sum(counts)), counts[0] / sum(counts), study.params.bootstrap)
            yield ("negative_controls", row, "Wins"), np.asarray(wins, float)


def with_resamples(study: "Study", numbers: Numbers) -> Numbers:
    """The scores come from the cache that the earlier notebooks filled."""
    moves = dict([*_fixed(study), *_direct(study)])
    means = {key: value + moves[key] for key, value in numbers.values.items() if key in moves}
    return replace(
        numbers, resamples=dict([*means.items(), *_seeds(study), *_tasks_won(study, numbers)])
    )
