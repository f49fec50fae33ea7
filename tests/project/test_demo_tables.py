"""The notebooks, as nbval has just run them, saved the committed tables."""

import csv
import os
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DEMO = ROOT / "outputs" / "demo"
script = runpy.run_path(str(ROOT / "scripts" / "compare_tables.py"))


def test_the_notebooks_save_the_committed_tables(request):
    if len({item.path for item in request.session.items if item.path.suffix == ".ipynb"}) < 20:
        pytest.skip("it follows all the notebooks, as in `make test`")
    assert script["disagreements"](DEMO, Path(os.environ["COPULALIB_OUTPUTS"], "demo")) == {}


@pytest.mark.parametrize("table", sorted(DEMO.glob("tables/*.csv")), ids=lambda path: path.stem)
def test_the_comparison_notices_a_column_that_is_set_to_zero(table):
    header, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
    for name, column in zip(header, zip(*rows, strict=True), strict=True):
        if any(cell.strip("-0.") not in ("", "1") for cell in column):  # more than a last digit
            moved = max(script["difference"]("0", cell) for cell in column)
            assert moved > script["ROOM"].get(table.stem, 0), name
