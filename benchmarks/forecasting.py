"""`forecast` on many short items, beside Chronos-2's own batched call. It needs the weights."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.backbones import Unavailable, make_backbone

from .timing import publish

ITEMS, LENGTH, HORIZON, ROUNDS = 120, 100, 14, 3


def sales() -> pd.DataFrame:
    rng, days = np.random.default_rng(0), pd.date_range("2025-01-01", periods=LENGTH + HORIZON)
    price = rng.uniform(1, 2, ITEMS * len(days))
    keys = {"item_id": np.arange(ITEMS).repeat(len(days)), "timestamp": np.tile(days, ITEMS)}
    return pd.DataFrame({**keys, "target": rng.poisson(30 / price).astype(float), "price": price})


def contest(ours: Callable[[], pd.DataFrame], theirs: Callable[[], pd.DataFrame]) -> list[float]:
    """The best wall times and their ratio, then the same for CPU times. The calls take turns."""
    times = np.empty((ROUNDS, 2, 2))
    for turn in times:
        quantiles = []
        for row, call in zip(turn, (ours, theirs), strict=True):
            start = np.array([time.perf_counter(), time.process_time()])
            quantiles.append(np.sort(call().filter(regex=r"^0\.")))
            row[:] = [time.perf_counter(), time.process_time()] - start
        np.testing.assert_allclose(*quantiles, rtol=1e-4)
    return [x for own, peer in times.min(axis=0).T for x in (own, peer, own / peer)]


def measure() -> pd.DataFrame:
    pipeline, table = make_backbone("chronos-2", device="cpu").model, sales()
    later = table["timestamp"] >= table["timestamp"].iloc[LENGTH]
    past, planned = table[~later], table[later].drop(columns="target")
    cases = {
        f"{ITEMS} items": (past.drop(columns="price"), None),
        "with a price known ahead": (past, planned),
    }
    rows = {
        name: contest(
            lambda h=h, f=f: cl.forecast(h, HORIZON, backbone="chronos-2", device="cpu", future=f),
            lambda h=h, f=f: pipeline.predict_df(h, f, prediction_length=HORIZON),
        )
        for name, (h, f) in cases.items()
    }
    columns = ["Ours (s)", "Vendor (s)", "Ratio", "Our CPU (s)", "Vendor's CPU (s)", "CPU ratio"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Work")


def main() -> None:
    try:
        publish("forecasting", measure())
    except Unavailable as absence:
        print(f"The forecasting table is left as it was: {absence}")


if __name__ == "__main__":
    main()
