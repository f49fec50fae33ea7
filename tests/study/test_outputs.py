import re
from pathlib import Path

import pandas as pd
import pytest

import copulalib as cl
from copulalib.study import Study, read_scores
from copulalib.study.report.formats import Table
from copulalib.study.report.index import reading_order
from copulalib.study.report.outputs import write_readme
from copulalib.study.report.panels import panels
from copulalib.study.run.headless import notebook_sources
from tests.study.profiles import write_profile

AWKWARD = pd.DataFrame({"50% & $x$": [-0.33, 2.0]}, pd.Index(["=1|2", r"[a]\b_<c>"], name="Task"))


def test_names_stay_text_in_every_format():
    table = Table(AWKWARD)
    assert table.csv().splitlines()[1] == "'=1|2,-0.33"
    assert r"Task & 50\% \& \$x\$ \\" in table.latex()
    assert r"{[}a{]}\textbackslash{}b\_\textless{}c\textgreater{} & 2.00 \\" in table.latex()
    assert r"| =1\|2 | -0.33 |" in table.markdown()
    assert "&lt;c&gt;" in table._repr_html_()


@pytest.mark.parametrize("digits, written", [(0, "0.01"), (3, "0.012"), (None, "0.01235")])
def test_a_file_leaves_out_the_digits_that_differ_between_cpus(digits, written):
    files = {Table(pd.DataFrame({"x": [0.0123456 + e]}), digits=digits).csv() for e in (0, 1e-7)}
    assert files == {f"index,x\n0,{written}\n"}


def test_a_score_table_leaves_out_the_last_bits_too(workdir):
    save = Study(write_profile()).outputs("05_controlled_benchmark")
    for name, error in (("here", 0), ("there", 1e-15)):
        save.scores(name, pd.DataFrame({"Task": ["a", "b"], "Energy": [1 / 3 + error, None]}))
    here, there = (save.folder / "scores" / f"{name}.parquet" for name in ("here", "there"))
    assert here.read_bytes() == there.read_bytes()
    assert read_scores(here)["Energy"].fillna(-1).tolist() == [0.3333333, -1]


def test_a_table_is_out_of_date_once_its_notebook_does_something_else(workdir, monkeypatch):
    save = Study(write_profile()).outputs("05_controlled_benchmark")
    save.table("mine", AWKWARD, "A caption.")
    monkeypatch.setattr("copulalib.study.report.contents._notebook_digest", lambda name: "edited")
    with pytest.raises(cl.CopulalibError, match="out of date"):
        save.read("mine", "05_controlled_benchmark")


def test_a_table_is_read_back_only_under_the_params_that_made_it(workdir):
    Study(write_profile()).outputs("05_first").table("mine", AWKWARD, "A caption.")
    pd.testing.assert_frame_equal(
        Study("mine.yaml").outputs("15_last").read("mine", "05_first"), AWKWARD
    )
    assert "A caption." in Path("outputs/mine/tables.md").read_text()
    with pytest.raises(cl.CopulalibError, match="run the notebook 05_first first"):
        Study(write_profile(seed=1)).outputs("15_last").read("mine", "05_first")


def test_a_score_that_is_undefined_throughout_reads_back_as_nan(workdir):
    save = Study(write_profile()).outputs("05_first")
    table = AWKWARD.assign(Pairless=float("nan"))
    save.table("mine", table, "A caption.")
    pd.testing.assert_frame_equal(save.read("mine", "05_first"), table)


def test_a_page_says_the_notes_once_and_each_file_carries_them(workdir):
    save = Study(write_profile(note="Mind the gap.")).outputs("05_first")
    shown = [save.table(name, AWKWARD, "A caption.") for name in ("one", "two")]
    save.figure("three", panels(1, 1, 2, 2)[0], "A figure.")
    assert "Mind the gap" not in shown[0]._repr_html_()
    for name in ("README.md", "tables.md", "provenance.md", "tables/one.tex", "figures/three.png"):
        assert Path("outputs/mine", name).read_bytes().count(b"Mind the gap.") == 1
    assert set(pd.read_csv("outputs/mine/tables/one.csv")["Note"]) == {"Mind the gap."}


def test_the_readme_leads_with_the_verdicts_and_follows_the_reading_order(workdir):
    study = Study(write_profile())
    first = study.outputs("14_sensitivity")
    first.table("mine", AWKWARD, "A caption.")
    first.answer("Stale.")
    first.answer("They bend", "", "a *little*.")
    study.outputs("15_published_and_reproduced").answer("Some hold.")
    study.outputs("00_your_own_data").answer("It lasts.")
    study.outputs("11_calibration").answer("Not far.")
    (study.out / "notebooks").mkdir()
    (study.out / "notebooks" / "14_sensitivity.md").touch()
    write_readme(study.out)
    page = (study.out / "README.md").read_text(encoding="utf-8")
    parts = [
        "Some hold.",
        "## The paper",
        r"?](notebooks/14_sensitivity.md)** They bend a \*little\*.",
        "## Beyond the paper",
        "Not far.",
        "## Your own data",
        "It lasts.",
        "not run: 01, 02, 03, 04, 05, 06, 07, 08, 09, 10, 12, 13, 16, 17, 18, 19.",
    ]
    assert sorted(parts, key=page.index) == parts
    assert "Stale" not in page and "notebooks/15" not in page and "A caption" not in page
    for name in ("README.md", "tables.md", "provenance.md"):
        targets = re.findall(r"\]\(([^)]+)", (study.out / name).read_text(encoding="utf-8"))
        assert targets and all((study.out / target).is_file() for target in targets)


def test_the_reading_order_holds_every_notebook_once():
    assert sorted(reading_order()) == [source.stem for source in notebook_sources()]


def test_a_users_own_notebook_is_listed_apart_and_no_entry_is_empty(workdir):
    study = Study(write_profile())
    (study.out / "notebooks").mkdir(parents=True)
    (study.out / "notebooks" / "02_quantile_functions.md").touch()
    study.outputs("05_my_<idea>").answer("It works.")
    study.outputs("scratch").table("mine", AWKWARD, "A caption.")
    page = (study.out / "README.md").read_text(encoding="utf-8")
    ours, theirs = page.split("## Other notebooks")
    assert "its page may be old" in ours and "## Beyond the paper" not in ours
    assert "- **05 my \\<idea\\>** It works.\n- **scratch** *It has saved results" in theirs
    assert "## scratch" in (study.out / "tables.md").read_text(encoding="utf-8")


def test_long_texts_wrap_in_latex_and_share_the_line():
    frame = pd.DataFrame({"Why": ["word " * 30], "N": [1]}, pd.Index(["name " * 10], name="Claim"))
    widths = [float(w) for w in re.findall(r"p\{([\d.]+)\\linewidth\}", Table(frame).latex())]
    assert len(widths) == 2 and widths[0] < widths[1] and 0.8 < sum(widths) < 1
    assert r"\begin{tabular}{lr}" in Table(AWKWARD).latex()
