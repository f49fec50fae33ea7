"""One profile's outputs, as the report's templates see them. Whatever is missing raises."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from macros import Tex, typeset

from copulalib._support.escape import for_latex
from copulalib.errors import CopulalibError
from copulalib.study.report.outputs import read_saved, read_scores
from copulalib.study.results.means import common_support, skill

PAGE_ROWS, PAGE_CHARACTERS = 50, 2500  # of a table that fits on one page


def _pages(rows: list[str]) -> Iterator[list[str]]:
    page: list[str] = []
    for row in rows:
        if len(page) == PAGE_ROWS or sum(map(len, page)) > PAGE_CHARACTERS:
            yield page
            page = []
        page.append(row)
    yield page


class Results:
    """`prefix` keeps the labels and pictures of a second profile apart from the report's own."""

    def __init__(self, folder: Path, prefix: str = "") -> None:
        self.folder, self.prefix = folder, prefix
        try:
            contents, self.about = (
                json.loads((folder / name).read_text(encoding="utf-8"))
                for name in ("contents.json", "provenance.json")
            )
        except FileNotFoundError:
            raise self._lacks("study") from None
        self.entries: dict[str, dict[str, Any]] = {
            key: entry for key, entry in contents["entries"].items() if not entry.get("outdated")
        }
        self.backbones = [backbone["name"] for backbone in self.about["backbones"]]
        self.notes = " ".join(self.about["notes"])
        self.files: dict[str, Path] = {}
        """The pictures that the report uses, by their name in it."""

    def _lacks(self, what: str) -> CopulalibError:
        return CopulalibError(f"{self.folder} holds no {what}; run `make study` on that profile")

    def _entry(self, kind: str, name: str) -> dict[str, Any]:
        if f"{kind} {name}" not in self.entries:
            raise self._lacks(f"{kind} {name}")
        return self.entries[f"{kind} {name}"]

    def at(self, table: str, *labels: object) -> Any:
        """A table; or what it holds under row labels, outermost first, and then a column."""
        index = self._entry("table", table)["labels"]
        found = read_saved(self.folder / "tables" / f"{table}.csv", index)
        for label in map(str, labels):
            if label not in found.index.get_level_values(0):
                raise self._lacks(f"value {' / '.join(map(str, labels))} in the table {table}")
            found = found.loc[label]
        return found

    def long(self, name: str, *index: str) -> pd.DataFrame:
        """A table that was saved as CSV alone, under these columns."""
        self._entry("csv", name)
        return read_saved(self.folder / "tables" / f"{name}.csv", index)

    def skills(self, scores: str, *by: str) -> pd.DataFrame:
        """Skill from a saved score table, under these columns, of which Method must be one."""
        self._entry("scores", scores)
        return skill(common_support(read_scores(self.folder / "scores" / f"{scores}.parquet")), by)

    def _caption(self, kind: str, name: str, comment: str) -> Tex:
        """The report's own notes are at the foot of every page. Another profile's go here."""
        parts = [self._entry(kind, name)["caption"], comment, self.notes if self.prefix else ""]
        return typeset(" ".join(filter(None, parts)))

    def figure(self, name: str, comment: str = "", width: float = 1) -> Tex:
        """A saved figure under its saved caption, with the label figure-NAME."""
        caption, label = self._caption("figure", name, comment), self.prefix + name
        self.files[f"{label}.png"] = self.folder / "figures" / f"{name}.png"
        return Tex(rf"\plot{{{width}}}{{{label}}}{{{caption}}}")

    def table(self, name: str, comment: str = "") -> Tex:
        """A saved table under its saved caption, with the label table-NAME."""
        caption = self._caption("table", name, comment)
        source = (self.folder / "tables" / f"{name}.tex").read_text(encoding="utf-8")
        head, _, rest = source.partition("\\midrule\n")
        rows, _, notes = rest.partition("\\bottomrule\n\\end{tabular}")
        columns, _, header = head.partition("\n")
        head = columns.replace("p{", "P{") + "\n" + header
        notes = notes.replace(for_latex(self.notes), "", 1).strip()
        parts = [
            rf"\fit{{{head}\midrule {' '.join(page)}\bottomrule\end{{tabular}}}}{notes}"
            for page in _pages(rows.splitlines())
        ]
        first = rf"\results{{{self.prefix}{name}}}{{{caption}}}{{{parts[0]}}}"
        return Tex("\n".join([first, *(rf"\continued{{{part}}}" for part in parts[1:])]))
