"""docs/your-work.md, followed to the letter on made-up data, and then through every notebook."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import copulalib as cl
from copulalib.study import Study
from copulalib.study.run.headless import execute, notebook_sources
from tests.study.profiles import run_study, write_profile

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "your-work.md").read_text(encoding="utf-8")


def write_mirror(tasks):
    for seed, task in enumerate(tasks):
        steps = np.random.default_rng(seed).normal(size=(260, len(task["targets"])))
        frame = pd.DataFrame((steps + steps[:, :1]).cumsum(axis=0), columns=task["targets"])
        times = pd.date_range("1950-01-01", periods=260, freq=["QS", "W"][seed])
        Path("mirror", task["fev"]).mkdir(parents=True)
        frame.assign(id="a", timestamp=times).to_parquet(f"mirror/{task['fev']}/data.parquet")


@pytest.mark.longest
def test_the_three_routes_reach_the_main_table_and_every_notebook_bears_them(workdir, monkeypatch):
    for name, text in re.findall(r"`(\w+\.\w+)`\n\n```\w+\n(.*?)```", PAGE, re.S):
        Path(name).write_text(text)
    write_mirror(yaml.safe_load(Path("mine.yaml").read_text())["tasks"])
    monkeypatch.setenv("FEV_DATASETS_PREFIX", "mirror")
    for line in re.search(r"```sh\n(.*?)```", PAGE, re.S)[1].splitlines():
        program, *arguments = shlex.split(line)
        start = [sys.executable] if program == "python" else [sys.executable, "-m", program]
        run = subprocess.run([*start, *arguments], capture_output=True, text=True)
        assert run.returncode == 0, run.stderr

    main = pd.read_csv("outputs/mine/tables/main_intervals.csv", index_col=[0, 1])
    assert "normal" not in main["Note"].iloc[0]
    assert main.loc["Resampled steps", "Skill"].isna().tolist() == [True] * 3 + [False] * 3
    for method in ("Student-t", "Resampled steps"):
        skill, low, high = main.loc[(method, "Direct Time-VS"), ["Skill", "Low", "High"]]
        assert max(low, 0) < skill < high
        latex = Path("outputs/mine/tables/main_intervals.tex").read_text()
        assert f"& {skill:.2f} [{low:.2f}, {high:.2f}]".replace("-", "$-$") in latex

    study = Study("mine.yaml")
    case, paths = study.cases()[0], study.own_paths()
    scores = study.score(study.direct(["iid"]), [case], paths).iloc[-1]
    standardised = map(case.standardise, (paths["Resampled steps"][case.cell], case.cell.truth))
    assert cl.energy_score(*standardised) == pytest.approx(scores["Energy"])

    others = {source.name[:2] for source in notebook_sources()} - {
        "00",
        "05",
        "06",
        "12",
        "18",
        "19",
    }
    run = run_study("mine.yaml", "--only", *others)
    assert run.returncode == 0, run.stderr
    for page in ("04_couplings", "10_audit", "13_beyond_the_paper", "17_backtest"):
        assert "a live model" in Path(f"outputs/mine/notebooks/{page}.md").read_text("utf-8")
    assert "The paper's Table 3, Table 4 and Table 5" in Path("outputs/mine/README.md").read_text()


def test_the_worked_example_is_the_shipped_class():
    example = re.findall(r"```python\n(.*?)```", PAGE, re.S)[-1]
    assert "class ChronosBolt" in example
    assert (ROOT / "params" / "bolt.py").read_text().endswith(example)


def test_papermills_parameters_change_the_run_and_leave_the_profiles_folder_alone(workdir):
    parameters = {"profile": write_profile(), "seed": 1, "n": 4, "overrides": {"bootstrap": 50}}
    execute(notebook_sources(["08"])[0], parameters, workdir / "executed", workdir)
    (folder,) = Path("outputs").iterdir()
    params = json.loads((folder / "provenance.json").read_text())["params"]
    assert (params["seed"], params["controlled"]["n"], params["bootstrap"]) == (1, 4, 50)
    assert folder.name.startswith("mine+seed1+n4+")
    assert "N = 4" in (folder / "tables.md").read_text(encoding="utf-8")
