"""Notebook 18's results in words and pictures."""

import numpy as np
from scipy.stats import norm

from copulalib.study.report.display import points
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import counted, listed

COLOURS = {
    "Apart": colour("IID"),
    "Coupled": colour("Residual"),
    "Coupled + past": "#56B4E9",
    "Reconciled": "#D55E00",
    "MinT": "#009E73",
}


def spreads(true_spread, coupled, apart):
    """The simulated total's standard deviation."""
    return (
        f"The total's true standard deviation is {true_spread:.0f}. Coupled paths give "
        f"{coupled.std():.0f}, and paths drawn apart only {apart.std():.0f}."
    )


def simulated(true_spread, coupled, apart):
    """The answer on a profile with no real sets."""
    return (
        f"On simulated stores, sampling apart gives a total {apart.std() / true_spread:.0%} of its "
        f"true spread, and coupling {coupled.std() / true_spread:.0%}. The field profile tests real sets."
    )


def bias(totals, centre):
    """How far each simulated total's median is from the truth."""
    before, after = (centre - np.median(values) for values in totals.values())
    return f"The total's median was {before:.0f} too low, and is now {after:.0f} too low."


def histograms(totals, centre, spread):
    """Simulated totals under the true density."""
    grid = np.linspace(min(map(np.min, totals.values())), centre + 4 * spread, 81)
    figure, ((axes,),) = panels(1, 1, 6, 2.8)
    for label, values in totals.items():
        axes.hist(values, grid, density=True, color=COLOURS[label], alpha=0.55, label=label)
    axes.plot(grid, norm(centre, spread).pdf(grid), "k", linewidth=1, label="the truth")
    axes.set(xlabel="total sales", yticks=[])
    legend_above(figure, axes)
    return figure


def caption(backbone):
    """What the columns of the table of real sets hold."""
    return (
        f"Totals over all items, with {backbone}. Covered: outcomes (%) of each step's total inside "
        "the 80% interval, with a 95% interval; then those below and above it, and the coverage of "
        "the total over the horizon. CRPS is a percentage of Coupled's, for the total (with its "
        "interval) and for the items. Item shift: how far the items' means moved from Coupled's, "
        "as a percentage of their standard deviations; Apart's is sampling noise."
    )


def dots(table, held_out):
    """Coverage and CRPS of three methods, a row for each set."""
    names = list(table.index.unique("Set"))
    figure, ((left, right),) = panels(1, 2, 8.0, 1.2 + 0.42 * len(names))
    shown = {left: ["Covered", "Low", "High"], right: ["CRPS", "CRPS low", "CRPS high"]}
    for method, offset in {"Coupled": -0.22, "Reconciled": 0, "MinT": 0.22}.items():
        rows = table.reindex([(name, method) for name in names])
        at = np.arange(len(names)) + offset
        for axes, (value, low, high) in shown.items():
            axes.hlines(at, rows[low], rows[high], color=COLOURS[method], linewidth=1)
            axes.plot(rows[value], at, "o", color=COLOURS[method], markersize=4, label=method)
    labels = [for_figure(name) + " *" * (name in held_out) for name in names]
    for axes, aim, ticks in ((left, 80, labels), (right, 100, [""] * len(names))):
        axes.axvline(aim, color="0.5", linewidth=0.8, zorder=0)
        axes.set_yticks(range(len(names)), ticks)
        axes.set_ylim(len(names) - 0.5, -0.5)
    left.set(xlabel="inside the 80% interval (%)", xlim=(-2, 102))
    right.set(xlabel="CRPS (% of Coupled's)", xlim=(0, 180))
    legend_above(figure, left)
    return figure


def _covered(row):
    return f"{row['Least covered']:.0f}% to {row['Most covered']:.0f}%"


def real_sets(table, summary, held_out):
    """What reconciling did on each kind of set, and beside the peer."""
    lines = []
    for kind in summary.index.unique("Sets"):
        rows = summary.loc[kind]
        before, after = rows.loc["Coupled"], rows.loc["Reconciled"]
        line = (
            f"On the {counted(int(after['Count']), 'set')} {kind}, coverage runs from {_covered(before)} "
            f"coupled, and from {_covered(after)} reconciled. The total's CRPS becomes "
            f"{after['CRPS']:.0f}% of what it was, and the items' {after['Item CRPS']:.0f}%."
        )
        if "MinT" in rows.index:
            peer = rows.loc["MinT"]
            line += (
                f" MinT reaches {peer['CRPS']:.0f}% and {peer['Item CRPS']:.0f}%. Its totals over the "
                f"horizon cover {peer['Horizon covered']:.0f}%, and ours {after['Horizon covered']:.0f}%."
            )
        lines.append(line)
    own = table.xs("Reconciled", level="Method")
    better, worse = own.index[own["CRPS high"] < 100], own.index[own["CRPS low"] > 100]
    off = own.index[(own["High"] < 80) | (own["Low"] > 80)]
    return points(
        *lines,
        f"Going by the intervals, reconciling clearly lowers the total's CRPS on {listed(better, 'no set')}, "
        f"and clearly raises it on {listed(worse, 'none')}.",
        len(off) > 0 and f"Its coverage is still clearly off on {listed(off)}.",
        f"It moves the items' means by {own['Item shift'].min():.0f}% to {own['Item shift'].max():.0f}% "
        "of their standard deviations, depending on the set.",
    )


def answer(summary):
    """Coverage over all sets, and the CRPS on those that judge the method best."""
    ends = summary.groupby("Method").agg({"Least covered": "min", "Most covered": "max"})
    kind = min(summary.index.unique("Sets"))
    return (
        f"Coupled items' 80% intervals cover {_covered(ends.loc['Coupled'])} of totals, by set; "
        f"with a forecast of the sum, {_covered(ends.loc['Reconciled'])}. On the sets {kind}, "
        f"that changes the total's CRPS by {summary.loc[(kind, 'Reconciled'), 'CRPS'] - 100:+.0f}%."
    )
