"""Run the notebooks and write the study's tables and figures."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..errors import CopulalibError
from .flags import add_parallel

PROFILE_HELP = "demo (default), paper, relatives, field, fev, or FILE.yaml"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profile", nargs="?", default="demo", help=PROFILE_HELP)
    add("--out", type=Path, metavar="DIR", help="where results go (default: outputs/PROFILE)")
    add("--cache", type=Path, metavar="DIR", help="where caches go (default: .copulalib-cache)")
    add("--skip-missing", action="store_true", help="go on without absent tasks and backbones")
    add("--only", nargs="+", metavar="NN", help="run only the notebooks with these numbers")
    add("--without", nargs="+", metavar="NAME", help="leave out these tasks and backbones")
    add("--forecast-only", action="store_true", help="fill the cache, and run no notebook")
    add_parallel(parser)


@contextlib.contextmanager
def study_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise CopulalibError(
            f"the study needs the package {error.name}; install copulalib with its study extra, "
            "as in `pip install '.[study]'`"
        ) from None


def run(args: argparse.Namespace) -> None:
    with study_extra():
        from ..study.batch import run_study
    run_study(args)
