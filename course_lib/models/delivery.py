"""A simulated delivery that is late or not, with a chance set by three categorical factors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..methods.arguments import Floats, Seed, as_count


def _usual_effects() -> dict[str, dict[str, float]]:
    # The van does nothing, so that a fit has one factor to be wrong about.
    return {
        "route": {"town": 0.0, "suburb": -0.8, "country": 0.6},
        "weather": {"dry": 0.0, "rain": 0.7, "snow": 2.0},
        "van": {"diesel": 0.0, "electric": 0.0},
    }


@dataclass(frozen=True)
class Delivery:
    """The log odds of being late are `base` plus the effect of each factor's level.

    >>> round(float(Delivery().exact_probability(Delivery().design())[0]), 4)
    0.1824
    """

    base: float = -1.5
    effects: Mapping[str, Mapping[str, float]] = field(default_factory=_usual_effects)

    def __post_init__(self) -> None:
        if not self.effects or not all(self.effects.values()):
            raise ValueError("effects needs at least one factor, and each factor a level")
        if not np.isfinite(list(self.exact_coefficients.values())).all():
            raise ValueError("base and effects must be finite")

    def design(self, repeats: int = 1) -> dict[str, NDArray[np.str_]]:
        """Every combination of levels, `repeats` times over, as a column for each factor."""
        rows = list(product(*self.effects.values())) * as_count(repeats, "repeats")
        return {factor: np.array(column) for factor, column in zip(self.effects, zip(*rows))}

    @property
    def exact_coefficients(self) -> dict[str, float]:
        """The truth under the names that a logistic fit uses: each level against the first."""
        coefficients = {"intercept": self.base}
        for factor, levels in self.effects.items():
            (_, baseline), *others = levels.items()
            coefficients["intercept"] += baseline
            coefficients |= {f"{factor}={level}": effect - baseline for level, effect in others}
        return coefficients

    def exact_probability(self, design: Any) -> Floats:
        """The chance of being late at each row of `design`."""
        effects = []
        for factor, levels in self.effects.items():
            column = np.atleast_1d(design[factor]).tolist()
            if unknown := set(column) - set(levels):
                raise ValueError(f"{factor} must be one of {list(levels)}, not {unknown.pop()!r}")
            effects.append([levels[level] for level in column])
        return special.expit(self.base + np.sum(effects, axis=0))

    def run(self, rng: Seed, design: Any) -> NDArray[np.int64]:
        """1 for late and 0 for on time, for each row of `design`."""
        chances = self.exact_probability(design)
        return (np.random.default_rng(rng).random(len(chances)) < chances).astype(np.int64)
