"""Where shipped files are found, and where results and caches go by default."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped(name: str) -> Path:
    """`notebooks`, `params` or `paper`: inside an installed wheel, or at the top of a checkout."""
    inside = _PACKAGE / "_shipped" / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def shipped_notebooks() -> list[Path]:
    """The numbered notebooks' sources, in order."""
    return sorted(shipped("notebooks").glob("[0-9][0-9]_*.py"))


def working_folder() -> Path:
    """The current folder; but JupyterLab starts a kernel in `notebooks/`, so step out of that."""
    here = Path.cwd().resolve()
    return here.parent if here == shipped("notebooks") else here


def output_folder(profile: str, out: str | Path | None) -> Path:
    if out:
        return working_folder() / Path(out).expanduser()
    return working_folder() / (os.environ.get("COPULALIB_OUTPUTS") or "outputs") / profile


def cache_folder() -> Path:
    return working_folder() / (os.environ.get("COPULALIB_CACHE") or ".copulalib-cache")
