import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.toolkit.tables.columns import Layout
from copulalib.toolkit.tables.dataset import Dataset
from copulalib.toolkit.tables.items import Items
from tests.toolkit.tables.twins import (
    DAYS,
    HOURS,
    MONTHS,
    WEEKS,
    as_steps,
    assert_twins,
    couple,
    pair,
    quietly,
    saved,
)

QUARTERS = pd.date_range("2003-01-01", periods=80, freq="QS")
HALF_HOURS = pd.date_range("2023-12-28", periods=240, freq="30min")
SPRING = pd.date_range("2024-03-04", "2024-04-14", freq="h", tz="Europe/Paris")
NAIVE = SPRING.tz_localize(None)
YEARS = pd.date_range("2019-01-01", "2023-12-31")


def periods(*weeks, turns=16):
    return pd.Timestamp("2017-01-28") + pd.to_timedelta(np.cumsum(weeks * turns) * 7, "D")


CLOSED = {
    "shop hours": NAIVE[(NAIVE.hour >= 8) & (NAIVE.hour < 20)],
    "office hours in a zone": SPRING[(SPRING.day_of_week < 5) & SPRING.hour.isin(range(9, 17))],
    "a lunch break": NAIVE[(NAIVE.day_of_week < 6) & NAIVE.hour.isin([9, 10, 11, 14, 15])],
    "Saturday mornings": NAIVE[
        NAIVE.hour.isin(range(9, 17)) & (NAIVE.day_of_week * 24 + NAIVE.hour < 132)
    ],
    "weekdays around the clock": NAIVE[NAIVE.day_of_week < 5],
    "three readings a day": NAIVE[NAIVE.hour.isin([7, 14, 21])],
    "no Sundays": DAYS[DAYS.day_of_week < 6],
    "a Friday and Saturday weekend": DAYS[~DAYS.day_of_week.isin([4, 5])],
    "weekends only": YEARS[YEARS.day_of_week > 4],
    "Tuesdays and Fridays": YEARS[YEARS.day_of_week.isin([1, 4])],
    "the 15th and the last": YEARS[(YEARS.day == 15) | YEARS.is_month_end],
    "ten-day periods": YEARS[YEARS.day.isin([1, 11, 21])],
    "school months": MONTHS[~MONTHS.month.isin([7, 8])],
    "4-4-5 weeks": periods(4, 4, 5),
    "4-5-4 weeks": periods(4, 5, 4),
}


@pytest.mark.parametrize("name", CLOSED)
def test_times_that_never_occur_are_no_gaps_and_are_not_forecast(name):
    forecast, history = pair(CLOSED[name], horizon=11)
    assert_twins(couple(forecast, history), as_steps(forecast, history))
    assert list(cl.forecast(history, 11, backbone="var")["timestamp"]) == list(forecast["date"])


@pytest.mark.parametrize("name", CLOSED)
def test_rows_lost_at_random_stay_gaps_among_closed_times(name):
    forecast, history = pair(CLOSED[name])
    lost = history.index.isin([5, 6, 17, 30])
    blank = history.assign(y=history["y"].mask(lost))
    assert_twins(couple(forecast, history[~lost]), couple(forecast, blank))


@pytest.mark.parametrize("seed", range(8))
def test_many_rows_lost_at_random_close_no_slot(seed):
    forecast, history = pair([DAYS, HOURS][seed % 2][: 60 + 12 * seed])
    kept = np.r_[True, np.random.default_rng(seed).random(len(history) - 2) > 0.4, True]
    with pytest.warns(cl.CopulalibWarning, match="absent=0"):
        (item,) = Items(Dataset.of_forecast(forecast, history[kept], Layout()))
    np.testing.assert_array_equal(item.history[0], history["y"].where(kept))


def moved(times, shifts, unit):
    return times + pd.to_timedelta([shifts.get(i, 0) for i in range(len(times))], unit)


@pytest.mark.parametrize(
    "times",
    [
        moved(WEEKS, {4: 1, 30: -3, 40: 1, 97: 2, 101: 1}, "D"),
        moved(WEEKS, {50: 1}, "D"),
        moved(HOURS, dict(enumerate(np.random.default_rng(0).integers(0, 90, 216))), "s"),
        pd.date_range("2015-01-01", periods=80, freq="WOM-3FRI"),
        periods(4, 4, 5, 4, 4, 5, 4, 4, 5, 4, 4, 6, turns=4),
        periods(*[13] * 23, 14, turns=2),
    ],
)
def test_times_near_an_even_beat_are_consecutive(times):
    forecast, history = pair(times)
    paths = couple(forecast, history)
    assert_twins(paths, as_steps(forecast, history))
    assert list(paths.timestamps) == list(times[-6:])


def test_a_week_moved_by_a_holiday_does_not_move_the_forecast():
    history = pair(moved(WEEKS, {40: 1, 97: 1}, "D"))[1]
    assert list(cl.forecast(history, 6, backbone="var")["timestamp"]) == list(WEEKS[-6:])


