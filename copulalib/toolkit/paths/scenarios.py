"""Reduce an ensemble to a few weighted paths, for an optimiser."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._support.checks import Floats, Ints, as_count
from ..._support.memory import require_memory
from ..._support.progress import progress
from ...errors import CopulalibError
from ..files.names import label
from .item_paths import ItemPaths
from .storage import long_frame


def fast_forward(distances: Floats, k: int) -> tuple[Ints, Floats]:
    """Which `k` of N equally likely points to keep, and their weights, from distances (N, N).

    This is Heitsch and Römisch's fast forward selection. Each point taken is the one that most
    shortens the mean distance to the nearest kept point, which inherits the others' probability.

    >>> x = np.array([0.0, 1, 2, 3, 10])
    >>> fast_forward(np.abs(x[:, None] - x), 2)
    (array([2, 4]), array([0.8, 0.2]))
    """
    kept: list[int] = []
    capped = distances.copy()
    for _ in range(k):
        costs = capped.sum(axis=1)
        costs[kept] = np.inf
        kept.append(int(costs.argmin()))
        np.minimum(capped, capped[kept[-1]].copy(), out=capped)
    kept.sort()
    nearest = distances[kept].argmin(axis=0)
    nearest[kept] = np.arange(k)  # of two equal paths, each keeps its own share
    return np.array(kept), np.bincount(nearest) / len(distances)


def _running(part: ItemPaths) -> Floats:
    """(N, 2, D, H): running totals and running peaks, less the first path's to keep the digits."""
    both = np.stack([part.values.cumsum(axis=2), np.maximum.accumulate(part.values, axis=2)], 1)
    return np.asarray(both - both[0])


def path_distances(parts: Sequence[ItemPaths]) -> Floats:
    """Euclidean distances (N, N) between running totals and running peaks, over all these items.

    Between single steps, the nearest paths would be the quiet ones, which are too low in both.
    Each channel is measured in its spread over all items, so that its unit does not matter.
    """
    variances: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for part in parts:
        for channel, own in zip(part.channels, _running(part).var(0).sum(2).T, strict=True):
            variances[label(channel)] += own
    n = len(parts[0].values)
    gram = np.zeros((n, n))
    for part in parts:
        scales = np.sqrt([variances[label(channel)] for channel in part.channels]).T[:, :, None]
        rows = (_running(part) / np.where(scales > 0, scales, 1)).reshape(n, -1)
        gram += rows @ rows.T
    norms = gram.diagonal().copy()
    gram *= -2
    gram += norms
    gram += norms[:, None]
    return np.asarray(np.sqrt(gram.clip(0, out=gram), out=gram))


def scenario_table(parts: Sequence[ItemPaths], k: int, shared: bool) -> pd.DataFrame:
    """The long table of `k` paths with their weights: the same for all items, or each its own."""
    n = len(parts[0].values)
    if as_count(k, "the number of scenarios") > n:
        raise CopulalibError(f"{k:,} scenarios cannot be chosen from {n:,} paths; ask for fewer")
    require_memory(2 * n * n, f"choosing scenarios from {n:,} paths", "sample fewer paths")
    groups = [parts] if shared else [[part] for part in parts]
    few, ids, weights = [], [], []
    for group in progress(groups, len(groups), "choosing scenarios"):
        kept, shares = fast_forward(path_distances(group), k)
        for part in group:
            few.append(replace(part, values=part.values[kept]))
            ids.append(kept.repeat(part.values[0].size))
            weights.append(shares.repeat(part.values[0].size))
    return long_frame(few).assign(sample_id=np.concatenate(ids), weight=np.concatenate(weights))
