"""The models and methods that `benchmarks.methods` measures: a section for each table."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import course_lib as cl
from course_lib.models.autoregressive import AR1
from course_lib.models.distributions import exponential, lognormal, normal, rare_event, uniform
from course_lib.models.inventory import POLICIES, Inventory, run_policies
from course_lib.models.queue import mm1

EASY, HARD = True, False
RESAMPLES = 1999  # fewer than the library's default, to save time
SHOP = cl.Shop()


class Method(NamedTuple):
    label: str
    make: Callable  # (data, rng) -> an interval, or several that must all hold
    truth: Any = None  # if it aims at something other than its study's truth


class Study(NamedTuple):
    easy: bool
    model: str
    draw: Callable  # rng -> data
    truth: Any
    methods: list[Method]
    repeats: int


class Section(NamedTuple):
    title: str
    note: str
    studies: list[Study]


def sample(distribution, n):
    return lambda rng: distribution.draw(rng, n)


def series(phi, n):
    return lambda rng: AR1(phi).run(n, rng=rng)


def means():
    methods = [
        Method(name, lambda x, _, name=name: cl.mean_interval(x, method=name))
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
    return Section("The mean of independent runs", "`mean_interval`, by its `method`.", studies)


def stopping():
    def study(easy, name, simulate, truth, half_width, repeats):
        def by(rule):
            options = dict(half_width=half_width, rule=rule, progress=False)
            return Method(rule, lambda seed, _: cl.run_until(simulate, rng=seed, **options))

        model, methods = f"{name}, to ±{half_width}", [by("safe"), by("textbook")]
        return Study(easy, model, lambda rng: int(rng.integers(2**63)), truth, methods, repeats)

    def rare_cost(rng):
        return rng.normal() + 20 * (rng.random() < 0.01)

    studies = [
        study(EASY, "exponential", lambda rng: rng.exponential(), 1, 0.15, 1000),
        study(HARD, "lognormal, σ = 1", lambda rng: rng.lognormal(), lognormal().mean, 0.3, 400),
        study(HARD, "0 or 1, p = 0.01", lambda rng: rng.random() < 0.01, 0.01, 0.01, 500),
        study(HARD, "normal, plus 20 in 1% of runs", rare_cost, 20 * 0.01, 0.25, 200),
    ]
    return Section("Running to a precision", "`run_until`, by its `rule`.", studies)


def bootstraps():
    def study(easy, model, draw, statistic, truth):
        def resampled(rng):
            return cl.bootstrap(draw(rng), statistic, resamples=RESAMPLES, rng=rng)

        return Study(easy, model, resampled, truth, methods, 1000)

    def days(n):
        def draw(rng):
            made = SHOP.days(n, rng)
            return made.total_time, made.customers

        return draw

    def ratio(totals, counts, axis):
        return totals.sum(axis) / counts.sum(axis)

    methods = [
        Method(name, lambda result, _, name=name: result.interval(method=name))
        for name in ("bca", "percentile", "basic")
    ]
    skewed, per_customer = lognormal(), SHOP.time_per_customer
    studies = [
        study(EASY, "mean of 100 normal values", sample(normal(), 100), np.mean, 0),
        study(HARD, "mean of 20 lognormal values", sample(skewed, 20), np.mean, skewed.mean),
        study(EASY, "median of 101 normal values", sample(normal(), 101), np.median, 0),
        study(HARD, "median of 15 lognormal values", sample(skewed, 15), np.median, 1),
        study(EASY, "the shop's time per customer, 100 days", days(100), ratio, per_customer),
        study(HARD, "the shop's time per customer, 10 days", days(10), ratio, per_customer),
        study(HARD, "upper end, by the maximum of 50 uniforms", sample(uniform(), 50), np.max, 1),
    ]
    note = f"`bootstrap(...).interval`, by its `method`, from {RESAMPLES:,} resamples."
    return Section("Any statistic", note, studies)


def distribution_bands():
    def gap(values, _):
        edf = cl.Empirical(values)
        distance, reach = edf.distance(special.ndtr), edf.band()
        return cl.Interval(distance, distance - reach, distance + reach, 0.95, edf.n, "DKW")

    methods = [Method("DKW bound", gap)]
    studies = [
        Study(EASY, "cdf of 100 normal values", sample(normal(), 100), 0, methods, 2000),
        Study(HARD, "cdf of 100 AR(1) values, φ = 0.9", series(0.9, 100), 0, methods, 2000),
    ]
    note = "`Empirical.band`. It is right only if it holds the true cdf everywhere."
    return Section("A whole distribution", note, studies)


def long_runs():
    def study(easy, load, n, repeats, backlog=0):
        queue = mm1(load, busy_until=backlog)

        def replications(_, rng):
            return cl.replication_deletion(queue.run(n // 10, runs=10, rng=rng).delays, n // 100)

        methods = [
            Method("`steady_state`", lambda x, _: cl.steady_state(x)),
            Method("`batch_means`", lambda x, _: cl.batch_means(x)),
            Method("`regenerative`", lambda x, _: cl.regenerative(*cl.cut_into_cycles(x, x == 0))),
            Method("`replication_deletion`", replications),
            Method("`mean_interval`", lambda x, _: cl.mean_interval(x)),
        ]
        model = f"load {load}, {n:,} customers" + f", {backlog} of work at the start" * (
            backlog > 0
        )
        truth = queue.mean_delay
        return Study(easy, model, lambda rng: queue.run(n, rng=rng).delays, truth, methods, repeats)

    studies = [
        study(EASY, 0.5, 20_000, 1000),
        study(HARD, 0.9, 100_000, 500),
        study(HARD, 0.9, 5000, 1000),
        study(HARD, 0.5, 5000, 1000, backlog=100),
    ]
    note = (
        "The mean delay in an M/M/1 queue with mean service time 1. A backlog is work that is "
        "waiting at the start. `replication_deletion` shares "
        "the customers among 10 runs, and deletes a tenth of each. `mean_interval` is here to show "
        "the cost of ignoring correlation."
    )
    return Section("A long-run mean", note, studies)


def differences():
    def two(first, second):
        return lambda rng: (first(rng), second(rng))

    def costs(policies, common):
        return lambda rng: run_policies(rng, 5, policies, common=common)

    def gaps(label, **options):
        def make(runs, _):
            found = cl.simultaneous_intervals(runs, **options)
            return [found[pair] for pair in pairs]

        pairs = [(a, b) for i, a in enumerate(POLICIES) for b in POLICIES[:i]]
        pairs = [(a, b) for a, b in pairs if options.get("control", b) == b]
        return Method(label, make, [exact[a] - exact[b] for a, b in pairs])

    def two_policies(rng):
        return tuple(costs(POLICIES[2:4], True)(rng).values())

    def lognormals(rng):
        return [scale * (lognormal().draw(rng, 10) - lognormal().mean) for scale in (1, 2, 4)]

    exact = {policy: Inventory(*policy).exact_cost for policy in POLICIES}
    welch = Method("Welch", lambda pair, _: cl.difference_interval(*pair))
    paired = Method("paired", lambda pair, _: cl.difference_interval(*pair, paired=True))
    uneven = two(lambda rng: rng.normal(0, 3, 8), sample(normal(), 30))
    skewed = two(sample(lognormal(), 10), sample(normal(), 30))
    gap = exact[POLICIES[2]] - exact[POLICIES[3]]
    apart = [gaps("bonferroni"), gaps("with a control", control=POLICIES[0])]
    apart.append(gaps("separate", method="separate"))
    common = [gaps("bonferroni, paired", paired=True)]
    every = [Method("bonferroni", lambda runs, _: cl.simultaneous_intervals(runs).values())]
    studies = [
        Study(EASY, "8 normal values with sd 3, less 30 with sd 1", uneven, 0, [welch], 2000),
        Study(EASY, "2 stock policies, 5 common runs", two_policies, gap, [paired, welch], 1000),
        Study(HARD, "10 lognormal values, less 30 normal", skewed, lognormal().mean, [welch], 2000),
        Study(EASY, "5 stock policies, 5 runs each", costs(POLICIES, False), None, apart, 500),
        Study(EASY, "5 stock policies, 5 common runs", costs(POLICIES, True), None, common, 500),
        Study(HARD, "3 lognormals of unequal spread, 10 runs each", lognormals, 0, every, 1000),
    ]
    note = (
        "`difference_interval` for two systems, and `simultaneous_intervals` for more. A set of "
        'intervals is right only if all of them are, which "separate" does not claim. Common runs '
        "use common random numbers."
    )
    return Section("Differences between systems", note, studies)


def analyses():
    def analysed(columns, _):
        result = cl.analyze(columns)
        return replace(result.interval(), warnings=result.warnings)

    def column(draw):
        return lambda rng: {"output": draw(rng)}

    def customers(rng):
        days = [SHOP.visits(rng) for _ in range(30)]
        stays = [day.departures - day.arrivals for day in days]
        return {"run": np.repeat(range(30), [*map(len, stays)]), "stay": np.concatenate(stays)}

    methods, stay = [Method("`analyze`", analysed)], SHOP.time_per_customer
    studies = [
        Study(EASY, "100 independent values", column(series(0, 100)), 0, methods, 1000),
        Study(EASY, "one run of 10,000, φ = 0.9", column(series(0.9, 10_000)), 0, methods, 500),
        Study(EASY, "every customer of 30 labelled days", customers, stay, methods, 500),
        Study(HARD, "one run of 100, φ = 0.9", column(series(0.9, 100)), 0, methods, 1000),
        Study(HARD, "one run of 100, φ = 0.2", column(series(0.2, 100)), 0, methods, 1000),
    ]
    note = "`analyze`, left to work out the kind of output: AR(1) values, or the shop's customers."
    return Section("Output of unknown kind", note, studies)
