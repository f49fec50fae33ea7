"""Write each cell's history and the times to forecast, for a model that runs elsewhere."""

import argparse
from pathlib import Path

from .study import PROFILE_HELP, study_extra


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profile", nargs="?", default="demo", help=PROFILE_HELP)
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".parquet or .csv")
    add("--later", action="store_true", help="add the later windows, which some notebooks read")
    add("--skip-missing", action="store_true", help="go on without absent tasks")
    add("--without", nargs="+", default=[], metavar="NAME", help="leave out these tasks")


def run(args: argparse.Namespace) -> None:
    from ..toolkit.files.write import table_kind, write_table

    table_kind(args.output)
    with study_extra():
        from ..study.data.data_files import DataFiles
        from ..study.data.left_out import LeftOut
        from ..study.data.population import NO_CELLS, Population, as_table
        from ..study.params import load_params

    params, folder = load_params(args.profile)
    left_out = LeftOut(args.without, [task.name for task in params.tasks])
    population = Population(params, DataFiles(folder), left_out)
    left_out.stop_if_incomplete(args.skip_missing, None if population.cells else NO_CELLS)
    cells = population.cells + population.later_cells * args.later
    write_table(args.output, as_table(cells), ["task", "item_id", "channel"])
    print(*left_out.notes, *population.notes, f"Wrote {len(cells)} cells to {args.output}.")
    print("Forecast each cell by itself: a later cell's history holds an earlier one's outcome.")
