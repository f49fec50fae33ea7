"""`forecast`, `couple`, `backtest`, the command and the files agree, on tables drawn at random."""

import pickle

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.cli import main
from tests.toolkit.stores import heard, reloaded

H, L, N = 4, 70, 21
CALENDARS = [
    (pd.RangeIndex(L + H), None),
    (pd.date_range("2024-01-05", periods=L + H), "W"),
    (pd.bdate_range("2024-01-03", periods=L + H), "W"),
    (pd.date_range("2018-01-01", periods=L + H, freq="MS"), "Q"),
    (pd.date_range("2021-01-01", periods=L + H, freq="SMS"), "M"),
    (pd.date_range("2024-10-24 05:00", periods=L + H, freq="h", tz="Europe/Rome"), "2h"),
]


def drawn(seed):
    """A history in some layout, the options for reading it, and those for sampling."""
    rng = np.random.default_rng(seed)
    times, period = CALENDARS[seed % len(CALENDARS)]
    items = [["north", "south", "west"], [7, 10, 2], ["solo"]][rng.integers(3)]
    channels = ["gas", "oil"][: rng.integers(1, 3)]
    index = pd.MultiIndex.from_product([items, channels, times], names=["site", "channel", "t"])
    walks = 50 + rng.normal(size=(len(index) // len(times), len(times))).cumsum(axis=1)
    table = pd.DataFrame({"value": walks.ravel().round(3)}, index).reset_index()
    first = table["site"] == items[0]
    table = table[
        ~(first & table["t"].isin(times[[0, 1, 30][: rng.integers(4) * (len(items) > 1)]]))
    ]
    if rng.random() < 0.5:
        table = table.pivot(index=["site", "t"], columns="channel", values="value").reset_index()
    reading = {"id_column": "site"} | ({"absent": 0} if rng.random() < 0.3 else {})
    how = {"method": str(rng.choice(["channel-time", "residual", "schaake"]))}
    how |= [{}, {"lower": 49}, {"upper": {items[0]: 50}, "integer": True}][rng.integers(3)]
    if (way := rng.integers(3)) == 1 and len(items) > 1:
        reading["totals"] = "All"
        how |= {"method": "residual", "across_items": True}
    elif way == 2 and "upper" not in how:
        how["ids_as_channels"] = True
    return table.sample(frac=1, random_state=seed), times, period, reading, how


def flags(options):
    for name, value in options.items():
        yield f"--{name.replace('_', '-')}"
        if value is not True:
            yield (
                "{}={}".format(*next(iter(value.items())))
                if isinstance(value, dict)
                else str(value)
            )


def rows(paths):
    frame = paths.to_frame()
    return frame.astype({"item_id": str, "channel": str}).to_numpy().tolist()


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s >= 6)) for s in range(24)]
)
def test_every_way_to_the_same_paths_gives_them(seed, workdir):
    table, times, period, reading, how = drawn(seed)
    past = table[table["t"] < times[L]]
    ahead, _ = heard(cl.forecast, past, H, backbone="var", **reading)
    assert list(ahead["timestamp"].unique()) == list(times[L:])
    paths, _ = heard(cl.couple, ahead, past, N, seed=seed, **reading, **how)

    past.to_parquet("history.parquet", index=False)
    ahead.astype({"item_id": str}).to_parquet("forecast.parquet")
    command = ["paths", "history.parquet", "-n", str(N), "--seed", str(seed), *flags(reading | how)]
    assert main([*command, "--horizon", str(H), "--backbone", "var", "-o", "made.parquet"]) == 0
    assert main([*command, "--forecast", "forecast.parquet", "-o", "given.csv"]) == 0
    whole = [cl.Paths.load("made.parquet"), reloaded(paths, "saved.parquet")]
    whole.append(pickle.loads(pickle.dumps(paths)))
    for twin in (*whole, cl.Paths.load("given.csv"), reloaded(paths, "saved.csv")):
        assert [row[:2] + row[3:] for row in rows(twin)] == [r[:2] + r[3:] for r in rows(paths)]
        np.testing.assert_allclose(*(heard(p.total, "items")[0].values for p in (twin, paths)))
    for twin in whole:
        assert rows(twin) == rows(paths)
        if period:
            assert rows(heard(twin.resample, period)[0]) == rows(heard(paths.resample, period)[0])

    method, coupled = how.pop("method"), how.pop("across_items", False)
    options = {"origins": 1, "methods": [method], "n": N, "seed": seed, **reading, **how}
    check, _ = heard(cl.backtest, table, H, backbone="var", **options)
    pd.testing.assert_frame_equal(check.forecasts.drop(columns="cutoff"), ahead)
    again, _ = heard(cl.backtest, table, forecasts=check.forecasts, **options)
    pd.testing.assert_frame_equal(again.cases, check.cases)
    question, name = (
        ("total over items and steps", "reconciled") if coupled else ("total over steps", method)
    )
    expected = (paths["All"] if coupled else paths).total().quantile()
    own = check.cases[(check.cases["question"] == question) & (check.cases["method"] == name)]
    np.testing.assert_allclose(own[["low", "median", "high"]], expected)
