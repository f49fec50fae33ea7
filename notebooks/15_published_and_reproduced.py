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
# improves a frozen model's joint forecasts, and dozens of smaller ones on the way. We first set their
# numbers beside ours. Then we turn to the claims. It would be easy to pick those that come back, so we
# list every empirical one, give each a test that follows from its wording, and let this run decide.
#
# The words are those of [notebook 05](05_controlled_benchmark.ipynb). A *backbone* is the model that makes
# the quantiles, and *Channel-Time* is the paper's main coupling. *Skill* is the percentage by which a
# coupling lowers the score of independent sampling (IID). *Time-VS* judges how steps move together,
# *Ch.-VS* how channels do, and *Energy* the whole path: these are the *joint scores*. *Mean CRPS* and
# *Max CRPS* judge a path's mean and its maximum. A *budget* is a number of paths, N.

# %% tags=["parameters"]
profile = "demo"  # "demo", "paper", "relatives", "field", "fev", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had
seed = None  # the root of every random stream; None keeps the profile's, here and below
n = None  # the number of paths with fixed marginals
seeds = None  # the number of sampling seeds
overrides = None  # any other keys of the params, such as {"direct": {"budgets": [20, 200]}}

# %%
import numpy as np
import pandas as pd

from copulalib.study import Study
from copulalib.study.report.display import points, say
from copulalib.study.report.sentences import listed
from copulalib.study.results.claims import COUPLED, GROUNDWORK, RESULTS, UNTARGETED
from copulalib.study.results.evidence import our_numbers, published_numbers
from copulalib.study.results.gains import gains
from copulalib.study.results.means import common_support, pooled_backbones
from copulalib.study.results.published import (
    PAPER_BACKBONES,
    add_intervals,
    published,
    side_by_side,
)
from copulalib.study.results.resamples import METHODS, with_resamples
from copulalib.study.results.verdicts import (
    ALL_VERDICTS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    READING,
    STATED,
    UNTESTABLE,
    judge,
)
from copulalib.study.run.metrics import JOINT_METRICS, PAPER_METRICS

study = Study(profile, out, skip_missing, seed, n, seeds, overrides)
save = study.outputs("15_published_and_reproduced")
findings = save.findings()
say(study)

# %% [markdown]
# Our numbers are the tables that the earlier notebooks saved, so those must have been run first.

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
# Only as far as the table says. With other backbones or other tasks, a claim that fails here is not
# refuted: it has failed to carry over. A *cell* is one item of a task, forecast from one origin.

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
# Only one table of the paper has a row for each backbone, so only there can a run with one of them be
# compared like for like. It gives Channel-Time's skill when the backbone reads the channels one at a time
# (univariate) and all at once (multivariate).
#
# Low and High are the ends of our 95% interval, which resamples tasks, items and origins. It shows how far
# *other* tasks could move a skill. Two runs on the same tasks should agree far more closely than that.

# %% tags=["hide-input"]
numbers = with_resamples(study, our_numbers(study, ours))
values = add_intervals(side_by_side(ours), numbers)
save.csv("all_published_values", values, "Every published number beside this run's.", digits=6)
figures = ["Published", "Reproduced", "Low", "High"]
alike = values.loc["inference_modes", figures].dropna(subset="Reproduced")
alike = alike.rename_axis(["Backbone and mode", "Score"]).head(0 if extra else None)
caption = "Skill (%) of Channel-Time: the paper's rows for the same backbones, and this run's."
save.table("published_by_backbone", alike, caption) if len(alike) else None

# %%
say(findings.like_for_like(alike))

# %% [markdown]
# Every other result of the paper, its main table included, is a **mean of its three backbones**, which
# differ from each other by several points. So look for the pattern: which entries are large, and which near
# zero. With *fixed* marginals all methods reorder the same values, and with *direct* sampling each draws
# its own. The saved table `all_published_values` sets every published number beside ours.

# %%
everyone = listed(pooled_backbones(study.backbones))
main = values.loc["main", figures].rename_axis(["Method", "Score"])
caption = f"Skill (%): the paper's mean of three backbones, and this run's with {everyone}."
save.table("published_main", main, caption)
figure = findings.main_figure(main, list(ours["main"].index))
save.figure("published_and_reproduced", figure, f"{caption} Bars are 95% intervals.")

# %%
say(*findings.main_table(main))

