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


def leave_one_out(statistic: Statistic, sample: int = 0) -> Floats:
    """The statistic without row 0 of a sample, without row 1, and so on."""
    n = statistic.sizes[sample]
    replicates, places = np.empty(n), np.arange(n - 1)
    for start, stop in statistic.blocks(n):
        rows = [np.broadcast_to(np.arange(size), (stop - start, size)) for size in statistic.sizes]
        rows[sample] = places + (places >= np.arange(start, stop)[:, np.newaxis])
        replicates[start:stop] = statistic.on_rows(*rows)
    return replicates


def leave_groups_out(statistic: Statistic, groups: int, sample: int = 0) -> Floats:
    """The statistic without each of at most `groups` groups of a sample's rows."""
    if statistic.sizes[sample] <= groups:
        return leave_one_out(statistic, sample)
    # The groups are shuffled in case the data are sorted, and the same way every time.
    group_of = np.random.default_rng(0).permutation(statistic.sizes[sample]) % groups
    replicates, rows = np.empty(groups), [np.arange(size) for size in statistic.sizes]
    for group in range(groups):
        rows[sample] = np.flatnonzero(group_of != group)
        replicates[group] = statistic.on_sample(*rows)
    return replicates
