"""The sentences and figures of notebook 14."""

from itertools import product

import pandas as pd

from copulalib.errors import joined
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import (
    BETTER,
    counted,
    effects,
    interval,
    listed,
    number,
    shown_to_be,
)
from copulalib.study.results.gains import OVERALL
from copulalib.study.run.metrics import JOINT_METRICS

PLAIN = {
    "Time-VS": "between steps",
    "Ch.-VS": "between channels",
    "Energy": "on whole paths",
    "Mean CRPS": "on means",
    "Max CRPS": "on maxima",
}


def _grid(labels):
    """A panel for each scale and joint score, with a row for each label."""
    figure, grid = panels(2, len(JOINT_METRICS), 9, 1.6 + 0.38 * len(labels), sharey=True)
    grid[0, 0].set_yticks(range(len(labels)), map(for_figure, labels))
    grid[0, 0].set_ylim(len(labels) - 0.5, -0.5)
    named = dict(zip(product(("Skill", "Raw gain"), JOINT_METRICS), grid.flat, strict=True))
    for (scale, metric), axes in named.items():
        axes.axvline(0, color="0.6", linewidth=0.8)
        axes.set_title(f"{metric}: {'skill (%)' if scale == 'Skill' else 'raw gain'}", fontsize=9)
    return figure, named


def task_figure(by_task):
    """A bar for each task's gain, on both scales."""
    figure, named = _grid(by_task["Skill"].index)
    for (scale, metric), axes in named.items():
        gains = by_task[scale][metric]
        axes.barh(range(len(gains)), gains, color=colour("Channel-Time"))
    return figure


def concentration(table, few, tasks):
    """The best tasks' share of the skill, and the typical task beside the mean."""
    if tasks < 2:
        return "This profile has one task, so there is nothing to share out."
    rows = table.xs("Skill").dropna(subset="Share (%)")
    if rows.empty:
        return "Channel-Time has no gain in skill to share out."
    best = f"the best {few} tasks" if few > 1 else "the best task"
    shares = listed(f"{share:.0f}% on {metric}" for metric, share in rows["Share (%)"].items())
    most = rows["Share (%)"].idxmax()
    return (
        f"If all tasks gained alike, {best} would give {100 * few / tasks:.0f}% of the skill. "
        f"In fact the share is {shares}. On {most} the mean skill is {number(rows.loc[most, 'Mean'])}%, "
        f"and the median task's is {number(rows.loc[most, 'Median'])}%."
    )


def omission_figure(intervals):
    """The gain and its interval without each task; orange where it is not clear."""
    tasks = intervals.index.unique("Task left out")
    figure, named = _grid(["all tasks", *(f"without {task}" for task in tasks[1:])])
    for (scale, metric), axes in named.items():
        rows = intervals.xs((scale, metric), level=("Scale", "Metric"))
        shades = [colour("Channel-Time" if low > 0 else "Matched") for low in rows["Low"]]
        axes.hlines(range(len(rows)), rows["Low"], rows["High"], color=shades)
        axes.scatter(rows["Delta"], range(len(rows)), color=shades, s=12)
    return figure


def _survival(low):
    """What becomes of a gain, from the lower ends of its intervals: all tasks, then each left out."""
    needed = low.index[1:][~(low.iloc[1:] > 0)]
    if not low.iloc[0] > 0:
        return "is not clear to begin with"
    if len(needed) > 1:
        return f"is clear, but no longer if we drop any one of {len(needed)} particular tasks"
    if len(needed):
        return f"is clear, but no longer if we drop {needed[0]}"
    return "stays clear whichever task we drop"


def omissions(intervals):
    """For each joint score, whether its gain needs any one task."""
    if len(intervals.index.unique("Task left out")) == 1:
        yield "This profile has one task, so none can be left out."
        return
    for metric, lows in intervals["Low"].dropna().groupby("Metric", sort=False):
        skill, raw = (
            _survival(low.droplevel([0, 2])) for _, low in lows.groupby("Scale", sort=False)
        )
        apart = f"the skill {skill}. The raw gain {raw}."
        yield f"On {metric}, " + (f"on both scales, the gain {skill}." if skill == raw else apart)


def _clear(table):
    return listed(shown_to_be(BETTER, table), "no score")


def families(units, family):
    """The gains that are clear when related tasks count once."""
    groups = len(set(family.values()))
    if groups == len(family):
        return "No two tasks of this profile are related, so nothing changes."
    before, after = _clear(units["tasks"]), _clear(units["families"])
    change = "as before" if before == after else f"where before it was on {before}"
    return f"With {counted(groups, 'unit')} in place of {len(family)} tasks, the gain is clear on {after}, {change}."


def backbones(apart):
    """The scores on which the gain is clear with each backbone."""
    for backbone, rows in apart.items():
        yield f"With {backbone}, the gain is clear on {_clear(rows)}."
    yield len(apart) == 1 and "This run has no other backbone; notebook 15 looks for more."


def windows(table, by_task):
    """Each joint score's skill in each set of windows, and the later windows' clear losses."""
    if "later" not in table.index.unique("Windows"):
        yield "This run has no later windows, or too few to resample. The paper profile has them."
        return
    for metric, rows in table.dropna(subset="Skill").groupby("Metric", sort=False):
        rows = rows.droplevel("Metric").filter(["first", "later", "all"], axis=0).iterrows()
        sizes = (f"{number(r['Skill'])}% on {name} windows ({interval(r)})" for name, r in rows)
        yield f"{metric} skill is {listed(sizes)}."
    later = by_task.xs("later", level="Windows").drop(OVERALL, level="Task")
    lost = later["Delta"][(later["High"] < 0) & later.index.isin(JOINT_METRICS, level="Metric")]
    lost = (f"{task} on {metric} ({number(skill, 0)}%)" for (task, metric), skill in lost.items())
    yield f"Clear losses on the later windows: {listed(lost)}."


