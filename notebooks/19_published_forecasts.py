# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Does coupling help forecasts that other people published?
#
# So far we made every forecast ourselves, with small models. A sterner test is to take quantiles
# that somebody else published, join them into paths, and see what happened next. Three sources give
# both the quantiles and the outcomes:
#
# - **RespiCast**, a European forecasting hub, holds weekly forecasts by **Chronos-2**, one of the
#   paper's backbones. They are for influenza-like illness (ILI) and acute respiratory infection
#   (ARI), country by country.
# - **FluSight**, the US hub, holds forecasts of weekly influenza admissions to hospital, state by
#   state. We take the hub's ensemble, and UMass Amherst's trends ensemble, which also gave its own
#   sample paths.
# - A study of **Italian electricity prices** published a year of forecasts for the next day's 24
#   hours in six zones.
#
# A hospital plans for next month's admissions, and a buyer pays for a whole day's power. Both are
# totals, and the quantiles of single steps say little about a total.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.calibration import Ranks
from copulalib.couplings import across_steps
from copulalib.draw import ranks
from copulalib.paths.origin import Origin, paths_at
from copulalib.paths.request import Request
from copulalib.scores import Standardiser
from copulalib.study import Study
from copulalib.study.data.forecast_sets import ForecastSet
from copulalib.study.report.display import points, say
from copulalib.study.report.formats import Table
from copulalib.study.report.panels import (
    OUTCOME,
    colour,
    fan,
    for_figure,
    gallery,
    legend_above,
    panels,
    with_intervals,
)
from copulalib.study.report.sentences import by_verdict, compared, counted, listed, number, span
from copulalib.study.run.published_rounds import METHODS, OWN, SCORES, WITH_PAST, Trial
from copulalib.tables.rounds import Rounds

study = Study(profile, out, skip_missing)
save = study.outputs("19_published_forecasts")
published = study.published_forecasts()
say(
    f"This run has the published forecasts {listed(forecasts.name for forecasts in published)}."
    if published
    else "This run does not have the published forecasts, so every result below is for a simulated "
    "hub. The files belong to their publishers and are not shipped. To get them, run: copulalib "
    "study field --only 19. It downloads about 60 MB from pinned addresses, or reads the folder "
    "that COPULALIB_FIELD names.",
    study.left_out and f"Left out: {listed(study.left_out)}.",
)

# %% [markdown]
# ## First, a hub whose truth we know
#
# A hub collects a **round** of forecasts each week, for the next four weeks. We simulate one with
# eight regions, which are the channels. Their logarithms follow a yearly wave plus a disturbance
# that keeps 80% of its size from week to week, and half of each shock's variance is common to all
# regions. The forecaster knows all this. It simulates the future, and publishes the quantiles of its
# simulations and 100 of the paths.

# %%
N, seed = 100, study.params.seed
rng = np.random.default_rng(seed)


def disturbances(last, steps, n):
    """Paths (n, regions, steps) that go on from the disturbances `last`."""
    shocks = 0.1 * (rng.normal(size=(steps, n, 1)) + rng.normal(size=(steps, n, len(last))))
    return np.stack([last := 0.8 * last + shock for shock in shocks], axis=-1)


weeks = np.arange(219)
wave, noise = 4 + np.cos(2 * np.pi * weeks / 52), disturbances(np.zeros(8), len(weeks), 1)[0]
starts, levels, observed = weeks[156:-3], np.arange(1, 20) / 20, np.exp(wave + noise)
futures = np.exp([wave[t : t + 4] + disturbances(noise[:, t - 1], 4, 1000) for t in starts])
quantiles = np.moveaxis(np.quantile(futures, levels, axis=1), 0, -1)  # rounds, D, H, levels
hub = Rounds(
    "hub", tuple("ABCDEFGH"), levels, quantiles, starts, starts, observed, pd.Series(weeks)
)
simulated = ForecastSet("Simulated hub", hub, samples=futures[:, :N])

