"""A queue with one server, first come first served, and its exact long-run behaviour.

A customer's *delay* is the wait before service begins; the *time in the system* adds the service.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..methods.arguments import Floats, Seed, as_count, as_positive


def lindley(gaps: Floats, services: Floats, busy_until: float = 0.0) -> Floats:
    """Each customer's delay: D[i] = max(0, D[i-1] + services[i-1] - gaps[i]), along the last axis.

    Without the max, D would be a random walk. The max lifts that walk by the deepest that it has
    been below zero so far, so a running sum and a running minimum do the work of the loop.

    >>> lindley(np.array([1.0, 1, 1, 9]), np.array([3.0, 2, 1, 1]))
    array([0., 2., 3., 0.])
    """
    steps = -gaps.astype(float, copy=False)
    steps[..., 0] += busy_until
    steps[..., 1:] += services[..., :-1]
    walk = np.cumsum(steps, axis=-1, out=steps)
    deepest = np.minimum(walk, 0)
    walk -= np.minimum.accumulate(deepest, axis=-1, out=deepest)
    return walk


class Path(NamedTuple):
    """The number in the system: `levels[i]` from `times[i]`, for `durations[i]`.

    `starts[i]` is true where the step is an arrival who finds the system empty.
    """

    times: Floats
    levels: NDArray[np.int64]
    durations: Floats
    starts: NDArray[np.bool_]


@dataclass(frozen=True, repr=False, eq=False)
class QueueRun:
    """What happened to each customer. Several runs are held one to a row."""

    arrivals: Floats
    services: Floats
    delays: Floats

    @property
    def times_in_system(self) -> Floats:
        return self.delays + self.services

    @property
    def departures(self) -> Floats:
        return self.arrivals + self.times_in_system

    @property
    def found_empty(self) -> NDArray[np.bool_]:
        """True for a customer who is served at once, and so starts a regenerative cycle."""
        return self.delays == 0

    def path(self) -> Path:
        """How many of this run's customers are inside, from the first arrival to the last.

        It stops there, since what follows depends on arrivals that were not simulated.

        >>> serve([1, 2, 7], [3, 2, 1]).path().levels
        array([1, 2, 1, 0, 1])
        """
        if self.arrivals.ndim > 1:
            raise ValueError("a path belongs to one run; simulate it without runs=")
        n = len(self.arrivals)
        times = np.concatenate([self.arrivals, self.departures])
        # At a tie the earlier customer moves first, so a departure makes room for an arrival.
        order = np.lexsort((np.tile(np.arange(n), 2), times))
        order = order[: np.flatnonzero(order == n - 1)[0] + 1]
        levels = np.cumsum(np.where(order < n, 1, -1))
        starts = np.concatenate([self.found_empty, np.zeros(n, dtype=bool)])[order]
        times = times[order]
        return Path(times, levels, np.diff(times, append=times[-1]), starts)

    def __repr__(self) -> str:
        runs = f"{len(self.delays):,} runs of " if self.delays.ndim > 1 else ""
        return (
            f"{runs}{self.delays.shape[-1]:,} customers: mean delay {self.delays.mean():.4g}, "
            f"mean time in the system {self.times_in_system.mean():.4g}."
        )


def serve(arrivals: ArrayLike, services: ArrayLike, busy_until: float = 0.0) -> QueueRun:
    """Run the queue on given clock times of arrival and lengths of service, one run to a row.

    The server has earlier work to finish until the time `busy_until`.

    >>> serve([1, 2, 7], [3, 2, 1]).departures
    array([4., 6., 8.])
    """
    arrivals, services = _as_times(arrivals, "arrivals"), _as_times(services, "services")
    if arrivals.shape != services.shape:
        raise ValueError(
            f"each customer needs one arrival and one service, but arrivals has shape "
            f"{arrivals.shape} and services {services.shape}"
        )
    gaps = np.diff(arrivals, prepend=0)
    if (gaps < 0).any():
        raise ValueError("arrivals must be clock times in order; for gaps, pass np.cumsum(gaps)")
    _as_times(busy_until, "busy_until")
    return QueueRun(arrivals, services, lindley(gaps, services, busy_until))


@dataclass(frozen=True)
class GammaService:
    """Gamma service times. Shape 1 is the exponential; a smaller shape has a heavier tail."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        as_positive(self.shape, "shape")
        as_positive(self.scale, "scale")

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def moment(self, k: int) -> float:
        return math.prod((self.shape + i) * self.scale for i in range(k))


