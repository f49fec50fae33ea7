"""Make paths possible: bounds, whole numbers and channels that never fall."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._support.checks import Floats
from .errors import CopulalibError

Bound = float | Sequence[float | None] | np.ndarray | None
Switch = bool | Sequence[bool] | np.ndarray


def _per_channel(value: Any, name: str, channels: int) -> list[Any]:
    if isinstance(value, str | dict) or np.ndim(value) > 1:
        raise CopulalibError(f"{name} must be one value or one for each channel, not {value!r}")
    values = [np.asarray(value).item()] * channels if np.ndim(value) == 0 else list(value)
    if len(values) != channels:
        raise CopulalibError(
            f"{name} has {len(values)} values for {channels} channels; give one, or one for each"
        )
    return values


def _bounds(value: Bound, name: str, channels: int, absent: float) -> Floats:
    values = [absent if v is None else v for v in _per_channel(value, name, channels)]
    if not all(isinstance(v, int | float | np.number) and v == v and v != -absent for v in values):
        raise CopulalibError(f"{name} must hold numbers, or None for no bound, not {value!r}")
    return np.array(values, dtype=np.float64)


def _switches(value: Switch, name: str, channels: int) -> np.ndarray:
    values = _per_channel(value, name, channels)
    if not all(isinstance(v, bool | np.bool_) for v in values):
        raise CopulalibError(f"{name} must hold True or False, not {value!r}")
    return np.array(values, dtype=bool)


def last_observed(history: Floats) -> Floats:
    """The latest finite value of each channel."""
    from_end = np.isfinite(history[:, ::-1]).argmax(axis=1)
    return np.asarray(history[np.arange(len(history)), -1 - from_end])


@dataclass(frozen=True)
class Constraints:
    """What each of D channels must satisfy."""

    lower: Floats
    upper: Floats
    integer: np.ndarray
    non_decreasing: np.ndarray

    @classmethod
    def of(
        cls,
        channels: int,
        lower: Bound = None,
        upper: Bound = None,
        integer: Switch = False,
        non_decreasing: Switch = False,
    ) -> "Constraints":
        low = _bounds(lower, "lower", channels, -np.inf)
        high = _bounds(upper, "upper", channels, np.inf)
        whole = _switches(integer, "integer", channels)
        low, high = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
        if (low > high).any():
            raise CopulalibError(
                f"lower={lower!r} and upper={upper!r} leave no possible value; widen the bounds"
            )
        return cls(low, high, whole, _switches(non_decreasing, "non_decreasing", channels))

    def apply(self, paths: Floats, history: Floats) -> Floats:
        """Change `paths` (..., D, H) in place, and return them.

        A non-decreasing channel has each path's values put in increasing order, and starts no
        lower than its last observation. Values are then rounded, and moved onto a bound they pass.
        """
        lower = self.lower
        if self.non_decreasing.any():
            start = last_observed(history)
            start = np.where(self.integer, np.ceil(start), start)
            lower = np.where(self.non_decreasing, np.maximum(lower, start), lower)
            if (lower > self.upper).any():
                d = int(np.argmax(lower > self.upper))
                raise CopulalibError(
                    f"a non-decreasing channel already stands at {start[d]:g}, above "
                    f"upper={self.upper[d]:g}; raise the bound"
                )
            for rising in np.flatnonzero(self.non_decreasing):
                paths[..., rising, :].sort(axis=-1)
        for whole in np.flatnonzero(self.integer):
            paths[..., whole, :] = np.rint(paths[..., whole, :]) + 0.0  # + 0.0 clears "-0"
        for bound, keep in ((lower, np.maximum), (self.upper, np.minimum)):
            if np.isfinite(bound).any():
                keep(paths, bound[:, None].repeat(paths.shape[-1], axis=1), out=paths)
        return paths

    def unexpected_negatives(self, paths: Floats, history: Floats) -> np.ndarray:
        """Which unbounded channels go below zero although their history never did."""
        watched = np.isinf(self.lower) & ~(history < 0).any(axis=1)
        if watched.any():
            watched &= paths.min(axis=0).min(axis=1) < 0
        return np.asarray(watched)
