"""Score labelled paths against a table of what happened."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import CopulalibError
from ...scores import Standardiser, crps, energy_score, variogram_score
from ..files.names import label
from ..tables.calendars import in_zone_of
from ..tables.columns import Layout, as_frame
from ..tables.dataset import Dataset
from ..tables.keys import Table
from ..tables.observations import HistoryTable, SeriesKey, Wanted
from .item_paths import ItemPaths


@dataclass(frozen=True)
class Scorer:
    """Remembers how the history was read, to read the outcomes in the same way."""

    wanted: Wanted
    columns: Layout = field(default_factory=Layout)
    addends: Mapping[SeriesKey, Sequence[SeriesKey]] = field(default_factory=dict)
    """The series of each sum in `totals=`, whose outcome is the sum of theirs."""

    @classmethod
    def of(cls, dataset: Dataset) -> "Scorer":
        wanted = dataset.table.wanted
        ids, channels = dict.fromkeys(wanted.ids), dict.fromkeys(wanted.channels)
        wanted = replace(wanted, ids=ids, channels=channels)
        return cls(wanted, replace(dataset.layout, totals=None), dataset.addends)

    @classmethod
    def for_loaded(
        cls, parts: Sequence[ItemPaths], sums: Mapping[str, Collection[str]] | None = None
    ) -> "Scorer":
        channels = {label(part.id): list(map(label, part.channels)) for part in parts}
        addends: dict[SeriesKey, Sequence[SeriesKey]] = {
            (name, channel): [(leaf, channel) for leaf in leaves if channel in channels[leaf]]
            for name, leaves in (sums or {}).items()
            if all(item in channels for item in (name, *leaves))
            for channel in channels[name]
        }
        names = {channel for own in channels.values() for channel in own}
        return cls(Wanted(set(channels), names), addends=addends)

    def score(self, parts: Sequence[ItemPaths], actual: Any, standardise: bool) -> pd.DataFrame:
        frame = as_frame(actual, "actual")
        table = HistoryTable.matching(Table.of(frame, self.columns, "actual data"), self.wanted)
        rows = []
        for part in parts:
            paths, truth = part.values, self._truth(part, table)
            if standardise:
                if part.history is None or np.isnan(part.history).all(axis=1).any():
                    raise CopulalibError(
                        "paths from a CSV file, and new items, have no history to standardise by"
                    )
                scale = Standardiser.of(part.history)
                paths, truth = scale(paths), scale(truth)
            rows.append(
                {
                    "energy": energy_score(paths, truth),
                    "channel_variogram": variogram_score(paths, truth, "channel"),
                    "time_variogram": variogram_score(paths, truth, "time"),
                    "crps": np.mean(crps(paths, truth)),
                    "total_crps": np.mean(crps(paths.sum(axis=2), truth.sum(axis=1))),
                    "peak_crps": np.mean(crps(paths.max(axis=2), truth.max(axis=1))),
                }
            )
        return pd.DataFrame(rows, pd.Index([part.id for part in parts], name="item_id"))

    def _truth(self, part: ItemPaths, table: HistoryTable) -> Floats:
        if part.series is None:
            raise CopulalibError(
                "these paths are totals or peaks; score the paths that they came from"
            )
        times = in_zone_of(table.rows.times, part.times, "actual data")
        truth = np.empty(part.values.shape[1:])
        for row, channel, key in zip(truth, part.channels, part.series, strict=True):
            row[:] = sum(_at(times, own, table) for own in self.addends.get(key, [key]))
            if not np.isfinite(row).all():
                raise CopulalibError(
                    f"item {label(part.id)!r}, channel {channel!r} has no actual value at "
                    f"{part.times[np.isfinite(row).argmin()]}; add it, or narrow the paths with "
                    "select"
                )
        return truth


def _at(times: pd.Index, key: SeriesKey, table: HistoryTable) -> Floats:
    known, absent = table.rows.times, table.absent
    found = np.where(times <= known[-1], np.nan if absent is None else absent, np.nan)
    if absent is not None and table.locate(key)[0] is None:
        return found
    (places, values), wanted = table.series(key), known.get_indexer(times)
    at = np.minimum(places.searchsorted(wanted), len(places) - 1)
    return np.where(places[at] == wanted, values[at], found)
