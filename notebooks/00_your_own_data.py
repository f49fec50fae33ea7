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
# A forecaster has quantiles for each of the next ten days, and is asked about the ten-day *total*.
# This notebook goes from a file to that answer. By default the file holds Seattle's daily weather,
# and the question is whether rain will overfill a basin. To ask it of your own data:
#
# ```
# papermill 00_your_own_data.ipynb mine.ipynb -p history_file sales.csv -p channel units -p limit 500
# ```

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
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

# %% [markdown]
# This notebook stands apart from the study, so the first three parameters do not affect it.
#
# ## From a file to quantiles
#
# `read_table` works out the encoding, the separator and the date format.

# %%
import importlib.util
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import copulalib as cl
from copulalib.study.demo_data import demo_series
from copulalib.study.display import Sentence, picture
from copulalib.study.places import working_folder
from copulalib.study.tables import Table

with tempfile.TemporaryDirectory() as scratch:
    file = working_folder() / history_file if history_file else Path(scratch) / "seattle.csv"
    if not history_file:
        demo_series("weather")[["precipitation", "wind"]].to_csv(file)
    history = cl.read_table(file, missing=missing, day_first=day_first)
history.tail(3)

# %% [markdown]
# Any model's quantile table will do. Without one we ask fracast, a small pretrained model, or the
# statistical baseline where fracast is not installed.

# %%
if forecast_file:
    forecast = cl.read_table(working_folder() / forecast_file, day_first=day_first)
else:
    backbone = "fracast" if importlib.util.find_spec("fracast") else "var"
    forecast = cl.forecast(history, horizon, backbone=backbone)
Table(forecast.head(3).set_index(forecast.columns[0]), "The first rows of the forecast.")

# %% [markdown]
# ## From quantiles to paths
#
# Quantiles describe each step alone. `couple` joins them into paths that move as the history did.
# Paths have tails, and tails can reach impossible values. The library warns when a series that was
# never negative gets negative paths; we take that warning as the cue to set `lower=0`.


# %%
def paths_for(method, **options):
    paths = cl.couple(forecast, history, n=2000, method=method, seed=0, **options)
    paths = paths[paths.items[0] if item is None else item]
    return paths.select(paths.channels[0] if channel is None else channel)


with warnings.catch_warnings(record=True) as notices:
    warnings.simplefilter("always", cl.CopulalibWarning)
    paths = paths_for("channel-time")
name = paths.channels[0]
if lower is None and paths.history.min().min() >= 0:
    lower = 0
Sentence(" ".join(f"Notice: {notice.message}." for notice in notices) or "No notices.")

# %%
warnings.filterwarnings("ignore", ".*go below zero", cl.CopulalibWarning)  # other channels may
paths = paths_for("channel-time", lower={name: lower})
picture(paths.plot(), "History, fan and five paths.")

# %% [markdown]
# ## Three answers, two of them wrong
#
# Adding up the steps' quantiles supposes that every step is equally extreme at once. Sampling each
# step independently supposes that a high step says nothing about the next. The history is usually
# somewhere between.

# %%
level = 1 - risk
independent = paths_for("iid", lower={name: lower})
answers = {
    "Adding up the quantiles": paths.quantile(level).sum(),
    "Independent steps": independent.total().quantile(level).item(),
    "Coupled paths": paths.total().quantile(level).item(),
}
answers = pd.Series(answers, name=f"{level:.0%} point of the total").rename_axis("Approach")
Table(answers.to_frame(), digits=1)

# %%
picture(paths.total().plot(threshold=limit), "The distribution of the total.")

# %% [markdown]
# ## The decision
#
# Each path has a running total, so we can ask when the limit is first passed, as well as whether.

# %%
passage = paths.running_total().first_passage(above=limit).droplevel(["item_id", "channel"])
Table(passage, "The chance of first passing the limit at each step, and by that step.", digits=3)

# %%
chance = passage["by_then"].iloc[-1]
Sentence(
    f"The running total of {name} passes {limit:g} with probability {chance:.3f}, which is "
    f"{'more than' if chance > risk else 'within'} the accepted {risk:g}. "
    f"A limit of {answers['Coupled paths']:.1f} would just meet that risk."
)

# %% [markdown]
# The answer is only as good as the quantiles and the coupling. The rest of the notebooks test the
# coupling, and [notebook 11](11_calibration.ipynb) measures how often such intervals hold.
