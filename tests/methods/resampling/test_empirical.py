"""The empirical distribution, against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course_lib.methods.resampling.empirical import Empirical


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=60))
def test_cdf_is_scipys(data):
    edf, points = Empirical(data), np.arange(-10, 10, 0.5)
    assert edf.cdf(points) == pytest.approx(stats.ecdf(data).cdf.evaluate(points))
    assert (edf.cdf(-np.inf), edf.cdf(np.inf)) == (0, 1)


@given(st.lists(st.floats(-4, 4), min_size=1, max_size=30))
def test_distance_is_the_kolmogorov_statistic(data):
    expected = stats.ks_1samp(data, stats.norm.cdf, method="asymp").statistic
    assert Empirical(data).distance(stats.norm.cdf) == pytest.approx(expected)


@pytest.mark.parametrize("n", [5, 50, 500])
def test_band_has_its_confidence_and_little_more(n):
    assert 0.9 <= stats.kstwo(n).cdf(Empirical(range(n)).band(0.9)) < 0.95


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: Empirical([]), "empty"),
        (lambda: Empirical([1, np.nan]), "NaN"),
        (lambda: Empirical([1]).cdf(np.nan), "NaN"),
        (lambda: Empirical([1]).band(95), "write 0.95"),
        (lambda: Empirical([1, 2]).distance(lambda x: x), "probability"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
