import re
from pathlib import Path

from copulalib.study import params
from copulalib.study.run.headless import notebook_sources

MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "study.md").read_text(encoding="utf-8")


def test_the_manual_names_every_params_key():
    keys = {key for model in params.Strict.__subclasses__() for key in model.model_fields}
    assert keys - set(re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", MANUAL)))) == set()


def test_the_manual_lists_every_notebook():
    listing = MANUAL.partition("## Notebooks")[2].partition("\n## ")[0]
    assert [path.stem for path in notebook_sources() if f"| {path.stem[:2]} |" not in listing] == []
