"""Record the frames that other forecasting libraries make, for test_producers.py.

Run it in an environment of its own, since the project depends on none of these:

    pip install darts mlforecast prophet pyarrow skforecast sktime
    python scripts/producer_frames.py

Each case is a folder with the forecast and the history as Parquet, which keeps their indexes,
column levels and dtypes. Its expected.json holds the library's version, and what the library
says of the series "b": its history, the forecast's times, and the quantiles at 0.1 and 0.9.
"""

import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parent.parent / "tests/toolkit/tables/frames"
LENGTH, HORIZON = 40, 3
DAYS = pd.date_range("2024-01-01", periods=LENGTH + HORIZON)
WALKS = np.random.default_rng(0).normal(size=(LENGTH, 2)).cumsum(axis=0) + [40, 90]
WIDE = pd.DataFrame(WALKS.round(2), DAYS[:LENGTH].rename("date"), ["a", "b"])
LONG = WIDE.reset_index().melt("date", var_name="item_id", value_name="y")
NIXTLA = LONG.rename(columns={"item_id": "unique_id", "date": "ds"})


class Case(NamedTuple):
    name: str
    forecast: pd.DataFrame
    history: pd.DataFrame | pd.Series
    bounds: np.ndarray
    """The quantiles (HORIZON, 2) of the series "b" at 0.1 and 0.9."""


def sktime() -> Iterator[Case]:
    from sktime.forecasting.naive import NaiveForecaster

    histories = {
        "series": WIDE["b"],
        "periods": WIDE.to_period(),
        "panel": LONG.set_index(["item_id", "date"]),
    }
    for name, history in histories.items():
        model = NaiveForecaster().fit(history, fh=list(range(1, HORIZON + 1)))
        quantiles = model.predict_quantiles(alpha=[0.1, 0.9])
        intervals = model.predict_interval(coverage=[0.5, 0.8])
        bounds = quantiles.to_numpy()[-HORIZON:, -2:]
        yield Case(f"sktime-{name}-quantiles", quantiles, history, bounds)
        yield Case(f"sktime-{name}-intervals", intervals, history, bounds)


def prophet() -> Iterator[Case]:
    from prophet import Prophet

    history = NIXTLA.query("unique_id == 'b'")[["ds", "y"]]
    model = Prophet(interval_width=0.8).fit(history, seed=0)
    np.random.seed(0)  # Prophet draws its intervals from the global generator
    made = model.predict(model.make_future_dataframe(HORIZON))
    yield Case("prophet", made, history, made[["yhat_lower", "yhat_upper"]].to_numpy()[-HORIZON:])


def mlforecast() -> Iterator[Case]:
    from mlforecast import MLForecast
    from mlforecast.utils import PredictionIntervals
    from sklearn.linear_model import Ridge

    model = MLForecast([Ridge()], "D", lags=[1])
    model.fit(NIXTLA, prediction_intervals=PredictionIntervals(5, HORIZON))
    made = model.predict(HORIZON, level=[80])
    bounds = made.query("unique_id == 'b'")[["Ridge-lo-80", "Ridge-hi-80"]]
    yield Case("mlforecast", made, NIXTLA, bounds.to_numpy())


def skforecast() -> Iterator[Case]:
    from skforecast.recursive import ForecasterRecursiveMultiSeries
    from sklearn.linear_model import Ridge

    model = ForecasterRecursiveMultiSeries(Ridge(), lags=2)
    model.fit(WIDE, store_in_sample_residuals=True)
    made = model.predict_quantiles(HORIZON, quantiles=[0.1, 0.5, 0.9])
    yield Case("skforecast", made, WIDE, made.query("level == 'b'")[["q_0.1", "q_0.9"]].to_numpy())


def darts() -> Iterator[Case]:
    from darts import TimeSeries

    samples = np.random.default_rng(0).normal(WALKS[-1, :, None], 1, (HORIZON, 2, 50))
    series = TimeSeries.from_times_and_values(DAYS[LENGTH:], samples, columns=["a", "b"])
    made = series.quantile([0.1, 0.5, 0.9]).to_dataframe()
    yield Case("darts", made, WIDE, np.quantile(samples[:, 1], [0.1, 0.9], axis=1).T)


def write(table: pd.DataFrame, file: Path) -> None:
    """Fail unless the table comes back as it is. Only the `freq` of an index may be lost."""
    table.to_parquet(file)
    pd.testing.assert_frame_equal(pd.read_parquet(file), table, check_freq=False)


def record(library: str, case: Case) -> None:
    folder = FOLDER / case.name
    folder.mkdir(parents=True, exist_ok=True)
    write(case.forecast, folder / "forecast.parquet")
    write(pd.DataFrame(case.history), folder / "history.parquet")
    expected = {
        "versions": {name: version(name) for name in (library, "pandas")},
        "history_is_series": isinstance(case.history, pd.Series),
        "history": WIDE["b"].tolist(),
        "times": DAYS[LENGTH:].strftime("%Y-%m-%d").tolist(),
        "quantiles": case.bounds.T.tolist(),
    }
    (folder / "expected.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for producer in (sktime, prophet, mlforecast, skforecast, darts):
        for case in producer():
            record(producer.__name__, case)
