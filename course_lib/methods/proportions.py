"""Confidence intervals for a probability, and their exact coverage."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arguments import Floats, as_confidence, as_count, as_option
from .interval import Interval
from .means import critical_value

METHODS = {"wilson": "Wilson", "wald": "Wald", "exact": "Clopper–Pearson"}


def wilson_half_width(p: Any, n: Any, z: float) -> Any:
    """Half the width of Wilson's interval, for a share `p` of `n` trials, or arrays of them."""
    return z * np.sqrt(n * p * (1 - p) + z**2 / 4) / (n + z**2)


def proportion_limits(
    successes: ArrayLike, trials: ArrayLike, confidence: float = 0.95, method: str = "wilson"
) -> tuple[Floats, Floats]:
    """The lower and upper limits, for whole arrays of counts at once."""
    k, n = np.asarray(successes, dtype=float), np.asarray(trials, dtype=float)
    p, z = k / n, critical_value(confidence)
    if method == "wald":
        half_width = z * np.sqrt(p * (1 - p) / n)
        low, high = p - half_width, p + half_width
    elif method == "wilson":
        centre = (k + z**2 / 2) / (n + z**2)
        half_width = wilson_half_width(p, n, z)
        low, high = centre - half_width, centre + half_width
    else:
        tail = (1 - confidence) / 2
        low = special.betaincinv(np.maximum(k, 1), n - k + 1, tail)
        high = special.betaincinv(k + 1, np.maximum(n - k, 1), 1 - tail)
    return np.where(k == 0, 0, np.maximum(low, 0)), np.where(k == n, 1, np.minimum(high, 1))


def proportion_interval(
    successes: int, trials: int, confidence: float = 0.95, method: str = "wilson"
) -> Interval:
    """An interval for a probability, from a count of successes in independent trials.

    `method` is "wilson", "wald" (the textbook's, cut off at 0 and 1) or "exact" (Clopper–Pearson).

    >>> proportion_interval(0, 100)
    0.000, with 95% confidence between 0.000 and 0.037 (Wilson, n = 100).
    """
    successes, trials = as_count(successes, "successes", 0), as_count(trials, "trials")
    if successes > trials:
        raise ValueError(f"successes ({successes}) cannot be more than trials ({trials})")
    confidence = as_confidence(confidence)
    method = as_option(method, "method", METHODS)
    low, high = proportion_limits(successes, trials, confidence, method)
    doubts: tuple[str, ...] = ()
    if method == "wald" and min(successes, trials - successes) < 10:
        doubts = (
            "With fewer than 10 successes or failures, Wald's interval misses more often than it "
            'claims; use method="wilson".',
        )
    p = successes / trials
    std_error = (p * (1 - p) / trials) ** 0.5
    return Interval(
        p, float(low), float(high), confidence, trials, METHODS[method], doubts, std_error
    )


def proportion_coverage(
    p: ArrayLike, trials: int, confidence: float = 0.95, method: str = "wilson"
) -> Floats:
    """The exact chance that the interval holds `p`, for one `p` or an array of them.

    >>> print(proportion_coverage(0.01, 100, method="wald").round(4))
    0.6334
    """
    n = as_count(trials, "trials")
    p = np.asarray(p, dtype=float)
    if not np.all((p >= 0) & (p <= 1)):
        raise ValueError("p must lie between 0 and 1")
    method = as_option(method, "method", METHODS)
    lows, highs = proportion_limits(np.arange(n + 1), n, as_confidence(confidence), method)
    # Both limits rise with the count, so the counts whose interval holds p are consecutive.
    first = np.searchsorted(highs, p, side="left")
    last = np.searchsorted(lows, p, side="right") - 1
    below_first = np.where(first > 0, special.bdtr(np.maximum(first - 1, 0), n, p), 0)
    return special.bdtr(last, n, p) - below_first
