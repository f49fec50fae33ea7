"""Pull the paths of a sum's members toward the sum's own forecast."""

from collections.abc import Sequence

import numpy as np

from ._support.checks import Floats


def pooled(sums: Floats, own: Floats) -> Floats:
    """`sums` (N, H) moved to the mixture of themselves and `own` (2 N, H). Ranks are kept.

    So the sum's own forecast has two thirds of the weight. Unlike an average of quantiles, a
    mixture widens where the two disagree.

    >>> pooled(np.array([[2.0], [1.0]]), np.array([[10.0], [20.0], [30.0], [40.0]])).ravel()
    array([30.,  2.])
    """
    quantiles = np.sort(np.concatenate([sums, own]), axis=0)[1::3]
    moved = np.empty_like(sums)
    np.put_along_axis(moved, np.argsort(sums, axis=0, kind="stable"), quantiles, axis=0)
    return moved


def pull(
    members: Sequence[Floats], spreads: Floats, own: Floats, lower: float, upper: float
) -> None:
    """Change the M `members` (N, H) in place, so that they add up to `pooled`.

    They share each path's gap in proportion to their `spreads` (M, H). What a bound keeps one
    from taking goes to those that have room.
    """
    count, sums = len(members), _sum(members)
    target = pooled(sums, own.clip(count * lower, count * upper))
    spreads = np.where(spreads.any(axis=0), spreads, 1.0)
    gap = (target - sums) / spreads.sum(axis=0)
    bounded = np.isfinite([lower, upper]).any()
    for values, spread in zip(members, spreads, strict=True):
        values += gap * spread
        if bounded:
            np.clip(values, lower, upper, out=values)
    if bounded:
        reached = _sum(members)
        for bound in filter(np.isfinite, (lower, upper)):
            room = count * bound - reached
            share = np.divide(target - reached, room, out=np.zeros_like(room), where=room != 0)
            if (share := share.clip(0, 1)).max() > 1e-9:
                for values in members:
                    values += share * (bound - values)


def round_together(members: Sequence[Floats], offsets: Floats) -> None:
    """Round each up or down, in place, so that the sum of any run of them moves by less than one.

    With uniform `offsets` (N, 1), no member's mean moves. Rounding each alone would lose a small
    share that all of them took.
    """
    carried = offsets
    for values in members:
        whole = np.floor(values)
        carried = carried + (values - whole)
        up = carried >= 1
        values[:], carried = whole + up, carried - up


def _sum(members: Sequence[Floats]) -> Floats:
    total = members[0].copy()
    for values in members[1:]:
        total += values
    return total
