"""The empirical distribution: the data standing in for the population that they came from."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_sample
from ..independence import correlation_warnings
from ..interval import with_warnings


class Margin(float):
    """A number like any other, which also holds `warnings` and shows them."""

    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return with_warnings(super().__repr__(), self.warnings)


class Empirical:
    """The distribution that gives each of n observed values probability 1/n.

    >>> edf = Empirical([3, 1, 4, 1])
    >>> edf
    The empirical distribution of 4 values from 1 to 4.
    >>> edf.cdf(1), edf.cdf(3.5)
    (0.5, 0.75)
    """

    def __init__(self, data: ArrayLike) -> None:
        self._as_given = as_sample(data, at_least=1).copy()
        self.values = np.sort(self._as_given)
        self.n = len(self.values)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the `band`, which needs independent values."""
        return tuple(correlation_warnings(self._as_given))

    def cdf(self, x: ArrayLike) -> Any:
        """The share of the values at or below `x`: a number for a number, else an array."""
        points = np.asarray(x, dtype=float)
        if np.isnan(points).any():
            raise ValueError("x holds NaN, which is neither above nor below any value")
        shares = np.searchsorted(self.values, points, side="right") / self.n
        return shares if points.ndim else float(shares)

    def distance(self, cdf: Callable[[Floats], ArrayLike]) -> float:
        """The widest vertical gap to a continuous `cdf`, which Glivenko–Cantelli sends to 0.

        >>> Empirical([0.25, 0.5]).distance(lambda x: x)
        0.5
        """
        true = np.asarray(cdf(self.values), dtype=float)
        if true.shape != self.values.shape or not np.all((true >= 0) & (true <= 1)):
            raise ValueError("cdf must return a probability between 0 and 1 for each value")
        # The widest gap is at the top or the foot of a step.
        steps = np.arange(self.n + 1) / self.n
        return float(max(np.max(steps[1:] - true), np.max(true - steps[:-1])))

    def band(self, confidence: float = 0.95) -> Margin:
        """A gap that the true cdf stays within everywhere, with at least this confidence.

        It comes from the Dvoretzky–Kiefer–Wolfowitz bound, P(distance > ε) ≤ 2 exp(−2nε²).

        >>> round(Empirical(range(100)).band(), 3)
        0.136
        """
        margin = Margin(math.sqrt(math.log(2 / (1 - as_confidence(confidence))) / (2 * self.n)))
        margin.warnings = self.warnings
        return margin

    def __repr__(self) -> str:
        sentence = (
            f"The empirical distribution of {self.n:,} value{'s' * (self.n > 1)} "
            f"from {self.values[0]:g} to {self.values[-1]:g}."
        )
        return with_warnings(sentence, self.warnings)
