"""Flags that several subcommands share."""

import argparse
from typing import TYPE_CHECKING, Any

from ..errors import CopulalibError

if TYPE_CHECKING:
    from ..toolkit.paths.inference import Inference

_MODEL = ("backbone", "checkpoint", "revision", "device")


def add_parallel(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="threads to use (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def add_backbone(parser: argparse.ArgumentParser, **future: Any) -> None:
    """`future` describes that flag: a file of what is known ahead, or the columns that are."""
    add = parser.add_argument_group("forecasting, with --horizon").add_argument
    models = "fracast (default), var, chronos-2, timesfm-2.5, timesfm-3, tirex-2"
    add("--backbone", metavar="NAME", help=models)
    add("--checkpoint", help="a hub id or folder for the backbone; it may be fine-tuned")
    add("--revision", help="the hub id's branch, tag or commit")
    add("--device", help="where the backbone runs: auto (default), cpu, cuda, cuda:N or mps")
    add("--quantiles", nargs="+", metavar="Q", help="deciles (default), all, or some levels")
    add("--context", type=int, metavar="N", help="show the backbone only the latest N steps")
    add("--covariates", nargs="+", metavar="COLUMN", help="what informs chronos-2's forecast")
    add("--future", **future)


def refuse_backbone(args: argparse.Namespace, instead: str) -> None:
    for flag in (*_MODEL, "quantiles", "context", "covariates", "future", "channels"):
        if getattr(args, flag) is not None:
            raise CopulalibError(f"--{flag} goes with --horizon; drop it when giving {instead}")


def chosen_inference(args: argparse.Namespace) -> "Inference":
    from ..toolkit.paths.inference import Inference

    quantiles = args.quantiles
    if quantiles and len(quantiles) == 1 and quantiles[0].isalpha():
        [quantiles] = quantiles
    model = {flag: getattr(args, flag) for flag in _MODEL}
    return Inference.of(**model, quantiles=quantiles, context=args.context, workers=args.workers)
