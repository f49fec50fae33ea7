"""For models that take a channel's last observation for its value at the forecast origin.

TimesFM holds that value flat over the gaps, and TiRex-2 adds its forecast differences to it. Either
way, a trend with ten gaps at its end would be forecast ten steps behind.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.checks import Floats
from ..errors import notify
from .base import Covariates

Predict = Callable[..., list[np.ndarray]]


def from_last_observations(predict: Predict) -> Predict:
    """Forecast a channel that ends in gaps from its last observation, and through those gaps."""

    @functools.wraps(predict)
    def through_gaps(
        backbone: Any, histories: list[Floats], horizon: int, mode: str, covariates: Covariates = ()
    ) -> list[np.ndarray]:
        forecasts = [np.array(q) for q in predict(backbone, histories, horizon, mode)]
        longest = backbone.limits()[1]
        for history, forecast in zip(histories, forecasts, strict=True):
            gaps = np.isnan(history)[:, ::-1].argmin(axis=1)
            if longest is not None and gaps.max() + horizon > longest:
                notify(
                    f"a channel ends in more gaps than {backbone.label} can forecast through, so "
                    f"its forecast may lag; the gaps and the horizon may be {longest} steps in "
                    "all, so shorten the horizon or leave that channel out"
                )
                gaps = np.minimum(gaps, longest - horizon)
            for gap in np.unique(gaps[gaps > 0]).tolist():
                known, late = history[:, :-gap], gaps == gap
                shown = late if mode == "univariate" else ~np.isnan(known).all(axis=1)
                longer = predict(backbone, [known[shown]], horizon + gap, mode)[0]
                forecast[late] = longer[late[shown], gap:]
        return forecasts

    return through_gaps
