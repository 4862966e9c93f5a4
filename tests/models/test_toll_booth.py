import numpy as np
import pytest
from scipy import stats

from course_lib.methods.inputs.fitting import fit
from course_lib.methods.means import mean_interval
from course_lib.models import toll_booth


def test_the_mean_wait_matches_the_reference_and_mm1():
    assert toll_booth.mean_wait(0.1) == pytest.approx(4.5813253, abs=5e-8)
    waits = toll_booth.mean_wait([0, 0.8, 1, 3], shape=1, scale=1)
    np.testing.assert_allclose(waits, [0, 4, np.inf, np.inf])


def test_many_parameters_at_once_match_one_at_a_time():
    shapes, scales = [9, 1, 20], [0.65, 4, 0.6]
    table = toll_booth.mean_wait([[0.05], [0.1]], shapes, scales)
    for rate, row in zip([0.05, 0.1], table):
        assert list(row) == [toll_booth.mean_wait(rate, *pair) for pair in zip(shapes, scales)]


def test_the_simulated_queue_agrees_with_the_formula():
    means = [toll_booth.waits(seed, 0.1, 20_000).mean() for seed in range(20)]
    assert toll_booth.mean_wait(0.1) in mean_interval(means, 0.999)


def test_the_times_are_repeatable_and_gamma():
    np.testing.assert_array_equal(toll_booth.service_times(), toll_booth.service_times())
    assert (
        stats.kstest(toll_booth.service_times(1, 5000), stats.gamma(9, 0, 0.65).cdf).pvalue > 1e-3
    )


def test_the_delta_band_matches_the_gradient_worked_by_hand():
    model, rates = fit(toll_booth.service_times(), "gamma"), np.array([0.01, 0.05, 0.1])
    shape, scale = model.parameters
    band = model.band(lambda p: toll_booth.mean_wait(rates, *p))
    for rate, interval in zip(rates, band):
        idle = 1 - rate * shape * scale
        gradient = interval.estimate * np.array(
            [1 / shape + 1 / (1 + shape) + rate * scale / idle, 2 / scale + rate * shape / idle]
        )
        assert interval.std_error**2 == pytest.approx(gradient @ model.covariance @ gradient, 1e-5)


@pytest.mark.parametrize("arguments", [(-0.1,), (np.nan,), (0.1, 0), (0.1, 9, np.inf)])
def test_impossible_parameters_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        toll_booth.mean_wait(*arguments)
