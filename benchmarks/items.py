"""Many small items: `couple` beside its normal draws, and `Paths.load` beside `save`."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import copulalib as cl

from .timing import best_times, one_thread, random_cell

N, HORIZON, LENGTH, STORES = 100, 28, 200, 50


def retail_tables(items: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A forecast and a history of daily sales, with each item in one of a few stores."""
    rng, days = np.random.default_rng(0), pd.date_range("2025-01-01", periods=LENGTH + HORIZON)
    ids, rates = pd.Categorical([f"sku-{i:06}" for i in range(items)]), rng.gamma(2, 3, items)
    stores = pd.Categorical([f"store-{i % STORES}" for i in range(items)])
    sales = rng.poisson(rates.repeat(LENGTH)).astype(float)
    keys = {"item_id": ids.repeat(LENGTH), "timestamp": np.tile(days[:LENGTH], items)}
    history = pd.DataFrame({**keys, "store": stores.repeat(LENGTH), "sales": sales})
    keys = {"item_id": ids.repeat(HORIZON), "timestamp": np.tile(days[LENGTH:], items)}
    knots = {
        str(k / 10): (rates + np.sqrt(rates) * (k - 5) / 3).repeat(HORIZON) for k in range(1, 10)
    }
    return pd.DataFrame({**keys, **knots}), history


def measure(items: int = 10_000) -> pd.DataFrame:
    paths = cl.couple(*retail_tables(items), N, lower=0, seed=0)
    with one_thread(), tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "paths.parquet")
        files = best_times(lambda: paths.save(file), lambda: cl.Paths.load(file))[::-1]
    quantiles, history, _ = random_cell(7, 168, 2048)
    sample = functools.partial(cl.sample_paths, quantiles, history, 100, lower=-1e9, seed=0)
    methods = best_times(lambda: sample(method="residual"), sample)
    rows = [
        (f"Paths.load, {items:,} items", "save", *files),
        ("Residual at (100, 7, 168)", "Channel-Time", *methods),
    ]
    table = pd.DataFrame(rows, columns=["Work", "Beside", "Ours (s)", "That (s)"])
    return table.assign(Ratio=table["Ours (s)"] / table["That (s)"]).set_index(["Work", "Beside"])
