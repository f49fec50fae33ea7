"""A seed gives the paths that it gave in earlier releases."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import copulalib as cl
from copulalib.couplings import COUPLINGS
from tests.toolkit.tables.twins import quietly

LENGTH, HORIZON = 200, 5
DAYS = pd.date_range("2024-01-01", periods=LENGTH + HORIZON)
# For each item: the first path's first value, the last path's last, and a weighted sum of all.
RECORDED = {
    "iid": [0.6953676, 1.5291248, -2.2464891, 0.953942, -1.0006771, -1.3277938],
    "temporal": [0.6953676, 0.0940401, -1.2330599, 0.953942, -1.0175359, -1.3570507],
    "channel": [0.6953676, 1.2947482, -1.9553581, 0.953942, -1.0006771, -1.3277938],
    "channel-time": [0.6953676, 0.1007905, -1.2559939, 0.953942, -1.0175359, -1.3570507],
    "schaake": [-2.2369698, -0.3277503, 1.6235985, -1.1869077, 1.4798188, 1.0309541],
    "matched": [0.1969028, 0.4581337, -1.6797204, 1.0822879, -0.4368495, -0.3896249],
    "residual": [1.131, 0.6289, -0.0773, -1.1135, -0.9999, -0.1724],
    "channel-time, fixed": [0.6190444, 0.3277503, -0.8037172, 0.9976199, -1.1869077, -1.3257157],
    "residual, past": [-0.6077, 0.3715, 0.6673, -1.3147, -0.9037, -0.6948],
    "residual, across items": [1.2348, 1.5125, -0.573, -0.4267, -1.0007, -0.3195],
    "residual, across items, past": [0.7354, 1.3039, -0.7572, -0.8969, -1.0264, -0.6154],
}


def tables():
    """Item "a" has a walk and a weekly pattern with gaps. Item "b" has counts and a constant."""
    rng, steps = np.random.default_rng(0), np.arange(LENGTH)
    noise = rng.normal(size=(2, LENGTH)) + rng.normal(size=LENGTH)
    series = {
        ("a", "x"): noise[0].cumsum(),
        ("a", "y"): np.where(steps % 50 == 20, np.nan, noise[1] + 6 * (steps % 7 > 4) + steps / 9),
        ("b", "x"): rng.poisson(3, LENGTH),
        ("b", "y"): np.ones(LENGTH),
    }
    knots = {str(level): ndtri(level) for level in (0.1, 0.3, 0.5, 0.7, 0.9)}
    forecasts, histories = [], []
    for (item, channel), values in series.items():
        key = {"item_id": item, "channel": channel}
        forecasts.append(pd.DataFrame({**key, "date": DAYS[LENGTH:], **knots}))
        histories.append(pd.DataFrame({**key, "date": DAYS[:LENGTH], "y": values}))
    return pd.concat(forecasts), pd.concat(histories)


def landmarks(case):
    method, *extras = case.split(", ")
    forecast, history = tables()
    earlier = forecast.assign(date=forecast["date"] - pd.Timedelta(days=HORIZON))
    options = {
        "marginals": "fixed" if "fixed" in extras else "direct",
        "across_items": "across items" in extras,
        "past": earlier if "past" in extras else None,
    }
    paths = quietly(cl.couple, forecast, history, 20, method=method, seed=7, **options)
    found = []
    for item in "ab":
        values = paths[item].values.ravel()
        found += [values[0], values[-1], values @ np.cos(np.arange(len(values))) / 10]
    return found


@pytest.mark.parametrize("case", dict.fromkeys([*COUPLINGS, *RECORDED]))
def test_a_seed_gives_the_recorded_paths(case):
    # Residual works in float32 and reads tables, so another CPU may move its third decimal.
    tolerance = 5e-3 if case.startswith("residual") else 1e-6
    np.testing.assert_allclose(landmarks(case), RECORDED[case], rtol=0, atol=tolerance)
