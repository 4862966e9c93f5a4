"""One seed gives the same answer serially, on threads, on processes and on a Dask cluster."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import nbformat
import pytest
import simpy
from nbclient import NotebookClient

import course_lib as cl


@pytest.fixture(scope="module")
def dask_client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Even with no dashboard the scheduler serves HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        pool = request.getfixturevalue("dask_client").get_executor()
    elif request.param == "threads":
        pool = ThreadPoolExecutor(2)
    else:
        pool = ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))
    with pool:
        yield pool


def failing_at(index, seed):
    mark = cl.stream(seed, index).random()

    def simulate(rng):
        if (u := rng.random()) == mark:
            raise ZeroDivisionError("no customers")
        return u

    return simulate


def test_replicate_is_the_same(executor):
    def pair(rng):
        return rng.normal(), rng.spawn(1)[0].random()

    shared = cl.replicate(pair, 501, rng=1, executor=executor)
    assert shared.tolist() == cl.replicate(pair, 501, rng=1).tolist()


def test_a_failure_beyond_the_stopping_point_does_not_count(executor):
    serial = cl.run_until(lambda rng: rng.random(), half_width=0.03, rng=1)
    simulate = failing_at(serial.n, seed=1)
    assert cl.run_until(simulate, half_width=0.03, rng=1, executor=executor) == serial


def test_a_failure_is_reported_in_the_same_way(executor):
    errors = []
    for where in (None, executor):
        with pytest.raises(cl.RunError, match="run 150 .*no customers") as report:
            cl.replicate(failing_at(150, seed=1), 300, rng=1, executor=where)
        errors.append((str(report.value), report.value.completed.tolist()))
    assert errors[0] == errors[1]
    assert report.value.__cause__ or "in simulate" in report.value.__notes__[0]


def test_only_processes_need_a_model_that_can_be_sent():
    lock = threading.Lock()
    with ThreadPoolExecutor(1) as pool:
        assert cl.replicate(lambda rng: lock.locked(), 2, executor=pool).tolist() == [0, 0]
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="cannot be sent"):
        cl.replicate(lambda rng: lock.locked(), 2, executor=pool)


def test_a_simpy_model_runs_until_it_is_precise(executor):
    def time_to_clear(rng):
        """Three jobs of mean 1 on two machines: 1/2 + 1/2 + 1 on average."""
        env = simpy.Environment()
        machines = simpy.Resource(env, capacity=2)

        def job():
            with machines.request() as turn:
                yield turn
                yield env.timeout(rng.exponential())

        for _ in range(3):
            env.process(job())
        env.run()
        return env.now

    result = cl.run_until(time_to_clear, std_error=0.07, rng=1, executor=executor)
    assert result == cl.run_until(time_to_clear, std_error=0.07, rng=1)
    assert result.estimate == pytest.approx(2, abs=5 * 0.07)


MODEL_CELL = """
import course_lib as cl
SCALE = 3
def service(rng):
    return rng.exponential(SCALE)
def study(executor):
    runs = cl.replicate(lambda rng: service(rng), 70, rng=1, executor=executor, progress=False)
    return runs.tolist(), cl.run_until(service, width=1, rng=1, executor=executor, progress=False)
"""
STUDY_CELL = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from distributed import Client
with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
    on_pool = study(pool)
with Client({address!r}) as client:
    on_dask = study(client.get_executor())
study(None) == on_pool == on_dask
"""


def test_a_function_from_a_notebook_cell(dask_client, tmp_path):
    sources = [MODEL_CELL, STUDY_CELL.format(address=dask_client.scheduler.address)]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, timeout=180, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [out.data["text/plain"] for out in notebook.cells[-1].outputs if "data" in out]
    assert shown == ["True"]
