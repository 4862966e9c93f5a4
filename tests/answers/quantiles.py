import numpy as np
from scipy import stats

import course_lib as cl


def quantile(values, q, axis=None):
    return np.quantile(values, q, axis=axis, method="inverted_cdf")


def first_with_share(values, q):
    return min(x for x in values if np.mean(values <= x) >= q)


def limits_by_scipy(values, q, confidence):
    low, high = stats.quantile_test(values, p=q).confidence_interval(confidence)
    return -np.inf if np.isnan(low) else low, np.inf if np.isnan(high) else high


def limits_by_counting(values, q, confidence):
    n, tail = len(values), (1 - confidence) / 2
    ranked = list(enumerate(sorted(values), 1))
    lows = [x for rank, x in ranked if stats.binom.cdf(rank - 1, n, q) <= tail]
    highs = [x for rank, x in ranked if stats.binom.sf(rank - 1, n, q) <= tail]
    return max(lows, default=-np.inf), min(highs, default=np.inf)


def sections_by_loop(series, q, sections):
    whole = quantile(series, q)
    squares = sum((quantile(part, q) - whole) ** 2 for part in np.split(series, sections))
    return stats.t.interval(0.95, sections - 1, whole, (squares / sections / (sections - 1)) ** 0.5)


def sections_by_variance(series, q, sections):
    whole, own = quantile(series, q), quantile(series.reshape(sections, -1), q, axis=1)
    error = np.sqrt((own.var() + (own.mean() - whole) ** 2) / (sections - 1))
    return whole + stats.t.ppf([0.025, 0.975], sections - 1) * error


def worst_share(values, q):
    """Weight each sorted value by how much of its step of the EDF lies above q."""
    weights = np.diff(np.linspace(0, 1, len(values) + 1).clip(q))
    return np.average(np.sort(values), weights=weights)


RIGHT = {
    "sample-quantile": [quantile, first_with_share],
    "error-or-risk": ["bd", ["D", "B"]],
    "runs-for-a-limit": [(114, 149), np.array([114.0, 149.0])],
    "coverage-of-two-ranks": [
        stats.binom.pmf(range(44, 54), 60, 0.8).sum(),
        round(stats.beta.cdf(0.8, 44, 17) - stats.beta.cdf(0.8, 54, 7), 3),
    ],
    "order-statistic-interval": [limits_by_scipy, limits_by_counting, cl.quantile_interval],
    "all-customers-or-each-day": [(14.8, 9.4), [14.8, (1.2 + 21.5 + 5.5) / 3]],
    "debug-quantile-of-days": [
        lambda days, q, picks: np.percentile(
            [np.percentile(np.concatenate(days[row]), 100 * q) for row in picks], [2.5, 97.5]
        ),
        lambda days, q, picks: np.quantile([quantile(days[r], q) for r in picks], [0.025, 0.975]),
    ],
    "sectioning": [sections_by_loop, sections_by_variance],
    "mean-beyond": [
        worst_share,
        lambda values, q: min(x + np.mean(np.maximum(values - x, 0)) / (1 - q) for x in values),
    ],
}

WRONG = {
    "sample-quantile": [(lambda values, q: sorted(values)[int(q * len(values))], "whole nq")],
    "runs-for-a-limit": [((113, 148), "rounded down")],
    "order-statistic-interval": [
        (
            lambda values, *rest: np.clip(limits_by_scipy(values, *rest), min(values), max(values)),
            "false limit",
        )
    ],
}
