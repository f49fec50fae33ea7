# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # How high can the total over all stores go?
#
# So far each **item**, such as a store or a sensor, has had paths of its own, drawn apart from the
# others'. Add up a thousand such items and their errors all but cancel. Real errors do not: a wet
# week or a holiday reaches every store at once.
#
# Making all items the channels of one would tie them together, but the paper's channel correlation
# takes memory that grows with the square of their number, and time that grows with the cube. Is
# there a cheaper way?

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtri

import copulalib as cl
from copulalib.calibration import Ranks
from copulalib.paths.origin import paths_at
from copulalib.paths.request import Request
from copulalib.study import Study
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import colour, for_figure, gallery, legend_above, panels
from copulalib.study.report.sentences import counted, span
from copulalib.study.run import rolling_origins

study = Study(profile, out, skip_missing)
save = study.outputs("18_totals_across_items")
say(study)

# %% [markdown]
# ## A little in common goes a long way
#
# Take $M$ stores whose errors have unit variance and a correlation $r$ with each other. Their total
# has the variance $M + M(M - 1)\,r$. Sampling them apart keeps only the first term.

# %%
counts = np.geomspace(1, 10_000, 50)
figure, ((axes,),) = panels(1, 1, 5.5, 2.8)
for r, shade in {0.01: "#56B4E9", 0.05: "#0072B2", 0.2: "black"}.items():
    axes.loglog(counts, np.sqrt(1 + (counts - 1) * r), color=shade, label=f"r = {r}")
axes.set(xlabel="stores", ylabel="true spread / spread apart")
axes.set_yticks([1, 3, 10, 30], ["1", "3", "10", "30"])
legend_above(figure, axes)
picture(figure, "A correlation too small to notice in one pair rules the total of many.")

# %% [markdown]
# ## The same weights for every item
#
# The [residual method](16_residual_method.ipynb) makes a path by mixing an item's past errors with
# random weights, one for each past origin. Let every item use the *same* weight for the same
# origin. A path that gives weight to a day when all stores sold well is then high in all of them.
#
# No store needs to see another, so the work is linear in their number. For the same reason they
# cannot agree on a block of the past, and mix all of it evenly. We try it on 500
# stores with a correlation of 0.05, one step ahead.

# %%
M, L, r = 500, 400, 0.05
rng = np.random.default_rng(0)
errors = np.sqrt(r) * rng.standard_normal(L) + np.sqrt(1 - r) * rng.standard_normal((M, L))
true_spread = np.sqrt(M + M * (M - 1) * r)


def scores(own_errors, weights):
    return weights @ own_errors / np.linalg.norm(own_errors)


shared = rng.standard_normal((1000, L))
by_hand = sum(scores(own, shared) for own in errors)

# %% [markdown]
# The library does this with `across_items=True`. It takes tables, here with a column that puts each
# store in a region.

# %%
stores = pd.DataFrame({"store": range(M), "region": np.where(np.arange(M) < 100, "north", "south")})
history = stores.merge(pd.Series(range(L), name="day"), how="cross").assign(
    sales=50 + errors.ravel()
)
deciles = {str(k / 10): 50 + ndtri(k / 10) for k in range(1, 10)}
forecast = stores[["store"]].assign(day=L, **deciles)

coupled = cl.couple(forecast, history, method="residual", across_items=True, seed=0)
total = coupled.total("items").values.ravel()
assert abs(total.std() / by_hand.std() - 1) < 0.15
coupled.total("items", by="region").quantile().round()

# %%
with warnings.catch_warnings(record=True) as notices:
    warnings.simplefilter("always")
    apart = cl.couple(forecast, history, method="residual", seed=0).total("items").values.ravel()
say(
    f"The total's true standard deviation is {true_spread:.0f}. Coupled, the paths give {total.std():.0f}.",
    f"Apart they give {apart.std():.0f}, with the notice: “{notices[-1].message}”.",
)

