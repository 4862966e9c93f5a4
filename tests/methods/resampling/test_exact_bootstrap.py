"""The exact bootstrap, against reference values and against listing all nⁿ resamples."""

import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib.methods.resampling.exact_bootstrap import (
    exact_bootstrap,
    exact_mse_of_mean,
    exact_variance_of_s2,
)

FIVE = [0.636, -0.643, 0.183, -1.67, 0.462]
R13 = np.array([56, 101, 78, 67, 93, 87, 64, 72, 80, 69])
R15 = [5, 4, 9, 6, 21, 17, 11, 20, 7, 10, 21, 15, 13, 16, 8]
s2 = partial(np.var, ddof=1)
small_samples = st.lists(st.integers(-5, 5), min_size=2, max_size=5)


def test_the_mean_of_five_values():
    result = exact_bootstrap(FIVE, np.mean)
    assert result.estimate == pytest.approx(-0.2064)
    assert [result.mse, exact_mse_of_mean(FIVE)] == pytest.approx([0.145630928] * 2, abs=1e-12)
    assert exact_mse_of_mean(FIVE) * 5 / 4 == pytest.approx(0.18203866)
    assert "bias 0 and" in repr(result) and "126 multisets" in repr(result)


@pytest.mark.parametrize("scale, shift", [(1, 0), (0.1, 0), (0.1, -7.67), (1e-9, 0), (0.3, 1e6)])
def test_r13_keeps_its_ties_in_any_unit(scale, shift):
    result = exact_bootstrap(R13 * scale + shift, np.mean)
    ends = (-5 * scale, 5 * scale)
    assert result.error_probability(*ends) == pytest.approx(0.7614835877, abs=1e-10)
    assert result.error_probability(*ends, inclusive=True) == pytest.approx(0.7713865287, abs=1e-10)


def test_r14_and_r15():
    assert exact_bootstrap([1, 3], s2, plug_in=1).mse == pytest.approx(1)
    assert exact_variance_of_s2([1, 3]) == 1
    assert exact_variance_of_s2(R15) == pytest.approx(58.5240076, abs=5e-8)


@given(small_samples, st.sampled_from([np.median, np.max, np.std]))
def test_multisets_agree_with_every_resample(data, statistic):
    errors = statistic(list(itertools.product(data, repeat=len(data))), axis=1) - statistic(data)
    result = exact_bootstrap(data, statistic)
    expected = (errors.mean(), errors.std(), np.mean(errors**2))
    assert (result.bias, result.std_error, result.mse) == pytest.approx(expected, abs=1e-10)


@given(small_samples)
def test_the_closed_form_for_s2_agrees_with_counting(data):
    counted = exact_bootstrap(data, s2, plug_in=np.var(data)).mse
    assert exact_variance_of_s2(data) == pytest.approx(counted, abs=1e-10)


def test_ties_allow_a_long_sample():
    assert exact_bootstrap([1] * 30 + [0] * 170, np.mean).mse == pytest.approx(0.15 * 0.85 / 200)


def test_undefined_resamples_of_pairs_are_reported():
    result = exact_bootstrap(([1, 4], [0, 2]), lambda d, n: d.sum() / n.sum())
    assert "25% of resamples" in result.warnings[0]
    assert result.mse == pytest.approx((2 - 2.5) ** 2 / 3)


@pytest.mark.parametrize("data", [R15, range(13), np.arange(10**6)])
def test_a_large_sample_is_refused_before_any_resampling(data):
    calls = []
    with pytest.raises(ValueError, match="too many.*use bootstrap"):
        exact_bootstrap(data, lambda x: calls.append(1) or x.mean())
    assert len(calls) == 1


def test_constant_data_and_statistics_of_order():
    assert "replicates are equal" in exact_bootstrap([2, 2, 2], np.mean).warnings[0]
    with pytest.raises(ValueError, match="order of the rows"):
        exact_bootstrap([1, 2, 3], lambda x: x[0])
