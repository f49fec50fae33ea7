"""The "residual" coupling: paths that err together as forecasts of the same series did.

A *window* holds the errors (D, H) of one forecast from a past origin. A path's normal scores are
a random mix of the windows,

    z = sum_w g_w window_w / sqrt(sum_w window_w^2),   g_w independent standard normals,

so they are correlated as the windows are, and no (D H)^2 matrix is formed. Items that use the same
g for the same origin are coupled too, without seeing each other. `mixing` refines the g.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._support.checks import Floats, Ints
from ._support.streams import stream
from .calibration import Ranks
from .marginals import Marginals
from .shocks import shocks

MAX_SHOCKS = 512
MAX_ROUNDS = 512
ITEMS_TAPER = 10
"""A window that starts `a` steps back keeps its shocks together for about a / taper steps. This is
the taper of coupled items, which must agree on one. Otherwise the shocks choose it."""
HALF_WEIGHT = 200
"""A window that starts this many steps back counts half as much as the newest."""
HALF_WEIGHT_ROUNDS = 8
"""The same for an earlier forecast, in rounds."""
HISTORY_WEIGHT = 8.0
"""What all the history's windows count for, where the newest earlier forecast counts for 1."""
_CLIP = 1e-3
_COMPONENTS, _LAGS = 8, 12
_MIN_TAPER, _MAX_TAPER = 2, 256
_STEPS_AT_ONCE = 64


@functools.lru_cache(maxsize=8)
def _factors(horizon: int, taper: float) -> np.ndarray:
    """(W, H): each window's weight, with a sign that flips now and then. All series share them.

    Shocks far apart are related by chance alone, which would make a total's spread erratic. The
    flips cancel that and leave shocks at nearby steps related: a dependent wild bootstrap.
    """
    leads = np.arange(1, MAX_SHOCKS + horizon)
    draws = np.array([stream("signs", step).random(len(leads)) for step in range(horizon)])
    # With these chances, signs that are k steps apart have correlation exp(-k taper / lead).
    flip_chances = -np.expm1(-taper / leads) / 2
    signs = np.where(draws < flip_chances, -1, 1).cumprod(axis=0)
    return np.array((signs / np.sqrt(1 + leads / HALF_WEIGHT)).T, np.float32, order="C")


