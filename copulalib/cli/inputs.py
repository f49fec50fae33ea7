"""The flags that say how to read a user's files, and the reading of them."""

import argparse
import itertools
import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CopulalibError, first_line

if TYPE_CHECKING:
    import pandas as pd

    from ..toolkit.files.read import FileOptions
    from ..toolkit.tables.columns import Layout

_TOTALS_FILES = (".json", ".csv", ".tsv", ".txt", ".parquet", ".xlsx")


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files (all are detected unless given)")
    add = group.add_argument
    for role in ("id", "time"):
        add(f"--{role}-column", action="append", metavar="NAME", help="once for each, if several")
    for role in ("channel", "value"):
        add(f"--{role}-column", metavar="NAME")
    add("--level", action="append", metavar="COLUMN=LEVEL", help="once for each quantile column")
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep only such rows")
    add("--channels", nargs="+", metavar="CHANNEL", help="the series to forecast (default: all)")
    add("--model", metavar="NAME", help="the model to take from a forecast with several")
    add("--missing", action="append", metavar="X", help="a value that marks a gap, such as -200")
    add("--absent", type=float, metavar="X", help="the value of a time with no row, such as 0")
    add(
        "--exclude", action="extend", nargs="+", metavar="ITEM", help="ids or channels to leave out"
    )
    add(
        "--totals",
        nargs="+",
        metavar="NAME",
        help="sums of items, which the paths then follow: the id of the sum of everything, columns "
        "whose groups are sums, or a file (a summing matrix, or JSON from each sum to its members)",
    )
    add("--skip-checks", nargs="*", metavar="NAME", help="checks on the values not to run, or all")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--separator", metavar="CHAR")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--sheet", metavar="NAME", help="the history's sheet in a workbook")
    add("--forecast-sheet", metavar="NAME", help="the forecast's sheet in a workbook")
    add = group.add_mutually_exclusive_group().add_argument
    add("--day-first", action="store_const", const=True, help="01/02/2024 is 1 February")
    add(
        "--month-first", action="store_const", const=False, dest="day_first", help="it is 2 January"
    )


def _pairs(flag: str, texts: Sequence[str] | None) -> list[tuple[str, str]]:
    """A level has no "=" in it, and the name of a column to filter by is taken to have none."""
    parts = [t.rpartition("=") if flag == "level" else t.partition("=") for t in texts or ()]
    for name, sign, value in parts:
        if not (name and value):
            raise CopulalibError(f"--{flag} takes COLUMN=VALUE, not {name + sign + value!r}")
    return [(name, value) for name, _, value in parts]


def layout(args: argparse.Namespace) -> "Layout":
    from ..toolkit.tables.columns import Layout

    where: dict[str, list[str]] = {}
    for name, value in _pairs("where", args.where):
        where.setdefault(name, []).append(value)
    try:
        levels = {name: float(value) for name, value in _pairs("level", args.level)}
    except ValueError:
        raise CopulalibError(f"--level takes COLUMN=LEVEL, such as low=0.1: {args.level}") from None
    return Layout(
        id=args.id_column,
        time=args.time_column,
        channel=args.channel_column,
        value=args.value_column,
        origin=getattr(args, "origin_column", None),
        model=args.model,
        channels=args.channels,
        missing=args.missing,
        ids_as_channels=args.ids_as_channels,
        levels=levels or None,
        where=where or None,
        absent=args.absent,
        exclude=args.exclude,
        totals=_totals(args),
        skip_checks=skipped_checks(args),
    )


def skipped_checks(args: argparse.Namespace) -> Any:
    return args.skip_checks == [] or args.skip_checks


def totals_file(args: argparse.Namespace) -> Path | None:
    paths = [Path(name) for name in args.totals or ()]
    files = [path for path in paths if path.suffix.lower() in _TOTALS_FILES]
    if files and len(paths) > 1:
        raise CopulalibError("--totals takes names, or one file; give the file alone")
    return files[0] if files else None


def _totals(args: argparse.Namespace) -> Any:
    from ..toolkit.files.read import FileOptions

    if (path := totals_file(args)) is None:
        return args.totals
    if path.suffix.lower() != ".json":
        return FileOptions(leave_doubts=True).read(path)
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise CopulalibError(f"cannot read {path} ({first_line(error)}); check the file") from None


def _options(args: argparse.Namespace) -> "FileOptions":
    from ..toolkit.files.read import FileOptions

    text = [name for name in (*(args.id_column or ()), args.channel_column) if name]
    marks = ("missing", "day_first", "decimal", "separator", "encoding", "sheet")
    given = {name: getattr(args, name) for name in marks}
    return FileOptions(**given, text=text, leave_doubts=True)


def refuse_overwriting(outputs: Sequence[Path | None], sources: Sequence[Path | None]) -> None:
    for output, source in itertools.product(filter(None, outputs), filter(None, sources)):
        if source.is_dir() and output.resolve().is_relative_to(source.resolve()):
            raise CopulalibError(
                f"{output} would become part of the table {source}; write elsewhere"
            )
        if output.exists() and source.exists() and output.samefile(source):
            raise CopulalibError(f"{output} is an input file; choose another name for the output")


def read_history(args: argparse.Namespace) -> "pd.DataFrame":
    return _options(args).read(args.history)


def read_forecast(args: argparse.Namespace, path: Path) -> "pd.DataFrame":
    from dataclasses import replace

    return replace(_options(args), missing=None, sheet=args.forecast_sheet).read(path)


def read_future(args: argparse.Namespace) -> "pd.DataFrame":
    from dataclasses import replace

    return replace(_options(args), sheet=args.future_sheet).read(args.future)


def retry(error: CopulalibError, argv: Sequence[str]) -> str:
    """A line with the command again, and the flags that settle the error; or nothing."""
    flags = getattr(error, "flags", ())
    return f"\nfor example: {shlex.join(['copulalib', *argv, *flags])}" if flags else ""
