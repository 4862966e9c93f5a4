"""Curves with a changing variance, logistic regression, and the models that they are tried on."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from course_lib.methods.metamodels import fisher_scoring
from course_lib.methods.metamodels.curves import fit_metamodel
from course_lib.methods.metamodels.logistic import SeparationError, logistic_regression
from course_lib.models.delivery import Delivery
from course_lib.models.queue_length import CURVE_START, QueueLength, queue_curve

SCALES = pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
X = np.linspace(1, 10, 12)
Y = np.random.default_rng(1).normal(2 + 3 * X, 0.3 * X)
LOADS = np.repeat(np.linspace(0.1, 0.8, 8), 5)


def line(x, a, b, c):
    return a + b * x, c * x


@pytest.fixture(scope="module")
def queue_fit():
    return fit_metamodel(LOADS, QueueLength().run(1, LOADS), queue_curve, CURVE_START)


@SCALES
def test_a_known_shape_of_variance_gives_weighted_least_squares(scale):
    model = fit_metamodel(X, scale * Y, line, [scale] * 3)
    judge = sm.WLS(scale * Y, sm.add_constant(X), weights=X**-2).fit()
    shrink = np.sqrt(10 / 12)  # maximum likelihood divides by n, not n − 2
    np.testing.assert_allclose(model.fit.parameters[:2], judge.params, rtol=1e-5)
    np.testing.assert_allclose(model.fit.std_errors[:2], shrink * judge.bse, rtol=1e-4)
    assert model.fit.log_likelihood == pytest.approx(judge.llf)

    exact = judge.get_prediction(sm.add_constant(X))
    for simultaneous, degrees in (False, 1), (True, 2):
        band = model.band(X, method="asymptotic", simultaneous=simultaneous)
        reach = np.sqrt(stats.chi2.ppf(0.95, degrees)) * shrink * exact.se_mean
        np.testing.assert_allclose(band.high - band.estimate, reach, rtol=1e-4)

    # Here the bootstrap's t is exactly Student's, so its band is the exact one.
    options = {"parametric": True, "resamples": 5999, "rng": 2}
    band = model.band(X, **options)
    np.testing.assert_allclose(band.high - band.low, np.ptp(exact.conf_int(), axis=1), rtol=0.06)
    band = model.band(X, method="percentile", **options)
    np.testing.assert_allclose(band.high - band.low, 3.92 * shrink * exact.se_mean, rtol=0.06)


def test_the_simultaneous_bootstrap_band_is_near_working_and_hotellings():
    grid = np.linspace(-50, 50, 201)
    model = fit_metamodel(X, Y, lambda x, a, b, c: (a + b * x, c), [1, 1, 1])
    band = model.band(grid, simultaneous=True, parametric=True, resamples=3999, rng=1)
    errors = sm.OLS(Y, sm.add_constant(X)).fit().get_prediction(sm.add_constant(grid)).se_mean
    reach = np.sqrt(2 * stats.f.ppf(0.95, 2, 10)) * errors
    np.testing.assert_allclose(band.high - band.estimate, reach, rtol=0.07)


def test_the_fit_and_the_fast_refits_reach_scipys_peak(queue_fit):
    outputs = np.array([queue_fit.y, *(QueueLength().run(seed, LOADS) for seed in (2, 3))])
    for y, refit in zip(outputs, queue_fit._surfaces(outputs).peaks(queue_fit.fit.parameters)):
        judge = optimize.minimize(
            lambda p, y=y: -stats.norm.logpdf(y, *queue_curve(LOADS, *p)).sum(),
            queue_fit.fit.parameters,
            method="Nelder-Mead",
            options={"xatol": 1e-6},
        )
        assert np.all(np.abs(refit - judge.x) < 0.02 * queue_fit.fit.std_errors)


@pytest.mark.parametrize("start", [CURVE_START, (5, 0.1, 2, 0.5), (0.2, 0, 0.01, 3)])
def test_scoring_and_the_general_search_give_one_fit(queue_fit, start, monkeypatch):
    order = np.random.default_rng(1).permutation(len(LOADS))[:33]  # shuffled, with unequal counts
    x, y = LOADS[order], queue_fit.y[order]
    fast = fit_metamodel(x, y, queue_curve, start).fit
    monkeypatch.setattr(fisher_scoring, "MOST_STEPS", 0)
    general = fit_metamodel(x, y, queue_curve, CURVE_START).fit
    np.testing.assert_allclose(fast.parameters, general.parameters, rtol=1e-5)
    np.testing.assert_allclose(fast.std_errors, general.std_errors, rtol=1e-4)
    terms = stats.norm.logpdf(y, *queue_curve(x, *fast.parameters))
    assert fast.log_likelihood == pytest.approx(terms.sum())


def test_a_band_warns_outside_the_runs_and_copes_with_a_pinned_point(queue_fit):
    pinned, inside = queue_fit.band([0, 0.5], 0.999, resamples=1999, rng=1)
    assert tuple(pinned) == (0, 0)
    assert "outside the runs" in pinned.warnings[0]
    assert 1 in inside


def test_failed_refits_are_reported(queue_fit, monkeypatch):
    monkeypatch.setattr(fisher_scoring, "MOST_STEPS", 7)
    refits, failed = queue_fit.refits(200, rng=1)
    assert 0 < failed == 200 - len(refits)
    assert (
        f"failed for {failed} of 200" in queue_fit.band([0.5], resamples=200, rng=1)[0].warnings[0]
    )


@pytest.mark.parametrize("load", [0.2, 0.9])
def test_even_a_short_queue_run_is_unbiased(load):
    model = QueueLength(ticks=50)
    outputs = model.run(1, [load] * 4000)
    assert abs(outputs.mean() - model.exact_mean(load)[0]) < 4.5 * stats.sem(outputs)


@SCALES
def test_challenger(shared_data, scale):
    data = pd.read_csv(shared_data / "classic" / "challenger_orings.csv")
    model = logistic_regression(scale * data[["temperature"]], data.r > 0)
    np.testing.assert_allclose(model.coefficients * [1, scale], [15.0429, -0.2322], atol=5e-5)
    np.testing.assert_allclose(model.std_errors * [1, scale], [7.3786, 0.1082], atol=5e-5)
    assert model.deviance == pytest.approx(20.315, abs=5e-4)


@SCALES
def test_logistic_matches_statsmodels_with_mixed_factors(scale):
    rng = np.random.default_rng(1)
    size, kind = rng.normal(3, 1, 200), np.tile([7, 8, 9, 7], 50)
    y = rng.random(200) < stats.logistic.cdf(size - 3 + (kind == 8))
    model = logistic_regression({"size": scale * size, "kind": kind.astype(str)}, y)
    judge = sm.Logit(y, np.column_stack([np.ones(200), size, kind == 8, kind == 9])).fit(disp=0)
    assert model.names == ("intercept", "size", "kind=8", "kind=9")
    np.testing.assert_allclose(model.coefficients * [1, scale, 1, 1], judge.params, atol=1e-5)
    np.testing.assert_allclose(model.std_errors * [1, scale, 1, 1], judge.bse, rtol=1e-4)
    expected = judge.get_prediction([[1, 2, 0, 1]]).conf_int()[0]
    interval = model.probability_interval({"size": 2 * scale, "kind": "9"})
    np.testing.assert_allclose(tuple(interval), expected, rtol=1e-4)


def test_a_fit_recovers_the_delivery_model():
    truth = Delivery()
    design = truth.design(300)
    model = logistic_regression(design, truth.run(1, design))
    assert model.names == tuple(truth.exact_coefficients)
    errors = model.coefficients - list(truth.exact_coefficients.values())
    assert np.all(np.abs(errors) < 4 * model.std_errors)
    assert "route=town" in repr(model)
    with pytest.raises(ValueError, match="not 'fog'"):
        model.probability_interval({"route": "town", "weather": "fog", "van": "diesel"})


@pytest.mark.parametrize(
    ("x", "y", "kind", "words"),
    [
        ([1, 2, 3, 4], [0, 0, 1, 1], "complete", "4 of the 4"),
        ([1e-6, 2e-6, 2e-6, 4e-6], [0, 0, 1, 1], "quasi-complete", "2 of the 4"),
        ({"a": list("ppqqrr")}, [0, 0, 0, 1, 1, 0], "quasi-complete", "always 0 when a=p"),
        ([[0, 2], [2, 0], [1, 3], [3, 1]], [0, 0, 1, 1], "complete", "4 of the 4"),
        ([1, 2, 3], [1, 1, 1], "complete", "every y is 1"),
    ],
)
def test_separation_is_reported(x, y, kind, words):
    with pytest.raises(SeparationError, match=words) as caught:
        logistic_regression(x, y)
    assert caught.value.kind == kind


@settings(max_examples=30)
@given(*[st.lists(st.integers(0, 6), min_size=2, max_size=6, unique=True)] * 2)
def test_one_factor_has_a_fit_exactly_when_the_outcomes_overlap(noes, yeses):
    x, y = noes + yeses, [0] * len(noes) + [1] * len(yeses)
    if max(noes) > min(yeses) and max(yeses) > min(noes):
        intercept, slope = logistic_regression(x, y).coefficients
        chances = stats.logistic.cdf(intercept + slope * np.array(x))
        assert chances.sum() == pytest.approx(len(yeses), rel=1e-4)
    else:
        with pytest.raises(SeparationError):
            logistic_regression(x, y)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit_metamodel(X, Y[:5], line, [1, 1, 1]), "must match"),
        (lambda: fit_metamodel(X[:3], Y[:3], line, [1, 1, 1]), "more than 3 runs"),
        (lambda: fit_metamodel(X, Y, lambda x, a, b, c: ((a + b) * x, c), [1, 1, 1]), "singular"),
        (lambda: fit_metamodel(X, 0 * Y, line, [1, 1, 1]), "constant"),
        (lambda: fit_metamodel(X, Y, line, [1, 1, -1]), "sd above 0"),
        (lambda: fit_metamodel(X, Y, line, [1, 1, 1]).band([1], 95), "write 0.95"),
        (lambda: logistic_regression([1, 2, 3], [0, 1, 2]), "only 0 and 1"),
        (lambda: logistic_regression([1, np.nan, 3], [0, 1, 0]), "NaN"),
        (lambda: logistic_regression(["a", np.nan, "b"], [0, 1, 0]), "mixes text with nan"),
        (lambda: logistic_regression(["a", "a", "a"], [0, 1, 0]), "one level"),
        (lambda: QueueLength().run(1, [0.5, 1]), "no steady state"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
