# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # The paper's tables
#
# Do the numbers of Choi, Jang, Lee and Kim (2026), *Interweaving Marginals into Multivariate Sample Paths*,
# come out? Here are its Tables 1 to 13 and its Figure 1, under its own numbers, with ours beside them.
#
# This notebook forecasts nothing. It reads the scores that the `paper` profile gave each cell, which are
# in the repository, and rebuilds every table from them. So it needs no data, weights or torch.
#
# **Our run differs from the paper's in three ways.**
#
# - Only Chronos-2 ran, since we could not get the weights of TimesFM-3 and TiRex-2. The paper gives
#   the mean of all three, so **only Table 6, which has a row for each, compares like with like**.
# - One of the 14 tasks, Boomlet, did not run.
# - The data is a [rebuilt copy](../docs/backbones.md#data), in which the task GVAR has other items.
#
# | term | meaning |
# |---|---|
# | **cell** | one item of a task, forecast from one origin: $D$ channels over $H$ steps, from $L$ steps of history |
# | **IID** | draws every channel and step independently |
# | **Temporal**, **Channel**, **Channel-Time** | Gaussian copulas that tie the steps, the channels, or both |
# | **Schaake** | copies the ranks of stretches of the history |
# | **Time-VS**, **Ch.-VS**, **Energy** | scores of how steps move together, of how channels do, and of the whole path; lower is better |
# | **Mean CRPS**, **Max CRPS** | scores of a path's mean and of its maximum |
# | **skill** | the percentage by which a method lowers IID's score, averaged over tasks |
# | **fixed marginals** | all methods get the same $N$ values at each channel and step, and only order them |
# | **direct sampling** | each method draws its $N$ paths at random |

# %% tags=["parameters"]
results = None  # the folder of the `paper` run; the committed outputs/paper by default

# %%
from pathlib import Path

import numpy as np
import pandas as pd

from copulalib.study import read_scores
from copulalib.study.data.synthetic import synthetic_cell
from copulalib.study.params import load_params
from copulalib.study.places import committed
from copulalib.study.report.comparison import as_saved, beside_published
from copulalib.study.report.display import picture
from copulalib.study.report.formats import Table
from copulalib.study.report.outputs import read_saved
from copulalib.study.report.panels import joint_movement
from copulalib.study.results import paper_tables
from copulalib.study.results.means import CELL, absolute, common_support, paired, skill
from copulalib.study.results.paper_tables import PAPER_NUMBERS, score_intervals, skill_intervals
from copulalib.study.results.published import published
from copulalib.study.run.metrics import PAPER_METRICS
from copulalib.study.run.scoring import Case

folder = Path(results) if results else committed("paper")
params, _ = load_params("paper")
FIVE = list(PAPER_METRICS)

# %% [markdown]
# ## The scores
#
# A score table has a row for each cell, method and number of paths, averaged over the sampling seeds.
# Methods are compared on the cells that all of them can take, their **common support**. That leaves out one
# cell, whose history is too short for Schaake.

# %%
names = ["controlled", "direct", "direct_by_seed", "inference_modes", "negative_controls", "median"]
scores = {name: read_scores(folder / "scores" / f"{name}.parquet") for name in names}
for table in scores.values():
    about, table.attrs = table.attrs, {}
    assert about["profile"] == "paper" and [b["name"] for b in about["backbones"]] == ["Chronos-2"]

fixed, direct = common_support(scores["controlled"]), common_support(scores["direct"])
cells = scores["controlled"][CELL].drop_duplicates()
assert (len(cells), len(fixed[CELL].drop_duplicates())) == (211, 210)
Table(fixed.head(5).set_index([*CELL, "Method"])[FIVE], "The first cell, with fixed marginals.", 3)

# %% [markdown]
# Each table below is computed from such rows. Before it is shown, it must agree with the table that the run
# saved, to within one in the last digit. Brackets in our rows hold 95% intervals, from a bootstrap over tasks, items
# and origins. They say how far other tasks could move a number. Two runs on the same tasks and backbones
# should agree far more closely than that.


# %%
def show(name, table, caption, intervals=None, **options):
    assert as_saved(table, folder / "tables" / f"{name}.csv"), f"{name} differs from its saved copy"
    both = beside_published(name, table, intervals, **options)
    return Table(both, f"{PAPER_NUMBERS[name]}. {caption}")


