"""`copulalib study`, run for real."""

import json
import resource
import shutil
import signal
import socket
import subprocess
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest
import yaml

import copulalib as cl
from copulalib.study.report.outputs import read_saved
from copulalib.study.results.published import published, side_by_side
from copulalib.study.run.headless import execute, notebook_sources
from tests import tiny
from tests.study.profiles import at_startup, command, run_study, tables, write_data, write_profile

# Kills the command and its kernel just before the second entry of one cache gets its name.
KILLER = """
import os, re, signal, sys

command, entries = int(os.environ.setdefault("COMMAND_PID", str(os.getpid()))), []

def watch(event, args):
    if event == "os.rename" and re.search(os.environ["KILL_IN"] + "/../.*npz$", str(args[1])):
        entries.append(args[1])
        if len(entries) == 2:
            os.kill(command, signal.SIGKILL)
            os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
"""


def test_a_failure_names_the_notebook_and_the_cell(workdir):
    source = workdir / "42_broken.py"
    header = notebook_sources()[0].read_text().partition("# %%")[0]
    source.write_text(f'{header}# %% tags=["parameters"]\nx = 1\n\n# %%\nratio = 1 / x\n')
    with pytest.raises(
        cl.CopulalibError, match=r"42_broken failed in cell In \[3\] \(ratio = 1 / x\): ZeroDiv"
    ):
        execute(source, {"x": 0}, workdir / "executed", workdir)
    assert (workdir / "executed" / "42_broken.ipynb").is_file()


def test_a_run_uses_its_own_kernel_and_out_of_order_names_the_notebook_to_run(workdir):
    for name in ("copulalib", "python3"):
        (workdir / "kernels" / name).mkdir(parents=True)
        spec = {"argv": ["false"], "display_name": "a stranger", "language": "python"}
        (workdir / "kernels" / name / "kernel.json").write_text(json.dumps(spec))
    sources = {path: path.read_bytes() for path in notebook_sources()[0].parent.glob("*.*py*")}
    run = run_study(
        write_profile(),
        "--only",
        "1",
        "15",
        JUPYTER_PATH=str(workdir),
        JUPYTER_DATA_DIR=str(workdir),
    )
    assert run.returncode == 1
    assert "15_published_and_reproduced failed" in run.stderr
    assert "run the notebook 03_dependence first" in run.stderr
    assert {path: path.read_bytes() for path in sources} == sources


def test_killed_concurrent_and_out_of_space_runs_all_end_at_the_same_tables(workdir):
    job = [write_profile(direct={"budgets": [10, 100], "seeds": 300}), "--only", "06"]
    together = [subprocess.Popen(command(*job, "--out", out, "--cache", "shared")) for out in "ab"]
    assert [process.wait() for process in together] == [0, 0]
    assert tables("a") == tables("b")

    for kind in ("marginals", "scores"):
        killed = run_study(*job, "--out", "c", "--cache", "own", KILL_IN=kind, **at_startup(KILLER))
        assert killed.returncode == -signal.SIGKILL
        assert len(list(workdir.glob(f"own/{kind}/*/*.npz"))) == 1
    assert not Path("c/tables/main.csv").exists()
    assert run_study(*job, "--out", "c", "--cache", "own").returncode == 0
    assert tables("c") == tables("a")

    full = subprocess.run(
        command(*job, "--out", "a", "--cache", "cramped"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000)),
        capture_output=True,
        text=True,
    )
    assert full.returncode == 1 and "no space left" in full.stderr
    assert tables("a") == tables("b")


def test_the_audit_loads_a_model_once_for_all_its_tasks(workdir):
    profile = write_profile()
    with open("model.py", "a") as model:
        model.write("import os\nprint(os.getpid(), file=open('loads.log', 'a'), flush=True)\n")
    run = run_study(profile, "--only", "10")
    assert run.returncode == 0, run.stderr
    command_itself, kernel = Path("loads.log").read_text().split()
    assert command_itself != kernel


