"""Paths are ordinary values: they can be copied, pickled and saved, and lose nothing unsaid."""

import copy
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import copulalib as cl
from copulalib.toolkit.files.write import write_table
from copulalib.toolkit.paths import footer, storage
from tests.toolkit.stores import COUPLED, DAYS, LEVELS, forecast, heard, history, reloaded

AREAS = {"a": "west", "b": "west", "c": "east"}


def tables():
    """From Thursday to Sunday, so that the week under way needs the history."""
    past = history(times=DAYS[:66])
    return forecast(times=DAYS[66:70]), past.assign(area=past["store"].map(AREAS))


def answers(paths):
    by_area = paths.total("items", by="area")
    return pd.concat([own.resample("W").to_frame() for own in (paths, by_area)])


def test_editing_the_tables_or_the_history_changes_no_answer():
    ahead, past = tables()
    expected, paths = answers(cl.couple(ahead, past, **COUPLED)), cl.couple(ahead, past, **COUPLED)
    past.loc[:, "sales"], past.loc[:, "area"] = 0.0, "north"
    own = paths["a"].history
    own.iloc[:] = 0.0
    pd.testing.assert_frame_equal(answers(paths), expected)


@pytest.mark.parametrize("twin", [lambda paths: pickle.loads(pickle.dumps(paths)), copy.deepcopy])
def test_a_copy_answers_as_the_original_does_without_its_tables(twin):
    paths = cl.couple(*tables(), **COUPLED)
    other, actual = twin(twin(paths)), history(times=DAYS[:70])
    pd.testing.assert_frame_equal(answers(other), answers(paths))
    pd.testing.assert_frame_equal(other.score(actual), paths.score(actual))
    assert other.reading == paths.reading and b"HistoryTable" not in pickle.dumps(paths)
    with pytest.raises(cl.CopulalibError, match="one value for each item"):
        other.total("items", by="sales")
    total = paths.total("items")
    np.testing.assert_array_equal(twin(total).values, total.values)


