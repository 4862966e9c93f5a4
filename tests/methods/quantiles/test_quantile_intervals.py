"""Intervals for a quantile, against SciPy, exact values and the formulas written out."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib.methods.quantiles.differences import quantile_difference
from course_lib.methods.quantiles.order_statistics import exact_ranks, fewest_runs
from course_lib.models.delay_quantiles import delay_quantile, mean_delay
from course_lib.models.queue import mm1

LEVELS = st.sampled_from([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
CONFIDENCES = st.sampled_from([0.8, 0.9, 0.95, 0.99])


@given(st.integers(1, 500), LEVELS, CONFIDENCES, st.booleans())
def test_the_independent_interval_equals_scipys(n, q, confidence, tied):
    rng = np.random.default_rng(n)
    values = rng.poisson(1, n) if tied else rng.normal(size=n)
    low, high = stats.quantile_test(values, p=q).confidence_interval(confidence)
    found = cl.quantile_interval(values, q, confidence)
    assert tuple(found) == (np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf))
    assert np.mean(values < found.estimate) < q <= np.mean(values <= found.estimate)


def test_the_exact_values():
    low, high = exact_ranks(200, 0.95, 0.95)
    assert stats.binom.pmf(range(low, high), 200, 0.95).sum() == pytest.approx(0.967152, abs=1e-6)
    assert (fewest_runs(0.95, 0.9), fewest_runs(0.95, 0.95)) == (59, 72)
    assert delay_quantile(0.8, 0.95) == pytest.approx(13.862944)


@given(LEVELS, CONFIDENCES)
def test_too_few_runs_give_no_limit_and_the_number_that_does(q, confidence):
    needed = cl.quantile_interval([1.0], q, confidence).needed
    values = np.random.default_rng(1).normal(size=needed)
    short, enough = (cl.quantile_interval(x, q, confidence) for x in (values[1:], values))
    assert short.width == math.inf and f"at least {needed:,} independent" in short.warnings[-1]
    assert enough.width < math.inf and enough.needed is None


def test_correlated_values_get_a_warning_that_names_the_right_function():
    (warning,) = cl.quantile_interval(mm1(0.8).run(2000, rng=1).delays, 0.9).warnings
    assert "steady_state_quantile" in warning and "pooled_quantile" in warning


@pytest.mark.parametrize(
    "method", [cl.quantile_interval, cl.pooled_quantile, cl.steady_state_quantile]
)
def test_every_method_follows_an_increasing_function_and_leaves_its_data_alone(method):
    data = mm1(0.5).run(100, runs=100, rng=2).times_in_system
    data = data if method is cl.pooled_quantile else data.ravel()
    before = data.copy()
    found, scaled = method(data, 0.9), method(3 * data + 1e6, 0.9)
    assert [*scaled] == pytest.approx([3 * limit + 1e6 for limit in found], abs=1e-6)
    np.testing.assert_array_equal(data, before)
    for q, message in [(95, "for 95% write 0.95"), (0, "between 0 and 1"), (np.nan, "between")]:
        with pytest.raises(ValueError, match=message):
            method(data, q)


def test_runs_of_unequal_length_are_pooled_and_an_empty_one_counts_as_a_run():
    found = cl.pooled_quantile([[1, 2], [], [3, 4, 5, 6, 7, 8, 9, 10]], 0.5)
    assert (found.estimate, found.n) == (5, 3) and found.needed >= 10


def test_with_few_runs_the_interval_is_woodruffs_and_has_a_warning():
    days = mm1(0.5).run(500, runs=8, rng=3).times_in_system
    shares = np.mean(days <= np.quantile(days, 0.8, method="inverted_cdf"), axis=1)
    levels = stats.t.interval(0.95, 7, 0.8, stats.sem(shares))
    found = cl.pooled_quantile(days, 0.8)
    assert [*found] == pytest.approx(np.quantile(days, levels, method="inverted_cdf"))
    assert "8 runs are too few" in found.warnings[0]


def test_copies_of_a_value_within_a_run_add_no_precision():
    values = np.random.default_rng(4).exponential(size=400)
    copied = cl.pooled_quantile(np.repeat(values[:, None], 50, axis=1), 0.9)
    exact = cl.quantile_interval(values, 0.9)
    assert copied.low <= exact.low and exact.high <= copied.high < math.inf


def test_ten_calm_runs_do_not_pass_with_a_narrow_interval():
    """Where the check is only just passed, those that pass understate their own error."""
    rng = np.random.default_rng(5)
    found = [
        cl.pooled_quantile(mm1(0.9).run(500, runs=10, rng=rng).delays, 0.9) for _ in range(600)
    ]
    assert np.mean([not each.warnings for each in found]) < 0.04


def test_a_long_run_holds_the_truth_and_a_short_one_asks_for_more():
    delays = mm1(0.7).run(100_000, rng=6).delays
    found, short = (cl.steady_state_quantile(x, 0.95) for x in (delays, delays[:500]))
    assert math.log(0.7 / 0.05) / 0.3 in found and found.width < 2 and not found.warnings
    assert short.needed > 1000 and "too short" in short.warnings[0]


def test_a_warm_up_is_deleted_and_an_unstable_queue_is_doubted():
    found = cl.steady_state_quantile(mm1(0.5, busy_until=1000).run(20_000, rng=7).delays, 0.95)
    assert found.warm_up > 800 and math.log(10) / 0.5 in found
    assert cl.steady_state_quantile(mm1(1.1).run(20_000, rng=7).delays, 0.5).warnings


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([1, 2, 3], "quantile_interval"),
        ([[1, 2, 3]], "steady_state_quantile"),
        ({"a": [1], "b": [2]}, "analyze"),
        ([[1, 2], [np.nan]], "run 1"),
    ],
)
def test_the_wrong_kind_of_runs_is_named(runs, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cl.pooled_quantile(runs, 0.5)


@given(st.floats(-1, 0.9))
def test_symmetric_limits_combine_as_standard_errors_do(correlation):
    a, b = cl.Interval(10, 7, 13, 0.95, 9, ""), cl.Interval(6, 2, 10, 0.95, 9, "")
    reach = math.sqrt(9 + 16 - 2 * correlation * 12)
    assert [*quantile_difference(a, b, correlation)] == pytest.approx([4 - reach, 4 + reach])


def test_the_truth_for_short_runs_agrees_with_simulation_and_with_two_customers():
    # The second customer waits with probability u/(1 + u), and then for an exponential time.
    assert delay_quantile(0.5, 0.95, customers=2) == pytest.approx(math.log(1 / 6 / 0.05))
    days = mm1(0.8).run(50, runs=10_000, rng=8).delays
    shares = np.mean(days <= delay_quantile(0.8, 0.9, 50), axis=1)
    assert 0.9 in cl.mean_interval(shares, 0.9999)
    assert mean_delay(0.8, 50) in cl.mean_interval(days.mean(axis=1), 0.9999)
