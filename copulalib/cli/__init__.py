"""The `copulalib` command. It imports nothing heavy until a subcommand runs."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..errors import CopulalibError, CopulalibWarning
from . import backtest, cells, inputs, paths, study


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="copulalib", description="Join quantile forecasts into multivariate sample paths."
    )
    parser.add_argument("--version", action="version", version=f"copulalib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for module in (paths, backtest, study, cells):
        name, text = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        module.add_flags(command)
        command.set_defaults(run=module.run)
    return parser


def _show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    kind = "note" if issubclass(category, CopulalibWarning) else "warning"
    print(f"{kind}: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name need not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", CopulalibWarning)
        warnings.showwarning = _show
        try:
            args.run(args)
        except CopulalibError as error:
            again = inputs.retry(error, sys.argv[1:] if argv is None else argv)
            print(f"error: {error}{again}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 130
    return 0
