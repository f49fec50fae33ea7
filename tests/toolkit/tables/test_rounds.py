"""In these tables an observation equals its time, and a median is 100 * first time + time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from copulalib import CopulalibError, CopulalibWarning
from copulalib.toolkit.tables.columns import Layout
from copulalib.toolkit.tables.dataset import Dataset
from copulalib.toolkit.tables.items import Failure, Items
from copulalib.toolkit.tables.rounds import read_rounds

HISTORY = pd.DataFrame({"t": range(20), "u": np.arange(20.0), "v": -np.arange(20.0)})
NAN = np.nan


def issued(first, steps=3, channels="uv", **more):
    rows = [(c, t, 100.0 * first + t) for c in channels for t in range(first, first + steps)]
    table = pd.DataFrame(rows, columns=["channel", "t", "0.5"])
    return table.assign(**{"0.1": table["0.5"] - 1, "0.9": table["0.5"] + 1}, **more)


def items(*tables):
    return Items(Dataset.of_forecast(*tables))


def only(forecasts, history=HISTORY, horizon=None):
    (rounds,) = read_rounds(forecasts, history, Layout(), horizon)
    return rounds


@pytest.mark.parametrize("layout", ["files", "origins", "unbroken"])
def test_every_layout_gives_the_same_rounds_oldest_first(layout):
    firsts = [15, 12, 18]
    forecasts = {
        "files": [issued(t) for t in firsts],
        "origins": pd.concat([issued(t, cutoff=t - 1) for t in firsts]),
        "unbroken": pd.concat([issued(t) for t in firsts]),
    }[layout]
    rounds = only(forecasts, horizon=3 if layout == "unbroken" else None)
    assert rounds.channels == ("u", "v")
    assert rounds.starts.tolist() == rounds.known.tolist() == [12, 15, 18]
    assert_array_equal(rounds.times, [[12, 13, 14], [15, 16, 17], [18, 19, 20]])
    assert_array_equal(rounds.quantiles[:, 1, 2, 1], [1214, 1517, 1820])
    assert_array_equal(
        rounds.outcomes[:, 1], -np.array([[12, 13, 14], [15, 16, 17], [18, 19, NAN]])
    )


def test_a_round_may_lack_a_channel_or_a_step():
    rounds = only([issued(5), issued(6, 2), issued(7, channels="v")])
    assert_array_equal(rounds.outcomes[:, 0], [[5, 6, 7], [6, 7, NAN], [NAN] * 3])
    assert np.isnan(rounds.quantiles[2, 0]).all()


def test_a_step_keeps_its_lead_time_when_a_round_looks_back_or_starts_late():
    usual = [issued(t, cutoff=t) for t in (5, 6, 7)]
    rounds = only([*usual, issued(8, 4, cutoff=9), issued(13, 2, cutoff=12)])
    assert rounds.starts.tolist() == [5, 6, 7, 9, 12]
    assert_array_equal(rounds.outcomes[3:, 0], [[9, 10, 11], [NAN, 13, 14]])


def test_what_lies_between_an_origin_and_its_first_step_is_not_known():
    rounds = only([issued(t, cutoff=t - 3) for t in (8, 12)])
    assert (rounds.starts.tolist(), rounds.known.tolist()) == ([8, 12], [6, 10])


def test_an_item_gets_only_what_was_known_at_its_origin():
    archive = read_rounds([issued(t, 4, "v") for t in (6, 10, 12, 15)], HISTORY, Layout())
    (item,) = items(issued(12), HISTORY, Layout())
    rounds = archive.before(item)
    assert rounds.ages.tolist() == [6, 2]
    assert_array_equal(rounds.outcomes[:, 1], [[-6, -7, -8], [-10, -11, NAN]])
    assert np.isnan(rounds.outcomes[:, 0]).all()
    assert archive.before(next(iter(items(issued(6), HISTORY, Layout())))) is None


def test_ages_count_steps_across_gaps_and_from_a_later_history():
    history = HISTORY[(HISTORY["t"] >= 4) & ~HISTORY["t"].isin([8, 9, 15])]
    archive = read_rounds([issued(t) for t in (1, 8, 12)], history, Layout())
    rounds = archive.before(next(iter(items(issued(16), history, Layout()))))
    assert rounds.ages.tolist() == [8, 4]
    assert_array_equal(rounds.outcomes[:, 0], [[NAN, NAN, 10], [12, 13, 14]])


def test_levels_that_differ_are_cut_to_those_in_common():
    with pytest.warns(CopulalibWarning, match="levels differ"):
        rounds = only([issued(5), issued(8).drop(columns="0.5")])
    assert_array_equal(rounds.quantiles[:, 0, 0], [[504, 506], [807, 809]])


def test_a_step_with_an_empty_quantile_is_left_out_with_a_notice():
    with pytest.warns(CopulalibWarning, match="no number"):
        rounds = only([issued(5).replace({"0.5": {506.0: NAN}}), issued(8)])
    assert_array_equal(rounds.outcomes[0, 0], [5, NAN, 7])


def test_a_round_given_twice_is_refused():
    failure = only([issued(5), issued(5)])
    assert isinstance(failure, Failure) and "each round once" in failure.reason
    with pytest.raises(CopulalibError, match="empty"):
        only([])


def test_a_round_with_one_item_is_read_as_the_others_are():
    history = HISTORY.melt("t", var_name="plant", value_name="y")
    both, one = (issued(t, channels=c, cutoff=t - 1) for t, c in ((8, "uv"), (5, "v")))
    forecasts = pd.concat([one, both]).rename(columns={"channel": "plant"})
    found = {
        rounds.id: rounds.starts.tolist() for rounds in read_rounds(forecasts, history, Layout())
    }
    assert found == {"u": [8], "v": [5, 8]}


def test_a_hubs_rows_with_doubtful_dates_are_read_as_the_history_is():
    days = pd.date_range("2024-01-20", periods=20).strftime("%d/%m/%Y")
    history = pd.DataFrame({"date": days, "target": "u", "value": np.arange(20.0)})
    rows = pd.concat([issued(t, reference_date=days[t - 2]) for t in (14, 16)])
    rows = rows.assign(target_end_date=days[rows.pop("t")]).rename(columns={"channel": "target"})
    rows = rows.melt(["reference_date", "target", "target_end_date"], var_name="output_type_id")
    with pytest.raises(CopulalibError, match="where="):
        read_rounds(rows, history, Layout())
    (rounds,) = read_rounds(rows, history, Layout(where={"target": "u"}))
    assert (rounds.starts.tolist(), rounds.known.tolist()) == ([14, 16], [13, 15])
    assert_array_equal(rounds.quantiles[:, 0, 0, 1], [1414, 1616])


def test_the_origin_column_may_have_any_name():
    forecasts = pd.concat([issued(t, made=t - 1) for t in (5, 6)])
    (rounds,) = read_rounds(forecasts, HISTORY, Layout(origin="made"))
    assert rounds.starts.tolist() == [5, 6]
    with pytest.raises(CopulalibError, match="did you mean 'made'"):
        read_rounds(forecasts, HISTORY, Layout(origin="mode"))
