"""Keeps every test offline and away from the user's results, caches and settings."""

import os
import shutil
import tempfile

pytest_plugins = ["tests.nbval_tolerance"]


def pytest_configure(config):
    scratch = tempfile.mkdtemp(prefix="copulalib-tests-")
    config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
    for name in list(os.environ):
        if name.startswith(("COPULALIB_", "HF_", "FEV_")):
            del os.environ[name]
    os.environ.update(
        COPULALIB_OUTPUTS=f"{scratch}/outputs",
        COPULALIB_CACHE=f"{scratch}/cache",
        HF_HOME=f"{scratch}/hub",
        HF_HUB_OFFLINE="1",
        HF_HUB_DISABLE_TELEMETRY="1",
    )
