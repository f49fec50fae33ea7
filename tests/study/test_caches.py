import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib._support import version
from copulalib.study import Study
from copulalib.study.run.provenance import PRESENTATION, provenance
from copulalib.study.run.scoring import score_case
from copulalib.study.run.store import Store
from tests.study.profiles import METHODS, inference_calls, write_data, write_profile

CELLS = 10


def scored(profile="mine.yaml"):
    study = Study(profile)
    return study.score(study.controlled(METHODS))


def entries(kind):
    return sorted(Path(".copulalib-cache", kind).rglob("*.npz"))


def test_a_second_run_computes_nothing_and_the_cache_holds_no_pickles(workdir):
    first = scored(write_profile())
    stamps = [path.stat().st_mtime_ns for path in entries("scores")]
    assert scored().equals(first)
    assert inference_calls() == CELLS
    assert [path.stat().st_mtime_ns for path in entries("scores")] == stamps
    for path in entries("marginals") + entries("scores"):
        with np.load(path, allow_pickle=False) as entry:
            assert (entry["format_version"], entry["values"].dtype) == (1, np.float64)


def test_a_tasks_description_dates_no_forecast_score_or_table(workdir):
    def run(**more):
        study = Study(
            write_profile(tasks=[{"name": "A", "file": "data.csv", "horizon": 4, **more}])
        )
        assert study.params.tasks[0].description == more.get("description")
        study.score(study.controlled(["iid"]))
        return inference_calls(), entries("marginals"), entries("scores"), provenance(study)

    assert run() == run(description="Made-up walks.")


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-400] + b"!" + b[-399:]]
)
def test_a_damaged_entry_is_noticed_and_recomputed(workdir, damage):
    first = scored(write_profile())
    for path in entries("marginals") + entries("scores"):
        path.write_bytes(damage(path.read_bytes()))
    assert scored().equals(first)
    assert inference_calls() == 2 * CELLS


CHANGES = {
    "data": (lambda: write_data(seed=1), True),
    "weights": (lambda: Path("width.txt").write_text("2.5"), True),
    "model code": (
        lambda: Path("model.py").write_text(Path("model.py").read_text().replace("0.5", "0.6")),
        True,
    ),
    "settings": (
        lambda: write_profile(
            backbones=[
                {"kind": "model.py:Drift", "checkpoint": "width.txt", "settings": {"tilt": 1}},
                {"kind": "var"},
            ]
        ),
        True,
    ),
    "seed": (lambda: write_profile(seed=1), False),
    "budget": (lambda: write_profile(controlled={"n": 6, "seeds": 3}), False),
}


@pytest.mark.parametrize("what", CHANGES)
@pytest.mark.slow
def test_a_change_never_serves_a_stale_result(workdir, monkeypatch, what):
    before = scored(write_profile())
    change, repeats_inference = CHANGES[what]
    change()
    after = scored()
    assert not after["Energy"].equals(before["Energy"])
    assert inference_calls() == CELLS * (1 + repeats_inference)
    monkeypatch.setenv("COPULALIB_CACHE", "empty")
    assert scored().equals(after)


def test_an_edit_to_the_couplings_or_scores_rescores_without_inference(workdir):
    write_profile()
    ignore = shutil.ignore_patterns("*.pyc")
    package = shutil.copytree(Path(cl.__file__).parent, workdir / "copulalib", ignore=ignore)
    code = (
        "from copulalib.study import *; s = Study('mine.yaml'); "
        "print(s.score(s.controlled(['temporal'])).Energy.sum())"
    )

    def total():
        return subprocess.check_output([sys.executable, "-B", "-c", code])

    totals = [total()]
    for name, old, new in (
        ("couplings", "noise, draw.dependence.rho", "noise, 0.1"),
        ("scores", "+ 1e-8", "+ 1"),
    ):
        source = package / f"{name}.py"
        source.write_text(source.read_text().replace(old, new))
        totals.append(total())
    assert len(set(totals)) == 3
    assert inference_calls() == CELLS