@dataclass(frozen=True)
class UniformService:
    """Service times spread evenly between `low` and `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not 0 <= self.low < self.high < math.inf:
            raise ValueError(f"service needs 0 <= low < high, not {self.low} and {self.high}")

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.uniform(self.low, self.high, size)

    def moment(self, k: int) -> float:
        return (self.high ** (k + 1) - self.low ** (k + 1)) / ((k + 1) * (self.high - self.low))


@dataclass(frozen=True)
class Queue:
    """Poisson arrivals at one server (M/G/1), who has earlier work until the time `busy_until`.

    The means and standard deviations are the exact ones in the steady state.

    >>> queue = Queue(0.1, GammaService(shape=9, scale=0.65))
    >>> round(queue.mean_delay, 4)
    4.5813
    >>> queue.run(1000, runs=5, rng=1).delays.shape
    (5, 1000)
    """

    arrival_rate: float
    service: GammaService | UniformService
    busy_until: float = 0.0

    def __post_init__(self) -> None:
        as_positive(self.arrival_rate, "arrival_rate")
        _as_times(self.busy_until, "busy_until")

    def run(self, customers: int, *, runs: int | None = None, rng: Seed = None) -> QueueRun:
        """Simulate one run, or `runs` independent ones, one to a row."""
        rows = () if runs is None else (as_count(runs, "runs"),)
        size = (*rows, as_count(customers, "customers"))
        generator = np.random.default_rng(rng)
        gaps = generator.exponential(1 / self.arrival_rate, size)
        services = self.service.draw(generator, size)
        delays = lindley(gaps, services, self.busy_until)
        return QueueRun(np.cumsum(gaps, axis=-1, out=gaps), services, delays)

    @property
    def load(self) -> float:
        """Work arriving per unit of time. Below 1, it is the share of time that is busy."""
        return self.arrival_rate * self.service.moment(1)

    @property
    def idle_share(self) -> float:
        if self.load >= 1:
            raise ValueError(f"at load {self.load:g} the queue has no steady state; keep below 1")
        return 1 - self.load

    @property
    def mean_delay(self) -> float:
        """The Pollaczek–Khinchine formula."""
        return self.arrival_rate * self.service.moment(2) / (2 * self.idle_share)

    @property
    def sd_delay(self) -> float:
        """From Takács's recursion for the moments of the delay."""
        third = self.arrival_rate * self.service.moment(3) / (3 * self.idle_share)
        return math.sqrt(self.mean_delay**2 + third)

    @property
    def mean_time_in_system(self) -> float:
        return self.mean_delay + self.service.moment(1)

    @property
    def sd_time_in_system(self) -> float:
        return math.sqrt(self.sd_delay**2 + self.service.moment(2) - self.service.moment(1) ** 2)

    @property
    def mean_number_in_system(self) -> float:
        """The time average, by Little's law."""
        return self.arrival_rate * self.mean_time_in_system


def mm1(load: float, *, service_rate: float = 1.0, busy_until: float = 0.0) -> Queue:
    """The queue with exponential gaps and exponential service.

    >>> round(mm1(0.9).mean_delay, 6)
    9.0
    """
    rate = as_positive(service_rate, "service_rate")
    return Queue(as_positive(load, "load") * rate, GammaService(1, 1 / rate), busy_until)


def uniform_queue(load: float = 0.75, *, busy_until: float = 3.0) -> Queue:
    """Service uniform on (1, 2); at the default load, gaps have mean 2.

    The first departure is set to 3.0: that of a customer who is being served when the clock
    starts, and who is not counted. It spares the run some of the bias of an empty start.

    >>> round(uniform_queue().mean_time_in_system, 4)
    3.8333
    """
    service = UniformService(1, 2)
    return Queue(as_positive(load, "load") / service.moment(1), service, busy_until)


def _as_times(values: ArrayLike, name: str) -> Floats:
    times = np.array(values, dtype=float, ndmin=1)
    if times.size == 0:
        raise ValueError(f"{name} is empty")
    if times.ndim > 2:
        raise ValueError(f"{name} must be one run, or one run to a row, not shape {times.shape}")
    wrong = times[~np.isfinite(times) | (times < 0)]
    if wrong.size:
        raise ValueError(f"{name} must be finite and not negative, but holds {wrong[0]}")
    return times
