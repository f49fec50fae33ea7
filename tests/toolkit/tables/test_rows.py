"""Rows that repeat, that stray, or that one table has and the other lacks."""

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.couplings import COUPLINGS
from tests.toolkit.tables.twins import DAYS, WEEKS, assert_twins, couple, pair, quietly, saved


def predict(history, **options):
    return cl.forecast(history, 3, backbone="var", **options)


@pytest.mark.parametrize("items", [None, ["a", "b"]])
def test_identical_rows_count_once(items):
    forecast, history = pair(items=items)
    history = history.assign(note=None, stock=np.arange(len(history)) % 3)
    for again in (history[-9:], history):
        with pytest.warns(cl.CopulalibWarning, match="identical"):
            paths = couple(pd.concat([forecast] * 2), pd.concat([history, again]))
        assert_twins(paths, couple(forecast, history))


@pytest.mark.parametrize("extra", [{}, {"order": range(300)}, {"y": 1, "order": range(300)}])
def test_transactions_are_refused_with_the_way_to_add_them_up(extra):
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"date": rng.choice(DAYS[:60], 300), "sku": rng.choice(["a", "b"], 300)})
    log = log.assign(y=rng.integers(1, 4, 300)).assign(**extra)
    with pytest.raises(cl.CopulalibError, match=r"added up first.*groupby\(\['sku', 'date'\]"):
        quietly(predict, log)


@pytest.mark.parametrize(
    ("zone", "start", "step"),
    [
        ("Europe/Berlin", "2023-10-27", "h"),
        ("America/Chicago", "2023-11-04 12:00", "15min"),
        ("Australia/Sydney", "2024-04-05", "30min"),
    ],
)
def test_the_second_autumn_hour_is_left_out_with_a_notice(zone, start, step):
    times = pd.date_range(start, periods=200, freq=step, tz=zone).tz_localize(None)
    forecast, history = pair(times, items=["a", "b"])
    with pytest.warns(cl.CopulalibWarning, match="clocks go back"):
        paths = couple(forecast, history)
    assert_twins(paths, couple(forecast, history.drop_duplicates(["item_id", "date"])))


@pytest.mark.parametrize(("start", "step"), [("2023-10-22 02:00", "h"), ("2023-10-29", "D")])
def test_a_repeat_on_another_night_or_of_a_whole_day_is_an_error(start, step):
    forecast, history = pair(pd.date_range(start, periods=60, freq=step))
    with pytest.raises(cl.CopulalibError, match="duplicate rows"):
        couple(forecast, pd.concat([history, history[:1].assign(y=0)]))


@pytest.mark.parametrize(("slots", "first"), [(24, 1), (24, 0), (48, 1)])
@pytest.mark.parametrize("last", ["2023-10-29", "2023-10-31"])
def test_a_25th_hour_stays_on_its_day(slots, first, last):
    rows = [
        (day, first + slot)
        for day in pd.date_range("2023-10-24", last)
        for slot in range(slots + slots // 24 * (day.day == 29))
    ]
    history = pd.DataFrame(rows, columns=["date", "hour"]).eval("y = 10 + hour % 5 + hour / 9")
    wide = history.pivot(index="date", columns="hour", values="y").add_prefix("H")
    for table in [history, wide] if (slots, first) == (24, 1) else [history]:
        with pytest.warns(cl.CopulalibWarning, match="clocks go back"):
            assert predict(table)["timestamp"][0] == pd.Timestamp(last) + pd.Timedelta(days=1)


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "America/New_York", "Australia/Adelaide"])
@pytest.mark.parametrize("end", ["2024-04-03", "2024-11-01", "2024-11-06", "2024-12-20"])
def test_local_midnights_keep_their_dates_and_instants(zone, end, tmp_path):
    days = pd.date_range(end=end, periods=150, tz=zone)
    forecast, history = (saved(table, tmp_path) for table in pair(days))
    paths = couple(forecast, history)
    assert list(map(str, paths.timestamps)) == list(map(str, days[-6:]))
    assert list(map(str, paths.history.index)) == list(map(str, days[:-6]))
    assert list(predict(history)["timestamp"].dt.strftime("%F %H")) == list(
        days[-6:-3].strftime("%F %H")
    )


