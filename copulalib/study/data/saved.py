"""Forecasts and sample paths that were made elsewhere, matched to the study's cells."""

import contextlib
import itertools
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...backbones import Unavailable
from ...errors import CopulalibError, listing
from ...toolkit.files.names import find, label
from ...toolkit.files.numbers import NumberColumn
from ...toolkit.tables.columns import Layout
from ...toolkit.tables.dataset import Dataset
from ...toolkit.tables.items import Failure
from ...toolkit.tables.rounds import read_rounds
from ..params import ReadParams
from .cells import Cell
from .data_files import layout, read_file
from .population import as_table

Forecast = tuple[Floats, Floats]
"""Quantiles (D, H, K), and their levels."""


def _history(cells: Sequence[Cell]) -> pd.DataFrame:
    """The series that these cells were cut from, by which the reader tells the file's columns."""
    rows = as_table(cells)
    rows["value"] = np.concatenate([np.hstack([c.history, c.truth]).ravel() for c in cells])
    keys = ["item_id", "channel", "timestamp"]
    return rows.drop_duplicates(keys)[[*keys, "value"]]


def _own_channels(
    rows: pd.DataFrame, cells: Sequence[Cell], columns: Layout
) -> tuple[pd.DataFrame, Layout]:
    """The column that names the task's channels is that of the channel. Others are not wanted."""
    wanted = {name for cell in cells for name in cell.channels}
    for name in rows.select_dtypes(["object", "string", "category"]):
        labels = rows[name].map({value: label(value) for value in rows[name].unique()})
        if columns.channel in (None, name) and wanted <= set(labels.unique()):
            return rows[labels.isin(wanted)], replace(columns, channel=name)
    return rows, columns


def _refuse_hindsight(dataset: Dataset, cells: Sequence[Cell]) -> None:
    firsts = {cell.times[-cell.horizon]: cell for cell in cells if cell.times is not None}
    for table in dataset.forecasts:
        first = table.times.min()
        with contextlib.suppress(TypeError):  # an origin need not be a time
            if first in firsts and table.origin > first:
                raise CopulalibError(
                    f"the round for {firsts[first]} is dated {table.origin}, when some of its "
                    "outcomes were known; forecast from the cell's own history"
                )


def _match(rows: pd.DataFrame, cells: Sequence[Cell], columns: Layout) -> dict[Cell, Forecast]:
    """For one task, the cells that have a whole round from their own origin."""
    rows, columns = _own_channels(rows, cells, columns)
    archive = read_rounds(rows, _history(cells), columns, cells[0].horizon)
    _refuse_hindsight(archive.dataset, cells)
    items, found = {cell.item for cell in cells}, {}
    for rounds in archive:
        item = label(rounds.id) if archive.dataset.reading.ids or len(items) > 1 else cells[0].item
        if item not in items:
            continue
        if isinstance(rounds, Failure):
            raise CopulalibError(f"item {item!r}: {rounds.reason}")
        at_once = np.flatnonzero(rounds.known == rounds.starts)
        firsts = dict(zip(rounds.calendar.reindex(rounds.starts[at_once]), at_once, strict=True))
        for cell in (cell for cell in cells if cell.item == item):
            assert cell.times is not None
            names = [label(name) for name in rounds.channels]
            names = [*cell.channels] if len(names) == len(cell.channels) == 1 else names
            future, w = cell.times[-cell.horizon :], firsts.get(cell.times[-cell.horizon])
            if w is not None and set(cell.channels) <= set(names):
                quantiles = rounds.quantiles[w, [names.index(name) for name in cell.channels]]
                times = rounds.calendar.reindex(rounds.positions[w])
                if np.isfinite(quantiles).all() and list(times) == list(future):
                    found[cell] = quantiles, rounds.levels
    return found


