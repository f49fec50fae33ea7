"""Each check names its series, changes no number, and has a remedy that gives the right answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulalib as cl
from copulalib.cli import main
from copulalib.marginals import DECILES
from copulalib.toolkit.tables.doubts import RULES
from tests.toolkit.stores import heard

STEP = stats.norm(100, 10)
FINE = np.array([0.001, 0.01, *np.arange(1, 20) / 20, 0.97, 0.99, 0.999])


def wandering(seed=0, size=400, memory=0.7):
    shocks = np.random.default_rng(seed).normal(scale=10 * np.sqrt(1 - memory**2), size=size)
    return 100 + np.convolve(shocks, memory ** np.arange(60))[:size]


def pair(y, quantiles=None, levels=DECILES, horizon=28, times=None, item="widget"):
    times = pd.date_range("2022-01-02", periods=len(y) + horizon) if times is None else times
    knots = STEP.ppf(levels) if quantiles is None else quantiles
    knots = np.broadcast_to(knots, (len(times) - len(y), len(levels)))
    ahead = pd.DataFrame(knots, columns=list(map(str, levels)))
    past = pd.DataFrame({"item_id": item, "date": times[: len(y)], "y": y})
    return ahead.assign(item_id=item, date=times[len(y) :]), past


def couple(forecast, history, **options):
    return heard(cl.couple, forecast, history, **{"n": 2000, "seed": 1, **options})[0]


def doubted(rule, forecast, history, **options):
    """The notice, once it is shown to be this rule's alone and to change nothing."""
    paths, said = heard(cl.couple, forecast, history, 20, seed=1, **options)
    assert paths.doubts == {rule: [("widget", "y")]} and RULES[rule].remedy in said
    quiet, rest = heard(cl.couple, forecast, history, 20, seed=1, skip_checks=rule, **options)
    assert not quiet.doubts and RULES[rule].cause not in rest and "'widget: y'" in said
    np.testing.assert_array_equal(paths.values, quiet.values)
    return said


def spread(forecast, history, **options):
    paths = couple(forecast, history, **options)
    assert not paths.doubts
    return paths.values.sum(axis=(1, 2)).std()


@pytest.mark.parametrize("rate", [0.5, 0.08])
def test_deciles_of_a_slow_seller_ask_for_more_levels(rate):
    demand, rules = stats.poisson(rate), {"lower": 0, "integer": True, "method": "iid"}
    y = demand.rvs(400, random_state=0)
    doubted("tails", *pair(y, demand.ppf(DECILES)), **rules)
    stock = couple(*pair(y, demand.ppf(FINE), FINE), **rules).total().quantile(0.95).item()
    assert stock == pytest.approx(stats.poisson(28 * rate).ppf(0.95), abs=1)


@pytest.mark.parametrize("ends", [(0, 0.9), (0.1, 1)])
def test_outer_levels_that_repeat_the_deciles_are_named(ends):
    levels = np.array([0.05, 0.1, 0.5, 0.9, 0.95])
    doubted("tails", *pair(wandering(), STEP.ppf(levels.clip(*ends)), levels))


@pytest.mark.parametrize(
    "change",
    [np.log, lambda q: q / 1000, lambda q: q * 1000, lambda q: np.where(q == 100, q, q / 10 - 10)],
    ids=["logarithms", "thousands", "thousandths", "standardised bounds"],
)
def test_a_forecast_on_another_scale_is_named(change):
    doubted("scale", *pair(wandering(), change(STEP.ppf(DECILES))))


@pytest.mark.parametrize(("code", "count"), [(-999, 16), (-9999, 1), (-200, 5), (-1, 9), (9999, 2)])
def test_a_code_for_a_missing_value_is_named_and_missing_mends_it(code, count):
    y = wandering()
    tables = pair(np.where(np.isin(np.arange(400), 7 + 23 * np.arange(count)), code, y))
    assert f"({code}, {count} time(s))" in doubted("codes", *tables)
    right = spread(*pair(y), method="residual")
    assert spread(*tables, missing=code, method="residual") == pytest.approx(right, rel=0.1)


