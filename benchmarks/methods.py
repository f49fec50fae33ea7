"""`couple` on many items beside its normal draws, by method: `python -m benchmarks.methods`."""

import functools

import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.marginals import DECILES

from .items import HORIZON, retail_tables
from .timing import best_times, one_thread, publish

FINE_LEVELS = np.array([0.01, *np.arange(1, 20) / 20, 0.99])
CASES = {  # items, levels, paths, options
    "channel-time": (10_000, DECILES, 100, {}),
    "residual": (3_000, FINE_LEVELS, 400, {"method": "residual"}),
    "residual, across items": (
        3_000,
        FINE_LEVELS,
        400,
        {"method": "residual", "across_items": True},
    ),
}


def tables(items: int, levels: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The retail tables, with normal quantiles at `levels`."""
    forecast, history = retail_tables(items)
    rates = forecast["0.5"]
    knots = {str(level): rates + np.sqrt(rates) * ndtri(level) for level in levels}
    return forecast[["item_id", "timestamp"]].assign(**knots), history


def draw_normals(items: int, n: int) -> None:
    rng, noise = np.random.default_rng(0), np.empty((n, HORIZON))
    for _ in range(items):
        rng.standard_normal(out=noise)


def measure() -> pd.DataFrame:
    rows = []
    with one_thread():
        for name, (items, levels, n, options) in CASES.items():
            ours, draws = best_times(
                functools.partial(cl.couple, *tables(items, levels), n, lower=0, seed=0, **options),
                functools.partial(draw_normals, items, n),
            )
            rows.append((name, items, len(levels), n, ours, draws, ours / draws))
    columns = ["Method", "Items", "Levels", "Paths", "couple (s)", "Its normal draws (s)", "Ratio"]
    return pd.DataFrame(rows, columns=columns).set_index("Method")


if __name__ == "__main__":
    publish("methods", measure(), digits=2)
