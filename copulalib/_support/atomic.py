"""Write a file completely or not at all."""

import contextlib
import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path

from ..errors import CopulalibError


def write_failure(path: Path, error: OSError) -> CopulalibError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return CopulalibError(
            f"no space left to write {path}; earlier results are intact, "
            "so free some disk space and run again"
        )
    return CopulalibError(f"cannot write {path}: {error.strerror or error}; choose another place")


def require_disk_space(path: Path, size: int) -> None:
    """Refuse at once a file that cannot fit."""
    free = shutil.disk_usage(next(p for p in path.resolve().parents if p.exists())).free
    if size > free:
        raise CopulalibError(
            f"{path} would take at least {size / 1e9:,.3g} GB, and its disk has "
            f"{free / 1e9:,.3g} GB free; ask for fewer paths or write elsewhere"
        )


@contextlib.contextmanager
def atomic(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has finished without error.

    A link stays a link, and its target is replaced. The file keeps its permissions.
    `durable=False` skips the flush to disk, for files whose checksum is verified on reading.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:12]}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        before = target.stat() if os.path.lexists(target) else None
        if before is not None:
            if not stat.S_ISREG(before.st_mode):
                raise CopulalibError(f"cannot write {path}: it is no plain file; name another")
            temporary.touch(0o600)  # private, also while it is being written
        yield temporary
        if durable:
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        if before is not None:
            with contextlib.suppress(OSError, AttributeError):  # not every system has groups
                os.chown(temporary, -1, before.st_gid)
            with contextlib.suppress(PermissionError):  # nor every disk modes
                temporary.chmod(stat.S_IMODE(before.st_mode))
        temporary.replace(target)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes, durable: bool = True) -> None:
    with atomic(path, durable) as temporary:
        temporary.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())
