"""Answers in a student's own style, each of which must be told its true cause."""

import math

import numpy as np
import pytest
from scipy import stats

from course_lib.checks.catalogue import locate
from course_lib.checks.exercise import Trial


def judge(name, answer, seed=1):
    return locate(name)[1].judge(answer, Trial(np.random.default_rng(seed)))


def subset_function(combine=all, paired=True, root=True):
    def could_be_best(costs, alpha):
        K, n = costs.shape
        t = stats.t.ppf(1 - alpha / (K - 1), n - 1)

        def passes(x, y):
            variance = np.var(x - y, ddof=1) if paired else x.var(ddof=1) + y.var(ddof=1)
            return x.mean() - y.mean() <= t * np.sqrt(variance / (n if root else 1))

        return [
            i for i in range(K) if combine(passes(costs[i], costs[j]) for j in range(K) if j != i)
        ]

    return could_be_best


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "change, mistake",
    [
        ({"combine": any}, "one comparison is enough"),
        ({"paired": False}, "pairing ignored"),
        ({"root": False}, "sd for standard error"),
    ],
)
def test_mistakes_that_keep_nearly_every_system_are_told_apart(change, mistake, seed):
    assert judge("subset-with-the-best", subset_function(**change), seed).mistake == mistake


def test_the_lessons_rounded_constant_gives_a_right_bias():
    assert judge("bias-of-the-winner", round(40 - 0.56 * 9 / math.sqrt(6), 2)).passed
    assert not judge("bias-of-the-winner", round(40 - 0.5 * 9 / math.sqrt(6), 2)).passed


def test_equal_shares_allow_what_the_sheet_says():
    exact = 2 * (stats.norm.isf(0.05 / 7) * 12 / 2) ** 2
    assert judge("equal-shares-plan", exact + 1.9).passed
    assert "within 2" in judge("equal-shares-plan", exact + 2.1).message


def test_a_wrong_n_is_named_when_it_is_in_the_quantile_too():
    def interval(outputs, confidence):
        means, n = outputs.mean(axis=1), outputs.size
        return stats.t.interval(confidence, n - 1, means.mean(), means.std(ddof=1) / np.sqrt(n))

    assert "n is the number of sets" in judge("interval-from-scramblings", interval).message


def test_underflow_is_named_when_it_raises_an_error():
    def weight(model_densities, proposal_densities):
        top = bottom = 1.0
        for f, g in zip(model_densities.tolist(), proposal_densities.tolist()):
            top, bottom = top * f, bottom * g
        return top / bottom

    assert "becomes 0 or infinity" in judge("rare-long-weight", weight).message


def test_a_mean_that_scipy_takes_for_a_shift_is_named():
    def late(drives, mean_unloading, deadline):
        return stats.expon.sf(deadline - drives, mean_unloading).mean()

    assert "`scale=`" in judge("condition-on-the-drive", late).message


def test_a_subset_with_the_variance_for_the_sd_is_refused():
    def could_be_best(costs, alpha):
        K, n = costs.shape
        pairs = costs[:, None] - costs
        margins = stats.t.isf(alpha / (K - 1), n - 1) * pairs.var(axis=2, ddof=1) / np.sqrt(n)
        return np.flatnonzero((pairs.mean(axis=2) <= margins).all(axis=1))

    assert judge("subset-with-the-best", could_be_best).status == "wrong"


@pytest.mark.parametrize("systems, old, new", [(6, 4, 9), (5, 4, 10), (6, 5, 10)])
def test_each_count_in_the_winners_study_is_checked(systems, old, new):
    def winner_twice(rng):
        means = rng.normal(50, 8, (systems, old)).mean(axis=1)
        return means.min(), rng.normal(50, 8, new).mean()

    assert judge("winner-run-again", winner_twice).mistake == "wrong count"


@pytest.mark.parametrize(
    "answer, words",
    [
        (lambda x, q: np.unique(x)[math.ceil(len(set(x)) * q) - 1], "Equal values count only once"),
        (lambda x, q: min(v for v in x if np.mean(x < v) >= q), "*at or below*"),
        (lambda x, q: sorted(x)[int((len(x) - 1) * q)], "one rank too low"),
    ],
)
def test_a_wrong_sample_quantile_is_told_its_cause(answer, words):
    assert words in judge("sample-quantile", answer).message


@pytest.mark.parametrize("runs", [(113.974, 148.284), (113.97, 148.3), (114, 148), (113, 148)])
def test_a_minimum_number_of_runs_is_told_to_round_up(runs):
    assert "round up" in judge("runs-for-a-limit", runs).message.lower()


def test_a_wrong_pooled_quantile_is_not_called_right():
    message = judge("all-customers-or-each-day", (20, 5.5)).message
    assert "*mean*" in message and "right" not in message


@pytest.mark.parametrize("inner", ["linear", "inverted_cdf"])
@pytest.mark.parametrize("outer", ["linear", "inverted_cdf"])
def test_resampled_days_allow_either_quantile_rule_at_each_step(inner, outer):
    def interval(days, q, picks):
        replicates = [np.quantile(days[pick], q, method=inner) for pick in picks]
        return np.quantile(replicates, [0.025, 0.975], method=outer)

    assert judge("debug-quantile-of-days", interval).passed


@pytest.mark.parametrize(
    "method, multiple, mistake",
    [("linear", None, "interpolated"), ("inverted_cdf", 1.96, "1.96 for t")],
)
def test_small_errors_in_sectioning_are_named(method, multiple, mistake):
    def interval(series, q, k):
        whole = np.quantile(series, q, method=method)
        own = np.quantile(series.reshape(k, -1), q, axis=1, method=method)
        error = np.sqrt(np.sum((own - whole) ** 2) / (k - 1) / k)
        half_width = (multiple or stats.t.ppf(0.975, k - 1)) * error
        return whole - half_width, whole + half_width

    assert judge("sectioning", interval).mistake == mistake


def test_an_interpolated_quantile_in_the_shortfall_is_named():
    def shortfall(values, q):
        start = np.percentile(values, 100 * q)
        return start + (values - start).clip(0).mean() / (1 - q)

    assert judge("mean-beyond", shortfall).mistake == "interpolated"


def test_a_coverage_with_two_digits_is_asked_for_more():
    coverage = round(stats.binom.pmf(range(44, 54), 60, 0.8).sum(), 2)
    assert "give more digits" in judge("coverage-of-two-ranks", coverage).message
