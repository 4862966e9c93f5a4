import math
import operator
import random

import numpy as np
from scipy import stats
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

import course_lib as cl

OLD, NEW = [52, 71, 44, 66, 58], [47, 51, 44, 49, 53, 46, 50, 45, 48, 52]


def pooled_by_lists(x, y, statistic, picks, extra=1, hit=operator.ge):
    pool, hits = [*x, *y], extra
    for row in picks:
        values = [pool[i] for i in row]
        hits += hit(abs(statistic(values[: len(x)], values[len(x) :])), abs(statistic(x, y)))
    return hits / (len(picks) + extra)


def pooled_by_rank(x, y, statistic, picks):
    rows = np.r_[x, y][np.vstack([np.arange(len(x) + len(y)), picks])]
    sizes = np.abs([statistic(*np.split(row, [len(x)])) for row in rows])
    return np.mean(sizes >= sizes[0])


def by_sums_of_squares(samples, picks):
    def between(values):
        parts = np.split(values, np.cumsum([len(sample) for sample in samples])[:-1])
        return len(values) * values.var() - sum(len(part) * part.var() for part in parts)

    pool = np.hstack(samples)
    hits = sum(between(pool[row]) >= between(pool) for row in picks)
    return between(pool), (hits + 1) / (len(picks) + 1)


def by_projection(samples, picks):
    labels = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    same = labels[:, None] == labels
    rows = np.hstack(samples)[np.vstack([np.arange(len(labels)), picks])]
    spreads = len(labels) * np.var(rows @ (same / same.sum(axis=0)), axis=1)
    return [spreads[0], np.mean(spreads >= spreads[0])]


def spread_by_lists(samples, picks, hit=operator.ge, centre=None):
    def spread(values):
        total, middle = 0, centre or sum(values) / len(values)
        for sample in samples:
            part, values = values[: len(sample)], values[len(sample) :]
            total += len(part) * (sum(part) / len(part) - middle) ** 2
        return total

    pool = [value for sample in samples for value in sample]
    hits = sum(hit(spread([pool[i] for i in row]), spread(pool)) for row in picks)
    return spread(pool), (hits + 1) / (len(picks) + 1)


def profit(loaves, demand):
    return 5 * min(loaves, demand) - 3 * loaves


def bakery_by_loop(rng):
    demands = [random.uniform(0, 100) for _ in range(40)]
    return sum(profit(60, demand) - profit(50, demand) for demand in demands) / 40


def bakery_apart(rng):
    days = [profit(60, 100 * rng.random()) - profit(50, 100 * rng.random()) for _ in range(40)]
    return np.mean(days)


RIGHT = {
    "p-from-the-pool": [0.3, 6 / 20],
    "reading-comparisons": ["ce", ["E", "C"]],
    "welch-difference": [
        stats.ttest_ind(OLD, NEW, equal_var=False).confidence_interval(),
        CompareMeans(DescrStatsW(OLD), DescrStatsW(NEW)).tconfint_diff(usevar="unequal"),
        cl.difference_interval(OLD, NEW),
    ],
    "pooled-test": [pooled_by_lists, pooled_by_rank],
    "five-policies-test": [by_sums_of_squares, by_projection, spread_by_lists],
    "bonferroni-price": [(28, 1.59), [math.comb(8, 2), stats.norm.isf(0.025 / 28) / 1.96]],
    "runs-saved-by-pairing": [(5670, 968), (5671, 969), [369 * 3.92**2, 63 * 3.92**2]],
    "bakery-common-numbers": [
        bakery_by_loop,
        lambda rng: 5 * np.clip(100 * rng.random(40) - 50, 0, 10).mean() - 30,
    ],
    "debug-pairing": [
        lambda x, y: stats.ttest_rel(x, y).confidence_interval(),
        lambda x, y: cl.difference_interval(x, y, paired=True),
    ],
}

WRONG = {
    "p-from-the-pool": [(5 / 19, "data not counted"), (0.15, "one tail")],
    "welch-difference": [
        (stats.ttest_ind(OLD, NEW).confidence_interval(), "pooled variance"),
        ((-3.94, 23.3), "degrees of freedom of one sample"),
        (stats.ttest_ind(OLD, NEW, equal_var=False).confidence_interval(0.9), "5% in each tail"),
    ],
    "pooled-test": [
        (lambda *given: pooled_by_lists(*given, extra=0), "data not counted"),
        (lambda *given: pooled_by_lists(*given, hit=operator.gt), "ties not counted"),
    ],
    "five-policies-test": [
        (lambda *given: spread_by_lists(*given, hit=operator.gt), "ties not counted"),
        (
            lambda samples, picks: spread_by_lists(
                samples, picks, centre=np.hstack(samples).mean()
            ),
            "centre of the data kept",
        ),
    ],
    "bonferroni-price": [((28, 1.77), "both one-sided")],
    "runs-saved-by-pairing": [
        ((5671, 851), "equal sds assumed"),
        ((11342, 1938), "both systems counted"),
        ((11340, 1936), "both systems counted"),
    ],
    "bakery-common-numbers": [(bakery_apart, "independent streams")],
    "debug-pairing": [
        (lambda x, y: stats.ttest_rel(sorted(x), sorted(y)).confidence_interval(), "sorted")
    ],
}

# The extra loaves sold are 0 on half the days, uniform on (0, 10) on a tenth, and otherwise 10.
SOLD, SOLD_SQUARED = 0.1 * 5 + 0.4 * 10, 0.1 * 100 / 3 + 0.4 * 100
EXACT = {
    "bakery-common-numbers": lambda: {
        "estimates": (5 * SOLD - 30, 5 * math.sqrt((SOLD_SQUARED - SOLD**2) / 40))
    }
}