# %% [markdown]
# The test is the same in every round. Couple the quantiles, using only what had happened by then.
# Add up each region's four weeks in every path, and see whether the real total fell inside the
# central 80% of those sums. The share that did is the **coverage**, and it should be near 80%. The
# marginals are fixed, so every method gets the same 100 values at each step and may only reorder them.

# %%
inside = []
for w in range(len(starts)):
    request = Request.of(N, "channel-time", "fixed", seed + w, lower=0)
    paths, _ = paths_at(Origin.of_round(hub, w).without_past, request)  # the call behind `couple`
    inside.append(Ranks.among(paths.sum(axis=2), hub.outcomes[w].sum(axis=1)).covered())

toy = Trial(hub, seed, max_context=len(weeks), n=N)
toy_coverage = toy.run(own=simulated.samples).coverage()["Covered"].unstack(sort=False)
assert np.isclose(100 * np.mean(inside), toy_coverage.loc["Channel-Time", "Total"])

# %% [markdown]
# `Trial` runs that loop for the paper's IID, Channel-Time and Schaake
# ([notebook 04](04_couplings.ipynb)), and for our [Matched](13_beyond_the_paper.ipynb) and
# [Residual](16_residual_method.ipynb) methods. "Residual + past" also sees the earlier rounds whose
# outcomes were all in. A peek at the future would flatter any of them, so we spoil every week from
# one round's start on, and check that its paths stay as they were.

# %%
spoilt = replace(toy, rounds=replace(hub, history=np.where(weeks < starts[40], observed, 1e6)))
for method in METHODS:
    assert np.array_equal(toy.paths(40, method), spoilt.paths(40, method))

# %% tags=["stepped"]
caption = "Coverage (%) on the simulated hub: of one week, of a region's total, and of the total of all regions."
Table(toy_coverage, caption, digits=0)

# %% tags=["stepped"]
totals = toy_coverage["Total"]
say(
    f"The quantiles are right by construction, and cover {toy_coverage.loc['IID', 'One step']:.0f}% of single weeks.",
    f"The forecaster's own paths cover {totals[OWN]:.0f}% of totals, and independent weeks {totals['IID']:.0f}%.",
    f"The couplings cover {span(totals.drop(['IID', OWN]), digits=0)}.",
    f"For the total of all regions they cover {span(toy_coverage['Grand total'].drop(['IID', OWN]), digits=0)}.",
    "Chance moves all of these by some points, so hold each against the forecaster's own paths.",
    "Far above them is a fault too: the interval is then wider than it need be.",
)

# %% [markdown]
# The first column is the yardstick for the others. A coupling cannot move it, so where single steps
# are covered too seldom the fault lies with the quantiles, and totals will inherit it.
#
# ## The forecasts

# %% tags=["hide-input"]
sets = {forecasts.name: forecasts for forecasts in published or [simulated]}
trials = {
    name: Trial(own.rounds, seed, study.params.cells.max_context, N) for name, own in sets.items()
}
revised = [name for name, forecasts in sets.items() if forecasts.revised]
REVISED = "The hubs' outcomes and histories are revised values, which the forecasters did not have."
caveat = (
    "The hubs' outcomes are revised values." if revised else "" if published else "Simulated data."
)
save = replace(save, notes=[*save.notes, caveat])  # so that each saved file says it
about = {
    name: {
        "Rounds": len(forecasts.rounds),
        "Whole horizons": int(trials[name].separate),
        "Channels": len(forecasts.rounds.channels),
        "Left out": len(forecasts.incomplete),
        "Steps": forecasts.rounds.positions.shape[1],
        "Levels": len(forecasts.rounds.levels),
        "Forecasts by": study.credits.get(f"{name}, forecasts", "this notebook"),
        "Outcomes by": study.credits.get(f"{name}, outcomes", "this notebook"),
    }
    for name, forecasts in sets.items()
}
about = pd.DataFrame(about).T.rename_axis("Forecasts")
caption = (
    "The sets of forecasts. A channel is left out if any round lacks its forecast or its outcome."
)
save.table("forecast_sets", about, caption)

