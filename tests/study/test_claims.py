"""The verdicts follow the numbers: the paper's pass, and each change fails the claim it should."""

from dataclasses import replace

import numpy as np
import pytest

from copulalib.study.results.claims import GROUNDWORK, RESULTS
from copulalib.study.results.evidence import published_numbers
from copulalib.study.results.verdicts import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NEAR_MISS,
    UNTESTABLE,
    WIDE,
    judge,
)

PAPER = published_numbers()
LOWERS = "Temporal lowers Time-VS"


def changed(values):
    assert set(values) <= set(PAPER.values)
    return judge(RESULTS, replace(PAPER, values=PAPER.values | values))


def interval(table, row, *values):
    return {(table, row, c): v for c, v in zip(("Delta", "Low", "High"), values, strict=True)}


def test_the_papers_own_numbers_pass_every_test_that_they_reach():
    verdicts = judge(RESULTS, PAPER)["Verdict"]
    assert verdicts.value_counts().to_dict() == {HOLDS: len(verdicts) - 1, UNTESTABLE: 1}


def test_every_claim_has_a_name_of_its_own():
    names = [claim.text for claims in (RESULTS | GROUNDWORK).values() for claim in claims]
    assert len(set(names)) == len(names)


def test_every_test_of_a_result_can_fail():
    trials = [
        {key: -value for key, value in PAPER.values.items()},
        {key: 5.0 + ("multivariate" in key[1]) for key in PAPER.values},
        {key: 0.0 for key in PAPER.values if key[1].startswith("Channel-Time")},
        {key: 0.0 for key in PAPER.values if key[2] == "Wins"},
        {key: 1e6 for key in PAPER.values if key[1] == "IID"},
    ]
    failed = set()
    for values in trials:
        verdicts = changed(values)["Verdict"]
        failed |= set(verdicts.index[verdicts == FAILS])
    verdicts = judge(RESULTS, PAPER)["Verdict"]
    assert set(verdicts.index[verdicts == HOLDS]) - failed == set()


@pytest.mark.parametrize(
    "values, words",
    [
        ({("direct_marginal_crps", "Schaake", "N=100"): -0.03}, "marginal CRPS"),
        (interval("median_paired", "IID / Time-VS", -80, -170, 4), "IID already beats"),
        (interval("controlled_paired", "Temporal / Ch.-VS", -2, -3, -1), "sampling noise"),
        ({("seed_wins", "Channel / 100", "Ch.-VS"): 29}, "every seed"),
        ({("direct_skill", "Channel-Time / 50", "Mean CRPS"): -7}, "Mean CRPS with 50"),
    ],
)
def test_one_adverse_number_fails_its_claim_alone(values, words):
    verdicts = changed(values)["Verdict"]
    (failed,) = verdicts.index[verdicts == FAILS]
    assert words in failed


def uncertain(values, half_width):
    """The verdicts when each of the `values` has a 95% interval of this half width."""
    moves = np.linspace(-1, 1, 201) * half_width / 0.95
    resamples = {key: value + moves for key, value in values.items()}
    return judge(RESULTS, replace(PAPER, values=PAPER.values | values, resamples=resamples))


@pytest.mark.parametrize(
    "values, verdict, why",
    [
        ((-2, -3, -1), HOLDS, ""),
        ((-1, -3, 2), INCONCLUSIVE, WIDE),
        ((1, -3, 2), INCONCLUSIVE, NEAR_MISS),
        ((2, 1, 3), FAILS, ""),
    ],
)
def test_a_difference_is_judged_by_its_interval(values, verdict, why):
    row = uncertain(interval("controlled_paired", "Temporal / Time-VS", *values), 0).loc[LOWERS]
    assert (row["Verdict"], row["Why"]) == (verdict, why)
    assert row["Evidence"] == "Temporal / Time-VS: {} [{}, {}]".format(*values)


@pytest.mark.parametrize(
    "skill, verdict", [(3, HOLDS), (1, INCONCLUSIVE), (-1, INCONCLUSIVE), (-3, FAILS)]
)
def test_a_narrow_pass_is_as_inconclusive_as_a_narrow_miss(skill, verdict):
    verdicts = uncertain({("controlled_skill", "Schaake", "Ch.-VS"): skill}, 2)["Verdict"]
    assert verdicts["Schaake gains on both axes"] == verdict


@pytest.mark.parametrize(
    "skill, half_width, verdict",
    [(0.2, 0.5, HOLDS), (0.2, 1, INCONCLUSIVE), (0, 3, INCONCLUSIVE), (-1.6, 0.5, FAILS)],
)
def test_near_zero_needs_the_whole_interval_near_zero(skill, half_width, verdict):
    verdicts = uncertain({("direct_skill", "Channel / 50", "Energy"): skill}, half_width)["Verdict"]
    assert verdicts["Channel's Energy skill stays near zero"] == verdict


@pytest.mark.parametrize("gap, verdict", [(0.9, HOLDS), (-2, INCONCLUSIVE), (6, FAILS)])
def test_a_size_is_compared_with_the_papers_row_for_the_same_backbone(gap, verdict):
    key = "inference_modes", "Chronos-2 / univariate", "Time-VS"
    verdicts = uncertain({key: PAPER.values[key] + gap}, 5)["Verdict"]
    assert verdicts["The gains in each mode have the published sizes"] == verdict


def test_one_clear_miss_outweighs_any_number_of_narrow_ones():
    values = {("controlled_skill", "Schaake", m): v for m, v in (("Ch.-VS", 1), ("Time-VS", -9))}
    row = uncertain(values, 2).loc["Schaake gains on both axes"]
    assert row["Verdict"] == FAILS and "Ch.-VS" not in row["Evidence"]


def test_an_undefined_score_gives_no_verdict():
    row = changed(interval("controlled_paired", "Temporal / Time-VS", *[np.nan] * 3)).loc[LOWERS]
    assert row["Verdict"] == UNTESTABLE


def test_other_backbones_get_comparisons_but_no_verdict_on_the_papers():
    lacks = dict.fromkeys(
        ["the paper's backbones", "the mean of three backbones"], "they are others"
    )
    table = judge(RESULTS, replace(PAPER, lacks=PAPER.lacks | lacks))
    own = table[table["Why"] == "they are others"]
    assert set(own["Verdict"]) == {UNTESTABLE}
    assert "against" in own.loc["The skills of the main table have the published sizes", "Evidence"]
    assert own.loc["Chronos-2, TimesFM-3 and TiRex-2 each gain in both modes", "Evidence"] == ""


def test_a_missing_number_raises():
    values = {key: value for key, value in PAPER.values.items() if key[0] != "median_paired"}
    with pytest.raises(KeyError):
        judge(RESULTS, replace(PAPER, values=values))
