"""A profile's output folder: tables, figures, per-cell scores, provenance and a README."""

import functools
import importlib.util
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._support.atomic import write_bytes, write_failure, write_text
from ..._support.own_csv import read_own_csv
from ..._support.streams import digest
from ..._support.version import require_readable, source_digest
from ...errors import CopulalibError, first_line
from ..places import shipped
from ..results.means import metrics_in
from .display import Picture, Sentence, picture
from .formats import Table
from .index import front_pages

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_METADATA_KEY = b"copulalib"
_PAGES = (".md", ".ipynb")


def read_scores(path: str | Path) -> pd.DataFrame:
    """Open a file from a profile's `scores` folder. Its provenance is in `.attrs`."""
    import pyarrow.parquet as pq

    try:
        table = pq.read_table(path)
        about = json.loads(table.schema.metadata[_METADATA_KEY])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise CopulalibError(
            f"{path} is not a copulalib score table ({first_line(error)}); check the path"
        ) from None
    require_readable(about["format_version"], Path(path), FORMAT_VERSION)
    frame = table.to_pandas()
    frame.attrs = about
    return frame


def read_saved(path: Path, labels: Sequence[str]) -> pd.DataFrame:
    """A saved table, indexed by `labels` and without its notes. An empty column holds NaN."""
    frame = read_own_csv(path, labels).drop(columns="Note", errors="ignore").set_index([*labels])
    return frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))


def write_readme(folder: Path) -> None:
    """Write an output folder's README, and the pages behind it, from what the folder now holds."""
    contents, about = (
        json.loads((folder / name).read_text(encoding="utf-8"))
        for name in ("contents.json", "provenance.json")
    )
    pages = {p.stem: p.name for p in folder.glob("notebooks/[0-9]*") if p.suffix in _PAGES}
    for name, text in front_pages([*contents["entries"].values()], about, pages).items():
        write_text(folder / name, text)


@functools.cache
def _notebook_digest(notebook: str) -> str | None:
    source = shipped("notebooks") / f"{notebook}.py"
    return source_digest([source]) if source.is_file() else None


def _with_notes(png: bytes, notes: Sequence[str]) -> bytes:
    from PIL import Image, PngImagePlugin

    if not notes:
        return png
    buffer, text = io.BytesIO(), PngImagePlugin.PngInfo()
    text.add_text("Disclaimer", " ".join(notes))
    Image.open(io.BytesIO(png)).save(buffer, "png", pnginfo=text)
    return buffer.getvalue()


@dataclass(frozen=True)
class Outputs:
    """Each saved file carries the study's notes. What is shown does not: a page says them once."""

    folder: Path
    notebook: str
    notes: Sequence[str]
    provenance: dict[str, Any]

    def table(self, name: str, frame: pd.DataFrame, caption: str, digits: int | None = 2) -> Table:
        """Save a table as CSV and LaTeX, and return it for display."""
        table = Table(frame, caption, digits, self.notes)
        files = {f"tables/{name}.csv": table.csv(), f"tables/{name}.tex": table.latex()}
        entry = {
            "kind": "table",
            "caption": caption,
            "markdown": table.markdown(),
            "labels": list(frame.index.names),
        }
        self._save(name, entry, {path: text.encode() for path, text in files.items()})
        return Table(frame, caption, digits)

    def csv(self, name: str, frame: pd.DataFrame, caption: str, digits: int | None = 2) -> None:
        """Save a table that is too long to show."""
        text = Table(frame, digits=digits, notes=self.notes).csv()
        self._save(name, {"kind": "csv", "caption": caption}, {f"tables/{name}.csv": text.encode()})

    def figure(self, name: str, figure: "Figure", caption: str) -> Picture:
        """Save a figure as PNG, and return it for display."""
        shown = picture(figure, caption)
        files = {f"figures/{name}.png": _with_notes(shown.png, self.notes)}
        self._save(name, {"kind": "figure", "caption": caption}, files)
        return shown

    def findings(self) -> ModuleType:
        """The functions that put a shipped notebook's results into words."""
        path = shipped("notebooks") / "findings" / f"{self.notebook[:2]}_findings.py"
        spec = importlib.util.spec_from_file_location(path.stem, path)
        if not (path.is_file() and spec and spec.loader):
            raise CopulalibError(f"{self.notebook} has no findings file; write {path}")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def answer(self, *sentences: str) -> Sentence:
        """Record the notebook's answer to its question, and return it for display."""
        text = " ".join(filter(None, sentences))
        self._save(f"to_{digest(self.notebook)[:8]}", {"kind": "answer", "text": text}, {})
        return Sentence(text)

    def scores(self, name: str, frame: pd.DataFrame) -> None:
        """Save tidy scores as Parquet, to the seven digits that a backbone's float32 has."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        rounded = {m: frame[m].map(lambda score: float(f"{score:.7g}")) for m in metrics_in(frame)}
        table = pa.Table.from_pandas(frame.assign(**rounded), preserve_index=False)
        about = json.dumps({"format_version": FORMAT_VERSION, **self.provenance})
        table = table.replace_schema_metadata({**table.schema.metadata, _METADATA_KEY: about})
        buffer = io.BytesIO()
        pq.write_table(table, buffer, compression="zstd")
        self._save(name, {"kind": "scores"}, {f"scores/{name}.parquet": buffer.getvalue()})

    def read(self, name: str, made_by: str) -> pd.DataFrame:
        """A table that an earlier notebook saved, from the same code, data and params."""
        entry = self._contents().get(f"table {name}")
        path = self.folder / "tables" / f"{name}.csv"
        if entry is None or not path.is_file():
            raise CopulalibError(
                f"the table {name} is missing or out of date; run the notebook {made_by} first"
            )
        return read_saved(path, entry["labels"])

    def _contents(self) -> dict[str, dict[str, Any]]:
        """The entries saved under this provenance, by notebooks whose code is still the same."""
        try:
            stored = json.loads((self.folder / "contents.json").read_text(encoding="utf-8"))
            entries = stored["entries"] if stored["run"] == digest(self.provenance) else {}
            return {
                k: e for k, e in entries.items() if e["code"] == _notebook_digest(e["notebook"])
            }
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def _save(self, name: str, entry: dict[str, Any], files: dict[str, bytes]) -> None:
        from filelock import FileLock

        if not name.replace("-", "_").isidentifier():
            raise CopulalibError(f"{name!r} becomes a file name; use letters, digits and _")
        source = {"notebook": self.notebook, "code": _notebook_digest(self.notebook)}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / ".lock"):
                self._write({**entry, "name": name, **source}, files)
        except OSError as error:
            raise write_failure(self.folder, error) from error

    def _write(self, entry: dict[str, Any], files: dict[str, bytes]) -> None:
        for path, data in files.items():
            target = self.folder / path
            for orphan in target.parent.glob(f".{target.name}.*.tmp"):  # from a killed run
                orphan.unlink()
            write_bytes(target, data)
        entries = {**self._contents(), f"{entry['kind']} {entry['name']}": entry}
        entries = dict(sorted(entries.items(), key=lambda item: item[1]["notebook"]))
        run = digest(self.provenance)
        documents = {
            "contents.json": {"format_version": FORMAT_VERSION, "run": run, "entries": entries},
            "provenance.json": {"format_version": FORMAT_VERSION, **self.provenance},
        }
        for path, document in documents.items():
            write_text(self.folder / path, json.dumps(document, indent=1) + "\n")
        write_readme(self.folder)
