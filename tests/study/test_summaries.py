import itertools

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.study import Experiment, Study
from copulalib.study.results.audit import Audit, gap
from copulalib.study.results.means import absolute, common_support, paired, skill
from tests.study.profiles import METHODS, write_profile

ORIGINS = {"s": {"a": 1}, "t": {"a": 3, "b": 1}, "u": {"a": 2, "b": 2, "c": 4}}


def made_up_scores():
    rng, rows = np.random.default_rng(0), []
    for task, items in ORIGINS.items():
        for item, count in items.items():
            for origin, backbone, method, seed in itertools.product(
                range(count), "pq", ["IID", "M"], range(2)
            ):
                rows.append(
                    (
                        task,
                        item,
                        origin,
                        backbone,
                        "univariate",
                        method,
                        10,
                        seed,
                        rng.gamma(len(items)),
                    )
                )
    return pd.DataFrame(
        rows,
        columns=["Task", "Item", "Origin", "Backbone", "Mode", "Method", "N", "Seed", "Energy"],
    )


def test_skill_is_a_ratio_within_task_and_backbone_and_then_an_equal_average():
    scores = made_up_scores()

    def mean(task, backbone, method):
        rows = (scores[["Task", "Backbone", "Method"]] == [task, backbone, method]).all(axis=1)
        return scores.loc[rows, "Energy"].mean()

    groups = list(itertools.product(ORIGINS, "pq"))
    expected = np.mean([100 * (1 - mean(t, b, "M") / mean(t, b, "IID")) for t, b in groups])
    assert skill(scores).loc["M", "Energy"] == pytest.approx(expected)
    assert absolute(scores).loc["M", "Energy"] == pytest.approx(
        np.mean([mean(t, b, "M") for t, b in groups])
    )
    assert paired(scores, ["M"], "IID", 10, 0, in_skill_points=True)[
        "Delta"
    ].item() == pytest.approx(expected)


def test_the_bootstrap_agrees_with_nested_loops():
    scores, rng = made_up_scores(), np.random.default_rng(1)
    means = scores.groupby(["Method", "Task", "Item", "Origin"])["Energy"].mean()
    gaps = (means["M"] - means["IID"]).to_dict()

    def resample(options):
        options = list(options)
        return [options[i] for i in rng.integers(len(options), size=len(options))]

    replicates = [
        np.mean(
            [
                np.mean(
                    [
                        gaps[t, i, o]
                        for i in resample(ORIGINS[t])
                        for o in resample(range(ORIGINS[t][i]))
                    ]
                )
                for t in resample(ORIGINS)
            ]
        )
        for _ in range(8000)
    ]
    row = paired(scores, ["M"], "IID", 50_000, 0).iloc[0]
    expected = np.percentile(replicates, [2.5, 97.5])
    np.testing.assert_allclose(row[["Low", "High"]], expected, atol=0.03 * np.ptp(expected))
    by_task = pd.Series(gaps).groupby(level=0).mean()
    assert row[["Wins", "Ties", "Losses"]].tolist() == [(by_task < 0).sum(), 0, (by_task > 0).sum()]
    merged = paired(scores, ["M"], "IID", 10, 0, families={"s": "t"})["Delta"].item()
    assert merged == pytest.approx((by_task[["s", "t"]].mean() + by_task["u"]) / 2)
    shuffled = paired(scores.sample(frac=1, random_state=0), ["M"], "IID", 50_000, 0).iloc[0]
    np.testing.assert_allclose(shuffled, row)


def test_summaries_refuse_unequal_supports():
    scores = made_up_scores()
    scores.loc[scores.eval("Task == 't' and Item == 'b' and Method == 'M'"), "Energy"] = np.nan
    with pytest.raises(cl.CopulalibError, match="common_support"):
        skill(scores)
    with pytest.raises(cl.CopulalibError, match="different cells"):
        skill(scores.dropna())
    assert len(common_support(scores)) == len(scores) - 8


@pytest.mark.parametrize("marginals", ["fixed", "direct"])
def test_the_studys_scores_are_the_public_scores_of_its_paths(workdir, marginals):
    study = Study(write_profile())
    scores = study.score(Experiment([*METHODS, "matched"], marginals, [5, 12], 2))
    case = study.cases()[1]
    past = case.cell.history
    rows = scores.query(
        "Task == 'Short' and Item == 'a' and Origin == 1 and Backbone == 'VAR baseline'"
    )
    assert len(rows) == 24
    for _, row in rows.iterrows():
        paths = case.paths(row["Method"].lower(), marginals, row["N"], row["Seed"])[1]
        x, y = (
            (v - past.mean(axis=1)[:, None]) / past.std(axis=1)[:, None]
            for v in (paths, case.cell.truth)
        )
        expected = [
            cl.energy_score(x, y),
            cl.variogram_score(x, y, "channel"),
            cl.variogram_score(x, y),
        ]
        expected += [cl.crps(x.mean(axis=(1, 2)), y.mean()), cl.crps(x.max(axis=(1, 2)), y.max())]
        np.testing.assert_allclose(row.iloc[-5:].astype(float), expected, rtol=1e-6)


def test_scores_do_not_depend_on_the_order_of_cells_or_methods(workdir, monkeypatch):
    study = Study(write_profile())
    forward = study.score(study.direct(METHODS))
    monkeypatch.setenv("COPULALIB_CACHE", "another")
    study = Study("mine.yaml")
    backward = study.score(study.direct(METHODS[::-1]), study.cases()[::-1])
    keys = list(forward.columns[:8])
    tidy = [
        s.astype(dict.fromkeys(keys, str)).set_index(keys).sort_index() for s in (forward, backward)
    ]
    pd.testing.assert_frame_equal(*tidy, check_exact=True)


def test_the_audit_fails_on_any_discrepancy():
    audit = Audit()
    audit.record("fine", [[gap([1, np.nan], [1, np.nan])]], 0)
    audit.require_passed()
    for name, value in {
        "value": gap([1], [1.1]),
        "gap": gap([np.nan], [1]),
        "shape": gap([1], [1, 1]),
    }.items():
        audit.record(name, [[0, value]], 0.01)
    with pytest.raises(cl.CopulalibError, match="failed: value; gap; shape"):
        audit.require_passed()
