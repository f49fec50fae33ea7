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
# A forecasting model tells you how warm each of the next 48 hours may be at each of three
# airports. It does not tell you whether a cold hour will be followed by another, or whether the
# airports will be cold together. Yet a total, a peak or the length of a frost depends on just that.
#
# Choi, Jang, Lee and Kim (2026), *Interweaving Marginals into Multivariate Sample Paths*, fill the
# gap from the history alone, with no training. These notebooks rebuild their study. This one lays
# out its raw material: which forecasts are we going to join, and are they any good?
#
# | term | meaning |
# |---|---|
# | **task** | a data set, with a horizon of $H$ steps |
# | **item** | one unit of a task, such as a country or a shop |
# | **channel** | one of the $D$ series that an item has, such as cases, deaths and admissions |
# | **cell** | one item at one forecast origin: $L$ steps of history, and the $H$ steps that followed |
# | **coordinate** | one channel at one future step; a cell has $D \times H$ of them |
# | **marginal** | the forecast distribution at one coordinate, taken by itself |
# | **backbone** | a forecasting model, used as it is, which gives nine deciles of each marginal |
# | **profile** | a choice of tasks and backbones; every notebook runs on any profile |
#
# The paper's backbones are Chronos-2, TimesFM-3 and TiRex-2. Two others need no download: fracast, a
# small pretrained model, and the VAR baseline, a linear regression on recent steps. Each notebook starts
# by saying which it ran.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.calibration import Ranks
from copulalib.study import Study
from copulalib.study.data.cells import Cell, select_cells
from copulalib.study.params import CellParams
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import (
    colour,
    fan,
    first_of_each_task,
    for_figure,
    gallery,
    legend_above,
    panels,
)
from copulalib.study.report.sentences import counted, listed, span

study = Study(profile, out, skip_missing)
save = study.outputs("01_tasks_and_cells")
say(study)

# %% [markdown]
# ## Which windows become cells
#
# A backtest cuts a series into windows, each with a past and a future. The paper gives only the
# number of cells that it kept, and three steps reproduce that number. We try them on a series of
# twelve steps with a gap at step 7, four windows of two steps each, and room for two cells.

# %%
series = np.arange(12.0)
series[7] = np.nan
origins, horizon = [4, 6, 8, 10], 2

whole = [t for t in origins if np.isfinite(series[t : t + horizon]).all()]  # 1. no gap to score
kept = whole[:2]  # 2. the first few of those
length = min(kept)  # 3. every history is cut to the shortest

windows = [Cell("toy", "a", t, ("y",), series[None, :t], series[None, t : t + 2]) for t in origins]
for t, cell in zip(kept, select_cells(windows, CellParams(windows=2)), strict=True):
    np.testing.assert_array_equal(cell.history[0], series[t - length : t])

# %%
figure, ((axes,),) = panels(1, 1, 7, 2.1)
for row, t in enumerate(origins):
    fate = "a cell" if t in kept else "not needed" if t in whole else "gap in its future"
    axes.barh(row, t, 0.6, left=-0.5, color="0.9")
    if t in kept:
        axes.barh(row, length, 0.6, left=t - length - 0.5, color="0.55")
    axes.barh(row, horizon, 0.6, left=t - 0.5, color="#56B4E9", alpha=1 if t in kept else 0.3)
    axes.text(t + horizon - 0.3, row, fate, va="center", fontsize=9)
axes.plot([7] * 3, [1, 2, 3], "kx")
axes.set(xlim=(-0.5, 13.5), xticks=range(12), xlabel="step", ylabel="window", yticks=range(4))
axes.invert_yaxis()
picture(
    figure,
    "Four windows: the past in grey (dark where it is used), the future in blue, and the gap as a cross.",
)

# %% [markdown]
# Window 1 cannot be scored, so it goes. Window 2 has the gap in its history, which does no harm,
# and it loses its oldest steps so that both cells see equally much.
#
# ## The cells of this profile
#
# The same rule, applied to the first few items of each task, gives the population on which every
# later result rests. Tasks from the fev-bench benchmark arrive through its package, which rounds values
# to about seven digits (float32).

# %%
shapes = pd.DataFrame(
    [(cell.task, *cell.truth.shape, cell.history.shape[1]) for cell in study.cells],
    columns=["Task", "D", "H", "L"],
)
population = shapes.groupby("Task", sort=False).first().assign(Cells=shapes["Task"].value_counts())
save.table("population", population, "Channels, horizon, context and cells of each task.")

# %%
sizes = population["D"] * population["H"]
say(
    f"The largest cell, of {sizes.idxmax()}, has {counted(sizes.max(), 'coordinate')}.",
    sizes.max() >= 2 * sizes.min()
    and f"The smallest, of {sizes.idxmin()}, has {sizes.min()}. Scores add up over coordinates, "
    "so a plain average over cells would mostly reflect the large ones.",
    "We will average within each task first, and then give every task the same weight.",
)

