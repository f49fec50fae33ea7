"""Find out quickly whether the hub answers, since its clients retry each file for half a minute."""

import contextlib
import errno
import re
import time
from collections.abc import Iterator
from typing import Any

_silent_until = 0.0


def _hub_answers() -> bool:
    """Silence is remembered for a few times as long as it took: enough to serve one profile."""
    from huggingface_hub import constants, get_session

    global _silent_until
    start = time.monotonic()
    if start < _silent_until:
        return False
    try:
        get_session().head(constants.ENDPOINT, timeout=10)
    except Exception:  # the HTTP client's errors share no base class with OSError
        _silent_until = start + 5 * (time.monotonic() - start)
        return False
    return True


@contextlib.contextmanager
def offline(*more: Any) -> Iterator[None]:
    """Use the hub's local cache alone. `more` are modules with their own offline flag."""
    from huggingface_hub import constants

    before = {module: module.HF_HUB_OFFLINE for module in (constants, *more)}
    try:
        for module in before:
            module.HF_HUB_OFFLINE = True
        yield
    finally:
        for module, flag in before.items():
            module.HF_HUB_OFFLINE = flag


def offline_unless_reachable(*more: Any) -> contextlib.AbstractContextManager[None]:
    from huggingface_hub import constants

    asked = any(module.HF_HUB_OFFLINE for module in (constants, *more))
    return offline(*more) if asked or not _hub_answers() else contextlib.nullcontext()


def disk_fault(error: BaseException | None) -> str | None:
    """The cause and the remedy, if it was this machine's disk that stopped a download."""
    while error is not None:
        code = getattr(error, "errno", None)
        # The hub's compiled downloader and `datasets` report a full disk as text.
        said = re.search("No space left|Not enough disk space", str(error))
        if said or code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return "the disk of the hub's cache is full; free some space, or move it with HF_HOME"
        if code in (errno.EACCES, errno.EROFS, errno.ENOTDIR) and getattr(error, "filename", None):
            return "the hub's cache cannot be written; set HF_HOME to a folder that can"
        error = error.__cause__ or error.__context__
    return None
