"""Typeset a profile's outputs as paper/report-PROFILE.pdf. Usage: build.py [PROFILE]"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import jinja2
import pandas as pd
from results import Results, typeset

from copulalib._support.atomic import write_bytes
from copulalib.errors import CopulalibError
from copulalib.study.params import load_params
from copulalib.study.places import output_folder
from copulalib.study.report import sentences
from copulalib.study.results import verdicts
from copulalib.study.results.published import published

HERE = Path(__file__).resolve().parent
COMPANIONS = {"paper": ("field", "demo")}
"""The other profiles that a report draws on, if their outputs lie beside its own."""


def number(value: float, digits: int = 1) -> str:
    return "n/a" if pd.isna(value) else sentences.number(value, digits)


def companions(run: Results) -> dict[str, Results]:
    found = {}
    for name in COMPANIONS.get(run.profile, ()):
        folder = run.folder.parent / name
        if not folder.is_dir():
            print(f"note: {folder} does not exist, so the report leaves it out", file=sys.stderr)
            continue
        found[name] = Results(folder)
        if found[name].about["code"] != run.about["code"]:
            print(f"note: {folder} comes from other code; rerun that profile", file=sys.stderr)
    return found


def prepare(out: Path, folder: Path) -> str:
    """Write report.tex and its pictures into `folder`, and return their digest.

    The PDF records the digest, so that a test can tell when it has fallen behind the outputs.
    """
    run = Results(out)
    others = companions(run)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        line_statement_prefix="%%",
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=typeset,
        autoescape=True,  # so that macros give `Tex`; `typeset` has done all the escaping
    )
    words = ("listed", "counted", "span", "compared", "by_verdict", "tally", "verdict")
    templates.globals |= {name: getattr(sentences, name) for name in words}
    templates.globals |= {
        "number": number,
        "verdicts": verdicts,
        "sentences": sentences,
        "run": run,
        "others": others,
        "paper": lambda *key: published().loc[key, "Published"],
    }
    try:
        text = templates.get_template("report.tex").render()
    except (jinja2.UndefinedError, KeyError) as error:
        raise CopulalibError(
            f"the outputs lack a value that the report quotes ({error}); run `make study` again"
        ) from error
    state = hashlib.sha256(text.encode())
    for results in (run, *others.values()):
        for name, source in results.files.items():
            state.update(Path(shutil.copyfile(source, folder / name)).read_bytes())
    stamp = rf"\pdfinfo{{/Sources ({state.hexdigest()})}}"
    (folder / "report.tex").write_text(f"{stamp}\n{text}", encoding="utf-8")
    return state.hexdigest()


def build(out: Path, pdf: Path) -> None:
    if shutil.which("pdflatex") is None:
        raise CopulalibError(
            "pdflatex is not installed; on Debian, install texlive-latex-recommended and lmodern"
        )
    with tempfile.TemporaryDirectory() as scratch:
        prepare(out, Path(scratch))
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
        undated = {**os.environ, "SOURCE_DATE_EPOCH": "0"}  # so that a rebuild gives the same bytes
        for _ in range(3):  # later passes settle the references and the widths of long tables
            run = subprocess.run(command, cwd=scratch, env=undated, capture_output=True)
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                raise CopulalibError(f"pdflatex failed:\n{log[log.find('!') :][:600]}")
        if "There were undefined references" in log:
            raise CopulalibError("the report refers to a table, figure or source that it lacks")
        write_bytes(pdf, Path(scratch, "report.pdf").read_bytes())


if __name__ == "__main__":
    try:
        profile = load_params(sys.argv[1] if len(sys.argv) > 1 else "demo")[0].name
        build(output_folder(profile, None), HERE / f"report-{profile}.pdf")
    except CopulalibError as error:
        sys.exit(f"error: {error}")
    print(f"Wrote paper/report-{profile}.pdf")
