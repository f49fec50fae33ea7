import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import binomtest, norm, ttest_1samp

from copulalib.toolkit.backtest.uncertainty import clearly_below, ratio, share


def errors(origins, horizon, series, common, runs=400):
    """Standard normal totals over overlapping horizons: (runs, series, origins)."""
    rng, length = np.random.default_rng(0), origins + horizon - 1
    own, all_ = rng.normal(size=(runs, series, length)), rng.normal(size=(runs, 1, length))
    steps = np.sqrt(1 - common) * own + np.sqrt(common) * all_
    return sliding_window_view(steps, horizon, axis=2).sum(axis=3) / np.sqrt(horizon)


@pytest.mark.parametrize(
    "case", [(20, 1, 1, 0), (48, 4, 1, 0), (27, 4, 20, 0.5), (96, 12, 20, 0.8)]
)
def test_intervals_hold_the_truth_despite_overlap_and_related_series(case):
    origins, horizon, series, _ = case
    separate, z = (origins + horizon - 1) / horizon, errors(*case)
    hits = (np.abs(z) < norm.ppf(0.9)).sum(axis=1)
    _, low, high = np.transpose([share(h, np.full(origins, series), separate) for h in hits])
    assert np.mean((low <= 0.8) & (high >= 0.8)) >= 0.9
    # E|z - 1| / E|z| for a standard normal z.
    truth = (2 * norm.pdf(1) + 2 * norm.cdf(1) - 1) / (2 * norm.pdf(0))
    pairs = zip(np.abs(z - 1).sum(axis=1), np.abs(z).sum(axis=1), strict=True)
    _, low, high = np.transpose([ratio(a, b, separate) for a, b in pairs])
    assert 0.89 <= np.mean((low <= truth) & (high >= truth)) <= 0.98


@pytest.mark.parametrize("case", [(32, 1, 50, 0), (64, 8, 20, 0.5)])
def test_a_sound_series_is_seldom_singled_out(case):
    origins, horizon, series, _ = case
    shares = (np.abs(errors(*case)) < norm.ppf(0.85)).mean(axis=2)  # each is at the limit, 70%
    separate = np.full(series, (origins + horizon - 1) / horizon)
    assert np.mean([clearly_below(0.7, run, separate).any() for run in shares]) <= 0.05
    assert clearly_below(0.7, np.zeros(series), separate).all()


def test_with_many_independent_origins_the_intervals_are_the_textbook_ones():
    x, ones = np.random.default_rng(0).normal(size=20_000), np.ones(20_000)
    usual = binomtest(int((x < 0.8).sum()), len(x)).proportion_ci(method="wilson")
    assert share(1.0 * (x < 0.8), ones, len(x))[1:] == pytest.approx(usual, abs=6e-4)
    assert ratio(x + 5, ones, len(x))[1:] == pytest.approx(
        tuple(ttest_1samp(x + 5, 0).confidence_interval()), abs=1.5e-3
    )


def test_one_horizon_gives_no_interval_however_many_series_agree():
    assert share(np.array([800.0, 800]), np.array([1000.0, 1000]), 1.25) == (0.8, 0, 1)
    assert np.isnan(ratio(np.array([1.0, 2]), np.array([2.0, 3]), 1.25)[1:]).all()
