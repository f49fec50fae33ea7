"""`totals=`, through `couple`, `forecast` and the command."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import copulalib as cl
from copulalib.cli import main

SHOPS = {"a": "North", "b": "North", "c": "North", "d": "South", "e": "South", "f": "South"}
TREE = {"All": ["North", "South"], "North": ["a", "b", "c"], "South": ["d", "e", "f"]}
LEAVES = {**TREE, "All": list(SHOPS)}
COUPLED = {"method": "residual", "across_items": True, "seed": 0}
L = 60
# The sums' forecasts here are far from their members' on purpose, so that their pull shows.
pytestmark = pytest.mark.filterwarnings("ignore:.*are far apart")


def history(rate=20.0):
    sales = np.random.default_rng(0).poisson(rate, (6, L))
    rows = [
        (s, SHOPS[s], t, y) for s, own in zip(SHOPS, sales, strict=True) for t, y in enumerate(own)
    ]
    return pd.DataFrame(rows, columns=["item_id", "region", "t", "y"])


def with_rows_for(name, members, table):
    rows = table[table["item_id"].isin(list(members))].groupby("t", as_index=False)["y"].sum()
    return pd.concat([table, rows.assign(item_id=name)])


def forecast(sums=None, mean=20.0, sd=1.0):
    laws = dict.fromkeys(SHOPS, (mean, sd)) | (
        sums or {"All": (150, 9), "North": (75, 6), "South": (75, 6)}
    )
    rows = [
        {"item_id": name, "t": t, **{str(k / 10): mu + sigma * ndtri(k / 10) for k in range(1, 10)}}
        for name, (mu, sigma) in laws.items()
        for t in range(L, L + 3)
    ]
    return pd.DataFrame(rows)


def assert_coherent(paths, leaves):
    for name, members in leaves.items():
        added = sum(paths[member].values for member in members)
        np.testing.assert_allclose(paths[name].values, added, rtol=1e-13)


def matrix():
    rows = LEAVES | {shop: [shop] for shop in SHOPS}
    cells = {shop: [float(shop in own) for own in rows.values()] for shop in SHOPS}
    return pd.DataFrame({"unique_id": list(rows), **cells})


def test_a_sum_follows_the_mixture_and_its_members_keep_their_order():
    table = forecast({"All": (180, 9)})
    paths = cl.couple(table, history(), 3000, totals="All", **COUPLED)
    free = cl.couple(table[table["item_id"] != "All"], history(), 3000, **COUPLED).total("items")
    assert_coherent(paths, {"All": SHOPS})
    assert np.array_equal(paths["All"].values.argsort(axis=0), free.values.argsort(axis=0))
    assert paths["All"].values.mean() == pytest.approx((2 * 180 + 120) / 3, abs=0.5)
    assert np.quantile(paths["All"].values, 2 / 3) == pytest.approx(180, abs=0.3)
    assert paths["a"].values.mean() == pytest.approx(160 / 6, abs=0.5)


@pytest.mark.slow
def test_every_form_of_totals_gives_the_same_paths():
    from hierarchicalforecast.utils import SMatrix

    cells = matrix().set_index("unique_id")
    sparse = SMatrix(cells.to_numpy(), cells.index.to_numpy(), cells.columns.to_numpy())
    forms = [TREE, LEAVES, ["All", "region"], matrix(), cells, sparse]
    first, *others = (cl.couple(forecast(), history(), 20, totals=f, **COUPLED) for f in forms)
    assert_coherent(first, LEAVES)
    for paths in others:
        pd.testing.assert_frame_equal(paths.to_frame(), first.to_frame())


@pytest.mark.parametrize("level", [0.2, 3, 40])
@pytest.mark.parametrize(
    "rules", [{"integer": True}, {"upper": 3.0}, {"integer": True, "upper": 3}]
)
def test_sums_are_exact_under_bounds_and_in_whole_numbers(level, rules):
    sums = {"All": (level, 1), "North": (level / 2, 1), "South": (level / 2, 1)}
    options = {"totals": TREE, "lower": 0, **rules, **COUPLED}
    paths = cl.couple(forecast(sums, 1, 1), history(1), 300, **options)
    values = np.array([paths[shop].values for shop in SHOPS])
    assert_coherent(paths, LEAVES)
    assert values.min() >= 0 and values.max() <= rules.get("upper", np.inf)
    assert (values == values.round()).all() == ("integer" in rules)
    assert np.median(paths["All"].values) == pytest.approx(min(level, 6 * values.max()), abs=1.2)


def test_channels_that_never_fall_still_do_not():
    rising = history().assign(y=lambda table: table.groupby("item_id")["y"].cumsum() / 100)
    paths = cl.couple(forecast(), rising, 50, totals=TREE, non_decreasing=True, **COUPLED)
    assert_coherent(paths, LEAVES)
    assert all((np.diff(paths[name].values) >= 0).all() for name in paths)


def test_a_notice_tells_if_a_sum_pulls_its_members_below_zero():
    with pytest.warns(cl.CopulalibWarning, match="go below zero"):
        cl.couple(forecast({"All": (0, 5)}), history(), 50, totals="All", **COUPLED)


def test_groups_may_cross():
    leaves = {"North": ["a", "b", "c"], "Tea": ["a", "d"], "All": list(SHOPS)}
    table = forecast({"All": (150, 9), "North": (75, 6), "Tea": (50, 5)})
    paths = cl.couple(table, history(), 50, totals=leaves, **COUPLED)
    assert_coherent(paths, leaves)
    assert np.allclose(paths.total("items").values, paths["All"].values)


def test_sums_are_counted_once_also_by_group_and_after_saving(tmp_path):
    paths = cl.couple(forecast(), history(), 100, totals=TREE, **COUPLED)
    assert np.allclose(paths.total("items").values, paths["All"].values)
    for by in ("region", SHOPS):
        assert paths.total("items", by=by).items == ["North", "South"]
        assert np.allclose(paths.total("items", by=by)["South"].values, paths["South"].values)
    for name in ("paths.csv", "paths.parquet"):
        paths.save(tmp_path / name)
    total = cl.Paths.load(tmp_path / "paths.parquet").total("items")
    assert np.allclose(total.values, paths["All"].values)
    with pytest.warns(cl.CopulalibWarning) as said:
        total = cl.Paths.load(tmp_path / "paths.csv").total("items")
    assert "leave out 'All'" in str(said[0].message)
    assert np.allclose(total.values, paths["All"].values)


def test_a_sum_has_a_history_and_is_scored_against_its_members_outcomes():
    paths = cl.couple(forecast(), history(), 100, totals=TREE, **COUPLED)
    assert paths["All"].history["y"].tolist() == history().groupby("t")["y"].sum().tolist()
    actual = pd.DataFrame([(s, t, 25.0) for s in SHOPS for t in range(L, L + 3)])
    scores = paths.score(actual.set_axis(["item_id", "t", "y"], axis=1))
    assert scores.loc["All", "crps"] == pytest.approx(
        cl.crps(paths["All"].values, np.full((1, 3), 150.0)).mean()
    )


def test_a_history_of_the_sum_changes_nothing_if_it_adds_up():
    own = with_rows_for("All", SHOPS, history())
    both = [cl.couple(forecast(), h, 20, totals=TREE, **COUPLED) for h in (own, history())]
    pd.testing.assert_frame_equal(*(paths.to_frame() for paths in both))


def test_a_sum_that_the_history_contradicts_is_remarked_on_or_refused():
    table = with_rows_for("All", SHOPS, history()).astype({"y": float})
    table.loc[table["item_id"] == "All", "y"] *= 1.03
    with pytest.warns(cl.CopulalibWarning, match="differ by 3%"):
        cl.couple(forecast(), table, 20, totals=TREE, **COUPLED)
    with pytest.raises(cl.CopulalibError, match="'North' and its members' sum differ"):
        cl.couple(forecast(), with_rows_for("North", "ab", history()), totals=TREE, **COUPLED)


def test_an_unnamed_sum_among_the_members_is_refused():
    table = with_rows_for("North", "abc", history().drop(columns="region"))
    with pytest.raises(cl.CopulalibError, match="'North' is a sum of other items"):
        cl.forecast(table, 2, backbone="var", totals="All")


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ("Total", "the forecast has no item 'Total'"),
        (["All", "North"], "only one can be the sum of everything"),
        ("region", "'All' has no value in 'region'"),
        ({"All": ["a", "z"]}, "member in totals.*'z'"),
        ({"All": ["North", "a"], "North": ["a", "b"]}, "counts 'a' more than once"),
        ({"All": ["North", "a"], "North": ["All", "b"]}, "a member of itself"),
        (SHOPS, "no list of members"),
        ({}, "names no sum"),
        (history(), "must be a summing matrix.*'region', 't', 'y' holds other values"),
        (matrix().drop(columns="unique_id"), "no such ids"),
    ],
)
def test_bad_totals_are_refused_with_the_cause(totals, message):
    with pytest.raises(cl.CopulalibError, match=message):
        cl.couple(forecast(), history(), totals=totals, **COUPLED)


def test_a_member_cannot_be_skipped_or_have_other_times():
    table = forecast()
    short = table.drop(table.index[(table["item_id"] == "b") & (table["t"] == L + 2)])
    with pytest.raises(cl.CopulalibError, match="different forecast times"):
        cl.couple(short, history(), totals=TREE, **COUPLED)
    short = table.drop(table.index[(table["item_id"] == "All") & (table["t"] == L + 2)])
    with pytest.raises(cl.CopulalibError, match="not forecast for all of its members' times"):
        cl.couple(short, history(), totals=TREE, **COUPLED)
    table.loc[table["item_id"] == "b", "0.5"] = np.nan
    with pytest.raises(cl.CopulalibError, match="'b' is in totals.*cannot be skipped"):
        cl.couple(table, history(), totals=TREE, skip_bad_items=True, **COUPLED)


def test_notices_tell_of_items_sampled_apart_and_of_members_left_out():
    with pytest.warns(cl.CopulalibWarning, match="sampled apart"):
        assert_coherent(cl.couple(forecast(), history(), 20, totals=TREE, method="iid"), LEAVES)
    with pytest.warns(cl.CopulalibWarning, match="may count 'a', which exclude="):
        cl.couple(forecast({"All": (120, 9)}), history(), totals="All", exclude="a", **COUPLED)


def test_forecast_forecasts_a_sum_as_it_would_an_item_of_the_summed_history():
    table = history()
    made = cl.forecast(table, 3, backbone="var", totals=["All", "region"])
    for name, members in LEAVES.items():
        table = with_rows_for(name, members, table)
    expected = cl.forecast(table.drop(columns="region"), 3, backbone="var")
    pd.testing.assert_frame_equal(
        *(t.sort_values("item_id", kind="stable", ignore_index=True) for t in (made, expected))
    )
    assert_coherent(cl.couple(made, history(), 20, totals=["All", "region"], **COUPLED), LEAVES)


def test_numbered_groups_are_not_taken_for_numbered_items():
    table = history().assign(item_id=np.repeat(range(1, 7), L), region=np.repeat([1, 2], 3 * L))
    made = cl.forecast(table, 2, backbone="var", totals="region", channels=["y"])
    paths = cl.couple(made, table, 20, totals="region", **COUPLED)
    assert_coherent(paths, {"region 1": [1, 2, 3], "region 2": [4, 5, 6]})


@pytest.mark.parametrize("has_total", [False, True])
def test_the_columns_of_a_wide_table_become_items(has_total):
    wide = history().pivot(index="t", columns="item_id", values="y")
    wide = wide.assign(Total=wide.sum(axis=1)) if has_total else wide
    made = cl.forecast(wide, 2, backbone="var", totals="Total")
    assert_coherent(cl.couple(made, wide, 20, totals="Total", **COUPLED), {"Total": SHOPS})


def test_a_small_members_gap_is_bridged_and_a_large_ones_is_a_gap():
    from copulalib.toolkit.tables.columns import Layout
    from copulalib.toolkit.tables.dataset import Dataset
    from copulalib.toolkit.tables.histories import histories

    wide = pd.DataFrame(
        {"t": range(5), "a": [100, 110, None, 130, 140], "b": [None, 2, 3, None, 5]}
    )
    *_, total = histories(Dataset.of_history(wide, Layout(totals={"All": ["a", "b"]})))
    np.testing.assert_array_equal(total.values, [[100, 112, np.nan, 133, 145]])


@pytest.mark.parametrize("given", [["All", "region"], ["tree.json"], ["matrix.csv"]])
def test_the_command_writes_the_paths_of_couple(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in {"history": history(), "forecast": forecast(), "matrix": matrix()}.items():
        table.to_csv(f"{name}.csv", index=False)
    (tmp_path / "tree.json").write_text(json.dumps(TREE))
    command = "paths history.csv --forecast forecast.csv -o out.parquet -n 20 --seed 0"
    main([*command.split(), "--method", "residual", "--across-items", "--totals", *given])
    written = cl.Paths.load("out.parquet")
    expected = cl.couple(forecast(), history(), 20, totals=TREE, **COUPLED)
    assert written.items == expected.items and written.across_items
    assert np.allclose(written.to_frame()["value"], expected.to_frame()["value"])