# %% [markdown]
# Where a horizon is longer than the time between rounds, neighbouring rounds share outcomes, and all
# channels share a season. So what a set can show is limited by its **whole horizons**, the number of
# times that the horizon fits into the period forecast. Our 95% intervals allow for this, as those of
# a [backtest](17_backtest.ipynb) do.

# %%
short = about.index[about["Whole horizons"] < 10]
say(
    f"There are fewer than ten whole horizons in {listed(short)}, so expect wide intervals there."
    if len(short)
    else "Every set has ten whole horizons or more.",
    revised and f"{REVISED} So the scores of {listed(revised)} are not those of the day.",
)

# %% [markdown]
# Before any score, look at one round: the middle round of the first set, in the channel whose
# forecast is of median size. Only the way that paths thread through the band differs between panels.

# %% tags=["hide-input"]
name, trial = next(iter(trials.items()))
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
caption = f"One round of {name}: 15 of the {N} paths, and below the totals of all. {caveat}"
save.figure("forecast_round", figure, caption)

# %% [markdown]
# ## Do totals get their 80%?

# %%
results = {name: trial.run() for name, trial in trials.items()}
coverage = pd.concat({name: own.coverage() for name, own in results.items()}, names=["Forecasts"])
gains = pd.concat({name: own.gains() for name, own in results.items()}, names=["Forecasts"])
covered = coverage["Covered"].unstack(sort=False)

# %% tags=["hide-input"]
setting = f"Fixed marginals, N = {N}. {caveat}"
save.csv("forecast_coverage_intervals", coverage, f"Coverage (%) with 95% intervals. {setting}")
save.table("forecast_coverage", covered, f"Coverage (%) of 80% intervals. {setting}", digits=0)
figure, (row,) = panels(1, 2, 8.5, 1.3 + 0.7 * len(sets), sharey=True)
for axes, (kind, title) in zip(
    row,
    {"Total": "a channel's total", "Grand total": "the total of all channels"}.items(),
    strict=True,
):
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
save.figure(
    "forecast_coverage", figure, f"Coverage of 80% intervals, with 95% intervals. {setting}"
)


# %% tags=["stepped", "hide-input"]
def coverage_in_words(name):
    own, interval = covered.loc[name], coverage.loc[name, "Channel-Time", "Total"]
    steps = own.loc["IID", "One step"]
    return (
        f"{name}: single steps are covered {steps:.0f}% of the time{', which no coupling can mend' if steps < 75 else ''}. "
        f"Totals go from {own.loc['IID', 'Total']:.0f}% under IID to {interval['Covered']:.0f}% under Channel-Time "
        f"(interval {interval['Low']:.0f}% to {interval['High']:.0f}%); the other couplings give "
        f"{span(own['Total'].drop(['IID', 'Channel-Time']), digits=0)}. The total of all channels is covered "
        f"{own.loc['IID', 'Grand total']:.0f}% of the time under IID, and {span(own['Grand total'].drop('IID'), digits=0)} when coupled."
    )


points(*map(coverage_in_words, sets))

# %% [markdown]
# A short or gappy history can force a method to fall back on something simpler. The library says so
# each time, and all results here include those rounds.

# %% tags=["hide-input"]
notices = {}
for name, own in results.items():
    for notice, count in own.fallbacks.items():
        notices.setdefault(notice, []).append(
            f"{name} ({count} of {len(sets[name].rounds)} rounds)"
        )
fell_back = [f"{method}: {text}. In {listed(where)}." for (method, text), where in notices.items()]
points(*fell_back or ["No method fell back."])

