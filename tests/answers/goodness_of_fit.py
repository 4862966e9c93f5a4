import math
import random
from bisect import bisect_left
from itertools import pairwise
from statistics import NormalDist

import numpy as np
from scipy import integrate, stats
from statsmodels.stats.diagnostic import anderson_statistic

import course_lib as cl

COUNTS = [6, 15, 13, 8, 11, 5, 8, 14]
LANE = [5.3, 3.1, 9.8, 4.4, 6.1, 2.6, 4.9, 15.2, 3.8, 7.0]
LANE += [4.1, 5.7, 3.4, 11.9, 4.6, 6.6, 2.2, 8.3, 5.1, 3.9]


def a_squared_by_loop(data, cdf, weight=lambda i: 2 * i + 1, partner=lambda i: -1 - i):
    x, total = sorted(data), 0.0
    for i in range(len(x)):
        total += weight(i) * (math.log(cdf(x[i])) + math.log(1 - cdf(x[partner(i)])))
    return -len(x) - total / len(x)


def a_squared_in_one_pass(data, cdf):
    data.sort()
    n, u = len(data), np.clip(cdf(list(data)), 1e-10, 1 - 1e-10)
    i = np.arange(1, n + 1)
    return -n - ((2 * i - 1) @ np.log(u) + (2 * (n - i) + 1) @ np.log1p(-u)) / n


def a_squared_by_integral(data, cdf):
    n, edges = len(data), [0, *sorted(cdf(data)), 1]
    return n * sum(
        integrate.quad(lambda u, c=i / n: (c - u) ** 2 / (u * (1 - u)), a, b)[0]
        for i, (a, b) in enumerate(pairwise(edges))
    )


def a_squared_by_statsmodels(data, cdf):
    return anderson_statistic(cdf(data), stats.uniform, fit=False)


def lane_statistics():
    gamma, normal = stats.gamma(*stats.gamma.fit(LANE, floc=0)), stats.norm(*stats.norm.fit(LANE))
    return [a_squared_by_statsmodels(LANE, model.cdf) for model in (gamma, normal)]


def w_squared(u):
    n = len(u)
    return 1 / (12 * n) + sum((v - (2 * i + 1) / (2 * n)) ** 2 for i, v in enumerate(sorted(u)))


def null_draw_by_loop(n, mean, sd, rng, refit=True):
    sample = [random.gauss(mean, sd) for _ in range(n)]
    model = NormalDist(np.mean(sample), np.std(sample, ddof=1)) if refit else NormalDist(mean, sd)
    return w_squared([model.cdf(x) for x in sample])


def null_draw_by_library(n, mean, sd, rng):
    sample = rng.normal(mean, sd, n)
    return w_squared(cl.fit(sample, "normal").cdf(sample))


def p_by_ranking(data, resamples):
    gaps = [
        cl.Empirical(x / x.mean()).distance(lambda x: 1 - np.exp(-x)) for x in [data, *resamples]
    ]
    return stats.rankdata(np.negative(gaps), "max")[0] / len(gaps)


def p_at_once(data, resamples):
    table, n = np.sort(np.vstack([data, resamples])), len(data)
    u = stats.expon.cdf(table / table.mean(axis=1)[:, None])
    gaps = abs(u - (np.arange(n) + 0.5) / n).max(axis=1)  # D, less the constant 1/(2n)
    return np.mean(gaps >= gaps[0])


def exponential_statistics(table):
    return [w_squared((1 - np.exp(-row / row.mean())).tolist()) for row in table]


def power_by_p_values(studies, null_samples, level):
    null = sorted(exponential_statistics(null_samples))
    places = [1 + len(null) - bisect_left(null, w) for w in exponential_statistics(studies)]
    return sum(place / (len(null) + 1) <= level for place in places) / len(studies)


def power_by_share_of_hits(studies, null_samples, level):
    null = np.array(exponential_statistics(null_samples))
    return np.mean([np.mean(null >= w) <= level for w in exponential_statistics(studies)])


def power_by_percentile(studies, null_samples, level):
    critical = np.percentile(exponential_statistics(null_samples), 100 * (1 - level))
    return np.mean(np.array(exponential_statistics(studies)) > critical)


def power_by_critical_value(studies, null_samples, level):
    critical = sorted(exponential_statistics(null_samples))[-round(level * (len(null_samples) + 1))]
    return np.mean(np.array(exponential_statistics(studies)) > critical)


RIGHT = {
    "p-value-from-resamples": [0.3, np.float64(6) / 20],
    "chi-square-cells": [tuple(stats.chisquare(COUNTS, ddof=2)), (10, 0.0752)],
    "reading-a-qq-plot": ["C", "(c)"],
    "kolmogorov-smirnov": [
        lambda data, cdf: stats.kstest(data, cdf, method="asymp").statistic,
        lambda data, cdf: cl.Empirical(data).distance(cdf),
    ],
    "anderson-darling": [
        a_squared_by_loop,
        a_squared_in_one_pass,
        a_squared_by_integral,
        a_squared_by_statsmodels,
        lambda data, cdf: round(a_squared_by_loop(data, cdf), 4),
    ],
    "gamma-or-normal": [lane_statistics(), [float(f"{a:.3g}") for a in lane_statistics()]],
    "meaning-of-p": ["E, B", ["b", "e"]],
    "refitted-null-draw": [null_draw_by_loop, null_draw_by_library],
    "debug-refit": [p_by_ranking, p_at_once],
    "power-of-a-test": [power_by_p_values, power_by_critical_value],
}

WRONG = {
    "p-value-from-resamples": [(5 / 19, "hits over B"), (0.25, "1 added below only")],
    "chi-square-cells": [(tuple(stats.chisquare(COUNTS)), "fitting ignored")],
    "anderson-darling": [
        (lambda x, cdf: a_squared_by_loop(x, cdf, lambda i: 2 * i - 1), "weights counted from 0"),
        (lambda x, cdf: a_squared_by_loop(x, cdf, partner=lambda i: i), "second term not reversed"),
        (
            lambda x, cdf: a_squared_by_loop(x, cdf, partner=lambda i: -i),
            "reversed index off by one",
        ),
        (lambda x, cdf: a_squared_by_loop(set(x), cdf), "ties merged"),
        (lambda x, cdf: anderson_statistic(x), "cdf ignored"),
        (lambda x, cdf: stats.cramervonmises(x, cdf).statistic, "Cramér–von Mises"),
    ],
    "refitted-null-draw": [
        (lambda n, mean, sd, rng: null_draw_by_loop(n, mean, sd, rng, refit=False), "no refit"),
        (lambda n, *rest: null_draw_by_library(n, *rest) - 1 / (12 * n), "constant left out"),
    ],
    "debug-refit": [
        (lambda x, rows: p_at_once(x, rows) * (1 + 1 / len(rows)), "1 added above only")
    ],
    "power-of-a-test": [
        (power_by_share_of_hits, "hits over B"),
        (power_by_percentile, "critical value interpolated"),
    ],
}


def simulated_null(n, mean, sd):
    """With no closed form, this is from standard normals, and ten times the test's draws."""
    u = stats.norm.cdf(stats.zscore(np.sort(np.random.default_rng(2).normal(size=(200_000, n))), 1))
    values = 1 / (12 * n) + np.sum((u - np.arange(1, 2 * n, 2) / (2 * n)) ** 2, axis=1)
    return {"statistics": (values.mean(), values.std())}


EXACT = {"refitted-null-draw": simulated_null}
