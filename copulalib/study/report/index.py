"""The README of an output folder: the findings first, then every table and figure."""

import itertools
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from ..._support.escape import for_markdown
from ..places import shipped
from ..results.means import baseline_note

VERDICTS_NOTEBOOK = "15_published_and_reproduced"


def _topic(notebook: str) -> str:
    number, _, topic = notebook.partition("_")
    return for_markdown(f"{number} {topic.replace('_', ' ').capitalize()}".strip())


def _question(notebook: str) -> str:
    """The title of a shipped notebook; a user's own notebook goes by its name."""
    source = shipped("notebooks") / f"{notebook}.py"
    text = source.read_text(encoding="utf-8") if source.is_file() else ""
    title = re.search(r"^# # (.+)", text, re.MULTILINE)
    return f"{notebook[:2]} {title[1]}" if title else _topic(notebook)


def _findings(answers: Mapping[str, str], pages: Mapping[str, str]) -> list[str]:
    blocks = []
    for notebook in sorted({*answers, *pages}, key=lambda name: (name != VERDICTS_NOTEBOOK, name)):
        title = _question(notebook)
        if notebook in pages:
            title = f"[{title}](notebooks/{quote(pages[notebook])})"
        blocks.append(f"**{title}** {for_markdown(answers.get(notebook, ''))}".strip())
    return ["## Findings", *blocks] if blocks else []


def _entry(entry: dict[str, Any]) -> str:
    name = entry["name"]
    if entry["kind"] == "scores":
        return f"Scores for each cell: [{name}.parquet](scores/{name}.parquet)."
    caption = for_markdown(entry["caption"])
    if entry["kind"] == "csv":
        return f"[{name}.csv](tables/{name}.csv): {caption}"
    if entry["kind"] == "figure":
        return f"![{caption}](figures/{name}.png)\n\n{caption}"
    links = f"[CSV](tables/{name}.csv), [LaTeX](tables/{name}.tex)"
    return f"**`{name}`** ({links}). {caption}\n\n{entry['markdown']}"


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
    return ["## Provenance", "In full: [provenance.json](provenance.json).", "\n".join(lines)]


def render_readme(
    entries: list[dict[str, Any]], about: dict[str, Any], pages: Mapping[str, str]
) -> str:
    """`pages` names the file of each notebook that is published beside the README."""
    answers = {entry["notebook"]: entry["text"] for entry in entries if entry["kind"] == "answer"}
    entries = [entry for entry in entries if entry["kind"] != "answer"]
    notes = for_markdown(" ".join(about["notes"]))
    names = [backbone["name"] for backbone in about["backbones"]]
    backbones = " ".join(filter(None, [for_markdown(", ".join(names)) + ".", baseline_note(names)]))
    cells = sum(task["cells"] for task in about["tasks"])
    blocks = [
        f"# Results of the `{about['profile']}` profile",
        f"Tasks: {len(about['tasks'])}. Cells (an item at a forecast origin): {cells}. Backbones: "
        f"{backbones} The notebooks generate this page.",
        "Scores are better when lower: Time-VS judges how steps move together, Ch.-VS how channels "
        "do, and Energy the whole path. Skill is the percentage by which a method lowers the score "
        "of IID, which samples every channel and step independently. Intervals are 95%.",
        *([f"> {notes}"] if notes else []),
        *_findings(answers, pages),
    ]
    for notebook, group in itertools.groupby(entries, lambda entry: entry["notebook"]):
        blocks += [f"## {_topic(notebook)}", *map(_entry, group)]
    return "\n\n".join([*blocks, *_provenance(about)]) + "\n"
