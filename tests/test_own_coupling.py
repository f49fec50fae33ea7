"""A user's own coupling is taken like any other, and held to standard normal scores."""

import numpy as np
import pytest
from scipy import stats

import copulalib as cl
from copulalib.couplings import COUPLINGS, across_steps, channel_time
from copulalib.draw import Coupling
from copulalib.own_coupling import departure

QUANTILES = np.broadcast_to(np.arange(1.0, 10.0), (3, 6, 9))
HISTORY = np.random.default_rng(0).normal(size=(3, 100)).cumsum(axis=1)


def sample(method, n=20, **options):
    return cl.sample_paths(QUANTILES, HISTORY, n, method=method, seed=0, **options)


def heavy(draw):
    chi = draw.generator().chisquare(5, (*draw.noise.shape[:2], 1, 1))
    return channel_time(draw) / np.sqrt(chi / 5)


def antithetic(draw):
    half = channel_time(draw)[:, ::2]
    return np.concatenate([half, -half], axis=1)


@pytest.mark.parametrize("marginals", ["direct", "fixed"])
@pytest.mark.parametrize("own", [channel_time, Coupling("twin", "Twin", channel_time)])
def test_a_twin_of_the_default_gives_its_paths(own, marginals):
    assert np.array_equal(
        sample(own, marginals=marginals), sample("channel-time", marginals=marginals)
    )


@pytest.mark.parametrize(
    "own",
    [
        lambda draw: stats.norm.ppf(stats.t.cdf(heavy(draw), 5)),
        lambda draw: across_steps(draw.noise, 1.0),
        antithetic,
    ],
)
def test_a_true_copula_brings_no_notice_and_follows_the_seed(own):
    assert np.array_equal(sample(own), sample(own))


@pytest.mark.parametrize(
    "own, cause",
    [
        (lambda draw: 0.5 * channel_time(draw), r"variance is 0\.2[45]"),
        (lambda draw: 0.93 * channel_time(draw), r"variance is 0\.8"),
        (lambda draw: channel_time(draw) + 0.2, r"mean is 0\.[12]"),
        (lambda draw: stats.norm.cdf(channel_time(draw)), r"mean is 0\.5"),
        (lambda draw: draw.noise * np.array([[0.8], [1], [1.17]]), "variance"),
        (heavy, r"variance is 1\.[67]"),
        (lambda draw: heavy(draw) * 0.6**0.5, "of them lie below"),
    ],
)
def test_scores_that_change_the_marginals_bring_a_notice_even_for_two_paths(own, cause):
    with pytest.warns(cl.CopulalibWarning, match=f"'Mine' are not standard normal .*{cause}"):
        sample(Coupling("Mine", "Mine", own), n=2)
    sample(own, marginals="fixed")


def test_chance_brings_no_notice():
    rng = np.random.default_rng(0)
    for _ in range(200):
        noise = rng.standard_normal((rng.choice([2, 10, 100, 1000]), 2, rng.integers(1, 30)))
        assert departure(across_steps(noise, rng.choice([0, 0.9, 1.0]))) is None


@pytest.mark.parametrize(
    "own, cause",
    [
        (lambda draw: draw.noise[0], r"returned the shape \(20, 3, 6\)"),
        (lambda draw: draw.noise * np.nan, "NaN or infinity"),
        (lambda draw: draw.rho, r"AttributeError.*\(test_own_coupling.py, line \d+\)"),
    ],
)
def test_a_broken_coupling_is_named(own, cause):
    with pytest.raises(cl.CopulalibError, match=f"the coupling '<lambda>' .*{cause}"):
        sample(own)


def test_every_shipped_coupling_says_what_it_does():
    assert all(coupling.description for coupling in COUPLINGS.values())
