import itertools
import math
import statistics

import numpy as np
from scipy import stats

import course_lib as cl


def keeping_all(draw, done, least=100):
    values = [draw() for _ in range(least)]
    while not done(np.array(values)):
        values.append(draw())
    return len(values), statistics.fmean(values)


def below(d, ddof=1):
    return lambda values: values.std(ddof=ddof) / math.sqrt(len(values)) < d


def by_sums(draw, d):
    total = squares = 0
    for n in itertools.count(1):
        x = draw()
        total, squares = total + x, squares + x * x
        if n > 99 and (squares - total**2 / n) / (n - 1) < n * d**2:
            return [n, total / n]


def by_library(draw, **target):
    result = cl.run_until(lambda rng: draw(), rule="textbook", **target)
    return np.array([result.n, result.estimate])


def in_blocks(draw, d):
    values = []
    while True:
        values += [draw() for _ in range(1000)]
        for n in range(100, len(values) + 1):
            if below(d)(np.array(values[:n])):
                return n, np.mean(values[:n])


def looks_after_each_block(draw, d, size):
    values = []
    while len(values) < 100 or stats.sem(values) >= d:
        values += [draw() for _ in range(size)]
    return len(values), np.mean(values)


def rises_among(values, sizes):
    return np.sum(np.diff([values[:n].var(ddof=1) / n for n in sizes]) > 0)


def forgets_the_root(draw, d):
    days = [0, 0, 1, 1]
    while len(days) < 104 or 1.96 * np.std(days) / math.sqrt(len(days) - 4) >= d:
        days.append(draw())
    return len(days) - 4, sum(days) - 2


def never_updates(draw, d):
    values, error = [], math.inf
    while len(values) < 100 or error >= d:
        values.append(draw())
    return len(values), np.mean(values)


def rises_by_library(values):
    running, errors = cl.RunningStats(), []
    running.add(values[0])
    for x in values[1:]:
        running.add(x)
        errors.append(running.variance() / running.n)
    return sum(b > a for a, b in itertools.pairwise(errors))


def rises_by_sums(values):
    n = np.arange(2, len(values) + 1)
    squares = (values**2).cumsum()[1:] - values.cumsum()[1:] ** 2 / n
    return np.count_nonzero(np.diff(squares / (n * n - n)) > 0)


def with_pretended_runs(draw, d):
    days = [0, 0, 1, 1]
    while len(days) < 104 or 1.96 * np.std(days) / math.sqrt(len(days)) >= d:
        days.append(draw())
    return len(days) - 4, sum(days) - 2


def by_counts(draw, d):
    z = stats.norm.ppf(0.975)
    for n, k in enumerate(itertools.accumulate(iter(draw, None)), 1):
        if n >= 100 and z**2 * (k + 2) * (n - k + 2) < d**2 * (n + 4) ** 3:
            return n, k


RIGHT = {
    "three-targets": [(2304, 8851, 35_404), [2300, 8850, 35_400]],
    "more-runs-for-std-error": [891, 890.67],
    "more-runs-for-99": [7471, 7515 - 20],
    "predict-the-stop": [(100, 10_000), [101, 10_001]],
    "stop-at-std-error": [
        lambda draw, d: keeping_all(draw, lambda values: stats.sem(values) < d),
        by_sums,
        in_blocks,
        lambda draw, d: by_library(draw, std_error=d),
    ],
    "integral-to-std-error": [
        lambda draw, d: by_sums(lambda: math.e ** (draw() ** 2), d),
        lambda draw, d: keeping_all(lambda: np.exp(np.square(draw())), below(d)),
    ],
    "what-stopping-promises": ["E, B", ["b", "e"]],
    "debug-relative": [
        lambda draw, share: by_library(draw, relative=share),
        lambda draw, share: keeping_all(draw, lambda x: below(share * abs(x.mean()) / 1.96)(x)),
    ],
    "count-the-rises": [rises_by_library, rises_by_sums],
    "escape-the-trap": [with_pretended_runs, by_counts],
}

WRONG = {
    "three-targets": [((2304, 8851, 17_702), "runs doubled"), ((2304, 9216, 36_864), "2 for 1.96")],
    "more-runs-for-std-error": [(907, "total for more")],
    "more-runs-for-99": [(7491, "total for more")],
    "stop-at-std-error": [
        (lambda draw, d: keeping_all(draw, below(d), least=2), "no least n"),
        (lambda draw, d: keeping_all(draw, below(d), least=30), "no least n"),
        (lambda draw, d: keeping_all(draw, below(d, ddof=0), least=1), "no least n"),
        (lambda draw, d: keeping_all(draw, below(d), least=101), "n > 100"),
        (lambda draw, d: keeping_all(draw, below(d, ddof=0)), "divisor n"),
        (lambda draw, d: keeping_all(draw, lambda x: x.std(ddof=1) < d), "S for standard error"),
        (lambda draw, d: keeping_all(draw, lambda x: x.std(ddof=1) / len(x) < d), "always 100"),
        (never_updates, "never stops"),
        (lambda draw, d: keeping_all(draw, below(d), least=70_000), "never stops"),
        (lambda draw, d: looks_after_each_block(draw, d, 10), "tested in batches"),
        (lambda draw, d: looks_after_each_block(draw, d, 1000), "tested in batches"),
    ],
    "integral-to-std-error": [
        (lambda draw, d: keeping_all(lambda: np.exp(draw() ** 2), below(d, ddof=0)), "divisor n"),
    ],
    "count-the-rises": [
        (lambda values: rises_among(values, range(2, len(values))), "last value left out"),
        (lambda values: rises_among(values, range(3, len(values) + 1)), "first step left out"),
    ],
    "escape-the-trap": [(forgets_the_root, "n under the root")],
}
