"""Run fps-bench's twelve tasks with Chronos-2 and every coupling, and write outputs/fps."""

import argparse
import json
import platform
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from .._support.atomic import write_text
from .._support.parallel import Pool
from .._support.streams import digest
from .._support.version import code_digest, installed_version
from ..errors import CopulalibError
from .places import cache_folder, output_folder, shipped
from .report.formats import Table
from .results.fps_skills import agreement, leads, read_published, skills
from .run import caveats, provenance
from .run.fps_paths import AtLevels, Benchmark, Window, score_tasks, windows
from .run.fps_scores import NAIVE

PUBLISHED = "PathFM's figures come from its published scores (Yao et al., arXiv:2610.22358)."


def run_fps(params: Path, out: Path, published: Path | None, pool: Pool) -> None:
    benchmark = Benchmark.read(params)
    theirs = read_published(published, [t.name for t in benchmark.tasks]) if published else None
    model = AtLevels(benchmark, params.parent, cache_folder())
    model.check()
    cut = windows(benchmark, params.parent)
    cells = [window.cell for window in cut]
    model.prepare(cells, [])
    quantiles = model.quantiles(cells, model.primary_mode, pool.workers)
    by_seed = score_tasks(benchmark, cut, quantiles, pool)
    scores = by_seed.groupby(["Method", "Task"], sort=False).mean()
    notes = list(caveats.of_backbones([model], benchmark.tasks, cells, {}))

    def save(name: str, table: pd.DataFrame, *more: str, digits: int = 2) -> None:
        write_text(out / f"{name}.csv", Table(table, digits=digits, notes=[*notes, *more]).csv())

    def lead_table(scores: pd.DataFrame, pairs: list[tuple[str, str]]) -> pd.DataFrame:
        families = {task.name: task.family for task in benchmark.tasks if task.family}
        return leads(scores, pairs, families, benchmark.bootstrap, benchmark.seed)

    methods = list(scores.index.unique("Method").drop(NAIVE))
    pairs = [(m, base) for base in (NAIVE, "IID", "Channel-Time") for m in methods if m != base]
    save("scores/by_task", by_seed, digits=6)
    save("tables/skills", skills(scores))
    save("tables/leads", lead_table(scores, [pair for pair in pairs if pair[1] in scores.index]))
    if theirs is not None:
        check = agreement(scores.loc[NAIVE], theirs.loc[NAIVE])
        save("tables/naive_check", check, digits=3)
        print(f"{NAIVE} is as published in {check['Equal'].sum()} of {check['Tasks'].sum()} cells.")
        rivals = theirs.drop(NAIVE, level="Method")
        pairs = [(rival, m) for rival in rivals.index.unique("Method") for m in (NAIVE, *methods)]
        save("tables/pathfm_skills", skills(theirs), PUBLISHED)
        save("tables/pathfm_leads", lead_table(pd.concat([scores, rivals]), pairs), PUBLISHED)
    about = {**_provenance(benchmark, model, cut), "notes": notes}
    write_text(out / "provenance.json", json.dumps(about, indent=1) + "\n")
    print(skills(scores).round(1).to_string(), *notes, f"Results: {out}", sep="\n")


def _provenance(benchmark: Benchmark, model: AtLevels, cut: list[Window]) -> dict[str, Any]:
    params = benchmark.model_dump(mode="json")
    data = {
        task.name: [digest(w.cell.fingerprint, w.scales) for w in cut if w.cell.task == task.name]
        for task in benchmark.tasks
    }
    return {
        "format_version": 1,
        "copulalib": __version__,
        "code": code_digest(*provenance.PRESENTATION),
        "python": platform.python_version(),
        "packages": {name: installed_version(name) for name in provenance.PACKAGES},
        "params": {key: value for key, value in params.items() if key not in ("tasks", "backbone")},
        "params_digest": digest(params),
        "backbones": [provenance.backbone_record(model)],
        "tasks": [{"name": n, "cells": len(own), "data": digest(own)} for n, own in data.items()],
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m copulalib.study.fps", description=__doc__)
    add, usual = parser.add_argument, shipped("params") / "fps" / "benchmark.yaml"
    add("--published", type=Path, metavar="CSV", help="the benchmark's own scores, to compare with")
    add("--out", type=Path, metavar="DIR", help="where results go (default: outputs/fps)")
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    args = parser.parse_args()
    try:
        run_fps(usual, output_folder("fps", args.out), args.published, Pool(args.workers))
    except CopulalibError as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    main()
