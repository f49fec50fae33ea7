# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Do the paper's claims hold here?
#
# Choi, Jang, Lee and Kim (2026) make one large claim, that a copula estimated from the history
# improves a frozen model's joint forecasts, and dozens of smaller ones on the way. It would be easy to
# pick the ones that come back. So we list every empirical claim of their abstract, results and
# appendices, give each a test that follows from its wording, and let this run's numbers decide.
#
# The words are those of [notebook 05](05_controlled_benchmark.ipynb). *Skill* is the percentage by
# which a coupling lowers the score of independent sampling (IID). *Time-VS* judges how steps move
# together, *Ch.-VS* how channels do, and *Energy* the whole path: these are the *joint scores*. *Mean
# CRPS* and *Max CRPS* judge a path's mean and its maximum. A *budget* is a number of paths.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.study import Study
from copulalib.study.report.display import points, say
from copulalib.study.report.formats import Table
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import listed, number
from copulalib.study.results.claims import GROUNDWORK, RESULTS, UNTARGETED
from copulalib.study.results.evidence import our_numbers, published_numbers
from copulalib.study.results.means import pooled_backbones
from copulalib.study.results.published import (
    PAPER_BACKBONES,
    add_intervals,
    published,
    side_by_side,
)
from copulalib.study.results.resamples import with_resamples
from copulalib.study.results.verdicts import (
    ALL_VERDICTS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    READING,
    STATED,
    UNTESTABLE,
    WIDE,
    judge,
)
from copulalib.study.run.metrics import JOINT_METRICS

study = Study(profile, out, skip_missing)
save = study.outputs("15_published_and_reproduced")
say(study)

# %% [markdown]
# This notebook reads the tables that the others saved, and names the one to run if a table is missing.

# %% tags=["hide-input"]
made_by = {
    "01_tasks_and_cells": ["population"],
    "03_dependence": ["dependence_summary", "schaake_blocks"],
    "04_couplings": ["synthetic_estimates"],
    "05_controlled_benchmark": [
        "controlled_absolute",
        "controlled_skill",
        "controlled_paired",
        "controlled_skill_by_backbone",
    ],
    "06_direct_sampling": [
        "main",
        "direct_skill",
        "direct_absolute",
        "direct_marginal_crps",
        "seed_deviation",
        "seed_wins",
        "direct_skill_by_backbone",
    ],
    "07_inference_modes": ["inference_modes"],
    "08_negative_controls": ["negative_controls"],
    "09_median_reference": ["median_absolute", "median_paired", "median_gaussian_support"],
    "10_audit": ["audit"],
}
ours = {name: save.read(name, notebook) for notebook, names in made_by.items() for name in names}

# %% [markdown]
# ## Is this the paper's experiment?
#
# Only as far as the table says. With other backbones (the models that make the marginals) or other
# tasks, a claim that fails here is not refuted. It has failed to carry over.

# %% tags=["hide-input"]
theirs = published().loc["population"]["Published"].unstack()
tasks = list(ours["population"].index)
absent = [task for task in theirs.index if task not in tasks]
extra = [task for task in tasks if task not in theirs.index]
rows = {
    "Backbones": (
        ", ".join(PAPER_BACKBONES.values()),
        ", ".join(f.name for f in study.forecasters),
    ),
    "Tasks": (str(len(theirs)), str(len(tasks))),
    "Cells": (f"{theirs['Cells'].sum():.0f}", str(len(study.cells))),
    "The paper's tasks not run": (
        "",
        "all" if len(absent) == len(theirs) else ", ".join(absent) or "none",
    ),
    "Other tasks": ("", ", ".join(extra) or "none"),
}
if "GVAR" in tasks:
    chosen = ", ".join(dict.fromkeys(cell.item for cell in study.cells if cell.task == "GVAR"))
    rows["GVAR's items"] = (
        "33 in fev-bench; those used are not named",
        f"{study.items['GVAR']}; used: {chosen}",
    )
differences = pd.DataFrame(rows, index=["Paper", "This run"]).T.rename_axis("Aspect")
save.table("differences", differences, "How this run differs from the paper's.")

# %% [markdown]
# ## Do the numbers come back?
#
# One table of the paper has a row for each backbone: the skill of Channel-Time with fixed marginals,
# in each inference mode. That is the only place where a run with its tasks and one of its backbones can be compared
# like for like. Our 95% intervals resample tasks, items and origins.

