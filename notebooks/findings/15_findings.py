"""The words and figures of notebook 15. The verdicts are the library's, and are only worded here."""

import numpy as np

from copulalib.study.report.formats import Table
from copulalib.study.report.panels import colour, for_figure, legend_above, panels
from copulalib.study.report.sentences import (
    BETTER,
    WORSE,
    counted,
    interval,
    listed,
    number,
    verdict,
)
from copulalib.study.results.verdicts import (
    ALL_VERDICTS,
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    NEAR_MISS,
    READING,
    UNTESTABLE,
    WIDE,
)
from copulalib.study.run.metrics import JOINT_METRICS

SIDES = {WIDE: "our estimate agrees", NEAR_MISS: "our estimate disagrees"}


def _gaps(table):
    """How far each of our skills lies from the published one."""
    return (table["Reproduced"] - table["Published"]).abs().dropna()


def _against(claims):
    """Which claims our estimate contradicts, whether clearly or not."""
    return (claims["Verdict"] == FAILS) | (claims["Why"] == NEAR_MISS)


def like_for_like(alike):
    """How closely the paper's rows for our backbones come back."""
    if alike.empty:
        return "This run has other backbones or other tasks, so that comparison does not apply: see the paper profile."
    gaps = _gaps(alike)
    row, score = gaps.idxmax()
    return (
        f"Of these {len(gaps)} skills, {(gaps < 1).sum()} come back within one point. The widest gap is "
        f"{number(gaps.max())} points, on {score} with {row.replace(' / ', ' in ')} mode."
    )


def main_table(main):
    """How the paper's main table compares with ours."""
    gaps = _gaps(main)
    method, score = widest = gaps.idxmax()
    protocol, metric = score.split(" ", 1)
    inside = main["Published"].between(main["Low"], main["High"]).sum()
    yield f"Of the {len(gaps)} published skills, {(gaps < 1).sum()} lie within one point of ours, and"
    yield f"{'all' if inside == len(gaps) else inside} inside our intervals."
    yield (
        f"The widest gap is for {method} on {metric} ({protocol.lower()}): {number(main.loc[widest, 'Reproduced'])}% "
        f"here, against {number(main.loc[widest, 'Published'])}% in the paper."
    )


def own_numbers(verdicts):
    """How the paper's own numbers fare under our tests."""
    rest = (verdicts == UNTESTABLE).sum()
    text = f"The paper's own numbers pass {(verdicts == HOLDS).sum()} of the {len(verdicts)} tests of its results."
    return text + (
        f" For the other{f' {rest}' if rest > 1 else ''} it prints no number." if rest else ""
    )


def listing(claims, topic=None):
    """Claims with their verdicts and evidence; those of a topic also with their place in the paper."""
    rows = (claims[claims["Topic"] == topic] if topic else claims).reset_index().set_index("No.")
    rows.loc[rows["Kind"] == READING, "Claim"] += " (our reading of a table)"
    rows["Verdict"] += [f": {SIDES.get(why, why)}" if why else "" for why in rows["Why"]]
    return Table(rows[["Claim", "Verdict", *(["Where"] if topic else []), "Test", "Evidence"]])


def shortfalls(stated, readings):
    """How many of the stated results fail, and on which side the inconclusive ones lie."""
    failed, doubtful = (stated[stated["Verdict"] == v] for v in (FAILS, INCONCLUSIVE))
    yield f"Of the {len(stated)} results that the paper states, {len(failed) or 'none'} {'fail' if len(failed) > 1 else 'fails'}."
    if len(doubtful):
        agree = (doubtful["Why"] == WIDE).sum()
        cited = doubtful["Evidence"].str.contains("Ch.-VS", regex=False).sum()
        yield f"Our estimates agree with the paper in {agree or 'none'} of the {len(doubtful)} that are inconclusive."
        if cited > 1:
            yield f"Those doubts are not all separate: {cited} of the {len(doubtful)} have Ch.-VS in their evidence."
    if _against(stated).any() or _against(readings).any():
        yield "These are the claims that our estimates go against:"


