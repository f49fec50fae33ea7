"""Run a backbone on a table of observations, for users who have no forecast yet."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import Floats
from .._support.memory import require_memory
from .._support.parallel import Pool
from .._support.progress import progress
from ..backbones import Backbone, checked_forecast, make_backbone
from ..backbones.base import as_horizon, check_horizon
from ..errors import CopulalibError, listing
from ..marginals import DECILES
from ..tables.columns import Layout, as_frame
from ..tables.items import Failure, require_usable
from ..tables.panel import History, Panel
from .batches import Report

_Forecast = tuple[History, list[str], Floats]
STOPPED = (
    "its rows stop before the table's do, so its forecast starts at times that are already past; "
    "if no row means no sales pass absent=0 (--absent 0), or leave it out with exclude= (--exclude)"
)
LAPSED = (
    "{} has no observation in the last {} steps; if it has stopped, leave it out with exclude= "
    "(--exclude)"
)
_LATE, _LAPSE = 3, 12
"""How many steps late an item must be, or a channel empty, before that is remarked on."""


def forecast(
    history: Any,
    horizon: int,
    *,
    backbone: str = "fracast",
    checkpoint: str | None = None,
    device: str = "auto",
    channels: Sequence[str] | None = None,
    id_column: str | Sequence[str] | None = None,
    time_column: str | Sequence[str] | None = None,
    channel_column: str | None = None,
    value_column: str | None = None,
    missing: Any = None,
    absent: float | None = None,
    exclude: Any = None,
    where: Mapping[Any, Any] | None = None,
    skip_bad_items: bool = False,
) -> pd.DataFrame:
    """Deciles for the next `horizon` steps, as a table that `couple` takes.

    Args:
        horizon: at most 20,000 steps, or less where the backbone has a limit.
        backbone: "fracast", "var", "chronos-2", "timesfm-3" or "tirex-2".
        checkpoint: a hub id or a folder, for the last three.
        device: "auto", "cpu", "cuda", "cuda:N" or "mps". "auto" takes a GPU for the last three.
        channels: the series to forecast. By default every column of numbers, less any with too
            few recent observations for the backbone, which a notice names.

    The other arguments are those of `couple`.

    >>> table = forecast(pd.DataFrame({"t": [0, 2, 4], "y": 5.0}), 2, backbone="var")
    >>> table[["timestamp", "0.5"]].to_numpy()
    array([[6., 5.],
           [8., 5.]])
    """
    horizon = as_horizon(horizon)
    columns = Layout.of(
        id_column=id_column,
        time_column=time_column,
        channel_column=channel_column,
        value_column=value_column,
        channels=channels,
        missing=missing,
        where=where,
        absent=absent,
        exclude=exclude,
    )
    histories = Panel(as_frame(history, "the history"), columns)
    model = make_backbone(backbone, checkpoint=checkpoint, device=device)
    report = Report(skip_bad_items)
    table = forecast_table(histories, horizon, model, channels is None, None, report)
    report.warn_skipped()
    return table


def _forecast_item(
    backbone: Backbone, horizon: int, may_drop: bool, item: History | Failure
) -> _Forecast | Failure:
    """One call for each item, so that its forecast cannot depend on the others."""
    if isinstance(item, Failure):
        return item
    try:
        if len(item.grid.steps) < 2:
            raise CopulalibError("one timestamp gives no frequency; give more history")
        values = item.values[:, -(backbone.limits()[0] or 0) :]
        enough = (~np.isnan(values)).sum(axis=1) >= backbone.min_observations
        rows = np.flatnonzero(enough) if may_drop and enough.any() else np.arange(len(values))
        channels = [item.channels[row] for row in rows]
        require_usable(values[rows], channels)
        return (
            item,
            channels,
            checked_forecast(backbone, [values[rows]], horizon, backbone.modes[-1])[0],
        )
    except CopulalibError as error:
        return Failure(item.id, str(error))


def _staleness(item: History, channels: list[str], times: pd.Index) -> Iterator[str]:
    if item.end is not None and times[:_LATE][-1] <= item.end:
        yield STOPPED
    steps = max(len(times), _LAPSE)
    empty = [item.channels[d] for d in np.flatnonzero(np.isnan(item.values[:, -steps:]).all(1))]
    if lapsed := [name for name in empty if name in channels]:
        yield LAPSED.format(listing(lapsed, 4), steps)


def forecast_table(
    histories: Panel,
    horizon: int,
    backbone: Backbone,
    may_drop: bool,
    workers: int | None,
    report: Report,
) -> pd.DataFrame:
    horizon, series = as_horizon(horizon), sum(map(len, histories.members.values()))
    require_memory(
        30 * series * horizon, f"{horizon:,} steps of {series:,} series", "shorten the horizon"
    )
    backbone.check()
    check_horizon(backbone, horizon)
    run = functools.partial(_forecast_item, backbone, horizon, may_drop)
    ids, names, times, blocks = [], [], [], []
    following: dict[int, tuple[object, pd.Index]] = {}
    with backbone.running():
        results = Pool(workers).map(run, histories) if backbone.threaded else map(run, histories)
        for result in progress(results, len(histories), "forecasting"):
            if isinstance(result, Failure):
                report.fail(result.id, result.reason, len(histories))
                continue
            item, channels, quantiles = result
            if dropped := [name for name in item.channels if name not in channels]:
                notice = (
                    f"left out {listing(dropped)}: too few recent observations for {backbone.label}"
                )
                report.notices[notice].append(item.id)
            if id(item.grid) not in following:  # holding the grid keeps its id its own
                following[id(item.grid)] = item.grid, item.grid.following(horizon)
            for notice in _staleness(item, channels, following[id(item.grid)][1]):
                report.notices[notice].append(item.id)
            ids += [item.id] * len(channels)
            names += channels
            times += [following[id(item.grid)][1]] * len(channels)
            blocks.append(np.sort(quantiles, axis=2).reshape(-1, len(DECILES)))
    report.require_some(len(blocks))
    report.warn(len(histories))
    keys = {
        "item_id": pd.Index(ids).repeat(horizon),
        "channel": pd.Index(names).repeat(horizon),
        "timestamp": times[0].append(times[1:]),
    }
    deciles = dict(zip(map(str, DECILES.tolist()), np.concatenate(blocks).T, strict=True))
    return pd.DataFrame({**keys, **deciles})
