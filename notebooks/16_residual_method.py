# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Can a total's interval be the right width on every series?
#
# [Notebook 11](11_calibration.ipynb) counted how often an 80% interval holds a total, task by task.
# The paper's couplings measure how a history's *levels* move together. But the marginals already
# carry the level, the trend and the season. What is left for a copula to describe is how the
# forecast's *errors* move together, and that can be quite another thing.
#
# We first see how far apart the two can be, then build a coupling from errors, and then test it.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd
from matplotlib.ticker import FixedLocator
from scipy.signal import lfilter
from scipy.special import ndtri

import copulalib as cl
from copulalib.couplings import COUPLINGS
from copulalib.residuals import history_windows
from copulalib.shocks import shocks
from copulalib.study import Study
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import colour, legend_above, panels, per_task
from copulalib.study.report.sentences import by_verdict, compared, counted, listed, number, span
from copulalib.study.results.gains import gains
from copulalib.study.results.means import skill
from copulalib.study.run import rolling_origins

study = Study(profile, out, skip_missing)
save = study.outputs("16_residual_method")
say(study)

# %% [markdown]
# ## A cycle plus noise
#
# Six channels follow one daily cycle, and each adds noise of its own. We forecast them perfectly:
# the median is the cycle, and the spread is that of the noise. The 6 × 24 errors are independent,
# so the total over all channels and steps has a standard deviation of $\sqrt{144} = 12$.

# %%
D, L, H = 6, 1000, 24
levels, steps = np.arange(1, 100) / 100, np.arange(L + H)
cycle = 5 * np.sin(2 * np.pi * steps / 24)
history = cycle[:L] + np.random.default_rng(0).standard_normal((D, L))
exact = np.broadcast_to(cycle[L:, None] + ndtri(levels), (D, H, len(levels)))


def sample(quantiles, history, method):
    return cl.sample_paths(
        quantiles, history, 1000, method=method, levels=levels, lower=-1e9, seed=0
    )


def grand_total(paths):
    return paths.sum(axis=(1, 2))


by_levels = sample(exact, history, "channel-time")

# %%
say(
    f"Channel-Time finds a persistence of {cl.persistence(history):.2f} and a channel correlation of",
    f"{cl.channel_correlation(history)[0, 1]:.2f}. Its total has a standard deviation of",
    f"{grand_total(by_levels).std():.0f}, which is {grand_total(by_levels).std() / 12:.1f} times the true one.",
)

# %% [markdown]
# The levels of any two channels do rise and fall together, because of the cycle. But the forecast
# knows the cycle, so it says nothing about the errors.
#
# ## A coupling from errors
#
# Suppose that we had the errors of $W$ forecasts made at past origins, each a **window** $e_w$ over
# all channels and steps. Mix them with random weights, and scale each coordinate to unit variance:
#
# $$z = \frac{\sum_w g_w \, e_w}{\sqrt{\sum_w e_w^2}}, \qquad g_w \sim N(0, 1).$$
#
# Every coordinate of $z$ is a standard normal score, so the marginals stay as given. Any two are
# correlated just as their past errors were. And no matrix of all pairs is ever formed.
#
# Running the backbone at hundreds of origins would be slow, so a small forecaster stands in for it.
# The smallest that suits our example predicts each hour's mean.


# %%
def mix(windows, n, rng):
    weights = rng.standard_normal((n, windows.shape[1]))
    scores = np.einsum("nw,dwh->ndh", weights, windows)
    return scores / np.sqrt((windows**2).sum(axis=1))


hourly_means = np.array([history[:, hour::24].mean(axis=1) for hour in range(24)]).T
errors = history - hourly_means[:, steps[:L] % 24]
windows = np.stack([errors[:, origin : origin + H] for origin in range(L - H + 1)], axis=1)
by_hand = mix(windows, 1000, np.random.default_rng(0))

# %%
say(f"The total of these scores has a standard deviation of {grand_total(by_hand).std():.1f}.")

# %% [markdown]
# The library's `method="residual"` starts from this mix, with a forecaster that suits any series. It takes
# out a season and a trend where the history clearly has them, and predicts the rest from its recent
# values by ridge regression. Its one-step errors are the **shocks**, and its **response** is the
# share of a shock that is still there some steps later. A window is the shocks after one origin,
# each carried forward by the response.
#
# Mixing the library's windows by hand gives the correlations of the library's paths.

