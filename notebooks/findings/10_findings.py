"""The sentences of notebook 10."""

from copulalib.study.report.sentences import counted, listed


def largest_gaps(with_bug, by_cell):
    """The gap that the planted bug leaves, beside the study's own."""
    return (
        f"With the bug, the largest gap in the cell above is {max(with_bug):.2f}. With the study's "
        f"sampling, the largest over {counted(len(by_cell), 'cell')} is {max(map(max, by_cell)):g}."
    )


def answer(checks, forecasters):
    """How many checks passed, and what they could not see."""
    passed, skipped = ((checks["Result"] == result).sum() for result in ("passed", "not run"))
    cached = [forecaster.name for forecaster in forecasters if forecaster.absence]
    cached += [forecaster.name for forecaster in forecasters if not forecaster.live]
    count = f"all {passed}" if passed == len(checks) else f"{passed} of {len(checks)}"
    rest = f", and {skipped} had nothing to compare" if skipped else ""
    blind = "what a pretrained model met in training"
    if cached:
        blind += f", or inside {listed(cached)} (which did not run here)"
    return (
        f"We found none: {count} checks of the sampling, the scores and leaks from the future "
        f"passed{rest}. They cannot see {blind}."
    )
