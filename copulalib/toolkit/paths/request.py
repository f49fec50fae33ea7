"""How to sample: the options that `couple`, `backtest` and the command have in common."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._support.checks import as_count
from ..._support.streams import stream
from ...constraints import Constraints
from ...couplings import find_coupling
from ...draw import is_fixed
from ...errors import CopulalibError, unknown
from ...sampling import require_residual, require_sampling_memory
from ..files.names import label
from ..tables.items import Items

_UNSET = {"lower": None, "upper": None, "integer": False, "non_decreasing": False}


def by_channel(name: str, value: Any) -> Any:
    """One of the four constraints, as a single value or a mapping from channel labels."""
    if isinstance(value, Mapping) or hasattr(value, "to_dict"):
        return {label(channel): v for channel, v in value.items()}
    is_switch = _UNSET[name] is False
    if is_switch and isinstance(value, str):
        return {value: True}
    if isinstance(value, Iterable) and not isinstance(value, str):
        names = list(value)
        if not is_switch or any(isinstance(entry, bool | np.bool_) for entry in names):
            raise CopulalibError(
                f"channels go by label, so give {name} as one value or as a dict by channel"
            )
        return dict.fromkeys(map(label, names), True)
    return value


@dataclass(frozen=True)
class Request:
    """How to sample. It travels to the workers with each batch."""

    n: int
    method: str
    marginals: str
    seed: int
    rules: dict[str, Any]
    across_items: bool = False
    totals: bool = False
    _latest: dict[Any, Constraints] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def of(
        cls,
        n: int,
        method: str,
        marginals: str,
        seed: int | None,
        across_items: bool = False,
        totals: bool = False,
        **rules: Any,
    ) -> "Request":
        find_coupling(method)
        is_fixed(marginals)
        require_residual(method, across_items=across_items)
        seed = secrets.randbits(32) if seed is None else as_count(seed, "seed", least=0)
        rules = {name: by_channel(name, rules.get(name, unset)) for name, unset in _UNSET.items()}
        request = cls(as_count(n, "n"), method, marginals, seed, rules, bool(across_items), totals)
        request.constraints(
            tuple({c for r in rules.values() if isinstance(r, dict) for c in r} or {""})
        )
        return request

    def check(self, items: Items) -> None:
        """Refuse unknown channels and items that are too large, before any sampling."""
        for name, rule in self.rules.items():
            for channel in set(rule) - items.channel_labels if isinstance(rule, dict) else ():
                raise unknown(f"channel in {name}:", channel, sorted(items.channel_labels))
        for shape in set(items.shapes()):
            require_sampling_memory(find_coupling(self.method), self.n, *shape)

    @property
    def shared(self) -> int | None:
        return self.seed if self.across_items else None

    @property
    def coupled(self) -> bool:
        """Whether the items' paths belong together, so that they may be added up."""
        return self.across_items or self.totals

    def stream(self, item: str) -> np.random.Generator:
        """An item's own random numbers, which no other item affects."""
        return stream("paths", self.seed, item)

    @property
    def about(self) -> dict[str, Any]:
        """What a file of paths records."""
        return {"method": self.method, "seed": self.seed, "across_items": self.coupled}

    def constraints(self, channels: tuple[Any, ...]) -> Constraints:
        """Items in a row mostly have the same channels, so the latest answer is kept."""
        names = tuple(map(label, channels))
        if (found := self._latest.get(names)) is None:
            values: dict[str, Any] = {
                name: [rule.get(channel, _UNSET[name]) for channel in names]
                if isinstance(rule, dict)
                else rule
                for name, rule in self.rules.items()
            }
            self._latest.clear()
            found = self._latest[names] = Constraints.of(len(names), **values)
        return found
