"""Does a column of numbers look like independent runs, or like one run that remembers its past?"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats, as_sample
from .batches import means_of_batches
from .correlation import autocorrelation
from .means import critical_value, sample_skewness

FALSE_ALARMS = 0.01  # the share of independent samples that may be called correlated
BATCHES = 40


def looks_correlated(series: ArrayLike, false_alarms: float = FALSE_ALARMS) -> bool:
    """Whether neighbouring values, or neighbouring stretches, are more alike than chance allows.

    The stretches show a slow wander that noise hides from single values. Negative correlation is
    let pass: it makes the usual interval too wide, not too narrow. A "no" is not a proof of
    independence, least of all from a few values.

    >>> steps = np.random.default_rng(1).normal(size=200)
    >>> looks_correlated(steps), looks_correlated(steps.cumsum())
    (False, True)
    """
    values = as_sample(series, "series", at_least=1)
    views = [values]
    if len(values) >= 4 * BATCHES:
        views.append(means_of_batches(values, BATCHES))
    return any(_neighbours_alike(view, false_alarms / len(views)) for view in views)


def _neighbours_alike(values: Floats, false_alarms: float) -> bool:
    """For independent values, r₁ is close to normal with mean −1/n and sd 1/√n."""
    n = len(values)
    if n < 3 or values.min() == values.max():
        return False
    ranks = _ranks(values)  # so that two huge values side by side cannot settle the matter
    z = critical_value(1 - 2 * false_alarms)
    # Ties, as in rare 0/1 output, leave even ranks skewed. That gives r₁ a skewness of γ²/√n, and
    # Cornish and Fisher's term moves the limit out to match.
    z += (z**2 - 1) / 6 * sample_skewness(ranks) ** 2 / math.sqrt(n)
    return bool(autocorrelation(ranks, 1)[1] > -1 / n + z / math.sqrt(n))


def _ranks(values: Floats) -> Floats:
    """Each value's place in sorted order. Equal values share the average of their places."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]
