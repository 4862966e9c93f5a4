"""Sheet 10: fitting input models."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.inputs.families import Gamma
from ...methods.means import critical_value
from ...models import toll_booth
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction
from ..repairs import LOCATION_FITTED

GAMMA = Gamma()
Z = critical_value(0.95)


def _fit(data: Any) -> Floats:
    """The gamma's shape and scale, for one sample or for each row of a table."""
    return GAMMA.fit(np.atleast_2d(np.asarray(data, dtype=float))).T.squeeze()


def _moments(data: Any, ddof: int = 0) -> Floats:
    mean, variance = np.mean(data, axis=-1), np.var(data, axis=-1, ddof=ddof)
    return np.array([mean**2 / variance, variance / mean])


def _with_location_fitted(p: SimpleNamespace) -> tuple[float, float]:
    with warnings.catch_warnings(action="ignore"):
        shape, _, scale = scipy.stats.gamma.fit(p.lane_times)
    return shape, scale


def _variates(
    p: SimpleNamespace, gamma: Callable[[float, float], float] | None = None, power: int = 1
) -> tuple[float, float]:
    shape, scale = (p.task_mean / p.task_sd) ** 2, p.task_sd**2 / p.task_mean
    quantile = gamma or partial(GAMMA.quantile, p.height)
    return p.task_mean + p.task_sd**power * special.ndtri(p.height), float(quantile(shape, scale))


def _log_likelihood(data: Floats, shape: float, scale: float) -> float:
    return float(GAMMA.log_density(data, shape, scale).sum())


def _likelihood_cases(rng: Generator) -> Iterator[Case]:
    times = toll_booth.service_times(rng)
    yield Case("47 times, with shape 9 and scale 0.65", times, 9.0, 0.65)
    yield Case("5 times, with shape 0.5 and scale 3", rng.gamma(1, 3, 5), 0.5, 3.0)
    yield Case("2,000 times, with shape 4 and scale 2.5", rng.gamma(4, 2.5, 2000), 4.0, 2.5)


def _log_of_product(data: Floats, shape: float, scale: float) -> float:
    with np.errstate(divide="ignore", under="ignore"):
        return float(np.log(np.prod(np.exp(GAMMA.log_density(data, shape, scale)))))


def _shifted_log_likelihood(data: Floats, shape: float, scale: float) -> float:
    return _log_likelihood(data - scale, shape, 1) if data.min() > scale else -math.inf


def _information(height: Callable[[float], float], peak: float, h: float | None = None) -> float:
    h = h or peak / 1000
    return -(height(peak + h) - 2 * height(peak) + height(peak - h)) / h**2


def _error_with_fixed_step(height: Callable[[float], float], peak: float) -> float:
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(1 / np.sqrt(_information(height, peak, h=0.001)))


def _curvature_cases(rng: Generator) -> Iterator[Case]:
    def exponential(n: int, mean: float) -> Callable[[float], float]:
        return lambda scale: -n * np.log(scale) - n * mean / scale

    n, mean, k = int(rng.integers(60, 90)), rng.uniform(2, 5), int(rng.integers(5, 25))
    yield Case(f"{n} exponential gaps with mean {mean:.2f}", exponential(n, mean), mean)
    yield Case(f"{k} successes in {n}", lambda p: k * np.log(p) + (n - k) * np.log(1 - p), k / n)
    for unit, size in [(1e-5, "tiny"), (1e5, "huge")]:
        yield Case(f"exponential gaps with a {size} mean", exponential(n, mean * unit), mean * unit)


def _delta_limits(
    p: SimpleNamespace, cross: float = 2, multiple: float = Z, power: float = 0.5
) -> tuple[float, float]:
    (shape, scale), rate, v = p.estimates, p.arrival_rate, np.array(p.covariance)
    wait, idle = float(toll_booth.mean_wait(rate, shape, scale)), 1 - rate * shape * scale
    by_shape = wait * (1 / shape + 1 / (1 + shape) + rate * scale / idle)
    by_scale = wait * (2 / scale + rate * shape / idle)
    variance = by_shape**2 * v[0, 0] + cross * by_shape * by_scale * v[0, 1] + by_scale**2 * v[1, 1]
    return wait - multiple * variance**power, wait + multiple * variance**power


