"""Modules that have moved keep their released import paths, through this one table."""

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "files.*": ["toolkit.files.*"],
    "files.own_csv": ["_support.own_csv"],
    "paths.*": ["toolkit.paths.*"],
    "paths.backtest.*": ["toolkit.backtest.*"],
    "paths.backtest.verdict": ["toolkit.backtest.advice"],
    "paths.calendars": ["toolkit.paths.dated_steps", "toolkit.files.names"],
    "study.audit": ["study.results.audit"],
    "study.bootstrap": ["study.results.bootstrap"],
    "study.cells": ["study.data.cells"],
    "study.claims": ["study.results.claims"],
    "study.data_files": ["study.data.data_files"],
    "study.demo_data": ["study.data.demo_data"],
    "study.display": ["study.report.display"],
    "study.evidence": ["study.results.evidence"],
    "study.findings": ["study.report.sentences", "study.results.gains"],
    "study.forecast_sets": ["study.data.forecast_sets"],
    "study.forecaster": ["study.run.forecaster"],
    "study.item_sets": ["study.data.item_sets"],
    "study.kernel": ["study.run.kernel"],
    "study.metrics": ["study.run.metrics"],
    "study.outputs": ["study.report.outputs"],
    "study.pages": ["study.report.pages"],
    "study.pinned": ["study.data.pinned"],
    "study.plots": ["study.report.panels"],
    "study.provenance": ["study.run.provenance"],
    "study.published": ["study.results.published"],
    "study.readme": ["study.report.index"],
    "study.rolling": ["study.run.rolling_origins"],
    "study.round_scores": ["study.run.published_rounds"],
    "study.runner": ["study.run.experiments"],
    "study.scoring": ["study.run.scoring"],
    "study.store": ["study.run.store"],
    "study.summaries": ["study.results.means"],
    "study.synthetic": ["study.data.synthetic"],
    "study.tables": ["study.report.formats"],
    "study.tasks": ["study.data.tasks"],
    "study.verdicts": ["study.results.verdicts"],
    "tables.*": ["toolkit.tables.*"],
}
"""Each old name, and the modules that now hold what it did. A * stands for a folder's modules."""


def _homes(old: str) -> list[str]:
    folder, _dot, last = old.rpartition(".")
    names = MOVED.get(old) or [name.replace("*", last) for name in MOVED.get(f"{folder}.*", [])]
    return [f"copulalib.{name}" for name in names]


class MovedModules:
    """A finder and loader, which Python asks only after it has found no file."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "copulalib":
            return None
        is_folder, homes = f"{old}.*" in MOVED, _homes(old)
        if is_folder or (homes and all(map(importlib.util.find_spec, homes))):
            return ModuleSpec(name, self, is_package=is_folder)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if hasattr(module, "__path__"):  # an old folder is empty, so its modules are asked for here
            return
        homes = [
            importlib.import_module(name) for name in _homes(module.__name__.partition(".")[2])
        ]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})
