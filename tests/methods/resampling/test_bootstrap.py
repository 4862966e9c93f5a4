"""The bootstrap, against exact answers, published intervals and SciPy."""

import statistics
import sys
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course_lib.methods.coverage import coverage
from course_lib.methods.resampling.bootstrap import METHODS, bootstrap, draw_rows
from course_lib.methods.resampling.bootstrap_limits import bca_levels
from course_lib.models.shop import Shop

SKEWED = np.random.default_rng(1).exponential(size=50)
R15 = [5, 4, 9, 6, 21, 17, 11, 20, 7, 10, 21, 15, 13, 16, 8]


def ratio(totals, counts, axis):
    return totals.sum(axis) / counts.sum(axis)


def assert_within_resampling_error(limits, expected, replicates, other_resamples):
    """Two estimates of one quantile should have nearly the same rank among the replicates."""
    for limit, other in zip(limits, expected):
        level, other_level = np.mean(replicates <= limit), np.mean(replicates <= other)
        variance = level * (1 - level) * (1 / len(replicates) + 1 / other_resamples)
        assert abs(level - other_level) < 5 * np.sqrt(variance)


@pytest.mark.parametrize(
    "data, statistic, plug_in, estimate, exact",
    [
        ([0.636, -0.643, 0.183, -1.67, 0.462], np.mean, None, -0.2064, 0.145630928),
        (R15, partial(np.var, ddof=1), 32.026667, 34.314286, 58.5240076),
    ],
)
def test_mse_approaches_the_exact_value(data, statistic, plug_in, estimate, exact):
    result = bootstrap(data, statistic, resamples=100_000, rng=1, plug_in=plug_in)
    assert result.estimate == pytest.approx(estimate)
    assert abs(result.mse - exact) < 4 * stats.sem((result.replicates - result.plug_in) ** 2)
    assert abs(result.bias) < 4 * stats.sem(result.replicates)


def test_spatial(shared_data):
    data = np.loadtxt(shared_data / "classic/spatial.csv", delimiter=",", skiprows=1)[:, 0]
    result = bootstrap(data, np.var, resamples=100_000, rng=1)
    assert result.estimate == pytest.approx(171.534, abs=5e-4)
    assert_within_resampling_error(result.interval(0.9), (115.3, 261.3), result.replicates, 1e5)
    assert tuple(result.interval(0.9)) == pytest.approx((115.8, 259.6), rel=0.02)


def test_aircondit(shared_data):
    data = np.loadtxt(shared_data / "classic/aircondit.csv", skiprows=1)
    result = bootstrap(data, np.mean, resamples=100_000, rng=1)
    assert result.estimate == pytest.approx(108.083, abs=5e-4)
    assert tuple(result.interval()) == pytest.approx((57, 226), rel=0.02)
    assert tuple(result.interval(method="percentile")) == pytest.approx((47, 192), rel=0.02)


@pytest.mark.parametrize("method", ["bca", "percentile", "basic"])
@pytest.mark.parametrize(
    "data, statistic",
    [((SKEWED,), np.mean), ((SKEWED,), np.std), (Shop().days(40, rng=1)[1::-1], ratio)],
)
def test_intervals_agree_with_scipy(data, statistic, method):
    ours = bootstrap(data, statistic, rng=2)
    theirs = stats.bootstrap(data, statistic, paired=True, method=method, rng=3)
    limits = np.array([tuple(ours.interval(method=method)), tuple(theirs.confidence_interval)])
    if method == "basic":
        limits = 2 * ours.estimate - limits
    assert_within_resampling_error(*limits, ours.replicates, 9999)
    assert ours.std_error == pytest.approx(theirs.standard_error, rel=0.04)

    # Given our replicates, SciPy has no resampling error to differ by.
    theirs.bootstrap_distribution = ours.replicates
    same = stats.bootstrap(
        data, statistic, paired=True, method=method, n_resamples=0, bootstrap_result=theirs
    )
    assert tuple(ours.interval(method=method)) == pytest.approx(tuple(same.confidence_interval))


