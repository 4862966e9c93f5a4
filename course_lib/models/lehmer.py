"""Lehmer's random number generator, simple enough to follow by hand.

It is here to reproduce printed results. For real work use NumPy's generators.
"""

import numpy as np

from ..methods.arguments import Floats, as_count

MULTIPLIER = 48_271
MODULUS = 2**31 - 1


class Lehmer:
    """The stream x ← 48271·x mod (2³¹ − 1), read as uniforms x / (2³¹ − 1).

    >>> generator = Lehmer(12345)
    >>> round(generator.random(), 8), generator.state
    (0.27749012, 595905495)
    """

    def __init__(self, seed: int) -> None:
        self.state = as_count(seed, "seed")
        if self.state >= MODULUS:
            raise ValueError(f"seed must be below 2³¹ − 1 = {MODULUS}, not {seed}")

    def random(self) -> float:
        """The next uniform, strictly between 0 and 1."""
        self.state = MULTIPLIER * self.state % MODULUS
        return self.state / MODULUS

    def uniforms(self, size: int) -> Floats:
        """The next `size` uniforms."""
        return np.array([self.random() for _ in range(as_count(size, "size", 0))])

    def __repr__(self) -> str:
        return f"Lehmer({self.state})"