# %%
grid = 50 * M + np.linspace(-4, 4, 81) * true_spread
density = np.exp(-(((grid - 50 * M) / true_spread) ** 2) / 2) / (true_spread * np.sqrt(2 * np.pi))
COLOURS = {"Apart": colour("IID"), "Coupled": colour("Residual"), "Coupled + past": "#56B4E9"}
figure, ((axes,),) = panels(1, 1, 6, 2.8)
for label, values in {"Apart": apart, "Coupled": total}.items():
    axes.hist(values, grid, density=True, color=COLOURS[label], alpha=0.55, label=label)
axes.plot(grid, density, "k", linewidth=1, label="the truth")
axes.set(xlabel="total sales", yticks=[])
legend_above(figure, axes)
picture(figure, "The total over 500 stores, sampled apart and coupled.")

# %% [markdown]
# There are more stores here than past days, so many pairs look related by chance. Such accidents
# are as often negative as positive, and cancel in the total. Shuffling each store's days destroys
# what they share, and should bring the spread back to $\sqrt{M}$.

# %%
shuffled = history.assign(sales=50 + rng.permuted(errors, axis=1).ravel())
unrelated = cl.couple(forecast, shuffled, method="residual", across_items=True, seed=0)

# %%
say(f"It gives {unrelated.total('items').values.std():.1f}, where the truth is {np.sqrt(M):.1f}.")

# %% [markdown]
# They cancel less well when the marginals are skewed, since a positive accident then adds more than
# a negative one takes away. Here the same unrelated stores are lognormal, with a long history and
# with a short one.

# %%
skewed = forecast.assign(**{level: np.exp(value - 50) for level, value in deciles.items()})
too_wide = {}
for days in (L, 50):
    recent = shuffled.query("day >= @L - @days").eval("sales = exp(sales - 50)")
    paths = cl.couple(skewed, recent, method="residual", across_items=True, lower=0, seed=0)
    independent = np.sqrt(sum(paths[store].values.var() for store in paths))
    too_wide[days] = paths.total("items").values.std() / independent

# %%
say(
    f"The total has {too_wide[L]:.2f} times its true spread from {L} days, and {too_wide[50]:.2f} times from 50.",
    "So with skewed items that far outnumber their past steps, expect a total that is too wide.",
)

# %% [markdown]
# ## Real sets of items
#
# We forecast every item from a series of origins, and score the later two thirds: at each step,
# the total over all items, with 500 paths held at zero or above. **Coupled + past** also mixes the
# errors of the earlier forecasts that had ended by then. Those errors are not centred, so a bias
# that the items share widens the total. An item with a gap in its second half is left out, since
# the total would then be unknown.

# %% tags=["hide-input"]
item_sets = study.item_sets()


