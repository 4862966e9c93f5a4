"""A toll booth: Poisson arrivals, one server and gamma service times, in seconds (M/G/1)."""

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats, Seed, as_count, as_positive
from .queue import lindley

SHAPE, SCALE = 9.0, 0.65
VEHICLES = 47


def service_times(rng: Seed = 0, n: int = VEHICLES) -> Floats:
    """Simulated service times. With no arguments, always the 47 that the lessons study.

    >>> service_times().shape
    (47,)
    """
    return np.random.default_rng(rng).gamma(SHAPE, SCALE, as_count(n, "n"))


def mean_wait(
    arrival_rate: ArrayLike, shape: ArrayLike = SHAPE, scale: ArrayLike = SCALE
) -> Floats:
    """The exact steady-state mean wait in the queue, by the Pollaczek–Khinchine formula.

    At a load of 1 or more the queue grows without limit, and the wait is infinite. (The bare
    formula would turn negative there.) The arguments broadcast, so one call serves many refits.

    >>> mean_wait([0.05, 0.1, 0.2]).round(4)
    array([1.3436, 4.5813,    inf])
    """
    rate, shape, scale = (np.asarray(x, dtype=float) for x in (arrival_rate, shape, scale))
    for name, values in [("shape", shape), ("scale", scale)]:
        if not ((values > 0) & (values < np.inf)).all():
            raise ValueError(f"{name} must be positive and finite, not {values}")
    if not (rate >= 0).all():
        raise ValueError(f"arrival_rate must be 0 or more, not {rate}")
    load = rate * shape * scale
    mean_square = (1 + shape) * shape * scale**2
    wait = np.full(load.shape, np.inf)
    np.divide(rate * mean_square, 2 * (1 - load), out=wait, where=load < 1)
    return wait[()]  # one rate gives one number


def waits(
    rng: Seed, arrival_rate: float, vehicles: int, shape: float = SHAPE, scale: float = SCALE
) -> Floats:
    """Simulate how long each vehicle queues, starting from an empty booth.

    >>> print(waits(1, 0.1, 1000)[0])
    0.0
    """
    generator, others = np.random.default_rng(rng), as_count(vehicles, "vehicles") - 1
    services = generator.gamma(as_positive(shape, "shape"), as_positive(scale, "scale"), others)
    gaps = generator.exponential(1 / as_positive(arrival_rate, "arrival_rate"), others)
    # Nobody's wait depends on the gap before the first vehicle, or on the last one's service.
    return lindley(np.append(0, gaps), np.append(services, 0))
