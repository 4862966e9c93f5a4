"""The mean of independent runs."""

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample, series
from course_lib.models.autoregressive import AR1
from course_lib.models.distributions import exponential, lognormal, normal, rare_event


def in_turn(rng):
    return AR1(0.8).run(100, runs=2, rng=rng).T.ravel()


def wander(rng):
    return AR1(0.99, sd=0.25).run(2000, rng=rng) + rng.normal(size=2000)


def section():
    methods = [
        Method(name, lambda x, _, name=name: cl.mean_interval(x, method=name), default=name == "t")
        for name in ("t", "z", "chebyshev")
    ]
    cases = [
        (EASY, "10 normal values", normal(), 10),
        (EASY, "200 exponential values", exponential(), 200),
        (HARD, "20 lognormal values, σ = 1", lognormal(), 20),
        (HARD, "100 lognormal values, σ = 2", lognormal(2), 100),
        (HARD, "100 values of 0 or 1, p = 0.01", rare_event(), 100),
    ]
    studies = [Study(easy, name, sample(d, n), d.mean, methods, 2000) for easy, name, d, n in cases]
    studies.append(Study(HARD, "1,000 AR(1) values, φ = 0.9", series(0.9, 1000), 0, methods, 2000))
    turns = "2 stations in turn, 100 AR(1) values each, φ = 0.8"
    studies.append(Study(HARD, turns, in_turn, 0, methods, 1000))
    studies.append(Study(HARD, "2,000 normal values on a slow wander", wander, 0, methods, 1000))
    return Section(5, "The mean of independent runs", "`mean_interval`, by its `method`.", studies)
