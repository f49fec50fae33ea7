"""Coverage and scores, from the cases."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...calibration import LEVEL, TAILS, Ranks
from .cases import GRAND, PEAK, SERIES, STEP, TOLERANCE, TOTAL
from .methods import APART
from .uncertainty import clearly_below, ratio, share

OVERALL = "overall"


def separate(cases: pd.DataFrame) -> float:
    """The number of whole horizons that the cases' origins cover."""
    return 1 + float(cases.groupby("origin")["fresh"].first().iloc[1:].sum())


def ranks_of(cases: pd.DataFrame) -> Ranks:
    return Ranks(cases["rank_from"].to_numpy(), cases["rank_to"].to_numpy())


def mass(cases: pd.DataFrame, start: float, stop: float) -> pd.Series:
    return pd.Series(ranks_of(cases).between(start, stop), cases.index)


def by_series(cases: pd.DataFrame) -> pd.DataFrame:
    """The coverage of each series, by question and method."""
    groups = cases.assign(covered=mass(cases, *TAILS), above=mass(cases, 0.5, 1)).groupby(
        ["question", "method", *SERIES], observed=True, sort=False
    )
    table = groups[["covered", "above"]].mean().assign(origins=groups["origin"].nunique())
    return table.sort_index(level=[0, 1], sort_remaining=False)


def _recentred(cases: pd.DataFrame, covered: pd.Series) -> float:
    """The coverage had every interval been moved by the same share of its width, to remove bias.

    A case whose outcome ties with its paths, or whose interval has no width, stays as it was.
    """
    width, slices = cases["high"] - cases["low"], cases["rank_to"] - cases["rank_from"]
    free = (width > 0) & (slices < 1.5 * slices.min())
    if not free.any():
        return float(covered.mean())
    moved = cases["outcome"] - width * ((cases["outcome"] - cases["median"]) / width)[free].median()
    return float(covered.mask(free, moved.between(cases["low"], cases["high"]) * 1.0).mean())


def coverage(cases: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for key, own in cases.groupby(["question", "method"], observed=True):
        covered, count = mass(own, *TAILS), separate(own)
        sums = pd.DataFrame({"in": covered, "above": mass(own, 0.5, 1), "cases": 1.0})
        hits, above, total = sums.groupby(own["origin"]).sum().to_numpy().T
        groups = own.assign(covered=covered).groupby(SERIES, sort=False)
        each, worth = groups["covered"].mean(), count * groups["origin"].nunique() / len(total)
        failing = clearly_below(LEVEL - TOLERANCE, each.to_numpy(), worth.to_numpy())
        rows[key] = (
            *share(hits, total, count),
            *(each.min(), each.max(), int(failing.sum())),
            *share(above, total, count),
            *(_recentred(own, covered), len(each), len(total)),
        )
    names = "covered low high least most failing above above_low above_high recentred"
    return _table(rows, [*names.split(), "series", "origins"])


def _table(rows: dict[Any, tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(list(rows), names=["question", "method"])
    return pd.DataFrame(list(rows.values()), index, columns)


def baseline(methods: pd.Index) -> str:
    """What skill is measured against: what `couple` does by default, if that was checked."""
    return str(next((name for name in ("channel-time", APART) if name in methods), methods[0]))


def _losses(cases: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, float]]:
    """For each question, the scaled CRPS of each method (columns) by origin and series."""
    scaled = cases[(cases["question"] != STEP) & (cases["scale"] > 0)]
    scaled = scaled.assign(loss=scaled["crps"] / scaled["scale"])
    inside, count = [], 0.0
    for question, own in scaled.groupby("question", observed=True):
        groups = own.groupby(["origin", *SERIES, "method"], observed=True, sort=False)
        losses = groups["loss"].mean().unstack("method")
        losses = losses[[name for name in own["method"].cat.categories if name in losses]]
        yield str(question), losses, separate(own)
        if question in (TOTAL, PEAK, GRAND) and (unit := losses[baseline(losses.columns)].sum()):
            inside.append(losses / unit)
            count = max(count, separate(own))
    if inside:
        pooled = pd.concat(inside).groupby(level=["origin", *SERIES], sort=False).sum()
        yield OVERALL, pooled, count


def _skill(losses: pd.DataFrame, method: str, rival: str, count: float) -> Floats:
    """1 - CRPS(method) / CRPS(rival), and its paired interval."""
    value, low, high = ratio(losses[method].to_numpy(), losses[rival].to_numpy(), count)
    return 1 - np.array([value, high, low])


def scores(cases: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for question, losses, count in _losses(cases):
        base = baseline(losses.columns)
        by_origin, each = (
            losses.groupby(level="origin").sum(),
            losses.groupby(level=SERIES, sort=False).sum(),
        )
        each, best = each[each[base] > 0], by_origin.sum().idxmin()
        for method in losses:
            skills = 1 - each[method] / each[base]
            rows[question, method] = (
                *_skill(by_origin, method, base, count),
                *(skills.min(), skills.max()),
                *_skill(by_origin, best, method, count),
            )
    names = "skill low high least most behind behind_low behind_high"
    return _table(rows, names.split())
