"""The models with their released weights. These are the only tests that reach the hub."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.backbones import checked_forecast, make_backbone
from copulalib.study.params import load_params
from tests.backbones.test_timesfm25 import vendors_own

pytestmark = pytest.mark.slow

FETCH = """
import sys
from huggingface_hub import snapshot_download
print(snapshot_download(sys.argv[1], allow_patterns=["config.json", "*.safetensors"]))
"""
STEPS = np.arange(150)
WAVE = 10 * np.sin(STEPS * 2 * np.pi / 12) + np.random.default_rng(0).normal(size=len(STEPS))
DECILES = [str(level / 10) for level in range(1, 10)]


def table(**columns):
    return pd.DataFrame({"timestamp": pd.date_range("2024-01-01", periods=len(STEPS)), **columns})


def fetched(hub_id):
    online = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    # The vendor's client decides on the skip, so that no fault of ours can cause one.
    fetch = subprocess.run(
        [sys.executable, "-c", FETCH, hub_id],
        env=online | json.loads(os.environ["USERS_HUB_SETTINGS"]),
        capture_output=True,
        text=True,
    )
    if fetch.returncode:
        pytest.skip(f"the hub cannot serve {hub_id}: {fetch.stderr.splitlines()[-1]}")
    return fetch.stdout.strip()


def test_our_deciles_are_the_vendors_and_hold_in_any_units(capfd):
    from chronos import Chronos2Pipeline

    folder = fetched("amazon/chronos-2")

    def ours(history):
        return cl.forecast(history, 12, backbone="chronos-2", checkpoint=folder)

    history = table(a=50 + WAVE, b=np.cumsum(WAVE) / 7)
    deciles = ours(history)[DECILES]
    assert capfd.readouterr() == ("", "")
    vendor = Chronos2Pipeline.from_pretrained(folder, device_map="cpu")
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


def test_chronos_2_learns_what_each_category_does_to_each_channel():
    rng = np.random.default_rng(0)
    kinds = rng.integers(4, size=len(STEPS))
    sales = np.array([[100, 160, 70, 120], [90, 40, 150, 60]])[:, kinds]
    whole = table(a=sales[0] + rng.normal(size=150), b=sales[1], day=np.array([*"wxyz"])[kinds])
    options = {"backbone": "chronos-2", "checkpoint": fetched("amazon/chronos-2")}
    made = cl.forecast(whole[:-12], 12, future=whole[["timestamp", "day"]], **options)
    assert np.abs(made["0.5"] - sales[:, -12:].ravel()).mean() < 5  # the categories differ by 30


def test_timesfm_2_5_gives_the_vendors_deciles():
    from timesfm import TimesFM_2p5_200M_torch

    folder = fetched("google/timesfm-2.5-200m-pytorch")
    history = table(a=50 + WAVE, b=WAVE)
    ours = cl.forecast(history, 12, backbone="timesfm-2.5", checkpoint=folder)[DECILES]
    vendor = TimesFM_2p5_200M_torch.from_pretrained(folder, torch_compile=False)
    theirs = vendors_own(vendor, [50 + WAVE, WAVE], 12, context=256)
    np.testing.assert_allclose(ours, theirs.reshape(-1, 9), atol=1e-3)
    coming = 10 * np.sin(np.arange(150, 162) * 2 * np.pi / 12)
    np.testing.assert_allclose(ours["0.5"][12:], coming, atol=2)


def test_the_bolt_class_forecasts_each_channel_from_any_folder(workdir):
    params, folder = load_params("relatives")
    settings = {"model": fetched(params.backbones[1].settings["model"])}
    bolt = make_backbone(params.backbones[1].kind, folder, settings=settings)
    history = np.array([50 + WAVE, -WAVE])
    history[0, 40:45] = np.nan
    (deciles,) = checked_forecast(bolt, [history], 12, "univariate")
    coming = 10 * np.sin(np.arange(150, 162) * 2 * np.pi / 12)
    np.testing.assert_allclose(deciles[..., 4], [50 + coming, -coming], atol=3)
    assert (deciles[..., 0] < deciles[..., 8]).all()
