"""Refuse a request that cannot fit in memory, before any work is done."""

import math
import os
from pathlib import Path

from ..errors import CopulalibError

LIMIT_VARIABLE = "COPULALIB_MAX_MEMORY_GB"


def memory_limit() -> float:
    """Bytes that one request may use: the user's setting, or half of what the system allows."""
    setting = os.environ.get(LIMIT_VARIABLE)
    if setting is not None:
        try:
            gigabytes = float(setting)
        except ValueError:
            gigabytes = math.nan
        if not gigabytes > 0:
            raise CopulalibError(f"{LIMIT_VARIABLE} must be a positive number, not {setting!r}")
        return gigabytes * 1e9
    try:
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return 4e9
    container = Path("/sys/fs/cgroup/memory.max")
    if container.is_file() and (text := container.read_text().strip()).isdigit():
        total = min(total, int(text))
    return min(total / 2, _left_under_ulimit())


def _left_under_ulimit() -> float:
    """Half of what `ulimit -v` or `-d` allows, or what the process has left of it if less."""
    import resource

    left, usage = math.inf, Path("/proc/self/statm")
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            pages = int(usage.read_text().split()[column]) if usage.is_file() else 0
            left = min(left, limit / 2, max(limit - pages * resource.getpagesize(), 0))
    return left


def require_memory(values: int, what: str, remedy: str) -> None:
    """Raise unless `values` float64 numbers fit within the limit."""
    needed, limit = 8 * values, memory_limit()
    if needed > limit:
        raise CopulalibError(
            f"{what} would need {needed / 1e9:,.3g} GB, over the limit of {limit / 1e9:,.3g} GB; "
            f"{remedy}, or raise the limit with {LIMIT_VARIABLE}"
        )
