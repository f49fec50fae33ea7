"""The resamples behind the verdicts, and what a mean over backbones takes."""

import numpy as np
import pytest

from copulalib.study import Study
from copulalib.study.results.gains import gains
from copulalib.study.results.means import absolute, skill
from copulalib.study.results.resamples import METHODS, with_resamples
from copulalib.study.results.verdicts import Numbers, with_interval
from tests.study.profiles import write_profile


@pytest.mark.slow
def test_a_verdict_uses_the_interval_that_the_notebooks_print(workdir):
    study = Study(write_profile())
    printed = gains(study, study.score(study.controlled(METHODS)), ["Temporal"])
    delta, low, high = printed.loc[("Temporal", "Time-VS"), ["Delta", "Low", "High"]]
    key = "controlled_skill", "Temporal", "Time-VS"
    numbers = with_resamples(study, Numbers({key: delta}))
    assert low < high
    np.testing.assert_allclose(with_interval(numbers[key]), [delta, low, high])


@pytest.mark.slow
def test_resampled_deviations_over_seeds_are_of_the_estimates_size(workdir):
    study = Study(write_profile(direct={"budgets": [10], "seeds": 12}))
    scores = study.score(study.direct(["iid", "temporal"]))
    drift = scores[scores["Backbone"] == study.backbones[0]]
    by_seed = absolute(drift, ["Method", "Seed"])["Energy"]
    estimate = (by_seed["Temporal"] - by_seed["IID"]).std()
    resampled = with_resamples(study, Numbers({})).resamples
    deviations = resampled["seed_deviation", "Temporal / 10", "Energy"]
    assert np.percentile(deviations, 25) < estimate < np.percentile(deviations, 75)


def test_the_var_baseline_enters_no_mean_with_another_backbone(workdir):
    study = Study(write_profile())
    scores = study.score(study.controlled(["iid", "temporal"]))
    drift, var = (scores[scores["Backbone"] == name] for name in study.backbones)
    for summary in (skill, absolute, lambda rows: study.paired(rows, ["Temporal"], "IID")):
        np.testing.assert_allclose(summary(scores), summary(drift))
        assert not np.allclose(summary(var), summary(drift))
    assert list(skill(scores, ["Backbone", "Method"]).index.unique(0)) == study.backbones
    assert "enters no mean" in repr(study)
