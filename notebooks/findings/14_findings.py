"""The sentences and figures of notebook 14."""

import pandas as pd

from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import (
    BETTER,
    effects,
    interval,
    listed,
    number,
    shown_to_be,
)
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
    named = {}
    for row, scale, unit in zip(
        grid, ("Skill", "Raw gain"), ("skill (%)", "raw gain"), strict=True
    ):
        for axes, metric in zip(row, JOINT_METRICS, strict=True):
            axes.axvline(0, color="0.6", linewidth=0.8)
            axes.set_title(f"{metric}: {unit}", fontsize=9)
            named[scale, metric] = axes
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
        return ["This profile has one task, so none can be left out."]
    firm, found = [], []
    for metric in JOINT_METRICS:
        lows = intervals["Low"].xs(metric, level="Metric")
        skill, raw = lows.xs("Skill"), lows.xs("Raw gain")
        if (lows > 0).all():
            firm.append(metric)
        elif skill.isna().all():
            found.append(f"{metric} has no pairs to score on these tasks.")
        elif _survival(skill) == _survival(raw):
            found.append(f"On {metric} and on both scales, the gain {_survival(skill)}.")
        else:
            found.append(
                f"On {metric}, the skill {_survival(skill)}. The raw gain {_survival(raw)}."
            )
    lead = f"On {listed(firm)}, the gain stays clear whichever task we drop, on both scales."
    return [firm and lead, *found]


def families(units, family):
    """The verdicts that change when related tasks count once."""
    groups = len(set(family.values()))
    if groups == len(family):
        return "No two tasks of this profile are related, so nothing changes."
    before, after = (shown_to_be(BETTER, units[unit]) for unit in ("tasks", "families"))
    lost, won = [m for m in before if m not in after], [m for m in after if m not in before]
    changes = [
        *([f"the gain on {listed(lost)} is no longer clear"] if lost else []),
        *([f"the gain on {listed(won)} becomes clear"] if won else []),
    ]
    return (
        f"The {len(family)} tasks form {groups} {'family' if groups == 1 else 'families'}. "
        f"When each counts once, {listed(changes, 'the same gains are clear as before')}."
    )


def backbones(apart):
    """The scores on which the gain is clear with every backbone, and with only some."""
    if len(apart) == 1:
        return f"This run has only {next(iter(apart))}, so it cannot say."
    clear = {backbone: shown_to_be(BETTER, rows) for backbone, rows in apart.items()}
    shared = [m for m in next(iter(clear.values())) if all(m in own for own in clear.values())]
    found = [f"The gain is clear with every backbone on {listed(shared, 'no score')}."]
    for backbone, own in clear.items():
        if extra := [metric for metric in own if metric not in shared]:
            found.append(f"With {backbone} it is {'also ' * bool(shared)}clear on {listed(extra)}.")
    return " ".join(found)


def spreads(exact, fair, plain):
    """The two estimates of the distance between draws, beside the truth."""
    return (
        f"Two true draws lie {exact:.3f} apart on average. The fair score credits our ten "
        f"values with {fair:.3f}, and the plain one with {plain:.3f}."
    )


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
        for method, curve in skills[metric].unstack("Method").items():
            ring = {"markersize": 8, "fillstyle": "none"}
            style = ring if method == "Channel-Time" else {"markersize": 4, "zorder": 3}
            axes.plot(curve, "o-", color=colour(method), label=method, **style)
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
    """Which gains are clear in every check, which in some, and which in none."""
    if cells < 3:
        return "This profile has too few cells to tell."
    passed = (clear == "yes")[[m for m in PLAIN if (clear[m] != "n/a").any()]]
    firm, never = passed.all(), ~passed.any()
    firm, frail, never = (
        [PLAIN[metric] for metric in passed.columns[kind]] for kind in (firm, ~firm & ~never, never)
    )

    def gains(names):
        return f"gain{'s' * (len(names) > 1)} {listed(names)}"

    def verb(names, one, many):
        return many if len(names) > 1 else one

    found = "No gain of Channel-Time stays clear however we weigh or drop tasks."
    if firm:
        found = f"Channel-Time's {gains(firm)} {verb(firm, 'stays', 'stay')} clear however we weigh or drop tasks."
    rest = [
        *([f"{gains(frail)} {verb(frail, 'depends', 'depend')} on those choices"] if frail else []),
        *([f"{gains(never)} {verb(never, 'is', 'are')} not established"] if never else []),
    ]
    return f"{found} Its {', and its '.join(rest)}." if rest else found
