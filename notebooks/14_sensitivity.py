# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How far do the conclusions bend?
#
# The paper's case rests on averages over a few tasks, and each average rests on choices: which
# tasks, which backbone, which energy score, how many paths. A result that one such choice can undo
# deserves less trust than one that none can. We start from the
# [controlled benchmark](05_controlled_benchmark.ipynb) and change one thing at a time.
#
# As there, *skill* is the percentage by which a method lowers the score of independent sampling
# (IID). *Time-VS* judges how steps move together, *Ch.-VS* how channels do, and *Energy* the whole
# path. We follow Channel-Time, the method that couples both steps and channels.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import norm

import copulalib as cl
from copulalib.couplings import across_steps, channel
from copulalib.draw import Coupling
from copulalib.study import Study
from copulalib.study.report.display import points, say
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import by_verdict, compared, counted, listed, number, span
from copulalib.study.results.means import absolute, common_support, per_cell, pooled, skill
from copulalib.study.run.metrics import JOINT_METRICS

study = Study(profile, out, skip_missing)
save = study.outputs("14_sensitivity")
say(study)

# %% [markdown]
# ## Where does the average come from?
#
# The paper measures a gain on two scales. Its tables give skill, in which every task has the same
# unit. Its intervals are for the **raw gain**, IID's score minus the method's, in which a task with
# many channels or large errors weighs far more. We compute both for each task.

# %%
methods = ["iid", "temporal", "channel", "channel-time", "schaake"]
experiment = study.controlled(methods)
scores = common_support(study.score(experiment))
setting = f"Fixed marginals, N = {experiment.budgets[0]}."

means = absolute(pooled(scores), ["Method", "Task", "Backbone"]).rename(index=str)
iid, coupled = means.loc["IID"], means.loc["Channel-Time"]
by_task = {
    "Skill": (100 * (1 - coupled / iid)).groupby("Task", observed=True).mean(),
    "Raw gain": (iid - coupled).groupby("Task", observed=True).mean(),
}
assert np.allclose(by_task["Skill"].mean(), skill(scores).loc["Channel-Time"], equal_nan=True)

# %%
tasks = list(by_task["Skill"].index)
joint = [metric for metric in JOINT_METRICS if by_task["Skill"][metric].notna().any()]


def grid_of_tasks(labels):
    """A panel for each scale and score, with a row for each label."""
    figure, grid = panels(2, len(joint), 9, 1.6 + 0.38 * len(labels), sharey=True)
    grid[0, 0].set_yticks(range(len(labels)), map(for_figure, labels))
    grid[0, 0].set_ylim(len(labels) - 0.5, -0.5)
    named = {(s, m): grid[i, j] for i, s in enumerate(by_task) for j, m in enumerate(joint)}
    for (scale, metric), axes in named.items():
        axes.axvline(0, color="0.6", linewidth=0.8)
        axes.set_title(f"{metric}: {'skill (%)' if scale == 'Skill' else 'raw gain'}", fontsize=9)
    return figure, named


figure, named = grid_of_tasks(tasks)
for (scale, metric), axes in named.items():
    axes.barh(range(len(tasks)), by_task[scale][metric], color=colour("Channel-Time"))
save.figure("gain_by_task", figure, f"Channel-Time's gain over IID on each task. {setting}")

# %% [markdown]
# If all tasks gained alike, the best fifth of them would give about a fifth of the sum. A share near
# 100% means that the others add nothing, and a larger one that together they lose.

