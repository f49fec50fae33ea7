"""Evaluate quantile functions in two steps: probability -> position -> value.

A *position* counts knots: 2.25 lies a quarter of the way from knot 2 to knot 3, and -1 lies one
outer gap below the first knot. It depends on the levels alone, so one array of positions serves
the forecasts of every backbone.
"""

import functools
import math

import numpy as np
from scipy.special import ndtri

from .._support.checks import Floats
from .jit import kernel

CLIP = 1e-6
_Z_MAX = float(-ndtri(CLIP))
_CELLS = 2047
_STEP = 2 * _Z_MAX / _CELLS


@kernel(error_model="numpy")
def _position(u: float, above: float, levels: Floats) -> float:
    """`above` is 1 - u, passed apart because the upper tail needs its leading digits."""
    last = len(levels) - 1
    if u < levels[0]:
        return -math.log(levels[0] / u) / math.log(levels[1] / levels[0])
    if u > levels[last]:
        outer = 1 - levels[last]
        return last + max(math.log(outer / above) / math.log((1 - levels[last - 1]) / outer), 0.0)
    k = 0
    while k < last - 1 and levels[k + 1] <= u:
        k += 1
    return float(k + (u - levels[k]) / (levels[k + 1] - levels[k]))


@kernel()
def _normal_position(z: float, levels: Floats) -> float:
    x = z / math.sqrt(2.0)
    return _position(0.5 * math.erfc(-x), 0.5 * math.erfc(x), levels)


@kernel()
def uniform_positions(u: Floats, levels: Floats) -> Floats:
    """Positions of a flat array of probabilities."""
    out = np.empty(len(u))
    for i in range(len(u)):
        out[i] = _position(
            min(max(u[i], CLIP), 1 - CLIP), max(min(1 - u[i], 1 - CLIP), CLIP), levels
        )
    return out


@kernel()
def _normal_positions(z: Floats, levels: Floats, table: Floats) -> Floats:
    out = np.empty(len(z))
    for i in range(len(z)):
        clipped = min(max(z[i], -_Z_MAX), _Z_MAX)
        x = (clipped + _Z_MAX) * (1 / _STEP)
        cell = np.uint64(min(int(x), _CELLS - 1))
        t = x - cell
        p = table[cell, 0] + t * (table[cell, 1] + t * (table[cell, 2] + t * table[cell, 3]))
        out[i] = p if not math.isnan(p) else _normal_position(clipped, levels)
    return out


@functools.lru_cache(maxsize=16)
def _table(levels: tuple[float, ...]) -> Floats:
    """One cubic for each short interval of z; NaN where a knot bends the curve.

    A cubic costs a fifth of erfc and log, and is within about 1e-12 of a gap between knots.
    """
    nodes = (1 - np.cos(np.pi * np.arange(4) / 3)) / 2
    z = -_Z_MAX + _STEP * (np.arange(_CELLS)[:, None] + nodes)
    exact = _normal_positions(z.ravel(), np.array(levels), np.full((_CELLS, 4), np.nan))
    vandermonde = np.vander(nodes, increasing=True)
    table = np.linalg.solve(vandermonde, exact.reshape(z.shape).T).T.copy()
    bends = (ndtri(levels) + _Z_MAX) / _STEP
    for margin in (-1e-6, 1e-6):
        table[np.clip(bends + margin, 0, _CELLS - 1).astype(int)] = np.nan
    return table


def normal_positions(z: Floats, levels: Floats) -> Floats:
    """Positions of Phi(z), for a flat array of normal scores."""
    return _normal_positions(z, levels, _table(tuple(levels.tolist())))


@kernel(inline="always")
def _value(knots: Floats, m: int, p: float) -> float:
    """In a tail, the value lies on the line through the outer two knots."""
    last = knots.shape[1] - 1
    below = np.floor(min(max(p, 0.0), last))
    knot = np.uint64(np.int64(below))  # unsigned, which spares the check for a negative index
    gap = min(knot, np.uint64(last - 1))
    return float(knots[m, knot] + (p - below) * (knots[m, gap + np.uint64(1)] - knots[m, gap]))


@kernel()
def interpolate(knots: Floats, positions: Floats) -> Floats:
    """Values at `positions` (A, M, B) among `knots` (M, K)."""
    out = np.empty(positions.shape)
    for a in range(positions.shape[0]):
        if positions.shape[2] == 1:
            for m in range(positions.shape[1]):
                out[a, m, 0] = _value(knots, m, positions[a, m, 0])
        else:
            for m in range(positions.shape[1]):
                for b in range(positions.shape[2]):
                    out[a, m, b] = _value(knots, m, positions[a, m, b])
    return out
