"""Run the numbered notebooks headless through papermill. Their sources are only read."""

import contextlib
import logging
import os
import tempfile
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from .._support.atomic import write_bytes, write_failure
from .._support.parallel import connect
from .._support.progress import RELAY_VARIABLE, duration
from ..backbones.once import RUN_VARIABLE
from ..errors import CopulalibError, unknown
from .kernel import KERNEL, kernel_variables
from .needs import forecast_for
from .pages import publish
from .places import shipped, working_folder
from .study import WITHOUT_VARIABLE, Study


def notebook_sources(only: list[str] | None = None) -> list[Path]:
    sources = {path.name[:2]: path for path in sorted(shipped("notebooks").glob("[0-9][0-9]_*.py"))}
    numbers = {name.partition("_")[0].zfill(2) for name in only or sources}
    for number in numbers - set(sources):
        raise unknown("notebook", number, sources)
    return [sources[number] for number in sorted(numbers)]


@contextlib.contextmanager
def _environment(**variables: object) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update({name: str(value) for name, value in variables.items() if value is not None})
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@contextlib.contextmanager
def _relayed_progress(scratch: Path) -> Iterator[None]:
    """Print what the kernel is working on, every few seconds."""
    relay, done = scratch / "progress", threading.Event()
    write_bytes(relay, b"")

    def watch() -> None:
        shown = ""
        while not done.wait(5):
            if (text := relay.read_text(encoding="utf-8", errors="replace")) not in ("", shown):
                print(f"        {text}", flush=True)
                shown = text

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with _environment(**{RELAY_VARIABLE: relay}):
            yield
    finally:
        done.set()
        watcher.join()


def execute(source: Path, parameters: dict[str, Any], folder: Path, scratch: Path) -> Path:
    """Run one notebook, and return its executed copy in `folder`, which a failure leaves too."""
    blank, executed = scratch / "blank.ipynb", scratch / "executed.ipynb"
    copy = folder / source.with_suffix(".ipynb").name
    notebook = jupytext.read(source)
    notebook.metadata.pop("jupytext", None)  # or saving the copy would write a script beside it
    failure = None
    try:
        nbformat.write(notebook, blank)
        with _environment(**kernel_variables(scratch)), _relayed_progress(scratch):
            papermill.execute_notebook(
                blank,
                executed,
                parameters,
                kernel_name=KERNEL,
                cwd=working_folder(),
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
    except papermill.PapermillExecutionError as error:
        start = error.source.strip().splitlines()[0]
        failure = f"in cell In [{error.exec_count}] ({start}): {error.ename}: {error.evalue}"
    except DeadKernelError:
        cells = nbformat.read(executed, 4).cells
        last = max(cell.get("execution_count") or 0 for cell in cells)
        failure = f"at cell In [{last}]: its kernel died, perhaps for lack of memory"
    except OSError as error:
        raise write_failure(scratch, error) from error
    try:
        write_bytes(copy, executed.read_bytes())
    except CopulalibError:
        if failure is None:
            raise
    if failure:
        raise CopulalibError(
            f"notebook {source.stem} failed {failure}\nThe executed copy is {copy}"
        )
    return copy


def run_study(args: Namespace) -> None:
    sources, began = notebook_sources(args.only), time.monotonic()
    logging.getLogger("papermill").setLevel(logging.ERROR)
    settings = {
        "COPULALIB_CACHE": args.cache and args.cache.resolve(),
        "COPULALIB_WORKERS": args.workers,
        "COPULALIB_SCHEDULER": args.scheduler,
        WITHOUT_VARIABLE: args.without and ";".join(args.without),
    }
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        _environment(**settings, **{RUN_VARIABLE: scratch}),
    ):
        print("Checking the tasks and backbones.", flush=True)
        study = Study(args.profile, args.out and args.out.resolve(), args.skip_missing)
        if study.pool.scheduler:
            connect(study.pool.scheduler).close()
        print(study, "Forecasting what the cache lacks.", sep="\n", flush=True)
        forecast_for(study, {source.name[:2] for source in sources})
        print(f"The forecasts are ready after {duration(time.monotonic() - began)}.", flush=True)
        if args.forecast_only:
            return
        parameters = {
            "profile": args.profile,
            "out": str(study.out),
            "skip_missing": args.skip_missing,
        }
        if not os.environ.get("FEV_DATASETS_PREFIX"):
            # Every task is fetched by now, and the notebooks must not meet a newer revision.
            os.environ["HF_DATASETS_OFFLINE"] = "1"
        for i, source in enumerate(sources, 1):
            print(f"[{i:2}/{len(sources)}] {source.stem}", flush=True)
            start = time.monotonic()
            publish(execute(source, parameters, study.out / "executed", Path(scratch)), study.out)
            print(f"        done in {time.monotonic() - start:.0f} s", flush=True)
    print(f"The run took {duration(time.monotonic() - began)}.")
    print(f"Results: {study.out / 'README.md'}")
