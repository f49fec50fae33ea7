"""At every origin, a backtest checks the very paths that `couple` would have given then."""

import warnings

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.couplings import COUPLINGS
from copulalib.toolkit.backtest.methods import across_items, within_items
from tests.toolkit.backtest.walks import exact, walks

CUTOFFS, CUTOFF = range(60, 116, 4), 100
OPTIONS = {"n": 21, "seed": 3, "lower": -50}
WITHIN_ITEMS = within_items([*COUPLINGS, "residual+past"])
ACROSS_ITEMS = across_items(WITHIN_ITEMS, totals=True)
CALLS = {**WITHIN_ITEMS, **ACROSS_ITEMS}
POINTS = ["low", "median", "high"]


def dated(table):
    """Days, so that the calendar has a cycle."""
    days = {
        c: pd.Timestamp("2024-01-01") + pd.to_timedelta(table[c], "D")
        for c in ("t", "cutoff")
        if c in table
    }
    return table.assign(**days)


def forecasts_with_the_sum(history):
    total = history.groupby(["channel", "t"], as_index=False)["y"].sum().assign(item_id="all")
    return exact(pd.concat([history, total]), CUTOFFS)


def cases_at_the_cutoff(history, forecasts, totals="all"):
    check = cl.backtest(
        dated(history),
        forecasts=dated(forecasts),
        methods=list(WITHIN_ITEMS),
        origins=5,
        **OPTIONS,
        totals=totals,
    )
    return check.cases[check.cases["origin"] == dated(pd.DataFrame({"t": [CUTOFF + 1]}))["t"][0]]


@pytest.fixture(scope="module")
def data():
    """Item i1 starts late, and one channel of i0 has a gap."""
    history = walks(120, items=2, channels=2, shared=0.5)
    late = (history["item_id"] == "i1") & (history["t"] < 9)
    gap = (history["channel"] == "c0") & (history["t"] == 41)
    history = history[~(late | gap)]
    return history, forecasts_with_the_sum(history)


@pytest.fixture(scope="module")
def cases(data):
    return cases_at_the_cutoff(*data)


@pytest.mark.parametrize("name", CALLS)
def test_a_backtests_paths_are_those_of_couple_on_the_data_cut_there(data, cases, name):
    history, forecasts = data
    method, _, past, together, totals = CALLS[name]
    forecasts = forecasts if totals else forecasts[forecasts["item_id"] != "all"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulalibWarning)
        paths = cl.couple(
            dated(forecasts[forecasts["cutoff"] == CUTOFF]).drop(columns="cutoff"),
            dated(history[history["t"] <= CUTOFF]),
            method=method,
            past=dated(forecasts[forecasts["cutoff"] < CUTOFF]) if past else None,
            across_items=together,
            totals="all" if totals else None,
            **OPTIONS,
        )
        if name in ACROSS_ITEMS:
            expected = {"total over items": paths.total("items").quantile()}
        else:
            expected = {
                "total over steps": paths.total().quantile(),
                "peak": paths.peak().quantile(),
            }
    for question, quantiles in expected.items():
        own = cases[(cases["method"] == name) & (cases["question"] == question)]
        np.testing.assert_allclose(own[POINTS], quantiles, rtol=1e-12, atol=1e-12)


def test_nothing_after_an_origin_changes_any_methods_paths(data, cases):
    history, forecasts = data
    later = history["t"] > CUTOFF
    history = history.assign(y=history["y"].mask(later, 1e3 * (history["t"] % 3)))
    changed = cases_at_the_cutoff(history, forecasts_with_the_sum(history))
    np.testing.assert_array_equal(changed[POINTS], cases[POINTS])
    assert not np.array_equal(changed["outcome"], cases["outcome"])


def test_an_items_intervals_are_the_same_when_another_item_joins(data, cases):
    alone = cases_at_the_cutoff(*(table[table["item_id"] == "i0"] for table in data), None)
    np.testing.assert_array_equal(alone[POINTS], cases.loc[cases["item_id"] == "i0", POINTS])


def test_a_backbone_forecasts_the_sums_too_and_they_are_checked_as_groups():
    history = walks(60, items=4, channels=1, shared=0.5)
    totals = {"all": ["west", "i2", "i3"], "west": ["i0", "i1"]}
    check = cl.backtest(history, 2, origins=6, backbone="var", methods=["iid"], totals=totals, n=50)
    assert {"all", "west"} < set(check.forecasts["item_id"])
    assert list(check.coverage.loc["total over items"].index) == ["apart", "coupled", "reconciled"]
    by_question = check.cases.groupby("question", observed=True)["item_id"].agg(set)
    assert by_question["total by group"] == {"west"}
    assert by_question["single steps"] == {"i0", "i1", "i2", "i3"}


def test_a_sums_forecast_is_not_used_where_a_member_has_none(data):
    history, forecasts = data
    lacking = (forecasts["item_id"] == "i1") & (forecasts["cutoff"] == CUTOFF)
    check = cl.backtest(history, forecasts=forecasts[~lacking], totals="all", origins=5, **OPTIONS)
    assert any("own forecast was not used" in note for note in check.notes)
