"""Chronos-2 with its released weights. This is the only test that reaches the hub."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import copulalib as cl

FETCH = """
from huggingface_hub import snapshot_download
print(snapshot_download("amazon/chronos-2", allow_patterns=["config.json", "*.safetensors"]))
"""
STEPS = np.arange(150)
WAVE = 10 * np.sin(STEPS * 2 * np.pi / 12) + np.random.default_rng(0).normal(size=len(STEPS))
DECILES = [str(level / 10) for level in range(1, 10)]


def table(**columns):
    return pd.DataFrame({"timestamp": pd.date_range("2024-01-01", periods=len(STEPS)), **columns})


def test_our_deciles_are_the_vendors_and_hold_in_any_units(capfd):
    online = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    # The vendor's client decides on the skip, so that no fault of ours can cause one.
    fetch = subprocess.run(
        [sys.executable, "-c", FETCH],
        env=online | json.loads(os.environ["USERS_HUB_SETTINGS"]),
        capture_output=True,
        text=True,
    )
    if fetch.returncode:
        pytest.skip(f"the hub cannot serve amazon/chronos-2: {fetch.stderr.splitlines()[-1]}")
    from chronos import Chronos2Pipeline

    def ours(history):
        options = {"backbone": "chronos-2", "checkpoint": fetch.stdout.strip()}
        return cl.forecast(history, 12, **options)

    history = table(a=50 + WAVE, b=np.cumsum(WAVE) / 7)
    deciles = ours(history)[DECILES]
    assert capfd.readouterr() == ("", "")
    vendor = Chronos2Pipeline.from_pretrained(fetch.stdout.strip(), device_map="cpu")
    theirs = vendor.predict_df(history.assign(item_id="x"), prediction_length=12, target=["a", "b"])
    np.testing.assert_allclose(deciles, np.sort(theirs[DECILES], axis=1), rtol=1e-5, atol=1e-4)

    plain = ours(table(y=WAVE))[DECILES]
    assert np.ptp(plain["0.5"]) > 15, "the model sees the wave"
    for scale, shift in ((1, 1e9), (1e20, 0), (1, 1e3)):
        moved = ours(table(y=WAVE * scale + shift))[DECILES]
        np.testing.assert_allclose((moved - shift) / scale, plain, atol=1e-3)

    zeros = table(y=0 * WAVE)
    with pytest.warns(cl.CopulalibWarning, match="no channel varies"):
        paths = cl.couple(ours(zeros), zeros, seed=0)
    assert paths.probability(above=0).item() == 0