# %% [markdown]
# ## What the backbones say
#
# Each backbone forecasts each cell once, and every later notebook reuses those deciles. In the code, a
# cell with its forecasts is a `case`.
#
# The band below runs from the first decile to the ninth. Watch the outcome inside it: does it jump about
# from edge to edge, or stay on one side for many steps? The band would look the same either way.

# %%
firsts, first = first_of_each_task(study.cases()), study.forecasters[0].name
figure, tiles = gallery(len(firsts), 3, 3.1, 1.75)
for axes, case in zip(tiles, firsts, strict=True):
    cell = case.cell
    past = cell.history[0, -max(3 * cell.horizon, 12) :]
    fan(axes, past, case.marginals[0].quantiles[0], cell.truth[0], shade="#0072B2")
    axes.set_title(for_figure(f"{cell.task}\n{cell.channels[0]}"), fontsize=9)
legend_above(figure, tiles[0])
figure.supxlabel("steps from the forecast origin", fontsize=9)
picture(figure, f"The first channel of each task's first cell, as forecast by {first}.")

# %% [markdown]
# We can count that. If each step were a fresh surprise, the outcome would stay on the same side of the
# median from one step to the next about half of the time.


# %% tags=["stepped"]
def stays(case):
    above = case.cell.truth > case.marginals[0].ppf(0.5)
    return 100 * np.mean(above[:, 1:] == above[:, :-1])


several_steps = [case for case in study.cases() if case.cell.horizon > 1]
staying = pd.Series(map(stays, several_steps), [c.cell.task for c in several_steps], dtype=float)
staying = staying.groupby(level=0, sort=False).mean()

# %% tags=["stepped"]
lasting = "No task has two steps, so there is nothing to count."
if len(staying):
    lasting = f"The outcome stays on the same side of {first}'s median from one step to the next {staying.mean():.0f}% of the time, {span(staying, digits=0)}."
say(
    lasting,
    staying.mean() > 60
    and "So errors come in runs. They add up in a total, where independent ones would cancel, and the deciles do not say so.",
)

# %% [markdown]
# ## Do the bands hold?
#
# Joining marginals never changes them, so it cannot mend a band that is wrong. An 80% band should
# hold 80% of the outcomes; the share that it does hold is its **coverage**. An outcome that ties with
# the edge of a band counts in part, as [notebook 11](11_calibration.ipynb) explains.

# %% tags=["stepped"]
rows = []
for case in study.cases():
    for (backbone, _), marginals in zip(case.quantiles, case.marginals, strict=True):
        inside = Ranks.under(marginals, case.cell.truth).covered()
        rows.append({"Task": case.cell.task, "Backbone": backbone, "Covered": 100 * inside.mean()})
coverage = pd.DataFrame(rows).pivot_table("Covered", "Task", "Backbone", sort=False)

# %%
figure, ((axes,),) = panels(1, 1, 6.5, 1.2 + 0.26 * len(coverage))
axes.axvline(80, color="0.3", linewidth=0.8)
tasks = [for_figure(task) for task in coverage.index]
for i, (backbone, shares) in enumerate(coverage.items()):
    axes.plot(shares, tasks, "osD^"[i % 4], color=colour(backbone, i), label=for_figure(backbone))
axes.set(xlim=(0, 101), ylim=(len(tasks) - 0.5, -0.5), xlabel="outcomes inside the 80% band (%)")
axes.grid(axis="y", color="0.92")
legend_above(figure, axes)
save.figure(
    "band_coverage",
    figure,
    "Coverage of single coordinates. Left of the line, a band is too narrow or misplaced.",
)


# %% tags=["stepped"]
def judged(share):
    return "too few" if share < 75 else "too many" if share > 85 else "about right"


points(
    *(
        f"The bands of {backbone} hold {shares.mean():.1f}% of outcomes on average, which is "
        f"{judged(shares.mean())}. By task they hold {span(shares)}."
        for backbone, shares in coverage.items()
    )
)

# %% [markdown]
# ## The answer

# %% tags=["stepped"]
save.answer(
    f"The study has {counted(len(study.cells), 'cell')} from {counted(len(population), 'task')}, "
    "each forecast as nine deciles for every channel and step.",
    "The share of outcomes inside the 80% band is",
    listed(f"{share:.1f}% for {name}" for name, share in coverage.mean().items()) + ".",
    "Whatever joins the marginals inherits their errors.",
    len(staying) and lasting,
)

# %% [markdown]
# Nine deciles are not yet something that we can draw from. Next,
# [they become a whole distribution](02_quantile_functions.ipynb).
