"""Which forecasts each notebook reads, so that a run makes those first, and no others."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from ..data.synthetic import synthetic_cell
from . import item_totals
from .forecaster import Forecaster, Need
from .rolling_origins import rolling_cells

if TYPE_CHECKING:
    from ..study import Study

WITHOUT_CELLS = {"00", "17", "18", "19"}
"""The notebooks that do not read the forecasts of the profile's cells."""


def needs(study: "Study", forecaster: Forecaster, notebooks: Collection[str]) -> list[Need]:
    """What the notebooks with these numbers will ask of one backbone."""
    primary, first = forecaster.primary_mode, forecaster is study.forecasters[0]
    found: list[Need] = []
    if set(notebooks) - WITHOUT_CELLS:
        modes = forecaster.modes if "07" in notebooks else [primary]
        found += [(study.cells, mode) for mode in modes]
    if "04" in notebooks:
        found.append(([synthetic_cell()], primary))
    if {"13", "14", "15"} & set(notebooks) or (
        "16" in notebooks and not study.params.rolling_origins
    ):
        found.append((study.later_cells, primary))
    if "16" in notebooks and first:
        found.append((rolling_cells(study), primary))
    if "18" in notebooks and first:
        for items in study.item_sets():
            found += [(cells, forecaster.modes[0]) for cells in item_totals.cells(items)[:2]]
    return found


def forecast_for(study: "Study", notebooks: Collection[str]) -> None:
    if "06" in notebooks:
        study.own_paths()  # a fault in these files should show before any long work
    for forecaster in study.forecasters:
        forecaster.fill(needs(study, forecaster, notebooks), study.pool.workers)
