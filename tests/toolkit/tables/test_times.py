import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.toolkit.files.grid import grid_of
from tests.frames import TIMES, forecast, history, one

BERLIN = {"periods": 63, "tz": "Europe/Berlin"}
CALENDARS = {
    "integers": pd.Index(range(100, 415, 5)),
    "years": pd.Index(range(1950, 2013)),
    "month ends": pd.date_range("2019-01-31", periods=63, freq="ME"),
    "month starts": pd.date_range("2019-01-01", periods=63, freq="MS"),
    "mid-month": pd.date_range("2019-01-01", periods=63, freq="MS") + pd.Timedelta(days=14),
    "business month ends": pd.date_range("2019-01-01", periods=63, freq="BME"),
    "quarters": pd.date_range("2000-01-01", periods=63, freq="QE"),
    "year starts": pd.date_range("1950-01-01", periods=63, freq="YS"),
    "weeks": pd.date_range("2023-01-01", periods=63, freq="W"),
    "four weeks": pd.date_range("2020-01-01", periods=63, freq="28D"),
    "business days": pd.date_range("2024-01-04", periods=63, freq="B"),
    "quarter hours": pd.date_range("2024-01-01", periods=63, freq="15min"),
    "hours over a clock change": pd.date_range("2024-10-24 15:00", freq="h", **BERLIN),
    "days over a clock change": pd.date_range("2024-01-30", freq="D", **BERLIN),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_every_regular_calendar_gives_the_same_paths_and_continues_itself(name):
    times = CALENDARS[name]
    paths = cl.couple(forecast(times), history(times), seed=0)["a"]
    np.testing.assert_array_equal(
        paths.values, cl.couple(forecast(), history(), seed=0)["a"].values
    )
    assert list(paths.timestamps) == list(times[-3:])
    assert list(grid_of(times[:-3]).following(3)) == list(times[-3:])


@pytest.mark.parametrize("name", CALENDARS)
def test_absent_timestamps_are_gaps_and_not_neighbours(name):
    future, past = forecast(CALENDARS[name]), history(CALENDARS[name])
    absent = past["timestamp"].isin(CALENDARS[name][[3, 4, 20, 41]]) | (past.index % 37 == 5)
    dropped = cl.couple(future, past[~absent], seed=0)["a"].values
    blanked = cl.couple(future, past.assign(value=past["value"].mask(absent)), seed=0)["a"].values
    np.testing.assert_array_equal(dropped, blanked)


def test_zones_are_compared_as_instants():
    times = CALENDARS["days over a clock change"]
    expected = cl.couple(forecast(times), history(times), seed=0)["a"].values
    for future, past in ((times.tz_convert("UTC"), times), (times, times.tz_convert("UTC"))):
        np.testing.assert_array_equal(
            cl.couple(forecast(future), history(past), seed=0, skip_checks="zone")["a"].values,
            expected,
        )


def test_periods_text_and_compact_dates_are_times():
    months = CALENDARS["month starts"]
    expected = cl.couple(forecast(), history(), seed=0)["a"].values
    for times in (
        months.to_period(),
        months.strftime("%Y-%m"),
        months.strftime("%Y%m%d").astype(int),
        months.date,
    ):
        np.testing.assert_array_equal(
            cl.couple(forecast(times), history(times), seed=0)["a"].values, expected
        )


def test_a_forecast_that_skips_a_step_keeps_its_distance():
    future, past = one(forecast(horizon=4)), one(history(horizon=4))
    full = cl.couple(future, past, seed=0).values
    with pytest.warns(cl.CopulalibWarning, match="no row for '2024-03-01'"):
        skipping = cl.couple(future.drop(1), past, seed=0)
    np.testing.assert_array_equal(skipping.values, full[..., [0, 2, 3]])


def test_a_calendar_continues_past_the_reach_of_nanoseconds():
    assert grid_of(CALENDARS["year starts"].as_unit("us")).following(400)[-1].year == 2412


def test_one_step_needs_no_frequency():
    assert cl.couple(forecast(horizon=1), history(horizon=1))["a"].values.shape == (1000, 2, 1)


@pytest.mark.parametrize(
    ("future", "past", "cause"),
    [
        (TIMES.tz_localize("UTC"), TIMES, "without a time zone and the forecast's are dates with"),
        (pd.RangeIndex(63), TIMES, "whole numbers"),
        (TIMES, pd.date_range(end="2024-02-29", periods=63, freq="h"), "different frequencies"),
        (
            pd.Index([*range(60), 200, 202, 204]),
            pd.Index([*range(0, 189, 3)]),
            "not on one regular grid",
        ),
    ],
)
def test_times_that_do_not_fit_are_refused(future, past, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        cl.couple(forecast(future), history(past))
