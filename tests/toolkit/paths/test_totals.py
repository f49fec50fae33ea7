"""Items that are coupled with each other, and their totals."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri
from scipy.stats import poisson

import copulalib as cl
from copulalib.cli import main
from copulalib.toolkit.paths import batches

LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
COUPLED = {"method": "residual", "across_items": True, "seed": 3, "lower": -1e9}
H = 7


def tables(values, quantiles=None):
    """A forecast and a history of daily items; standard normal quantiles by default."""
    items, length = values.shape
    days, ids = pd.date_range("2022-01-03", periods=length + H), [f"i{i}" for i in range(items)]
    knots = np.broadcast_to(ndtri(LEVELS) if quantiles is None else quantiles, (items, H, 13))
    forecast = pd.DataFrame(knots.reshape(-1, 13), columns=LEVELS.astype(str))
    forecast = forecast.assign(item_id=np.repeat(ids, H), day=np.tile(days[length:], items))
    history = {
        "item_id": np.repeat(ids, length),
        "day": np.tile(days[:length], items),
        "state": np.where(np.arange(items) % 2, "odd", "even").repeat(length),
        "y": values.ravel(),
    }
    return forecast, pd.DataFrame(history).dropna()


def noise(items, length=300, related=0.0, seed=0):
    rng = np.random.default_rng(seed)
    own, common = rng.normal(size=(items, length)), rng.normal(size=length)
    return np.sqrt(1 - related) * own + np.sqrt(related) * common


def spread_of_total(values, quantiles=None):
    """Only the spread matters here, so the forecast is centred on zero wherever the history is."""
    paths = cl.couple(*tables(values, quantiles), 500, skip_checks=True, **COUPLED)
    return paths.total("items").values.sum(axis=(1, 2)).std()


@pytest.mark.slow
@pytest.mark.parametrize(("related", "ar"), [(0, 0), (0.3, 0), (0.05, 0.6), (0.3, 1)])
def test_a_thousand_items_give_a_total_of_the_true_spread(related, ar):
    response = float(ar) ** np.arange(H)
    quantiles = np.sqrt(np.cumsum(response**2))[:, None] * ndtri(LEVELS)
    truth = np.sqrt(np.sum(response.cumsum() ** 2) * (1000 + related * 1000 * 999))
    values = lfilter([1], [1, -ar], noise(1000, 400, related))
    assert spread_of_total(values, quantiles) == pytest.approx(truth, rel=0.15)


@pytest.mark.slow
def test_a_faint_week_and_trend_that_all_items_share_are_not_dependence():
    days = np.arange(200)
    values = noise(1000, 200) + 0.3 * (days % 7 > 4) + 0.002 * days
    total = cl.couple(*tables(values), 500, **COUPLED).total("items").values
    assert total.std() == pytest.approx(np.sqrt(1000), rel=0.15)
    assert total.sum(axis=2).std() == pytest.approx(np.sqrt(1000 * H), rel=0.25)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fewer than 16 observations")
def test_short_late_constant_and_mostly_zero_histories_invent_no_dependence():
    rng = np.random.default_rng(0)
    values = rng.poisson(0.05, (1000, 60)).astype(float)
    values[np.arange(60) < rng.integers(-40, 55, (1000, 1))] = np.nan
    values[:, :-1][rng.random((1000, 59)) < 0.05] = np.nan
    assert 0.75 < spread_of_total(values) / np.sqrt(1000 * H) < 1.3


@pytest.mark.slow
def test_a_thousand_unrelated_skewed_items_invent_no_dependence():
    quantiles = np.exp(ndtri(LEVELS))
    paths = cl.couple(*tables(np.exp(noise(1000, 500)), quantiles), 500, **COUPLED)
    apart = np.sqrt(sum(paths[item].values.var(axis=0).sum() for item in paths))
    assert 0.8 < paths.total("items").values.sum(axis=(1, 2)).std() / apart < 1.25


def test_an_item_that_starts_late_is_tied_to_the_same_days_of_the_others():
    values = noise(3, related=0.9)
    values[2, :150] = np.nan
    paths = cl.couple(*tables(values), 2000, **COUPLED)
    correlation = np.corrcoef([paths[item].values[:, 0, 3] for item in paths])
    assert correlation[0, 1] == pytest.approx(0.9, abs=0.05)
    assert correlation[0, 2] > 0.6


def test_an_items_paths_depend_on_no_other_item_nor_on_order_or_batches(monkeypatch):
    values = noise(6, related=0.5)
    values[4, :200], values[1, 280:290] = np.nan, np.nan
    forecast, history = tables(values)
    whole = cl.couple(forecast, history, 20, **COUPLED)
    monkeypatch.setattr(batches, "_BATCH_VALUES", 1)
    for kept in (["i4"], ["i1", "i5"]):
        some = (t[t.item_id.isin(kept)].sample(frac=1, random_state=0) for t in (forecast, history))
        paths = cl.couple(*some, 20, id_column="item_id", **COUPLED)
        for item in kept:
            np.testing.assert_array_equal(paths[item].values, whole[item].values)


def test_lone_series_sampled_together_equal_those_sampled_one_at_a_time(monkeypatch):
    values = noise(5).cumsum(axis=1)
    values[1, :250], values[2, 100:120], values[3] = np.nan, np.nan, 2.0
    with pytest.warns(cl.CopulalibWarning) as together:
        fast = cl.couple(*tables(values), 30, seed=1, upper=1.5).to_frame()

    def refuse(*_):
        raise cl.CopulalibError

    monkeypatch.setattr(batches, "draw_lone_series", refuse)
    with pytest.warns(cl.CopulalibWarning) as apart:
        pd.testing.assert_frame_equal(
            fast, cl.couple(*tables(values), 30, seed=1, upper=1.5).to_frame()
        )
    assert [str(n.message) for n in together] == [str(n.message) for n in apart]


@pytest.fixture(scope="module")
def paths():
    values = noise(5, 40, related=0.5)
    values[0, :10], values[1, 20] = np.nan, np.nan
    return cl.couple(*tables(values), 50, **COUPLED)


def test_totals_are_plain_sums_and_answer_what_paths_answer(paths, tmp_path):
    own = {item: paths[item].values for item in paths}
    np.testing.assert_allclose(paths.total("items").values, sum(own.values()))
    for by in ("state", {f"i{i}": ["even", "odd"][i % 2] for i in range(5)}):
        totals = paths.total("items", by=by)
        assert totals.items == ["even", "odd"]
        np.testing.assert_allclose(totals["odd"].values, own["i1"] + own["i3"])
    assert totals.peak().quantile(1.0)["odd"].item() == (own["i1"] + own["i3"]).max()
    assert len(totals["even"].plot().axes) == 1
    totals.save(tmp_path / "totals.parquet")
    loaded = cl.Paths.load(tmp_path / "totals.parquet").total("items")
    np.testing.assert_allclose(loaded.values, sum(own.values()))


def test_a_totals_history_counts_zero_before_a_launch_and_is_unknown_at_a_gap(paths):
    table = pd.concat([paths[item].history for item in paths], axis=1, sort=True)
    expected = table.sum(axis=1).mask(np.arange(40) == 20)
    np.testing.assert_allclose(paths.total("items").history.iloc[:, 0], expected)


def test_a_probability_takes_a_range(paths):
    totals = paths["i2"].values.sum(axis=(1, 2))
    chance = paths.total().probability(above=-1, below=2)["i2"].item()
    assert 0 < chance == np.mean([-1 < total < 2 for total in totals]) < 1
    with pytest.raises(cl.CopulalibError, match="make above= the smaller"):
        paths.total().probability(above=2, below=-1)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda p: p.total("items", by="region"), "unknown column"),
        (lambda p: p.total("items", by="y"), "one value for each item"),
        (lambda p: p.total("items", by={"i0": "a"}), "no group for item.*'i1'"),
        (lambda p: p.total(by="state"), "total\\('items'"),
        (lambda p: p.total("items").total("items", by="state"), "dict from item to group"),
    ],
)
def test_bad_groups_name_their_cause(paths, ask, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        ask(paths)


def test_items_with_different_times_are_not_added_up():
    forecast, history = tables(noise(2))
    forecast.loc[forecast.item_id == "i1", "day"] += pd.Timedelta(days=1)
    paths = cl.couple(forecast, history, 5, **COUPLED)
    with pytest.raises(cl.CopulalibError, match="different forecast times.*'i0'.*'i1'"):
        paths.total("items")
    assert len(paths.total("items", by="state")) == 2


def test_a_total_over_items_sampled_apart_says_what_to_pass(tmp_path):
    paths = cl.couple(*tables(noise(2)), 5, method="residual")
    for name in ("paths.parquet", "paths.csv"):
        paths.save(tmp_path / name)
    for source in (paths, *map(cl.Paths.load, tmp_path.iterdir())):
        with pytest.warns(cl.CopulalibWarning, match="sampled apart.*across_items=True"):
            source.total("items")
    with pytest.raises(cl.CopulalibError, match="pass method='residual'"):
        cl.couple(*tables(noise(2)), across_items=True)


def test_a_total_says_which_items_it_lacks():
    forecast, history = tables(noise(3))
    forecast.loc[0, "0.5"] = np.nan
    with pytest.warns(cl.CopulalibWarning, match="skipped 1"):
        paths = cl.couple(forecast, history, 5, skip_bad_items=True, **COUPLED)
    with pytest.warns(cl.CopulalibWarning, match="leave out 1 skipped item.*'i0'"):
        paths.total("items")


def test_too_many_channels_are_refused_with_the_way_out(monkeypatch):
    monkeypatch.setenv("COPULALIB_MAX_MEMORY_GB", "0.001")
    with pytest.raises(cl.CopulalibError, match="across_items=True"):
        cl.couple(*tables(noise(200, 40)), 5, ids_as_channels=True)


def rounds(values, cuts, quantiles=None):
    pieces = [tables(values[:, :cut], quantiles)[0] for cut in cuts]
    return pd.concat([p.assign(cutoff=p.day.min() - pd.Timedelta(days=1)) for p in pieces])


def test_earlier_forecasts_tie_items_by_a_shared_bias_and_show_nothing_after_the_origin():
    values = noise(30, 320) + 1
    forecast, history = tables(values[:, :300])
    known = rounds(values, range(20, 294, 7))
    paths = cl.couple(forecast, history, 300, past=known, **COUPLED).total("items")
    assert paths.values.std() > 2.5 * np.sqrt(30)
    later = pd.concat([known, rounds(values, [296, 300, 307])])
    with pytest.warns(cl.CopulalibWarning, match="cut there"):
        again = cl.couple(forecast, tables(values)[1], 300, past=later, **COUPLED)
    np.testing.assert_array_equal(again.total("items").values, paths.values)


def test_calibrated_forecasts_of_mostly_zeros_invent_no_dependence():
    values = np.random.default_rng(0).poisson(0.3, (100, 200)).astype(float)
    past = rounds(values, range(20, 193, 7), poisson.ppf(LEVELS, 0.3))
    paths = cl.couple(*tables(values), 500, past=past, **COUPLED)
    assert paths.total("items").values.std() == pytest.approx(10, rel=0.2)


def test_the_default_method_says_when_past_errors_disagree_with_it():
    cycle = 5 * np.sin(2 * np.pi * np.arange(300) / 24)
    with pytest.warns(cl.CopulalibWarning, match="times the spread.*in 7 of 7 items") as notices:
        cl.couple(*tables(noise(20) + cycle), 5, lower=-1e9)
    assert len(notices) == 1


@pytest.mark.parametrize(
    ("step", "cycle"), [("h", 24), ("D", 7), ("B", 5), ("MS", 12), ("ME", 12), ("QS", 4), ("W", 1)]
)
def test_the_calendar_gives_the_cycle(step, cycle):
    times = pd.date_range("2020-01-01", periods=80, freq=step)
    assert batches.calendar_cycle(times.delete([5, 9]), np.delete(np.arange(80), [5, 9])) == cycle


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_VALUES", 10_000)
    monkeypatch.chdir(tmp_path)
    values = noise(40, 60, related=0.5)
    forecast, history = tables(values)
    past = rounds(values, [20, 30, 40])
    for name, table in {"forecast": forecast, "history": history, "past": past}.items():
        table.to_csv(f"{name}.csv", index=False)

    def run(*flags):
        files = "paths history.csv --forecast forecast.csv --past past.csv -o out.parquet"
        how = "--method residual --across-items --seed 3 -n 200"
        assert main([*files.split(), *how.split(), *flags]) == 0
        return cl.Paths.load("out.parquet")

    return run, cl.couple(forecast, history, 200, past=past, **COUPLED)


def test_the_command_writes_the_totals_alone(command):
    run, paths = command
    for flags, by in ((["--total-by", "state"], "state"), (["--total-by"], None)):
        expected = paths.total("items", by=by).to_frame()
        pd.testing.assert_frame_equal(run(*flags).to_frame(), expected, atol=1e-4)


@pytest.mark.slow
def test_threads_and_a_cluster_give_the_same_paths(command):
    from distributed import LocalCluster

    run, _ = command
    alone = run("--workers", "1").to_frame()
    pd.testing.assert_frame_equal(run("--workers", "3").to_frame(), alone, check_exact=True)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        remote = run("--scheduler", cluster.scheduler_address).to_frame()
    pd.testing.assert_frame_equal(remote, alone, check_exact=True)
