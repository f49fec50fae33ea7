"""Write sample paths for your own data."""

import argparse
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .._support.memory import require_memory
from .._support.parallel import Pool
from .._support.progress import progress
from ..couplings import COUPLINGS, DEFAULT
from ..sampling import require_residual, require_sampling_memory, with_errors
from . import inputs, writing
from .flags import add_backbone, add_parallel, chosen_inference, refuse_backbone
from .rules import add_rules, rules

if TYPE_CHECKING:
    from ..toolkit.paths.batches import Report
    from ..toolkit.paths.item_paths import ItemPaths
    from ..toolkit.paths.request import Request
    from ..toolkit.tables.dataset import Dataset
    from ..toolkit.tables.hierarchy import Hierarchies


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", type=Path, help="observations: a CSV, Parquet or Excel file")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--forecast", type=Path, metavar="FILE", help="quantile forecasts from any model")
    add("--horizon", type=int, metavar="H", help="forecast H steps with a backbone first")
    add = parser.add_argument
    add("--future-sheet", metavar="NAME", help="the sheet of --future in a workbook")
    add("--skip-bad-items", action="store_true", help="list unusable items and go on without them")

    writing.add_flags(parser)
    add_backbone(parser, type=Path, metavar="FILE", help="a table of the covariates known ahead")

    add = parser.add_argument_group("sampling").add_argument
    add("-n", type=int, default=1000, help="paths for each item (default: 1000)")
    add("--seed", type=int, metavar="S", help="default: a random one, which is printed")
    add("--method", default=DEFAULT.name, help=f"{', '.join(COUPLINGS)} (default: %(default)s)")
    add("--marginals", default="direct", help="direct (default) or fixed")
    add("--ids-as-channels", action="store_true", help="couple all ids as one item's channels")
    add_rules(add)

    add = parser.add_argument_group("totals").add_argument
    add(
        "--past",
        type=Path,
        nargs="+",
        metavar="FILE",
        help=f"earlier forecasts, for {with_errors()}",
    )
    add("--across-items", action="store_true", help=f"couple the items too, with {with_errors()}")
    add(
        "--total-by",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="write only the totals over each group of items; over all items without COLUMN",
    )

    inputs.add_flags(parser)
    add_parallel(parser)


def _with_backbone(
    args: Namespace, dataset: "Dataset", request: "Request", report: "Report"
) -> "Dataset":
    from ..toolkit.tables.knots import Forecast

    sizes = [len(channels) for channels in dataset.members.values()]
    widest = sum(sizes) if args.ids_as_channels else max(sizes)
    require_sampling_memory(request.coupling, request.n, widest, args.horizon)
    if args.total_by:  # refuse a wrong column before the slow work
        dataset.groups(args.total_by)
    made = chosen_inference(args).ahead(dataset, args.horizon, report)
    return dataset.with_forecasts([Forecast.of_arrays(*made)])


def _parts(
    args: Namespace, request: "Request", report: "Report"
) -> tuple[Iterable["ItemPaths"], "Hierarchies"]:
    """Each item's paths as they are drawn, or the groups' totals once all are."""
    from ..toolkit.paths.job import Job, earlier_forecasts
    from ..toolkit.paths.totals import add_up, groups_of
    from ..toolkit.tables.dataset import Dataset
    from ..toolkit.tables.hierarchy import Hierarchies

    pool, history = Pool(args.workers, args.scheduler), inputs.read_history(args)
    if args.forecast:
        forecast = inputs.read_forecast(args, args.forecast)
        dataset = Dataset.of_forecast(forecast, history, inputs.layout(args))
    else:
        future = args.future and inputs.read_future(args)
        dataset = Dataset.of_history(history, inputs.layout(args), args.covariates, future)
    print(dataset.reading, flush=True)
    earlier = args.past and [inputs.read_forecast(args, path) for path in args.past]
    past = earlier_forecasts(dataset, earlier)
    if not args.forecast:
        dataset = _with_backbone(args, dataset, request, report)
    job, count = Job(dataset, request, past), len(dataset) - len(dataset.sums)
    if dataset.sums:
        require_memory(job.values, "holding all the paths for --totals", "lower -n")
    if args.total_by is None:
        writing.require_room(args, job.values)
    parts = job.paths(pool, report, lambda drawn: progress(drawn, count, "sampling items"))
    if args.total_by is None:
        return parts, dataset.hierarchies
    hierarchy = dataset.hierarchies("items")
    groups = groups_of(dataset.members, args.total_by or None, dataset.groups, hierarchy)
    totals, above = add_up(parts, groups, request.coupled, report.skipped, hierarchy)
    return totals, Hierarchies(dataset.hierarchies, items=above)


def run(args: Namespace) -> None:
    from ..toolkit.files.names import label
    from ..toolkit.paths.batches import Report
    from ..toolkit.paths.request import Request

    writing.check(args)
    if args.forecast:
        refuse_backbone(args, "--forecast")
    together = {"across_items": args.across_items, "totals": bool(args.totals)}
    request = Request.of(args.n, args.method, args.marginals, args.seed, **together, **rules(args))
    report = Report(args.skip_bad_items)
    require_residual(request.coupling, past=args.past)
    written = writing.write(args, request, *_parts(args, request, report))
    for item, reason in report.skipped.items():
        print(f"skipped item {label(item)!r}: {reason}", file=sys.stderr)
    skipped = f", {len(report.skipped):,} skipped" if report.skipped else ""
    what = "item(s)" if args.total_by is None else "total(s) over items"
    each = f"{request.n:,} {request.coupling.name} paths for each of {written:,} {what}{skipped}"
    few = f"{args.scenarios:,} weighted scenarios of " if args.scenarios else ""
    if args.output:
        print(f"Wrote {few}{each} to {args.output} (seed {request.seed}).")
    if args.summary:
        print(f"Wrote the summary of {each} to {args.summary} (seed {request.seed}).")
