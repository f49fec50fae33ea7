"""Paths with `totals=`: the items follow the sums' own forecasts, and add up to the sums."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.streams import stream
from ...errors import CopulalibError, notify
from ...marginals import Marginals, stratified
from ...reconcile import pull, round_together
from ...sampling import NEGATIVE_PATHS
from ..files.names import label, natural
from ..tables.declared_sums import OPTION, Sums, require_members
from ..tables.items import Failure, Items
from .item_paths import ItemPaths, of_item
from .origin import Origin
from .request import Request
from .totals import require_same_times, sum_of

APART = (
    "the items were sampled apart, so even with totals= their sums are likely too narrow; pass "
    "method='residual', across_items=True (--method residual --across-items)"
)


def _reconcile(
    parts: Mapping[str, ItemPaths], forecasts: Mapping[str, Origin], sums: Sums, request: Request
) -> None:
    """Change the bottom items' paths in place, for one sum after another, smallest first.

    `forecasts` has the sums' quantiles at the members' times. A channel that a sum has no
    forecast for is left as it is.
    """
    rows: dict[str, dict[str, Floats]] = defaultdict(dict)
    for item in _in_runs(sums):
        part = parts[item]
        for d, channel in enumerate(part.channels):
            rows[label(channel)][item] = part.values[:, d]
    levels = stratified(2 * request.n)[:, None, None]
    for channel, series in rows.items():
        rules = request.constraints((channel,))
        spreads = {item: values.std(axis=0) for item, values in series.items()}
        for name, leaves in sums.items():
            forecast, members = forecasts[name], [item for item in leaves if item in series]
            at = [d for d, own in enumerate(forecast.channels) if label(own) == channel]
            if at and members:
                own = Marginals(forecast.quantiles[at], forecast.levels).ppf(levels)[:, 0]
                spread = np.array([spreads[item] for item in members])
                pull([series[i] for i in members], spread, own, rules.lower[0], rules.upper[0])
        if rules.integer[0]:
            offsets = stream("rounding", request.seed, channel).random((request.n, 1))
            round_together(list(series.values()), offsets)
    for part in parts.values():
        assert part.history is not None
        request.constraints(part.channels).apply(part.values, part.history)


def reconciled(
    drawn: Mapping[str, Floats], origins: Mapping[str, Origin], sums: Sums, request: Request
) -> dict[str, Floats]:
    """What `totals=` makes of the paths that `paths_at` drew. `origins` has the sums' too."""
    parts = {
        name: ItemPaths(name, o.channels, pd.Index(o.steps), drawn[name].copy(), o.history)
        for name, o in origins.items()
        if name in drawn
    }
    _reconcile(parts, origins, sums, request)
    return {name: part.values for name, part in parts.items()}


def _in_runs(sums: Sums) -> list[str]:
    """The bottom items, ordered so that a sum's members are neighbours unless sums cross."""
    above = defaultdict(list)
    for name in reversed(sums):
        for item in sums[name]:
            above[item].append(name)
    return sorted(above, key=lambda item: (above[item], item))


def with_totals(
    drawn: Iterable[ItemPaths], items: Items, request: Request, skipped: Mapping[Any, str]
) -> list[ItemPaths]:
    """The bottom items' paths, reconciled, and those of the sums; all in order of id."""
    parts = {label(part.id): part for part in drawn}
    require_members(items.sums, skipped)
    forecasts, totals = {}, {}
    for name, leaves in items.sums.items():
        item = items.item(name)
        if isinstance(item, Failure):
            raise CopulalibError(f"{of_item(item.id)}{item.reason}")
        first = parts[leaves[0]]
        for leaf in leaves:
            require_same_times(first, parts[leaf])
        at = item.times.get_indexer(first.times)
        if (at < 0).any():
            raise CopulalibError(
                f"the sum {name!r} is not forecast for all of its members' times; forecast the "
                f"same times for all, or take it out of {OPTION}"
            )
        arrays = item.steps[at], item.quantiles[:, at], item.history
        forecasts[name], totals[name] = Origin(name, item.channels, items.levels, *arrays), item
    negative = _any_negative(parts.values(), request)
    _reconcile(parts, forecasts, items.sums, request)
    if not negative and _any_negative(parts.values(), request):
        notify(NEGATIVE_PATHS)
    for name, item in totals.items():
        total = sum_of(item.id, [parts[leaf] for leaf in items.sums[name]])
        keys = dict(zip(map(label, item.channels), item.series, strict=True))
        series = tuple(keys.get(label(c), (name, label(c))) for c in total.channels)
        parts[name] = replace(total, series=series)
    if not request.across_items:
        notify(APART)
    return [parts[name] for name in sorted(parts, key=natural)]


def _any_negative(parts: Iterable[ItemPaths], request: Request) -> bool:
    return any(
        request.constraints(part.channels).unexpected_negatives(part.values, part.history).any()
        for part in parts
        if part.history is not None
    )
