"""The sentences of notebook 08. `gains` holds a table from `gains_by_task` for each control."""

import pandas as pd

from copulalib.study.report.sentences import (
    BETTER,
    SAME,
    UNCLEAR,
    UNKNOWN,
    WORSE,
    counted,
    effect,
    interval,
    listed,
    number,
    shown_to_be,
    verdict,
)
from copulalib.study.results.gains import OVERALL

PLAIN = {"Equicorrelated": "one shared correlation", "Permuted": "shuffled channels"}


def _overall(gains, metric="Ch.-VS"):
    """A row for each control, over all tasks."""
    return pd.DataFrame({name: table.loc[OVERALL, metric] for name, table in gains.items()}).T


def _verdicts(gains, raw):
    """What the intervals for Ch.-VS show for each control: in percentages, and in raw units."""
    return (
        {name: verdict(row["Low"], row["High"]) for name, row in _overall(gains).iterrows()},
        {name: verdict(*-raw.loc[(name, "Ch.-VS"), ["High", "Low"]]) for name in gains},
    )


def between_channels(gains):
    """The gain in Ch.-VS over each control, and on how many tasks it is clear."""
    if _overall(gains)["Delta"].isna().all():
        return ["No task has two channels, so there is nothing to spoil."]
    found = []
    for name, row in _overall(gains).iterrows():
        tasks = gains[name].xs("Ch.-VS", level="Metric").drop(OVERALL)
        ahead, behind = (len(shown_to_be(word, tasks)) or "none" for word in (BETTER, WORSE))
        found.append(
            f"Against {name}, Channel-Time {effect(row, 'Ch.-VS').replace('skill', 'gain')}. "
            f"It is clearly ahead on {ahead} of the {counted(len(tasks), 'task')}, and clearly behind on {behind}."
        )
    return found


def chance(gains):
    """How far chance alone moved Time-VS."""
    rows = _overall(gains, "Time-VS")
    if rows["Delta"].isna().all():
        return ""
    moved = shown_to_be(BETTER, rows) + shown_to_be(WORSE, rows)
    size = f"Averaged over the tasks, Time-VS, which only chance can move, differs by at most {number(rows['Delta'].abs().max(), 2)}%."
    return f"{size} Even so, its interval misses zero against {listed(moved)}." if moved else size


def in_raw_units(gains, raw):
    """Whether the raw differences agree with the percentages, and any clear loss among them."""
    relative, absolute = _verdicts(gains, raw)
    if UNKNOWN in relative.values():
        return "This profile has too few channels or cells for a verdict."
    words = {
        BETTER: "Channel-Time clearly beats",
        WORSE: "Channel-Time clearly loses to",
        UNCLEAR: "Channel-Time does not clearly differ from",
        SAME: "Channel-Time ties with",
    }
    changed = [f"{words[word]} {name}" for name, word in absolute.items() if word != relative[name]]
    found = "On Ch.-VS, these intervals give the same verdicts as the percentages."
    if changed:
        found = f"On Ch.-VS, the verdict depends on the weights: here {listed(changed)}."
    losses = [f"to {name} on {metric}" for name, metric in raw.index[raw["Low"] > 1e-9]]
    return f"{found} Channel-Time clearly loses {listed(losses)}." if losses else found


def answer(gains, raw):
    """Whether the history's detail helps, and by how much."""
    relative, absolute = _verdicts(gains, raw)
    if UNKNOWN in relative.values():
        return "This profile has too few channels or cells to tell."
    words = {*relative.values(), *absolute.values()}
    if words == {SAME}:
        return "These tasks cannot tell: both controls give the history's own correlations."
    lead = "These tasks cannot tell."
    if BETTER in words:
        lead = "Yes." if words == {BETTER} else "The evidence is mixed."
    elif WORSE in words:
        lead = "Yes, but for the worse."
    sizes = [
        f"{number(row['Delta'])}% over {PLAIN[name]} ({interval(row)})"
        for name, row in _overall(gains).iterrows()
    ]
    return f"{lead} On the score between channels, the history's own correlations gain {listed(sizes)}."
