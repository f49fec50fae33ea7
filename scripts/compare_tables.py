"""Check that two output folders hold the same tables, up to the differences between CPUs.

With `--measure`, print how far each table differs, which is how `ROOM` was sized.
"""

import csv
import itertools
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path

ROOM = {"candidates": 0.03, "matched_gain": 0.06, "matched_other_scores": 0.09}
"""What a number may differ by, besides one in its last digit, in the tables that need more.

Matched's swaps can turn on a last bit. Each is three times the difference measured with BLAS,
numba, numpy and torch held to their kernels for a CPU without AVX2.
"""


def difference(found: str, expected: str) -> float:
    """How far two cells differ beyond their rounding. Text and counts must be equal."""
    try:
        new, old = Decimal(found), Decimal(expected)
    except InvalidOperation:
        return 0.0 if found == expected else float("inf")
    rounding = Decimal(10) ** -len(expected.partition(".")[2]) if "." in expected else 0
    return 0.0 if found == expected else max(float(abs(new - old) - rounding), 0.0)


def largest_difference(found: Path, expected: Path) -> float:
    cells = (
        itertools.chain.from_iterable(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        for path in (found, expected)
    )
    return max(difference(*pair) for pair in itertools.zip_longest(*cells, fillvalue="absent"))


def differences(expected: Path, found: Path) -> dict[str, float]:
    tables = sorted((expected / "tables").glob("*.csv"))
    if not tables:
        raise SystemExit(f"{expected} holds no tables")
    return {
        table.stem: largest_difference(found / "tables" / table.name, table) for table in tables
    }


def disagreements(expected: Path, found: Path) -> dict[str, float]:
    return {name: d for name, d in differences(expected, found).items() if d > ROOM.get(name, 0)}


if __name__ == "__main__":
    folders = Path(sys.argv[1]), Path(sys.argv[2])
    if "--measure" in sys.argv:
        print({name: d for name, d in differences(*folders).items() if d})
    elif found := disagreements(*folders):
        raise SystemExit(f"These tables differ, by up to: {found}")
    else:
        print("The tables agree.")
