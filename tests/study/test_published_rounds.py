from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scoringrules as sr
from scipy.special import ndtri

import copulalib as cl
from copulalib.study.run.published_rounds import METHODS, OWN, WITH_PAST, Measures, Trial
from copulalib.toolkit.tables.rounds import Rounds

LEVELS = np.arange(1, 10) / 10


@pytest.fixture
def trial():
    """Two random walks, forecast three steps ahead at 40 origins in a row."""
    walks = 100 + np.random.default_rng(0).normal(size=(2, 142)).cumsum(axis=1)
    starts = np.arange(100, 140)
    spread = np.sqrt([[1], [2], [3]]) * ndtri(LEVELS)
    quantiles = walks[:, starts - 1].T[..., None, None] + spread
    calendar = pd.Series(range(142))
    return Trial(
        Rounds("x", ("a", "b"), LEVELS, quantiles, starts, starts, walks, calendar), 5, 80, 20
    )


def test_a_round_has_the_paths_of_couple_on_its_last_known_steps(trial):
    def table(values, start, columns):
        keys = [["x"], ["a", "b"], start + np.arange(values.shape[1])]
        index = pd.MultiIndex.from_product(keys, names=["item_id", "channel", "t"])
        return pd.DataFrame(values.reshape(len(index), -1), index, columns).reset_index()

    forecast = table(trial.rounds.quantiles[7], 107, LEVELS.astype(str))
    history = table(trial.rounds.history[:, 27:107], 27, ["y"])
    expected = cl.couple(forecast, history, 20, method="matched", marginals="fixed", seed=12)
    np.testing.assert_array_equal(trial.paths(7, "Matched"), expected.values)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_after_an_origin_reaches_its_paths(trial, method):
    history, quantiles = trial.rounds.history.copy(), trial.rounds.quantiles.copy()
    history[:, 135:], quantiles[36:] = 1e6, 0
    spoilt = replace(trial, rounds=replace(trial.rounds, history=history, quantiles=quantiles))
    np.testing.assert_array_equal(spoilt.paths(35, method), trial.paths(35, method))


def test_only_the_method_with_a_past_sees_earlier_rounds(trial):
    quantiles = trial.rounds.quantiles.copy()
    quantiles[:35:2] += 3
    other = replace(trial, rounds=replace(trial.rounds, quantiles=quantiles))
    changed = [m for m in METHODS if not np.array_equal(other.paths(35, m), trial.paths(35, m))]
    assert changed == [WITH_PAST]


@pytest.mark.slow
def test_measures_agree_with_a_count_and_with_scoringrules(trial):
    outcome, scale = trial.rounds.history[:, 100:103], trial.rounds.history[:, 20:100].std(axis=1)
    offsets = np.linspace(-1, 1, 20)[:, None, None] + [[0, 0, 0], [0, 0, 4]]
    found = trial.measure(0, outcome + offsets)
    assert [found[kind] for kind in ("One step", "Total", "Grand total")] == [5 / 6, 1 / 2, 1]
    errors = offsets.sum(axis=2) / scale
    expected = sr.crps_ensemble(np.zeros(2), errors.T, estimator="nrg").mean()
    assert found["Total CRPS"] == pytest.approx(expected)


def test_given_paths_are_measured_as_they_are(trial):
    exact = np.repeat(trial.outcomes[:, None], 20, axis=1)
    measures = trial.run(["IID"], own=exact)
    assert measures.coverage().loc[OWN, "Covered"].tolist() == pytest.approx([80] * 3), (
        "all paths tie"
    )
    np.testing.assert_allclose(measures.gains()["Delta"], 100)


def test_a_gain_is_the_saving_in_summed_scores_and_a_loss_is_negative(trial):
    base = np.random.default_rng(1).uniform(1, 2, 40)
    scores = {"IID": base, "Better": base - 0.5, "Worse": base + np.r_[-0.1, np.full(39, 0.5)]}
    rows = pd.DataFrame(scores).unstack().rename_axis(["Method", "Round"]).to_frame("Energy")
    gains = Measures(trial, rows, {}).gains(scores=["Energy"]).xs("Energy", level="Metric")
    assert trial.separate == 14
    np.testing.assert_allclose(gains["Delta"], np.array([2000, -1940]) / base.sum())
    assert gains["Ahead"].tolist() == [40, 1]
    assert (gains["Low"] < gains["Delta"]).all() and (gains["Delta"] < gains["High"]).all()
    assert gains.loc["Better", "Low"] > 0 > gains.loc["Worse", "High"]
