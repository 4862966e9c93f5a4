"""Quantiles of each kind of output, and their differences."""

import math

import numpy as np
from scipy import stats

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.methods.quantiles.differences import quantile_difference
from course_lib.models.delay_quantiles import delay_quantile
from course_lib.models.queue import mm1


def independent(easy, name, distribution, n, q):
    methods = [
        Method("quantile_interval", lambda x, _: cl.quantile_interval(x, q), default=True),
    ]
    model = f"{name}, n = {n}, q = {q}"
    return Study(
        easy, model, lambda rng: distribution.rvs(n, rng), distribution.ppf(q), methods, 2000
    )


def within_runs(easy, load, runs, customers, q):
    def as_rows(days, _):
        return cl.quantile_interval(days.ravel(), q)

    return Study(
        easy,
        f"M/M/1 at load {load}, {runs} runs of {customers}, q = {q}",
        lambda rng: mm1(load).run(customers, runs=runs, rng=rng).delays,
        delay_quantile(load, q, customers),
        [
            Method("pooled_quantile", lambda days, _: cl.pooled_quantile(days, q), default=True),
            Method("quantile_interval on the rows", as_rows, misused=True, repeats=200),
        ],
        1000,
    )


def long_run(easy, load, n, q):
    return Study(
        easy,
        f"M/M/1 at load {load}, one run of {n:,}, q = {q}",
        lambda rng: mm1(load).run(n, rng=rng).delays,
        delay_quantile(load, q),
        [
            Method(
                "steady_state_quantile", lambda x, _: cl.steady_state_quantile(x, q), default=True
            )
        ],
        1000,
    )


def level(load, customers, q):
    """The number in the system is geometric: P(at most k) = 1 − load^(k + 1)."""

    def draw(rng):
        path = mm1(load).run(customers, rng=rng).path()
        return {"time": path.times, "number": path.levels}

    def make(log, _):
        return cl.analyze(log, "number", time="time", level=True, quantile=q).interval()

    return Study(
        HARD,
        f"number in an M/M/1 system over time, load {load}, {customers:,} customers, q = {q}",
        draw,
        math.ceil(math.log(1 - q) / math.log(load)) - 1,
        [Method("analyze, level", make, default=True)],
        500,
    )


def two_systems(easy, name, a, b, correlation, n, q):
    """Outputs with distributions `a` and `b`, made from normal inputs with this correlation."""

    def draw(rng):
        z = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], n)
        u = stats.norm.cdf(z.T)
        return a.ppf(u[0]), b.ppf(u[1])

    def paired(runs, _):
        labels = np.repeat(["a", "b"], n)
        found = cl.analyze(
            np.concatenate(runs), group=labels, kind="independent", paired=True, quantile=q
        )
        return found.differences["a", "b"]

    def unpaired(runs, _):
        return quantile_difference(*(cl.quantile_interval(each, q) for each in runs))

    methods = [Method("analyze, paired", paired, default=True), Method("unpaired", unpaired)]
    model = f"difference of {name}, correlation {correlation}, n = {n}, q = {q}"
    return Study(easy, model, draw, a.ppf(q) - b.ppf(q), methods, 1000)


def section():
    gamma, slower, counts = stats.gamma(3), stats.gamma(3, scale=1.2), stats.poisson(3.15)
    studies = [
        independent(EASY, "gamma", gamma, 200, 0.95),
        independent(HARD, "gamma", gamma, 50, 0.99),
        independent(HARD, "Poisson counts", counts, 100, 0.9),
        within_runs(EASY, 0.5, 100, 50, 0.9),
        within_runs(HARD, 0.8, 100, 100, 0.95),
        within_runs(HARD, 0.8, 5, 400, 0.95),
        long_run(EASY, 0.5, 20_000, 0.9),
        long_run(HARD, 0.8, 30_000, 0.95),
        long_run(HARD, 0.9, 5000, 0.99),
        level(0.7, 10_000, 0.9),
        two_systems(EASY, "two gammas", slower, gamma, 0, 200, 0.9),
        two_systems(EASY, "two gammas", slower, gamma, 0.98, 200, 0.9),
        two_systems(HARD, "equal Poisson counts", counts, counts, 0.99, 400, 0.9),
    ]
    note = (
        "`quantile_interval`, `pooled_quantile`, `steady_state_quantile`, and `analyze` with "
        "`quantile=`. For a queue the output is the delay, unless the row says otherwise. A limit "
        "that the data cannot give is infinite. The intervals for dependent values are widened, "
        "so with enough data they cover more than 95%."
    )
    return Section(15, "A quantile", note, studies)
