"""Least squares and logistic regression."""

import numpy as np
from scipy import special

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, series


def section():
    def line(easy, model, noise):
        x = np.linspace(-1, 1, 30)
        slope = [
            Method("slope", lambda y, _: cl.least_squares(x, y).interval("x1"), default=True),
            Method(
                "slope, HC3", lambda y, _: cl.least_squares(x, y, uneven_noise=True).interval("x1")
            ),
        ]
        return Study(easy, model, lambda rng: 1 + 2 * x + noise(rng, x), 2, slope, 2000)

    def logistic(easy, runs):
        def draw(rng):
            return rng.random(runs) < special.expit(x - 1)

        def chance(y, _):
            return cl.logistic_regression(x, y).probability_interval([1])

        x = np.repeat(np.linspace(-2, 2, 5), runs // 5)
        slope = Method(
            "slope", lambda y, _: cl.logistic_regression(x, y).interval("x1"), default=True
        )
        methods = [slope, Method("probability at x = 1", chance, special.expit(0), default=True)]
        return Study(easy, f"log odds x − 1, {runs} runs", draw, 1, methods, 400)

    studies = [
        line(EASY, "line, 30 runs, normal noise", lambda rng, x: rng.normal(size=len(x))),
        line(HARD, "line, 30 runs, noise of sd x²", lambda rng, x: rng.normal(0, x**2)),
        line(HARD, "line, 30 runs, AR(1) noise, φ = 0.7", lambda rng, x: series(0.7, len(x))(rng)),
        logistic(EASY, 200),
        logistic(HARD, 15),
    ]
    note = "`least_squares` and `logistic_regression`. HC3 is `uneven_noise=True`."
    return Section(13, "Regression", note, studies)
