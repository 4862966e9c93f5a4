"""The rare events' truths and weights, against closed forms and SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.rare_events import buffer_law
from course_lib.models.rare_events import Buffer, LargeSum, NormalTail


def test_the_truths():
    assert NormalTail().probability == approx(9.865876e-10, rel=1e-6, abs=0)
    assert NormalTail().relative_variance(6) == approx(6.86848, rel=1e-5)
    assert LargeSum().probability == approx(stats.poisson.cdf(9, 42), rel=1e-9, abs=0)
    assert 1 / Buffer().probability == approx(2**30 - 1)


@pytest.mark.parametrize("model", [NormalTail(1.5), LargeSum(3, 6), Buffer(5, 0.7)], ids=repr)
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_every_tilt_gives_the_same_mean(model, share):
    hits, weights = model.runs(20_000, share * model.good_tilt, rng=1)
    assert stats.ttest_1samp(hits * weights, model.probability).pvalue > 1e-4
    assert share or weights == approx(1)


def test_with_the_rates_swapped_every_hit_has_one_weight():
    hits, weights = Buffer().runs(200, np.log(2), rng=1)
    assert weights == approx(np.where(hits, 2.0**-29, 2), rel=1e-9, abs=0)


def test_the_benchmarks_exact_distribution_is_that_of_the_simulation():
    model = Buffer()
    hits, weights, chances = buffer_law(model, 0.65)
    assert chances @ (hits * weights) == approx(model.probability, rel=1e-6, abs=0)
    logs = np.log(model.runs(5000, 0.65, rng=1)[1])
    assert stats.ttest_1samp(logs, chances @ np.log(weights)).pvalue > 1e-4


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LargeSum().runs(10, 1), "below 1"),
        (lambda: Buffer().runs(10, np.nan), "finite"),
        (lambda: Buffer(load=1), "load"),
        (lambda: Buffer(size=1), "size"),
    ],
)
def test_bad_settings_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