def _by_task(
    path: Path, read: ReadParams, cells: Sequence[Cell]
) -> Iterator[tuple[pd.DataFrame, list[Cell]]]:
    """The file's rows for each task that has any, with that task's cells."""
    table = layout(read).kept_rows(read_file(path, read), path.name)
    cells = sorted(cells, key=lambda cell: cell.task)
    tasks = {task: list(own) for task, own in itertools.groupby(cells, lambda cell: cell.task)}
    if (column := find("task", table.columns)) is None:
        if len(tasks) > 1:
            raise CopulalibError(
                f"{path.name} has no column 'task', and the profile has the tasks "
                f"{listing(tasks, 3)}; add one that gives each row's task"
            )
        yield table, cells
        return
    if not set(tasks) & set(map(label, named := table[column].unique())):
        raise CopulalibError(
            f"{path.name} has the tasks {listing(named, 3)}, and the profile {listing(tasks, 3)}; "
            "spell them alike"
        )
    for name, rows in table.groupby(column, observed=True):
        if label(name) in tasks:
            yield rows.drop(columns=column).dropna(axis=1, how="all"), tasks[label(name)]


@contextlib.contextmanager
def _naming(path: Path, cells: Sequence[Cell]) -> Iterator[None]:
    try:
        yield
    except CopulalibError as error:
        raise CopulalibError(f"{path.name}, task {cells[0].task!r}: {error}") from None


def saved_forecasts(path: Path, read: ReadParams, cells: Sequence[Cell]) -> dict[Cell, Forecast]:
    """The forecast of each cell that has a whole one."""
    found: dict[Cell, Forecast] = {}
    for rows, own in _by_task(path, read, cells):
        with _naming(path, own):
            found |= _match(rows, own, replace(layout(read), where=None))
    return found


def saved_paths(path: Path, read: ReadParams, cells: Sequence[Cell]) -> dict[Cell, Floats]:
    """The paths (N, D, H) of each cell that has whole ones."""
    found: dict[Cell, Floats] = {}
    for rows, own in _by_task(path, read, cells):
        with _naming(path, own):
            found |= _paths_of_a_task(rows, own, read)
    return found


def _paths_of_a_task(rows: pd.DataFrame, cells: list[Cell], read: ReadParams) -> dict[Cell, Floats]:
    sample, value = (find(n, rows.columns) for n in ("sample_id", read.value_column or "value"))
    if sample is None or value is None:
        raise CopulalibError(
            f"paths need the columns 'sample_id' and {read.value_column or 'value'!r}, and the "
            f"file has {listing(rows.columns)}; rename its columns"
        )
    keys = rows.drop(columns=[sample, value])
    coordinate = keys.groupby([*keys], sort=False, observed=True, dropna=False).ngroup().to_numpy()
    samples, values = pd.factorize(rows[sample], sort=True)[0], NumberColumn(rows[value]).values
    order = np.lexsort((samples, coordinate))
    numbers, firsts, counts = np.unique(coordinate[order], return_index=True, return_counts=True)
    # Each coordinate's number goes through the reader as its quantiles, and comes back in place.
    numbered = keys.iloc[order[firsts]].assign(**{"0.1": 1.0 * numbers, "0.9": numbers + 0.5})
    found = {}
    columns = replace(layout(read), where=None, value=None, missing=None, levels=None)
    for cell, (placed, _) in _match(numbered, cells, columns).items():
        own = placed[..., 0].astype(np.int64)
        at = order[firsts[own] + np.arange(counts[own].min())[:, None, None]]
        ids = samples[at[:, :1, :1]]
        if np.ptp(counts[own]) or (samples[at] != ids).any() or len(np.unique(ids)) < len(ids):
            raise CopulalibError(
                f"at {cell}, a sample_id lacks a channel or step, or has one twice; give each "
                "path one value at each"
            )
        if np.isfinite(values[at]).all():
            found[cell] = values[at]
    return found


def require_all(cells: Sequence[Cell], found: Container[Cell], path: Path, what: str) -> None:
    if lacking := [cell for cell in cells if cell not in found]:
        named = "; ".join(map(str, lacking[:3])) + "; ..." * (len(lacking) > 3)
        raise Unavailable(
            f"{path.name} has no {what} for every channel and step of {len(lacking)} of the "
            f"{len(cells)} cells ({named}). An origin is the history's last time, and "
            "`copulalib cells` writes what there is to forecast"
        )
