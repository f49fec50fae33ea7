"""Forecasting models behind one protocol. Each adapter imports its vendor's package when used."""

from pathlib import Path
from typing import Any

from ..errors import unknown
from .base import MODES, Backbone, Unavailable, checked_forecast
from .chronos2 import Chronos2
from .custom import Custom
from .fracast import Fracast
from .timesfm3 import TimesFM3
from .timesfm25 import TimesFM25
from .tirex2 import TiRex2
from .var import Var

__all__ = ["BACKBONES", "MODES", "Backbone", "Unavailable", "checked_forecast", "make_backbone"]

BACKBONES: dict[str, type[Backbone]] = {
    "fracast": Fracast,
    "var": Var,
    "chronos-2": Chronos2,
    "timesfm-2.5": TimesFM25,
    "timesfm-3": TimesFM3,
    "tirex-2": TiRex2,
}


def make_backbone(kind: str, folder: Path | None = None, **options: Any) -> Backbone:
    """A built-in backbone by name, or a user's own as `file.py:Class` or `module:Class`."""
    if ":" in kind:
        return Custom(kind, folder=folder, **options)
    if kind not in BACKBONES:
        raise unknown("backbone", kind, BACKBONES)
    return BACKBONES[kind](folder=folder, **options)
