"""One seed gives the same answer serially, on threads, on processes and on a Dask cluster."""

import multiprocessing
import os
import random
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import nbformat
import numpy as np
import pytest
import simpy
from nbclient import NotebookClient
from scipy import stats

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


def with_a_global_generator():
    """Models that are right only while their runs share one generator, by what the error names."""
    generator, legacy, python = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
    service, draw, seeds = stats.expon(), np.random.rand, np.random.SeedSequence(1)

    class Desk:
        def __init__(self):
            self.rng = np.random.default_rng()

        def day(self, rng):
            return self.rng.random()

    def partly(rng):
        """Every output differs, and so does the number of draws, but the services repeat."""
        return generator.exponential(size=rng.integers(1, 10_000)).mean()

    return {
        "Generator": (lambda rng: generator.exponential(), "`generator`"),
        "RandomState": (lambda rng: legacy.exponential(), "`legacy`"),
        "Random": (lambda rng: python.expovariate(1), "`python`"),
        "frozen SciPy": (lambda rng: service.rvs(), "`service`"),
        "from numpy.random import": (lambda rng: draw(), "`draw`"),
        "spawned": (lambda rng: np.random.default_rng(seeds.spawn(1)[0]).random(), "`seeds`"),
        "attribute": (Desk().day, "a generator"),
        "beside rng": (partly, "`generator`"),
        "0 or 1": (lambda rng: generator.random() < 0.5, "`generator`"),
    }


@pytest.mark.parametrize("slip", with_a_global_generator())
def test_a_global_generator_is_refused_where_it_is_copied(executor, slip):
    simulate, name = with_a_global_generator()[slip]
    assert np.ptp(cl.replicate(simulate, 30)) > 0
    if isinstance(executor, ThreadPoolExecutor):
        assert np.ptp(cl.replicate(simulate, 30, executor=executor)) > 0
    else:
        with pytest.raises(ValueError, match=f"draws from .*{name}.* copies"):
            cl.replicate(simulate, 3, executor=executor)


def test_run_until_stops_at_a_copied_generator(dask_client):
    simulate, _ = with_a_global_generator()["Generator"]
    with dask_client.get_executor() as cluster, pytest.raises(ValueError, match="copies"):
        cl.run_until(simulate, half_width=0.05, executor=cluster)


def with_a_seed_inside():
    legacy = np.random.RandomState()

    def replaced(rng):
        rng = np.random.default_rng(42)
        return rng.exponential()

    def local_legacy(rng):
        own = np.random.RandomState(42)
        return own.rand() < 0.5

    def slow(rng):
        """On threads, each run's seed disturbs the other's draws, so the outputs can differ."""
        np.random.seed(42)
        return sum(time.sleep(0.002) or np.random.rand() for _ in range(3))

    made = "makes a generator from a seed"
    return {
        "default_rng": (replaced, made),
        "no variable": (lambda rng: np.random.default_rng(42).random(), made),
        "RandomState": (local_legacy, made),
        "Random": (lambda rng: random.Random(42).random(), made),
        "SciPy": (lambda rng: stats.expon.rvs(random_state=42), made),
        "np.random": (slow, "seed of np.random"),
        "random": (lambda rng: random.seed(42) or random.random(), "seed of the random module"),
        "global": (lambda rng: legacy.seed(42) or legacy.rand(), "seed of .*`legacy`"),
    }


@pytest.mark.parametrize("slip", with_a_seed_inside())
def test_a_seed_inside_is_refused(executor, slip):
    simulate, cause = with_a_seed_inside()[slip]
    for where in (None, executor):
        with pytest.raises(ValueError, match=cause):
            cl.replicate(simulate, 4, executor=where)


def test_a_seed_inside_is_refused_while_another_thread_draws():
    def simulate(rng):
        np.random.seed(42)
        with ThreadPoolExecutor(1) as other:  # as a Dask worker's own threads do
            other.submit(random.random).result()
        return np.random.rand()

    with pytest.raises(ValueError, match="seed of np.random"):
        cl.replicate(simulate, 4)


