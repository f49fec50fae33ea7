"""The words of notebook 07. `tables` maps "backbone, mode" to Channel-Time's gains by task."""

import numpy as np
from scipy.stats import t

from copulalib.study.report.sentences import BETTER, effects, listed, number, shown_to_be
from copulalib.study.results.gains import OVERALL
from copulalib.study.run.metrics import JOINT_METRICS


def two_channels(errors, believed):
    """What reading both channels gains in the made-up case, and what it leaves."""
    alone, joint = errors["univariate"], errors["multivariate"]
    return (
        f"Reading the leader cuts the follower's typical error from {alone[1].std():.2f} to "
        f"{joint[1].std():.2f}. But the errors that remain have correlation {np.corrcoef(joint)[0, 1]:.2f}, "
        "and no marginal can say so. The error of the two channels' sum has a standard deviation of "
        f"{joint.sum(axis=0).std():.2f}, where independent sampling would claim {believed.sum(axis=0).std():.2f}."
    )


def nearer_line(gaps):
    """Whether the history or zero is nearer to the errors' correlations, by a t interval over tasks."""
    if gaps.empty:
        yield "No task has two channels whose errors vary."
    for name, own in gaps.groupby("Forecast", sort=False):
        text = (
            f"{name}: on average the dots are {own['IID'].mean():.2f} from IID's line, and "
            f"{own['Copula'].mean():.2f} from the copula's."
        )
        if len(own) > 2:
            gain = own["IID"] - own["Copula"]
            low, high = gain.mean() + gain.sem() * t.ppf([0.025, 0.975], len(own) - 1)
            word = "The copula's is" if low > 0 else "IID's is" if high < 0 else "Neither is"
            text += f" {word} clearly nearer (95% interval of the difference: {number(low, 2)} to {number(high, 2)})."
        yield text


def _joint(table):
    return table.loc[OVERALL].loc[list(JOINT_METRICS)]


def modes(tables):
    """Channel-Time's verdicts for each backbone and mode, said once if they all agree."""
    found = {name: effects(_joint(table)) for name, table in tables.items()}
    if len(found) > 1 and len(words := set(found.values())) == 1:
        return [f"In every row of the table, Channel-Time {words.pop()}."]
    return [f"{name}: Channel-Time {words}." for name, words in found.items()]


def answer(tables, forecasters):
    """What the multivariate backbones show; the VAR baseline speaks only if there is no other."""
    why = "a multivariate forecast cannot say which errors come together"
    joint = [f for f in forecasters if "multivariate" in f.modes]
    if not joint:
        return f"In principle yes: {why}. No backbone of this run has that mode, so it is untested here."
    names = [f.name for f in joint if f.params.kind != "var"]
    if not names:
        return (
            "In principle yes, but no pretrained backbone ran in multivariate mode here. With the linear "
            f"{joint[0].name}, Channel-Time {effects(_joint(tables[f'{joint[0].name}, multivariate']))}."
        )
    gains = {name: _joint(tables[f"{name}, multivariate"]) for name in names}
    helped = [name for name in names if shown_to_be(BETTER, gains[name])]
    lead = "Yes" if helped == names else "In principle yes"
    if len(words := {effects(table) for table in gains.values()}) == 1:
        return f"{lead}: {why}. With {listed(names)} in that mode, Channel-Time {words.pop()}."
    return (
        f"{lead}: {why}. In that mode, Channel-Time clearly lowers at least one of Energy, Ch.-VS and "
        f"Time-VS with {listed(helped, 'no backbone')}."
    )
