"""One profile's outputs, as the report's templates see them. Whatever is missing raises."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from copulalib._support.escape import for_latex
from copulalib.errors import CopulalibError
from copulalib.study.report.outputs import read_saved
from copulalib.study.results.means import pooled_backbones

LONGEST_UNBROKEN = 36  # rows of a table that must stay on one page
Tex = Markup
"""LaTeX source, which is also what a template's macro gives. Any other text is escaped."""


def typeset(value: object) -> Tex:
    if isinstance(value, Tex):
        return value
    if isinstance(value, float):
        raise CopulalibError(f"the report quotes {value} unrounded; use `number`")
    text = re.sub(r"(?<![\w.-])-(?=\d)", "$-$", for_latex(str(value)))
    return Tex(re.sub(r"(?<![\w-])rho\b", r"$\\rho$", text))


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            contents, self.about = (
                json.loads((folder / name).read_text(encoding="utf-8"))
                for name in ("contents.json", "provenance.json")
            )
        except FileNotFoundError:
            raise self._lacks("study") from None
        self.entries: dict[str, dict[str, Any]] = contents["entries"]
        self.profile: str = self.about["profile"]
        self.backbones = [backbone["name"] for backbone in self.about["backbones"]]
        self.pooled = pooled_backbones(self.backbones)
        self.files: dict[str, Path] = {}
        """The pictures that the report uses, by their name in it."""

    def _lacks(self, what: str) -> CopulalibError:
        return CopulalibError(f"{self.folder} holds no {what}; run `make study` on that profile")

    def _entry(self, kind: str, name: str) -> dict[str, Any]:
        if f"{kind} {name}" not in self.entries:
            raise self._lacks(f"{kind} {name}")
        return self.entries[f"{kind} {name}"]

    def _read(self, name: str, index: Sequence[str]) -> pd.DataFrame:
        return read_saved(self.folder / "tables" / f"{name}.csv", index)

    def has(self, table: str) -> bool:
        return f"table {table}" in self.entries

    def at(self, table: str, *labels: object) -> Any:
        """A table; or what it holds under row labels, outermost first, and then a column."""
        found = self._read(table, self._entry("table", table)["labels"])
        for label in map(str, labels):
            if label not in found.index.get_level_values(0):
                raise self._lacks(f"value {' / '.join(map(str, labels))} in the table {table}")
            found = found.loc[label]
        return found

    def long(self, name: str, *index: str) -> pd.DataFrame:
        """A table that was saved as CSV alone, under these columns."""
        self._entry("csv", name)
        return self._read(name, index)

    def gain(self, table: str, *labels: object) -> pd.Series:
        """A row with an interval, as `findings.compared` takes it."""
        return self.at(table, *labels).rename({"Gain": "Delta", "Skill": "Delta"})

    def answer(self, notebook: str) -> str:
        """What a notebook, named by its number, concluded."""
        for entry in self.entries.values():
            if entry["kind"] == "answer" and entry["notebook"].startswith(notebook):
                return str(entry["text"])
        raise self._lacks(f"answer from notebook {notebook}")

    def _label(self, name: str) -> str:
        return f"{self.profile.encode().hex()}-{name.replace('_', '-')}"

    def see(self, kind: str, name: str) -> Tex:
        """A reference to a table or a figure."""
        self._entry(kind, name)
        return Tex(rf"{kind.capitalize()}~\ref{{{kind}-{self._label(name)}}}")

    def figure(self, name: str, width: float = 1, prefix: str = "") -> Tex:
        caption = typeset(prefix + self._entry("figure", name)["caption"])
        self.files[f"{self._label(name)}.png"] = self.folder / "figures" / f"{name}.png"
        return Tex(rf"\plot{{{width}}}{{{self._label(name)}}}{{{caption}}}")

    def table(self, name: str, comment: str, prefix: str = "") -> Tex:
        """With a comment on how to read it, and without the notes, which the report gives once."""
        caption = typeset(prefix + self._entry("table", name)["caption"])
        source = (self.folder / "tables" / f"{name}.tex").read_text(encoding="utf-8")
        tabular = source[: source.index(r"\end{tabular}")].removeprefix(r"\begin{tabular}")
        columns, _, rows = tabular.partition("\n")
        macro = "result"
        if rows.count("\n") > LONGEST_UNBROKEN:
            macro, rows = "longresult", rows.replace(r"\midrule", r"\midrule\endhead", 1)
        body = f"{columns.replace('p{', 'P{')}\n{rows}"
        return Tex(rf"\{macro}{{{self._label(name)}}}{{{caption}}}{{{typeset(comment)}}}{{{body}}}")
