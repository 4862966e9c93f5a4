"""Batch means: long stretches of one run are nearly independent, though its values are not."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_count, as_sample
from ..batches import means_of_batches
from ..independence import looks_correlated
from ..interval import Interval
from ..means import critical_value, no_spread_warning, sample_mean, sample_std
from .run_length import MOST_CORRELATION, check_length, small_batches


def batch_means(series: ArrayLike, batches: int = 20, confidence: float = 0.95) -> Interval:
    """The t interval that treats the means of `batches` stretches as independent values.

    This is the textbook formula, with a warning if the batches are too short for it. It deletes no
    warm-up and makes no allowance for skew. `steady_state` does both.

    >>> interval = batch_means([4, 6, 5, 7, 9, 7, 6, 4], batches=4)
    >>> interval.estimate, round(interval.half_width, 1)
    (6.0, 2.3)
    >>> print(interval.warnings[0][:30])
    The run is too short to trust:
    """
    values = as_sample(series, "series")
    batches = as_count(batches, "batches", at_least=2)
    confidence = as_confidence(confidence)
    means = means_of_batches(values, batches)
    n, method = len(values), f"{batches:,} batch means"
    mean, std_error = sample_mean(values), sample_std(means) / math.sqrt(batches)
    doubts = _doubts(values, means) if std_error else [EQUAL_BATCHES]
    if np.ptp(values) == 0:
        std_error, doubts = 0.0, [no_spread_warning(n)]
    half_width = critical_value(confidence, "t", batches) * std_error
    return Interval(
        mean, mean - half_width, mean + half_width, confidence, n, method, tuple(doubts), std_error
    )


def _doubts(values: Floats, means: Floats) -> list[str]:
    run = small_batches(values)
    if too_short := check_length(run).warnings:
        return [f"{too_short[0]} {BETTER_WAY}"]
    # `steady_state` widens its interval for a run that only just passes. This formula cannot.
    if not run.all_equal() and run.correlation_within() > MOST_CORRELATION:
        return [
            f"The run is only just long enough, so the interval may be too narrow. {BETTER_WAY}"
        ]
    if looks_correlated(means):
        return [
            f"The {len(means):,} batch means are correlated, so the interval is too narrow. Use "
            f"fewer, longer batches. {BETTER_WAY}"
        ]
    return []


BETTER_WAY = "steady_state is safer: it deletes a warm-up, and allows for correlation and skew."
EQUAL_BATCHES = (
    "Every batch has the same mean, so the interval has no width. The series may repeat itself "
    "with a period that divides the batch size."
)
