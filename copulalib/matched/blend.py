"""An equal mixture of four Gaussian copulas, each a different reading of the history.

No one estimator wins on every series, and squared error rewards averaging them. All four tend
to independent steps on white noise.
"""

import numpy as np

from .._support.checks import Floats
from ..dependence import MIN_COMPLETE_STEPS, Dependence
from ..marginals import Marginals, stratified
from ..shocks import tamed

PARTS = 4
MAX_STEP_CORRELATION = 0.9999
_SPREAD_POINTS = 16


def _factor(view: Floats, whole: Dependence) -> Floats:
    """The channel factor of one view of the history, or the whole history's if it is too short."""
    if np.isfinite(view).all(axis=0).sum() < MIN_COMPLETE_STEPS:
        return whole.factor
    return Dependence(view).factor


def marginal_spread(marginals: Marginals) -> Floats:
    """E|X - X'|^(1/2) for two independent draws, at each coordinate."""
    values = marginals.ppf(stratified(_SPREAD_POINTS)[:, None, None])
    gaps = (np.sqrt(np.abs(values[k:] - values[:-k])).sum(axis=0) for k in range(1, len(values)))
    return np.asarray(sum(gaps) / (len(values) * (len(values) - 1) / 2))


def _step_size(steps: Floats) -> Floats:
    """(mean |step|^(1/2))^4 of each row: a variance that outliers barely move. NaN if none."""
    roots = np.sqrt(np.abs(steps))
    with np.errstate(invalid="ignore"):
        return np.asarray((np.nansum(roots, axis=1) / np.isfinite(roots).sum(axis=1)) ** 4)


def roughness_correlation(
    recent: Floats, median: Floats, spread: Floats, otherwise: float
) -> Floats:
    """The correlation (D, H) of neighbouring steps that makes paths as rough as `recent`.

    Two normals with correlation r have E|X - X'|^(1/2) = spread * (1 - r)^(1/4). The median
    forecast's own steps, such as a season or a trend, supply part of the roughness and are taken
    off; a floor keeps some for the errors when they seem to supply all of it.
    """
    seen = _step_size(np.diff(recent))
    floor = np.fmin(seen, _step_size(np.diff(recent, 2))) / 4
    unexplained = np.maximum(seen - np.nan_to_num(_step_size(np.diff(median))), floor)[:, None]
    with np.errstate(all="ignore"):
        correlation = np.clip(1 - unexplained / spread**4, 0, MAX_STEP_CORRELATION)
    # A flat spell says nothing of how the series moves once it does.
    return np.where((seen > 0)[:, None] & (spread > 0), correlation, otherwise)


def markov(noise: Floats, correlation: Floats) -> Floats:
    """Unit-variance chains along the last axis, with `correlation` (D, H) to the step before."""
    scores = noise * np.sqrt(1 - correlation**2)
    scores[..., 0] = noise[..., 0]
    for h in range(1, noise.shape[-1]):
        scores[..., h] += correlation[:, h] * scores[..., h - 1]
    return scores


def walk(noise: Floats, memory: Floats) -> Floats:
    """Unit-variance walks in which a share `memory` (D,) of each shock stays for good."""
    kept = memory[:, None]
    earlier = np.cumsum(noise, axis=-1) - noise
    return np.asarray((noise + kept * earlier) / np.sqrt(1 + kept**2 * np.arange(noise.shape[-1])))


class Blend:
    def __init__(self, dependence: Dependence, marginals: Marginals) -> None:
        history, horizon = np.array([tamed(row) for row in dependence.history]), marginals.shape[1]
        latest, recent = history[:, -max(horizon, 12) :], history[:, -max(4 * horizon, 48) :]
        median, spread, rho = marginals.ppf(0.5), marginal_spread(marginals), dependence.rho
        recent_factor = _factor(recent, dependence)
        lag = max(1, min(horizon // 2, history.shape[1] // 4))
        self._chains = [
            (dependence.factor, np.full(marginals.shape, rho)),
            (recent_factor, roughness_correlation(latest, median, spread, rho)),
            (recent_factor, roughness_correlation(recent, median, spread, rho)),
        ]
        self._change_factor = _factor(history[:, lag:] - history[:, :-lag], dependence)
        self._memory = np.clip(np.nan_to_num(dependence.lag_one), 0, 1) ** 2

    def part(self, index: int, noise: Floats) -> Floats:
        """Channel-Time (0); recent channels with the latest (1) or recent (2) roughness; a walk."""
        if index == len(self._chains):
            return walk(self._change_factor @ noise, self._memory)
        factor, correlation = self._chains[index]
        return markov(factor @ noise, correlation)

    def scores(self, noise: Floats) -> Floats:
        """Normal scores (..., N, D, H). The paths take the four parts in turn."""
        scores = np.empty(noise.shape)
        for index in range(PARTS):
            turn = np.s_[..., index::PARTS, :, :]
            scores[turn] = self.part(index, noise[turn])
        return scores
