"""A series -> what was new at each step, and how long such news lasts.

A small forecaster takes out a season and a trend where the series clearly has them, and predicts
the rest from its recent past by ridge regression. Its one-step errors are the *shocks*.

Throughout, a series `x` is zero where it is not `seen`.
"""

import functools
import math

import numpy as np

from ._support.checks import Floats, Ints

MIN_OBSERVATIONS = 16
MAX_STEPS = 2048
MAX_PERIOD = 366
MIN_CYCLES = 3
SEASON_PENALTY = 3.0
"""What each phase of a season must add to twice the log-likelihood."""
TREND_PENALTY = 16.0
"""The same for a trend. It is high, since a random walk often looks like one."""
RIDGE = 100.0
"""The penalty on every coefficient but the last value's, in units of the shocks' variance."""
WILD = 6.0
"""A spike is wild if it is this many times the series' largest other changes."""
_ROUNDING = 1e-9


def tamed(series: Floats) -> Floats:
    """The series with each wild value, such as a typing slip, replaced by its neighbours' median.

    One such value would outweigh all others in a sum of squares. At most one in 200 can be wild,
    and a lasting jump is not. A series without any comes back as it is.

    >>> tamed(np.r_[np.arange(20.0), 2000, 21, 22])[-4:]
    array([19., 21., 21., 22.])
    """
    seen = np.isfinite(series)
    values = series[seen]
    if len(values) < MIN_OBSERVATIONS:
        return series
    changes = np.abs(np.diff(values))
    rank = len(changes) - 1 - 2 * max(1, len(values) // 200)  # a spike is two changes
    limit = WILD * np.partition(changes, rank)[rank]
    if not 0 < limit < changes.max():
        return series
    near = np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, "reflect"), 5)
    usual = np.median(near, axis=1)
    series = series.copy()
    series[seen] = np.where(np.abs(values - usual) > limit, usual, values)
    return series


def _carried(x: Floats, seen: np.ndarray) -> Floats:
    """Gaps hold the value before them. Interpolation would show the forecaster what comes next."""
    return x if seen.all() else x[np.maximum.accumulate(np.arange(len(x)) * seen)]


def find_season(x: Floats, seen: np.ndarray) -> int:
    """The period whose phase means most improve an AR(1) model of `x`; 1 if none clearly does."""
    from ._kernels.seasons import unexplained

    count = int(seen.sum())
    left = unexplained(x, seen.astype(np.float64), min(count // 2, MAX_PERIOD))
    extra_means = np.arange(len(left))  # a period has one mean more than this
    gain = (count - extra_means) * np.log(left[0] / left) - SEASON_PENALTY * extra_means
    gain[1:] -= 2 * math.log(count)  # the price of searching among so many periods
    period = int(gain.argmax()) + 1
    return period if count >= MIN_CYCLES * period else 1


@functools.lru_cache(maxsize=64)
def _spans(period: int, horizon: int) -> Ints:
    """Each predictor is the mean of the values from `first` to `last` steps back."""
    spans = [(1, 1), (2, 2), (3, 3), (1, 6), (1, period if period > 6 else 24)]
    if 3 < period < horizon:
        spans += [(period, period), (period + 1, period + 1)]
    return np.array(spans, np.int64)


def _regress(x: Floats, seen: np.ndarray, spans: Ints) -> tuple[Floats, Floats]:
    """One-step errors, and each span's coefficient. Outliers weigh less, as in Huber's rule."""
    from ._kernels.seasons import huber_moments, lagged_means

    x, known = _carried(x, seen), seen.astype(float)
    known[0] = 0  # nothing predicts the first value
    predictors = lagged_means(x, spans)
    moments, noise = huber_moments(predictors, x, known, _ROUNDING**2)
    penalty = np.full(len(spans), RIDGE * noise + _ROUNDING**2)
    penalty[0] = _ROUNDING**2
    beta = np.linalg.solve(moments[:, :-1] + np.diag(penalty), moments[:, -1])
    return (x - beta @ predictors) * known, beta


def _deviance(errors: Floats, count: int) -> float:
    """Minus twice the normal log-likelihood of `count` errors, but for a constant."""
    return count * math.log(errors @ errors + _ROUNDING**2)


def shocks(series: Floats, horizon: int, cycle: int = 1) -> tuple[Floats, Floats] | None:
    """The latest shocks (zero at a gap), and the share of one that is left 0, 1, ... steps later.

    None for a series that is too short, or holds no surprise. `cycle` is the calendar's period,
    such as 7 for days. It and a line always leave the shocks: a pattern too faint to see in one
    series would pass for strong dependence in a total over thousands.
    """
    from ._kernels.seasons import impulse_response, less_line, phase_means

    series = tamed(series[-MAX_STEPS:])
    series = series[np.isfinite(series).argmax() :]
    seen = np.isfinite(series)
    observed = series[seen]
    count = len(observed)
    if count < MIN_OBSERVATIONS or not (extent := observed.max() - observed.min()):
        return None
    x = np.where(seen, series - observed.sum() / count, 0.0) / extent
    level = less_line(x, seen)
    period = find_season(level, seen)
    for _ in range(3 if period > 1 else 0):  # the line and the season each improve the other
        x = x - phase_means(level, seen, period)
        level = less_line(x, seen)
    spans = _spans(period, horizon)
    errors, beta = _regress(x, seen, spans)
    trend_errors, trend_beta = _regress(level, seen, spans)
    if _deviance(trend_errors, count) + TREND_PENALTY < _deviance(errors, count):
        errors, beta = trend_errors, trend_beta
    size = math.sqrt(errors @ errors / count)
    if size < _ROUNDING:
        return None
    seen[0] = False  # nothing came before it
    errors = less_line(np.tanh(errors / (3 * size)), seen)
    if cycle > 1 and count >= MIN_CYCLES * cycle:
        errors = errors - phase_means(errors, seen, cycle)
    return errors, impulse_response(spans, beta, horizon)
