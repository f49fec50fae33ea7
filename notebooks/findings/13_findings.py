"""The sentences and figures of notebook 13. `gains` is Matched's, by windows, backbone and score."""

import numpy as np

from copulalib.study.report.panels import colour, for_figure, panels
from copulalib.study.report.sentences import (
    BETTER,
    interval,
    listed,
    shown_to_be,
)

SIMPLER = ["One rho for each channel", "A fitted VAR's errors", "Antithetic draws"]
UNTARGETED = ["Energy", "Ch.-VS p=1", "Time-VS p=1", "Ch.-VS p=2", "Time-VS p=2", "Trough CRPS"]


def _points(row, unit=" points"):
    """A difference in skill, with its sign and its interval."""
    size = row["Gain"] if "Gain" in row else row["Delta"]
    return f"{round(size, 1) + 0:+.1f}{unit} ({interval(row)})"


def first_steps(exact, from_roughness, rho):
    """The two estimates where they differ most from the truth."""
    return (
        f"Between the first two steps the true correlation is {exact:.2f}. Roughness gives "
        f"{from_roughness:.2f}, where Channel-Time would use {rho:.2f}."
    )


def swaps_figure(errors):
    """The error of each ensemble's variogram, on one colour scale."""
    limit = max(np.abs(error).max() for error in errors.values())
    figure, (row,) = panels(1, len(errors), 7, 3, sharey=True)
    for axes, (name, error) in zip(row, errors.items(), strict=True):
        style = {"cmap": "RdBu", "vmin": -limit, "vmax": limit, "origin": "lower"}
        image = axes.imshow(error, extent=(0.5, len(error) + 0.5) * 2, **style)
        axes.set(title=f"Ten paths, {name}", xlabel="step", xticks=range(2, len(error) + 1, 2))
    row[0].set_ylabel("step")
    figure.colorbar(image, label="error of the variogram")
    return figure


def swaps(drawn, by_hand, by_library):
    """How much of the variogram's error the swaps take out."""
    return (
        f"Our swaps take the squared error from {drawn:.2f} to {by_hand:.2f}, and the library's to "
        f"{by_library:.2f}. Every step still holds the same ten values."
    )


def candidates(leads, backbone):
    """What each half of Matched adds to Channel-Time, and which simpler ideas clearly add anything."""
    found, simpler = [], []
    for metric in ("Time-VS", "Ch.-VS"):
        rows = leads.xs(metric, level="Metric").dropna(subset="Delta")
        if rows.empty:
            continue
        blend = _points(rows.loc["Blend without swaps"])
        swapped = _points(rows.loc["Channel-Time with swaps"], "")
        found.append(
            f"On {metric}, the blend gives {blend}, and the swaps {swapped}."
            if found
            else f"With {backbone}, the blend alone changes Channel-Time's skill on {metric} by "
            f"{blend}, and the swaps alone by {swapped}."
        )
        simpler += [f'"{name}" on {metric}' for name in shown_to_be(BETTER, rows.loc[SIMPLER])]
    if not found:
        return ["These tasks have no pairs of steps or channels to score."]
    if simpler:
        return [
            *found,
            f"Of the three simpler ideas, Channel-Time is clearly beaten by {listed(simpler)}.",
        ]
    return [*found, "None of the three simpler ideas clearly beats Channel-Time on these scores."]


def gains_figure(gains):
    """Matched's gain on each score, with its interval: a panel a backbone."""
    backbones = gains.index.unique("Backbone")
    figure, (row,) = panels(
        1, len(backbones), 2 + 3.2 * len(backbones), 3.6, sharex=True, sharey=True
    )
    for axes, backbone in zip(row, backbones, strict=True):
        rows = gains.xs(backbone)
        axes.axvline(0, color="0.6", linewidth=0.8)
        axes.hlines(rows.index, rows["Low"], rows["High"], color=colour("Matched"))
        axes.plot(rows["Gain"], rows.index, "o", color=colour("Matched"), markersize=4)
        axes.set(title=for_figure(backbone), xlabel="gain over Channel-Time (points of skill)")
    row[0].invert_yaxis()
    return figure


def _losses(gains):
    """The comparisons, on any windows and with any backbone, that Matched clearly loses."""
    return gains[gains["High"] < -1e-9]


def wins_and_losses(gains, windows):
    """How many scores Matched clearly wins with each backbone, and every clear loss."""
    gains, found = gains.dropna(subset="Gain"), []
    for backbone in gains.index.unique("Backbone"):
        rows = gains.xs(windows).xs(backbone)
        wins, fair = shown_to_be(BETTER, rows), rows.index.intersection(UNTARGETED)
        found.append(
            f"With {backbone}, Matched is clearly ahead on {len(wins) or 'none'} of the {len(rows)} scores, "
            f"and on {len(fair.intersection(wins)) or 'none'} of the {len(fair)} that the swaps do not aim at."
        )
    losses = [
        f"It is clearly behind on {metric} with {backbone} on the {name} windows: {_points(row)}."
        for (name, backbone, metric), row in _losses(gains).iterrows()
    ]
    return found + (losses or ["It is clearly behind on no score, in any set of windows."])


def with_many_paths(lead, windows, backbone):
    """What is left of Matched's gain on the two variogram scores."""
    rows = lead.loc[["Time-VS", "Ch.-VS"]].dropna(subset="Delta")
    sizes = listed(
        (f"{_points(row)} on {metric}" for metric, row in rows.iterrows()), "not measured"
    )
    return f"With {backbone} on the {windows} windows, Matched's gain with 1,000 paths is {sizes}."


def ceiling(limits):
    """The task on which a coupling had the least room."""
    shares = limits["Steps move as one"].round(6)
    if shares.min() >= 80:
        return "The ceiling reaches 80% on every task, so the marginals leave room for a coupling that covers enough."
    return (
        f"The ceiling is lowest on {shares.idxmin()}, at {shares.min():.0f}%. "
        "To reach 80% of those totals would have taken better marginals, and not just a better coupling."
    )


def recovered(shares):
    """What the two methods recover on the median task, and how wide Matched's range is."""
    found = []
    for metric, between in (("Time-VS", "Between steps"), ("Ch.-VS", "Between channels")):
        paper, ours = (shares.loc[method, metric] for method in ("Channel-Time", "Matched"))
        if ours.notna().any():
            found.append(
                f"{between}, Channel-Time recovers {paper.median():.0f}% on the median task, and Matched "
                f"{ours.median():.0f}%. Their worst tasks give {paper.min():.0f}% and {ours.min():.0f}%."
            )
    return found or ["These tasks have no pairs of steps or channels."]


def answer(gains, windows, backbone, cells):
    """Matched's gain on the two variogram scores, with the first backbone."""
    names = {"Time-VS": "between steps", "Ch.-VS": "between channels"}
    rows = gains.xs(windows).xs(backbone).loc[list(names)].dropna(subset="Gain")
    if rows.empty or cells < 3:
        return "This profile has too few cells, steps or channels to tell."
    wins, lost = shown_to_be(BETTER, rows), len(_losses(gains))
    lead = "Yes" if len(wins) == len(rows) else "In part" if wins else "Not clearly"
    units = [" points of skill", ""]
    sizes = listed(
        _points(row, f"{unit} {names[metric]}").removeprefix("+")
        for (metric, row), unit in zip(rows.iterrows(), units, strict=False)
    )
    found = f"{lead}: with {backbone}{' on later windows' * (windows == 'later')}, our method Matched gains {sizes}."
    if lost:
        return f"{found} It clearly loses {lost} of {gains['Gain'].count()} comparisons."
    return found
