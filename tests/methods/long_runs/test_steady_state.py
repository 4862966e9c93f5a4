"""`steady_state`: a small version of the coverage grid, and what it does with awkward runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.rates import confint_poisson

from benchmarks.steady_state import (
    GRID,
    HELD_OUT,
    UNDER_NOISE,
    UNSETTLED,
    VARIED,
    climb,
    exceeds,
    study,
)
from course_lib.methods.interval import Interval
from course_lib.methods.long_runs.run_length import check_length, small_batches
from course_lib.methods.long_runs.steady_state import skew_corrected, steady_state
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import mm1


def named(process):
    return process.name


@pytest.mark.parametrize("n", [10**3, 10**4])
@pytest.mark.parametrize("process", GRID, ids=named)
def test_seldom_misses_in_silence(process, n):
    assert not exceeds(study(process, n, 200)[0].silent_misses, 200, 0.07)


@pytest.mark.parametrize("process", VARIED, ids=named)
def test_seldom_misses_in_silence_on_other_processes(process):
    assert not exceeds(study(process, 10**4, 150)[0].silent_misses, 150, 0.07)


@pytest.mark.parametrize(
    ("process", "n"), [(GRID[0], 800), (GRID[1], 8000), (VARIED[1], 10_000), (VARIED[2], 2800)]
)
def test_runs_that_only_just_pass_can_be_believed(process, n):
    """Without the allowance, a quarter or more of these intervals miss."""
    [rung] = climb(process, [n], enough=100)
    assert 0.05 < rung.unwarned / rung.runs < 0.35
    assert rung.met


@pytest.mark.parametrize("process", HELD_OUT, ids=named)
def test_the_held_out_processes_have_the_means_that_they_claim(process):
    assert process.truth in steady_state(process.simulate(10**6, np.random.default_rng(1)), 0.999)


@pytest.mark.parametrize("phi", [0, 0.9, 0.99])
def test_correlation_within_a_batch_is_that_of_ar1(phi):
    model, piece = AR1(phi), 20
    found = small_batches(model.run(160 * 16 * piece, rng=1)).correlation_within()
    exact = (16 * model.variance_of_mean(16 * piece) / model.variance_of_mean(piece) - 1) / 15
    assert found == pytest.approx(exact, abs=0.02 + 0.15 * exact)


@given(st.integers(2, 6000))
def test_small_batches_lose_no_value(n):
    run = small_batches(np.arange(n, dtype=float))
    assert (run.n, run.totals.sum()) == (n, n * (n - 1) / 2)
    assert np.ptp(run.sizes.sum(axis=1)) <= 1
    assert check_length(run).length_needed > n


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
    assert result.estimate == pytest.approx(series[result.warm_up :].mean(), abs=1e-14)
    assert f"first {result.warm_up:,} deleted" in repr(result)


def test_a_far_start_alone_seldom_brings_a_warning():
    runs = AR1(0.9, start=1000).run(20_000, runs=100, rng=2)
    assert sum(steady_state(series).length_needed is None for series in runs) >= 90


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
    result = steady_state(series, 0.9)
    assert result.std_error == pytest.approx(stats.sem(series.reshape(10, -1).mean(axis=1)))
    # Independent values leave next to nothing to allow for.
    assert tuple(result) == pytest.approx(tuple(expected), rel=0.03)


@given(st.floats(-5, 5), st.floats(-1, 1))
def test_each_limit_uses_its_own_variance(t, skewness):
    x = skew_corrected(t, skewness)
    assert x == pytest.approx(t * np.sqrt(1 + skewness * x), abs=1e-9)


def test_the_skew_correction_gives_the_score_interval_of_a_poisson_count():
    count, z = 7, stats.norm.ppf(0.975)
    limits = [count + count**0.5 * skew_corrected(end, count**-0.5) for end in (-z, z)]
    assert limits == pytest.approx(confint_poisson(count, 1, method="score"))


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