# %% [markdown]
# ## From a sentence to a test
#
# A claim becomes a list of conditions. Take the claim that Channel-Time lowers both Ch.-VS and Time-VS.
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
# - A claim is tested on the scale that the paper uses for it. In a raw difference of scores the tasks with
#   large scores weigh most, and in a skill all weigh the same. So two claims about one score can get
#   different verdicts.
# - What the paper *states* is counted apart from what we *read* from its tables.
# - Definitions, and what the paper says only may happen, are no claims.
#
# A test could still be harsher than the authors meant. We can check that, since they printed their
# numbers: no test of a result may fail on those.

# %%
on_their_own = judge(RESULTS, published_numbers())["Verdict"]
assert FAILS not in set(on_their_own)
say(findings.own_numbers(on_their_own))

# %% [markdown]
# ## The verdicts
#
# The table's last two rows are not findings. They check that we cut the data as the authors did, and repeat
# their checks on our own code.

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
caption = "Each of the paper's claims, by its number, with its verdict."
save.figure("verdicts", findings.verdict_figure(claims), caption)

# %% [markdown]
# The claims are not of equal weight, nor independent of each other, so read them and not only their
# count. [All of them](#every-claim-with-its-evidence) are listed at the end, and here are those of the
# abstract. A gain is *targeted* when it is on the axis that the method couples: Time-VS for Temporal,
# Ch.-VS for Channel, and both for Channel-Time.
#
# The evidence gives the conditions that decided a verdict, or else the two that came closest to failing.
# It is in the terms of the claim's test: mostly a skill, where positive favours the method named, or a raw
# difference of scores, where negative does. Brackets hold 95% intervals.

# %% tags=["hide-input"]
findings.listing(groups["Of those, in the abstract"])

# %% [markdown]
# ## What did not hold?
#
# Only "does not hold" counts against a claim. "Inconclusive" says that these tasks are too few, or too
# unlike each other, to settle it, and our estimate may lie on either side.

# %%
say(*findings.shortfalls(stated, readings))

# %% tags=["hide-input"]
findings.contrary(results)

# %% [markdown]
# ## Where does a coupling do harm?
#
# The claims say where to look for gains. Here we look for losses, whether the paper speaks of them or
# not: in every score, for each backbone and at each budget. We leave blank Temporal on Ch.-VS and Channel on
# Time-VS, where a method can differ from IID only by chance.

# %% tags=["hide-input"]
fixed = common_support(study.score(study.controlled(METHODS)))
direct = common_support(study.score(study.direct(METHODS, [*PAPER_METRICS, "Marginal CRPS"])))
largest = max(study.params.direct.budgets)


def with_intervals(saved, scores):
    """Saved skills, each with the interval that resampling its scores puts around it."""
    skill = saved.rename_axis(columns="Metric").stack(future_stack=True).astype(float)
    spread = gains(study, scores, COUPLED).reindex(skill.index)
    ends = {end: skill + spread[end] - spread["Delta"] for end in ("Low", "High")}
    return pd.DataFrame({"Skill": skill, **ends})


settings = {}
for backbone, scores in fixed.groupby("Backbone", observed=True):
    settings[f"Fixed, {backbone}"] = ours["controlled_skill_by_backbone"].loc[backbone], scores
for n, saved in ours["direct_skill"].groupby("N", sort=False):
    settings[f"Direct, N = {n}, {everyone}"] = saved.droplevel("N"), direct[direct["N"] == int(n)]
for backbone, scores in direct[direct["N"] == largest].groupby("Backbone", observed=True):
    saved = ours["direct_skill_by_backbone"].loc[backbone]
    settings[f"Direct, N = {largest}, {backbone}"] = saved, scores
skills = pd.concat({k: with_intervals(*pair) for k, pair in settings.items()}, names=["Setting"])
skills.loc[skills.index.droplevel("Setting").isin(UNTARGETED)] = np.nan
harm = skills[skills["Skill"] < 0].sort_values("Skill")
caption = "Every skill (%) below zero, apart from the untargeted axes, with its 95% interval."
_ = save.table("adverse_results", harm, caption)

# %%
caption = "Skill (%) in each setting. Bold marks those whose 95% interval excludes zero."
save.figure("adverse_results", findings.skill_figure(skills), caption)

# %%
points(*findings.harm(skills))

# %% [markdown]
# ## Does the main result bend?
#
# [Notebook 14](14_sensitivity.ipynb) changed one choice at a time. These statements about Channel-Time
# are ours and not the paper's. Those that name no score are about all three joint scores, and have a
# condition for each score and for each task, backbone or budget that they vary.

