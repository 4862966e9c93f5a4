"""Fitted input models."""

import numpy as np

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample
from course_lib.models import toll_booth
from course_lib.models.distributions import lognormal

REFITS = 199  # fewer than the library's default, to save time


def section():
    def study(easy, model, draw, family, quantity, truth):
        def delta(x, _):
            fitted = cl.fit(x, family)
            return fitted.band(quantity) if as_band else fitted.interval(quantity)

        def by(kind):
            def make(x, rng):
                refits = cl.fit(x, family).bootstrap(kind, resamples=REFITS, rng=rng)
                return refits.band(quantity) if as_band else refits.interval(quantity)

            return Method(kind, make, default=kind == "nonparametric")

        as_band = np.ndim(truth) > 0
        methods = [Method("delta", delta, default=True), by("nonparametric"), by("parametric")]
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
    poisson = [Method("delta, by `fit_likelihood`", own_likelihood, default=True)]
    studies = [
        study(EASY, "mean of a gamma, 100 times", times(100), "gamma", np.prod, shape * scale),
        Study(EASY, "Poisson rate, 50 counts", lambda rng: rng.poisson(3, 50), 3, poisson, 500),
        wait(0.1),
        wait(0.15),
        study(HARD, "shape of a gamma, 10 times", times(10), "gamma", "shape", shape),
        study(HARD, wrong_family, sample(skewed, 200), "exponential", "scale", skewed.mean),
        study(
            HARD,
            "mean of 150 lognormal values, fitted as gamma",
            sample(lognormal(), 150),
            "gamma",
            np.prod,
            lognormal().mean,
        ),
    ]
    note = (
        "`fit(...)`, by the delta method or by either kind of `.bootstrap`, from "
        f"{REFITS} resamples. A band is judged at one point, which is all that it claims. The "
        "bootstrap of `fit_likelihood` finds its limits in the same way, and is too slow to repeat."
    )
    return Section(10, "A fitted input model", note, studies)
