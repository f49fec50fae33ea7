"""Bring channels within reach of float32, and bring their forecasts back, in float64."""

from dataclasses import dataclass

import numpy as np

from .._support.checks import Floats

FAR_FROM_ZERO = 256
"""A level this many times a channel's range costs eight of float32's 24 bits."""
SAFE_RANGES = 1e-2, 1e9
"""Models put a floor under a smaller range, and the squares of a far larger one overflow."""


@dataclass(frozen=True)
class Scaling:
    """A shift and a scale (D, 1) for each channel.

    An ordinary channel is left as it is, because some models treat zero, or 0 and 1, specially.
    A constant channel has the scale 0, so that it is forecast as that constant.

    >>> Scaling.of(np.array([[0.0, 5.0], [1e9, 1e9 + 2], [7.0, 7.0]])).scale.ravel()
    array([1., 2., 0.])
    """

    shift: Floats
    scale: Floats

    @classmethod
    def of(cls, history: Floats) -> "Scaling":
        low, high = (extreme(history, axis=1, keepdims=True) for extreme in (np.nanmin, np.nanmax))
        span = high - low
        far = np.abs(high) > FAR_FROM_ZERO * span
        safe = (SAFE_RANGES[0] <= span) & (span <= SAFE_RANGES[1]) & ~far
        return cls(np.where(far, low + span / 2, 0.0), np.where(safe, 1.0, span))

    @property
    def changes_nothing(self) -> bool:
        return not self.shift.any() and bool((self.scale == 1).all())

    def apply(self, values: Floats) -> Floats:
        """To an array (D, steps)."""
        return (values - self.shift) / np.where(self.scale > 0, self.scale, 1.0)

    def undo(self, quantiles: Floats) -> Floats:
        """On an array (D, H, K)."""
        return self.shift[:, :, None] + self.scale[:, :, None] * quantiles
