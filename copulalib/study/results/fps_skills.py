"""fps-bench's scores by task -> its skills, with intervals, and ours beside the published ones."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..._support.checks import Floats
from ...errors import CopulalibError, first_line
from ..run.fps_scores import NAIVE, SCORES
from .bootstrap import bootstrap_weights

ALL = "All"
CLIP = 0.01, 100


def log_ratios(scores: pd.DataFrame) -> pd.DataFrame:
    """From scores by Method and Task: the log of each over seasonal naive's, and their mean."""
    ratios = scores.drop(NAIVE, level="Method").div(scores.loc[NAIVE], level="Task")
    logs = pd.DataFrame(np.log(ratios.clip(*CLIP)))
    if logs.isna().any(axis=None):
        raise CopulalibError("a task lacks a score, so there is no skill; leave that task out")
    return logs.assign(**{ALL: logs.mean(axis=1)})


def as_skill(mean_log: Floats | pd.DataFrame) -> Floats | pd.DataFrame:
    return 100 * (1 - np.exp(mean_log))


def skills(scores: pd.DataFrame) -> pd.DataFrame:
    """100 (1 - the geometric mean of the ratios), by Method, for each score and for `ALL`."""
    return pd.DataFrame(as_skill(log_ratios(scores).groupby("Method", sort=False).mean()))


def leads(
    scores: pd.DataFrame,
    pairs: list[tuple[str, str]],
    families: Mapping[str, str],
    replicates: int,
    seed: int,
) -> pd.DataFrame:
    """For each (method, against): the lead in skill on `ALL`, its 95% intervals, and tasks won.

    One interval resamples the tasks, as the benchmark does. The other resamples whole `families`,
    and weighs each task as before.
    """
    logs = log_ratios(scores)[ALL].unstack("Method").assign(**{NAIVE: 0.0})
    weights = {}
    for unit, groups in {"": {}, " by family": families}.items():
        names = [groups.get(task, task) for task in logs.index]
        distinct = sorted(set(names))
        draws = bootstrap_weights(tuple((name,) * 3 for name in distinct), replicates, seed)
        draws = draws[:, [distinct.index(name) for name in names]]
        weights[unit] = draws / draws.sum(axis=1, keepdims=True)
    rows = []
    for pair in pairs:
        both = logs[list(pair)].to_numpy()
        row = {"Lead": np.subtract(*as_skill(both.mean(axis=0)))}
        for unit, draws in weights.items():
            ends = np.percentile(np.subtract(*as_skill(draws @ both).T), [2.5, 97.5])
            row[f"Low{unit}"], row[f"High{unit}"] = ends
        rows.append({**row, "Tasks won": int(np.less(*both.T).sum())})
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(pairs, names=["Method", "Against"]))


def read_published(path: Path, tasks: list[str]) -> pd.DataFrame:
    """The benchmark's own scores on these tasks, by Method and Task."""
    try:
        table = pd.read_csv(path).set_index(["model", "task_name"])[list(SCORES)].astype(float)
        models = dict.fromkeys([NAIVE, *table.index.unique("model")])
        table = table.reindex(pd.MultiIndex.from_product([models, tasks], names=["Method", "Task"]))
    except (OSError, KeyError, ValueError) as error:
        raise CopulalibError(
            f"{path} cannot be read ({first_line(error)}); give a CSV file with a row for each "
            f"model and task, and the columns model, task_name, {', '.join(SCORES)}"
        ) from None
    if len(lacking := table.index[~np.isfinite(table).all(axis=1)]):
        model, task = lacking[0]
        raise CopulalibError(f"{path} lacks scores of {model!r} on {task}; add them")
    return table


def agreement(ours: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """By score: on how many tasks ours equals the published value, to its four digits."""
    half_digit = 0.5 * 10 ** (np.floor(np.log10(published)) - 3)
    errors = (ours - published).abs()
    columns = {
        "Tasks": published.count(),
        "Equal": (errors <= half_digit).sum(),
        "Largest difference (%)": 100 * (errors / published).max(),
    }
    return pd.DataFrame(columns).rename_axis("Score")
