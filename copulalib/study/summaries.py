"""Tidy scores -> supports, dataset-equal means, skill and paired comparisons."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import CopulalibError, unknown
from .bootstrap import bootstrap_weights
from .metrics import METRICS

CELL = ["Task", "Item", "Origin"]


def metrics_in(scores: pd.DataFrame) -> list[str]:
    return [column for column in scores.columns if column in METRICS]


def _mean(scores: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    groups = scores.groupby(list(dict.fromkeys(by)), observed=True)
    return groups[metrics_in(scores)].mean().reset_index()


def common_support(scores: pd.DataFrame) -> pd.DataFrame:
    """Only the cells on which every method in `scores` is available."""
    lacking = scores[metrics_in(scores)].isna().any(axis=1)
    kept = scores[~lacking.groupby([scores[c] for c in CELL], observed=True).transform("any")]
    if kept.empty:
        raise CopulalibError("no cell has enough history for every method; use a shorter horizon")
    return kept


def support_size(scores: pd.DataFrame) -> int:
    """The number of (cell, backbone) pairs, which is how the paper counts cells."""
    return len(scores[[*CELL, "Backbone"]].drop_duplicates())


def per_cell(scores: pd.DataFrame) -> pd.DataFrame:
    """Average the seeds within each cell."""
    return _mean(scores, [*CELL, "Backbone", "Mode", "Method", "N"])


def _require_comparable(scores: pd.DataFrame, by: Sequence[str]) -> None:
    if scores[metrics_in(scores)].isna().any(axis=None):
        raise CopulalibError("some methods lack some cells; apply common_support first")
    counts = scores.groupby([*CELL, "Method"], observed=True).size().unstack("Method")
    if counts.isna().any(axis=None):
        raise CopulalibError("the methods cover different cells; keep only those that they share")
    if "N" not in by and scores["N"].nunique() > 1:
        raise CopulalibError("the scores hold several budgets; select one, or group by 'N'")


def _per_task(scores: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    _require_comparable(scores, by)
    return _mean(scores, ["Task", "Backbone", "Mode", "Method", *by])


def _dataset_equal(per_task: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    return _mean(_mean(per_task, ["Task", *by]), by).set_index(list(by))


def absolute(scores: pd.DataFrame, by: Sequence[str] = ("Method",)) -> pd.DataFrame:
    """Mean scores, with backbones weighted equally within a task and then tasks equally."""
    return _dataset_equal(_per_task(scores, by), by)


def _method(scores: pd.DataFrame, label: str) -> pd.DataFrame:
    rows = scores[scores["Method"] == label]
    if rows.empty:
        raise unknown("method", label, scores["Method"].unique())
    return rows.drop(columns="Method")


def _ratio(values: np.ndarray, base: np.ndarray) -> np.ndarray:
    """A score with no pairs to sum (one channel, or one step) is 0 for all, and has no skill."""
    return np.asarray(values / np.where(base == 0, np.nan, base))


def skill(scores: pd.DataFrame, by: Sequence[str] = ("Method",), base: str = "IID") -> pd.DataFrame:
    """100 (1 - S / S_base) for each task and backbone, then averaged as in `absolute`."""
    means, metrics = _per_task(scores, by), metrics_in(scores)
    keys = [column for column in means.columns if column not in (*metrics, "Method")]
    rows = means[means["Method"] != base].copy()
    reference = rows[keys].merge(_method(means, base), on=keys, how="left")
    rows[metrics] = 100 * (1 - _ratio(rows[metrics].to_numpy(), reference[metrics].to_numpy()))
    return _dataset_equal(rows, by)


def paired(
    scores: pd.DataFrame,
    methods: Sequence[str],
    against: str,
    replicates: int,
    seed: int,
    in_skill_points: bool = False,
    families: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Each method minus `against`: the mean, its 95% interval, and tasks won, tied and lost.

    Raw differences favour the method when negative. With `in_skill_points` they are divided by
    IID's mean score on the task and backbone, held fixed, and favour the method when positive.
    `families` maps tasks to groups that count, and are resampled, as one.
    """
    _require_comparable(scores, ())
    cells, metrics = per_cell(scores), metrics_in(scores)
    forecast = ["Task", "Backbone", "Mode"]
    base = _method(cells, against)
    unit = np.ones((len(base), len(metrics)))
    if in_skill_points:
        iid = base[forecast].merge(_mean(_method(cells, "IID"), forecast), on=forecast, how="left")
        unit = _ratio(-100 * unit, iid[metrics].to_numpy())
    tables = {}
    for method in methods:
        gaps = _method(cells, method).copy()
        gaps[metrics] = (gaps[metrics].to_numpy() - base[metrics].to_numpy()) * unit
        # Backbones share a cell's data, so they are averaged within it before resampling.
        gaps = _mean(gaps, CELL).astype({"Task": str, "Item": str})
        gaps["Family"] = [(families or {}).get(task, task) for task in gaps["Task"]]
        gaps = gaps.sort_values(["Family", *CELL])
        sign = 1 if in_skill_points else -1
        tables[method] = pd.DataFrame(
            [_compare(gaps.dropna(subset=m), m, sign, replicates, seed) for m in metrics], metrics
        )
    return pd.concat(tables, names=["Method", "Metric"])


def _compare(gaps: pd.DataFrame, metric: str, sign: int, replicates: int, seed: int) -> dict:
    by_task = gaps.groupby(["Family", "Task"])[metric].mean().groupby("Family").mean()
    low = high = np.nan
    if len(gaps):
        cells = tuple(zip(gaps["Family"], gaps["Task"], gaps["Item"], strict=True))
        resampled = (bootstrap_weights(cells, replicates, seed) * gaps[metric].to_numpy()).sum(
            axis=1
        )
        low, high = np.percentile(resampled, [2.5, 97.5])
    tied = by_task.abs() < 1e-12
    return {
        "Delta": by_task.mean(),
        "Low": low,
        "High": high,
        "Wins": int((~tied & (sign * by_task > 0)).sum()),
        "Ties": int(tied.sum()),
        "Losses": int((~tied & (sign * by_task < 0)).sum()),
    }