def contrary(results):
    """The claims that our estimates contradict, with those that fail first; or None."""
    rows = results[_against(results)].sort_values(
        "Verdict", key=lambda v: v != FAILS, kind="stable"
    )
    return listing(rows) if len(rows) else None


def harm(skills):
    """The clear losses against IID, and how many more estimates are below zero."""
    skills = skills.dropna(subset="Skill")
    below = skills[skills["Skill"] < 0]
    clear = below[below["High"] < 0]
    if below.empty:
        yield f"None of the {len(skills)} skills is below zero."
        return
    yield (
        f"Of {len(skills)} skills, {len(below)} {'is' if len(below) == 1 else 'are'} below zero, and "
        f"{len(clear) or 'none'} of those {'are clear losses' if len(clear) > 1 else 'is a clear loss'}."
    )
    for (method, metric), own in clear.groupby(["Method", "Metric"], sort=False):
        worst = own["Skill"].idxmin()
        where = (
            f" in {len(own)} settings. Its lowest skill is" if len(own) > 1 else ", with a skill of"
        )
        yield f"{method} clearly loses on {metric}{where} {number(own.loc[worst, 'Skill'])}% ({interval(own.loc[worst])}) in the row “{worst[0]}”."
    if len(rest := below.drop(clear.index)):
        setting, method, metric = worst = rest["Skill"].idxmin()
        yield (
            f"{'Of the rest, the' if len(clear) else 'The'} lowest is {method}'s on {metric}: {number(rest.loc[worst, 'Skill'])}% "
            f"({interval(rest.loc[worst])}) in the row “{setting}”."
        )


def bends(table):
    """Which joint scores keep their gain under every change."""
    general = table[table.index.str.startswith(("Skill stays", "Intervals"))]
    if (general["Verdict"] == UNTESTABLE).any():
        return "This run has too few tasks, channels or steps to test all of these."
    frail = [s for s in JOINT_METRICS if general["Missed on"].str.contains(s, regex=False).any()]
    firm = [s for s in JOINT_METRICS if s not in frail]
    if not (firm and frail):
        return f"{'Every' if firm else 'No'} joint score keeps a clear gain over IID through all of these changes."
    return f"The gain over IID survives all of these changes on {listed(firm)}. On {listed(frail)}, some leave it in doubt."


def modes(backbones):
    """Which backbones the verdicts on inference modes rest on."""
    if backbones:
        return f"These verdicts rest on {listed(backbones)}."
    return "No pretrained backbone has both inference modes here, so these claims are not tested."


def _tally(claims):
    """The verdicts, counted. That none fails is said too."""
    counts = claims["Verdict"].value_counts()
    words = {
        HOLDS: ("holds", "hold"),
        FAILS: ("fails", "fail"),
        INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
        UNTESTABLE: ("cannot be tested", "cannot be tested"),
    }
    return listed(
        f"{n or 'none'} {forms[int(n > 1)]}"
        for name, forms in words.items()
        if (n := counts.get(name, 0)) or name in (HOLDS, FAILS)
    )


def answer(alike, main, stated, backbones, absent, theirs, extra):
    """What was run, Channel-Time's two main skills, and the verdicts. `absent` and `extra` count tasks."""
    own = f"{theirs - absent} of the paper's {theirs} tasks"
    tasks = own if not extra else counted(extra, "other task")
    tasks = f"{own} and {tasks}" if extra and absent < theirs else tasks
    if len(alike):
        gaps = _gaps(alike)
        yield f"With {backbones} on {tasks}, our {len(gaps)} comparable skills differ from the published ones by {number(gaps.max())} points at most."
    else:
        yield f"This run uses {backbones} on {tasks}, so it is no direct replication."
    shown, skills = main.loc["Channel-Time"].rename(lambda score: score.removeprefix("Fixed ")), []
    if f"{backbones} / multivariate" in alike.index.unique(0):
        shown = alike.loc[f"{backbones} / multivariate"]
    for axis, score in (("steps", "Time-VS"), ("channels", "Ch.-VS")):
        row = shown.loc[score]
        if not np.isnan(row["Reproduced"]):
            doubt = "" if verdict(row["Low"], row["High"]) in (BETTER, WORSE) else "an uncertain "
            skills.append(
                f"{doubt}{number(row['Reproduced'], 0)}% between {axis} ({interval(row, digits=0)})"
            )
    if skills:
        yield f"Channel-Time's gain over independent sampling is {listed(skills)}."
    yield f"Of the paper's {len(stated)} stated results, {_tally(stated)}."
    if len(failed := stated.index[stated["Verdict"] == FAILS]) == 1:
        yield f"The failure: “{failed[0]}”."


