"""A coupling that is added to the library, or is the user's own, works wherever the others do."""

import numpy as np
import pytest

import copulalib as cl
from copulalib.cli import main
from copulalib.couplings import COUPLINGS, residual
from copulalib.draw import Coupling

from .walks import exact, walks

HISTORY = walks(60, items=2)
ROUNDS = exact(HISTORY, range(40, 56, 4))


def lockstep(draw):
    """Gives every step of a path one score."""
    return np.broadcast_to(draw.noise[..., :1], draw.noise.shape)


@pytest.mark.parametrize("added", [False, True])
def test_a_new_coupling_is_sampled_backtested_and_printed(added, monkeypatch, workdir):
    if added:
        own = Coupling("lockstep", "Lockstep", lockstep, description=lockstep.__doc__)
        monkeypatch.setitem(COUPLINGS, own.name, own)
    method, last = "lockstep" if added else lockstep, ROUNDS[ROUNDS["cutoff"] == 52]
    past = HISTORY[HISTORY["t"] <= 52]
    paths = cl.couple(last, past, 21, method=method, seed=0, lower=-99)
    order = paths["i0"].values[:, 0].argsort(axis=0)
    assert paths.method == "lockstep" and (order == order[:, :1]).all()

    check = cl.backtest(HISTORY, forecasts=ROUNDS, methods=["iid", method], n=21, lower=-99)
    own = check.cases.query("method == 'lockstep' and question == 'total over steps'").tail(2)
    np.testing.assert_allclose(own[["low", "median", "high"]], paths.total().quantile())
    assert "lockstep: Gives every step of a path one score." in str(check)
    assert {finding.method for finding in check.findings} <= {
        "marginals",
        "iid",
        "lockstep",
        "apart",
    }
    if added:
        HISTORY.to_csv("h.csv", index=False)
        ROUNDS.to_csv("f.csv", index=False)
        command = "backtest h.csv --forecasts f.csv -n 20 --methods iid lockstep -o r.html"
        assert main(command.split()) == 0 and "one score" in (workdir / "r.html").read_text()


def test_a_coupling_that_uses_errors_takes_the_past_and_couples_items():
    twin = Coupling("twin", "Twin", residual, uses_errors=True)
    check = cl.backtest(HISTORY, forecasts=ROUNDS, methods=["residual", twin], n=20, lower=-99)
    high = check.cases.groupby("method", observed=True)["high"].agg(list)
    assert high["twin"] == high["residual"] and high["coupled twin"] == high["coupled"]


def test_two_couplings_cannot_share_a_name():
    for methods in ([lambda d: d.noise, lambda d: -d.noise], Coupling("apart", "", lockstep)):
        with pytest.raises(cl.CopulalibError, match="is taken"):
            cl.backtest(HISTORY, forecasts=ROUNDS, methods=methods)
