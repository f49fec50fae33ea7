"""Pools leave BLAS as they found it, and say what they wait for."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (so that both copies of BLAS are loaded from the start)
from threadpoolctl import threadpool_info, threadpool_limits

from copulalib._support import parallel
from copulalib._support.parallel import Pool
from copulalib._support.progress import RELAY_VARIABLE


def blas_threads(_job=None):
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


def in_a_passing_thread(function, *args):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *args).result()


@pytest.fixture
def three_blas_threads():
    """Set by a thread that ends, since threadpoolctl lets a living one keep the limit to itself."""
    before = in_a_passing_thread(threadpool_limits, 3, "blas")
    try:
        if blas_threads() != {3}:
            pytest.skip("this BLAS has no limit for the whole process")
        yield
    finally:
        in_a_passing_thread(before.restore_original_limits)


@pytest.mark.parametrize("callers", ["one thread", "two threads"])
def test_overlapping_maps_keep_one_blas_thread_until_the_last_ends(three_blas_threads, callers):
    first, second = (Pool(2).map(blas_threads, range(30)) for _ in range(2))
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        other = one if callers == "one thread" else other
        one.submit(next, first).result()
        other.submit(next, second).result()
        assert one.submit(list, first).result() == [{1}] * 29
        assert other.submit(list, second).result() == [{1}] * 29
        assert blas_threads() == {3}


def test_a_map_inside_a_job_leaves_that_job_its_one_blas_thread(three_blas_threads):
    def job(_):
        return [*Pool(2).map(blas_threads, range(2)), blas_threads()]

    assert list(Pool(2).map(job, range(3))) == [[{1}] * 3] * 3
    assert blas_threads() == {3}


def test_a_map_that_fails_or_is_dropped_in_another_thread_restores_blas(three_blas_threads):
    with pytest.raises(ZeroDivisionError):
        list(Pool(2).map(lambda job: 1 / job, [1, 0]))
    assert blas_threads() == {3}
    results = Pool(2).map(blas_threads, range(30))
    assert next(results) == {1}
    in_a_passing_thread(results.close)
    assert blas_threads() == {3}


@pytest.fixture
def empty_cluster(tmp_path, monkeypatch):
    """A scheduler on loopback without workers. Status lines go to the file `said`."""
    from distributed import LocalCluster

    monkeypatch.setenv(RELAY_VARIABLE, str(tmp_path / "said"))
    monkeypatch.setattr(parallel, "_POLL_SECONDS", 0.02, raising=False)
    with LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path / "dask"),
    ) as running:
        yield running


@pytest.mark.slow
def test_a_scheduler_is_said_to_lack_workers_only_while_it_does(empty_cluster, tmp_path):
    said, pool = tmp_path / "said", Pool(scheduler=empty_cluster.scheduler_address)
    with ThreadPoolExecutor(1) as caller:
        results = caller.submit(list, pool.map(abs, [-1, -2]))
        deadline = time.monotonic() + 20
        while not said.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        empty_cluster.scale(1)
        assert results.result() == [1, 2]
    assert f"Waiting for a worker: the Dask scheduler at {pool.scheduler}" in said.read_text()

    def time_out(seconds):
        time.sleep(seconds)
        raise TimeoutError("the job's own")

    said.unlink()
    with pytest.raises(TimeoutError, match="the job's own"):
        list(pool.map(time_out, [0.2]))
    assert not said.exists()
