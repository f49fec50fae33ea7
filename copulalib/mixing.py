"""Windows of errors (D, W, H) and normal weights (N, W) -> standard normal scores (N, D, H).

An even mix of all windows has the right correlations, but treats every week alike. In real series,
channels move as one for a while and then part, and calm spells follow wild ones. So a path takes
most of its variance from one *block* of neighbouring windows, much as in a block bootstrap. A block
is drawn with its share of the squared errors as its chance, and weighted by the inverse, which
keeps the covariance. Each coordinate is then a scale mixture, which `make_normal` undoes.

Few weights have a cost. When they happen to be large, so is every coordinate, and a total of many
skewed marginals comes out too wide. `block_length` and `even_mix` each guard against that.
"""

import functools

import numpy as np

from ._support.checks import Floats

MIN_BLOCK_LENGTH = 8
EVEN_SHARE = 0.03
"""In a block mix, the share of a path's variance that comes from all windows alike."""
_LOG_STEP = 0.004


def _sums(windows: np.ndarray, weights: np.ndarray) -> Floats:
    sums = weights @ windows
    return np.array(sums.transpose(1, 0, 2), np.float64, order="C")


def even_mix(windows: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> Floats:
    """Mix all windows, with the weights of the last ones at the same overall size in every path.

    `shares` holds the variance that each of those windows is expected to bring.
    """
    weights = weights.astype(np.float32)
    steady = weights[:, weights.shape[1] - len(shares) :]
    steady *= np.sqrt(shares.sum() / (steady**2 @ shares + 1e-30))[:, None]
    z = _sums(windows, weights)
    # Weights of a fixed size thin the tails. A Cornish-Fisher term restores the normal's kurtosis.
    return np.asarray(z + z * (z * z - 3) * (shares @ shares / 4))


def block_length(windows: np.ndarray) -> int:
    """As many windows as the grand total has independent terms."""
    channels, _, horizon = windows.shape
    totals = (windows @ np.ones(horizon, windows.dtype)).sum(axis=0)
    total_variance = max(float(totals @ totals), 1e-9)
    return max(int((channels * horizon) ** 2 / total_variance), MIN_BLOCK_LENGTH)


def block_mix(
    windows: np.ndarray, weights: Floats, picks: Floats, length: int, fallback: Floats
) -> Floats:
    """Each of the uniform `picks` (N,) chooses a path's block of `length` windows.

    `fallback` is added to the mix: normals with whatever variance the windows lack of 1.
    """
    from ._kernels.mixtures import block_squares, scaled_rows

    blocks = np.arange(windows.shape[1] // length)
    block_of = np.minimum(np.arange(windows.shape[1]) // length, blocks[-1])  # the last is longer
    squares = block_squares(windows, block_of).reshape(len(blocks), -1)
    chances = squares.sum(axis=1, dtype=float)
    chances /= chances.sum()
    chosen = np.searchsorted(chances.cumsum()[:-1], picks, side="right")

    # Row b of `scales` and of `variances` holds for the paths that chose block b.
    boosts = ((1 - EVEN_SHARE) / np.maximum(chances, 1e-20)).astype(np.float32)[:, None]
    scales = np.sqrt(EVEN_SHARE + boosts * (block_of == blocks[:, None]))
    variances = 1 - (1 - EVEN_SHARE) * squares.sum(axis=0) + boosts * squares
    mixed = _sums(windows, scaled_rows(weights, scales, chosen))
    mixed += fallback
    make_normal(mixed.reshape(len(mixed), -1), variances, chances)
    return mixed


@functools.lru_cache(maxsize=8)
def _tails(doublings: int) -> np.ndarray:
    """The chance of exceeding each size (columns) under each variance from EVEN_SHARE up (rows)."""
    from scipy.special import ndtr

    from ._kernels.mixtures import sizes

    logs = np.arange(0, doublings * np.log(2) + 2 * _LOG_STEP, _LOG_STEP)
    spreads = np.sqrt(EVEN_SHARE * np.exp(logs))
    tails = ndtr(-sizes(5 * spreads[-1]) / spreads[:, None])
    return np.asarray(np.maximum(tails, 1e-15), np.float32)


def _upper_quantile(chances: np.ndarray) -> np.ndarray:
    """-Phi^-1 up to 1/2, within 0.0005 (Abramowitz and Stegun, 26.2.23). SciPy's is far slower."""
    t = np.sqrt(-2 * np.log(chances))
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    return np.asarray(t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))))


def make_normal(values: Floats, variances: np.ndarray, chances: Floats) -> None:
    """Replace values (N, M) by Phi^-1(F(values)), where F is a scale mixture of normals.

    Its parts have `variances` (B, M) and `chances` (B,). F is tabulated for each of the M
    coordinates, to within 0.002.
    """
    from ._kernels.mixtures import mean_rows, read_off

    logs = np.log(np.maximum(variances / EVEN_SHARE, 1))
    tails = _tails(int(logs.max() / np.log(2)) + 1)
    nearest_rows = (logs / _LOG_STEP + 0.5).astype(np.int32)
    mixture_tails = mean_rows(tails, nearest_rows, chances.astype(np.float32))
    read_off(values, _upper_quantile(mixture_tails))
