"""A dataset's items as a backbone takes them: one gridded array each, with no forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..._support.checks import Floats
from ...errors import CopulalibError
from ..files.grid import Grid
from .calendars import side_by_side, union
from .dataset import Dataset
from .items import Failure


@dataclass(frozen=True)
class History:
    id: Any
    channels: list[str]
    values: Floats
    grid: Grid
    end: Any = None
    """The last time in its table, where that is later than its own."""


def history_of(dataset: Dataset, item: Any, until: Any = None) -> History:
    """All of an item's history, or what a table that ended at the time `until` would give."""
    times, members = dataset.table.rows.times, dataset.members[item]
    series = [dataset.series(key) for key in members]
    places = union([own for own, _ in series])
    cut = len(times) if until is None else int(times.searchsorted(until, "right"))
    count = places.searchsorted(cut)
    calendar = dataset.calendars.alone(places[:count].tobytes(), cut)
    values = calendar.lay(side_by_side(series, places)[:, :count])
    end = None if places[count - 1] + 1 == cut else times[cut - 1]
    return History(item, list(members.values()), values, calendar.grid, end)


def histories(dataset: Dataset) -> Iterator[History | Failure]:
    for item in dataset.members:
        try:
            yield history_of(dataset, item)
        except CopulalibError as error:
            yield Failure(item, str(error))


def checked_histories(dataset: Dataset) -> Iterator[History | Failure]:
    """As `histories`, with each shown to the dataset's checks."""
    for item in histories(dataset):
        if isinstance(item, History):
            whole = len(item.grid.steps) == item.values.shape[1]
            values = item.values if whole else item.values[:, item.grid.steps]
            dataset.doubts.see(item.id, item.channels, values, item.grid.times)
        yield item
