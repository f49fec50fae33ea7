"""What is measured on each ensemble of a cell, on standardised values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.checks import Floats, Ints
from ..._support.lazy import lazy
from ...calibration import Ranks
from ...scores import batch_crps, batch_energy, batch_variogram, energy_terms


class Fields:
    """Values (B, D, H, N), with each channel's mean and peak over the steps."""

    def __init__(self, values: Floats) -> None:
        from ..._kernels.scores import along_steps

        self.values = values
        self.means, self.peaks = along_steps(values)


@dataclass(frozen=True)
class Target:
    """What all methods of a cell are scored against."""

    truth: Floats
    pairs: dict[str, Ints]

    @lazy
    def fields(self) -> Fields:
        return Fields(self.truth[None, :, :, None].copy())


@dataclass(frozen=True)
class Ensembles:
    """A batch of ensembles (B, D * H, N), with the work that metrics and budgets share.

    Each metric is (B, budgets): its value for the first n members, for each increasing budget n.
    """

    members: Floats
    target: Target
    budgets: Ints

    @lazy
    def fields(self) -> Fields:
        batch, _, n = self.members.shape
        return Fields(self.members.reshape(batch, *self.target.truth.shape, n))

    @lazy
    def energy_terms(self) -> tuple[Floats, Floats]:
        return energy_terms(self.members, self.target.truth.ravel())

    def energy(self, fair: bool) -> Floats:
        return batch_energy(self.energy_terms, self.budgets, fair)

    def variogram(self, kind: str, p: float) -> Floats:
        truth, runs = self.target.truth.ravel(), self.target.pairs[kind]
        return batch_variogram(self.members, truth, runs, p, self.budgets)

    def gamma(self, kind: str) -> Floats:
        """The variogram (B, pairs) of order 1/2 itself, on the cell's pairs."""
        from ..._kernels.swaps import pair_moments

        pairs = np.ascontiguousarray(self.target.pairs[kind][:, :2])
        return np.array([pair_moments(members, pairs)[0] for members in self.members])

    def functional(self, name: str) -> tuple[Floats, Floats]:
        """A summary of each path, as (B, K, N), and of the truth, as (K,)."""
        summary, (batch, _, n) = FUNCTIONALS[name], self.members.shape
        return summary(self.fields).reshape(batch, -1, n), summary(self.target.fields).ravel()

    def crps(self, name: str) -> Floats:
        samples, truth = self.functional(name)
        return np.array([batch_crps(samples[:, :, :n], truth) for n in self.budgets]).mean(axis=2).T

    def coverage(self, name: str) -> Floats:
        """The share of outcomes within the central 80% interval of the paths."""
        samples, truth = self.functional(name)
        ranks = [Ranks.among(np.moveaxis(samples[:, :, :n], 2, 0), truth) for n in self.budgets]
        return np.array([own.covered().mean(axis=1) for own in ranks]).T


def _roughness(fields: Floats) -> Floats:
    return np.asarray(np.abs(np.diff(fields, axis=2)).sum(axis=2) / max(fields.shape[2] - 1, 1))


# Each keeps the first and last axes.
FUNCTIONALS: dict[str, Callable[[Fields], Floats]] = {
    "marginal": lambda x: x.values,
    "mean": lambda x: x.means.mean(axis=1),
    "max": lambda x: x.peaks.max(axis=1),
    "total": lambda x: x.means,
    "peak": lambda x: x.peaks,
    "trough": lambda x: x.values.min(axis=2),
    "roughness": lambda x: _roughness(x.values),
}

METRICS: dict[str, Callable[[Ensembles], Floats]] = {
    "Energy": lambda e: e.energy(fair=True),
    "Ch.-VS": lambda e: e.variogram("channel", 0.5),
    "Time-VS": lambda e: e.variogram("time", 0.5),
    "Mean CRPS": lambda e: e.crps("mean"),
    "Max CRPS": lambda e: e.crps("max"),
    "Marginal CRPS": lambda e: e.crps("marginal"),
    "Plain Energy": lambda e: e.energy(fair=False),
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
