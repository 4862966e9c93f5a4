"""The difference between two systems' quantiles, from the interval for each."""

import math

import numpy as np

from ..arguments import Floats
from ..interval import Interval

MOST_CORRELATION = 0.9  # beyond this, the noise in the two widths would decide the result


def quantile_difference(a: Interval, b: Interval, correlation: float = 0.0) -> Interval:
    """An interval for a − b, whose two estimates have this `correlation` (Zou and Donner, 2008).

    The distances from the estimates to their limits combine as standard errors do. Each side is
    found by itself, so a long side stays long and an infinite one stays infinite.

    >>> quantile_difference(Interval(10, 7, 15, 0.95, 99, ""), Interval(6, -6, 10, 0.95, 99, ""))
    4.0, with 95% confidence between -1.0 and 17.0 (combined limits, n = 198).
    """

    def combined(x: float, y: float) -> float:
        if math.isinf(x + y):
            return math.inf
        return math.hypot(x - correlation * y, y * math.sqrt(1 - correlation**2))

    estimate = a.estimate - b.estimate
    low = estimate - combined(a.estimate - a.low, b.high - b.estimate)
    high = estimate + combined(a.high - a.estimate, b.estimate - b.low)
    return Interval(estimate, low, high, a.confidence, a.n + b.n, "combined limits")


def cautious_correlation(x: Floats, y: Floats) -> float:
    """The correlation of paired runs. A positive one is lowered by two standard errors."""
    if len(x) <= 3 or not (np.ptp(x) and np.ptp(y)):
        return 0.0
    r = min(float(np.corrcoef(x, y)[0, 1]), MOST_CORRELATION)
    if r <= 0:
        return max(r, -1.0)
    return max(math.tanh(math.atanh(r) - 2 / math.sqrt(len(x) - 3)), 0.0)  # Fisher's z