# %% tags=["hide-input"]
numbers = with_resamples(study, our_numbers(study, ours))
values = add_intervals(side_by_side(ours), numbers)
save.csv("all_published_values", values, "Every published number beside this run's.", digits=6)
figures = ["Published", "Reproduced", "Low", "High"]
alike = values.loc["inference_modes", figures].dropna(subset="Reproduced")
alike = alike.rename_axis(["Backbone and mode", "Score"]).head(0 if extra else None)
caption = "Skill (%) of Channel-Time: the paper's rows for the same backbones, and this run's."
none_alike = say("This run has other backbones or other tasks, so it has no such row.")
save.table("published_by_backbone", alike, caption) if len(alike) else none_alike

# %%
apart = (alike["Reproduced"] - alike["Published"]).abs()
inside = alike["Published"].between(alike["Low"], alike["High"])
like_for_like = len(alike) and (
    f"Of the {len(alike)} skills that the paper gives for the backbones that we ran, {(apart < 1).sum()} "
    f"come back within one point, and {inside.sum()} lie inside our intervals. The widest gap is "
    f"{number(apart.max())} points, on {apart.idxmax()[1]} ({apart.idxmax()[0]})."
)
say(like_for_like) if like_for_like else None

# %% [markdown]
# Every other result of the paper, its main table included, is a **mean of its three backbones**, which
# differ from each other by several points. That table has two halves. With *fixed* marginals all methods
# reorder the same values, and with *direct* sampling each draws its own. Look for the pattern: which
# entries are large, and which near zero.

# %%
everyone = listed(pooled_backbones(study.backbones))
main = values.loc["main", figures].rename_axis(["Method", "Score"])
caption = f"Skill (%): the paper's mean of three backbones, and this run's with {everyone}."
save.table("published_main", main, caption)

figure, grid = panels(2, 3, 9, 4.2, sharey=True, sharex="col")
methods = list(ours["main"].index)
for row, protocol in zip(grid, ("Fixed", "Direct"), strict=True):
    for axes, metric in zip(row, JOINT_METRICS, strict=True):
        pair = main.xs(f"{protocol} {metric}", level="Score").loc[methods]
        axes.axvline(0, color="0.8", linewidth=0.8)
        axes.hlines(methods, pair["Low"], pair["High"], color=colour("Matched"), linewidth=1)
        axes.plot(
            pair["Published"], methods, "o", color="black", fillstyle="none", label="published"
        )
        axes.plot(pair["Reproduced"], methods, "o", color=colour("Matched"), label="this run")
        axes.set_title(f"{protocol}: {metric} skill (%)", fontsize=9)
grid[0, 0].set_ylim(len(methods) - 0.5, -0.5)
legend_above(figure, grid[0, 0])
save.figure("published_and_reproduced", figure, f"{caption} Bars are 95% intervals.")

# %%
gaps = (main["Reproduced"] - main["Published"]).dropna()
method, score = gaps.abs().idxmax()
say(
    f"Of {len(gaps)} entries, {(gaps.abs() < 1).sum()} lie within one point of the published skill.",
    f"The widest gap is in {method}'s {score}: {number(main.loc[(method, score), 'Reproduced'])}%",
    f"here, against {number(main.loc[(method, score), 'Published'])}%. Every published number stands",
    "beside ours in the saved table all_published_values.",
)

# %% [markdown]
# ## From a sentence to a test
#
# A claim becomes a list of conditions. Take the claim that Channel-Time lowers both variogram scores.
# It **holds** if both of our 95% intervals for the difference from IID lie below zero, and it **does not
# hold** if one lies wholly above. Otherwise other tasks like these could tip it either way, and it is
# **inconclusive**. That goes for a narrow pass just as for a narrow miss.

# %%
both = ours["controlled_paired"].loc["Channel-Time"].loc[["Ch.-VS", "Time-VS"]]
by_hand = HOLDS if (both["High"] < 0).all() else FAILS if (both["Low"] >= 0).any() else INCONCLUSIVE

claims = judge(RESULTS | GROUNDWORK, numbers)
pairless = ours["controlled_skill"].isna().any(axis=None)  # one channel, or one step
assert claims.loc["Channel-Time lowers both", "Verdict"] == (UNTESTABLE if pairless else by_hand)

# %% [markdown]
# [The other tests](../copulalib/study/results/claims.py) follow these rules, which we fixed before we saw any
# verdict with Chronos-2.
#
# - A direction or a one-sided bound is tested as it stands, with its interval.
# - "Near zero" is within one point of skill, "substantial" is above that, and "much less" is under a
#   tenth.
# - A value or a range describes the paper's own backbones and tasks, and is **not testable** without them.
#   With them it holds within one point, and a larger miss is inconclusive while our interval covers it.
# - What the paper *states* is counted apart from what we *read* from its tables.
# - Definitions, and what the paper says only may happen, are no claims.
#
# A test could still be harsher than the authors meant. We can check that, since they printed their
# numbers: no test of a result may fail on those.