def forecasts(items):
    cases = rolling_origins.forecast(study, rolling_origins.item_cells(items), apart=True)
    own = rolling_origins.rounds(cases, items.horizon)
    return own[len(own) // 3 :]


def judge(one):
    cell, origins = one.case.cell, one.item_origins()
    alone = [origin.without_past for origin in origins]
    ways = {"Apart": (alone, False), "Coupled": (alone, True), "Coupled + past": (origins, True)}
    truth, tables = cell.truth.sum(axis=0), []
    for method, (known, across_items) in ways.items():
        request = Request.of(500, "residual", "direct", one.seed(), across_items, lower=0)
        totals = sum(paths_at(origin, request)[0][:, 0] for origin in known)  # as `couple` does
        low, middle, high = np.quantile(totals, [0.1, 0.5, 0.9], axis=0)
        ranks = Ranks.among(totals, truth)
        row = {"Set": cell.task, "Items": len(origins), "Origin": cell.origin, "Method": method}
        row |= {"Step": range(len(truth)), "Low": low, "Median": middle, "High": high}
        row |= {"Below": 100 * ranks.between(0, 0.1), "Above": 100 * ranks.between(0.9, 1)}
        tables.append(pd.DataFrame({**row, "Outcome": truth, "CRPS": cl.crps(totals, truth)}))
    return pd.concat(tables)


judged = [judge(one) for items in item_sets for one in forecasts(items)]

# %% tags=["hide-input"]
if judged:
    steps = pd.concat(judged)
    groups = steps.groupby(["Set", "Method"], sort=False)
    table = groups.agg(Items=("Items", "first"), Origins=("Origin", "nunique"))
    table = table.join(groups[["Below", "Above", "CRPS"]].mean())
    table.insert(2, "Covered", 100 - table["Below"] - table["Above"])
    table["CRPS"] = 100 * table["CRPS"] / table["CRPS"].groupby("Set").transform("first")
    backbone = study.forecasters[0].name
    caption = f"Each step's total over all items, with {backbone}: outcomes (%) inside, below and above the 80% interval, and CRPS as a percentage of that apart."
    shown = save.table("item_totals", table, caption, digits=0)
else:
    shown = say(
        "This profile has no sets of many items. The field profile has four: make study PROFILE=field."
    )
shown

# %%
shown = None
if judged:
    figure, grid = gallery(len(item_sets), 2, 4.5, 2.4)
    for axes, (name, own) in zip(grid, steps.groupby("Set", sort=False), strict=True):
        last = own[own["Step"] == own["Step"].max()].set_index(["Method", "Origin"])
        for method in ("Coupled + past", "Coupled", "Apart"):
            band = last.loc[method]
            axes.fill_between(
                band.index,
                band["Low"],
                band["High"],
                color=COLOURS[method],
                alpha=0.4,
                linewidth=0,
                label=method,
            )
        axes.plot(band.index, band["Outcome"], "k.-", linewidth=1, label="outcome")
        axes.set(title=for_figure(name), xlabel="origin")
    legend_above(figure, grid[0])
    shown = save.figure(
        "item_totals",
        figure,
        "80% intervals for the total over all items at the horizon's last step, from each origin.",
    )
shown


# %% [markdown]
# Misses on both sides mean that an interval is too narrow. Misses on one side mean that the items'
# forecasts are off centre in the same direction. That adds up over the items, and no coupling
# moves it: the marginals must be mended.
#
# ## The answer


# %%
def finding(name):
    own = table.loc[name]
    covered, best = own["Covered"], own.loc["Coupled + past"]
    side = "above" if best["Above"] > best["Below"] else "below"
    lopsided = best["Covered"] < 70 and best[side.title()] > 3 * min(best["Above"], best["Below"])
    return say(
        f"{name} ({counted(int(best['Origins']), 'origin')}): 80% intervals hold {covered['Apart']:.0f}% of totals apart,",
        f"{covered['Coupled']:.0f}% coupled and {best['Covered']:.0f}% with earlier forecasts.",
        f"Coupling changes the CRPS by {own.loc['Coupled', 'CRPS'] - 100:+.0f}%.",
        lopsided and f"The misses lie {side} the interval, so the forecasts share a bias.",
        best["Covered"] < 70 and not lopsided and "The intervals are still too narrow.",
        best["Covered"] > 90 and "The coupled intervals are wider than they need be.",
    ).text


names = list(table.index.unique("Set")) if judged else []
points(*map(finding, names)) if judged else None

# %%
near = [name for name in names if 70 <= table.loc[(name, "Coupled + past"), "Covered"] <= 90]
save.answer(
    f"On {M} simulated stores, shared weights give a total {total.std() / true_spread:.2f} times its true spread, against {apart.std() / true_spread:.2f} apart.",
    *(
        f"{label}, 80% intervals on real sets hold {span(table.xs(method, level='Method')['Covered'], digits=0)}."
        for method, label in {"Apart": "Apart", "Coupled + past": "Coupled with the past"}.items()
        if names
    ),
    names and f"That is within ten points of the promise on {len(near)} of the {len(names)} sets.",
)

# %% [markdown]
# Coupling supplies the dependence that past errors show, and nothing else. Before you trust a total
# over many items, count its coverage with a [backtest](17_backtest.ipynb).
