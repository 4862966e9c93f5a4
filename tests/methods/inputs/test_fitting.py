import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tools.numdiff import approx_hess3

from course_lib.methods.inputs.families import FAMILIES
from course_lib.methods.inputs.fitting import fit, fit_likelihood
from course_lib.methods.inputs.likelihood import FitError, maximum_likelihood
from course_lib.models import toll_booth

TIMES = toll_booth.service_times()
PEERS = {
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "normal": stats.norm,
    "exponential": lambda scale: stats.expon(scale=scale),
    "lognormal": lambda log_mean, log_sd: stats.lognorm(log_sd, scale=np.exp(log_mean)),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
}


def scipy_fit(x, family):
    if family == "normal":
        return stats.norm.fit(x)
    if family == "exponential":
        return stats.expon.fit(x, floc=0)[1:]
    if family == "lognormal":
        log_sd, _, median = stats.lognorm.fit(x, floc=0)
        return np.log(median), log_sd
    if family == "gamma":
        return stats.gamma.fit(x, floc=0)[::2]
    # SciPy's Weibull search has an absolute tolerance, so it is given data of size 1.
    shape, _, scale = stats.weibull_min.fit(x / x.mean(), floc=0)
    return shape, scale * x.mean()


def exponential_terms(p, x):
    return -np.log(p[0]) - x / p[0]


