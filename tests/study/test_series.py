from pathlib import Path

import numpy as np
import pytest

import copulalib as cl
from copulalib.study import Study
from tests.study.profiles import write_data, write_profile


@pytest.mark.parametrize(
    "source", [{"file": "data.csv"}, pytest.param({"fev": "mine"}, marks=pytest.mark.slow)]
)
def test_series_are_whole_whatever_the_context(workdir, monkeypatch, source):
    task = {"name": "T", "horizon": 4, "windows": 3, "targets": ["x", "y"], **source}
    profile = write_profile(tasks=[task], cells={"items": 1, "max_context": 20})
    (workdir / "mine").mkdir()
    data = write_data()
    data.to_parquet("mine/data.parquet", index=False)
    monkeypatch.setenv("FEV_DATASETS_PREFIX", str(workdir))
    [series] = Study(profile).series()
    assert (series.task, series.item, series.channels, series.horizon) == ("T", "a", ("x", "y"), 4)
    np.testing.assert_allclose(series.values, data[data["id"] == "a"][["x", "y"]].T, rtol=1e-6)


def item_set(text, **keys):
    Path("set.csv").write_text(text)
    profile = write_profile(item_sets=[{"name": "S", "file": "set.csv", "horizon": 2, **keys}])
    [items] = Study(profile).item_sets()
    return items


def test_items_that_start_and_end_apart_share_one_calendar(workdir):
    rows = [("a", 1, 1), ("a", 2, 2), ("a", 3, 3), ("b", 2, 20), ("b", 3, 30), ("b", 5, 50)]
    items = item_set("id,date,y\n" + "".join(f"{i},2024-01-0{d},{y}\n" for i, d, y in rows))
    assert (items.items, items.groups) == (("a", "b"), None)
    np.testing.assert_equal(items.values, [[1, 2, 3, np.nan, np.nan], [np.nan, 20, 30, np.nan, 50]])


def test_the_columns_of_a_wide_file_are_items(workdir):
    items = item_set("date,p,q\n2024-01-01,1,3\n2024-01-02,2,4\n")
    assert (items.items, items.values.tolist()) == (("p", "q"), [[1, 2], [3, 4]])


STORES = "state,store,date,y\n" + "".join(
    f"{store},2024-01-0{day},{day}\n" for store in ("TX,1", "CA,1", "TX,2") for day in (1, 2)
)


def test_items_are_grouped_by_one_of_their_id_columns(workdir):
    items = item_set(STORES, read={"id_column": ["state", "store"]}, group="state")
    assert (items.items, items.groups) == (("CA / 1", "TX / 1", "TX / 2"), ("CA", "TX", "TX"))


def test_an_item_without_a_group_is_named(workdir):
    text = "id,state,date,y\n" + "".join(
        f"{item},2024-01-0{day},{day}\n" for item in ("a,TX", "b,", "c,CA") for day in (1, 2)
    )
    with pytest.raises(cl.CopulalibError, match="'state' is empty for 'b'"):
        item_set(text, group="state", targets=["y"])
    assert item_set(text, group="state", targets=["y"], without=["b"]).groups == ("TX", "CA")


def test_an_unknown_group_is_named(workdir):
    with pytest.raises(cl.CopulalibError, match="region"):
        item_set(STORES, read={"id_column": ["state", "store"]}, group="region")