# %%
by_errors = sample(exact, history, "residual")
own_windows = history_windows(history, H).astype(float)
flat = own_windows.transpose(1, 0, 2).reshape(-1, D * H)
sampled = np.corrcoef(by_errors.reshape(1000, -1).T)
assert np.abs(sampled - flat.T @ flat).max() < 0.15  # the noise of 1,000 paths
spread_by_hand = grand_total(mix(own_windows, 1000, np.random.default_rng(1))).std()
assert abs(grand_total(by_errors).std() / spread_by_hand - 1) < 0.1

# %%
figure, ((left, middle, right),) = panels(1, 3, 10, 2.9)
totals = np.linspace(-200, 200, 81)
for axes, (label, paths) in zip(
    (left, middle), {"Channel-Time": by_levels, "Residual": by_errors}.items(), strict=True
):
    axes.plot(np.arange(-47, 1), history[0, -48:], color="0.45", linewidth=1)
    axes.plot(np.arange(1, H + 1), paths[:4, 0].T, color=colour(label), linewidth=0.8)
    axes.set(title=f"{label}: one channel", xlabel="steps from the origin", ylim=(-9, 9))
    right.hist(
        grand_total(paths), totals, density=True, color=colour(label), alpha=0.55, label=label
    )
right.plot(totals, np.exp(-((totals / 12) ** 2) / 2) / 30.08, "k", linewidth=1, label="the truth")
right.set(title="The grand total", yticks=[])
legend_above(figure, right)
picture(
    figure,
    "Channel-Time's paths stay above or below the cycle for hours. Residual's are as rough as the history, and their total is right.",
)

# %% [markdown]
# ## One block of the past at a time
#
# Correlations are averages, and real series have moods. Two prices are equal for weeks and then
# part. Below, two channels share their noise for 64 steps, then each has its own, and so on.
# The mix above would give every path the average of the two moods, which never happened.
#
# So a path takes nearly all of its variance from one **block** of neighbouring windows, much as in a
# block bootstrap. A block is drawn with its share of the squared errors as its chance, and is scaled
# by the inverse, which keeps the covariance. Each coordinate is then a **scale mixture** of normals
# with known variances, so its distribution function turns it back into a standard normal score.