def sound_models():
    service, unused, legacy = stats.expon(), np.random.default_rng(1), np.random.RandomState(1)

    def seeded_from(generator):
        return lambda rng: generator.seed(int(rng.integers(2**32))) or generator.random()

    def fixed_system(rng):
        return np.random.default_rng(1).random(5) @ rng.random(5)

    return {
        "constant": lambda rng: np.pi,
        "constant, beside a generator": lambda rng: 3.0 if unused else unused.random(),
        "constant, passing rng on": lambda rng: 3.0 if np.random.default_rng(rng) else 0,
        "rare": lambda rng: rng.random() < 1e-9,
        "die": lambda rng: rng.integers(6),
        "rare, from its own generator": lambda rng: np.random.default_rng().random() < 1e-9,
        "rare, from its own Random": lambda rng: random.Random().random() < 1e-9,
        "frozen SciPy": lambda rng: service.rvs(random_state=rng),
        "a copy seeded from rng": seeded_from(legacy),
        "a copy seeded by the system": lambda rng: legacy.seed() or legacy.rand() < 1e-9,
        "fixed system": fixed_system,
    }


@pytest.mark.parametrize("name", sound_models())
def test_a_sound_model_is_never_refused(executor, name):
    simulate = sound_models()[name]
    shared = cl.replicate(simulate, 4, rng=1, executor=executor)
    assert shared.shape == (4,)
    if not (isinstance(executor, ThreadPoolExecutor) and "seeded" in name):  # threads may race
        expected = [simulate(cl.stream(1, index)) for index in range(4)]
        assert shared.tolist() == cl.replicate(simulate, 4, rng=1).tolist() == expected


def seed_each_worker(executor, module, seed, folder, draws=0):
    """As by a line at the top of an imported file, or by a fork. The process with the higher
    number then makes `draws` draws."""
    folder.mkdir()

    def prepare(rng):
        (folder / str(os.getpid())).touch()
        module.seed(seed)
        for _ in range(draws if os.getpid() != min(int(p.name) for p in folder.iterdir()) else 0):
            module.random()
        time.sleep(0.02)
        return rng.random()

    while len(list(folder.iterdir())) < (1 if isinstance(executor, ThreadPoolExecutor) else 2):
        cl.replicate(prepare, 4, executor=executor)
    cl.replicate(prepare, 4, executor=executor)


@pytest.mark.parametrize("module", [np.random, random], ids=["np.random", "random"])
def test_a_module_s_generator_is_refused_only_if_workers_have_one_seed(executor, module, tmp_path):
    def simulate(rng):
        time.sleep(0.02)
        return module.random()

    seed_each_worker(executor, module, None, tmp_path / "fresh")
    assert len(set(cl.replicate(simulate, 8, executor=executor))) == 8
    seed_each_worker(executor, module, 1, tmp_path / "fixed")
    if isinstance(executor, ThreadPoolExecutor):
        assert len(set(cl.replicate(simulate, 8, executor=executor))) == 8
    else:
        with pytest.raises(ValueError, match=r"draws from (np\.|the )random.* copies"):
            cl.replicate(simulate, 16, executor=executor)


@pytest.mark.parametrize("executor", ["processes", "dask"], indirect=True)
@pytest.mark.parametrize("ahead", [0, 7])
@pytest.mark.parametrize("source", ["random", "rng", "random, seeded from rng"])
def test_another_thread_s_draws_do_not_change_the_verdict(executor, source, ahead, tmp_path):
    """A Dask worker's own thread draws from `random` before the runs, and during them."""

    def simulate(rng):
        if source == "random, seeded from rng":
            random.seed(int(rng.integers(2**32)))
        with ThreadPoolExecutor(1) as other:
            other.submit(random.randbytes, 4 * (1 + time.monotonic_ns() % 47)).result()
        time.sleep(0.02)
        return sum((rng if source == "rng" else random).random() for _ in range(1000))

    seed_each_worker(executor, random, 1, tmp_path / "fixed", draws=ahead)
    if source == "random":
        with pytest.raises(ValueError, match="draws from the random module.* copies"):
            cl.replicate(simulate, 16, executor=executor)
    else:
        assert len(set(cl.replicate(simulate, 16, executor=executor))) == 16


@pytest.mark.parametrize("executor", ["processes"], indirect=True)
@pytest.mark.parametrize("caller", ["a thread of the model", "compiled code"])
def test_copies_are_found_whatever_calls_the_random_module(executor, caller, tmp_path):
    def simulate(rng):
        time.sleep(0.02)
        if caller == "compiled code":
            return np.fromiter(iter(random.random, None), float, 5).sum()
        with ThreadPoolExecutor(1) as own:
            return own.submit(random.random).result()

    seed_each_worker(executor, random, 1, tmp_path / "fixed")
    with pytest.raises(ValueError, match="draws from the random module.* copies"):
        cl.replicate(simulate, 16, executor=executor)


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
