# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Does the machinery do what the argument needs?
#
# The conclusions rest on a few facts about the code. Each is computed here, on this profile's own
# cells, as a discrepancy that should be zero. If one is not, the last cell stops the run.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
from dataclasses import replace

import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.couplings import channel_time
from copulalib.draw import Draw
from copulalib.marginals import stratified
from copulalib.study import Study
from copulalib.study.audit import Audit, gap
from copulalib.study.cells import select_cells
from copulalib.study.params import TaskParams
from copulalib.study.tasks import last_windows

study = Study(profile, out, skip_missing)
save = study.outputs("10_audit")
study

# %%
audit = Audit()
n = study.params.controlled.n
methods = [
    "iid",
    "temporal",
    "channel",
    "channel-time",
    "schaake",
    "equicorrelated",
    "permuted",
    "matched",
]

# %% [markdown]
# ## Every method has the same marginals
#
# Sorted at each coordinate, the paths of every method must be exactly $Q((i - \tfrac12)/N)$.


# %%
def marginal_gaps(case):
    fixed = [marginals.ppf(stratified(n)[:, None, None]) for marginals in case.marginals]
    return [
        gap(np.sort(paths, axis=0), values)
        for method in filter(case.supports, methods)
        for paths, values in zip(case.paths(method, "fixed", n), fixed, strict=True)
    ]


audit.record("Sorted marginals are identical", study.map(marginal_gaps), tolerance=0)

# %% [markdown]
# ## Channels and steps are not mixed up
#
# With steps contiguous within a channel, the latent correlation must be
# $R_\text{ch} \otimes R_\text{time}$. The sampler is linear, so feeding it unit vectors in place of
# noise gives its covariance exactly. A few steps are enough.


# %%
def kronecker_gap(case, horizon=5):
    size = len(case.cell.channels) * horizon
    units = np.eye(size).reshape(1, size, -1, horizon)
    responses = channel_time(Draw(case.dependence, units, fixed=False)).reshape(size, size)
    steps = np.arange(horizon)
    in_time = case.dependence.rho ** np.abs(steps[:, None] - steps)
    return [gap(responses.T @ responses, np.kron(case.dependence.correlation, in_time))]


audit.record("The latent correlation is the Kronecker product", study.map(kronecker_gap), 1e-9)

# %% [markdown]
# ## The median's identities
#
# The median path must be the middle sorted knot, and its scores must reduce to plain errors.

# %%
point = replace(study.controlled(["median"]), marginals="direct", seeds=1)
recorded = study.score(point)[["Energy", "Mean CRPS", "Max CRPS"]].to_numpy()
knots, expected = [], []
for case in study.cases():
    truth = case.standardise(case.cell.truth)
    for raw, paths in zip(case.quantiles.values(), case.paths("median", "direct", n), strict=True):
        knots.append(gap(paths, np.sort(raw, axis=2)[None, :, :, 4].repeat(n, axis=0)))
        median = case.standardise(paths[0])
        errors = median.mean() - truth.mean(), median.max() - truth.max()
        expected.append([np.linalg.norm(median - truth), *np.abs(errors)])
audit.record("The median is the middle knot", [knots], tolerance=0)
audit.record("The median's scores are plain errors", [list(map(gap, recorded, expected))], 1e-9)

# %% [markdown]
# ## All methods are scored on the same pairs
#
# We score each method's paths again through the public function, handing it the cell's one pair
# subset. The study's own numbers must come back.


# %%
def rescored(case):
    truth, rows = case.standardise(case.cell.truth), []
    subsets = [case.target.pairs[kind][:, :2] for kind in ("channel", "time")]
    for method in filter(case.supports, methods[:5]):
        for paths in map(case.standardise, case.paths(method, "fixed", n)):
            rows.append([cl.variogram_score(paths, truth, s) if len(s) else 0.0 for s in subsets])
    return rows


scores = study.score(study.controlled(methods[:5]))
recorded = scores.loc[scores["Seed"] == 0, ["Ch.-VS", "Time-VS"]].dropna().to_numpy()
again = np.concatenate(study.map(rescored))
pair_gaps = [gap(ours, theirs) for ours, theirs in zip(recorded, again, strict=True)]
audit.record("All methods share the pair subsets", [pair_gaps], 1e-6)

# %% [markdown]
# ## Nothing leaks from the future
#
# First, a history must stop where its future starts. Windows lie one horizon apart, so a window's
# future is the end of the next window's history, and what precedes it there is its own history.

# %%
following = {(c.task, c.item, c.origin - 1): c for c in study.cells}
seams = []
for cell in study.cells:
    if cell.key in following:
        joined = np.hstack([cell.history, cell.truth])[:, -cell.history.shape[1] :]
        seams.append(gap(joined, following[cell.key].history))
audit.record("A history ends where its future starts", [seams], tolerance=0)

# %% [markdown]
# Second, we replace each cell's future with nonsense, cut the cell again from the altered series,
# and take it through the backbones' cache, the standardiser and every method.


# %%
def with_another_future(cell):
    series = np.hstack([cell.history, 1000 - 7 * cell.truth[::-1, ::-1]])
    task = TaskParams(name=cell.task, horizon=cell.horizon, windows=1, file="altered")
    windows = last_windows(task, cell.item, list(cell.channels), series)
    return replace(select_cells(windows, study.params.cells)[0], origin=cell.origin)


def all_paths(case):
    usable = list(filter(case.supports, methods))
    paths = [case.paths(method, kind, n) for method in usable for kind in ("fixed", "direct")]
    return case.standardise(np.array(paths))


altered = study.forecast([with_another_future(cell) for cell in study.cells])
moved = [gap(*study.map(all_paths, pair)) for pair in zip(study.cases(), altered, strict=True)]
audit.record("Changing the future changes no path", [moved], tolerance=0)

# %% [markdown]
# Third, cells are forecast in batches, and a later cell's history holds an earlier cell's future.
# So we run each backbone afresh and alter a cell's batch mate. A backbone that is present only as a
# cache cannot be run, and adds no comparison.

# %%
cell, mates = study.cells[0], []
for forecaster in study.forecasters:
    for mode in forecaster.modes if forecaster.absence is None else ():
        batches = [cell.history, cell.history + 1], [cell.history, -3 * cell.history[::-1, ::-1]]
        mates.append(gap(*(forecaster.forecast(b, cell.horizon, mode)[0] for b in batches)))
audit.record("A forecast ignores its batch mates", [mates], 1e-4)

# %% [markdown]
# ## The verdict

# %%
save.table("audit", pd.DataFrame(audit.rows).set_index("Check"), "The audit's checks.")

# %%
audit.require_passed()

# %% [markdown]
# The paper ends here. The next notebooks ask what a user of these paths would ask, starting with
# [how far their intervals can be trusted](11_calibration.ipynb).
