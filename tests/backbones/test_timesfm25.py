"""The TimesFM-2.5 adapter, against the vendor's own call on a tiny random checkpoint."""

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.backbones import Unavailable, checked_forecast, make_backbone
from copulalib.backbones.timesfm25 import TimesFM25
from tests import tiny

pytestmark = pytest.mark.slow

HISTORY = np.random.default_rng(0).normal(size=(3, 80)) + np.array([[0], [100], [-10]])
HISTORY[0] = HISTORY[0].clip(0)
FEV_FLAGS = (
    "normalize_inputs",
    "use_continuous_quantile_head",
    "force_flip_invariance",
    "infer_is_positive",
    "fix_quantile_crossing",
)


@pytest.fixture
def vendor(tmp_path, monkeypatch):
    model = tiny.timesfm25(tmp_path, monkeypatch)
    model.model.eval()
    return model


@pytest.fixture
def ours(vendor, tmp_path):
    def forecast(histories, horizon, **options):
        backbone = make_backbone("timesfm-2.5", checkpoint=str(tmp_path), **options)
        return checked_forecast(backbone, histories, horizon, "univariate")

    return forecast


def vendors_own(vendor, series, horizon, context=512, **flags):
    """One series at a time, all padded to one context."""
    from timesfm import ForecastConfig

    flags = {**dict.fromkeys(FEV_FLAGS, True), **flags}
    vendor.compile(ForecastConfig(max_context=context, max_horizon=horizon, **flags))
    medians, columns = vendor.forecast(horizon, list(series))
    np.testing.assert_array_equal(columns[..., 1:][..., 4], medians)
    return columns[..., 1:]


@pytest.mark.parametrize("horizon", [1, 9, 130])
def test_the_deciles_are_the_vendors_under_fevs_settings(ours, vendor, horizon):
    theirs = vendors_own(vendor, HISTORY, horizon)
    np.testing.assert_allclose(ours([HISTORY], horizon)[0], theirs, atol=1e-3)


@pytest.mark.parametrize("flag", FEV_FLAGS[1:])
def test_a_setting_reaches_the_vendor(ours, vendor, flag):
    (changed,) = ours([HISTORY], 9, settings={flag: False})
    np.testing.assert_allclose(changed, vendors_own(vendor, HISTORY, 9, **{flag: False}), atol=1e-3)
    assert np.abs(changed - ours([HISTORY], 9)[0]).max() > 0.01


def test_each_call_is_sized_for_its_series_and_each_keeps_its_place(ours, vendor, monkeypatch):
    gappy, calls, forecast = HISTORY.copy(), [], type(vendor).forecast
    gappy[0, :60] = gappy[1, 30:40] = np.nan
    histories = [HISTORY, gappy, np.tile(HISTORY, 5), HISTORY[:, :2]]
    theirs = [vendors_own(vendor, history, 4) for history in histories]

    def recorded(self, horizon, series):
        calls.append((self.forecast_config.max_context, len(series), self.global_batch_size))
        return forecast(self, horizon, series)

    monkeypatch.setattr(type(vendor), "forecast", recorded)
    monkeypatch.setattr(TimesFM25, "batch_steps", 400)
    np.testing.assert_allclose(ours(histories, 4), theirs, atol=1e-3)
    assert calls == [(32, 4, 4), (96, 3, 3), (96, 2, 2), *[(416, 1, 1)] * 3]


def test_a_channel_that_ends_in_gaps_is_forecast_from_its_last_observation(ours, vendor):
    history = HISTORY.copy()
    history[1, -10:] = np.nan
    expected = vendors_own(vendor, HISTORY, 4)
    expected[1] = vendors_own(vendor, [HISTORY[1, :-10]], 14)[0, 10:]
    np.testing.assert_allclose(ours([history], 4)[0], expected, atol=1e-3)


def test_the_longest_context_and_horizon_fit_together(ours):
    history = np.sin(np.arange(17_000.0))[None]
    assert ours([history], 1024)[0].shape == (1, 1024, 9)
    with pytest.raises(cl.CopulalibError, match="at most 1024 steps"):
        ours([history], 1025)


def test_forecast_takes_it_by_name(ours, tmp_path):
    table = pd.DataFrame({"t": range(80), "a": HISTORY[0], "b": HISTORY[1]})
    made = cl.forecast(table, 3, backbone="timesfm-2.5", checkpoint=str(tmp_path))
    np.testing.assert_allclose(made.iloc[:, -9:], ours([HISTORY[:2]], 3)[0].reshape(-1, 9))


def test_another_models_weights_are_refused(vendor, tmp_path):
    tiny.chronos2(tmp_path / "other")
    with pytest.raises(Unavailable, match="does not load as TimesFM-2.5"):
        make_backbone("timesfm-2.5", checkpoint=str(tmp_path / "other")).limits()


def test_a_study_says_which_of_its_tasks_the_model_was_trained_on():
    tasks = {"ETT": "ETT_1D", "FRED-MD CEE": "fred_md_2025", "FRED-QD CEE": "fred_qd_2025"}
    (note,) = make_backbone("timesfm-2.5").training_note("Ours", tasks)
    assert note.startswith("Ours saw the data of FRED-MD CEE in training")
    assert make_backbone("timesfm-2.5").training_note("Ours", {"ETT": "ETT_1D"}) == []
    assert "saw the fev-bench data" in make_backbone("fracast").training_note("fracast", tasks)[0]
    assert make_backbone("fracast").training_note("fracast", {}) == []