def test_a_missing_that_matches_nothing_says_so(workdir, capsys):
    forecast, history = pair(np.r_[-999, wandering()])
    assert "matches no value" in heard(cl.couple, forecast, history, 5, missing=-99)[1]
    forecast.to_csv("f.csv", index=False)
    history.replace({"y": {-999: "none taken"}}).to_csv("words.csv", index=False)
    history.to_csv("numbers.csv", index=False)
    for file, marker in (("numbers", "-999"), ("words", "none taken"), ("numbers", "-99")):
        command = f"paths {file}.csv --forecast f.csv -n 5 -o p.csv".split()
        assert main([*command, f"--missing={marker}"]) == 0
        assert ("matches no value" in capsys.readouterr().err) == (marker == "-99")


@pytest.mark.parametrize("strays", [[], [3, 90, 200]])
def test_zeros_before_a_launch_are_named_with_its_date(strays):
    y = np.r_[100.0 * np.isin(np.arange(250), strays), wandering(2, 150, 0)]
    forecast, history = pair(y)
    assert "250 steps before 2022-09-09" in doubted("launch", forecast, history)
    launched = history[history["date"] >= "2022-09-09"]
    assert spread(forecast, launched) == pytest.approx(10 * 28**0.5, rel=0.15)


def test_a_stockout_is_named_before_a_backbone_and_empty_cells_mend_it():
    forecast, history = pair(np.r_[wandering()[:-14], np.zeros(14)])
    assert "14 steps from 2023-01-23" in doubted("stockout", forecast, history)
    made, _ = heard(cl.forecast, history, 7, backbone="var")
    assert made.attrs["doubts"] == {"stockout": [("widget", "y")]}
    made, _ = heard(cl.forecast, history.replace(0.0, np.nan), 7, backbone="var")
    assert made["0.5"].sum() == pytest.approx(700, rel=0.05) and not made.attrs


def test_a_partial_last_period_is_named_and_dropping_it_mends_the_forecast():
    months = pd.date_range("2019-01-01", periods=63, freq="MS")
    forecast, history = pair(np.r_[wandering()[:59], 25], times=months)
    assert "25 at 2023-12-01" in doubted("partial", forecast, history)
    made = cl.forecast(history[:-1], 3, backbone="var")
    assert made["0.5"].mean() == pytest.approx(100, rel=0.15)


def test_a_count_that_never_falls_is_pointed_to_non_decreasing():
    y, steps = np.random.default_rng(8).poisson(20, 300).cumsum(), np.arange(1, 29)[:, None]
    tables = pair(y, y[-1] + steps * (20 + 15 * stats.norm.ppf(DECILES)))
    doubted("rising", *tables)
    paths = couple(*tables, non_decreasing=True)
    assert not paths.doubts and (np.diff(paths.values) >= 0).all()


def test_month_ends_after_month_starts_are_named_and_one_convention_mends_the_year():
    starts = pd.date_range("2015-01-01", "2023-06-01", freq="MS")
    times = starts.append(pd.date_range("2023-06-01", "2023-12-31", freq="ME"))
    forecast, history = pair(wandering(0, len(starts)), times=times)
    assert "2023-06-30 after 2023-06-01" in doubted("overlap", forecast, history)
    assert not couple(forecast[1:], history).doubts
    forecast["date"] -= pd.offsets.MonthBegin()
    year = couple(forecast, history).resample("Y").values.mean()
    assert year == pytest.approx(history["y"][-6:-1].sum() + 700, rel=0.01)


def test_a_forecast_in_utc_is_named_and_converting_it_gives_local_days():
    hours = pd.date_range("2024-06-01", periods=528, freq="h", tz="Australia/Brisbane")
    forecast, history = pair(wandering(0, 480), times=hours)
    utc = forecast.assign(date=forecast["date"].dt.tz_convert("UTC"))
    assert "UTC after Australia/Brisbane" in doubted("zone", utc, history)
    local = couple(utc.assign(date=utc["date"].dt.tz_convert(hours.tz)), history)
    assert not local.doubts and list(local.select(steps="2024-06-22").timestamps) == list(
        hours[-24:]
    )


