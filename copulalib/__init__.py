"""Join quantile forecasts into multivariate sample paths, with copulas estimated from history."""

import sys
from typing import TYPE_CHECKING, Any

from ._support.aliases import MovedModules
from .dependence import channel_correlation, persistence
from .errors import CopulalibError, CopulalibWarning
from .marginals import Marginals
from .sampling import sample_paths
from .scores import crps, energy_score, variogram_score

if TYPE_CHECKING:
    from .toolkit.backtest.run import backtest
    from .toolkit.files.read import read_table
    from .toolkit.paths.couple import couple
    from .toolkit.paths.forecast import forecast
    from .toolkit.paths.result import Paths

__version__ = "0.1.0"

__all__ = [
    "CopulalibError",
    "CopulalibWarning",
    "Marginals",
    "Paths",
    "backtest",
    "channel_correlation",
    "couple",
    "crps",
    "energy_score",
    "forecast",
    "persistence",
    "read_table",
    "sample_paths",
    "variogram_score",
]

sys.meta_path.append(MovedModules())

# These need pandas, so they load on first use.
_LAZY = {
    "backtest": ".toolkit.backtest.run",
    "couple": ".toolkit.paths.couple",
    "forecast": ".toolkit.paths.forecast",
    "read_table": ".toolkit.files.read",
    "Paths": ".toolkit.paths.result",
}


def __getattr__(name: str) -> Any:
    import importlib

    if name not in _LAZY:
        raise AttributeError(f"module 'copulalib' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
