"""The flags for bounds, whole numbers and channels that never fall."""

import argparse
from collections.abc import Callable
from typing import Any

from ..errors import CopulalibError


def add_rules(add: Callable[..., object]) -> None:
    for bound in ("--lower", "--upper"):
        add(
            bound,
            action="append",
            metavar="X",
            help="a bound; or NAME=X, once for each channel or item",
        )
    for switch, what in (("--integer", "whole numbers"), ("--non-decreasing", "never fall")):
        add(
            switch, nargs="*", metavar="NAME", help=f"{what}, in these channels or items, or in all"
        )


def _bound(name: str, texts: list[str] | None) -> float | dict[str, float] | None:
    """`--lower 0`, or `--lower a=0 --lower b=1`."""
    pairs = [text.rpartition("=") for text in texts or ()]
    try:
        bounds = {channel: float(value) for channel, _, value in pairs}
    except ValueError:
        raise CopulalibError(f"--{name} takes a number or CHANNEL=NUMBER, not {texts}") from None
    if len(bounds) < len(pairs) or ("" in bounds and len(bounds) > 1):
        raise CopulalibError(f"give --{name} once for all channels, or once for each named channel")
    return bounds.get("", bounds or None)


def rules(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Request.of`."""
    switches = {"integer": args.integer, "non_decreasing": args.non_decreasing}
    return {
        **{name: names is not None and (names or True) for name, names in switches.items()},
        **{name: _bound(name, getattr(args, name)) for name in ("lower", "upper")},
    }
