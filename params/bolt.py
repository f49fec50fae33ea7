"""Chronos-Bolt, brought in as any user's own model is. relatives.yaml names it."""

import numpy as np
import torch
from chronos import ChronosBoltPipeline


class ChronosBolt:
    def __init__(self, model: str = "amazon/chronos-bolt-small") -> None:
        self.pipeline = ChronosBoltPipeline.from_pretrained(model, dtype=torch.float32)

    def forecast(self, history: np.ndarray, horizon: int, mode: str) -> np.ndarray:
        """(D, L) with NaN for gaps -> the nine deciles (D, H, 9), each channel by itself."""
        deciles, _ = self.pipeline.predict_quantiles(torch.tensor(history), horizon)
        return deciles.numpy()
