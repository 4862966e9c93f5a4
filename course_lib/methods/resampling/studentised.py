"""The studentised bootstrap, or bootstrap-t (Efron and Tibshirani, 1993, chapter 12).

Student's table gives the quantiles of T = (estimate − truth) / standard error for normal data.
Here the resamples give them, so each resample needs a standard error of its own.
"""

import numpy as np
from numpy.typing import NDArray

from ..arguments import Floats
from .bootstrap_limits import tail_levels
from .statistic import Statistic

# Their noise widens a 95% interval by about 2%, and each one costs as much as the first bootstrap.
INNER_RESAMPLES = 50
HUGE = 1e300  # stands for an infinite T, since a quantile between two infinities is undefined


def studentised_limits(
    estimate: float, std_error: float, t_values: Floats, confidence: float = 0.95
) -> tuple[float, float]:
    """Solve t_low < (estimate − truth) / std_error < t_high for the truth. A limit may be infinite.

    >>> studentised_limits(10, 2, np.array([-5, -3, 0, 1, 2]), confidence=0.5)
    (8.0, 16.0)
    """
    if len(t_values) < 2:
        raise ValueError('the statistic is undefined on resamples of resamples; use method="bca"')
    t = np.quantile(np.clip(t_values, -HUGE, HUGE), tail_levels(confidence))
    t_low, t_high = np.where(np.abs(t) > np.sqrt(HUGE), np.copysign(np.inf, t), t)
    return float(estimate - t_high * std_error), float(estimate - t_low * std_error)


def t_values(statistic: Statistic, rows: list[NDArray[np.int64]], tolerance: float) -> Floats:
    """T* = (replicate − estimate) / (the resample's standard error), for a block of resamples.

    A resample with no spread has an infinite T*, or 0 if its replicate equals the estimate.
    """
    errors = statistic.on_rows(*rows) - statistic.estimate
    with np.errstate(divide="ignore", invalid="ignore"):
        std_errors = _std_errors(statistic, rows)
        t = errors / np.where(std_errors <= tolerance, 0, std_errors)
    return np.where(np.abs(errors) <= tolerance, 0, t)[np.isfinite(errors) & ~np.isnan(std_errors)]


def exact_std_error(statistic: Statistic, rows: NDArray[np.int64]) -> Floats:
    """What the bootstrap would find for a mean, with no resampling: s/√n, with divisor n."""
    return statistic.columns[0].take(rows).std(axis=-1) / np.sqrt(statistic.n)


def _std_errors(statistic: Statistic, rows: list[NDArray[np.int64]]) -> Floats:
    """Each resample's standard error, from a small bootstrap of that resample."""
    if statistic.function is np.mean:
        return exact_std_error(statistic, rows[0])
    # A resample is in random order already, so the same positions serve for all of them.
    positions = np.random.default_rng(0)
    inner = []
    for _ in range(INNER_RESAMPLES):
        picks = [positions.integers(n, size=n) for n in statistic.sizes]
        inner.append(statistic.on_rows(*(own.take(pick, 1) for own, pick in zip(rows, picks))))
    return np.ma.masked_invalid(inner).std(axis=0, ddof=1).filled(np.nan)
