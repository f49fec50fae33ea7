# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Can Channel-Time be beaten, under the paper's rules?
#
# The rules are a frozen backbone, the history alone, and exactly the same fixed marginals.
# Channel-Time leaves two things on the table.
#
# 1. **One estimate of persistence.** $\rho$ describes the series and not the forecast's errors, and
#    all channels share it.
# 2. **Sampling noise.** Ten random paths misstate their own copula, and the scores charge for that.
#
# The method `"matched"` treats both. It was designed on the first windows of the `fev` profile and
# on synthetic series, and was then frozen. The later windows of those tasks, and all of `demo`,
# played no part in its design.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.backbones.var import fit_var
from copulalib.couplings import COUPLINGS, across_steps, channel, channel_time
from copulalib.draw import Coupling
from copulalib.matched.arrange import arranged
from copulalib.matched.blend import Blend
from copulalib.study import Experiment, Study
from copulalib.study.metrics import JOINT_METRICS, PAPER_METRICS
from copulalib.study.plots import colour, panels, per_task
from copulalib.study.scoring import Case
from copulalib.study.summaries import absolute, per_cell, skill

study = Study(profile, out, skip_missing)
save = study.outputs("13_beyond_the_paper")
study

# %% [markdown]
# ## The blend
#
# The paths take four Gaussian copulas in turn:
#
# - Channel-Time itself.
# - Two chains whose step-to-step correlation $r_{d,h}$ makes a path as rough as the series has
#   lately been, over one horizon and over four. For normal errors,
#   $E|X_{h} - X_{h-1}|^{1/2} = g_{d,h}\,(1 - r_{d,h})^{1/4}$, where $g_{d,h}$ is that expectation
#   for independent draws from the marginal. So a fan that is wide for a smooth series implies
#   persistent errors. Both use the recent channel correlation.
# - A walk that keeps a share of each shock, with the channel correlation of the history's *changes*.
#
# ## The swaps
#
# From 600 paths of the blend we compute what an ensemble should show: the variogram $\gamma_{ij}$ of
# every time and channel pair, and the quantiles of totals and peaks. Then we swap two paths' values
# at one coordinate whenever that lowers
#
# $$ \sum_\text{kinds of statistic}
# \frac{\sum (\text{the ensemble's value} - \text{the target})^2}{\sum \text{sampling variance}}. $$
#
# A swap leaves every marginal as it was. Here are ten paths for the synthetic history.

# %%
case = study.synthetic()
figure, (row,) = panels(1, 2, 9, 2.8, sharey=True)
for axes, method in zip(row, ("channel-time", "matched"), strict=True):
    label = COUPLINGS[method].label
    paths = case.standardise(case.paths(method, "fixed", 10)[0])[:, 1]
    axes.plot(np.arange(paths.shape[1]) + 1, paths.T, color=colour(label), linewidth=0.9)
    axes.set(title=label, xlabel="step")
save.figure(
    "matched_paths", figure, "Ten paths of one channel: the same values, joined in two ways."
)

# %% [markdown]
# ## The candidates, losers included
#
# A coupling is one function from a `Draw` to normal scores, so a candidate takes a few lines.


# %%
def own_rho(draw):
    return across_steps(channel(draw), np.clip(np.nan_to_num(draw.dependence.lag_one), -0.99, 0.99))


def var_errors(draw):
    fit = fit_var(draw.dependence.history)
    return fit.errors(draw.noise) / fit.spread(draw.noise.shape[-1])


def antithetic(draw):
    scores, half = channel_time(draw).copy(), draw.noise.shape[1] // 2
    scores[:, half : 2 * half] = -scores[:, :half]
    return scores


def roughness_only(draw):
    return Blend(draw.dependence, draw.marginals).part(1, draw.noise)


def blend_only(draw):
    return Blend(draw.dependence, draw.marginals).scores(draw.noise)


def swaps_only(draw):
    return arranged(lambda noise: Blend(draw.dependence, draw.marginals).part(0, noise), draw)


candidates = [
    Coupling("own-rho", "One rho for each channel", own_rho),
    Coupling("var-errors", "A fitted VAR's errors", var_errors),
    Coupling("antithetic", "Antithetic draws", antithetic),
    Coupling("roughness", "Latest roughness alone", roughness_only, uses_marginals=True),
    Coupling("blend", "Blend without swaps", blend_only, uses_marginals=True),
    Coupling("swaps", "Channel-Time with swaps", swaps_only, uses_marginals=True),
]
untargeted = ["Ch.-VS p=1", "Time-VS p=1", "Ch.-VS p=2", "Time-VS p=2", "Trough CRPS"]
metrics = [*PAPER_METRICS, "Total CRPS", "Peak CRPS", *untargeted]
setting = f"Fixed marginals, N = {study.params.controlled.n}."

# %% tags=["stepped"]
scores = study.score(study.controlled(["iid", "channel-time", *candidates, "matched"], metrics))
ranking = skill(scores, ["Backbone", "Method"])[list(PAPER_METRICS)]
save.table("candidates", ranking, f"Skill (%) of the candidates on the first windows. {setting}")

# %% [markdown]
# ## Matched against Channel-Time
#
# The gain is in points of skill, with a paired 95% interval; positive favours Matched. The later
# windows appear when the profile's tasks have any. "All" averages the backbones, as the paper does.

# %% tags=["stepped"]
finalists = study.controlled(["iid", "channel-time", "matched"], metrics)
sets = {"first": study.score(finalists)}
if study.later_cells:
    sets["later"] = study.score(finalists, study.cases(later=True))