# %%
on_their_own = judge(RESULTS, published_numbers())["Verdict"]
assert FAILS not in set(on_their_own)
say(
    f"The paper's own numbers pass {(on_their_own == HOLDS).sum()} of the {len(on_their_own)} tests",
    "of its results.",
    UNTESTABLE in set(on_their_own) and "For the rest it prints no number.",
)

# %% [markdown]
# ## The verdicts

# %% tags=["hide-input"]
sources = {
    "Inference modes": listed(numbers.two_modes),
    "The data": "the data",
    "The code": "our code",
}
claims["Rests on"] = [sources.get(topic, everyone) for topic in claims["Topic"]]
claims.loc[claims["Verdict"] == UNTESTABLE, "Rests on"] = ""
save.table("claims", claims, "The paper's claims, tested on this run.")

results = claims[claims["Topic"].isin(list(RESULTS))]
stated, readings = (results[results["Kind"] == kind] for kind in (STATED, READING))
groups = {
    **dict(list(stated.groupby("Topic", sort=False))),
    "All stated results": stated,
    "Of those, in the abstract": stated[stated["Where"].str.contains("Abstract")],
    "Readings of the tables": readings,
    **{topic: claims[claims["Topic"] == topic] for topic in GROUNDWORK},
}
counts = pd.DataFrame(
    {name: g["Verdict"].value_counts() for name, g in groups.items()}, ALL_VERDICTS
)
counts = counts.T.fillna(0).astype(int).rename_axis("Topic")
counts["Claims"] = counts.sum(axis=1)
save.table("claim_counts", counts, "The paper's claims by topic and verdict.")

# %%
shades = dict(
    zip(ALL_VERDICTS, (colour("Temporal"), "#F0E442", colour("Matched"), "0.85"), strict=True)
)
topics = [*RESULTS, *GROUNDWORK]
figure, ((axes,),) = panels(1, 1, 8, 3.2)
places = claims.assign(x=claims.groupby("Topic").cumcount(), y=claims["Topic"].map(topics.index))
for (name, shade), marker in zip(shades.items(), "ohDs", strict=True):
    own = places[places["Verdict"] == name]
    axes.scatter(
        own["x"], own["y"], s=210 if marker == "D" else 290, c=shade, marker=marker, label=name
    )
    for x, y, label in zip(own["x"], own["y"], own["No."], strict=True):
        ink = "white" if name in (HOLDS, FAILS) else "black"
        axes.text(x, y, label, ha="center", va="center_baseline", color=ink, fontsize=8)
axes.set(yticks=range(len(topics)), yticklabels=topics, xticks=[], ylim=(len(topics) - 0.4, -0.6))
axes.spines[["left", "bottom"]].set_visible(False)
axes.tick_params(length=0)
figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9, markerscale=0.5)
save.figure("verdicts", figure, "Each of the paper's claims, by its number, with its verdict.")

# %% [markdown]
# The claims are not of equal weight, nor independent of each other, so read them and not only their
# count. "Where" is the paper's section: 3 holds its results, and letters are appendices. The evidence
# gives the conditions that decided the verdict, or else the two that came closest to failing. It is in
# points of skill, or is a raw difference of scores, where negative favours the method named. Brackets
# hold 95% intervals.


# %% tags=["hide-input"]
def shown(topic):
    rows = claims[claims["Topic"] == topic].reset_index().set_index("No.")
    rows["Verdict"] = [
        f"{v}: {why}" if why else v for v, why in zip(rows["Verdict"], rows["Why"], strict=True)
    ]
    return Table(rows[["Claim", "Kind", "Where", "Test", "Evidence", "Verdict"]])


# %% [markdown]
# ### Fixed marginals
#
# The core of the paper. A gain is *targeted* when it is on the axis that the method couples: Time-VS
# for Temporal, Ch.-VS for Channel, and both for Channel-Time.

# %%
shown("Fixed marginals")

# %% [markdown]
# ### Inference modes
#
# Is a coupling still of use when the backbone reads all channels at once? Only a backbone that has
# [both modes](07_inference_modes.ipynb) can say.

# %%
shown("Inference modes")

# %%
modes_rest_on = (
    f"The verdicts on multivariate inference rest on {listed(numbers.two_modes)}."
    if numbers.two_modes
    else "No pretrained backbone has both inference modes here, so those claims are not tested."
)
say(modes_rest_on)

