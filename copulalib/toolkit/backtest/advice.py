"""The tables in words. Every sentence is built from them, and claims only what they support."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import pandas as pd

from ..._support.checks import Floats
from ...calibration import LEVEL
from .aggregates import by_period
from .cases import GRAND, GROUP, GROUP_TOTAL, ITEMS, ITEMS_TOTAL, PEAK, STEP, TOLERANCE, TOTAL
from .choice import CHOICES, best, choose, leaders
from .diagnosis import RIGHT, UNSURE, Diagnosis, judge
from .methods import Calls, meaning_of
from .remedies import bias, remedy

_QUESTIONS = {
    STEP: "Are the marginals calibrated?",
    TOTAL: "Can totals over the horizon be trusted?",
    PEAK: "Can peaks be trusted?",
    GRAND: "Can totals over channels and steps be trusted?",
    ITEMS: "Can totals over all items be trusted?",
    ITEMS_TOTAL: "Can totals over all items and the whole horizon be trusted?",
    GROUP: "Can totals by group be trusted?",
    GROUP_TOTAL: "Can totals by group over the whole horizon be trusted?",
}
_TERMS = {
    "origin": "a past time from which a forecast was made",
    "coverage": "the share of outcomes that the 80% intervals held; it should be 80%",
    "range": "where the long-run value lies, with 95% confidence",
    "95% point": "the level that 5% of outcomes should pass, such as a stock level or a reserve",
    "CRPS": "the continuous ranked probability score, a mean error for forecasts with a spread; "
    "lower is better",
}
_MORE_DATA = (
    "Next: to narrow these ranges, check more origins (origins=, or more rounds of forecasts)."
)
_BETWEEN = "Coverage lies between"
_PERIODS = 4


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str
    detail: str
    tone: str
    """"good", "bad" or "unsure"."""
    next_step: str = ""
    """What to do. Every "bad" finding has one."""
    quantity: str = ""
    method: str = ""
    """The row that it speaks of: of `coverage`, or for a choice of method, of `scores`."""
    numbers: Mapping[str, float] = field(default_factory=dict, hash=False)
    """That row's numbers, less any that are not known. Each is also an attribute."""

    def __getattr__(self, name: str) -> float:
        if name not in vars(self).get("numbers", ()):
            raise AttributeError(f"this finding has no number {name!r}")
        return self.numbers[name]


def _about(table: pd.DataFrame, quantity: str, method: str) -> dict[str, Any]:
    numbers = table.loc[quantity, method].dropna().astype(float).to_dict()
    return {"quantity": quantity, "method": method, "numbers": numbers}


def terms(coverage: pd.DataFrame, calls: Calls) -> dict[str, str]:
    """The words and the methods' names that a report uses, and what they mean."""
    return _TERMS | {name: meaning_of(name, calls) for name in coverage.index.unique("method")}


def _members(question: str, row: pd.Series) -> str:
    return f"{row['series']:,.0f} {'groups' if question in (GROUP, GROUP_TOTAL) else 'series'}"


def _fault(question: str, row: pd.Series, found: Diagnosis) -> str:
    """The gravest clear fault. It never implies that the rest is sound, unless that was shown."""
    some = f"{found.failing:,} of {_members(question, row)}"
    if found.width.shown < 0 and found.off_centre and question != PEAK:
        narrow = " and too narrow" if row["recentred"] < LEVEL - TOLERANCE else ""
        return f"No, {'' if found.bias.clear else 'perhaps '}biased{narrow}"
    if found.width.shown < 0:  # a peak's centre moves with the dependence, so bias is no cause
        return "No" if question == PEAK else "No, too narrow"
    if found.width.shown > 0:
        return "No, too wide" + (f", yet too narrow for {some}" if found.failing else "")
    if found.failing and judge(row) == RIGHT:
        return f"On average, but not for {some}"
    if found.failing:
        return f"No for {some}, and {'doubtful' if found.width.way else 'unproven'} for the rest"
    return "Not as an upper limit"


def _short_of_a_fault(row: pd.Series, found: Diagnosis) -> str:
    """What the data does show, when no fault is clear."""
    if found.width.way:
        return "Doubtful" if found.width.way < 0 else "Perhaps too wide"
    if found.tail.way > 0:
        return "Doubtful as an upper limit"
    if judge(row) == RIGHT:
        head = "The width is right, but"
    elif row["high"] - row["low"] < 1:
        head = f"{_BETWEEN} {row['low']:.0%} and {row['high']:.0%}, and"
    else:
        head = "Near the aim so far, but"
    if found.bias.clear:
        return f"{head} they run {'low' if found.bias.way > 0 else 'high'}"
    if found.tail.clear:
        return f"{head} the 95% point is too cautious"
    if found.skew or found.bias.way:
        return f"{head} the outcomes fell to one side"
    return "Yes" if judge(row) == RIGHT else head.partition(",")[0]


def _range(low: float, high: float) -> str:
    return "too few origins for a range" if high - low == 1 else f"range {low:.0%} to {high:.0%}"


