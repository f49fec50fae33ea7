"""Inner loops of the scores. Ensembles are (B, M, N): batch, coordinates, members."""

import math

import numpy as np
from numba import njit

from .._checks import Floats, Ints

_REORDER = {"reassoc", "nsz", "contract"}
# A squared distance this small beside the squared norms has lost too many digits in the Gram form.
_CANCELLED = 1e-5


@njit(cache=True, nogil=True, fastmath=_REORDER)
def distance_sum(gram: Floats, norms: Floats, members: Floats, first: int) -> Floats:
    """Sum of |x_i - x_j| over j > i, for the rows i of one block of the Gram matrix.

    `gram[b, i, j]` is the inner product of members `first + i` and `first + j`.
    """
    out = np.zeros(len(gram))
    for b in range(len(gram)):
        for i in range(gram.shape[1]):
            own = norms[b, first + i]
            products, others = gram[b, i, i + 1 :], norms[b, first + i + 1 :]
            total, doubtful = 0.0, 0
            for j in range(len(products)):
                size = own + others[j]
                square = size - 2 * products[j]
                lost = square < _CANCELLED * size
                doubtful += lost
                total += math.sqrt(0.0 if lost else square)
            for j in range(len(products) if doubtful else 0):
                size = own + others[j]
                if size - 2 * products[j] < _CANCELLED * size:
                    square = 0.0
                    for m in range(members.shape[1]):
                        square += (members[b, m, first + i] - members[b, m, first + i + 1 + j]) ** 2
                    total += math.sqrt(square)
            out[b] += total
    return out


@njit(cache=True, nogil=True, fastmath=_REORDER, error_model="numpy")
def variogram(members: Floats, truth: Floats, runs: Ints, p: float) -> Floats:
    """Each row of `runs` is (i, j, count, stride): the pairs (i, j), (i, j + stride), ..."""
    n = members.shape[2]
    out = np.zeros(len(members))
    for b in range(len(members)):
        x = members[b]
        score = 0.0
        for r in range(len(runs)):
            i = np.uint64(runs[r, 0])
            for step in range(runs[r, 2]):
                j = np.uint64(runs[r, 1] + step * runs[r, 3])
                seen = abs(truth[i] - truth[j])
                total = 0.0
                # Summing differences keeps the score exact when the paths match the truth.
                if p == 0.5:
                    seen = math.sqrt(seen)
                    for k in range(n):
                        total += math.sqrt(abs(x[i, k] - x[j, k])) - seen
                elif p == 1.0:
                    for k in range(n):
                        total += abs(x[i, k] - x[j, k]) - seen
                elif p == 2.0:
                    for k in range(n):
                        total += (x[i, k] - x[j, k]) ** 2 - seen * seen
                else:
                    seen = seen**p
                    for k in range(n):
                        total += abs(x[i, k] - x[j, k]) ** p - seen
                score += total * total
        out[b] = score / (n * n)
    return out


@njit(cache=True, nogil=True, fastmath=_REORDER)
def sorted_crps(members: Floats, truth: Floats) -> Floats:
    """CRPS at each coordinate of ensembles sorted along their last axis.

    It is the mean pinball loss of the order statistics, so no term is negative and none cancels.
    """
    n = members.shape[2]
    levels = (np.arange(n) + 0.5) / n
    out = np.empty(members.shape[:2])
    for b in range(len(members)):
        for m in range(members.shape[1]):
            total = 0.0
            for k in range(n):
                error = members[b, m, k] - truth[m]
                total += error * ((1.0 if error > 0 else 0.0) - levels[k])
            out[b, m] = 2 * total / n
    return out
