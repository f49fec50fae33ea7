"""The words of notebook 01, and its galleries."""

import numpy as np
import pandas as pd

from copulalib.study.report.panels import (
    colour,
    fan,
    first_of_each_task,
    for_figure,
    gallery,
    legend_above,
    panels,
)
from copulalib.study.report.sentences import counted, listed, span


def descriptions(study):
    """A line for each task that has cells: its description, or else its channels."""
    given, lines = {task.name: task.description for task in study.params.tasks}, {}
    for case in first_of_each_task(study.cases()):
        cell, task = case.cell, case.cell.task
        more = len(cell.channels) - 3
        channels = [*cell.channels[:3], *([f"{more} more"] if more > 0 else [])]
        lines[task] = (
            given[task] or f"Series of {listed(channels)}. The params file gives no description."
        )
    return pd.DataFrame({"What it is": lines}).rename_axis("Task")


def draw_histories(cases):
    """A small picture of each task: a few horizons of history, a channel to a line."""
    figure, tiles = gallery(len(cases), 3, 3.1, 1.6)
    for axes, case in zip(tiles, cases, strict=True):
        cell = case.cell
        past = pd.DataFrame(cell.history[:3, -max(4 * cell.horizon, 100) :].T)
        past.index -= len(past) - 1
        scaled = (past - past.min()) / (past.max() - past.min()).replace(0, 1)
        for d, shade in zip(scaled, ["#0072B2", "#E69F00", "#009E73"], strict=False):
            axes.plot(0.68 * scaled[d] - 1.05 * d, color=shade, linewidth=0.8)
            axes.text(past.index[0], 0.77 - 1.05 * d, for_figure(cell.channels[d]), size=7)
        axes.set(yticks=[], ylim=(0.95 - 1.05 * past.shape[1], 1.05))
        axes.set_title(for_figure(cell.task), fontsize=9, fontweight="bold")
        axes.spines["left"].set_visible(False)
    figure.supxlabel("steps before the forecast origin", fontsize=9)
    return figure


def sizes(population):
    """How much the cells differ in size, and which of the tasks have none."""
    size = population["D"] * population["H"]
    return f"The size of a cell, in coordinates, is {span(size, '', 0)}."


def draw_forecasts(cases):
    """The first channel of each case: its history, the first backbone's band, and the outcome."""
    figure, tiles = gallery(len(cases), 3, 3.1, 1.75)
    for axes, case in zip(tiles, cases, strict=True):
        cell = case.cell
        past = cell.history[0, -max(3 * cell.horizon, 12) :]
        fan(axes, past, case.band[0], cell.truth[0], shade="#0072B2")
        axes.set_title(for_figure(f"{cell.task}\n{cell.channels[0]}"), fontsize=9)
    legend_above(figure, tiles[0])
    figure.supxlabel("steps from the forecast origin", fontsize=9)
    return figure


def runs(staying, backbone):
    """How often an error keeps its sign, from the percentage for each task."""
    if staying.empty:
        return "No task has two steps, so there is nothing to count."
    text = (
        f"With {backbone}, the outcome stays on its side {staying.mean():.0f}% of the time; by task, "
        f"{span(staying, digits=0)}."
    )
    lesson = (
        " So errors come in runs. They add up in a total, where independent ones would cancel, and "
        "the deciles do not say so."
    )
    return text + lesson * bool(staying.mean() > 60)


def draw_coverage(by_task):
    """A dot and a bar for each task and backbone."""
    tasks, backbones = by_task.index.unique("Task"), by_task.index.unique("Backbone")
    figure, ((axes,),) = panels(1, 1, 6.5, 1.2 + 0.26 * len(tasks))
    axes.axvline(80, color="0.3", linewidth=0.8)
    for i, shift in enumerate(np.linspace(-0.45, 0.45, len(backbones) + 2)[1:-1]):
        own, shade = by_task.loc[backbones[i]].reindex(tasks), colour(backbones[i], i)
        rows, label = np.arange(len(tasks)) + shift, for_figure(backbones[i])
        axes.hlines(rows, own["Low"], own["High"], color=shade, linewidth=1.1)
        axes.plot(own["Covered"], rows, "osD^"[i % 4], color=shade, markersize=4, label=label)
    axes.set_yticks(range(len(tasks)), map(for_figure, tasks))
    axes.set(
        xlim=(0, 101), ylim=(len(tasks) - 0.5, -0.5), xlabel="outcomes inside the 80% band (%)"
    )
    axes.grid(axis="y", color="0.92")
    legend_above(figure, axes)
    return figure


def coverage(overall, by_task):
    """A line for each backbone, judged by whether its interval holds 80%."""
    for backbone, (share, low, high) in overall.round(1).iterrows():  # judged as printed
        word = (
            "too few" if high < 80 else "too many" if low > 80 else "not clearly different from 80%"
        )
        judged = f" (interval {low:.1f} to {high:.1f}), which is {word}" if pd.notna(low) else ""
        yield (
            f"{backbone}: the bands hold {share:.1f}% of outcomes{judged}. "
            f"By task, they hold {span(by_task.loc[backbone, 'Covered'])}."
        )


def answer(population, overall):
    """What is forecast, and how well."""
    shares = listed(f"{share:.1f}% with {name}" for name, share in overall["Covered"].items())
    return (
        f"Each channel and step of {counted(population['Cells'].sum(), 'window')} from "
        f"{counted(len(population), 'task')} is forecast from its history, as quantiles. "
        f"The share of outcomes inside the 80% band is {shares}."
    )
