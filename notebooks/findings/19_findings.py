"""The words and figures of notebook 19. A difference counts only if its interval excludes zero."""

import numpy as np
import pandas as pd

from copulalib.study.report.formats import Table
from copulalib.study.report.panels import (
    OUTCOME,
    colour,
    fan,
    for_figure,
    gallery,
    legend_above,
    panels,
)
from copulalib.study.report.sentences import (
    BETTER,
    WORSE,
    counted,
    interval,
    listed,
    number,
    shown_to_be,
    verdict,
)
from copulalib.study.run.published_rounds import METHODS, OWN, SCORES, WITH_PAST

VAGUE = 30
"""An interval for a coverage that is wider than this, in points, says little."""
ELSEWHERE = "Not tested in this run. The published forecasts belong to the field profile, whose notebook 19 has the answer."


def _gain(row, sign=1):
    """A gain with its interval; with `sign=-1`, as the size of a loss."""
    return f"{number(sign * row['Delta'])}% ({interval(row, sign)})"


def _effect(row, rival):
    """How a method does against a rival, to follow its name."""
    word = verdict(row["Low"], row["High"])
    if word == BETTER:
        return f"beats {rival} by {_gain(row)}"
    if word == WORSE:
        return f"loses to {rival} by {_gain(row, -1)}"
    return f"is within noise of {rival}, with a gain of {_gain(row)}"


def _share(row):
    """A coverage with its interval."""
    return "{:.0f}% ({:.0f}% to {:.0f}%)".format(*row[["Covered", "Low", "High"]])


def _channel_time(gains, score):
    """Channel-Time's gain in one score, with a row for each set."""
    return gains.xs(("Channel-Time", score), level=("Method", "Metric"))


def does_not_apply(profile):
    """The one line for a profile with no published forecasts."""
    return f"Profile {profile} has no published forecasts, so this part does not apply: read it in notebook 19 of the field profile."


def coverage_table(coverage, caption):
    """Each coverage with its interval, in a column for each thing covered."""
    return Table(coverage.apply(_share, axis=1).unstack(sort=False), caption)


def hub_coverage(coverage, horizons):
    """What the simulated hub's coverage shows."""
    covered = coverage["Covered"]
    return (
        f"The quantiles are right by construction, and yet over these {int(horizons)} whole horizons they cover "
        f"{covered['IID', 'One step']:.0f}% of single weeks. Luck can move a coverage that far, so judge each "
        f"method by the forecaster's own paths. Those cover {covered[OWN, 'Total']:.0f}% of regions' totals, against "
        f"{covered['IID', 'Total']:.0f}% for IID and {covered['Channel-Time', 'Total']:.0f}% for Channel-Time."
    )


def _two_persistences(sweep):
    """How paths with the history's persistence, and with the errors', do against IID."""
    history, errors = sweep.loc["history"], sweep.loc["errors"]
    return (
        f"coupling with the history's persistence of {history['Rho']:.2f} {_effect(history, 'IID')}. "
        f"With the errors' {errors['Rho']:.2f}, it {_effect(errors, 'IID')}."
    )


def hub_sweeps(sweeps):
    """Time-VS at the two persistences, for each version of the hub."""
    for name in sweeps.index.unique(0):
        yield f"On the {name.lower()}, judged by Time-VS, {_two_persistences(sweeps.loc[name])}"
    if sweeps.loc[("Narrow quantiles", "errors"), "High"] < 0:
        yield "So faulty quantiles alone can make a coupling lose, even with the errors' own persistence."


def own_paths(versus):
    """A model's own paths against IID, and Channel-Time against them."""
    for score in SCORES[:2]:
        yield (
            f"In {score}, the model's own ordering {_effect(versus.loc['IID', OWN, score], 'IID')}. "
            f"Channel-Time {_effect(versus.loc[OWN, 'Channel-Time', score], 'that ordering')}."
        )


def own_values(name, of_paths, of_quantiles):
    """How a model's paths differ from its quantiles."""
    return (
        f"Here we use only the values of the paths of {name}. They cover "
        f"{_share(of_paths.loc[OWN, 'One step'])} of single steps, where its quantiles cover "
        f"{_share(of_quantiles.loc[name, 'IID', 'One step'])}."
    )


def caveats(published, results, left_out):
    """Short sets, revised outcomes, and the methods that had to fall back."""
    if absent := [name for name in left_out if name.startswith("forecasts ")]:
        yield f"Left out: {listed(absent)}."
    short = sum(measures.trial.separate < 10 for measures in results.values())
    if short:
        yield f"Fewer than ten whole horizons lie behind {short} of the {counted(len(results), 'set')}, so expect wide intervals."
    if any(forecasts.revised for forecasts in published.values()):
        yield "The hubs' outcomes and histories are revised values, which the forecasters did not have, so these are not the scores of the day."
    notices = {}
    for name, measures in results.items():
        for method, text in measures.fallbacks:
            notices.setdefault(text, {}).setdefault(name, []).append(method)
    for text, sets in notices.items():
        where = "every set" if len(sets) == len(results) > 1 else listed(sets)
        methods = dict.fromkeys(method for own in sets.values() for method in own)
        who = "" if all(method in text for method in methods) else f" by {listed(methods)}"
        yield f"In {where}, {text}{who}."
    if notices:
        yield "The results include the rounds in which a method fell back in these ways."


