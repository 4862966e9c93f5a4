"""A broken assumption usually gets its warning, and a sound one seldom gets any."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import course_lib as cl
from course_lib.methods.metamodels.residuals import uncorrelated
from course_lib.models import toll_booth
from course_lib.models.autoregressive import AR1

X = np.linspace(1, 10, 60)
DESIGN = cl.orthogonal_design(15)


def slope(noise, **options):
    return cl.least_squares(X, 1 + 2 * X + noise, **options).interval("x1")


def curve(y):
    model = cl.fit_metamodel(X, y, lambda x, a, b, c: (a + b * x, c), [0, 1, 1])
    return model.band([5], method="asymptotic")[0]


def percentile(values):
    return cl.bootstrap(values, np.mean, resamples=299, rng=1).interval(method="percentile")


def wait(rate, rng):
    fitted = cl.fit(toll_booth.service_times(rng), "gamma")
    return fitted.interval(lambda p: toll_booth.mean_wait(rate, *p))


SOUND = {
    "bootstrap": lambda rng: percentile(rng.normal(size=40)),
    "Welch": lambda rng: cl.difference_interval(rng.normal(0, 3, 8), rng.normal(size=30)),
    "many systems": lambda rng: cl.simultaneous_intervals(rng.normal(size=(5, 8))),
    "many paired": lambda rng: cl.simultaneous_intervals(rng.normal(size=(4, 8)), paired=True),
    "line": lambda rng: slope(rng.normal(size=60)),
    "screening design": lambda rng: cl.least_squares(DESIGN, rng.normal(size=32)),
    "curve": lambda rng: curve(rng.normal(X)),
    "gamma": lambda rng: cl.fit(rng.gamma(2, size=80), "gamma").interval(np.prod),
    "Weibull": lambda rng: cl.fit(rng.weibull(2, 80), "weibull").interval("scale"),
    "a rate": lambda rng: cl.fit(rng.exponential(size=40), "exponential").interval(np.reciprocal),
    "a light load": lambda rng: wait(0.05, rng),
}
BROKEN = {
    "studentised bootstrap": lambda rng: cl.difference_interval(rng.lognormal(size=30), X % 0.3),
    'method="studentised"': lambda rng: percentile(rng.lognormal(0, 1.5, 150)),
    "values look correlated": lambda rng: cl.difference_interval(
        *AR1(0.8).run(80, runs=2, rng=rng)
    ),
    "uneven_noise=True": lambda rng: slope(rng.normal(0, (X - 5) ** 2)),
    "residuals look correlated": lambda rng: slope(AR1(0.7).run(60, rng=rng)),
    "lacks a term": lambda rng: slope(rng.normal(0.3 * X**2)),
    "mean seems to have the wrong form": lambda rng: curve(rng.normal(0.2 * X**2)),
    "sd seems to have the wrong form": lambda rng: curve(rng.normal(X, 0.1 * X**2)),
    "exponential family fits": lambda rng: cl.fit(rng.gamma(3, size=60), "exponential").interval(
        "scale"
    ),
    "gamma family fits": lambda rng: cl.fit(rng.lognormal(0, 1.5, 200), "gamma").bootstrap(
        resamples=9
    ),
    "only 8 values": lambda rng: cl.fit(rng.normal(size=8), "normal").interval("mean"),
    "Use a bootstrap": lambda rng: wait(0.15, rng),
}


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_study_is_seldom_warned(case):
    rng = np.random.default_rng(1)
    warned = sum(bool(SOUND[case](rng).warnings) for _ in range(120))
    assert warned <= stats.binom.isf(1e-3, 120, 0.08)


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_assumption_is_named(words):
    rng = np.random.default_rng(1)
    assert sum(words in repr(BROKEN[words](rng)) for _ in range(25)) >= 20


def test_the_same_skew_in_both_systems_cancels():
    x = np.random.default_rng(1).lognormal(size=30)
    assert cl.mean_interval(x).warnings and not cl.difference_interval(x, x[::-1] + 1).warnings


def test_mild_skew_counts_when_the_output_cannot_be_negative():
    x = np.array([0.4, 1.1, 0.2, 2.6, 0.7, 0.3, 1.8, 0.9, 0.5, 1.3])
    assert cl.mean_interval(x).warnings and not cl.mean_interval(x + 100).warnings


def test_a_time_rounded_to_zero_does_not_condemn_the_family():
    times = np.random.default_rng(1).permutation(stats.expon.ppf((np.arange(80) + 0.5) / 80))
    assert cl.fit(np.append(times, 0), "exponential").warnings == ()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_errors_for_uneven_noise_are_statsmodels_hc3(scale):
    rng = np.random.default_rng(1)
    x = rng.lognormal(size=(40, 3))
    y = scale * rng.normal(2 + x @ [1, 0, -3], x[:, 0])
    ours = cl.least_squares(x, y, uneven_noise=True)
    judge = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC3", use_t=True)
    np.testing.assert_allclose(ours.covariance, judge.cov_params())
    np.testing.assert_allclose(ours.t_values, judge.tvalues)
    np.testing.assert_allclose(tuple(ours.interval("x1", 0.9)), judge.conf_int(0.1)[1])
    assert "uneven_noise" not in repr(ours)


def test_hc3_refuses_a_run_that_alone_decides_a_coefficient():
    with pytest.raises(ValueError, match="run 4 alone"):
        cl.least_squares([0, 0, 0, 0, 1], [1, 3, 2, 4, 9], uneven_noise=True)


def test_a_warning_does_not_stop_t_values_or_cp():
    x, y = {"a": X, "b": np.cos(X)}, np.random.default_rng(1).normal(X**2)
    fitted = cl.least_squares(x, y)
    assert fitted.warnings and np.isfinite(fitted.t_values).all()
    assert cl.mallows_cp(x, y) == pytest.approx(3)


def test_theils_residuals_are_uncorrelated_with_equal_variance():
    q, _ = np.linalg.qr(np.random.default_rng(1).normal(size=(12, 4)))
    from_noise = np.array([uncorrelated(row, q) for row in np.eye(12) - q @ q.T])
    np.testing.assert_allclose(from_noise.T @ from_noise, np.eye(8), atol=1e-12)


def test_misses_among_unwarned_intervals():
    def tried(*answers):
        made = (cl.Interval(low, low, low + 1, 0.95, 1, "given", doubts) for low, doubts in answers)
        return cl.coverage(lambda _: next(made), lambda each: each, 0.5, repeats=len(answers))

    result = tried((0, ()), (2, ()), (2, ["doubt"]), (0, ["doubt"]))
    assert (result.silent_misses, result.misses_among_unwarned) == (0.25, 0.5)
    assert tried((2, ["doubt"])).misses_among_unwarned is None


def test_a_test_of_fit_warns_of_correlated_data():
    walk = np.random.default_rng(1).normal(size=100).cumsum()
    assert "correlated" in cl.goodness_of_fit(walk, "normal", resamples=99, rng=1).warnings[0]