def _other_booth(rng: Generator) -> dict[str, Any]:
    shape, scale = round(rng.uniform(3, 6), 2), round(rng.uniform(1, 1.4), 2)
    return {
        "estimates": [shape, scale],
        "covariance": GAMMA.covariance(np.empty(rng.integers(50, 90)), shape, scale).round(4),
        "arrival_rate": rng.integers(5, 9) / 100,
    }


def _resampled_waits(
    data: Floats, rate: float, picks: Any, estimate: Callable[[Floats], Floats] = _fit
) -> Floats:
    return toll_booth.mean_wait(rate, *estimate(data[picks]))


def _resampling_cases(rng: Generator) -> Iterator[Case]:
    for n, shape, rate, rows in [(47, 9, 0.1, 10), (15, 2, 0.02, 6)]:
        data, picks = rng.gamma(shape, 5 / shape, n), rng.integers(n, size=(rows, n))
        yield Case(f"{n} times and {rows} resamples", data, rate, picks)


def _tag_and_cash(rng: Generator) -> tuple[Floats]:
    """Two tight clusters: so unlike a gamma that the two bootstraps cannot pass for each other.

    They are far apart, which makes the shape small, where moments estimate it badly. And their
    size is far from the lesson's 47.
    """
    return (rng.permutation(np.repeat([0.3, 30.0], 100) * rng.uniform(0.95, 1.05, 200)),)


def _parametric_refit(
    data: Floats, rng: Generator, size: int = 1, n: int | None = None, power: int = 1
) -> Floats:
    shape, scale = _fit(data)
    return _fit(rng.gamma(shape, scale**power, (size, n or len(data)))).T


def _wait_limits(
    shapes: Floats,
    scales: Floats,
    rate: float,
    unstable: str = "infinite",
    one_in: int = 40,
    shift: int = 0,
) -> tuple[float, float]:
    waits = toll_booth.mean_wait(rate, shapes, scales)
    if unstable == "dropped":
        waits = waits[np.isfinite(waits)]
    if unstable == "negative":
        waits = rate * (1 + shapes) * shapes * scales**2 / (2 * (1 - rate * shapes * scales))
    ordered, k = np.sort(waits), (len(waits) + 1) // one_in
    return ordered[k - 1 + shift], ordered[-k]


def _interpolated_limits(shapes: Floats, scales: Floats, rate: float) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.quantile(toll_booth.mean_wait(rate, shapes, scales), [0.025, 0.975])


def _unstable_cases(rng: Generator) -> Iterator[Case]:
    for resamples, unstable in [(199, 0), (399, 6), (999, 80), (1999, 30)]:
        loads = np.r_[
            rng.uniform(0.6, 0.99, resamples - unstable), rng.uniform(1.01, 1.1, unstable)
        ]
        shapes = rng.uniform(7, 14, resamples)
        scales = rng.permutation(loads) / (0.16 * shapes)
        yield Case(
            f"{resamples} refits, {unstable or 'none'} of them unstable", shapes, scales, 0.16
        )


def _plan(
    p: SimpleNamespace, share: float | None = None, input_sd: float | None = None
) -> tuple[float, float]:
    """The timings bought with this share of the money, or the best, and the standard error."""
    input_sd = input_sd or p.pilot_error * math.sqrt(p.pilot_timings)
    if share is None:
        on_data = input_sd * math.sqrt(p.timing_cost)
        share = on_data / (on_data + p.run_sd * math.sqrt(p.run_cost))
    timings, runs = share * p.budget / p.timing_cost, (1 - share) * p.budget / p.run_cost
    return timings, math.sqrt(input_sd**2 / timings + p.run_sd**2 / runs)


def _plan_with_equal_errors(p: SimpleNamespace) -> tuple[float, float]:
    on_data = p.pilot_error**2 * p.pilot_timings * p.timing_cost
    return _plan(p, share=on_data / (on_data + p.run_sd**2 * p.run_cost))


def _plan_with_errors_added(p: SimpleNamespace) -> tuple[float, float]:
    timings = _plan(p)[0]
    runs = (p.budget - timings * p.timing_cost) / p.run_cost
    return timings, p.pilot_error * math.sqrt(p.pilot_timings / timings) + p.run_sd / runs**0.5