def theirs(name, row, column):
    return published().loc[(name, row, column), "Published"]


# %% [markdown]
# ## Table 1: the main result
#
# With direct sampling, the paper takes the skill within each seed and then averages. Scores that are already
# averaged over seeds cannot give that, so the run also kept each seed's mean over the cells of each task.
# Both must tell the same story.

# %%
by_seed, keys = scores["direct_by_seed"], ["Task", "Method", "N"]
assert np.allclose(absolute(by_seed, keys), absolute(direct, keys), rtol=1e-5)

skills = paper_tables.direct_skill(by_seed)
main = paper_tables.main_table(skill(fixed), skills.xs(100, level="N"))
ends = paper_tables.main_intervals(main, fixed, direct[direct["N"] == 100], params)
assert as_saved(ends, folder / "tables" / "main_intervals.csv")
show(
    "main", main, "Skill (%) with fixed marginals at N = 10, and direct sampling at N = 100.", ends
)

# %% [markdown]
# The pattern is the paper's. Tying steps lowers Time-VS by about a fifth, tying channels lowers Ch.-VS by 3 to 4%,
# and Channel-Time does both. Its six skills are all a little below the published ones, by less than 1.5 points.
#
# On these windows the interval of its Time-VS skill lies above zero, and that of its Ch.-VS skill does not. Ch.-VS
# does pass the paper's own test, in Table 5. And on later windows of the same series the two change places:
# see [notebook 14](../outputs/paper/notebooks/14_sensitivity.md).

# %%
coupled = ends.loc["Channel-Time"]
short = np.array([theirs("main", "Channel-Time", s) for s in coupled.index]) - coupled["Skill"]
assert short.between(0, 1.5).all()
assert (coupled["Low"].filter(like="Time-VS") > 0).all()
assert (coupled["Low"].filter(like="Ch.-VS") < 0).all()
assert main.filter(like="Time-VS").loc[["Temporal", "Channel-Time"]].stack().between(18, 22).all()
assert main.filter(like="Ch.-VS").loc[["Channel", "Channel-Time"]].stack().between(3, 4).all()

# %% [markdown]
# ## Figure 1: what a coupling does
#
# The paper couples Chronos-2's forecast of a made-up history in three ways. We make the history again, read
# the deciles that the run saved for it, and draw the paths. The authors' random numbers are not known,
# so ours is another draw from the same process.

# %%
deciles = read_saved(folder / "tables" / "synthetic_deciles.csv", ["Channel", "Step"])
forecast = {("Chronos-2", "multivariate"): deciles.to_numpy().reshape(3, 48, 9)}
made_up = Case(synthetic_cell(), forecast, params.seed)

estimates = {"Correlation of A and B": made_up.dependence.correlation[1, 2]}
estimates = pd.Series({**estimates, "rho": made_up.dependence.rho}, name="Value")
estimates = estimates.rename_axis("Estimate").to_frame()
assert as_saved(estimates, folder / "tables" / "synthetic_estimates.csv")
both = beside_published("synthetic_estimates", estimates, digits=4, across=True)
Table(both, "What the copula reads from the made-up history.")

# %%
picture(
    joint_movement(made_up), "Figure 1. Three couplings of the same marginals and normal draws."
)

# %% [markdown]
# IID jitters. Temporal makes each channel smooth, and Channel-Time also moves the two together.
#
# ## Table 2: the tasks
#
# The channels and horizons come from the params file, and the cells are counted in the scores. Only $L$
# needs the data, so we take it from the run.

# %%
tasks = pd.DataFrame({t.name: {"D": len(t.targets), "H": t.horizon} for t in params.tasks}).T
tasks = tasks.loc[cells["Task"].unique()].rename_axis("Task")
tasks["L"] = read_saved(folder / "tables" / "population.csv", ["Task"])["L"]
tasks["Cells"] = cells["Task"].value_counts()
assert all(value == theirs("population", *key) for key, value in tasks.stack().items())
show("population", tasks, "Channels, horizon, history and cells of each task.", across=True)

# %% [markdown]
# All 13 tasks that ran have the published sizes.
#
# ## Tables 3 to 5: fixed marginals
#
# [Notebook 05](../outputs/paper/notebooks/05_controlled_benchmark.md) explains this experiment. Table 3 has
# the scores themselves, with every task weighted equally.

