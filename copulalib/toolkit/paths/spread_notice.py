"""Tell users of the default method when their own errors speak against its totals."""

from collections.abc import Sequence

import numpy as np

from ...couplings import DEFAULT
from ...dependence import Dependence
from ...errors import notify
from ...residuals import history_windows
from ...sampling import with_errors
from ..tables.items import Item

ITEMS, CHANNELS, STEPS = 7, 12, 168
"""How much of a job is looked at."""
WIDE = 1.5


def spread_ratio(item: Item) -> float:
    """A total's spread under Channel-Time over that under Residual; NaN if it cannot be told."""
    history, steps = item.history[:CHANNELS], item.calendar.steps[item.calendar.steps < STEPS]
    widths = np.ptp(item.quantiles[:CHANNELS, : len(steps)], axis=2)
    windows = history_windows(history, int(steps[-1]) + 1)
    if not (widths.any() and windows.any(axis=(1, 2)).all()):
        return np.nan
    dependence, widths = Dependence(history), widths / widths.max()
    along = dependence.rho ** np.abs(steps[:, None] - steps)
    by_levels = (dependence.correlation * (widths @ along @ widths.T)).sum()
    by_errors = (np.einsum("dwh,dh->w", windows[:, :, steps], widths) ** 2).sum()
    return float(np.sqrt(by_levels / max(by_errors, 1e-12)))


def warn_of_spread(sample: Sequence[Item]) -> None:
    ratios = np.array([spread_ratio(item) for item in sample])
    ratios = ratios[ratios > 0]
    wide = max(ratios[ratios > WIDE], ratios[ratios < 1 / WIDE], key=len)
    if len(wide) and 2 * len(wide) >= len(ratios):
        among = f" in {len(wide)} of {len(ratios)} items tried" if len(ratios) > 1 else ""
        notify(
            f"the method {DEFAULT.name!r} gives a total {np.median(wide):.2g} times the spread "
            f"that past errors suggest{among}; try method={with_errors()!r} "
            f"(--method {with_errors()}), and compare the two with backtest"
        )
