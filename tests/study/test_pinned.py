import json
import re
import socket
from pathlib import Path

import pandas as pd
import pytest

from copulalib.backbones import Unavailable
from copulalib.study import Study
from copulalib.study.data import pinned
from copulalib.study.data.pinned import PinnedFiles
from copulalib.study.params import load_params
from tests.study.pinned_files import download_from, pin, serving
from tests.study.profiles import write_profile


def history(column, start):
    days = pd.date_range("2024-01-01", periods=40)
    table = pd.DataFrame({"date": days, column: [start + day**2 % 7 for day in range(40)]})
    return table.to_csv(index=False).encode()


ENTRIES = {
    "two": {"Task 1/a.csv": history("a", 0), "b.csv": history("b", 100)},
    "one": {"c.csv": history("c", 5)},
}
COPY = Path("copy/owner/repo")


@pytest.fixture
def entries(workdir, monkeypatch):
    pin(monkeypatch, ENTRIES)


def cached_files():
    return sorted(p.name for p in Path(".copulalib-cache/field").rglob("*") if p.is_file())


def test_every_pinned_file_has_a_commit_a_checksum_and_a_credit():
    for source in pinned.manifest().values():
        assert re.fullmatch("[0-9a-f]{40}", source.commit) and source.credit and source.files
        assert all(re.fullmatch("[0-9a-f]{64}", checksum) for checksum in source.files.values())
    solar = pinned.find_source("gefcom-solar")
    assert solar.address(*solar.files) == (
        "https://raw.githubusercontent.com/pavelzw/GEFCom14-S-comparison/"
        "626c967f6383666df666e8551925d431f55f8661/data/Task%2016/train16.csv"
    )


def test_the_field_profile_names_twelve_pinned_tasks_of_at_most_ten_channels():
    params, _ = load_params("field")
    assert len(params.tasks) == 12
    assert all(len(task.targets or ()) <= 10 for task in params.tasks)
    assert {data.field for data in [*params.tasks, *params.item_sets]} <= set(pinned.manifest())


def test_files_are_downloaded_once_and_again_when_damaged(entries, monkeypatch):
    with serving(monkeypatch) as asked:
        paths = PinnedFiles().paths("two")
        assert [path.read_bytes() for path in paths] == list(ENTRIES["two"].values())
        assert PinnedFiles().paths("two") == paths
        assert asked == ["/owner/repo/c0ffee/Task%201/a.csv", "/owner/repo/c0ffee/b.csv"]
        paths[1].write_text("damaged")
        assert PinnedFiles().paths("two")[1].read_bytes() == ENTRIES["two"]["b.csv"]
        assert len(asked) == 3
    assert PinnedFiles().paths("two") == paths  # with the server gone


@pytest.mark.parametrize(
    ("spoil", "missing_bytes", "cause"),
    [
        (lambda file: file.write_text("other"), 0, "c.csv sent does not have the pinned checksum"),
        (Path.unlink, 0, "c.csv failed .*404"),
        (Path.touch, 10, "c.csv failed"),
    ],
    ids=["changed", "gone", "cut short"],
)
def test_a_bad_download_is_named_and_not_kept(entries, monkeypatch, spoil, missing_bytes, cause):
    spoil(COPY / "c.csv")
    with (
        serving(monkeypatch, missing_bytes),
        pytest.raises(Unavailable, match=f"{cause}.*COPULALIB_FIELD"),
    ):
        PinnedFiles().paths("one")
    assert cached_files() == []


def test_offline_only_the_first_file_is_tried(entries, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        download_from(monkeypatch, deaf.getsockname()[1])
        files = PinnedFiles()
        with pytest.raises(Unavailable, match="cannot reach http://127.0.0.1.*COPULALIB_FIELD"):
            files.paths("one")
    monkeypatch.setenv("COPULALIB_FIELD", "copy")
    with serving(monkeypatch) as asked:
        with pytest.raises(Unavailable, match="cannot reach"):
            files.paths("two")
        assert asked == []
        assert len(PinnedFiles().paths("two")) == 2


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda file: file.write_text("edited"),
            "owner/repo/c.csv .* not have the pinned checksum",
        ),
        (Path.unlink, "owner/repo/c.csv under COPULALIB_FIELD is missing; copy it from"),
        (lambda _: Path("copy").rename("moved"), "copy, which is not a folder"),
    ],
)
def test_a_local_folder_is_verified_and_never_mended_by_download(
    entries, monkeypatch, spoil, cause
):
    with serving(monkeypatch) as asked:
        monkeypatch.setenv("COPULALIB_FIELD", "copy")
        assert PinnedFiles().paths("one") == [(COPY / "c.csv").resolve()]
        spoil(COPY / "c.csv")
        with pytest.raises(Unavailable, match=cause):
            PinnedFiles().paths("one")
    assert asked == []


def test_a_study_joins_files_credits_them_and_can_skip_what_is_missing(entries):
    profile = write_profile(
        tasks=[{"name": name, "field": name, "horizon": 3, "windows": 2} for name in ENTRIES],
        item_sets=[{"name": "Set", "field": "one", "horizon": 2}],
    )
    (COPY / "c.csv").unlink()
    with pytest.raises(Unavailable, match="(?s)task one, item set Set: .*missing.*--skip-missing"):
        Study(profile)
    study = Study(profile, skip_missing=True)
    assert study.item_sets() == []
    assert study.cells[-1].channels == ("a", "b")
    assert study.cells[-1].truth.tolist() == [[4, 2, 2], [104, 102, 102]]
    study.outputs("01_test").table("t", pd.DataFrame({"a": [1]}).rename_axis("i"), "A table.")
    about = json.loads(Path("outputs/mine/provenance.json").read_text())
    assert about["credits"] == {"two": "Maker of two"}
    assert about["left_out"] == ["task one", "item set Set"]
