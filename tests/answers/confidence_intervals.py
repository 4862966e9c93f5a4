import itertools
import math
import random
import statistics

import numpy as np
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import course_lib as cl

SHIPS = [41, 35, 48, 39, 52, 37, 44]


def count_until_one(uniform):
    total, count = 0, 0
    while total <= 1:
        total, count = total + uniform(), count + 1
    return count


def counts_at_once(rng):
    return (rng.random((1000, 16)).cumsum(axis=1) <= 1).sum(axis=1) + 1


def descents_at_once(rng):
    return (np.diff(rng.random((1000, 16))) < 0).argmax(axis=1) + 2


def descent():
    pairs = itertools.pairwise(iter(random.random, None))
    return next(position for position, (a, b) in enumerate(pairs, 2) if b < a)


def z_limits(values, spread=None):
    half_width = 1.96 * (spread or np.std(values) / math.sqrt(len(values)))
    return [np.mean(values) - half_width, np.mean(values) + half_width]


def pi_by_welford(draw, width):
    scores = cl.RunningStats()
    while scores.n < 100 or 2 * 1.96 * scores.std() / scores.n**0.5 >= width:
        scores.add(4.0 if math.hypot(draw(), draw()) < 1 else 0.0)
    half_width = 1.96 * scores.std() / scores.n**0.5
    return [scores.n, scores.mean - half_width, scores.mean + half_width]


def pi_by_counting(draw, width, halves=2):
    hits, z = 0, stats.norm.ppf(0.975)
    for n in itertools.count(1):
        hits += draw() ** 2 + draw() ** 2 <= 1
        reach = 4 * z * math.sqrt(hits * (n - hits) / n**3)
        if n >= 100 and halves * reach < width:
            return np.array([n, 4 * hits / n - reach, 4 * hits / n + reach])


def wilson_by_roots(k, n, confidence):
    a = statistics.NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / n
    return sorted(np.roots([1 + a, -2 * k / n - a, (k / n) ** 2]))


RIGHT = {
    "t-interval": [
        (36.64, 47.93),
        stats.t.interval(0.95, 6, np.mean(SHIPS), stats.sem(SHIPS)),
        cl.mean_interval(SHIPS),
    ],
    "meaning-of-95": ["D, B", ["b", "d"], "(b) and (d)"],
    "estimate-e": [
        lambda rng: counts_at_once(rng).mean(),
        lambda rng: statistics.fmean(count_until_one(random.random) for _ in range(1000)),
        lambda rng: counts_at_once(np.random).mean(),
        lambda rng: counts_at_once(np.random.default_rng()).mean(),
    ],
    "interval-for-e": [
        lambda rng: cl.mean_interval(counts_at_once(rng)),
        lambda rng: z_limits(counts_at_once(rng)),
    ],
    "first-descent": [
        lambda rng: z_limits(descents_at_once(rng)),
        lambda rng: cl.mean_interval([descent() for _ in range(1000)]),
    ],
    "points-for-pi": [(4144, 414_381), [4140, 414_000], np.array([4145, 414_397])],
    "pi-to-width": [pi_by_welford, pi_by_counting],
    "wilson-interval": [
        wilson_by_roots,
        lambda k, n, confidence: proportion_confint(k, n, 1 - confidence, "wilson"),
    ],
    "debug-coverage": [
        lambda studies, truth: np.mean([truth in cl.mean_interval(runs) for runs in studies]),
        lambda studies, truth: np.mean(stats.ttest_1samp(studies, truth, axis=1).pvalue >= 0.05),
    ],
}

WRONG = {
    "t-interval": [(stats.norm.interval(0.95, np.mean(SHIPS), stats.sem(SHIPS)), "z for t")],
    "estimate-e": [
        (lambda rng: math.e, "constant or reseeded"),
        (lambda rng: counts_at_once(np.random.default_rng(0)).mean(), "constant or reseeded"),
        (lambda rng: count_until_one(rng.random), "a single run"),
        (lambda rng: counts_at_once(rng).mean() - 1, "last draw not counted"),
    ],
    "interval-for-e": [
        (lambda rng: z_limits(n := counts_at_once(rng), n.std()), "sd for standard error"),
        (lambda rng: z_limits(n := counts_at_once(rng), n.std() / 1000), "divided by n"),
        (lambda rng: np.percentile(counts_at_once(rng), [2.5, 97.5]), "middle of the runs"),
    ],
    "points-for-pi": [((4315, 431_500), "2 for 1.96"), ((2920, 292_000), "one-sided quantile")],
    "pi-to-width": [
        (lambda draw, width: pi_by_counting(draw, width, 1), "half-width for width"),
        (lambda draw, width: pi_by_counting(draw, width, 2 / 4), "stopped on the width for p"),
        (lambda draw, width: pi_by_counting(draw, width) / [1, 4, 4], "limits for p"),
    ],
}

SD_OF_MEAN = math.sqrt(0.7657893864 / 1000)
INTERVALS = {"midpoints": (math.e, SD_OF_MEAN), "widths": (2 * 1.96 * SD_OF_MEAN, None)}
EXACT = {
    "estimate-e": lambda: {"estimates": (math.e, SD_OF_MEAN)},
    "interval-for-e": lambda: INTERVALS,
    "first-descent": lambda: INTERVALS,
}