# %%
moody = np.random.default_rng(0).standard_normal((2, L))
moody[1] = np.where(steps[:L] // 64 % 2, moody[1], moody[0])
noise_only = np.broadcast_to(ndtri(levels), (2, 8, len(levels)))
pairs = {
    "The history": moody.reshape(2, -1, 8).swapaxes(0, 1),
    "An even mix": mix(history_windows(moody, 8), 1000, np.random.default_rng(0)),
    "Residual": sample(noise_only, moody, "residual"),
}

# %% tags=["hide-input"]
figure, (row,) = panels(1, 3, 9, 2.3, sharey=True)
for axes, (label, paths) in zip(row, pairs.items(), strict=True):
    gaps = np.abs(paths[:, 0] - paths[:, 1]).mean(axis=1)
    shade = colour(label) if label == "Residual" else "0.55"
    axes.hist(gaps, np.linspace(0, 2.4, 17), density=True, color=shade)
    axes.set(title=label, xlabel="mean gap over 8 steps", yticks=[])
picture(
    figure,
    "The two channels are either together or apart. Paths that each draw on one block show both moods.",
)

# %% [markdown]
# A block must not be too short, or its few weights would make all coordinates large at once. It has
# as many windows as the grand total has independent terms, and at least eight. If that leaves no
# room for two blocks, the mix stays even.
#
# ## Other processes with a known answer
#
# In each process below we know the response, and so both the exact marginals and the true
# spread of the total. The figure shows how well the small forecaster recovers it.

# %%
processes = {  # the share of the last value that stays, and a pattern that is added
    "Noise": (0, 0 * steps),
    "Cycle + noise": (0, cycle),
    "Trend + noise": (0, 0.1 * steps),
    "AR(1), 0.7": (0.7, 0 * steps),
    "Cycle + AR(1)": (0.7, cycle),
    "Random walk": (1, 0 * steps),
}


def simulate(name, related, seed):
    stays, pattern = processes[name]
    correlation = related + (1 - related) * np.eye(D)
    news = np.linalg.cholesky(correlation) @ np.random.default_rng(seed).standard_normal((D, L))
    response = float(stays) ** np.arange(H)
    quantiles = np.sqrt(np.cumsum(response**2))[:, None] * ndtri(levels)
    true_spread = np.sqrt(np.sum(response.cumsum() ** 2) * correlation.sum())
    history = lfilter([1], [1, -stays], news) + pattern[:L]
    return np.broadcast_to(quantiles, exact.shape), history, true_spread


figure, (row,) = panels(1, len(processes), 10, 2.1, sharey=True)
for axes, (name, (stays, _)) in zip(row, processes.items(), strict=True):
    found = np.array([shocks(series, H)[1] for series in simulate(name, 0, 0)[1]])
    axes.plot(found.T, color=colour("Residual"), alpha=0.5, linewidth=0.8)
    axes.plot(float(stays) ** np.arange(H), "k--", linewidth=1)
    axes.set(title=name, xlabel="steps later")
row[0].set_ylabel("share of a shock left")
picture(figure, "The response found in each of six channels, and the true one (dashed).")

# %% [markdown]
# Now the spread of the total under each method, over the true spread. The channels' shocks are
# independent, or correlated at 0.6. Each figure is the median of five histories.

# %% tags=["hide-input"]
methods = ["iid", "channel-time", "matched", "residual"]
trials = pd.DataFrame(
    {"Process": name, "Channels": kind, "Method": COUPLINGS[method].label, "Ratio": ratio}
    for name in processes
    for kind, related in {"independent": 0, "related": 0.6}.items()
    for quantiles, history, truth in (simulate(name, related, seed) for seed in range(5))
    for method in methods
    for ratio in [grand_total(sample(quantiles, history, method)).std() / truth]
)
known = trials.pivot_table("Ratio", ["Process", "Channels"], "Method", "median", sort=False)
save.table(
    "known_spreads", known, "A total's spread over the true one; 1 is right. Exact marginals."
)

# %%
ranges = trials.groupby("Method")["Ratio"].agg(["min", "max"])
say(
    f"Over all {len(trials) // len(methods)} histories, Residual's ratio runs from",
    f"{ranges.loc['Residual', 'min']:.2f} to {ranges.loc['Residual', 'max']:.2f}, and Channel-Time's from",
    f"{ranges.loc['Channel-Time', 'min']:.2f} to {ranges.loc['Channel-Time', 'max']:.2f}.",
)

# %% [markdown]
# ## Real series
#
# A real backbone does not err quite as the small forecaster does. If you keep its earlier
# forecasts, `past=` adds a window for each: the normal scores of where its outcomes fell. We call
# that **Residual + past**, and give it only forecasts that had ended by the origin.
#
# The method's settings were chosen on simulations and on the tasks of the `field` profile, so its
# scores there are flattered. No setting was chosen on the paper's tasks or on `demo`, but we had seen
# fracast's scores there before we added the blocks. No setting was chosen with Chronos-2.

# %%
scored = rolling_origins.scored_rounds(study)
scores = rolling_origins.compare(study, scored, methods)

# %%
backbone, tasks = scores["Backbone"].iloc[0], scores["Task"].nunique()
earlier = [len(one.earlier) for one in scored]
say(
    f"We score {counted(len(scored), 'forecast')} by {backbone} on {counted(tasks, 'task')}.",
    f"Each has {min(earlier)} to {max(earlier)} earlier ones.",
    "They are not the cells of notebook 11, so the coverages below are not the same as there.",
)

# %% [markdown]
# ### Is the width right?
#
# We no longer know the true spread, but we can see the spread of the real errors. To judge
# dependence alone, add up normal scores and not values, weighting each by its forecast's width, and
# scale the outcomes' scores to a unit mean square. The **width error** is
# $100\,\lvert\log(\text{the coupling's spread} / \text{the real spread})\rvert$, averaged over tasks.
# It is about the percentage by which intervals are too wide or too narrow. Few origins leave some
# error even for a perfect method.

# %% tags=["stepped"]
ratios = rolling_origins.spread_ratios(scores)
shown = pd.concat({backbone: ratios.drop("IID", level="Method")}, names=["Backbone"])
figure = per_task(shown, list(ratios), "(ratio)", reference=1)
for axes in figure.axes:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(FixedLocator([0.25, 0.5, 0.7, 1, 1.4, 2, 4]))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
figure.set_figwidth(8)
save.figure("spread_ratios", figure, "A total's spread over that of its real errors; 1 is right.")

# %% [markdown]
# ### Are the scores better?
#
# The skills are over IID, for 200 paths on fixed marginals. Mean CRPS is that of the grand total,
# with the channels standardised. Total and Peak CRPS are those of each channel. The gains below the
# table divide by Channel-Time's score and not by IID's, so where one task has a score near zero, the
# two averages can differ even in sign.

# %% tags=["stepped", "hide-input"]
width_errors = (100 * np.log(ratios).abs()).groupby("Method", sort=False).mean()
labels = [label for label in width_errors.index if label != "IID"]
table = (
    skill(scores)[list(rolling_origins.SCORES)]
    .join(width_errors.add_prefix("Width error: "))
    .loc[labels]
)
save.table(
    "residual_skill", table, f"Skill over IID (%) and width error, with {backbone}.", digits=1
)

# %% tags=["stepped"]
ours = ["Matched", "Residual", rolling_origins.WITH_PAST]
gain = gains(study, scores, ours, "Channel-Time")
gain = gain[gain.index.isin(rolling_origins.SCORES, level="Metric")]
save.csv("residual_gains", gain, "Gains (%) over Channel-Time, with 95% intervals.")
points(
    *(f"{label} is {by_verdict(gain.loc[label], 'Channel-Time')}." for label in ours),
    f"On the grand total, Residual is {compared(gain.loc['Residual', 'Mean CRPS'], 'Channel-Time')}.",
    *(
        f"On {metric}, it is {compared(gain.loc['Residual', metric], 'Channel-Time')}."
        for metric in ("Ch.-VS", "Time-VS", "Peak CRPS")
    ),
)

# %% [markdown]
# ### Do the intervals hold?
#
# Last, the count that a user would make, with 1,000 paths sampled directly. It mixes two things:
# the coupling, and the backbone's own calibration, which the coverage of single steps shows.

# %% tags=["stepped", "hide-input"]
names = {
    "Marginal coverage": "One step",
    "Total coverage": "Total",
    "Grand coverage": "Grand total",
    "Peak coverage": "Peak",
}
by_task = 100 * scores.groupby(["Task", "Method"], sort=False)[list(names)].mean().rename(
    columns=names
)
save.csv("residual_coverage_by_task", by_task, "Coverage (%) of 80% intervals, by task.")
coverage = (
    by_task.groupby("Method", sort=False)
    .agg(["mean", "min", "max"])
    .drop(columns=[("One step", "min"), ("One step", "max")])
)
coverage.columns = [
    name + {"mean": "", "min": ": least", "max": ": most"}[kind] for name, kind in coverage
]
save.table(
    "residual_coverage",
    coverage,
    f"Coverage (%) of 80% intervals, and its range over tasks, with {backbone}.",
    digits=0,
)

# %%
shown = pd.concat({backbone: by_task.drop("Matched", level="Method")}, names=["Backbone"])
figure = per_task(shown, ["One step", "Total", "Grand total"], "(%)", reference=80)
save.figure("residual_coverage", figure, "Coverage of 80% intervals by task.")

# %% [markdown]
# No coupling can mend marginals that are too narrow, too wide or off centre. A total then misses in
# the same way as its steps, and a bias that lasts makes it miss by more.
#
# ## The answer

# %% tags=["stepped"]
covered, change = by_task["Total"].unstack("Method"), gain.loc["Residual", "Delta"]
behind = [f"{metric} ({number(value)}%)" for metric, value in change[change < -0.05].items()]
save.answer(
    f"With {backbone}, the width error of a channel's total is",
    f"{width_errors.loc['Channel-Time', 'Each channel']:.0f} under Channel-Time,",
    f"{width_errors.loc['Matched', 'Each channel']:.0f} under Matched,",
    f"{width_errors.loc['Residual', 'Each channel']:.0f} under Residual and",
    f"{width_errors.loc[rolling_origins.WITH_PAST, 'Each channel']:.0f} with earlier forecasts.",
    *(
        f"{label}'s 80% intervals hold {covered[label].mean():.0f}% of those totals, {span(covered[label], digits=0)}."
        for label in ("Channel-Time", "Matched", "Residual")
    ),
    f"Residual is {by_verdict(gain.loc['Residual'], 'Channel-Time')}.",
    behind and f"Its estimate is a loss on {listed(behind)}.",
)

# %% [markdown]
# Which holds on your series is for a [backtest](17_backtest.ipynb) to say. The same mix also
# gives [totals across thousands of items](18_totals_across_items.ipynb).
