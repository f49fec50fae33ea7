"""Loops that turn a scale mixture of normals back into a standard normal."""

import math

import numpy as np

from .._support.checks import Floats, Ints
from .jit import kernel


@kernel(fastmath=True)
def stretch_squares(windows: np.ndarray, length: int) -> np.ndarray:
    """Sums of squares (S, D, H) of windows (D, W, H). The last stretch takes what is left over."""
    channels, count, horizon = windows.shape
    out = np.zeros((count // length, channels, horizon), np.float32)
    for d in range(channels):
        for w in range(count):
            total, window = out[min(w // length, len(out) - 1), d], windows[d, w]
            for h in range(horizon):
                total[h] += window[h] * window[h]
    return out


@kernel(fastmath=True)
def mean_rows(table: np.ndarray, rows: Ints, chances: np.ndarray) -> np.ndarray:
    """For each column m of `rows` (S, M), the mean of the rows of `table` that it names."""
    out = np.zeros((rows.shape[1], table.shape[1]), np.float32)
    for s in range(len(rows)):
        for m in range(len(out)):
            row, chance = np.uint64(rows[s, m]), chances[s]
            for k in range(table.shape[1]):
                out[m, k] += chance * table[row, k]
    return out


def sizes(largest: float) -> Floats:
    """The points at which `read_off` takes its curves: from 0, eight to each doubling."""
    k = np.arange(int(8 * np.log2(1 + 3 * largest)) + 2)
    return (2.0 ** (k // 8) * (1 + k % 8 / 8) - 1) / 3


@kernel(fastmath=True)
def read_off(values: Floats, curves: np.ndarray) -> None:
    """Replace values (N, M) by odd functions of them, which are given (M, K) at `sizes`."""
    last = curves.shape[1] - 1.001
    for n in range(len(values)):
        for m in range(values.shape[1]):
            # Read as an integer, a float's bits are a logarithm, linear between powers of 2.
            bits = np.float32(1 + 3 * abs(values[n, m])).view(np.uint32)
            place = min(float(bits) / 2**20 - 8 * 127, last)
            k = np.uint64(place)
            low, high = curves[m, k], curves[m, k + np.uint64(1)]
            values[n, m] = math.copysign(low + (high - low) * (place - k), values[n, m])
