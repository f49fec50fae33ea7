"""The words of notebook 03. `cells` has a row for each cell, with its estimates."""

from copulalib.study.report.sentences import counted, span


def channels(cells):
    """How strongly the channels of each task are correlated."""
    strength, fell_back = (
        cells.groupby("Task", sort=False)["strength"].mean(),
        cells["identity"].sum(),
    )
    if not strength.count():
        return "No task has two channels with enough history to correlate them."
    text = f"The mean absolute correlation between two channels is {span(strength, '', 2)}."
    return text + bool(fell_back) * (
        f" That leaves out {counted(fell_back, 'cell')} where some or all channels are taken as "
        "independent, for lack of history."
    )


def persistence(cells):
    """The range of rho, and what the median means for a path."""
    later = cells["rho"].median() ** 10
    return (
        f"By task, rho is {span(cells.groupby('Task', sort=False)['rho'].mean(), '', 2)}. "
        f"At the median, steps that are ten apart will have a correlation of {later:.2f}"
        + (", so a path that starts high will tend to stay high." if later > 0.5 else ".")
    )


def blocks(counts):
    """What the overlapping and the lacking blocks mean for Schaake."""
    overlapping, lacking = counts["Scored with overlapping blocks"], counts["Too few blocks"]
    sentences = [
        overlapping
        and f"In {counted(overlapping, 'cell')} the blocks overlap, so the templates are shifted copies "
        "of one stretch of history, and tell less than their number suggests.",
        lacking
        and f"Comparisons that include Schaake leave out the {counted(lacking, 'cell')} where it cannot run.",
    ]
    return " ".join(filter(None, sentences)) or "Every cell has enough separate blocks."


def answer(cells):
    """The two estimates, and their catch."""
    return (
        "Its ranks give the correlation between channels, and a persistence from step to step, which is "
        f"{cells['rho'].median():.2f} in the median cell. Both describe the series' levels, which need "
        "not behave as the forecast's errors do."
    )
