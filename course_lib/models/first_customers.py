"""The first customers of an M/M/1 queue that opens empty. Service times have mean 1."""

from typing import NamedTuple

import numpy as np

from ..methods.arguments import Floats, Seed, as_count, as_positive
from .queue import mm1


class Runs(NamedTuple):
    """Each run's mean delay, mean service time and mean gap between arrivals."""

    delay: Floats
    service: Floats
    gap: Floats


def simulate(runs: int, rng: Seed = None, *, load: float = 0.9, customers: int = 50) -> Runs:
    """Independent runs. The true mean of `service` is 1, and that of `gap` is 1 / load."""
    run = mm1(load).run(customers, runs=runs, rng=rng)
    return Runs(run.delays.mean(axis=1), run.services.mean(axis=1), run.arrivals[:, -1] / customers)


def mean_delay(*, load: float = 0.9, customers: int = 50) -> float:
    """The truth. A customer who finds j others inside has a mean delay of j service times.

    >>> round(mean_delay(load=1, customers=2), 4)
    0.25
    """
    customers = as_count(customers, "customers")
    p = as_positive(load, "load") / (load + 1)  # the chance that an arrival beats a departure
    inside = np.arange(customers)
    departures = inside[:, None] + 1 - inside  # between one arrival, who finds i, and the next
    step = np.where(departures >= 0, p * (1 - p) ** np.abs(departures), 0)
    step[:, 0] /= p  # an empty system waits for the next arrival
    found, total = np.eye(customers)[0], 0.0
    for _ in range(customers):
        total += found @ inside
        found = found @ step
    return float(total / customers)
