"""Nothing drops out of a study, or goes stale, without a word."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import copulalib as cl
from copulalib.study import Study, places
from copulalib.study.params import load_params
from tests.study.profiles import MODEL, write_data, write_profile

TABLE = pd.DataFrame({"x": [1.0]}).rename_axis("Row")
TASK = {"name": "Mine", "file": "data.csv", "horizon": 4}


@pytest.mark.parametrize(
    "task, rule, said",
    [
        ({"horizon": 150}, {}, "Mine has no cell"),
        (
            {"windows": 30},
            {},
            "16 of its 60 windows, which leaves out 44 beyond cells.windows = 8.",
        ),
        ({}, {"items": 1}, "8 of its 16 windows, which leaves out 8 beyond cells.items = 1."),
        ({"horizon": 20, "windows": 9}, {}, "Mine is scored on 14 of its 18 windows"),
        ({"windows": 37}, {"windows": 37}, "Schaake leave out 74 of the 74 cells of Mine."),
    ],
)
def test_windows_that_are_not_scored_are_named_on_the_tables(workdir, task, rule, said):
    study = Study(write_profile(add_tasks=[TASK | task], cells=rule))
    study.outputs("mine").table("mine", TABLE, "A table.")
    assert said in pd.read_csv("outputs/mine/tables/mine.csv")["Note"].item()


def test_an_item_that_is_too_short_and_a_gap_are_counted(workdir):
    profile, data = write_profile(tasks=[TASK]), write_data()
    data.iloc[-1, 0] = None
    pd.concat([data, data[:3].assign(id="c")]).to_csv("data.csv", index=False)
    assert Study(profile).notes == [
        "Mine is scored on 15 of its 24 windows, which leaves out 8 with no history and 1 with a "
        "gap in the future."
    ]


@pytest.mark.parametrize("name", ["width.txt", "{here}/width.txt"])
def test_a_file_in_the_settings_is_part_of_the_model_and_its_path_is_not_recorded(workdir, name):
    settings = {"checkpoint": name.format(here=workdir)}
    profile = write_profile(backbones=[{"kind": "model.py:Drift", "settings": settings}])
    spans = []
    for width in (1, 5):
        Path("width.txt").write_text(str(width))
        first = Study(profile).cases()[0].marginals[0].quantiles[0, 0]
        spans.append(first[-1] - first[0])
    assert spans == pytest.approx([2, 10])
    assert str(workdir) not in json.dumps(Study(profile).outputs("mine").provenance)


@pytest.mark.parametrize("batch_size", [1, 4])
@pytest.mark.parametrize(
    "fault, cause",
    [("1 / 0", r"ZeroDivisionError.*\(model.py, line 12\)"), ("np.nan", "non-finite")],
)
def test_a_backbone_that_fails_is_named_with_the_cell(workdir, fault, cause, batch_size):
    own = {"kind": "model.py:Drift", "checkpoint": "width.txt", "batch_size": batch_size}
    profile = write_profile(backbones=[{**own, "name": "My model"}])
    last = float(Study(profile).cells[1].history[0, -1])
    spoiled = f"steps = np.arange(1, horizon + 1)[:, None] * ({fault} if {last!r} in history[:, -1] else 1)"  # noqa: E501
    Path("model.py").write_text(
        MODEL.replace("steps = np.arange(1, horizon + 1)[:, None]", spoiled)
    )
    named = f"'My model' failed on task 'Short', item 'a', origin 2024-05-21: .*{cause}"
    with pytest.raises(cl.CopulalibError, match=named):
        Study(profile).cases()


def marks():
    entries = json.loads(Path("outputs/mine/contents.json").read_text())["entries"]
    return {entry["name"]: entry["outdated"] for entry in entries.values()}


@pytest.fixture
def notebooks(workdir, monkeypatch):
    """A copy of the shipped notebooks, to edit."""
    shutil.copytree(places.shipped("notebooks"), "copy", ignore=shutil.ignore_patterns("*.ipynb"))
    monkeypatch.setattr("copulalib.study.report.contents.shipped", lambda _: workdir / "copy")


def append(file, text):
    Path(file).write_text(Path(file).read_text() + text)


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda _: write_data(seed=1), "data"),
        (lambda _: write_profile(seed=1), "params"),
        (lambda _: Path("width.txt").write_text("2"), "backbones"),
        (lambda _: append("copy/06_direct_sampling.py", "x = 1\n"), "code"),
        (lambda _: append("copy/findings/06_findings.py", "x = 1\n"), "code"),
        (lambda m: m.setattr("copulalib.study.run.provenance.code_digest", lambda *_: "0"), "code"),
    ],
)
def test_older_results_stay_in_the_index_and_are_marked(notebooks, monkeypatch, change, cause):
    Study(write_profile()).outputs("06_direct_sampling").table("older", TABLE, "Of 06.")
    change(monkeypatch)
    save = Study("mine.yaml").outputs("05_controlled_benchmark")
    save.table("newer", TABLE, "Of 05.")
    assert marks() == {"newer": [], "older": [cause]}
    mark, tables = f"**Out of date: made with other {cause}.**", (save.folder / "tables.md")
    assert f"Of 06. {mark}" in tables.read_text() and "Of 05.\n" in tables.read_text()
    assert (save.folder / "README.md").read_text(encoding="utf-8").count(mark) == 1
    assert "results of 06 are out of date" in (save.folder / "provenance.md").read_text()
    with pytest.raises(cl.CopulalibError, match="out of date"):
        save.read("older", "06_direct_sampling")


def test_a_rerun_clears_the_marks_and_drops_what_it_no_longer_makes(workdir):
    save = Study(write_profile()).outputs("06_direct_sampling")
    save.table("kept", TABLE, ""), save.table("gone", TABLE, "")
    save = Study(write_profile(seed=1)).outputs("06_direct_sampling")
    save.table("kept", TABLE, ""), save.answer("Yes.")
    assert not any(marks().values()) and "gone" not in marks()
    assert sorted(path.name for path in save.folder.glob("tables/*")) == ["kept.csv", "kept.tex"]


def test_the_entries_of_an_earlier_release_are_kept(workdir):
    save = Study(write_profile()).outputs("05_controlled_benchmark")
    entry = {"kind": "csv", "caption": "Old.", "name": "old", "notebook": "06_x", "code": "0"}
    save.folder.mkdir(parents=True)
    stored = {"format_version": 1, "run": "0", "entries": {"csv old": entry}}
    (save.folder / "contents.json").write_text(json.dumps(stored))
    save.table("new", TABLE, "")
    assert marks() == {"new": [], "old": ["code"]}


def test_overrides_reach_the_params_and_get_a_folder_of_their_own(workdir):
    study = Study(write_profile(), seed=0, n=20, seeds=4)
    params = study.params
    assert (params.seed, params.controlled.n, params.direct.budgets) == (0, 20, [5, 12])
    assert params.controlled.seeds == params.direct.seeds == 4
    assert study.out == workdir / "outputs" / "mine+seed0+n20+seeds4"
    for overrides in ({"direct": {"budgets": [7]}}, "direct: {budgets: [7]}"):
        params = load_params("mine.yaml", overrides=overrides)[0]
        assert (params.direct.budgets, params.direct.seeds) == ([7], 2) and params.name != "mine"
    assert load_params("mine.yaml", overrides={"name": "paper"})[0].name != "paper"


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"seed": 1, "out": "outputs/paper"}, "a run with overrides would replace"),
        ({"n": 20, "out": places.committed("demo")}, "a run with overrides would replace"),
        ({"n": 1}, "the overrides: controlled.n"),
        ({"overrides": {"bootstrp": 5}}, "did you mean 'bootstrap'"),
        ({"overrides": [1]}, "must be a dictionary"),
    ],
)
def test_overrides_are_checked(workdir, options, cause):
    with pytest.raises(cl.CopulalibError, match=cause):
        Study(write_profile(), **options)


@pytest.mark.parametrize("name", ["010", "2020-13-01", "2020-01-01", "1.10", "NO", "1_0", "0x1F"])
def test_a_name_stays_as_it_was_typed(workdir, name):
    Path("p.yaml").write_text(
        f"name: {name}\n"
        f"backbones: [var, {{kind: 'a.py:A', name: {name}, settings: {{name: 1.5}}}}]\n"
        f"tasks: [{{name: {name}, file: f, horizon: 1_0, targets: [{name}, a]}}]"
    )
    params = load_params("p.yaml")[0]
    (task,), (var, own) = params.tasks, params.backbones
    assert {params.name, task.name, task.targets[0], own.name} == {name}
    assert (task.horizon, var.kind, own.settings) == (10, "var", {"name": 1.5})


def test_a_profile_that_extends_a_shipped_one_finds_its_code(workdir):
    Path("p.yaml").write_text("extends: relatives")
    assert Path(load_params("p.yaml")[0].backbones[1].kind.rpartition(":")[0]).is_file()
