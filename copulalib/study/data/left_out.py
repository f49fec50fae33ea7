"""What a profile names and a run goes without, each with its reason."""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from ...backbones import Unavailable
from ...errors import unknown

ON_REQUEST = "left out on request"


class LeftOut(dict[str, str]):
    """`unwanted` are names, among those `declared`, to leave out even if they can be had."""

    def __init__(self, unwanted: Collection[str] = (), declared: Sequence[str] = ()) -> None:
        for name in sorted(set(unwanted) - set(declared)):
            raise unknown("task or backbone to leave out:", name, declared)
        self._unwanted = unwanted

    @property
    def notes(self) -> list[str]:
        return [f"Left out: {', '.join(self)}."] if self else []

    def require_wanted(self, name: str) -> None:
        if name in self._unwanted:
            raise Unavailable(ON_REQUEST)

    @contextlib.contextmanager
    def if_missing(self, name: str) -> Iterator[None]:
        try:
            yield
        except Unavailable as absence:
            self[name] = str(absence)

    def stop_if_incomplete(self, skip_missing: bool, lacking: str | None = None) -> None:
        """`lacking` is something of which nothing at all is left."""
        names = defaultdict(list)
        for name, reason in self.items():
            names[reason].append(name)
        reasons = "".join(f"\n  {', '.join(group)}: {reason}" for reason, group in names.items())
        if lacking:
            raise Unavailable(f"there is no {lacking} to run{':' if reasons else ''}{reasons}")
        if set(names) - {ON_REQUEST} and not skip_missing:
            raise Unavailable(
                f"the profile cannot run in full:{reasons}\nTo go on without these, pass "
                "--skip-missing (make: SKIP_MISSING=1; papermill: -p skip_missing True)."
            )
