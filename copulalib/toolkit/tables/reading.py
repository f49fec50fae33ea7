"""What each column was taken for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import listing


@dataclass(frozen=True)
class Reading:
    """How the tables were read. It prints as two lines."""

    time: tuple[Any, ...] = ()
    """The column or columns of the time; none if the rows were taken as consecutive steps."""
    step: str = ""
    ids: tuple[Any, ...] = ()
    """The columns that tell the items apart."""
    items: int = 1
    channels: tuple[Any, ...] = ()
    levels: Mapping[Any, float] = field(default_factory=dict)
    """The level of each quantile column."""
    ignored: tuple[Any, ...] = ()
    unforecast: tuple[str, ...] = ()
    """The history's series that have no forecast."""
    covariates: Mapping[str, bool] = field(default_factory=dict)
    """Whether each is known ahead."""

    def __str__(self) -> str:
        time = " + ".join(repr(str(name)) for name in self.time) or "the order of the rows"
        ids = f"{listing(self.ids)} ({self.items:,} in all)" if self.ids else "none"
        pairs = [
            str(name) if str(name) == f"{level:g}" else f"{name}={level:g}"
            for name, level in self.levels.items()
        ]
        shown = pairs if len(pairs) < 10 else [*pairs[:3], "...", f"{pairs[-1]} ({len(pairs)})"]
        levels = f"levels: {', '.join(shown)}; " if pairs else ""
        rest = f"; not forecast: {listing(self.unforecast, 4)}" if self.unforecast else ""
        used = [f"{name!r}{' (known ahead)' * ahead}" for name, ahead in self.covariates.items()]
        levels += f"covariates: {', '.join(used)}; " if used else ""
        return (
            f"time: {time}; step: {self.step}; ids: {ids}; channels: {listing(self.channels, 6)}\n"
            f"{levels}ignored: {listing(self.ignored, 8) or 'nothing'}{rest}"
        )
