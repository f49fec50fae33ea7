"""What is measured on each ensemble of a cell, on standardised values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Floats, Ints
from ..scores import batch_crps, batch_variogram, energy_terms


@dataclass(frozen=True)
class Target:
    """What all methods of a cell are scored against."""

    truth: Floats
    pairs: dict[str, Ints]


@dataclass(frozen=True)
class Ensembles:
    """A batch of ensembles (B, D * H, N), with the work that several metrics share."""

    members: Floats
    target: Target

    @property
    def n(self) -> int:
        return self.members.shape[2]

    @cached_property
    def energy_terms(self) -> tuple[Floats, Floats]:
        return energy_terms(self.members, self.target.truth.ravel())

    def energy(self, pairs: int) -> Floats:
        error, spread = self.energy_terms
        return error - spread / pairs

    def variogram(self, kind: str, p: float) -> Floats:
        return batch_variogram(self.members, self.target.truth.ravel(), self.target.pairs[kind], p)

    def gamma(self, kind: str) -> Floats:
        """The variogram (B, pairs) of order 1/2 itself, on the cell's pairs."""
        from .._kernels.swaps import pair_moments

        pairs = np.ascontiguousarray(self.target.pairs[kind][:, :2])
        return np.array([pair_moments(members, pairs)[0] for members in self.members])

    def functional(self, name: str) -> tuple[Floats, Floats]:
        """A summary of each path, as (B, K, N), and of the truth, as (K,)."""
        summary, truth = FUNCTIONALS[name], self.target.truth
        fields = self.members.reshape(len(self.members), *truth.shape, self.n)
        of_paths, of_truth = summary(fields), summary(truth[None, :, :, None])
        return of_paths.reshape(len(fields), -1, self.n), of_truth.ravel()

    def crps(self, name: str) -> Floats:
        return np.asarray(batch_crps(*self.functional(name)).mean(axis=1))

    def coverage(self, name: str) -> Floats:
        """The share of outcomes within the central 80% interval of the paths."""
        samples, truth = self.functional(name)
        low, high = np.quantile(samples, [0.1, 0.9], axis=2)
        return np.asarray(((low <= truth) & (truth <= high)).mean(axis=1))


def _roughness(fields: Floats) -> Floats:
    return np.asarray(np.abs(np.diff(fields, axis=2)).sum(axis=2) / max(fields.shape[2] - 1, 1))


# Each reduces fields of shape (B, D, H, N), and keeps the first and last axes.
FUNCTIONALS: dict[str, Callable[[Floats], Floats]] = {
    "marginal": lambda x: x,
    "mean": lambda x: x.mean(axis=(1, 2)),
    "max": lambda x: x.max(axis=(1, 2)),
    "total": lambda x: x.mean(axis=2),
    "peak": lambda x: x.max(axis=2),
    "trough": lambda x: x.min(axis=2),
    "roughness": _roughness,
}

METRICS: dict[str, Callable[[Ensembles], Floats]] = {
    "Energy": lambda e: e.energy(e.n * (e.n - 1)),
    "Ch.-VS": lambda e: e.variogram("channel", 0.5),
    "Time-VS": lambda e: e.variogram("time", 0.5),
    "Mean CRPS": lambda e: e.crps("mean"),
    "Max CRPS": lambda e: e.crps("max"),
    "Marginal CRPS": lambda e: e.crps("marginal"),
    "Plain Energy": lambda e: e.energy(e.n * e.n),
    "Ch.-VS p=1": lambda e: e.variogram("channel", 1),
    "Time-VS p=1": lambda e: e.variogram("time", 1),
    "Ch.-VS p=2": lambda e: e.variogram("channel", 2),
    "Time-VS p=2": lambda e: e.variogram("time", 2),
    "Total CRPS": lambda e: e.crps("total"),
    "Peak CRPS": lambda e: e.crps("peak"),
    "Trough CRPS": lambda e: e.crps("trough"),
    "Marginal coverage": lambda e: e.coverage("marginal"),
    "Total coverage": lambda e: e.coverage("total"),
    "Peak coverage": lambda e: e.coverage("peak"),
}

JOINT_METRICS = ("Energy", "Ch.-VS", "Time-VS")
PAPER_METRICS = (*JOINT_METRICS, "Mean CRPS", "Max CRPS")
