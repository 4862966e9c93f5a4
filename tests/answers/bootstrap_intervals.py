import random
from statistics import NormalDist

import numpy as np
from scipy import stats

import course_lib as cl


def day_by_events(rng):
    """Follow the number inside from event to event, and add up the area under it."""
    now = area = inside = entered = 0
    while now < 8 or inside:
        arriving, serving = 4 * (now < 8), 4.2 * (inside > 0)
        step = random.expovariate(arriving + serving)
        if now < 8 < now + step:
            now, area = 8, area + inside * (8 - now)
            continue
        now, area = now + step, area + inside * step
        if random.random() * (arriving + serving) >= arriving:
            inside -= 1
        elif inside < 4:
            inside, entered = inside + 1, entered + 1
    return area, entered


def day_by_customers(rng, first=None, until=np.inf):
    arrivals = np.sort(rng.uniform(0, 8, rng.poisson(32))).tolist()
    arrivals = arrivals if first is None else [first, *arrivals]
    departures, total = [0.0] * 4, 0.0
    for arrival, service in zip(arrivals, rng.exponential(1 / 4.2, len(arrivals)).tolist()):
        if departures[-4] <= arrival:
            departures.append(max(arrival, departures[-1]) + service)
            total += min(departures[-1], until) - arrival
    return [total, len(departures) - 4]


def ratio(totals, counts, axis=-1):
    return totals.sum(axis) / counts.sum(axis)


def ratios_by_weights(totals, counts, resamples, rng):
    times_drawn = rng.multinomial(len(totals), np.full(len(totals), 1 / len(totals)), resamples)
    return (times_drawn @ totals) / (times_drawn @ counts)


def mse_of_daily_replicates(totals, counts, resamples, rng):
    replicates = rng.choice(totals / counts, (resamples, len(totals))).mean(axis=1)
    return np.mean((replicates - ratio(totals, counts)) ** 2)


def acceleration_by_skewness(totals, counts):
    n = len(totals)
    left_out = [ratio(np.delete(totals, i), np.delete(counts, i)) for i in range(n)]
    return -stats.skew(left_out) / (6 * n**0.5)


def bca_level(tail):
    normal = NormalDist()
    z0 = normal.inv_cdf(0.545)
    return normal.cdf(z0 + 1 / (1 / (z0 + normal.inv_cdf(tail)) - 0.06))


def bootstrap_t_by_scipy(data, picks, confidence):
    t = stats.ttest_1samp(data[picks], data.mean(), axis=1).statistic
    return data.mean() - stats.sem(data) * np.percentile(t, 50 + confidence * np.array([50, -50]))


def bootstrap_t_by_limits(data, picks, confidence):
    drawn = data[picks]
    means = data.mean() - (drawn.mean(axis=1) - data.mean()) * data.std() / drawn.std(axis=1)
    return np.quantile(means, [(1 - confidence) / 2, (1 + confidence) / 2])


RIGHT = {
    "percentile-limits": [
        lambda replicates, level: np.percentile(replicates, [50 - 50 * level, 50 + 50 * level]),
        lambda replicates, level: stats.mstats.mquantiles(
            replicates, [(1 - level) / 2, (1 + level) / 2], alphap=1, betap=1
        ),
    ],
    "basic-limits": [(32.5, 46.8), [41.3 - 8.8, 41.3 + 5.5]],
    "per-customer-or-per-day": [(16.6, 13.7), np.array([1573 / 95, 13.7123])],
    "what-to-resample": ["C", "(c)"],
    "bca-levels": [
        (bca_level(0.05), bca_level(0.95)),
        np.round([*map(bca_level, (0.05, 0.95))], 4),
    ],
    "ratio-acceleration": [
        acceleration_by_skewness,
        lambda totals, counts: cl.bootstrap((totals, counts), ratio, resamples=2).acceleration,
    ],
    "shop-day": [day_by_events, day_by_customers],
    "time-per-customer-mse": [
        lambda totals, counts, *rest: np.mean(
            (ratios_by_weights(totals, counts, *rest) - ratio(totals, counts)) ** 2
        ),
        lambda totals, counts, resamples, rng: (
            cl.bootstrap((totals, counts), ratio, resamples=resamples, rng=rng).mse
        ),
    ],
    "debug-ratio-interval": [
        lambda totals, counts, picks: np.percentile(
            ratio(totals[picks], counts[picks]), [2.5, 97.5]
        ),
        lambda totals, counts, picks: np.quantile(
            np.average((totals / counts)[picks], axis=1, weights=counts[picks]), [0.025, 0.975]
        ),
    ],
    "bootstrap-t": [bootstrap_t_by_scipy, bootstrap_t_by_limits],
}

WRONG = {
    "bca-levels": [((bca_level(0.025), bca_level(0.975)), "level ignored")],
    "ratio-acceleration": [
        (lambda totals, counts: stats.skew(totals) / (6 * len(totals) ** 0.5), "count left in")
    ],
    "time-per-customer-mse": [(mse_of_daily_replicates, "mean of daily averages")],
    "shop-day": [
        (lambda rng: day_by_customers(rng, until=8), "cut off at closing"),
        (lambda rng: day_by_customers(rng, first=0.0), "one customer too many"),
    ],
}


def exact_law_of_the_mse(totals, counts, resamples):
    exact = cl.exact_bootstrap((totals, counts), ratio)
    fourth = exact.probabilities @ (exact.replicates - exact.estimate) ** 4
    return {"estimates": (exact.mse, ((fourth - exact.mse**2) / resamples) ** 0.5)}


EXACT = {
    "shop-day": lambda: {"total times": (14.966483, None), "customer counts": (26.914459, None)},
    "time-per-customer-mse": exact_law_of_the_mse,
}