EXERCISES = [
    Number(
        id="variates-by-inversion",
        title="The inverse transform",
        given={"task_mean": 12.0, "task_sd": 4.0, "height": 0.9},
        vary=lambda rng: {
            "task_mean": rng.integers(10, 20),
            "task_sd": rng.integers(30, 60) / 10,
            "height": rng.integers(85, 99) / 100,
        },
        parts=("normal", "gamma"),
        digits=4,
        truth=_variates,
        lesson="With the same mean and sd, the two families still differ in their tails.",
        hints=[
            "The gamma's mean is αβ and its variance αβ². Divide one by the other to get β.",
            "The inverse CDF is `ppf`. For the gamma, name the scale: `scale=...`.",
        ],
        mistakes=[
            Mistake(
                "scale taken as a shift",
                "After the shape, SciPy's next argument is a shift, `loc`. Pass the scale by name.",
                lambda p: _variates(p, lambda a, b: b + float(GAMMA.quantile(p.height, a, 1))),
            ),
            Mistake(
                "rate for scale",
                "Your gamma has 1/β where the scale β should be. Check that its mean is right.",
                lambda p: _variates(p, lambda a, b: float(GAMMA.quantile(p.height, a, 1 / b))),
            ),
            Mistake(
                "shape and scale swapped",
                "Your gamma has the right mean but the wrong sd. Which of α and β is squared?",
                lambda p: _variates(p, lambda a, b: float(GAMMA.quantile(p.height, b, a))),
            ),
            Mistake(
                "mean and sd for shape and scale",
                "A gamma takes a shape and a scale, not a mean and an sd. Work them out first.",
                lambda p: _variates(
                    p, lambda a, b: float(GAMMA.quantile(p.height, a * b, p.task_sd))
                ),
            ),
            Mistake(
                "variance for sd",
                "SciPy's normal takes the sd, not the variance.",
                partial(_variates, power=2),
            ),
            Mistake(
                "upper tail",
                "Those draws have the probability U *above* them. A CDF gives the probability "
                "below.",
                lambda p: _variates(SimpleNamespace(**{**vars(p), "height": 1 - p.height})),
            ),
        ],
    ),
    Function(
        id="gamma-log-likelihood",
        title="The gamma log-likelihood",
        arguments=("data", "shape", "scale"),
        cases=_likelihood_cases,
        truth=_log_likelihood,
        lesson="Adding logarithms works for any amount of data.",
        hints=[
            "Take the logarithm of the gamma density on paper first. It has four terms.",
            "`special.gammaln(shape)` is ln Γ(α). Each of the n values contributes every term.",
        ],
        mistakes=[
            Mistake(
                "log of the product",
                "The product of so many densities rounds to 0. Take logarithms first, then add.",
                _log_of_product,
            ),
            Mistake(
                "negative log-likelihood",
                "That is −L, which is what you pass to a minimiser. Return L itself.",
                lambda *arguments: -_log_likelihood(*arguments),
            ),
            Mistake(
                "mean for sum",
                "That is the average log-density. The log-likelihood is their total.",
                lambda data, shape, scale: _log_likelihood(data, shape, scale) / len(data),
            ),
            Mistake(
                "rate for scale",
                "You have used `scale` as a rate. In this density x is *divided* by β.",
                lambda data, shape, scale: _log_likelihood(data, shape, 1 / scale),
            ),
            Mistake(
                "scale taken as a shift",
                "After the shape, SciPy's next argument is a shift, `loc`. Pass the scale by name.",
                _shifted_log_likelihood,
            ),
            Mistake(
                "gamma function left out",
                "The term in Γ(α) is missing. It changes with the shape, so it changes where the "
                "maximum is.",
                lambda x, a, b: _log_likelihood(x, a, b) + len(x) * math.lgamma(a),
            ),
            Mistake(
                "constant counted once",
                "The terms without x are counted once, but every observation has them.",
                lambda x, a, b: (
                    _log_likelihood(x, a, b) + (len(x) - 1) * (math.lgamma(a) + a * math.log(b))
                ),
            ),
        ],
    ),
    Number(
        id="gamma-by-search",
        title="Search for the maximum",
        given={"lane_times": [4.1, 7.9, 3.2, 5.5, 12.6, 4.8, 6.3, 2.4, 9.1, 5.0, 3.7, 6.9]},
        vary=lambda rng: {"lane_times": (1 + rng.gamma(3, 1.6, 12)).round(1)},
        parts=("shape", "scale"),
        truth=lambda p: _fit(p.lane_times),
        lesson="As a check, the product of the two is the sample mean.",
        hints=[
            "`optimize.minimize` finds a minimum, so give it minus the log-likelihood.",
            "Your function takes one argument, the pair of parameters. Return `np.inf` if either "
            "is not positive. The answer is the result's `.x`.",
        ],
        mistakes=[
            Mistake(
                "method of moments",
                "That matches the sample's mean and variance (divisor n). It makes a good start "
                "for the search, but it does not maximise the likelihood.",
                lambda p: _moments(p.lane_times),
            ),
            Mistake(
                "method of moments with S²",
                "That matches the sample's mean and S², which is another method. Search for the "
                "maximum of the likelihood.",
                lambda p: _moments(p.lane_times, ddof=1),
            ),
            Mistake(
                "rate for scale",
                "Your second number is the rate, 1/β. Shape times scale should be the mean.",
                lambda p: _fit(p.lane_times) ** [1, -1],
            ),
            Mistake("location fitted", LOCATION_FITTED, _with_location_fitted, loosely=True),
        ],
    ),
    Proof(
        id="exponential-fit-proof",
        title="A fit with no search",
        hints=[
            "The log-likelihood is −n ln β − Σx/β. Differentiate it twice.",
            "Put Σx = nβ̂ into the second derivative. For the rate, the slope of 1/β is −1/β².",
        ],
    ),
    Function(
        id="error-from-curvature",
        title="A standard error from the curvature",
        arguments=("log_likelihood", "peak"),
        cases=_curvature_cases,
        truth=lambda height, peak: _information(height, peak) ** -0.5,
        rtol=1e-4,
        lesson="For the exponential that is β̂/√n, as you proved, and for a proportion it is "
        "Wald's standard error.",
        hints=[
            "L″ is negative at a peak. The information is its negative.",
            "The variance is one over the information, and you want a standard error.",
        ],
        mistakes=[
            Mistake(
                "variance for standard error",
                "That is the variance of the estimate. One more step is needed.",
                lambda height, peak: 1 / _information(height, peak),
            ),
            Mistake(
                "the information itself",
                "That is the observed information. Does more of it mean a larger error?",
                _information,
            ),
            Mistake(
                "information not inverted",
                "That is the root of the information. More information means a *smaller* standard "
                "error.",
                lambda height, peak: _information(height, peak) ** 0.5,
            ),
            Mistake(
                "sign of the curvature",
                "The result is NaN on every test. Do you take the square root of a negative "
                "number? At a maximum the second derivative is negative.",
                lambda height, peak: math.nan,
            ),
            Mistake(
                "fixed step",
                "You use a step of 0.001. Use a thousandth of `peak`, so that the unit does not "
                "matter.",
                _error_with_fixed_step,
            ),
            Mistake(
                "h for h²",
                "You divide by h. The formula divides by h².",
                lambda height, peak: (_information(height, peak) * peak / 1000) ** -0.5,
            ),
        ],
    ),
    Number(
        id="delta-method-wait",
        title="The delta method by hand",
        given={
            "estimates": [4.2, 1.3],
            "covariance": [[0.5451, -0.1687], [-0.1687, 0.0589]],
            "arrival_rate": 0.08,
        },
        vary=_other_booth,
        parts=("low", "high"),
        truth=_delta_limits,
        also=[partial(_delta_limits, multiple=1.96)],
        lesson="The negative covariance cancels most of what the two variances contribute.",
        hints=[
            "Find the slope of the wait against each parameter, by calculus or by a small step "
            "each way.",
            "With the slopes in an array `g`, the variance is `g @ np.array(covariance) @ g`.",
        ],
        mistakes=[
            Mistake(
                "covariance ignored",
                "You have treated the two estimates as independent. Use the off-diagonal entries "
                "of the matrix too.",
                partial(_delta_limits, cross=0),
            ),
            Mistake(
                "covariance counted once",
                "The covariance appears twice in the matrix, and so twice in the sum.",
                partial(_delta_limits, cross=1),
            ),
            Mistake(
                "variance for standard error",
                "∇wᵀV∇w is a variance. What does 1.96 multiply?",
                partial(_delta_limits, power=1),
            ),
            Mistake(
                "no multiple",
                "Your half-width is one standard error. How many standard errors does 95% need?",
                partial(_delta_limits, multiple=1),
            ),
        ],
    ),
    Choice(
        id="which-bootstrap",
        title="Which bootstrap is which?",
        truth="ad",
        options={
            "a": "Their “basic bootstrap” names the source of the resamples: the data. We call it "
            "nonparametric.",
            "b": "That is the basic *interval*, a way to turn replicates into limits. The report "
            "says that it used percentile limits.",
            "c": "The resamples do not use the family, but each is still fitted with a gamma, and "
            "the wait is computed from that fit.",
            "d": "A gamma has no upper limit. A resample of the data holds only observed values.",
            "e": "More resamples place the limits more precisely. The width comes from having only "
            "47 times.",
        },
        hints=[
            "A bootstrap makes two choices: where resamples come from, and how limits are made.",
            "Follow one resample from being drawn to giving a wait. Where is the gamma used?",
        ],
    ),
    Function(
        id="wait-by-resampling",
        title="Resample the data",
        arguments=("data", "rate", "picks"),
        parts=None,
        cases=_resampling_cases,
        truth=_resampled_waits,
        rtol=5e-4,
        lesson="With 999 rows, the 25th from each end of these would be the 95% limits.",
        hints=[
            "`data[row]` is the resample for one row of `picks`.",
            'Fit it with `cl.fit(resample, "gamma").parameters`, and put *those* into the formula.',
        ],
        mistakes=[
            Mistake(
                "no refit",
                "Every replicate is the same. Fit each resample, not the original data.",
                lambda data, rate, picks: np.full(
                    len(picks), toll_booth.mean_wait(rate, *_fit(data))
                ),
            ),
            Mistake(
                "method of moments",
                "These use each resample's mean and variance. Refit by maximum likelihood, as the "
                "data were fitted.",
                partial(_resampled_waits, estimate=_moments),
            ),
            Mistake(
                "shape and scale swapped",
                "The shape and the scale have changed places in the formula.",
                partial(_resampled_waits, estimate=lambda rows: _fit(rows)[::-1]),
            ),
            Mistake(
                "time in the system",
                "These include the service. The wait is the time in the queue alone.",
                lambda x, rate, picks: _resampled_waits(x, rate, picks) + x[picks].mean(axis=1),
            ),
            Mistake(
                "replicates sorted",
                "The values are right, but keep them in the order of the rows.",
                lambda *arguments: np.sort(_resampled_waits(*arguments)),
            ),
        ],
    ),
    RandomFunction(
        id="parametric-refit",
        title="Resample the fit",
        arguments=("data", "rng"),
        setting=_tag_and_cash,
        parts=("shape", "scale"),
        truth=_parametric_refit,
        features=lambda shapes, scales: {"fitted means": shapes * scales, "shapes": shapes},
        calls=200,
        lesson="Your refits vary as fits to samples from the fitted gamma should.",
        hints=[
            "There are three steps: fit the data, draw from that fit, and fit the draws.",
            "`rng.gamma(shape, scale, size=len(data))` draws the resample.",
        ],
        mistakes=[
            Mistake(
                "resampled the data",
                "That is how the nonparametric bootstrap varies. Here the resample comes from the "
                "fitted distribution.",
                lambda data, rng: _fit(rng.choice(data, len(data))),
            ),
            Mistake(
                "resample too small",
                "Your resample seems to have too few values. It must be the size of `data`, which "
                "is not always 47.",
                partial(_parametric_refit, n=47),
            ),
            Mistake(
                "method of moments",
                "That is how a fit by mean and variance varies. Refit by maximum likelihood.",
                lambda data, rng: _moments(rng.gamma(*_fit(data), len(data))),
            ),
            Mistake(
                "resample too large",
                "A resample of many values makes the fits vary too little. It must be the size of "
                "the data.",
                partial(_parametric_refit, n=1000),
            ),
            Mistake(
                "rate for scale",
                "`rng.gamma` takes the scale, not its reciprocal.",
                partial(_parametric_refit, power=-1),
            ),
            Mistake(
                "drew from the truth",
                "The results match draws from the toll booth's true gamma. In real work that is "
                "unknown. Draw from the fit to `data`.",
                lambda data, rng: _fit(toll_booth.service_times(rng, len(data))),
            ),
        ],
    ),
    Function(
        id="debug-unstable-queue",
        title="An upper limit that is too low",
        arguments=("shapes", "scales", "rate"),
        parts=("low", "high"),
        cases=_unstable_cases,
        truth=_wait_limits,
        lesson="When more than 2.5% of refits are unstable, the interval has no finite upper "
        "limit.",
        hints=[
            "When is the formula negative, and what is the wait really in that case?",
            "What share of the replicates does the flawed function cut from each end?",
        ],
        mistakes=[
            Mistake(
                "both faults left",
                "Both faults are still there. Look at what is filtered out, and at `k`.",
                partial(_wait_limits, unstable="dropped", one_in=20),
            ),
            Mistake(
                "unstable refits dropped",
                "The level is right, but the unstable refits are left out. Their wait is "
                "infinite, so they belong at the top of the sorted list.",
                partial(_wait_limits, unstable="dropped"),
            ),
            Mistake(
                "negative waits kept",
                "The unstable refits count as the shortest waits, so they sort to the wrong end. "
                "The wait in an unstable queue is not negative, and it is not 0.",
                partial(_wait_limits, unstable="negative"),
            ),
            Mistake(
                "90% limits",
                "These are 90% limits. A 95% interval shares its 5% between the two ends.",
                partial(_wait_limits, one_in=20),
            ),
            Mistake(
                "limits interpolated",
                "`np.quantile` interpolates between replicates, and between infinite ones that "
                "gives NaN. Sort them, and take the kth from each end.",
                _interpolated_limits,
            ),
            Mistake(
                "index off by one",
                "Your lower limit is one place too high. Python counts from 0, so the kth "
                "smallest is not at index k.",
                partial(_wait_limits, shift=1),
            ),
        ],
    ),
    Number(
        id="timings-or-runs",
        title="Timings or runs?",
        runs=("timings",),
        given={
            "pilot_timings": 40,
            "pilot_error": 0.7,
            "run_sd": 3.0,
            "timing_cost": 2.0,
            "run_cost": 0.25,
            "budget": 1000,
        },
        vary=lambda rng: {
            "pilot_error": rng.integers(50, 95) / 100,
            "run_sd": rng.integers(20, 45) / 10,
            "budget": 100 * rng.integers(6, 16),
        },
        parts=("timings", "standard error"),
        truth=_plan,
        points=2,
        lesson="Most of the money is spent on data, although runs are far cheaper.",
        hints=[
            "The variance is a/n + b/R. The pilot gives you a, and b is the variance of one run.",
            "The budget determines R once n is chosen. Set the derivative to zero, or try every n.",
        ],
        mistakes=[
            Mistake(
                "money split evenly",
                "That spends half on each. Would moving a little money one way lower the variance?",
                partial(_plan, share=0.5),
            ),
            Mistake(
                "pilot's error taken for one timing's",
                "`pilot_error` comes from all the pilot's timings. What would it be from n?",
                lambda p: _plan(p, input_sd=p.pilot_error),
            ),
            Mistake(
                "errors made equal",
                "That makes the two sources of error equal, which is not the same as minimising "
                "their total. One of them is cheaper to reduce.",
                _plan_with_equal_errors,
            ),
            Mistake(
                "standard errors added",
                "You have added the two standard errors. Add the variances, and then take the "
                "square root.",
                _plan_with_errors_added,
            ),
            Mistake(
                "variance for standard error",
                "Your second number is the variance.",
                lambda p: np.array(_plan(p)) ** [1, 2],
            ),
        ],
    ),
]
