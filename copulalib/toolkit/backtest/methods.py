"""The ways of sampling that a backtest compares. Each is one call that a user could make."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.checks import Floats
from ...couplings import COUPLINGS
from ...marginals import Marginals, stratified
from ..paths.origin import Origin, paths_at
from ..paths.request import Request

DEFAULT, WITH_PAST, MARGINALS, APART = "channel-time", "residual+past", "marginals", "apart"
COUPLED, RECONCILED = "coupled", "reconciled"


class Call(NamedTuple):
    """Arguments of `couple`."""

    method: str
    past: bool = False
    across_items: bool = False
    totals: bool = False

    def __str__(self) -> str:
        options = [f'method="{self.method}"', "past=..." * self.past]
        options += ["across_items=True" * self.across_items, "totals=..." * self.totals]
        return ", ".join(filter(None, options))


WITHIN_ITEMS = {name: Call(name) for name in COUPLINGS} | {WITH_PAST: Call("residual", past=True)}
ACROSS_ITEMS = {
    APART: Call(DEFAULT),
    COUPLED: Call("residual", across_items=True),
    "coupled+past": Call("residual", past=True, across_items=True),
    RECONCILED: Call("residual", across_items=True, totals=True),
}
CALLS = WITHIN_ITEMS | ACROSS_ITEMS
MEANINGS = {
    MARGINALS: "the forecast's quantiles for one series and step, which every method starts from",
    "iid": "draws every step and channel independently",
    "temporal": "links an item's steps as they were correlated in its history",
    "channel": "links an item's channels as they were correlated in its history",
    DEFAULT: "the default; links an item's steps and channels as in its history",
    "schaake": "copies the ranks of stretches of the history",
    "matched": "blends four copulas, to match the history's variation",
    "residual": "links steps and channels as a simple model's past errors were linked",
    WITH_PAST: "residual, also using the errors of the earlier forecasts",
    APART: "the default; samples each item on its own, so their errors cancel in a sum",
    COUPLED: "residual, with items erring together as they did before",
    "coupled+past": "coupled, also using the errors of the earlier forecasts",
    RECONCILED: "coupled, and pulled toward the forecasts of the sums in totals=",
}
"""What the report says of each name."""


def ways_to_add_up(methods: Iterable[str], totals: bool) -> tuple[str, ...]:
    """Apart, the coupled form of each of these methods that has one, and that with `totals`."""
    coupled = {CALLS[name]._replace(across_items=True) for name in methods}
    always = (APART, COUPLED, RECONCILED) if totals else (APART,)
    return tuple(name for name, call in ACROSS_ITEMS.items() if name in always or call in coupled)


def draw(
    origin: Origin, names: Iterable[str], request: Request
) -> tuple[dict[str, Floats], list[str]]:
    """Paths by name, and the notices.

    Those of `MARGINALS` are evenly spaced, so that their coverage owes nothing to chance. Those
    of `RECONCILED` are still the coupled ones, since that step needs all the items.
    """
    spaced = Marginals(origin.quantiles, origin.levels).ppf(stratified(request.n)[:, None, None])
    paths = {MARGINALS: request.constraints(origin.channels).apply(spaced, origin.history)}
    has_past = origin.past is not None and len(origin.past.leads) > 0
    drawn: dict[Call, tuple[Floats, list[str]]] = {}
    for name in names:
        call = CALLS[name]._replace(past=CALLS[name].past and has_past, totals=False)
        if call not in drawn:
            asked = replace(request, method=call.method, across_items=call.across_items)
            drawn[call] = paths_at(origin if call.past else origin.without_past, asked)
        paths[name] = drawn[call][0]
    return paths, [notice for _, notices in drawn.values() for notice in notices]


def on_all_steps(paths: Floats, origin: Origin, horizon: int) -> Floats:
    """With zeros at the steps that this round did not forecast."""
    if len(origin.steps) == horizon:
        return paths
    whole = np.zeros((*paths.shape[:-1], horizon))
    whole[..., origin.steps] = paths
    return whole
