"""Modules that have moved keep their released import paths, through this one table."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "paths.backtest.verdict": ["paths.backtest.advice"],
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
}
"""Each old name, and the modules that now hold what it did."""


class MovedModules:
    """A finder and loader, which Python asks only after it has found no file."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        return ModuleSpec(name, self) if package == "copulalib" and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = MOVED[module.__name__.partition(".")[2]]
        homes = [importlib.import_module(f"copulalib.{name}") for name in names]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})
