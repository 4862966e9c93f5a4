import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from course_lib.methods.inputs.families import FAMILIES
from course_lib.methods.inputs.goodness_of_fit import SYMBOLS, goodness_of_fit, qq_points
from course_lib.models import toll_booth

TIMES = toll_booth.service_times()


def test_tylers_grill(shared_data):
    times = np.loadtxt(shared_data / "classic" / "tylers_grill_service.csv", skiprows=1)
    for statistic, value, p in (
        ("anderson-darling", 1.26805, 0.003),
        ("cramer-von-mises", 0.17862, 0.012),
    ):
        result = goodness_of_fit(times, "gamma", statistic=statistic, rng=1)
        assert result.statistic == pytest.approx(value, abs=5e-6)
        assert result.p_value == pytest.approx(p, abs=4 * np.sqrt(p / 9999))
    normal = goodness_of_fit(times, "normal", resamples=99, rng=1)
    assert normal.statistic == pytest.approx(4.196549, abs=5e-7)
    assert normal.p_value == 0.01


@pytest.mark.parametrize(
    ("statistic", "short"),
    [("anderson-darling", "ad"), ("cramer-von-mises", "cvm"), ("kolmogorov-smirnov", "ks")],
)
def test_statistic_and_null_distribution_match_scipy(statistic, short):
    ours = goodness_of_fit(TIMES, "gamma", statistic=statistic, resamples=999, rng=1)
    peer = stats.goodness_of_fit(
        stats.gamma, TIMES, known_params={"loc": 0}, statistic=short, n_mc_samples=999, rng=2
    )
    assert ours.statistic == pytest.approx(peer.statistic)
    assert stats.ks_2samp(ours.null_distribution, peer.null_distribution).pvalue > 1e-3


@pytest.mark.parametrize("cells", [None, 5])
def test_chi_square_matches_a_count_by_histogram(cells):
    result = goodness_of_fit(
        TIMES, "gamma", statistic="chi-square", resamples=9, cells=cells, rng=1
    )
    assert result.cells == (cells or 9)
    edges = stats.gamma(*stats.gamma.fit(TIMES, floc=0)).ppf(np.linspace(0, 1, result.cells + 1))
    assert result.statistic == pytest.approx(stats.chisquare(np.histogram(TIMES, edges)[0])[0])


def test_without_refitting_the_null_is_the_one_in_the_tables():
    options = {"statistic": "kolmogorov-smirnov", "resamples": 1999, "rng": 1}
    wrong = goodness_of_fit(TIMES, "gamma", refit=False, **options)
    right = goodness_of_fit(TIMES, "gamma", **options)
    assert wrong.critical_value() == pytest.approx(stats.kstwo(47).ppf(0.95), rel=0.04)
    assert right.critical_value() < 0.75 * wrong.critical_value()
    assert wrong.p_value > right.p_value
    assert "not refitted" in repr(wrong) and not right.warnings


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", SYMBOLS)
def test_the_unit_changes_nothing(family, statistic):
    usual, *scaled = (
        goodness_of_fit(TIMES * unit, family, statistic=statistic, resamples=99, rng=1)
        for unit in (1, 1e-6, 1e6)
    )
    for result in scaled:
        assert result.statistic == pytest.approx(usual.statistic)
        assert result.p_value == usual.p_value


@given(st.integers(0, 10**6), st.sampled_from(sorted(SYMBOLS)), st.integers(1, 60))
def test_p_counts_the_data_too_and_agrees_with_the_critical_value(seed, statistic, resamples):
    times = toll_booth.service_times(seed, 15)
    result = goodness_of_fit(times, "normal", statistic=statistic, resamples=resamples, rng=seed)
    hits = sum(value >= result.statistic for value in result.null_distribution)
    assert result.p_value == (1 + hits) / (1 + resamples)
    assert (result.p_value <= 0.25) == (result.statistic > result.critical_value(0.75))


def test_a_far_outlier_keeps_its_digits():
    x = np.append(toll_booth.service_times(1, 200), 500)
    known = {"loc": x.mean(), "scale": x.std()}
    peer = stats.goodness_of_fit(stats.norm, x, known_params=known, n_mc_samples=9, rng=1)
    assert goodness_of_fit(x, "normal", resamples=9, rng=1).statistic == pytest.approx(
        peer.statistic
    )


def test_failed_refits_are_reported():
    # The fitted shape is so small that some simulated values round to 0, outside the support.
    result = goodness_of_fit([1e-200, 1e-90, 1e-30, 1e-5, 1], "gamma", resamples=999, rng=1)
    assert result.failures == 999 - len(result.null_distribution) > 0
    assert f"failed for {result.failures} of 999" in result.warnings[0]


def test_coarse_rounding_is_pointed_out():
    assert "rounded" in goodness_of_fit(TIMES.round(), "gamma", resamples=99, rng=1).warnings[0]


def test_a_zero_makes_the_exponential_statistic_infinite_and_says_so():
    result = goodness_of_fit([0, 1, 2, 5], "exponential", resamples=99, rng=1)
    assert result.statistic == np.inf
    assert "infinite" in result.warnings[0]


def test_qq_points_match_scipy():
    fitted, observed = qq_points(TIMES, "gamma")
    peer = stats.gamma(*stats.gamma.fit(TIMES, floc=0))
    np.testing.assert_allclose(peer.cdf(fitted), np.arange(1, 94, 2) / 94)
    np.testing.assert_array_equal(observed, sorted(TIMES))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([1, 2], {}, "at least 3"),
        ([2, 2, 2], {}, "constant"),
        ([1, -2, 3], {}, "support"),
        (TIMES, {"statistic": "shapiro"}, "statistic must be one of"),
        (TIMES, {"resamples": 0}, "resamples"),
        (TIMES, {"cells": 5}, "only to"),
        (TIMES, {"statistic": "chi-square", "cells": 1}, "cells"),
    ],
)
def test_bad_arguments_are_named(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        goodness_of_fit(data, "gamma", **options)
