"""Confidence intervals for the mean of independent values."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arguments import Floats, as_confidence, as_option, as_sample
from .independence import correlation_warnings
from .interval import Interval

METHODS = ("t", "z", "chebyshev")


def critical_value(confidence: float, method: str = "z", n: int = 2) -> float:
    """How many standard errors an interval from `n` values reaches on each side.

    >>> [round(critical_value(0.95, method, n=10), 3) for method in ("z", "t", "chebyshev")]
    [1.96, 2.262, 4.472]
    """
    alpha = 1 - confidence
    if method == "t":
        return -float(special.stdtrit(n - 1, alpha / 2))
    if method == "z":
        return -float(special.ndtri(alpha / 2))
    return 1 / math.sqrt(alpha)


def mean_interval(
    data: ArrayLike, confidence: float = 0.95, method: str = "t", *, check_independence: bool = True
) -> Interval:
    """The mean of independent values, plus or minus a multiple of S/√n.

    `method` sets the multiple: "t" (Student), "z" (normal) or "chebyshev". There is a warning if
    the values look correlated, unless you pass `check_independence=False`.

    >>> mean_interval([5, 14, 9, 11, 8, 12])
    9.8, with 95% confidence between 6.5 and 13.2 (t, n = 6).
    """
    values = as_sample(data)
    confidence = as_confidence(confidence)
    method = as_option(method, "method", METHODS)
    n = len(values)
    mean, std_error = sample_mean(values), sample_std(values) / math.sqrt(n)
    doubts = correlation_warnings(values) if check_independence else []
    doubts += shape_warnings(values, method)
    half_width = critical_value(confidence, method, n) * std_error
    return Interval(
        mean, mean - half_width, mean + half_width, confidence, n, method, tuple(doubts), std_error
    )


def no_spread_warning(n: int) -> str:
    return (
        f"All {n:,} values are equal, so the interval has no width. That does not make the answer "
        "exact: a different value may be too rare to have turned up yet."
    )


def sample_mean(values: Floats) -> float:
    """The mean. That of equal values is the value itself, with no rounding error."""
    return float(values.mean() if np.ptp(values) else values[0])


def sample_std(values: Floats) -> float:
    """S, with divisor n − 1, scaled so that the squares neither overflow nor vanish."""
    spread = np.ptp(values)
    return float(spread * np.std((values - values[0]) / spread, ddof=1)) if spread else 0.0


def sample_skewness(values: Floats) -> float:
    """The mean cubed deviation over the cubed sd, both with divisor n; 0 for equal values.

    >>> round(sample_skewness(np.array([0, 0, 0, 1])), 3)
    1.155
    """
    spread = np.ptp(values)
    if spread == 0:
        return 0.0
    deviations = (values - values.mean()) / spread  # so that cubes are safe in any unit
    squares = deviations**2
    return float(np.mean(squares * deviations) / np.mean(squares) ** 1.5)


def skew_warnings(skewness: float, n: int, std_errors: float = 2) -> list[str]:
    """Cochran's rule of thumb: the normal approximation wants n above 25 times skewness².

    A skewness within some `std_errors` of zero is let pass, or small normal samples would warn.
    """
    noise = math.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
    if n >= 25 * skewness**2 or abs(skewness) <= std_errors * noise + 1e-9:
        return []
    return [
        f"The values are skewed (skewness {skewness:.1f}) and {n:,} is few for that, so the "
        "interval may miss more often than it claims. Make more runs, or use the studentised "
        "bootstrap interval."
    ]


def shape_warnings(values: Floats, method: str = "t", among: int = 1) -> list[str]:
    """Reasons to doubt an interval for the mean of these values, even if they are independent.

    When this is one sample `among` several, they share the false alarms that one would have.
    """
    n, sd = len(values), sample_std(values)
    if sd == 0:
        return [no_spread_warning(n)]
    doubts = []
    if method == "z" and n < 30:
        doubts.append(f'With only {n} values the z interval is too narrow; use method="t".')
    ones = np.count_nonzero(values == 1)
    if ones + np.count_nonzero(values == 0) == n and min(ones, n - ones) < 10:
        doubts.append("The values are 0 or 1, with few of one kind; use proportion_interval.")
    elif method != "chebyshev":
        skewness = sample_skewness(values)
        # Output that cannot be negative, and has its mean within two sds of 0, is not normal. So
        # a long right tail is expected there, and is not put down to chance.
        is_expected = skewness > 0 and values.min() >= 0 and values.mean() < 2 * sd
        std_errors = 0 if is_expected else -special.ndtri(special.ndtr(-2) / among)
        doubts += skew_warnings(skewness, n, std_errors)
    return doubts
