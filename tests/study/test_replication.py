"""The rules for "Reproduced" and "Carries over", and the evidence that they are given."""

from dataclasses import replace

import numpy as np
import pytest

from copulalib.study.results.claims import RESULTS
from copulalib.study.results.evidence import published_numbers
from copulalib.study.results.replication import (
    IN_PART,
    NO,
    NOT_RUN,
    YES,
    by_the_papers_test,
    carries_over,
    weakest,
)
from copulalib.study.results.verdicts import FAILS, HOLDS, INCONCLUSIVE, UNTESTABLE, judge

PAPER = published_numbers()


@pytest.mark.parametrize("skill, verdict", [(0.5, YES), (-0.5, NO)])
def test_where_the_paper_gives_no_interval_the_estimate_decides(skill, verdict):
    key, claim = ("controlled_skill", "Schaake", "Ch.-VS"), "Schaake gains on both axes"
    wide = {key: skill + np.linspace(-5, 5, 101)}
    numbers = replace(PAPER, values=PAPER.values | {key: skill}, resamples=wide)
    assert judge(RESULTS, numbers)["Verdict"][claim] == INCONCLUSIVE
    assert by_the_papers_test(RESULTS, numbers)["Verdict"][claim] == verdict


@pytest.mark.parametrize("high, verdict", [(-0.1, YES), (0.1, NO)])
def test_where_the_paper_gives_an_interval_ours_must_pass_too(high, verdict):
    values = PAPER.values | {("controlled_paired", "Channel / Ch.-VS", "High"): high}
    table = by_the_papers_test(RESULTS, replace(PAPER, values=values))
    assert table["Verdict"]["Channel lowers Ch.-VS"] == verdict


@pytest.mark.parametrize(
    "here, elsewhere, verdict",
    [
        (HOLDS, [HOLDS, HOLDS, HOLDS], YES),
        (INCONCLUSIVE, [HOLDS, HOLDS, HOLDS], IN_PART),
        (HOLDS, [HOLDS, NOT_RUN, HOLDS], IN_PART),
        (HOLDS, [HOLDS, UNTESTABLE, HOLDS], IN_PART),
        (HOLDS, [INCONCLUSIVE, NOT_RUN, INCONCLUSIVE], INCONCLUSIVE),
        (HOLDS, [HOLDS, HOLDS, FAILS], NO),
        (FAILS, [HOLDS, HOLDS, HOLDS], NO),
        (HOLDS, [NOT_RUN, UNTESTABLE, NOT_RUN], UNTESTABLE),
    ],
)
def test_only_evidence_from_elsewhere_carries_a_claim_over(here, elsewhere, verdict):
    assert carries_over(here, elsewhere) == verdict


def test_a_claim_must_hold_with_each_other_backbone():
    pairs = [HOLDS, HOLDS], [HOLDS, INCONCLUSIVE], [FAILS, INCONCLUSIVE], [HOLDS, UNTESTABLE], []
    assert list(map(weakest, pairs)) == [HOLDS, INCONCLUSIVE, FAILS, UNTESTABLE, NOT_RUN]
