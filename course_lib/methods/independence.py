"""Does a column of numbers look like independent runs, or like one run that remembers its past?"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arguments import Floats, as_sample

FALSE_ALARMS = 0.01  # the share of independent samples that may be called correlated
MOST_LAGS = 64
FEWEST_BATCHES = 16
# Enough to show a correlation of 0.04. A weaker one matters only if it lasts, and batches show it.
MOST_VALUES = 8192


def looks_correlated(series: ArrayLike, false_alarms: float = FALSE_ALARMS) -> bool:
    """Whether values, or batches of values, are more like earlier ones than chance allows.

    Values are compared at lags 1 to 64, which finds a period, or stations that take turns. Means
    of 4, 16, 64, ... values are compared with their neighbours, which finds a slow wander that
    noise hides. These tests share `false_alarms` (Bonferroni), and the short lags get the most.

    Negative correlation is let pass: it makes the usual interval too wide, not too narrow. A "no"
    is not a proof of independence, least of all from a few values.

    >>> steps = np.random.default_rng(1).normal(size=200)
    >>> looks_correlated(steps), looks_correlated(steps.cumsum())
    (False, True)
    """
    values = as_sample(series, "series", at_least=1)
    if len(values) < 4:
        return False
    coarser = _batch_means_by_fours(values)
    for_values = false_alarms * (0.7 if coarser else 1)
    shares = 1 / np.arange(1, min(len(values) // 4, MOST_LAGS) + 1) ** 2
    return _alike(values, for_values * shares / shares.sum()) or any(
        _alike(means, np.array([(false_alarms - for_values) / len(coarser)])) for means in coarser
    )


def correlation_warnings(*columns: Floats, false_alarms: float = FALSE_ALARMS) -> list[str]:
    """The warning that every method for independent values gives, if any column calls for it."""
    alike = [column for column in columns if looks_correlated(column, false_alarms / len(columns))]
    if not alike:
        return []
    if any(map(is_sorted, alike)):
        return [
            "The values are in sorted order, so their independence cannot be checked. If you "
            "sorted independent runs, the result is fine. If the values came in this order, they "
            "have a trend, and the result cannot be trusted."
        ]
    return [
        "The values look correlated: they are more like earlier values than chance allows. The "
        "error may then be much larger than this result says. For one long run, use steady_state. "
        "If the values are independent runs that you sorted or grouped, the result is fine."
    ]


def is_sorted(values: Floats) -> bool:
    """Whether the values never fall, or never rise."""
    return bool(np.all(values[1:] >= values[:-1]) or np.all(values[1:] <= values[:-1]))


def _batch_means_by_fours(values: Floats) -> list[Floats]:
    """The means of batches of 4 values, of 16, and so on, while there are enough batches."""
    levels = []
    while len(values) >= 4 * FEWEST_BATCHES:
        values = values[: len(values) // 4 * 4].reshape(-1, 4) @ np.full(4, 0.25)
        levels.append(values)
    return levels


def _alike(values: Floats, false_alarms: Floats) -> bool:
    """Whether any autocorrelation r[k] is too high, given a rate of false alarms for each lag.

    For independent values, r[k] is close to normal, with the mean and variance below.
    """
    ranks = _ranks(values[:MOST_VALUES])  # so that two huge values cannot settle the matter
    n, lags = len(ranks), np.arange(1, len(false_alarms) + 1)
    d = ranks - (n + 1) / 2
    squares = d * d
    total = squares.sum()
    if total == 0:
        return False
    r = np.correlate(np.concatenate([d[1:], np.zeros(len(lags))]), d) / total
    mean, variance = -(n - lags) / (n * (n - 1)), (n - lags) / (n * (n + 2))
    z = -special.ndtri(false_alarms)
    # With many ties, as in rare 0/1 output, a few pairs decide r, and it has a long tail. The
    # ranks' kurtosis (1.8 with no ties) measures that, and Cornish and Fisher's term allows for it.
    z += (z**2 - 1) / 6 * max(n * (squares @ squares) / total**2 - 1.8, 0) / np.sqrt(n)
    return bool(np.any(r > mean + z * np.sqrt(variance)))


def _ranks(values: Floats) -> Floats:
    """Each value's place in sorted order. Equal values share the average of their places."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]
