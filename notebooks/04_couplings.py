# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How are marginals joined into paths?
#
# Draw independent normals $E$, and correlate them across channels and across steps:
#
# $$ Z = L_\text{ch}\, E\, L_\text{time}^\top, \qquad
# L_\text{ch} L_\text{ch}^\top = R_\text{ch}, \qquad
# \big(L_\text{time} L_\text{time}^\top\big)_{h h'} = \rho^{|h - h'|}. $$
#
# $Z$ then has the correlation $R_\text{ch} \otimes R_\text{time}$, a matrix that is never formed.
# Each $Z_{d,h}$ is still standard normal, so $Q_{d,h}(\Phi(Z_{d,h}))$ keeps the backbone's marginal.
# Using each factor or not gives four methods, which share the same $E$:
#
# | | independent steps | persistent steps |
# |---|---|---|
# | **independent channels** | IID | Temporal |
# | **correlated channels** | Channel | Channel-Time |
#
# The fifth, **Schaake**, takes its ranks from past blocks of the history.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.couplings import COUPLINGS
from copulalib.study import Study
from copulalib.study.plots import for_figure, legend_above, panels
from copulalib.study.tables import Table

study = Study(profile, out, skip_missing)
save = study.outputs("04_couplings")
study

# %% [markdown]
# ## A case with a known answer
#
# Ten steps are each standard normal. If they are independent, their total has the 0.9 quantile
# $1.2816\sqrt{10} = 4.05$. If they move as one, it is $12.8$. In general it is
# $1.2816\,\big(\sum_{h,h'} \rho^{|h-h'|}\big)^{1/2}$. The marginals are the same throughout.

# %%
levels = np.arange(1, 1000) / 1000
normal = np.broadcast_to(ndtri(levels), (1, 10, len(levels)))
t = np.arange(2000)
lags = np.abs(t[:10, None] - t[:10])
noise = np.random.default_rng(0).standard_normal(len(t))
rows = {}
for name, history in {
    "noise": noise,
    "noisy cycle": noise + 2 * np.sin(t / 9),
    "walk": noise.cumsum(),
}.items():
    rho = cl.persistence([history])
    totals = cl.sample_paths(normal, [history], 50_000, levels=levels, seed=0).sum(axis=2)
    rows[name] = rho, np.quantile(totals, 0.9), ndtri(0.9) * np.sqrt((rho**lags).sum())
known = pd.DataFrame(rows, index=["rho", "Sampled", "Exact"]).T.rename_axis("History")
Table(known, "The 0.9 quantile of a ten-step total.")

# %% [markdown]
# ## Fixed marginals: the same values, in another order
#
# With `marginals="fixed"` the path whose $Z$ has rank $r$ gets the $r$-th smallest of the fixed
# values. Below are five paths (rows) of eight steps. Every column holds 1, 3, 5, 7 and 9.

# %%
knots = np.broadcast_to(np.arange(1.0, 10.0), (1, 8, 9))
for method in ("iid", "temporal", "schaake"):
    paths = cl.sample_paths(knots, [noise.cumsum()], 5, method=method, marginals="fixed", seed=0)
    print(method, paths[:, 0].round().astype(int), sep="\n")

# %% [markdown]
# ## The paper's illustration
#
# Three channels share a slow factor $f_t$, and each has faster noise $e_{d,t}$ of its own:
#
# $$ y_{d,t} = o_d + s_d \left(0.95 f_t + \sqrt{1 - 0.95^2}\, e_{d,t}\right), $$
#
# with AR(1) coefficients 0.98 and 0.90. The authors' random stream is not known, so our series is
# another draw from the same process, and its estimates can only be near theirs.

# %%
case = study.synthetic()
estimates = {
    "Correlation of A and B": case.dependence.correlation[1, 2],
    "rho": case.dependence.rho,
}
estimates = pd.Series(estimates, name="Value").rename_axis("Estimate").to_frame()
save.table("synthetic_estimates", estimates, "Estimates from the synthetic history.", digits=4)

# %% [markdown]
# We show channels 1 and 2 as A and B, and the first two of 100 paths, as the paper does.

# %%
methods = ["iid", "temporal", "channel-time"]
futures = [case.standardise(case.paths(method, "direct", 100)[0]) for method in methods]
past = case.standardise(case.cell.history)[:, -96:]
figure, grid = panels(2, 4, 10, 4.2, sharey=True)
for index, row in enumerate(grid):
    for d, name, shade in ((1, "Channel A", "#0072B2"), (2, "Channel B", "#E69F00")):
        row[0].plot(range(-95, 1), past[d], color=shade, linewidth=1.2, label=name)
        for axes, paths in zip(row[1:], futures, strict=True):
            axes.plot(range(1, 49), paths[index, d], color=shade, linewidth=1.2)
    row[0].set_ylabel(f"path {index}, standardised")
for axes, title in zip(grid[0], ["History", *(COUPLINGS[m].label for m in methods)], strict=True):
    axes.set_title(for_figure(title))
figure.supxlabel("steps from the forecast origin", fontsize=9)
legend_above(figure, grid[0, 0])
save.figure(
    "joint_movement",
    figure,
    f"Three couplings of the same {study.forecasters[0].name} marginals and the same normal draws.",
)

# %% [markdown]
# IID jitters. Temporal makes each channel smooth, and Channel-Time also makes the two move
# together. It looks better; [does it score better](05_controlled_benchmark.ipynb)?
