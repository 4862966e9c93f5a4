"""The mean length of an M/M/1 queue against its load: a curve whose noise grows as it climbs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats, Seed, as_count, as_sample

CURVE_START = (1.0, 0.9, 0.05, 2.0)


@dataclass(frozen=True)
class QueueLength:
    """One run's output is the mean number in the system, counting the one in service.

    A run lasts for `ticks` ticks of a Poisson clock. Each is an arrival or a chance to finish a
    service, and they see the queue as it is on average over time. The run starts in steady state,
    so its expected output is exactly load / (1 − load), however short it is.

    >>> QueueLength().exact_mean([0.5, 0.75]).tolist()
    [1.0, 3.0]
    """

    ticks: int = 20_000

    def __post_init__(self) -> None:
        object.__setattr__(self, "ticks", as_count(self.ticks, "ticks"))

    def exact_mean(self, loads: ArrayLike) -> Floats:
        load = _as_loads(loads)
        return load / (1 - load)

    def run(self, rng: Seed, loads: ArrayLike) -> Floats:
        """One independent run at each of `loads`; repeat a load to replicate it."""
        generator = np.random.default_rng(rng)
        return np.array([self._one_run(generator, load) for load in _as_loads(loads)])

    def _one_run(self, rng: np.random.Generator, load: float) -> float:
        start = rng.geometric(1 - load) - 1
        arrivals = rng.random(self.ticks) < load / (1 + load)
        walk = start + np.cumsum(2 * arrivals - 1)
        # An empty queue cannot shrink: give back each step that took the walk to a new low below 0.
        return float(np.mean(walk - np.minimum(np.minimum.accumulate(walk), 0)))


def queue_curve(load: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """A metamodel's mean and sd for this output; start its fit at `CURVE_START`.

    The mean is exact at a = b = 1. The form of the sd is an approximation.

    >>> queue_curve(0.5, 1, 1, 0.05, 2)[0]
    1.0
    """
    return a * load / (1 - b * load), c * load**0.5 / (1 - load) ** d


def _as_loads(loads: ArrayLike) -> Floats:
    values = as_sample(loads, "loads", at_least=1)
    if not np.all((values > 0) & (values < 1)):
        raise ValueError("every load must lie between 0 and 1, or the queue has no steady state")
    return values
