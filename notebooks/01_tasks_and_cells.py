# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # What is forecast, and from what?
#
# A forecasting model hands out quantiles for each channel and step. Quantiles cannot say whether
# two channels peak together, or whether a high day is followed by another. Choi, Jang, Lee and Kim
# (2026), *Interweaving Marginals into Multivariate Sample Paths*, show that copulas estimated from
# the history, with no training, supply much of what is missing. These notebooks rebuild that study.
#
# A **task** is a data set with a horizon. A **cell** is one item of a task at one forecast origin:
# a history of $D$ channels and $L$ steps, and the $H$ steps that really followed. A **backbone** is
# a frozen model that turns the history into nine deciles at each of the $D \times H$ coordinates.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.study import Study
from copulalib.study.cells import Cell, select_cells
from copulalib.study.display import picture
from copulalib.study.params import CellParams
from copulalib.study.plots import for_figure, panels
from copulalib.study.tables import Table

study = Study(profile, out, skip_missing)
save = study.outputs("01_tasks_and_cells")
study

# %% [markdown]
# ## Which windows become cells
#
# The paper gives only counts, and this rule reproduces them. Keep the windows whose future has no
# gap. Take the first few such windows of the first few items. Then cut every history to the
# shortest among them, so that all cells of a task see equally much.
#
# We try it on one series of twelve steps with a gap at step 7, asking for two windows.

# %%
series = np.arange(12.0)[None]
series[0, 7] = np.nan
windows = [
    Cell("toy", "a", origin, ("y",), series[:, :cut], series[:, cut : cut + 2])
    for origin, cut in enumerate([4, 6, 8, 10])
]
for cell in select_cells(windows, CellParams(windows=2)):
    print(f"window {cell.origin}: history {cell.history[0]}, future {cell.truth[0]}")

# %% [markdown]
# Window 1 is dropped for the gap in its future. Window 2 keeps the gap in its history, where the
# estimators can cope with it, and is cut to the four steps that window 0 has.
#
# ## The population

# %%
shapes = pd.DataFrame(
    [(cell.task, *cell.truth.shape, cell.history.shape[1]) for cell in study.cells],
    columns=["Task", "D", "H", "L"],
)
population = shapes.groupby("Task", sort=False).first().assign(Cells=shapes["Task"].value_counts())
save.table("population", population, "Channels, horizon, context and cells of each task.")

# %% [markdown]
# ## What the backbones say
#
# Inference runs once. Its quantiles are cached by content, and every later notebook reuses them.
# Here is the first channel of each task's first cell: the history in black, the first backbone's
# 80% band in blue, and what happened in red.

# %%
firsts = list({case.cell.task: case for case in reversed(study.cases())}.values())[::-1]
rows = -(-len(firsts) // 3)
figure, grid = panels(rows, 3, 10, 1.9 * rows)
for axes, case in zip(grid.flat, firsts, strict=False):
    past, future = case.cell.history[0, -3 * case.cell.horizon :], case.cell.truth[0]
    knots, steps = case.marginals[0].quantiles[0], np.arange(len(future)) + 1
    axes.plot(np.arange(1 - len(past), 1), past, color="0.25", linewidth=1)
    axes.fill_between(steps, knots[:, 0], knots[:, -1], alpha=0.3, linewidth=0)
    axes.plot(steps, future, color="#D55E00", linewidth=1)
    axes.set_title(for_figure(f"{case.cell.task}: {case.cell.channels[0]}"), fontsize=9)
for axes in grid.flat[len(firsts) :]:
    axes.remove()
# Shown but not saved, since not every data set may be redistributed.
picture(figure, "History (black), 80% band (blue) and what happened (red).", study.notes)

# %% [markdown]
# A coupling cannot repair a band that is wrong, so it is worth knowing how often the bands hold.

# %% tags=["stepped"]
bands = pd.DataFrame(
    (case.cell.task, backbone, np.mean((m.ppf(0.1) <= truth) & (truth <= m.ppf(0.9))))
    for case in study.cases()
    for truth in [case.cell.truth]
    for (backbone, _), m in zip(case.quantiles, case.marginals, strict=True)
).set_axis(["Task", "Backbone", "Covered"], axis=1)
coverage = 100 * bands.pivot_table("Covered", "Task", "Backbone", sort=False)
Table(coverage, "Share of outcomes (%) inside the 80% band.", digits=1, notes=study.notes)

# %% [markdown]
# Next, [nine deciles become a whole distribution](02_quantile_functions.ipynb).
