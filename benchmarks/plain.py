"""The study in plain, vectorised NumPy and SciPy: the peer for speed, and a check on the values."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist
from scipy.special import ndtr

from copulalib.draw import Draw
from copulalib.marginals import DECILES
from copulalib.study.run.scoring import Case, Experiment


def quantile_function(quantiles: np.ndarray, u: np.ndarray) -> np.ndarray:
    q, u = np.sort(quantiles), np.clip(u, 1e-6, 1 - 1e-6)
    k = np.clip((u * 10).astype(int) - 1, 0, 7)
    d, h = np.indices(q.shape[:2])
    inside = q[d, h, k] + (u * 10 - 1 - k) * (q[d, h, k + 1] - q[d, h, k])
    below = q[..., 0] - (q[..., 1] - q[..., 0]) * np.log2(0.1 / u)
    above = q[..., 8] + (q[..., 8] - q[..., 7]) * np.log2(0.1 / (1 - u))
    return np.where(u < DECILES[0], below, np.where(u > DECILES[-1], above, inside))


def sample(
    quantiles: np.ndarray, across: np.ndarray, along: np.ndarray, n: int, seed: int
) -> np.ndarray:
    """Direct Channel-Time paths, given both Cholesky factors."""
    noise = np.random.default_rng(seed).standard_normal((n, *quantiles.shape[:2]))
    return quantile_function(quantiles, ndtr(across @ noise @ along.T))


def crps(x: np.ndarray, y: np.ndarray) -> float:
    n = len(x)
    spread = (2 * np.arange(n) + 1 - n) @ np.sort(x, axis=0) / n**2
    return float(np.mean(np.abs(x - y).mean(axis=0) - spread))


def scores(x: np.ndarray, y: np.ndarray, case: Case, with_marginals: bool) -> list[float]:
    values = [np.linalg.norm(x - y, axis=1).mean() - pdist(x).mean() / 2]
    for kind in ("channel", "time"):
        i, j = case.target.pairs[kind][:, :2].T
        seen, shown = np.sqrt(np.abs(y[i] - y[j])), np.sqrt(np.abs(x[:, i] - x[:, j])).mean(axis=0)
        values.append(((seen - shown) ** 2).sum())
    values += [crps(x.mean(axis=1), y.mean()), crps(x.max(axis=1), y.max())]
    return [*values, crps(x, y)] if with_marginals else values


def score_case(case: Case, experiment: Experiment) -> np.ndarray:
    """One ensemble at a time. It borrows our latent scores, so that the values can be compared."""
    fixed, y = experiment.marginals == "fixed", case.target.truth.ravel()
    sizes = experiment.methods, case.quantiles, experiment.budgets, range(experiment.seeds)
    out = np.empty((*map(len, sizes), len(experiment.metrics)))
    for c, f, b, seed in np.ndindex(out.shape[:-1]):
        n, quantiles = experiment.budgets[b], list(case.quantiles.values())[f]
        draw = Draw(case.dependence, case.noise(n, [seed]), fixed, case.key)
        variants = []
        for z in experiment.couplings[c].scores(draw).reshape(-1, *draw.noise.shape[1:]):
            u = (z.argsort(axis=0).argsort(axis=0) + 0.5) / n if fixed else ndtr(z)
            x = case.standardise(quantile_function(quantiles, u)).reshape(n, -1)
            variants.append(scores(x, y, case, "Marginal CRPS" in experiment.metrics))
        out[c, f, b, seed] = np.mean(variants, axis=0)
    return out


def bootstrap(gaps: pd.DataFrame, replicates: int) -> np.ndarray:
    """Nested resampling of per-cell differences indexed by task and item, all columns at once."""
    rng = np.random.default_rng(0)
    tasks = [
        [item.to_numpy() for _, item in task.groupby("Item", observed=True)]
        for _, task in gaps.groupby("Task", observed=True)
    ]
    means = []
    for _ in range(replicates):
        drawn = []
        for t in rng.integers(len(tasks), size=len(tasks)):
            items = [tasks[t][i] for i in rng.integers(len(tasks[t]), size=len(tasks[t]))]
            cells = [item[rng.integers(len(item), size=len(item))] for item in items]
            drawn.append(np.concatenate(cells).mean(axis=0))
        means.append(np.mean(drawn, axis=0))
    return np.percentile(means, [2.5, 97.5], axis=0)
