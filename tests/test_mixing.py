"""Mixes of windows keep normal marginals and the windows' correlations."""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import kstest

from copulalib.mixing import EVEN_SHARE, block_length, block_mix, even_mix, make_normal

N = 40_000


def unit(windows):
    return (windows / np.sqrt((windows**2).sum(axis=1, keepdims=True))).astype(np.float32)


def by_blocks(windows, length=8, fallback=0.0):
    rng = np.random.default_rng(1)
    return block_mix(
        windows, rng.normal(size=(N, windows.shape[1])), rng.random(N), length, fallback
    )


def distance_from_normal(scores):
    return kstest(scores.reshape(len(scores), -1), "norm", axis=0).statistic.max()


@pytest.mark.parametrize("seed", range(8))
def test_a_scale_mixture_is_read_through_its_own_distribution(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([2, 5, 60])
    chances = rng.dirichlet(np.ones(count))
    variances = EVEN_SHARE + rng.lognormal(0, rng.choice([0.1, 1, 3]), (count, 4))
    values = rng.normal(size=(500, 4)) * np.sqrt(variances[rng.integers(count, size=500)])
    expected = sum(p * ndtr(values / np.sqrt(v)) for p, v in zip(chances, variances, strict=True))
    make_normal(values, variances, chances)
    np.testing.assert_allclose(ndtr(values), expected, atol=0.002)


def test_a_block_mix_is_normal_at_every_coordinate_however_wild_the_windows():
    windows = unit(np.random.default_rng(0).standard_t(2, (3, 100, 2)))
    assert distance_from_normal(by_blocks(windows)) < 0.012


def test_what_the_windows_lack_is_made_up_by_the_fallback():
    rng = np.random.default_rng(0)
    kept = np.array([1, 0.6, 0])[:, None]
    windows = (unit(rng.standard_t(3, (3, 100, 2))) * kept[:, None]).astype(np.float32)
    fallback = np.sqrt(1 - kept**2) * rng.normal(size=(N, 3, 2))
    assert distance_from_normal(by_blocks(windows, fallback=fallback)) < 0.012


def test_a_block_mix_is_correlated_as_the_windows_are():
    rng = np.random.default_rng(0)
    windows = unit(
        rng.normal(size=(3, 203, 2)) + rng.normal(size=(203, 1)) * [[[1]], [[2]], [[-1]]]
    )
    flat = windows.transpose(1, 0, 2).reshape(-1, 6)
    np.testing.assert_allclose(
        np.corrcoef(by_blocks(windows).reshape(N, 6).T), flat.T @ flat, atol=0.04
    )


def test_channels_that_sometimes_moved_as_one_do_so_in_some_paths():
    windows = np.random.default_rng(0).normal(size=(2, 400, 12))
    windows[1, :200] = windows[0, :200]
    gaps = np.abs(np.diff(by_blocks(unit(windows)), axis=1)).mean(axis=(1, 2))
    assert np.mean(gaps < 0.35) == pytest.approx(0.5, abs=0.07)  # a Gaussian's gaps are near 0.8


def test_a_block_is_as_long_as_the_total_has_independent_terms():
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(5, 4000, 10))
    assert block_length(unit(terms)) == pytest.approx(50, abs=4)
    assert block_length(unit(terms.repeat(3, axis=0))) == pytest.approx(50, abs=4)
    assert block_length(unit(terms[:1, :, :1].repeat(20, axis=2))) == 8


@pytest.mark.parametrize("count", [17, 200])
def test_an_even_mix_is_normal_and_the_same_size_in_every_path(count):
    rng = np.random.default_rng(0)
    windows, shares = unit(rng.normal(size=(1, count, 300))), np.full(count, 1 / count)
    scores = even_mix(windows, rng.normal(size=(N, count)), shares)
    assert distance_from_normal(scores[:, :, :10]) < 0.012
    assert (scores**2).mean(axis=(1, 2)).std() < 1.2 * np.sqrt(2 / 300)  # as independent normals
