"""Stores that each sell about a known amount a day, and forecasts that say so."""

import warnings

import numpy as np
import pandas as pd

import copulalib as cl

DAYS = pd.date_range("2024-01-01", periods=200)
LEVELS = {"a": 20, "b": 30, "c": 50}
COUPLED = {"method": "residual", "across_items": True, "seed": 0, "n": 100}


def history(levels=LEVELS, times=DAYS[:63]):
    rng = np.random.default_rng(0)
    rows = [(store, t, level + rng.normal()) for store, level in levels.items() for t in times]
    return pd.DataFrame(rows, columns=["store", "date", "sales"])


def forecast(levels=LEVELS, times=DAYS[63:66], width=0.05):
    rows = [(k, t, v * (1 - width), v, v * (1 + width)) for k, v in levels.items() for t in times]
    return pd.DataFrame(rows, columns=["store", "date", "p10", "p50", "p90"])


def heard(call, *args, **options):
    """The result, and all of its notices as one text."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        result = call(*args, **options)
    return result, "\n".join(str(n.message) for n in notices if n.category is cl.CopulalibWarning)


def reloaded(paths, file):
    paths.save(file)
    return cl.Paths.load(file)
