"""Forecasts of one series from origin after origin, each with those that came before it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import Floats
from .._support.progress import progress
from ..couplings import COUPLINGS
from ..draw import Draw, positions
from ..marginals import DECILES
from ..residuals import Past, outcome_scores
from .cells import Cell
from .item_sets import ItemSet
from .metrics import METRICS
from .scoring import Case
from .study import Study
from .tasks import Series

CONTEXT = 1024
WITH_PAST = "Residual + past"
SCORES = ("Ch.-VS", "Time-VS", "Energy", "Mean CRPS", "Total CRPS", "Peak CRPS")
COVERAGES = ("Marginal coverage", "Total coverage", "Peak coverage")
FIXED_PATHS, DIRECT_PATHS = 200, 1000


@dataclass(frozen=True)
class Round:
    case: Case
    earlier: Sequence[Case]
    """The same series' forecasts that ended by this origin, oldest first."""

    @property
    def past(self) -> tuple[Floats, Floats]:
        """As `sample_paths` takes it."""
        shape = -1, *self.case.cell.truth.shape
        quantiles = [case.marginals[0].quantiles for case in self.earlier]
        outcomes = [case.cell.truth for case in self.earlier]
        return np.reshape(quantiles, (*shape, len(DECILES))), np.reshape(outcomes, shape)


def cut(series: Series, origins: int, context: int = CONTEXT) -> Iterator[Cell]:
    """The last origins, a horizon apart; or closer, to stay in the series' second half."""
    length, horizon = series.values.shape[1], series.horizon
    stride = max(1, min(horizon, length // (2 * origins)))
    for at in range(length - horizon - stride * (origins - 1), length - horizon + 1, stride):
        history, truth = series.values[:, max(at - context, 0) : at], series.values[:, at:]
        if at >= length // 4 and np.isfinite(truth[:, :horizon]).all():
            labels = series.task, series.item, at, series.channels
            yield Cell(*labels, np.array(history), np.array(truth[:, :horizon]))


def rolling_cells(study: Study) -> list[Cell]:
    """The profile's rolling origins, if it has any, in each series that has cells."""
    origins, context = study.params.rolling_origins, study.params.rolling_context
    return (
        [c for series in study.series() for c in cut(series, origins, context)] if origins else []
    )


def item_cells(items: ItemSet) -> list[Cell]:
    """A cell for each origin. Its channels are the items with no gap in their second half."""
    whole = np.isfinite(items.values[:, items.values.shape[1] // 2 :]).all(axis=1)
    names = tuple(np.array(items.items)[whole].tolist())
    series = Series(items.name, "all", names, items.values[whole], items.horizon)
    return list(cut(series, items.origins, items.context))


def forecast(study: Study, cells: Sequence[Cell], apart: bool = False) -> list[Case]:
    """By the first backbone alone; `apart` has it read one channel at a time, if it can."""
    first = study.forecasters[0]
    mode = first.modes[0] if apart else first.primary_mode
    quantiles = first.quantiles(cells, mode, study.pool.workers)
    return [
        Case(cell, {(first.name, mode): own}, study.params.seed)
        for cell, own in zip(cells, quantiles, strict=True)
    ]


def rounds(cases: Sequence[Case], gap: int) -> list[Round]:
    """One series' cases, oldest first. A forecast ends `gap` origins after its own."""
    return [Round(c, [e for e in cases if e.cell.origin + gap <= c.cell.origin]) for c in cases]


def scored_rounds(study: Study) -> list[Round]:
    """The later half of the profile's rolling origins; or else its windows, less the first."""
    origins, found = study.params.rolling_origins, []
    if origins:
        cases = forecast(study, rolling_cells(study))
    else:
        cases = sorted(study.cases() + study.cases(later=True), key=lambda case: case.cell.key)
    for _, group in itertools.groupby(cases, lambda case: case.cell.key[:2]):
        series = list(group)
        own = rounds(series, series[0].cell.horizon if origins else 1)
        found += own[len(own) // 2 if origins else min(1, len(own) - 1) :]
    return found


def _measure(job: tuple[Round, Sequence[str]]) -> list[dict[str, object]]:
    (case, earlier), methods = (job[0].case, job[0].earlier), job[1]
    forecast, rows = case.marginals[0], []
    leads = case.cell.horizon * np.arange(len(earlier), 0, -1)
    past, noise = Past.of(*job[0].past, None, leads), case.noise(DIRECT_PATHS, [0])
    widths = np.ptp(forecast.quantiles, axis=2)
    real = outcome_scores(forecast, case.cell.truth)
    for method in [*methods, WITH_PAST]:
        coupling, known = COUPLINGS.get(method, COUPLINGS["residual"]), method == WITH_PAST
        draw = Draw(case.dependence, noise, False, case.key, forecast, past if known else None)
        z = coupling.scores(draw)[0]
        fixed = case.ensembles(forecast._at(positions(z[:FIXED_PATHS], DECILES, True)))
        direct = case.ensembles(forecast._at(positions(z, DECILES, False)))
        rows.append(
            {
                **dict(zip(("Task", "Item", "Origin"), case.cell.key, strict=True)),
                **dict(zip(("Backbone", "Mode"), next(iter(case.quantiles)), strict=True)),
                "Method": method if known else coupling.label,
                "N": FIXED_PATHS,
                **{name: METRICS[name](fixed).item() for name in SCORES},
                **{name: METRICS[name](direct).item() for name in COVERAGES},
                "Grand coverage": direct.coverage("mean").item(),
                "variance": _with_sum((z * widths).sum(axis=2)).var(axis=0),
                "error": (real * widths).sum(axis=1),
                "square": (real**2).mean(axis=1),
            }
        )
    return rows


def _with_sum(channels: Floats) -> Floats:
    return np.column_stack([channels, channels.sum(axis=1)])


def compare(study: Study, scored: Sequence[Round], methods: Sequence[str]) -> pd.DataFrame:
    """Tidy scores of the first backbone under `methods`, and under Residual with the past."""
    results = study.pool.map(_measure, ((one, methods) for one in scored))
    return pd.DataFrame([row for rows in progress(results, len(scored), "rounds") for row in rows])


def spread_ratios(scores: pd.DataFrame) -> pd.DataFrame:
    """The spread of a total under each coupling over that of its real errors, by task.

    It judges dependence alone. A total is the sum of normal scores weighted by the forecast's
    10-90% widths, and each channel's real scores are first scaled to a unit mean square.
    """

    def ratios(rows: pd.DataFrame) -> pd.Series:
        squares = []
        for _, item in rows.groupby("Item"):
            variance, error, square = (np.stack(item[c]) for c in ("variance", "error", "square"))
            with np.errstate(all="ignore"):  # a forecast of no width has no ratio
                real = _with_sum(np.nan_to_num(error / np.sqrt(square.mean(axis=0))))
                squares.append(np.where(variance > 0, real**2 / variance, np.nan))
        parts: dict[str, Any] = {"Each channel": np.s_[:, :-1], "Grand total": np.s_[:, -1]}
        pooled = {
            name: np.concatenate([s[at].ravel() for s in squares]) for name, at in parts.items()
        }
        return pd.Series({name: pd.Series(own).mean() ** -0.5 for name, own in pooled.items()})

    return scores.groupby(["Task", "Method"], sort=False).apply(ratios, include_groups=False)
