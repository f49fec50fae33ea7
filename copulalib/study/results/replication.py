"""Two verdicts on each claim: does it come back on the paper's set-up, and does it hold elsewhere?

**Reproduced** asks of our numbers what the paper asks of its own. Where it prints an interval, for
a raw difference of scores, ours must lie on the same side of zero, or hold zero as its does.
Everywhere else it argues from estimates, so ours alone decide. It needs the paper's set-up: its
backbones or some of them, its tasks less one at most, and its cells, budgets and seeds.

**Carries over** takes the strict verdict of `verdicts.judge`, which wants every condition met
throughout its interval, in this run and in three settings that each change one thing:

- the later windows of the same items;
- the paper's tasks with other backbones, each judged alone and never pooled;
- other tasks, with the paper's backbones alone.

It is "no" if the claim does not hold in one of the four, and "yes" if it holds in all. Otherwise it
is "in part" if it holds in one of the three, and else inconclusive. Evidence that is absent counts
for nothing: it rules out "yes", and with none of the three the claim is not testable.

These rules were written after the strict verdicts and the main skills in all four settings were
known, so they are no preregistration.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from .evidence import SET_UP
from .verdicts import FAILS, HOLDS, INCONCLUSIVE, NOT_RUN, UNTESTABLE, Claim, Numbers, judge

YES, IN_PART, NO = "yes", "in part", "no"
LATER, OTHER_BACKBONES, OTHER_TASKS = ELSEWHERE = "Later windows", "Other backbones", "Other tasks"
Topics = Mapping[str, Sequence[Claim]]


def by_the_papers_test(topics: Topics, numbers: Numbers) -> pd.DataFrame:
    """`judge` without our own intervals, so that it treats the paper's numbers and ours alike."""
    table = judge(topics, replace(numbers, resamples={}))
    return table.replace({"Verdict": {HOLDS: YES, FAILS: NO}})


def judge_elsewhere(topics: Topics, numbers: Numbers) -> pd.DataFrame:
    """The strict verdicts in another setting, where a claim's experiment may not have been run."""
    table = judge(topics, numbers)
    table.loc[table["Verdict"] == UNTESTABLE, "Evidence"] = ""
    table.loc[table["Why"] == NOT_RUN, ["Verdict", "Why"]] = NOT_RUN, ""
    return table


def weakest(verdicts: Collection[str]) -> str:
    """One strict verdict for several backbones: a claim holds only if it does with each."""
    return next((v for v in (FAILS, INCONCLUSIVE, UNTESTABLE, HOLDS) if v in verdicts), NOT_RUN)


def carries_over(here: str, elsewhere: Collection[str]) -> str:
    """From the strict verdict in this run, and those in the settings of `ELSEWHERE`."""
    if set(elsewhere) <= {UNTESTABLE, NOT_RUN}:
        return UNTESTABLE
    if FAILS in (here, *elsewhere):
        return NO
    if {here, *elsewhere} == {HOLDS}:
        return YES
    return IN_PART if HOLDS in elsewhere else INCONCLUSIVE


def two_verdicts(
    topics: Topics, numbers: Numbers, elsewhere: Mapping[tuple[str, str], pd.DataFrame]
) -> pd.DataFrame:
    """`judge`, with both verdicts and a column for each setting of `ELSEWHERE`.

    `elsewhere` holds tables from `judge_elsewhere`, by setting and backbone.
    """
    claims = judge(topics, numbers)
    own = by_the_papers_test(topics, numbers)["Verdict"]
    claims["Reproduced"] = UNTESTABLE if SET_UP in numbers.lacks else own
    for setting in ELSEWHERE:
        found = [table["Verdict"] for (kind, _), table in elsewhere.items() if kind == setting]
        claims[setting] = [
            weakest([v.get(claim, UNTESTABLE) for v in found]) for claim in own.index
        ]
    rows = claims[["Verdict", *ELSEWHERE]].to_numpy()
    return claims.assign(**{"Carries over": [carries_over(row[0], row[1:]) for row in rows]})
