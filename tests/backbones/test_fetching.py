"""Fetching checkpoints with the hub's own client, from a stand-in hub on loopback."""

import errno
import hashlib
import http.server
import json
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from copulalib.backbones import Unavailable, checked_forecast, make_backbone, reachability
from copulalib.backbones.run_memo import RUN_VARIABLE
from copulalib.study import Study
from tests.study.profiles import at_startup, run_study, write_data, write_profile

FIRST, SECOND = "a" * 40, "b" * 40
FILES = {"config.json": b"{}", "model.safetensors": b"weights"}


def reply(hub, path, token):
    """The status, headers and body for a path."""
    revisions = {**{commit: commit for commit in hub.commits}, "main": hub.main, "v1": FIRST}
    commit = next((revisions[part] for part in path.split("/") if part in revisions), None)
    if hub.status != 200:
        return hub.status, {}, b""
    if hub.token and token != f"Bearer {hub.token}":
        return 403, {"X-Error-Code": "GatedRepo"}, b""
    if commit is None:
        return 404, {"X-Error-Code": "RevisionNotFound"}, b""
    files, name = hub.commits[commit], path.rpartition("/")[2]
    tags = {name: hashlib.sha1(data).hexdigest() for name, data in files.items()}
    if "/tree/" in path or "/paths-info/" in path:
        tree = [{"type": "file", "path": n, "size": len(files[n]), "oid": tags[n]} for n in files]
        return 200, {}, json.dumps(tree).encode()
    if path.startswith("/api/"):
        about = {"id": "lab/tiny", "sha": commit, "siblings": [{"rfilename": n} for n in files]}
        return 200, {}, json.dumps(about).encode()
    if name not in files:
        return 404, {"X-Error-Code": "EntryNotFound", "X-Repo-Commit": commit}, b""
    return 200, {"X-Repo-Commit": commit, "ETag": tags[name]}, files[name]


@pytest.fixture
def hub(workdir, monkeypatch):
    from huggingface_hub import constants

    hub = SimpleNamespace(commits={FIRST: dict(FILES)}, main=FIRST, token=None, status=200, log=[])

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            hub.log.append(path := self.path.partition("?")[0])
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if hub.status is None:
                return  # hangs up
            status, headers, body = reply(hub, path, self.headers.get("Authorization"))
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, value)
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(body)

        do_HEAD = do_POST = do_GET

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address, cache = f"http://127.0.0.1:{server.server_port}", str(workdir / "hub")
        template = address + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {"ENDPOINT": address, "HF_HUB_OFFLINE": False, "HF_HUB_CACHE": cache}
        for name, value in {**settings, "HUGGINGFACE_CO_URL_TEMPLATE": template}.items():
            monkeypatch.setattr(constants, name, value)
        variables = {"HF_ENDPOINT": address, "HF_HUB_OFFLINE": "0", "HF_HUB_CACHE": cache}
        for name, value in {**variables, "NO_PROXY": "127.0.0.1"}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(reachability, "_silent_until", 0.0)
        yield hub
        server.shutdown()


def fetched(kind="timesfm-3", **options):
    backbone = make_backbone(kind, checkpoint="lab/tiny", **options)
    backbone.check()
    return backbone.commit, backbone.weights()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_hub_id_takes_a_token_and_a_revision(hub, checkpoints):
    hub.commits[FIRST], hub.token = contents(checkpoints / "timesfm-3"), "open-sesame"
    with pytest.raises(Unavailable, match="is gated.*HF_TOKEN"):
        fetched(revision="v1")
    with pytest.raises(Unavailable, match="no lab/tiny at revision v2"):
        fetched(revision="v2", token=hub.token)
    backbone = make_backbone("timesfm-3", checkpoint="lab/tiny", revision="v1", token=hub.token)
    assert checked_forecast(backbone, [[range(50)]], 3, "univariate")[0].shape == (1, 3, 9)
    local = make_backbone("timesfm-3", checkpoint=str(checkpoints / "timesfm-3"))
    assert backbone.weights() == local.weights()


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_the_repository_lacks_is_no_network_fault(hub, name):
    del hub.commits[FIRST][name]
    with pytest.raises(Unavailable, match="lab/tiny at revision main lacks config.json, or weig"):
        fetched()


@pytest.mark.parametrize("status", [403, 429, 503])
def test_cached_weights_serve_whatever_the_hub_answers(hub, status):
    online = fetched()
    hub.status = status
    assert fetched() == online


def test_a_model_is_fetched_and_loaded_once_and_without_progress_bars(hub, checkpoints, capfd):
    from huggingface_hub.utils import are_progress_bars_disabled

    hub.commits[FIRST] = contents(checkpoints / "chronos-2")
    first, second = (make_backbone("chronos-2", checkpoint="lab/tiny") for _ in range(2))
    assert first.model is second.model
    assert "%|" not in capfd.readouterr().err and not are_progress_bars_disabled()


