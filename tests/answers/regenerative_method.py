import math
import random
import statistics

import numpy as np

import course_lib as cl
from course_lib.models.queue import uniform_queue


def cycle_by_the_clock(uniform, exponential):
    now, free_at, waits = 0, uniform(1, 2), [0]
    while (now := now + exponential()) < free_at:
        waits.append(free_at - now)
        free_at += uniform(1, 2)
    return sum(waits), len(waits)


def cycle_with_the_next_customer(rng):
    waits = [0]
    while len(waits) == 1 or waits[-1] > 0:
        waits.append(max(0, waits[-1] + rng.uniform(1, 2) - rng.exponential(2)))
    return sum(waits), len(waits)


def cycle_with_one_service_time(rng):
    service = rng.uniform(1, 2)
    return cycle_by_the_clock(lambda low, high: service, lambda: rng.exponential(2))


def ratio_with_lists(totals, counts):
    k, estimate = len(totals), sum(totals) / sum(counts)
    spread = statistics.stdev([d - estimate * n for d, n in zip(totals, counts)])
    return [estimate, spread / statistics.mean(counts) / math.sqrt(k)]


def ratio_by_the_delta_method(totals, counts, ddof=1):
    d, n = np.mean(totals), np.mean(counts)
    gradient = np.array([1 / n, -d / n**2])
    variance = gradient @ np.cov(totals, counts, ddof=ddof) @ gradient / len(totals)
    return np.array([d / n, np.sqrt(variance)])


def ratio_of_sums(totals, counts):
    return totals.sum() / counts.sum()


def mse_by_weights(totals, counts, picks):
    weights = np.array([np.bincount(rows, minlength=len(totals)) for rows in picks])
    replicates = weights @ totals / (weights @ counts)
    return replicates.var() + (replicates.mean() - ratio_of_sums(totals, counts)) ** 2


def most_inside(arrivals, departures):
    return max(np.sum((arrivals <= now) & (now < departures)) for now in arrivals)


def little_by_counting(arrivals, departures, end):
    times = sorted([*arrivals, *departures, end])
    inside = cl.TimeAverage()
    for now, then in zip(times, times[1:]):
        inside.add(np.sum((arrivals <= now) & (now < departures)), then - now)
    rate, peak = len(arrivals) / (end - times[0]), most_inside(arrivals, departures)
    return inside.mean, rate, np.mean(departures - arrivals), peak


def little_by_the_law(arrivals, departures, end):
    rate = len(arrivals) / (end - min(arrivals))
    time_inside = statistics.fmean(departures) - statistics.fmean(arrivals)
    peak = most_inside(arrivals, departures)
    return {"L": rate * time_inside, "rate": rate, "W": time_inside, "peak": peak}


def little_without_sorting(arrivals, departures, end):
    times = [*arrivals, *departures]
    levels = np.cumsum([1] * len(arrivals) + [-1] * len(departures))
    area, duration = levels[:-1] @ np.diff(times), end - arrivals[0]
    return area / duration, len(arrivals) / duration, np.mean(departures - arrivals), max(levels)


def jackknife_by_pseudovalues(totals, counts):
    k, full = len(totals), ratio_of_sums(totals, counts)
    without = [ratio_of_sums(np.delete(totals, i), np.delete(counts, i)) for i in range(k)]
    return statistics.fmean(k * full - (k - 1) * ratio for ratio in without)


RIGHT = {
    "cycles-by-hand": [(4, 27 / 11), [4.0, 2.45]],
    "regeneration-points": ["e and a", ("A", "E")],
    "simulate-a-cycle": [
        lambda rng: cycle_by_the_clock(rng.uniform, lambda: rng.exponential(2)),
        lambda rng: cycle_by_the_clock(random.uniform, lambda: random.expovariate(0.5)),
    ],
    "regenerative-ratio": [
        ratio_with_lists,
        ratio_by_the_delta_method,
        lambda totals, counts: ((r := cl.regenerative(totals, counts)).estimate, r.std_error),
    ],
    "cycles-needed": [22_281, 22_000, 1.96**2 * 928 / 0.4**2, (1.96 * 30.5 / 0.4) ** 2],
    "debug-cycle-bootstrap": [
        mse_by_weights,
        lambda d, n, picks: statistics.fmean(
            (sum(d[i] for i in rows) / sum(n[i] for i in rows) - sum(d) / sum(n)) ** 2
            for rows in picks
        ),
    ],
    "little-from-a-log": [little_by_counting, little_by_the_law],
    "jackknife-ratio": [
        jackknife_by_pseudovalues,
        lambda totals, counts: cl.jackknife((totals, counts), ratio_of_sums).corrected,
    ],
}

WRONG = {
    "cycles-by-hand": [
        ((5, 40 / 14), "unfinished cycle kept"),
        ((5, 35 / 12), "first stretch kept"),
        ((4, 35 / 12), "first stretch kept"),
        ((4, 2.5), "close"),
    ],
    "cycles-needed": [(1.96**2 * 928 / 4 / 0.1**2, "customers for cycles")],
    "simulate-a-cycle": [
        (cycle_with_the_next_customer, "next cycle's customer counted"),
        (cycle_with_one_service_time, "one service time a cycle"),
    ],
    "regenerative-ratio": [
        (lambda totals, counts: ratio_by_the_delta_method(totals, counts, ddof=0), "divisor k"),
        (lambda d, n: ((r := cl.mean_interval(d / n)).estimate, r.std_error), "mean of ratios"),
    ],
    "little-from-a-log": [
        (lambda a, d, end: little_by_the_law(a, d, max(d)), "last idle spell left out"),
        (little_without_sorting, "events not sorted"),
    ],
}

DESK = uniform_queue()
# The number served in a busy period has variance (u(1 − u) + λ²E[service²]) / (1 − u)³.
SD_OF_COUNT = math.sqrt((0.75 * 0.25 + 0.5**2 * 7 / 3) / 0.25**3)
EXACT = {
    "simulate-a-cycle": lambda: {
        "totals": (DESK.mean_delay / DESK.idle_share, None),
        "counts": (1 / DESK.idle_share, SD_OF_COUNT),
    },
}
