"""Containers without a writable folder, full disks, and other people's IPython settings."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import copulalib as cl
from copulalib._support.progress import RELAY_VARIABLE
from copulalib.study.run.headless import execute, notebook_sources

ROOT = Path(__file__).resolve().parents[1]
SCORE = "import copulalib as cl; print(cl.energy_score([[[0.0]], [[2.0]]], [[5.0]]))"


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["read-only", "full", "damaged"])
def test_a_score_needs_no_cache_of_compiled_code(tmp_path, trouble):
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(cl.__file__).parent, tmp_path / "copulalib", ignore=ignore)
    cache = package / "_kernels" / "__pycache__"
    # Nobody can make a folder where a file is, whereas root would ignore permissions.
    home = package / "__init__.py" / "home"
    env = {**os.environ, "HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}

    def score(before=""):
        command = [sys.executable, "-B", "-c", before + SCORE]
        return float(subprocess.check_output(command, cwd=tmp_path, env=env))

    expected = cl.energy_score([[[0.0]], [[2.0]]], [[5.0]])
    if trouble == "read-only":
        cache.touch()
    if trouble == "damaged":
        score()
        assert list(cache.glob("*.nbc")), "a writable install should cache its kernels"
        for file in cache.glob("*.nb?"):
            file.write_bytes(file.read_bytes()[:50])
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (3000, 3000)); "
    assert score(limit if trouble == "full" else "") == expected


def test_compiling_is_announced_in_one_line_and_loading_from_the_cache_is_not(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    del env[RELAY_VARIABLE]
    two_kernels = "import copulalib as cl; cl.Marginals([[[1, 2]]], [0.1, 0.9]).ppf(0.5)"
    not_ours = "import numba; numba.njit(lambda: 1)()"
    command = [sys.executable, "-c", f"{two_kernels}; {not_ours}"]
    first, second = (
        subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    [line] = first.stderr.splitlines()
    assert line.startswith("Compiling")
    assert second.stderr == ""


@pytest.fixture
def colab(workdir, monkeypatch):
    """Every Python finds a system-wide IPython config that names a kernel class it lacks."""
    system = workdir / "etc"
    (system / "startup").mkdir(parents=True)
    (system / "ipython_config.py").write_text("c.IPKernelApp.kernel_class = 'absent.Kernel'")
    (system / "startup" / "meddle.py").write_text("meddled = True")
    (system / "sitecustomize.py").write_text(
        "from IPython.core import application\n"
        f"application.SYSTEM_CONFIG_DIRS[:] = [{str(system)!r}]"
    )
    monkeypatch.setenv("PYTHONPATH", str(system), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONSTARTUP", str(system / "startup" / "meddle.py"))
    monkeypatch.setenv("IPYTHONDIR", str(workdir / "ipython"))
    monkeypatch.setenv("MPLBACKEND", "module://absent")


@pytest.mark.slow
def test_the_study_and_nbval_run_apart_from_the_systems_ipython_config(colab, workdir):
    plain = [sys.executable, "-m", "ipykernel_launcher", "-f", "connection.json"]
    assert b"absent.Kernel" in subprocess.run(plain, capture_output=True, timeout=300).stderr

    source = workdir / "42_plain.py"
    header = notebook_sources()[0].read_text().partition("# %%")[0]
    cell = "import matplotlib\nprint('meddled' in dir(), 'inline' in matplotlib.get_backend())"
    source.write_text(f"{header}# %%\n{cell}\n")
    copy = execute(source, {}, workdir / "executed", workdir)
    assert nbformat.read(copy, 4).cells[-1].outputs[0].text == "False True\n"

    options = ["-c", ROOT / "pyproject.toml", "-p", "conftest", "--nbval", copy]
    run = subprocess.run([sys.executable, "-m", "pytest", *options], cwd=ROOT, capture_output=True)
    assert b"1 passed" in run.stdout


@pytest.mark.slow
def test_the_kernel_for_jupyterlab_starts_under_such_a_config_too(colab, workdir, monkeypatch):
    from jupyter_client.manager import run_kernel

    spec = json.loads((ROOT / "kernel" / "kernel.json").read_text())
    (workdir / "kernels" / "shipped").mkdir(parents=True)
    (workdir / "kernels" / "shipped" / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(workdir))
    with run_kernel(kernel_name="shipped") as client:
        assert client.execute("1", reply=True, timeout=60)["content"]["status"] == "ok"
