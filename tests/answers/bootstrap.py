import bisect
import itertools
import random
import statistics

import numpy as np
from scipy import stats

import course_lib as cl


def s2_replicates(data, resamples, rng, ddof=1):
    return rng.choice(data, (resamples, len(data))).var(axis=1, ddof=ddof)


def s2_by_random(data, resamples, rng):
    n, replicates = len(data), []
    for _ in range(resamples):
        resample = random.choices(data.tolist(), k=n)
        mean = sum(resample) / n
        replicates.append(sum((x - mean) ** 2 for x in resample) / (n - 1))
    return np.var(replicates, ddof=1)


def s2_by_shuffling(data, resamples, rng):
    return np.var(rng.permuted(np.tile(data, (resamples, 1)), axis=1).var(axis=1, ddof=1))


def mse_by_counts(data, statistic):
    """Each multiset as the places of n − 1 bars, with its probability from SciPy."""
    n = len(data)
    bars = np.array(list(itertools.combinations(range(2 * n - 1), n - 1)))
    counts = np.diff(bars, prepend=-1, append=2 * n - 1) - 1
    resamples = np.repeat(np.tile(data, len(counts)), counts.ravel()).reshape(-1, n)
    errors = statistic(resamples, axis=1) - statistic(data)
    return stats.multinomial(n, np.full(n, 1 / n)).pmf(counts) @ errors**2


RIGHT = {
    "edf-at-a-point": [
        lambda data, x: stats.ecdf(data).cdf.evaluate(x),
        lambda data, x: len([value for value in data if value <= x]) / len(data),
    ],
    "what-resampling-buys": ["E, B", ["b", "e"]],
    "bootstrap-mse-of-mean": [11.4, cl.exact_bootstrap([12, 7, 31, 18, 9, 22], np.mean).mse],
    "s2-of-two-values": [1, statistics.pvariance([0, 2, 2, 0])],
    "mean-within-margin": [0.7614835877, 0.76],
    "variance-of-s2": [
        s2_by_random,
        lambda data, resamples, rng: np.var(s2_replicates(data, resamples, np.random)),
        lambda data, resamples, rng: np.mean(
            (s2_replicates(data, resamples, rng) - np.var(data)) ** 2
        ),
    ],
    "s2-of-fifteen": [(32.026667, 58.5240076), [32.0, 58.5]],
    "debug-bootstrap-report": [
        lambda estimate, replicates: (2 * estimate - replicates.mean(), replicates.std()),
        lambda estimate, replicates: [
            estimate - statistics.fmean(replicates - estimate),
            stats.tstd(replicates),
        ],
    ],
    "resampled-maximum": [
        (0.240, 0.968),
        (
            stats.binom.pmf(0, 12, 1 / 12) * stats.binom.sf(0, 12, 1 / 11),
            stats.binom.sf(0, 12, 3 / 12),
        ),
    ],
    "exact-bootstrap-mse": [
        mse_by_counts,
        lambda data, statistic: cl.exact_bootstrap(data[::-1], statistic).mse,
    ],
}

WRONG = {
    "edf-at-a-point": [
        (lambda data, x: bisect.bisect(list(data), x) / len(data), "data taken as sorted")
    ],
    "mean-within-margin": [(0.7713865287, "ends let in"), (0.085, "margin not scaled")],
    "resampled-maximum": [
        ((0.233, 0.950), "limit for exact"),
        ((0.648, 0.968), "drawn for largest"),
    ],
    "variance-of-s2": [
        (s2_by_shuffling, "no replacement"),
        (lambda data, resamples, rng: np.var([np.var(data, ddof=1)] * resamples), "no replacement"),
        (lambda *arguments: np.var(s2_replicates(*arguments, ddof=0)), "divisor n inside"),
        (lambda *arguments: np.std(s2_replicates(*arguments)), "sd for variance"),
        (lambda *arguments: np.mean(s2_replicates(*arguments)), "mean for variance"),
        (lambda data, resamples, rng: np.var(s2_replicates(data, 200, rng)), "resamples ignored"),
        (
            lambda data, resamples, rng: np.var(
                s2_replicates(data, resamples, np.random.default_rng(0))
            ),
            "constant or reseeded",
        ),
    ],
}


def exact_law_of_the_estimate(data, resamples):
    """The mean and sd of the variance of B replicates, from a list of all nⁿ resamples."""
    replicates = np.var(list(itertools.product(data, repeat=len(data))), axis=1, ddof=1)
    variance, fourth = stats.moment(replicates, [2, 4])
    spread = (fourth - variance**2 * (resamples - 3) / (resamples - 1)) / resamples
    return {"estimates": (variance, spread**0.5)}


EXACT = {"variance-of-s2": exact_law_of_the_estimate}
