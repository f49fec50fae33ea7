import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.backbones.base import MAX_HORIZON
from copulalib.cli import main

TABLE = pd.DataFrame({"t": range(100), "y": np.sin(np.arange(100.0))})


def test_a_horizon_past_the_limit_is_refused_before_any_model_loads(workdir, capsys, monkeypatch):
    monkeypatch.delattr("copulalib.backbones.devices.TorchBackbone.model")
    with pytest.raises(cl.CopulalibError, match="at most 20,000 steps, not 20,001"):
        cl.forecast(TABLE, MAX_HORIZON + 1)
    TABLE.to_csv("h.csv", index=False)
    assert main(["paths", "h.csv", "--horizon", "200000", "-o", "out.csv"]) == 1
    assert "at most 20,000 steps, not 200,000" in capsys.readouterr().err


def test_the_limit_itself_is_forecast():
    assert len(cl.forecast(TABLE, MAX_HORIZON, backbone="var")) == MAX_HORIZON
