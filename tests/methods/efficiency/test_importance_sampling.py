"""Importance sampling against SciPy and exact truths, and on input that it was not meant for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import course_lib as cl
from benchmarks.rare_events import coverage
from course_lib.methods.efficiency.importance_sampling import tail_shape
from course_lib.models.rare_events import Buffer, LargeSum, NormalTail

HITS, WEIGHTS = NormalTail().runs(2000, 6, rng=1)


def test_it_is_scipys_t_interval_for_the_products():
    ours = cl.importance_sampling(HITS, WEIGHTS, 0.9)
    theirs = stats.ttest_1samp(HITS * WEIGHTS, 0).confidence_interval(0.9)
    assert tuple(ours) == approx(tuple(theirs), rel=1e-9, abs=0)
    assert (ours.n, ours.warnings) == (2000, ())


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(-280, 280), st.sampled_from([-1, 1]))
def test_the_unit_of_the_values_changes_nothing_else(power, sign):
    unit, plain = sign * 10.0**power, cl.importance_sampling(HITS, WEIGHTS)
    scaled = cl.importance_sampling(unit * HITS, WEIGHTS)
    assert sorted(limit / unit for limit in scaled) == approx(list(plain), rel=1e-9, abs=0)
    assert not scaled.warnings


def test_values_need_not_be_0_or_1():
    x = np.random.default_rng(1).normal(6, 1, 10_000)
    excess = cl.importance_sampling(np.maximum(x - 6, 0), np.exp(18 - 6 * x), 0.999)
    assert stats.norm.pdf(6) - 6 * stats.norm.sf(6) in excess and not excess.warnings
    x = np.random.default_rng(1).normal(0, 2, 10_000)
    cube = cl.importance_sampling(x**3, stats.norm.pdf(x) / stats.norm.pdf(x, 0, 2), 0.999)
    assert cube.low < 0 < cube.high and not cube.warnings


def test_good_studies_of_other_kinds_have_no_warning():
    rng = np.random.default_rng(1)
    x = 6 + rng.exponential(1 / 6, 1000)  # every run is a hit
    shifted = cl.importance_sampling(x > 6, stats.norm.pdf(x) / stats.expon.pdf(x, 6, 1 / 6), 0.999)
    assert stats.norm.sf(6) in shifted and not shifted.warnings
    assert not cl.importance_sampling(rng.random(100_000) < 0.001, np.ones(100_000)).warnings
    assert not cl.importance_sampling(*Buffer(6, 0.9).runs(2000, 0, rng)).warnings


@pytest.mark.parametrize(("tilt", "cause"), [(0, "never happened"), (50, "too small for a float")])
def test_an_estimate_of_0_has_no_upper_limit(tilt, cause):
    interval = cl.importance_sampling(*NormalTail().runs(1000, tilt, rng=1))
    assert (interval.estimate, *interval) == (0, 0, np.inf)
    assert cause in repr(interval)


@pytest.mark.parametrize(
    ("values", "weights", "cause"),
    [
        (HITS, 1 / WEIGHTS, "inverted"),
        (HITS, abs(np.log(WEIGHTS)), "logarithms"),
        (HITS, WEIGHTS / WEIGHTS.sum(), "by their sum"),
        (HITS, WEIGHTS / WEIGHTS.mean(), "by their mean"),
        (HITS, WEIGHTS / WEIGHTS.max(), "by their maximum"),
        (HITS[:50], WEIGHTS[:50], "too few"),
        (np.ones(200), np.full(200, 1e-9), "no width"),
        (np.repeat(HITS, 5), np.repeat(WEIGHTS, 5), "correlated"),
    ],
)
def test_doubtful_input_gets_a_warning(values, weights, cause):
    assert cause in repr(cl.importance_sampling(values, weights))


@pytest.mark.parametrize(
    ("values", "weights", "cause"),
    [
        (HITS, np.log(WEIGHTS), r"np\.exp"),
        (HITS, WEIGHTS[HITS], "one of each for every run"),
        ([1, 0], [np.nan, 1], "weights holds NaN"),
        ([1, 0], [1, np.inf], "weights holds infinity"),
        ([1e200, 0], [1e200, 1], "too large"),
        ([], [], "values is empty"),
    ],
)
def test_bad_input_is_named(values, weights, cause):
    with pytest.raises(ValueError, match=cause):
        cl.importance_sampling(values, weights)


def test_a_small_estimate_is_written_with_an_exponent():
    def written(*numbers):
        return repr(cl.Interval(*numbers, 0.95, 100, "t")).removesuffix(" (t, n = 100).")

    assert written(9.87e-10, 9.67e-10, 1.007e-9) == (
        "9.87e-10, with 95% confidence between 9.67e-10 and 1.007e-09"
    )
    assert written(8e-9, 0, 2.4e-8) == "8e-09, with 95% confidence between 0 and 2.4e-08"


@pytest.mark.parametrize("shape", [-0.5, 0, 0.3])
def test_the_tail_shape_is_that_of_scipys_distribution(shape):
    sizes = stats.genpareto.ppf(np.linspace(0, 1, 100_001)[1:-1], shape)
    assert tail_shape(sizes) == approx(shape, abs=0.03)


@pytest.mark.parametrize("model", [NormalTail(), LargeSum(), Buffer()], ids=repr)
def test_a_good_tilt_covers_and_seldom_warns(model):
    found = coverage(model, 1000, model.good_tilt, 300, rng=1)
    assert found.interval(0.999).high > 0.95 and found.warning_rate < 0.1


@pytest.mark.parametrize(
    ("model", "n", "tilt"),
    [
        (NormalTail(), 200, 4),
        (NormalTail(), 1000, 10),
        (LargeSum(), 1000, 0.93),
        (Buffer(), 1000, 0.35),
        (Buffer(), 10_000, 0.9),  # Cochran's rule alone is not enough here
        (Buffer(), 10_000, 4.2),  # nor here, where the weights have only two or three values
    ],
)
def test_a_bad_tilt_misses_often_but_seldom_silently(model, n, tilt):
    found = coverage(model, n, tilt, 200, rng=1)
    assert found.rate < 0.9 and found.silent_misses <= 0.07
