"""Tables in random disguises give the same paths, or an error that names the cause."""

import numpy as np
import pytest

import copulalib as cl
from tests.toolkit.tables.test_keys import FEATURES
from tests.toolkit.tables.twins import (
    DAYS,
    HOURS,
    MONTHS,
    WEEKS,
    as_steps,
    assert_twins,
    couple,
    pair,
    quietly,
    saved,
)

CALENDARS = {
    "%Y%m%d": [DAYS, DAYS[DAYS.day_of_week != 2]],
    "%Y%m%d%H": [HOURS, HOURS[HOURS.hour > 5]],
    "%G%V": [WEEKS],
    "%Y%m": [MONTHS],
}
LABELS = [
    ["0.1", "0.5", "0.9"],
    ["p0.1", "p0.5", "p0.9"],
    ["q01", "q05", "q09"],
    ["P90", "P50", "P10"],
    ["Lo 80", "Point Forecast", "Hi 80"],
    ["net-q-10", "net-q-50", "net-q-90"],
    ["lower_80", "median", "upper_80"],
]


def disguised(table, digits, names, rng, folder):
    def pick(options):
        return options[rng.integers(len(options))]

    def chance(share=0.3):
        return rng.random() < share

    for name in rng.choice(list(FEATURES), rng.integers(4), replace=False).tolist():
        table = table.assign(**{name: FEATURES[name]})
    if "y" not in table:
        labels = pick(LABELS)
        table = table.rename(columns=dict(zip(LABELS[0], labels, strict=True)))
        if chance():
            others = [name for name in table if name not in labels]
            table = table.melt(others, var_name="quantile")
    elif "item_id" in table and chance():
        shouted = table["item_id"].astype(str).str.upper() + " "
        table = table.assign(item_id=table["item_id"].mask(rng.random(len(table)) < 0.3, shouted))
    dates = table["date"].dt
    spellings = [dates.strftime(digits).astype("int64"), dates.strftime("%d.%m.%Y %H:%M")]
    table = table.assign(date=pick([table["date"], *spellings])).rename(columns=names)
    if chance():
        table = table.sample(frac=1, random_state=rng)
    if chance():
        table = table[rng.permutation(table.columns)]
    return saved(table, folder, sep=pick(",;")) if chance() else table


@pytest.mark.parametrize("seed", range(40))
def test_disguises_change_nothing_or_are_refused_with_their_cause(seed, tmp_path):
    rng = np.random.default_rng(seed)
    digits = str(rng.choice(list(CALENDARS)))
    times = CALENDARS[digits][rng.integers(len(CALENDARS[digits]))]
    items = [None, ["oslo", "rome"], [3, 11, 12]][rng.integers(3)]
    clean = pair(times, int(rng.integers(2, 12)), items=items)
    names = {
        "date": rng.choice(["date", "ds", "Timestamp"]),
        "item_id": rng.choice(["item_id", "Store", "Werk"]),
        "y": rng.choice(["y", "value"]),
    }
    try:
        paths = quietly(couple, *(disguised(t, digits, names, rng, tmp_path) for t in clean))
    except cl.CopulalibError as error:
        # Of these disguises, only a file of early days of the month has two readings.
        assert "day/month or month/day" in str(error)
    else:
        assert_twins(paths, as_steps(*clean))