def _excluded(row: pd.Series) -> list[str]:
    """What a range that settles nothing else still rules out."""
    floor, ceiling = row["low"] >= LEVEL - TOLERANCE, row["high"] <= LEVEL + TOLERANCE
    if judge(row) != UNSURE or not (floor or ceiling):
        return []
    out, left = ("narrow", "wide") if floor else ("wide", "narrow")
    return [f"The intervals are not much too {out}, but could be too {left}."]


def _shape(question: str, row: pd.Series, found: Diagnosis) -> list[str]:
    """Where the outcomes fell among the paths."""
    said = [
        f"Of the outcomes, {row['under']:.0%} fell under the interval, {row['over']:.0%} over it, "
        f"and {row['above']:.0%} above the median."
    ]
    if found.bias.way or found.off_centre:
        who = "The paths' peaks" if question == PEAK else "The forecasts"
        chance = "" if found.bias.clear else "; that may be chance"
        said.append(f"{who} ran {bias(row)}{chance}.")
    if found.off_centre:
        said.append(f"Centred, the same intervals would hold {row['recentred']:.0%}.")
    return said


def _others(rows: pd.DataFrame) -> list[str]:
    """The methods that the verdict does not speak of."""
    out, rest = list[str](), list[str]()
    for name, row in rows.iterrows():
        (out if Diagnosis.of(row).width.clear else rest).append(f"{name} ({row['covered']:.0%})")
    groups = {"Ruled out by coverage": out, "Also checked": rest}
    return [f"{label}: {', '.join(names)}." for label, names in groups.items() if names]


def _calibration(
    question: str, method: str, coverage: pd.DataFrame, swings: str, levels: Floats, calls: Calls
) -> Finding:
    rows = coverage.loc[question]
    row = rows.loc[method]
    found = Diagnosis.of(row)
    words = _fault(question, row, found) if found.fails else _short_of_a_fault(row, found)
    held = f"the {LEVEL:.0%} intervals held {row['covered']:.0%} of outcomes"
    passed = f"{row['passed']:.0%} of outcomes passed the 95% point"
    held += "" if words.startswith(_BETWEEN) else f" ({_range(row['low'], row['high'])})"
    passed += f" ({_range(row['passed_low'], row['passed_high'])})"
    how = "" if question == STEP else f", with {method}"
    if words.endswith("upper limit"):
        answer, said = f"{words}: {passed}{how}.", [f"{held.capitalize()}.", *_excluded(row)]
    else:
        answer, said = f"{words}: {held}{how}.", [*_excluded(row), f"{passed}."]
    said += _shape(question, row, found)
    if row["series"] > 1:
        said.append(
            f"Over {_members(question, row)}, coverage ran from {row['least']:.0%} to "
            f"{row['most']:.0%}"
            + (f", clearly too low for {found.failing:,}." if found.failing else ".")
        )
    said += [swings] if question == STEP and swings else []
    said += _others(rows.drop(method))
    if found.doubtful or found.bias.clear or found.tail.clear:
        clear = found.fails or not found.doubtful
        step = f"Next{'' if clear else ', if this lasts'}: "
        step += remedy(question, method, coverage, levels, calls)
    else:
        step = _MORE_DATA if question == STEP and words != "Yes" else ""
    tone = "bad" if found.fails else "good" if words == "Yes" else "unsure"
    return Finding(
        _QUESTIONS[question],
        answer,
        " ".join(said),
        tone,
        step,
        **_about(coverage, question, method),
    )


def _swings(steps: pd.DataFrame, row: pd.Series) -> str:
    """Coverage through time, where that explains why its range is wide."""
    if judge(row) != UNSURE or row["origins"] < 2 * _PERIODS:
        return ""
    shares = by_period(steps, _PERIODS)
    if shares.max() - shares.min() < 2 * TOLERANCE:
        return ""
    listed = ", ".join(f"{share:.0%}" for share in shares)
    return f"The range is wide because coverage swung: by quarter of the origins it was {listed}."


def findings(
    cases: pd.DataFrame, coverage: pd.DataFrame, scores: pd.DataFrame, levels: Floats, calls: Calls
) -> list[Finding]:
    """`levels` are those of the forecasts' quantiles."""
    swings = _swings(cases[cases["question"] == STEP], coverage.loc[STEP].iloc[0])
    chosen, rivals = leaders(coverage, scores), scores.groupby("question").size()
    found = [_calibration(*key, coverage, swings, levels, calls) for key in chosen.items()]
    found[1:] = [
        replace(this, next_step="Next: as above.")
        if this.next_step == last.next_step != ""
        else this
        for last, this in pairwise(found)
    ]
    return found + [
        Finding(
            question,
            *choose(key, coverage, scores, calls),
            **_about(scores, key, best(key, coverage, scores)),
        )
        for key, (question, _) in CHOICES.items()
        if rivals.get(key, 0) > 1
    ]
