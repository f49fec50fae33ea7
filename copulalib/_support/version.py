"""Identify the code and packages that produced a result."""

import ast
import functools
import hashlib
import importlib.util
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from ..errors import CopulalibError

_PACKAGE = Path(__file__).parent.parent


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


def source_digest(files: Iterable[Path]) -> str:
    """A digest of what Python files do. Comments, docstrings and layout play no part."""
    state = hashlib.sha256()
    for file in files:
        tree = ast.parse(file.read_bytes())
        for node in ast.walk(tree):
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = [statement for statement in body if not _is_docstring(statement)]
        state.update(f"{file.name}\n{ast.unparse(tree)}\n".encode())
    return state.hexdigest()


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


@functools.cache
def code_digest(*without: str) -> str:
    """The `source_digest` of the library, less the folders named."""
    folders = [_PACKAGE / folder for folder in ("_shipped", *without)]
    files = sorted(_PACKAGE.rglob("*.py"), key=lambda file: file.parts)
    return source_digest(f for f in files if not any(map(f.is_relative_to, folders)))


@functools.cache
def module_digest(name: str) -> str:
    """The `source_digest` of a module and of all the library's that it imports, however far."""
    found: dict[str, Path] = {}
    waiting = [name]
    while waiting:
        module = waiting.pop()
        file = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
        if module not in found and file.is_file():
            found[module] = file
            waiting += _imports(file, module.rpartition(".")[0])
    return source_digest(found[module] for module in sorted(found))


def _imports(file: Path, package: str) -> list[str]:
    """The library imports itself by relative names alone."""
    names = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [source, *(f"{source}.{alias.name}" for alias in node.names)]
    return names
