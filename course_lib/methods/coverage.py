"""The experiment that judges every method: repeat a study, and count how often it is right."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arguments import Floats, Seed, as_count
from .interval import INTERRUPTED, Interval, also_without_brackets
from .proportions import proportion_interval


@dataclass(frozen=True, repr=False, eq=False)
class Coverage:
    """The intervals from many repeats of one study, beside the truth that they aimed at."""

    truth: float
    lows: Floats
    highs: Floats
    warned: NDArray[np.bool_]
    estimates: Floats | None = None  # the midpoint, where a method gave only limits

    @property
    def repeats(self) -> int:
        return len(self.lows)

    @property
    def hits(self) -> NDArray[np.bool_]:
        return (self.lows <= self.truth) & (self.truth <= self.highs)

    @property
    def rate(self) -> float:
        """The share of intervals that hold the truth."""
        return float(self.hits.mean())

    @also_without_brackets
    def interval(self, confidence: float = 0.95) -> Interval:
        """The rate is itself a simulation's answer, so it has an interval of its own."""
        return proportion_interval(int(self.hits.sum()), self.repeats, confidence)

    @property
    def too_low(self) -> float:
        """The share of intervals that lie wholly below the truth."""
        return float(np.mean(self.highs < self.truth))

    @property
    def too_high(self) -> float:
        return float(np.mean(self.lows > self.truth))

    @property
    def warning_rate(self) -> float:
        return float(self.warned.mean())

    @property
    def silent_misses(self) -> float:
        """The share of intervals that miss the truth and carry no warning."""
        return float(np.mean(~self.hits & ~self.warned))

    @property
    def misses_among_unwarned(self) -> float | None:
        """Of the intervals with no warning, the share that miss. None if all have a warning."""
        return None if self.warned.all() else float(np.mean(~self.hits[~self.warned]))

    @property
    def mean_width(self) -> float:
        return float(np.mean(self.highs - self.lows))

    def __repr__(self) -> str:
        low, high = self.interval()
        return (
            f"{self.rate:.1%} of {self.repeats:,} intervals held the truth "
            f"(error bar {low:.1%} to {high:.1%}); mean width {self.mean_width:.3g}."
        )


def coverage(
    model: Callable[[np.random.Generator], Any],
    method: Callable[[Any], Iterable[float]],
    truth: float,
    *,
    repeats: int = 1000,
    rng: Seed = None,
) -> Coverage:
    """Count how often `method(model(rng))` holds `truth`.

    `model(rng)` makes the data of one study, and `method(data)` returns an `Interval` or a pair
    `(low, high)`. With one seed, two methods are tried on the same data. The result has the
    `rate`, an `interval()` for that rate, the `mean_width`, the `warning_rate` and the
    `misses_among_unwarned`.

    >>> from course_lib import mean_interval
    >>> result = coverage(lambda rng: rng.normal(size=10), mean_interval, 0, rng=1)
    >>> 0.95 in result.interval()
    True
    """
    repeats = as_count(repeats, "repeats")
    if not np.isfinite(truth):
        raise ValueError(f"truth must be a finite number, not {truth}")
    generator = np.random.default_rng(rng)
    lows, highs, warned = np.empty(repeats), np.empty(repeats), np.zeros(repeats, dtype=bool)
    estimates = np.empty(repeats)
    for i in range(repeats):
        interval = method(model(generator))
        lows[i], highs[i] = interval
        if not lows[i] <= highs[i]:
            raise ValueError(f"repeat {i} gave ({lows[i]}, {highs[i]}), which is no interval")
        estimates[i] = getattr(interval, "estimate", float(lows[i]) / 2 + float(highs[i]) / 2)
        doubts = getattr(interval, "warnings", ())
        if any(doubt.startswith(INTERRUPTED) for doubt in doubts):
            # run_until caught the interrupt to save its runs, but the user wants all of it to end.
            raise KeyboardInterrupt
        warned[i] = bool(doubts)
    return Coverage(float(truth), lows, highs, warned, estimates)
