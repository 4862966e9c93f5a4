import random
import statistics

import numpy as np
from scipy import integrate, stats

import course_lib as cl


def twice_by_loops(rng):
    means = [statistics.fmean(random.gauss(50, 8) for _ in range(4)) for _ in range(6)]
    return min(means), statistics.fmean(random.gauss(50, 8) for _ in range(10))


def subset_by_tests(costs, alpha):
    def is_beaten(i):
        others = np.delete(costs, i, axis=0)
        p = stats.ttest_1samp(costs[i] - others, 0, axis=1, alternative="greater").pvalue
        return p.min() < alpha / len(others)

    return [i for i in range(len(costs)) if not is_beaten(i)]


def subset_by_intervals(costs, alpha):
    level = 1 - 2 * alpha / (len(costs) - 1)
    lows = [[cl.difference_interval(x, y, level, paired=True).low for y in costs] for x in costs]
    return np.flatnonzero(np.max(lows, axis=1) <= 0)


def margin_by_covariance(x, y, r, h2, delta):
    (a, c), (_, b) = np.cov(x, y)
    return np.clip(h2 * (a + b - 2 * c) / delta - delta * r, 0, None) / 2


def margin_from_means(x, y, r, h2, delta):
    return r * max(0, delta / (2 * r) * (h2 * statistics.variance(x - y) / delta**2 - r))


def race_at_once(differences, n0, h2, delta):
    r, totals = np.arange(1, len(differences) + 1), np.cumsum(differences)
    margins = np.maximum(0, h2 * differences[:n0].var(ddof=1) / delta - delta * r) / 2
    first = np.argmax((abs(totals) > margins) & (r >= n0))
    return r[first], totals[first]


def race_by_means(differences, n0, h2, delta):
    last = h2 * statistics.variance(differences[:n0]) / delta**2
    for r in range(n0, len(differences)):
        if abs(np.mean(differences[:r])) > max(0, delta / (2 * r) * (last - r)):
            return [r, sum(differences[:r])]


def lowest_of_six(power):
    def weighted(z):
        return z**power * 6 * stats.norm.pdf(z) * stats.norm.sf(z) ** 5

    return integrate.quad(weighted, -9, 9)[0]


def exact_winner():
    mean, square = lowest_of_six(1), lowest_of_six(2)
    old = 50 + 4 * mean, 4 * (square - mean**2) ** 0.5
    return {"old means": old, "new means": (50, 8 / 10**0.5)}


RIGHT = {
    "bias-of-the-winner": [37.93, 40 - 0.5642 * 9 / 6**0.5],
    "reading-a-selection": ["bd", ["D", "B"]],
    "winner-run-again": [
        twice_by_loops,
        lambda rng: (rng.normal(50, 4, 6).min(), rng.normal(50, 8 / 10**0.5)),
    ],
    "equal-shares-plan": [433, 2 * (2.45 * 6) ** 2],
    "subset-with-the-best": [subset_by_tests, subset_by_intervals],
    "length-of-the-triangle": [(12.5, 272), [12.468, 271.5]],
    "debug-elimination-margin": [margin_by_covariance, margin_from_means],
    "race-of-two": [race_at_once, race_by_means],
    "selection-with-a-rare-cost": ["bd", "b and d"],
    "distance-from-the-best": [(1.9, 2.9, 9.6), [2.5 - 0.6, 58.3 - 52.9 - 2.5, 7.1 + 2.5]],
}
WRONG = {
    "bias-of-the-winner": [(40, "no bias"), (-2.07, "bias alone")],
    "equal-shares-plan": [(195, "one rival")],
}
EXACT = {"winner-run-again": exact_winner}
