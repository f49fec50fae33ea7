"""Turn the executed copies of a demo run into the committed .ipynb files."""

from pathlib import Path

import jupytext
import nbformat

ROOT = Path(__file__).resolve().parent.parent


def refresh(source: Path) -> None:
    name = source.with_suffix(".ipynb").name
    executed = nbformat.read(ROOT / "outputs" / "demo" / "executed" / name, 4).cells
    executed = [cell for cell in executed if "injected-parameters" not in cell.metadata.tags]
    notebook = jupytext.read(source)
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    count = 0
    for i, (cell, ran) in enumerate(zip(notebook.cells, executed, strict=True)):
        if cell.source != ran.source:
            raise SystemExit(f"{source.name} changed after the run; run `make notebooks` again")
        cell.id = f"cell-{i}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            cell.outputs = [output for output in ran.outputs if output.get("name") != "stderr"]
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = count
    nbformat.write(notebook, source.with_name(name))


if __name__ == "__main__":
    for path in sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.py")):
        refresh(path)
