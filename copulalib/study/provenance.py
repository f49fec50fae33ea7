"""What produced a set of results. It holds no clock time and no path, so reruns are identical."""

import itertools
import platform
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from .. import __version__
from .._streams import digest
from .._version import code_digest, installed_version

if TYPE_CHECKING:
    from .forecaster import Forecaster
    from .study import Study

_PACKAGES = ("numpy", "scipy", "numba", "pandas", "torch", "fev", "statsmodels", "vega-datasets")


def _short(path: str | None) -> str | None:
    return PurePath(path).name if path and PurePath(path).is_absolute() else path


def _backbone(forecaster: "Forecaster") -> dict[str, Any]:
    params = forecaster.params
    return {
        "name": forecaster.name,
        "kind": _short(params.kind),
        "modes": forecaster.modes,
        "checkpoint": _short(params.checkpoint or getattr(forecaster.backbone, "hub_id", None)),
        "revision": params.revision,
        "device": params.device,
        "batch_size": forecaster.backbone.batch_size,
        "from_cache_only": forecaster.absence is not None,
        **forecaster.identity,
    }


def provenance(study: "Study") -> dict[str, Any]:
    tasks = {name: list(cells) for name, cells in itertools.groupby(study.cells, lambda c: c.task)}
    settings = {"seed", "cells", "controlled", "direct", "bootstrap"}
    return {
        "profile": study.params.name,
        "copulalib": __version__,
        "code": code_digest(),
        "python": platform.python_version(),
        "packages": {name: installed_version(name) for name in _PACKAGES},
        "params": study.params.model_dump(include=settings),
        "backbones": [_backbone(forecaster) for forecaster in study.forecasters],
        "tasks": [
            {"name": name, "cells": len(cells), "data": digest([c.fingerprint for c in cells])}
            for name, cells in tasks.items()
        ],
        "left_out": list(study.left_out),
        "notes": study.notes,
    }
