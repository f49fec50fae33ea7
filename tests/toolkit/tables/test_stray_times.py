"""One row too many or too few, and what it does to a calendar."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from tests.toolkit.stores import DAYS, forecast, heard, history

OPEN = DAYS[:119][DAYS[:119].day_of_week < 6]
TWO = {"a": 20, "b": 30}
POINTS = ["low", "median", "high"]


def smooth(levels, times):
    past = history(levels, times)
    return past.assign(sales=past["sales"].rolling(4, min_periods=1).mean())


def early(check):
    """The cases of origins whose outcomes, too, lie before the stray rows."""
    return check.cases.loc[check.cases["origin"] <= OPEN[81], POINTS]


@pytest.mark.parametrize("store", ["a", "b"])
@pytest.mark.parametrize("stray", [DAYS[111], DAYS[110] + pd.Timedelta(hours=12)])
@pytest.mark.parametrize("form", ["files", "cut short", "unbroken", "absent"])
def test_a_row_after_an_origin_does_not_change_its_paths(form, stray, store):
    past = smooth(TWO, OPEN)
    rounds = [forecast(TWO, OPEN[t : t + 6]) for t in (63, 69, 75)]
    options = {
        "files": {"forecasts": rounds},
        "cut short": {"forecasts": rounds, "horizon": 5},
        "unbroken": {"forecasts": pd.concat(rounds), "horizon": 6},
        "absent": {"forecasts": rounds, "absent": 0},
    }[form]
    methods = {"methods": ["channel-time", "residual+past"], "n": 20}
    later = pd.concat([past, history({store: 20}, [stray])])
    before, after = (heard(cl.backtest, h, **options, **methods)[0] for h in (past, later))
    assert len(early(before)) > 50
    np.testing.assert_allclose(early(after), early(before), rtol=1e-12)


@pytest.mark.parametrize("absent", [None, 0])
def test_a_row_after_an_origin_does_not_change_a_backbones_forecast_or_couples_paths(absent):
    past = smooth({"a": 20}, OPEN)
    later = pd.concat([past, history({"a": 20}, DAYS[111:112])])
    options = {"backbone": "var", "absent": absent, "id_column": "store"}
    check, _ = heard(cl.backtest, later, 4, origins=8, step=5, methods="iid", n=20, **options)
    made = check.forecasts[check.forecasts["cutoff"] < DAYS[111]]
    assert made["cutoff"].nunique() >= 6
    for cutoff, rows in made.groupby("cutoff"):
        then = cl.forecast(past[past["date"] <= cutoff], 4, **options)
        pd.testing.assert_frame_equal(rows.drop(columns="cutoff").reset_index(drop=True), then)
    ahead, earlier = (forecast({"a": 20}, OPEN[t : t + 6]) for t in (75, 60))
    how = {"method": "residual", "past": earlier, "absent": absent, "seed": 0}
    before, after = (heard(cl.couple, ahead, h, **how)[0] for h in (past, later))
    np.testing.assert_array_equal(after.values, before.values)


def test_one_sunday_row_is_named_and_the_remedies_mend_it():
    days = DAYS[:196][(DAYS[:196].day_of_week < 6) | (DAYS[:196] == "2024-01-14")]
    past = history({"a": 100}, days).drop(columns="store")
    assert "Sunday 2024-07-14" in heard(cl.forecast, past, 14, backbone="var")[1]
    closed = cl.forecast(past[past["date"] != "2024-01-14"], 14, backbone="var")
    assert (closed["timestamp"].dt.day_of_week < 6).all()
    assert "Sunday" not in heard(cl.forecast, past, 14, backbone="var", absent=0)[1]


@pytest.mark.parametrize("seed", range(5))
def test_rows_that_are_missing_at_random_close_nothing(seed):
    kept = DAYS[np.random.default_rng(seed).random(200) < 0.6]
    assert "Sunday" not in heard(cl.forecast, history({"a": 9}, kept), 14, backbone="var")[1]


def test_missing_forecast_rows_are_named_and_holidays_only_when_asked_for():
    ahead, past = forecast(TWO, DAYS[63:70]), history(TWO, DAYS[:63].delete(9))
    with pytest.warns(
        cl.CopulalibWarning, match=r"\('a'\): .* no row for '2024-03-06', '2024-03-07'"
    ):
        cl.couple(ahead.drop(index=[2, 3]), past, method="iid")
    holiday = cl.couple(ahead[ahead["date"] != "2024-03-06"], past, method="iid")
    holiday.select(steps=slice("2024-03-07", None))
    with pytest.warns(cl.CopulalibWarning, match="no step for '2024-03-06'"):
        holiday.select(steps=slice("2024-03-06", "2024-03-10"))


@pytest.mark.parametrize("year", [2042, 2205])
def test_a_mistyped_year_in_a_forecast_is_refused(year):
    ahead = forecast({"a": 20}, [*DAYS[58:60], DAYS[60].replace(year=year)])
    with pytest.raises(cl.CopulalibError, match=f"jumps .* to {year}-03-01"):
        cl.couple(ahead, history({"a": 20}, DAYS[:58]))
    with pytest.raises(cl.CopulalibError, match=f"jumps .* to {year}-03-01"):
        cl.backtest(history({"a": 20}), forecasts=[forecast({"a": 20}, DAYS[50:53]), ahead])


def test_a_period_shorter_than_a_step_is_refused_before_memory_is_spent():
    paths = cl.couple(forecast({"a": 20}), history({"a": 20}), n=10, method="iid")
    tracemalloc.start()
    with pytest.raises(cl.CopulalibError, match="shorter than a step"):
        paths.resample("s")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
