"""Random walks with their exact forecasts, so that every answer is known."""

import numpy as np
import pandas as pd
from scipy.stats import norm

LEVELS = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])


def walks(length=300, items=1, channels=1, shared=0.0, seed=0):
    """Unit steps, with correlation `shared` between any two series."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(size=(items * channels, length)) * np.sqrt(1 - shared)
    values = (steps + np.sqrt(shared) * rng.normal(size=length)).cumsum(axis=1)
    keys = [[f"i{i}" for i in range(items)], [f"c{d}" for d in range(channels)], range(length)]
    index = pd.MultiIndex.from_product(keys, names=["item_id", "channel", "t"])
    return pd.DataFrame({"y": values.ravel()}, index).reset_index()


def exact(history, cutoffs, horizon=4, bias=0.0, width=1.0):
    """`bias` is in standard deviations."""
    last = history[history["t"].isin(cutoffs)].rename(columns={"t": "cutoff"})
    rows = last.merge(pd.DataFrame({"ahead": np.arange(1, horizon + 1)}), how="cross")
    spread = np.sqrt(rows["ahead"])
    knots = {str(p): rows["y"] + spread * (bias + width * norm.ppf(p)) for p in LEVELS}
    keys = rows[["item_id", "channel", "cutoff"]].assign(t=rows["cutoff"] + rows["ahead"])
    return keys.assign(**knots)
