"""Rearrange a small ensemble so that it shows what a large one from the same copula shows.

Ten random paths misstate their copula's variogram, totals and peaks. Swapping two paths' values
at one coordinate leaves every marginal as it is, so swaps are made for as long as they lower

    sum over statistics of (the ensemble's value - the reference's value)^2 / its sampling variance.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.checks import Floats, Ints
from .._support.streams import stream
from ..draw import Draw, positions, ranks
from ..marginals import Marginals, stratified
from ..shocks import tamed

REFERENCE_PATHS = 600
MAX_PATHS = 50
"""Larger ensembles are left as they are drawn: their sampling noise is already small."""
SWEEPS = 4
REACHES = (4, 2, 1)
"""How far apart in rank the swapped values may be."""
SUMMARY_WEIGHT = 1.0
MAX_OFFSETS = 200
"""The most lags, and the most channel offsets, to match. It keeps the work linear in D and H."""


def working_paths(n: int, channels: int, horizon: int) -> int:
    """The memory that arranging takes, as a number of plain paths."""
    partners = min(channels, MAX_OFFSETS) + min(horizon, MAX_OFFSETS)
    return n + REFERENCE_PATHS + 2 * partners if n <= MAX_PATHS else n


def _offsets(size: int) -> Ints:
    return np.unique(np.linspace(1, size - 1, min(size - 1, MAX_OFFSETS)).round().astype(np.int64))


@functools.lru_cache(maxsize=4)
def _pairs(channels: int, horizon: int) -> tuple[Ints, int, tuple[Ints, Ints, Ints]]:
    """The time pairs and then the channel pairs, how many are time pairs, and their graph."""
    grid = np.arange(channels * horizon).reshape(channels, horizon)
    in_time = [(grid[:, :-k], grid[:, k:]) for k in _offsets(horizon)]
    across = [(grid[:-k], grid[k:]) for k in _offsets(channels)]
    listed = [np.column_stack([a.ravel(), b.ravel()]) for a, b in in_time + across]
    pairs = np.concatenate([np.empty((0, 2), np.int64), *listed])
    # Every pair is listed under both of its coordinates. Coordinate i's entries begin at starts[i].
    entries = np.argsort(pairs.ravel(), kind="stable")
    pair_of, side = np.divmod(entries, 2)
    starts = np.searchsorted(pairs[pair_of, side], np.arange(grid.size + 1))
    partners = pairs[pair_of, 1 - side]
    return pairs, sum(a.size for a, _ in in_time), (starts, partners, pair_of)


def _by_coordinate(paths: Floats) -> Floats:
    return np.array(paths.reshape(len(paths), -1).T, order="C")


def _inverse(variance: float) -> float:
    return 1 / variance if variance > 1e-18 else 0.0


@dataclass(frozen=True)
class Targets:
    """What N paths should show, and how much a miss costs."""

    channels: int
    variogram: Floats
    pair_weights: Floats
    summaries: Floats
    summary_weights: Floats

    @classmethod
    def of(cls, reference: Floats, attainable: Floats, n: int, summary_weight: float) -> "Targets":
        """The variogram of `reference` and the totals and peaks of `attainable`, both (R, D, H)."""
        from .._kernels.swaps import pair_moments, summarise

        _, channels, horizon = reference.shape
        pairs, time_pairs, _ = _pairs(channels, horizon)
        variogram, variance = pair_moments(_by_coordinate(reference), pairs)
        pair_weights = np.empty(len(pairs))
        for kind in (np.s_[:time_pairs], np.s_[time_pairs:]):
            pair_weights[kind] = _inverse(variance[kind].sum() / n)
        summaries = summarise(_by_coordinate(attainable), channels)
        spreads, weights = summaries.var(axis=1), np.empty(len(summaries))
        # Each kind has one weight: the totals, the grand total, the peaks and the overall peak.
        for rows in np.split(np.arange(len(summaries)), [channels, channels + 1, -1]):
            weights[rows] = summary_weight * _inverse(spreads[rows].sum() * n)
        quantiles = np.quantile(summaries, stratified(n), axis=1).T.copy()
        return cls(channels, variogram, pair_weights, quantiles, weights)

    def arrange(self, scores: Floats, values: Floats) -> Floats:
        """Reorder `scores` (N, D, H) at each coordinate; `values` are their standardised paths."""
        from .._kernels.swaps import pair_moments, sweep

        pairs, _, graph = _pairs(*scores.shape[1:])
        z, x = _by_coordinate(scores), _by_coordinate(values)
        holders = np.argsort(z, axis=1, kind="stable")
        misses = pair_moments(x, pairs)[0] - self.variogram
        goals = (misses, self.pair_weights, self.summaries, self.summary_weights)
        for _ in range(SWEEPS):
            sweep(x, holders, self.channels, graph, *goals, np.array(REACHES))
        np.put_along_axis(z, holders, np.sort(z, axis=1), axis=1)
        return z.T.reshape(scores.shape)


def standardised(marginals: Marginals, history: Floats) -> Marginals:
    """On the history's scale, as the scores are; a constant history lends the forecast's own."""
    flat = np.nanmin(history, axis=1) == np.nanmax(history, axis=1)
    centred = marginals.quantiles - np.nanmean(history, axis=1)[:, None, None]
    scale = np.where(flat, np.abs(centred).max(axis=(1, 2)), np.nanstd(history, axis=1))
    return Marginals(centred / np.where(scale > 0, scale, 1.0)[:, None, None], marginals.levels)


def arranged(
    copula: Callable[[Floats], Floats], draw: Draw, summary_weight: float = SUMMARY_WEIGHT
) -> Floats:
    """The scores `copula(draw.noise)`, with each seed's ensemble rearranged."""
    assert draw.marginals is not None
    scores, n = copula(draw.noise), draw.noise.shape[1]
    if not 2 <= n <= MAX_PATHS:
        return scores
    marginals = standardised(draw.marginals, np.array(list(map(tamed, draw.dependence.history))))
    pool = copula(
        stream("reference", *draw.key).standard_normal((REFERENCE_PATHS, *marginals.shape))
    )
    # Reading the marginals at evenly spaced levels takes their sampling noise out of the targets.
    places = ranks(pool)
    reference = attainable = marginals.ppf(stratified(REFERENCE_PATHS)[places])
    if draw.fixed:  # N fixed values cannot reach as far into the tails
        attainable = marginals.ppf(stratified(n)[places * n // REFERENCE_PATHS])
    targets = Targets.of(reference, attainable, n, summary_weight)
    values = marginals._at(positions(scores, marginals.levels, draw.fixed))
    return np.stack([targets.arrange(z, x) for z, x in zip(scores, values, strict=True)])
