"""Series that are totals of others are not added in again."""

import itertools

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.cli import main
from copulalib.toolkit.tables.hidden_sums import find_sums
from tests.toolkit.tables.twins import DAYS, assert_twins, quietly

LEAVES = ["n1", "n2", "s1", "s2", "s3"]
TREE = {"North": LEAVES[:2], "South": LEAVES[2:], "Nation": LEAVES}
COUPLED = {"method": "residual", "across_items": True}


def shops(names=LEAVES, length=80, seed=0):
    """Shops of different sizes with one weekly pattern, a column each."""
    rng, week = np.random.default_rng(seed), 1 + 0.3 * np.sin(np.arange(length) * 2 * np.pi / 7)
    noise = 1 + 0.1 * rng.normal(size=(length, len(names)))
    return pd.DataFrame(
        week[:, None] * noise * rng.uniform(40, 400, len(names)), DAYS[:length], names
    )


def with_sums(wide, tree=TREE):
    return wide.assign(**{name: wide[members].sum(axis=1) for name, members in tree.items()})


def tables(wide, column="item_id"):
    """The forecast's median is the last observation, so true totals are known."""
    history = wide.rename_axis("date").reset_index().melt("date", var_name=column, value_name="y")
    last = wide.ffill().iloc[-1]
    rows = [(name, day, last[name]) for name in wide for day in DAYS[len(wide) :][:2]]
    forecast = pd.DataFrame(rows, columns=[column, "date", "0.5"])
    return forecast.assign(**{"0.1": forecast["0.5"] - 1, "0.9": forecast["0.5"] + 1}), history


def couple(forecast, history, **options):
    return quietly(cl.couple, forecast, history, 20, seed=0, marginals="fixed", **COUPLED | options)


def level(paths):
    return paths.values[:, 0, 0].mean()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda wide: wide,
        lambda wide: wide.round(),
        lambda wide: wide.astype("float32"),
        lambda wide: wide.mask(np.random.default_rng(0).random(wide.shape) < 0.03).round(1),
        lambda wide: wide.assign(Nation=wide["Nation"] + 50 * (np.arange(80) % 30 == 7)),
    ],
    ids=["exact", "rounded", "float32", "gaps", "revised"],
)
@pytest.mark.parametrize("totals", [["Nation"], ["North"], ["North", "South"], list(TREE)])
def test_totals_among_the_items_are_left_out_with_a_notice(totals, spoil):
    wide = spoil(with_sums(shops()))[LEAVES + totals]
    with pytest.warns(cl.CopulalibWarning, match=", ".join(map(repr, sorted(totals)))):
        total = couple(*tables(wide)).total("items")
    assert level(total) == pytest.approx(wide[LEAVES].ffill().iloc[-1].sum())


def test_a_total_counts_where_its_parts_do_not():
    wide = with_sums(shops())
    paths, last = couple(*tables(wide), exclude=LEAVES[2:]), wide.iloc[-1]
    assert level(quietly(paths.total, "items")) == pytest.approx(last["Nation"])
    groups = dict.fromkeys(["n1", "n2", "South"], "parts") | {"North": "north", "Nation": "nation"}
    by_group = paths.total("items", by=groups)
    assert [level(by_group[g]) for g in by_group] == pytest.approx(
        last[["Nation", "North", "Nation"]]
    )
    with pytest.warns(cl.CopulalibWarning, match="leave out 'nation', 'parts'"):
        by_group.total("items")


@pytest.mark.parametrize("seed", range(5))
def test_a_shop_as_large_as_all_the_others_is_no_total(seed):
    wide = shops(seed=seed)
    own = 1 + 0.02 * np.random.default_rng(seed).normal(size=80)
    wide["flagship"] = wide.sum(axis=1) * own
    assert level(couple(*tables(wide)).total("items")) == pytest.approx(wide.iloc[-1].sum())


def test_a_smooth_total_is_found_through_coarse_rounding():
    parts = 500 + np.random.default_rng(0).normal(size=(3, 150)).cumsum(axis=1)
    assert list(find_sums(np.vstack([parts, parts.sum(axis=0)]).round(), "abcd")) == [3]


def slow_sellers(seed, items=300, steps=40):
    rng = np.random.default_rng(seed)
    return rng.poisson(rng.gamma(0.5, 0.6, (items, 1)), (items, steps)).astype(float)


@pytest.mark.parametrize(("items", "steps"), [(300, 40), (40, 20), (100, 200), (5, 100)])
def test_slow_sellers_and_twins_are_no_totals(items, steps):
    for seed in range(12):
        counts = slow_sellers(seed, items, steps)
        names = [f"shop {i // 4} / p{i % 4}" for i in range(items + 1)]
        assert find_sums(np.vstack([counts, counts[:1]]), names) == {}, seed


@pytest.mark.parametrize("seed", range(4))
def test_the_true_total_of_slow_sellers_is_found_and_nothing_else(seed):
    counts = slow_sellers(seed)
    found = find_sums(np.vstack([counts, counts.sum(axis=0)]), [f"p{i}" for i in range(301)])
    assert list(found) == [300] and counts[found[300]].sum() == counts.sum()


def test_multiples_of_one_series_are_no_totals():
    assert find_sums(np.outer([1, 2, 3, 5, 9], shops()["n1"]), "abcde") == {}


