"""The Makefile and the lock, tried in temporary folders on stand-in packages and Pythons."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
MAKEFILE = (ROOT / "Makefile").read_text()
lock = runpy.run_path(str(ROOT / "scripts" / "lock.py"))


def test_the_lock_pins_every_requirement_and_names_no_address():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) for pin in pins)
    locked = {pin.name: str(pin.specifier)[2:] for pin in pins}
    wanted = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    for requirement in map(Requirement, wanted):
        if requirement.name != PROJECT["name"]:
            assert locked[canonicalize_name(requirement.name)] in requirement.specifier


def test_make_conda_and_the_lock_agree_on_pythons_and_extras():
    oldest, newest = lock["pythons"](ROOT)
    assert PROJECT["requires-python"] == f">={oldest}"
    assert f"({oldest}) <= sys.version_info[:2] <= ({newest})".replace("3.", "3, ") in MAKEFILE
    extras = set(PROJECT["optional-dependencies"])
    assert {*re.findall(r"\.installed-(\w+)", MAKEFILE), "relatives", "paper"} <= extras
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert (python, pip["pip"][0]) == (f"python={oldest}", "--constraint requirements.lock")
    assert set(re.search(r"\[(.*)\]", pip["pip"][1])[1].split(",")) <= extras


def write_wheel(folder, name, version, *requires):
    folder.mkdir(parents=True, exist_ok=True)
    about = [f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {r}" for r in requires)]
    files = {
        "METADATA": "\n".join(["Metadata-Version: 2.1", *about, ""]),
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for file, text in files.items():
            wheel.writestr(f"{name}-{version}.dist-info/{file}", text)


@pytest.mark.slow
def test_a_frozen_lock_fails_the_check_on_other_systems_and_a_written_one_passes(tmp_path):
    write_wheel(tmp_path, "model", "1", "gpu==1; sys_platform == 'linux'", "tint; os_name == 'nt'")
    for name, version in (("model", "2"), ("gpu", "1"), ("gpu", "2"), ("tint", "1")):
        write_wheel(tmp_path, name, version)
    (tmp_path / "pyproject.toml").write_text(
        "[project]\nname = 'p'\nversion = '1'\n"
        f"classifiers = {json.dumps(PROJECT['classifiers'])}\n"
        "optional-dependencies = {study = ['model']}"
    )
    (tmp_path / "requirements.lock").write_text("model==1\ngpu==2\n")
    offline = ["--no-index", "--no-cache", "--find-links", str(tmp_path)]
    faults = lock["faults"](tmp_path, *offline)
    assert len(faults) == 6
    assert all("linux" in fault and "unsatisfiable" in fault for fault in faults[:4])
    assert all("windows" in fault and "lacks tint==1" in fault for fault in faults[4:])

    lock["write"](tmp_path, *offline)
    assert "model==1\n" in (tmp_path / "requirements.lock").read_text()
    assert lock["faults"](tmp_path, *offline) == []


@pytest.fixture
def make(tmp_path):
    """Runs make in a folder that has the Makefile, with a pip that can reach no index."""
    folder = tmp_path / "a checkout"
    folder.mkdir()
    shutil.copy(ROOT / "Makefile", folder)
    (folder / "pyproject.toml").touch()
    (folder / "requirements.lock").write_text("torch==2.0\n")
    ours = ("PIP_", "MAKE", "TORCH", "PYTHON", "PROFILE", "EXTRA", "ARGS")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    env.update(PIP_CONFIG_FILE=os.devnull, PIP_DISABLE_PIP_VERSION_CHECK="1")
    env.update(PIP_INDEX_URL=(tmp_path / "no index").as_uri())

    def run(*arguments):
        command = ["make", f"PYTHON={sys.executable}", *arguments]
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)

    run.venv = folder / ".venv"
    return run


@pytest.mark.slow
def test_make_recovers_from_a_failed_venv_and_then_takes_torch_from_the_cpu_index(make, tmp_path):
    debian = tmp_path / "python"
    debian.write_text(
        f'#!/bin/sh\n[ "$2" = venv ] && {{ "{sys.executable}" "$@" --without-pip; exit 1; }}\n'
        f'exec "{sys.executable}" "$@"\n'
    )
    debian.chmod(0o755)
    failed = make("study", f"PYTHON={debian}")
    assert failed.returncode and (make.venv / "bin" / "python").exists()
    assert f"apt-get install python3.{sys.version_info[1]}-venv" in failed.stderr

    index = tmp_path / "index" / "torch"
    for version in ("2.0+cpu", "3.0+cpu"):
        write_wheel(index, "torch", version, "absent")
    links = (f'<a href="{wheel.name}">{wheel.name}</a>' for wheel in list(index.iterdir()))
    (index / "index.html").write_text("".join(links))
    run = make(".venv/.torch-cpu", "TORCH=cpu", f"TORCH_INDEX={index.parent.as_uri()}")
    assert "Successfully installed torch-2.0+cpu" in run.stdout, run.stderr
    assert "-m venv" not in make("--dry-run", "study").stdout

    (make.venv / ".installed-study").touch()
    assert "pip install" not in make("--dry-run", "study").stdout
    assert "--index-url" in make("--dry-run", "--what-if=requirements.lock", "study").stdout
    for link in make.venv.glob("bin/python*"):  # as when the system's Python is replaced
        link.unlink()
    assert re.search("-m venv.*--editable", make("--dry-run", "study").stdout, re.S)


@pytest.mark.parametrize(
    ("arguments", "installs"),
    [
        ("study", ["[study]"]),
        ("study TORCH=cpu", ["whl/cpu torch", "[study]"]),
        ("test TORCH=cpu", ["whl/cpu torch", "[dev]"]),
        ("study PROFILE=paper TORCH=cpu", ["whl/cpu torch", "[paper]"]),
        ("study PROFILE=relatives TORCH=cpu", ["whl/cpu torch", "[relatives]"]),
        ("replicate TORCH=cpu", ["whl/cpu torch", "[replicate]"]),
        ("study PROFILE=field TORCH=cpu", ["whl/cpu torch", "[replicate]"]),
        ("study EXTRA=notebooks TORCH=cpu", ["[notebooks]"]),
    ],
)
def test_the_cpu_index_is_asked_only_on_request_and_for_torch_alone(make, arguments, installs):
    planned = make("--dry-run", *arguments.split()).stdout
    assert re.findall(r"pip install .*(whl/cpu torch|\[\w+\])", planned) == installs


def test_make_refuses_an_unknown_build_and_puts_the_venv_on_the_path(make):
    assert "only the value cpu" in make("--dry-run", "TORCH=gpu").stderr
    path = make("--silent", "--eval=path: ; echo $$PATH", "path").stdout
    assert path.startswith(f"{make.venv.resolve() / 'bin'}:")
