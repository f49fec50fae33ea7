"""The report says what the outputs say."""

import importlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulalib as cl

ROOT = Path(__file__).resolve().parents[2]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")


@pytest.fixture
def build(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "paper")
    return importlib.import_module("build")


@pytest.fixture
def macros(build):
    return importlib.import_module("macros")


@pytest.fixture
def out(tmp_path):
    """A copy of the committed `paper` outputs, with those of `field` and fps beside it."""
    unused = shutil.ignore_patterns("notebooks", "executed")
    for profile in ("paper", "field", "fps"):
        shutil.copytree(ROOT / "outputs" / profile, tmp_path / profile, ignore=unused)
    return tmp_path / "paper"


def text_of(build, out, **options):
    build.prepare(out, out, **options)
    return " ".join((out / "report.tex").read_text(encoding="utf-8").split())


def rewrite(out, name, change):
    path = out / "tables" / f"{name}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)


@pytest.mark.slow
def test_every_direction_that_the_report_states_is_true(build, tmp_path):
    build.prepare(ROOT / "outputs" / "paper", tmp_path)
    assert "The claims under test" in (tmp_path / "report.tex").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_committed_report_is_that_of_the_committed_outputs(build, tmp_path):
    sources = build.prepare(ROOT / "outputs" / "paper", tmp_path)
    pdf = (ROOT / "paper" / "report-paper.pdf").read_bytes()
    assert sources.encode() in pdf, "run `make paper PROFILE=paper`"


@pytest.mark.parametrize("part, limit", [("Body", 8), ("Extension", 1)])
def test_the_committed_report_keeps_to_its_pages(part, limit):
    pdf = (ROOT / "paper" / "report-paper.pdf").read_bytes()
    (pages,) = re.findall(rf"/{part}Pages \((\d+)\)".encode(), pdf)
    assert 1 <= int(pages) <= limit


@pytest.mark.slow
def test_the_appendix_has_every_published_value_under_the_papers_number(build, tmp_path):
    build.prepare(ROOT / "outputs" / "paper", tmp_path)
    text = (tmp_path / "report.tex").read_text(encoding="utf-8").replace("$-$", "-")
    tables = re.findall(r"(?s)setcounter{table}{(\d+)}\s*\\results{(\w+)}(.*?)bottomrule", text)
    assert [int(before) + 1 for before, _, _ in tables] == list(range(1, 14))
    published = pd.read_csv(ROOT / "paper" / "published.csv", dtype=str)
    for _, name, body in tables:
        values = published["value"][published["table"] == name]
        assert len(values) and set(values) <= set(re.findall(r"-?[\d.]+", body)), name


@pytest.mark.slow
@pytest.mark.parametrize(
    "profile, table, values, words",
    [
        ("paper", "published_by_backbone", {"Low": -1.0}, "lowers the variogram score"),
        ("paper", "published_by_backbone", {"Low": 1.0}, "its interval includes zero"),
        ("paper", "claims", {"Reproduced": "yes"}, "Four stated results miss"),
        ("paper", "windows", {"Low": 1.0}, "the doubt moves to the gain between steps"),
        ("paper", "weakest_remedy", {"Own rho": -99.0}, "removes most of the loss"),
        ("field", "forecast_persistence", {"Gain at errors'": 5.0}, "leaves most of the loss"),
        ("fps", "pathfm_leads", {"Low": -1.0}, "stays behind it"),
    ],
)
def test_a_direction_that_turns_stops_the_build(build, out, profile, table, values, words):
    rewrite(out.parent / profile, table, lambda frame: frame.assign(**values))
    with pytest.raises(cl.CopulalibError, match=f'no longer bear out(?s:.*)"{words}'):
        build.prepare(out, out)


@pytest.mark.parametrize(
    "condition", [False, pd.Series([True, False]), pd.Series([], dtype=bool), np.nan > 0]
)
def test_a_check_fails_unless_it_is_true_of_something_and_of_all(macros, condition):
    checked = macros.Checks()
    assert checked("is higher", True, pd.Series([True, True])) == "is higher"
    checked.require()
    checked("is lower", True, condition)
    with pytest.raises(cl.CopulalibError, match='report:\n  "is lower"\nrewrite'):
        checked.require()


@pytest.mark.parametrize("conditions", [(), (-3.2,), ("holds",)])
def test_a_check_that_could_not_fail_is_refused(macros, conditions):
    with pytest.raises(cl.CopulalibError, match="true or false"):
        macros.Checks()("is lower", *conditions)