# %% [markdown]
# ### Negative controls
#
# The [two controls](08_negative_controls.ipynb) spoil the history's channel correlation, by giving all
# pairs its mean or by shuffling the channels. A negative difference favours the unspoiled history.

# %%
shown("Negative controls")

# %% [markdown]
# ### Direct sampling
#
# Here each method [draws its own values](06_direct_sampling.ipynb), at several budgets and seeds.

# %%
shown("Direct sampling")

# %% [markdown]
# ### The median
#
# The reference here is [one path](09_median_reference.ipynb), the median at every step.

# %%
shown("The median")

# %% [markdown]
# ### The data and the code
#
# These are not findings, and we count them apart. The first group shows whether we cut the data as the
# authors did. The second repeats their checks on [our own code](10_audit.ipynb).

# %%
shown("The data")

# %%
shown("The code")

# %% [markdown]
# ## What did not hold?
#
# Three kinds of verdict fall short of "holds", and they say different things. The first counts against a
# claim. The other two say only that these tasks are too few, or too unlike, to settle it.

# %%
doubtful = results[results["Verdict"] == INCONCLUSIVE]
shortfalls = {
    "Does not hold": results[results["Verdict"] == FAILS],
    "Misses narrowly": doubtful[doubtful["Why"] != WIDE],
    "Passes narrowly": doubtful[doubtful["Why"] == WIDE],
}
points(
    *(
        f"{kind}. Claim {row['No.']}: {claim} ({row['Evidence']})."
        for kind, rows in shortfalls.items()
        for claim, row in rows.iterrows()
    ),
    all(rows.empty for rows in shortfalls.values()) and "Every result that could be tested holds.",
)

# %% [markdown]
# ## Where does a coupling do harm?
#
# The claims say where to look for gains. Here we look for losses, whether the paper speaks of them or
# not: every skill below zero, for each backbone and at each budget. We pass over the two axes on which
# a method cannot differ from IID but by chance.

# %% tags=["hide-input"]
largest = max(study.params.direct.budgets)
settings = {
    **{
        f"Fixed, {b}": t.loc[b]
        for b, t in ours["controlled_skill_by_backbone"].groupby("Backbone", sort=False)
    },
    **{
        f"Direct, N = {n}, {everyone}": t.droplevel("N")
        for n, t in ours["direct_skill"].groupby("N", sort=False)
    },
    **{
        f"Direct, N = {largest}, {b}": t.loc[b]
        for b, t in ours["direct_skill_by_backbone"].groupby("Backbone", sort=False)
    },
}
skills = pd.concat(settings, names=["Setting"]).astype(float)
for method, metric in UNTARGETED:
    skills.loc[skills.index.isin([method], level="Method"), metric] = np.nan
entries = skills.rename_axis(columns="Metric").stack().dropna()
harm = entries[entries < 0].sort_values()
caption = "Every skill (%) below zero, apart from the untargeted axes."
save.table("adverse_results", harm.to_frame("Skill"), caption)

figure, ((axes,),) = panels(1, 1, 8, 1 + 0.19 * len(skills))
axes.imshow(skills, cmap="RdBu", vmin=-25, vmax=25, aspect="auto", alpha=0.55)
for (y, x), value in np.ndenumerate(skills.to_numpy()):
    text = "" if np.isnan(value) else f"{value:.{2 if abs(value) < 0.1 else 1}f}"
    axes.text(
        x, y, text, ha="center", va="center", fontsize=8, weight="bold" if value < 0 else None
    )
axes.set_yticks(range(len(skills)), [for_figure(f"{s}: {m}") for s, m in skills.index], fontsize=8)
axes.set_xticks(range(skills.shape[1]), skills.columns)
axes.hlines(
    np.arange(len(methods), len(skills), len(methods)) - 0.5,
    -0.5,
    skills.shape[1] - 0.5,
    "white",
    linewidth=3,
)
axes.tick_params(length=0, labeltop=True, labelbottom=False)
axes.spines[:].set_visible(False)
save.figure("adverse_results", figure, "Skill (%) in each setting. Losses against IID are in bold.")

# %%
losers = harm.groupby(["Method", "Metric"], sort=False)
points(
    f"{len(harm)} of {len(entries)} skills are below zero.",
    *(
        f"{method} on {metric}, in {len(own)} of {len(settings)} settings. The worst is "
        f"{number(own.iloc[0], 2)}% ({own.index[0][0]})."
        for (method, metric), own in losers
    ),
)

# %% [markdown]
# ## Does the main result bend?
#
# [Notebook 14](14_sensitivity.ipynb) changed one choice at a time. These statements about Channel-Time
# are ours and not the paper's, and those that name no score are about all three joint scores.

