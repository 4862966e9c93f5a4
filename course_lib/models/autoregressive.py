"""The simplest correlated series, for which everything is known exactly."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..methods.arguments import Floats, Seed, as_count, as_positive


@dataclass(frozen=True)
class AR1:
    """X[i] - mean = phi (X[i-1] - mean) + normal noise, with steady-state deviation `sd`.

    `start` is the value just before the first. Left out, it is drawn from the steady state, and
    the series has no warm-up.

    >>> model = AR1(0.9)
    >>> round(model.effective_sample_size(1000))
    53
    >>> model.run(100, runs=4, rng=1).shape
    (4, 100)
    """

    phi: float
    mean: float = 0.0
    sd: float = 1.0
    start: float | None = None

    def __post_init__(self) -> None:
        if not -1 < self.phi < 1:
            raise ValueError(f"phi must lie between -1 and 1 for a steady state, not {self.phi}")
        as_positive(self.sd, "sd")
        for name, value in (("mean", self.mean), ("start", self.start)):
            if value is not None and not math.isfinite(value):
                raise ValueError(f"{name} must be a finite number, not {value}")

    def run(self, length: int, *, runs: int | None = None, rng: Seed = None) -> Floats:
        """Simulate one series, or `runs` independent ones, one to a row."""
        rows = () if runs is None else (as_count(runs, "runs"),)
        generator = np.random.default_rng(rng)
        noise_sd = self.sd * math.sqrt(1 - self.phi**2)
        noise = generator.normal(0, noise_sd, (*rows, as_count(length, "length")))
        offset = (
            generator.normal(0, self.sd, rows) if self.start is None else self.start - self.mean
        )
        noise[..., 0] += self.phi * offset
        # This filter is the loop x[i] = phi * x[i-1] + noise[i], compiled.
        return self.mean + signal.lfilter([1], [1, -self.phi], noise)

    def variance_of_mean(self, length: int) -> float:
        """The exact variance of the mean of `length` values in the steady state."""
        n = as_count(length, "length")
        lags = np.arange(1, n)
        return float(self.sd**2 / n * (1 + 2 * np.sum((1 - lags / n) * self.phi**lags)))

    def effective_sample_size(self, length: int) -> float:
        """How many independent values would give a mean with that variance."""
        return self.sd**2 / self.variance_of_mean(length)
