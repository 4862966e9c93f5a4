"""Control variates, and intervals from pairs and from sets of points."""

import numpy as np
from scipy.stats import qmc

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.models import first_customers, project
from course_lib.models.autoregressive import AR1

SETS = 8


def plain(rng, n):
    return cl.mean_interval(project.finish(rng.random((n, 5))))


def antithetic(rng, n):
    u = rng.random((n // 2, 5))
    return cl.mean_interval((project.finish(u) + project.finish(1 - u)) / 2)


def controlled(rng, n):
    u = rng.random((n, 5))
    return cl.control_variates(project.finish(u), project.task_days(u), project.MEAN_DAYS)


def conditioned(rng, n):
    return cl.mean_interval(project.expected_finish(rng.random((n, 5))))


def in_sets(points):
    def study(rng, n):
        return cl.mean_interval(
            [project.finish(points(rng, n // SETS)).mean() for _ in range(SETS)]
        )

    return study


def strata_of_d(rng, n):
    u = rng.random((n, 5))
    u[:, 3] = (np.arange(n) + u[:, 3]) / n
    return u


# Each makes one interval for the project from a budget of n runs.
ON_THE_PROJECT = {
    "plain": plain,
    "antithetic pairs": antithetic,
    "control variates": controlled,
    "conditioning": conditioned,
    "task D stratified": in_sets(strata_of_d),
    "Latin hypercube": in_sets(lambda rng, n: qmc.LatinHypercube(5, rng=rng).random(n)),
    "Sobol' points": in_sets(lambda rng, n: qmc.Sobol(5, rng=rng).random(n)),
}


def queue(n):
    def draw(rng):
        runs = first_customers.simulate(n, rng)
        return runs.delay, [runs.service, runs.gap], [1, 1 / 0.9]

    return draw


def exponential_of_uniform(n, stated=0.5):
    return lambda rng: (np.exp(u := rng.random(n)), u, stated)


def squares(rng):
    x = rng.exponential(size=100)
    return x**2, x, 1


def correlated(rng):
    control = rng.normal(size=500)
    return control + AR1(0.8).run(500, rng=rng), control, 0


def section():
    contest = [
        Method(name, lambda _, rng, make=make: make(rng, 1024), default=make is controlled)
        for name, make in ON_THE_PROJECT.items()
    ]
    methods = [Method("control variates", lambda data, _: cl.control_variates(*data), default=True)]
    delay, growth = first_customers.mean_delay(), np.e - 1
    cases = [
        (EASY, "500 runs of a queue's first 50 customers, two controls", queue(500), delay),
        (HARD, "50 runs of the same queue, two controls", queue(50), delay),
        (EASY, "exp(U) with control U, 200 runs", exponential_of_uniform(200), growth),
        (HARD, "exp(U) with control U, 10 runs", exponential_of_uniform(10), growth),
        (
            HARD,
            "exp(U), 200 runs, mean of U given as 0.6",
            exponential_of_uniform(200, 0.6),
            growth,
        ),
        (HARD, "X² with exponential control X, 100 runs", squares, 2),
        (HARD, "a control plus AR(1) noise, φ = 0.8, 500 values", correlated, 0),
    ]
    name = "a project of five tasks, 1,024 runs"
    studies = [Study(EASY, name, lambda _: None, project.mean_finish(), contest, 1000)]
    studies += [Study(*case, methods, 1000) for case in cases]
    wrong = (
        "The stated mean is one standard error from the true one. The runs cannot show so small a "
        "fault, but it is large beside the narrow interval. A control's mean must be exact."
    )
    name = "exp(U), 200 runs, mean of U given as 0.52"
    studies.append(
        Study(HARD, name, exponential_of_uniform(200, 0.52), growth, methods, 1000, wrong)
    )
    note = (
        f"`control_variates`. The project's other rows use `mean_interval`: on the means of pairs, "
        f"on conditional means, or on the means of {SETS} independent sets of points."
    )
    return Section(16, "Variance reduction", note, studies)
