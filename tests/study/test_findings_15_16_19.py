"""What notebooks 15, 16 and 19 say counts only the differences that lie outside their intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from copulalib.study import Study
from copulalib.study.data.forecast_sets import ForecastSet
from copulalib.study.places import shipped
from copulalib.study.report.outputs import Outputs, read_saved
from copulalib.study.run.published_rounds import OWN
from tests.study.profiles import write_profile
from tests.study.test_published_rounds import trial  # noqa: F401


def findings(number):
    return Outputs(None, number, (), {}).findings()


def frame(rows, names, first="Delta"):
    return pd.DataFrame(rows, [first, "Low", "High"]).T.rename_axis(names)


def channel_time(**sets):
    rows = {
        (name, "Channel-Time", score): row
        for name, row in sets.items()
        for score in ("Total CRPS", "Time-VS")
    }
    return frame(rows, ["Forecasts", "Method", "Metric"])


def test_an_estimate_below_zero_is_a_loss_only_if_its_interval_is():
    gains = channel_time(A=(-40, -90, 5), B=(-30, -50, -10), C=(8, 2, 12), D=(9, -1, 20))
    text = findings("19").answer(gains)
    assert "wins on 1 and loses on 1, by 30% (interval 10 to 50)" in text
    assert len(text.split()) <= 40

    rows = {("S", "Noisy", "Energy"): (-9, -20, 3), ("S", "Bad", "Energy"): (-2, -3, -1)}
    count, clear, noisy = findings("15").harm(frame(rows, ["Setting", "Method", "Metric"], "Skill"))
    assert count == "Skills below zero: 2 of 2. Clear losses among them: 1."
    assert clear.startswith("Bad clearly loses") and "Noisy's" in noisy

    rows = {("M", "Energy"): (-2, -3, -1), ("M", "Time-VS"): (9, -1, 20)}
    [text] = findings("16").gains(frame(rows, ["Method", "Metric"]))
    assert text.startswith("M loses 2.0% on Energy (interval 1.0 to 3.0). On the other scores")


@pytest.mark.parametrize(
    "errors, conclusion",
    [((5, 1, 9), "enough to explain"), ((-9, -15, -2), "do not know"), ((5, -1, 9), "cannot tell")],
)
def test_a_loss_is_laid_on_the_persistence_only_if_the_errors_own_clearly_gains(errors, conclusion):
    rows = {"history": (-30, -50, -10), "errors": errors, "errors over history": (9, 2, 15)}
    sweeps = pd.concat({"A": frame(rows, "Persistence").assign(Rho=0.5)})
    gains = channel_time(A=(-30, -50, -10), B=(-30, -70, 1))
    _, verdict, others = findings("19").diagnosis(gains, sweeps)
    assert conclusion in verdict and "no clear loss" in others


@pytest.mark.slow
def test_notebook_19_runs_its_published_part(workdir, monkeypatch, trial):  # noqa: F811
    """The demo profile, which nbval runs, has no published forecasts."""
    profile = write_profile(seed=trial.seed, cells={"max_context": trial.max_context})
    hundred = replace(trial, n=100)
    samples = np.array([hundred.paths(w, "Channel-Time") for w in range(len(trial.rounds))])
    walks = ForecastSet("Walks", trial.rounds, samples=samples)
    monkeypatch.setattr(Study, "published_forecasts", lambda study: [walks])
    monkeypatch.setattr(Study, "credits", {"Walks, forecasts": "us", "Walks, outcomes": "us"})
    source = (shipped("notebooks") / "19_published_forecasts.py").read_text(encoding="utf-8")
    source = source.replace('profile = "demo"', f"profile = {profile!r}")
    exec(source.replace("out = None", "out = 'out'"), {})

    def saved(name, *labels):
        return read_saved(workdir / "out" / "tables" / f"{name}.csv", labels)

    rho = saved("forecast_persistence", "Forecasts").loc["Walks", "Rho of errors"]
    assert rho == pytest.approx((np.sqrt(1 / 2) + np.sqrt(2 / 3)) / 2, abs=0.1), "a random walk's"
    versus = saved("joint_samples_intervals", "Against", "Method", "Metric").sort_index()
    assert versus.loc[(OWN, "Channel-Time"), "Delta"].tolist() == [0, 0], "they are its own paths"
