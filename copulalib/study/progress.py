"""Progress bars that stay out of a notebook's recorded output."""

import os
import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
# A batch run names a file here, and relays what a kernel writes to it to its own terminal.
RELAY_VARIABLE = "COPULALIB_PROGRESS_FILE"


def progress(items: Iterable[Item], total: int, what: str) -> Iterable[Item]:
    relay = os.environ.get(RELAY_VARIABLE)
    if relay is None:
        yield from tqdm(items, what, total, leave=False, delay=2, file=sys.stderr)
        return
    for done, item in enumerate(items, 1):
        with open(relay, "w", encoding="utf-8") as file:
            file.write(f"{what} {done}/{total}" if done < total else "")
        yield item
