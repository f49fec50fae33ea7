# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How high can the total go?
#
# You have a forecast for each of the next ten days, with a band around it. Then someone asks about
# the ten-day *total*: will the rain overfill the basin, will the stock last? The bands cannot say,
# because they do not tell whether one wet day tends to bring another.
#
# This notebook goes from a file to that answer, and stands apart from the study in the others. By
# default the file holds Seattle's daily weather, from NOAA. The basin takes a `limit` of 80 mm of rain,
# and we accept a `risk` of 10% that it overflows. To ask the question of your own data:
#
# ```
# papermill 00_your_own_data.ipynb mine.ipynb -p history_file sales.csv -p channel units -p limit 500
# ```

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had
history_file = None  # a CSV, Excel or Parquet file; Seattle's weather by default
forecast_file = None  # quantiles from any model; by default a backbone makes them
item = None  # the item to look at; the first by default
channel = None  # the channel to look at; the first by default
horizon = 10  # steps to forecast, when there is no forecast file
limit = 80.0  # the total that must not be passed
risk = 0.1  # the chance of passing it that can be accepted
lower = None  # the least possible value of the channel; by default 0, if it was never negative
missing = None  # a value that marks a gap, such as -200
day_first = None  # whether 01/02/2024 is in February, if the file leaves that open
id_column = None  # the column, or a list of columns, that names the items, if it is not found
levels = None  # quantile columns whose names hide their level, such as {"low": 0.1, "high": 0.9}

# %%
import importlib.util
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import copulalib as cl
from copulalib.study.data.demo_data import demo_series
from copulalib.study.places import working_folder
from copulalib.study.report.display import picture, say
from copulalib.study.report.formats import Table
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import counted

scratch = tempfile.TemporaryDirectory()
file = working_folder() / history_file if history_file else Path(scratch.name) / "seattle.csv"
if not history_file:
    demo_series("weather")[["precipitation", "wind"]].to_csv(file)

# %% [markdown]
# ## From a file to quantiles
#
# `read_table` works out the file's encoding, separator and date format.

# %%
history = cl.read_table(file, missing=missing, day_first=day_first)
last_rows = history.iloc[-3:, :8].astype(str)
Table(last_rows.set_index(history.columns[0]), "The last rows of the history.")

# %% [markdown]
# Any model's table of quantiles will do as the forecast. Without one we ask fracast, a small pretrained
# model, or a statistical baseline where fracast is not installed. Each series that is forecast is called
# a **channel**.

# %%
if forecast_file:
    forecast = cl.read_table(working_folder() / forecast_file, day_first=day_first)
else:
    backbone = "fracast" if importlib.util.find_spec("fracast") else "var"
    forecast = cl.forecast(history, horizon, backbone=backbone, id_column=id_column)
Table(forecast.head(3).set_index(forecast.columns[0]), "The first rows of the forecast.")

# %% [markdown]
# ## From quantiles to paths
#
# A **sample path** is one whole possible future. `couple` draws many. At each step their values follow
# the forecast's quantiles, and from step to step they hang together as much as the history did. A rule
# for that hanging together is called a **copula**, and applying one is **coupling**.


# %%
def couple(**options):
    """The paths, and what the library had to say about them."""
    options = {"n": 2000, "seed": 0, "id_column": id_column, "levels": levels, **options}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cl.CopulalibWarning)
        paths = cl.couple(forecast, history, **options)
    return paths, [f"Notice: {w.message}." for w in caught if w.category is cl.CopulalibWarning]


everything, notices = couple()
print(everything.reading)

# %% [markdown]
# That is what each column was taken for, which is worth a glance on your own file. The library also
# speaks up when something looks wrong.

# %%
say(*notices or ["There are no notices."])

# %% [markdown]
# We pick one channel. Paths reach beyond the outer quantiles, and can reach impossible values, so
# if the channel was never negative we draw again with a floor at zero.


# %%
def chosen(paths):
    paths = paths[paths.items[0] if item is None else item]
    return paths.select(paths.channels[0] if channel is None else channel)


name = chosen(everything).channels[0]
if lower is None and chosen(everything).history.min().min() >= 0:
    lower = 0
paths = chosen(couple(lower={name: lower})[0])

# %%
picture(paths.plot(), "The history, the forecast's bands, and five of the 2,000 paths.")

# %% [markdown]
# ## Three answers from one forecast
#
# With paths, the question takes one line: add up each path, and look at the totals. To see what the
# coupling did, we also deal the very same values out to the paths in two other ways. Shuffling each step
# by itself makes the steps independent. Sorting each step puts all the highest values in one path, which
# is what you assume when you add up the quantiles.

# %%
values = paths.values[:, 0]  # paths x steps
dealt = {
    "Independent steps": np.random.default_rng(0).permuted(values, axis=0),
    "Coupled paths": values,
    "Adding up the quantiles": np.sort(values, axis=0),
}
totals = pd.DataFrame({way: each.sum(axis=1) for way, each in dealt.items()})
enough = totals.quantile(1 - risk)

assert np.isclose(enough["Coupled paths"], paths.total().quantile(1 - risk).item())
assert np.isclose(enough["Adding up the quantiles"], paths.quantile(1 - risk).sum())