def pattern_left(news: Floats) -> float:
    """How clearly shocks (D, L) still depend on earlier ones, in standard errors.

    It is a multivariate portmanteau test, on their leading principal components.
    """
    from ._kernels.series import lagged_squares

    _, sizes, components = np.linalg.svd(news, full_matrices=False)
    components, length = components[sizes > 1e-6 * sizes[0]][:_COMPONENTS], news.shape[1]
    lags = min(_LAGS, length // 4)
    statistic = length**2 * lagged_squares(components, lags)
    freedom = lags * len(components) ** 2
    return float((statistic - freedom) / np.sqrt(2 * freedom))


def _chosen_taper(news: Floats) -> float:
    """The strongest taper, halved for each standard error of the pattern left in the shocks."""
    halvings = max(round(pattern_left(news)), 0)
    return max(_MAX_TAPER * 0.5**halvings, _MIN_TAPER)


def _latest_shocks(history: Floats, horizon: int, cycle: int) -> tuple[Floats, dict[int, Floats]]:
    """The shocks of the channels that have any, as rows that end together, and their responses."""
    rows, responses = [], {}
    for channel, series in enumerate(history):
        fit = shocks(series, horizon, cycle)
        if fit is not None and (latest := fit[0][-MAX_SHOCKS:]).any():
            rows.append(latest)
            responses[channel] = fit[1]
    news = np.zeros((len(rows), max(map(len, rows), default=0)))
    for padded, row in zip(news, rows, strict=True):
        padded[-len(row) :] = row
    return news, responses


def history_windows(
    history: Floats, horizon: int, cycle: int = 1, taper: float | None = None
) -> np.ndarray:
    """The small forecaster's errors (D, W, H) from 1, 2, ... W steps before the origin.

    Each coordinate has unit length over the windows, or is zero if its channel has no shocks.
    The clearer a pattern that the forecaster missed, the longer the windows keep it.
    """
    from ._kernels.series import toeplitz

    news, responses = _latest_shocks(history, horizon, cycle)
    count = news.shape[1] + horizon - 1
    windows = np.zeros((len(history), count, horizon), np.float32)
    if not responses:
        return windows
    factors = _factors(horizon, taper or _chosen_taper(news))[:count]
    for own, (d, response) in zip(news, responses.items(), strict=True):
        # arrivals[w, h] is the shock at step h of window w; kept[h, k] is its share left at step k.
        arrivals = toeplitz(own, len(own) - 1, count, horizon) * factors
        kept = toeplitz(response, 0, horizon, horizon)
        for start in range(0, horizon, _STEPS_AT_ONCE):  # arrivals @ kept, less most of its zeros
            end = start + _STEPS_AT_ONCE
            np.matmul(arrivals[:, :end], kept[:end, start:end], out=windows[d, :, start:end])
        windows[d] /= np.sqrt(np.einsum("wh,wh->h", windows[d], windows[d]))
    return windows


@functools.lru_cache(maxsize=64)
def expected_shares(count: int, horizon: int) -> np.ndarray:
    """Each history window's share of the variance, were all shocks of one size and short-lived."""
    length = count - horizon + 1
    if not length:
        return np.zeros(0, np.float32)
    steps = np.convolve(np.ones(length), np.ones(horizon))
    shares = steps / (1 + np.arange(1, count + 1) / HALF_WEIGHT)
    shares = np.asarray(shares / shares.sum(), np.float32)
    shares.flags.writeable = False
    return shares


@dataclass(frozen=True)
class Past:
    """Where outcomes fell in earlier forecasts."""

    scores: Floats
    """Normal scores (W, D, H), zero where unknown. They are not centred, so a bias that
    coordinates share counts as dependence."""
    leads: Ints
    """How many steps before the origin each forecast began, newest first."""

    @classmethod
    def of(
        cls, quantiles: Floats, outcomes: Floats, levels: ArrayLike | None, leads: Ints
    ) -> "Past":
        """From forecasts (W, D, H, K) and outcomes (W, D, H), either of which may hold NaN.

        A forecast that reaches past the origin is left out.
        """
        _, channels, horizon, knots = quantiles.shape
        known = np.isfinite(quantiles).all(axis=3) & np.isfinite(outcomes)
        rounds = np.flatnonzero((leads >= horizon) & known.any(axis=(1, 2)))
        rounds = rounds[np.argsort(leads[rounds])][:MAX_ROUNDS]
        known, scores = known[rounds], np.zeros((len(rounds), channels, horizon))
        if len(rounds):
            forecasts = Marginals(quantiles[rounds][known].reshape(1, -1, knots), levels)
            scores[known] = outcome_scores(forecasts, outcomes[rounds][known][None])[0]
        return cls(scores, leads[rounds])

    def windows(self) -> Floats:
        """(D, W, H): each channel's scores at a unit mean square, the older ones weighing less."""
        scores = self.scores.transpose(1, 0, 2)
        squares, known = (scores**2).sum(axis=(1, 2)), (scores != 0).sum(axis=(1, 2))
        weights = 1 / (1 + np.arange(len(self.leads)) / HALF_WEIGHT_ROUNDS)
        scales = np.outer(known / np.maximum(squares, _CLIP), weights)
        return np.asarray(scores * np.sqrt(scales)[:, :, None])


def with_past(windows: np.ndarray, past: Past) -> tuple[np.ndarray, Floats]:
    """The earlier forecasts' windows and then the history's, together of unit length again.

    Also returns what each coordinate (D, H) was divided by.
    """
    earlier = past.windows() / np.sqrt(HISTORY_WEIGHT)
    divisors = np.sqrt(1 + (earlier**2).sum(axis=1))
    windows = np.concatenate([earlier, windows], axis=1, dtype=np.float32)
    windows /= divisors[:, None]
    return windows, divisors


def outcome_scores(marginals: Marginals, outcomes: Floats) -> Floats:
    """Phi^-1 of where each outcome fell; on a point mass, its mean over the levels that tie."""
    from scipy.special import ndtri

    low, high = Ranks.under(marginals, outcomes)
    tied = high - low > _CLIP
    # A standard normal's mean between two quantiles: the drop in its density over their chance.
    drop = np.exp(-(ndtri(low) ** 2) / 2) - np.exp(-(ndtri(high) ** 2) / 2)
    mean = drop / np.sqrt(2 * np.pi) / np.where(tied, high - low, 1)
    return np.where(tied, mean, ndtri(np.clip(high, _CLIP, 1 - _CLIP)))


@functools.lru_cache(maxsize=8)
def shared_weights(seed: int, source: str, leads: tuple[int, ...] | range, n: int) -> np.ndarray:
    """The weights (N, W) that all items have in common: one stream for each past origin."""
    rows = [stream("weights", seed, source, lead).standard_normal(n) for lead in leads]
    return np.array(rows, np.float32).T
