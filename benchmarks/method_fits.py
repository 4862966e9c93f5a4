"""The sections of `benchmarks.methods` that fit a model: inputs, regression and metamodels."""

import numpy as np
from scipy import special

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample, series
from course_lib.models import toll_booth
from course_lib.models.distributions import lognormal
from course_lib.models.queue_length import CURVE_START, QueueLength, queue_curve

REFITS = 199  # fewer than the library's defaults, to save time


def fits():
    def study(easy, model, draw, family, quantity, truth):
        def delta(x, _):
            fitted = cl.fit(x, family)
            return fitted.band(quantity) if as_band else fitted.interval(quantity)

        def by(kind):
            def make(x, rng):
                refits = cl.fit(x, family).bootstrap(kind, resamples=REFITS, rng=rng)
                return refits.band(quantity) if as_band else refits.interval(quantity)

            return Method(kind, make)

        as_band = np.ndim(truth) > 0
        methods = [Method("delta", delta), by("nonparametric"), by("parametric")]
        return Study(easy, model, draw, truth, methods, 500)

    def wait(rate):
        model, truth = (
            f"band for the toll wait at λ = {rate}, 47 times",
            toll_booth.mean_wait([rate]),
        )
        draw = toll_booth.service_times
        return study(HARD, model, draw, "gamma", lambda p: toll_booth.mean_wait(rate, *p), truth)

    def times(n):
        return lambda rng: toll_booth.service_times(rng, n)

    def own_likelihood(counts, _):
        return cl.fit_likelihood(counts, lambda p, x: x * np.log(p[0]) - p[0], [1]).interval("p[0]")

    shape, scale, skewed = toll_booth.SHAPE, toll_booth.SCALE, lognormal(1.5)
    wrong_family = "mean of 200 lognormal values, σ = 1.5, fitted as exponential"
    poisson = [Method("delta, by `fit_likelihood`", own_likelihood)]
    studies = [
        study(EASY, "mean of a gamma, 100 times", times(100), "gamma", np.prod, shape * scale),
        Study(EASY, "Poisson rate, 50 counts", lambda rng: rng.poisson(3, 50), 3, poisson, 500),
        wait(0.1),
        wait(0.15),
        study(HARD, "shape of a gamma, 10 times", times(10), "gamma", "shape", shape),
        study(HARD, wrong_family, sample(skewed, 200), "exponential", "scale", skewed.mean),
    ]
    note = (
        "`fit(...)`, by the delta method or by either kind of `.bootstrap`, from "
        f"{REFITS} resamples. A band is judged at one point, which is all that it claims. The "
        "bootstrap of `fit_likelihood` finds its limits in the same way, and is too slow to repeat."
    )
    return Section("A fitted input model", note, studies)


def regressions():
    def line(easy, model, noise):
        x = np.linspace(-1, 1, 30)
        slope = [Method("slope", lambda y, _: cl.least_squares(x, y).interval("x1"))]
        return Study(easy, model, lambda rng: 1 + 2 * x + noise(rng, x), 2, slope, 2000)

    def logistic(easy, runs):
        def draw(rng):
            return rng.random(runs) < special.expit(x - 1)

        def chance(y, _):
            return cl.logistic_regression(x, y).probability_interval([1])

        x = np.repeat(np.linspace(-2, 2, 5), runs // 5)
        slope = Method("slope", lambda y, _: cl.logistic_regression(x, y).interval("x1"))
        methods = [slope, Method("probability at x = 1", chance, special.expit(0))]
        return Study(easy, f"log odds x − 1, {runs} runs", draw, 1, methods, 400)

    studies = [
        line(EASY, "line, 30 runs, normal noise", lambda rng, x: rng.normal(size=len(x))),
        line(HARD, "line, 30 runs, noise of sd x²", lambda rng, x: rng.normal(0, x**2)),
        line(HARD, "line, 30 runs, AR(1) noise, φ = 0.7", lambda rng, x: series(0.7, len(x))(rng)),
        logistic(EASY, 200),
        logistic(HARD, 15),
    ]
    return Section("Regression", "`least_squares` and `logistic_regression`.", studies)


def metamodels():
    def study(easy, model, runs, ticks, curve, start, repeats):
        def draw(rng):
            return cl.fit_metamodel(loads, QueueLength(ticks).run(rng, loads), curve, start)

        loads = np.repeat(np.linspace(0.1, 0.8, 8), runs)
        return Study(easy, f"{model}, {runs} runs a load", draw, None, methods, repeats)

    def band(name, at):
        options = dict(method=name, simultaneous=len(at) > 1, resamples=REFITS)
        label = f"{name}, simultaneous" if len(at) > 1 else name
        truth = QueueLength().exact_mean(at)
        return Method(label, lambda model, rng: model.band(at, rng=rng, **options), truth)

    def straight(load, a, b, c):
        return a + b * load, c

    methods = [band(name, [0.7]) for name in ("bootstrap-t", "percentile", "asymptotic")]
    methods += [band(name, np.linspace(0.1, 0.8, 15)) for name in ("bootstrap-t", "asymptotic")]
    studies = [
        study(EASY, "5,000 ticks a run", 5, 5000, queue_curve, CURVE_START, 400),
        study(HARD, "1,000 ticks a run", 2, 1000, queue_curve, CURVE_START, 300),
        study(HARD, "a straight line fitted", 5, 5000, straight, (0, 4, 1), 100),
    ]
    note = (
        f"`fit_metamodel(...).band`, by its `method`, from {REFITS} resamples: the mean number in "
        "an M/M/1 queue, run at 8 loads from 0.1 to 0.8. A pointwise band is judged at load 0.7. "
        "A simultaneous one must hold at all of 15 loads."
    )
    return Section("A curve", note, studies)