def test_tylers_grill(shared_data):
    times = np.loadtxt(shared_data / "classic" / "tylers_grill_service.csv", skiprows=1)
    general = maximum_likelihood(lambda p: stats.gamma.logpdf(times, p[0], scale=p[1]), [1, 1])
    for model in fit(times, "gamma"), general:
        np.testing.assert_allclose(model.parameters, [3.981964, 14.994884], atol=1e-6, rtol=0)
        np.testing.assert_allclose(model.std_errors, [0.516015, 2.071036], atol=1e-6, rtol=0)
        assert model.log_likelihood == pytest.approx(-520.127248, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_fits_and_distributions_match_scipy(family, unit):
    x = TIMES * unit
    model = fit(x, family)
    np.testing.assert_allclose(model.parameters, scipy_fit(x, family), rtol=1e-4)
    peer, grid = PEERS[family](*model.parameters), unit * np.array([-1, 0.5, 6, 30])
    assert model.log_likelihood == pytest.approx(peer.logpdf(x).sum())
    np.testing.assert_allclose(model.density(grid), peer.pdf(grid))
    np.testing.assert_allclose(model.cdf(grid), peer.cdf(grid))
    np.testing.assert_allclose(model.family.survival(grid, *model.parameters), peer.sf(grid))
    np.testing.assert_allclose(model.quantile([0, 0.01, 0.7, 1]), peer.ppf([0, 0.01, 0.7, 1]))
    assert stats.kstest(model.sample(5000, rng=1), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_covariance_formulas_match_a_numerical_hessian(family, unit):
    x = TIMES * unit
    model = fit(x, family)
    best, errors = model.parameters, model.std_errors
    hessian = approx_hess3(
        0 * best, lambda z: model.family.log_density(x, *best + z * errors).sum(), 1e-3
    )
    correlation = model.covariance / np.outer(errors, errors)
    np.testing.assert_allclose(correlation, np.linalg.inv(-hessian), atol=1e-4)
    general = maximum_likelihood(lambda p: model.family.log_density(x, *p), 1.3 * best)
    np.testing.assert_allclose(general.parameters, best, rtol=1e-7)
    np.testing.assert_allclose(general.std_errors, errors, rtol=1e-5)


@given(
    st.lists(st.floats(1e-9, 1e9), min_size=2, max_size=30).filter(
        lambda x: max(x) > 1.01 * min(x)
    ),
    st.sampled_from(sorted(FAMILIES)),
)
def test_no_nearby_parameters_are_more_likely(data, family):
    model = fit(data, family)
    for step in 0.01 * np.linalg.cholesky(model.covariance).T:
        for nearby in model.parameters + step, model.parameters - step:
            assert model.family.log_density(model.data, *nearby).sum() < model.log_likelihood


@pytest.mark.parametrize("family", ["gamma", "weibull"])
def test_newton_settles_on_awkward_samples(family):
    rng = np.random.default_rng(1)
    for outlier in 1e-12, 1e-2, 1.1, 1e2, 1e12:
        for n in 3, 47, 5000:
            x = np.append(rng.normal(1, 1e-3, n), outlier)
            assert np.isfinite(fit(x, family).parameters).all()
    assert fit(1e6 + TIMES, "gamma")["shape"] == pytest.approx(1e12 / TIMES.var(), rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_many_samples_at_once_match_one_at_a_time(family):
    samples = np.random.default_rng(1).gamma([[0.2], [1], [50], [1]], size=(4, 12))
    samples[3] = 0
    fitted = FAMILIES[family].fit(samples)
    np.testing.assert_allclose(fitted[:3], [fit(x, family).parameters for x in samples[:3]])
    assert np.isnan(fitted[3]).all()


def test_parametric_bootstrap_matches_the_exact_law_of_an_exponential_mean():
    interval = fit(TIMES, "exponential").bootstrap("parametric", rng=1).interval("scale", 0.9)
    exact = stats.gamma(47, scale=TIMES.mean() / 47)
    np.testing.assert_allclose(tuple(interval), exact.ppf([0.05, 0.95]), rtol=0.015)
    (warning,) = interval.warnings  # these times are far from exponential
    assert "fits these data poorly" in warning


def test_nonparametric_bootstrap_matches_scipy():
    interval = fit(TIMES, "gamma").bootstrap(rng=1).interval(np.prod)
    peer = stats.bootstrap((TIMES,), np.mean, method="percentile", rng=2)
    np.testing.assert_allclose(tuple(interval), peer.confidence_interval, atol=0.04)
    assert interval.std_error == pytest.approx(TIMES.std() / np.sqrt(47), rel=0.03)


@pytest.mark.parametrize("kind", ["nonparametric", "parametric"])
def test_a_written_likelihood_bootstraps_as_its_family_does(kind):
    written = fit_likelihood(
        TIMES, exponential_terms, [1], simulate=lambda p, rng: rng.exponential(p[0], 47)
    ).bootstrap(kind, resamples=30, rng=1)
    named = fit(TIMES, "exponential").bootstrap(kind, resamples=30, rng=1)
    np.testing.assert_allclose(written.parameters, named.parameters, rtol=1e-7)
    assert "too few" in written.interval("p[0]").warnings[0]


def test_the_basic_bootstrap_is_never_labelled_as_the_basic_interval():
    model = fit(TIMES, "gamma")
    interval = model.bootstrap("basic", resamples=199, rng=1).interval("shape")
    assert interval == model.bootstrap(resamples=199, rng=1).interval("shape")
    assert interval.method == "nonparametric bootstrap, percentile"


def test_rows_are_resampled_together():
    model = fit_likelihood((TIMES, 2 * TIMES), lambda p, x, y: -((y - p[0] * x) ** 2), [1])
    np.testing.assert_allclose(model.bootstrap(resamples=10, rng=1).parameters, 2)


def test_failed_refits_are_counted_and_reported():
    refits = fit([1.1, 2.3, 4.7], "gamma").bootstrap(resamples=2000, rng=1)
    assert stats.binomtest(refits.failures, 2000, 1 / 9).pvalue > 1e-3  # three equal values
    assert len(refits.parameters) == 2000 - refits.failures
    assert f"failed for {refits.failures} of 2,000" in refits.interval("shape").warnings[0]

    written = fit_likelihood([0, 0, 3], exponential_terms, [1]).bootstrap(resamples=20, rng=1)
    named = fit([0, 0, 3], "exponential").bootstrap(resamples=20, rng=1)
    assert written.failures == named.failures > 0
    assert "failed" in repr(written)


def test_unstable_draws_are_kept_and_reported():
    refits = fit(TIMES, "gamma").bootstrap("parametric", resamples=999, rng=1)
    rates = np.array([0.5, 0.97, 2]) / TIMES.mean()
    calm, busy, hopeless = refits.band(lambda p: toll_booth.mean_wait(rates, *p))
    unstable = np.sum(rates[1] * refits.parameters.prod(axis=1) >= 1)
    assert np.isfinite(calm.high) and not calm.warnings
    assert busy.low < busy.estimate < busy.high == np.inf
    assert f"infinite in {unstable} of 999" in busy.warnings[0]
    assert hopeless.low == np.inf


def test_the_fit_keeps_its_own_copy_of_the_data():
    x = TIMES.copy()
    model = fit(x, "gamma")
    x[:] = 1
    np.testing.assert_array_equal(model.data, TIMES)


@pytest.mark.parametrize(
    ("data", "family", "cause"),
    [
        ([1, 0, 2], "gamma", "0 at index 1, outside the support"),
        ([1, -2], "weibull", "outside the support"),
        ([1, 0], "lognormal", "outside the support"),
        ([1, -2], "exponential", "outside the support"),
        ([0.1] * 3, "normal", "constant data"),
        ([0, 0], "exponential", "constant data"),
        ([], "gamma", "empty"),
        ([1], "gamma", "only one value"),
        ([1, np.nan], "gamma", "NaN"),
        ([1, np.inf], "normal", "infinity"),
        ([1e200, 3e200], "gamma", "change their unit"),
        ([1, 2], "beta", "family must be one of"),
    ],
)
def test_bad_data_are_named(data, family, cause):
    with pytest.raises(ValueError, match=cause):
        fit(data, family)


def test_bad_bootstraps_are_named():
    model = fit(TIMES, "gamma")
    with pytest.raises(ValueError, match="kind must be one of"):
        model.bootstrap("smooth")
    with pytest.raises(ValueError, match="gives NaN for"):
        model.bootstrap(resamples=50, rng=1).interval(lambda p: np.sqrt(p[0] - model["shape"]))
    with pytest.raises(ValueError, match="simulate"):
        fit_likelihood(TIMES, exponential_terms, [1]).bootstrap("parametric")
    with pytest.raises(ValueError, match="one length"):
        fit_likelihood((TIMES, TIMES[1:]), exponential_terms, [1])
    with pytest.raises(FitError, match="all 2 resamples"):
        broken = fit_likelihood(TIMES, exponential_terms, [1], simulate=lambda p, rng: [0, 0])
        broken.bootstrap("parametric", resamples=2)


def test_a_bootstrap_of_few_values_warns():
    few, many = (fit(toll_booth.service_times(n=n), "gamma") for n in (10, 47))
    assert "only 10 values" in few.bootstrap(resamples=999, rng=1).interval("shape").warnings[0]
    assert many.bootstrap(resamples=999, rng=1).interval("shape").warnings == ()
