"""The shared figures, and the rule that picks an example."""

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.study.report.display import picture
from copulalib.study.report.panels import most_typical, per_task


def test_the_typical_row_is_middling_in_every_measure_whatever_its_units():
    measures = pd.DataFrame(
        {"Small": [0.3, 0.1, 0.2, 0.4, 0.5, 0.3], "Large": [1e9, 2, 3, 5, 1, np.nan]},
        index=["wild", "low", "near", "far", "high", "partial"],
    )
    assert most_typical(measures) == "near"
    assert most_typical(measures[["Small"]].drop("partial")) == "wild"


def test_no_example_is_picked_from_nothing():
    with pytest.raises(cl.CopulalibError, match="no row has every measure"):
        most_typical(pd.DataFrame({"A": [1, np.nan], "B": [np.nan, 1]}))


def test_a_dot_gets_a_bar_only_where_its_table_has_an_interval():
    labels = [("b", "Rain", "IID"), ("b", "Rain", "Channel-Time")]
    index = pd.MultiIndex.from_tuples(labels, names=["Backbone", "Task", "Method"])
    columns = {"A": [30, 70], "A Low": [np.nan, 60], "A High": [np.nan, 85], "B": [1, 2]}
    figure = per_task(pd.DataFrame(columns, index), ["A", "B"])
    bars = [
        [list(bar[:, 0]) for lines in axes.collections for bar in lines.get_segments() if bar.size]
        for axes in figure.axes
    ]
    assert bars == [[[60, 85]], []]
    picture(figure, "")
