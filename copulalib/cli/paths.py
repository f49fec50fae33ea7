"""Write sample paths for your own data."""

import argparse
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .._support.memory import require_memory
from .._support.parallel import Pool
from .._support.progress import progress
from ..couplings import COUPLINGS, find_coupling
from ..errors import CopulalibWarning
from ..sampling import require_residual, require_sampling_memory
from . import inputs, writing
from .flags import add_backbone, add_parallel, chosen_inference, refuse_backbone
from .rules import add_rules, rules

if TYPE_CHECKING:
    import pandas as pd

    from ..toolkit.paths.batches import Report
    from ..toolkit.paths.item_paths import ItemPaths
    from ..toolkit.paths.request import Request
    from ..toolkit.tables.columns import Layout
    from ..toolkit.tables.hierarchy import Hierarchy
    from ..toolkit.tables.items import Items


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
    add("--method", default="channel-time", help=f"{', '.join(COUPLINGS)} (default: channel-time)")
    add("--marginals", default="direct", help="direct (default) or fixed")
    add("--ids-as-channels", action="store_true", help="couple all ids as one item's channels")
    add_rules(add)

    add = parser.add_argument_group("totals").add_argument
    add("--past", type=Path, nargs="+", metavar="FILE", help="earlier forecasts, for residual")
    add("--across-items", action="store_true", help="couple the items too, with residual")
    add(
        "--total-by",
        nargs="?",
        const="",
        metavar="COLUMN",
        help="write only the totals over each group of items; over all items without COLUMN",
    )

    inputs.add_flags(parser)
    add_parallel(parser)


def _items(
    args: Namespace, history: "pd.DataFrame", layout: "Layout", request: "Request", report: "Report"
) -> "Items":
    from ..toolkit.tables.columns import as_frame
    from ..toolkit.tables.items import Items
    from ..toolkit.tables.panel import Panel

    if args.forecast:
        forecast = as_frame(inputs.read_forecast(args, args.forecast), "the forecast")
        items = Items(forecast, history, layout)
        print(items.reading, flush=True)
        return items
    inference = chosen_inference(args)
    future = args.future and inputs.read_future(args)
    histories = Panel(history, layout, args.covariates, future)
    print(histories.reading, flush=True)
    sizes = [len(channels) for channels in histories.members.values()]
    widest = sum(sizes) if args.ids_as_channels else max(sizes)
    require_sampling_memory(find_coupling(request.method), request.n, widest, args.horizon)
    if args.total_by:  # refuse a wrong column before the slow work
        histories.groups(args.total_by)
    forecast = inference.table(histories, args.horizon, report)
    with warnings.catch_warnings():  # what there is to say of this history has been said
        warnings.simplefilter("ignore", CopulalibWarning)
        return Items(forecast, history, layout)


def _parts(
    args: Namespace, request: "Request", report: "Report"
) -> tuple[Iterable["ItemPaths"], Callable[[str], "Hierarchy"]]:
    """Each item's paths as they are drawn, or the groups' totals once all are."""
    from ..toolkit.paths.batches import sample_items
    from ..toolkit.paths.coherent import with_totals
    from ..toolkit.paths.totals import add_up, groups_of
    from ..toolkit.tables.columns import as_frame
    from ..toolkit.tables.hierarchy import Stored
    from ..toolkit.tables.rounds import Archive

    pool = Pool(args.workers, args.scheduler)
    history = as_frame(inputs.read_history(args), "the history")
    earlier = [inputs.read_forecast(args, path) for path in args.past or ()]
    layout = inputs.layout(args)
    archive = Archive.of_past(earlier, history, layout) if earlier else None
    items = _items(args, history, layout, request, report)
    request.check(items)
    rows = request.n * sum(channels * horizon for channels, horizon in items.shapes())
    drawn = sample_items(items, request, pool, report, archive)
    parts: Iterable[ItemPaths] = progress(drawn, len(items) - len(items.sums), "sampling items")
    if items.sums:
        require_memory(rows, "holding all the paths for --totals", "lower -n")
        parts = with_totals(parts, items, request, report.skipped)
    if args.total_by is not None:
        hierarchy = items.hierarchies("items")
        groups = groups_of(items.members, args.total_by or None, items.groups, hierarchy)
        totals, above = add_up(parts, groups, request.coupled, report.skipped, hierarchy)
        return totals, Stored(above, items.hierarchies("channels"))
    writing.require_room(args, rows)
    return parts, items.hierarchies


def run(args: Namespace) -> None:
    from ..toolkit.files.names import label
    from ..toolkit.paths.batches import Report
    from ..toolkit.paths.request import Request

    writing.check(args)
    if args.forecast:
        refuse_backbone(args, "--forecast")
    how = args.n, args.method, args.marginals, args.seed, args.across_items, bool(args.totals)
    request, report = Request.of(*how, **rules(args)), Report(args.skip_bad_items)
    require_residual(args.method, past=args.past)
    written = writing.write(args, request, *_parts(args, request, report))
    for item, reason in report.skipped.items():
        print(f"skipped item {label(item)!r}: {reason}", file=sys.stderr)
    skipped = f", {len(report.skipped):,} skipped" if report.skipped else ""
    what = "item(s)" if args.total_by is None else "total(s) over items"
    each = f"{request.n:,} {request.method} paths for each of {written:,} {what}{skipped}"
    few = f"{args.scenarios:,} weighted scenarios of " if args.scenarios else ""
    if args.output:
        print(f"Wrote {few}{each} to {args.output} (seed {request.seed}).")
    if args.summary:
        print(f"Wrote the summary of {each} to {args.summary} (seed {request.seed}).")