@pytest.mark.parametrize("from_file", [False, True])
def test_hours_that_end_at_midnight_are_named(from_file, tmp_path):
    tables = pair(wandering(0, 480), times=pd.date_range("2024-06-01", periods=504, freq="h"))
    ending = [
        t.assign(date=t["date"].dt.strftime("%F ") + (t["date"].dt.hour + 1).map("{:02}:00".format))
        for t in tables
    ]
    if from_file:
        for i, table in enumerate(ending):
            table.to_csv(tmp_path / "t.csv", index=False)
            ending[i] = cl.read_table(tmp_path / "t.csv")
    paths, said = heard(cl.couple, *ending, 5)
    assert paths.doubts == {"24:00": []} and "in the history and the forecast" in said
    if from_file:
        tables = [table.assign(date=table["date"] - pd.Timedelta(hours=1)) for table in ending]
    paths = couple(*tables)
    assert not paths.doubts and paths.resample("D").values.mean() == pytest.approx(2400, rel=0.01)


@pytest.mark.parametrize("days", [0, 1, 20])
def test_a_history_that_was_hourly_is_refused_or_named_and_not_pointed_to_zeros(days):
    times = pd.date_range("2025-09-01", periods=96 * (31 + days), freq="15min")
    forecast, whole = pair(wandering(0, len(times) - 96, 0.9), times=times)
    fine = whole["date"] >= "2025-10-01"
    kept = whole[fine | (whole["date"].dt.minute == 0)]
    if not days:
        with pytest.raises(cl.CopulalibError, match="different frequencies"):
            cl.couple(forecast, kept)
        return
    said = doubted("step", forecast, kept)
    assert "from 01:00:00 to 00:15:00 at 2025-10-01" in said and "absent=0" not in said
    assert spread(forecast, kept[fine[kept.index]]) == pytest.approx(
        spread(forecast, whole), rel=0.3
    )


def test_weeks_into_months_are_named_unless_that_is_skipped():
    tables = pair(wandering(0, 121), times=pd.date_range("2022-01-02", periods=135, freq="W"))
    assert "whole weeks" in heard(couple(*tables).resample, "M")[1]
    assert "whole weeks" not in heard(couple(*tables, skip_checks="weeks").resample, "M")[1]


@pytest.mark.parametrize("seed", range(3))
def test_sound_series_bring_no_doubt(seed):
    y, rng = wandering(seed), np.random.default_rng(seed)
    deciles, brisk = STEP.ppf(DECILES), stats.poisson(12)
    sun = np.sin(np.arange(428) * np.pi / 7).clip(0)
    sound = {
        "plain": pair(y),
        "promotion": pair(y, 3 * deciles),
        "at capacity": pair(np.minimum(y, 103), np.minimum(deciles, 103)),
        "brisk": pair(brisk.rvs(400, random_state=seed), brisk.ppf(DECILES)),
        "signed": pair(y - 100, deciles - 100),
        "nights": pair(y * sun[:400], deciles * sun[400:, None]),
        "gaps": pair(np.where(rng.random(400) < 0.2, np.nan, y)),
        "short": pair(y[:5]),
    }
    tables = [[table.assign(item_id=name) for table in both] for name, both in sound.items()]
    assert couple(*map(pd.concat, zip(*tables, strict=True)), n=5).doubts == {}


def test_many_series_get_one_notice_from_every_entry_point(workdir, capsys):
    y = np.r_[np.zeros(30), wandering(0, 40)]
    forecast, history = map(
        pd.concat, zip(*(pair(y, horizon=2, item=i) for i in range(9)), strict=True)
    )
    paths, first = heard(cl.couple, forecast, history, 5)
    made, second = heard(cl.forecast, history, 2, backbone="var")
    check, third = heard(cl.backtest, history, 2, backbone="var", origins=2, methods="iid", n=20)
    assert paths.doubts == made.attrs["doubts"] == check.doubts
    assert paths.doubts == {"launch": [(str(i), "y") for i in range(9)]}
    check.save("report.html")
    history.to_csv("h.csv", index=False)
    command = "paths h.csv --horizon 2 --backbone var -n 5 -o p.csv"
    assert main(command.split()) == 0
    for said in (first, second, third, str(check), capsys.readouterr().err):
        assert said.count("9 series ('0: y', '1: y', '2: y', ...)") == 1
    assert "before a launch" in (workdir / "report.html").read_text()
    assert main(f"{command} --skip-checks".split()) == 0 and "launch" not in capsys.readouterr().err
    with pytest.raises(cl.CopulalibError, match="did you mean 'launch'"):
        cl.couple(forecast, history, skip_checks=["lunch"])