def test_no_result_is_typed_in():
    def typed(source):
        prose = re.sub(
            r"(?m)^%% .*|(?s:<<.*?>>)|\$.*?\$|\{[\d.]+\\linewidth\}|\{[\d.]+\}", "", source
        )
        return set(re.findall(r"(?<!TimesFM-)\d+\.\d+(?!\d|em)|\d+\\%", prose)) - {r"80\%", r"95\%"}

    assert typed(r"It gains 18.4 points, or 12\%, and << number(1.5) >>.") == {"18.4", r"12\%"}
    for path in (ROOT / "paper" / "sections").glob("*.tex"):
        assert path.stem == "references" or not typed(path.read_text(encoding="utf-8")), path


@pytest.mark.slow
def test_the_numbers_follow_the_outputs(build, out):
    rewrite(out, "main", lambda table: table.assign(**{"Direct Time-VS": 0.77}))
    assert r"skill is 0.8\% on Time-VS" in text_of(build, out)


def mark_outdated(folder, causes):
    document = json.loads((folder / "contents.json").read_text(encoding="utf-8"))
    for entry in document["entries"].values():
        entry["outdated"] = causes
    (folder / "contents.json").write_text(json.dumps(document), encoding="utf-8")


@pytest.mark.parametrize("causes", [[], ["code"]])
def test_the_report_says_if_it_quotes_outdated_results_of_field(build, out, causes):
    mark_outdated(out.parent / "field", causes)
    assert ("Some results on the other tasks" in text_of(build, out)) == bool(causes)


def test_a_missing_value_stops_the_build(build, out):
    rewrite(out, "families", lambda table: table[table["Unit"] != "tasks"])
    with pytest.raises(cl.CopulalibError, match=r"tasks.*table families.*make study"):
        build.prepare(out, out)


def test_a_missing_table_of_fps_bench_stops_the_build(build, out):
    (out.parent / "fps" / "tables" / "pathfm_leads.csv").unlink()
    with pytest.raises(cl.CopulalibError, match=r"no tables/pathfm_leads.csv; run `make fps`"):
        build.prepare(out, out)


def test_numbers_are_rounded_and_never_undefined(macros):
    row = pd.Series({"Skill": 9.0, "Delta": -8.301, "Low": -15.94, "High": 0.004})
    assert macros.interval(row, unit="%") == r"$-$8.3\% \mbox{[$-$15.9, 0.0]}"
    assert macros.interval(row, None) == r"$-$8.30 \mbox{[$-$15.9, 0.00400]}"
    assert macros.significant(-0.007) == "-0.00700"
    assert [macros.count(n) for n in (3.0, 2048)] == ["three", "2,048"]
    for refused in (lambda: macros.number(np.nan), lambda: macros.typeset(0.5)):
        with pytest.raises(cl.CopulalibError, match="the report quotes"):
            refused()


def test_names_stay_text(macros):
    assert macros.typeset(r"A & $b_1$ \input{x} at -3") == (
        r"A \& \$b\_1\$ \textbackslash{}input\{x\} at $-$3"
    )


@pytest.mark.parametrize(
    "change, reason",
    [
        ({"profile": "mine"}, "written for the paper profile"),
        ({"left_out": []}, "backbones and tasks of `make replicate`"),
        ({}, "needs the outputs of the field profile"),
    ],
)
def test_a_run_that_the_text_is_not_about_gets_a_plain_report(build, out, capsys, change, reason):
    path = out / "provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | change))
    if not change:
        shutil.rmtree(out.parent / "field")
    text = text_of(build, out)
    assert reason in capsys.readouterr().err
    assert "This is a plain report" in text and "The claims under test" not in text


def test_a_run_that_found_no_other_backbones_gets_a_plain_report(build, out, capsys):
    rewrite(out, "skill_elsewhere", lambda table: table[table["Setting"] != "Other backbones"])
    assert "This is a plain report" in text_of(build, out)
    assert "scores of relatives" in capsys.readouterr().err


def test_a_plain_report_has_every_row_and_figure_and_the_notes(build, out):
    field = out.parent / "field"
    text = text_of(build, field)
    for path in field.glob("tables/*.tex"):
        rows = [row for row in path.read_text(encoding="utf-8").splitlines() if " & " in row]
        assert all(" ".join(row.split()) in text for row in rows), path
    assert {p.name for p in field.glob("*.png")} == {p.name for p in field.glob("figures/*.png")}
    assert "not known to be zero-shot" in text.partition(r"\begin{document}")[0]  # in the footer


@pytest.mark.slow
@needs_latex
@pytest.mark.parametrize("profile", ["demo", "field", "paper"])
def test_the_report_builds(build, profile, tmp_path):
    build.build(ROOT / "outputs" / profile, tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