# %%
levels, ends = absolute(fixed), score_intervals(fixed, params)
show("controlled_absolute", levels, "Mean scores, N = 10.", ends, digits=None)

# %% [markdown]
# These levels cannot be expected to match. A task's score grows with its number of channels and steps, so the
# mean moves with the tasks that are in it, as the wide intervals show, and we lack the task with the most
# channels. Skill takes each task's size out.

# %%
overall = skill(fixed)
show("controlled_skill", overall, "Skill (%), N = 10.", skill_intervals(overall, fixed, params))

# %% [markdown]
# The largest gap is Channel-Time's on Mean CRPS, where our skill is the higher. That score rests on one number
# a cell, and its interval is wide.
#
# The paper's own test puts an interval on `Delta`, the raw difference from IID. Negative is better, and
# large tasks count for more.

# %%
gaps = (overall - published().loc["controlled_skill", "Published"].unstack()).stack()
assert gaps.abs().idxmax() == ("Channel-Time", "Mean CRPS") and gaps.abs().max() == gaps.max()

raw = paper_tables.controlled_paired(fixed, params)
caption = "Skill (%), and the difference from IID with its 95% interval."
show("controlled_paired", raw, caption, digits=None, across=True)

# %% [markdown]
# Seven of the paper's nine intervals lie below zero, and six of those do here too. They include all three of
# Channel-Time's. The exception is Channel's tiny gain on Energy.

# %%
clear = published().loc["controlled_paired", "Published"].unstack().query("High < 0").index
lost = [row for row in clear if raw.loc[tuple(row.split(" / ")), "High"] >= 0]
assert len(clear) == 7 and lost == ["Channel / Energy"]

# %% [markdown]
# ## Table 6: each backbone, in each mode
#
# This is the one comparison of like with like, though still without Boomlet. A backbone reads the channels one at a
# time (univariate) or all at once (multivariate). Schaake takes no part, so all 211 cells count.

# %%
modes = skill(scores["inference_modes"], ["Backbone", "Mode"])
groups = scores["inference_modes"].groupby(["Backbone", "Mode"], observed=True)
ends = pd.concat({key: skill_intervals(skill(own), own, params) for key, own in groups})
show("inference_modes", modes, "Skill (%) of Channel-Time, N = 10.", ends.droplevel("Method"))

# %% [markdown]
# Each of our ten skills is within 1.5 points of the published one.

# %%
for (backbone, mode, score), value in modes.stack().items():
    assert abs(value - theirs("inference_modes", f"{backbone} / {mode}", score)) < 1.5

# %% [markdown]
# ## Table 7: does it matter which channels are correlated?
#
# The two controls spoil the channels' correlations: one gives every pair the mean, and one shuffles the channels.
# A negative `Delta` favours the real correlations. W/T/L counts the tasks that they win, tie and lose,
# and n the cells times the backbones.

# %%
controls = paper_tables.negative_controls(scores["negative_controls"], params)
show("negative_controls", controls, "Channel-Time against each control, N = 10.", digits=None)

# %% [markdown]
# As in the paper, the real correlations beat both controls on Ch.-VS. On Energy the paper has both intervals
# below zero, and we have only the one against Permuted.

# %%
assert controls.query("High < 0").index.tolist() == [
    ("Equicorrelated", "Ch.-VS"),
    ("Permuted", "Energy"),
    ("Permuted", "Ch.-VS"),
]

# %% [markdown]
# ## Tables 8 to 10: direct sampling
#
# [Notebook 06](../outputs/paper/notebooks/06_direct_sampling.md) explains this experiment. It has three numbers
# of paths, and 30 seeds for each.

# %%
budgets = dict(list(direct.groupby("N")))
ends = {n: skill_intervals(skills.xs(n, level="N"), own, params) for n, own in budgets.items()}
ends = pd.concat(ends, names=["N"]).swaplevel("N", "Method")
show("direct_skill", skills[FIVE], "Skill (%), averaged over seeds.", ends)

# %% [markdown]
# As in the paper, Schaake is worse than IID on Energy with ten paths, the price of repeating itself. The widest
# gap is 4.7 points, on Schaake's Mean CRPS with ten paths, where even the sign differs.
#
# A coupling should leave the forecast of each single channel and step alone. Table 9 checks that.

