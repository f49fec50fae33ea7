"""What a coupling is, and the two ways of turning its normal scores into paths.

With direct sampling a score z becomes Q(Phi(z)). With fixed marginals only its rank among the N
paths is used.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._support.checks import Floats, Ints
from ._support.streams import stream
from .dependence import Dependence
from .errors import unknown
from .marginals import Marginals, stratified
from .residuals import Past

SAMPLING_MODES = ("direct", "fixed")


@dataclass(frozen=True)
class Draw:
    """Everything that a coupling may see. The future is not part of it."""

    dependence: Dependence
    noise: Floats
    """Independent standard normals (seeds, N, D, H), common to all couplings."""
    fixed: bool
    key: tuple[object, ...] = ()
    """Names the series, for random choices that must not vary with the seed."""
    marginals: Marginals | None = None
    """Given only to a coupling that declares `uses_marginals`."""
    past: Past | None = None
    shared: int | None = None
    """A seed that the items to be coupled with each other have in common."""

    def generator(self) -> np.random.Generator:
        """More random numbers, for a coupling that needs them. They follow from the noise."""
        return stream("more noise", float(self.noise[0, 0, 0, 0]))


@dataclass(frozen=True)
class Coupling:
    """A way to join marginals, with all that the rest of the library needs to know of it."""

    name: str
    label: str
    scores: Callable[[Draw], Floats]
    """Returns (seeds, N, D, H); (1, N, D, H) if it is not random; or (variants, seeds, N, D, H)."""
    pathwise: bool = False
    """Each path depends on its own noise alone, so a small budget is a prefix of a large one."""
    uses_marginals: bool = False
    description: str = ""
    """What it does, to follow its name in a report."""
    in_paper: bool = False
    needs_history: bool = False
    """It has no fallback for a channel without observations."""
    uses_errors: bool = False
    """It reads past forecast errors, and so `past`, `shared` and the calendar's cycle."""
    supports: Callable[[Dependence, int], bool] | None = None
    """Whether a history is enough for a horizon, if not every one is."""
    memory: Callable[[int, int, int], tuple[int, int | None]] | None = None
    """For N, D and H: how many paths it holds, and how many other values, if not a D x D matrix."""
    side_by_side: Callable[[Draw], Floats] | None = None
    """The scores that each channel would get as an item of its own, if one call can give them."""


def is_fixed(marginals: str) -> bool:
    if not isinstance(marginals, str) or marginals not in SAMPLING_MODES:
        raise unknown("marginals", marginals, SAMPLING_MODES)
    return marginals == "fixed"


def normals(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """`rng.standard_normal(shape)`. The compiled loop pays only once there are enough draws."""
    if math.prod(shape) < 5_000:
        return rng.standard_normal(shape)
    from ._kernels.series import fill_normal

    out = np.empty(shape)
    with rng.bit_generator.lock:
        fill_normal(rng, out.reshape(-1))
    return out


def ranks(scores: Floats) -> Ints:
    """Zero-based rank of each path among the N at every coordinate of (..., N, D, H)."""
    order = np.argsort(np.ascontiguousarray(np.moveaxis(scores, -3, -1)), axis=-1, kind="stable")
    out = np.empty_like(order)
    np.put_along_axis(out, order, np.arange(order.shape[-1]), axis=-1)
    return np.moveaxis(out, -1, -3)


def positions(scores: Floats, levels: Floats, fixed: bool) -> Floats:
    """Where among the knots each path reads its quantile function, in the shape of `scores`."""
    from ._kernels.positions import normal_positions, uniform_positions

    if fixed:
        return uniform_positions(stratified(scores.shape[-3]), levels)[ranks(scores)]
    return normal_positions(scores.ravel(), levels).reshape(scores.shape)


def realise(coupling: Coupling, draw: Draw, marginals: Marginals) -> Floats:
    """The paths (..., N, D, H) of one coupling."""
    return marginals._at(positions(coupling.scores(draw), marginals.levels, draw.fixed))
