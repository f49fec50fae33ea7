"""The calendar on which an item's history and forecast lie, for questions about dates."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

from ...errors import CopulalibError
from ..files.grid import grid_of
from .item_paths import ItemPaths

Answer = TypeVar("Answer")


def spelt(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")


def calendar(part: ItemPaths) -> pd.DatetimeIndex:
    """Every step from one before the history to one after the forecast, absent ones included."""
    if not isinstance(part.times, pd.DatetimeIndex):
        raise CopulalibError(
            "these paths have numbered steps and no dates; count steps, as in "
            "select(steps=slice(0, 7)), or give the history a column of dates"
        )
    times = part.times if part.history_times is None else part.history_times.union(part.times)
    if len(times) == 1:  # it shows no frequency
        return times
    grid = grid_of(times)
    return grid.preceding().append([grid.every(), grid.following(1)])


def once_a_calendar(work: Callable[..., Answer]) -> Callable[..., Answer]:
    """`work(part, *more)`, shared between the items that have the same times, as most do."""
    answers: dict[Any, Answer] = {}

    def shared(part: ItemPaths, *more: object) -> Answer:
        indexes = [times for times in (part.times, part.history_times) if times is not None]
        key = repr(more), *((times.dtype, times.values.tobytes()) for times in indexes)
        if key not in answers:
            answers[key] = work(part, *more)
        return answers[key]

    return shared