@pytest.fixture
def digests_after(tmp_path, monkeypatch):
    """Edit a copy of the library, and get the digests of its results and of its scores."""
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(cl.__file__).parent, tmp_path / "copulalib", ignore=ignore)
    monkeypatch.setattr(version, "_PACKAGE", package)

    def edit(name, text):
        with (package / name).open("a") as source:
            source.write(text)
        return (
            version.code_digest.__wrapped__(*PRESENTATION),
            version.module_digest.__wrapped__(score_case.__module__),
        )

    return edit


@pytest.mark.slow
def test_a_digest_follows_the_code_that_can_change_its_numbers(digests_after):
    before = digests_after("marginals.py", "")
    for name, text, dated in [
        ("marginals.py", '# a comment\n"""A docstring."""\n', [False, False]),
        ("study/report/sentences.py", "x = 1\n", [False, False]),
        ("study/run/rolling_origins.py", "x = 1\n", [True, False]),
        ("toolkit/backtest/uncertainty.py", "x = 1\n", [True, False]),
        ("_kernels/scores.py", "x = 1\n", [True, True]),
        ("calibration.py", "x = 1\n", [True, True]),
    ]:
        after = digests_after(name, text)
        assert [new != old for new, old in zip(after, before, strict=True)] == dated, name
        before = after


@pytest.mark.parametrize(
    "change",
    [{"rolling_origins": 4}, {"item_sets": [{"name": "All", "file": "data.csv", "horizon": 2}]}],
)
def test_every_params_key_reaches_the_provenance(workdir, change):
    assert provenance(Study(write_profile())) != provenance(Study(write_profile(**change)))


def test_a_coupling_from_outside_the_library_is_never_stale(workdir):
    from copulalib.couplings import across_steps
    from copulalib.draw import Coupling

    study, totals = Study(write_profile()), set()
    for rho in (0.1, 0.9):
        mine = Coupling("mine", "Mine", lambda draw, rho=rho: across_steps(draw.noise, rho))
        totals.add(study.score(study.controlled([mine]))["Time-VS"].sum())
    assert len(totals) == 2


def test_a_cache_stands_in_for_an_absent_model_only_as_far_as_it_reaches(workdir):
    first = scored(write_profile())
    os.remove("width.txt")
    assert scored().equals(first)
    write_data(seed=1)
    with pytest.raises(cl.CopulalibError, match="cache lacks some Drift forecasts.*width.txt"):
        scored()


def test_one_worker_two_and_a_cluster_that_loses_one_agree_exactly(workdir, monkeypatch, cluster):
    import threading
    import time

    tasks = [{"name": "Many", "file": "data.csv", "horizon": 9, "windows": 8}]
    write_profile(tasks=tasks, direct={"budgets": [10, 100], "seeds": 150})

    def run(name, **variables):
        for variable, value in {"CACHE": name, **variables}.items():
            monkeypatch.setenv(f"COPULALIB_{variable}", value)
        study = Study("mine.yaml")
        return study.score(study.direct(METHODS))

    one, two = run("one", WORKERS="1"), run("two", WORKERS="2")
    done_at_the_kill = []

    def kill_a_worker():
        deadline = time.monotonic() + 120
        while (
            not (done := list(workdir.glob("dask/scores/*/*.npz"))) and time.monotonic() < deadline
        ):
            time.sleep(0.01)
        os.kill(next(iter(cluster.workers.values())).pid, 9)
        done_at_the_kill.append(len(done))

    killer = threading.Thread(target=kill_a_worker)
    killer.start()
    remote = run("dask", SCHEDULER=cluster.scheduler_address)
    killer.join()
    assert 0 < done_at_the_kill[0] < 16 * len(METHODS)
    pd.testing.assert_frame_equal(two, one, check_exact=True)
    pd.testing.assert_frame_equal(remote, one, check_exact=True)


def test_an_entry_from_a_later_format_is_refused_and_not_overwritten(tmp_path):
    store = Store(tmp_path)
    store.put("abc", np.ones(2))
    np.savez(store.path("abc"), format_version=2)
    with pytest.raises(cl.CopulalibError, match="format version 2.*upgrade"):
        store.get("abc")
