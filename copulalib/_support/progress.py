"""Progress on standard error, for work that takes more than a moment."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
# A batch run names a file here, and relays what a kernel writes to it to its own terminal.
RELAY_VARIABLE = "COPULALIB_PROGRESS_FILE"
_BAR_SECONDS, _LOG_SECONDS = 2.0, 5.0


@dataclass(eq=False)
class _Count:
    what: str
    total: int
    sizes: Sequence[float] | None = None
    done: int = 0

    def __str__(self) -> str:
        return f"{self.what} {self.done:,}/{self.total:,}"

    def time_left(self, elapsed: float) -> list[str]:
        """An estimate, if the items' sizes are known and one is done."""
        if not (self.sizes and self.done):
            return []
        seconds = elapsed * sum(self.sizes[self.done :]) / sum(self.sizes[: self.done])
        return [f"about {duration(seconds)} left"]


def duration(seconds: float) -> str:
    """
    >>> duration(42.2), duration(600)
    ('42 s', '10 min')
    """
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


_counts: list[_Count] = []
"""The loops under way, outermost first."""


def progress(
    items: Iterable[Item], total: int, what: str, sizes: Sequence[float] | None = None
) -> Iterator[Item]:
    """A bar in a terminal or a notebook, and a line every few seconds in a log.

    It runs by the clock, so one long item shows too. A loop inside another joins that one's line.
    `sizes` gives the work that each item takes, for an estimate of the time left.
    """
    count, finished = _Count(what, total, sizes), threading.Event()
    display = threading.Thread(target=_display, args=(count, finished), daemon=True)
    _counts.append(count)
    try:
        if _counts[0] is count:
            display.start()
        for item in items:
            yield item
            count.done += 1
    finally:
        _counts.remove(count)
        finished.set()
        if display.is_alive() and not sys.is_finalizing():
            display.join(1)


def status(text: str) -> None:
    """One line on what is going on. Unlike a warning, it casts no doubt on the result."""
    relay = os.environ.get(RELAY_VARIABLE)
    with contextlib.suppress(OSError):
        if relay is None:
            print(text, file=sys.stderr, flush=True)
        else:
            with open(relay, "w", encoding="utf-8") as file:
                file.write(text)


def _inner_loops() -> list[str]:
    """Of threads that are in the same loop, the one that began first."""
    first: dict[str, _Count] = {}
    for count in _counts[1:]:
        first.setdefault(count.what, count)
    return [str(count) for count in first.values() if count.total > 1]


def _display(count: _Count, finished: threading.Event) -> None:
    start, relayed = time.monotonic(), RELAY_VARIABLE in os.environ
    if relayed or not ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
        while not finished.wait(1 if relayed else _LOG_SECONDS):
            elapsed = time.monotonic() - start
            times = [f"{elapsed:.0f} s", *count.time_left(elapsed)]
            status(", ".join([str(count), *_inner_loops(), *times]))
    elif not finished.wait(_BAR_SECONDS):
        from tqdm import tqdm

        # tqdm's own estimate takes all items to be of one size.
        form = "{l_bar}{bar}| {n}/{total} [{elapsed}{postfix}]" if count.sizes else None
        with tqdm(None, count.what, count.total, leave=False, smoothing=0, bar_format=form) as bar:
            bar.start_t -= time.monotonic() - start
            while not finished.is_set():
                bar.n = count.done
                left = count.time_left(time.monotonic() - start)
                bar.set_postfix_str(", ".join([*_inner_loops(), *left]))
                finished.wait(0.25)