# %% tags=["hide-input"]
joint = list(JOINT_METRICS)
names = "leave_one_out leave_one_out_intervals families backbones_apart energy_estimators fixed_budgets channel_time_vs_temporal constant_rho"
read = {name: save.read(name, "14_sensitivity") for name in names.split()}
omitted = read["leave_one_out_intervals"].drop("(none)", level="Task left out")["Low"]
scales = omitted.index.get_level_values("Scale")
versus = read["channel_time_vs_temporal"]["High"]
margins = {
    "Skill stays positive without any one task": read["leave_one_out"].drop("(none)")[joint],
    "Intervals for skill exclude zero without any one task": omitted[scales == "Skill"],
    "Intervals for the raw gain exclude zero without any one task": omitted[scales == "Raw gain"],
    "Intervals exclude zero with related tasks counted once": read["families"]
    .xs("families")
    .loc[joint, "Low"],
    "Intervals exclude zero with each backbone alone": read["backbones_apart"]["Low"].unstack()[
        joint
    ],
    "Energy skill stays positive under the plain score": read["energy_estimators"].loc[
        "Channel-Time", "Plain Energy"
    ],
    "Skill stays positive with more fixed-marginal paths": read["fixed_budgets"].xs("Channel-Time")[
        joint
    ],
    "Channel-Time beats Temporal on Energy; interval excludes zero": -versus["Energy"],
    "Channel-Time beats Temporal on Ch.-VS; interval excludes zero": -versus["Ch.-VS"],
    "The estimated rho beats 0.95 on Time-VS; interval excludes zero": read["constant_rho"].loc[
        "Time-VS", "Low"
    ],
}


def verdict(margin):
    margin = np.ravel(margin).astype(float)
    if pairless or not margin.size or np.isnan(margin).any():
        return UNTESTABLE, ""
    met = int((margin > 0).sum())
    return "yes" if met == margin.size else "no", f"{met} of {margin.size}"


bends = pd.DataFrame(
    map(verdict, margins.values()),
    pd.Index(margins, name="Statement"),
    ["Verdict", "Conditions met"],
)
save.table("robustness", bends, "Statements about Channel-Time that go beyond the paper's.")

# %%
say(
    f"Of these {len(bends)} statements, {(bends['Verdict'] == 'yes').sum()} are true of this run and",
    f"{(bends['Verdict'] == 'no').sum()} are not.",
    len(tasks) > 1 and "Those on leaving a task out have a condition for each task and score.",
)

# %% [markdown]
# ## The answer


# %%
def tallied(group):
    row = counts.loc[group]
    one = ["holds", "is inconclusive", "does not hold", "cannot be tested"]
    many = ["hold", "are inconclusive", "do not hold", "cannot be tested"]
    words = zip(row[list(ALL_VERDICTS)], one, many, strict=True)
    return listed(f"{n} {singular if n == 1 else plural}" for n, singular, plural in words if n)


behind = [f"{method} on {metric}" for (method, metric), _ in losers if metric in JOINT_METRICS]
own = main.loc["Channel-Time"].dropna(subset="Reproduced").map(number)
controls = claims.loc["Channel-Time beats both controls on Ch.-VS", "Verdict"]
save.answer(
    like_for_like,
    f"With {everyone}, Channel-Time's skill on fixed marginals is",
    listed(
        f"{row['Reproduced']}% on {score[6:]} (the paper's mean of three backbones: {row['Published']}%)"
        for score, row in own[own.index.isin(["Fixed Time-VS", "Fixed Ch.-VS"])].iterrows()
    )
    + ".",
    f"The paper states {len(stated)} results: {tallied('All stated results')}.",
    (narrow := (stated["Why"] == WIDE).sum())
    and f"In {narrow} of the inconclusive ones, every estimate is as the paper has it.",
    f"Of the {counts.loc['Of those, in the abstract', 'Claims']} in its abstract: {tallied('Of those, in the abstract')}.",
    f"Of {len(readings)} more that we read from its tables: {tallied('Readings of the tables')}.",
    *(f"This does not hold: {claim}." for claim in shortfalls["Does not hold"].index),
    controls == INCONCLUSIVE
    and "That the history's correlations beat the negative controls is inconclusive here.",
    modes_rest_on,
    behind and f"On the joint scores, these fall behind IID in some setting: {listed(behind)}.",
)

# %% [markdown]
# That closes the replication. The next notebooks turn to what forecasters ask of these paths, starting
# with [totals that can be trusted](16_residual_method.ipynb).
