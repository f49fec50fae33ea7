"""A user's own coupling, held to the library's promise: finite, standard normal scores."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ._support.checks import Floats
from ._support.streams import stream
from .draw import Coupling, Draw, normals
from .errors import CopulalibError, where_raised

_TRIAL_VALUES, _TRIAL_PATHS = 2_000_000, 20_000
_LEVELS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
_STANDARD_ERRORS = 8.5
"""Six, and room for paths that come in antithetic pairs. Chance gives no notice."""


def _differs(feature: np.ndarray, expected: float, deviation: float) -> float | None:
    """The mean of a feature (paths, coordinates) where it is off: over all, or else at one."""
    by_path, by_coordinate = feature.mean(axis=1), feature.mean(axis=0)
    errors = _STANDARD_ERRORS / len(feature) ** 0.5
    if len(feature) >= 1000 and abs(by_path.mean() - expected) > errors * by_path.std() + 0.005:
        return float(by_path.mean())
    worst = float(by_coordinate[np.abs(by_coordinate - expected).argmax()])
    skew = errors**2 / 2  # the means of few paths have longer tails than a normal
    return worst if abs(worst - expected) > (errors + skew) * deviation else None


def departure(scores: Floats) -> str | None:
    """How scores (..., N, D, H) differ from standard normals by more than chance, if they do.

    >>> noise = np.random.default_rng(0).standard_normal((10_000, 2, 3))
    >>> departure(noise), departure(noise / 2)
    (None, 'their variance is 0.25, not 1')
    """
    from scipy.special import ndtri

    z = scores.reshape(-1, scores.shape[-2] * scores.shape[-1])
    if (mean := _differs(z, 0, 1)) is not None:
        return f"their mean is {mean:.2g}, not 0"
    if (variance := _differs(z**2, 1, 2**0.5)) is not None:
        return f"their variance is {variance:.3g}, not 1"
    for level in _LEVELS:
        edge = ndtri(level)
        if (share := _differs(z <= edge, level, (level * (1 - level)) ** 0.5)) is not None:
            return f"{share:.1%} of them lie below {edge:.2f}, not {level:.0%}"
    return None


class Checked:
    """The `scores` of a user's coupling. It works on a copy of the draw, which others share."""

    def __init__(self, name: str, function: Callable[[Draw], Floats]) -> None:
        self.name, self.function = name, function
        self._notices: dict[tuple[int, ...], str | None] = {}

    def __call__(self, draw: Draw) -> Floats:
        if not draw.fixed and (notice := self.notice(draw)):  # fixed marginals use ranks alone
            draw.dependence.note(notice)
        return self._scores(draw)

    def notice(self, draw: Draw) -> str | None:
        """What a trial with many seeds shows. The first series of a shape speaks for the rest."""
        n, *shape = draw.noise.shape[1:]
        if (key := tuple(shape)) not in self._notices:
            paths = min(_TRIAL_VALUES // (shape[0] * shape[1]), _TRIAL_PATHS)
            noise = normals(stream("trial"), (max(paths // n, 1), n, *shape))
            found = departure(self._scores(replace(draw, noise=noise, fixed=False)))
            self._notices[key] = found and (
                f"the scores of the coupling {self.name!r} are not standard normal ({found}), so "
                "direct sampling changes the forecast's marginals; return Phi^-1(F(x)), where F "
                "is the distribution function of what it draws"
            )
        return self._notices[key]

    def _scores(self, draw: Draw) -> Floats:
        own = copy.deepcopy(draw)
        try:
            scores = np.asarray(self.function(own), dtype=np.float64)
        except CopulalibError:
            raise
        except Exception as error:
            raise CopulalibError(
                f"the coupling {self.name!r} failed with {where_raised(error)}; it takes a Draw, "
                "and returns an array shaped like `draw.noise`"
            ) from error
        for notice in own.dependence.fallbacks:
            draw.dependence.note(notice)
        seeds, *ensemble = draw.noise.shape
        if scores.shape[-4:] not in ((seeds, *ensemble), (1, *ensemble)):
            raise CopulalibError(
                f"the coupling {self.name!r} returned the shape {scores.shape}; it must return "
                f"scores shaped like its noise, (seeds, N, D, H) = {draw.noise.shape}"
            )
        if not np.isfinite(scores).all():
            raise CopulalibError(
                f"the coupling {self.name!r} returned NaN or infinity; it must return finite "
                "scores, so keep its probabilities inside (0, 1)"
            )
        return scores


def checked(own: Coupling | Callable[[Draw], Floats]) -> Coupling:
    """A function goes by its own name, and is described by the first line of its docstring."""
    if not isinstance(own, Coupling):
        name = getattr(own, "__name__", type(own).__name__)
        own = Coupling(name, name, own, description=(own.__doc__ or "").strip().partition("\n")[0])
    if isinstance(own.scores, Checked):
        return own
    return replace(own, scores=Checked(own.name, own.scores))
