"""Collect the audit's checks, and fail the run if one fails."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...errors import CopulalibError


def gap(first: ArrayLike, second: ArrayLike) -> float:
    """The largest difference, relative to the values where they exceed 1. Gaps must coincide."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if a.shape != b.shape or (np.isnan(a) != np.isnan(b)).any():
        return np.inf
    return float(np.nanmax(np.abs(a - b) / np.maximum(np.abs(b), 1), initial=0))


@dataclass
class Audit:
    rows: list[dict[str, object]] = field(default_factory=list)

    def record(self, check: str, gaps: Iterable[Iterable[float]], tolerance: float) -> None:
        """`gaps` holds groups of discrepancies, such as one group for each cell."""
        values = [value for group in gaps for value in group]
        failures = sum(not value <= tolerance for value in values)
        result = "FAILED" if failures else "passed" if values else "not run"
        counts = {"Comparisons": len(values), "Failures": failures}
        self.rows.append(
            {"Check": check, **counts, "Tolerance": f"{tolerance:g}", "Result": result}
        )

    def require_passed(self) -> None:
        failed = [str(row["Check"]) for row in self.rows if row["Failures"]]
        if failed:
            raise CopulalibError(f"the audit failed: {'; '.join(failed)}. Do not use these results")