# %%
shades = dict(zip(dealt, [colour("IID"), colour("Channel-Time"), "#882255"], strict=True))
edges = np.histogram_bin_edges(np.quantile(totals, [0.002, 0.99]), 50)
figure, grid = panels(3, 1, 7.5, 3.6, sharex=True)
for axes, (way, shade) in zip(grid[:, 0], shades.items(), strict=True):
    axes.hist(totals[way], edges, color=shade, alpha=0.7)
    axes.axvline(enough[way], color="black", linestyle=":", label=f"{100 * (1 - risk):g}% point")
    axes.axvline(limit, color="#D55E00", label="limit")
    axes.set_ylabel(way, rotation=0, ha="right", va="center")
    axes.set_yticks([])
axes.set_xlabel(for_figure(f"total of {name}"))
legend_above(figure, axes)
picture(figure, "The distribution of the total. All three have the same forecast at every step.")

# %% tags=["stepped"]
over = (totals > limit).mean()
say(
    f"To be safe {100 * (1 - risk):g}% of the time, you would plan for {enough['Independent steps']:.1f} if the steps were independent,",
    f"for {enough['Coupled paths']:.1f} by the coupled paths, and for {enough['Adding up the quantiles']:.1f} by adding up the quantiles.",
    f"The chance of passing {limit:g} is {over['Independent steps']:.1%}, {over['Coupled paths']:.1%} and {over['Adding up the quantiles']:.1%} in turn.",
    (over > risk).nunique() > 1 and "So the same quantiles lead to opposite decisions.",
)

# %% [markdown]
# The first and the last are assumptions, made without a look at the data. The coupled answer is an
# estimate from the history.
#
# ## When would it happen?
#
# Each path has a running total, so we can ask when the limit is first passed, as well as whether.

# %%
passed = np.maximum.accumulate(values.cumsum(axis=1) > limit, axis=1).mean(axis=0)
assert np.allclose(passed, paths.running_total().first_passage(above=limit)["by_then"])

# %%
steps = np.arange(len(passed)) + 1
figure, ((left, right),) = panels(1, 2, 9, 2.9)
for running in values[:100].cumsum(axis=1):
    shade = "#D55E00" if running.max() > limit else "0.7"
    left.plot([0, *steps], [0, *running], color=shade, linewidth=0.6)
left.axhline(limit, color="black", linewidth=1)
left.set(xlabel="step", ylabel=for_figure(f"running total of {name}"))
right.plot(steps, 100 * passed, ".-", color="#D55E00")
right.axhline(100 * risk, color="black", linestyle=":", label="accepted risk")
right.set(xlabel="step", ylabel="paths past the limit (%)", ylim=(0, None))
right.legend(frameon=False)
picture(
    figure,
    "Left, 100 running totals and the limit. Right, the share of all paths that have passed it by each step.",
)

# %% [markdown]
# ## A second opinion
#
# The default coupling asks how the *values* of the history hang together. What a total needs is how the
# forecast's *errors* do, and a trend or a season can make the two very different. `method="residual"`
# first takes out of the history what could have been foreseen, and couples by what is left. The quantiles
# at each step stay as they are.

# %%
residual, later_notices = couple(method="residual", lower={name: lower})
second_total = chosen(residual).total().quantile(1 - risk).item()
second_chance = chosen(residual).running_total().first_passage(above=limit)["by_then"].iloc[-1]

# %% tags=["stepped"]
agree = (second_chance > risk) == (passed[-1] > risk)
say(
    f"By the residual method you would plan for {second_total:.1f}, against {enough['Coupled paths']:.1f} before,",
    f"and the running total passes {limit:g} with probability {second_chance:.1%}, against {passed[-1]:.1%}.",
    "The two lead to the same decision." if agree else "The two lead to opposite decisions.",
    *(notice for notice in later_notices if notice not in notices),
)

# %% [markdown]
# ## The answer

# %% tags=["stepped"]
say(
    f"Within {counted(len(passed), 'step')}, the running total of {name} passes {limit:g} with probability {passed[-1]:.1%},",
    f"which is {'more than' if passed[-1] > risk else 'within'} the accepted {100 * risk:g}%.",
    passed[-1] > risk
    and f"The risk first becomes too high at step {(passed > risk).argmax() + 1}.",
    f"The final total stays under {enough['Coupled paths']:.1f} in {100 * (1 - risk):g}% of the paths.",
    f"The residual method puts the risk at {second_chance:.1%},",
    "which leaves the decision as it is." if agree else "so test both before you decide.",
)

# %% [markdown]
# That answer is only as good as the quantiles and the coupling, and nothing here has tested either. A
# **backtest** does. It replays your history, forecasts from many earlier dates, and counts how often
# each method's intervals held:
#
# ```python
# check = cl.backtest(history, horizon=10)
# check.coverage
# check.save("report.html")
# ```
#
# Where to go next:
#
# - **Can I trust it on my data?** [Notebook 17](17_backtest.ipynb) runs a backtest and reads its report.
# - **What does the residual method do?** [Notebook 16](16_residual_method.ipynb) builds it.
# - **I need a total over stores or regions.** [Notebook 18](18_totals_across_items.ipynb) couples items
#   with each other.
# - **How does it work?** The study starts at [notebook 01](01_tasks_and_cells.ipynb).
