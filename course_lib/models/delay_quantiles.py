"""The exact quantiles of the delay in an M/M/1 queue whose mean service time is 1."""

import math
from functools import cache

import numpy as np
from scipy import optimize, special

from ..methods.arguments import Floats, as_count, as_level


def delay_quantile(load: float, q: float, customers: int | None = None) -> float:
    """The `q` quantile of the delay in the steady state, where P(delay > x) = u exp(−(1 − u)x).

    With `customers`, it is the quantile over all customers of runs of that length, each of which
    starts empty.

    >>> round(delay_quantile(0.8, 0.95), 6), delay_quantile(0.3, 0.5)
    (13.862944, 0.0)
    >>> round(delay_quantile(0.8, 0.95, customers=100), 2)
    10.99
    """
    load, q = as_level(load, "load"), as_level(q)
    steady = max(math.log(load / (1 - q)) / (1 - load), 0.0)
    if customers is None:
        return steady
    found = _number_found(load, as_count(customers, "customers"))
    ahead = np.arange(1, len(found))

    def excess(x: float) -> float:
        """Behind j customers, the delay is the sum of j exponential services."""
        return float(found[1:] @ special.gammaincc(ahead, x)) - (1 - q)

    return float(optimize.brentq(excess, 0, steady + 1)) if excess(0) > 0 else 0.0


def mean_delay(load: float, customers: int) -> float:
    """The mean over all customers of runs that start empty, to set beside their quantiles.

    >>> round(mean_delay(0.5, 2), 4)
    0.1667
    """
    found = _number_found(as_level(load, "load"), as_count(customers, "customers"))
    return float(found @ np.arange(len(found)))


@cache
def _number_found(load: float, customers: int) -> Floats:
    """The distribution of the number in the system that an arrival finds, averaged over a run."""
    states = np.arange(min(customers, math.ceil(-36 / math.log(load))) + 1)
    # From one arrival to the next, a geometric number of services end, until none is left.
    served = states[:, None] + 1 - states
    step = np.where(served >= 0, load * (1 + load) ** -(abs(served) + 1.0), 0)
    step[:, 0] = (1 + load) ** -(states + 1.0)
    now, total = 1.0 * (states == 0), np.zeros(len(states))
    for _ in range(customers):
        total += now
        now = now @ step
    return total / customers
