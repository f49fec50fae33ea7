import numpy as np
import pytest
from scipy import optimize, stats

from copulalib.marginals import stratified
from copulalib.reconcile import pooled, pull, round_together


def normal(mean, sd, n):
    return stats.norm(mean, sd).ppf(stratified(n))[:, None]


def test_pooled_sums_have_the_quantiles_of_the_mixture_and_their_old_ranks():
    sums = np.random.default_rng(0).permutation(normal(0, 1, 2000))
    moved = pooled(sums, normal(3, 2, 4000))
    assert np.array_equal(moved.argsort(axis=0), sums.argsort(axis=0))

    def beyond(x, level):
        return stats.norm.cdf(x) / 3 + 2 * stats.norm.cdf(x, 3, 2) / 3 - level

    for level in (0.05, 0.3, 0.5, 0.9):
        exact = optimize.brentq(beyond, -20, 20, (level,))
        assert np.quantile(moved, level) == pytest.approx(exact, abs=0.01)


def test_members_share_a_gap_in_proportion_to_their_spreads():
    members = np.random.default_rng(1).normal(size=(3, 50, 1))
    before = members.copy()
    pull(list(members), np.array([[1.0], [3.0], [0.0]]), normal(10, 1, 100), -np.inf, np.inf)
    moves = members - before
    assert np.allclose(moves[1], 3 * moves[0]) and not moves[2].any() and moves[0].mean() > 1


@pytest.mark.parametrize("seed", range(20))
def test_members_reach_the_pooled_sum_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    lower, upper = [(0, np.inf), (-np.inf, 3), (0, 3)][seed % 3]
    members = (rng.normal(1, 1, (6, 40, 2)) * rng.exponential(1, (6, 1, 1))).clip(lower, upper)
    members[:, :, 0] *= seed % 5 > 0  # no member has any spread
    own = rng.normal(rng.uniform(-5, 25), 3, (80, 2))
    target = pooled(members.sum(axis=0), own.clip(6 * lower, 6 * upper))
    pull(list(members), members.std(axis=1), own, lower, upper)
    assert np.allclose(members.sum(axis=0), target)
    assert lower - 1e-9 <= members.min() and members.max() <= upper + 1e-9


def test_rounding_together_keeps_sums_and_means():
    values = np.full((30, 1000, 1), 0.2)
    values[3] = 7.0
    round_together(list(values), stratified(1000)[:, None])
    assert set(values.ravel()) == {0, 1, 7}
    assert set(values.sum(axis=0).ravel()) == {12, 13}
    assert np.allclose(np.delete(values, 3, 0).mean(axis=1), 0.2)


@pytest.mark.parametrize("spread", [0, 0.01])
@pytest.mark.parametrize("way", [1, -1])
def test_what_a_bound_holds_back_goes_to_open_members_before_a_closed_one(way, spread):
    noise = np.random.default_rng(0).normal(size=(3, 200, 1))
    members = way * (
        np.reshape([99, 60, 0], (3, 1, 1)) + noise * np.reshape([1, 3, spread], (3, 1, 1))
    )
    members = members.clip(-100, 100)
    own = way * normal(180, 2, 400)
    target = pooled(members.sum(axis=0), own)
    pull(list(members), members.std(axis=1), own, -100, 100)
    assert np.allclose(members.sum(axis=0), target) and np.abs(members[2]).max() <= 20 * spread


def test_each_member_has_its_own_bounds():
    members = np.random.default_rng(0).normal(5, 1, (3, 50, 2)).clip(0, 6)
    own = np.repeat(normal(40, 1, 100), 2, axis=1)
    target = pooled(members.sum(axis=0), own)
    pull(list(members), members.std(axis=1), own, 0, [6, 8, np.inf])
    assert np.allclose(members.sum(axis=0), target)
    assert members.max(axis=(1, 2))[:2].tolist() == [6, 8]
