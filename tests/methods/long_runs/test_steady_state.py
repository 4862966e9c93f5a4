"""`steady_state`: a small version of the coverage grid, and what it does with awkward runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.steady_state import GRID, HELD_OUT, UNDER_NOISE, UNSETTLED, exceeds, study
from course_lib.methods.interval import Interval
from course_lib.methods.long_runs.steady_state import skew_corrected, steady_state
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import mm1


def named(process):
    return process.name


@pytest.mark.parametrize("n", [10**3, 10**4])
@pytest.mark.parametrize("process", GRID, ids=named)
def test_seldom_misses_in_silence(process, n):
    assert not exceeds(study(process, n, 200)[0].silent_misses, 200, 0.07)


@pytest.mark.parametrize("process", HELD_OUT, ids=named)
def test_seldom_misses_in_silence_on_other_processes(process):
    assert not exceeds(study(process, 10**4, 150)[0].silent_misses, 150, 0.07)


@pytest.mark.parametrize("process", [GRID[0], GRID[3], GRID[5]], ids=named)
def test_long_enough_runs_are_quiet_and_narrow(process):
    ours, plain = study(process, 30_000, 100)
    assert ours.warning_rate <= 0.1
    assert ours.mean_width <= 1.3 * plain.mean_width


@pytest.mark.parametrize("process", UNSETTLED, ids=named)
def test_warns_when_there_is_no_steady_state(process):
    assert study(process, 10**4, 30)[0].warning_rate == 1


def test_sees_a_long_memory_under_noise():
    assert study(UNDER_NOISE[0], 10**3, 100)[0].warning_rate > 0.75


def test_the_length_it_asks_for_is_about_enough():
    rng, queue, quiet = np.random.default_rng(1), mm1(0.8), 0
    for _ in range(40):
        short = steady_state(queue.run(2000, rng=rng).delays)
        assert f"{short.length_needed:,} values" in short.warnings[0]
        assert short.length_needed < 300_000
        quiet += not steady_state(queue.run(short.length_needed, rng=rng).delays).warnings
    assert quiet >= 24


def test_removes_a_far_start():
    series = AR1(0.9, start=1000).run(20_000, rng=2)
    result = steady_state(series)
    assert isinstance(result, Interval)
    assert result.warm_up >= 50  # until then the start is more than 5 sd away
    assert result.n == 20_000 - result.warm_up
    assert result.estimate == series[result.warm_up :].mean()
    assert f"first {result.warm_up:,} deleted" in repr(result)
    assert result.length_needed is None


def test_removes_a_slight_start_under_noise():
    series = np.random.default_rng(3).normal(size=100_000)
    series[:5000] += 0.5
    assert steady_state(series).warm_up == pytest.approx(5000, rel=0.2)


def test_seldom_deletes_from_a_run_with_no_warm_up():
    runs = AR1(0.9).run(5000, runs=100, rng=4)
    assert sum(steady_state(series).warm_up > 0 for series in runs) <= 8


def test_symmetric_data_get_the_t_interval():
    half = np.random.default_rng(5).normal(size=800)
    series = np.concatenate([half, -half])
    expected = stats.ttest_1samp(series.reshape(10, -1).mean(axis=1), 0).confidence_interval(0.9)
    assert tuple(steady_state(series, 0.9)) == pytest.approx(tuple(expected))


@given(st.floats(-5, 5), st.floats(-1, 1))
def test_skew_correction_inverts_the_cubic_transformation(t, skewness):
    x, a = skew_corrected(t, skewness), skewness / 6
    assert x + 2 * a * x**2 + 4 / 3 * a**2 * x**3 + a == pytest.approx(t, abs=1e-9)


@pytest.mark.parametrize("unit", [1e-200, -1, 1e200])
def test_the_unit_does_not_matter(unit):
    delays = mm1(0.5, busy_until=100).run(5000, rng=6).delays
    scaled = sorted(end / unit for end in steady_state(unit * delays))
    assert scaled == pytest.approx(list(steady_state(delays)))


@given(st.lists(st.integers(-3, 3), min_size=20, max_size=150), st.floats(0.01, 0.999))
def test_a_tiny_run_gets_a_finite_interval_and_a_warning(values, confidence):
    result = steady_state(values, confidence)
    assert -np.inf < result.low <= result.estimate <= result.high < np.inf
    assert result.warnings


@pytest.mark.parametrize(
    ("series", "doubt"),
    [
        (np.full(1234, 0.1), "values are equal"),
        (np.r_[9.0, np.full(999, 0.1)], "values are equal"),
        (np.tile([0.1, 0.7], 800), "same mean"),
        (np.arange(10_000) % 3001 == 1500, "outweigh"),
        (np.arange(1000), "no steady state"),
    ],
)
def test_degenerate_runs_say_so(series, doubt):
    assert doubt in steady_state(series).warnings[0]


@pytest.mark.parametrize(
    ("series", "confidence", "cause"),
    [
        ([], 0.95, "empty"),
        ([1], 0.95, "at least 20"),
        ([np.nan] * 50, 0.95, "NaN"),
        (np.ones((30, 30)), 0.95, "one column"),
        (range(50), 95, "write 0.95"),
    ],
)
def test_bad_input_names_its_cause(series, confidence, cause):
    with pytest.raises(ValueError, match=cause):
        steady_state(series, confidence)
