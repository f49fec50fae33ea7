"""A series that informs a forecast, and is not forecast itself."""

from dataclasses import dataclass

import numpy as np

from .scaling import Scaling


@dataclass(frozen=True)
class Covariate:
    """Numbers with NaN for a gap, or text with None for one."""

    past: np.ndarray
    """(L,), at the steps of the history."""
    future: np.ndarray | None = None
    """(H,), if it is known ahead."""

    @property
    def is_text(self) -> bool:
        return self.past.dtype == object

    def for_float32(self, steps: int) -> "Covariate":
        """Over the last `steps` of the history (all for 0), and its future in the same units."""
        past = self.past[-steps:]
        if self.is_text:
            return Covariate(past, self.future)
        scaling = Scaling.of(past[None])
        future = None if self.future is None else scaling.apply(self.future[None])[0]
        return Covariate(scaling.apply(past[None])[0], future)
