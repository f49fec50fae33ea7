"""Choosing a device. There is no GPU here: torch is only told that it has one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib import backbones
from copulalib._support.progress import RELAY_VARIABLE
from copulalib._support.streams import digest
from copulalib.backbones import devices
from copulalib.cli import main
from copulalib.study import Study
from copulalib.study.run.provenance import provenance
from tests import tiny
from tests.study.profiles import write_profile

TABLE = pd.DataFrame({"t": range(40), "y": np.sin(np.arange(40.0))})
SIGNATURES = {"cpu": 1.0, "cuda": 2.0}


class Probe(devices.TorchBackbone):
    """Its forecasts tell which device made them."""

    label, modes, builds = "Probe", ("univariate",), []

    def build(self, device):
        self.builds.append(device)
        return device

    def weights(self):
        return "none"

    def forecast(self, histories, horizon, mode):
        return [np.full((len(h), horizon, 9), SIGNATURES[self.model]) for h in histories]


@pytest.fixture
def gpus(workdir, monkeypatch):
    """The machine's GPUs, as a list to change."""
    present = []
    monkeypatch.setattr(devices, "gpus", lambda: present)
    monkeypatch.setattr(devices, "_card_that_torch_cannot_use", lambda: False)
    monkeypatch.setitem(backbones.BACKBONES, "probe", Probe)
    monkeypatch.setattr(Probe, "builds", [])
    monkeypatch.delenv(RELAY_VARIABLE)
    return present


def made_on(**options):
    return cl.forecast(TABLE, 2, backbone="probe", **options)["0.5"].iloc[0]


def test_the_device_is_said_and_so_is_an_unused_gpu(gpus, capsys, monkeypatch):
    assert made_on() == 1 and "Probe" not in capsys.readouterr().err
    monkeypatch.setattr(devices, "_card_that_torch_cannot_use", lambda: True)
    assert made_on() == 1 and "this build of torch has no CUDA" in capsys.readouterr().err
    gpus.append("cuda")
    assert made_on() == 2 and "Probe runs on cuda, in float32" in capsys.readouterr().err
    assert made_on(device="cpu") == 1 and "Probe" not in capsys.readouterr().err
    monkeypatch.setattr(Probe, "gains_from_gpu", False)
    assert made_on() == 1 and "leaves the GPU unused" in capsys.readouterr().err
    assert made_on(device="cuda") == 2
    cl.forecast(TABLE, 2, backbone="var", device="cuda")
    assert "'cuda' is unused" in capsys.readouterr().err


def test_the_command_takes_a_device(gpus, capsys):
    TABLE.to_csv("h.csv", index=False)
    job = ["paths", "h.csv", "--horizon", "2", "--backbone", "probe", "-n", "3", "-o", "out.csv"]
    for device in ("cuda", "gpu"):
        assert main([*job, "--device", device]) == 1
        assert f"device '{device}' is not available" in capsys.readouterr().err
    gpus.append("cuda")
    assert main([*job, "--device", "cpu"]) == 0
    assert set(pd.read_csv("out.csv")["value"]) == {1}


def test_a_gpu_that_loads_the_model_but_cannot_forecast_is_found_out_first(gpus, monkeypatch):
    gpus.append("cuda")
    monkeypatch.setitem(SIGNATURES, "cuda", np.nan)
    with pytest.warns(cl.CopulalibWarning, match="not run on cuda.*not finite.*runs on the CPU"):
        assert studied() == ({1}, "cpu", "float32")
    with pytest.raises(cl.CopulalibError, match="does not run on cuda.*use the device 'cpu'"):
        made_on(device="cuda")


