"""Quantile knots -> quantile function."""

import numpy as np
from numpy.typing import ArrayLike

from ._support.checks import Floats, as_floats, require_finite
from .errors import CopulalibError

DECILES = np.arange(1, 10) / 10
DECILES.flags.writeable = False


def as_levels(levels: ArrayLike | None) -> Floats:
    """Two or more increasing levels inside (0, 1); the deciles by default."""
    array = np.array(DECILES if levels is None else as_floats(levels, "levels", "K"))
    if len(array) < 2 or not (array[0] > 0 and array[-1] < 1 and (np.diff(array) > 0).all()):
        raise CopulalibError(
            "levels must be two or more strictly increasing numbers between 0 and 1, "
            f"such as [0.1, 0.5, 0.9], not {array.tolist()[:12]}"
        )
    return array


def stratified(n: int) -> Floats:
    """The probabilities (i - 1/2) / n at which fixed marginals are read."""
    return (np.arange(n) + 0.5) / n


class Marginals:
    """One predictive distribution for each channel and step, built from quantile knots.

    Knots are sorted to remove crossings and joined by straight lines. Below the first level t1,

        Q(u) = q1 - (q2 - q1) * log(t1 / u) / log(t2 / t1),

    and the upper tail mirrors it. For deciles the last factor is the paper's log2(0.1 / u).
    Probabilities are clipped to [1e-6, 1 - 1e-6].

    Args:
        quantiles: shape (D, H, K): channels, steps, levels, always in this order.
        levels: the K increasing levels; the nine deciles by default.

    >>> marginals = Marginals([[[1, 3, 2]]], levels=[0.1, 0.5, 0.9])
    >>> marginals.ppf(0.7).round(6), marginals.cdf(2.5).round(6)
    (array([[2.5]]), array([[0.7]]))
    """

    def __init__(self, quantiles: ArrayLike, levels: ArrayLike | None = None) -> None:
        array = require_finite(as_floats(quantiles, "quantiles", "D, H, K"), "quantiles")
        self.levels = as_levels(levels)
        if array.shape[2] != len(self.levels):
            raise CopulalibError(
                f"quantiles has shape {array.shape}, but its last axis must match the "
                f"{len(self.levels)} levels; order the axes as (D, H, K) and pass levels="
            )
        self.quantiles = np.ascontiguousarray(np.sort(array, axis=2))
        self.shape: tuple[int, int] = (array.shape[0], array.shape[1])

    def __repr__(self) -> str:
        return f"Marginals(D={self.shape[0]}, H={self.shape[1]}, K={len(self.levels)})"

    def ppf(self, u: ArrayLike) -> Floats:
        """The quantile function Q(u); `u` broadcasts against (D, H)."""
        from ._kernels.positions import uniform_positions

        probabilities = self._broadcast(u, "u")
        if not ((probabilities >= 0) & (probabilities <= 1)).all():
            raise CopulalibError("u must hold probabilities between 0 and 1, with no NaN")
        positions = uniform_positions(probabilities.flatten(), self.levels)
        return self._at(positions).reshape(probabilities.shape)

    def cdf(self, y: ArrayLike) -> Floats:
        """P(Y <= y), the inverse of `ppf`; `y` broadcasts against (D, H). NaN gives NaN."""
        values = self._broadcast(y, "y")
        q, t = self.quantiles, self.levels
        reached = sum((q[..., k] <= values for k in range(len(t))), np.zeros(values.shape, int))
        k = np.clip(reached - 1, 0, len(t) - 2)
        d, h = np.indices(self.shape)
        with np.errstate(all="ignore"):  # tied knots divide by zero on branches that go unused
            w = (values - q[d, h, k]) / (q[d, h, k + 1] - q[d, h, k])
            below = t[0] * (t[1] / t[0]) ** w
            above = 1 - (1 - t[-1]) * ((1 - t[-2]) / (1 - t[-1])) ** (1 - w)
            inside = t[k] + w * (t[k + 1] - t[k])
        u = np.select(
            [values >= self.ppf(1.0), values < self.ppf(0.0), reached == 0, reached == len(t)],
            [1.0, 0.0, below, above],
            inside,
        )
        return np.where(np.isnan(values), np.nan, u)

    def _at(self, positions: Floats) -> Floats:
        """Values at positions among the knots, laid out as (..., D, H)."""
        from ._kernels.positions import interpolate

        knots = self.quantiles.reshape(-1, len(self.levels))
        return interpolate(knots, positions.reshape(-1, len(knots), 1)).reshape(positions.shape)

    def _broadcast(self, value: ArrayLike, name: str) -> Floats:
        array = as_floats(value, name)
        try:
            shape = np.broadcast_shapes(array.shape, self.shape)
        except ValueError:
            shape = ()
        if shape[-2:] != self.shape:
            raise CopulalibError(
                f"{name} has shape {array.shape}, which does not broadcast to (..., D, H) with "
                f"(D, H) = {self.shape}; for n values at every coordinate use shape (n, 1, 1)"
            )
        return np.broadcast_to(array, shape)
