"""A clean forecast and history, to compare with the same numbers laid out in other ways."""

import warnings

import numpy as np
import pandas as pd

import copulalib as cl

DAYS = pd.date_range("2023-10-02", periods=150)
HOURS = pd.date_range("2023-12-26", periods=216, freq="h")
WEEKS = pd.date_range("2020-02-03", periods=104, freq="7D")
MONTHS = pd.date_range("2016-01-01", periods=90, freq="MS")


def pair(times=DAYS, horizon=6, levels=(0.1, 0.5, 0.9), items=None):
    """Skewed quantiles and a persistent history, different for each item."""
    forecasts, histories = [], []
    for k, item in enumerate(items or [None]):
        walk = np.random.default_rng(k).normal(size=len(times) - horizon).cumsum()
        key = {} if item is None else {"item_id": item}
        knots = {str(q): 50 * k + 20.25 + np.arange(horizon) + 9 * q**2 for q in sorted(levels)}
        forecasts.append(pd.DataFrame({**key, "date": times[-horizon:], **knots}))
        histories.append(pd.DataFrame({**key, "date": times[:-horizon], "y": 50 * k + 40 + walk}))
    return [pd.concat(side, ignore_index=True).round(6) for side in (forecasts, histories)]


def couple(forecast, history, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the method 'channel-time'")
        return cl.couple(forecast, history, 12, seed=3, **options)


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulalibWarning)
        return function(*args, **options)


def assert_twins(paths, twin):
    assert list(map(str, paths.items)) == list(map(str, twin.items))
    for item in twin.items:
        np.testing.assert_allclose(paths[item].history.dropna(), twin[item].history.dropna())
        np.testing.assert_allclose(paths[item].values, twin[item].values)


def as_steps(forecast, history):
    """The paths of the same rows, numbered without a gap."""
    times = pd.Index(pd.concat([history["date"], forecast["date"]]).unique())
    return couple(*(t.assign(date=times.get_indexer(t["date"])) for t in (forecast, history)))


def saved(table, folder, **options):
    table.to_csv(folder / "table.csv", index=False, **options)
    return quietly(cl.read_table, folder / "table.csv")
