"""Small Monte Carlo problems whose answers are known: an integral, two ways to e, and π.

Each has a plain function that makes one run, and a `Problem` that adds a fast version for many
runs and the exact mean and variance of one run.

>>> rng = np.random.default_rng(1)
>>> uniforms_to_pass_one(rng)
2
>>> E_BY_SUM.draw(rng, (100, 1000)).shape
(100, 1000)
>>> round(E_BY_SUM.mean, 5), round(E_BY_SUM.variance, 5)
(2.71828, 0.76579)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..methods.arguments import Floats
from .distributions import Size


@dataclass(frozen=True, repr=False)
class Problem:
    """`run(rng)` makes one run; `draw(rng, size)` makes an array of runs with the same law."""

    name: str
    run: Callable[[np.random.Generator], float]
    draw: Callable[[np.random.Generator, Size], Floats]
    mean: float
    variance: float

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    def __repr__(self) -> str:
        return f"{self.name}: one run has mean {self.mean:.6g} and variance {self.variance:.6g}."


def exp_of_square(rng: np.random.Generator) -> float:
    """exp(U²), whose mean is the integral of exp(x²) from 0 to 1."""
    return math.exp(rng.random() ** 2)


def uniforms_to_pass_one(rng: np.random.Generator) -> int:
    """How many uniforms it takes for their sum to pass 1."""
    count, total = 0, 0.0
    while total <= 1:
        total += rng.random()
        count += 1
    return count


def first_descent(rng: np.random.Generator) -> int:
    """The position of the first uniform that is smaller than the one before it."""
    position, previous = 2, rng.random()
    while (current := rng.random()) >= previous:
        position, previous = position + 1, current
    return position


def in_circle(rng: np.random.Generator) -> int:
    """1 if a random point of the square [−1, 1]² lies in the unit circle, and otherwise 0."""
    x, y = 2 * rng.random() - 1, 2 * rng.random() - 1
    return int(x * x + y * y <= 1)


def pi_point(rng: np.random.Generator) -> int:
    """4 or 0, with mean π: the circle fills π/4 of the square."""
    return 4 * in_circle(rng)


def _many_exp_of_square(rng: np.random.Generator, size: Size) -> Floats:
    return np.exp(rng.random(size) ** 2)


def _many_uniforms_to_pass_one(rng: np.random.Generator, size: Size) -> Floats:
    counts = np.ones(size)
    going, totals = np.arange(counts.size), rng.random(counts.size)
    while going.size:
        counts.reshape(-1)[going] += 1
        totals += rng.random(going.size)
        short = totals <= 1
        going, totals = going[short], totals[short]
    return counts


def _many_first_descents(rng: np.random.Generator, size: Size) -> Floats:
    positions = np.ones(size)
    going, previous = np.arange(positions.size), rng.random(positions.size)
    while going.size:
        positions.reshape(-1)[going] += 1
        current = rng.random(going.size)
        rising = current >= previous
        going, previous = going[rising], current[rising]
    return positions


def _many_in_circle(rng: np.random.Generator, size: Size) -> Floats:
    x, y = rng.uniform(-1, 1, size), rng.uniform(-1, 1, size)
    return (x * x + y * y <= 1).astype(float)


def _many_pi_points(rng: np.random.Generator, size: Size) -> Floats:
    return 4 * _many_in_circle(rng, size)


def _integral(a: float) -> float:
    """The integral of exp(a·x²) from 0 to 1."""
    return float(math.sqrt(math.pi / a) / 2 * special.erfi(math.sqrt(a)))


INTEGRAL = Problem(
    "Integral of exp(x²)",
    exp_of_square,
    _many_exp_of_square,
    mean=_integral(1),
    variance=_integral(2) - _integral(1) ** 2,
)

# Both counts have P(N > n) = 1/n!, so E[N] = Σ 1/n! = e and E[N²] = Σ (2n + 1)/n! = 3e.
E_BY_SUM = Problem(
    "e by a sum of uniforms",
    uniforms_to_pass_one,
    _many_uniforms_to_pass_one,
    mean=math.e,
    variance=3 * math.e - math.e**2,
)
E_BY_DESCENT = Problem(
    "e by the first descent", first_descent, _many_first_descents, math.e, E_BY_SUM.variance
)

IN_CIRCLE = Problem(
    "Point in the circle", in_circle, _many_in_circle, math.pi / 4, math.pi / 4 * (1 - math.pi / 4)
)
PI = Problem("π by points in a square", pi_point, _many_pi_points, math.pi, 16 * IN_CIRCLE.variance)
