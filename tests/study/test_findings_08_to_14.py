"""What notebooks 08 to 14 conclude follows their tables, whichever way those fall."""

import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from copulalib.study.places import shipped
from copulalib.study.results.gains import OVERALL
from copulalib.study.run.metrics import PAPER_METRICS

GAIN, LOSS, NOISE, NOTHING = (3.0, 1.0, 5.0), (-3.0, -5.0, -1.0), (1.0, -2.0, 4.0), (np.nan,) * 3


def findings(number):
    path = shipped("notebooks") / "findings" / f"{number}_findings.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


def table(rows, *names):
    frame = pd.DataFrame(rows, index=["Delta", "Low", "High"]).T
    return frame.rename_axis(list(names))


def short(answer):
    assert len(answer.split()) <= 40 and "nan" not in answer
    return answer


def controls(equal, permuted, raw_permuted):
    """Notebook 08's percentages and raw differences. In the latter a gain is negative."""
    gains = {
        name: table({("A", "Ch.-VS"): NOISE, (OVERALL, "Ch.-VS"): row}, "Task", "Metric")
        for name, row in {"Equicorrelated": equal, "Permuted": permuted}.items()
    }
    rows = {("Equicorrelated", "Ch.-VS"): equal, ("Permuted", "Ch.-VS"): raw_permuted}
    raw = {key: (-delta, -high, -low) for key, (delta, low, high) in rows.items()}
    return gains, table(raw, "Control", "Metric")


@pytest.mark.parametrize(
    "rows, lead, on_raw",
    [
        ((GAIN, GAIN, GAIN), "Yes. ", "the same verdicts"),
        ((NOISE, GAIN, GAIN), "The evidence is mixed.", "the same verdicts"),
        ((GAIN, GAIN, NOISE), "The evidence is mixed.", "does not clearly differ from Permuted"),
        ((NOISE, NOISE, NOISE), "These tasks cannot tell.", "the same verdicts"),
        ((NOISE, LOSS, LOSS), "Yes, but for the worse.", "clearly loses to Permuted on Ch.-VS"),
        ((NOTHING,) * 3, "This profile has too few", "too few"),
    ],
)
def test_the_controls_get_a_yes_only_if_both_lose_on_both_scales(rows, lead, on_raw):
    words, tables = findings("08"), controls(*rows)
    assert short(words.answer(*tables)).startswith(lead)
    assert on_raw in words.in_raw_units(*tables)


def test_a_task_within_noise_is_neither_won_nor_lost():
    first, _ = findings("08").between_channels(controls(GAIN, GAIN, GAIN)[0])
    assert "by 3.0% (interval 1.0 to 5.0)" in first
    assert "ahead on none" in first and "behind on none" in first


@pytest.mark.parametrize(
    "low, high, word",
    [(60, 78, "clearly too few"), (60, 84, "within noise"), (81, 90, "clearly too many")],
)
def test_a_coverage_is_off_only_if_its_interval_misses_the_promise(low, high, word):
    row = {
        f"{kind} coverage{end}": value
        for kind in ("Marginal", "Total")
        for end, value in {"": (low + high) / 2, " Low": low, " High": high}.items()
    }
    coupled = pd.DataFrame({("b", OVERALL): row}).T.rename_axis(["Backbone", "Task"])
    coverage = pd.DataFrame({("b", "IID"): {"Total coverage": 30}}).T
    assert word in findings("11").on_average(coverage, coupled)[0]


def test_a_remedys_cost_is_told_as_a_cost_with_its_interval():
    changes = {
        "lower=0": table({"Energy": (0.2, 0.1, 0.3), "Time-VS": (-0.3, -0.6, 0.1)}, "Metric"),
        "non_decreasing": table({"Energy": GAIN, "Time-VS": (-19.0, -40.0, 2.0)}, "Metric"),
    }
    answer = short(findings("12").answer(changes, "b"))
    assert "a floor at zero costs less than 1%" in answer
    assert "falling worsens one score by 19.0% (interval -2.0 to 40.0)" in answer


@pytest.mark.parametrize(
    "steps, channels, lead", [(GAIN, GAIN, "Yes"), (GAIN, NOISE, "In part"), (NOISE, LOSS, "Not")]
)
def test_matched_wins_only_where_its_gain_is_clear_and_owns_its_losses(steps, channels, lead):
    rows = {"Time-VS": steps, "Ch.-VS": channels, "Energy": LOSS}
    gains = table({("later", "b", k): v for k, v in rows.items()}, "Windows", "Backbone", "Metric")
    answer = short(findings("13").answer(gains.rename(columns={"Delta": "Gain"}), "later", "b", 9))
    assert answer.startswith(lead)
    assert f"clearly loses {1 + (channels == LOSS)} of 3" in answer


@pytest.mark.parametrize(
    "lows, expected",
    [
        ((1, 1, 1), "On Ch.-VS, on both scales, the gain stays clear"),
        ((1, 1, -1), "no longer if we drop B"),
        ((1, -1, -1), "any one of 2 particular tasks"),
        ((-1, 1, 1), "not clear to begin with"),
    ],
)
def test_leaving_out_a_task_is_worded_from_the_intervals(lows, expected):
    rows = {
        (scale, task, metric): (2, low if (scale, metric) == ("Skill", "Ch.-VS") else 1, 3)
        for scale in ("Raw gain", "Skill")
        for task, low in zip(["(none)", "A", "B"], lows, strict=True)
        for metric in ("Ch.-VS", "Energy", "Time-VS")
    }
    said = findings("14").omissions(table(rows, "Scale", "Task left out", "Metric"))
    assert expected in " ".join(filter(None, said))


def test_no_gain_is_called_clear_without_the_later_windows_beside_it():
    checks = {
        "Skill, all tasks": ["yes", "yes", "yes", "n/a", "n/a"],
        "Raw gain, all tasks": ["yes", "no", "yes", "n/a", "n/a"],
        "Skill, later windows": ["yes", "yes", "no", "n/a", "n/a"],
    }
    clear = pd.DataFrame(checks, PAPER_METRICS).T
    first, later = short(findings("14").answer(clear, 9)).split(". ")
    assert first.endswith("clear between steps and on whole paths, but not between channels")
    assert later.endswith("clear between channels and on whole paths, but not between steps.")
    assert findings("14").answer(clear[:2], 9) == f"{first}. No later windows were tested."
