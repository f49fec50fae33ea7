"""Keeps the tests offline, and away from the user's results, caches and settings."""

import inspect
import os
import shutil
import tempfile
from pathlib import Path

import pytest

pytest_plugins = ["tests.nbval_tolerance"]


SLOW_FIXTURES = {"checkpoints", "cluster"}
SLOW_NAMES = {"subprocess", "run_python", "run_study", "execute"}


def names_in(code):
    """The names that a function uses, and the functions defined inside it."""
    inner = [names_in(constant) for constant in code.co_consts if inspect.iscode(constant)]
    return set(code.co_names).union(*inner)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that builds a model or starts a process is slow, whether or not it says so."""
    for item in items:
        code = getattr(getattr(item, "function", None), "__code__", None)
        starts_a_process = code and SLOW_NAMES & names_in(code)
        if starts_a_process or SLOW_FIXTURES & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_configure(config):
    scratch = tempfile.mkdtemp(prefix="copulalib-tests-")
    config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
    config.outer_environment = dict(os.environ)  # for the one test that uses the real hub
    for name in list(os.environ):
        if name.startswith(("COPULALIB_", "HF_", "FEV_")):
            del os.environ[name]
    os.environ.update(
        COPULALIB_OUTPUTS=f"{scratch}/outputs",
        COPULALIB_CACHE=f"{scratch}/cache",
        COPULALIB_PROGRESS_FILE=os.devnull,  # or a busy machine adds lines to standard error
        HF_HOME=f"{scratch}/hub",
        HF_HUB_OFFLINE="1",
        HF_HUB_DISABLE_TELEMETRY="1",
        CUDA_VISIBLE_DEVICES="",  # the expected numbers are a CPU's
    )
    if config.getoption("nbval", False):
        from copulalib.study.run.kernel import KERNEL, kernel_variables

        os.environ.update(kernel_variables(Path(scratch)))
        config.option.nbval_kernel_name, config.option.nbval_current_env = KERNEL, False
