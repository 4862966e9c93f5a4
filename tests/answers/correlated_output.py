import math
import statistics

import numpy as np
from scipy import linalg, stats
from statsmodels.tsa.stattools import acf

import course_lib as cl
from course_lib.methods.long_runs.warm_up import mser_curve
from course_lib.models.queue import serve

PILOT = [4.1, 5.3, 3.6, 4.8, 6.2, 4.4, 3.9, 5.0, 5.7, 4.2]
# E[S²] is the trace of the covariance matrix once the mean is projected out, over n − 1.
MEAN_S2 = np.trace((np.eye(12) - 1 / 12) @ linalg.toeplitz(16 * 0.8 ** np.arange(12))) / 11


def waits_by_the_clock(gaps, services):
    now = free_at = 0
    for gap, service in zip(gaps, services):
        now += gap
        yield max(free_at - now, 0)
        free_at = max(free_at, now) + service


def t_limits(values):
    return stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values))


def batch_means_with_lists(series, batches):
    series, size = list(series), len(series) // batches
    means = [sum(series[i * size : (i + 1) * size]) / size for i in range(batches)]
    reach = stats.t.ppf(0.975, batches - 1) * statistics.stdev(means) / math.sqrt(batches)
    return [statistics.mean(means) - reach, statistics.mean(means) + reach]


def batch_means_with_196(series, batches):
    means = series.reshape(batches, -1).mean(axis=1)
    return means.mean() - 1.96 * stats.sem(means), means.mean() + 1.96 * stats.sem(means)


def mser_by_sums(series, first=0):
    def score(d):
        kept = list(series[d:])
        return (sum(x * x for x in kept) - sum(kept) ** 2 / len(kept)) / len(kept) ** 2

    best = min(range(first, len(series) // 2 + 1), key=score)
    return best, score(best)


def doubling_by_pairs(series, limit, judged=float):
    m = 1
    while judged(acf(series, nlags=1)[1]) > limit and len(series) >= 32:
        series, m = (series[::2] + series[1::2]) / 2, 2 * m
    return m, acf(series, nlags=1)[1]


def doubling_from_a_table(series, limit):
    sizes = [2**i for i in range(20) if len(series) >= 16 * 2**i]
    table = [(m, cl.autocorrelation(series.reshape(-1, m).mean(1), 1)[1]) for m in sizes]
    return next((row for row in table if row[1] <= limit), table[-1])


RIGHT = {
    "waits-from-gaps": [
        lambda gaps, services: list(waits_by_the_clock(gaps, services)),
        lambda gaps, services: serve(np.cumsum(gaps), services).delays,
    ],
    "autocorrelation-by-hand": [acf([2, 3, 6, 8, 9, 7, 4, 1], nlags=2)[1:], (0.483, -0.183)],
    "worth-of-a-run": [(909, 0.0995), [5000 / 5.5, 3 / math.sqrt(5000 / 5.5)]],
    "shrunken-variance": [MEAN_S2, round(MEAN_S2, 2)],
    "batch-means": [
        batch_means_with_lists,
        cl.batch_means,
        lambda series, batches: np.array(t_limits(np.mean(np.split(series, batches), axis=1))),
    ],
    "debug-replications": [
        cl.replication_deletion,
        lambda runs, warm_up: t_limits([statistics.fmean(run[warm_up:]) for run in runs]),
    ],
    "reading-a-warning": ["e, b", ["B", "E"]],
    "customers-needed": [
        20_000 * (np.ptp(t_limits(PILOT)) / 0.3) ** 2,
        math.ceil(2000 * statistics.variance(PILOT) * (2.2622 / 0.15) ** 2),
        2000 * (2.26 * 0.83 / 0.15) ** 2,
        320_000,
    ],
    "mser-cut": [mser_by_sums, lambda series: (cl.mser(series, 1), mser_curve(series, 1).min())],
    "doubling-batches": [doubling_by_pairs, doubling_from_a_table],
    "welch-curve": [
        cl.welch_average,
        lambda runs, w: [
            statistics.fmean(runs[:, max(0, i - w) : i + min(i, w) + 1].flat)
            for i in range(runs.shape[1] - w)
        ],
    ],
}

WRONG = {
    "batch-means": [
        (lambda series, batches: t_limits(series), "as if independent"),
        (lambda series, k: t_limits([series[i::k].mean() for i in range(k)]), "batches dealt out"),
        (batch_means_with_196, "1.96 for t"),
        (lambda series, batches: cl.batch_means(series, batches, 0.9), "one-sided quantile"),
    ],
    "debug-replications": [
        (lambda runs, cut: t_limits(np.concatenate([r[cut:] for r in runs])), "customers pooled"),
        (lambda runs, cut: t_limits([run.mean() for run in runs[cut:]]), "runs deleted"),
    ],
    "worth-of-a-run": [((909, 0.0424), "as if independent")],
    "customers-needed": [(2000 * np.var(PILOT) * (2.262 / 0.15) ** 2, "divisor k")],
    "mser-cut": [(lambda series: mser_by_sums(series, first=1), "zero not tried")],
    "doubling-batches": [(lambda x, limit: doubling_by_pairs(x, limit, abs), "size of r₁")],
}
