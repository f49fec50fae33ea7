from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.marginals import DECILES
from copulalib.study import Study
from copulalib.study.results.totals_by_set import by_set, over_sets
from copulalib.study.run import item_totals
from copulalib.toolkit.paths.coherent import reconciled
from copulalib.toolkit.paths.origin import paths_at
from copulalib.toolkit.paths.request import Request
from tests.study.profiles import run_study, write_profile

SHOPS = list("abcdefghij")


def profile():
    steps = np.random.default_rng(0).normal(size=(80, 11))
    sales = pd.DataFrame(100 + (steps[:, 1:] + steps[:, :1]).cumsum(axis=0), columns=SHOPS)
    sales.rename_axis("t").to_csv("set.csv")
    sets = [{"name": "Shops", "file": "set.csv", "horizon": 2, "origins": 9, "held_out": True}]
    return write_profile(item_sets=sets, backbones=[{"kind": "var"}])


def last_round():
    study = Study(profile())
    return item_totals.scored_rounds(study, *study.item_sets())[-1]


def test_the_notebooks_reconciled_paths_are_those_of_couple(workdir):
    one = last_round()
    assert one.sums["(block 2)"] == ("c", "d") and len(one.sums) == 6
    request, origins = Request.of(30, "residual", "direct", 0, True, lower=0), one.origins
    drawn = {shop: paths_at(origins[shop].without_past, request)[0] for shop in SHOPS}
    forecast = pd.concat(
        pd.DataFrame(origin.quantiles[0], columns=DECILES.astype(str)).assign(id=name, t=[78, 79])
        for name, origin in origins.items()
    ).reset_index(drop=True)
    options = {"method": "residual", "across_items": True, "lower": 0, "seed": 0}
    history = cl.read_table("set.csv")[:78]
    paths = cl.couple(forecast, history, 30, totals=one.sums, **options)
    for shop, values in reconciled(drawn, origins, one.sums, request).items():
        np.testing.assert_allclose(values, paths[shop].values)


@pytest.mark.slow
def test_the_peers_samples_are_centred_near_each_items_own_forecast(workdir):
    one = last_round()
    for shop, samples in item_totals.mint(one, 500).items():
        low, high = one.origins[shop].quantiles[..., [0, -1]].transpose(2, 0, 1)
        assert samples.shape == (500, 1, 2)
        assert ((low < samples.mean(axis=0)) & (samples.mean(axis=0) < high)).all()


def test_scores_by_set_are_shares_and_ratios_of_sums():
    rows = [
        {"Method": method, "Origin": 2 * w, "Covered": w % 2, "CRPS": factor * (w + 1)}
        for method, factor in (("Coupled", 2.0), ("Reconciled", 1.0))
        for w in range(8)
    ]
    rest = dict.fromkeys(["Below", "Above", "Horizon covered", "Item CRPS", "Item shift"], 0.25)
    table = by_set(pd.DataFrame(rows).assign(Set="S", Items=3, Horizon=2, **rest))
    own = table.loc["S", "Reconciled"]
    assert own[["Origins", "Covered", "CRPS", "Item CRPS"]].tolist() == [8, 50, 50, 100]
    assert own["Low"] < 50 < own["High"]
    assert over_sets(table, ["S"]).loc[("held out", "Reconciled"), "Miss"] == 30


def test_the_notebook_runs_on_a_users_own_set(workdir):
    done = run_study(profile(), "--only", "18")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv("outputs/mine/tables/item_totals.csv", index_col="Method")
    assert len(table) == 5 and table.loc["Apart", "CRPS"] != table.loc["Coupled", "CRPS"] == 100
    assert (
        "On the 1 set held out"
        in Path("outputs/mine/notebooks/18_totals_across_items.md").read_text()
    )