def test_paired_days_cover_the_shops_truth():
    shop = Shop()
    result = coverage(
        lambda rng: (shop.days(100, rng), rng),
        lambda study: bootstrap(study[0][1::-1], ratio, resamples=999, rng=study[1]).interval(0.9),
        shop.time_per_customer,
        repeats=300,
        rng=1,
    )
    assert abs(result.rate - 0.9) < 3.5 * np.sqrt(0.9 * 0.1 / 300)


@pytest.mark.parametrize("statistic", [np.mean, statistics.fmean, lambda x: sum(x) / len(x)])
def test_any_callable_gives_the_replicates_of_the_plain_loop(statistic):
    rng = np.random.default_rng(4)
    plain = [rng.choice(SKEWED, len(SKEWED)).mean() for _ in range(700)]
    assert bootstrap(SKEWED, statistic, resamples=700, rng=4).replicates == pytest.approx(plain)


@given(
    st.lists(st.integers(-50, 50), min_size=2, max_size=25),
    st.sampled_from([np.mean, np.median, max]),
    st.sampled_from(METHODS),
)
def test_intervals_are_finite_nested_and_follow_the_unit(data, statistic, method):
    result = bootstrap(data, statistic, resamples=200, rng=1)
    narrow, wide = result.interval(0.5, method), result.interval(0.99, method)
    assert wide.low <= narrow.low <= narrow.high <= wide.high
    assert np.isfinite(wide.width) or (method == "studentised" and "infinite" in repr(wide))
    scaled = bootstrap(np.array(data) / 1024, statistic, resamples=200, rng=1)
    assert [1024 * limit for limit in scaled.interval(0.5, method)] == pytest.approx(list(narrow))


@pytest.mark.parametrize("n", [2, 9, 50])
def test_the_fast_median_is_numpys(n):
    fast = bootstrap(SKEWED[:n], np.median, resamples=99, rng=1)
    plain = bootstrap(SKEWED[:n], lambda x: np.median(x), resamples=99, rng=1)
    assert np.array_equal(fast.replicates, plain.replicates)


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_long_samples_are_drawn_evenly_and_independently(bits):
    rows = draw_rows(np.random.Generator(bits(1)), 501, 999)
    assert (rows.shape, rows.min(), rows.max()) == ((999, 501), 0, 500)
    assert stats.chisquare(np.bincount(rows.ravel())).pvalue > 1e-4
    assert stats.pearsonr(rows.ravel()[1:], rows.ravel()[:-1]).pvalue > 1e-4


def test_bca_on_long_data_is_accurate_in_little_memory():
    data = np.random.default_rng(1).lognormal(size=10_000)
    tracemalloc.start()
    result = bootstrap(data, np.mean, resamples=2000, rng=1)
    result.interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert result.acceleration == pytest.approx(stats.skew(data) / (6 * 100))


def test_longer_data_are_left_out_in_groups_even_when_sorted(monkeypatch):
    n, groups = 4000, 1000
    monkeypatch.setattr(sys.modules[bootstrap.__module__], "JACKKNIFE_GROUPS", groups)
    data = np.sort(np.random.default_rng(1).exponential(size=n))
    found = bootstrap(data, np.mean, resamples=2, rng=1).acceleration
    noise = np.sqrt(stats.kurtosis(data, fisher=False) / (n * groups)) / 2
    assert found == pytest.approx(stats.skew(data) / (6 * np.sqrt(n)), abs=3 * noise)


def test_bca_levels_stay_in_their_own_tails():
    assert bca_levels(2, 0.16, 0.999999)[1] == 1
    assert bca_levels(-2, -0.16, 0.999999)[0] == 0


@pytest.mark.parametrize("statistic", [np.mean, np.median, np.std])
def test_ordinary_data_raise_no_doubt(statistic):
    ordinary = np.random.default_rng(1).normal(size=300)
    assert not bootstrap(ordinary, statistic, resamples=999, rng=1).interval().warnings