def main_coverage_table(coverage):
    """Single steps, and totals under IID and Channel-Time, for each set."""
    columns = {
        "Single steps": ("IID", "One step"),
        "Totals, IID": ("IID", "Total"),
        "Totals, Channel-Time": ("Channel-Time", "Total"),
    }
    shares = coverage.apply(_share, axis=1)
    table = {name: shares.xs(key, level=("Method", "Of")) for name, key in columns.items()}
    return Table(pd.DataFrame(table), "Coverage of a channel's 80% intervals, with 95% intervals.")


def coverage(table):
    """The coverage of totals where the rounds can show it, and how many sets cannot."""
    totals = table.xs("Total", level="Of")
    coupled = totals.xs("Channel-Time", level="Method")
    widths = coupled["High"] - coupled["Low"]
    vague = (widths > VAGUE) & (coupled["Low"] < 80) & (coupled["High"] > 80)
    for name in coupled.index[~vague]:
        own = totals.loc[name]
        short = own.drop("IID").query("High < 80").index
        yield (
            f"On {name}, Channel-Time takes the coverage of totals from {_share(own.loc['IID'])} to "
            f"{_share(own.loc['Channel-Time'])}."
            + (f" It stays clearly under 80% with {listed(short)}." if len(short) else "")
        )
    if vague.any():
        yield (
            f"On {vague.sum()} of the {counted(len(vague), 'set')}, the rounds are too few to tell whether "
            f"Channel-Time's totals get their 80%: even the narrowest of those intervals is "
            f"{widths[vague].min():.0f} points wide."
        )


def gains(table):
    """Channel-Time's clear gains and losses against IID, score by score."""
    for score in SCORES:
        own, parts = _channel_time(table, score), []
        better, worse = shown_to_be(BETTER, own), shown_to_be(WORSE, own)
        for verb, sign, names in (("gains", 1, better), ("loses", -1, worse)):
            if names:
                parts.append(
                    f"{verb} " + listed(f"{_gain(own.loc[n], sign)} on {n}" for n in names)
                )
        rest = len(own) - len(better) - len(worse)
        if not parts:
            yield f"In {score}, Channel-Time is within noise of IID on every set."
        else:
            noise = (
                f" On the other {'set' if rest == 1 else f'{rest} sets'} it is within noise."
                if rest
                else ""
            )
            yield f"In {score}, Channel-Time {', and '.join(parts)}.{noise}"
    yield "Within noise does not mean harmless: with few horizons, even a large loss can have an interval that reaches zero."


def rivals(table):
    """How often our methods clearly differ from Channel-Time, and the largest such differences."""
    better, worse = table[table["Low"] > 0], table[table["High"] < 0]
    yield (
        f"Matched, Residual and {WITH_PAST} make {len(table)} comparisons with Channel-Time, one for each set and "
        f"score. They clearly win {len(better) or 'none'} and clearly lose {len(worse) or 'none'}, where chance alone "
        f"would make about {len(table) / 20:.0f} look clear."
    )
    for kind, sign, rows in (("gain", 1, better), ("loss", -1, worse)):
        if len(rows):
            name, method, score = largest = rows["Delta"].abs().idxmax()
            yield f"The largest clear {kind} is {_gain(rows.loc[largest], sign)}, by {method} in {score} on {name}."


def diagnosis(gains, sweeps):
    """For each clear loss on Time-VS, whether the errors' persistence removes it."""
    own = _channel_time(gains, "Time-VS")
    losing = shown_to_be(WORSE, own)
    for name in losing:
        sweep = sweeps.loc[name]
        yield (
            f"On {name}, judged by Time-VS, {_two_persistences(sweep)} Set side by side, the second "
            f"{_effect(sweep.loc['errors over history'], 'the first')}."
        )
        yield {
            BETTER: "So taking the persistence from the history is enough to explain that loss.",
            WORSE: "So a truer persistence does not remove that loss, and we do not know what causes the rest. Faulty "
            "quantiles could, and so could using one persistence for all channels and rounds. We tested neither here.",
        }.get(
            verdict(*sweep.loc["errors", ["Low", "High"]]),
            "So these rounds cannot tell whether the history's persistence explains that loss.",
        )
    if len(losing) < len(own):
        yield f"On {'the other sets' if losing else 'these sets'} Channel-Time has no clear loss to explain."


