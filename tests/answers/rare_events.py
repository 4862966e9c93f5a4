import math
import random

import numpy as np
from scipy import stats

import course_lib as cl


def by_the_library(values, weights):
    interval = cl.importance_sampling(values, weights)
    return interval.estimate, interval.std_error / interval.estimate


def late_by_densities(times, mean, limit):
    ratios = stats.expon.pdf(times) / stats.expon.pdf(times, scale=mean)
    return ratios.prod(axis=1)[times.sum(axis=1) > limit].sum() / len(times)


def late_by_tilt(times, mean, limit):
    tilt = 1 - 1 / mean
    terms = [
        math.exp(-tilt * sum(job)) / (1 - tilt) ** len(job) for job in times if sum(job) > limit
    ]
    return sum(terms) / len(times)


def run_by_counts(size, a, b, rng):
    ups = downs = 0
    while 1 + ups - downs not in (0, size):
        if random.random() < b:
            ups += 1
        else:
            downs += 1
    return ups > downs, (a / b) ** ups * ((1 - a) / (1 - b)) ** downs


def run_by_logarithms(size, a, b, rng):
    packets, log_weight = 1, 0
    while packets % size:
        step = 1 if rng.exponential(1 / b) < rng.exponential(1 / (1 - b)) else -1
        log_weight += math.log(a / b if step == 1 else (1 - a) / (1 - b))
        packets += step
    return [packets / size, math.exp(log_weight)]


RIGHT = {
    "rare-plain-runs": [5.12e9, 5_122_131_797, 5.13e9],
    "rare-disk-weight": [0.00145, stats.binom.pmf(3, 8, 0.02) / stats.binom.pmf(3, 8, 0.4)],
    "rare-normal-weights": [
        lambda x, mean, sd: np.exp(stats.norm.logpdf(x) - stats.norm.logpdf(x, mean, sd)),
        lambda x, mean, sd: [sd * math.exp((v - mean) ** 2 / (2 * sd**2) - v * v / 2) for v in x],
    ],
    "rare-weighted-estimate": [
        by_the_library,
        lambda v, w: (v @ w / len(v), stats.sem(v * w) / np.mean(v * w)),
    ],
    "rare-choose-tilt": [(1.625, 1.18e-7), [13 / 8, (16 / 3) ** 6 * math.exp(-26)]],
    "rare-bad-signs": ["db", ["b", "d"]],
    "debug-late-chance": [late_by_densities, late_by_tilt],
    "rare-long-weight": [
        lambda model, drawn: np.prod(model / drawn),
        lambda model, drawn: math.exp(sum(map(math.log, model)) - sum(map(math.log, drawn))),
    ],
    "rare-buffer-run": [run_by_counts, run_by_logarithms],
}

WRONG = {
    "rare-weighted-estimate": [
        (lambda v, w: (np.average(v, weights=w), by_the_library(v, w)[1]), "divided by the weights")
    ],
    "rare-buffer-run": [
        (lambda size, a, b, rng: run_by_counts(size + 1, a, b, rng), "one too far")
    ],
}


def gamblers_ruin(size, up):
    ratio = (1 - up) / up
    return (ratio - 1) / (ratio**size - 1)


EXACT = {
    "rare-buffer-run": lambda size, a, b: {
        "hits": (gamblers_ruin(size, b), None),
        "weights": (1, None),
        "_terms": (gamblers_ruin(size, a), None),
    },
}
