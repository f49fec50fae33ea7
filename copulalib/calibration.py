"""Ranks, ties and coverage: the one definition that the backtest and the study share.

An outcome's rank is a range of probabilities, which is wide where it ties with the forecast. It is
covered by the share of that range that lies between 10% and 90%. So a calibrated forecast covers
80% of counts and zeros too, where a count of `low <= outcome <= high` would give more.
"""

from typing import NamedTuple

import numpy as np

from ._support.checks import Floats
from .marginals import Marginals

LEVEL = 0.8
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
_ROUNDING = 1e-13
"""Sums of equal terms differ in their last digits, and still tie."""


class Ranks(NamedTuple):
    low: Floats
    high: Floats

    @classmethod
    def among(cls, samples: Floats, outcomes: Floats) -> "Ranks":
        """Among samples (N, ...), an outcome has one of N + 1 ranks, each a slice of (0, 1).

        >>> Ranks.among(np.array([[0.0], [0.0], [1.0]]), np.zeros(1))
        Ranks(low=array([0.]), high=array([0.75]))
        """
        rounding = _ROUNDING * np.abs(outcomes)
        below = (samples < outcomes - rounding).sum(axis=0)
        not_above = (samples <= outcomes + rounding).sum(axis=0)
        return cls(below / (len(samples) + 1), (not_above + 1) / (len(samples) + 1))

    @classmethod
    def under(cls, marginals: Marginals, outcomes: Floats) -> "Ranks":
        """From P(Y < y) to P(Y <= y), which is where `among` tends as the samples grow many."""
        mirrored = Marginals(-marginals.quantiles, 1 - marginals.levels[::-1])
        return cls(1 - mirrored.cdf(-outcomes), marginals.cdf(outcomes))

    def between(self, start: float, stop: float) -> Floats:
        """How much of each rank lies between two probabilities."""
        width = self.high - self.low
        inside = np.minimum(self.high, stop) - np.maximum(self.low, start)
        is_point = width < 1e-9
        share = np.maximum(inside, 0) / np.where(is_point, 1, width)
        return np.where(is_point, (start <= self.high) & (self.high <= stop), share)

    def covered(self, level: float = LEVEL) -> Floats:
        """How far the central interval of this level holds each outcome: 0, 1, or a share."""
        return self.between((1 - level) / 2, (1 + level) / 2)

    def histogram(self, bins: int) -> Floats:
        """The share of all ranks in each of `bins` equal bins."""
        return np.array([self.between(k / bins, (k + 1) / bins).mean() for k in range(bins)])
