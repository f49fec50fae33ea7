"""Public files, fixed by commit and checksum: downloaded once, or taken from a local folder."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import yaml

from ..._support.atomic import write_failure
from ...backbones import Unavailable
from ...errors import first_line, unknown
from ..places import cache_folder, shipped, working_folder

ADDRESS = "https://raw.githubusercontent.com"
FOLDER_VARIABLE = "COPULALIB_FIELD"
_USE_A_COPY = f"point {FOLDER_VARIABLE} at a local copy (see docs/study.md)"


@dataclass(frozen=True)
class Source:
    """One entry of the manifest."""

    credit: str
    licence: str
    repository: str
    commit: str
    files: dict[str, str]
    """The SHA-256 of each path in the repository."""
    fracast_corpus: str | None = None

    def address(self, path: str) -> str:
        return f"{ADDRESS}/{self.repository}/{self.commit}/{quote(path)}"


@functools.cache
def manifest() -> dict[str, Source]:
    entries = yaml.safe_load((shipped("params") / "pinned" / "manifest.yaml").read_bytes())
    return {name: Source(**entry) for name, entry in entries.items()}


def find_source(name: str) -> Source:
    if name not in manifest():
        raise unknown("field data set", name, manifest())
    return manifest()[name]


class PinnedFiles:
    """Hands out only files that have their checksum. A local folder is never written to."""

    def __init__(self) -> None:
        local = os.environ.get(FOLDER_VARIABLE)
        self._local = working_folder() / Path(local).expanduser() if local else None
        self._offline = False
        """Set by the first connection that fails, so that only one file waits for its timeout."""

    def paths(self, name: str) -> list[Path]:
        """The files of one entry of the manifest. Raises `Unavailable` if one cannot be had."""
        source = find_source(name)
        if self._local is None:
            return [self._downloaded(source, path) for path in source.files]
        if not self._local.is_dir():
            raise Unavailable(
                f"{FOLDER_VARIABLE} names {self._local}, which is not a folder; correct it, or "
                "unset it to download the files"
            )
        return [_verified(self._local, source, path) for path in source.files]

    def _downloaded(self, source: Source, path: str) -> Path:
        import pooch
        import requests

        target, address = cache_folder() / "field" / source.repository / path, source.address(path)
        if _has_checksum(target, source.files[path]):
            return target
        pooch.get_logger().setLevel("WARNING")
        try:
            if not self._offline:
                target.parent.mkdir(parents=True, exist_ok=True)
                pooch.retrieve(address, source.files[path], target.name, target.parent)
                return target
        except (requests.ConnectionError, requests.Timeout):
            self._offline = True
        except requests.RequestException as error:
            reason = first_line(error).partition(" for url")[0]
            raise Unavailable(
                f"the download of {address} failed ({reason}); try again, or {_USE_A_COPY}"
            ) from None
        except ValueError:
            raise Unavailable(
                f"what {address} sent does not have the pinned checksum, and was discarded; try "
                f"again, or {_USE_A_COPY}"
            ) from None
        except OSError as error:
            raise write_failure(target, error) from error
        raise Unavailable(f"cannot reach {ADDRESS} for the files; connect to it, or {_USE_A_COPY}")


def _has_checksum(file: Path, checksum: str) -> bool:
    import pooch

    try:
        return bool(pooch.file_hash(str(file)) == checksum)
    except OSError:
        return False


def _verified(folder: Path, source: Source, path: str) -> Path:
    file = folder / source.repository / path
    if not _has_checksum(file, source.files[path]):
        problem = (
            "is unreadable or does not have the pinned checksum (an edit, or changed line endings)"
            if file.is_file()
            else "is missing"
        )
        raise Unavailable(
            f"{source.repository}/{path} under {FOLDER_VARIABLE} {problem}; copy it from "
            f"{source.address(path)}, or unset the variable to download it"
        )
    return file
