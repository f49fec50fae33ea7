# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # What does the history say about dependence?
#
# A copula needs to know how channels move together, and how long a high or a low lasts. Both come
# from the history alone. Each channel is first replaced by its normal scores,
#
# $$ z_{d,t} = \Phi^{-1}\!\left(\frac{r_{d,t}}{T_d + 1}\right), $$
#
# where $r_{d,t}$ is the average rank among the channel's $T_d$ observations. Then
#
# - $R_\text{ch}$ is the Pearson correlation of the scores, over the steps where all channels are seen;
# - $\rho$ is the median over channels of the lag-one correlation, clipped to $\pm 0.99$.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.dependence import MAX_RHO, MIN_BLOCKS, MIN_COMPLETE_STEPS, Dependence
from copulalib.study import Study
from copulalib.study.plots import for_figure, panels
from copulalib.study.tables import Table

study = Study(profile, out, skip_missing)
save = study.outputs("03_dependence")
study

# %% [markdown]
# ## Why ranks?
#
# Take two normal series with correlation 0.8, and exponentiate one. They move together exactly as
# before, but the plain correlation no longer shows it.

# %%
x, noise = np.random.default_rng(0).standard_normal((2, 2000))
skewed = np.array([x, np.exp(3 * (0.8 * x + 0.6 * noise))])
print(f"plain {np.corrcoef(skewed)[0, 1]:.2f}, by ranks {cl.channel_correlation(skewed)[0, 1]:.2f}")

# %% [markdown]
# ## Channels
#
# Here is $R_\text{ch}$ for the first cell of each task. A nearly singular estimate has its
# eigenvalues raised to $10^{-6}$; with fewer than 32 complete steps the identity is used instead.

# %%
firsts = list({cell.task: cell for cell in reversed(study.cells)}.values())[::-1]
rows = -(-len(firsts) // 5)
figure, grid = panels(rows, 5, 10, 2.1 * rows)
for axes in grid.flat:
    axes.axis("off")
for axes, cell in zip(grid.flat, firsts, strict=False):
    image = axes.imshow(Dependence(cell.history).correlation, cmap="RdBu_r", vmin=-1, vmax=1)
    axes.set_title(for_figure(cell.task), fontsize=8)
figure.colorbar(image, ax=grid, shrink=0.8)
save.figure("channel_correlations", figure, "The channel correlation of each task's first cell.")

# %% [markdown]
# ## Persistence, and blocks for the Schaake shuffle
#
# The Schaake shuffle estimates nothing: it copies the ranks of $N$ past blocks of $H$ steps. It
# prefers blocks that do not overlap, falls back to the most recent overlapping ones, and gives up
# below five. We record what each cell offers.


# %%
def describe(cell):
    dependence = Dependence(cell.history)
    starts, overlapping = dependence.block_starts(cell.horizon, study.params.controlled.n)
    return {
        "Task": cell.task,
        "rho": dependence.rho,
        "identity": len(cell.channels) > 1 and dependence.complete.sum() < MIN_COMPLETE_STEPS,
        "scored": dependence.has_templates(cell.horizon),
        "overlapping": overlapping and len(starts) >= MIN_BLOCKS,
        "reused": MIN_BLOCKS <= len(starts) < study.params.controlled.n,
    }


cells = pd.DataFrame(map(describe, study.cells))
by_task = cells.groupby("Task", sort=False).agg(
    **{"Mean rho": ("rho", "mean"), "Cells with overlapping blocks": ("overlapping", "sum")}
)
save.table("dependence_by_task", by_task, "Persistence and Schaake blocks by task.", digits=4)

# %%
summary = {
    "Cells": len(cells),
    "Mean rho": cells["rho"].mean(),
    "Median rho": cells["rho"].median(),
    "Cells with rho above 0.9": (cells["rho"] > 0.9).sum(),
    "Cells with rho clipped at 0.99": (cells["rho"] == MAX_RHO).sum(),
    "Cells with the identity fallback": cells["identity"].sum(),
}
summary = pd.Series(summary, name="Value", dtype=object).rename_axis("Quantity").to_frame()
save.table("dependence_summary", summary, "The estimates of rho, and the fallbacks.", digits=3)

# %% [markdown]
# The paper counts a cell once for each backbone, so we give both counts.

# %%
counts = {
    "All": len(cells),
    "Scored": cells["scored"].sum(),
    "Scored with overlapping blocks": cells["overlapping"].sum(),
    "Scored with reused templates": cells["reused"].sum(),
    "Too few blocks": (~cells["scored"]).sum(),
}
blocks = pd.Series(counts, name="Cells").rename_axis("Support").to_frame()
blocks["Cells x backbones"] = blocks["Cells"] * len(study.forecasters)
save.table("schaake_blocks", blocks, "Where the Schaake shuffle is available, and how.")

# %% [markdown]
# $\rho$ describes the series, not the forecast's errors. A trend or a season is enough to push it
# towards its limit, however unpredictable the steps around them are:

# %%
t = np.arange(2000)
examples = {
    "noise": noise,
    "noise on a trend": noise + t / 100,
    "noise on a cycle": noise + 5 * np.sin(t / 9),
}
rhos = pd.Series({name: cl.persistence([y]) for name, y in examples.items()}, name="rho")
Table(rhos.rename_axis("Series").to_frame())

# %% [markdown]
# [Notebook 13](13_beyond_the_paper.ipynb) builds on that weakness. First,
# [the couplings](04_couplings.ipynb).
