"""The paired hierarchical bootstrap: tasks, then items, then origins."""

import functools
import itertools

import numpy as np

from .._checks import Floats
from .._streams import stream


def _uniform(size: int) -> Floats:
    return np.full(size, 1 / size)


@functools.lru_cache(maxsize=4)
def bootstrap_weights(cells: tuple[tuple[str, str], ...], replicates: int, seed: int) -> Floats:
    """Weights (replicates, cells) whose product with a column of scores resamples its mean.

    `cells` holds the sorted (task, item) of each cell. A task that is drawn twice has its items
    and origins drawn afresh each time. Every comparison on one support gets the same weights.
    """
    rng = stream("bootstrap", seed)
    tasks = [
        [len(list(origins)) for _, origins in itertools.groupby(task)]
        for _, task in itertools.groupby(cells, lambda cell: cell[0])
    ]
    times_drawn = rng.multinomial(len(tasks), _uniform(len(tasks)), size=replicates)
    blocks = []
    for sizes, times in zip(tasks, times_drawn.T, strict=True):
        replicate = np.repeat(np.arange(replicates), times)
        items = rng.multinomial(len(sizes), _uniform(len(sizes)), size=len(replicate))
        counts = np.hstack(
            [rng.multinomial(items[:, i] * size, _uniform(size)) for i, size in enumerate(sizes)]
        )
        block = np.zeros((replicates, sum(sizes)))
        np.add.at(block, replicate, counts / counts.sum(axis=1, keepdims=True))
        blocks.append(block / len(tasks))
    return np.hstack(blocks)
