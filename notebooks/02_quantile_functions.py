# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How do nine deciles become a distribution?
#
# To draw a value we need the quantile function $Q(u)$ at any $u$ in $(0, 1)$. A backbone gives it
# at nine points, and those sometimes cross. The paper does three things:
#
# 1. It sorts the knots $q_{0.1}, \dots, q_{0.9}$.
# 2. It joins them with straight lines.
# 3. It extends the tails by one outer gap for each halving of the tail probability:
#
# $$
# Q(u) = q_{0.1} - (q_{0.2} - q_{0.1}) \log_2 \frac{0.1}{u} \quad (u < 0.1), \qquad
# Q(u) = q_{0.9} + (q_{0.9} - q_{0.8}) \log_2 \frac{0.1}{1 - u} \quad (u > 0.9),
# $$
#
# with $u$ clipped to $[10^{-6}, 1 - 10^{-6}]$.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.marginals import DECILES, stratified
from copulalib.study import Study
from copulalib.study.plots import panels

study = Study(profile, out, skip_missing)
save = study.outputs("02_quantile_functions")
study

# %% [markdown]
# ## A case to check by eye
#
# With the knots 1 to 9 every gap is 1. So $u = 0.05$, one halving below 0.1, should give 0, and
# $u = 0.975$, two halvings beyond 0.9, should give 11. We hand the knots over out of order.

# %%
toy = cl.Marginals([[[1, 3, 2, 4, 5, 6, 7, 9, 8]]])
toy.ppf(np.array([0.05, 0.25, 0.5, 0.975])[:, None, None]).ravel().round(6) + 0

# %% [markdown]
# ## A case with a known answer
#
# Given the deciles of a standard normal, how much of the normal comes back? Other levels work too:
# the tail then spends one outer gap for each factor by which the two outer levels differ.

# %%
u = np.linspace(0.0005, 0.9995, 2000)
finer = np.r_[0.01, np.arange(1, 20) / 20, 0.99]
figure, ((axes,),) = panels(1, 1, 6, 3.4)
axes.plot(u, ndtri(u), color="0.6", linewidth=3, label="the normal itself")
for levels, name in ((DECILES, "from 9 deciles"), (finer, "from 21 levels")):
    rebuilt = cl.Marginals([[ndtri(levels)]], levels).ppf(u[:, None, None]).ravel()
    axes.plot(u, rebuilt, linewidth=1.2, label=name)
axes.plot(DECILES, ndtri(DECILES), "k.", label="deciles")
axes.set(xlabel="probability u", ylabel="Q(u)", xscale="logit")
axes.legend(frameon=False)
save.figure("quantile_function", figure, "A standard normal, rebuilt from its quantiles.")

# %% [markdown]
# The middle is close. The tails are exponential, so they are heavier than the normal's, and they
# know nothing of limits such as zero. [Notebook 12](12_possible_paths.ipynb) returns to that.
#
# ## Fixed marginals
#
# The controlled experiments give every method the same $N$ values at each coordinate,
# $Q\big((i - \tfrac12)/N\big)$ for $i = 1, \dots, N$. A method may only choose which path gets which.

# %%
toy.ppf(stratified(10)[:, None, None]).ravel().round(6) + 0

# %% [markdown]
# ## Does the sorting matter?
#
# We count the coordinates at which a backbone's raw deciles cross.

# %% tags=["stepped"]
crossings = pd.DataFrame(
    (case.cell.task, backbone, 100 * (np.diff(raw, axis=2) < 0).any(axis=2).mean())
    for case in study.cases()
    for (backbone, _), raw in case.quantiles.items()
).set_axis(["Task", "Backbone", "Crossing"], axis=1)
by_task = crossings.pivot_table("Crossing", "Task", "Backbone", sort=False)
save.table("crossings", by_task, "Share of coordinates (%) whose raw deciles cross.", digits=1)

# %% [markdown]
# Each coordinate now has a distribution. [What does the history say](03_dependence.ipynb) about how
# they move together?