# %%
flat = skills[FIVE].set_axis([f"{method} / {n}" for method, n in skills.index])
gaps = (flat - published().loc["direct_skill", "Published"].unstack()).stack().abs()
assert gaps.idxmax() == ("Schaake / 10", "Mean CRPS") and round(gaps.max(), 1) == 4.7
assert (flat.loc["Schaake / 10", ["Energy", "Mean CRPS"]] < 0).all()

marginal = skills["Marginal CRPS"].unstack("N").add_prefix("N=")
ends = ends.xs("Marginal CRPS", level="Metric").rename(index=lambda n: f"N={n}", level="N")
show("direct_marginal_crps", marginal, "Skill (%) on the marginals' CRPS.", ends, digits=3)

# %% [markdown]
# No estimate reaches 1%, in the paper or here. Schaake reads each marginal at a few levels only, and our interval
# for its loss with 100 paths just avoids zero. Table 10 has the scores behind Table 8.
# Its levels differ from the paper's as those of Table 3 do.

# %%
assert marginal.abs().max(axis=None) < 1 and -0.05 < ends.loc[("Schaake", "N=100"), "High"] < 0
assert published().loc["direct_marginal_crps", "Published"].abs().max() < 1

ends = pd.concat({n: score_intervals(own, params) for n, own in budgets.items()}, names=["N"])
levels = absolute(direct, ["Method", "N"])[FIVE]
show("direct_absolute", levels, "Mean scores.", ends.swaplevel("N", "Method"), digits=None)

# %% [markdown]
# ## Tables 11 to 13: against the median
#
# Why sample at all? The paper scores the line of medians as if it were $N$ equal paths.
# [Notebook 09](../outputs/paper/notebooks/09_median_reference.md) explains how.

# %%
everywhere = pd.concat([scores["median"], scores["controlled"]], ignore_index=True)
order = list(everywhere["Method"].unique())
everywhere["Method"] = pd.Categorical(everywhere["Method"], order)
shared = common_support(everywhere)
ends = score_intervals(shared, params)
show("median_absolute", absolute(shared), "Mean scores, N = 10.", ends, digits=None)

# %% [markdown]
# The median is last on all five scores, as in the paper. The intervals overlap since they hold the
# differences between tasks. Pairing the cells takes those out.

# %%
assert (absolute(shared).idxmax() == "Median").all()
assert (published().loc["median_absolute", "Published"].unstack().idxmax() == "Median").all()
raw = paired(shared, order[1:], "Median", params.bootstrap, params.seed)
caption = "The difference from the median with its 95% interval, and tasks won, tied and lost."
show("median_paired", raw, caption, digits=None, across=True)

# %% [markdown]
# All our intervals lie below zero, except IID's and Channel's on Max CRPS. The paper has the first of those
# exceptions, and only just avoids the second. Its last table leaves Schaake out, so that every cell counts.

# %%
assert raw.query("High >= 0").index.tolist() == [("IID", "Max CRPS"), ("Channel", "Max CRPS")]
assert -0.01 < theirs("median_paired", "Channel / Max CRPS", "High") < 0
assert theirs("median_paired", "IID / Max CRPS", "High") > 0

gaussian = everywhere[everywhere["Method"] != "Schaake"]
caption, ends = "Mean scores on all cells, N = 10.", score_intervals(gaussian, params)
show("median_gaussian_support", absolute(gaussian), caption, ends, digits=None)

# %% [markdown]
# ## What to take away
#
# - Where the paper gives Chronos-2's own numbers, ours are within 1.5 points of skill.
# - Its other tables average three backbones, and we ran one. Their pattern comes out. But three intervals
#   that only just avoid zero in the paper include it here (Tables 5, 7 and 12).
# - Nothing here speaks for TimesFM-3, TiRex-2 or Boomlet.
#
# The paper's Table 14 lists licences; ours are in [the manual](../docs/backbones.md).
# [Notebook 15](../outputs/paper/notebooks/15_published_and_reproduced.md) judges each claim that the paper makes,
# and asks whether it carries over. `make replicate` makes these scores again, and
# [your own model or coupling](../docs/your-work.md) can join them.
