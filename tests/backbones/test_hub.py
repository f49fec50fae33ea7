"""The hub models' adapters, on tiny random checkpoints opened by the vendors' own loaders."""

import os
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest

import copulalib as cl
from copulalib.backbones import MODES, Unavailable, checked_forecast, make_backbone
from tests import tiny

HISTORY = np.random.default_rng(0).normal(size=(3, 80)) + np.array([[10], [1000], [-100]])


@pytest.fixture(scope="module", params=tiny.BUILDERS)
def backbone(request, checkpoints):
    return make_backbone(request.param, checkpoint=str(checkpoints / request.param))


def vendors_own(backbone, horizon):
    """The deciles (D, H, 9), from the vendor's plainest call."""
    import torch

    model, x = backbone.model, HISTORY.astype(np.float32)
    if backbone.label == "Chronos-2":
        native = model.predict([x], horizon)[0].numpy()
        return native[:, [model.quantiles.index(q) for q in tiny.DECILES]].swapaxes(1, 2)
    if backbone.label == "TimesFM-3":
        return next(model.predict_batch([x], horizon)).quantiles
    from tirex2 import TimeseriesType

    with torch.compiler.set_stance("force_eager"):
        item = TimeseriesType(torch.from_numpy(x), None, None)
        return model.forecast([item], horizon)[0].numpy().swapaxes(1, 2)


@pytest.mark.parametrize("horizon", [1, 9, 40])
def test_axes_and_levels_are_channel_step_decile(backbone, horizon):
    quantiles = checked_forecast(backbone, [HISTORY], horizon, "multivariate")[0]
    np.testing.assert_allclose(quantiles, vendors_own(backbone, horizon), rtol=1e-5)
    np.testing.assert_allclose(np.median(quantiles, axis=(1, 2)), [10, 1000, -100], atol=5)


@pytest.mark.parametrize("mode", MODES)
def test_channel_1_moves_channel_0_only_in_multivariate_mode(backbone, mode):
    changed = HISTORY.copy()
    changed[1] = 1000 + np.sin(np.arange(80) / 3)
    before, after = (checked_forecast(backbone, [h], 8, mode)[0][0] for h in (HISTORY, changed))
    assert (
        np.abs(after - before).max() > 1e-4 if mode == "multivariate" else (after == before).all()
    )


@pytest.mark.parametrize("mode", MODES)
def test_a_batch_with_gaps_gives_each_cell_its_own_forecast(backbone, mode):
    gappy = HISTORY[::-1, ::-1].copy()
    gappy[0, :7] = gappy[2, 30:40] = gappy[1, -1] = np.nan
    together = checked_forecast(backbone, [HISTORY, gappy[:, ::-1][:, ::-1]], 8, mode)
    for history, quantiles in zip([HISTORY, gappy], together, strict=True):
        np.testing.assert_allclose(
            quantiles, checked_forecast(backbone, [history], 8, mode)[0], atol=1e-3
        )


@pytest.mark.parametrize("kind", ["timesfm-3", "tirex-2"])
@pytest.mark.parametrize("mode", MODES)
def test_a_trend_that_ends_in_gaps_is_not_forecast_behind(checkpoints, kind, mode):
    """Both vendors take a line out before the network sees it, so random weights follow one."""
    backbone = make_backbone(kind, checkpoint=str(checkpoints / kind))
    lines = np.arange(104.0) * np.array([[2], [-2], [3], [4]])
    history = lines[:, :100].copy()
    history[0, -10:] = history[1, -3:] = history[3, :95] = np.nan  # 3 starts after 0 has stopped
    medians = checked_forecast(backbone, [history], 4, mode)[0][..., 4]
    np.testing.assert_allclose(medians[:3], lines[:3, 100:], atol=2)


def test_gaps_that_are_too_long_to_forecast_through_get_a_notice(checkpoints):
    backbone = make_backbone("tirex-2", checkpoint=str(checkpoints / "tirex-2"))
    history = np.r_[np.arange(50.0), np.full(10, np.nan)][None]
    checked_forecast(backbone, [history], 310, "univariate")
    with pytest.warns(cl.CopulalibWarning, match="may lag.*320 steps"):
        assert checked_forecast(backbone, [history], 311, "univariate")[0].shape == (1, 311, 9)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e20, 0), (1e-20, 0), (1e6, -1e15)])
