"""How every kernel is compiled."""

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache

from .._support.progress import status


class _CompileNotice(event.Listener):
    """Says once why a call is slow. numba sends no event for what it loads from its cache."""

    told = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(f"{__package__}.") and not self.told:
            self.told = True
            status(
                "Compiling copulalib's inner loops for their first use, which takes some seconds."
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


class _OptionalCache(FunctionCache):
    """numba's disk cache, but a damaged file or a full disk costs only a compilation."""

    def load_overload(self, *args: Any) -> Any:
        try:
            return super().load_overload(*args)
        except Exception:  # damage shows up as almost any error
            self._forget()
            return None

    def save_overload(self, *args: Any) -> None:
        try:
            super().save_overload(*args)
        except Exception:
            self._forget()  # the index is written first, and may now name a file of older code

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            self.flush()


def kernel(**options: Any) -> Any:
    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(nogil=True, **options)(function)
        with contextlib.suppress(RuntimeError):  # numba found no folder that it can write to
            compiled._cache = _OptionalCache(function)
        return compiled

    return decorate
