"""Write outputs/README.md: the committed profiles, and the claims on which they disagree."""

import json
from pathlib import Path

import pandas as pd

from copulalib.study.report.formats import Table
from copulalib.study.report.outputs import read_saved
from copulalib.study.report.sentences import listed
from copulalib.study.results.claims import RESULTS
from copulalib.study.results.means import pooled_backbones
from copulalib.study.results.verdicts import FAILS, UNTESTABLE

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


def page(outputs: Path) -> str:
    profiles = pd.DataFrame([described(outputs / name) for name in PROFILES], PROFILES)
    claims = {name: read_saved(outputs / name / "tables/claims.csv", ["No."]) for name in PROFILES}
    first = claims[PROFILES[0]]
    verdicts = pd.DataFrame({name: table["Verdict"] for name, table in claims.items()})
    tested = verdicts[first["Topic"].isin(list(RESULTS))].mask(verdicts == UNTESTABLE)
    notable = tested.index[(tested.nunique(axis=1) > 1) | (tested == FAILS).any(axis=1)]
    differences = first[["Claim", "Kind"]].join(verdicts).loc[notable]
    links = listed(f"[`{name}`]({name}/README.md)" for name in PROFILES)
    blocks = [
        "# The paper's claims, on three sets of tasks",
        f"The study's results are committed for {links}. Only `paper` has the paper's tasks. "
        "On the others, a claim that does not hold has failed to carry over, and is not refuted. "
        "[The rules](../docs/reading.md#claims-and-verdicts) are the same for all. "
        "`scripts/compare_verdicts.py` writes this page.",
        "## The results that the paper states",
        Table(profiles.rename_axis("Profile")).markdown(),
        "## Where the verdicts differ, or a claim fails",
        "Each profile's notebook 15 gives the evidence. Every other claim has one verdict wherever "
        "it can be tested.",
        Table(differences).markdown(),
    ]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    (OUTPUTS / "README.md").write_text(page(OUTPUTS), encoding="utf-8")
