"""The files that a profile names, read as any user's tables are."""

import contextlib
import functools
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...backbones import Unavailable
from ...errors import CopulalibError, CopulalibWarning
from ...toolkit.files.read import read_table
from ...toolkit.tables import histories as of_dataset
from ...toolkit.tables.columns import Layout, as_frame
from ...toolkit.tables.dataset import Dataset
from ...toolkit.tables.histories import History
from ...toolkit.tables.items import Failure
from ..params import ItemSetParams, ReadParams, TaskParams
from .pinned import PinnedFiles

_LAYOUT_KEYS = {
    *("id_column", "time_column", "channel_column", "value_column", "origin_column"),
    *("where", "model", "levels"),
}


def layout(read: ReadParams, **more: Any) -> Layout:
    return Layout.of(**read.model_dump(include={*_LAYOUT_KEYS, "missing"}), **more)


def read_file(path: Path, read: ReadParams) -> pd.DataFrame:
    text = [*read.id_columns, *filter(None, [read.channel_column])]
    return read_table(path, text=text, **read.model_dump(exclude=_LAYOUT_KEYS))


def read_joined(paths: Sequence[Path], read: ReadParams) -> pd.DataFrame:
    """One table from files that hold different columns for the same rows."""
    tables = (read_file(path, read) for path in paths)
    joined = functools.reduce(lambda left, right: left.merge(right, how="outer"), tables)
    return as_frame(joined, paths[0].name)


def histories(panel: Dataset, name: str) -> list[History]:
    """Every item. A study leaves none out, so one that cannot be read is an error."""
    items = []
    for item in of_dataset.histories(panel):
        if isinstance(item, Failure):
            raise CopulalibError(f"task {name!r}, item {item.id!r}: {item.reason}")
        items.append(item)
    return items


@contextlib.contextmanager
def without_notices() -> Iterator[None]:
    """For pinned files, whose layouts are known: a notice would leave the user nothing to do."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CopulalibWarning)
        yield


class DataFiles:
    """`folder` is where relative paths start."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.pinned = folder, PinnedFiles()
        self.used: list[Path] = []

    def paths(self, data: TaskParams | ItemSetParams) -> list[Path]:
        if not data.field:
            return [self.own(str(data.file))]
        paths = self.pinned.paths(data.field)
        self.used += paths
        return paths

    def own(self, file: str) -> Path:
        path = self.folder / Path(file).expanduser()
        if not path.is_file():
            raise Unavailable(f"there is no file {file} beside the params file; correct the path")
        self.used.append(path)
        return path

    def panel(
        self,
        data: TaskParams | ItemSetParams,
        channels: Sequence[str] | None = None,
        exclude: Sequence[str] = (),
    ) -> Dataset:
        with without_notices() if data.field else contextlib.nullcontext():
            table = read_joined(self.paths(data), data.read)
            return Dataset.of_history(
                table, layout(data.read, channels=channels, exclude=list(exclude))
            )