def answer(gains):
    """Channel-Time against IID, on totals and between steps."""
    totals, steps = _channel_time(gains, "Total CRPS"), _channel_time(gains, "Time-VS")

    def count(word, table):
        return len(shown_to_be(word, table)) or "none"

    losses, size = -steps.loc[shown_to_be(WORSE, steps), ["Delta", "High", "Low"]], ""
    if len(losses):
        worst = losses.loc[losses["Delta"].idxmax()]
        size = ", by {}{:.0f}% (interval {:.0f} to {:.0f})".format(
            "up to " * (len(losses) > 1), *worst
        )
    return (
        f"On totals, Channel-Time clearly beats independent sampling on {count(BETTER, totals)} of "
        f"{counted(len(totals), 'published set')}, and loses on {count(WORSE, totals)}. On changes between steps, it "
        f"clearly wins on {count(BETTER, steps)} and loses on {count(WORSE, steps)}{size}."
    )


def round_figure(name, trial):
    """The middle round, in the channel of median size: some paths, and the totals of all."""
    w, shown = len(trial.rounds) // 2, ["IID", "Channel-Time", WITH_PAST]
    drawn = {method: trial.paths(w, method) for method in shown}
    d = np.argsort(drawn["IID"].mean(axis=(0, 2)), kind="stable")[len(trial.rounds.channels) // 2]
    band, outcome = np.quantile(drawn["IID"][:, d], [0.1, 0.9], axis=0).T, trial.outcomes[w, d]
    sums = {method: paths[:, d].sum(axis=1) for method, paths in drawn.items()}
    figure, (above, below) = panels(2, len(shown), 9, 5, sharey="row", sharex="row")
    bins = np.histogram_bin_edges([*sums.values()], 25)
    for top, bottom, method in zip(above, below, shown, strict=True):
        fan(top, trial.history(w)[d, -5:], band, outcome)
        top.plot(np.arange(len(outcome)) + 1, drawn[method][:15, d].T, color=colour(method), lw=0.7)
        top.set_title(method, fontsize=9)
        top.set(xlabel="steps after the origin")
        bottom.axvspan(*np.quantile(sums[method], [0.1, 0.9]), color="0.6", alpha=0.25, lw=0)
        bottom.hist(sums[method], bins, color=colour(method))
        bottom.axvline(outcome.sum(), color=OUTCOME)
        bottom.set(xlabel="total over the horizon")
    above[0].set_ylabel(for_figure(f"{name}: {trial.rounds.channels[d]}"))
    below[0].set_ylabel("paths")
    legend_above(figure, above[0])
    return figure


def coverage_figure(coverage):
    """Each method's coverage of totals, with its interval, for each set."""
    sets = coverage.index.unique("Forecasts")
    titles = {"Total": "a channel's total", "Grand total": "the total of all channels"}
    figure, (row,) = panels(1, 2, 8.5, 1.3 + 0.7 * len(sets), sharey=True)
    for axes, (kind, title) in zip(row, titles.items(), strict=True):
        axes.axvline(80, color="0.3", linewidth=0.8)
        for i, method in enumerate(METHODS):
            part = coverage.xs((method, kind), level=("Method", "Of"))
            y = np.arange(len(sets)) + (i - 2.5) / 8
            axes.hlines(y, part["Low"], part["High"], color=colour(method), linewidth=0.8)
            axes.plot(part["Covered"], y, "XosD^v"[i], color=colour(method), ms=4.5, label=method)
        axes.set(xlim=(0, 101), xlabel=f"coverage of {title} (%)")
    row[0].set_yticks(range(len(sets)), [for_figure(name) for name in sets])
    row[0].set_ylim(len(sets) - 0.5, -0.5)
    legend_above(figure, row[0])
    return figure


def sweep_figure(sweeps):
    """The gain in Time-VS against the paths' persistence, with its interval, for each set."""
    sets = sweeps.index.unique(0)
    figure, cells = gallery(len(sets), 3, 2.8 if len(sets) > 2 else 3.6, 2.2)
    for axes, name in zip(cells, sets, strict=True):
        own = sweeps.loc[name].dropna(subset="Rho")
        curve = pd.concat([pd.DataFrame(0.0, ["IID"], own.columns), own]).sort_values("Rho")
        axes.axhline(0, color="0.3", linewidth=0.8)
        band = {"color": "0.9", "linewidth": 0, "label": "95% interval"}
        axes.fill_between(curve["Rho"], curve["Low"], curve["High"], **band)
        axes.plot(curve["Rho"], curve["Delta"], color="0.5")
        for of, marker, like in (("history", "o", "Channel-Time"), ("errors", "D", "Residual")):
            style = {"color": colour(like), "ms": 5, "label": f"persistence of the {of}"}
            axes.plot(*own.loc[of, ["Rho", "Delta"]], marker, **style)
        axes.set_title(for_figure(name), fontsize=9)
        axes.set(xlabel="persistence of the paths", ylabel="gain in Time-VS (%)")
    legend_above(figure, cells[0])
    return figure
