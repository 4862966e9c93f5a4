import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.discrete.discrete_model import Logit
from statsmodels.tools.tools import add_constant

from course_lib.methods.inputs.likelihood import (
    SearchError,
    SingularHessianError,
    maximum_likelihood,
)

X = np.random.default_rng(1).normal(3, 2, 40)


def normal_terms(x, mean, sd):
    return -np.log(sd) - ((x - mean) / sd) ** 2 / 2 - np.log(2 * np.pi) / 2


def normal_fit(x=X, start=(0, 1)):
    return maximum_likelihood(lambda p: normal_terms(x, *p), start, names=["mean", "sd"])


def logistic_terms(design, y):
    return lambda p: special.log_expit((2 * y - 1) * (design @ p))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("offset", [0, -X.mean(), 1e6])
def test_normal_matches_its_closed_form_from_a_start_that_ignores_the_unit(unit, offset):
    x = (X + offset) * unit
    fit = normal_fit(x)
    assert fit["mean"] == pytest.approx(x.mean(), rel=0, abs=1e-6 * unit)
    assert fit["sd"] == pytest.approx(x.std(), rel=1e-6)
    np.testing.assert_allclose(fit.std_errors, x.std() / np.sqrt([40, 80]), rtol=1e-4)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(x, x.mean(), x.std()).sum())
    assert fit.n == 40


@pytest.mark.parametrize("start", [(500, 1e-4, 1), (250, 5e-4, 1)])
def test_misra1a_matches_nist(shared_data, start):
    y, x = np.loadtxt(shared_data / "nist" / "Misra1a.dat", skiprows=60).T
    fit = maximum_likelihood(lambda p: normal_terms(y, -p[0] * np.expm1(-p[1] * x), p[2]), start)
    np.testing.assert_allclose(fit.parameters[:2], [2.3894212918e2, 5.5015643181e-4], rtol=1e-7)
    assert 14 * fit.parameters[2] ** 2 == pytest.approx(1.2455138894e-1, rel=1e-6)
    # NIST divides the residual sum of squares by n − 2, where maximum likelihood divides by n.
    # It also leaves the curve's second derivatives out of the Hessian, which is worth 0.14%.
    (b1, b2, sd), certified = fit.parameters, [2.7070075241, 7.2668688436e-6]
    np.testing.assert_allclose(fit.std_errors[:2] * math.sqrt(14 / 12), certified, rtol=2e-3)
    decay = np.exp(-b2 * x)
    slopes, residuals = np.array([1 - decay, b1 * x * decay]), y - b1 * (1 - decay)
    bends = np.array([[0 * x, x * decay], [x * decay, -b1 * x**2 * decay]])
    exact = sd**2 * np.linalg.inv(slopes @ slopes.T - bends @ residuals)
    np.testing.assert_allclose(fit.covariance[:2, :2], exact, rtol=1e-5)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_logistic_regression_matches_statsmodels(unit):
    rng = np.random.default_rng(2)
    design = add_constant(rng.normal(50, 2, (200, 3)))
    y = rng.random(200) < special.expit(design @ [-10, 0.5, -0.3, 0])
    peer, units = Logit(y, design).fit(disp=False), np.array([1, unit, unit, 1])
    fit = maximum_likelihood(logistic_terms(design * units, y), np.zeros(4))
    np.testing.assert_allclose(fit.parameters * units, peer.params, rtol=1e-6)
    np.testing.assert_allclose(fit.std_errors * units, peer.bse, rtol=1e-5)


@given(st.integers(1, 500), st.integers(1, 500))
def test_a_proportion_has_walds_standard_error(yes, no):
    fit = maximum_likelihood(lambda p: yes * math.log(p[0]) + no * math.log(1 - p[0]), 0.5)
    share = yes / (yes + no)
    assert fit.parameters[0] == pytest.approx(share, rel=1e-6)
    assert fit.std_errors[0] == pytest.approx(math.sqrt(share * (1 - share) / (yes + no)), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_delta_method_matches_the_formula_for_normal_quantiles(unit):
    x, z = X * unit, np.array([-2, 0, 1.0])
    fit = normal_fit(x)
    band = fit.band(lambda p: p[0] + z * p[1], 0.9)
    half_width = stats.norm.ppf(0.95) * x.std() * np.sqrt((1 + z**2 / 2) / 40)
    np.testing.assert_allclose(band.high - band.estimate, half_width, rtol=1e-5)
    np.testing.assert_allclose(band.low, x.mean() + z * x.std() - half_width, rtol=1e-5)
    assert fit.interval("mean", 0.9) == band[1]


def test_delta_method_says_when_the_function_is_infinite():
    fit = normal_fit()
    walls = fit["mean"] + np.array([-1, 0.1, 5])
    at, near, far = fit.band(lambda p: np.where(p[0] < walls, 1 / (walls - p[0]), np.inf))
    assert tuple(at) == (-np.inf, np.inf) and "not finite" in at.warnings[0]
    assert "far too short" in near.warnings[0]
    assert not far.warnings


@pytest.mark.parametrize(
    "log_likelihood",
    [
        lambda p: normal_terms(X, p[0] + p[1], 2),
        lambda p: normal_terms(X, p[0] * p[1], 2),
        lambda p: normal_terms(X, p[0], 2),
        logistic_terms(add_constant(X), X > 3),
    ],
    ids=["sum", "product", "unused", "separated"],
)
@pytest.mark.parametrize("start", [(1, 1), (0.3, -7), (0, 0)])
def test_a_flat_direction_is_a_singular_hessian(log_likelihood, start):
    with pytest.raises(SingularHessianError, match="Hessian is singular"):
        maximum_likelihood(log_likelihood, start)


@pytest.mark.parametrize(
    ("log_likelihood", "cause"),
    [
        (lambda p: p[0], "still rising"),
        (lambda p: np.log(p[0]), "still rising"),
        (lambda p: np.log(-p[0]), "at the start"),
        (lambda p: -10 * np.log(p[0]) if p[0] >= 0.7 else -np.inf, "edge"),
        (lambda p: -abs(p[0] - 3), "corner"),
    ],
)
def test_a_failed_search_says_why(log_likelihood, cause):
    with pytest.raises(SearchError, match=f"search for the maximum failed.*{cause}"):
        maximum_likelihood(log_likelihood, [1])


def test_bad_arguments_are_named():
    fit = normal_fit()
    for call, cause in [
        (lambda: normal_fit(start=[0, np.nan]), "start holds NaN"),
        (lambda: normal_fit(start=[0, 1, 2]), "3 different names"),
        (lambda: normal_fit(np.array([])), "empty"),
        (lambda: normal_fit(np.full(5, 2.0)), "search for the maximum failed"),
        (lambda: fit.interval("mean", 95), "write 0.95"),
        (lambda: fit.interval("rate"), "one of"),
        (lambda: fit.interval(lambda p: p), "use band"),
        (lambda: fit.interval(lambda p: np.log(-p[1])), "NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
