"""The work behind `copulalib paths`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .._atomic import atomic, require_disk_space
from .._parallel import Pool
from .._progress import progress
from ..backbones import make_backbone
from ..couplings import find_coupling
from ..errors import CopulalibError
from ..sampling import require_sampling_memory
from .files import Reading
from .forecasting import forecast_table
from .histories import Histories
from .item_paths import ItemPaths
from .items import Items
from .job import Report, Request, sample_items
from .layout import Columns, as_frame
from .names import label
from .path_files import file_kind, write_paths
from .paths import Paths

_SHOWN_ITEMS = 12
_PLOT_KINDS = (".png", ".pdf", ".svg")


def _bound(name: str, texts: list[str] | None) -> float | dict[str, float] | None:
    """`--lower 0`, or `--lower a=0 --lower b=1`."""
    pairs = [text.rpartition("=") for text in texts or ()]
    try:
        bounds = {channel: float(value) for channel, _, value in pairs}
    except ValueError:
        raise CopulalibError(f"--{name} takes a number or CHANNEL=NUMBER, not {texts}") from None
    if len(bounds) < len(pairs) or ("" in bounds and len(bounds) > 1):
        raise CopulalibError(f"give --{name} once for all channels, or once for each named channel")
    return bounds.get("", bounds or None)


def _check_outputs(args: Namespace) -> None:
    file_kind(args.output)
    if args.plot and args.plot.suffix.lower() not in _PLOT_KINDS:
        raise CopulalibError(f"--plot must end in one of {', '.join(_PLOT_KINDS)}")
    for output in filter(None, (args.output, args.plot)):
        if output.is_dir():
            raise CopulalibError(f"{output} is a folder; name a file")
        for source in filter(None, (args.history, args.forecast)):
            if output.exists() and source.exists() and output.samefile(source):
                raise CopulalibError(
                    f"{output} is an input file; choose another name for the output"
                )
    with_horizon = {
        "--backbone": args.backbone,
        "--checkpoint": args.checkpoint,
        "--channels": args.channels,
    }
    for flag, value in with_horizon.items():
        if args.forecast and value:
            raise CopulalibError(f"{flag} goes with --horizon; drop it when giving --forecast")


def _items(args: Namespace, request: Request, report: Report) -> Items:
    columns = Columns(
        args.id_column, args.time_column, args.channel_column, args.value_column, args.model
    )
    text = [name for name in (args.id_column, args.channel_column) if name]
    reading = Reading(
        args.missing, args.day_first, args.decimal, args.separator, args.encoding, args.sheet, text
    )
    table = reading.read(args.history)
    history = as_frame(table, "the history")
    if args.forecast:
        likely = table.attrs.get("day_first")
        reading = replace(reading, missing=None, sheet=args.forecast_sheet, likely_day_first=likely)
        forecast = as_frame(reading.read(args.forecast), "the forecast")
    else:
        histories = Histories(history, columns, args.channels, args.missing)
        sizes = [len(channels) for channels in histories.members.values()]
        widest = sum(sizes) if args.ids_as_channels else max(sizes)
        require_sampling_memory(find_coupling(request.method), request.n, widest, args.horizon)
        backbone = make_backbone(args.backbone or "fracast", checkpoint=args.checkpoint)
        forecast = forecast_table(
            histories, args.horizon, backbone, not args.channels, args.workers, report
        )
    return Items(forecast, history, columns, args.ids_as_channels, args.missing)


def _save_plot(paths: Paths, path: Path) -> None:
    figure = paths[paths.items[0]].plot()
    with atomic(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=120)


def run_paths(args: Namespace) -> None:
    _check_outputs(args)
    switches = {"integer": args.integer, "non_decreasing": args.non_decreasing}
    rules = {name: names is not None and (names or True) for name, names in switches.items()}
    bounds = {"lower": _bound("lower", args.lower), "upper": _bound("upper", args.upper)}
    request = Request.of(args.n, args.method, args.marginals, args.seed, **rules, **bounds)
    pool, report = Pool(args.workers, args.scheduler), Report(args.skip_bad_items)
    items = _items(args, request, report)
    request.check(items)
    rows = request.n * sum(channels * horizon for channels, horizon in items.shapes())
    require_disk_space(args.output, rows * (2 if args.integer is not None else 8))
    shown: list[ItemPaths] = []
    written = 0

    def parts() -> Iterator[list[ItemPaths]]:
        nonlocal written
        results = (part for batch in sample_items(items, request, pool, report) for part in batch)
        for part in progress(results, len(items), "sampling items"):
            written += 1
            if len(shown) < _SHOWN_ITEMS and sum(p.values.size for p in shown) < 10_000_000:
                shown.append(part)
            yield [part]

    write_paths(args.output, parts(), {"method": request.method, "seed": request.seed})
    for item, reason in report.skipped.items():
        print(f"skipped item {label(item)!r}: {reason}", file=sys.stderr)
    first = Paths(shown, request.method, request.seed)
    if args.plot:
        _save_plot(first, args.plot)
    summary: pd.DataFrame = first.summary()
    print(summary.head(2 * _SHOWN_ITEMS).to_string(float_format="{:.6g}".format))
    if len(summary) > 2 * _SHOWN_ITEMS or written > len(shown):
        print("(only the first series are shown)")
    skipped = f", {len(report.skipped):,} skipped" if report.skipped else ""
    print(
        f"Wrote {request.n:,} {request.method} paths for each of {written:,} item(s){skipped} "
        f"to {args.output} (seed {request.seed})."
    )
