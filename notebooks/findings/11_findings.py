"""The sentences and figures of notebook 11. `coupled` is Channel-Time's coverage, with intervals."""

from copulalib.study.report.panels import colour, for_figure, panels
from copulalib.study.report.sentences import counted, span
from copulalib.study.results.gains import OVERALL

PROMISE = 80


def _interval(row, metric):
    """The 95% interval of one coverage."""
    low, high = row[f"{metric} Low"], row[f"{metric} High"]
    return f"interval {low:.0f}% to {high:.0f}%" if low <= high else "too few cells for an interval"


def on_average(coverage, coupled):
    """For each backbone, the coverage of totals with and without a coupling, and of single steps."""
    found = []
    for backbone, row in coupled.xs(OVERALL, level="Task").iterrows():
        low, high = row["Total coverage Low"], row["Total coverage High"]
        word = ", which is within noise of the promise" if low <= PROMISE <= high else ""
        if high < PROMISE or low > PROMISE:
            word = f", which is clearly too {'few' if high < PROMISE else 'many'}"
        found.append(
            f"With {backbone}, Channel-Time covers {row['Total coverage']:.0f}% of totals "
            f"({_interval(row, 'Total coverage')}){word}. "
            f"IID covers {coverage.loc[(backbone, 'IID'), 'Total coverage']:.0f}%. "
            f"Single steps are covered {row['Marginal coverage']:.0f}% of the time "
            f"({_interval(row, 'Marginal coverage')})."
        )
    return found


def by_task(coupled):
    """For each backbone, the range of Channel-Time's coverage of totals, and how often it is clearly off."""
    found = []
    for backbone in coupled.index.unique("Backbone"):
        tasks = coupled.xs(backbone).drop(OVERALL)
        low, high = (tasks[f"Total coverage {end}"].round(6) for end in ("Low", "High"))
        if len(tasks) == 1:
            return ["This profile has one task, so its average hides nothing."]
        found.append(
            f"With {backbone}, Channel-Time's coverage of totals runs {span(tasks['Total coverage'], digits=0)}. "
            f"It is clearly too low on {(high < PROMISE).sum() or 'none'} of the {counted(len(tasks), 'task')}, "
            f"and clearly too high on {(low > PROMISE).sum() or 'none'}."
        )
    return found


def histogram_figure(shares, backbones, features, labels):
    """A rank histogram for each method (columns), and each backbone and feature (rows)."""
    rows = [(backbone, feature) for backbone in backbones for feature in features]
    bins = shares.shape[1]
    figure, grid = panels(len(rows), len(labels), 10, 0.5 + 1.1 * len(rows), sharey=True)
    for row, (backbone, feature) in zip(grid, rows, strict=True):
        for axes, label in zip(row, labels, strict=True):
            axes.bar(range(bins), shares.loc[backbone, label, feature], color=colour(label))
            axes.axhline(1 / bins, color="black", linewidth=0.8)
            axes.set(
                xticks=[], ylim=(0, 0.5), title=for_figure(label) if row[0] is grid[0, 0] else ""
            )
        row[0].set_ylabel(for_figure(f"{backbone}\n{feature}"))
    figure.supxlabel("rank of the outcome among the paths, from lowest to highest", fontsize=9)
    return figure


def roughness(shares, backbone):
    """What the outer bars of the histograms for roughness say of three methods."""
    found = []
    for label in ("IID", "Channel-Time", "Matched"):
        left, *_, right = (100 * shares.loc[backbone, label, "roughness"]).round()
        word = "about as rough as the outcomes"
        if left + right < 10:
            word = "more varied in roughness than the outcomes"
        if max(left, right) >= 20 or left + right > 30:
            word = "too rough for some outcomes and too smooth for others"
            word = "too rough" if left > 2 * right else "too smooth" if right > 2 * left else word
        found.append(
            f"{label}'s paths are {word}: {left:.0f}% and {right:.0f}%."
            if found
            else f"With {backbone}, {label}'s paths are {word}: the first bar for roughness holds "
            f"{left:.0f}% of the outcomes, and the last {right:.0f}%."
        )
    return found


def answer(coverage, coupled, cells):
    """The first backbone's coverage of totals, and on which forecasts it was counted."""
    backbone = coupled.index[0][0]
    totals, tasks = coverage.loc[backbone, "Total coverage"], coupled.xs(backbone).drop(OVERALL)
    low, high = tasks["Total coverage"].agg(["min", "max"])
    spread = f" By task, the latter runs from {low:.0f}% to {high:.0f}%."
    return (
        f"On the benchmark's {counted(cells, 'cell')}, {backbone}'s 80% interval for a total holds "
        f"{totals['IID']:.0f}% of outcomes with independent sampling, and {totals['Channel-Time']:.0f}% "
        f"with Channel-Time.{spread if len(tasks) > 1 else ''}"
    )
