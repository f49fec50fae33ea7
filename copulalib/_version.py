"""Identify the code and packages that produced a result."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

from .errors import CopulalibError


def require_readable(version: int, path: Path, newest: int) -> None:
    if version > newest:
        raise CopulalibError(
            f"{path} has format version {version}, and this copulalib reads up to {newest}; "
            "upgrade copulalib"
        )


def installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


@functools.cache
def code_digest() -> str:
    """A digest of the library's source. Any edit changes it, so no stale score is ever served."""
    package = Path(__file__).parent
    state = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not name.startswith("_shipped/"):
            state.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return state.hexdigest()