@pytest.mark.parametrize("header", ["ID", "item", "Series", "variable"])
@pytest.mark.parametrize("form", ["%F", "%Y%m%d"])
def test_the_only_dates_are_the_time_whatever_their_header(header, form, tmp_path):
    history = saved(pair()[1].rename(columns={"date": header}), tmp_path, date_format=form)
    assert list(predict(history)["timestamp"]) == list(DAYS[-6:-3])


def test_ids_that_are_dates_stay_ids_beside_a_time():
    _, history = pair(items=["2020-01-01", "2020-02-01"])
    assert set(predict(history)["item_id"]) == {"2020-01-01", "2020-02-01"}


@pytest.mark.parametrize("stray", ["<b>a</b>", "a\u200b", "*a*"])
def test_a_row_under_a_stray_id_is_named(stray):
    forecast, history = pair(items=["a", "b"])
    history.loc[30, "item_id"] = stray
    with pytest.warns(cl.CopulalibWarning, match="were left out") as notices:
        couple(forecast, history)
    assert repr(stray) in str(notices[0].message)


def test_a_forecast_row_under_a_stray_id_is_no_new_item():
    forecast, history = pair(items=["a", "b"])
    forecast.loc[2, "item_id"] = "a."
    with pytest.raises(cl.CopulalibError, match="'a.'.*times that 'a' lacks"):
        couple(forecast, history)


def test_a_new_item_is_set_beside_the_ids_that_only_the_history_has():
    forecast, history = pair(items=["Hull", "York"])
    with pytest.warns(cl.CopulalibWarning, match="'York'.*no history.*which has 'Yrok'"):
        couple(forecast, history.replace("York", "Yrok"))


def test_items_with_no_forecast_are_listed_in_the_reading():
    forecast, history = pair(items=["a", "b"])
    assert str(couple(forecast[:6], history).reading).endswith("not forecast: 'b'")


@pytest.mark.parametrize("method", COUPLINGS)
@pytest.mark.parametrize("how", ["no rows", "empty rows", "later rows", "empty column"])
def test_a_new_item_follows_its_forecast_and_changes_no_other(method, how):
    forecast, full = pair(items=["a", "b", "new"])
    old = full["item_id"] != "new"
    history = {
        "no rows": full[old],
        "empty rows": full.assign(y=full["y"].where(old)),
        "later rows": pd.concat([full[old], forecast[-6:][["item_id", "date"]].assign(y=1.0)]),
        "empty column": full[old]
        .pivot(index="date", columns="item_id", values="y")
        .assign(new=np.nan),
    }[how]
    with pytest.warns(cl.CopulalibWarning) as notices:
        paths = couple(forecast, history, method=method, marginals="fixed")
    assert any("('new'): there is no history" in str(notice.message) for notice in notices)
    low, high = np.quantile(paths["new"].values[:, 0], [0.3, 0.7], axis=0)
    assert (low < forecast["0.5"][-6:]).all() and (forecast["0.5"][-6:] < high).all()
    known = quietly(couple, forecast, full, method=method, marginals="fixed")
    np.testing.assert_array_equal(paths["a"].values, known["a"].values)
    total = quietly(paths.total, "items")
    np.testing.assert_allclose(total.values, sum(paths[item].values for item in paths))


def test_a_new_id_may_be_a_channel_and_is_left_out_of_a_backtest():
    forecast, full = pair(items=["a", "b", "new"])
    history = full[full["item_id"] != "new"]
    assert quietly(couple, forecast, history, ids_as_channels=True).channels == ["a", "b", "new"]
    earlier = forecast.assign(date=forecast["date"] - pd.Timedelta(days=6))
    paths = quietly(couple, forecast, history, method="residual", across_items=True, past=earlier)
    assert np.isfinite(paths["new"].values).all() and paths["new"].plot().axes
    with pytest.warns(cl.CopulalibWarning, match="left out 'new'"):
        check = cl.backtest(history, 6, forecasts=earlier, n=20)
    assert set(check.cases["item_id"]) == {"a", "b", "all"}
    with pytest.raises(cl.CopulalibError, match="'new'.*last observation"):
        couple(forecast, history, non_decreasing=True)


