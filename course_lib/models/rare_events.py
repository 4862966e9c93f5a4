"""Three events with a probability near 10⁻⁹, each of which can be simulated with a tilt.

`runs(n, tilt, rng)` returns `(hits, weights)`: whether the event happened in each run, and that
run's likelihood ratio. A tilt of 0 is plain simulation, and every weight is then 1.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..methods.arguments import Floats, Seed, as_count, as_positive

Runs: TypeAlias = tuple[NDArray[np.bool_], Floats]


def _check_tilt(tilt: float, below: float = math.inf) -> None:
    if not -math.inf < tilt < below:
        limit = f" below {below:g}" if below < math.inf else ""
        raise ValueError(f"tilt must be a finite number{limit}, not {tilt}")


@dataclass(frozen=True)
class NormalTail:
    """A standard normal value is above `level`. The tilt is the mean that we draw with.

    >>> model = NormalTail()
    >>> f"{model.probability:.3g}", round(model.relative_variance(6), 2)
    ('9.87e-10', 6.87)
    """

    level: float = 6.0

    def __post_init__(self) -> None:
        as_positive(self.level, "level")

    @property
    def probability(self) -> float:
        return float(special.ndtr(-self.level))

    @property
    def good_tilt(self) -> float:
        return self.level

    def relative_variance(self, tilt: float) -> float:
        """The exact variance of one run's hit × weight, divided by the probability squared."""
        log_second_moment = tilt**2 + special.log_ndtr(-self.level - tilt)
        return float(np.expm1(log_second_moment - 2 * special.log_ndtr(-self.level)))

    def runs(self, n: int, tilt: float, rng: Seed = None) -> Runs:
        _check_tilt(tilt)
        x = np.random.default_rng(rng).normal(tilt, 1, as_count(n, "n"))
        return x > self.level, np.exp(-tilt * x + tilt**2 / 2)


@dataclass(frozen=True)
class LargeSum:
    """The sum of `terms` exponential values with mean 1 is above `level`.

    With a tilt, the values have the rate 1 − tilt.

    >>> f"{LargeSum().probability:.3g}"
    '8.14e-10'
    """

    terms: int = 10
    level: float = 42.0

    def __post_init__(self) -> None:
        as_count(self.terms, "terms")
        as_positive(self.level, "level")

    @property
    def probability(self) -> float:
        return float(special.gammaincc(self.terms, self.level))

    @property
    def good_tilt(self) -> float:
        """The tilt that moves the mean of the sum up to the level."""
        return max(0.0, 1 - self.terms / self.level)

    def runs(self, n: int, tilt: float, rng: Seed = None) -> Runs:
        _check_tilt(tilt, below=1)
        # A sum of exponential values has a gamma distribution.
        total = np.random.default_rng(rng).gamma(self.terms, 1 / (1 - tilt), as_count(n, "n"))
        return total > self.level, np.exp(-tilt * total - self.terms * math.log1p(-tilt))


@dataclass(frozen=True)
class Buffer:
    """A busy period of an M/M/1 queue, which starts with one customer, reaches `size` customers.

    The number of customers steps up or down by 1. A tilt multiplies the arrival rate by
    exp(tilt), and divides the service rate by it.

    >>> model = Buffer()
    >>> round(1 / model.probability), round(model.chance_up(model.good_tilt), 3)
    (1073741823, 0.667)
    """

    size: int = 30
    load: float = 0.5

    def __post_init__(self) -> None:
        as_count(self.size, "size", at_least=2)
        if as_positive(self.load, "load") >= 1:
            raise ValueError(f"load must be below 1 for an overflow to be rare, not {self.load}")

    @property
    def probability(self) -> float:
        """From the gambler's ruin problem."""
        return self.load ** (self.size - 1) * (1 - self.load) / (1 - self.load**self.size)

    @property
    def good_tilt(self) -> float:
        """The tilt that swaps the two rates."""
        return -math.log(self.load)

    def chance_up(self, tilt: float = 0.0) -> float:
        """The probability that the next event is an arrival."""
        return float(special.expit(math.log(self.load) + 2 * tilt))

    def weight(self, ups: NDArray[np.int64], downs: NDArray[np.int64], tilt: float) -> Floats:
        """The likelihood ratio of a path with so many arrivals and departures."""
        log_mean = np.logaddexp(math.log(self.load) + tilt, -tilt) - math.log1p(self.load)
        return np.exp(-tilt * (ups - downs) + (ups + downs) * log_mean)

    def runs(self, n: int, tilt: float, rng: Seed = None) -> Runs:
        _check_tilt(tilt)
        generator, chance_up = np.random.default_rng(rng), self.chance_up(tilt)
        ups, downs = np.zeros((2, as_count(n, "n")), dtype=np.int64)
        going, customers, steps = np.arange(len(ups)), np.ones_like(ups), 0
        while going.size:  # one step of every run that has not ended
            customers += 2 * (generator.random(going.size) < chance_up) - 1
            steps += 1
            ended = (customers == 0) | (customers == self.size)
            ups[going[ended]] = (steps + customers[ended] - 1) // 2
            downs[going[ended]] = steps - ups[going[ended]]
            going, customers = going[~ended], customers[~ended]
        return ups > downs, self.weight(ups, downs, tilt)
