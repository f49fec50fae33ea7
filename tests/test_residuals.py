"""The residual coupling, on processes whose errors are known in closed form."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri
from scipy.stats import norm

import copulalib as cl
from copulalib.residuals import Past, history_windows, outcome_scores, pattern_left
from copulalib.shocks import find_season, shocks

LEVELS = np.arange(1, 100) / 100
HORIZON = 24
STEPS = np.arange(2000)
# Each process is (autoregressive coefficient, moving-average coefficient, what is added to it).
PROCESSES = {
    "noise": (0, 0, 0 * STEPS),
    "walk": (1, 0, 0 * STEPS),
    "drifting walk": (1, 0, 0.5 * STEPS),
    "noisy walk": (1, -0.7, 0 * STEPS),
    "AR 0.5": (0.5, 0, 0 * STEPS),
    "AR 0.9": (0.9, 0, 0 * STEPS),
    "AR -0.5": (-0.5, 0, 0 * STEPS),
    "daily cycle": (0, 0, 5 * np.sin(2 * np.pi * STEPS / 24)),
    "weekend dip": (0, 0, -6.0 * (STEPS % 7 > 4)),
    "trend": (0, 0, 0.1 * STEPS),
    "trend, cycle and AR": (0.6, 0, 0.05 * STEPS + 4 * np.cos(2 * np.pi * STEPS / 12)),
}


def process(name, related=0.0, channels=6, length=1000, seed=0):
    """A history, exact quantiles of its errors, and the true spread of the grand total."""
    ar, ma, pattern = PROCESSES[name]
    correlation = related + (1 - related) * np.eye(channels)
    noise = np.random.default_rng(seed).normal(size=(channels, length))
    history = lfilter([1, ma], [1, -ar], np.linalg.cholesky(correlation) @ noise) + pattern[:length]
    response = lfilter([1, ma], [1, -ar], np.eye(HORIZON)[0])
    spreads = np.sqrt(np.cumsum(response**2))
    quantiles = np.broadcast_to(spreads[:, None] * ndtri(LEVELS), (channels, HORIZON, len(LEVELS)))
    return history, quantiles, np.sqrt(np.sum(response.cumsum() ** 2) * correlation.sum())


def sample(quantiles, history, n=2000, method="residual", **options):
    options = {"levels": LEVELS, "seed": 0, "lower": -1e9, **options}
    return cl.sample_paths(quantiles, history, n, method=method, **options)


def spread(paths):
    return paths.sum(axis=(1, 2)).std()


@pytest.mark.parametrize("related", [0, 0.6])
@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.slow
def test_a_total_has_its_true_spread(name, related):
    for seed in range(5):
        history, quantiles, truth = process(name, related, seed=seed)
        assert 0.8 < spread(sample(quantiles, history)) / truth < 1.25


@pytest.mark.parametrize("name", ["daily cycle", "trend"])
def test_the_papers_method_takes_a_pattern_for_dependence(name):
    history, quantiles, truth = process(name)
    assert spread(sample(quantiles, history, method="channel-time")) > 4 * truth


def test_the_first_two_steps_of_a_walk_have_their_true_correlation():
    history, quantiles, _ = process("walk", channels=1)
    paths = sample(quantiles, history, 10_000)[:, 0]
    assert np.corrcoef(paths[:, 0], paths[:, 1])[0, 1] == pytest.approx(0.5**0.5, abs=0.05)


@pytest.mark.parametrize("name", ["noise", "walk", "daily cycle"])
def test_gaps_leave_the_spread_right(name):
    history, quantiles, truth = process(name, related=0.3)
    history[np.random.default_rng(1).random(history.shape) < 0.15] = np.nan
    history[:, 700:760] = np.nan
    assert 0.8 < spread(sample(quantiles, history)) / truth < 1.25


@pytest.mark.slow
def test_fewer_windows_than_coordinates_invent_no_dependence():
    ratios = []
    for seed in range(9):
        history, quantiles, truth = process("noise", channels=40, length=100, seed=seed)
        assert history_windows(history, HORIZON).shape[1] < 40 * HORIZON
        ratios.append(spread(sample(quantiles, history, 500)) / truth)
    assert 0.8 < np.median(ratios) < 1.25


def test_a_total_of_independent_skewed_values_has_its_true_spread():
    history, normal, _ = process("noise", channels=10)
    paths = sample(np.exp(normal), np.exp(history))
    assert 0.8 < spread(paths) / np.sqrt(paths.var(axis=0).sum()) < 1.25


def test_a_pattern_left_in_the_shocks_is_told_from_chance():
    rng = np.random.default_rng(0)
    chance = [pattern_left(rng.normal(size=(4, 500))) for _ in range(200)]
    assert np.mean(chance) == pytest.approx(0, abs=0.25)
    assert np.std(chance) == pytest.approx(1, abs=0.2)
    news = rng.normal(size=(4, 500))
    news[1, 3:] += news[0, :-3]
    assert pattern_left(news) > 8


def test_a_channel_last_seen_long_ago_is_tied_to_no_other():
    history, quantiles, _ = process("noise", related=0.8, channels=2)
    history[1, 300:] = np.nan
    with pytest.warns(cl.CopulalibWarning, match="ties it to no other"):
        paths = sample(quantiles, history)
    assert abs(np.corrcoef(paths[:, :, 5].T)[0, 1]) < 0.07
    assert paths[:, 1].std() == pytest.approx(1, abs=0.03)


def test_windows_are_the_shocks_that_follow_each_origin_with_what_is_left_of_them():
    history = process("AR 0.5", channels=1, length=60)[0]
    news, response = shocks(history[0], 2)
    leads = np.arange(1, 62)
    first, second = (
        np.array([news[step - lead] if step < lead <= 60 + step else 0 for lead in leads])
        / np.sqrt(1 + leads / 200)
        for step in (0, 1)
    )
    windows = history_windows(history, 2, taper=1e-9)[0]  # so that no sign flips
    for found, expected in zip(windows.T, [first, response[1] * first + second], strict=True):
        np.testing.assert_allclose(found, expected / np.linalg.norm(expected), atol=1e-6)


@pytest.mark.parametrize("period", [1, 4, 7, 12, 24, 52, 168])
def test_the_season_is_found_and_none_is_made_up(period):
    rng = np.random.default_rng(period)
    series = rng.normal(size=period)[STEPS % period] + lfilter(
        [1], [1, -0.8], rng.normal(size=2000)
    )
    assert find_season(series - series.mean(), np.ones(2000, bool)) == period


@pytest.mark.parametrize(
    "poor", [np.full(300, 5.0), np.r_[np.full(290, np.nan), np.arange(10) % 3], STEPS[:300] * 2.0]
)
def test_a_short_or_flat_channel_costs_only_its_own_correlations(poor):
    history, quantiles, _ = process("noise", related=0.8, channels=3, length=300)
    history[2] = poor
    with pytest.warns(cl.CopulalibWarning, match="fewer than 16 observations, or none that surp"):
        paths = sample(quantiles, history)
    correlation = np.corrcoef(paths[:, :, 5].T)
    assert correlation[0, 1] == pytest.approx(0.8, abs=0.07)
    assert abs(correlation[0, 2]) < 0.07
    assert paths[:, 2].std() == pytest.approx(1, abs=0.03)


@pytest.mark.filterwarnings("ignore::copulalib.CopulalibWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_history_gives_standard_normal_scores(seed):
    rng = np.random.default_rng(seed)
    length, horizon = rng.choice([1, 17, 40, 700]), rng.choice([1, 3, 60])
    history = np.array(
        [
            rng.poisson(0.03, length),
            1.1 ** np.arange(length) * rng.uniform(0.9, 1, length),
            rng.standard_cauchy(length) * 1e-9,
            np.where(np.arange(length) % 2, np.nan, rng.normal(size=length)),
            np.arange(length) > length - 2,
        ]
    )
    quantiles = np.broadcast_to(ndtri(LEVELS), (5, horizon, len(LEVELS)))
    np.testing.assert_allclose(sample(quantiles, history, 1500).std(axis=0), 1, atol=0.1)


def earlier(scores):
    return np.broadcast_to(ndtri(LEVELS), (*scores.shape, len(LEVELS))), scores


def test_earlier_forecasts_bring_dependence_that_the_history_does_not_show():
    history, quantiles, _ = process("noise", channels=2)
    rng = np.random.default_rng(0)
    outcomes = 0.8 * rng.normal(size=(500, 1, 1)) + 0.6 * rng.normal(size=(500, 2, HORIZON))
    outcomes[rng.random(outcomes.shape) < 0.02] = np.nan
    paths = sample(quantiles, history, past=earlier(outcomes))
    assert 0.8 < spread(paths) / np.sqrt(0.64 * 48**2 + 0.36 * 48) < 1.25
    assert paths.std() == pytest.approx(1, abs=0.03)


def test_a_shared_bias_counts_as_dependence():
    history, quantiles, independent = process("noise", channels=2)
    outcomes = 0.5 + np.random.default_rng(0).normal(size=(100, 2, HORIZON))
    assert spread(sample(quantiles, history, past=earlier(outcomes))) > 2.5 * independent


def test_a_forecast_that_reaches_past_the_origin_is_left_out():
    quantiles, outcomes = earlier(np.random.default_rng(0).normal(size=(4, 1, 3)))
    past = Past.of(quantiles, outcomes, LEVELS, np.array([4, 3, 2, 1]))
    assert past.leads.tolist() == [3, 4]
    np.testing.assert_allclose(past.scores, outcomes[[1, 0]], atol=0.02)


def test_an_outcome_on_a_point_mass_scores_the_mean_of_the_normal_over_it():
    marginals = cl.Marginals([[[0, 0, 0, 0, 0, 0, 1, 2, 3]] * 2])
    scores = outcome_scores(marginals, np.array([[0.0, 2.0]]))[0]
    below = norm.expect(lambda z: z, ub=ndtri(0.6), conditional=True)
    np.testing.assert_allclose(scores, [below, ndtri(0.8)], atol=1e-6)


def test_earlier_forecasts_without_outcomes_are_announced():
    history, quantiles, _ = process("walk", channels=1)
    with pytest.warns(cl.CopulalibWarning, match="the history alone is used"):
        paths = sample(quantiles, history, 5, past=earlier(np.full((3, 1, HORIZON), np.nan)))
    np.testing.assert_array_equal(paths, sample(quantiles, history, 5))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"past": earlier(np.zeros((3, 1, HORIZON))), "method": "iid"}, "method='residual'"),
        ({"past": earlier(np.zeros((3, 2, HORIZON)))}, r"must be \(W, D, H, K\)"),
        ({"past": earlier(np.full((3, 1, HORIZON), np.inf))}, "infinite"),
        ({"past": np.zeros((3, 1, HORIZON))}, "a pair"),
    ],
)
def test_bad_earlier_forecasts_name_their_cause(options, cause):
    history, quantiles, _ = process("walk", channels=1)
    with pytest.raises(cl.CopulalibError, match=cause):
        sample(quantiles, history, **options)


@pytest.mark.parametrize("longest", [1, 7, 24])
def test_each_periods_squares_are_those_of_a_plain_regression(longest):
    from copulalib._kernels.seasons import unexplained

    rng = np.random.default_rng(longest)
    seen = rng.random(150) > 0.1
    x, pairs = rng.normal(size=150).cumsum() * seen, seen[1:] & seen[:-1]
    expected = []
    for period in range(1, longest + 1):
        design = np.column_stack([x[:-1], np.eye(period)[np.arange(149) % period]])
        expected.append(np.linalg.lstsq(design[pairs], x[1:][pairs])[1].item())
    np.testing.assert_allclose(unexplained(x, seen.astype(float), longest), expected)


def test_the_forecasters_predictors_and_weights_are_those_of_plain_loops():
    from copulalib._kernels.seasons import huber_moments, lagged_means

    rng = np.random.default_rng(0)
    x, known = rng.standard_t(2, 80).cumsum(), (rng.random(80) > 0.1).astype(float)
    spans = np.array([(1, 1), (3, 3), (1, 6), (2, 100)])
    rows = np.array(
        [
            [np.mean([x[max(t - lag, 0)] for lag in range(first, last + 1)]) for t in range(80)]
            for first, last in spans
        ]
    )
    np.testing.assert_allclose(lagged_means(x, spans), rows)
    misses = np.abs(x - rows[0] * ((known * x) @ rows[0]) / (known @ rows[0] ** 2))
    weights = known * np.minimum(1, np.average(misses, weights=known) / misses)
    moments, noise = huber_moments(rows, x, known, 0.0)
    np.testing.assert_allclose(moments, (rows * weights) @ np.vstack([rows, x]).T)
    assert noise == pytest.approx(weights @ misses**2 / known.sum())


def test_a_line_and_phase_means_are_those_of_least_squares_on_what_was_seen():
    from copulalib._kernels.seasons import less_line, phase_means

    rng, t = np.random.default_rng(0), np.arange(60)
    seen = (rng.random(60) > 0.2) & (t % 7 != 3)
    x = rng.normal(size=60).cumsum() * seen
    line = np.polyval(np.polyfit(t[seen], x[seen], 1), t)
    np.testing.assert_allclose(less_line(x, seen), (x - line) * seen)
    means = [x[seen & (t % 7 == step % 7)].mean() if seen[step] else 0 for step in t]
    np.testing.assert_allclose(phase_means(x, seen, 7), means)


def test_a_response_is_that_of_the_autoregression_that_its_spans_spell_out():
    from copulalib._kernels.seasons import impulse_response

    found = impulse_response(np.array([(1, 1), (1, 3), (4, 4)]), np.array([0.5, 0.3, -0.2]), 12)
    np.testing.assert_allclose(found, lfilter([1], [1, -0.6, -0.1, -0.1, 0.2], np.eye(12)[0]))
