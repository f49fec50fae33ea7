# ---
# jupyter:
#   kernelspec:
#     display_name: Python (copulalib)
#     language: python
#     name: copulalib
# ---

# %% [markdown]
# # Does it matter which channels are correlated?
#
# Suppose that correlating the channels improves a score. A sceptic could say that independence is
# such a poor guess that *any* correlation would have done, and that the history's detail is beside the
# point.
#
# A **negative control** answers that kind of doubt. It is a copy of the method with one ingredient
# spoiled on purpose. If the copy scores as well, the ingredient was not doing the work.

# %% tags=["parameters"]
profile = "demo"  # "demo", "fev", "field", "paper", or the path of a params file
out = None  # the output folder; outputs/PROFILE by default
skip_missing = False  # go on without the tasks and backbones that cannot be had

# %%
import numpy as np
import pandas as pd

from copulalib.couplings import separable
from copulalib.dependence import equicorrelation, relabelled
from copulalib.study import Study
from copulalib.study.report.display import points, say
from copulalib.study.report.panels import panels, with_intervals
from copulalib.study.report.sentences import WORSE, compared, listed, span, tally, verdict
from copulalib.study.results.gains import OVERALL, gains_by_task
from copulalib.study.results.means import absolute, per_cell, support_size
from copulalib.study.run.metrics import JOINT_METRICS

study = Study(profile, out, skip_missing)
save = study.outputs("08_negative_controls")
say(study)

# %% [markdown]
# ## Two ways to spoil a correlation matrix
#
# Both controls are Channel-Time with another channel correlation $R_\text{ch}$. The marginals and the persistence stay.
#
# - **Equicorrelated** gives every pair of channels the mean correlation. It keeps how much there is on
#   average, and forgets that pairs differ.
# - **Permuted** shuffles the channels' names. It keeps every number, and attaches them to the wrong pairs.
#
# We try them on four channels that form two couples: A moves with B, and C with D.

# %%
couples = np.kron(np.eye(2), [[1, 0.96], [0.96, 1]])

between = ~np.eye(4, dtype=bool)
equal = np.where(between, couples[between].mean(), 1)
order = np.random.default_rng(0).permutation(4)
shuffled = couples[order][:, order]

assert np.allclose(equal, equicorrelation(couples))
assert np.allclose(shuffled, relabelled(couples, np.random.default_rng(0)))

