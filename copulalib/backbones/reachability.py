"""Find out once whether the hub answers, since its clients retry each file for half a minute."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any


@functools.cache
def _hub_answers() -> bool:
    from huggingface_hub import constants, get_session

    try:
        get_session().head(constants.ENDPOINT, timeout=10)
    except Exception:  # the HTTP client's errors share no base class with OSError
        return False
    return True


@contextlib.contextmanager
def offline_unless_reachable(*more: Any) -> Iterator[None]:
    """Without a hub, use its local cache alone. `more` are modules with their own offline flag."""
    from huggingface_hub import constants

    before = {module: module.HF_HUB_OFFLINE for module in (constants, *more)}
    offline = constants.HF_HUB_OFFLINE or not _hub_answers()
    try:
        for module, flag in before.items():
            module.HF_HUB_OFFLINE = flag or offline
        yield
    finally:
        for module, flag in before.items():
            module.HF_HUB_OFFLINE = flag