@pytest.mark.parametrize("method", METHODS)
def test_constant_data_give_a_point_and_say_so(method):
    interval = bootstrap([0.1] * 7, np.mean, rng=1).interval(method=method)
    assert tuple(interval) == pytest.approx((0.1, 0.1))
    assert "All 7 values are equal" in interval.warnings[0]


@pytest.mark.parametrize(
    "data, statistic, resamples, doubt",
    [
        (SKEWED, np.max, 999, "replicates equal the estimate"),
        (SKEWED, np.mean, 999, "skewed: a few of them"),
        (SKEWED, len, 99, "replicates are equal"),
        (SKEWED, np.mean, 50, "more resamples"),
        (SKEWED[:8], np.mean, 999, "only 8 values"),
        (SKEWED, lambda x: len(set(x)), 99, "one side of the estimate"),
        (([1, 2, 3], [0, 0, 1]), ratio, 99, "when a row is left out"),
    ],
)
def test_doubts_are_spoken(data, statistic, resamples, doubt):
    interval = bootstrap(data, statistic, resamples=resamples, rng=1).interval()
    assert np.isfinite(tuple(interval)).all()
    assert doubt in repr(interval)


@pytest.mark.parametrize("statistic", [ratio, lambda d, n: float(sum(d)) / float(sum(n))])
def test_undefined_resamples_are_counted(statistic):
    result = bootstrap(([0, 0, 3, 5], [0, 0, 1, 2]), statistic, resamples=2000, rng=1)
    assert result.failures + len(result.replicates) == 2000
    assert stats.binomtest(result.failures, 2000, 1 / 16).pvalue > 1e-4
    assert f"{result.failures} of 2,000" in repr(result)
    assert np.isfinite([result.mse, *result.interval()]).all()


def test_the_data_and_the_result_do_not_disturb_each_other():
    data = SKEWED.copy()
    result = bootstrap(data, lambda x: x.sort() or x.mean(), resamples=200, rng=1)
    assert np.array_equal(data, SKEWED)
    data[:] = 0
    assert result.acceleration == pytest.approx(stats.skew(SKEWED) / (6 * np.sqrt(50)))


def test_a_tuple_of_numbers_is_one_sample():
    assert bootstrap((1, 3), np.mean, rng=1).estimate == 2


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: bootstrap([], np.mean), "empty"),
        (lambda: bootstrap([1], np.mean), "only one value"),
        (lambda: bootstrap([1, np.nan], np.mean), "NaN"),
        (lambda: bootstrap(([1, 2], [1, np.inf]), ratio), r"data\[1\] holds infinity"),
        (lambda: bootstrap(([1, 2], [1, 2, 3]), ratio), "one length"),
        (lambda: bootstrap(np.ones((9, 2)), np.mean), "as a tuple"),
        (lambda: bootstrap(([1, 2], [0, 0]), ratio), "inf on the data"),
        (lambda: bootstrap(SKEWED, "mean"), "must be a function"),
        (lambda: bootstrap(SKEWED, lambda x: None), "returned None"),
        (lambda: bootstrap(SKEWED, np.sort), "one number"),
        (lambda: bootstrap(SKEWED, lambda x, axis: x.mean()), "each row"),
        (lambda: bootstrap(SKEWED, lambda x, axis: x.sum(axis) / x.size), "each row"),
        (lambda: bootstrap(SKEWED, lambda x: 1 / (len(set(x)) // 50)), "9,999 of 9,999"),
        (lambda: bootstrap(SKEWED, np.mean, resamples=1), "resamples"),
        (lambda: bootstrap(SKEWED, np.mean, plug_in=np.nan), "plug_in"),
        (lambda: bootstrap(SKEWED, np.mean).interval(95), "write 0.95"),
        (lambda: bootstrap(SKEWED, np.mean).interval(method="t"), "percentile"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
