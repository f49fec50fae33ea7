"""Run an experiment over many cases, through the score cache, into one tidy table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.parallel import Pool
from ..._support.progress import progress
from ..._support.streams import digest
from ..._support.version import installed_version, module_digest
from ...draw import Coupling
from .scoring import Case, Experiment, score_case
from .store import Store

_PACKAGES = ("numpy", "scipy", "numba")


def _cacheable(coupling: Coupling) -> bool:
    """The key covers the library's own couplings alone, so any other is always recomputed."""
    function = coupling.scores
    ours = str(getattr(function, "__module__", "")).startswith("copulalib.")
    return ours and getattr(function, "__qualname__", "<").isidentifier()


def _keys(case: Case, experiment: Experiment, versions: object) -> list[str | None]:
    shared = digest(
        case.cell.fingerprint,
        *case.quantiles.values(),
        case.seed,
        experiment.marginals,
        [int(n) for n in experiment.budgets],
        experiment.seeds,
        list(experiment.metrics),
        versions,
    )
    return [
        digest(shared, c.scores.__module__, c.scores.__qualname__, c.pathwise)
        if _cacheable(c)
        else None
        for c in experiment.couplings
    ]


def run_experiment(
    cases: Sequence[Case], experiment: Experiment, store: Store, pool: Pool
) -> pd.DataFrame:
    """A row for each cell, method, forecast, budget and seed, with a column for each metric."""
    versions = [module_digest(score_case.__module__), *map(installed_version, _PACKAGES)]
    keys = [_keys(case, experiment, versions) for case in cases]
    scores = [[store.get(key) if key else None for key in row] for row in keys]
    lacking = {i: [m for m, s in enumerate(row) if s is None] for i, row in enumerate(scores)}
    lacking = {i: methods for i, methods in lacking.items() if methods}
    if lacking:
        couplings = experiment.couplings
        jobs = (
            # A fresh Case leaves behind what the old one has computed, so that it travels light.
            (replace(cases[i]), replace(experiment, methods=[couplings[m] for m in methods]))
            for i, methods in lacking.items()
        )
        results = progress(pool.map(score_case, jobs), len(lacking), "scoring cells")
        for (i, methods), result in zip(lacking.items(), results, strict=True):
            for m, values in zip(methods, result, strict=True):
                scores[i][m] = values
                if key := keys[i][m]:
                    store.put(key, values)
    return tidy(cases, experiment, np.array(scores))


def tidy(cases: Sequence[Case], experiment: Experiment, scores: Floats) -> pd.DataFrame:
    case, method, forecast, budget, seed = np.indices(scores.shape[:-1]).reshape(5, -1)
    tasks, items, origins = zip(*(c.cell.key for c in cases), strict=True)
    backbones, modes = zip(*cases[0].quantiles, strict=True)

    def labels(names: Sequence[str], index: np.ndarray) -> pd.Categorical:
        return pd.Categorical(names, list(dict.fromkeys(names))).take(index)

    keys = {
        "Task": labels(tasks, case),
        "Item": labels(items, case),
        "Origin": np.array(origins)[case],
        "Backbone": labels(backbones, forecast),
        "Mode": labels(modes, forecast),
        "Method": labels([coupling.label for coupling in experiment.couplings], method),
        "N": np.array(experiment.budgets)[budget],
        "Seed": seed,
    }
    values = scores.reshape(-1, scores.shape[-1])
    return pd.DataFrame({**keys, **dict(zip(experiment.metrics, values.T, strict=True))})
