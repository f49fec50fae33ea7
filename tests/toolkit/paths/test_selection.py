"""Selections, thresholds and functions of paths, against plain indexing."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from tests.frames import CENTRES, TIMES, forecast, history


def coupled(times=TIMES, horizon=8, series=CENTRES, **options):
    tables = forecast(times, horizon, series), history(times, horizon, series)
    return cl.couple(*tables, n=200, seed=0, **options)


@pytest.fixture(scope="module")
def paths():
    """From 25 February to 3 March 2024."""
    return coupled()


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(
    ("steps", "kept"),
    [
        (slice("2024-02-27", "2024-03-01"), slice(2, 6)),
        (slice(dt.date(2024, 2, 27), None), slice(2, 8)),
        (slice(None, pd.Timestamp("2024-02-26")), slice(0, 2)),
        (slice(np.datetime64("2024-02-25"), "2024-03-03", 3), slice(0, 8, 3)),
        (slice(None, "2024-02"), slice(0, 5)),
        ("2024-02-29", slice(4, 5)),
    ],
)
def test_both_ends_of_a_range_of_dates_count(zone, steps, kept):
    paths = coupled(TIMES.tz_localize(zone))["b"]
    some = paths.select(steps=steps)
    np.testing.assert_array_equal(some.values, paths.values[:, :, kept])
    assert some.timestamps.equals(paths.timestamps[kept])


def test_a_day_of_hours_is_all_its_hours_or_an_error():
    hours = pd.date_range("2024-03-20", "2024-04-01 11:00", freq="h", tz="Europe/Rome")
    paths = coupled(hours, 40)["a"]
    assert len(paths.select(steps="2024-03-31").timestamps) == 23
    with pytest.raises(cl.CopulalibError, match="the forecast runs from"):
        paths.select(steps="2024-04-01")


def test_each_item_gets_its_own_lead_time_and_stock(paths):
    plan = pd.DataFrame({"lead": [5.0, 2.0, 1.0], "stock": [160, 21, 0]}, ["b", "a", "other"])
    within = paths.select("u", plan["lead"], items=["b", "a"])
    expected = [
        (paths[i].values[:, 0, : int(k)].sum(1) > s).mean() for i, k, s in plan[:2].itertuples()
    ]
    assert min(expected) > 0.1 and max(expected) < 0.9
    np.testing.assert_allclose(within.total().probability(above=plan["stock"]), expected)
    np.testing.assert_allclose(within.running_total().probability(above=plan["stock"]), expected)


def test_a_threshold_may_go_by_item_and_channel(paths):
    for level in (0.25, 0.8):
        points = paths.peak().quantile(level).iloc[::-1]
        np.testing.assert_allclose(paths.probability(above=points), 1 - level)


def test_keys_that_are_both_items_and_channels_go_by_channel_with_a_notice():
    paths = coupled(series={(i, c): 10.0 for i in "xy" for c in "xy"})
    with pytest.warns(cl.CopulalibWarning, match="read by channel"):
        assert paths.total().probability(above={"x": 0, "y": 999}).tolist() == [1, 0, 1, 0]


def test_a_function_of_paths_gives_outcomes_and_cannot_alter_them(paths):
    x = paths["b"].values.copy()
    np.testing.assert_array_equal(
        paths.apply(lambda x: (x > 33).sum(axis=-1)).samples.loc["b"], (x > 33).sum(axis=-1).T
    )
    ratio = paths.apply(lambda x: x[:, 0].sum(1) / x[:, 1].sum(1)).samples.loc["b", "all"]
    np.testing.assert_allclose(ratio, x[:, 0].sum(1) / x[:, 1].sum(1))
    paths.apply(lambda x: np.negative(x, out=x).sum(-1))
    np.testing.assert_array_equal(paths["b"].values, x)


def test_a_quantile_of_whole_numbers_is_the_least_that_is_enough():
    totals = coupled(integer="u").total()
    for level in (0.123, 0.5, 0.95):
        for (_, channel), row in totals.samples.iterrows():
            enough = min(x for x in row if (row <= x).mean() >= level)
            expected = enough if channel == "u" else row.quantile(level)
            assert totals.quantile(level)[row.name] == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1, 6])
def test_a_histogram_of_whole_numbers_has_equally_many_in_each_bar(unit):
    outcomes = coupled()["a"].apply(lambda x: unit * (np.arange(200) % 50))
    heights = [bar.get_height() for bar in outcomes.plot().axes[0].patches]
    np.testing.assert_allclose(heights, np.full(25, 0.04))


def test_large_outcomes_are_shown_in_plain_digits(paths):
    large = paths.apply(lambda x: np.full(200, 12_345_678.0))
    assert all(
        "12345678" in text and "e+" not in text for text in (repr(large), large._repr_html_())
    )


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda p: p.select(steps=slice("2024-02-24", None)), "runs from 2024-02-25 to 2024-03-03"),
        (lambda p: p.select(steps="2024-03"), "select dates within"),
        (lambda p: p.select(steps=slice("2024-03-02", "2024-03-01")), "select dates within"),
        (lambda p: p.select(steps=slice("01/03/2024", None)), "dates like '2025-03-01'"),
        (lambda p: p.select(steps=slice(1, "2024-03-01")), "dates like '2025-03-01'"),
        (lambda p: p.select(steps="2024-13-45"), "cannot read"),
        (lambda p: p.select(steps={"a": 3}), "no entry for item 'b'"),
        (lambda p: p.select(steps={"a": 3, "b": 9}), "item 'b': select steps among the 8"),
        (lambda p: p.select(steps={"a": 3, "b": 2.5}), "item 'b': steps must be a whole"),
        (lambda p: p.select(steps={"u": 3, "v": 2}), "steps go by item"),
        (lambda p: p.select(items=["c"]), "unknown item"),
        (lambda p: p.select(items=[]), "one or more items"),
        (lambda p: p.probability(above={"a": 1}), "no entry for item 'b'"),
        (lambda p: p.probability(above={"a": 1, "b": np.nan}), "no entry for item 'b'"),
        (lambda p: p.probability(above=pd.Series(1, ["a", "b", "a"])), "two entries for 'a'"),
        (lambda p: p.apply(lambda x: x.sum(axis=1)), r"must return \(200,\) or \(200, 2\)"),
        (lambda p: p.apply(lambda x: x[:, 0, 0] * np.nan), "item 'a'.*not finite"),
        (lambda p: coupled(pd.RangeIndex(63)).select(steps="2024-03"), "numbered steps"),
    ],
)
def test_bad_questions_name_their_cause(paths, ask, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        ask(paths)