# %% tags=["hide-input"]
few, rows = -(-len(tasks) // 5), {}
the_best = f"the best {few} tasks" if few > 1 else "the best task"
for scale, table in by_task.items():
    for metric in JOINT_METRICS:
        gain = table[metric].dropna()
        best = gain.nlargest(few)
        rows[scale, metric] = {
            "Mean": gain.mean(),
            "Median": gain.median(),
            "Tasks lost": (gain < 0).sum(),
            "Share (%)": 100 * best.sum() / gain.sum() if gain.sum() > 0 else np.nan,
            "Best tasks": listed(best.index),
        }
concentration = pd.DataFrame(
    rows.values(), pd.MultiIndex.from_tuples(rows, names=["Scale", "Metric"])
)
caption = f"Channel-Time's gain over tasks, and the share of it from {the_best}."
save.table("concentration", concentration, f"{caption} {setting}")


# %%
def concentrated(metric):
    skills, raw = (concentration.loc[scale, metric] for scale in by_task)
    behind = by_task["Skill"].index[by_task["Skill"][metric] < 0]
    lost = f"loses on {listed(behind, 'no task')}"
    if pd.isna(skills["Share (%)"]) or pd.isna(raw["Share (%)"]):
        return f"On {metric} it {lost}. On at least one scale it has no gain to share out."
    return (
        f"On {metric} it {lost}. Of its skill, {skills['Share (%)']:.0f}% comes from "
        f"{skills['Best tasks']}; of its raw gain, {raw['Share (%)']:.0f}% from {raw['Best tasks']}."
    )


points(*map(concentrated, joint))

# %% [markdown]
# ## Does one task carry the result?
#
# We leave each task out in turn. The average that remains is simple arithmetic. Its 95% interval
# comes from the bootstrap of notebook 05, which resamples the remaining tasks, then their items, then
# their forecast origins.

# %%
skills = by_task["Skill"]
without = (skills.sum() - skills.fillna(0)) / (skills.count() - skills.notna())
without = pd.concat([skills.mean().to_frame("(none)").T, without]).rename_axis("Task left out")

cells, found = per_cell(scores).astype({"Task": str}), {}
omissions = {"(none)": cells, **{t: cells[cells["Task"] != t] for t in tasks if len(tasks) > 1}}
for task, rest in omissions.items():
    in_skill = study.paired(rest, ["Channel-Time"], "IID", in_skill_points=True).loc["Channel-Time"]
    raw = study.paired(rest, ["Channel-Time"], "IID").loc["Channel-Time"]
    found["Skill", task] = in_skill[["Delta", "Low", "High"]]
    found["Raw gain", task] = -raw[["Delta", "High", "Low"]].set_axis(
        ["Delta", "Low", "High"], axis=1
    )
    assert np.allclose(in_skill["Delta"], without.loc[task], equal_nan=True)

save.table("leave_one_out", without, f"Skill (%) of Channel-Time without each task. {setting}")

# %%
intervals = pd.concat(found, names=["Scale", "Task left out", "Metric"])
wide = intervals.loc[intervals.index.isin(JOINT_METRICS, level="Metric")].rename(
    columns={"Delta": "Gain"}
)
caption = f"Channel-Time's gain over IID without each task, with its 95% interval. {setting}"
wide = pd.concat({scale: wide.xs(scale) for scale in by_task}, names=["Scale"])
save.table("leave_one_out_intervals", wide, caption)

figure, named = grid_of_tasks(
    [f"without {task}" if task in tasks else "all tasks" for task in omissions]
)
for (scale, metric), axes in named.items():
    rows = intervals.xs((scale, metric), level=("Scale", "Metric"))
    shades = [colour("Channel-Time") if low > 0 else colour("Matched") for low in rows["Low"]]
    axes.hlines(range(len(rows)), rows["Low"], rows["High"], color=shades)
    axes.scatter(rows["Delta"], range(len(rows)), color=shades, s=12)
save.figure("leave_one_out", figure, f"{caption} Orange intervals do not lie above zero.")


# %%
def survives(scale, metric):
    low = intervals.xs((scale, metric), level=("Scale", "Metric"))["Low"]
    needed = low.index[1:][~(low.iloc[1:] > 0)]
    if not low.iloc[0] > 0:
        return "does not lie above zero even with all tasks"
    if len(needed) > 3:
        return f"reaches zero without any one of {len(needed)} tasks"
    if len(needed):
        return f"reaches zero without {' or '.join(needed)}"
    return "stays above zero whichever task is left out" if len(tasks) > 1 else "lies above zero"


def omitting(metric):
    in_skill, raw = (survives(scale, metric) for scale in by_task)
    if in_skill == raw:
        return f"The {metric} interval {raw}, on both scales."
    return f"The {metric} interval for skill {in_skill}; for the raw gain it {raw}."


points(
    *map(omitting, joint),
    len(tasks) > 1
    and f"Mean-CRPS skill is {number(without['Mean CRPS'].iloc[0])}% with all tasks. With one left "
    f"out it runs {span(without['Mean CRPS'].iloc[1:])}.",
)

# %% [markdown]
# ## What if related tasks count once?
#
# Tasks may be the same data at another rate, or the same process counted in another way. The params
# file puts those in one *family*. Counting them apart overstates the evidence, so we average within
# each family first, and let the bootstrap resample whole families.

# %%
family = {task.name: task.family or task.name for task in study.params.tasks}
tables = {}
for unit, groups in {"tasks": None, "families": family}.items():
    gaps = study.paired(cells, ["Channel-Time"], "IID", in_skill_points=True, families=groups)
    tables[unit] = gaps.loc["Channel-Time"].rename(columns={"Delta": "Skill"})
caption = (
    f"Skill (%) of Channel-Time with its 95% interval, by the unit that counts once. {setting}"
)
save.table("families", pd.concat(tables, names=["Unit"]), caption)

# %%
count = counted(len({family[task] for task in tasks}), "group")
by_family = by_verdict(tables["families"].loc[joint])
say(f"With the tasks in {count}, Channel-Time is {by_verdict(tables['families'])}.")

# %% [markdown]
# ## Does one backbone carry it?
#
# The averages so far pool the pretrained backbones, the models that made the marginals. A coupling can only
# arrange the values that it is given, so its worth may differ between them.

# %%
apart = {
    backbone: study.paired(own, ["Channel-Time"], "IID", in_skill_points=True).loc["Channel-Time"]
    for backbone, own in cells.groupby("Backbone", observed=True)
}
table = pd.concat(apart, names=["Backbone"]).rename(columns={"Delta": "Skill"})
caption = f"Skill (%) of Channel-Time with each backbone, and its 95% interval. {setting}"
save.table("backbones_apart", table, caption)

# %%
points(*(f"With {backbone}, it is {by_verdict(rows)}." for backbone, rows in apart.items()))

# %% [markdown]
# ## Is the fair energy score fair here?
#
# The energy score is the paths' mean distance from the outcome, less half their mean distance from
# each other. The **fair** version takes the second mean over distinct paths, which is unbiased if they
# are independent draws. The **plain** version also counts each path's zero distance from itself.
#
# Fixed marginals are evenly spaced and not independent, so they lie further apart than draws would.
# Ten fixed values of a standard normal show it.

# %%
x, outcome = norm.ppf((np.arange(10) + 0.5) / 10), 0.3
error, distances = np.abs(x - outcome).mean(), np.abs(x[:, None] - x)
spread = {True: distances.sum() / (10 * 9), False: distances.mean()}
for fair, between in spread.items():
    assert np.isclose(
        error - between / 2, cl.energy_score(x[:, None, None], [[outcome]], fair=fair)
    )

say(
    f"Two true draws lie {2 / np.sqrt(np.pi):.3f} apart on average. The fair score credits our ten",
    f"values with {spread[True]:.3f}, and the plain one with {spread[False]:.3f}.",
)

# %% [markdown]
# Neither is exact. Does the choice change a method's skill?

# %%
energies = common_support(study.score(study.controlled(methods, ["Energy", "Plain Energy"])))
both = skill(energies).rename(columns={"Energy": "Fair Energy"})
save.table("energy_estimators", both, f"Skill (%) under the two energy scores. {setting}")

# %%
flipped = both.index[np.sign(both["Fair Energy"]) != np.sign(both["Plain Energy"])]
say(
    f"Channel-Time's skill is {both.loc['Channel-Time', 'Fair Energy']:.2f}% under the fair score and",
    f"{both.loc['Channel-Time', 'Plain Energy']:.2f}% under the plain one.",
    f"The sign changes for {listed(flipped, 'no method')}.",
)

# %% [markdown]
# ## Is it an effect of having so few paths?
#
# The paper varies the number of paths $N$ only under direct sampling. We vary it with fixed marginals.

# %%
budgets = sorted({*experiment.budgets, *study.params.direct.budgets})
larger = skill(common_support(study.score(replace(experiment, budgets=budgets))), ["Method", "N"])
save.table("fixed_budgets", larger, "Skill (%) with fixed marginals.")

figure, (row,) = panels(1, len(joint), 9, 2.7)
for axes, metric in zip(row, joint, strict=True):
    axes.axhline(0, color="0.6", linewidth=0.8)
    for method, curve in larger[metric].unstack("Method").items():
        ring = {"markersize": 8, "fillstyle": "none"} if method == "Channel-Time" else {"zorder": 3}
        axes.plot(curve, "o-", color=colour(method), label=method, **{"markersize": 4} | ring)
    axes.set(title=f"{metric} skill (%)", xlabel="paths N", xticks=budgets)
legend_above(figure, row[0])
save.figure("fixed_by_budget", figure, "Skill against the number of paths, with fixed marginals.")

# %%
curves = larger.loc["Channel-Time"].rename(index="N = {}".format)
points(*(f"Channel-Time's {metric} skill: {span(curves[metric])}." for metric in joint))

# %% [markdown]
# ## Do the channels add anything to the steps?
#
# The paper compares each method with IID only, and notes that this cannot rank Channel-Time and
# Temporal, which couples the steps alone. So we pair the two. Delta is the raw score of Channel-Time
# minus that of Temporal, and a negative value favours Channel-Time.

# %%
direct_comparison = study.paired(scores, ["Channel-Time"], against="Temporal").loc["Channel-Time"]
caption = f"Channel-Time minus Temporal, with 95% intervals and tasks won. {setting}"
save.table("channel_time_vs_temporal", direct_comparison, caption, digits=None)

# %%
as_gain = -direct_comparison[["High", "Low"]].set_axis(["Low", "High"], axis=1)
say(f"Channel-Time is {by_verdict(as_gain, 'Temporal')}.")

# %% [markdown]
# ## Is estimating $\rho$ worth it?
#
# $\rho$ is the correlation of neighbouring steps, which Channel-Time estimates from each history. The
# paper's estimates are mostly high, and it leaves open whether a constant would do. We try 0.95, which
# is near their median. A positive gain favours the estimate.

# %%
constant = Coupling("constant", "rho = 0.95", lambda draw: across_steps(channel(draw), 0.95))
trial = study.score(study.controlled(["iid", "channel-time", constant]))
gain = study.paired(trial, ["Channel-Time"], "rho = 0.95", in_skill_points=True).loc["Channel-Time"]
table = (
    skill(trial)
    .T.set_axis(["Estimated", "Constant"], axis=1)
    .join(gain.rename(columns={"Delta": "Gain"}))
)
caption = f"Skill (%) with the estimated rho and with 0.95, on every cell. {setting}"
save.table("constant_rho", table.rename_axis("Metric"), caption)

# %%
in_points = compared(gain.loc["Time-VS"], "the constant").replace("%", " points")
say(f"On Time-VS, the estimate is {in_points}.")

# %% [markdown]
# ## The answer

# %%
variograms = [metric for metric in ("Time-VS", "Ch.-VS") if metric in joint]
save.answer(
    f"With related tasks counted once, Channel-Time is {by_family}.",
    *(f"{concentrated(metric)} {omitting(metric)}" for metric in variograms),
)

# %% [markdown]
# With that in mind, [do the paper's claims hold here](15_published_and_reproduced.ipynb)?
