"""The paired hierarchical bootstrap: tasks, then items, then origins."""

import functools
import itertools

import numpy as np

from ..._support.checks import Floats
from ..._support.streams import stream


def _uniform(size: int) -> Floats:
    return np.full(size, 1 / size)


@functools.lru_cache(maxsize=4)
def bootstrap_weights(
    cells: tuple[tuple[str, str, str], ...], replicates: int, seed: int
) -> Floats:
    """Weights (replicates, cells) whose product with a column of scores resamples its mean.

    `cells` holds the sorted (family, task, item) of each cell. Ordinarily each task is a family of
    its own; otherwise families are drawn whole. A task that is drawn twice has its items and
    origins drawn afresh each time. Every comparison on one support gets the same weights.
    """
    rng = stream("bootstrap", seed)
    families = [
        [
            [len(list(origins)) for _, origins in itertools.groupby(task)]
            for _, task in itertools.groupby(family, lambda cell: cell[1])
        ]
        for _, family in itertools.groupby(cells, lambda cell: cell[0])
    ]
    times_drawn = rng.multinomial(len(families), _uniform(len(families)), size=replicates)
    blocks = [
        _task_weights(sizes, times, rng) / (len(tasks) * len(families))
        for tasks, times in zip(families, times_drawn.T, strict=True)
        for sizes in tasks
    ]
    return np.hstack(blocks)


def _task_weights(sizes: list[int], times_drawn: np.ndarray, rng: np.random.Generator) -> Floats:
    """`sizes` counts each item's origins."""
    replicate = np.repeat(np.arange(len(times_drawn)), times_drawn)
    items = rng.multinomial(len(sizes), _uniform(len(sizes)), size=len(replicate))
    counts = np.hstack(
        [rng.multinomial(items[:, i] * size, _uniform(size)) for i, size in enumerate(sizes)]
    )
    weights = np.zeros((len(times_drawn), sum(sizes)))
    np.add.at(weights, replicate, counts / counts.sum(axis=1, keepdims=True))
    return weights
