"""The notebooks' kernel: this very interpreter, apart from the machine's IPython settings."""

import json
import sys
from pathlib import Path

from ..._support.atomic import write_text

KERNEL = "copulalib"
# IPython has no option to skip the system's config and startup files. Colab's name a kernel class
# that a venv lacks.
_LAUNCHER = """\
import os, sys
if sys.path[0] == "":
    del sys.path[0]
for name in ("MPLBACKEND", "PYTHONSTARTUP"):
    os.environ.pop(name, None)
from IPython.core import application
application.SYSTEM_CONFIG_DIRS = application.ENV_CONFIG_DIRS = []
from ipykernel import kernelapp
kernelapp.launch_new_instance()
"""


def kernel_variables(scratch: Path) -> dict[str, str]:
    """Write the kernel to `scratch`. These variables put it ahead of all that the user has."""
    argv = [sys.executable, "-c", _LAUNCHER, "-f", "{connection_file}", "--log-level=CRITICAL"]
    spec = {"argv": argv, "display_name": "Python (copulalib)", "language": "python"}
    write_text(scratch / "kernels" / KERNEL / "kernel.json", json.dumps(spec))
    return {"JUPYTER_PATH": str(scratch), "IPYTHONDIR": str(scratch / "ipython")}