def test_weeks_dated_by_their_start_and_by_their_end_are_not_mixed():
    forecast, history = pair(WEEKS)
    with pytest.raises(cl.CopulalibError, match="dated by Monday.* by Sunday"):
        couple(forecast.assign(date=forecast["date"] - pd.Timedelta(days=1)), history)


def text(form):
    return lambda dates: {"date": dates.dt.strftime(form)}


def number(form):
    return lambda dates: {"period": dates.dt.strftime(form).astype("int64")}


def parts(**forms):
    return lambda dates: {
        name: dates.dt.strftime(form) if isinstance(form, str) else form(dates.dt)
        for name, form in forms.items()
    }


def serial(dates):
    return {"date": (dates - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)}


SPELT = [
    *(
        (WEEKS, text(form))
        for form in ("%G W%V", "%G-W%V", "%GW%V", "W%V %G", "%G-%V", "Week %V, %G")
    ),
    *(
        (MONTHS, text(form))
        for form in ("%Y %b", "%b %y", "%B %Y", "%YM%m", "%m/%Y", "%Y%b", "%b%Y")
    ),
    *((HOURS, text(form)) for form in ("%Y%m%d %H:%M", "%Y%m%d_%H", "%Y%m%d %H%M", "%Y-%m-%d %H")),
    *((HOURS, number(form)) for form in ("%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S")),
    *((DAYS, text(form)) for form in ("%d%b%Y", "%a %d %b %Y", "%A, %B %d, %Y")),
    (WEEKS, number("%G%V")),
    (WEEKS, number("%Y%W")),
    (WEEKS, lambda d: {"yearweek": d.dt.strftime("%G%V").astype(int)}),
    (WEEKS, lambda d: {"date": d.dt.to_period("W").astype(str)}),
    (WEEKS, lambda d: {"date": d.dt.to_period("W")}),
    (DAYS, number("%Y%j")),
    (DAYS, parts(date=lambda d: d.strftime("%Y%m%d").astype(int), month_start="%Y-%m-01")),
    (DAYS, number("%y%m%d")),
    (MONTHS, text("%Y.%m")),
    (QUARTERS, lambda d: {"date": d.dt.year + d.dt.quarter / 10}),
    (MONTHS, parts(sale_year=lambda d: d.year, sale_month=lambda d: d.month)),
    (HOURS, parts(Date="%Y-%m-%d", OPR_HR=lambda d: d.hour + 1)),
    (HOURS, parts(Date="%Y-%m-%d", Hour="%I %p")),
    (DAYS, serial),
    (HOURS, serial),
    (HOURS, lambda d: {"time": d.astype("datetime64[s]").astype("int64")}),
    (MONTHS, lambda d: {"time": (d.dt.year + (d.dt.month - 1) / 12).round(3)}),
    (QUARTERS, lambda d: {"date": [f"{t.quarter}Q{t:%y}" for t in d]}),
    (QUARTERS, lambda d: {"date": [f"Q{t.quarter} {t.year}" for t in d]}),
    (QUARTERS, lambda d: {"date": 10 * d.dt.year + d.dt.quarter}),
    (MONTHS, parts(Year=lambda d: d.year, Month="%B")),
    (MONTHS, parts(yr=lambda d: d.year, mo=lambda d: d.month, Quarter=lambda d: d.quarter)),
    (MONTHS, parts(Year=lambda d: d.year, Period="M%m")),
    (QUARTERS, parts(year=lambda d: d.year, quarter=lambda d: "Q" + d.quarter.astype(str))),
    (
        WEEKS,
        parts(ISO_YEAR=lambda d: d.isocalendar().year, ISO_WEEK=lambda d: d.isocalendar().week),
    ),
    (DAYS, parts(year=lambda d: d.year, month=lambda d: d.month, day=lambda d: d.day)),
    (HOURS, parts(Year="%Y", Month="%m", Day="%d", Hour="%H")),
    (HOURS, parts(Date="%Y-%m-%d", hr=lambda d: d.hour)),
    (HOURS, parts(Date="%Y-%m-%d", HourEnding=lambda d: d.hour + 1)),
    (HOURS, parts(Date="%Y-%m-%d", time=lambda d: 100 * d.hour)),
    (HOURS, parts(Datum="%Y/%m/%d", Uhrzeit="%H:%M")),
    (
        HALF_HOURS,
        parts(date="%Y-%m-%d", SettlementPeriod=lambda d: 2 * d.hour + d.minute // 30 + 1),
    ),
    (HALF_HOURS, parts(date="%Y-%m-%d", hour=lambda d: d.hour, minute=lambda d: d.minute)),
]


@pytest.mark.parametrize("sides", ["forecast", "history", "both saved"])
@pytest.mark.parametrize(("times", "spell"), SPELT)
@pytest.mark.slow
def test_a_time_is_the_same_however_either_table_spells_it(times, spell, sides, tmp_path):
    clean = pair(times, horizon=7, items=["a", "b"])
    forecast, history = (t.drop(columns="date").assign(**spell(t["date"])) for t in clean)
    if sides == "both saved":
        forecast, history = (saved(t, tmp_path) for t in (forecast, history))
    paths = couple(
        clean[0] if sides == "history" else forecast, clean[1] if sides == "forecast" else history
    )
    assert_twins(paths, as_steps(*clean))
    if "both" not in sides:
        assert list(paths["a"].timestamps) == list(times[-7:])


@pytest.mark.parametrize("start", [0, 1, -144, 1870, 20_001, 30_000, 100_101])
def test_counts_that_could_be_dates_stay_counts(start):
    forecast, history = pair(pd.RangeIndex(start, start + 150))
    assert list(couple(forecast, history.drop([4, 50])).timestamps) == list(forecast["date"])


def test_a_lone_history_may_have_spreadsheet_dates():
    history = pair()[1]
    made = cl.forecast(history.assign(**serial(history["date"])), 6, backbone="var")
    assert list(made["timestamp"]) == list(DAYS[-6:])


def test_a_53rd_epidemiological_week_is_a_week():
    weeks = [*range(202501, 202554), *range(202601, 202612)]
    forecast, history = pair(pd.Index(weeks))
    assert_twins(couple(forecast, history), as_steps(forecast, history))


def test_a_fiscal_year_beside_calendar_months_is_refused():
    def fiscal(t):
        months = t.pop("date").dt
        return t.assign(Year=months.year + (months.month > 6), Month=months.month)

    with pytest.raises(cl.CopulalibError, match="'Year' changes in the middle of 'Month'"):
        couple(*map(fiscal, pair(MONTHS)))


def test_24_values_of_an_unknown_column_are_hours_only_if_said_so():
    clean = pair(HOURS, horizon=48)
    odd = [t.assign(date=t["date"].dt.normalize(), godzina=t["date"].dt.hour) for t in clean]
    with pytest.raises(cl.CopulalibError, match="'godzina'.*id_column.*time_column"):
        couple(*odd)
    assert_twins(couple(*odd, time_column=["date", "godzina"]), couple(*clean))
    turbines = [t.rename(columns={"item_id": "turbine"}) for t in pair(items=range(1, 25))]
    assert len(couple(*turbines)) == 24


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("horizon", [1, 5])
def test_the_order_of_day_and_month_is_the_one_that_follows_the_history(form, horizon):
    forecast, history = pair(pd.date_range(end="2024-06-11", periods=90), horizon)
    paths = couple(forecast.assign(date=forecast["date"].dt.strftime(form)), history)
    assert list(paths.timestamps) == list(forecast["date"])


@pytest.mark.parametrize("name", ["horizon", "h", "step", "lead_time", "days_ahead"])
def test_steps_ahead_follow_the_history(name):
    forecast, history = pair()
    odd = forecast.drop(columns="date").assign(**{name: range(1, 7)})
    counted = history.drop(columns="date").assign(step=range(len(history)))
    for table, past in ((odd, history), (odd, counted), (odd.assign(origin=DAYS[-7]), history)):
        assert_twins(couple(table, past), couple(forecast, history))
    assert list(couple(odd, history).timestamps) == list(DAYS[-6:])
    for unclear in (
        odd.assign(**{name: range(6)}),
        odd.assign(origin=DAYS[-7] + pd.Timedelta("5h")),
    ):
        with pytest.raises(cl.CopulalibError, match=f"'{name}'"):
            couple(unclear, history)


def test_steps_ahead_are_refused_for_an_item_that_ended_early():
    forecast, history = pair(items=["a", "b"])
    odd = forecast.drop(columns="date").assign(horizon=[*range(1, 7)] * 2)
    with pytest.raises(cl.CopulalibError, match="item 'b'.*'horizon'"):
        couple(odd, history[:-3])


@pytest.mark.parametrize(("start", "blank"), [(0, False), (2, False), (0, True), (130, True)])
def test_fitted_rows_before_the_forecast_are_left_out(start, blank):
    forecast, history = pair()
    fitted = history[start:].assign(**{q: history["y"] + float(q) for q in ("0.1", "0.5", "0.9")})
    odd = pd.concat([fitted[["date", "y"]] if blank else fitted, forecast])
    assert_twins(quietly(couple, odd, history), couple(forecast, history))


def test_fitted_rows_numbered_from_one_are_no_steps_ahead():
    forecast, history = pair(pd.RangeIndex(1, 100))
    odd = pd.concat([history.assign(**{"0.1": 1.0, "0.5": 2.0, "0.9": 3.0}), forecast])
    with pytest.warns(cl.CopulalibWarning, match="fitted values"):
        assert_twins(couple(odd, history), couple(forecast, history))


def test_items_with_the_same_forecast_times_share_one_calendar():
    forecast, history = pair(items=["all week", "late", "weekdays"], horizon=3)
    item, date = history["item_id"], history["date"]
    absent = ((item == "weekdays") & (date.dt.day_of_week > 4)) | (
        (item == "late") & (date < DAYS[40])
    )
    whole, late, weekdays = Items(
        quietly(Dataset.of_forecast, forecast, history[~absent], Layout())
    )
    assert (whole.history.shape, late.history.shape) == ((1, 147), (1, 107))
    np.testing.assert_array_equal(np.isnan(weekdays.history[0]), DAYS[:-3].day_of_week > 4)
