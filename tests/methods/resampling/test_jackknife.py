"""The jackknife, against the cases that have a closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course_lib.methods.resampling.jackknife import jackknife


@given(st.lists(st.integers(-99, 99), min_size=2, max_size=40))
def test_closed_forms_for_the_mean_and_variance(data):
    mean = jackknife(data, np.mean)
    assert (mean.bias, mean.std_error) == pytest.approx((0, stats.sem(data)), abs=1e-9)
    assert jackknife(data, np.var).corrected == pytest.approx(np.var(data, ddof=1))


@pytest.mark.parametrize(
    "ratio", [lambda d, n: d.sum() / n.sum(), lambda d, n, axis: d.sum(axis) / n.sum(axis)]
)
def test_pairs_are_left_out_together(ratio):
    totals, counts = np.random.default_rng(1).uniform(1, 9, size=(2, 300))
    result = jackknife((totals, counts), ratio)
    assert result.replicates == pytest.approx((totals.sum() - totals) / (counts.sum() - counts))
    assert not result.warnings


def test_jumps_and_constant_data_are_warned_of():
    assert "median" in repr(jackknife(range(20), np.median))
    constant = jackknife([0.1] * 7, np.mean)
    assert constant.std_error == pytest.approx(0, abs=1e-15)
    assert "not make the answer exact" in constant.warnings[0]


def test_an_undefined_replicate_names_its_row():
    with pytest.raises(ValueError, match="row 2 is left out"):
        jackknife(([1, 2, 3], [0, 0, 1]), lambda d, n: d.sum() / n.sum())