# %% [markdown]
# ## Do the scores agree?
#
# Coverage alone can be bought by widening every interval, and the scores of
# [notebook 05](05_controlled_benchmark.ipynb) charge for width too. The CRPS judges each channel's
# total, Time-VS the changes between steps, Ch.-VS the differences between channels, and Energy the
# whole path. Channels are first scaled by their history, so that large ones do not drown small ones.
# A **gain** is the percentage by which a method lowers IID's score on the same rounds.

# %% tags=["hide-input"]
save.csv(
    "forecast_gain_intervals",
    gains,
    f"Gain (%) over IID with 95% intervals, and rounds ahead. {setting}",
)
save.table(
    "forecast_gains", gains["Delta"].unstack(sort=False), f"Gain (%) over IID. {setting}", digits=1
)
figure = with_intervals(gains.rename_axis(index={"Forecasts": "Task"}), SCORES, "gain (%)")
save.figure(
    "forecast_gains",
    figure,
    f"Gain over IID with 95% intervals, cut at -60. Right of the line is better. {setting}",
)


# %% tags=["hide-input"]
def on_each_set(method, score):
    return gains.xs((method, score), level=("Method", "Metric"))


points(
    *(
        f"{score}: {method} gains {span(on_each_set(method, score)['Delta'])}. It is {by_verdict(on_each_set(method, score))}."
        for method, scores in {"Channel-Time": SCORES, WITH_PAST: SCORES[:2]}.items()
        for score in scores
    )
)

# %% [markdown]
# "Not distinguishable" is no clean bill: with few horizons, even a large loss can have an interval
# that reaches zero. And of so many intervals, one in twenty will miss its mark by chance.
#
# IID is an easy rival. Do our own methods beat the paper's Channel-Time? Bear in mind that Residual
# was developed on the `field` tasks, the Italian prices among them, and that the first rounds of a
# set have no earlier rounds to learn from.

# %% tags=["hide-input"]
rivals = pd.concat(
    {name: own.gains("Channel-Time") for name, own in results.items()}, names=["Forecasts"]
)
ours = ["Matched", "Residual", WITH_PAST]
rivals = rivals[rivals.index.isin(ours, level="Method")]
save.csv(
    "forecast_rival_intervals", rivals, f"Gain (%) over Channel-Time with 95% intervals. {setting}"
)
save.table(
    "forecast_rivals",
    rivals["Delta"].unstack(sort=False),
    f"Gain (%) over Channel-Time. {setting}",
    digits=1,
)


# %% tags=["hide-input"]
def clear_differences(method):
    own = rivals.xs(method, level="Method")
    own.index = [
        f"{name} in {score} ({gain:+.2g}%)" for (name, score), gain in own["Delta"].items()
    ]
    return (
        f"{method} is better than Channel-Time for {listed(own.index[own['Low'] > 0], 'no set')}, and "
        f"worse for {listed(own.index[own['High'] < 0], 'none')}."
    )


points(*map(clear_differences, ours), "No other difference can be told from chance.")

# %% [markdown]
# ## How can a coupling lose on Time-VS?
#
# Time-VS asks whether paths move between steps as far as the outcome does, and the more persistent
# they are, the less they move. There are two ways to be too calm.
#
# 1. **The persistence is wrong.** Channel-Time takes its $\rho$ from the history, and a series with a
#    slow wave has a $\rho$ near 1 whatever its surprises do. Paths need the persistence of the
#    forecast's *errors*.
# 2. **The quantiles are wrong.** If they miss a surge, or are too narrow, the outcome moves further than
#    any sound path could. The jitter of IID then makes up some of the lack by accident.
#
# To tell these apart we try every $\rho$, and measure the errors' own in hindsight: the correlation
# between neighbouring steps of $\Phi^{-1}(F(y))$, where $F$ is the published distribution and $y$ the
# outcome. If the first is the whole story, Time-VS gains at the errors' $\rho$.


