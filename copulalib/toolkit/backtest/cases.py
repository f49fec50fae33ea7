"""Cases: each is one quantity, at one origin, with its paths reduced to a few numbers."""

import numpy as np

from ..._support.checks import Floats
from ...calibration import TAILS, Ranks
from ...marginals import Marginals
from ...scores import crps
from ..paths.origin import Origin

TOLERANCE = 0.1
"""Coverage is about right when its whole interval lies this close to the level."""
RISK = 0.05
"""How often an outcome should pass the one-sided 95% point: a stock level, or a reserve."""
LEAST_OBSERVED = 0.75
"""The share of its forecast cells that must have an outcome for a total or a peak to count."""

STEP, TOTAL, PEAK, GRAND, ITEMS, ITEMS_TOTAL, GROUP, GROUP_TOTAL = QUESTIONS = (
    "single steps",
    "total over steps",
    "peak",
    "total over channels and steps",
    "total over items",
    "total over items and steps",
    "total by group",
    "total by group over steps",
)
OVER_STEPS = {ITEMS: ITEMS_TOTAL, GROUP: GROUP_TOTAL}
"""Each step's sum of items, and that sum's total over the horizon."""
ACROSS = (*OVER_STEPS, *OVER_STEPS.values())
ALL = "all"
SERIES = ["item_id", "channel"]
MEASURES = ("outcome", "low", "median", "high", "rank_from", "rank_to", "crps", "q95")
_SCALE_STEPS = 512


def measure(samples: Floats, outcomes: Floats) -> Floats:
    """The `MEASURES` (M, 8) of samples (N, M) against outcomes (M,)."""
    ordered = np.sort(samples, axis=0)
    levels = np.array([TAILS[0], 0.5, TAILS[1], 1 - RISK])
    *points, q95 = ordered[np.rint((len(samples) - 1) * levels).astype(int)]
    ranks = Ranks.among(ordered, outcomes)
    return np.column_stack([outcomes, *points, *ranks, crps(ordered, outcomes), q95])


def scale(origin: Origin) -> Floats:
    """(D,): the forecast's mean width plus the history's mean change, to pool scores by."""
    low, high = Marginals(origin.quantiles, origin.levels).ppf(np.reshape(TAILS, (2, 1, 1)))
    changes = np.abs(np.diff(origin.history[:, -_SCALE_STEPS:]))
    change = np.nansum(changes, axis=1) / np.maximum(np.isfinite(changes).sum(axis=1), 1)
    return np.asarray((high - low).mean(axis=1) + change)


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
