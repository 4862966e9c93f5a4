"""Distributions to try the methods on, from well behaved to hopeless, with their exact moments.

>>> DISTRIBUTIONS["exponential"]
exponential: mean 1, sd 1, skewness 2.
>>> rare_event(0.05).draw(np.random.default_rng(1), (20, 100)).shape
(20, 100)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..methods.arguments import Floats, as_positive

Size: TypeAlias = int | tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Distribution:
    """`draw(rng, size)` gives an array of values. A moment that does not exist is None."""

    name: str
    draw: Callable[[np.random.Generator, Size], Floats]
    mean: float | None
    sd: float | None
    skewness: float | None

    def __repr__(self) -> str:
        moments = {"mean": self.mean, "sd": self.sd, "skewness": self.skewness}
        parts = (f"no {name}" if x is None else f"{name} {x:.4g}" for name, x in moments.items())
        return f"{self.name}: {', '.join(parts)}."


def normal() -> Distribution:
    """The standard normal."""
    return Distribution("normal", lambda rng, size: rng.standard_normal(size), 0.0, 1.0, 0.0)


def uniform() -> Distribution:
    """Uniform between 0 and 1."""
    return Distribution("uniform", lambda rng, size: rng.random(size), 0.5, math.sqrt(1 / 12), 0.0)


def exponential(mean: float = 1.0) -> Distribution:
    """Exponential with the given mean."""
    mean = as_positive(mean, "mean")
    return Distribution(
        "exponential", lambda rng, size: rng.exponential(mean, size), mean, mean, 2.0
    )


def lognormal(sigma: float = 1.0) -> Distribution:
    """exp(sigma·Z) for a standard normal Z. Its skewness grows very fast with `sigma`."""
    sigma = as_positive(sigma, "sigma")
    mean, spread = math.exp(sigma**2 / 2), math.sqrt(math.expm1(sigma**2))
    return Distribution(
        "lognormal",
        lambda rng, size: rng.lognormal(0, sigma, size),
        mean,
        sd=mean * spread,
        skewness=spread**3 + 3 * spread,
    )


def rare_event(p: float = 0.01) -> Distribution:
    """1 with probability `p`, and otherwise 0."""
    if not 0 < p < 1:
        raise ValueError(f"p must lie between 0 and 1, not {p}")
    sd = math.sqrt(p * (1 - p))
    return Distribution(
        "rare event",
        lambda rng, size: (rng.random(size) < p).astype(float),
        p,
        sd,
        (1 - 2 * p) / sd,
    )


def chebyshev_extreme(k: float = 2.0) -> Distribution:
    """−k or k with probability 1/(2k²) each, and otherwise 0.

    Its sd is 1, so P(|X − mean| ≥ k·sd) is 1/k²: it attains Chebyshev's bound at this one k.
    """
    if not 1 <= k < math.inf:
        raise ValueError(f"k must be a finite number of at least 1, not {k}")
    tail = 1 / (2 * k**2)

    def draw(rng: np.random.Generator, size: Size) -> Floats:
        u = rng.random(size)
        return k * ((u >= 1 - tail).astype(float) - (u < tail))

    return Distribution("Chebyshev's extreme", draw, 0.0, 1.0, 0.0)


def cauchy() -> Distribution:
    """The standard Cauchy: symmetric about 0, with tails too heavy for it to have a mean."""
    return Distribution("Cauchy", lambda rng, size: rng.standard_cauchy(size), None, None, None)


DISTRIBUTIONS = {
    family.name: family
    for family in (
        normal(),
        uniform(),
        exponential(),
        lognormal(),
        rare_event(),
        chebyshev_extreme(),
        cauchy(),
    )
}
