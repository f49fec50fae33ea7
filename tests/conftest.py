import pytest

from tests import tiny


@pytest.fixture(scope="session")
def checkpoints(tmp_path_factory):
    """A folder with a tiny random checkpoint for each hub model, named by its kind."""
    folder = tmp_path_factory.mktemp("checkpoints")
    for kind, build in tiny.BUILDERS.items():
        build(folder / kind)
    return folder


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    """An empty current folder, with the default places for outputs and caches."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COPULALIB_OUTPUTS")
    monkeypatch.delenv("COPULALIB_CACHE")
    return tmp_path


@pytest.fixture
def cluster(tmp_path_factory):
    """A real Dask cluster on loopback, with two worker processes."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as running:
        yield running
