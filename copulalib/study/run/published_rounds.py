"""Couple each round of earlier forecasts from what was known by then, and score the paths."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ..._support.lazy import lazy
from ..._support.progress import progress
from ...calibration import Ranks
from ...scores import Standardiser, crps, energy_score, variogram_score
from ...toolkit.backtest.uncertainty import ratio, share
from ...toolkit.paths.origin import Origin, paths_at
from ...toolkit.paths.request import Request
from ...toolkit.tables.rounds import Rounds

WITH_PAST, OWN = "Residual + past", "Own paths"
METHODS = ("IID", "Channel-Time", "Schaake", "Matched", "Residual", WITH_PAST)
COVERAGES = ("One step", "Total", "Grand total")
SCORES = ("Total CRPS", "Time-VS", "Ch.-VS", "Energy")


def _covered(samples: Floats, outcome: Floats) -> float:
    return float(Ranks.among(samples, np.asarray(outcome)).covered().mean())


@dataclass(frozen=True, eq=False)
class Trial:
    """Fixed marginals, floored at zero, on rounds that have every forecast and outcome."""

    rounds: Rounds
    seed: int
    max_context: int
    n: int = 100

    @property
    def outcomes(self) -> Floats:
        return self.rounds.outcomes

    @property
    def cycle(self) -> int:
        """The calendar's cycle, as `couple` takes it at the last round."""
        return Origin.of_round(self.rounds, len(self.rounds) - 1).cycle

    @lazy
    def separate(self) -> float:
        """How many whole horizons the rounds cover."""
        positions = self.rounds.positions
        return len(np.unique(positions)) / int(positions.shape[1])

    def history(self, w: int) -> Floats:
        known = self.rounds.history[:, : self.rounds.known[w]]
        return np.ascontiguousarray(known[:, -self.max_context :])

    def paths(self, w: int, method: str) -> Floats:
        """Paths (N, D, H) for round `w`. Every method gets the same random numbers."""
        return self._draw(w, method)[0]

    def measure(self, w: int, paths: Floats) -> dict[str, float]:
        """The `COVERAGES` of 80% intervals, and the `SCORES` on standardised channels."""
        outcome, standardise = self.outcomes[w], Standardiser.of(self.history(w))
        x, y = standardise(paths), standardise(outcome)
        return {
            "One step": _covered(paths, outcome),
            "Total": _covered(paths.sum(axis=2), outcome.sum(axis=1)),
            "Grand total": _covered(paths.sum(axis=(1, 2)), outcome.sum()),
            "Total CRPS": float(np.mean(crps(x.sum(axis=2), y.sum(axis=1)))),
            "Time-VS": variogram_score(x, y, "time"),
            "Ch.-VS": variogram_score(x, y, "channel"),
            "Energy": energy_score(x, y),
        }

    def run(self, methods: Sequence[str] = METHODS, own: Floats | None = None) -> "Measures":
        """`own` holds paths (W, N, D, H) that are measured as they are, under the name `OWN`."""
        rows, fallbacks = {}, Counter[tuple[str, str]]()
        for w in progress(range(len(self.rounds)), len(self.rounds), "rounds"):
            for method in methods:
                paths, notices = self._draw(w, method)
                rows[method, w] = self.measure(w, paths)
                fallbacks.update((method, notice.partition(";")[0]) for notice in notices)
            if own is not None:
                rows[OWN, w] = self.measure(w, own[w])
        return Measures(self, pd.DataFrame(rows).T.rename_axis(["Method", "Round"]), fallbacks)

    def _draw(self, w: int, method: str) -> tuple[Floats, list[str]]:
        origin = Origin.of_round(self.rounds, w)
        origin = replace(origin, history=np.array(origin.history[:, -self.max_context :]))
        if method != WITH_PAST or origin.past is None or not len(origin.past.leads):
            origin = origin.without_past
        name = "residual" if method == WITH_PAST else method.lower()
        return paths_at(origin, Request.of(self.n, name, "fixed", self.seed + w, lower=0))


@dataclass(frozen=True, eq=False)
class Measures:
    """Summaries are percentages, with 95% intervals that allow for overlapping rounds."""

    trial: Trial
    rows: pd.DataFrame
    """`Trial.measure`, by Method and Round."""
    fallbacks: Counter[tuple[str, str]] = field(default_factory=Counter)
    """In how many rounds each method gave each notice."""

    def coverage(self) -> pd.DataFrame:
        _, channels, steps = self.trial.outcomes.shape
        found = {
            (method, kind): share(
                n * own[kind].to_numpy(), np.full(len(own), n), self.trial.separate
            )
            for method, own in self.rows.groupby("Method", sort=False)
            for kind, n in zip(COVERAGES, (channels * steps, channels, 1), strict=True)
        }
        return 100 * pd.DataFrame(found, ["Covered", "Low", "High"]).T.rename_axis(["Method", "Of"])

    def gains(self, against: str = "IID", scores: Sequence[str] = SCORES) -> pd.DataFrame:
        """By how much each method lowers the summed scores of `against`, and in how many rounds."""
        rows, base = [], self.rows.xs(against)
        for method, own in self.rows.groupby("Method", sort=False):
            for score in scores if method != against else ():
                new, old = own[score].to_numpy(), base[score].to_numpy()
                gain, high, low = 100 * (1 - np.array(ratio(new, old, self.trial.separate)))
                rows.append((method, score, gain, low, high, (new < old).sum(), len(new)))
        columns = ["Method", "Metric", "Delta", "Low", "High", "Ahead", "Rounds"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])
