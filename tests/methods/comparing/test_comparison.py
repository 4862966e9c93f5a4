"""Comparing systems: the tests, the intervals and the inventory model."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

from course_lib.methods.comparing.difference_intervals import (
    difference_interval,
    simultaneous_intervals,
)
from course_lib.methods.comparing.hypothesis_tests import (
    difference_in_means,
    many_sample_test,
    spread_of_means,
    studentised_spread,
    two_sample_test,
)
from course_lib.models.inventory import POLICIES, Inventory, run_policies

SCALES = pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
COSTS = dict(zip(POLICIES, [114.1763, 112.7424, 130.5498, 130.6992, 147.3821]))


@pytest.fixture
def samples():
    rng = np.random.default_rng(1)
    return [rng.normal(mean, sd, n) for mean, sd, n in [(10, 1, 40), (10.5, 2, 60), (10, 1.5, 50)]]


@SCALES
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_two_sample_test_is_near_welchs(samples, scale, alternative):
    x, y = scale * samples[0], scale * samples[1]
    result = two_sample_test(x, y, alternative=alternative, rng=2)
    welch = stats.ttest_ind(x, y, equal_var=False, alternative=alternative)
    assert result.statistic == pytest.approx(welch.statistic)
    assert result.p_value == pytest.approx(welch.pvalue, abs=0.025)


@SCALES
def test_p_matches_a_full_enumeration_with_ties(scale):
    draws = np.array(list(product([1, 2, 3, 4], repeat=4)))
    exact = np.mean(np.abs(draws @ [1, 1, -1, -1]) >= 2)
    x, y = 0.1 * scale * np.array([[1, 3], [2, 4]])
    result = two_sample_test(x, y, difference_in_means, resamples=40_000, rng=3)
    assert result.p_value == pytest.approx(exact, abs=0.01)


def test_p_is_never_zero():
    result = two_sample_test(np.arange(30), 100 + np.arange(30), resamples=99, rng=1)
    assert (result.hits, result.p_value) == (0, 0.01)
    assert repr(result).startswith("p = 0.01: 0 of 99")


def test_a_plain_function_gives_what_a_vectorised_one_does(samples):
    plain = two_sample_test(*samples[:2], lambda x, y: x.mean() - y.mean(), resamples=99, rng=1)
    fast = two_sample_test(*samples[:2], difference_in_means, resamples=99, rng=1)
    np.testing.assert_allclose(plain.replicates, fast.replicates)


def test_a_ratio_is_measured_from_one(samples):
    def ratio(x, y, axis):
        return x.std(axis) / y.std(axis)

    assert two_sample_test(*samples[:2], ratio, resamples=999, rng=1).p_value < 0.05


@SCALES
def test_many_sample_tests_are_near_the_analyses_of_variance(samples, scale):
    groups = [scale * sample for sample in samples]
    judge = anova_oneway(groups, use_var="bf")
    assert studentised_spread(*groups) == pytest.approx(judge.statistic)
    assert many_sample_test(groups, rng=1).p_value == pytest.approx(judge.pvalue, abs=0.03)
    textbook = many_sample_test(groups, spread_of_means, rng=1)
    assert textbook.p_value == pytest.approx(stats.f_oneway(*groups).pvalue, abs=0.03)


def test_constant_samples_are_answered_with_a_warning():
    for result in two_sample_test([0.1] * 3, [0.1] * 7), many_sample_test([[0.1] * 3, [0.1] * 7]):
        assert result.p_value == 1
        assert "all equal" in result.warnings[0]
    interval = difference_interval([3, 3], [1, 1])
    assert tuple(interval) == (2, 2)
    assert "all equal" in interval.warnings[0]


@given(st.lists(st.lists(st.integers(-5, 5), min_size=2, max_size=6), min_size=2, max_size=2))
def test_with_two_samples_both_tests_agree(groups):
    two = two_sample_test(*groups, resamples=49, rng=1)
    assert 0 < two.p_value <= 1
    assert two.statistic**2 == pytest.approx(many_sample_test(groups, resamples=1).statistic)


@SCALES
def test_intervals_match_scipy(samples, scale):
    x, y = scale * samples[0], scale * samples[1]
    welch = stats.ttest_ind(x, y, equal_var=False).confidence_interval(0.9)
    np.testing.assert_allclose(tuple(difference_interval(x, y, 0.9)), welch)
    paired = stats.ttest_rel(x, y[:40]).confidence_interval()
    np.testing.assert_allclose(tuple(difference_interval(x, y[:40], paired=True)), paired)


@pytest.mark.parametrize(
    ("options", "count", "each"),
    [({}, 3, 1 - 0.05 / 3), ({"control": 0}, 2, 0.975), ({"method": "separate"}, 3, 0.95)],
)
def test_simultaneous_intervals_share_the_chance_of_a_miss(samples, options, count, each):
    result = simultaneous_intervals(samples, **options)
    assert len(result) == count
    for a, b in (0, 1), (1, 0):
        expected = stats.ttest_ind(samples[a], samples[b], equal_var=False)
        np.testing.assert_allclose(tuple(result[a, b]), expected.confidence_interval(each))


def test_a_data_frame_is_read_by_columns():
    result = simultaneous_intervals(pd.DataFrame({"a": [1, 2, 4], "b": [21, 23, 24]}), paired=True)
    assert result.different == [("a", "b")]
    assert "a − b" in repr(result)
    assert result.covers({"a": 2, "b": 22})
    assert not result.covers({"a": 2, "b": 2})


@pytest.mark.parametrize("policy", POLICIES)
def test_inventory_costs(policy):
    model = Inventory(*policy)
    assert model.exact_cost == pytest.approx(COSTS[policy], abs=5e-5)


@pytest.mark.parametrize(
    "model", [Inventory(), Inventory(0, 0), Inventory(5, 5, 1), Inventory(3, 9, 7, 2.5, 4, 1, 2, 9)]
)
def test_inventory_runs_agree_with_the_chain(model):
    costs = model.runs(1, 20_000)
    assert abs(costs.mean() - model.exact_cost) < 4.5 * stats.sem(costs)


def test_common_random_numbers_meet_the_same_demands_and_shrink_the_variance():
    common, apart = run_policies(1, 2000, common=True), run_policies(1, 2000)
    np.testing.assert_array_equal(common[60, 100], Inventory(60, 100).runs(1, 2000))
    assert np.var(common[40, 60] - common[60, 100]) < np.var(apart[40, 60] - apart[60, 100]) / 2
    assert simultaneous_intervals(common, 0.9999, paired=True).covers(COSTS)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: two_sample_test([], [1, 2]), "x is empty"),
        (lambda: two_sample_test([1, 2], [1, np.nan]), "y holds NaN"),
        (lambda: two_sample_test([1, 2], [3, 4], lambda x, y: x - y), "one number"),
        (lambda: two_sample_test([1, 2], [3, 4], lambda x, y: x.std() / y.std(), rng=1), "NaN for"),
        (lambda: two_sample_test([1, 2], [3, 9], lambda x, y, axis: x.sum(axis) - y.sum()), "axis"),
        (lambda: many_sample_test([[1, 2]]), "at least 2 samples"),
        (lambda: many_sample_test({"a": [1, 2], "b": [1]}), "'b' has only one"),
        (lambda: difference_interval([1, 2], [1, 2, 3], paired=True), "equally long"),
        (lambda: simultaneous_intervals([[1, 2], [3, 4]], 95), "write 0.95"),
        (lambda: simultaneous_intervals([[1, 2], [3, 4]], control="a"), "control must be"),
        (lambda: Inventory(40, 20), "S must be at least 40"),
        (lambda: Inventory(holding_cost=np.nan), "holding_cost"),
        (lambda: Inventory().cost([1, 2]), "30 demands"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