def test_a_total_that_does_not_add_up_is_kept_and_named():
    wide = shops()
    for name, values in (("Total", wide.sum(axis=1) * 1.3), ("EU", wide.sum(axis=1) * 1.04)):
        with pytest.warns(cl.CopulalibWarning, match=f"'{name}' may be a total.*exclude="):
            couple(*tables(wide.assign(**{name: values}))).total("items")


def test_crossed_totals_are_found_among_more_series_than_times():
    keys = list(itertools.product([f"s{i}" for i in range(12)], [f"p{i}" for i in range(6)]))
    wide = shops([f"{s} / {p}" for s, p in keys], length=30)
    tree = {f"{s} / any": [f"{s} / {p}" for own, p in keys if own == s] for s, _ in keys}
    tree |= {f"every / {p}": [f"{s} / {p}" for s, own in keys if own == p] for _, p in keys}
    forecast, history = tables(with_sums(wide, tree | {"every / any": list(wide)}))
    total = quietly(couple(forecast, history).total, "items")
    assert level(total) == pytest.approx(wide.iloc[-1].sum())
    leaves = couple(forecast, history, exclude=["any", "every"])
    assert level(leaves.total("items")) == pytest.approx(wide.iloc[-1].sum())


def test_levels_that_cannot_be_told_apart_are_an_error_until_they_are_left_out():
    wide = shops([f"k{i}" for i in range(120)], length=14)
    tree = {"A": list(wide)[::2], "B": list(wide)[1::2], "Top": list(wide)}
    forecast, history = tables(with_sums(wide, tree))
    with pytest.raises(cl.CopulalibError, match="multiple of 'Top'.*exclude="):
        couple(forecast, history).total("items")
    total = couple(forecast, history, exclude=list(tree)).total("items")
    assert level(total) == pytest.approx(wide.iloc[-1].sum())


@pytest.mark.parametrize("column", ["item_id", "channel", "the headers"])
def test_a_total_among_the_channels_is_left_out_too(column):
    wide = with_sums(shops())
    forecast, history = tables(wide, "item_id" if column == "item_id" else "channel")
    history = wide if column == "the headers" else history
    paths = couple(forecast, history, ids_as_channels=column == "item_id")
    with pytest.warns(cl.CopulalibWarning, match="'Nation', 'North', 'South'"):
        assert level(paths.total("channels")) == pytest.approx(wide["Nation"].iloc[-1])
        assert paths.total("both").mean().iloc[0] == pytest.approx(2 * wide["Nation"].iloc[-1])
    weighted = paths.total("channels", weights=dict.fromkeys(wide, 1))
    assert level(weighted) == pytest.approx(wide.iloc[-1].sum())


def test_the_command_and_its_parquet_file_count_nothing_twice(workdir, capsys):
    wide = with_sums(shops())
    for name, table in zip("fh", tables(wide), strict=True):
        table.to_csv(f"{name}.csv", index=False)
    command = "paths h.csv --forecast f.csv -n 20 --marginals fixed -o out.parquet"
    for flags in ("--total-by", "--total-by --exclude Nation North --exclude South", ""):
        assert main(f"{command} {flags}".split()) == 0
        assert ("leave out 'Nation'" in capsys.readouterr().err) == (flags == "--total-by")
        total = quietly(cl.Paths.load("out.parquet").total, "items")
        assert level(total) == pytest.approx(wide["Nation"].iloc[-1])


@pytest.mark.parametrize("together", [False, True])
def test_a_backtests_totals_are_those_of_the_leaves(together):
    wide = with_sums(shops())
    how = {"origins": 2, "backbone": "var", "methods": "iid", "n": 20, "ids_as_channels": together}
    by = None if together else dict.fromkeys(wide, "one")
    with pytest.warns(cl.CopulalibWarning, match="leave out 'Nation'"):
        check = cl.backtest(tables(wide)[1], 1, by=by, **how)
    sums = check.cases[check.cases["question"].str.contains("items|group|channels")]
    assert len(sums) == (2 if together else 4) and "leave out 'Nation'" in check.notes[0]
    np.testing.assert_allclose(sums["outcome"], wide["Nation"][sums["origin"]])


def test_excluded_items_are_as_if_they_were_not_there():
    (forecast, history), clean = tables(with_sums(shops())), tables(shops())
    assert_twins(couple(forecast, history, exclude=list(TREE)), couple(*clean))
    assert_twins(couple(clean[0], history, exclude="nation"), couple(*clean))
    for table in (history, with_sums(shops())):
        made = quietly(cl.forecast, table, 2, backbone="var", exclude=list(TREE))
        assert set(made["item_id"]) | set(made["channel"]) <= {*LEAVES, "y", "series"}
    earlier = clean[0].assign(date=clean[0]["date"] - pd.Timedelta(days=9))
    assert couple(forecast, clean[1], past=earlier, exclude=list(TREE)).items == LEAVES
    check = cl.backtest(history, 1, origins=2, backbone="var", n=20, exclude=list(TREE))
    assert set(check.cases["item_id"]) == {*LEAVES, "all"}


@pytest.mark.parametrize(("exclude", "cause"), [("Natio", "unknown item"), (LEAVES, "nothing")])
def test_exclude_must_name_something_and_leave_something(exclude, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        couple(*tables(shops()), exclude=exclude)
