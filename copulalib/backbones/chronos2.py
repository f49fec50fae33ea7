"""Chronos-2, through `chronos-forecasting`."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from .._support.checks import Floats
from ..errors import CopulalibError
from ..marginals import DECILES
from .devices import torch_threads
from .hub import HubBackbone, as_items, by_history
from .quiet import quietly

CPU_STEPS = 32_768
"""About how many steps, over all series, a CPU takes at once. More cost memory and gain nothing."""


class Chronos2(HubBackbone):
    label = "Chronos-2"
    hub_id = "amazon/chronos-2"
    requires = ("chronos", "chronos-forecasting", "chronos")
    defaults = {"cross_learning": False}

    def resolve_settings(self, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("cross_learning"):
            raise CopulalibError(
                "cross_learning would mix the cells of a batch, and so leak later data into "
                "earlier forecasts; leave it off and use the multivariate mode"
            )
        return super().resolve_settings(given)

    def load(self, directory: Path, device: str) -> Any:
        import torch
        from chronos import Chronos2Pipeline

        with quietly():  # again, now that transformers is imported
            pipeline = Chronos2Pipeline.from_pretrained(
                str(directory), device_map=device, dtype=torch.float32
            )
        self.require_all_tensors(pipeline.model)
        self.decile_columns(pipeline.quantiles)
        return pipeline

    def limits(self) -> tuple[int, int]:
        return self.model.model_context_length, self.model.model_prediction_length

    @property
    def threaded(self) -> bool:  # type: ignore[override]
        """On a CPU, a batch for each core is faster than all cores on each batch."""
        return self.device_in_use() == "cpu"

    def running(self, calls: int = 1) -> contextlib.AbstractContextManager[None]:
        import torch

        return torch_threads(max(torch.get_num_threads() // calls, 1))

    def forecast(self, histories: list[Floats], horizon: int, mode: str) -> list[np.ndarray]:
        steps = max(history.shape[1] for history in histories) + horizon
        on_cpu = self.model.model.device.type == "cpu"
        quantiles, _ = self.model.predict_quantiles(
            as_items(histories, mode),
            prediction_length=horizon,
            quantile_levels=DECILES.tolist(),
            batch_size=int(np.clip(CPU_STEPS // steps, 1, 256)) if on_cpu else 256,
            context_length=self.limits()[0],
            limit_prediction_length=True,
            **self.settings,
        )
        return by_history([q.cpu().numpy() for q in quantiles], histories)
