"""Check at past origins whether intervals hold, and which method to use."""

import argparse
from pathlib import Path

from ..errors import CopulalibError
from . import inputs
from .flags import add_backbone, chosen_inference, refuse_backbone
from .rules import add_rules, rules


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("history", type=Path, help="observations: a CSV, Parquet or Excel file")
    add(
        "--horizon",
        type=int,
        metavar="H",
        help="forecast H steps at each origin with a backbone; with --forecasts, a round's length",
    )
    add(
        "--forecasts",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="your own earlier forecasts: a file a round, or one file of many",
    )
    add("--origin-column", metavar="NAME", help="the column that tells the forecasts' rounds apart")
    add("-o", "--output", type=Path, metavar="OUT", help="write the report, an .html file")
    add("--save-forecasts", type=Path, metavar="FILE", help="a .parquet file, for `paths --past`")
    add("--origins", type=int, metavar="N", help="check the latest N origins")
    add("--step", type=int, metavar="S", help="steps between a backbone's origins (default: H)")
    add("--total-by", metavar="COLUMN", help="also check totals over the items of each group")
    add("--skip-bad-items", action="store_true", help="list unusable items and go on without them")
    add("--workers", type=int, metavar="N", help="threads to use (default: all cores)")

    add_backbone(parser, nargs="+", metavar="COLUMN", help="the covariates that are known ahead")

    add = parser.add_argument_group("sampling").add_argument
    add(
        "--methods",
        nargs="+",
        metavar="NAME",
        help="default: iid channel-time residual residual+past",
    )
    add("-n", type=int, default=500, help="paths at each origin (default: 500)")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--ids-as-channels", action="store_true", help="couple all ids as one item's channels")
    add_rules(add)

    inputs.add_flags(parser)


def _check(args: argparse.Namespace) -> None:
    if args.forecasts:
        refuse_backbone(args, "--forecasts")
    elif args.horizon is None:
        raise CopulalibError("give --horizon H for a backbone, or your own --forecasts FILE ...")
    if args.save_forecasts and (args.forecasts or args.save_forecasts.suffix.lower() != ".parquet"):
        raise CopulalibError("--save-forecasts writes a backbone's forecasts to a .parquet file")
    sources = args.history, inputs.totals_file(args), *(args.forecasts or ())
    inputs.refuse_overwriting((args.output, args.save_forecasts), sources)


def run(args: argparse.Namespace) -> None:
    from .._support.atomic import atomic
    from .._support.progress import progress
    from ..toolkit.backtest.evaluation import report_path
    from ..toolkit.backtest.methods import DEFAULT, within_items
    from ..toolkit.backtest.run import Plan
    from ..toolkit.paths.request import Request

    _check(args)
    output = args.output and report_path(args.output)
    plan = Plan(
        request=Request.of(args.n, DEFAULT, "direct", args.seed, **rules(args)),
        methods=within_items(args.methods),
        horizon=args.horizon,
        origins=args.origins,
        step=args.step,
        by=args.total_by,
        skip_bad_items=args.skip_bad_items,
        workers=args.workers,
        covariates=args.covariates,
        future=args.future,
    )
    layout, history = inputs.layout(args), inputs.read_history(args)
    paths = args.forecasts or []
    files = [inputs.read_forecast(args, p) for p in progress(paths, len(paths), "reading")]
    source = files or chosen_inference(args)
    check = plan.run(history, source, layout, lambda reading: print(reading, flush=True))
    print(f"\n{check}")
    if output:
        check.save(output)
        print(f"\nWrote the report to {output}.")
    if args.save_forecasts:
        with atomic(args.save_forecasts) as temporary:
            check.forecasts.to_parquet(temporary, index=False)
        print(f"Wrote the forecasts to {args.save_forecasts}.")
