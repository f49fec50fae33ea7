"""History -> channel correlation, persistence, controls and rank templates."""

import numpy as np
from numpy.typing import ArrayLike

from ._support.checks import Floats, Ints, as_history
from ._support.lazy import lazy
from .errors import notify

MIN_COMPLETE_STEPS = 32
MIN_BLOCKS = 5
MAX_RHO = 0.99
MIN_EIGENVALUE = 1e-6
NO_PERSISTENCE = (
    "no channel varies over neighbouring history steps, so steps are treated as independent "
    "(rho = 0); give more history"
)


def normal_scores(history: Floats) -> Floats:
    """Each channel as Phi^-1(average rank / (count + 1)); gaps stay NaN."""
    from scipy.special import ndtri

    from ._kernels.series import rank_probabilities

    values = np.ascontiguousarray(np.where(np.isnan(history), np.inf, history))  # NaN sorts slowly
    probabilities = np.full(values.shape, np.nan)
    rank_probabilities(values, np.argsort(values, axis=1), probabilities)
    return np.asarray(ndtri(probabilities))


def pearson(rows: Floats) -> Floats:
    """Correlation between rows; a constant row has correlation 0 with the others."""
    varies = rows.min(axis=1) < rows.max(axis=1)
    centred = (rows - rows.mean(axis=1, keepdims=True)) * varies[:, None]
    unit = centred / np.where(varies, np.linalg.norm(centred, axis=1), 1.0)[:, None]
    matrix = unit @ unit.T
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix)


def repair(matrix: Floats) -> Floats:
    """Raise eigenvalues to 1e-6 and rescale to a unit diagonal, so that Cholesky succeeds."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= MIN_EIGENVALUE:
        return matrix
    rebuilt = (vectors * np.maximum(values, MIN_EIGENVALUE)) @ vectors.T
    scale = np.sqrt(np.diag(rebuilt))
    rebuilt = (rebuilt + rebuilt.T) / 2 / np.outer(scale, scale)
    np.fill_diagonal(rebuilt, 1.0)
    return np.asarray(rebuilt)


def equicorrelation(matrix: Floats) -> Floats:
    """The control in which every pair of channels has the mean signed correlation."""
    d = len(matrix)
    if d < 2:
        return np.eye(d)
    mean = (matrix.sum() - np.trace(matrix)) / (d * (d - 1))
    mean = float(np.clip(mean, -1 / (d - 1) + 1e-6, 1 - 1e-6))
    return (1 - mean) * np.eye(d) + mean


def relabelled(matrix: Floats, rng: np.random.Generator) -> Floats:
    """The control P R P', with the same entries attached to shuffled channels."""
    order = rng.permutation(len(matrix))
    return matrix[np.ix_(order, order)]


def _seen_together(seen: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Channels that are all seen at enough steps, and those steps. The fullest are tried first."""
    kept, steps = [], np.ones(seen.shape[1], bool)
    for channel in np.argsort(-seen.sum(axis=1), kind="stable").tolist():
        if (both := steps & seen[channel]).sum() >= MIN_COMPLETE_STEPS:
            kept.append(channel)
            steps = both
    return sorted(kept), steps


class Dependence:
    """What a validated (D, L) history says about dependence, each part estimated once.

    `cycle` is the calendar's period if it is known, such as 7 for days. `fallbacks` collects a
    sentence for each fallback taken, for the caller to pass on.
    """

    def __init__(self, history: Floats, cycle: int = 1) -> None:
        self.history, self.cycle = history, cycle
        self.fallbacks: list[str] = []
        self.templates: dict[object, Floats] = {}
        """The Schaake templates made so far, which every seed shares."""

    def note(self, message: str) -> None:
        if message not in self.fallbacks:
            self.fallbacks.append(message)

    def warn(self) -> None:
        for message in self.fallbacks:
            notify(message)

    @lazy
    def scores(self) -> Floats:
        return normal_scores(self.history)

    @lazy
    def complete(self) -> np.ndarray:
        """Which steps have every channel observed."""
        return np.asarray(np.isfinite(self.history).all(axis=0))

    @lazy
    def correlation(self) -> Floats:
        channels = len(self.history)
        kept, steps = _seen_together(np.isfinite(self.history))
        matrix = np.eye(channels)
        if len(kept) > 1:
            matrix[np.ix_(kept, kept)] = repair(pearson(self.scores[kept][:, steps]))
        if left_out := channels - max(len(kept), 1):
            which = f"the sparsest channels ({left_out:,} of {channels:,})"
            self.note(
                f"fewer than {MIN_COMPLETE_STEPS} history steps have every channel observed, so "
                f"{which if len(kept) > 1 else 'channels'} are treated as independent; "
                "give more history"
            )
        return matrix

    @lazy
    def factor(self) -> Floats:
        """The Cholesky factor of `correlation`."""
        return np.asarray(np.linalg.cholesky(self.correlation), dtype=np.float64)

    @lazy
    def lag_one(self) -> Floats:
        """Each channel's lag-one correlation; NaN where it has none."""
        from ._kernels.series import lag_one_correlations

        return lag_one_correlations(self.scores)

    @lazy
    def own_rho(self) -> Floats:
        """The `rho` that each channel would have alone."""
        return np.asarray(np.clip(np.nan_to_num(self.lag_one), -MAX_RHO, MAX_RHO))

    @lazy
    def rho(self) -> float:
        usable = sorted(self.lag_one[~np.isnan(self.lag_one)].tolist())
        if not usable:
            self.note(NO_PERSISTENCE)
            return 0.0
        median = (usable[len(usable) // 2] + usable[(len(usable) - 1) // 2]) / 2
        return float(min(max(median, -MAX_RHO), MAX_RHO))

    def block_starts(self, horizon: int, n: int) -> tuple[Ints, bool]:
        """Where up to `n` gap-free blocks start, newest first, and whether they may overlap."""
        gaps = np.concatenate([[0], np.cumsum(~self.complete)])
        starts = np.arange(self.history.shape[1] - horizon, -1, -1)
        whole = gaps[starts + horizon] == gaps[starts]
        apart = starts[::horizon][whole[::horizon]]
        return (apart[:n], False) if len(apart) >= n else (starts[whole][:n], True)

    def has_templates(self, horizon: int) -> bool:
        return len(self.block_starts(horizon, MIN_BLOCKS)[0]) >= MIN_BLOCKS


def channel_correlation(history: ArrayLike) -> Floats:
    """Pearson correlation (D, D) of the rank-Gaussianised channels of `history` (D, L).

    It uses the steps at which every channel is observed. With fewer than 32 of them it warns, and
    does without the sparsest channels. Those, and constant ones, have correlation 0 with the rest.

    >>> t = np.arange(40)
    >>> channel_correlation([t, -t**3]).round(3)
    array([[ 1., -1.],
           [-1.,  1.]])
    """
    dependence = Dependence(as_history(history))
    correlation = dependence.correlation
    dependence.warn()
    return correlation


def persistence(history: ArrayLike) -> float:
    """rho: the median lag-one correlation of the rank-Gaussianised channels of `history` (D, L).

    It is clipped to [-0.99, 0.99]. Constant channels are left out; if none is left it warns and
    returns 0.

    >>> persistence([[0, 1] * 20])
    -0.99
    """
    dependence = Dependence(as_history(history))
    rho = dependence.rho
    dependence.warn()
    return rho
