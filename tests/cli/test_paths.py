import shlex

import numpy as np
import pandas as pd
import pytest

import copulalib as cl
from copulalib.cli import main
from tests.frames import TIMES, forecast, history, wide

FROM_FILES = ["paths", "history.csv", "--forecast", "forecast.csv", "--seed", "1", "-n", "20"]


@pytest.fixture
def files(workdir):
    wide(history()).to_csv("history.csv", index=False)
    forecast().to_csv("forecast.csv", index=False)
    return workdir


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
def test_the_command_writes_what_couple_gives(files, capsys, output):
    flags = ["--method", "matched", "--lower", "u=10", "--integer", "v", "--plot", "fan.png"]
    assert main([*FROM_FILES, "-o", output, *flags]) == 0
    expected = cl.couple(
        forecast(), history(), 20, seed=1, method="matched", lower={"u": 10}, integer="v"
    )
    written = pd.read_csv(output) if output.endswith("csv") else pd.read_parquet(output)
    assert list(written) == ["item_id", "channel", "timestamp", "sample_id", "value"]
    np.testing.assert_allclose(written["value"], expected.to_frame()["value"], rtol=1e-12)
    assert f"{expected.total().quantile(0.9)['b', 'v']:.6g}" in capsys.readouterr().out
    assert (files / "fan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_horizon_runs_fracast_first(workdir, capsys):
    hours = pd.date_range("2024-01-01", periods=24 * 12, freq="h")
    wave = 100 + 10 * np.sin(2 * np.pi * np.arange(len(hours)) / 24)
    table = pd.DataFrame(
        {"when": hours, "load": wave, "dead": [1] + [None] * (len(hours) - 1), "remark": "x"}
    )
    table[:-24].to_excel("history.xlsx", index=False)
    assert main(["paths", "history.xlsx", "--horizon", "24", "-o", "out.parquet"]) == 0
    paths = cl.Paths.load("out.parquet")
    assert (paths.channels, list(paths.timestamps)) == (["load"], list(hours[-24:]))
    np.testing.assert_allclose(paths.quantile(0.5), wave[-24:], atol=1.5)
    notes = capsys.readouterr().err
    assert "'dead'" in notes and "'remark'" in notes


def test_a_typo_in_a_column_of_numbers_is_not_taken_for_a_column_of_text(files, capsys):
    table = wide(history()).astype({"u": object})
    table.loc[7, "u"] = "1O.5"
    table.to_csv("history.csv", index=False)
    assert (
        main(["paths", "history.csv", "--horizon", "2", "--backbone", "var", "-o", "out.csv"]) == 1
    )
    assert "'1O.5'" in capsys.readouterr().err


def test_the_historys_dates_settle_the_forecasts(files):
    wide(history()).to_csv("history.csv", index=False, date_format="%d/%m/%Y")
    forecast().to_csv("forecast.csv", index=False, date_format="%d/%m/%Y")
    assert main([*FROM_FILES, "-o", "out.csv"]) == 0
    assert list(cl.Paths.load("out.csv")["a"].timestamps) == list(TIMES[-3:])


def test_the_command_says_how_it_read_the_files(files, capsys):
    forecast().assign(made_by="Ann").to_csv("forecast.csv", index=False)
    assert main([*FROM_FILES, "-o", "out.csv", "--where", "item_id=b"]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == [
        "time: 'timestamp'; step: 1 day; ids: 'item_id' (1 in all); channels: 'u', 'v'",
        "levels: 0.1, 0.5, 0.9; ignored: 'made_by'",
    ]


@pytest.mark.parametrize(
    ("future", "past", "flags"),
    [
        (forecast(), history().query("channel == 'v'"), "--where channel=v"),
        (
            forecast().rename(columns={"0.1": "low end", "0.5": "mean", "0.9": "high end"}),
            history(),
            "--level 'low end=0.1' --level 'high end=0.9'",
        ),
        (
            forecast(),
            history().rename(columns={"value": "kW"}).assign(price=2.5),
            "--value-column kW",
        ),
    ],
)
def test_the_error_for_a_missing_option_shows_a_command_that_works(
    workdir, capsys, future, past, flags
):
    future.to_csv("forecast.csv", index=False)
    past.to_csv("history.csv", index=False)
    assert main([*FROM_FILES, "-o", "out.csv"]) == 1
    again = capsys.readouterr().err.partition("for example: copulalib ")[2].strip()
    assert again.endswith(flags) and main(shlex.split(again)) == 0


def test_a_name_that_begins_with_an_equals_sign_stays_text(files):
    wide(history()).replace("a", "=1+1").to_csv("history.csv", index=False)
    forecast().replace("a", "=1+1").to_csv("forecast.csv", index=False)
    assert main([*FROM_FILES, "-o", "out.csv"]) == 0
    assert set(pd.read_csv("out.csv")["item_id"]) == {"'=1+1", "b"}


def test_a_folder_of_parquet_is_read_and_never_written_into(files, capsys):
    history().to_parquet("parts", partition_cols=["item_id"])
    command = ["paths", "parts", *FROM_FILES[2:], "-o"]
    assert main([*command, "out.csv"]) == 0 and cl.Paths.load("out.csv").items == ["a", "b"]
    assert main([*command, "parts/out.parquet"]) == 1
    assert "part of the table" in capsys.readouterr().err


def test_a_bad_item_leaves_the_old_output_or_is_skipped_and_listed(files, capsys):
    wide(history()).eval("v = v.where(item_id == 'a')").to_csv("history.csv", index=False)
    (files / "out.csv").write_text("earlier")
    assert main([*FROM_FILES, "-o", "out.csv"]) == 1
    assert "error: item 'b'" in capsys.readouterr().err
    assert (files / "out.csv").read_text() == "earlier"
    assert main([*FROM_FILES, "-o", "out.csv", "--skip-bad-items"]) == 0
    assert "skipped item 'b'" in capsys.readouterr().err
    assert cl.Paths.load("out.csv").items == ["a"]
    assert sorted(path.name for path in files.iterdir()) == [
        "forecast.csv",
        "history.csv",
        "out.csv",
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "history.csv"], "is an input file"),
        (["-o", "link.csv"], "is an input file"),
        (["-o", "out.txt"], ".csv or .parquet"),
        (["-o", "history.csv/out.csv"], "cannot write"),
        (["-o", "out.csv", "-n", "0"], "at least 1"),
        (["-o", "out.csv", "-n", "99999999999"], "over the limit"),
        (["-o", "out.csv", "--lower", "none"], "takes a number"),
        (["-o", "out.csv", "--backbone", "var"], "goes with --horizon"),
        (["-o", "out.csv", "--workers", "0"], "workers"),
        (["-o", "out.csv", "--forecast", "absent.csv"], "cannot read absent.csv"),
    ],
)
def test_bad_requests_get_one_line_and_touch_no_input(files, capsys, flags, cause):
    (files / "link.csv").symlink_to("forecast.csv")
    before = {path: path.read_bytes() for path in files.iterdir()}
    assert main([*FROM_FILES, *flags]) == 1
    error = capsys.readouterr().err
    assert cause in error and error.count("\n") == 1
    assert {path: path.read_bytes() for path in files.iterdir()} == before


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
def test_running_out_of_space_is_a_clear_error_that_keeps_the_old_file(files, capsys, output):
    import resource

    assert main([*FROM_FILES, "-o", output]) == 0
    before = {path: path.read_bytes() for path in files.iterdir()}
    capsys.readouterr()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        code = main([*FROM_FILES, "-n", "5000", "-o", output])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert code == 1 and f"error: no space left to write {output}" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in files.iterdir()} == before


def test_workers_and_a_cluster_write_the_same_file(files, cluster):
    series = {(f"item {i}", "u"): float(i) for i in range(120)}
    history(series=series).to_parquet("history.parquet")
    forecast(series=series).to_parquet("forecast.parquet")
    job = [
        "paths",
        "history.parquet",
        "--forecast",
        "forecast.parquet",
        "--seed",
        "1",
        "-n",
        "5000",
    ]
    outputs = []
    for flags in (
        ["--workers", "1"],
        ["--workers", "2"],
        ["--scheduler", cluster.scheduler_address],
    ):
        assert main([*job, "-o", "out.parquet", *flags]) == 0
        outputs.append((files / "out.parquet").read_bytes())
    assert outputs[0] == outputs[1] == outputs[2]
    assert cluster.scheduler.n_tasks > 1
    means = pd.read_parquet("out.parquet").groupby("item_id", observed=True)["value"].mean()
    np.testing.assert_allclose(means[[item for item, _ in series]], np.arange(120) + 1, atol=0.1)
