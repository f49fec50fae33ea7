"""The words of notebook 00. `sums` holds the paths' totals, with a column for each assumption."""

from copulalib.study.report.sentences import counted
from copulalib.toolkit.files.names import spelt

APART, COUPLED, RESIDUAL = "Independent steps", "Coupled paths", "Coupled by residuals"


def decisions(sums, limit, risk):
    """Whether the assumptions agree, and for which limits they would not."""
    enough = sums.quantile(1 - risk)
    short, margin = (sums > limit).mean() > risk, enough - sums[COUPLED].mean()
    low, high = sorted(enough[[APART, COUPLED]])
    agreement = "the same decision" if short[APART] == short[COUPLED] else "opposite decisions"
    second = (
        "agrees with the coupled paths"
        if short[RESIDUAL] == short[COUPLED]
        else "disagrees with the coupled paths, so test both before you decide"
    )
    return (
        f"Independent steps and coupled paths lead to {agreement} here. They differ on whether to "
        f"order only for a limit between {low:.1f} and {high:.1f}. Whatever the limit, the safety "
        f"stock beyond the mean total is {margin[APART]:.1f} by the first and {margin[COUPLED]:.1f} "
        f"by the second. The second opinion, from residuals, {second}."
    )


def delivery(times, chance, passed, limit):
    """The risk up to a delivery, and one step later."""
    steps = len(times)
    later = f" One step more makes it {passed[steps]:.1%}." if steps < len(passed) else ""
    return (
        f"Over the {counted(steps, 'step')} up to {spelt(times[-1])}, the total passes {limit:g} "
        f"with probability {chance:.1%}.{later}"
    )


def shortfall(unmet, sums, limit):
    """The demand that goes unmet, beside what independent steps would say."""
    return (
        f"The shortfall averages {unmet.mean().item():.2f}, where independent steps would say "
        f"{(sums[APART] - limit).clip(lower=0).mean():.2f}. One time in twenty it is "
        f"{unmet.quantile(0.95).item():.1f} or more."
    )


def scenarios(miss, by_luck, totals, kept):
    """What the scenarios gain over random paths, and what they lose of the tail."""
    highest = totals[kept].max()
    return (
        f"The scenarios miss by {miss:.2f}, and ten random paths by {by_luck.mean():.2f} on average. "
        f"Of the random sets, {(by_luck <= miss).mean():.1%} do as well. The highest scenario has a "
        f"total of {highest:.1f}, which {(totals > highest).mean():.1%} of all paths exceed."
    )


def answer(sums, limit, risk, steps, avocados):
    """The decision, and what independent steps would have made of it."""
    chance = (sums > limit).mean()
    short = chance > risk
    order = f"order {sums[COUPLED].quantile(1 - risk) - limit:.1f} more"
    return (
        f"{'In a close call on avocados' if avocados else 'With this limit'}, the risk of running out "
        f"within {counted(steps, 'step')} is {chance[COUPLED]:.1%}, and {100 * risk:g}% is accepted: "
        f"{order if short[COUPLED] else 'order no more'}. Treating the steps as independent gives "
        f"{chance[APART]:.1%}, and the {'same' if short[APART] == short[COUPLED] else 'opposite'} decision."
    )
