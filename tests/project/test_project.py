"""The committed notebooks, results, docs and packaging agree with each other."""

import difflib
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pandas as pd
import pytest
import yaml
from jupytext.cli import jupytext as jupytext_command

import copulalib as cl
from copulalib.study.places import cache_folder, shipped_notebooks
from copulalib.study.results.published import published
from tests.nbval_tolerance import agrees

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / folder / "README.md" for folder in ("", "paper", "notebooks")]
PAGES += sorted(ROOT.glob("docs/*.md"))
SOURCES = sorted(ROOT.glob("notebooks/[0-9][0-9]_*.py"))
REFRESH = runpy.run_path(str(ROOT / "scripts" / "refresh_notebooks.py"))
RERUN = {"20": "make tables", "21": ".venv/bin/python scripts/refresh_notebooks.py 21"}


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    headings = re.findall(r"^#+ (.+)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def remedy(source):
    """What brings a script's .ipynb up to date; nothing if it is."""
    script, notebook = jupytext.read(source), nbformat.read(source.with_suffix(".ipynb"), 4)
    if notebook.metadata.get("copulalib", {}).get("outputs_of") != REFRESH["code_digest"](script):
        return f"the code changed: run `{RERUN.get(source.name[:2], 'make notebooks')}`"
    cells = [
        [(c.cell_type, c.source, c.metadata.get("tags")) for c in nb.cells]
        for nb in (script, notebook)
    ]
    if cells[0] != cells[1]:
        return f"only the prose changed: run `.venv/bin/jupytext --sync notebooks/{source.name}`"
    return None


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_a_notebook_matches_its_script_and_was_run(source):
    if needed := remedy(source):
        pytest.fail(needed)
    script, notebook = jupytext.read(source), nbformat.read(source.with_suffix(".ipynb"), 4)
    assert notebook.metadata.kernelspec.name == script.metadata.kernelspec.name == "copulalib"
    assert [cell.metadata.get("tags") for cell in script.cells].count(["parameters"]) == 1
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert not re.search(
        r"/(tmp|home|root|Users)/| at 0x",
        json.dumps(
            [
                o.get("text") or o.data.get("text/plain")
                for c in notebook.cells
                for o in c.get("outputs", [])
            ]
        ),
    )


def test_a_sync_does_for_a_change_of_prose_but_not_for_one_of_code(tmp_path):
    source = tmp_path / "notebooks" / "05_mine.py"
    paired = source.with_suffix(".ipynb")
    source.parent.mkdir()
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    header = SOURCES[0].read_text(encoding="utf-8").partition("# %%")[0]
    source.write_text(f"{header}# %% [markdown]\n# We count.\n\n# %%\nprint(1)\n")
    ran = jupytext.read(source)
    for cell in ran.cells:
        cell.metadata.tags = []
    ran.cells[1].outputs = [nbformat.v4.new_output("stream", name="stdout", text="1\n")]
    nbformat.write(ran, tmp_path / paired.name)
    REFRESH["refresh"](source, tmp_path)
    assert remedy(source) is None

    def edit_and_sync(old, new):
        os.utime(paired, (0, 0))  # a sync reads the newer file
        source.write_text(source.read_text().replace(old, new))
        before = remedy(source)
        jupytext_command(["--sync", str(source)])
        return before, remedy(source)

    lines = paired.read_text().splitlines()
    before, after = edit_and_sync("We count.", "We print.")
    assert "jupytext --sync notebooks/05_mine.py" in before and after is None
    changes = [d for d in difflib.ndiff(lines, paired.read_text().splitlines()) if d[0] in "+-"]
    assert [change.split(None, 1)[1] for change in changes] == ['"We count."', '"We print."']
    assert all("make notebooks" in needed for needed in edit_and_sync("print(1)", "print(2)"))


@pytest.mark.parametrize("source", shipped_notebooks(), ids=lambda path: path.stem)
def test_a_demo_notebook_opens_by_saying_so_and_links_a_real_run(source):
    note = jupytext.read(source).cells[0]
    assert note.metadata["tags"] == ["demo-note"] and "`demo` profile, not the paper" in note.source
    profile, link = re.search(r"\[as run on `(paper|field)`\]\((.+?)\)", note.source).groups()
    assert link == f"../outputs/{profile}/notebooks/{source.stem}.md"
    assert (source.parent / link).is_file()


def test_the_comparison_allows_last_digits_and_nothing_else():
    assert agrees("IID,2.353011000e+01 or 0.13", "IID,2.353010000e+01 or 0.12")
    assert not agrees("IID,2.354000000e+01", "IID,2.353010000e+01")
    assert not agrees("0.14", "0.12")
    assert not agrees("30 seeds", "29 seeds")


@pytest.mark.xdist_group("notebooks")
def test_nbval_fails_when_a_score_changes(tmp_path):
    if (forecasts := cache_folder() / "marginals").is_dir():  # those of the notebooks just run
        shutil.copytree(forecasts, tmp_path / "marginals")
    notebook = nbformat.read(ROOT / "notebooks" / "08_negative_controls.ipynb", 4)
    setup = [cell for cell in notebook.cells if cell.cell_type == "code"][1]
    setup.source = (
        f"import os; os.environ['COPULALIB_CACHE'] = {str(tmp_path)!r}\n"
        "from copulalib.study import metrics\n"
        "metrics.METRICS['Energy'] = lambda e: 1.001 * e.energy(fair=True)\n" + setup.source
    )
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    options = ["-c", ROOT / "pyproject.toml", "-p", "conftest", "--nbval"]
    command = [sys.executable, "-m", "pytest", "-q", *options, tmp_path / "changed.ipynb"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "Cell outputs differ" in run.stdout and "1 failed" in run.stdout.splitlines()[-1]


@pytest.mark.parametrize("profile", ["demo", "paper"])
def test_committed_results_hold_every_table_of_the_paper(profile):
    out = ROOT / "outputs" / profile
    manual = (ROOT / "docs" / "study.md").read_text()
    for name in published().index.unique("Table"):
        assert len(pd.read_csv(out / "tables" / f"{name}.csv")) and f"`{name}`" in manual
        assert r"\toprule" in (out / "tables" / f"{name}.tex").read_text()


def test_the_page_that_compares_the_profiles_is_up_to_date():
    page = runpy.run_path(str(ROOT / "scripts" / "compare_verdicts.py"))["page"](ROOT / "outputs")
    assert page == (ROOT / "outputs" / "README.md").read_text(), "run scripts/compare_verdicts.py"


def test_no_two_modules_of_the_library_share_a_name():
    """A subcommand's module is named for the command."""
    files = [
        f
        for f in (ROOT / "copulalib").rglob("[a-z]*.py")
        if f.parent.name not in ("cli", "_kernels")
    ]
    names = [file.stem for file in files]
    assert {name for name in names if names.count(name) > 1} == set()


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cl.__version__


@pytest.mark.parametrize(
    "page",
    [*PAGES, *(ROOT / "outputs" / p / "README.md" for p in ("", "demo", "paper", "field"))],
    ids=lambda p: str(p.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: str(p.relative_to(ROOT)))
def test_links_to_sections_lead_to_a_heading(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [
        (to, name) for to, name in links if name not in anchors(page.parent / (to or page))
    ] == []


def test_the_manuals_sample_files_couple_as_it_shows(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "paths.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, rows in re.findall(r"`(\w+\.csv)`\n\n```csv\n(.*?)```", manual, re.S):
        Path(name).write_text(rows)
    names = {}
    with pytest.warns(cl.CopulalibWarning):
        exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], names)
    paths, given = names["paths"], pd.read_csv("forecast.csv", parse_dates=["date"])
    assert (paths.items, paths.channels) == (["north"], ["sales"])
    assert list(paths.timestamps) == list(given["date"])
    assert list(paths.history["sales"]) == list(pd.read_csv("history.csv")["sales"])
    for column, level in {"p10": 0.1, "p50": 0.5, "p90": 0.9}.items():
        below = (paths.values[:, 0] < given[column].to_numpy()).mean(axis=0)
        assert below == pytest.approx([level] * 5, abs=0.05)


@pytest.mark.slow
def test_the_readmes_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGES[0].read_text(), re.S)[1], {})
    assert "precipitation" in capsys.readouterr().out
