"""Intervals for the difference between two systems' means, one at a time or many at once."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arguments import Floats, as_confidence, as_option, as_sample
from ..interval import Interval, with_warnings
from ..means import mean_interval, sample_skewness, skew_warnings
from .hypothesis_tests import as_systems

Pair: TypeAlias = tuple[Hashable, Hashable]


def difference_interval(
    x: ArrayLike, y: ArrayLike, confidence: float = 0.95, *, paired: bool = False
) -> Interval:
    """An interval for the mean of `x` less the mean of `y`.

    Independent samples get Welch's interval, which lets their sizes and variances differ. Pass
    `paired=True` when run i of each used the same random numbers.

    >>> x, y = [31, 45, 28, 39, 52], [29, 42, 27, 36, 50]
    >>> difference_interval(x, y)
    2, with 95% confidence between -12 and 16 (Welch, n = 10).
    >>> difference_interval(x, y, paired=True)
    2.2, with 95% confidence between 1.2 and 3.2 (paired t, n = 5).
    """
    first, second = as_sample(x, "x"), as_sample(y, "y")
    confidence = as_confidence(confidence)
    if not paired:
        return _welch_interval(first, second, confidence)
    if len(first) != len(second):
        raise ValueError(f"paired samples must be equally long, not {len(first)} and {len(second)}")
    return replace(mean_interval(first - second, confidence), method="paired t")


def _welch_interval(x: Floats, y: Floats, confidence: float) -> Interval:
    of_x, of_y = (mean_interval(each, check_independence=False) for each in (x, y))
    error_x, error_y = of_x.std_error or 0.0, of_y.std_error or 0.0
    estimate, std_error = of_x.estimate - of_y.estimate, math.hypot(error_x, error_y)
    half_width, doubts = 0.0, []
    if std_error > 0:
        share = (error_x / std_error) ** 2
        degrees = 1 / (share**2 / (len(x) - 1) + (1 - share) ** 2 / (len(y) - 1))
        half_width = -special.stdtrit(degrees, (1 - confidence) / 2) * std_error
    for sample in (x, y):
        if np.ptp(sample) == 0:
            doubts.append(
                "A sample's values are all equal, so the interval takes its mean as exact. A "
                "different value may be too rare to have turned up yet."
            )
        else:
            doubts += skew_warnings(sample_skewness(sample), len(sample))
    low, high = estimate - half_width, estimate + half_width
    n = len(x) + len(y)
    return Interval(estimate, low, high, confidence, n, "Welch", tuple(doubts[:1]), std_error)


@dataclass(frozen=True, repr=False, eq=False)
class Differences(Mapping[Pair, Interval]):
    """Intervals by pair: `result[a, b]` is for the mean of a less the mean of b."""

    intervals: dict[Pair, Interval]
    confidence: float
    method: str

    def __getitem__(self, pair: Pair) -> Interval:
        if pair not in self.intervals and pair[::-1] in self.intervals:
            other = self.intervals[pair[1], pair[0]]
            return replace(other, estimate=-other.estimate, low=-other.high, high=-other.low)
        return self.intervals[pair]

    def __iter__(self) -> Iterator[Pair]:
        return iter(self.intervals)

    def __len__(self) -> int:
        return len(self.intervals)

    @property
    def different(self) -> list[Pair]:
        """The pairs whose interval leaves out 0."""
        return [pair for pair, interval in self.items() if 0 not in interval]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(doubt for each in self.values() for doubt in each.warnings))

    def covers(self, means: Any) -> bool:
        """Whether every interval is right, given the true `means` by name."""
        return all(means[a] - means[b] in interval for (a, b), interval in self.items())

    def __repr__(self) -> str:
        scope = "for all together" if self.method == "bonferroni" else "for each alone"
        lines = [f"Differences in means, with {100 * self.confidence:.10g}% confidence {scope}:"]
        labels = [f"{a} − {b}" for a, b in self]
        width = max(map(len, labels))
        for label, each in zip(labels, self.values()):
            estimate, low, high = map(each.rounded, (each.estimate, *each))
            verdict = "" if 0 in each else "  differ"
            lines.append(f"{label:<{width}} {estimate:>9}  from {low:>8} to {high:>8}{verdict}")
        return with_warnings("\n".join(lines), self.warnings)


def simultaneous_intervals(
    samples: Any,
    confidence: float = 0.95,
    *,
    paired: bool = False,
    control: Hashable | None = None,
    method: str = "bonferroni",
) -> Differences:
    """Intervals for every pair of systems, or for each against the one named `control`.

    `samples` is a dict, a DataFrame with a column a system, or a list with a row a system.
    "bonferroni" shares the chance of a miss among the intervals, so that all hold together,
    however they depend on each other. "separate" gives each the whole chance, which shows why
    that is needed.

    >>> runs = {"a": [5, 7, 6, 8], "b": [6, 5, 8, 7], "c": [17, 16, 19, 15]}
    >>> simultaneous_intervals(runs).different
    [('a', 'c'), ('b', 'c')]
    """
    systems = as_systems(samples)
    confidence = as_confidence(confidence)
    method = as_option(method, "method", ("bonferroni", "separate"))
    if control is None:
        pairs = list(combinations(systems, 2))
    elif control in systems:
        pairs = [(name, control) for name in systems if name != control]
    else:
        raise ValueError(f"control must be one of {list(systems)}, not {control!r}")
    each = 1 - (1 - confidence) / len(pairs) if method == "bonferroni" else confidence
    intervals = {
        (a, b): difference_interval(systems[a], systems[b], each, paired=paired) for a, b in pairs
    }
    return Differences(intervals, confidence, method)
