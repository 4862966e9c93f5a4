"""A stock of one product, run by an (s, S) policy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..methods.arguments import Floats, Seed, as_count, as_positive

POLICIES = ((20, 40), (20, 80), (40, 60), (40, 100), (60, 100))


@dataclass(frozen=True)
class Inventory:
    """The stock starts at S. A period that begins below s orders up to S, and gets it at once.

    Demand is Poisson, and what cannot be met is owed. Units held and units owed are charged at
    the end of each period. One run's output is its mean cost a period.

    >>> round(Inventory(20, 40).exact_cost, 4)
    114.1763
    """

    s: int = 20
    S: int = 40
    periods: int = 30
    mean_demand: float = 25.0
    order_cost: float = 32.0
    unit_cost: float = 3.0
    holding_cost: float = 1.0
    shortage_cost: float = 5.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "s", as_count(self.s, "s", at_least=0))
        object.__setattr__(self, "S", as_count(self.S, "S", at_least=self.s))
        object.__setattr__(self, "periods", as_count(self.periods, "periods"))
        as_positive(self.mean_demand, "mean_demand")
        for name in ("order_cost", "unit_cost", "holding_cost", "shortage_cost"):
            if not 0 <= getattr(self, name) < np.inf:
                raise ValueError(f"{name} must be finite and 0 or more, not {getattr(self, name)}")

    def demands(self, rng: Seed, runs: int) -> Floats:
        """All the randomness of the model: a row of demands for each run."""
        shape = (as_count(runs, "runs"), self.periods)
        return np.random.default_rng(rng).poisson(self.mean_demand, shape).astype(float)

    def cost(self, demands: ArrayLike) -> Floats:
        """The mean cost a period of meeting each row of `demands`.

        >>> float(Inventory(20, 40, periods=2).cost([30, 45]))  # (10 + 32 + 90 + 25) / 2
        78.5
        """
        demands = np.asarray(demands, dtype=float)
        if demands.shape[-1:] != (self.periods,):
            raise ValueError(f"each run needs {self.periods} demands; got shape {demands.shape}")
        if not np.all(np.isfinite(demands) & (demands >= 0)):
            raise ValueError("every demand must be finite and 0 or more")
        level = np.full(demands.shape[:-1], float(self.S))
        total = np.zeros_like(level)
        for demand in np.moveaxis(demands, -1, 0):
            total += self._ordering_cost(level)
            level = np.where(level < self.s, self.S, level) - demand
            total += self._closing_cost(level)
        return total / self.periods

    def runs(self, rng: Seed, runs: int) -> Floats:
        """The costs of many independent runs."""
        return self.cost(self.demands(rng, runs))

    @property
    def exact_cost(self) -> float:
        """The expected cost, from the Markov chain of the level just after any order."""
        levels = np.arange(self.s, self.S + 1)
        demand = stats.poisson(self.mean_demand)
        sizes = np.arange(demand.isf(1e-15) + 1)
        closing = np.subtract.outer(levels, sizes).astype(float)
        closing_cost = self._closing_cost(closing) @ demand.pmf(sizes)
        next_order_cost = self._ordering_cost(closing) @ demand.pmf(sizes)
        transition = demand.pmf(levels[:, None] - levels)
        transition[:, -1] += demand.sf(levels - self.s)  # falling below s leads back to S

        chances = (levels == self.S).astype(float)
        total = chances @ closing_cost
        for _ in range(self.periods - 1):
            total += chances @ next_order_cost
            chances = chances @ transition
            total += chances @ closing_cost
        return float(total / self.periods)

    def _ordering_cost(self, level: Floats) -> Floats:
        return np.where(level < self.s, self.order_cost + self.unit_cost * (self.S - level), 0.0)

    def _closing_cost(self, level: Floats) -> Floats:
        return np.where(level > 0, self.holding_cost * level, -self.shortage_cost * level)


def run_policies(
    rng: Seed,
    runs: int = 5,
    policies: Iterable[tuple[int, int]] = POLICIES,
    *,
    common: bool = False,
    **settings: Any,
) -> dict[tuple[int, int], Floats]:
    """The costs of each (s, S) policy. With `common`, run i of every policy meets the same demands.

    `settings` go to `Inventory`.

    >>> costs = run_policies(1, runs=100, common=True)
    >>> bool(np.corrcoef(costs[40, 60], costs[60, 100])[0, 1] > 0.5)
    True
    """
    generator = np.random.default_rng(rng)
    costs, demands = {}, None
    for s, S in policies:
        if (s, S) in costs:
            raise ValueError(f"the policy ({s}, {S}) is listed twice")
        model = Inventory(s, S, **settings)
        if demands is None or not common:
            demands = model.demands(generator, runs)
        costs[s, S] = model.cost(demands)
    return costs