save.scores("matched", pd.concat([per_cell(s).assign(Windows=name) for name, s in sets.items()]))

gains = {}
for windows, scores in sets.items():
    for backbone, own in [*scores.groupby("Backbone", observed=True), ("All", scores)]:
        gain = study.paired(own, ["Matched"], "Channel-Time", in_skill_points=True).loc["Matched"]
        gains[windows, backbone] = (
            skill(own).T.set_axis(["Channel-Time", "Matched"], axis=1).join(gain)
        )
gains = pd.concat(gains, names=["Windows", "Backbone", "Metric"]).rename(columns={"Delta": "Gain"})
in_paper = gains.index.isin(PAPER_METRICS, level="Metric")
save.table(
    "matched_gain",
    gains[in_paper],
    f"Skill (%), and the gain of Matched with its interval. {setting}",
)

# %% [markdown]
# The method is built around the variogram of order $\tfrac12$, so that score flatters it. It does
# not aim at Energy, above, nor at other orders or at troughs. It does match the spread of each
# channel's total and peak, though not their CRPS as such.

# %% tags=["stepped"]
caption = f"Skill (%), and the gain of Matched, on scores that the paper does not use. {setting}"
save.table("matched_other_scores", gains[~in_paper], caption)

# %% tags=["stepped"]
windows, scores = list(sets.items())[-1]
by_task = skill(scores, ["Backbone", "Task", "Method"])
figure = per_task(by_task, [*JOINT_METRICS, "Max CRPS"])
save.figure("matched_by_task", figure, f"Skill by task on the {windows} windows. {setting}")

# %% [markdown]
# ## Large ensembles
#
# Above 50 paths there are no swaps, and only the blend is left. Does it bring the coverage of totals
# nearer to 80%, and at what cost in skill? As a ceiling we add paths whose steps all move as one:
# no coupling gives a total more variance, so what even those miss is the marginals' fault.

# %% tags=["stepped"]
ceiling = Coupling("as-one", "Steps move as one", lambda draw: across_steps(channel(draw), 1.0))
covers = ["Marginal coverage", "Total coverage", "Peak coverage"]
large = Experiment(
    ["iid", "channel-time", "matched", ceiling], "direct", [1000], 1, [*JOINT_METRICS, *covers]
)
sampled = {name: study.score(large, study.cases(later=name == "later")) for name in sets}
tables = {
    name: skill(s, ["Backbone", "Method"])[list(JOINT_METRICS)].join(
        100 * absolute(s, ["Backbone", "Method"])[covers]
    )
    for name, s in sampled.items()
}
caption = "Skill (%) and the coverage (%) of 80% intervals. Direct, N = 1000."
save.table(
    "matched_large", pd.concat(tables, names=["Windows"]).drop(columns=covers[0]), caption, digits=1
)

# %% tags=["stepped"]
first = study.forecasters[0].name
by_task = 100 * absolute(sampled["first"], ["Backbone", "Task", "Method"]).loc[first]
limits = by_task["Total coverage"].unstack("Method").rename(columns=str)
limits.insert(0, "Single steps", by_task["Marginal coverage"].xs("IID", level="Method"))
caption = f"Coverage (%) of single steps, and of totals under each method. {first}, first windows."
save.table("coverage_limits", limits, caption, digits=1)

# %% [markdown]
# ## How much of a model's real dependence comes back?
#
# The VAR baseline has true joint paths of its own. We keep only its deciles, couple them, and compare
# the result's variogram with the true one. The share recovered is
#
# $$ 100 \left(1 - \frac{\lVert \gamma_\text{method} - \gamma_\text{true} \rVert^2}
# {\lVert \gamma_\text{IID} - \gamma_\text{true} \rVert^2}\right). $$
#
# A second sample of true paths shows how much sampling noise alone takes away.


# %%
def distances(case, n=500):
    fit = fit_var(case.cell.history)
    own = Case(case.cell, {("VAR", "multivariate"): fit.quantiles(case.cell.horizon)}, case.seed)
    truth, again = fit.simulate(own.noise(n, [1, 2]))
    ensembles = {c.label: own.paths(c, "direct", n)[0] for c in COUPLINGS.values()}
    target, rows = own.ensembles(truth), []
    for label, paths in {**ensembles, "True paths again": again}.items():
        batch = own.ensembles(paths)
        misses = [
            ((batch.gamma(kind) - target.gamma(kind)) ** 2).sum() for kind in ("channel", "time")
        ]
        rows.append((*case.cell.key, "VAR", "multivariate", label, n, *misses))
    return rows


cases = [case for case in study.cases() if case.supports("schaake")]
columns = ["Task", "Item", "Origin", "Backbone", "Mode", "Method", "N", "Ch.-VS", "Time-VS"]
misses = pd.DataFrame(
    [row for rows in study.map(distances, cases) for row in rows], columns=columns
)
misses["Method"] = pd.Categorical(misses["Method"], misses["Method"].unique())
by_task = skill(misses, ["Method", "Task"]).groupby("Method", observed=True)
recovered = by_task.mean().add_suffix(" mean").join(by_task.median().add_suffix(" median"))
caption = (
    "Share (%) of the VAR's own variogram recovered: mean and median over tasks. Direct, N = 500."
)
save.table("dependence_recovered", recovered, caption, digits=1)

# %% [markdown]
# A negative share means that a method adds dependence which the VAR does not have.
#
# Next: [how far do the paper's conclusions bend](14_sensitivity.ipynb)?
