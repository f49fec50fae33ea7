"""The words of notebook 02."""

import pandas as pd

from copulalib.study.report.sentences import listed, span


def normal_tail(rebuilt, true):
    """The rule's 99% point for a normal, beside the true one."""
    return (
        "Between the knots the eye cannot tell them apart. Beyond them the rule is "
        f"{'more' if rebuilt > true else 'less'} cautious than the normal: it puts the 99% point at "
        f"{rebuilt:.2f}, where the truth is {true:.2f}."
    )


def crossings(crossed):
    """A line for each backbone, from the percentage of each task's coordinates that cross."""
    for backbone, shares in crossed.items():
        yield (
            f"{backbone}: the deciles cross at {shares.mean():.1f}% of coordinates, and describe no "
            "distribution there until they are sorted."
            if shares.any()
            else f"{backbone}: the deciles never cross, so sorting leaves them as they are."
        )


def tails(misses, lows, highs):
    """A line for each backbone's 98% interval, judged by whether 2% is within noise."""
    for backbone, low, high in zip(lows.index, lows.round(1), highs.round(1), strict=True):
        own = misses.loc[backbone]
        word = "too many" if low > 2 else "too few" if high < 2 else "not clearly different from 2%"
        judged = f" (band {low:.1f} to {high:.1f}), which is {word}" if pd.notna(low) else ""
        yield (
            f"{backbone}: the 98% interval misses {own.mean():.1f}% of outcomes{judged}. "
            f"By task, it misses {span(own)}."
        )


def answer(misses):
    """The rule, and how often its 98% interval misses."""
    shares = listed(f"{share:.1f}% with {name}" for name, share in misses.items())
    return (
        "Sort them, join them with straight lines, and extend the tails. The tails are a guess: "
        f"a 98% interval should miss 2% of outcomes, and misses {shares}."
    )
