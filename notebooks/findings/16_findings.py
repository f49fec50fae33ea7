"""The words and figures of notebook 16. A difference counts only if its interval excludes zero."""

import numpy as np
import pandas as pd
from matplotlib.ticker import FixedLocator
from scipy.stats import norm

import copulalib as cl
from copulalib.study.report.formats import Table
from copulalib.study.report.panels import colour, legend_above, panels, per_task
from copulalib.study.report.sentences import (
    BETTER,
    UNKNOWN,
    WORSE,
    counted,
    interval,
    listed,
    number,
    shown_to_be,
    span,
    verdict,
)


def _clear(row):
    """Whether an interval excludes zero."""
    return verdict(row["Low"], row["High"]) in (BETTER, WORSE)


def _range(values):
    """The lowest and the highest percentage."""
    return f"{values.min():.0f}% to {values.max():.0f}%"


def by_levels(history, spread, truth):
    """What Channel-Time makes of the cycle."""
    return (
        f"Channel-Time finds a persistence of {cl.persistence(history):.2f} and a channel correlation of "
        f"{cl.channel_correlation(history)[0, 1]:.2f}. Its grand total has a standard deviation of "
        f"{spread:.0f}, which is {spread / truth:.1f} times the true one."
    )


def by_errors(spread, truth):
    """What the mix of past errors makes of it."""
    return f"The grand total of these scores has a standard deviation of {spread:.1f}, against the true {truth}."


def known_spreads(trials):
    """The range of the ratios over single histories."""
    ratios = trials.groupby("Method")["Ratio"]
    ours, theirs = (ratios.get_group(method) for method in ("Residual", "Channel-Time"))
    return (
        f"Over all {len(ours)} histories, Residual's ratio runs from {ours.min():.2f} to {ours.max():.2f}, and "
        f"Channel-Time's from {theirs.min():.2f} to {theirs.max():.2f}. But these processes are of just the kind "
        "that the small forecaster fits, so real series are the harder test."
    )


def rounds(scores, earlier, origins):
    """Which forecasts are scored, and how much past they have."""
    which = (
        f"the later half of up to {origins} origins"
        if origins
        else "all of the task's origins but the first"
    )
    return (
        f"We score {counted(len(earlier), 'forecast')} by {scores['Backbone'].iloc[0]} on "
        f"{counted(scores['Task'].nunique(), 'task')}: in each series, {which}. "
        f"Each has from {min(earlier)} to {max(earlier)} earlier forecasts to learn from."
    )


def _gap(row, above, below):
    """A difference in points, with its interval and whether it is clear."""
    sign, side = (1, above) if row["Mean"] >= 0 else (-1, below)
    doubt = "" if _clear(row) or np.isnan(row["Low"]) else ", which is within noise"
    return f"{number(sign * row['Mean'])} points {side} ({interval(row, sign)}){doubt}"


def widths(errors, narrowed):
    """The width errors of a channel's total, and which differences are clear."""
    yield f"For a channel's total, Channel-Time's width error is {number(errors['Channel-Time'])}."
    for method, row in narrowed.iterrows():
        yield f"With {method} it is {_gap(row, 'lower', 'higher')}."


def gains(table):
    """Each method's clear gains and losses against Channel-Time, and its worst estimate."""
    for method in table.index.unique("Method"):
        own, parts = table.loc[method], []
        for verb, sign, word in (("gains", 1, BETTER), ("loses", -1, WORSE)):
            if clear := shown_to_be(word, own):
                sizes = (
                    f"{number(sign * own.loc[s, 'Delta'])}% on {s} ({interval(own.loc[s], sign)})"
                    for s in clear
                )
                parts.append(f"{verb} {listed(sizes)}")
        rest = own.drop(shown_to_be(BETTER, own) + shown_to_be(WORSE, own)).dropna(subset="Delta")
        text = f"{method} {', and '.join(parts)}." if parts else ""
        if len(rest):
            text += " On the other scores it is" if parts else f"On every score, {method} is"
            text += " within noise of Channel-Time."
            if rest["Delta"].min() <= -1:
                score = rest["Delta"].idxmin()
                text += f" Its lowest estimate is {number(rest.loc[score, 'Delta'])}%, on {score} ({interval(rest.loc[score])})."
        yield text


def coverage_table(intervals, by_task, backbone):
    """Each mean coverage with its interval, and the range of a total's over tasks."""
    texts = intervals.clip(0, 100).apply(
        lambda row: "{:.0f}% ({:.0f}% to {:.0f}%)".format(*row), axis=1
    )
    table = texts.unstack(sort=False)
    table.insert(2, "Total: range over tasks", by_task["Total"].groupby("Method").agg(_range))
    caption = f"Coverage of 80% intervals at rolling origins, with {backbone}. Brackets hold 95% intervals."
    return Table(table, caption)


