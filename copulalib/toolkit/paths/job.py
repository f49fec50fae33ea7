"""From a dataset with a forecast to each item's paths: the steps of `couple` and the command."""

from collections.abc import Callable, Iterable
from typing import Any

from ..._support.parallel import Pool
from ...errors import CopulalibError, listing
from ...sampling import require_sampling_memory
from ..files.names import label
from ..tables.dataset import Dataset
from ..tables.items import Items
from ..tables.rounds import Archive
from .batches import Report, sample_items
from .coherent import with_totals
from .item_paths import ItemPaths
from .request import Request


def earlier_forecasts(dataset: Dataset, past: Any) -> Archive | None:
    return None if past is None else Archive(dataset.with_past(past))


class Job:
    """It refuses what cannot be done before any sampling. `values` is the size of the result."""

    def __init__(self, dataset: Dataset, request: Request, past: Archive | None) -> None:
        self._items, self._request, self._past = Items(dataset), request.on(dataset), past
        if past is not None and all(
            dataset.owner(label(item)) is None for item in past.dataset.members
        ):
            raise CopulalibError(
                f"past= (--past) has {listing(past.dataset.members, 4)}, and none of the "
                f"forecast's items ({listing(dataset.members, 4)}); give both the same ids"
            )
        shapes = self._items.shapes()
        for shape in set(shapes):
            require_sampling_memory(request.coupling, request.n, *shape)
        self.values = request.n * sum(channels * horizon for channels, horizon in shapes)

    def paths(
        self, pool: Pool, report: Report, shown: Callable[..., Iterable[ItemPaths]] = iter
    ) -> Iterable[ItemPaths]:
        """In order of id, as they are drawn; or with `totals=`, once all are."""
        drawn = shown(sample_items(self._items, self._request, pool, report, self._past))
        if self._items.dataset.sums:
            return with_totals(drawn, self._items, self._request, report.skipped)
        return drawn
