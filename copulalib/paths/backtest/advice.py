"""The tables in words. Every sentence is built from them, and claims only what they support."""

from dataclasses import dataclass

import pandas as pd

from ...calibration import LEVEL
from . import cases
from .aggregates import OVERALL, baseline
from .cases import GROUP, ITEMS, PEAK, STEP, TOLERANCE
from .methods import APART, CALLS, MARGINALS, WITH_PAST

RIGHT, LOW, HIGH, UNSURE = "about right", "too low", "too high", "too little data to tell"
SMALL_BIAS, SMALL_SKILL, BIAS_COST = 0.03, 0.02, 0.05

_QUESTIONS = {
    STEP: "Are the marginals calibrated?",
    cases.TOTAL: "Can totals over the horizon be trusted?",
    PEAK: "Can peaks be trusted?",
    cases.GRAND: "Can totals over channels and steps be trusted?",
    ITEMS: "Can totals over all items be trusted?",
    GROUP: "Can totals by group be trusted?",
}
_CHOICES = {
    OVERALL: ("Which method should I use?", "totals and peaks"),
    ITEMS: ("How should items be added up?", "totals over all items"),
}
_PREFERRED = ["channel-time", "residual", WITH_PAST, "coupled", "coupled+past"]
_DECIDED_BY = {
    cases.TOTAL: OVERALL,
    PEAK: OVERALL,
    cases.GRAND: OVERALL,
    ITEMS: ITEMS,
    GROUP: ITEMS,
}


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str
    detail: str
    tone: str
    """"good", "bad" or "unsure"."""


def judge(row: pd.Series) -> str:
    """What one row of the coverage table shows."""
    near = row["low"] >= LEVEL - TOLERANCE and row["high"] <= LEVEL + TOLERANCE
    differs = not row["low"] <= LEVEL <= row["high"]
    if near and not (differs and abs(row["covered"] - LEVEL) > TOLERANCE / 2):
        return RIGHT
    return UNSURE if not differs else LOW if row["covered"] < LEVEL else HIGH


def _biased(row: pd.Series) -> bool:
    clear = not row["above_low"] <= 0.5 <= row["above_high"]
    return clear and bool(abs(row["above"] - 0.5) >= SMALL_BIAS)


def _bias_limits(question: str, row: pd.Series) -> bool:
    """A total's centre is fixed by the marginals, whereas a peak's moves with the dependence."""
    gain, least = row["recentred"] - row["covered"], BIAS_COST * (1 if _biased(row) else 2)
    short = judge(row) == LOW or row["covered"] < LEVEL - TOLERANCE
    return question != PEAK and short and gain >= least


def _way(row: pd.Series) -> str:
    return "low" if row["above"] > 0.5 else "high"


def _answer(question: str, row: pd.Series) -> tuple[str, str]:
    """A few words, and their tone."""
    state = judge(row)
    if state == LOW and _bias_limits(question, row):
        narrow = " and too narrow" if row["recentred"] < LEVEL - TOLERANCE else ""
        return f"No, {'' if _biased(row) else 'perhaps '}biased{narrow}", "bad"
    if state == LOW:
        return "No" if question == PEAK else "No, too narrow", "bad"
    if row["failing"] and row["series"] > 1:
        return f"Not for {row['failing']:,.0f} of {row['series']:,.0f} series", "bad"
    if state == HIGH:
        return "No, too wide", "bad"
    if state == UNSURE:
        doubt = ", but do not count on it" if row["covered"] < LEVEL - TOLERANCE else ""
        lean = f", though they do run {_way(row)}" if _biased(row) else ""
        return f"Too little data to tell{doubt or lean}", "unsure"
    return (
        (f"The width is right, but they run {_way(row)}", "unsure")
        if _biased(row)
        else ("Yes", "good")
    )


def _causes(question: str, row: pd.Series, steps: pd.Series) -> list[str]:
    """What is wrong, and whether a coupling could put it right. `steps` is the marginals' row."""
    said, limited = [], _bias_limits(question, row)
    if limited or _biased(row):
        side, share = "above" if row["above"] > 0.5 else "below", abs(row["above"] - 0.5) + 0.5
        run = "run" if _biased(row) else "may run"
        who = "The paths' peaks" if question == PEAK else "The forecasts"
        said.append(f"{who} {run} {_way(row)}: {share:.0%} of outcomes lay {side} the median.")
    elif question == STEP:
        said.append(f"No clear bias: {row['above']:.0%} of outcomes lay above the median.")
    if limited:
        said.append(f"Centred, the same intervals would hold {row['recentred']:.0%}.")
    if question == STEP and judge(row) in (LOW, HIGH):
        said.append("Paths keep the marginals as given, so no method corrects this.")
    elif limited and question != STEP:
        part = "" if row["recentred"] >= LEVEL - TOLERANCE else " part of"
        said.append(
            f"So the marginals' bias {'is' if _biased(row) else 'may be'}{part} the limit: it adds "
            "up in a total, and no coupling moves a total's mean."
        )
    if question != STEP and judge(row) == judge(steps) == LOW:
        said.append(f"The marginals themselves hold only {steps['covered']:.0%}.")
    return said


