"""Coverage and scores, from the cases."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...calibration import LEVEL, TAILS, Ranks
from .cases import GRAND, PEAK, RISK, SERIES, STEP, TOLERANCE, TOTAL
from .methods import APART, DEFAULT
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


def _corrections(cases: pd.DataFrame, covered: pd.Series) -> dict[str, float]:
    """How far the paths lay from the outcomes, and the coverage had they been moved that far.

    A case whose outcome ties with its paths, or whose interval has no width, is not moved. The
    sizes are unknown if most outcomes tie with many paths, as sparse counts do.
    """
    outcome, low, median, high = (cases[name] for name in ("outcome", "low", "median", "high"))
    width, slices = high - low, cases["rank_to"] - cases["rank_from"]
    free, error = (width > 0) & (slices < 1.5 * slices.min()), outcome - median
    shift = (error / width)[free].median() if free.any() else 0.0
    moved = covered.mask(free, (outcome - width * shift).between(low, high) * 1.0)

    def needed(room: pd.Series, distance: pd.Series, level: float) -> float:
        return float((distance / room).fillna(0).quantile(level, interpolation="higher"))

    positive = (outcome >= 0).all() and (median > 0).mean() > 0.9
    sizes = {
        "shift": (error / width)[width > 0].median(),
        "relative_shift": (error / median)[median > 0].median() if positive else np.nan,
        "stretch": needed((high - median).where(error > 0, median - low), error.abs(), LEVEL),
        "q95_stretch": needed(cases["q95"] - median, error, 1 - RISK),
    }
    sparse = slices.median() > 0.2
    known = {k: v if not sparse and np.isfinite(v) else np.nan for k, v in sizes.items()}
    return {"recentred": moved.mean(), **known}


def _share(name: str, hits: pd.Series, origins: pd.Series, count: float) -> dict[str, float]:
    """A share of the cases, and its interval."""
    groups = hits.groupby(origins)
    ends = ("low", "high") if name == "covered" else (f"{name}_low", f"{name}_high")
    values = share(groups.sum().to_numpy(), groups.size().to_numpy(float), count)
    return dict(zip((name, *ends), values, strict=True))


def _passed(cases: pd.DataFrame, count: float) -> dict[str, float]:
    """The share past the 95% point, and its interval.

    A rare event looks steady in a stretch that happens to lack it. So the upper end is at least
    what it would be had the share swung, for its size, as the share above the median did.
    """
    passed, above = mass(cases, 1 - RISK, 1), mass(cases, 0.5, 1)
    own, p = _share("passed", passed, cases["origin"], count), min(passed.mean(), 1)
    swinging = p + (above - above.mean()) * 2 * np.sqrt(p * (1 - p))
    high = _share("passed", swinging, cases["origin"], count)["passed_high"]
    return own | {"passed_high": max(high, own["passed_high"])}


def coverage(cases: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for key, own in cases.groupby(["question", "method"], observed=True):
        covered, count, origins = mass(own, *TAILS), separate(own), own["origin"]
        groups = own.assign(covered=covered).groupby(SERIES, sort=False)
        each = groups["covered"].mean()
        worth = count * groups["origin"].nunique() / origins.nunique()
        failing = clearly_below(LEVEL - TOLERANCE, each.to_numpy(), worth.to_numpy())
        corrections = _corrections(own, covered)
        rows[key] = {
            **_share("covered", covered, origins, count),
            **{"least": each.min(), "most": each.max(), "failing": int(failing.sum())},
            **_share("above", mass(own, 0.5, 1), origins, count),
            "recentred": corrections["recentred"],
            **{"series": len(each), "origins": origins.nunique()},
            **_passed(own, count),
            **{"under": mass(own, 0, TAILS[0]).mean(), "over": mass(own, TAILS[1], 1).mean()},
            **corrections,
        }
    return _table(rows)


def by_period(cases: pd.DataFrame, periods: int) -> pd.Series:
    """The coverage in each of several runs of origins, earliest first."""
    order = cases["origin"].rank(method="dense") - 1
    return mass(cases, *TAILS).groupby(order * periods // (order.max() + 1)).mean()


def _table(rows: dict[Any, Any], columns: list[str] | None = None) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(list(rows), names=["question", "method"])
    return pd.DataFrame(list(rows.values()), index, columns)


def baseline(methods: pd.Index) -> str:
    """What skill is measured against: what `couple` does by default, if that was checked."""
    return str(next((name for name in (DEFAULT, APART) if name in methods), methods[0]))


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
