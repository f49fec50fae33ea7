"""fps-bench's six scores of sample paths, and its baseline (Yao et al., arXiv:2610.22358).

Each score takes one channel by itself. The energy score and the CRPS are the plain estimators.
"""

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...scores import crps, energy_score, variogram_score

SCORES = ("es", "vs05", "des", "cumsum_crps", "max_crps", "fpt_crps")
NAIVE = "Seasonal Naive"


def seasonal_naive(history: Floats, horizon: int, period: int) -> Floats:
    """One path (1, D, H) that repeats the last period, with its gaps filled from before.

    >>> seasonal_naive(np.array([[1.0, 2.0, np.nan, 4.0]]), 3, 2)
    array([[[2., 4., 2.]]])
    """
    last = pd.DataFrame(history.T).ffill().bfill().to_numpy().T[:, -period:]
    return np.asarray(last[None, :, np.arange(horizon) % last.shape[1]])


def seasonal_scale(history: Floats, period: int) -> Floats:
    """Each channel's mean absolute seasonal difference; 0 if it has none."""
    differences = np.abs(history[:, period:] - history[:, :-period])
    count = np.isfinite(differences).sum(axis=1)
    return np.asarray(np.nansum(differences, axis=1) / np.maximum(count, 1))


def first_passage(values: Floats, threshold: float) -> Floats:
    """The first step, from 1, that is strictly above the threshold; H + 1 if there is none.

    >>> first_passage(np.array([[0.0, 2.0, 3.0], [1.0, 1.0, 1.0]]), 1.0)
    array([2., 4.])
    """
    above = values > threshold
    return np.where(above.any(axis=-1), above.argmax(axis=-1), values.shape[-1]) + 1.0


def _energy(paths: Floats, truth: Floats) -> float:
    known = np.isfinite(truth)
    if not known.any():
        return np.nan
    return energy_score(paths[:, None, known], truth[None, known], fair=False)


def channel_scores(paths: Floats, truth: Floats, recent: Floats, scale: float) -> Floats:
    """The `SCORES` of paths (N, H) against `truth` (H,); NaN for one that cannot be taken.

    `recent` is the history's last H values. A missing outcome drops its step, and every pair and
    increment that it is part of. It leaves the time of first passage unknown.
    """
    scores, known = dict.fromkeys(SCORES, np.nan), np.isfinite(truth)
    if scale > 0 and known.any():
        x, y, steps = paths / scale, truth / scale, int(known.sum())
        scores["es"] = _energy(x, y)
        scores["des"] = _energy(np.diff(x, prepend=0), np.diff(y, prepend=0))
        x, y = x[:, known], y[known]
        if steps > 1:
            scores["vs05"] = variogram_score(x[:, None], y[None]) / (steps * (steps - 1) / 2)
        scores["cumsum_crps"] = float(crps(x.sum(axis=1), y.sum()))
        scores["max_crps"] = float(crps(x.max(axis=1), y.max()))
        if known.all() and np.isfinite(recent).any():
            record = np.nanmax(recent)
            scores["fpt_crps"] = float(crps(*(first_passage(v, record) for v in (paths, truth))))
    return np.array([*scores.values()])


def cell_scores(paths: Floats, truth: Floats, history: Floats, scales: Floats) -> Floats:
    """The `SCORES` (D, 6) of paths (N, D, H), for each channel."""
    channels = zip(paths.swapaxes(0, 1), truth, history[:, -truth.shape[1] :], scales, strict=True)
    return np.array([channel_scores(*channel) for channel in channels])


def task_scores(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Within each group of `by`, the mean over items, then channels, then windows."""
    for inner in (["Origin", "Channel"], ["Origin"], []):
        scores = scores.groupby([*by, *inner], sort=False)[list(SCORES)].mean()
    return scores
