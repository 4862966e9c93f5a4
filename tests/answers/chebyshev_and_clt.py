import math
import random
import statistics

import numpy as np
from scipy import stats

NORMAL = statistics.NormalDist()
WORST = stats.rv_discrete(values=([40, 50, 60], [0.08, 0.84, 0.08]))
FLOODS = stats.binom(1000, 0.0005)


def share_by_loop(values, k, sd=statistics.pstdev):
    mean, reach = statistics.fmean(values), k * sd(values.tolist())
    return sum(mean - reach < x < mean + reach for x in values) / len(values)


def shares_by_loop(rng):
    means = [sum(random.expovariate(1) for _ in range(4)) / 4 for _ in range(200)]
    return sum(mean < 0.25 for mean in means) / 200, sum(mean > 1.75 for mean in means) / 200


def shares_at_once(rng, known_sd=True):
    runs = rng.exponential(size=(4, 200))
    z = (runs.mean(axis=0) - 1) / (0.5 if known_sd else stats.sem(runs))
    return [np.mean(z <= -1.5), np.mean(z >= 1.5)]


RIGHT = {
    "bound-and-approximation": [
        (0.2603, 0.05),
        [0.25 / 0.98**2, 2 * stats.norm(0, 0.5).cdf(-0.98)],
    ],
    "what-the-clt-says": ["bd", "(d), (b)"],
    "chebyshev-worst-case": [
        (40, 60, 0.08),
        [WORST.mean() - 2.5 * WORST.std(), WORST.mean() + 2.5 * WORST.std(), WORST.pmf(60)],
    ],
    "share-within-k-sds": [share_by_loop, lambda values, k: np.mean(abs(stats.zscore(values)) < k)],
    "exponential-within-k-sds": [(0.950, 0.982), stats.expon(scale=9).cdf([27, 36])],
    "lopsided-misses": [shares_by_loop, shares_at_once],
    "price-of-a-guarantee": [
        (28_800, 3118),
        (28_800, 3128),
        [28_800, (NORMAL.inv_cdf(0.99) * 24) ** 2],
    ],
    "debug-chance-of-miss": [
        lambda data, d: 2 * stats.norm.cdf(-d, scale=stats.sem(data)),
        lambda data, d: math.erfc(d / math.sqrt(2 * np.var(data) / len(data))),
    ],
    "no-flood-seen": [
        (0.240, 0.606, 49_900),
        (0.240, 0.606, 50_000),
        [
            stats.norm.cdf(0, FLOODS.mean(), FLOODS.std()),
            FLOODS.pmf(0),
            25 * stats.bernoulli.stats(0.0005, moments="s") ** 2,
        ],
    ],
    "which-have-a-clt": ["ad", ["D", "A"]],
}

WRONG = {
    "bound-and-approximation": [((0.2603, 0.025), "one tail")],
    "share-within-k-sds": [
        (lambda values, k: share_by_loop(values, k, statistics.stdev), "divisor n − 1")
    ],
    "exponential-within-k-sds": [((3 / 4, 8 / 9), "Chebyshev's floor")],
    "lopsided-misses": [(lambda rng: shares_at_once(rng, known_sd=False), "S for σ")],
    "debug-chance-of-miss": [(lambda data, d: stats.norm.sf(d / stats.sem(data)), "one tail")],
}

MEAN_OF_FOUR = stats.gamma(4, scale=1 / 4)
CHANCES = {"`too_low` shares": MEAN_OF_FOUR.cdf(0.25), "`too_high` shares": MEAN_OF_FOUR.sf(1.75)}
EXACT = {
    "lopsided-misses": lambda: {
        name: (p, math.sqrt(p * (1 - p) / 200)) for name, p in CHANCES.items()
    }
}
