"""Intervals for the difference between two systems' means, one at a time or many at once."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeAlias

from numpy.typing import ArrayLike
from scipy import special

from ..arguments import Floats, as_confidence, as_option, as_sample
from ..independence import FALSE_ALARMS, correlation_warnings
from ..interval import Interval, with_warnings
from ..means import mean_interval, sample_mean, sample_skewness, sample_std, shape_warnings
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
    make = _paired_interval if paired else _welch_interval
    return make(first, second, as_confidence(confidence))


def _paired_interval(x: Floats, y: Floats, confidence: float, among: int = 1) -> Interval:
    """The t interval of the differences, as one `among` several that share their false alarms."""
    if len(x) != len(y):
        raise ValueError(f"paired samples must be equally long, not {len(x)} and {len(y)}")
    differences = x - y
    doubts = correlation_warnings(differences, false_alarms=FALSE_ALARMS / among)
    doubts += shape_warnings(differences, among=among)
    interval = mean_interval(differences, confidence, check_independence=False)
    return replace(interval, method="paired t", warnings=tuple(doubts))


def _welch_interval(x: Floats, y: Floats, confidence: float, among: int = 2) -> Interval:
    """Welch's interval, for two samples `among` several that share their false alarms."""
    error_x, error_y = sample_std(x) / math.sqrt(len(x)), sample_std(y) / math.sqrt(len(y))
    estimate, std_error = sample_mean(x) - sample_mean(y), math.hypot(error_x, error_y)
    half_width = 0.0
    if std_error > 0:
        share = (error_x / std_error) ** 2
        degrees = 1 / (share**2 / (len(x) - 1) + (1 - share) ** 2 / (len(y) - 1))
        half_width = -special.stdtrit(degrees, (1 - confidence) / 2) * std_error
    doubts = correlation_warnings(x, y, false_alarms=2 * FALSE_ALARMS / among)
    if error_x == 0 or error_y == 0:
        doubts.append(
            "A sample's values are all equal, so the interval takes its mean as exact. A "
            "different value may be too rare to have turned up yet."
        )
    elif not _skews_cancel(x, y, share):
        doubts += [d for each in (x, y) for d in shape_warnings(each, among=among)][:1]
    low, high = estimate - half_width, estimate + half_width
    n = len(x) + len(y)
    return Interval(estimate, low, high, confidence, n, "Welch", tuple(doubts), std_error)


def _skews_cancel(x: Floats, y: Floats, share: float) -> bool:
    """Two means with the same skew have a difference with none. `share` is x's, of its variance."""
    of_x = sample_skewness(x) / math.sqrt(len(x)) * share**1.5
    of_y = sample_skewness(y) / math.sqrt(len(y)) * (1 - share) ** 1.5
    # Cochran's rule lets a mean have a skewness of 1/5.
    return abs(of_x - of_y) < min(1 / 5, abs(of_x + of_y) / 2)


@dataclass(frozen=True, repr=False, eq=False)
class Differences(Mapping[Pair, Interval]):
    """Intervals by pair: `result[a, b]` is for the mean of a less the mean of b."""

    intervals: dict[Pair, Interval]
    confidence: float
    method: str
    of: str = "means"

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
        level = f"{100 * self.confidence:.10g}%"
        lines = [f"Differences in {self.of}, with {level} confidence {scope}:"]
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
    make, among = (_paired_interval, len(pairs)) if paired else (_welch_interval, len(systems))
    intervals = {(a, b): make(systems[a], systems[b], each, among) for a, b in pairs}
    return Differences(intervals, confidence, method)
