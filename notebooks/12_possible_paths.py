# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # What does it cost to make paths possible?
#
# The paper's tails run on for ever, so a path may hold a negative count, half a patient, or a
# cumulative total that falls. The library offers three remedies, applied after sampling:
#
# | option | what it does | effect on the marginals |
# |---|---|---|
# | `lower`, `upper` | moves a value onto the bound that it passes | none within the bounds; the rest becomes a point mass |
# | `integer` | rounds | each quantile moves by at most one half |
# | `non_decreasing` | sorts each path in time, from the last observation up | early steps move down and late steps up |
#
# The paper's tables use none of them. Here we measure what they do to the scores.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.constraints import Constraints, last_observed
from copulalib.study import Study
from copulalib.study.metrics import METRICS, PAPER_METRICS
from copulalib.study.summaries import skill

study = Study(profile, out, skip_missing)
save = study.outputs("12_possible_paths")
study

# %% [markdown]
# One path, after a last observation of 1, under each option:

# %%
path, history = np.array([[[-0.6, 3.4, 2.2, 5.7]]]), np.array([[0.0, 1.0]])
for option in ({"lower": 0}, {"integer": True}, {"non_decreasing": True}):
    print(option, Constraints.of(1, **option).apply(path.copy(), history).ravel())

# %% [markdown]
# ## How often are paths impossible?
#
# A user knows which channels are counts. Here the history has to say: a channel is taken as
# non-negative, whole or non-decreasing if it always was.

# %% tags=["stepped"]
n = max(study.params.direct.budgets)


def habits(history):
    return {
        "lower=0": ~(history < 0).any(axis=1),
        "integer": ~(history % 1 > 0).any(axis=1),
        "non_decreasing": ~(np.diff(history) < 0).any(axis=1),
    }


def impossible(case):
    paths, habit = case.paths("channel-time", "direct", n)[0], habits(case.cell.history)
    broken = {
        "Negative": (paths < 0)[:, habit["lower=0"]],
        "Falling": (np.diff(paths) < 0)[:, habit["non_decreasing"]],
    }
    shares = {k: 100 * v.any(axis=(1, 2)).mean() if v.size else np.nan for k, v in broken.items()}
    return {"Task": case.cell.task, **shares}


shares = pd.DataFrame(study.map(impossible)).groupby("Task", sort=False).mean()
caption = (
    "Share of paths (%) that break a rule which the history always kept; n/a where it kept none. "
    f"{study.forecasters[0].name}, Channel-Time, direct, N = {n}."
)
save.table("impossible_paths", shares, caption, digits=1)

# %% [markdown]
# ## What the remedies do to the scores
#
# Each remedy is applied to the same paths, on the cells where some channel calls for it. The obvious
# way to stop a path from falling is its running maximum, so we try that beside sorting.


# %% tags=["stepped"]
def remedied(paths, history):
    habit, channels = habits(history), len(history)
    options = {
        "lower=0": {"lower": np.where(habit["lower=0"], 0, -np.inf)},
        "integer": {"integer": habit["integer"]},
        "non_decreasing": {"non_decreasing": habit["non_decreasing"]},
    }
    for name, option in options.items():
        if habit[name].any():
            yield name, Constraints.of(channels, **option).apply(paths.copy(), history)
    if habit["non_decreasing"].any():
        highest = np.maximum.accumulate(np.maximum(paths, last_observed(history)[:, None]), axis=2)
        yield "running maximum", np.where(habit["non_decreasing"][:, None], highest, paths)


metrics = [*PAPER_METRICS, "Marginal CRPS"]


def measured(case):
    rows = []
    for source, paths in zip(case.quantiles, case.paths("channel-time", "direct", n), strict=True):
        for remedy, changed in remedied(paths, case.cell.history):
            for method, ensemble in (("before", paths), ("after", changed)):
                batch = case.ensembles(ensemble)
                values = [METRICS[metric](batch).item() for metric in metrics]
                rows.append((*case.cell.key, *source, remedy, method, n, *values))
    return rows


columns = ["Task", "Item", "Origin", "Backbone", "Mode", "Remedy", "Method", "N", *metrics]
scores = pd.DataFrame([row for rows in study.map(measured) for row in rows], columns=columns)
effects = pd.DataFrame({"Remedy": ["none is called for"], "Tasks": 0}).set_index("Remedy")
if len(scores):
    effects = skill(scores, ["Remedy", "Backbone"], base="before")
    effects.insert(0, "Tasks", scores.groupby(["Remedy", "Backbone"])["Task"].nunique())
caption = f"The percentage by which a remedy lowers each score. Channel-Time, direct, N = {n}."
save.table("constraint_effects", effects, caption)

# %% [markdown]
# Moving a value towards a bound that the outcome respects cannot raise its CRPS, so a true bound is
# free for the marginals. The other remedies carry no such promise, which is why they are measured.
#
# Next: [can a better coupling be had under the paper's rules](13_beyond_the_paper.ipynb)?
