"""The `copulalib` command. It imports nothing heavy until a subcommand runs."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import __version__
from .couplings import COUPLINGS
from .errors import CopulalibError, CopulalibWarning


def _add_parallel(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="threads to use (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profile", nargs="?", default="demo", help="demo (default), fev, paper, or FILE.yaml")
    add("--out", type=Path, metavar="DIR", help="where results go (default: outputs/PROFILE)")
    add("--cache", type=Path, metavar="DIR", help="where caches go (default: .copulalib-cache)")
    add("--skip-missing", action="store_true", help="go on without absent tasks and backbones")
    add("--only", nargs="+", metavar="NN", help="run only the notebooks with these numbers")
    _add_parallel(parser)


def _add_paths(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", type=Path, help="observations: a CSV, Parquet or Excel file")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--forecast", type=Path, metavar="FILE", help="quantile forecasts from any model")
    add("--horizon", type=int, metavar="H", help="forecast H steps with a backbone first")
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="a .csv or .parquet file")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the first item")
    add("--skip-bad-items", action="store_true", help="list unusable items and go on without them")

    add = parser.add_argument_group("forecasting, with --horizon").add_argument
    add("--backbone", metavar="NAME", help="fracast (default), var, chronos-2, timesfm-3, tirex-2")
    add("--checkpoint", help="a hub id or folder for the backbone")
    add("--channels", nargs="+", metavar="CHANNEL", help="the series to forecast (default: all)")

    add = parser.add_argument_group("sampling").add_argument
    add("-n", type=int, default=1000, help="paths for each item (default: 1000)")
    add("--seed", type=int, metavar="S", help="default: a random one, which is printed")
    add("--method", default="channel-time", help=f"{', '.join(COUPLINGS)} (default: channel-time)")
    add("--marginals", default="direct", help="direct (default) or fixed")
    add("--ids-as-channels", action="store_true", help="couple all ids as one item's channels")
    for bound in ("--lower", "--upper"):
        add(
            bound, action="append", metavar="X", help="a bound; or CHANNEL=X, once for each channel"
        )
    add("--integer", nargs="*", metavar="CHANNEL", help="whole numbers, in these or all channels")
    add(
        "--non-decreasing",
        nargs="*",
        metavar="CHANNEL",
        help="never fall, in these or all channels",
    )

    group = parser.add_argument_group("reading files (all are detected unless given)")
    add = group.add_argument
    for role in ("id", "time", "channel", "value"):
        add(f"--{role}-column", metavar="NAME")
    add("--model", metavar="NAME", help="the model to take from a forecast with several")
    add("--missing", action="append", metavar="X", help="a value that marks a gap, such as -200")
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
    _add_parallel(parser)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="copulalib", description="Join quantile forecasts into multivariate sample paths."
    )
    parser.add_argument("--version", action="version", version=f"copulalib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, text, add in (
        ("paths", "Write sample paths for your own data.", _add_paths),
        ("study", "Run the notebooks and write the study's tables and figures.", _add_study),
    ):
        add(commands.add_parser(name, help=text, description=text, allow_abbrev=False))
    return parser


def _show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    kind = "note" if issubclass(category, CopulalibWarning) else "warning"
    print(f"{kind}: {message}", file=sys.stderr)


def _run(args: argparse.Namespace) -> None:
    if args.command == "paths":
        from .frames.command import run_paths

        return run_paths(args)
    try:
        from .study.batch import run_study
    except ModuleNotFoundError as error:
        raise CopulalibError(
            f"the study needs the package {error.name}; install copulalib with its study extra, "
            "as in `pip install '.[study]'`"
        ) from None
    return run_study(args)


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name need not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", CopulalibWarning)
        warnings.showwarning = _show
        try:
            _run(args)
        except CopulalibError as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 130
    return 0