# %% tags=["hide-input"]
joint = list(JOINT_METRICS)
names = "leave_one_out leave_one_out_intervals families backbones_apart energy_estimators fixed_budgets channel_time_vs_temporal constant_rho"
read = {name: save.read(name, "14_sensitivity") for name in names.split()}
omitted = (
    read["leave_one_out_intervals"]["Low"]
    .unstack("Metric")[joint]
    .drop("(none)", level="Task left out")
)
scales = omitted.index.get_level_values("Scale")
families = read["families"]["Low"].unstack("Metric").loc[["families"], joint]
backbones = read["backbones_apart"]["Low"].unstack("Metric")[joint]
plain = read["energy_estimators"].loc[["Channel-Time"], ["Plain Energy"]]
budgets = read["fixed_budgets"].xs("Channel-Time")[joint]
temporal, constant = -read["channel_time_vs_temporal"][["High"]].T, read["constant_rho"][["Low"]].T
margins = {  # each has a column for each score, and is met where it is positive
    "Skill stays positive without any one task": read["leave_one_out"].drop("(none)")[joint],
    "Intervals for skill exclude zero without any one task": omitted[scales == "Skill"],
    "Intervals for the raw gain exclude zero without any one task": omitted[scales == "Raw gain"],
    "Intervals exclude zero with related tasks counted once": families,
    "Intervals exclude zero with each backbone alone": backbones,
    "Energy skill stays positive under the plain score": plain,
    "Skill stays positive with more fixed-marginal paths": budgets,
    "Channel-Time beats Temporal on Energy; interval excludes zero": temporal[["Energy"]],
    "Channel-Time beats Temporal on Ch.-VS; interval excludes zero": temporal[["Ch.-VS"]],
    "The estimated rho beats 0.95 on Time-VS; interval excludes zero": constant[["Time-VS"]],
}


def verdict(margin):
    if pairless or margin.empty or margin.isna().any(axis=None):
        return UNTESTABLE, "", ""
    met = margin > 0
    missed = listed(met.columns[~met.all()], "")
    return "no" if missed else "yes", f"{met.to_numpy().sum()} of {met.size}", missed


columns = ["Verdict", "Conditions met", "Missed on"]
bends = pd.DataFrame(map(verdict, margins.values()), pd.Index(margins, name="Statement"), columns)
save.table("robustness", bends, "Statements about Channel-Time that go beyond the paper's.")

# %%
say(findings.bends(bends))

# %% [markdown]
# ## Every claim, with its evidence
#
# This part is for looking things up. "Where" is the paper's section: 3 holds its results, and letters are
# appendices.
#
# ### Fixed marginals
#
# The core of the paper: every method gets [the same values](05_controlled_benchmark.ipynb), and may only
# reorder them.

# %%
findings.listing(claims, "Fixed marginals")

# %% [markdown]
# ### Inference modes
#
# Is a coupling still of use when the backbone reads all channels at once? Only a backbone that has
# [both modes](07_inference_modes.ipynb) can say.

# %%
findings.listing(claims, "Inference modes")

# %%
say(findings.modes(numbers.two_modes))

# %% [markdown]
# ### Negative controls
#
# The [two controls](08_negative_controls.ipynb) spoil the history's channel correlation: Equicorrelated gives
# all pairs its mean, and Permuted shuffles the channels. Here a negative difference favours Channel-Time.

# %%
findings.listing(claims, "Negative controls")

# %% [markdown]
# ### Direct sampling
#
# Here each method [draws its own values](06_direct_sampling.ipynb), at several budgets and seeds.

# %%
findings.listing(claims, "Direct sampling")

# %% [markdown]
# ### The median
#
# The reference here is [one path](09_median_reference.ipynb), the median at every step. A negative difference
# favours the method named.

# %%
findings.listing(claims, "The median")

# %% [markdown]
# ### The data and the code
#
# The first table shows whether we cut the data as the authors did. The second repeats their checks on
# [our own code](10_audit.ipynb).

# %%
findings.listing(claims, "The data")

# %%
findings.listing(claims, "The code")

# %% [markdown]
# ## The answer

# %%
save.answer(*findings.answer(alike, main, stated, everyone, len(absent), len(theirs), len(extra)))

# %% [markdown]
# That closes the replication. The next notebooks go beyond the paper, starting with
# [how far these paths' answers can be trusted](11_calibration.ipynb).