def test_channels_get_paths_for_the_times_that_all_have():
    forecast, history = (t.rename(columns={"item_id": "channel"}) for t in pair(items=["u", "v"]))
    with pytest.warns(cl.CopulalibWarning, match="'u', 'v' .*only from"):
        paths = couple(forecast.drop([5, 6]), history)
    assert_twins(paths, couple(forecast[forecast["date"].isin(DAYS[-5:-1])], history))


def rounds_by_horizon(times, leads, origin):
    rows = [(item, at, lead) for item in "ab" for at in (60, 64, 70) for lead in leads]
    item, at, lead = map(np.array, zip(*rows, strict=True))
    table = pd.DataFrame(
        {"item_id": item, origin: times[at], "0.1": at - 9.5, "0.9": at + lead / 2}
    )
    return table.assign(horizon=lead), table.assign(target_end_date=times[at + lead])


@pytest.mark.parametrize(
    ("times", "leads", "origin"),
    [
        (WEEKS, [1, 2, 3], "origin_date"),
        (WEEKS, [-1, 0, 1], "reference_date"),
        (WEEKS, [2], "origin"),
        (pd.bdate_range("2024-01-01", periods=90), [1, 2, 3], "forecast_date"),
        (pd.date_range("2015-01-31", periods=90, freq="ME"), [1, 2], "cutoff"),
        (pd.RangeIndex(90), [1, 2, 3], "cutoff"),
    ],
)
def test_a_horizon_counts_steps_from_its_origin(times, leads, origin):
    _, history = pair(times, items=["a", "b"])
    tables = rounds_by_horizon(times, leads, origin)
    if isinstance(times, pd.RangeIndex):
        tables = tables[0], tables[1].rename(columns={"target_end_date": "date"})
    checks = [quietly(cl.backtest, history, forecasts=t, methods="iid", n=20) for t in tables]
    pd.testing.assert_frame_equal(checks[0].cases, checks[1].cases)


def test_horizons_that_may_not_count_steps_from_the_origin_are_refused():
    _, history = pair(WEEKS, items=["a", "b"])
    rounds, _ = rounds_by_horizon(WEEKS, [1, 2], "origin")
    for odd in (
        rounds.assign(origin=rounds["origin"] + pd.Timedelta(days=2)),
        rounds.assign(horizon=7 * rounds["horizon"]),
        rounds.rename(columns={"horizon": "days ahead"}),
    ):
        with pytest.raises(cl.CopulalibError, match="does not tell its times"):
            cl.backtest(history, forecasts=odd)


@pytest.mark.parametrize("value", ["sales", "y"])
def test_outcomes_beside_the_quantiles_are_no_median(value):
    _, history = pair(items=["a", "b"])
    rounds = history[history["date"] >= DAYS[120]].rename(columns={"y": "sales"})
    rounds = rounds.assign(
        sales_p5=rounds["sales"].round(-1) - 8, sales_p95=rounds["sales"].round(-1) + 9
    )
    history, how = history.rename(columns={"y": value}), {"methods": "iid", "n": 20}
    with pytest.warns(cl.CopulalibWarning, match="'sales' holds the history's values"):
        check = cl.backtest(history, 4, forecasts=rounds, **how)
    blind = cl.backtest(history, 4, forecasts=rounds.drop(columns="sales"), **how)
    pd.testing.assert_frame_equal(check.cases, blind.cases)
    honest = rounds.assign(sales=rounds["sales_p5"] + 8)
    assert cl.backtest(history, 4, forecasts=honest, **how).reading.levels["sales"] == 0.5


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("last", [200107, 20010107])
def test_steps_that_look_like_dates_come_back_as_steps(ending, last, tmp_path):
    paths = couple(*pair(pd.RangeIndex(last - 130, last)))
    paths.save(tmp_path / f"paths.{ending}")
    assert list(cl.Paths.load(tmp_path / f"paths.{ending}").timestamps) == [*range(last - 6, last)]
