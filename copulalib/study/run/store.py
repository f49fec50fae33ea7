"""A folder of arrays addressed by content. docs/formats.md describes the files."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._support.atomic import write_bytes
from ..._support.checks import Floats
from ..._support.version import require_readable

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Store:
    """Entries are written atomically and never edited, so runs can share a store without locks."""

    folder: Path

    def path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.npz"

    def get(self, key: str) -> Floats | None:
        """The stored array; None if it is absent, truncated or fails its checksum."""
        try:
            with zipfile.ZipFile(self.path(key)) as archive:
                entry = {
                    name: np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
                    for name in archive.namelist()
                }
            version = int(entry["format_version.npy"])
        except Exception:  # damage shows up as almost any error, and the remedy is the same
            return None
        require_readable(version, self.path(key), FORMAT_VERSION)
        return entry.get("values.npy") if str(entry.get("key.npy")) == key else None

    def put(self, key: str, values: Floats) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, format_version=FORMAT_VERSION, key=key, values=values)
        write_bytes(self.path(key), buffer.getvalue(), durable=False)
