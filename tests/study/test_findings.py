"""The words follow the numbers."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from copulalib.study import Study
from copulalib.study.data.demo_data import demo_series
from copulalib.study.data.tasks import last_windows
from copulalib.study.params import TaskParams, load_params
from copulalib.study.report import sentences
from copulalib.study.report.display import picture, points, say
from copulalib.study.report.panels import COLOURS, panels, with_intervals
from copulalib.study.report.sentences import by_verdict, compared, effect, effects, span
from copulalib.study.results import means
from copulalib.study.results.gains import OVERALL, gains, gains_by_task
from tests.nbval_tolerance import agrees
from tests.study.profiles import write_profile


class Bootstrap:
    def paired(self, scores, methods, against, in_skill_points):
        return means.paired(scores, methods, against, 200, 0, in_skill_points)


def made_up(cells):
    """Against Base, IID lowers Energy by a fifth, doubles Time-VS, and has no channel pairs."""
    rows = [
        (task, "a", origin, "b", "univariate", method, 10, energy * size, 0.0, time * size)
        for task, count in cells.items()
        for origin, size in enumerate(np.random.default_rng(0).uniform(1, 1.2, count))
        for method, energy, time in (("Base", 5.0, 1.0), ("IID", 4.0, 2.0))
    ]
    keys = ["Task", "Item", "Origin", "Backbone", "Mode", "Method", "N"]
    return pd.DataFrame(rows, columns=[*keys, "Energy", "Ch.-VS", "Time-VS"])


def test_gains_are_percentages_of_any_reference_and_are_worded_by_their_sign():
    table = gains(Bootstrap(), made_up({"A": 6, "B": 5}), ["IID"], against="Base").loc["IID"]
    np.testing.assert_allclose(table["Delta"], [20, np.nan, -100])
    assert by_verdict(table, "Base") == (
        "better than Base on Energy; worse than it on Time-VS; not comparable with it on Ch.-VS"
    )
    assert compared(table.loc["Energy"], "Base").startswith("better than Base (+20.0%, interval ")
    assert "nan" not in compared(table.loc["Ch.-VS"]) + effect(table.loc["Ch.-VS"], "it")
    assert effects(table) == "lowers Energy, but raises Time-VS, and cannot be judged on Ch.-VS"
    assert effect(table.loc["Energy"], "it").startswith("lowers it by 20.0% (interval 19.")
    assert effect(table.loc["Time-VS"], "it").startswith("raises it by 100.0% (interval 9")


def test_two_cells_give_no_verdict_and_are_still_drawn():
    table = gains_by_task(Bootstrap(), made_up({"$A": 2, "B": 5}), ["IID"], against="Base")
    assert "too little data" in compared(table.loc["$A", "IID", "Energy"])
    assert "20.0%, from too little data" in effect(table.loc["$A", "IID", "Energy"], "Energy")
    assert compared(table.loc[OVERALL, "IID", "Energy"]).startswith("better")
    figure = with_intervals(table, ["Ch.-VS", "Time-VS"])
    assert [text.get_text() for text in figure.axes[1].texts] == ["-100"] * 3
    picture(figure, "")


@pytest.mark.parametrize(
    "low, high, word",
    [(1e-13, 1e-12, sentences.SAME), (0, 2, sentences.UNCLEAR), (-2, 1e-13, sentences.UNCLEAR)],
)
def test_rounding_error_is_no_finding(low, high, word):
    assert sentences.verdict(low, high) == word


def test_a_span_copes_with_one_value_and_with_none():
    assert span(pd.Series({"A": -0.01, "B": np.nan})) == "0.0% (A)"
    assert span(pd.Series({"A": 2.0, "B": 2.0})) == "2.0% throughout"
    assert span(pd.Series({"A": np.nan})) == "nowhere defined"


def test_names_in_a_finding_stay_text():
    assert say("$a_1$ wins.")._repr_markdown_() == r"\$a\_1\$ wins."
    assert points("a\n<b>", False, "c")._repr_markdown_() == "- a \\<b\\>\n- c"


@pytest.mark.parametrize("profile", ["demo", "paper", "field"])
def test_every_shipped_task_says_what_it_is(profile):
    assert [task.name for task in load_params(profile)[0].tasks if not task.description] == []


def test_a_task_without_a_description_goes_by_its_channels(workdir):
    told = {"name": "Told", "file": "data.csv", "horizon": 2, "description": "Walks."}
    study = Study(write_profile(add_tasks=[told]))
    lines = study.outputs("01_tasks_and_cells").findings().descriptions(study)["What it is"]
    assert lines["Told"] == "Walks." and lines["Short"].startswith("Series of x, y and z.")


def test_a_pictures_palette_keeps_each_methods_colour():
    figure, ((axes,),) = panels(1, 1, 3, 2)
    axes.bar(range(len(COLOURS)), 1, color=list(COLOURS.values()))
    image = Image.open(io.BytesIO(picture(figure, "Bars.").png))
    found = {"#{:02X}{:02X}{:02X}".format(*rgb) for _, rgb in image.convert("RGB").getcolors()}
    assert {"#FFFFFF", *COLOURS.values()} <= found


def test_nbval_lets_a_whole_percentage_round_the_other_way_but_not_a_count():
    assert agrees("covers 55%, +0.0%", "covers 54%, -0.1%")
    assert not agrees("covers 56%", "covers 54%")
    assert not agrees("5 of 13", "4 of 13")


@pytest.mark.slow
def test_the_demo_has_observed_temperatures_and_the_released_key_keeps_its_targets():
    observed, normals = demo_series("airports"), demo_series("temperatures")
    assert observed.index.freq == "h" and observed.shape[1] == 3
    assert observed.diff(24).std().min() > 10 * normals.diff(24).std().max()
    task = TaskParams(name="Mine", demo="temperatures", horizon=2, targets=["Seattle"])
    assert len(list(last_windows(task, "", list(normals), normals.to_numpy().T))) == 8
