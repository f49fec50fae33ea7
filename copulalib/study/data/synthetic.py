"""The synthetic history behind the paper's figure."""

import numpy as np

from ...couplings import across_steps
from .cells import Cell

SEED = 20260917


def synthetic_cell(length: int = 512, horizon: int = 48, loading: float = 0.95) -> Cell:
    """Three channels that share one slow AR(1) factor, each with faster AR(1) noise of its own."""
    noise = np.random.default_rng(SEED).standard_normal((4, length + horizon))
    processes = across_steps(noise, np.array([0.98, 0.9, 0.9, 0.9]))
    mixed = loading * processes[0] + np.sqrt(1 - loading**2) * processes[1:]
    values = np.array([[0.0], [10.0], [50.0]]) + np.array([[1.0], [2.0], [5.0]]) * mixed
    history, truth = values[:, :length].copy(), values[:, length:].copy()
    return Cell("Synthetic", "0", 0, ("0", "1", "2"), history, truth)
