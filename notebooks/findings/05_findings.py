"""The words of notebook 05. `gains` holds skills with their intervals, by method and score."""

import pandas as pd

from copulalib.study.report.sentences import (
    BETTER,
    WORSE,
    effect,
    effects,
    listed,
    shown_to_be,
    verdict,
)


def wrong_persistence(excess):
    """What ignoring the persistence costs in each score, and what overdoing it costs."""
    ignored, overdone = excess.iloc[0], excess.iloc[-1]
    return (
        f"The energy score is lowest at {excess['Energy'].idxmin():g} and the variogram score at "
        f"{excess['Variogram'].idxmin():g}. But ignoring persistence altogether raises the variogram "
        f"score by {ignored['Variogram']:.0f}%, and the energy score by only {ignored['Energy']:.0f}%. "
        "So a few percent of energy can be all that there is to gain. Overdoing it can cost more than "
        f"ignoring it: at {overdone.name:g} the variogram score is up by {overdone['Variogram']:.0f}%."
    )


def _effect(gains, method, score):
    return f"{method} {effect(gains.loc[method, score], score)}."


def verdicts(gains):
    """A line for each method: the score that it aims at, or all five."""
    aims = {"Temporal": "Time-VS", "Channel": "Ch.-VS"}
    return [
        _effect(gains, m, aims[m]) if m in aims else f"{m} {effects(gains.loc[m])}."
        for m in gains.index.unique("Method")
    ]


def check(gains):
    """What each single coupling does to the score that it cannot reach."""
    return f"{_effect(gains, 'Temporal', 'Ch.-VS')} {_effect(gains, 'Channel', 'Time-VS')}"


def raw_verdicts(differences, gains):
    """The verdicts that change when the interval is put on raw differences."""
    raw = pd.DataFrame({"Low": -differences["High"], "High": -differences["Low"]})
    raw = raw[gains["Low"].reindex(raw.index).notna()]
    if raw.empty:
        return "There are too few cells to tell."
    changed = raw[
        [verdict(*raw.loc[k]) != verdict(*gains.loc[k, ["Low", "High"]]) for k in raw.index]
    ]
    if changed.empty:
        return "It changes none."
    methods = {}
    for method in changed.index.unique("Method"):
        methods.setdefault(effects(changed.loc[method]), []).append(method)
    clauses = [
        f"{names[0]} {words}"
        + (f", as {'does' if len(names) == 2 else 'do'} {listed(names[1:])}" if names[1:] else "")
        for words, names in methods.items()
    ]
    return (
        f"It does. By raw differences, {'; '.join(clauses)}. "
        "A verdict that turns on the weighting is a weak one."
    )


def losses(own):
    """Where Channel-Time is clearly worse than IID, from its gains by task and score."""
    tasks = {s: shown_to_be(WORSE, own.xs(s, level="Metric")) for s in own.index.unique("Metric")}
    found = [
        f"{score} on {listed(names if len(names) <= 3 else [*names[:2], f'{len(names) - 2} more'])}"
        for score, names in tasks.items()
        if names
    ]
    if not found:
        return "On no single task does Channel-Time clearly raise a score."
    return (
        f"Channel-Time clearly raises {'; '.join(found)}. "
        f"Among {len(own)} intervals, a few can leave out zero by chance, on either side."
    )


def answer(gains, raw=None, later=False):
    """Channel-Time's effect on the two scores that it aims at. `raw` holds the paper's intervals."""
    steps, channels = gains.loc["Time-VS"], gains.loc["Ch.-VS"]
    both = len(shown_to_be(BETTER, gains.loc[["Time-VS", "Ch.-VS"]])) == 2
    only_raw = raw is not None and raw.loc["Ch.-VS", "High"] < 0 and channels["Low"] <= 0
    return (
        f"Against independent sampling, Channel-Time {effect(steps, 'the score between steps')}. "
        f"It {'also ' * both}{effect(channels, 'the score between channels')}."
        + " That gain does pass the paper's own test, on raw scores." * bool(only_raw)
        + " Notebook 14 repeats both on later windows." * later
    )