# %%
noise = np.random.default_rng(0).standard_normal((4, 40))
toys = {"Historical": couples, "Equicorrelated": equal, "Permuted": shuffled}
figure, (top, bottom) = panels(2, 3, 9, 4.6)
for above, below, (name, matrix) in zip(top, bottom, toys.items(), strict=True):
    above.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1)
    for (i, j), value in np.ndenumerate(matrix):
        ink = "white" if value > 0.6 else "black"
        above.text(j, i, f"{value:.2g}", ha="center", va="center", size=8, color=ink)
    above.set_title(name)
    above.set_xticks(range(4), "ABCD")
    above.set_yticks(range(4), "ABCD")
    for d, z in enumerate(separable(noise, matrix, 0.9)):
        channel, shade, line = "ABCD"[d], ["#0072B2", "#E69F00"][d // 2], ["-", "--"][d % 2]
        below.plot(z, line, color=shade, linewidth=1.2, label=channel)
    below.set(xlabel="step", ylim=(-3, 3))
bottom[0].legend(ncols=4, frameon=False, fontsize=8, loc="upper center")
save.figure(
    "what_controls_destroy",
    figure,
    "Each matrix, and one path drawn with it from the same random numbers.",
)

# %% [markdown]
# On the left, lines of one colour travel together. Equicorrelated loosens both couples. Permuted has
# couples as tight as before, but with the wrong partners. A shuffle can also happen to change nothing,
# so the experiment averages over five.
#
# Here is the same on real data, for the cell with the most channels.

# %%
case = max(study.cases(), key=lambda case: len(case.cell.channels))
matrix = case.dependence.correlation
matrices = {
    "Historical": matrix,
    "Equicorrelated": equicorrelation(matrix),
    "Permuted": relabelled(matrix, np.random.default_rng(0)),
}
figure, (row,) = panels(1, 3, 8, 2.6)
for axes, (name, shown) in zip(row, matrices.items(), strict=True):
    image = axes.imshow(shown, cmap="RdBu_r", vmin=-1, vmax=1)
    axes.set(title=name, xticks=[], yticks=[])
figure.colorbar(image, ax=row, shrink=0.8)
save.figure(
    "control_matrices",
    figure,
    f"The channel correlation of {case.cell.task}, and its two controls.",
)

# %% [markdown]
# A control can only destroy what is there. If all pairs are about equally correlated, both controls
# are nearly the history. With two channels there is one pair, and they are exactly the history.
#
# ## The experiment
#
# The marginals are fixed, as in [notebook 05](05_controlled_benchmark.ipynb). The score to watch is
# Ch.-VS, which asks whether pairs of channels are as far apart as they should be. All three methods
# have the same persistence, so Time-VS serves as a check: only chance can move it.

# %%
experiment = study.controlled(["channel-time", "equicorrelated", "permuted"])
scores = study.score(experiment)
save.scores("negative_controls", per_cell(scores))
setting = f"Fixed marginals, N = {experiment.budgets[0]}."

names = ["Equicorrelated", "Permuted"]
gains = {
    name: gains_by_task(study, scores, ["Channel-Time"], against=name).droplevel("Method")
    for name in names
}

# %%
table = pd.concat({f"against {name}": gains[name] for name in names}, names=["Control"])
table = table.swaplevel(0, 1)
caption = f"The percentage by which Channel-Time lowers each control's score, with 95% intervals. Right of the line, the history's detail helps. {setting}"
save.figure("negative_controls_by_task", with_intervals(table, JOINT_METRICS, "gain (%)"), caption)

# %%
pooled = {name: gains[name].loc[OVERALL] for name in names}
paired_channels = len(matrix) > 1


def finding(name):
    row = pooled[name].loc["Ch.-VS"]
    by_task = gains[name].xs("Ch.-VS", level="Metric")["Delta"].drop(OVERALL)
    return f"On Ch.-VS, Channel-Time is {compared(row, name)}, and {tally(row)}. Its gain is {span(by_task)}."


points(
    *(
        map(finding, names)
        if paired_channels
        else ["No task has two channels, so there is nothing to spoil."]
    ),
    f"On Time-VS, the check, it is {listed(compared(pooled[name].loc['Time-VS'], name) for name in names)}.",
)

# %% [markdown]
# The paper reports raw differences, in which tasks with large scores count for more. `Delta` is
# Channel-Time minus the control, so here negative favours the history. Wins, ties and losses count tasks.

# %% tags=["hide-input"]
means, tables = absolute(scores), {}
for name in names:
    levels = {
        "n": support_size(scores),
        "Channel-Time": means.loc["Channel-Time"],
        "Control score": means.loc[name],
    }
    gaps = study.paired(scores, ["Channel-Time"], against=name).loc["Channel-Time"]
    tables[name] = pd.DataFrame(levels).join(gaps)
controls = pd.concat(tables, names=["Control", "Metric"])
caption = f"Channel-Time against each control, with 95% intervals. {setting}"
save.table("negative_controls", controls, caption, digits=None)

# %%
raw = {
    name: verdict(-tables[name].loc["Ch.-VS", "High"], -tables[name].loc["Ch.-VS", "Low"])
    for name in names
}
relative = {name: verdict(*pooled[name].loc["Ch.-VS", ["Low", "High"]]) for name in names}
measured = pooled["Permuted"].loc["Ch.-VS"].notna().all()
worse = [
    f"{name} on {metric}"
    for (name, metric), row in controls.iterrows()
    if verdict(-row["High"], -row["Low"]) == WORSE
]
in_raw = f"In raw Ch.-VS it is {listed(f'{word} {name}' for name, word in raw.items())}."
say(
    measured and in_raw.replace(" it is ", ", Channel-Time is ", 1),
    measured
    and (
        "That agrees with the percentages."
        if raw == relative
        else "So the verdict depends on how tasks are weighted."
    ),
    measured
    and worse
    and f"The history does not win everywhere: it is worse than {listed(worse)}.",
    not measured and "This profile has too few channels or cells for a verdict.",
)

# %% [markdown]
# ## The answer

# %%
words = {*raw.values(), *relative.values()}
lead = "These tasks cannot tell."
if measured and words == {"better than"}:
    lead = "Yes, on these tasks."
elif measured and "better than" in words:
    lead = "The evidence is mixed."
elif measured and "worse than" in words:
    lead = "On these tasks the history's detail does harm."
save.answer(
    lead,
    "On Ch.-VS, the score for pairs of channels, the history's own correlations are",
    f"{compared(pooled['Equicorrelated'].loc['Ch.-VS'], 'one shared correlation')}, and",
    f"{compared(pooled['Permuted'].loc['Ch.-VS'], 'the same correlations on shuffled channels')}.",
    measured and raw != relative and in_raw.replace(" it is ", " they are ", 1),
)

# %% [markdown]
# Next: [why sample at all, when there is a median](09_median_reference.ipynb)?