def test_a_refusal_is_no_network_fault(hub):
    hub.status = 403
    with pytest.raises(Unavailable, match="the hub answered 403.*HF_TOKEN"):
        fetched()


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.ENOSPC, "full"),
        RuntimeError("IO Error: No space left on device (os error 28)"),
    ],
)
def test_a_full_disk_is_no_network_fault(hub, monkeypatch, error):
    def write(*_, **__):
        raise error

    monkeypatch.setattr("huggingface_hub.file_download.http_get", write)
    with pytest.raises(Unavailable, match="cache is full; free some space"):
        fetched()


def test_a_cache_that_cannot_be_written_is_no_network_fault(hub):
    Path("hub").touch()
    with pytest.raises(Unavailable, match="cannot be written; set HF_HOME"):
        fetched()


def test_tirex_2s_older_files_are_fetched_only_if_there_are_no_newer(hub):
    older = {"model-config.yaml": b"a: 1", "model.ckpt": b"pickle"}
    hub.commits = {FIRST: older, SECOND: {**older, **FILES}}
    hub.main = SECOND
    fetched("tirex-2")
    assert not [path for path in hub.log if path.endswith(tuple(older))]
    online = fetched("tirex-2", revision="v1")
    hub.status = None
    assert fetched("tirex-2", revision="v1") == online


def test_a_hub_that_was_silent_is_soon_asked_again_and_its_cache_serves_meanwhile(hub, monkeypatch):
    now = [0.0]
    ticks = SimpleNamespace(monotonic=lambda: now.append(now[-1] + 1) or now[-1])
    monkeypatch.setattr(reachability, "time", ticks)
    hub.status = None
    for _ in range(2):
        with pytest.raises(Unavailable, match="cannot be fetched from the hub"):
            fetched()
    assert len(hub.log) == 1
    hub.status = 200
    now.append(60)
    online = fetched()
    hub.status = None
    assert fetched() == online


def test_one_run_keeps_one_revision_and_hashes_it_once(hub, workdir, monkeypatch):
    monkeypatch.setenv(RUN_VARIABLE, str(workdir))
    first = fetched()
    hub.commits[SECOND], hub.main = {**FILES, "model.safetensors": b"retrained"}, SECOND
    hub.log.clear()
    with monkeypatch.context() as unread:
        unread.delattr(hashlib, "file_digest")
        assert fetched() == first and hub.log == []
    monkeypatch.delenv(RUN_VARIABLE)
    commit, weights = fetched()
    assert commit == SECOND and weights != first[1]


def test_the_notebooks_of_a_run_ask_the_hub_nothing(hub, checkpoints):
    hub.commits[FIRST] = contents(checkpoints / "timesfm-3")
    models = [{"kind": "timesfm-3", "checkpoint": "lab/tiny"}, {"kind": "var"}]
    models.append({"kind": "chronos-2", "checkpoint": "lab/tiny", "revision": "absent"})
    run = run_study(write_profile(backbones=models), "--only", "01", "--skip-missing")
    assert run.returncode == 0, run.stderr
    assert [sum(f"/{name}/" in path for path in hub.log) for name in ("main", "absent")] == [2, 1]
    about = json.loads(Path("outputs/mine/provenance.json").read_text())["backbones"][0]
    assert (about["commit"], about["precision"]) == (FIRST, "float32")


FEV_TASK = {"name": "Far", "fev": "far", "horizon": 4, "windows": 3, "targets": ["x", "y"]}


def test_a_run_fetches_a_fev_task_once_and_its_notebooks_read_that_copy(hub):
    card = "---\nconfigs:\n- config_name: far\n  data_files: far.parquet\n---\n"
    hub.commits[FIRST] = {
        "far.parquet": write_data().to_parquet(index=False),
        "README.md": card.encode(),
    }
    # These two settings keep `datasets` from its other hosts.
    only_the_hub = at_startup("import datasets; datasets.config.USE_PARQUET_EXPORT = False")
    profile = write_profile(tasks=[FEV_TASK], backbones=[{"kind": "var"}])
    apart = {"HF_DATASETS_CACHE": str(Path("fetched").resolve())}  # or later tests find the task
    run = run_study(profile, "--only", "01", HF_UPDATE_DOWNLOAD_COUNTS="0", **only_the_hub, **apart)
    assert run.returncode == 0, run.stderr
    assert sum("/main/" in path for path in hub.log) == 2, "one HEAD and one GET, of the card"
    assert json.loads(Path("outputs/mine/provenance.json").read_text())["tasks"][0]["cells"] == 6


@pytest.mark.slow
def test_a_full_disk_under_a_fev_task_is_no_network_fault(workdir, monkeypatch):
    def load(*_, **__):
        raise OSError("Not enough disk space. Needed: 1 GiB")

    monkeypatch.setattr("datasets.load_dataset", load)
    with pytest.raises(Unavailable, match="Far: fev cannot store the data.*free some space"):
        Study(write_profile(tasks=[FEV_TASK]))