def test_parquet_keeps_the_history_and_stays_a_plain_table(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_ROWS_AT_A_TIME", 1)
    paths = cl.couple(*tables(), **COUPLED)
    loaded = reloaded(paths, tmp_path / "paths.parquet")
    for ask in (lambda p: p.total("items").resample("W").to_frame(), lambda p: p["b"].history):
        assert ask(loaded).reset_index().to_dict() == ask(paths).reset_index().to_dict()
    plain = pd.read_parquet(tmp_path / "paths.parquet")
    assert list(plain) == storage.COLUMNS and plain["value"].equals(paths.to_frame()["value"])


def test_histories_that_do_not_fit_in_the_footer_are_left_out_with_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr(footer, "MOST_BYTES", 10)
    with pytest.warns(cl.CopulalibWarning, match="no room for the histories of its last 3"):
        loaded = reloaded(cl.couple(*tables(), **COUPLED), tmp_path / "paths.parquet")
    with pytest.raises(cl.CopulalibError, match="carry no history"):
        loaded.resample("W")


def test_a_footer_that_no_longer_fits_the_rows_is_not_used(tmp_path):
    file = tmp_path / "paths.parquet"
    cl.couple(*tables(), **COUPLED).save(file)
    table = pq.read_table(file)
    later = pc.add(table["timestamp"], pd.Timedelta(days=70)).cast(table["timestamp"].type)
    table = table.set_column(2, "timestamp", later)
    kept = {k: v for k, v in pq.read_metadata(file).metadata.items() if k.startswith(b"copulalib")}
    pq.write_table(table.replace_schema_metadata(kept), file)
    with pytest.raises(cl.CopulalibError, match="no history"):
        _ = cl.Paths.load(file)["a"].history


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("first", range(150, 156))
def test_half_months_never_give_half_a_month(tmp_path, ending, first):
    times = pd.date_range("2018-01-01", periods=first + 9, freq="SMS")
    paths = cl.couple(forecast({"a": 100}, times[first:]), history({"a": 100}, times[:first]), 50)
    months, _ = heard(reloaded(paths, tmp_path / f"paths.{ending}").resample, "M")
    assert set(months.mean().round(-2)) == {200} and len(months.timestamps) >= 3
    if ending == "parquet":
        assert months.timestamps.equals(heard(paths.resample, "M")[0].timestamps)


def test_a_csv_file_finds_its_exact_sums_though_an_item_lacks_a_channel(tmp_path):
    past = history().assign(web=lambda t: t["sales"].where(t["store"] != "c") / 2)
    sales, web = forecast(LEVELS | {"All": 100}), forecast({"a": 10, "b": 15, "All": 25})
    ahead = pd.concat([sales.assign(channel="sales"), web.assign(channel="web")])
    paths = cl.couple(ahead, past, totals="All", **COUPLED)
    total, said = heard(reloaded(paths, tmp_path / "paths.csv").total, "items")
    assert "leave out 'All'" in said
    np.testing.assert_allclose(total.values, paths["All"].values)


@pytest.mark.parametrize("over", ["items", "channels"])
def test_a_csv_file_says_that_it_cannot_know_a_sum_that_the_history_showed(tmp_path, over):
    past = history()
    past = pd.concat([past, past.groupby("date", as_index=False)["sales"].sum().assign(store="US")])
    options = {"ids_as_channels": over == "channels", **COUPLED}
    paths = cl.couple(forecast(LEVELS | {"US": 100}), past, **options)
    from_csv = reloaded(paths, tmp_path / "paths.csv")
    for loaded in (from_csv, reloaded(from_csv, tmp_path / "again.parquet")):
        assert "would be counted twice" in heard(loaded.total, over)[1]
    total, said = heard(reloaded(paths, tmp_path / "paths.parquet").total, over)
    assert total.values.mean() == pytest.approx(100, abs=2) and "counted twice" not in said


def test_a_csv_file_that_is_cut_anywhere_is_refused(tmp_path):
    file, levels = tmp_path / "paths.csv", {"a": 2000, "b\nc": 3000}
    cl.couple(forecast(levels, DAYS[63:64]), history(levels), n=2, seed=0).save(file)
    whole = file.read_bytes()
    for size in range(len(whole)):
        file.write_bytes(whole[:size])
        with pytest.raises(cl.CopulalibError):
            cl.Paths.load(file)
    file.write_bytes(whole)
    assert cl.Paths.load(file).items == list(levels)


def test_a_csv_file_loads_after_other_programs_have_saved_it(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_ROWS_AT_A_TIME", 1)
    file, paths = tmp_path / "paths.csv", cl.couple(*tables(), **COUPLED)
    paths.save(file)
    text, frame = file.read_bytes(), pd.read_csv(file)
    for again in (text.replace(b"\n", b"\r\n"), text + b"\n", frame.to_csv(index=False).encode()):
        file.write_bytes(again)
        np.testing.assert_allclose(cl.Paths.load(file)["c"].values, paths["c"].values)


def test_files_of_the_third_release_open_with_their_sums():
    stored = Path(__file__).parents[2] / "stored" / "d21d8df"
    for name in ("paths.parquet", "paths.csv"):
        paths = cl.Paths.load(stored / name)
        total, said = heard(paths.total, "items")
        assert paths.items == ["All", "a", "b", "c"] and "counted twice" not in said
        np.testing.assert_allclose(total.values, paths["All"].values)


def test_saving_keeps_a_files_mode_and_a_links_place(tmp_path):
    paths, file, link = cl.couple(*tables(), **COUPLED), tmp_path / "p.csv", tmp_path / "latest.csv"
    file.touch()
    file.chmod(0o640)
    link.symlink_to(file.name)
    paths.save(link)
    assert link.is_symlink() and file.stat().st_mode & 0o777 == 0o640
    assert cl.Paths.load(file).items == paths.items
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(cl.CopulalibError, match="no plain file"):
        paths.save(tmp_path / "pipe.csv")


def test_a_workbook_holds_early_dates_and_any_label(tmp_path):
    times = pd.to_datetime(["1850-01-01", "1950-01-01"])
    write_table(tmp_path / "t.xlsx", pd.DataFrame({"id": ["a\uffff", "b"], "t": times}), ["id"])
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)
    assert rows[1:] == [("a_xFFFF_", "1850-01-01"), ("b", times[1])]


def under_limit(limit, size, code, folder):
    limited = f"import resource; resource.setrlimit(resource.RLIMIT_{limit}, ({size},) * 2)\n{code}"
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-B", "-c", limited]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder, env=env).stderr


@pytest.mark.slow
@pytest.mark.parametrize("rows", [1, 2000])
def test_a_workbook_that_cannot_be_written_gives_one_error(tmp_path, rows):
    code = (
        "import pathlib, sys, pandas, copulalib\n"
        "from copulalib.toolkit.files.write import write_table\n"
        f"try: write_table(pathlib.Path('s.xlsx'), pandas.DataFrame({{'x': range({rows})}}), [])\n"
        "except copulalib.CopulalibError as error: print(error, file=sys.stderr)"
    )
    said = under_limit("FSIZE", 600, code, tmp_path)
    assert "no space left" in said and "Traceback" not in said and not any(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("limit", ["AS", "DATA"])
def test_the_memory_guard_knows_the_limits_of_the_process(tmp_path, limit):
    code = (
        "import numpy as np, copulalib as cl\n"
        "cl.sample_paths(np.arange(9.0) + np.zeros((1, 60, 1)), np.ones((1, 50)), 500_000)"
    )
    assert "CopulalibError" in under_limit(limit, 2 * 10**9, code, tmp_path).splitlines()[-1]
