"""Run the notebooks and write the study's tables and figures."""

import argparse
from pathlib import Path

from ..errors import CopulalibError
from .flags import add_parallel


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "profile", nargs="?", default="demo", help="demo (default), fev, field, paper, or FILE.yaml"
    )
    add("--out", type=Path, metavar="DIR", help="where results go (default: outputs/PROFILE)")
    add("--cache", type=Path, metavar="DIR", help="where caches go (default: .copulalib-cache)")
    add("--skip-missing", action="store_true", help="go on without absent tasks and backbones")
    add("--only", nargs="+", metavar="NN", help="run only the notebooks with these numbers")
    add("--without", nargs="+", metavar="NAME", help="leave out these tasks and backbones")
    add("--forecast-only", action="store_true", help="fill the cache, and run no notebook")
    add_parallel(parser)


def run(args: argparse.Namespace) -> None:
    try:
        from ..study.batch import run_study
    except ModuleNotFoundError as error:
        raise CopulalibError(
            f"the study needs the package {error.name}; install copulalib with its study extra, "
            "as in `pip install '.[study]'`"
        ) from None
    run_study(args)
