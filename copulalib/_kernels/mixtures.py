"""Loops that make a scale mixture of normals, and turn it back into a standard normal."""

import math

import numpy as np

from .._support.checks import Floats, Ints
from .jit import kernel

_POINTS_PER_DOUBLING = 8
_FINENESS = 3
"""A curve has its first _POINTS_PER_DOUBLING points between 0 and 1 / _FINENESS."""


@kernel(fastmath=True)
def block_squares(windows: np.ndarray, block_of: Ints) -> np.ndarray:
    """Each block's sums of squares (B, D, H) of windows (D, W, H), whose blocks are in order."""
    channels, count, horizon = windows.shape
    out = np.zeros((block_of[-1] + 1, channels, horizon), np.float32)
    for d in range(channels):
        for w in range(count):
            total, window = out[block_of[w], d], windows[d, w]
            for h in range(horizon):
                total[h] += window[h] * window[h]
    return out


@kernel()
def scaled_rows(weights: Floats, scales: np.ndarray, chosen: Ints) -> np.ndarray:
    """`weights * scales[chosen]` as float32, without the arrays in between."""
    out = np.empty(weights.shape, np.float32)
    for n in range(len(weights)):
        own = scales[chosen[n]]
        for w in range(len(own)):
            out[n, w] = weights[n, w] * own[w]
    return out


@kernel(fastmath=True)
def mean_rows(table: np.ndarray, rows: Ints, chances: np.ndarray) -> np.ndarray:
    """For each column m of `rows` (B, M), the mean of the rows of `table` that it names."""
    out = np.zeros((rows.shape[1], table.shape[1]), np.float32)
    for b in range(len(rows)):
        for m in range(len(out)):
            row, chance = np.uint64(rows[b, m]), chances[b]
            for k in range(table.shape[1]):
                out[m, k] += chance * table[row, k]
    return out


def sizes(largest: float) -> Floats:
    """The points at which `read_off` takes its curves: from 0 until `largest`, ever wider apart."""
    count = int(_POINTS_PER_DOUBLING * np.log2(1 + _FINENESS * largest)) + 2
    doublings, fraction = np.divmod(np.arange(count) / _POINTS_PER_DOUBLING, 1)
    return np.asarray((2**doublings * (1 + fraction) - 1) / _FINENESS)


@kernel(inline="always")
def _place(size: float) -> float:
    """The inverse of `sizes`: 2.5 for a size halfway between its points 2 and 3.

    A float32 stores 2^doublings * (1 + fraction) as the integer doublings + 127, followed by the
    fraction's 23 binary digits. So its bits give doublings + fraction, far sooner than a logarithm.
    """
    bits = np.float32(1 + _FINENESS * size).view(np.uint32)
    return _POINTS_PER_DOUBLING * (float(bits) / 2**23 - 127)


@kernel(fastmath=True)
def read_off(values: Floats, curves: np.ndarray) -> None:
    """Replace values (N, M) by odd functions of them, which are given (M, K) at `sizes`."""
    last = curves.shape[1] - 1.001  # just short of the last point, so that one follows it
    for n in range(len(values)):
        for m in range(values.shape[1]):
            place = min(_place(abs(values[n, m])), last)
            k = np.uint64(place)
            low, high = curves[m, k], curves[m, k + np.uint64(1)]
            values[n, m] = math.copysign(low + (high - low) * (place - k), values[n, m])