def test_a_forecast_survives_units_that_float32_cannot_hold(backbone, scale, shift):
    wave = 10 * np.sin(np.arange(80.0) / 2)[None]
    plain, moved = (
        checked_forecast(backbone, [h], 8, "univariate")[0] for h in (wave, wave * scale + shift)
    )
    np.testing.assert_allclose((moved - shift) / scale, plain, atol=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_a_constant_channel_is_forecast_as_that_constant(backbone, mode):
    history = np.vstack([HISTORY[0], np.zeros(80), np.full(80, 0.1)])
    quantiles = checked_forecast(backbone, [history], 8, mode)[0]
    assert (quantiles[1] == 0).all() and (quantiles[2] == 0.1).all() and np.ptp(quantiles[0]) > 0


@pytest.mark.slow
def test_weights_that_change_on_disk_are_loaded_again(tmp_path):
    forecasts = []
    for seed in (0, 1):
        tiny.chronos2(tmp_path, seed)
        backbone = make_backbone("chronos-2", checkpoint=str(tmp_path))
        forecasts.append(checked_forecast(backbone, [HISTORY], 4, "univariate")[0])
    assert not np.array_equal(*forecasts)


def test_an_empty_or_infinite_channel_never_reaches_the_model(backbone):
    for value, cause in ((np.nan, "all NaN"), (np.inf, "infinite")):
        with pytest.raises(cl.CopulalibError, match=cause):
            checked_forecast(backbone, [[[1.0, 2.0], [value, value]]], 4, "multivariate")


@pytest.mark.parametrize(("kind", "limit"), [("chronos-2", 1024), ("tirex-2", 320)])
def test_a_horizon_past_the_limit_is_an_error(checkpoints, kind, limit):
    backbone = make_backbone(kind, checkpoint=str(checkpoints / kind))
    assert checked_forecast(backbone, [HISTORY], limit, "univariate")[0].shape == (3, limit, 9)
    with pytest.raises(cl.CopulalibError, match=f"at most {limit} steps"):
        checked_forecast(backbone, [HISTORY], limit + 1, "univariate")


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("timesfm-3", "use_symmetric_averaging"),
        ("tirex-2", "tta_sign_flip"),
        ("tirex-2", "pad_context"),
    ],
)
def test_a_setting_changes_the_forecast_and_the_identity(checkpoints, kind, name):
    usual = make_backbone(kind, checkpoint=str(checkpoints / kind))
    other = make_backbone(
        kind, checkpoint=str(checkpoints / kind), settings={name: not usual.settings[name]}
    )
    assert usual.identity() != other.identity()
    assert not np.array_equal(
        *(checked_forecast(b, [HISTORY], 8, "multivariate")[0] for b in (usual, other))
    )


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("tirex-2", {"settings": {"tta_dif": True}}, "did you mean 'tta_diff'"),
        ("tirex-2", {"settings": {"tta_diff": "no"}}, "must be like True"),
        ("chronos-2", {"settings": {"cross_learning": True}}, "leak"),
        ("chronos-2", {"device": "quantum"}, "not available"),
        ("chronos", {}, "did you mean 'chronos-2'"),
    ],
)
def test_bad_options_are_refused(checkpoints, kind, options, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        make_backbone(kind, checkpoint=str(checkpoints / kind), **options).limits()


@pytest.mark.parametrize("kind", tiny.BUILDERS)
def test_a_checkpoint_that_cannot_be_used_gets_its_remedy(checkpoints, tmp_path, kind):
    from safetensors.torch import load_file, save_file

    def load(checkpoint):
        make_backbone(kind, checkpoint=checkpoint and str(checkpoint)).limits()

    with pytest.raises(Unavailable, match="cannot be fetched from the hub.*local folder"):
        load(None)
    with pytest.raises(Unavailable, match="there is no folder"):
        load(tmp_path / "absent")
    with pytest.raises(Unavailable, match="lacks config.json.*hf download"):
        load(tmp_path)
    weights = shutil.copytree(checkpoints / kind, tmp_path / "holed") / "model.safetensors"
    tensors = {name: tensor.clone() for name, tensor in load_file(weights).items()}
    del tensors[max(tensors, key=lambda name: tensors[name].numel())]
    save_file(tensors, weights, metadata={"format": "pt"})
    with pytest.raises(Unavailable, match="lacks the tensor|does not load"):
        load(weights.parent)


def run_python(code, **variables):
    return subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **variables},
        capture_output=True,
        text=True,
    )


def test_a_missing_extra_is_named():
    code = (
        "import sys; sys.modules['tirex2'] = None; "
        "import copulalib.backbones as b; b.make_backbone('tirex-2').check()"
    )
    assert "pip install '.[tirex]'" in run_python(code).stderr


def test_tirex_2_needs_no_compiler(checkpoints, tmp_path):
    code = (
        "from copulalib.backbones import *; "
        f"b = make_backbone('tirex-2', checkpoint={str(checkpoints / 'tirex-2')!r}); "
        "print(checked_forecast(b, [[range(50)] * 2], 3, 'multivariate')[0].shape)"
    )
    run = run_python(
        code, PATH=str(tmp_path), CXX=str(tmp_path / "none"), TORCHINDUCTOR_CACHE_DIR=str(tmp_path)
    )
    assert run.stdout.strip() == "(2, 3, 9)", run.stderr


def test_tirex_2_opens_a_folder_in_the_vendors_older_layout(checkpoints, tmp_path):
    current, older = (
        checkpoints / "tirex-2",
        tiny.in_older_layout(checkpoints / "tirex-2", tmp_path),
    )
    new, old = (make_backbone("tirex-2", checkpoint=str(folder)) for folder in (current, older))
    with pytest.warns(FutureWarning, match="legacy"):
        forecast = checked_forecast(old, [HISTORY], 4, "multivariate")
    np.testing.assert_array_equal(forecast, checked_forecast(new, [HISTORY], 4, "multivariate"))
    before = old.weights()
    (older / "model.ckpt").write_bytes(b"other weights")
    assert old.weights() != before
    shutil.copytree(current, older, dirs_exist_ok=True)
    assert old.weights() == new.weights()


def test_an_older_transformers_in_the_process_does_not_stop_a_model_that_does_not_use_it(
    checkpoints, monkeypatch, tmp_path
):
    monkeypatch.setitem(sys.modules, "transformers.utils.logging", types.ModuleType("logging"))
    folder = shutil.copytree(checkpoints / "timesfm-3", tmp_path / "not yet loaded")
    assert make_backbone("timesfm-3", checkpoint=str(folder)).limits() == (15360, None)
