"""Rules on times that mislead. Each returns what it saw, or nothing."""

import statistics

import numpy as np
import pandas as pd

from ..files.grid import DAY, as_numbers
from ..files.names import spelt

_RUN = 4


def _span(distance: float, times: pd.Index) -> str:
    if not isinstance(times, pd.DatetimeIndex):
        return f"{distance:g}"
    text = str(pd.Timedelta(distance, "us"))
    return text.removeprefix("0 days ").removesuffix(" 00:00:00")


def same_period(history: pd.Index, forecast: pd.Index) -> str | None:
    """The history dates its months, quarters or years by their starts, unlike the forecast."""
    if not isinstance(history, pd.DatetimeIndex) or len(history) < 3 or not len(forecast):
        return None
    if (first := forecast[0].tz_localize(None)).day < 28:
        return None
    if not (latest := history[-12:].tz_localize(None)).is_month_start.all():
        return None
    months = int(np.diff(latest.to_numpy("M8[M]").astype(np.int64)).min())
    if months and first < latest[-1] + pd.DateOffset(months=months):
        return f"{spelt(first)} after {spelt(latest[-1])}"
    return None


def other_zone(history: pd.Index, forecast: pd.Index) -> str | None:
    """Their clocks differ, and by more than summer time unless the forecast's is UTC."""
    if not getattr(history, "tz", None) or not len(forecast) or str(history.tz) == "UTC":
        return None
    own = forecast.tz_localize(None)
    apart = abs(forecast.tz_convert(history.tz).tz_localize(None) - own).max()
    if apart > pd.Timedelta(hours=0 if str(forecast.tz) == "UTC" else 1):
        return f"{forecast.tz} after {history.tz}"
    return None


def changed_step(history: pd.Index, forecast: pd.Index | None = None) -> str | None:
    """The rows lie evenly up to some time, and evenly at another distance from then on."""
    distances = np.diff(as_numbers(history))
    if len(distances) < 4 * _RUN or distances.max() < 1.9 * distances.min():
        return None
    ends = distances[: 3 * _RUN].tolist(), distances[-_RUN:].tolist()
    early, late = map(statistics.median_low, ends)
    if max(early, late) < 1.9 * min(early, late):
        return None
    # Months and the days when clocks change are a little uneven.
    like_early, like_late = (
        np.abs(distances - usual) <= (usual >= DAY) * 0.11 * usual for usual in (early, late)
    )
    at = int(np.cumsum(like_early * 1 - like_late).argmax()) + 1
    # Gaps make a few long distances among short ones. Coarse rows have no short ones at all.
    coarse, fine = (slice(at), slice(at, None))[:: 1 if early > late else -1]
    if len(distances[coarse]) < 3 * _RUN or len(distances[fine]) < _RUN:
        return None
    even = like_early[:at].mean() > 0.75 and like_late[at:].mean() > 0.75
    if even and (distances[coarse] > 1.5 * min(early, late)).mean() > 0.98:
        return f"from {_span(early, history)} to {_span(late, history)} at {spelt(history[at])}"
    return None
