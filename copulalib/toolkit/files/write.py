"""Write a table for people to open, in which their own text stays text."""

import contextlib
import io
import re
from pathlib import Path

import pandas as pd

from ..._support.atomic import atomic
from ..._support.escape import for_csv
from ...errors import CopulalibError
from .names import label, spelt

_KINDS = (".csv", ".xlsx", ".parquet")
_SHEET_ROWS = 1_048_576
_FIRST_DATE = pd.Timestamp("1900-03-01")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def table_kind(path: Path) -> str:
    if path.suffix.lower() not in _KINDS:
        raise CopulalibError(f"{path.name} must end in .csv, .xlsx or .parquet; rename it")
    return path.suffix.lower()


def write_table(path: Path, table: pd.DataFrame, text: list[str]) -> None:
    """As CSV, Excel or Parquet, by the file's ending. The columns `text` hold users' labels."""
    kind = table_kind(path)
    spell = (lambda name: for_csv(label(name))) if kind == ".csv" else label
    table = table.assign(**{name: [spell(cell) for cell in table[name]] for name in text})
    with atomic(path) as temporary:
        if kind == ".csv":  # Excel reads UTF-8 only after a byte-order mark
            table.to_csv(temporary, index=False, encoding="utf-8-sig")
        elif kind == ".xlsx":
            _write_sheet(temporary, table)
        else:
            table.to_parquet(temporary, index=False)


def _write_sheet(path: Path, table: pd.DataFrame) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell

    if len(table) >= _SHEET_ROWS:
        raise CopulalibError(f"{len(table):,} rows do not fit in a sheet; write a .csv file")
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if isinstance(value, pd.Timestamp) and (value.tz is not None or value < _FIRST_DATE):
            value = spelt(value)  # Excel has no time zones, and no earlier dates
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
        text.data_type = "s"  # or "=1+1" becomes a formula, and "#N/A" an error
        return text

    # After a failed write, openpyxl leaves its streams open, and they complain when collected.
    try:
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append([cell(value) for value in row])
        sheet.close()
    except OSError:
        for stream in filter(None, (sheet._rows, sheet._writer)):
            with contextlib.suppress(Exception):
                stream.close()
        raise
    book.save(packed := io.BytesIO())
    path.write_bytes(packed.getvalue())