# %%
def persistence_of_errors(trial):
    pairs = zip(trial.rounds.quantiles, trial.outcomes, strict=True)
    u = [cl.Marginals(knots, trial.rounds.levels).cdf(y) for knots, y in pairs]
    z = ndtri(np.clip(u, 0.005, 0.995))
    return np.corrcoef(z[..., :-1].ravel(), z[..., 1:].ravel())[0, 1]


def time_vs_gains(trial, rhos):
    scores = np.zeros(len(rhos))
    for w, outcome in enumerate(trial.outcomes):
        scaled = Standardiser.of(trial.history(w))
        values = np.sort(scaled(trial.paths(w, "IID")), axis=0)
        noise = np.random.default_rng(seed + w).standard_normal(values.shape)
        for i, rho in enumerate(rhos):
            paths = np.take_along_axis(values, ranks(across_steps(noise, rho)), axis=0)
            scores[i] += cl.variogram_score(paths, scaled(outcome), "time")
    return pd.Series(100 * (1 - scores / scores[0]), rhos)


curves, found = {}, {}
for name, trial in trials.items():
    history = np.median([cl.persistence(trial.history(w)) for w in range(len(trial.rounds))])
    errors = persistence_of_errors(trial)
    curves[name] = curve = time_vs_gains(
        trial, [0, *sorted({0.3, 0.5, 0.7, 0.98, history, errors})]
    )
    found[name] = history, errors, curve[history], curve[errors]
columns = ["Rho of history", "Rho of errors", "Gain at history's", "Gain at errors'"]
rhos = pd.DataFrame(found, columns).T.rename_axis("Forecasts")

# %% tags=["hide-input"]
save.table(
    "forecast_persistence",
    rhos,
    f"Two persistences, and the gain (%) in Time-VS over IID at each. {setting}",
)
figure, cells = gallery(len(sets), 3, 2.8 if published else 5, 2.2)
for axes, (name, curve) in zip(cells, curves.items(), strict=True):
    history, errors = rhos.loc[name, columns[:2]]
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.plot(curve.sort_index(), color="0.55")
    axes.plot(
        history,
        curve[history],
        "o",
        color=colour("Channel-Time"),
        label="persistence of the history",
    )
    axes.plot(
        errors,
        curve[errors],
        "D",
        color=colour("Residual"),
        ms=5,
        label="persistence of the errors",
    )
    axes.set_title(for_figure(name), fontsize=9)
    axes.set(xlabel="persistence of the paths", ylabel="gain in Time-VS (%)")
legend_above(figure, cells[0])
save.figure("forecast_persistence", figure, f"Time-VS as the paths grow more persistent. {setting}")

# %% tags=["hide-input"]
losing, mended = rhos["Gain at history's"] < 0, rhos["Gain at errors'"] >= 0
first, second = rhos.index[losing & mended], rhos.index[losing & ~mended]
say(
    f"The history's persistence loses Time-VS on {listed(rhos.index[losing], 'no set')}.",
    len(first)
    and f"On {listed(first)} the errors' persistence removes the loss, which points to the first cause.",
    len(second)
    and f"On {listed(second)} even the errors' own persistence loses, with a gain {span(rhos.loc[second, columns[3]])}. "
    "That points to the second cause, which a truer persistence cannot cure.",
    "These are estimates made in hindsight, with no intervals.",
)

# %% [markdown]
# ## How close do we come to a model's own paths?
#
# A model that simulates paths knows its own dependence, which we must guess. So take its 100 paths,
# forget which value belongs to which path, and let each method put them together again. Sorted values
# are quantiles at the levels $(i - \frac12)/N$, and fixed marginals read exactly those levels. UMass
# links the weeks of one state and not the states, so we use only the measures within a channel.

