"""Buffon's needle, one unit long, dropped on a floor ruled with vertical lines one unit apart.

The needle's left end is uniform between the lines at 0 and 1, and its angle to the horizontal is
uniform on (−π/2, π/2). The output is the position of its right end.
"""

import math

import numpy as np

from ..methods.arguments import Floats, as_count


def end_points(rng: np.random.Generator, size: int) -> Floats:
    """The right ends of `size` needles. A needle crosses a line if its right end is beyond 1.

    >>> ends = end_points(np.random.default_rng(1), 50)
    >>> print(0 < ends.min() < ends.max() < 2)
    True
    """
    left, turn = rng.random((as_count(size, "size", 0), 2)).T
    return left + np.cos(math.pi * (turn - 0.5))


def mean() -> float:
    """The exact mean of the right end, from E[cos θ] = 2/π."""
    return 1 / 2 + 2 / math.pi


def variance() -> float:
    """The exact variance of the right end, from E[cos² θ] = 1/2."""
    return 1 / 12 + 1 / 2 - 4 / math.pi**2
