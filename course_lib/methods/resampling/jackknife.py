"""The jackknife: leave out each row in turn, and see how far the statistic moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arguments import Floats
from ..interval import with_warnings
from .statistic import Statistic


@dataclass(frozen=True, repr=False, eq=False)
class Jackknife:
    """An estimate, and in `replicates[i]` the same statistic without row i."""

    estimate: float
    replicates: Floats

    @property
    def n(self) -> int:
        return len(self.replicates)

    @property
    def bias(self) -> float:
        return (self.n - 1) * float(np.mean(self.replicates - self.estimate))

    @property
    def corrected(self) -> float:
        """The estimate less its bias, which removes the part of the bias that falls as 1/n."""
        return self.estimate - self.bias

    @property
    def std_error(self) -> float:
        return math.sqrt(self.n - 1) * float(np.std(self.replicates - self.estimate))

    @property
    def warnings(self) -> tuple[str, ...]:
        distinct = len(np.unique(self.replicates))
        if distinct == 1:
            return (
                "The statistic is the same whichever row is left out, so the standard error is 0. "
                "That does not make the answer exact.",
            )
        if distinct <= 3 and self.n >= 2 * distinct:
            return (
                f"Leaving out a row gives only {distinct} different values. If that is because the "
                "statistic jumps, as a median or a maximum does, the jackknife is not reliable.",
            )
        return ()

    def __repr__(self) -> str:
        sentence = (
            f"{self.estimate:.6g}, with standard error {self.std_error:.3g} and bias "
            f"{self.bias:.3g}; corrected, {self.corrected:.6g} (jackknife, n = {self.n:,})."
        )
        return with_warnings(sentence, self.warnings)


def jackknife(data: Any, statistic: Callable[..., Any]) -> Jackknife:
    """Estimate the bias and standard error of a smooth statistic, with no random numbers.

    `data` and `statistic` are as for `bootstrap`. The time taken grows as n². Correcting the
    variance with divisor n gives the one with divisor n − 1:

    >>> jackknife([5, 14, 9], np.var)
    13.5556, with standard error 10.2 and bias -6.78; corrected, 20.3333 (jackknife, n = 3).
    """
    bound = Statistic(data, statistic)
    replicates = leave_one_out(bound)
    finite = np.isfinite(replicates)
    if not finite.all():
        row = int(finite.argmin())
        raise ValueError(f"the statistic is {replicates[row]} when row {row} is left out")
    return Jackknife(bound.estimate, replicates)


def leave_one_out(statistic: Statistic) -> Floats:
    """The statistic without row 0, without row 1, and so on."""
    replicates = np.empty(statistic.n)
    places = np.arange(statistic.n - 1)
    for start, stop in statistic.blocks(statistic.n):
        left_out = np.arange(start, stop)[:, np.newaxis]
        replicates[start:stop] = statistic.on_rows(places + (places >= left_out))
    return replicates


def leave_groups_out(statistic: Statistic, groups: int) -> Floats:
    """The statistic without each of `groups` groups of rows, for data too long to go row by row."""
    # The groups are shuffled in case the data are sorted, and the same way every time.
    group_of = np.random.default_rng(0).permutation(statistic.n) % groups
    return np.array([statistic.on_sample(np.flatnonzero(group_of != g)) for g in range(groups)])
