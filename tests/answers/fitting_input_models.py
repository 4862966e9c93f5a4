import math
import random
from statistics import NormalDist

import numpy as np
from scipy import optimize, stats

import course_lib as cl
from course_lib.models.toll_booth import mean_wait

LANE = [4.1, 7.9, 3.2, 5.5, 12.6, 4.8, 6.3, 2.4, 9.1, 5.0, 3.7, 6.9]


def scipy_fit(data):
    shape, _, scale = stats.gamma.fit(data, floc=0)
    return shape, scale


def likelihood_by_loop(data, shape, scale):
    total = 0
    for x in data:
        total += math.log(
            x ** (shape - 1) * math.exp(-x / scale) / math.gamma(shape) / scale**shape
        )
    return total


def error_from_parabola(log_likelihood, peak):
    shares = np.linspace(-0.002, 0.002, 5)
    leading = np.polyfit(shares, [log_likelihood(peak * (1 + s)) for s in shares], 2)[0]
    return peak / math.sqrt(-2 * leading)


def error_by_difference(f, peak, h):
    return h / np.sqrt(2 * f(peak) - f(peak + h) - f(peak - h))


def delta_limits(covariance):
    slopes = optimize.approx_fprime([4.2, 1.3], lambda p: mean_wait(0.08, *p))
    return stats.norm.interval(
        0.95, mean_wait(0.08, 4.2, 1.3), math.sqrt(slopes @ np.array(covariance) @ slopes)
    )


def waits_by_search(data, rate, picks):
    def depth(p, x):
        if min(p) <= 0:
            return math.inf
        return -np.sum((p[0] - 1) * np.log(x / p[1]) - x / p[1] - math.lgamma(p[0]) - np.log(p[1]))

    for row in picks:
        found = optimize.minimize(depth, [5, 1], args=(data[row],), method="Nelder-Mead")
        yield mean_wait(rate, *found.x)


def refit_with_random(data, rng):
    shape, scale = scipy_fit(data)
    return scipy_fit([random.gammavariate(shape, scale) for _ in data])


def refit_by_moments(data, rng):
    resample = rng.gamma(*cl.fit(data, "gamma").parameters, size=len(data))
    return resample.mean() ** 2 / resample.var(), resample.var() / resample.mean()


def refit_of_47(data, rng):
    return scipy_fit(rng.gamma(*scipy_fit(data), size=47))


def limits_by_loop(shapes, scales, rate):
    waits = sorted(float(mean_wait(rate, a, b)) for a, b in zip(shapes, scales))
    k = round(0.025 * (len(waits) + 1))
    return [waits[k - 1], waits[len(waits) - k]]


def limits_by_quantile(shapes, scales, rate):
    waits = mean_wait(rate, shapes, scales)
    return np.quantile(waits, [0.025, 0.975], method="inverted_cdf")


def plan_by_trial():
    errors = {n: math.sqrt(0.7**2 * 40 / n + 9 / ((1000 - 2 * n) / 0.25)) for n in range(1, 500)}
    return min(errors.items(), key=lambda plan: plan[1])


RIGHT = {
    "variates-by-inversion": [
        (17.13, 17.33),
        [NormalDist(12, 4).inv_cdf(0.9), stats.chi2.ppf(0.9, 18) * 2 / 3],
    ],
    "gamma-log-likelihood": [
        likelihood_by_loop,
        lambda data, shape, scale: stats.gamma.logpdf(data, shape, scale=scale).sum(),
    ],
    "gamma-by-search": [scipy_fit(LANE), [float(f"{value:.3g}") for value in scipy_fit(LANE)]],
    "error-from-curvature": [
        error_from_parabola,
        lambda f, peak: error_by_difference(f, peak, peak * 1e-4),
    ],
    "delta-method-wait": [
        delta_limits([[0.5451, -0.1687], [-0.1687, 0.0589]]),
        np.round(delta_limits([[0.5451, -0.1687], [-0.1687, 0.0589]]), 2),
    ],
    "which-bootstrap": ["D, A", ["a", "d"]],
    "wait-by-resampling": [
        waits_by_search,
        lambda data, rate, picks: [mean_wait(rate, *scipy_fit(x)) for x in data[picks]],
    ],
    "parametric-refit": [
        refit_with_random,
        lambda data, rng: cl.fit(data, "gamma").bootstrap("parametric", resamples=1).parameters,
    ],
    "debug-unstable-queue": [limits_by_loop, limits_by_quantile],
    "timings-or-runs": [plan_by_trial(), (403, 0.245)],
}

WRONG = {
    "variates-by-inversion": [
        ((17.13, stats.gamma.ppf(0.9, 9, 4 / 3)), "scale taken as a shift"),
        ((17.13, stats.gamma.ppf(0.9, 12, scale=4)), "mean and sd for shape and scale"),
    ],
    "gamma-log-likelihood": [
        (lambda x, a, b: np.log(np.prod(stats.gamma.pdf(x, a, scale=b))), "log of the product"),
        (lambda x, a, b: stats.gamma.logpdf(x, a, b).sum(), "scale taken as a shift"),
    ],
    "error-from-curvature": [
        (lambda f, peak: error_from_parabola(f, peak) ** 2, "variance for standard error"),
        (lambda f, peak: error_by_difference(f, peak, 0.001), "fixed step"),
    ],
    "delta-method-wait": [(delta_limits([[0.5451, 0], [0, 0.0589]]), "covariance ignored")],
    "which-bootstrap": [("abd", "chose (b)")],
    "parametric-refit": [
        (lambda data, rng: scipy_fit(data), "no refit"),
        (lambda data, rng: scipy_fit(random.choices(data, k=len(data))), "resampled the data"),
        (refit_of_47, "resample too small"),
        (refit_by_moments, "method of moments"),
    ],
    "debug-unstable-queue": [
        (
            lambda a, b, rate: np.percentile(mean_wait(rate, a, b), [2.5, 97.5]),
            "limits interpolated",
        )
    ],
    "timings-or-runs": [((473, 0.288), "errors made equal")],
}


def exact_fitted_mean(data):
    """The refitted mean is the mean of n draws from the fitted gamma."""
    shape, scale = scipy_fit(data)
    return {"fitted means": (shape * scale, scale * math.sqrt(shape / len(data)))}


EXACT = {"parametric-refit": exact_fitted_mean}
