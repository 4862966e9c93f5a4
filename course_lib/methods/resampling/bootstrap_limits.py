"""From replicates to confidence limits, however the replicates were made."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arguments import Floats, as_confidence, as_sample
from .statistic import tie_tolerance


def tail_levels(confidence: float) -> Floats:
    """The two levels that leave equal tails: 0.025 and 0.975 for a confidence of 0.95."""
    alpha = 1 - as_confidence(confidence)
    return np.array([alpha / 2, 1 - alpha / 2])


def percentile_limits(replicates: ArrayLike, confidence: float = 0.95) -> tuple[float, float]:
    """The middle of the replicates, as they stand.

    >>> percentile_limits([1, 2, 3, 7, 9], confidence=0.5)
    (2.0, 7.0)
    """
    low, high = np.quantile(as_sample(replicates, "replicates"), tail_levels(confidence))
    return float(low), float(high)


def basic_limits(
    estimate: float, replicates: ArrayLike, confidence: float = 0.95
) -> tuple[float, float]:
    """The percentile limits reflected in the estimate.

    If replicates overshoot the estimate, the estimate may overshoot the truth by as much.

    >>> basic_limits(3, [1, 2, 3, 7, 9], confidence=0.5)
    (-1.0, 4.0)
    """
    if not np.isfinite(estimate):
        raise ValueError(f"estimate must be a finite number, not {estimate}")
    low, high = percentile_limits(replicates, confidence)
    return float(2 * estimate - high), float(2 * estimate - low)


def bias_correction(estimate: float, replicates: Floats) -> float:
    """BCa's z₀: the share of replicates below the estimate, as a normal score. Ties count half.

    >>> bias_correction(3, np.array([1, 2, 3, 7, 9]))
    0.0
    """
    tied = np.abs(replicates - estimate) <= tie_tolerance(replicates)
    return float(special.ndtri(np.where(tied, 0.5, replicates < estimate).mean()))


def acceleration(*left_out: Floats) -> float:
    """BCa's a: how fast the standard error changes with the truth, from jackknife replicates.

    Give an array of them for each independent sample.

    >>> acceleration(np.array([1, 2, 3]))
    0.0
    """
    if all(np.ptp(own) <= tie_tolerance(own) for own in left_out):
        return 0.0
    influence = np.concatenate([(own.mean() - own) * (1 - 1 / len(own)) for own in left_out])
    influence /= np.abs(influence).max()  # so that cubes are safe in any unit
    return float(np.sum(influence**3) / (6 * np.sum(influence**2) ** 1.5))


def bca_levels(z0: float, a: float, confidence: float = 0.95) -> Floats:
    """The levels at which BCa reads the replicates. With z₀ = a = 0 they are the percentile ones.

    >>> bca_levels(z0=0.1, a=0.05).round(3)
    array([0.055, 0.992])
    """
    z = z0 + special.ndtri(tail_levels(confidence))
    # Past a·z = 1 the formula would swing round to the other tail; hold it at the end instead.
    return special.ndtr(z0 + z / np.maximum(1 - a * z, 1e-12))


def acceleration_warnings(a: float, method: str) -> list[str]:
    """Cochran's rule, n ≥ 25 × skewness², for any statistic: a is skewness / (6√n) for a mean.

    The studentised interval allows for skew, so it needs only n ≥ 5 × skewness².
    """
    if (6 * a) ** 2 <= (1 / 5 if method == "studentised" else 1 / 25):
        return []
    advice = '. For a mean or a ratio, method="studentised" misses less often'
    return [
        "The values are skewed: a few of them have a large effect on the statistic. The interval "
        f"may miss more often than it claims. Make more runs{advice * (method != 'studentised')}."
    ]


def small_sample_warnings(n: int) -> list[str]:
    if n >= 20:
        return []
    return [
        f"With only {n} values a bootstrap interval tends to be too narrow, and misses more often "
        "than it claims."
    ]
