"""The studentised interval, and the bootstrap of independent samples."""

import numpy as np
import pytest
from scipy import stats

import course_lib as cl

SKEWED = np.random.default_rng(1).lognormal(size=20)
X, Y = np.random.default_rng(2).exponential(size=12), np.random.default_rng(3).normal(3, 2, 130)


def mean(values, axis):
    """Unlike np.mean, this gets the treatment of any other statistic."""
    return values.mean(axis)


def gap(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def studentised(data, statistic, **options):
    return cl.bootstrap(data, statistic, rng=1, **options).interval(method="studentised")


@pytest.mark.parametrize("name", ["studentised", "studentized", "Bootstrap-t"])
def test_a_mean_gets_the_textbooks_interval(name):
    rng = np.random.default_rng(4)
    drawn = np.array([rng.choice(SKEWED, 20) for _ in range(2000)])
    t = (drawn.mean(axis=1) - SKEWED.mean()) / stats.sem(drawn, axis=1)
    expected = SKEWED.mean() - np.quantile(t, [0.95, 0.05]) * stats.sem(SKEWED)
    interval = cl.bootstrap(SKEWED, np.mean, resamples=2000, rng=4).interval(0.9, name)
    assert tuple(interval) == pytest.approx(expected)
    assert interval.method == "studentised bootstrap"


def test_any_statistic_gets_nearly_the_same_from_inner_resamples():
    exact, nested = studentised(SKEWED, np.mean), studentised(SKEWED, mean)
    assert tuple(nested) == pytest.approx(tuple(exact), abs=0.08 * exact.width)
    one_at_a_time = studentised(SKEWED, lambda x: x.mean(), resamples=99)
    assert tuple(one_at_a_time) == pytest.approx(tuple(studentised(SKEWED, mean, resamples=99)))


def test_it_covers_a_skewed_mean_more_often_than_bca():
    rng, truth = np.random.default_rng(1), np.exp(0.5)
    results = [
        cl.bootstrap(x, np.mean, resamples=399, rng=rng) for x in rng.lognormal(size=(600, 20))
    ]
    ours, bca = (
        np.mean([truth in r.interval(method=m) for r in results]) for m in ("studentised", "bca")
    )
    assert ours > bca + 0.02
    assert ours > 0.92 - 3 * np.sqrt(0.92 * 0.08 / 600)


def test_it_neither_uses_nor_depends_on_the_generator_afterwards():
    rng = np.random.default_rng(1)
    result = cl.bootstrap(SKEWED, np.mean, rng=rng)
    rng.random()
    state = rng.bit_generator.state
    assert result.interval(method="studentised") == studentised(SKEWED, np.mean)
    assert rng.bit_generator.state == state


def test_resamples_with_no_spread_give_an_infinite_limit_and_say_so():
    interval = studentised([0.1] * 14 + [5] + [0.1] * 15, np.mean)
    assert np.isfinite(interval.low) and interval.high == np.inf
    assert "a limit is infinite" in repr(interval)


def test_undefined_resamples_are_left_out():
    counts = np.array([0, 1, 0, 2, 0, 0, 3, 1])
    data = (counts * SKEWED[:8], counts)
    interval = studentised(data, lambda d, n, axis: d.sum(axis) / n.sum(axis), resamples=999)
    assert interval.low < interval.estimate < interval.high
    assert "NaN or infinite" in repr(interval)


@pytest.mark.parametrize("method", ["bca", "percentile", "basic"])
def test_independent_samples_agree_with_scipy(method):
    ours = cl.bootstrap((X, Y), gap, paired=False, rng=1)
    theirs = stats.bootstrap((X, Y), gap, paired=False, method="percentile", rng=2)
    assert ours.std_error == pytest.approx(theirs.standard_error, rel=0.04)
    assert ours.mse == pytest.approx(X.var() / 12 + Y.var() / 130, rel=0.06)
    # Given our replicates, SciPy has no resampling error to differ by.
    theirs.bootstrap_distribution = ours.replicates
    same = stats.bootstrap((X, Y), gap, method=method, n_resamples=0, bootstrap_result=theirs)
    interval = ours.interval(method=method)
    assert tuple(interval) == pytest.approx(tuple(same.confidence_interval))
    assert interval.n == 142 and "only 12 values" in repr(interval)


def test_independent_normal_samples_get_nearly_welchs_interval():
    x = np.random.default_rng(5).normal(size=60)
    welch = stats.ttest_ind(x, Y, equal_var=False).confidence_interval()
    ours = studentised((x, Y), gap, paired=False, resamples=1999)
    assert tuple(ours) == pytest.approx(tuple(welch), abs=0.08 * ours.width)


def test_samples_of_one_length_are_paired_unless_told_otherwise():
    assert cl.bootstrap((X, X), gap, rng=1).std_error == 0
    apart = cl.bootstrap((X, X), lambda x, y: x.mean() - y.mean(), paired=False, rng=1)
    assert apart.mse == pytest.approx(2 * X.var() / 12, rel=0.06)
    with pytest.raises(ValueError, match="paired=False"):
        cl.bootstrap((X, Y), gap)