def window_figure(origins):
    """One task's skill, and how often its outcomes fall in the band, against the window."""
    figure, (row,) = panels(1, 2, 8, 2.4, sharex=True)
    x, later = origins.index.get_level_values(0), origins.index.get_level_values(1) == "later"
    for axes, column, line in zip(row, ("Skill", "In the band (%)"), (0, 80), strict=True):
        for at in x[later]:
            axes.axvspan(at - 0.5, at + 0.5, color="0.92", linewidth=0)
        axes.axhline(line, color="0.6", linewidth=0.8)
        axes.plot(x, origins[column], "o-", color=colour("Channel-Time"))
        axes.set(ylabel=column.replace("Skill", "Time-VS skill (%)"), xlabel="window", xticks=x)
    return figure


def diagnosis(task, channels, tried):
    """The channel that gains least in the last windows, and what a rho of its own does."""
    last, own, band = tried.iloc[-1], channels.loc[tried.index[-1]], tried["In the band (%)"]
    worst = own.loc[name := own["Skill"].idxmin()]
    yield f"On the {last.name} windows of {task}, the skill is {number(last['Channel-Time'])}%, and the channel {name} alone adds {number(worst['Skill'])} points."
    yield f"Its own rho is {worst['Own rho']:.2f}, and it is given {worst['Shared rho']:.2f}. With a rho for each channel, the skill is {number(last['Own rho'])}%."
    if "Shorter history" in tried:
        yield f"With the shorter history and one rho, it is {number(last['Shorter history'])}%."
    if len(tried) > 1:
        first, rest = channels.loc["first", "Skill"], number(own["Skill"].drop(name).sum())
        yield f"On the first windows {name} adds {number(first[name])}. The other channels add {number(first.drop(name).sum())} there, and {rest} later."
        yield f"The 80% band holds {band['first']:.0f}% of outcomes at first, and {band['later']:.0f}% later."


def energies(both):
    """The most that the choice of energy score moves a method's skill."""
    moved = (both["Plain Energy"] - both["Fair Energy"]).abs().max()
    fair, plain = both.loc["Channel-Time", ["Fair Energy", "Plain Energy"]]
    return (
        f"No method's skill moves by more than {moved:.2f} points. "
        f"Channel-Time's goes from {fair:.2f}% to {plain:.2f}%."
    )


def budget_figure(skills):
    """Each method's skill against the number of paths."""
    figure, (row,) = panels(1, len(JOINT_METRICS), 9, 2.7)
    for axes, metric in zip(row, JOINT_METRICS, strict=True):
        axes.axhline(0, color="0.6", linewidth=0.8)
        for i, (method, curve) in enumerate(skills[metric].unstack("Method").items()):
            ring = {"markersize": 8, "fillstyle": "none"}
            style = ring if method == "Channel-Time" else {"markersize": 4, "zorder": 3}
            axes.plot(curve, "o-", color=colour(method, i), label=for_figure(method), **style)
        axes.set(title=f"{metric} skill (%)", xlabel="paths N", xticks=skills.index.unique("N"))
    legend_above(figure, row[0])
    return figure


def budgets(skills):
    """Channel-Time's skill with the fewest paths and with the most."""
    curves = skills.loc["Channel-Time"][list(JOINT_METRICS)].dropna(axis=1)
    if len(curves) == 1:
        return "This profile has only one number of paths."
    moves = listed(
        f"from {number(curve.iloc[0])}% to {number(curve.iloc[-1])}% on {metric}"
        for metric, curve in curves.items()
    )
    return f"Between {curves.index[0]} paths and {curves.index[-1]}, Channel-Time's skill goes {moves}."


def _changes(table):
    """What coupling the channels too does to the scores, naming only the clear effects."""
    table = table.dropna(subset="Low")
    clear = table[(table["Low"] > 1e-9) | (table["High"] < -1e-9)]
    if clear.empty:
        return "has no clear effect on any score"
    return effects(clear) + ", and has no clear effect on the rest" * (len(clear) < len(table))


def over_temporal(in_skill, raw):
    """What the channels add to the steps, on both scales."""
    skill, absolute = _changes(in_skill), _changes(raw)
    if skill == absolute:
        return f"On both scales, coupling the channels as well {skill}."
    return f"Measured in skill, coupling the channels as well {skill}. In raw scores it {absolute}."


def constant(gain):
    """What estimating rho is worth between steps, and elsewhere."""
    row = gain.loc["Time-VS"]
    if pd.isna(row["Delta"]):
        return "These tasks have one step, so rho plays no part."
    return (
        f"Against the constant, estimating rho {_changes(gain)}. On Time-VS, where rho acts "
        f"most directly, its gain is {number(row['Delta'])} points ({interval(row)})."
    )


def answer(clear, cells):
    """Which gains are clear in every check on the first windows, and which on the later ones."""
    if cells < 3:
        return "This profile has too few cells to tell."
    passed = (clear == "yes")[[m for m in PLAIN if clear[m].iloc[0] != "n/a"]].rename(columns=PLAIN)

    def where(yes):
        rest = joined(list(yes.index[~yes]), "or") if 0 < yes.sum() < len(yes) else ""
        return f"clear {listed(yes.index[yes], 'on no score')}{rest and ', but not '}{rest}."

    first = where(passed[~passed.index.str.contains("later")].all())
    text = f"However we weigh or drop tasks, Channel-Time's gain is {first}"
    if "Skill, later windows" not in passed.index:
        return f"{text} No later windows were tested."
    return f"{text} On later windows its skill is {where(passed.loc['Skill, later windows'])}"
