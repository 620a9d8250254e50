"""Limits, errors, Ctrl-C and lost workers end a parallel search cleanly."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

import fdcore as fd
from fdcore.parallel import executors
from fdcore.parallel.job import Job
from fdcore.problem.options import Options
from fdcore.problem.query import Query
from fdcore.store.flat_store import FlatStore
from tests.parallel.problems import finish, queens, started, with_weighted_sum

ENDLESS = 30  # Nobody can count the solutions of so many queens.


@pytest.fixture(autouse=True)
def no_thread_is_left():
    yield
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fdcore")]


@pytest.fixture(params=["threads", "executor"])
def parallel(request, monkeypatch):
    monkeypatch.setattr(executors, "_TASK_SECONDS", 0.1)
    with ThreadPoolExecutor(2) as executor:
        yield {"workers": 2, "executor": executor if request.param == "executor" else None}


@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_time_limit_ends_a_count_without_a_proof(parallel, seconds):
    problem, xs = queens(ENDLESS)
    run = started(problem, Query(distinct=xs), time_limit=seconds, **parallel)
    finish(run)
    assert not run.is_exhausted


def test_the_bound_of_an_unfinished_search_is_below_its_objective(parallel):
    problem, xs = queens(20)
    total = with_weighted_sum(problem, xs)
    with started(problem, Query([total], objective=total), **parallel) as run:
        while run.objective is None:
            run.step()
        assert 0 <= run.bound < run.objective


def test_workers_wait_for_a_slow_reader():
    problem, _ = queens(0)
    xs = [problem.add_variable(0, 9) for _ in range(15)]
    with started(problem, Query(xs, distinct=xs), workers=2) as run:
        while not run.step(1)[0]:
            pass
        threading.Event().wait(0.2)
        assert len(run._pool.batches) <= 6


def test_a_run_that_is_dropped_stops_its_threads():
    problem, xs = queens(ENDLESS)
    run = started(problem, Query(distinct=xs), workers=2)
    workers = run._crew._threads
    del run
    gc.collect()
    assert not any(worker.is_alive() for worker in workers)


def test_ctrl_c_reaches_the_caller(parallel):
    problem, xs = queens(ENDLESS)
    run = started(problem, Query(distinct=xs), **parallel)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        finish(run)
    assert run.is_finished
    assert not run.is_exhausted


def test_an_exception_in_a_worker_reaches_the_caller(parallel):
    def refuse(*values):
        raise KeyError("refused")

    model = fd.Model()
    model.add(fd.predicate(refuse, *model.int_vars(6, 0, 1000)))
    with pytest.raises(KeyError, match="refused"):
        model.count(**parallel)


def test_a_worker_of_another_version_refuses_the_job():
    job = Job(FlatStore(queens(4)[0], Options()), Query(), Options())
    job.version = "0.0.0"
    with pytest.raises(fd.ModelError, match=r"its caller 0\.0\.0"):
        pickle.loads(pickle.dumps(job)).new_store()


class DiesOnce:
    """Passes tasks on to an executor. The worker that is first to get the fifth one dies."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.submitted = executor, marker, 0

    def submit(self, function, *arguments):
        self.submitted += 1
        if self.submitted == 5:
            return self.executor.submit(die_once, self.marker, function, *arguments)
        return self.executor.submit(function, *arguments)


def die_once(marker, function, *arguments):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return function(*arguments)


def test_processes_count_exactly_and_a_lost_one_is_an_error(tmp_path):
    problem, xs = queens(9)
    query = Query(distinct=xs)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert finish(started(problem, query, executor=executor))[0] == 352
        with pytest.raises(BrokenProcessPool):
            finish(started(problem, query, executor=DiesOnce(executor, tmp_path / "died")))


def test_a_result_that_dask_takes_for_an_exception_is_computed_again():
    mislaid = []

    def mislay_the_first(function, *arguments):
        result = function(*arguments)
        if not mislaid:
            mislaid.append(result)
            _kind, _error, _traceback = result
        return result

    class Mislays(ThreadPoolExecutor):
        def submit(self, *call):
            return super().submit(mislay_the_first, *call)

    problem, xs = queens(9)
    with Mislays(1) as executor:
        assert finish(started(problem, Query(distinct=xs), executor=executor))[0] == 352
    assert mislaid[0].count > 0


def test_a_dask_cluster_counts_exactly_though_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra dask")
    problem, xs = queens(9)
    query = Query(distinct=xs)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert finish(started(problem, query, executor=client))[0] == 352
        executor = DiesOnce(client.get_executor(), tmp_path / "died")
        run = started(problem, query, executor=executor)
        assert finish(run)[0] == 352
        assert run.is_exhausted
        assert executor.marker.exists()
