"""A series that informs a forecast, and is not forecast itself."""

from dataclasses import dataclass

import numpy as np

from .._support.checks import Floats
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

    def as_numbers(self, history: Floats) -> list["Covariate"]:
        """Text becomes a covariate for each channel: that channel's mean in each step's category.

        So a category's name plays no part. The channel's overall mean counts as one more
        observation in every category, and is all that a new one has. This is Chronos-2's own rule
        for one channel. With more, it would number the categories in alphabetical order.

        >>> days = Covariate(np.array(["a", "b", "b"], object), np.array(["a", "new"], object))
        >>> days.as_numbers(np.array([[7.0, 1.0, 1.0]]))[0].future
        array([5., 3.])
        """
        if not self.is_text:
            return [self]
        names = [*self.past, *(() if self.future is None else self.future)]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        codes, length, encoded = np.array([numbers[name] for name in names]), len(self.past), []
        for channel in history:
            seen = np.flatnonzero(np.isfinite(channel))
            sums, counts = (
                np.bincount(codes[seen], w, len(numbers)) for w in (channel[seen], None)
            )
            means = ((sums + channel[seen].mean()) / (counts + 1))[codes]
            encoded.append(
                Covariate(means[:length], None if self.future is None else means[length:])
            )
        return encoded
