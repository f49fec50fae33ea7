"""Every option with a value for each series takes it by channel, by item or by both."""

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from tests.frames import CENTRES, forecast, history
from tests.toolkit import stores

COUPLED = {"method": "residual", "across_items": True, "seed": 0, "n": 50}
BOTH = {("a", "u"): 9.0, ("a", "v"): 19.0, ("b", "u"): 29.0, ("b", "v"): 39.0}
FORMS = {
    "number": (15, dict.fromkeys(CENTRES, 15)),
    "channel": ({"u": 11, "v": 21}, {key: {"u": 11, "v": 21}[key[1]] for key in CENTRES}),
    "item": (pd.Series({"b": 31, "a": 11, "z": 0}), {k: {"a": 11, "b": 31}[k[0]] for k in CENTRES}),
    "both": (BOTH, BOTH),
    "series of both": (pd.Series(BOTH), BOTH),
    "frame": (pd.Series(BOTH).unstack(), BOTH),
}


@pytest.fixture(scope="module")
def free():
    return cl.couple(forecast(), history(), **COUPLED)


def values(paths, key):
    return paths[key[0]].select(key[1]).values[:, 0]


@pytest.mark.parametrize("form", FORMS)
def test_bounds_weights_and_thresholds_read_a_form_alike(free, form):
    given, each = FORMS[form]
    low, high = (
        cl.couple(forecast(), history(), **COUPLED, **{b: given}) for b in ("lower", "upper")
    )
    chance, total = free.probability(above=given), free.total(weights=given).samples
    for key, number in each.items():
        x = values(free, key)
        np.testing.assert_array_equal(values(low, key), np.maximum(x, number))
        np.testing.assert_array_equal(values(high, key), np.minimum(x, number))
        np.testing.assert_allclose(total.loc[key], number * x.sum(axis=1))
        assert chance[key] == (x > number).any(axis=1).mean()
    revenue = sum(each[item, "u"] * values(free, (item, "u")) for item in "ab")
    np.testing.assert_allclose(free.total("items", weights=given).values[:, 0], revenue)


def test_a_rule_may_name_only_some_items_also_on_the_fast_path_and_in_a_backtest():
    rules = {"upper": {"b": 29.5}, "integer": ["a"], "n": 40, "seed": 0}
    paths = stores.heard(cl.couple, stores.forecast(), stores.history(), **rules)[0]
    whole = {item: (paths[item].values % 1 == 0).all() for item in paths}
    assert whole == {"a": True, "b": False, "c": False}
    assert paths["b"].values.max() == 29.5 and paths["c"].values.max() > 50
    rounds = [stores.forecast(times=stores.DAYS[t : t + 1]) for t in (50, 55)]
    cases = cl.backtest(stores.history(), forecasts=rounds, methods="iid", **rules).cases
    highest = cases.groupby("item_id")["high"].max()
    assert highest["b"] == 29.5 and highest["c"] > 50 and highest["a"] == 21


def test_bounds_by_item_hold_under_totals_and_a_sum_takes_none():
    tables = stores.forecast(stores.LEVELS | {"All": 104}), stores.history()
    paths = cl.couple(*tables, totals="All", upper={"a": 20, "b": 30}, **COUPLED)
    assert (paths["a"].values.max(), paths["b"].values.max()) == (20, 30)
    np.testing.assert_allclose(paths["All"].values, sum(paths[i].values for i in "abc"))
    revenue = paths.total("items", weights={"a": 2, "b": 0, "c": 0})  # the sum needs no price
    np.testing.assert_allclose(revenue.values, 2 * paths["a"].values)
    with pytest.raises(cl.CopulalibError, match="'All', which is a sum"):
        cl.couple(*tables, totals="All", upper={"All": 100}, **COUPLED)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"upper": {"aa": 1}}, "unknown .* in upper: 'aa'"),
        ({"upper": {"a": 1, "u": 2}}, "two ways at once"),
        ({"lower": {"a": 5}, "upper": {"v": 4}}, "item 'a': .*no possible value"),
        ({"upper": {"a": "high"}}, "must hold numbers"),
        ({"upper": [1, 2]}, "dict by channel or by item"),
    ],
)
def test_rules_that_cannot_be_meant_are_refused(rules, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        cl.couple(forecast(), history(), **rules)