@pytest.mark.parametrize("kind", tiny.BUILDERS)
def test_a_hub_model_falls_back_from_a_card_that_fails(gpus, checkpoints, kind):
    options = {"backbone": kind, "checkpoint": str(checkpoints / kind)}
    on_cpu = cl.forecast(TABLE, 3, **options)
    gpus.append("cuda")
    with pytest.warns(cl.CopulalibWarning, match="does not run on cuda.*runs on the CPU"):
        assert cl.forecast(TABLE, 3, **options).equals(on_cpu)


def test_tirex_2_runs_beside_a_card_that_has_no_toolkit(checkpoints):
    code = f"""
import torch, torch.utils.cpp_extension as extension, tirex2
from copulalib.backbones import *
torch.cuda.is_available, extension.CUDA_HOME = lambda: True, None
model = make_backbone("tirex-2", checkpoint={str(checkpoints / "tirex-2")!r}, device="cpu")
print(checked_forecast(model, [[range(50)] * 2], 3, "multivariate")[0].shape)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "(2, 3, 9)"


def studied(**options):
    """The signatures of the study's forecasts, and the device and precision that it records."""
    study = Study(write_profile(backbones=[{"kind": "probe", **options}]))
    (about,) = provenance(study)["backbones"]
    signatures = {q.item(0) for case in study.cases() for q in case.quantiles.values()}
    return signatures, about["device"], about["precision"]


def absent(self):
    raise backbones.Unavailable("no torch")


def test_a_gpus_cache_serves_a_laptop_unless_it_asks_for_its_own_device(gpus, monkeypatch):
    gpus.append("cuda")
    assert studied() == ({2}, "cuda", "float32")
    assert Probe.builds == ["cuda"], "one load serves every task"
    gpus.clear()
    assert studied() == studied(device="cuda") == ({2}, "cuda", "float32")
    with monkeypatch.context() as without_torch:
        without_torch.setattr(Probe, "check", absent)
        assert studied() == studied(device="cpu") == ({2}, "cuda", "float32")
    assert Probe.builds == ["cuda"]
    next(Path(".copulalib-cache/marginals").rglob("*.npz")).unlink()
    assert studied() == ({1, 2}, "cpu, cuda", "float32")
    assert studied(device="cpu") == ({1}, "cpu", "float32")


def test_half_precision_is_never_served_for_full(gpus, monkeypatch):
    with monkeypatch.context() as half:
        half.setattr(Probe, "precision", "bfloat16")
        half.setitem(SIGNATURES, "cpu", 0.5)
        assert studied() == ({0.5}, "cpu", "bfloat16")
    assert studied() == ({1}, "cpu", "float32")


def write_first_release_cache(profile, **changes):
    """Entries and a record under that release's keys, which held no device."""
    study = Study(profile)
    (forecaster,) = study.forecasters
    identity = {**forecaster.identity, **changes}
    for cell in study.cells + study.later_cells:
        key = digest(cell.history, cell.horizon, "univariate", identity)
        forecaster.store.put(key, np.full((len(cell.history), cell.horizon, 9), 7.0))
    (record,) = forecaster.store.folder.glob("backbones/*.json")
    record.write_text(json.dumps({"format_version": 1, "identity": identity}))


def test_the_first_releases_entries_still_serve_where_the_model_is(gpus):
    write_first_release_cache(write_profile(backbones=[{"kind": "probe"}]))
    assert studied() == ({7}, "not recorded", "float32")


def test_its_tirex_2_entries_never_pass_for_full_precision(gpus, checkpoints):
    model = {"kind": "tirex-2", "checkpoint": "./weights", "modes": ["univariate"]}
    shutil.copytree(checkpoints / "tirex-2", "weights")
    write_first_release_cache(write_profile(backbones=[model]), adapter="TiRex2 1")
    Path("weights").rename("elsewhere")
    with pytest.warns(cl.CopulalibWarning, match="half precision if a CUDA card made them"):
        assert studied(**model) == ({7}, "not recorded", None)
    Path("elsewhere").rename("weights")
    signatures, *about = studied(**model)
    assert 7 not in signatures and about == ["cpu", "float32"]
