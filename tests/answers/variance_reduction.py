import math
import random

import numpy as np
from scipy import integrate, stats
from scipy.stats import qmc

import course_lib as cl


def by_the_library(values, control, known_mean):
    result = cl.control_variates(values, control, known_mean)
    return result.estimate, result.coefficients[0]


def pairs_by_loop(model, u):
    means = [(model(x) + model(1 - x)) / 2 for x in u]
    return stats.t.interval(0.95, len(u) - 1, np.mean(means), stats.sem(means))


def late_by_loop(drives, mean, deadline):
    return sum(1 if d > deadline else math.exp((d - deadline) / mean) for d in drives) / len(drives)


RIGHT = {
    "efficiency-of-a-method": [3.29, 57.6 / 17.5],
    "antithetic-std-error": [0.164, math.sqrt(5.4 / 200)],
    "when-pairs-help": ["ca", ["a", "c"]],
    "runs-with-a-control": [1472, 4730 * 0.3111],
    "control-estimate": [by_the_library, lambda x, c, mean: np.polyfit(c - mean, x, 1)[::-1]],
    "debug-antithetic": [
        pairs_by_loop,
        lambda model, u: cl.mean_interval(np.mean([model(u), model(1 - u)], axis=0)),
    ],
    "combine-strata": [(33.5, 0.850), [33.5, math.sqrt(0.288 + 0.243 + 0.1922)]],
    "stratified-integral": [
        lambda rng: (
            sum(math.exp(random.uniform(j / 20, (j + 1) / 20) ** 2) for j in range(20)) / 20
        ),
        lambda rng: np.exp(qmc.LatinHypercube(1, rng=rng).random(20) ** 2).mean(),
        lambda rng: np.exp((np.arange(1, 21) / 20 - rng.uniform(0, 0.05, 20)) ** 2).mean(),
    ],
    "interval-from-scramblings": [
        lambda outputs, level: cl.mean_interval([row.mean() for row in outputs], level),
        lambda outputs, level: stats.ttest_1samp(outputs.mean(1), 0).confidence_interval(level),
    ],
    "condition-on-the-drive": [
        late_by_loop,
        lambda drives, mean, deadline: stats.expon.sf(deadline - drives, scale=mean).mean(),
    ],
}

WRONG = {
    "efficiency-of-a-method": [(5.76, "cost ignored")],
    "runs-with-a-control": [(805, "formula for pairs")],
    "stratified-integral": [
        (lambda rng: np.exp(rng.uniform(size=20) ** 2).mean(), "not stratified"),
        (
            lambda rng: np.exp(((np.arange(19) + rng.random(19)) / 19) ** 2).mean(),
            "wrong number of strata",
        ),
    ],
}


def exact_law_of_the_stratified_estimate():
    def moments(k):
        pieces = [(j / 20, (j + 1) / 20) for j in range(20)]
        return 20 * np.array([integrate.quad(lambda x: np.exp(k * x * x), *p)[0] for p in pieces])

    return {"estimates": (1.4626517459, np.sqrt(np.sum(moments(2) - moments(1) ** 2)) / 20)}


EXACT = {"stratified-integral": exact_law_of_the_stratified_estimate}
