"""Every step of an item's calendar, for questions about dates."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...errors import CopulalibError
from ..files.grid import Grid, grid_of, nearly_even
from .item_paths import ItemPaths

Answer = TypeVar("Answer")


def calendar(part: ItemPaths) -> pd.DatetimeIndex:
    """Every step from one before the history to one after the forecast, absent ones included."""
    if not isinstance(part.times, pd.DatetimeIndex):
        raise CopulalibError(
            "these paths have numbered steps and no dates; count steps, as in "
            "select(steps=slice(0, 7)), or give the history a column of dates"
        )
    if (grid := part.calendar or _guessed(part)) is None or len(grid.times) == 1:
        return part.times
    times = grid.preceding().append([grid.every(), grid.following(1)])
    times = times.tz_convert(part.times.tz) if times.tz else times
    seen = part.history_times
    return times[times.get_loc(seen[0] if seen is not None and len(seen) else part.times[0]) - 1 :]


def _guessed(part: ItemPaths) -> Grid | None:
    """What the times alone show, if anything. Two that are 15 days apart could be half-months."""
    times = part.times if part.history_times is None else part.history_times.union(part.times)
    grid = grid_of(times)
    if grid.filled < 1 and "days of the month" in dict(grid.closed):  # too few to close them all
        grid = nearly_even(times) or grid
    doubtful = len(times) == 2 and grid.unit == "day" and grid.stride not in (1, 7)
    return None if doubtful else grid


def once_a_calendar(work: Callable[..., Answer]) -> Callable[..., Answer]:
    """`work(part, *more)`, shared between the items that have the same times, as most do."""
    answers: dict[Any, tuple[Any, Answer]] = {}

    def shared(part: ItemPaths, *more: object) -> Answer:
        indexes = [times for times in (part.times, part.history_times) if times is not None]
        times = ((own.dtype, getattr(own, "asi8", own.array)) for own in indexes)
        key = repr(more), id(part.calendar), *((t, np.asarray(at).tobytes()) for t, at in times)
        if key not in answers:
            answers[key] = part.calendar, work(part, *more)  # held, so that its id is not reused
        return answers[key][1]

    return shared
