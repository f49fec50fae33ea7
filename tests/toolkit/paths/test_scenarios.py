import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

import copulalib as cl
from copulalib.toolkit.paths.scenarios import fast_forward
from tests.frames import TIMES, forecast, history


def coupled(n=300, **options):
    return cl.couple(forecast(TIMES, 8), history(TIMES, 8), n, seed=0, **options)


def weights(table):
    return table.groupby(["item_id", "sample_id"])["weight"].first()


def test_each_point_taken_is_the_best_one_to_add():
    points = np.random.default_rng(0).normal(size=(30, 3))
    distances, taken = cdist(points, points), []
    for _ in range(5):
        taken.append(min(range(30), key=lambda i: distances[[*taken, i]].min(axis=0).sum()))
    kept, shares = fast_forward(distances, 5)
    nearest = [min(taken, key=lambda i: distances[i, j]) for j in range(30)]
    assert dict(zip(kept, shares, strict=True)) == {i: nearest.count(i) / 30 for i in taken}


def test_equal_paths_still_give_distinct_scenarios_with_weight():
    kept, shares = fast_forward(np.zeros((4, 4)), 3)
    assert kept.tolist() == [0, 1, 2] and shares.tolist() == [0.5, 0.25, 0.25]


def test_scenarios_are_rows_of_the_long_table():
    paths = coupled()
    few = paths.scenarios(4)
    assert len(few) == len(few.merge(paths.to_frame())) == 2 * 2 * 8 * 4
    np.testing.assert_allclose(weights(few).groupby("item_id").sum(), 1)


def test_only_coupled_items_share_their_scenarios():
    shared = weights(coupled(method="residual", across_items=True).scenarios(4))
    assert shared["a"].equals(shared["b"])
    apart = coupled()
    assert weights(apart.scenarios(4))["b"].equals(weights(apart["b"].scenarios(4))["b"])


def test_a_channels_unit_does_not_change_the_choice():
    tables = forecast(TIMES, 8), history(TIMES, 8)
    for table in tables:
        table.loc[table["channel"] == "v", table.select_dtypes(float).columns] *= 1e6
    scaled = cl.couple(*tables, 300, seed=0)
    assert weights(scaled.scenarios(5)).equals(weights(coupled().scenarios(5)))


def test_scenarios_stand_for_the_totals_better_than_most_random_paths_and_are_narrower():
    paths = coupled()["a"].select("u")
    totals, shares = paths.values.sum(axis=(1, 2)), weights(paths.scenarios(10))["a"]
    rng, kept = np.random.default_rng(0), totals[shares.index]
    random = [wasserstein_distance(rng.choice(totals, 10, False), totals) for _ in range(200)]
    assert wasserstein_distance(kept, totals, shares) < np.quantile(random, 0.05)
    assert np.cov(kept, aweights=shares, ddof=0) < totals.var()


@pytest.mark.parametrize(("k", "cause"), [(0, "at least 1"), (21, "from 20 paths")])
def test_an_impossible_number_of_scenarios_is_refused(k, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        coupled(20).scenarios(k)
