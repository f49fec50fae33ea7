import numpy as np
import pytest
from scipy.special import ndtri

import copulalib as cl
from copulalib.backbones import MODES, checked_forecast, make_backbone
from copulalib.backbones.var import fit_var


def forecast(kind, history, horizon=5, mode="univariate"):
    return checked_forecast(make_backbone(kind), [history], horizon, mode)[0]


def test_the_var_recovers_a_known_process():
    matrix, rng = np.array([[0.7, 0.2], [0.0, 0.5]]), np.random.default_rng(0)
    x = np.zeros((2, 20_000))
    for t in range(1, x.shape[1]):
        x[:, t] = matrix @ x[:, t - 1] + rng.normal(size=2)
    powers = [np.linalg.matrix_power(matrix, h) for h in range(6)]
    centre = np.array([power @ x[:, -1] for power in powers[1:]]).T
    spread = np.sqrt(np.cumsum([np.diag(p @ p.T) for p in powers[:5]], axis=0)).T
    quantiles = forecast("var", x, mode="multivariate")
    np.testing.assert_allclose(quantiles[..., 4], centre, atol=0.08)
    np.testing.assert_allclose(
        quantiles[..., 8] - quantiles[..., 4], ndtri(0.9) * spread, rtol=0.03
    )
    paths = fit_var(x).simulate(rng.normal(size=(50_000, 2, 5)))
    np.testing.assert_allclose(np.quantile(paths, 0.9, axis=0), quantiles[..., 8], atol=0.04)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("length", [1, 2, 6, 40, 300])
def test_the_var_copes_with_gaps_constants_copies_and_short_histories(mode, length):
    walk = np.random.default_rng(length).normal(size=length).cumsum()
    gappy = np.where(np.arange(length) % 3 == 1, np.nan, walk)
    history = np.array([walk, walk, gappy, np.full(length, 0.1), 1.2 ** np.arange(length)])
    quantiles = forecast("var", history, 30, mode)
    assert (quantiles[3] == 0.1).all()
    assert (np.diff(quantiles) >= 0).all()
    assert abs(quantiles[0, 0, 4] - walk[-1]) < 3


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e3, 1e12)])
@pytest.mark.slow
def test_fracast_agrees_with_its_vendors_call_in_any_units(scale, shift):
    from fracast import FracastModel

    history = np.random.default_rng(0).normal(size=(2, 100)).cumsum(axis=1)
    history[0, 40:45] = np.nan
    theirs = FracastModel.from_pretrained(weights="fp32").forecast(history, horizon=5)
    ours = forecast("fracast", history * scale + shift)
    np.testing.assert_allclose((ours - shift) / scale, theirs, atol=1e-3)


@pytest.mark.slow
def test_fracast_names_what_it_cannot_do():
    with pytest.raises(cl.CopulalibError, match="needs 8 observations"):
        forecast("fracast", np.ones((1, 7)))
    with pytest.raises(cl.CopulalibError, match="no 'multivariate' mode"):
        forecast("fracast", np.ones((1, 9)), mode="multivariate")
