import itertools
import math
import statistics

import numpy as np
from scipy import optimize, stats
from statsmodels.tools import eval_measures

HOURS = [12, 7, 15, 9, 21, 10]
HOUSES = np.array([9, 2, 47, 4, 14, 1, 7])
BOTTLES = 497 + 4 * stats.zscore([1, 5, 2, 8, 3, 4], ddof=1)
MARKS = np.array(list(itertools.product([20, 35, 50, 65, 80], repeat=5)))

depot = optimize.minimize_scalar(lambda x: np.abs(HOUSES - x).mean(), bounds=(0, 50))


def late_by_formula(waits, limit):
    share = sum(wait > limit for wait in waits) / len(waits)
    return share, math.sqrt(share * (1 - share) / len(waits))


def judge_by_statsmodels(studies, divisor, variance):
    estimates = studies.var(axis=1) * studies.shape[1] / divisor
    return eval_measures.bias(estimates, variance), eval_measures.mse(estimates, variance)


def judge_by_parts(studies, divisor, variance, with_bias=True):
    estimates = [statistics.variance(row) * (len(row) - 1) / divisor for row in studies.tolist()]
    bias = statistics.fmean(estimates) - variance
    return [bias, statistics.pvariance(estimates) + with_bias * bias**2]


RIGHT = {
    "mean-sd-and-error": [
        (12.3, 5.05, 2.06),
        [statistics.mean(HOURS), statistics.stdev(HOURS), stats.sem(HOURS)],
    ],
    "change-of-unit": [(70.7, 5.76, 2.38), np.array([70.7, 5.76, (84.38 - 70.7) / 5.76])],
    "what-more-runs-do": ["be", "E and B"],
    "variance-from-sums": [
        lambda n, total, squares: (n * squares - total**2) / (n * (n - 1)),
        lambda n, total, squares: n / (n - 1) * (squares / n - (total / n) ** 2),
    ],
    "distance-from-label": [
        (4.73, 5.18),
        [math.dist(BOTTLES, [500] * 6) / math.sqrt(divisor) for divisor in (6, 5)],
    ],
    "least-absolute-distance": [(7, 9), (depot.x, depot.fun)],
    "debug-late-share": [
        late_by_formula,
        lambda waits, limit: (np.mean(waits > limit), stats.sem(1.0 * (waits > limit))),
    ],
    "best-divisor": [judge_by_statsmodels, judge_by_parts],
    "extremes-of-mean-and-sd": [
        (20, 80, 0, 29.4),
        [end(values) for values in (MARKS.mean(axis=1), MARKS.std(axis=1)) for end in (min, max)],
    ],
}

WRONG = {
    "mean-sd-and-error": [((np.mean(HOURS), np.std(HOURS), stats.sem(HOURS, ddof=0)), "divisor n")],
    "change-of-unit": [
        ((70.7, 5.76, 4.275), "sd left in °C"),
        ((70.7, 5.76, 84.4), "not standardised"),
    ],
    "debug-late-share": [
        (
            lambda waits, limit: (np.mean(waits > limit), np.std(waits > limit, ddof=1)),
            "sd for standard error",
        )
    ],
    "distance-from-label": [((5, 5), "S for s"), ((4.73, 5), "S for s")],
    "least-absolute-distance": [((12, 10.6), "the mean")],
    "variance-from-sums": [
        (lambda n, total, squares: squares / n - (total / n) ** 2, "divisor n"),
        (lambda n, total, squares: (squares - total * total) / (n - 1), "total for mean"),
    ],
    "best-divisor": [(lambda *given: judge_by_parts(*given, False), "variance for mse")],
    "extremes-of-mean-and-sd": [((20, 80, 0, 30), "half the range")],
}
