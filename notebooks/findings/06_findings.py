"""The words of notebook 06, and one figure. `at` maps each budget to its table of gains."""

import numpy as np
import pandas as pd

from copulalib.study.report.panels import colour, for_figure, legend_above, marker, panels
from copulalib.study.report.sentences import BETTER, effect, effects, listed, number, shown_to_be
from copulalib.study.run.metrics import JOINT_METRICS, PAPER_METRICS


def draw_budgets(at, fixed):
    """A panel for each score: each method's skill and interval by budget, and its fixed skill."""
    table = pd.concat(at, names=["N"])
    figure, (row,) = panels(1, fixed.shape[1], 9, 3.2)
    for axes, metric in zip(row, fixed, strict=True):
        axes.axhline(0, color="0.3", linewidth=0.8)
        for i, method in enumerate(fixed.index):
            own, shade = table.xs((method, metric), level=("Method", "Metric")), colour(method, i)
            x = np.arange(len(at)) + 0.36 * ((i + 0.5) / len(fixed) - 0.5)
            axes.vlines(x, own["Low"], own["High"], color=shade, linewidth=1, alpha=0.6)
            axes.plot(x, own["Delta"], f"-{marker(i)}", ms=4, color=shade, label=for_figure(method))
            axes.axhline(fixed.loc[method, metric], color=shade, linestyle="--", linewidth=0.8)
        axes.set(title=f"{metric} skill (%)", xlabel="paths N")
        axes.set_xticks(range(len(at)), map(str, at))
    legend_above(figure, row[0])
    return figure


def budgets(at):
    """Channel-Time's verdicts, and the cost of Schaake's repeats, at the two extreme budgets."""
    for n in sorted({min(at), max(at)}):
        yield (
            f"With {n} paths, Channel-Time {effects(at[n].loc['Channel-Time'].loc[list(PAPER_METRICS)])}. "
            f"Schaake, with its repeats, {effect(at[n].loc['Schaake', 'Energy'], 'Energy')}."
        )


def marginals(skills, energy):
    """The largest change in the marginals' score, and Channel-Time's beside its gain."""
    method, budget = skills.abs().stack().idxmax()
    return (
        f"The largest departure from IID is {number(skills.loc[method, budget], 2)}%, for {method} at "
        f"{budget}. At the largest budget, Channel-Time's is {number(skills.loc['Channel-Time'].iloc[-1], 2)}%, "
        f"beside its skill of {number(energy, 2)}% on Energy."
    )


def seeds(won, skills, experiment):
    """The seeds won at the largest budget, and why Schaake's may disagree with its skill."""
    own = won.loc["Channel-Time"][skills.loc["Channel-Time", won.columns].notna()]
    counts = listed(f"{count} on {metric}" for metric, count in own.items())
    if (own == experiment.seeds).all():
        counts = f"all of them on {listed(own.index)}"
    text = (
        f"A method with no effect would win about half of the {experiment.seeds} seeds. "
        f"With {experiment.budgets[-1]} paths, Channel-Time wins {counts}."
    )
    schaake = won.loc["Schaake", "Energy"]
    if schaake < experiment.seeds / 2 and skills.loc["Schaake", "Energy"] > 0:
        text += (
            f" Schaake wins only {schaake} on Energy although its skill there is positive: these counts "
            "use raw scores, in which the tasks with large scores weigh most."
        )
    return text


def answer(fixed, direct, n):
    """Whether the clear gains with fixed marginals are still clear."""
    joint = list(JOINT_METRICS)
    before, after = (shown_to_be(BETTER, gains.loc[joint]) for gains in (fixed, direct))
    kept = [score for score in before if score in after]
    lead = "Yes: with" if kept == before else "In part: with" if kept else "Not clearly: with"
    text = (
        f"{lead if before else 'There was no clear gain to lose, and with'} {n} directly drawn paths, "
        f"Channel-Time {effects(direct.loc[joint])}."
    )
    if pd.notna(skill := direct.loc["Time-VS", "Delta"]):
        text += (
            f" Its Time-VS skill is {number(skill)}%, against {number(fixed.loc['Time-VS', 'Delta'])}% "
            "with fixed marginals."
        )
    return text
