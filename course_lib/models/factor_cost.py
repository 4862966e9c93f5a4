"""A simulated cost that depends on many two-level factors, of which a known few matter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from ..methods.arguments import Floats, Seed, as_count, as_positive

# From plain to faint. Factors are numbered from 1, as their names x1, x2, ... are.
EFFECTS = {2: 12.0, 5: -8.0, 9: 5.0, 14: -2.5, 23: 9.0, 41: -4.0, 60: 3.0, 77: -1.5}


@dataclass(frozen=True)
class FactorCost:
    """Cost = base + Σ effect × level + normal noise, with each level −1 or +1.

    `effects` maps a factor's number, from 1, to its coefficient. The others do nothing.

    >>> FactorCost(15).active_names
    ('x2', 'x5', 'x9', 'x14')
    """

    factors: int = 92
    noise_std: float = 10.0
    base: float = 500.0
    effects: Mapping[int, float] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", as_count(self.factors, "factors"))
        as_positive(self.noise_std, "noise_std")
        if any(number not in range(1, self.factors + 1) for number in self.effects or ()):
            raise ValueError(f"effects must be keyed by factor numbers from 1 to {self.factors}")
        if not np.isfinite([self.base, *self.coefficients]).all():
            raise ValueError("base and effects must be finite")

    @property
    def coefficients(self) -> Floats:
        effects = EFFECTS if self.effects is None else self.effects
        return np.array([effects.get(i + 1, 0.0) for i in range(self.factors)], dtype=float)

    @property
    def active(self) -> NDArray[np.bool_]:
        return self.coefficients != 0

    @property
    def active_names(self) -> tuple[str, ...]:
        return tuple(f"x{i + 1}" for i in np.flatnonzero(self.active))

    def exact_mean(self, design: ArrayLike) -> Floats:
        """The expected cost at each row of `design`."""
        levels = np.asarray(design, dtype=float)
        if levels.shape[-1:] != (self.factors,) or not np.isfinite(levels).all():
            raise ValueError(f"each run needs a finite level for each of {self.factors} factors")
        return self.base + levels @ self.coefficients

    def run(self, rng: Seed, design: ArrayLike) -> Floats:
        """One simulated cost for each row of `design`."""
        return np.random.default_rng(rng).normal(self.exact_mean(design), self.noise_std)

    def exact_selection(self, runs: int, threshold: float = math.sqrt(2)) -> Floats:
        """Each factor's chance of |t| > threshold, in an orthogonal design of `runs` runs."""
        degrees = as_count(runs, "runs", at_least=self.factors + 2) - self.factors - 1
        square = as_positive(threshold, "threshold") ** 2
        # t² is F, noncentral for an active factor.
        shifts = runs * (self.coefficients[self.active] / self.noise_std) ** 2
        chances = np.full(self.factors, stats.f.sf(square, 1, degrees))
        chances[self.active] = stats.ncf.sf(square, 1, degrees, shifts)
        return chances