def test_a_backtest_checks_the_users_own_forecasts():
    y = wandering(0, 100)
    rounds = [pair(y[:t], np.log(STEP.ppf(DECILES)), horizon=3)[0] for t in (80, 90)]
    check, _ = heard(cl.backtest, pair(y)[1], forecasts=rounds, methods="iid", n=20)
    assert check.doubts == {"scale": [("widget", "y")]}


@pytest.mark.parametrize("method", ["residual", "matched"])
@pytest.mark.parametrize(
    ("at", "factor"), [(200, 1000), (390, 1000), (399, 100), (50, 10), (9, -50)]
)
def test_one_wild_value_does_not_decide_the_dependence(method, at, factor):
    y = wandering(5)
    slipped = np.where(np.arange(400) == at, factor * y, y)
    assert spread(*pair(slipped), method=method) == pytest.approx(
        spread(*pair(y), method=method), rel=0.05
    )


def test_a_forecast_of_days_7_and_14_is_read_but_not_one_of_two_weeks_totals():
    days = pd.date_range("2020-01-01", periods=1514)
    forecast, history = pair(wandering(0, 1500, 0.8), times=days[[*range(1500), 1506, 1513]])
    paths = couple(forecast, history, n=4000)
    assert np.corrcoef(paths.values[:, 0].T)[0, 1] == pytest.approx(0.8**7, abs=0.1)
    with pytest.raises(cl.CopulalibError, match="different frequencies"):
        cl.couple(forecast, history.assign(y=history["y"] / 7))


@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_each_channel_is_sampled_from_its_own_levels(layout):
    levels = {"deaths": DECILES, "cases": np.array([0.25, 0.5, 0.75])}
    rows = [(k, t, q, STEP.ppf(q)) for k in levels for t in (100, 101) for q in levels[k]]
    forecast = pd.DataFrame(rows, columns=["target", "t", "quantile", "value"])
    if layout == "columns":
        names = forecast["target"] + "_q" + forecast["quantile"].astype(str)
        forecast = forecast.assign(name=names).pivot(index="t", columns="name", values="value")
    history = pd.DataFrame(
        {"t": range(100), "deaths": wandering(0, 100), "cases": wandering(1, 100)}
    )
    paths = couple(forecast, history, n=200, marginals="fixed")
    u = (np.arange(200) + 0.5) / 200
    for name, own in levels.items():
        expected = cl.Marginals(STEP.ppf(own)[None, None], own).ppf(u[:, None, None]).ravel()
        np.testing.assert_allclose(np.sort(paths.select(name).values[:, 0, 0]), expected, atol=0.7)


def test_observations_may_stand_beside_a_target_that_is_one_name():
    forecast, history = pair(wandering())
    hub = history.rename(columns={"y": "observation"}).assign(target="weekly admissions")
    np.testing.assert_array_equal(couple(forecast, hub).values, couple(forecast, history).values)


@pytest.mark.parametrize("shift", [1, -6, 3])
def test_weeks_that_are_dated_by_another_day_get_an_error_with_both_dates(shift):
    weeks = pd.date_range("2022-01-01", periods=104, freq="W-SAT")
    forecast, history = pair(wandering(0, 100), times=weeks)
    forecast["date"] += pd.Timedelta(days=shift)
    first = f"{forecast['date'][0]:%A, as %F}"
    with pytest.raises(cl.CopulalibError, match=f"Saturday, as 2023-11-25, .* by {first}"):
        cl.couple(forecast, history)
