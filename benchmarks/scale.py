"""`make scale`: how time and memory grow, and `copulalib paths` on 100,000 items."""

import functools
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

import copulalib as cl

from .timing import best_times, publish, random_cell

BASE = {"N": 100, "D": 7, "H": 168}


def costs(n: int, channels: int, horizon: int) -> dict[str, np.ndarray]:
    quantiles, history, truth = random_cell(channels, horizon, 512)
    sample = functools.partial(cl.sample_paths, quantiles, history, n, lower=-1e9, seed=0)
    paths, found = sample(), {}
    for name, call in {
        "Channel-Time sampling": sample,
        "Energy score": functools.partial(cl.energy_score, paths, truth),
        "Time variogram score": functools.partial(cl.variogram_score, paths, truth),
        "CRPS": functools.partial(cl.crps, paths, truth),
    }.items():
        (seconds,) = best_times(call, seconds=0.5)
        tracemalloc.start()
        call()
        found[name] = np.array([seconds, tracemalloc.get_traced_memory()[1]])
        tracemalloc.stop()
    return found


def growth() -> pd.DataFrame:
    base, columns = costs(*BASE.values()), {}
    for axis in BASE:
        larger = costs(*{**BASE, axis: 10 * BASE[axis]}.values())
        for i, cost in enumerate(("time", "memory")):
            columns[f"10 {axis}: {cost}"] = {name: larger[name][i] / base[name][i] for name in base}
    return pd.DataFrame(columns).rename_axis("Work")


def write_retail_data(folder: Path, items: int, length: int = 200, horizon: int = 28) -> None:
    rng, days = np.random.default_rng(0), pd.date_range("2025-01-01", periods=length + horizon)
    ids, rates = pd.Categorical([f"sku-{i:06}" for i in range(items)]), rng.gamma(2, 3, items)
    sales = rng.poisson(rates.repeat(length)).astype(float)
    keys = {"item_id": ids.repeat(length), "timestamp": np.tile(days[:length], items)}
    pd.DataFrame({**keys, "sales": sales}).to_parquet(folder / "history.parquet")
    keys = {"item_id": ids.repeat(horizon), "timestamp": np.tile(days[length:], items)}
    knots = {
        str(k / 10): (rates + np.sqrt(rates) * (k - 5) / 3).repeat(horizon) for k in range(1, 10)
    }
    pd.DataFrame({**keys, **knots}).to_parquet(folder / "forecast.parquet")


def many_items() -> pd.DataFrame:
    rows = []
    for items in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as scratch:
            # In a process of its own, since a child starts with its parent's peak memory.
            code = f"from benchmarks.scale import *; write_retail_data(Path({scratch!r}), {items})"
            subprocess.run([sys.executable, "-c", code], check=True)
            job = (
                "paths history.parquet --forecast forecast.parquet -n 100 --lower 0 -o out.parquet"
            )
            start = time.perf_counter()
            command = [sys.executable, "-m", "copulalib", *job.split()]
            process = subprocess.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds, output = time.perf_counter() - start, Path(scratch, "out.parquet")
            if status or pq.read_metadata(output).num_rows != items * 28 * 100:
                raise SystemExit("the job failed")
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            rows.append((items, seconds, peak / 1e9, output.stat().st_size / 1e9))
    return pd.DataFrame(
        rows, columns=["Items", "Seconds", "Peak memory (GB)", "Output (GB)"]
    ).set_index("Items")


if __name__ == "__main__":
    publish("items", many_items())
    with threadpool_limits(1):
        publish("growth", growth(), digits=1)