def coverage(by_task, lead):
    """Residual's coverage of totals against Channel-Time's: on average, and task by task."""
    totals = by_task["Total"].unstack("Method")
    yield f"Residual's coverage of totals is {_gap(lead, 'above that of Channel-Time', 'below that of Channel-Time')}."
    if len(totals) < 2:
        return
    yield f"By task it runs {span(totals['Residual'], digits=0)},"
    yield f"and Channel-Time's {span(totals['Channel-Time'], digits=0)}."
    yield "A single task has few forecasts, so some of that range is chance."


def answer(errors, narrowed, by_task, lead, backbone):
    """Residual against Channel-Time: in the width of a total's interval, and in its coverage."""
    totals = by_task["Total"].unstack("Method")
    ours, theirs = totals["Residual"], totals["Channel-Time"]
    word = verdict(*narrowed.loc["Residual", ["Low", "High"]])
    words = {BETTER: "clearly less than", WORSE: "clearly more than", UNKNOWN: "against"}
    against = words.get(word, "within noise of")
    return (
        f"Our Residual coupling misjudges totals' widths by {errors['Residual']:.0f}%, {against} Channel-Time's "
        f"{errors['Channel-Time']:.0f}%. With {backbone} at rolling origins, its 80% intervals hold {ours.mean():.0f}% "
        f"of totals ({_range(ours)} by task) against {theirs.mean():.0f}% ({_range(theirs)}), "
        f"{'a clear gap' if _clear(lead) else 'a gap within noise'}."
    )


def cycle_figure(history, sampled, truth):
    """Some paths of one channel under each method, and the grand totals of all."""
    figure, ((*sides, right),) = panels(1, 3, 10, 2.9)
    totals = np.linspace(-200, 200, 81)
    for axes, (label, paths) in zip(sides, sampled.items(), strict=True):
        axes.plot(np.arange(-47, 1), history[0, -48:], color="0.45", linewidth=1)
        axes.plot(np.arange(paths.shape[2]) + 1, paths[:4, 0].T, color=colour(label), linewidth=0.8)
        axes.set(title=f"{label}: one channel", xlabel="steps from the origin", ylim=(-9, 9))
        style = {"color": colour(label), "alpha": 0.55, "label": label}
        right.hist(paths.sum(axis=(1, 2)), totals, density=True, **style)
    right.plot(totals, norm.pdf(totals, scale=truth), "k", linewidth=1, label="the truth")
    right.set(title="The grand total", yticks=[])
    legend_above(figure, right)
    return figure


def moods_figure(pairs):
    """How far apart two channels lie, in the history and in each kind of path."""
    figure, (row,) = panels(1, 3, 9, 2.3, sharey=True)
    for axes, (label, paths) in zip(row, pairs.items(), strict=True):
        gaps = np.abs(paths[:, 0] - paths[:, 1]).mean(axis=1)
        shade = colour(label) if label == "Residual" else "0.55"
        axes.hist(gaps, np.linspace(0, 2.4, 17), density=True, color=shade)
        axes.set(title=label, xlabel="mean gap between the channels", yticks=[])
    return figure


def response_figure(responses):
    """The responses found in each process, and the true one."""
    figure, (row,) = panels(1, len(responses), 10, 2.1, sharey=True)
    for axes, (name, (found, stays)) in zip(row, responses.items(), strict=True):
        axes.plot(found.T, color=colour("Residual"), alpha=0.5, linewidth=0.8)
        axes.plot(float(stays) ** np.arange(found.shape[1]), "k--", linewidth=1)
        axes.set(title=name, xlabel="steps later")
    row[0].set_ylabel("share of a shock left")
    return figure


def ratio_figure(ratios, backbone):
    """The spread ratios of each task, on a logarithmic axis."""
    shown = pd.concat({backbone: ratios.drop("IID", level="Method")}, names=["Backbone"])
    figure = per_task(shown, list(ratios), "(spread ratio)", reference=1)
    for axes in figure.axes:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(FixedLocator([0.25, 0.5, 0.7, 1, 1.4, 2, 4]))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    figure.set_figwidth(8)
    return figure


def coverage_figure(by_task, backbone):
    """The coverage of each task, on one scale."""
    shown = pd.concat({backbone: by_task.drop("Matched", level="Method")}, names=["Backbone"])
    figure = per_task(shown, ["One step", "Total", "Grand total"], "(%)", reference=80)
    for axes in figure.axes:
        axes.set_xlim(0, 103)
    return figure
