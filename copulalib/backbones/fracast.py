"""fracast: a small pretrained model whose weights ship in its wheel."""

import contextlib
import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from .._support.checks import Floats
from .._support.progress import progress
from ..errors import CopulalibError
from .base import files_digest
from .devices import TorchBackbone, torch_threads


class Fracast(TorchBackbone):
    label = "fracast"
    modes = ("univariate",)
    requires = ("fracast", "fracast", "fracast")
    defaults = {"weights": "fp32"}
    trained_on = ("*",)
    min_observations = 8
    threaded = True
    gains_from_gpu = False

    def weights(self) -> str:
        spec = importlib.util.find_spec("fracast")
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent / "weights"
        return files_digest([*folder.glob("*.safetensors"), *folder.glob("*.json")])

    def build(self, device: str) -> Any:
        from fracast import FracastModel

        return FracastModel.from_pretrained(device=device, **self.settings)

    def limits(self) -> tuple[int, None]:
        return self.model.context_length, None

    def running(self, calls: int = 1) -> contextlib.AbstractContextManager[None]:
        """The model is too small to gain from a second thread of torch's."""
        return torch_threads(1)

    def forecast(self, histories: list[Floats], horizon: int, mode: str) -> list[Floats]:
        return [self._forecast(history, horizon) for history in histories]

    def _forecast(self, history: Floats, horizon: int) -> Floats:
        if np.isfinite(history).sum(axis=1).min() < self.min_observations:
            raise CopulalibError(
                f"fracast needs {self.min_observations} observations in every channel; "
                "give more history or use the backbone 'var'"
            )
        # A channel at a time keeps the activations in the CPU's cache.
        rows = progress(history, len(history), "channels")
        return np.stack([self.model.forecast(row, horizon=horizon) for row in rows])