def main_figure(main, methods):
    """The paper's main table and ours, a panel for each protocol and joint score."""
    figure, grid = panels(2, 3, 9, 4.2, sharey=True, sharex="col")
    for row, protocol in zip(grid, ("Fixed", "Direct"), strict=True):
        for axes, metric in zip(row, JOINT_METRICS, strict=True):
            pair = main.xs(f"{protocol} {metric}", level="Score").loc[methods]
            axes.axvline(0, color="0.8", linewidth=0.8)
            axes.hlines(methods, pair["Low"], pair["High"], color=colour("Matched"), linewidth=1)
            hollow = {"color": "black", "fillstyle": "none", "markersize": 8, "zorder": 3}
            axes.plot(pair["Published"], methods, "o", label="published", **hollow)
            axes.plot(pair["Reproduced"], methods, "o", color=colour("Matched"), label="this run")
            axes.set_title(f"{protocol}: {metric} skill (%)", fontsize=9)
    grid[0, 0].set_ylim(len(methods) - 0.5, -0.5)
    legend_above(figure, grid[0, 0])
    return figure


def verdict_figure(claims):
    """A numbered mark for each claim, in a row for each topic."""
    shades = (colour("Temporal"), "#F0E442", colour("Matched"), "0.85")
    topics = list(claims["Topic"].unique())
    figure, ((axes,),) = panels(1, 1, 8, 3.2)
    places = claims.assign(
        x=claims.groupby("Topic").cumcount(), y=claims["Topic"].map(topics.index)
    )
    for name, shade, marker in zip(ALL_VERDICTS, shades, "ohDs", strict=True):
        own, size = places[places["Verdict"] == name], 210 if marker == "D" else 290
        axes.scatter(own["x"], own["y"], s=size, c=shade, marker=marker, label=name)
        for x, y, label in zip(own["x"], own["y"], own["No."], strict=True):
            ink = "white" if name in (HOLDS, FAILS) else "black"
            axes.text(x, y, label, ha="center", va="center_baseline", color=ink, fontsize=8)
    axes.set(
        yticks=range(len(topics)), yticklabels=topics, xticks=[], ylim=(len(topics) - 0.4, -0.6)
    )
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.tick_params(length=0)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9, markerscale=0.5)
    return figure


def skill_figure(skills):
    """Every skill as a shaded number, in bold where its interval excludes zero."""
    grid = skills["Skill"].unstack(sort=False)
    clear = ((skills["Low"] > 0) | (skills["High"] < 0)).unstack(sort=False).to_numpy()
    figure, ((axes,),) = panels(1, 1, 8, 1 + 0.19 * len(grid))
    axes.imshow(grid, cmap="RdBu", vmin=-25, vmax=25, aspect="auto", alpha=0.55)
    for (y, x), value in np.ndenumerate(grid.to_numpy()):
        text = "" if np.isnan(value) else number(value, 2 if abs(value) < 0.1 else 1)
        weight = "bold" if clear[y, x] else None
        axes.text(x, y, text, ha="center", va="center", fontsize=8, weight=weight)
    axes.set_yticks(range(len(grid)), [for_figure(f"{s}: {m}") for s, m in grid.index], fontsize=8)
    axes.set_xticks(range(grid.shape[1]), grid.columns)
    methods = len(grid.index.unique("Method"))
    borders = np.arange(methods, len(grid), methods) - 0.5
    axes.hlines(borders, -0.5, grid.shape[1] - 0.5, "white", linewidth=3)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    return figure
