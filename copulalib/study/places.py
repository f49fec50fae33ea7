"""Where shipped files are found, and where results and caches go by default."""

import os
from pathlib import Path

from ..errors import CopulalibError

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped(name: str) -> Path:
    """`notebooks`, `params` or `paper`: inside an installed wheel, or at the top of a checkout."""
    inside = _PACKAGE / "_shipped" / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def shipped_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("params").glob("*.yaml"))}


def shipped_notebooks() -> list[Path]:
    """The sources of the notebooks that run on any profile: those numbered below 20, in order."""
    return sorted(shipped("notebooks").glob("[01][0-9]_*.py"))


def committed(name: str) -> Path:
    """The checkout's `outputs/NAME`. A wheel has none, so it looks round the current folder."""
    for folder in (_PACKAGE.parent, Path.cwd(), *Path.cwd().parents):
        if (folder / "outputs" / name).is_dir() and (folder / "notebooks").is_dir():
            return folder / "outputs" / name
    raise CopulalibError(f"outputs/{name} was not found; run this inside a clone of the repository")


def working_folder() -> Path:
    """The current folder; but JupyterLab starts a kernel in `notebooks/`, so step out of that."""
    here = Path.cwd().resolve()
    return here.parent if here == shipped("notebooks") else here


def output_folder(profile: str, out: str | Path | None) -> Path:
    if out:
        return working_folder() / Path(out).expanduser()
    return working_folder() / (os.environ.get("COPULALIB_OUTPUTS") or "outputs") / profile


def is_a_profiles_folder(folder: Path) -> bool:
    """Whether a shipped profile keeps its results there."""
    homes = {_PACKAGE.parent / "outputs", output_folder("", None)}
    return folder.resolve() in {(home / n).resolve() for home in homes for n in shipped_profiles()}


def cache_folder() -> Path:
    return working_folder() / (os.environ.get("COPULALIB_CACHE") or ".copulalib-cache")
