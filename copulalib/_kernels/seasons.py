"""Loops of the small forecaster behind the residual coupling."""

import numpy as np

from .._support.checks import Floats, Ints
from .jit import kernel


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def less_line(x: Floats, seen: np.ndarray) -> Floats:
    """`x` less its least-squares line through the steps that are `seen`; zero at the others."""
    count = sum_t = sum_x = covariance = variance = 0.0
    for t in range(len(x)):
        count += seen[t]
        sum_t += seen[t] * t
        sum_x += seen[t] * x[t]
    mean_t, mean_x = sum_t / count, sum_x / count
    for t in range(len(x)):
        covariance += seen[t] * (t - mean_t) * x[t]
        variance += seen[t] * (t - mean_t) ** 2
    slope, out = covariance / variance, np.empty(len(x))
    for t in range(len(x)):
        out[t] = seen[t] * (x[t] - mean_x - slope * (t - mean_t))
    return out


@kernel()
def phase_means(x: Floats, seen: np.ndarray, period: int) -> Floats:
    """At each step that is `seen`, the mean of the steps at its phase; zero at the others."""
    out = np.empty(len(x))
    for phase in range(period):
        total = count = 0.0
        for t in range(phase, len(x), period):
            total += seen[t] * x[t]
            count += seen[t]
        for t in range(phase, len(x), period):
            out[t] = seen[t] * total / max(count, 1.0)
    return out


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def unexplained(x: Floats, seen: Floats, longest: int) -> Floats:
    """For each period from 1 on, the squares that an AR(1) with a mean for each phase leaves."""
    length = len(x) - 1
    now, before, pairs = np.empty(length), np.empty(length), np.empty(length)
    now_now = before_before = now_before = 0.0
    for t in range(length):
        pairs[t] = seen[t] * seen[t + 1]
        now[t], before[t] = x[t + 1] * pairs[t], x[t] * pairs[t]
        now_now += now[t] * now[t]
        before_before += before[t] * before[t]
        now_before += now[t] * before[t]
    out = np.empty(longest)
    sums_now, sums_before, counts = np.empty(longest), np.empty(longest), np.empty(longest)
    floor = 1e-12 * now_now + 1e-300
    for period in range(longest // 2 + 1, longest + 1):
        for k in range(period):
            sums_now[k] = sums_before[k] = counts[k] = 0.0
        for start in range(0, length, period):
            for k in range(np.uint64(min(period, length - start))):
                at = np.uint64(start) + np.uint64(k)  # unsigned, or the loop is not vectorised
                sums_now[k] += now[at]
                sums_before[k] += before[at]
                counts[k] += pairs[at]
        while True:
            a, b, c = now_now, before_before, now_before
            for k in range(period):
                share = 1 / max(counts[k], 1.0)
                a -= sums_now[k] * sums_now[k] * share
                b -= sums_before[k] * sums_before[k] * share
                c -= sums_now[k] * sums_before[k] * share
            out[period - 1] = max(a - c * c / max(b, floor), floor)
            if period % 2:
                break
            period //= 2  # the shorter periods come from folding these sums in half
            for k in range(period):
                sums_now[k] += sums_now[k + period]
                sums_before[k] += sums_before[k + period]
                counts[k] += counts[k + period]
    return out


@kernel(fastmath={"reassoc", "contract"})
def lagged_means(x: Floats, spans: Ints) -> Floats:
    """For each span (first, last), the mean of the values that many steps back; x[0] before it."""
    reach = spans.max()
    sums = np.zeros(reach + len(x))
    for t in range(1, len(x)):
        sums[reach + t] = sums[reach + t - 1] + x[t - 1] - x[0]
    out = np.empty((len(spans), len(x)))
    for row in range(len(spans)):
        first, last = spans[row]
        near, far, share = sums[reach + 1 - first :], sums[reach - last :], 1 / (last - first + 1)
        for t in range(len(x)):
            out[row, t] = x[0] + (near[t] - far[t]) * share
    return out


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def huber_moments(rows: Floats, x: Floats, known: Floats, floor: float) -> tuple[Floats, float]:
    """The weighted products (P, P + 1) of predictors with themselves and with x, and x's noise.

    A step weighs less as the first predictor misses it by more than it usually does.
    """
    last, weights = rows[0], np.empty(len(x))
    cross = square = count = usual = noise = 0.0
    for t in range(len(x)):
        cross += known[t] * last[t] * x[t]
        square += known[t] * last[t] * last[t]
        count += known[t]
    slope = cross / (square + floor)
    for t in range(len(x)):
        usual += known[t] * abs(x[t] - slope * last[t])
    usual = usual / count + floor
    for t in range(len(x)):
        miss = abs(x[t] - slope * last[t])
        weights[t] = known[t] * usual / max(usual, miss)
        noise += weights[t] * miss * miss
    out = np.empty((len(rows), len(rows) + 1))
    for i in range(len(rows)):
        for j in range(len(rows) + 1):
            one, other, total = rows[i], rows[j] if j < len(rows) else x, 0.0
            for t in range(len(x)):
                total += weights[t] * one[t] * other[t]
            out[i, j] = total
    return out, noise / count


@kernel()
def impulse_response(spans: Ints, beta: Floats, horizon: int) -> Floats:
    """What a regression on `lagged_means` makes of a unit shock. It grows no faster than a line."""
    lags = np.zeros(spans.max())
    for row in range(len(spans)):
        first, last = spans[row]
        for lag in range(first, last + 1):
            lags[lag - 1] += beta[row] / (last - first + 1)
    out = np.ones(horizon)
    for h in range(1, horizon):
        value = 0.0
        for k in range(min(h, len(lags))):
            value += lags[k] * out[h - 1 - k]
        out[h] = min(max(value, -1.0 - h), 1.0 + h)
    return out
