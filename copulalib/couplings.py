"""The couplings, and the two ways of turning one into paths.

A coupling is a function from a `Draw` to latent normal scores of shape (..., N, D, H). With
direct sampling a score z becomes Q(Phi(z)). With fixed marginals only its rank among the N paths
is used. To add a coupling, write the function and list it in `COUPLINGS`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._checks import Floats, Ints
from ._streams import stream
from .dependence import MIN_BLOCKS, Dependence, equicorrelation, relabelled
from .errors import CopulalibError, unknown
from .marginals import Marginals, stratified

RELABELLINGS = 5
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


@dataclass(frozen=True)
class Coupling:
    name: str
    label: str
    scores: Callable[[Draw], Floats]
    """Returns (seeds, N, D, H); (1, N, D, H) if it is not random; or (variants, seeds, N, D, H)."""
    pathwise: bool = False
    """Each path depends on its own noise alone, so a small budget is a prefix of a large one."""
    uses_marginals: bool = False


def across_steps(noise: Floats, rho: float | Floats) -> Floats:
    """Give steps the correlation rho^|h - h'|; `rho` is one value or one for each channel."""
    from ._kernels.series import autoregress

    rows = np.ascontiguousarray(noise).reshape(-1, *noise.shape[-2:])
    return autoregress(rows, np.full(rows.shape[1], rho, dtype=np.float64)).reshape(noise.shape)


def across_channels(noise: Floats, factor: Floats) -> Floats:
    """Give channels the correlation `factor @ factor.T`."""
    return noise if len(factor) == 1 else factor @ noise


def separable(noise: Floats, correlation: Floats, rho: float | Floats) -> Floats:
    """Normal scores with correlation kron(correlation, rho^|h - h'|), which is never formed."""
    factor = np.asarray(np.linalg.cholesky(correlation), dtype=np.float64)
    return across_steps(across_channels(noise, factor), rho)


def iid(draw: Draw) -> Floats:
    return draw.noise


def temporal(draw: Draw) -> Floats:
    return across_steps(draw.noise, draw.dependence.rho)


def channel(draw: Draw) -> Floats:
    return across_channels(draw.noise, draw.dependence.factor)


def channel_time(draw: Draw) -> Floats:
    return across_steps(channel(draw), draw.dependence.rho)


def equicorrelated(draw: Draw) -> Floats:
    return separable(draw.noise, equicorrelation(draw.dependence.correlation), draw.dependence.rho)


def permuted(draw: Draw) -> Floats:
    rng = stream("relabelling", *draw.key)
    matrices = [relabelled(draw.dependence.correlation, rng) for _ in range(RELABELLINGS)]
    return np.stack([separable(draw.noise, matrix, draw.dependence.rho) for matrix in matrices])


def median(draw: Draw) -> Floats:
    if draw.fixed:
        raise CopulalibError("the median is a point forecast; sample it with marginals='direct'")
    return np.zeros((1, *draw.noise.shape[1:]))


def schaake(draw: Draw) -> Floats:
    from scipy.special import ndtr, ndtri

    _, n, _, horizon = draw.noise.shape
    blocks = _template_blocks(draw.dependence, horizon, n)
    if draw.fixed:
        blocks = blocks[np.arange(n) % len(blocks)]
    # Ties are broken at random: a stable sort would make tied coordinates move together.
    jitter = stream("ties", *draw.key).random(blocks.shape)
    order = np.lexsort((jitter, blocks), axis=0)
    templates = np.empty(blocks.shape)
    np.put_along_axis(templates, order, ndtri(stratified(len(blocks)))[:, None, None], axis=0)
    if draw.fixed:
        return templates[None]
    picks = (ndtr(draw.noise[:, :, 0, 0]) * len(blocks)).astype(int)
    return np.asarray(templates[np.minimum(picks, len(blocks) - 1)])


def _template_blocks(dependence: Dependence, horizon: int, n: int) -> Floats:
    starts, overlapping = dependence.block_starts(horizon, max(n, MIN_BLOCKS))
    if len(starts) < MIN_BLOCKS:
        raise CopulalibError(
            f"Schaake needs {MIN_BLOCKS} gap-free history blocks of {horizon} steps and found "
            f"{len(starts)}; give more history or use the method 'channel-time'"
        )
    if overlapping:
        dependence.note(
            "the history has too few separate blocks for Schaake, so overlapping blocks are used; "
            "give more history or ask for fewer paths"
        )
    if len(starts) < n:
        dependence.note(
            "the history has fewer Schaake blocks than there are paths, so templates are reused; "
            "give more history or ask for fewer paths"
        )
    return dependence.history[:, starts[:, None] + np.arange(horizon)].transpose(1, 0, 2)


COUPLINGS = {
    coupling.name: coupling
    for coupling in (
        Coupling("iid", "IID", iid, pathwise=True),
        Coupling("temporal", "Temporal", temporal, pathwise=True),
        Coupling("channel", "Channel", channel, pathwise=True),
        Coupling("channel-time", "Channel-Time", channel_time, pathwise=True),
        Coupling("schaake", "Schaake", schaake),
    )
}

# For the study's comparisons only: nobody should forecast with these.
REFERENCES = {
    coupling.name: coupling
    for coupling in (
        Coupling("equicorrelated", "Equicorrelated", equicorrelated, pathwise=True),
        Coupling("permuted", "Permuted", permuted, pathwise=True),
        Coupling("median", "Median", median, pathwise=True),
    )
}


def find_coupling(name: str) -> Coupling:
    if not isinstance(name, str) or name not in COUPLINGS:
        raise unknown("method", name, COUPLINGS)
    return COUPLINGS[name]


def is_fixed(marginals: str) -> bool:
    if not isinstance(marginals, str) or marginals not in SAMPLING_MODES:
        raise unknown("marginals", marginals, SAMPLING_MODES)
    return marginals == "fixed"


def ranks(scores: Floats) -> Ints:
    """Zero-based rank of each path among the N at every coordinate of (..., N, D, H)."""
    order = np.argsort(np.ascontiguousarray(np.moveaxis(scores, -3, -1)), axis=-1, kind="stable")
    out = np.empty_like(order)
    np.put_along_axis(out, order, np.arange(order.shape[-1]), axis=-1)
    return np.moveaxis(out, -1, -3)


def positions(scores: Floats, levels: Floats, fixed: bool) -> Floats:
    """Where among the knots each path reads its quantile function, in the shape of `scores`."""
    from ._kernels.quantiles import normal_positions, uniform_positions

    if fixed:
        return uniform_positions(stratified(scores.shape[-3]), levels)[ranks(scores)]
    return normal_positions(scores.ravel(), levels).reshape(scores.shape)


def realise(coupling: Coupling, draw: Draw, marginals: Marginals) -> Floats:
    """The paths (..., N, D, H) of one coupling."""
    return marginals._at(positions(coupling.scores(draw), marginals.levels, draw.fixed))