def test_without_a_hub_the_paper_profile_stops_at_once_with_the_remedies(workdir):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hub = f"http://127.0.0.1:{closed.getsockname()[1]}"
        run = run_study("paper", HF_HUB_OFFLINE="0", HF_ENDPOINT=hub, NO_PROXY="127.0.0.1")
    assert run.returncode == 1
    assert len(run.stderr.splitlines()) == 5, run.stderr
    for word in (
        "Chronos-2",
        "TimesFM-3",
        "TiRex-2",
        "Boomlet",
        "checkpoint",
        "FEV_DATASETS_PREFIX",
    ):
        assert word in run.stderr


def venv_without(folder, absent):
    """A venv that links to every installed package but those whose names start like `absent`."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not entry.name.startswith(absent):
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python"


@pytest.mark.longest
def test_the_paper_profile_runs_on_tiny_checkpoints_and_again_from_its_cache_without_torch(
    workdir, checkpoints, monkeypatch
):
    shutil.copytree(checkpoints, "weights")
    (workdir / "mirror" / "made_up").mkdir(parents=True)
    write_data().to_parquet("mirror/made_up/data.parquet", index=False)
    task = {"fev": "made_up", "windows": 3, "targets": ["x", "y", "z"]}
    params = {
        "extends": "paper",
        "note": "Tiny random checkpoints: these are not results.",
        "tasks": [
            {"name": "A & $b_1$", "horizon": 4, **task},
            {"name": "=B", "horizon": 9, **task},
        ],
        "backbones": [{"kind": kind, "checkpoint": f"weights/{kind}"} for kind in tiny.BUILDERS],
        "cells": {"windows": 2},
        "controlled": {"seeds": 2},
        "direct": {"seeds": 2},
        "bootstrap": 100,
    }
    Path("tiny.yaml").write_text(yaml.safe_dump(params))
    monkeypatch.setenv("FEV_DATASETS_PREFIX", "mirror")
    # These call a model, or between them ask for every forecast. The others only read the cache.
    run = run_study("tiny.yaml", "--only", "04", "05", "07", "10", "14", "17")
    assert run.returncode == 0, run.stderr
    provenance = json.loads(Path("outputs/tiny/provenance.json").read_text())
    assert provenance["backbones"][0]["settings"] == {"cross_learning": False}
    assert set(pd.read_csv("outputs/tiny/tables/audit.csv")["Result"]) == {"passed"}

    laptop = workdir / "laptop"
    shutil.copytree(".copulalib-cache/marginals", laptop / ".copulalib-cache" / "marginals")
    shutil.copytree("mirror", laptop / "mirror")
    shutil.copy("tiny.yaml", laptop)
    python = venv_without(laptop / "venv", ("torch", "chronos", "timesfm", "tirex", "fracast"))
    assert subprocess.run([python, "-c", "import torch"], capture_output=True).returncode == 1
    # The paper's own notebooks, and the two others that call a model if there is one.
    job = command("tiny.yaml", "--only", *map(str, [*range(11), 14, 15, 17]))
    run = subprocess.run([python, *job[1:]], cwd=laptop, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr

    out = laptop / "outputs" / "tiny"
    entries = json.loads((out / "contents.json").read_text())["entries"]
    saved = {
        name: read_saved(out / "tables" / f"{name}.csv", entries[f"table {name}"]["labels"])
        for name in published().index.unique("Table")
    }
    lacking = side_by_side(saved).query("Reproduced.isna()")
    assert list(lacking.index.unique("Table")) == ["population"]
    moved, original = tables(out), tables("outputs/tiny")
    assert {name for name in original if moved[name] != original[name]} == {
        "audit.csv",
        "audit.tex",
        "weakest_remedy.csv",
        "weakest_remedy.tex",
    }
    remedies = "outputs/tiny/tables/weakest_remedy.csv"
    with_a_model = pd.read_csv(remedies).drop(columns="Shorter history")
    pd.testing.assert_frame_equal(pd.read_csv(laptop / remedies), with_a_model)