def _calibration(question: str, method: str, coverage: pd.DataFrame) -> Finding:
    rows = coverage.loc[question]
    row = rows.loc[method]
    words, tone = _answer(question, row)
    how = "" if question == STEP else f" ({method})"
    answer = f"{words}: {LEVEL:.0%} intervals held {row['covered']:.0%} of outcomes{how}."
    said = [f"That share's 95% interval is {row['low']:.0%} to {row['high']:.0%}."]
    if row["series"] > 1:
        said.append(
            f"Over {row['series']:,.0f} {'groups' if question == GROUP else 'series'} it ran from "
            f"{row['least']:.0%} to {row['most']:.0%}"
            + (f", and {row['failing']:,.0f} clearly fall short." if row["failing"] else ".")
        )
    said += _causes(question, row, coverage.loc[STEP, MARGINALS])
    others = [
        f"{name} {other['covered']:.0%}" + (f" ({judge(other)})" if judge(other) != UNSURE else "")
        for name, other in rows.drop(method).iterrows()
    ]
    said += [f"Otherwise: {'; '.join(others)}."] if others else []
    return Finding(_QUESTIONS[question], answer, " ".join(said), tone)


def _call(method: str) -> str:
    return "leave out across_items" if method == APART else str(CALLS[method])


def _names(names: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _shortlist(key: str, coverage: pd.DataFrame, scores: pd.DataFrame) -> tuple[list[str], ...]:
    """The methods still standing; those with a worse CRPS; and those that miss more.

    Narrow intervals cost little CRPS, so among methods that it cannot part, coverage decides. If
    neither does, the order is fixed: ranking them by chance would flatter the winner.
    """
    rows = scores.loc[key]
    rows = rows.loc[
        [*(m for m in _PREFERRED if m in rows.index), *rows.index.difference(_PREFERRED)]
    ]
    beaten, level = list(rows.index[rows["behind_low"] > 0]), rows.index[~(rows["behind_low"] > 0)]
    own = coverage[[_DECIDED_BY.get(question) == key for question, _ in coverage.index]]
    misses = own.apply(judge, axis=1).isin([LOW, HIGH]).groupby("method").sum()[level]
    return list(level[misses == misses.min()]), beaten, list(level[misses > misses.min()])


def _choice(key: str, coverage: pd.DataFrame, scores: pd.DataFrame) -> Finding:
    (question, what), rows = _CHOICES[key], scores.loc[key]
    standing, beaten, missing = _shortlist(key, coverage, scores)
    top, base = rows["behind"].fillna(0).idxmin(), baseline(rows.index)
    said = [f"The lowest CRPS on {what} came from {top}"]
    if top != base:
        skill, low, high = rows.loc[top, ["skill", "low", "high"]]
        interval = f" (95% interval {low:.1%} to {high:.1%})" if pd.notna(low) else ""
        said[0] += f", {skill:.1%} below that of {base}{interval}"
    said += [f"It was clearly higher with {_names(beaten)}"] if beaten else []
    said += [f"Coverage was clearly off more often with {_names(missing)}"] if missing else []
    said += [f"Neither CRPS nor coverage separates {_names(standing)}"] if standing[1:] else []
    close = [name for name in rows.index if rows.loc[name, "behind_high"] < SMALL_SKILL]
    if standing[1:] and set(standing) <= set(close) and base in standing:
        answer, tone = f"Any of {_names(standing, 'or')}: they hardly differ.", "good"
    elif not standing[1:] or base not in standing:
        answer, tone = f"Use {_names([f'{m} ({_call(m)})' for m in standing], 'or')}.", "good"
    else:
        avoid = f", but avoid {_names(beaten + missing)}" if beaten + missing else ""
        answer, tone = f"Too little data to tell{avoid}.", "unsure"
    return Finding(question, answer, ". ".join(said) + ".", tone)


def leaders(coverage: pd.DataFrame, scores: pd.DataFrame) -> dict[str, str]:
    """For each question, the method that the verdict speaks of."""
    keys = [key for key in _CHOICES if key in scores.index.get_level_values(0)]
    best = {key: _shortlist(key, coverage, scores)[0][0] for key in keys}
    chosen: dict[str, str] = {}
    for question, method in coverage.index:
        chosen.setdefault(question, best.get(_DECIDED_BY.get(question, ""), method))
    return chosen


def findings(coverage: pd.DataFrame, scores: pd.DataFrame) -> list[Finding]:
    found = [_calibration(*key, coverage) for key in leaders(coverage, scores).items()]
    rivals = scores.groupby("question").size()
    return found + [_choice(key, coverage, scores) for key in _CHOICES if rivals.get(key, 0) > 1]
