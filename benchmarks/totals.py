"""`totals=` beside hierarchicalforecast's bootstrap: `python -m benchmarks.totals`."""

import functools
import time

import numpy as np
import pandas as pd
from hierarchicalforecast.methods import MinTrace
from hierarchicalforecast.utils import set_num_threads
from scipy.special import ndtri

import copulalib as cl

from .items import HORIZON, LENGTH
from .methods import FINE_LEVELS, tables
from .timing import best_times, one_thread, publish

N, BLOCKS = 400, 5


def contest(items: int) -> tuple[float, float, float]:
    """Seconds without totals, with them, and for the peer, which is too slow to run twice."""
    forecast, history = tables(items, FINE_LEVELS)
    ids = forecast["item_id"].cat.categories
    sums = {"All": ids, **{f"block {k}": ids[k::BLOCKS] for k in range(BLOCKS)}}
    matrix = np.vstack([[ids.isin(own) for own in sums.values()], np.eye(items)])
    medians = matrix @ forecast["0.5"].to_numpy().reshape(items, HORIZON)
    above = pd.DataFrame(
        {
            "item_id": np.repeat(list(sums), HORIZON),
            "timestamp": np.tile(forecast["timestamp"][:HORIZON], len(sums)),
        }
    )
    rates = medians[: len(sums)].ravel()
    above = above.assign(**{str(t): rates + np.sqrt(rates) * ndtri(t) for t in FINE_LEVELS})
    couple = functools.partial(
        cl.couple, history=history, n=N, method="residual", across_items=True, lower=0, seed=0
    )
    both = pd.concat([forecast, above])
    without, with_totals = best_times(lambda: couple(forecast), lambda: couple(both, totals=sums))

    observed = matrix @ history["sales"].to_numpy().reshape(items, LENGTH)
    fitted = medians[:, :1].repeat(LENGTH, axis=1)
    start = time.perf_counter()
    peer = MinTrace("mint_shrink").fit(
        matrix, medians, observed, fitted, intervals_method="bootstrap", num_samples=N, seed=0
    )
    assert peer.sample(N).shape == (len(matrix), HORIZON, N)
    return without, with_totals, time.perf_counter() - start


def measure() -> pd.DataFrame:
    set_num_threads(1)
    with one_thread():
        rows = {items: contest(items) for items in (300, 3_000)}
    columns = ["Without totals (s)", "With totals (s)", "Peer (s)"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Items")
    return table.assign(**{"Peer / with totals": table["Peer (s)"] / table["With totals (s)"]})


if __name__ == "__main__":
    publish("totals", measure(), digits=2)
