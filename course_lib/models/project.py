"""A project of five tasks with uncertain lengths, and its exact mean finishing time.

One team does task A and then B. Another does C and then D. Task E starts when both have finished.
A run is a function of five uniform numbers, so any way of choosing those numbers can be tried.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats

# Each task's length is uniform between these limits, in days.
SHORTEST = np.array([2.0, 3, 1, 2, 1])
LONGEST = np.array([8.0, 9, 7, 12, 5])
MEAN_DAYS = (SHORTEST + LONGEST) / 2


def task_days(u: ArrayLike) -> Floats:
    """The lengths of the five tasks, from five uniform numbers in each row."""
    u = np.asarray(u, dtype=float)
    if u.shape[-1:] != (5,):
        raise ValueError(f"a run needs a row of five uniform numbers, but u has shape {u.shape}")
    return SHORTEST + (LONGEST - SHORTEST) * u


def finish(u: ArrayLike) -> Floats:
    """The day on which the project ends, for each row of five uniform numbers.

    >>> float(finish([0.5] * 5))
    14.0
    """
    a, b, c, d, e = np.moveaxis(task_days(u), -1, 0)
    return np.maximum(a + b, c + d) + e


def expected_finish(u: ArrayLike) -> Floats:
    """The exact mean of `finish`, given the lengths of tasks A, B and C."""
    a, b, c, _, _ = np.moveaxis(task_days(u), -1, 0)
    slack, low, high = a + b - c, SHORTEST[3], LONGEST[3]  # D delays the project if it passes slack
    delay = (high - np.clip(slack, low, high)) ** 2 / (2 * (high - low))
    return a + b + delay + np.maximum(low - slack, 0) + MEAN_DAYS[4]


def mean_finish() -> float:
    """The truth. The later team's mean time is the integral of P(either team is working at t).

    >>> round(mean_finish(), 4)
    15.6921
    """
    # Between whole days that chance is a polynomial of degree 4, so Gauss's rule is exact.
    nodes, weights = np.polynomial.legendre.leggauss(3)
    total = MEAN_DAYS[4]
    for start, end in pairwise(range(int(LONGEST.sum()))):
        t = (start + end + nodes) / 2
        total += weights @ (1 - _team_is_done(t, 0, 1) * _team_is_done(t, 2, 3)) / 2
    return float(total)


def _team_is_done(t: Floats, first: int, second: int) -> Floats:
    """The distribution function of the sum of two tasks' lengths."""
    x = t - SHORTEST[first] - SHORTEST[second]
    v, w = (LONGEST - SHORTEST)[[first, second]]
    squares = np.maximum([x, x - v, x - w, x - v - w], 0) ** 2
    return np.array([1, -1, -1, 1]) @ squares / (2 * v * w)
