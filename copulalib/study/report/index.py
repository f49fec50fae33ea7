"""The front pages of an output folder: the findings, the tables and figures, and the provenance."""

import itertools
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from ..._support.escape import for_markdown
from ..places import shipped, shipped_notebooks
from ..results.means import baseline_note
from ..results.paper_tables import PAPER_NUMBERS
from .sentences import counted, listed

VERDICTS_NOTEBOOK = "15_published_and_reproduced"
TABLES_NOTEBOOK = "20_the_papers_tables"
READING_ORDER = {
    "The paper": (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15),
    "Beyond the paper": (11, 12, 13, 16, 19),
    "Your own data": (0, 17, 18),
}
_TERMS = (
    "IID samples every channel and step independently; Channel-Time is the paper's coupling. "
    "Time-VS scores how steps move together, Ch.-VS how channels do, and Energy the whole path. "
    "Lower is better, and skill is the percentage by which a method lowers IID's score. "
    "The intervals on these are 95%."
)


def _parts() -> dict[str, list[str]]:
    """The names of the shipped notebooks, in reading order."""
    sources = shipped_notebooks()
    return {
        part: [path.stem for number in numbers for path in sources if int(path.name[:2]) == number]
        for part, numbers in READING_ORDER.items()
    }


def reading_order() -> list[str]:
    return list(itertools.chain(*_parts().values()))


def title(notebook: str) -> str:
    """In Markdown, a shipped notebook's number and question. A user's own goes by its name."""
    source = shipped("notebooks") / f"{notebook}.py"
    text = source.read_text(encoding="utf-8") if source.is_file() else ""
    question = re.search(r"^# # (.+)", text, re.MULTILINE)
    return f"{notebook[:2]} {question[1]}" if question else for_markdown(notebook.replace("_", " "))


def _linked(notebook: str, pages: Mapping[str, str]) -> str:
    text = title(notebook)
    return f"[{text}](notebooks/{quote(pages[notebook])})" if notebook in pages else text


def _outdated(entries: list[dict[str, Any]]) -> str:
    """The mark of results that an earlier run made, from something that has changed since."""
    causes = dict.fromkeys(cause for entry in entries for cause in entry["outdated"])
    return f" **Out of date: made with other {listed(causes)}.**" if causes else ""


def _in_the_paper(entries: list[dict[str, Any]]) -> str:
    numbers = {PAPER_NUMBERS.get(e["name"]) for e in entries if e["kind"] in ("table", "figure")}
    own = [number for number in dict.fromkeys(PAPER_NUMBERS.values()) if number in numbers]
    return f" *The paper's {listed(own)}.*" if own else ""


def _findings(entries: list[dict[str, Any]], pages: Mapping[str, str]) -> list[str]:
    """The main finding, and then a line for each notebook that has left anything."""
    answers = {
        **dict.fromkeys(pages, "*This run has saved nothing from it, so its page may be old.*"),
        **{entry["notebook"]: "*It has saved results, but no answer.*" for entry in entries},
        **{e["notebook"]: for_markdown(e["text"]) for e in entries if e["kind"] == "answer"},
    }
    for notebook in answers:
        own = [entry for entry in entries if entry["notebook"] == notebook]
        answers[notebook] += _in_the_paper(own) + _outdated(own)
    blocks = []
    if answers.pop(TABLES_NOTEBOOK, None):
        blocks.append(f"**{_linked(TABLES_NOTEBOOK, pages)}**, published beside reproduced.")
    if main := answers.get(VERDICTS_NOTEBOOK):
        blocks.append(f"**{_linked(VERDICTS_NOTEBOOK, pages)}** {main}")
        answers[VERDICTS_NOTEBOOK] = "See the top of this page."
    blocks.append(f"<sub>{_TERMS}</sub>")
    order = reading_order()
    for part, notebooks in {**_parts(), "Other notebooks": sorted({*answers} - {*order})}.items():
        lines = [f"- **{_linked(n, pages)}** {answers[n]}" for n in notebooks if n in answers]
        blocks += [f"## {part}", "\n".join(lines)] if lines else []
    if absent := sorted(notebook[:2] for notebook in order if notebook not in answers):
        blocks.append(f"Notebooks not run: {', '.join(absent)}.")
    return blocks


