"""Write sample paths for your own data."""

import argparse
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .._support.atomic import atomic, require_disk_space
from .._support.parallel import Pool
from .._support.progress import progress
from ..couplings import COUPLINGS, find_coupling
from ..errors import CopulalibError, CopulalibWarning
from ..sampling import require_residual, require_sampling_memory
from . import inputs
from .flags import add_backbone, add_parallel, chosen_backbone, refuse_backbone
from .rules import add_rules, rules

if TYPE_CHECKING:
    import pandas as pd

    from ..paths.batches import Report
    from ..paths.item_paths import ItemPaths
    from ..paths.request import Request
    from ..paths.result import Paths
    from ..tables.hierarchy import Hierarchy
    from ..tables.items import Items

_SHOWN_ITEMS = 12
_PLOT_KINDS = (".png", ".pdf", ".svg")


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", type=Path, help="observations: a CSV, Parquet or Excel file")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--forecast", type=Path, metavar="FILE", help="quantile forecasts from any model")
    add("--horizon", type=int, metavar="H", help="forecast H steps with a backbone first")
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="a .csv or .parquet file")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the first item")
    add("--skip-bad-items", action="store_true", help="list unusable items and go on without them")

    add_backbone(parser)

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


def _check_outputs(args: Namespace) -> None:
    from ..paths.storage import file_kind

    file_kind(args.output)
    if args.plot and args.plot.suffix.lower() not in _PLOT_KINDS:
        raise CopulalibError(f"--plot must end in one of {', '.join(_PLOT_KINDS)}")
    for output in filter(None, (args.output, args.plot)):
        if output.is_dir():
            raise CopulalibError(f"{output} is a folder; name a file")
    sources = args.history, args.forecast, *(args.past or ())
    inputs.refuse_overwriting((args.output, args.plot), sources)
    if args.forecast:
        refuse_backbone(args, "--forecast")


def _items(
    args: Namespace, history: "pd.DataFrame", request: "Request", report: "Report"
) -> "Items":
    from ..paths.forecast import forecast_table
    from ..tables.columns import as_frame
    from ..tables.items import Items
    from ..tables.panel import Panel

    layout = inputs.layout(args)
    if args.forecast:
        forecast = as_frame(inputs.read_forecast(args, args.forecast), "the forecast")
        items = Items(forecast, history, layout)
        print(items.reading, flush=True)
        return items
    histories = Panel(history, layout)
    print(histories.reading, flush=True)
    sizes = [len(channels) for channels in histories.members.values()]
    widest = sum(sizes) if args.ids_as_channels else max(sizes)
    require_sampling_memory(find_coupling(request.method), request.n, widest, args.horizon)
    if args.total_by:  # refuse a wrong column before the slow work
        histories.groups(args.total_by)
    backbone = chosen_backbone(args)
    forecast = forecast_table(
        histories, args.horizon, backbone, not args.channels, args.workers, report
    )
    with warnings.catch_warnings():  # what there is to say of this history has been said
        warnings.simplefilter("ignore", CopulalibWarning)
        return Items(forecast, history, layout)


def _parts(
    args: Namespace, request: "Request", report: "Report"
) -> tuple[Iterable["ItemPaths"], Callable[[str], "Hierarchy"]]:
    """Each item's paths as they are drawn, or the groups' totals once all are."""
    from ..paths.batches import sample_items
    from ..paths.totals import add_up, groups_of
    from ..tables.columns import as_frame
    from ..tables.hierarchy import Stored
    from ..tables.rounds import Archive

    pool = Pool(args.workers, args.scheduler)
    history = as_frame(inputs.read_history(args), "the history")
    earlier = [inputs.read_forecast(args, path) for path in args.past or ()]
    archive = Archive(earlier, history, inputs.layout(args)) if earlier else None
    items = _items(args, history, request, report)
    request.check(items)
    parts = sample_items(items, request, pool, report, archive)
    parts = progress(parts, len(items), "sampling items")
    if args.total_by is not None:
        groups = groups_of(items.members, args.total_by or None, items.groups)
        how = request.across_items, report.skipped, items.hierarchies("items")
        totals, above = add_up(parts, groups, *how)
        return totals, Stored(above, items.hierarchies("channels"))
    rows = request.n * sum(channels * horizon for channels, horizon in items.shapes())
    require_disk_space(args.output, rows * (2 if args.integer is not None else 8))
    return parts, items.hierarchies


def _save_plot(paths: "Paths", path: Path) -> None:
    figure = paths[paths.items[0]].plot()
    with atomic(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=120)


def run(args: Namespace) -> None:
    from ..files.names import label
    from ..paths.batches import Report
    from ..paths.request import Request
    from ..paths.result import Paths
    from ..paths.storage import write_paths

    _check_outputs(args)
    how = args.n, args.method, args.marginals, args.seed, args.across_items
    request, report = Request.of(*how, **rules(args)), Report(args.skip_bad_items)
    require_residual(args.method, past=args.past)
    shown: list[ItemPaths] = []
    written = 0

    def noted(part: "ItemPaths") -> "ItemPaths":
        nonlocal written
        written += 1
        if len(shown) < _SHOWN_ITEMS and sum(p.values.size for p in shown) < 10_000_000:
            shown.append(part)
        return part

    parts, hierarchy = _parts(args, request, report)
    write_paths(args.output, map(noted, parts), request.about, hierarchy)
    for item, reason in report.skipped.items():
        print(f"skipped item {label(item)!r}: {reason}", file=sys.stderr)
    first = Paths(shown, request.method, request.seed)
    if args.plot:
        _save_plot(first, args.plot)
    summary = first.summary()
    print(summary.head(2 * _SHOWN_ITEMS).to_string(float_format="{:.6g}".format))
    if len(summary) > 2 * _SHOWN_ITEMS or written > len(shown):
        print("(only the first series are shown)")
    skipped = f", {len(report.skipped):,} skipped" if report.skipped else ""
    what = "item(s)" if args.total_by is None else "total(s) over items"
    print(
        f"Wrote {request.n:,} {request.method} paths for each of {written:,} {what}{skipped} "
        f"to {args.output} (seed {request.seed})."
    )
