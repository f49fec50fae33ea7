"""Five real multivariate data sets that ship inside `vega-datasets` and `statsmodels`."""

from collections.abc import Callable

import pandas as pd

from ..errors import unknown

_EMPLOYMENT_TOTALS = [
    "nonfarm",
    "private",
    "goods_producing",
    "service_providing",
    "private_service_providing",
    "manufacturing",
    "trade_transportation_utilties",
    "nonfarm_change",
]


def _vega(name: str, time: str = "date") -> pd.DataFrame:
    from vega_datasets import local_data

    frame = local_data(name)
    return frame.set_index(pd.to_datetime(frame.pop(time)))


def _temperatures() -> pd.DataFrame:
    cities = {"Seattle": _vega("seattle-temps")["temp"], "San Francisco": _vega("sf-temps")["temp"]}
    return pd.DataFrame(cities).asfreq("h")  # the hour lost to the clock change becomes a gap


def _macro() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    frame = macrodata.load_pandas().data
    months = {"year": frame.pop("year"), "month": 3 * frame.pop("quarter") - 2, "day": 1}
    return frame.set_index(pd.to_datetime(pd.DataFrame(months)))


_LOADERS: dict[str, Callable[[], pd.DataFrame]] = {
    "temperatures": _temperatures,
    "weather": lambda: _vega("seattle-weather").drop(columns="weather"),
    "employment": lambda: _vega("us-employment", "month").drop(columns=_EMPLOYMENT_TOTALS),
    "stocks": lambda: _vega("stocks").pivot(columns="symbol", values="price"),
    "macro": _macro,
}


def demo_series(name: str) -> pd.DataFrame:
    """One data set, with a regular time index and a column for each channel."""
    if name not in _LOADERS:
        raise unknown("demo data set", name, _LOADERS)
    return _LOADERS[name]().astype(float).rename_axis(index="date", columns=None)
