"""Levels, context, batches and covariates, from tables to a tiny Chronos-2 and back."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import copulalib as cl
from copulalib.backbones import make_backbone
from copulalib.backbones.chronos2 import Chronos2
from copulalib.cli import main
from tests import tiny

DAYS = pd.date_range("2024-01-01", periods=64)


def sales():
    rng, size = np.random.default_rng(0), 3 * len(DAYS)
    columns = {
        "store": np.repeat(["a", "b", "c"], len(DAYS)),
        "date": np.tile(DAYS, 3),
        "units": rng.normal(50, 5, size),
        "price": rng.uniform(1, 3, size),
        "event": rng.choice(["none", "fair"], size),
        "heat": rng.normal(20, 3, size),
    }
    return pd.DataFrame(columns)


SALES = sales()
PAST = SALES[SALES["date"] < DAYS[60]]
PLANNED = SALES.loc[SALES["date"] >= DAYS[60], ["store", "date", "price", "event"]]
PLAIN = PAST[["store", "date", "units"]]


@pytest.fixture(scope="module")
def model(checkpoints):
    return {"backbone": "chronos-2", "checkpoint": str(checkpoints / "chronos-2")}


@pytest.fixture(scope="module")
def informed(model):
    return lambda past=PAST, future=PLANNED, **options: cl.forecast(
        past, 4, **{"covariates": ["heat"], "future": future, **model, **options}
    )


@pytest.fixture
def calls(monkeypatch):
    """The histories and covariates of each call to the model."""
    seen, real = [], Chronos2.predict

    def recorded(self, histories, horizon, mode, covariates=()):
        seen.append((histories, covariates))
        return real(self, histories, horizon, mode, covariates)

    monkeypatch.setattr(Chronos2, "predict", recorded)
    return seen


def knots(table):
    return table.filter(regex=r"^0\.").to_numpy()


def test_covariates_and_all_levels_give_the_vendors_table(model, informed):
    pipeline = make_backbone("chronos-2", checkpoint=model["checkpoint"]).model
    names = {"id_column": "store", "timestamp_column": "date", "target": "units"}
    theirs = pipeline.predict_df(
        PAST, PLANNED, prediction_length=4, quantile_levels=pipeline.quantiles, **names
    )
    ours = informed(future=PLANNED.sample(frac=1, random_state=0), quantiles="all")
    assert set(ours["channel"]) == {"units"} and list(ours)[3:] == list(theirs)[-21:]
    np.testing.assert_allclose(knots(ours), np.sort(knots(theirs)), rtol=1e-5)


def test_a_model_with_deciles_alone_gives_those_as_all_and_refuses_others():
    deciles = cl.forecast(PLAIN, 4, backbone="var")
    assert_frame_equal(cl.forecast(PLAIN, 4, backbone="var", quantiles="all"), deciles)
    some = cl.forecast(PLAIN, 4, backbone="var", quantiles=[0.1, 0.9])
    assert_frame_equal(some, deciles[list(some)])
    with pytest.raises(cl.CopulalibError, match="no quantile at 0.99"):
        cl.forecast(PLAIN, 4, backbone="var", quantiles=[0.5, 0.99])


def test_a_context_is_the_same_as_a_shorter_history(informed):
    assert_frame_equal(informed(context=20), informed(PAST[PAST["date"] >= DAYS[40]]))


@pytest.mark.parametrize("kind", tiny.BUILDERS)
def test_an_item_in_a_batch_gets_the_forecast_that_it_gets_alone(checkpoints, kind):
    ragged = PAST.melt(["store", "date"], ["units", "heat"]).query(
        "(store != 'a' or date > '2024-02-10') and (store != 'b' or variable == 'units')"
    )
    options = {"backbone": kind, "checkpoint": str(checkpoints / kind)}
    alone = [cl.forecast(own, 4, **options) for _, own in ragged.groupby("store")]
    together = cl.forecast(ragged, 4, **options)
    np.testing.assert_allclose(knots(together), knots(pd.concat(alone)), rtol=1e-4)


def test_items_and_origins_share_calls_of_bounded_size(model, calls, monkeypatch):
    options = {"origins": 5, "n": 20, "methods": ["iid"], **model}
    whole = cl.backtest(PLAIN, 4, **options).forecasts
    assert [len(histories) for histories, _ in calls] == [15]
    calls.clear()
    monkeypatch.setattr(Chronos2, "batch_steps", 200)
    monkeypatch.setattr("copulalib.toolkit.paths.inference._HELD_VALUES", 1500)
    assert_frame_equal(cl.backtest(PLAIN, 4, **options).forecasts, whole, rtol=1e-5)
    assert max(sum(h.size for h in histories) for histories, _ in calls) <= 200


def test_an_item_that_the_model_fails_on_is_found_within_its_batch(model, monkeypatch):
    real = Chronos2.predict

    def failing(self, histories, *rest):
        outputs = real(self, histories, *rest)
        return [q * np.nan if h.max() > 500 else q for h, q in zip(histories, outputs, strict=True)]

    monkeypatch.setattr(Chronos2, "predict", failing)
    table = PLAIN.assign(units=PLAIN["units"] * np.where(PLAIN["store"] == "b", 20, 1))
    with pytest.warns(cl.CopulalibWarning, match="skipped 1 item.*'b'.*non-finite"):
        assert set(cl.forecast(table, 4, skip_bad_items=True, **model)["item_id"]) == {"a", "c"}


def test_in_a_backtest_only_the_future_columns_are_known_past_the_origin(model, informed):
    def last_round(table):
        options = {"covariates": ["heat"], "future": ["price", "event"], **model}
        options["skip_checks"] = "codes"
        check = cl.backtest(table, 4, origins=2, n=20, methods=["iid"], **options)
        return check.forecasts[check.forecasts["cutoff"] == DAYS[59]]

    usual, later = last_round(SALES), SALES["date"] > DAYS[59]
    np.testing.assert_allclose(knots(usual), knots(informed()), rtol=1e-5)
    for name, known in {"units": False, "heat": False, "price": True}.items():
        changed = last_round(SALES.assign(**{name: SALES[name].mask(later, 1e12)}))
        assert np.array_equal(knots(changed), knots(usual)) != known


def test_a_future_table_with_fewer_ids_is_shared_and_may_hold_the_past(informed):
    calendar = SALES.loc[SALES["store"] == "a", ["date", "price", "event"]]
    spread = PAST.drop(columns=["price", "event"]).merge(calendar)
    expected = informed(spread, PLANNED[["store", "date"]].merge(calendar))
    assert_frame_equal(informed(spread, calendar[-4:]), expected)
    assert_frame_equal(informed(spread.drop(columns=["price", "event"]), calendar), expected)
    two = pd.concat([PAST.assign(sku=sku) for sku in "xy"])
    np.testing.assert_allclose(
        knots(informed(two, id_column=["sku", "store"])), np.tile(knots(informed()), (2, 1)), 1e-5
    )


def test_covariates_may_be_the_channels_of_a_long_table(informed):
    past, planned = (table.drop(columns="event") for table in (PAST, PLANNED))
    long = (table.melt(["store", "date"]) for table in (past, planned))
    assert_frame_equal(informed(*long), informed(past, planned))


def test_a_future_in_another_zone_is_matched_by_instant(informed):
    past, planned = (t.assign(date=t["date"].dt.tz_localize("Asia/Tokyo")) for t in (PAST, PLANNED))
    planned["date"] = planned["date"].dt.tz_convert("UTC")
    np.testing.assert_array_equal(knots(informed(past, planned)), knots(informed()))


def test_a_blank_is_a_category_where_the_history_has_blanks(informed):
    blank = (table.replace({"event": {"none": None}}) for table in (PAST, PLANNED))
    np.testing.assert_allclose(knots(informed(*blank)), knots(informed()), rtol=1e-5)


def test_absent_fills_the_sales_and_no_covariate(informed, calls):
    with pytest.warns(cl.CopulalibWarning) as notices:
        informed(PAST[PAST["date"] != DAYS[30]], absent=0, exclude=["b", "c"])
    assert any("absent= fills no covariates" in str(n.message) for n in notices)
    [([units], [covariates])] = calls
    assert units[0, 30] == 0 and all(pd.isna(c.past[30]) for c in covariates)


def test_what_the_past_cannot_teach_is_remarked_on(informed):
    with pytest.warns(cl.CopulalibWarning, match="'event' will be 'Fair', which it never was"):
        informed(future=PLANNED.replace("fair", "Fair"))
    with pytest.warns(cl.CopulalibWarning, match="'price' was left out"):
        flat = informed(PAST.assign(price=2.0))
    assert_frame_equal(flat, informed(*(t.drop(columns="price") for t in (PAST, PLANNED))))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"future": PLANNED.drop(index=126)}, "item 'b'.*'price' has no value for 2024-03-03"),
        ({"future": PLANNED.query("store != 'c'")}, "item 'c'.*no value for 2024-03-01"),
        ({"future": PLANNED.assign(price=np.nan)}, "'price' has no value"),
        ({"future": PLANNED.assign(event=None)}, "'event' has no value"),
        ({"future": PLANNED.assign(price=np.inf)}, "infinite"),
        ({"future": PLANNED.assign(cost=1.5)}, "'cost' is not in the history"),
        ({"future": PLANNED.assign(units=1.5)}, "nothing is left to forecast"),
        ({"future": PLANNED.assign(units=1.5), "channels": ["units"]}, "'units' is to be forecast"),
        ({"future": PLANNED.drop(columns="date")}, "has no times"),
        ({"future": PLANNED.drop(columns="store")}, "duplicate rows"),
        ({"future": ["price", "event"]}, "has no value for 2024-03-01"),
        ({"future": {"price": [1, 2]}}, "must be a data frame"),
        ({"covariates": ["haet"]}, "did you mean 'heat'"),
        ({"backbone": "var", "checkpoint": None}, "takes no covariates"),
        ({"context": 9000}, "at most 8,192 steps"),
        ({"context": 0}, "context must be a whole number"),
        ({"revision": "main"}, "is for a hub id"),
        ({"quantiles": "al"}, "did you mean 'all'"),
    ],
)
def test_what_cannot_be_honoured_names_its_cause(informed, options, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        informed(**options)


def test_the_commands_flags_match_the_arguments(model, informed, workdir, capsys):
    for name, table in {"past": PAST, "planned": PLANNED, "all": SALES}.items():
        table.to_csv(f"{name}.csv", index=False)
    flags = [f"--{name}={value}" for name, value in model.items()]
    flags += ["--horizon=4", "--quantiles=all", "--context=40", "--covariates=heat", "-n=20"]
    expected = informed(quantiles="all", context=40)
    assert main(["paths", "past.csv", *flags, "--future=planned.csv", "--seed=0", "-o=p.csv"]) == 0
    assert "covariates: 'heat', 'price' (known ahead)" in capsys.readouterr().out
    paths = cl.couple(expected, PAST, 20, seed=0)
    np.testing.assert_allclose(cl.Paths.load("p.csv")["c"].values, paths["c"].values, rtol=1e-5)
    more = ["--origins=1", "--save-forecasts=f.parquet", "--future", "price", "event"]
    assert main(["backtest", "all.csv", *flags, *more]) == 0
    np.testing.assert_allclose(knots(pd.read_parquet("f.parquet")), knots(expected), rtol=1e-5)
