"""What a params file adds to the benchmark: couplings, saved forecasts and sample paths."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from ..._support.checks import Floats
from ..._support.streams import digest
from ...backbones import Backbone
from ...backbones.base import files_digest
from ...backbones.custom import find_source, import_source
from ...couplings import COUPLINGS, PAPER_METHODS, REFERENCES, find_coupling
from ...draw import Coupling
from ...errors import CopulalibError, where_raised
from ..data.cells import Cell
from ..data.data_files import DataFiles
from ..data.saved import Forecast, require_all, saved_forecasts, saved_paths
from ..params import BackboneParams, CouplingParams, Params, PathsParams
from .forecaster import Forecaster, Need


def _coupling(params: CouplingParams, folder: Path) -> Coupling:
    source, _, attribute = params.kind.rpartition(":")
    if not source:
        coupling = find_coupling(params.kind)
        return replace(coupling, label=params.name) if params.name else coupling
    find_source(source, folder)
    try:
        module = import_source(source, folder)
        own = getattr(module, attribute)
    except Exception as error:
        raise CopulalibError(
            f"the coupling {params.kind} cannot be loaded: {where_raised(error)}; check its name "
            "and its imports"
        ) from error
    if source.endswith(".py"):  # so that it goes to a cluster by value
        del sys.modules[module.__name__]
    if not isinstance(own, Coupling) and (isinstance(own, type) or not callable(own)):
        raise CopulalibError(
            f"{params.kind} is no coupling; name a function from a Draw to scores, or a Coupling"
        )
    if not isinstance(own, Coupling):
        own = Coupling(attribute, attribute, own)
    return find_coupling(replace(own, name=params.name, label=params.name) if params.name else own)


def own_couplings(params: Params, folder: Path) -> list[Coupling]:
    """A label tells a method apart in every table, so none may be taken twice."""
    couplings = [_coupling(own, folder) for own in params.couplings]
    ours = [*COUPLINGS.values(), *REFERENCES.values()]
    taken = [c.label for c in ours if c.name in PAPER_METHODS or c not in couplings]
    for label in [*(c.label for c in couplings), *(paths.name for paths in params.paths)]:
        if label in taken:
            raise CopulalibError(f"two methods are named {label!r}; give yours another `name`")
        taken.append(label)
    return couplings


def couplings_digest(params: Params, folder: Path) -> str:
    sources = [own.kind.rpartition(":")[0] for own in params.couplings]
    return files_digest(find_source(source, folder) for source in sources if source)


def own_paths(
    params: PathsParams, files: DataFiles, cells: Sequence[Cell], budget: int
) -> dict[Cell, Floats]:
    path = files.own(params.file)
    found = saved_paths(path, params.read, cells)
    require_all(cells, found, path, "finite paths")
    if (count := len(found[fewest := min(cells, key=lambda cell: len(found[cell]))])) < budget:
        raise CopulalibError(
            f"{path.name} has {count} paths at {fewest}, and the largest budget is {budget}; give "
            f"more, or set `direct: {{budgets: [{max(count, 2)}]}}`"
        )
    return found


class _File(Backbone):
    label, precision = "Saved forecasts", None
    path: Path

    def weights(self) -> str:
        return files_digest([self.path])

    def forecast(self, *_: Any) -> NoReturn:
        raise CopulalibError("a file of saved forecasts cannot forecast; use a live model")


class SavedForecaster(Forecaster):
    """It holds the forecasts of the profile's cells, and perhaps of the later ones."""

    live = False
    backbone: _File

    def __init__(self, params: BackboneParams, files: DataFiles, cache: Path) -> None:
        named = params.model_copy(update={"name": params.name or Path(str(params.file)).stem})
        super().__init__(named, files.folder, cache, _File())
        self._files = files
        self._found: dict[str, Forecast] = {}

    @staticmethod
    def _key(cell: Cell) -> str:
        return digest(cell.key, cell.history)

    def check(self) -> None:
        self.backbone.path = self._files.own(str(self.params.file))

    def prepare(self, cells: Sequence[Cell], later: Sequence[Cell]) -> None:
        found = saved_forecasts(self.backbone.path, self.params.read, [*cells, *later])
        require_all(cells, found, self.backbone.path, "quantiles")
        self._found = {self._key(cell): forecast for cell, forecast in found.items()}
        read = self.params.read.model_dump(exclude_none=True)
        self.identity = {**self.backbone.identity(), "settings": read}

    def covers(self, cells: Sequence[Cell]) -> bool:
        return all(self._key(cell) in self._found for cell in cells)

    def levels(self, cell: Cell) -> Floats:
        return self._found[self._key(cell)][1]

    def fill(self, needs: Sequence[Need], workers: int | None) -> dict[tuple[Cell, str], Floats]:
        held = [(cells, mode) for cells, mode in needs if self.covers(cells)]
        return {(c, mode): self._found[self._key(c)][0] for cells, mode in held for c in cells}
