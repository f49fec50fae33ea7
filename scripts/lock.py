"""Write requirements.lock from the package index's metadata, or check it. It installs nothing.

python scripts/lock.py                          keep each pin that still fits pyproject.toml
python scripts/lock.py --upgrade-package NAME   other options go to `uv pip compile`
python scripts/lock.py --check                  does it resolve on every system that we claim?
"""

import itertools
import os
import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

LOCK = "requirements.lock"
HEADER = """\
# The version of every package that any extra installs, on every system. Give it to pip as
# --constraint. `make lock` writes it from pyproject.toml; do not edit it.
"""
PLATFORMS = (
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
)


def pythons(root: Path) -> tuple[str, str]:
    """The oldest and the newest Python among the project's classifiers."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    claimed = re.findall(r"Python :: (3\.\d+)", " ".join(project["classifiers"]))
    return claimed[0], claimed[-1]


def resolve(root: Path, *options: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *options]
    return subprocess.run(
        [*command, "--no-header", "--no-annotate", "--no-python-downloads"],
        cwd=root,
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": "14.0"},  # the oldest that torch serves
        capture_output=True,
        text=True,
    )


def write(root: Path, *options: str) -> None:
    everywhere = ["--universal", "--all-extras", "--python-version", pythons(root)[0]]
    run = resolve(root, *everywhere, "--output-file", LOCK, *options)
    if run.returncode:
        raise SystemExit(run.stderr)
    (root / LOCK).write_text(HEADER + run.stdout, encoding="utf-8", newline="\n")


def faults(root: Path, *options: str) -> list[str]:
    """Each install that the lock rules out, that would need a compiler, or that it leaves open.

    The extras are tried together: where all of them are pinned and resolve, so does each.
    """
    pins = {line.split(" ;")[0] for line in (root / LOCK).read_text(encoding="utf-8").splitlines()}

    def fault(case: tuple[str, str]) -> str | None:
        platform, python = case
        target = ["--python-platform", platform, "--python-version", python, "--all-extras"]
        run = resolve(root, *target, "--constraint", LOCK, "--only-binary", ":all:", *options)
        where = f"{platform}, Python {python}"
        if run.returncode:
            return f"{where}: {run.stderr.strip()}"
        unpinned = sorted(set(run.stdout.splitlines()) - pins)
        return (
            f"{where}: the lock lacks {', '.join(unpinned)}; run `make lock`" if unpinned else None
        )

    with ThreadPoolExecutor(4) as pool:  # most of the time is spent waiting for the index
        cases = itertools.product(PLATFORMS, pythons(root))
        return list(filter(None, pool.map(fault, cases)))


if __name__ == "__main__":
    checkout = Path(__file__).resolve().parent.parent
    if sys.argv[1:] != ["--check"]:
        write(checkout, *sys.argv[1:])
    elif problems := faults(checkout):
        raise SystemExit("\n".join(problems))
    else:
        print(f"The lock resolves on {len(PLATFORMS)} systems, for Python", *pythons(checkout))
