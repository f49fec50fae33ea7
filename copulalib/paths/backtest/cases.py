"""Cases: each is one quantity, at one origin, with its paths reduced to a few numbers."""

import numpy as np

from ..._support.checks import Floats
from ...scores import crps

LEVEL = 0.8
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
TOLERANCE = 0.1
"""Coverage is about right when its whole interval lies this close to the level."""
LEAST_OBSERVED = 0.75
"""The share of its forecast cells that must have an outcome for a total or a peak to count."""

STEP, TOTAL, PEAK, GRAND, ITEMS, GROUP = QUESTIONS = (
    "single steps",
    "total over steps",
    "peak",
    "total over channels and steps",
    "total over items",
    "total by group",
)
WITH_PAST, MARGINALS, APART = "residual+past", "marginals", "apart"
SUMS = {APART: "iid", "coupled": "residual", "coupled+past": WITH_PAST}
"""The ways to add items up, and the method of each. Apart, a step's total is the same with any."""
ALL = "all"
SERIES = ["item_id", "channel"]
MEASURES = ("outcome", "low", "median", "high", "rank_from", "rank_to", "crps")


def measure(samples: Floats, outcomes: Floats) -> Floats:
    """The `MEASURES` (M, 7) of samples (N, M) against outcomes (M,).

    Among N samples an outcome has one of N + 1 ranks, each a slice of (0, 1). One that ties with
    samples is spread over all their ranks, so ranks are uniform for counts and zeros too.

    >>> measure(np.array([[0.0], [0.0], [1.0]]), np.zeros(1))[0, 4:6]
    array([0.  , 0.75])
    """
    n, ordered = len(samples), np.sort(samples.T, axis=1)
    gaps = ordered - outcomes[:, None]
    rounding = 1e-13 * np.abs(outcomes)[:, None]  # sums of equal terms differ in their last digits
    ranks = (gaps < -rounding).sum(axis=1) / (n + 1), ((gaps <= rounding).sum(axis=1) + 1) / (n + 1)
    quantiles = ordered[:, np.rint((n - 1) * np.array([TAILS[0], 0.5, TAILS[1]])).astype(int)]
    return np.column_stack([outcomes, quantiles, *ranks, crps(ordered.T, outcomes)])


def within(start: float, stop: float, rank_from: Floats, rank_to: Floats) -> Floats:
    """How much of each case's rank lies between two probabilities."""
    inside = np.minimum(rank_to, stop) - np.maximum(rank_from, start)
    return np.asarray(np.maximum(inside, 0) / (rank_to - rank_from))


def quantities(
    values: Floats, observed: np.ndarray, whole: np.ndarray, grand: np.ndarray
) -> Floats:
    """Of values (..., D, H): the totals of the `whole` channels, their peaks, and one grand total.

    That is over the `grand` channels, if there are any. Each runs over the `observed` cells (D, H),
    for paths and outcomes alike.
    """
    totals = np.where(observed, values, 0).sum(axis=-1)
    peaks = np.where(observed, values, -np.inf).max(axis=-1)
    last = [totals[..., grand].sum(axis=-1, keepdims=True)] if len(grand) else []
    return np.concatenate([totals[..., whole], peaks[..., whole], *last], axis=-1)