def _entry(entry: dict[str, Any]) -> str:
    name, mark = entry["name"], _outdated([entry])
    if entry["kind"] == "scores":
        return f"Scores: [{name}.parquet](scores/{name}.parquet).{mark}"
    caption = for_markdown(entry["caption"])
    if entry["kind"] == "csv":
        return f"[{name}.csv](tables/{name}.csv): {caption}{mark}"
    if entry["kind"] == "figure":
        return f"![{caption}](figures/{name}.png)\n\n{caption}{mark}"
    links = f"[CSV](tables/{name}.csv), [LaTeX](tables/{name}.tex)"
    return f"**`{name}`** ({links}). {caption}{mark}\n\n{entry['markdown']}"


def _tables(entries: list[dict[str, Any]], pages: Mapping[str, str]) -> list[str]:
    saved, blocks = [entry for entry in entries if entry["kind"] != "answer"], []
    for notebook in dict.fromkeys([*reading_order(), *(entry["notebook"] for entry in saved)]):
        if own := [_entry(entry) for entry in saved if entry["notebook"] == notebook]:
            blocks += [f"## {_linked(notebook, pages)}", *own]
    return blocks or ["No notebook has saved any yet."]


def _provenance(about: dict[str, Any]) -> list[str]:
    packages = ", ".join(f"{name} {v}" for name, v in about["packages"].items() if v)
    lines = [
        f"- copulalib {about['copulalib']} (source digest `{about['code'][:12]}`), "
        f"Python {about['python']}, {packages}.",
        f"- Seed {about['params']['seed']}; {about['params']['bootstrap']} bootstrap replicates.",
    ]
    for backbone in about["backbones"]:
        settings = ", ".join(f"{key} = {value}" for key, value in backbone["settings"].items())
        parts = [backbone["checkpoint"], " and ".join(backbone["modes"]), settings]
        if backbone.get("commit"):
            parts.insert(1, f"revision {backbone['commit']}")
        if backbone["from_cache_only"]:
            parts.append("the model was absent, so forecasts came from the cache")
        described = for_markdown(f"{backbone['name']}: {'; '.join(filter(None, parts))}")
        lines.append(f"- {described}; weights `{backbone['weights'][:12]}`.")
    lines += [
        f"- {for_markdown(task['name'])}: {task['cells']} cells, data `{task['data'][:12]}`."
        for task in about["tasks"]
    ]
    lines += [
        f"- {for_markdown(f'The data of {name}: {publisher}')}."
        for name, publisher in about.get("credits", {}).items()
    ]
    return ["In full: [provenance.json](provenance.json).", "\n".join(lines)]


def front_pages(
    entries: list[dict[str, Any]], about: dict[str, Any], pages: Mapping[str, str]
) -> dict[str, str]:
    """Each file's text. `pages` names the file of each notebook that is published beside them."""
    names = [backbone["name"] for backbone in about["backbones"]]
    tasks, cells = len(about["tasks"]), sum(task["cells"] for task in about["tasks"])
    run = (
        f"{for_markdown(listed(names))} on {counted(tasks, 'task')}, in {counted(cells, 'cell')} "
        f"(a cell is an item at a forecast origin). {baseline_note(names)}"
    ).strip()
    notes = for_markdown(" ".join(about["notes"]))
    links = "[Tables and figures](tables.md) · [Provenance and credits](provenance.md)"
    back = "[The findings](README.md)"
    contents = {
        "README.md": ("Results", [*_findings(entries, pages), "---", links]),
        "tables.md": ("Tables and figures", [back, *_tables(entries, pages)]),
        "provenance.md": ("Provenance", [back, *_provenance(about)]),
    }
    head = [run, f"> {notes}"] if notes else [run]
    if old := sorted({entry["notebook"] for entry in entries if entry["outdated"]}):
        order = reading_order()
        names = [name[:2] if name in order else name for name in old]
        head.append(
            f"> **Some results of {for_markdown(listed(names))} are out of date**, and marked so. "
            "An earlier run made them, which this page and the provenance do not describe. Run "
            "those notebooks again."
        )
    return {
        file: "\n\n".join([f"# {topic} of the `{about['profile']}` profile", *head, *blocks]) + "\n"
        for file, (topic, blocks) in contents.items()
    }
