import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.toolkit.tables.columns import Layout
from copulalib.toolkit.tables.dataset import Dataset
from tests.toolkit.tables.twins import (
    DAYS,
    HOURS,
    MONTHS,
    assert_twins,
    couple,
    pair,
    quietly,
    saved,
)

FEATURES = {
    "weekday": lambda t: t["date"].dt.day_name(),
    "Wochentag": lambda t: t["date"].dt.day_of_week,
    "hour": lambda t: t["date"].dt.hour,
    "Year": lambda t: t["date"].dt.year,
    "month": lambda t: t["date"].dt.strftime("%b"),
    "day": lambda t: t["date"].dt.day,
    "time": lambda t: t["date"].dt.strftime("%H:%M"),
    "period": lambda t: np.where(t["date"].dt.day_of_week < 5, "peak", "off-peak"),
    "week_start": lambda t: t["date"].dt.to_period("W").dt.start_time,
    "holiday": lambda t: np.where(t["date"].dt.day == 25, "Christmas", None),
    "open": lambda t: 1,
    "promo": lambda t: np.random.default_rng(len(t)).integers(0, 2, len(t)),
    "weather": lambda t: np.random.default_rng(len(t)).choice(["sun", "rain", "fog"], len(t)),
    "visitors": lambda t: np.random.default_rng(len(t)).integers(0, 500, len(t)),
    "id": lambda t: np.arange(len(t)),
    "rownames": lambda t: np.arange(len(t)) + 1,
    "kind": lambda t: "actual" if "y" in t else "forecast",
}


@pytest.mark.parametrize(("times", "items"), [(DAYS, None), (HOURS, [1, 2, 3])])
@pytest.mark.parametrize("name", FEATURES)
def test_a_column_that_describes_a_row_is_no_id(name, times, items):
    clean = pair(times, horizon=26, items=items)
    odd = [
        t.assign(**{name: FEATURES[name]}).iloc[:, ::-1].rename(columns={"item_id": "Filiale"})
        for t in clean
    ]
    assert_twins(couple(*odd), couple(*clean))
    assert_twins(couple(odd[0], clean[1]), couple(*clean))


