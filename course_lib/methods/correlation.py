"""How strongly a series remembers its past, and what that costs its mean."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .arguments import Floats, as_count, as_sample

# Values handled at a time: few enough to stay in the processor's cache.
BLOCK = 2**14


def autocorrelation(series: ArrayLike, max_lag: int) -> Floats:
    """The correlation of a series with itself 0, 1, ..., `max_lag` steps later.

    With d the deviations from the mean, `r[k] = Σ d[i] d[i+k] / Σ d[i]²`. Dividing both sums by
    the same number, though the upper has fewer terms, keeps every `r[k]` between -1 and 1.

    >>> autocorrelation([1, 2, 3, 4, 5], 2).round(3)
    array([ 1. ,  0.4, -0.1])
    """
    values = as_sample(series, "series")
    max_lag = as_count(max_lag, "max_lag", at_least=0)
    if max_lag >= len(values):
        raise ValueError(f"max_lag must be below the {len(values):,} values, not {max_lag:,}")
    if np.ptp(values) == 0:
        raise ValueError("series is constant, so it has no autocorrelation")
    sums = _sums_of_products(values, max_lag)  # Σ d[i] d[i+k], for k = 0, 1, ..., max_lag
    return sums / sums[0]


def effective_sample_size(series: ArrayLike) -> float:
    """How many independent values would give as good a mean: `n / (1 + 2 Σ r[k])`.

    Far lags hold only noise, so the sum stops before the first pair `r[2j] + r[2j+1]` that is not
    positive (Geyer's rule). A run that is short beside its own memory gets too hopeful an answer.

    >>> each_four_times = np.repeat(np.random.default_rng(1).normal(size=10_000), 4)
    >>> round(effective_sample_size(each_four_times), -3)
    10000.0
    """
    values = as_sample(series, "series")
    n = len(values)
    max_lag = 255
    while True:
        r = autocorrelation(values, min(max_lag, n - 1))
        pairs = r[:-1:2] + r[1::2]
        if (pairs <= 0).any() or len(r) == n:
            break
        max_lag *= 16
    inflation = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1
    # Negative correlation does beat independence, but noise can take the sum to zero or below.
    return float(n / max(inflation, 1 / max(1, math.log10(n))))


def _sums_of_products(values: Floats, max_lag: int) -> Floats:
    """Every lag's sum at once, by the Fourier transform, in a unit that keeps products in range."""
    mean, unit, block = values.mean(), np.ptp(values), max(BLOCK, 4 * max_lag)
    sums = np.zeros(max_lag + 1)
    for first in range(0, len(values), block):
        late = (values[first : first + block + max_lag] - mean) / unit
        early = late[:block]
        size = fft.next_fast_len(len(early) + max_lag, real=True)  # so that no product wraps round
        sums += fft.irfft(fft.rfft(early, size).conj() * fft.rfft(late, size), size)[: max_lag + 1]
    return sums
