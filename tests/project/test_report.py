"""The report says what the outputs say."""

import importlib
import shutil
from pathlib import Path

import pandas as pd
import pytest

import copulalib as cl

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def build(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "paper")
    return importlib.import_module("build")


@pytest.fixture
def out(tmp_path):
    """A copy of the committed `paper` outputs, with no other profile beside it."""
    unused = shutil.ignore_patterns("notebooks", "executed", "scores")
    return shutil.copytree(ROOT / "outputs" / "paper", tmp_path / "paper", ignore=unused)


def text_of(build, out):
    build.prepare(out, out)
    return " ".join((out / "report.tex").read_text(encoding="utf-8").split())


def rewrite(out, name, change):
    path = out / "tables" / f"{name}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)


@pytest.mark.slow
def test_the_committed_report_is_that_of_the_committed_outputs(build, tmp_path, capsys):
    sources = build.prepare(ROOT / "outputs" / "paper", tmp_path)
    assert "does not exist" not in capsys.readouterr().err
    pdf = (ROOT / "paper" / "report-paper.pdf").read_bytes()
    assert sources.encode() in pdf, "run `make paper PROFILE=paper`"


@pytest.mark.slow
@pytest.mark.parametrize(
    "skill, low, direction, firmness",
    [(12.34, 1.0, "lowers", "is firm"), (-12.34, -1.0, "raises", "is not established")],
)
def test_the_words_turn_with_the_numbers(build, out, skill, low, direction, firmness):
    rewrite(out, "main", lambda table: table.assign(**{"Fixed Time-VS": skill}))
    for name in ("leave_one_out_intervals", "families"):
        rewrite(out, name, lambda table: table.assign(Low=low))
    text = text_of(build, out)
    assert rf"{direction} the variogram score between steps by 12.3\%" in text
    assert f"The gain between steps {firmness}" in text


@pytest.mark.slow
def test_a_profile_that_is_absent_is_said_to_be(build, out, capsys):
    assert "Its outputs are no part of this report" in text_of(build, out)
    assert "field does not exist" in capsys.readouterr().err


def test_a_missing_value_stops_the_build(build, out):
    rewrite(out, "main", lambda table: table[table["Method"] != "Channel-Time"])
    with pytest.raises(cl.CopulalibError, match=r"Channel-Time.*table main.*make study"):
        build.prepare(out, out)


def test_names_stay_text(build):
    assert build.typeset(r"A & $b_1$ \input{x} at -3") == (
        r"A \& \$b\_1\$ \textbackslash{}input\{x\} at $-$3"
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("profile", ["demo", "field"])
def test_the_report_builds(build, profile, tmp_path):
    build.build(ROOT / "outputs" / profile, tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
