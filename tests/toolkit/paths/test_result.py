import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from tests.frames import TIMES, forecast, history, wide


@pytest.fixture(scope="module")
def paths():
    return cl.couple(forecast(), history(), n=200, seed=0)


def test_the_long_frame_and_the_labelled_array_agree(paths):
    frame = paths.to_frame()
    assert list(frame) == ["item_id", "channel", "timestamp", "sample_id", "value"]
    assert len(frame) == 2 * 2 * 3 * 200
    value = frame.set_index(list(frame)[:4]).loc[("b", "v", TIMES[-2], 17), "value"]
    assert value == paths["b"].values[17, 1, 1]
    assert value == paths.to_xarray().sel(
        item_id="b", channel="v", timestamp=TIMES[-2], sample_id=17
    )


def test_totals_peaks_and_troughs_agree_with_pandas(paths):
    frame = paths.to_frame()
    by_channel, by_item = (
        frame.groupby([*keys, "sample_id"])["value"]
        for keys in (["item_id", "channel"], ["item_id"])
    )
    for name, how in {"total": "sum", "peak": "max", "trough": "min"}.items():
        np.testing.assert_allclose(getattr(paths, name)().samples, by_channel.agg(how).unstack())
        np.testing.assert_allclose(getattr(paths, name)("both").samples, by_item.agg(how).unstack())
        by_step = frame.groupby(["item_id", "sample_id", "timestamp"])["value"].agg(how)
        np.testing.assert_allclose(getattr(paths, name)("channels").to_frame()["value"], by_step)
    np.testing.assert_allclose(
        paths.total().quantile(0.9), by_channel.sum().unstack().quantile(0.9, axis=1)
    )
    np.testing.assert_allclose(paths.running_total().to_frame()["value"], by_channel.cumsum())
    at_step = frame.groupby(["item_id", "channel", "timestamp"])["value"]
    np.testing.assert_allclose(paths.quantile([0.2])[0.2], at_step.quantile(0.2))


def test_weights_go_by_label_and_by_step(paths):
    x = paths["a"].values
    total = paths["a"].total("both", weights={"v": 2, "u": -1}, step_weights=[1, 0, 0.5])
    np.testing.assert_allclose(total.samples.iloc[0], (2 * x[:, 1] - x[:, 0]) @ [1, 0, 0.5])
    np.testing.assert_array_equal(paths["a"].select("v", steps=2).values, x[:, 1:, :2])


def test_first_passage_agrees_with_a_loop(paths):
    firsts = [
        next((h for h, v in enumerate(path) if v > 12), None) for path in paths["a"].values[:, 0]
    ]
    expected = [firsts.count(h) / 200 for h in range(3)]
    passage = paths.first_passage(above={"u": 12, "v": 99}).loc["a"]
    np.testing.assert_allclose(passage.loc["u", "at"], expected)
    np.testing.assert_allclose(passage.loc["u", "by_then"], np.cumsum(expected))
    assert passage.loc["v", "by_then"].max() == 0
    assert 0 < sum(expected) < 1
    assert paths.probability(above=12)["a", "u"] == pytest.approx(sum(expected))
    assert paths.probability(below=10).equals(paths.trough().probability(below=10))


def test_scores_take_the_outcomes_by_label(paths):
    actual = history(pd.date_range(TIMES[0], periods=70))
    truth = wide(actual).set_index(["item_id", "timestamp"]).loc["b"].loc[TIMES[-3:]].to_numpy().T
    scores = paths.score(wide(actual).sample(frac=1, random_state=0)).loc["b"]
    assert scores["energy"] == cl.energy_score(paths["b"].values, truth)
    assert scores["time_variogram"] == cl.variogram_score(paths["b"].values, truth)
    past = paths["b"].history.to_numpy().T
    scaled = [
        (x - past.mean(axis=1)[:, None]) / past.std(axis=1)[:, None]
        for x in (paths["b"].values, truth)
    ]
    assert paths.score(actual, standardise=True).loc["b", "energy"] == pytest.approx(
        cl.energy_score(*scaled)
    )


def test_an_unseeded_result_records_its_seed():
    first = cl.couple(forecast(), history(), n=3)
    assert first.to_frame().equals(
        cl.couple(forecast(), history(), n=3, seed=first.seed).to_frame()
    )


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("times", [TIMES, TIMES.tz_localize("Asia/Tokyo"), pd.RangeIndex(63)])
def test_files_give_back_what_was_saved(tmp_path, ending, times):
    series = {(item, "=u"): 1.0 for item in ("007", "NA", "'=x", 'a,"b"', "-5")}
    saved = cl.couple(forecast(times, series=series), history(times, series=series), n=4, seed=0)
    saved.save(tmp_path / f"paths.{ending}")
    loaded = cl.Paths.load(tmp_path / f"paths.{ending}")
    assert loaded.to_frame().to_numpy().tolist() == saved.to_frame().to_numpy().tolist()


def test_plots_show_the_paths_and_reprs_keep_names_as_text():
    series = {("<b>", r"$\bad$"): 1.0}
    paths = cl.couple(forecast(series=series), history(series=series), n=50, seed=0)
    figure = paths.plot(paths=2)
    figure.draw_without_rendering()
    np.testing.assert_array_equal(figure.axes[0].lines[-1].get_ydata(), paths.values[1, 0])
    figure = paths.total().plot(threshold=6)
    figure.draw_without_rendering()
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == pytest.approx(1)
    assert "&lt;b&gt;" in paths._repr_html_() and "<b>" not in paths.total()._repr_html_()
    assert repr(paths).startswith("50 channel-time paths for 1 item(s)")


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda p: p.values, "several items"),
        (lambda p: p["c"], "unknown item"),
        (lambda p: p.total("time"), "choose from 'steps'"),
        (lambda p: p.total(weights={"u": 1}), "no entry for channel 'v'"),
        (lambda p: p.total(weights=[1, 2]), "dict by channel"),
        (lambda p: p.total(step_weights=[1]), "1 values for 3 steps"),
        (lambda p: p.total().quantile(90), "between 0 and 1"),
        (lambda p: p.probability(), "give a threshold"),
        (lambda p: p.select(steps=4), "among the 3"),
        (lambda p: p.score(history()), "no actual value at 2024-03-01"),
        (lambda p: p.running_total().score(history()), "score the paths that they came from"),
        (lambda p: p.save("paths.txt"), ".csv or .parquet"),
    ],
)
def test_bad_questions_name_their_cause(paths, ask, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        ask(paths)