# %%
joint = next((own for own in sets.values() if own.samples is not None), simulated)
values = np.sort(joint.samples, axis=1)
loose = replace(joint.rounds, quantiles=np.moveaxis(values, 1, -1), levels=(np.arange(N) + 0.5) / N)
trial = Trial(loose, seed, study.params.cells.max_context, N)
assert np.allclose(np.sort(trial.paths(0, "Channel-Time"), axis=0), values[0])

contest = trial.run(own=joint.samples)
versus = pd.concat(
    {base: contest.gains(base, SCORES[:2]) for base in ("IID", OWN)}, names=["Against"]
)

# %% tags=["stepped", "hide-input"]
source = f"the values of the paths of {joint.name}. {'Simulated data.' if joint is simulated else caveat}"
save.csv("joint_samples_intervals", versus, f"Gains (%) with 95% intervals, on {source}")
table = (
    contest.coverage()["Covered"].unstack(sort=False)[["One step", "Total"]].add_suffix(" coverage")
)
table = table.join(versus.loc["IID"]["Delta"].unstack(sort=False).add_suffix(" gain"))
table.loc["IID"] = table.loc["IID"].fillna(0)
save.table("joint_samples", table, f"Coverage (%), and gain (%) over IID, on {source}", digits=1)

# %% tags=["hide-input"]
points(
    f"The model's own paths cover {table.loc[OWN, 'One step coverage']:.0f}% of single steps, and its published "
    f"quantiles {covered.loc[(joint.name, 'IID'), 'One step']:.0f}%. Only the paths' values are used here.",
    *(
        f"On {score}, the model's own paths are {compared(versus.loc['IID', OWN, score])}. "
        f"Channel-Time is {compared(versus.loc[OWN, 'Channel-Time', score], 'them')}, and "
        f"{WITH_PAST} is {compared(versus.loc[OWN, WITH_PAST, score], 'them')}."
        for score in SCORES[:2]
    ),
)

# %% [markdown]
# This compares one model's dependence with ours, and says nothing of what a hub takes. FluSight asks
# for samples from a joint model, and discourages making them from quantiles.
#
# ## The answer

# %% tags=["stepped", "hide-input"]
totals, time_vs = covered["Total"].unstack(sort=False), on_each_set("Channel-Time", "Time-VS")
behind = [f"{name} ({number(gain)}%)" for name, gain in time_vs["Delta"].items() if gain < 0]
versus_paper = rivals.xs(WITH_PAST, level="Method")["Delta"]
versus_paper.index = [f"{score} on {name}" for name, score in versus_paper.index]
findings = [
    f"On {counted(len(sets), 'set')} of published forecasts,",
    f"80% intervals of totals cover {span(totals['IID'], digits=0)} under IID,",
    f"{span(totals['Channel-Time'], digits=0)} under Channel-Time, and",
    f"{span(totals[WITH_PAST], digits=0)} under Residual with earlier forecasts.",
    f"In the CRPS of totals, Channel-Time is {by_verdict(on_each_set('Channel-Time', 'Total CRPS'))}.",
    f"In Time-VS it is {by_verdict(time_vs)}.",
    behind and f"Its estimate there is a loss on {listed(behind)}.",
    f"Against Channel-Time, Residual with earlier forecasts gains {span(versus_paper)}.",
    f"Given the values of the paths of {joint.name}, Channel-Time is",
    by_verdict(versus.xs((OWN, "Channel-Time"), level=(0, 1)), "that model's own order") + ".",
    len(short) and f"Fewer than ten whole horizons lie behind {listed(short)}.",
    revised and REVISED,
]
stand_in = [
    "The published forecasts need the field profile. On a simulated hub, 80% intervals of totals cover",
    f"{totals['IID'].mean():.0f}% under IID, {totals['Channel-Time'].mean():.0f}% under Channel-Time,",
    f"and {totals[WITH_PAST].mean():.0f}% under Residual with earlier forecasts.",
]
save.answer(*(findings if published else stand_in))

# %% [markdown]
# To put forecasts of your own to the same test, use the [backtest](17_backtest.ipynb).
