"""Intervals for means and proportions, their arguments, and the coverage experiment."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW

import course_lib as cl
from course_lib.methods import arguments
from course_lib.methods.means import critical_value
from course_lib.methods.proportions import proportion_coverage

samples = st.lists(st.integers(-999, 999), min_size=2).filter(lambda x: len(set(x)) > 1)
levels = st.floats(0.5, 0.999)
PEER_NAMES = {"wilson": "wilson", "wald": "normal", "exact": "beta"}


@given(samples, levels)
def test_mean_intervals_match_statsmodels(data, level):
    peer = DescrStatsW(np.array(data, dtype=float))
    assert tuple(cl.mean_interval(data, level)) == approx(peer.tconfint_mean(1 - level))
    assert tuple(cl.mean_interval(data, level, "z")) == approx(peer.zconfint_mean(1 - level))


def test_tails_beyond_196_standard_errors():
    assert critical_value(1 - 0.2603, "chebyshev") == approx(1.96, abs=5e-4)
    assert critical_value(1 - 0.05, "z") == approx(1.96, abs=5e-4)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_does_not_matter(unit):
    scaled = cl.mean_interval(np.array([5, 14, 9]) * unit)
    assert scaled.half_width / unit == approx(cl.mean_interval([5, 14, 9]).half_width)


@pytest.mark.parametrize(
    "data, method, doubt",
    [
        ([0.1] * 7, "t", "equal"),
        ([1, 2, 3], "z", "too narrow"),
        ([0] * 50 + [1], "t", "proportion_interval"),
        ([*range(30), 500], "t", "skewed"),
    ],
)
def test_doubtful_data_get_a_warning(data, method, doubt):
    assert doubt in repr(cl.mean_interval(data, method=method))


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.DataFrame])
def test_any_container_will_do(kind):
    assert arguments.as_sample(kind([5, 14, 9])).tolist() == [5, 14, 9]


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: cl.mean_interval([]), "empty"),
        (lambda: cl.mean_interval([1]), "only one"),
        (lambda: cl.mean_interval([1, math.nan]), "NaN.*index 1"),
        (lambda: cl.mean_interval([1, math.inf]), "infinity"),
        (lambda: cl.mean_interval([1, 2j]), "real numbers"),
        (lambda: cl.mean_interval("123"), "not a str"),
        (lambda: cl.mean_interval(np.eye(2)), "one column"),
        (lambda: cl.mean_interval(np.ma.masked_equal([1, 2, 3], 2)), "masked"),
        (lambda: cl.mean_interval([1, 2], 95), "write 0.95"),
        (lambda: cl.mean_interval([1, 2], method="student"), "one of"),
        (lambda: cl.proportion_interval(5, 4), "more than"),
        (lambda: cl.proportion_interval(0.5, 4), "whole number"),
        (lambda: cl.proportion_interval(0, 0), "at least 1"),
        (lambda: proportion_coverage(math.nan, 10), "between 0 and 1"),
        (lambda: cl.coverage(lambda rng: 0, lambda data: (1, math.nan), 0), "no interval"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


@pytest.mark.parametrize("method", PEER_NAMES)
@given(st.integers(0, 300), st.integers(0, 300), levels)
def test_proportion_intervals_match_statsmodels(method, successes, failures, level):
    trials = max(1, successes + failures)
    peer = proportion_confint(successes, trials, 1 - level, PEER_NAMES[method])
    assert tuple(cl.proportion_interval(successes, trials, level, method)) == approx(peer)


@pytest.mark.parametrize("method", PEER_NAMES)
@given(st.integers(1, 80), st.floats(0.001, 0.999))
def test_exact_coverage_is_a_binomial_sum(method, n, p):
    counts = np.arange(n + 1)
    low, high = proportion_confint(counts, n, method=PEER_NAMES[method])
    expected = stats.binom.pmf(counts, n, p)[(low <= p) & (p <= high)].sum()
    assert proportion_coverage(p, n, method=method) == approx(expected, abs=1e-9)


def test_wald_coverage_reference_values():
    found = proportion_coverage([0.01, 0.05, 0.5], 100, method="wald")
    assert found == approx([0.6334, 0.8775, 0.9431], abs=5e-5)


@pytest.mark.parametrize(
    "estimate, half_width, text",
    [(2.71828, 0.054, "2.718"), (123456, 2100, "123,500"), (-0.0001, 0.5, "0.00"), (1.5, 0, "1.5")],
)
def test_an_interval_shows_only_the_digits_it_supports(estimate, half_width, text):
    interval = cl.Interval(estimate, estimate - half_width, estimate + half_width, 0.95, 9, "t")
    assert repr(interval).startswith(f"{text}, with 95% confidence")


def test_coverage_of_z_on_three_normals_is_given_by_students_t():
    result = cl.coverage(
        lambda rng: rng.normal(size=3), lambda x: cl.mean_interval(x, method="z"), 0, rng=1
    )
    exact = 1 - 2 * stats.t.sf(stats.norm.ppf(0.975), 2)
    assert stats.binomtest(int(result.hits.sum()), 1000, exact).pvalue > 1e-6
    assert result.rate + result.too_low + result.too_high == approx(1)
    assert (result.warning_rate, result.silent_misses) == (1, 0)


def test_coverage_keeps_each_estimate():
    counts = iter([1, 4])
    wilson = cl.coverage(
        lambda rng: next(counts), lambda k: cl.proportion_interval(k, 10), 0.2, repeats=2
    )
    assert wilson.estimates.tolist() == [0.1, 0.4]
    assert cl.coverage(lambda rng: 0, lambda _: (1, 4), 2, repeats=1).estimates.tolist() == [2.5]
