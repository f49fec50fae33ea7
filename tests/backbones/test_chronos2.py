"""What Chronos-2 offers beyond deciles, against the vendor's own calls on a tiny checkpoint."""

import shutil

import numpy as np
import pytest

import copulalib as cl
from copulalib.backbones import Unavailable, checked_forecast, make_backbone
from copulalib.backbones.covariate import Covariate
from tests import tiny

RNG = np.random.default_rng(0)
HISTORY = RNG.normal(size=(2, 60)) + 10
PRICE, WEATHER = RNG.uniform(1, 3, 66), RNG.choice(["rain", "sun"], 66).astype(object)


def chronos(folder):
    return make_backbone("chronos-2", checkpoint=str(folder))


@pytest.fixture(scope="module")
def backbone(checkpoints):
    return chronos(checkpoints / "chronos-2")


def forecast(backbone, histories=(HISTORY,), covariates=()):
    return checked_forecast(backbone, histories, 6, "multivariate", backbone.levels(), covariates)


def vendors(pipeline, item):
    return pipeline.predict([item], 6)[0].numpy().swapaxes(1, 2)


def known(values):
    return Covariate(values[:60], values[60:])


def test_all_levels_are_the_vendors(backbone):
    assert backbone.levels()[[0, 1, -1]].tolist() == [0.01, 0.05, 0.99]
    np.testing.assert_array_equal(forecast(backbone)[0], vendors(backbone.model, HISTORY))


@pytest.mark.parametrize(("channels", "second"), [(1, WEATHER), (2, 1 / PRICE)])
def test_covariates_give_the_vendors_forecast(backbone, channels, second):
    item = {
        "target": HISTORY[:channels],
        "past_covariates": {"a": PRICE[:60], "b": second[:60], "c": PRICE[:60] ** 2},
        "future_covariates": {"a": PRICE[60:], "b": second[60:]},
    }
    covariates = [known(PRICE), known(second), Covariate(PRICE[:60] ** 2)]
    ours = forecast(backbone, [HISTORY[:channels]], [covariates])[0]
    np.testing.assert_allclose(ours, vendors(backbone.model, item), rtol=1e-6)
    assert np.abs(ours - forecast(backbone, [HISTORY[:channels]])[0]).max() > 1e-3


def test_each_channel_encodes_text_as_the_vendor_would_for_it_alone():
    from chronos.chronos2.preprocess import from_list_of_dicts

    weather, history = WEATHER.copy(), HISTORY.copy()
    weather[[3, 9]], weather[62], history[1, 5:12] = None, "never seen", np.nan
    for channel, ours in zip(history, known(weather).as_numbers(history), strict=True):
        text = {"past_covariates": {"a": weather[:60]}, "future_covariates": {"a": weather[60:]}}
        (theirs,) = from_list_of_dicts([{"target": channel, **text}], 6)
        np.testing.assert_allclose(ours.past, theirs["context"][1], rtol=1e-6)
        np.testing.assert_allclose(ours.future, theirs["future_covariates"][1], rtol=1e-6)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("ahead", [True, False])
def test_a_categorys_name_never_changes_a_forecast(backbone, channels, ahead):
    codes = np.random.default_rng(1).integers(4, size=66)

    def under(names, codes=codes):
        text = np.array(names, object)[codes]
        covariate = known(text) if ahead else Covariate(text[:60])
        return forecast(backbone, [HISTORY[:channels]], [[covariate]])[0]

    usual = under(["a", "b", "c", "d"])
    np.testing.assert_array_equal(under(["c", "", "10", "9"]), usual)
    assert np.abs(under(["a", "b", "c", "d"], codes[::-1]) - usual).max() > 1e-4


def test_an_items_categories_do_not_depend_on_the_rest_of_its_batch(backbone):
    three = np.where(np.arange(66) % 3, WEATHER, "fog")
    other = [known(np.where(np.arange(66) % 2, "hail", "ice").astype(object)), known(PRICE)]
    together = forecast(backbone, [HISTORY] * 3, [[known(three)], other, []])
    np.testing.assert_allclose(
        together[0], forecast(backbone, covariates=[[known(three)]])[0], 1e-5
    )
    np.testing.assert_allclose(together[2], forecast(backbone)[0], 1e-5)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e25, 0), (1e-25, 0)])
def test_a_covariate_survives_units_that_float32_cannot_hold(backbone, scale, shift):
    plain, moved = (
        forecast(backbone, covariates=[[known(x)]])[0] for x in (PRICE, PRICE * scale + shift)
    )
    np.testing.assert_allclose(moved, plain, rtol=1e-5)


def test_another_backbone_refuses_covariates():
    with pytest.raises(cl.CopulalibError, match="takes no covariates.*chronos-2"):
        forecast(make_backbone("var"), covariates=[[known(PRICE)]])


@pytest.mark.parametrize("mode", ["full", "lora"])
def test_a_fine_tuned_folder_gives_the_fine_tuned_forecast(backbone, checkpoints, tmp_path, mode):
    before = forecast(backbone)[0]
    expected = vendors(tiny.fine_tuned(checkpoints / "chronos-2", tmp_path, mode), HISTORY)
    assert np.abs(expected - before).max() > 0.01
    for folder in (tmp_path, tmp_path / "finetuned-ckpt"):
        np.testing.assert_allclose(forecast(chronos(folder))[0], expected, rtol=1e-4)
    np.testing.assert_array_equal(forecast(chronos(checkpoints / "chronos-2"))[0], before)


def test_an_adapter_needs_its_base_model_and_all_its_tensors(checkpoints, tmp_path):
    from safetensors.torch import load_file, save_file

    base = shutil.copytree(checkpoints / "chronos-2", tmp_path / "base")
    tiny.fine_tuned(base, tmp_path, "lora")
    before = chronos(tmp_path).identity()
    tiny.chronos2(base, seed=1)
    assert chronos(tmp_path).identity() != before
    file = tmp_path / "finetuned-ckpt" / "adapter_model.safetensors"
    save_file({name: t.clone() for name, t in list(load_file(file).items())[1:]}, file)
    with pytest.raises(Unavailable, match="does not load.*missing adapter keys"):
        chronos(tmp_path).limits()
    shutil.rmtree(base)
    with pytest.raises(Unavailable, match="base_model_name_or_path.*there is no folder"):
        chronos(tmp_path).check()
