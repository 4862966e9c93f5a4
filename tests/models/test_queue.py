"""The queue and AR(1), against published values, SimPy and their own exact truths."""

import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st

from course_lib.models.autoregressive import AR1
from course_lib.models.queue import GammaService, Queue, UniformService, mm1, serve, uniform_queue


def simpy_departures(arrivals, services, busy_until=0.0):
    env = simpy.Environment()
    server, departures = simpy.Resource(env), []

    def customer(arrival, service):
        yield env.timeout(arrival)
        with server.request() as turn:
            yield turn
            yield env.timeout(service)
        departures.append(env.now)

    for times in [(0, busy_until), *zip(arrivals, services)]:
        env.process(customer(*times))
    env.run()
    return departures[1:]


def test_published_trace(shared_data):
    run = serve(*np.loadtxt(shared_data / "classic" / "ssq1.dat", unpack=True))
    assert run.delays.mean() == pytest.approx(18.59, abs=0.005)
    assert run.times_in_system.mean() == pytest.approx(25.72, abs=0.005)


@pytest.mark.parametrize("queue", [mm1(0.9), mm1(1.2), uniform_queue(), mm1(0.5, busy_until=40)])
def test_agrees_with_simpy_on_the_same_times(queue):
    run = queue.run(2000, rng=1)
    expected = simpy_departures(run.arrivals, run.services, queue.busy_until)
    np.testing.assert_allclose(run.departures, expected, rtol=1e-12)


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=30),
    st.integers(0, 9),
)
def test_ties_and_zero_times(customers, busy_until):
    gaps, services = np.array(customers).T
    run = serve(np.cumsum(gaps), services, busy_until)
    assert list(run.departures) == simpy_departures(run.arrivals, services, busy_until)
    path = run.path()
    assert path.levels.min() >= 0
    assert (path.levels[path.starts] == 1).all()
    inside = np.minimum(run.departures, run.arrivals[-1]) - run.arrivals
    assert path.levels @ path.durations == inside.sum()


def test_rows_are_separate_runs():
    many = uniform_queue().run(50, runs=4, rng=2)
    for arrivals, services, delays in zip(many.arrivals, many.services, many.delays):
        np.testing.assert_allclose(serve(arrivals, services, 3.0).delays, delays, atol=1e-12)
    assert repr(many).startswith("4 runs of 50 customers")


def test_reference_truths():
    assert uniform_queue().arrival_rate == 0.5
    assert uniform_queue().mean_time_in_system == pytest.approx(3.83333, abs=5e-6)
    assert uniform_queue().sd_time_in_system == pytest.approx(2.83333, abs=5e-6)
    assert Queue(0.1, GammaService(9, 0.65)).mean_delay == pytest.approx(4.5813253, abs=5e-8)


@given(st.floats(0.01, 0.99), st.floats(0.1, 10))
def test_mm1_time_in_system_is_exponential(load, rate):
    queue = mm1(load, service_rate=rate)
    assert queue.mean_time_in_system == pytest.approx(1 / (rate * (1 - load)))
    assert queue.sd_time_in_system == pytest.approx(queue.mean_time_in_system)
    assert queue.mean_number_in_system == pytest.approx(load / (1 - load))


@pytest.mark.parametrize("queue", [mm1(0.5), uniform_queue(), Queue(0.1, GammaService(9, 0.65))])
def test_simulation_reaches_the_truths(queue):
    run = queue.run(2500, runs=200, rng=3)
    for values, truth in [
        (run.delays, queue.mean_delay),
        ((run.delays - queue.mean_delay) ** 2, queue.sd_delay**2),
        (run.found_empty, queue.idle_share),
    ]:
        means = values[:, 500:].mean(axis=1)
        assert abs(means.mean() - truth) < 4 * means.std(ddof=1) / np.sqrt(200)


def test_ar1_matches_its_exact_moments():
    model, runs = AR1(0.8, mean=5, sd=2), 20_000
    series = model.run(30, runs=runs, rng=4)
    assert series[:, 0].std() == pytest.approx(2, rel=0.02)
    np.testing.assert_allclose(np.corrcoef(series.T)[0], 0.8 ** np.arange(30), atol=0.03)
    assert series.mean(axis=1).var() == pytest.approx(model.variance_of_mean(30), rel=0.04)
    assert model.effective_sample_size(10**5) == pytest.approx(10**5 / 9, rel=1e-3)
    far = AR1(0.8, mean=5, sd=2, start=50)
    path = far.run(30, runs=runs, rng=4).mean(axis=0)
    np.testing.assert_allclose(path, 5 + 45 * 0.8 ** np.arange(1, 31), atol=4 * 2 / np.sqrt(runs))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: serve([], []), "empty"),
        (lambda: serve([2, 1], [1, 1]), "in order"),
        (lambda: serve([1, 2], [1]), "one arrival and one service"),
        (lambda: serve([1, 2], [1, np.nan]), "services must be finite"),
        (lambda: serve([1], [1], -1), "busy_until"),
        (lambda: mm1(1).mean_delay, "no steady state"),
        (lambda: mm1(0), "load"),
        (lambda: mm1(0.5).run(0), "customers"),
        (lambda: mm1(0.5).run(5, runs=2).path(), "one run"),
        (lambda: UniformService(2, 1), "low < high"),
        (lambda: AR1(1), "phi"),
        (lambda: AR1(0.5, start=np.inf), "start"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
