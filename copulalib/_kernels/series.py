"""Loops that make noise, and loops along the time axis."""

import math

import numpy as np

from .._support.checks import Floats, Ints
from .jit import kernel


@kernel()
def autoregress(noise: Floats, rho: Floats) -> Floats:
    """Unit-variance AR(1) along the last axis of (A, D, H), with one `rho` for each channel.

    This multiplies by the Cholesky factor of rho^|h - h'| in O(H), without forming it.
    """
    out = np.empty(noise.shape)
    for a in range(noise.shape[0]):
        for d in range(noise.shape[1]):
            r = rho[d]
            scale = math.sqrt(1 - r * r)
            state = noise[a, d, 0]
            out[a, d, 0] = state
            for h in range(1, noise.shape[2]):
                state = r * state + scale * noise[a, d, h]
                out[a, d, h] = state
    return out


@kernel()
def rank_probabilities(history: Floats, order: Ints, out: Floats) -> None:
    """Average rank / (count + 1) within each row; `order` sorts the rows with the gaps last."""
    for d in range(history.shape[0]):
        count = start = 0
        for t in range(history.shape[1]):
            count += history[d, t] < math.inf
        while start < count:
            stop = start + 1
            while stop < count and history[d, order[d, stop]] == history[d, order[d, start]]:
                stop += 1
            for i in range(start, stop):
                out[d, order[d, i]] = (start + stop + 1) / 2 / (count + 1)
            start = stop


@kernel(error_model="numpy")
def lag_one_correlations(scores: Floats) -> Floats:
    """Pearson correlation of neighbours in each row; NaN for a row that has none."""
    out = np.empty(len(scores))
    for d in range(len(scores)):
        # Measuring from the first pair leaves exact zeros where either side is constant.
        count, x0, y0, sx, sy, xx, yy, xy = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for t in range(1, scores.shape[1]):
            x, y = scores[d, t - 1], scores[d, t]
            if x == x and y == y:
                if not count:
                    x0, y0 = x, y
                x, y, count = x - x0, y - y0, count + 1
                sx, sy, xx, yy, xy = sx + x, sy + y, xx + x * x, yy + y * y, xy + x * y
        out[d] = (count * xy - sx * sy) / math.sqrt((count * xx - sx * sx) * (count * yy - sy * sy))
    return out


@kernel(fastmath={"reassoc", "contract"})
def lagged_squares(rows: Floats, lags: int) -> float:
    """The sum of (x[k:] @ y[:-k])^2 / (L - k) over all rows x and y, and lags k from 1."""
    length, total = rows.shape[1], 0.0
    for k in range(1, lags + 1):
        for i in range(len(rows)):
            for j in range(len(rows)):
                later, earlier, product = rows[i, k:], rows[j], 0.0
                for t in range(length - k):
                    product += later[t] * earlier[t]
                total += product * product / (length - k)
    return total


@kernel()
def toeplitz(values: Floats, start: int, rows: int, width: int) -> np.ndarray:
    """The float32 matrix with `values[start + column - row]`, and zeros beyond their ends."""
    out = np.zeros((rows, width), np.float32)
    for row in range(rows):
        source, target = values[max(start - row, 0) :], out[row, max(row - start, 0) :]
        for k in range(min(len(source), len(target))):
            target[k] = source[k]
    return out


@kernel()
def fill_normal(rng: np.random.Generator, out: Floats) -> None:
    """The numbers that `rng.standard_normal(out=out)` gives; on some CPUs, much sooner."""
    for i in range(len(out)):
        out[i] = rng.standard_normal()
