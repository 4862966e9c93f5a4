"""Autocorrelation, warm-up rules, batch means and regenerative cycles."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import acf

from course_lib.explorers import correlated_output, regenerative_method
from course_lib.methods.batches import means_of_batches
from course_lib.methods.correlation import BLOCK, autocorrelation, effective_sample_size
from course_lib.methods.coverage import coverage
from course_lib.methods.long_runs.batch_means import batch_means
from course_lib.methods.long_runs.regenerative import cut_into_cycles, regenerative
from course_lib.methods.long_runs.warm_up import (
    mser,
    mser_curve,
    replication_deletion,
    welch_average,
)
from course_lib.methods.means import mean_interval
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import lindley, mm1, uniform_queue

NIST = [
    "Lew",
    "Lottery",
    "Mavro",
    "Michelso",
    "NumAcc1",
    "NumAcc2",
    "NumAcc3",
    "NumAcc4",
    "PiDigits",
]
varied = st.lists(st.integers(-99, 99), min_size=4, max_size=60).filter(lambda x: len(set(x)) > 1)


@pytest.mark.parametrize("name", NIST)
def test_nist_lag_one(shared_data, name):
    text = (shared_data / "nist" / f"{name}.dat").read_text()
    certified = float(re.search(r"r\(1\):\s*(\S+)", text)[1])
    values = np.loadtxt(text.splitlines()[{"Lew": 39, "Lottery": 40}.get(name, 60) :])
    assert autocorrelation(values, 1)[1] == pytest.approx(certified, rel=1e-10)


def test_published_autocorrelations(shared_data):
    r = autocorrelation(np.loadtxt(shared_data / "classic" / "acs.dat"), 25)
    assert r[[0, 1, 25]] == pytest.approx([1, 0.964459, 0.315598], abs=5e-7)


@pytest.mark.parametrize(
    ("n", "max_lag"), [(50, 0), (50, 49), (BLOCK + 1, 7), (3 * BLOCK, 300), (3 * BLOCK, 5000)]
)
def test_autocorrelation_agrees_with_statsmodels(n, max_lag):
    series = AR1(0.95, mean=100).run(n, rng=1)
    expected = acf(series, nlags=max_lag)
    np.testing.assert_allclose(autocorrelation(series, max_lag), expected, atol=1e-12)


@given(varied, st.sampled_from([1e-200, -3, 1e200]))
def test_the_unit_does_not_matter(values, unit):
    scaled = unit * np.array(values, dtype=float)
    np.testing.assert_allclose(autocorrelation(scaled, 3), autocorrelation(values, 3), atol=1e-12)
    expected = batch_means(values, 4).width
    assert batch_means(scaled, 4).width / abs(unit) == pytest.approx(expected, abs=1e-9)
    assert 0 < effective_sample_size(scaled) < np.inf


@pytest.mark.parametrize("phi", [-0.5, 0, 0.9, 0.995])
def test_effective_sample_size_of_ar1(phi):
    model, n = AR1(phi), 500_000
    found = effective_sample_size(model.run(n, rng=2))
    assert found == pytest.approx(model.effective_sample_size(n), rel=0.25 if phi > 0.9 else 0.08)


@given(varied, st.integers(0, 1))
def test_welch_average_is_its_definition(values, window):
    runs = np.array([values, values[::-1]])
    reaches = [min(i, window) for i in range(len(values) - window)]
    expected = [runs[:, i - w : i + w + 1].mean() for i, w in enumerate(reaches)]
    np.testing.assert_allclose(welch_average(runs, window), expected, atol=1e-10)


@given(varied)
def test_mser_curve_is_its_definition(values):
    expected = [np.var(values[d:]) / (len(values) - d) for d in range(len(values) // 2 + 1)]
    np.testing.assert_allclose(mser_curve(values, group=1), expected, atol=1e-9)


def test_mser_finds_a_step_under_a_large_offset():
    series = 1e9 + np.tile([1.0, -1], 500)
    series[:120] += 50
    assert mser(series) == 120
    assert mser(np.ones(50)) == 0


def test_deletion_cures_the_bias_of_replications():
    def rate(warm_up):
        return coverage(
            lambda rng: AR1(0.9, start=10).run(200, runs=10, rng=rng),
            lambda runs: replication_deletion(runs, warm_up),
            0,
            repeats=400,
            rng=3,
        ).rate

    assert rate(0) < 0.2
    assert rate(80) == pytest.approx(0.95, abs=0.035)


def replications(model, length, warm_up, runs=10):
    def make(rng):
        table = model.run(length, runs=runs, rng=rng)
        return replication_deletion(getattr(table, "delays", table), warm_up)

    return make


def one_run(method, queue, n):
    return lambda rng: method(queue.run(n, rng=rng).delays)


def from_cycles(delays):
    return regenerative(*cut_into_cycles(delays, delays == 0))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (one_run(batch_means, mm1(0.9), 5000), "too short .* steady_state"),
        (one_run(batch_means, mm1(0.8), 12_000), "(too short|only just) .* steady_state"),
        (one_run(lambda x: batch_means(x, 2000), mm1(0.5), 20_000), "steady_state"),
        (one_run(from_cycles, mm1(0.9), 5000), "outweigh .* steady_state"),
        (replications(mm1(0.5, busy_until=100), 500, 50), "still start higher .* Welch"),
        (replications(AR1(0.5, start=-100), 1000, 2), "still start lower .* Welch"),
        (replications(mm1(0.9), 500, 50), "Too little .* steady_state"),
    ],
)
def test_the_textbook_methods_warn_and_name_a_better_way(make, words):
    rng = np.random.default_rng(1)
    assert sum(bool(re.search(words, "".join(make(rng).warnings))) for _ in range(40)) >= 38


@pytest.mark.parametrize(
    "make",
    [
        one_run(batch_means, mm1(0.3), 20_000),
        one_run(from_cycles, mm1(0.3), 20_000),
        replications(mm1(0.3), 2000, 200),
        replications(AR1(0.9, start=10), 200, 80),
        replications(AR1(0), 20, 0, runs=50),
    ],
)
def test_the_textbook_methods_seldom_warn_on_easy_runs(make):
    rng = np.random.default_rng(1)
    assert sum(bool(make(rng).warnings) for _ in range(100)) <= 10


def test_batch_means_agree_with_scipy():
    series = AR1(0.7).run(600, rng=4)
    expected = stats.ttest_1samp(series.reshape(12, 50).mean(axis=1), 0).confidence_interval(0.9)
    assert tuple(batch_means(series, 12, 0.9)) == pytest.approx(tuple(expected))


def test_uneven_batches_lose_no_value():
    assert list(means_of_batches([1, 3, 5, 7, 12], 2)) == [2, 8]
    assert batch_means([1, 3, 5, 7, 12], 2).estimate == 5.6


@given(varied)
def test_cycles_of_one_give_the_t_interval(values):
    expected = tuple(mean_interval(values))
    assert tuple(regenerative(values, np.ones(len(values)))) == pytest.approx(expected, abs=1e-9)


def test_regenerative_error_is_the_delta_method():
    run = mm1(0.7).run(3000, rng=5)
    totals, counts = cut_into_cycles(run.delays, run.found_empty)
    gradient = np.array([1, -totals.mean() / counts.mean()]) / counts.mean()
    variance = gradient @ np.cov(totals, counts) @ gradient / len(totals)
    assert regenerative(totals, counts).std_error == pytest.approx(np.sqrt(variance))


def test_customer_and_time_averages_from_the_same_cycles():
    queue = uniform_queue(busy_until=30)
    run = queue.run(100_000, rng=6)
    path = run.path()
    customers = cut_into_cycles(run.times_in_system, run.found_empty)
    time = cut_into_cycles(path.levels, path.starts, path.durations)
    # Little's law holds exactly in each cycle: the area under the path is the customers' time.
    np.testing.assert_allclose(time.totals, customers.totals, rtol=1e-9)
    assert queue.mean_time_in_system in regenerative(*customers, 0.999)
    assert queue.mean_number_in_system in regenerative(*time, 0.999)
    assert 1 / (queue.idle_share * queue.arrival_rate) in mean_interval(time.counts, 0.999)


@pytest.mark.parametrize(
    ("load", "reference"), [(0.8, (0.19, 0.90, 0.89)), (0.9, (0.08, 0.80, 0.79))]
)
def test_reference_coverage(load, reference):
    queue, repeats = mm1(load), 500
    runs = queue.run(10_000, runs=repeats, rng=7).delays
    methods = [mean_interval, batch_means, lambda d: regenerative(*cut_into_cycles(d, d == 0))]
    for method, expected in zip(methods, reference):
        rate = np.mean([queue.mean_delay in method(delays) for delays in runs])
        # The reference was simulated too, with at least 1,000 repeats.
        error = np.sqrt(expected * (1 - expected) * (1 / repeats + 1 / 1000))
        assert rate == pytest.approx(expected, abs=3 * error)


@pytest.mark.parametrize(
    ("call", "doubt"),
    [
        (lambda: batch_means(np.full(47, 0.1)), "values are equal"),
        (lambda: batch_means([0, 1] * 20), "same mean"),
        (lambda: regenerative([0.1, 0.2, 0.3], [1, 2, 3]), "same ratio"),
        (lambda: regenerative([1, 5, 2], [1, 2, 3]), "only 3 cycles"),
        (lambda: regenerative([1] * 99 + [900], [1] * 99 + [30]), "outweigh"),
    ],
)
def test_doubtful_intervals_say_so(call, doubt):
    assert doubt in call().warnings[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: autocorrelation([3, 3, 3], 1), "constant"),
        (lambda: autocorrelation([1, 2, 3], 3), "max_lag"),
        (lambda: effective_sample_size([1, np.nan]), "NaN"),
        (lambda: batch_means([1, 2, 3]), "cannot fill 20"),
        (lambda: batch_means(range(40), 1), "batches"),
        (lambda: batch_means(range(40), confidence=95), "write 0.95"),
        (lambda: welch_average([[1, 2], [1]]), "same length"),
        (lambda: welch_average([1, 2, 3, 4], 2), "window"),
        (lambda: mser([]), "empty"),
        (lambda: replication_deletion([1, 2, 3], 1), "2 runs"),
        (lambda: replication_deletion([[1, 2], [3, 4]], 2), "leaves nothing"),
        (lambda: replication_deletion([[1, 2], [3, np.inf]], 0), "run 1 holds infinity"),
        (lambda: cut_into_cycles([1, 2], [True, False]), "no complete cycle"),
        (lambda: cut_into_cycles([1, 2, 3], [0, 1, 2]), "True or False"),
        (lambda: regenerative([1, 2], [1, 2, 3]), "same length"),
        (lambda: regenerative([1, 2], [0, 0]), "all zero"),
        (lambda: regenerative([1, 2], [3, -1]), "negative"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_contest_enters_the_library_s_own_intervals():
    gaps, services = np.random.default_rng(1).exponential([[[1.25]], [[1]]], (2, 3, 1000))
    entries = regenerative_method._entries(gaps, services, deleted=20)
    for study, waits in enumerate(lindley(gaps, services)):
        runs = lindley(gaps[study].reshape(10, -1), services[study].reshape(10, -1))
        intervals = [
            mean_interval(waits),
            replication_deletion(runs, 20),
            batch_means(waits),
            regenerative(*cut_into_cycles(waits, waits == 0)),
        ]
        expected = [(interval.estimate, interval.half_width) for interval in intervals]
        np.testing.assert_allclose(entries[..., study], expected)


def test_the_batch_size_explorer_agrees_with_batch_means():
    queue, rng = uniform_queue(), np.random.default_rng(1)
    runs = np.concatenate([queue.run(2000, runs=10, rng=rng).delays for _ in range(20)])
    intervals = [batch_means(run, batches=20) for run in runs]
    rates, widths = correlated_output._every_size(1, 0.75, 2000)
    at = correlated_output.SIZES.index(100)
    assert rates[at] == np.mean([queue.mean_delay in interval for interval in intervals])
    half_width = np.mean([interval.half_width for interval in intervals])
    assert widths[at] == pytest.approx(half_width / queue.mean_delay)
