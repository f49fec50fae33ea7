"""Frames that other libraries really make. scripts/producer_frames.py recorded those in frames/."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from tests.toolkit.tables.twins import DAYS, pair, quietly

FRAMES = Path(__file__).parent / "frames"
SKTIME = [
    f"sktime-{history}-{forecast}"
    for history in ("series", "periods", "panel")
    for forecast in ("quantiles", "intervals")
]


def recorded(case):
    expected = json.loads((FRAMES / case / "expected.json").read_text(encoding="utf-8"))
    forecast = pd.read_parquet(FRAMES / case / "forecast.parquet")
    history = pd.read_parquet(FRAMES / case / "history.parquet")
    return forecast, history.squeeze() if expected["history_is_series"] else history, expected


def assert_reads(forecast, history, expected, **options):
    """`expected` describes the last series. The extremes of five fixed paths are at 0.1 and 0.9."""
    paths = quietly(cl.couple, forecast, history, 5, marginals="fixed", seed=0, **options)
    last = paths[paths.items[-1]]
    np.testing.assert_allclose(np.sort(last.values[:, -1], axis=0)[[0, -1]], expected["quantiles"])
    np.testing.assert_array_equal(last.history.iloc[:, -1], expected["history"])
    assert list(last.timestamps) == list(pd.to_datetime(expected["times"]))


@pytest.mark.parametrize("case", [*SKTIME, "mlforecast", "skforecast", "darts"])
def test_a_librarys_frame_is_read_as_it_comes(case):
    assert_reads(*recorded(case))


def test_prophets_frame_needs_its_levels_and_loses_its_fitted_rows():
    forecast, history, expected = recorded("prophet")
    with pytest.raises(cl.CopulalibError, match="how wide the interval 'yhat_lower', 'yhat_upper'"):
        cl.couple(forecast, history)
    assert_reads(forecast, history, expected, levels={"yhat_lower": 0.1, "yhat_upper": 0.9})


@pytest.mark.slow
def test_the_frame_of_statsmodels_is_read_with_its_levels():
    from statsmodels.tsa.arima.model import ARIMA

    history = pair()[1].set_index("date")["y"].asfreq("D")
    forecast = ARIMA(history, order=(0, 1, 0)).fit().get_forecast(3).summary_frame(alpha=0.2)
    levels = {"mean_ci_lower": 0.1, "mean_ci_upper": 0.9}
    expected = {"quantiles": forecast[list(levels)].T, "history": history, "times": DAYS[-6:-3]}
    assert_reads(forecast, history, expected, levels=levels)
