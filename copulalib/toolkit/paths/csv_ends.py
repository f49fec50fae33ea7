"""How a CSV file of paths shows that it is whole, in a way that no other reader notices.

Every label and time is quoted, but for the times of the first row and of the last.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv

from ...errors import CopulalibError

_TEXT = rb'"(?:[^"]|"")*+"'
_BEGUN = re.compile(rb"[^\n]*\n" + _TEXT + b"," + _TEXT + rb',[^"]')
_ENDED = re.compile(rb'",[^",]+,\d+,[^,]+\n\Z')
_LOOKED_AT = 65_536


def write_rows(file: Any, tables: Iterable[pa.Table]) -> None:
    options = csv.WriteOptions(include_header=False)

    def marked(row: pa.Table) -> bytes:
        csv.write_csv(row, text := pa.BufferOutputStream(), options)
        return re.sub(rb'"([^"]*)"(,[^,]*,[^,]*\n)\Z', rb"\1\2", text.getvalue().to_pybytes())

    held, begun = None, False
    for table in tables:
        held = table if held is None else pa.concat_tables([held, table])
        if len(held) > 1 and not begun:
            file.write(marked(held[:1]))
            held, begun = held[1:], True
        csv.write_csv(held[: len(held) - 1], file, options)
        held = held[len(held) - 1 :]
    if begun:
        file.write(marked(held))
    else:
        csv.write_csv(held, file, options)


def require_whole(path: Path) -> None:
    """A file of an earlier release, or one that another program saved, can only end mid-row."""
    with path.open("rb") as file:
        head = file.read(_LOOKED_AT)
        file.seek(max(file.seek(0, 2) - _LOOKED_AT, 0))
        tail = file.read()
    first = _BEGUN.match(head)
    last = _ENDED.search(tail.rstrip(b"\r\n")[-400:] + b"\n")
    several = first and b"\n" in head[first.end() :].rstrip(b"\r\n")
    if (tail and not tail.endswith((b"\n", b"\r"))) or (first and not (last and several)):
        raise CopulalibError(
            f"{path.name} is cut short: it does not end with its last row; write or copy it again. "
            "To keep a part of it, load the whole file, select, and save that"
        )
