"""Write outputs/README.md: the two verdicts on each of the paper's results, and their evidence."""

import json
import sys
from pathlib import Path

import pandas as pd

from copulalib._support.escape import for_markdown
from copulalib.study.report.formats import Table
from copulalib.study.report.index import VERDICTS_NOTEBOOK
from copulalib.study.report.outputs import read_saved
from copulalib.study.report.sentences import listed
from copulalib.study.results.claims import RESULTS
from copulalib.study.results.means import pooled_backbones
from copulalib.study.results.replication import ELSEWHERE
from copulalib.study.results.verdicts import READING

OUTPUTS = Path(__file__).resolve().parent.parent / "outputs"
PROFILES = ("paper", "field", "demo")


def described(folder: Path) -> dict[str, object]:
    about = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
    backbones = pooled_backbones([backbone["name"] for backbone in about["backbones"]])
    counts = read_saved(folder / "tables" / "claim_counts.csv", ["Topic"])
    return {
        "Tasks": len(about["tasks"]),
        "Backbones": listed(backbones),
        **counts.loc["All stated results"].drop("Claims"),
        "Caveats": " ".join(about["notes"]),
    }


def skills(tables: Path) -> pd.DataFrame:
    long = read_saved(tables / "skill_elsewhere.csv", ["Setting", "Backbone", "Tasks", "Score"])
    text = long.apply("{0.Skill:z.1f} [{0.Low:z.1f}, {0.High:z.1f}]".format, axis=1)
    return text.unstack("Score", sort=False).rename({"This run": "The paper's"}, level="Setting")


def verdicts(tables: Path) -> pd.DataFrame:
    claims = read_saved(tables / "claims.csv", ["No."])
    claims.loc[claims["Kind"] == READING, "Claim"] += " (read from a table)"
    columns = ["Claim", "Reproduced", "Carries over", "Verdict", *ELSEWHERE]
    results = claims.loc[claims["Topic"].isin(list(RESULTS)), columns]
    return results.rename(columns={"Verdict": "The paper's set-up"})


def page(outputs: Path) -> str:
    tables = outputs / "paper" / "tables"
    entries = json.loads((tables.parent / "contents.json").read_text(encoding="utf-8"))["entries"]
    own = [entry for entry in entries.values() if entry["notebook"] == VERDICTS_NOTEBOOK]
    profiles = pd.DataFrame([described(outputs / name) for name in PROFILES], PROFILES)
    links = listed(f"[`{name}`]({name}/README.md)" for name in PROFILES)
    blocks = [
        "# Are the paper's claims reproduced, and do they carry over?",
        *(for_markdown(entry["text"]) for entry in own if entry["kind"] == "answer"),
        f"Results are committed for {links}, and scores and tables for [`relatives`](relatives). "
        "`scripts/compare_verdicts.py` writes this page from them.",
        "## The gains in each setting",
        for_markdown(entries["table skill_elsewhere"]["caption"]),
        Table(skills(tables)).markdown(),
        "## Each result",
        "*Reproduced* is the paper's own test, on its set-up. *Carries over* sums up the last four "
        "columns, which hold our strict verdicts. A claim that does not carry over is not refuted. "
        "[The rules](../docs/reading.md#claims-and-verdicts) were written after the results were "
        "known. [Here is the evidence](paper/tables/claims_by_setting.csv).",
        Table(verdicts(tables)).markdown(),
        "## Each profile by itself",
        "These are the strict verdicts on the stated results, with a profile's backbones averaged. "
        "So those of `field` differ from “Other tasks” above, which has Chronos-2 alone.",
        Table(profiles.rename_axis("Profile")).markdown(),
    ]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else OUTPUTS
    (folder / "README.md").write_text(page(folder), encoding="utf-8")
