import numpy as np
import pandas as pd
import pytest

from copulalib.study.params import load_params
from copulalib.study.report.comparison import as_saved, beside_published
from copulalib.study.report.formats import Table, bracketed
from copulalib.study.results.paper_tables import direct_skill, skill_intervals, task_means_by_seed

MODES = pd.DataFrame(
    [[1.234, -2.0, 3.0, 4.0, 5.0]],
    pd.MultiIndex.from_tuples([("Chronos-2", "univariate")], names=["Backbone", "Mode"]),
    ["Energy", "Ch.-VS", "Time-VS", "Mean CRPS", "Max CRPS"],
)


def test_a_saved_table_agrees_to_its_last_digit_and_no_further(tmp_path):
    (path := tmp_path / "t.csv").write_text(Table(MODES, notes=["A note."]).csv())
    assert as_saved(MODES, path)
    for other in (MODES + 0.02, MODES.iloc[:, 1:], MODES.rename(index={"univariate": "other"})):
        assert not as_saved(other, path)


def test_what_did_not_run_is_said_beside_the_published_value():
    energy = beside_published("inference_modes", MODES)["Energy"]
    assert energy.tolist()[:4] == ["2.33", "1.23", "2.45", "not run"] and len(energy) == 12


def test_an_estimate_shows_its_interval_in_brackets():
    frame = pd.DataFrame({"x": [1.5, np.nan], "Low": [-0.25, np.nan], "High": [3, np.nan]})
    table = Table(bracketed(frame, "x"))
    assert r"0 & 1.50 [$-$0.25, 3.00] \\" in table.latex() and r"1 & n/a \\" in table.latex()


def random_scores():
    levels = {"Task": "ab", "Item": "x", "Origin": range(5), "Backbone": "pq", "Mode": "u"}
    levels |= {"Method": ["IID", "Other"], "N": [10], "Seed": range(3)}
    index = pd.MultiIndex.from_product([*map(list, levels.values())], names=[*levels])
    energy = np.random.default_rng(0).uniform(1, 2, len(index))
    return pd.Series(energy, index, name="Energy").reset_index()


def test_task_means_by_seed_give_the_skill_that_the_cells_give():
    scores = random_scores()
    means = scores.pivot_table("Energy", ["Task", "Backbone", "Seed"], "Method")
    by_hand = (100 * (1 - means["Other"] / means["IID"])).mean()
    assert direct_skill(task_means_by_seed(scores))["Energy"].item() == pytest.approx(by_hand)


def test_an_interval_is_centred_on_the_tables_own_skill():
    scores, params = random_scores(), load_params("demo")[0]
    skills = direct_skill(scores).droplevel("N")
    found, moved = (skill_intervals(skills + shift, scores, params).iloc[0] for shift in (0, 1))
    assert found["Low"] < found["Skill"] == skills["Energy"].item() < found["High"]
    assert (moved - found).tolist() == pytest.approx([1, 1, 1])
