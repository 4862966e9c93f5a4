"""A shop with one server that opens empty, closes its doors, and serves whoever is still inside."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..methods.arguments import Floats, Seed, as_count, as_positive


class Visits(NamedTuple):
    """One day's customers in order of arrival, with times in hours since opening."""

    arrivals: Floats
    starts: Floats
    departures: Floats
    turned_away: Floats  # when each person who found no room arrived


class Day(NamedTuple):
    """Customers let in, the hours they spent inside in all, and hours from closing until empty."""

    customers: int
    total_time: float
    overtime: float


class Days(NamedTuple):
    """The fields of `Day`, with one value for each of many independent days."""

    customers: NDArray[np.int64]
    total_time: Floats
    overtime: Floats


@dataclass(frozen=True)
class Shop:
    """Poisson arrivals and exponential service, first come first served. Rates are per hour.

    An arrival who finds `room` people inside, counting the one being served, goes away and is
    not counted; `room=None` sets no limit. Nobody enters after `hours`.

    `day`, `visits` and `days` simulate. Everything else is exact.

    >>> shop = Shop(arrival_rate=4, service_rate=4.2, room=4, hours=8)
    >>> days = shop.days(100_000, rng=1)
    >>> print(f"{days.total_time.sum() / days.customers.sum():.2f}")
    0.56
    >>> round(shop.time_per_customer, 6)
    0.556076
    """

    arrival_rate: float = 4.0
    service_rate: float = 4.2
    room: int | None = 4
    hours: float = 8.0

    def __post_init__(self) -> None:
        for name in ("arrival_rate", "service_rate", "hours"):
            object.__setattr__(self, name, as_positive(getattr(self, name), name))
        if self.room is not None:
            object.__setattr__(self, "room", as_count(self.room, "room (None for no limit)"))

    def visits(self, rng: Seed = None) -> Visits:
        """Simulate one day, customer by customer."""
        rng = np.random.default_rng(rng)
        arrivals, starts, turned_away = [], [], []
        departures: list[float] = []
        now = rng.exponential(1 / self.arrival_rate)
        while now < self.hours:
            # People leave in order, so the shop is full if the one `room` places ahead is still in.
            if self.room and len(departures) >= self.room and departures[-self.room] > now:
                turned_away.append(now)
            else:
                start = max(now, departures[-1]) if departures else now
                arrivals.append(now)
                starts.append(start)
                departures.append(start + rng.exponential(1 / self.service_rate))
            now += rng.exponential(1 / self.arrival_rate)
        return Visits(*map(np.array, (arrivals, starts, departures, turned_away)))

    def day(self, rng: Seed = None) -> Day:
        """Simulate one day and sum it up. One seed gives the same day here as in `visits`."""
        arrivals, _, departures, _ = self.visits(rng)
        return Day(
            customers=len(arrivals),
            total_time=float((departures - arrivals).sum()),
            overtime=float(departures.max(initial=self.hours) - self.hours),
        )

    def days(self, n: int, rng: Seed = None) -> Days:
        """Simulate `n` days side by side: the first customer of every day, then the second, ..."""
        n = as_count(n, "the number of days")
        rng = np.random.default_rng(rng)
        customers, total_time = np.zeros(n, dtype=np.int64), np.zeros(n)
        arrival, departure = np.zeros(n), np.zeros(n)
        latest_departures: deque[Floats] = deque()
        while True:
            if len(latest_departures) == self.room:
                # Poisson arrivals have no memory, so those turned away need not be drawn: the next
                # to enter comes one exponential gap after there is room.
                arrival = np.maximum(arrival, latest_departures.popleft())
            arrival = arrival + rng.exponential(1 / self.arrival_rate, n)
            enters = arrival < self.hours
            if not enters.any():
                return Days(customers, total_time, np.maximum(departure - self.hours, 0))
            service = rng.exponential(1 / self.service_rate, n)
            departure = np.where(enters, np.maximum(arrival, departure) + service, departure)
            customers += enters
            total_time += enters * (departure - arrival)
            if self.room:
                latest_departures.append(departure)

    @property
    def mean_customers(self) -> float:
        """E[N]: people enter at the arrival rate for as long as there is room."""
        _, hours_with = self._chain
        return self.arrival_rate * float(hours_with[: self.room].sum())

    @property
    def mean_total_time(self) -> float:
        """E[D]: the area under the number inside, before closing and after."""
        at_closing, hours_with = self._chain
        k = np.arange(len(at_closing))
        # Of k people inside at closing, the j-th stays for j more services.
        return float(hours_with @ k + at_closing @ (k * (k + 1) / 2) / self.service_rate)

    @property
    def time_per_customer(self) -> float:
        """E[D]/E[N]: the long-run average of a customer's time inside."""
        return self.mean_total_time / self.mean_customers

    @property
    def mean_overtime(self) -> float:
        """The mean time from closing until the shop is empty, which is 0 if it is empty already."""
        at_closing, _ = self._chain
        return float(at_closing @ np.arange(len(at_closing))) / self.service_rate

    @property
    def std_overtime(self) -> float:
        """The standard deviation of one day's overtime."""
        at_closing, _ = self._chain
        k = np.arange(len(at_closing))
        # The sum of k exponential services has mean square k(k + 1)/rate².
        mean_square = at_closing @ (k * (k + 1)) / self.service_rate**2
        return math.sqrt(mean_square - self.mean_overtime**2)

    def probability_inside(self, after: float) -> float:
        """The probability that someone is still inside `after` hours past closing.

        >>> round(Shop(room=None).probability_inside(after=0.5), 4)
        0.6567
        """
        if not isinstance(after, Real) or not 0 <= after < math.inf:
            raise ValueError(f"after must be a finite number of hours, 0 or more, not {after!r}")
        at_closing, _ = self._chain
        k = np.arange(1, len(at_closing))
        # The time for k services is gamma, and gammaincc is its upper tail.
        return float(at_closing[1:] @ special.gammaincc(k, self.service_rate * after))

    @cached_property
    def _chain(self) -> tuple[Floats, Floats]:
        """For k = 0, 1, ...: P(k inside at closing), and the mean opening hours with k inside.

        The number inside is a Markov chain, solved here by uniformisation. A Poisson clock ticks
        at the sum of the two rates. Each tick moves the chain up or down by one, if it can go.
        """
        rate = self.arrival_rate + self.service_rate
        up, down = self.arrival_rate / rate, self.service_rate / rate
        top = min(self.room or math.inf, _beyond_reach(self.arrival_rate * self.hours))
        state, at_closing, hours_with = np.zeros((3, int(top) + 1))
        state[0] = 1
        reached = 1.0  # P(the clock ticks at least this often before closing)
        for ticks in range(_beyond_reach(rate * self.hours)):
            passed = special.pdtrc(ticks, rate * self.hours)
            at_closing += (reached - passed) * state
            hours_with += passed / rate * state
            from_below = np.append(down * state[0], up * state[:-1])
            from_above = np.append(down * state[1:], up * state[-1])
            state, reached = from_below + from_above, passed
        return at_closing, hours_with


def _beyond_reach(mean: float) -> int:
    """A count that a Poisson variable passes with a probability too small for a float to notice."""
    return math.ceil(mean + 10 * math.sqrt(mean) + 20)
