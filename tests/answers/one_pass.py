import itertools
import math
import statistics
from fractions import Fraction

import numpy as np
from scipy import stats
from statsmodels.stats.weightstats import DescrStatsW

import course_lib as cl


def by_recursion_for_s2(values):
    mean, variance = next(values), 0
    for j, x in enumerate(values, start=1):
        old, mean = mean, mean + (x - mean) / (j + 1)
        variance = (1 - 1 / j) * variance + (j + 1) * (mean - old) ** 2
    return [mean, variance]


def by_shifted_sums(values):
    origin, n, total, squares = next(values), 1, 0, 0
    for x in values:
        n, total, squares = n + 1, total + (x - origin), squares + (x - origin) ** 2
    return origin + total / n, (squares - total**2 / n) / (n - 1)


def by_library(values):
    running = cl.RunningStats()
    running.extend(values)
    return np.array([running.mean, running.variance()])


def by_sums(values, formula, kind=float):
    n = total = squares = 0
    for x in map(kind, values):
        n, total, squares = n + 1, total + x, squares + x * x
    return total / n, formula(n, total, squares)


def textbook(n, total, squares):
    return (squares - total**2 / n) / (n - 1)


def reads_twice(values):
    n = total = 0
    for x in values:
        n, total = n + 1, total + x
    return total / n, sum((x - total / n) ** 2 for x in values) / (n - 1)


def counts_first(values):
    n = len(list(values))
    mean = sum(values) / n
    return mean, sum((x - mean) ** 2 for x in values) / (n - 1)


def whole_gaps(values):
    mean = v = 0
    for n, x in enumerate(values, start=1):
        v += (x - mean) ** 2
        mean += (x - mean) / n
    return mean, v / (n - 1)


def history_by_default_divisor(values):
    running, means, sds = cl.RunningStats(), [], []
    for x in values:
        running.add(x)
        means.append(running.mean)
        sds.append(running.std())
    return means, sds


def merge_by_pooling(a, b):
    n = a[0] + b[0]
    return n, (a[0] * a[1] + b[0] * b[1]) / n, ((a[0] - 1) * a[2] + (b[0] - 1) * b[2]) / (n - 2)


def path_by_welford(levels, durations):
    time = mean = v = 0
    for level, duration in zip(levels, durations):
        time, gap = time + duration, level - mean
        mean += gap * duration / time
        v += duration * gap * (level - mean)
    return mean, math.sqrt(v / time)


def path_by_squares(levels, durations):
    mean = levels @ durations / sum(durations)
    return [mean, math.sqrt(levels**2 @ durations / sum(durations) - mean**2)]


def history_by_sums(values):
    n = np.arange(1, len(values) + 1)
    means = values.cumsum() / n
    return means, np.sqrt(abs((values**2).cumsum() / n - means**2))


def merge_by_moments(a, b):
    n, total = a[0] + b[0], a[0] * a[1] + b[0] * b[1]
    squares = sum((k - 1) * variance + k * mean**2 for k, mean, variance in (a, b))
    return n, total / n, textbook(n, total, squares)


def merge_by_rebuilding(a, b):
    runs = [m + math.sqrt(s2) * stats.zscore(np.arange(k), ddof=1) for k, m, s2 in (a, b)]
    whole = stats.describe(np.concatenate(runs))
    return whole.nobs, whole.mean, whole.variance


def skewness_by_sums(values, root=np.cbrt):
    n, first, second, third = sum(np.array([1, x, x**2, x**3]) for x in values).tolist()
    mean = first / n
    skewness = (third / n - 3 * mean * second / n + 2 * mean**3) / (second / n - mean**2) ** 1.5
    return skewness, root(skewness)


RIGHT = {
    "three-ways-by-hand": [(12.5, 2.160247, 6, 2.449490), [12.5, 2.16, 6.0, 2.45]],
    # 9, 13 and 14 have mean 12 and variance 7.
    "one-more-value": [(14.25, 24.92), stats.describe([9, 13, 14, 21])[2:4]],
    "precision-by-halving": [
        np.spacing,
        lambda one: next(2.0**-k for k in itertools.count() if one + 2.0 ** -(k + 1) == one),
    ],
    "running-variance": [
        by_recursion_for_s2,
        by_shifted_sums,
        by_library,
        lambda values: by_sums(values, textbook, Fraction),
        lambda values: (statistics.fmean(kept := list(values)), statistics.variance(kept)),
    ],
    "variance-contest": ["D, A", ["a", "d"]],
    "running-plots": [
        history_by_sums,
        lambda values: [
            [statistic(values[: i + 1].tolist()) for i in range(len(values))]
            for statistic in (statistics.fmean, statistics.pstdev)
        ],
    ],
    "path-average": [
        path_by_welford,
        path_by_squares,
        lambda levels, durations: ((path := DescrStatsW(levels, durations)).mean, path.std),
    ],
    "debug-merge": [merge_by_moments, merge_by_rebuilding],
    "one-pass-skewness": [
        skewness_by_sums,
        lambda values: (g := stats.skew(list(values)), math.copysign(abs(g) ** (1 / 3), g)),
    ],
}

WRONG = {
    "three-ways-by-hand": [
        ((12.5, 2.16, 5.5, 2.5), "unweighted"),
        ((14, 2.16, 6, 2.45), "last v for v_2"),
    ],
    "one-more-value": [((14.25, 18.69), "divisor n"), ((14.25, 74.75), "not divided")],
    "running-plots": [(history_by_default_divisor, "divisor n − 1")],
    "debug-merge": [(merge_by_pooling, "no spread between parts")],
    "running-variance": [
        (lambda values: by_sums(values, textbook), "sums of squares"),
        (
            lambda values: by_sums(values, lambda n, t, q: (q / n - (t / n) ** 2) * n / (n - 1)),
            "sums of squares",
        ),
        (
            lambda values: by_sums(values, lambda n, t, q: max(0, n * q - t * t) / (n * n - n)),
            "sums of squares",
        ),
        (lambda values: by_sums(values, lambda n, t, q: q / n - (t / n) ** 2), "divisor n"),
        (lambda values: (np.mean(kept := list(values)), np.var(kept)), "divisor n"),
        (whole_gaps, "whole gap squared"),
        (reads_twice, "read twice"),
        (counts_first, "read twice"),
        (lambda values: (np.mean(values), np.var(values, ddof=1)), "iterator used as a list"),
    ],
    "path-average": [
        (lambda levels, durations: (np.mean(levels), statistics.pstdev(levels)), "unweighted"),
        (lambda levels, durations: (np.mean(levels), statistics.stdev(levels)), "unweighted"),
    ],
    "one-pass-skewness": [
        (
            lambda values: skewness_by_sums(values, lambda g: g ** (1 / 3)),
            "root of a negative number",
        )
    ],
}
