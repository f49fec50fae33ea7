"""Scores -> every result that a claim rests on, and its bootstrap over tasks, items and origins."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.streams import stream
from ...couplings import PAPER_METHODS
from ..params import Params
from ..run.metrics import PAPER_METRICS
from .claims import ENERGY, TARGETED
from .means import CELL, cell_gaps, cell_means, common_support, paired, per_cell, pooled, resample
from .paper_tables import controlled_paired, direct_skill, negative_controls
from .published import flattened
from .verdicts import Key, Numbers

if TYPE_CHECKING:
    from ..study import Study

METHODS = PAPER_METHODS
Scores = Mapping[str, pd.DataFrame]
"""Tidy scores, under the names of the files that notebooks 05 to 09 save them in."""
Results = Iterator[tuple[Key, Floats]]
"""Each array is an estimate followed by its resamples, if it has any."""


def study_scores(study: "Study", later: bool = False) -> Scores:
    """The paper's experiments. The later windows are forecast in one inference mode only."""
    fixed, cases = study.controlled(study.methods), study.cases(later=later)
    experiments = {
        "controlled": fixed,
        "negative_controls": study.controlled(["channel-time", "equicorrelated", "permuted"]),
        "median": replace(fixed, methods=["median"], marginals="direct", seeds=1),
    }
    scores = {name: study.score(experiment, cases) for name, experiment in experiments.items()}
    # A user's couplings are not cached and bear on no claim, but they can cost the tables a cell.
    shared = [case for case in cases if all(map(case.supports, study.couplings))]
    direct = study.direct(METHODS, [*PAPER_METRICS, "Marginal CRPS"])
    scores["direct"] = scores["direct_by_seed"] = study.score(direct, shared)
    if not later:
        modes = study.controlled(["iid", "channel-time"])
        scores["inference_modes"] = study.score(modes, study.cases(all_modes=True))
    return scores


def _means(params: Params, cells: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean over tasks, and then that mean in each resample."""
    columns = cells.columns.drop(CELL)
    moves = {c: np.r_[0, resample(cells, c, params.bootstrap, params.seed)] for c in columns}
    return pd.DataFrame(moves) + cells.groupby("Task", observed=True)[columns].mean().mean()


def _skills(params: Params, scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    cells = per_cell(scores)
    for method in cells["Method"].unique():
        if method != "IID":
            yield method, _means(params, cell_gaps(cells, method, "IID", in_skill_points=True))


def _keyed(table: str, row: str, results: pd.DataFrame, prefix: str = "") -> Results:
    for metric, values in results.items():
        yield (table, row, f"{prefix}{metric}"), values.to_numpy()


def _as_printed(name: str, table: pd.DataFrame) -> Results:
    """A table that carries its own intervals, as the paper's do."""
    return ((key, np.array([value])) for key, value in flattened({name: table}).items())


def _fixed(params: Params, scores: pd.DataFrame) -> Results:
    scores = common_support(per_cell(scores))
    for method, skills in _skills(params, scores):
        yield from _keyed("controlled_skill", method, skills)
        yield from _keyed("main", method, skills, "Fixed ")
    yield from _as_printed("controlled_paired", controlled_paired(scores, params))


def _modes(params: Params, scores: pd.DataFrame) -> Results:
    for (backbone, mode), own in scores.groupby(["Backbone", "Mode"], observed=True):
        for _, skills in _skills(params, own):
            yield from _keyed("inference_modes", f"{backbone} / {mode}", skills)


def _controls(params: Params, scores: pd.DataFrame) -> Results:
    found = dict(_as_printed("negative_controls", negative_controls(scores, params)))
    for (table, row, column), value in found.items():
        tasks = int(sum(found[table, row, count][0] for count in ("Wins", "Ties", "Losses")))
        if column == "Wins" and tasks:
            rng = stream("tasks won", params.seed)
            value = np.r_[value, rng.binomial(tasks, value[0] / tasks, params.bootstrap)]
        yield (table, row, column), value


def _median(params: Params, median: pd.DataFrame, fixed: pd.DataFrame) -> Results:
    cells = pd.concat([per_cell(median), per_cell(fixed)], ignore_index=True)
    supports = {
        "median_absolute": common_support(cells),
        "median_gaussian_support": cells[cells["Method"] != "Schaake"],
    }
    for table, support in supports.items():
        for method, scores in support.groupby("Method", observed=True):
            yield from _keyed(table, str(method), _means(params, cell_means(scores)))
    gaps = paired(supports["median_absolute"], ["IID"], "Median", params.bootstrap, params.seed)
    yield from _as_printed("median_paired", gaps)


def _direct(params: Params, scores: pd.DataFrame, by_seed: pd.DataFrame | None) -> Results:
    """The bootstrap pools the seeds. The estimate takes a skill within each, if they were kept."""
    estimates = None if by_seed is None else direct_skill(common_support(by_seed))
    for n, budget in common_support(scores).groupby("N"):
        for method, skills in _skills(params, budget):
            if estimates is not None:
                skills += estimates.loc[method, n] - skills.iloc[0]
            yield from _keyed("direct_skill", f"{method} / {n}", skills)
            yield ("direct_marginal_crps", method, f"N={n}"), skills["Marginal CRPS"].to_numpy()
            if n == scores["N"].max():
                yield from _keyed("main", method, skills, "Direct ")


def _deviations(by_seed: Floats) -> Floats:
    """Each row's deviation over seeds. The resamples' are scaled to the estimate's mean variance.

    A cell that is drawn twice brings the same sampling noise twice, which a new cell would not.
    """
    variances = by_seed.var(axis=1, ddof=1)
    variances[1:] *= variances[0] / (variances[1:].mean() or 1)
    return np.asarray(np.sqrt(variances))


def _seeds(params: Params, scores: pd.DataFrame) -> Results:
    """The count of seeds won, and the deviation over seeds, of the raw difference from IID.

    A saved file keeps only each task's means by seed, so there tasks alone are resampled.
    """
    yield ("facts", "Seeds", "Value"), np.array([scores["Seed"].nunique()])
    for n, budget in pooled(common_support(scores)).groupby("N"):
        for method, metric in (*TARGETED, *ENERGY):
            wide = budget.pivot_table(metric, CELL, ["Method", "Seed"], observed=True)
            by_seed = _means(params, (wide[method] - wide["IID"]).reset_index()).to_numpy()
            yield ("seed_wins", f"{method} / {n}", metric), (by_seed < 0).sum(axis=1) * 1.0
            yield ("seed_deviation", f"{method} / {n}", metric), _deviations(by_seed)


def measure(scores: Scores, params: Params) -> Numbers:
    """What these scores give of the paper's tables. `params` seeds and sizes the bootstrap."""
    parts: dict[tuple[str, ...], Callable[..., Results]] = {
        ("controlled",): _fixed,
        ("inference_modes",): _modes,
        ("negative_controls",): _controls,
        ("median", "controlled"): _median,
        ("direct",): partial(_direct, by_seed=scores.get("direct_by_seed")),
        ("direct_by_seed",): _seeds,
    }
    found: dict[Key, Floats] = {}
    for names, part in parts.items():
        if all(name in scores for name in names):
            found.update(part(params, *(scores[name] for name in names)))
    values = {key: float(result[0]) for key, result in found.items()}
    return Numbers(values, resamples={k: r[1:] for k, r in found.items() if len(r) > 1})


def with_resamples(study: "Study", numbers: Numbers) -> Numbers:
    """The scores come from the cache that the earlier notebooks filled."""
    return replace(numbers, resamples=measure(study_scores(study), study.params).resamples)
