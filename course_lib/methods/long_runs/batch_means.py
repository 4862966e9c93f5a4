"""Batch means: long stretches of one run are nearly independent, though its values are not."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import as_confidence, as_count, as_sample
from ..batches import means_of_batches
from ..interval import Interval
from ..means import critical_value, no_spread_warning, sample_mean, sample_std


def batch_means(series: ArrayLike, batches: int = 20, confidence: float = 0.95) -> Interval:
    """The t interval that treats the means of `batches` stretches as independent values.

    This is the textbook method: it neither removes a warm-up nor checks that the batches are long
    enough. `steady_state` does both.

    >>> batch_means([4, 6, 5, 7, 9, 7, 6, 4], batches=4)
    6.0, with 95% confidence between 3.7 and 8.3 (4 batch means, n = 8).
    """
    values = as_sample(series, "series")
    batches = as_count(batches, "batches", at_least=2)
    confidence = as_confidence(confidence)
    means = means_of_batches(values, batches)
    n, method = len(values), f"{batches:,} batch means"
    mean, std_error = sample_mean(values), sample_std(means) / math.sqrt(batches)
    doubts = [] if std_error else [EQUAL_BATCHES]
    if np.ptp(values) == 0:
        std_error, doubts = 0.0, [no_spread_warning(n)]
    half_width = critical_value(confidence, "t", batches) * std_error
    return Interval(
        mean, mean - half_width, mean + half_width, confidence, n, method, tuple(doubts), std_error
    )


EQUAL_BATCHES = (
    "Every batch has the same mean, so the interval has no width. The series may repeat itself "
    "with a period that divides the batch size."
)