def test_a_zone_that_follows_the_hour_is_no_id_though_the_forecast_has_one_zone():
    clean = pair(HOURS)
    odd = [t.assign(tariff_zone=t["date"].dt.hour // 8) for t in clean]
    assert odd[0]["tariff_zone"].nunique() == 1
    assert_twins(couple(*odd), couple(*clean))


@pytest.mark.parametrize(
    ("times", "parts"),
    [
        (HOURS, {"YEAR": "%Y", "MO": "%m", "DY": "%d", "HR": "%H"}),
        (DAYS, {"YEAR": "%Y", "DOY": "%j"}),
        (HOURS, {"Year": "%Y", "Day of Year": "%j", "Hour": "%H"}),
    ],
)
def test_the_days_of_a_month_or_year_are_no_items(times, parts):
    clean = pair(times)
    odd = [
        t.drop(columns="date").assign(
            **{name: t["date"].dt.strftime(form).astype(int) for name, form in parts.items()}
        )
        for t in clean
    ]
    assert_twins(couple(*odd), couple(*clean))


@pytest.mark.parametrize("ids", [["x", "y"], [10, 20], [1.0, 2.0], ["007", "08"]])
@pytest.mark.parametrize("horizon", [1, 4])
def test_the_id_is_what_tells_apart_the_rows_of_one_time(ids, horizon):
    forecast, history = pair(items=ids, horizon=horizon)
    odd = history.rename(columns={"item_id": "Werk", "y": "Menge"})
    odd["Menge"] = odd["Menge"].round().astype(int)
    clean = history.assign(y=odd["Menge"])
    assert_twins(couple(forecast.rename(columns={"item_id": "Werk"}), odd), couple(forecast, clean))
    made = cl.forecast(odd, horizon, backbone="var")
    assert_twins(couple(made, odd), couple(cl.forecast(clean, horizon, backbone="var"), clean))


def shops():
    clean = pair(items=["1 / jam", "1 / tea", "2 / jam", "2 / tea", "3 / tea"])
    split = [
        t.assign(shop=t["item_id"].str[0].astype(int), good=t["item_id"].str[4:]).drop(
            columns="item_id"
        )
        for t in clean
    ]
    split[1]["area"] = np.where(split[1]["shop"] == 3, "west", "east")
    return split, clean


@pytest.mark.parametrize("given", [None, ["shop", "good"]])
def test_an_id_may_span_several_columns(given):
    (forecast, history), clean = shops()
    paths = couple(forecast, history.iloc[:, ::-1], id_column=given)
    assert_twins(paths, couple(*clean))
    assert paths.reading.ids == ("shop", "good") and paths[2, "tea"].items == ["2 / tea"]
    joined = clean[0].assign(item_id=clean[0]["item_id"].str.replace(" / ", "_"))
    np.testing.assert_array_equal(couple(joined, history)["2_tea"].history, paths[2, "tea"].history)
    made = quietly(cl.forecast, history, 2, backbone="var", id_column=given)
    assert couple(made, history).items == paths.items


def test_one_shops_forecast_finds_its_history_among_all():
    (forecast, history), clean = shops()
    paths = couple(forecast[forecast["shop"] == 2], history)
    assert_twins(paths, couple(clean[0][clean[0]["item_id"].str[0] == "2"], clean[1]))
    with pytest.raises(cl.CopulalibError, match="several values of 'shop'.*where="):
        couple(forecast[forecast["shop"] == 2].drop(columns="shop"), history)


def test_items_are_grouped_by_any_column_that_is_constant_within_them():
    (forecast, history), _ = shops()
    for table in (
        Dataset.of_forecast(forecast, history, Layout()),
        quietly(Dataset.of_history, history, Layout()),
    ):
        assert list(table.groups("area").values()) == ["east"] * 4 + ["west"]
        assert table.groups("Good")["2 / jam"] == "jam"
        with pytest.raises(cl.CopulalibError, match="'1 / jam' has .* in 'y'"):
            table.groups("y")
        with pytest.raises(cl.CopulalibError, match="did you mean 'area'"):
            table.groups("aera")


def test_revised_rows_are_duplicates_and_no_second_item():
    forecast, history = pair()
    for extra in ({"flag": 1}, {"status": "revised"}):
        odd = pd.concat([history.assign(flag=0, status="first")] * 2).iloc[: len(history) + 2]
        odd.iloc[-2:, odd.columns.get_loc(next(iter(extra)))] = next(iter(extra.values()))
        with pytest.raises(cl.CopulalibError, match="duplicate rows"):
            couple(forecast, odd)
        with pytest.raises(cl.CopulalibError, match="duplicate rows"):
            quietly(cl.forecast, odd, 2, backbone="var")


@pytest.mark.parametrize(
    ("ahead", "past"),
    [
        ({"item_id": "north"}, {"Filiale": "south"}),
        ({"unique_id": 1}, {"Store": 2}),
        ({"Store": "north"}, {"item_id": "south"}),
        ({"Filiale": "north"}, {"Filiale": "south"}),
        ({"shop": "north"}, {"branch": "south"}),
        ({"item_id": "jam", "store": 1}, {"item_id": "jam", "store": 2}),
        ({"target_name": "sales"}, {"variable": "price"}),
        ({"item_id": "north"}, {"y": None, "south": 1.5, "east": 2.5}),
    ],
)
def test_the_history_of_something_else_is_refused(ahead, past):
    forecast, history = pair()
    with pytest.raises(cl.CopulalibError, match="north|sales|'1'|'store'|'south'"):
        couple(forecast.assign(**ahead), history.assign(**past).dropna(axis=1))


def test_a_remark_in_the_history_is_no_other_item():
    forecast, history = pair()
    twin = couple(forecast.assign(item_id="north"), history)
    assert_twins(couple(forecast.assign(item_id="north"), history.assign(unit="kg")), twin)
    odd = history.assign(owner="Ann")
    assert_twins(couple(forecast.assign(item_id="north"), odd, id_column="item_id"), twin)


@pytest.mark.parametrize("form", ["Sales_p{}", "sales forecast {}%", "q{}_sales"])
def test_the_column_that_the_forecast_names_comes_before_a_usual_name(form):
    forecast, history = pair()
    odd = forecast.rename(columns={f"0.{k}": form.format(10 * k) for k in (1, 5, 9)})
    for name in ("sales", "Sales (EUR)"):
        both = history.rename(columns={"y": name}).assign(target=9.5)
        assert_twins(couple(odd, both), couple(forecast, history))


def test_a_column_of_the_history_that_lies_between_the_quantiles_is_what_they_forecast():
    forecast, history = pair()
    both = history.rename(columns={"y": "sales"}).assign(target=9.5, price=2.5)
    odd = forecast.assign(price=2.5, sales=forecast["0.5"] + 0.1)
    assert_twins(couple(odd, both), couple(forecast, history))


def test_spellings_of_one_id_are_joined_unless_they_overlap():
    forecast, history = pair(items=["New York", "Oslo"])
    odd = history.copy()
    odd.loc[10:30, "item_id"], odd.loc[50:99, "item_id"] = " newyork", "NEW_YORK"
    with pytest.warns(cl.CopulalibWarning, match="read as one.*'NEW_YORK'"):
        assert_twins(couple(forecast, odd), couple(forecast, history))
    assert len(quietly(Dataset.of_history, odd, Layout())) == 2
    forecast, history = pair(items=["ab", "AB"])
    np.testing.assert_array_equal(couple(forecast[:6], history).history["y"], history["y"][:144])


def test_an_id_that_lost_its_leading_zero_still_matches():
    forecast, history = pair(items=["06", "12"])
    assert_twins(couple(forecast, history.astype({"item_id": int})), couple(forecast, history))


@pytest.mark.parametrize("form", ["%b-%y", "%Y-%m-%d", "%Y%m", "%Y-%m", "%d/%m/%Y", None])
def test_times_may_be_the_headers(form, tmp_path):
    forecast, history = pair(MONTHS, items=[301, 302, 303])
    odd = history.pivot(index="item_id", columns="date", values="y").rename_axis("Part")
    if form:
        odd = saved(odd.rename(columns=lambda t: t.strftime(form)).reset_index(), tmp_path)
    assert_twins(couple(forecast, odd), couple(forecast, history))


@pytest.mark.parametrize(("times", "form"), [(range(1970, 2020), "{}"), (range(1, 51), "d_{}")])
def test_years_and_numbered_days_may_be_the_headers(times, form, tmp_path):
    forecast, history = pair(pd.Index(times), items=["a", "b"])
    odd = history.pivot(index="item_id", columns="date", values="y").rename(columns=form.format)
    assert_twins(couple(forecast, saved(odd.reset_index(), tmp_path)), couple(forecast, history))


@pytest.mark.parametrize(
    ("times", "row", "column"),
    [(MONTHS, "%Y", "%b"), (HOURS, "%Y-%m-%d", "%H:%M"), (HOURS, "%Y-%m-%d", "H%H")],
)
def test_months_or_hours_may_be_the_headers(times, row, column, tmp_path):
    forecast, history = pair(times, horizon=24)
    dates = history["date"].dt
    odd = history.assign(r=dates.strftime(row), c=dates.strftime(column)).pivot(
        index="r", columns="c", values="y"
    )
    odd = saved(odd.rename_axis("Year" if row == "%Y" else "Day").reset_index(), tmp_path)
    assert_twins(couple(forecast, odd), couple(forecast, history))


def series(**more):
    values = np.random.default_rng(0).normal(50, 5, (len(DAYS), 3)).round(1)
    return pd.DataFrame(values, columns=["a", "b", "c"]).assign(date=DAYS).assign(**more)


@pytest.mark.parametrize(
    "extra",
    [
        {"rownames": 3 * np.arange(150)},
        {"nr": np.arange(150) + 1},
        {"All": lambda t: t["a"] + t["b"] + t["c"]},
        {"Month": DAYS.month, "day_of_week": DAYS.day_of_week, "Year": DAYS.year},
        {"empty": np.nan},
    ],
)
def test_row_numbers_totals_and_calendar_columns_are_no_channels(extra):
    with pytest.warns(cl.CopulalibWarning, match=f"'{next(iter(extra))}'.* left out"):
        assert Dataset.of_history(series(**extra), Layout()).reading.channels == ("a", "b", "c")
    assert Dataset.of_history(
        series(**extra), Layout(channels=list(extra))
    ).reading.channels == tuple(sorted(extra))


def test_among_covariates_the_target_is_named_or_asked_for():
    flagged = series(promo=np.arange(150) % 9 // 8)
    with pytest.raises(cl.CopulalibError, match="'promo'.*'a', 'b', 'c'.*channels="):
        Dataset.of_history(flagged, Layout())
    for table in (flagged.drop(columns=["b", "c"]), flagged.rename(columns={"a": "y"})):
        assert quietly(Dataset.of_history, table, Layout()).reading.channels == (table.columns[0],)
    stores = pd.concat([series(store=k, a=lambda t, k=k: t["a"] * k, c=k + 0.5) for k in (1, 2)])
    assert quietly(Dataset.of_history, stores, Layout()).reading.channels == ("a",)


def test_the_reading_says_what_each_column_was_taken_for():
    (forecast, history), _ = shops()
    paths = couple(forecast.rename(columns={"0.1": "p10", "0.5": "mean", "0.9": "p90"}), history)
    assert str(paths[1, "jam"].reading) == (
        "time: 'date'; step: 1 day; ids: 'shop', 'good' (5 in all); channels: 'y'\n"
        "levels: p10=0.1, mean=0.5, p90=0.9; ignored: 'area'"
    )
