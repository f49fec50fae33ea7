import numpy as np
import pytest
from scipy import stats

import copulalib as cl
from copulalib.calibration import Ranks


@pytest.mark.parametrize("mean", [0.05, 1.0, 30.0])
def test_calibrated_counts_have_flat_ranks_and_80_percent_coverage(mean):
    draws = np.random.default_rng(0).poisson(mean, (21, 20_000)).astype(float)
    ranks = Ranks.among(draws[1:], draws[0])
    assert ranks.histogram(10) == pytest.approx([0.1] * 10, abs=0.007)
    assert ranks.covered().mean() == pytest.approx(0.8, abs=0.01)


def test_without_ties_coverage_is_the_plain_count():
    draws = np.random.default_rng(1).normal(size=(100, 500))
    low, high = np.sort(draws[1:], axis=0)[[9, -10]]
    counted = (low < draws[0]) & (draws[0] < high)
    np.testing.assert_allclose(Ranks.among(draws[1:], draws[0]).covered(), counted, atol=1e-9)


def test_a_quantile_function_ranks_outcomes_as_many_of_its_samples_do():
    levels = np.arange(1, 100) / 100
    floored = cl.Marginals([[np.maximum(stats.norm.ppf(levels), 0)] * 4], levels)
    outcomes = np.array([[0.0, 0.5, 2.0, -1.0]])
    exact = Ranks.under(floored, outcomes)
    np.testing.assert_allclose(exact.covered(), [[0.8, 1, 0, 0]])
    samples = floored.ppf(np.random.default_rng(2).random((20_000, 1, 4)))
    np.testing.assert_allclose(Ranks.among(samples, outcomes), exact, atol=0.01)


def test_sums_that_differ_by_rounding_tie():
    assert Ranks.among(np.full((9, 1), 0.1 + 0.2), np.array([0.3])).covered() == pytest.approx(0.8)
