"""Answers that all the notebooks of one batch run share, so that they use the same weights."""

import contextlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from .._support.atomic import write_text
from .._support.streams import digest
from ..errors import CopulalibError

RUN_VARIABLE = "COPULALIB_RUN_FOLDER"


class Unavailable(CopulalibError):
    """A task, package or checkpoint cannot be had on this machine."""


def once_a_run(question: object, ask: Callable[[], str]) -> str:
    """`ask()`, or what it returned or why it was `Unavailable` earlier in this run."""
    if RUN_VARIABLE not in os.environ:
        return ask()
    path = Path(os.environ[RUN_VARIABLE], "answers", digest(question))
    if path.is_file():
        found, text = json.loads(path.read_bytes())
    else:
        try:
            found, text = True, ask()
        except Unavailable as absence:
            found, text = False, str(absence)
        with contextlib.suppress(CopulalibError):
            write_text(path, json.dumps([found, text]))
    if not found:
        raise Unavailable(text)
    return str(text)
