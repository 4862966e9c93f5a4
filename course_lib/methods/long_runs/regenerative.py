"""The regenerative method: where a run starts afresh, cut it into independent cycles."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_sample
from ..interval import Interval
from ..means import critical_value, sample_skewness, sample_std
from .run_length import a_few_outweigh_the_rest

FEW_CYCLES = 30


class Cycles(NamedTuple):
    """For each complete cycle, the total of its values and how many (or how long) they were."""

    totals: Floats
    counts: Floats

    def __repr__(self) -> str:
        return (
            f"{len(self.totals):,} complete cycles: mean total {self.totals.mean():.4g}, "
            f"mean length {self.counts.mean():.4g}, longest {self.counts.max():.6g}."
        )


def cut_into_cycles(
    values: ArrayLike, starts: ArrayLike, durations: ArrayLike | None = None
) -> Cycles:
    """Total `values` from each place where `starts` is true up to the next.

    What comes before the first start or from the last one on is no complete cycle, and is left
    out. With `durations`, each value is a level that lasted so long: totals are then areas, counts
    are lengths of time, and their ratio is a time average.

    >>> delays = np.array([0, 2, 3, 0, 0, 4, 0, 1])
    >>> totals, counts = cut_into_cycles(delays, starts=delays == 0)
    >>> totals, counts
    (array([5., 0., 4.]), array([3., 1., 2.]))
    """
    values = as_sample(values, "values")
    marks = _beside(values, "values", starts, "starts")
    if not ((marks == 0) | (marks == 1)).all():
        raise ValueError("starts must be True or False for each value, such as delays == 0")
    if durations is None:
        weights = np.ones(len(values))
    else:
        weights = _beside(values, "values", durations, "durations")
    edges = np.flatnonzero(marks)
    if len(edges) < 2:
        raise ValueError(
            f"the run has no complete cycle: that takes 2 starts, and it has {len(edges)}"
        )
    return Cycles(
        np.add.reduceat(values * weights, edges)[:-1], np.add.reduceat(weights, edges)[:-1]
    )


def regenerative(totals: ArrayLike, counts: ArrayLike, confidence: float = 0.95) -> Interval:
    """The long-run average Σ totals / Σ counts, from k independent cycles.

    At the true ratio, total - ratio × count has mean zero and is independent from cycle to cycle.
    So the central limit theorem applies to these residuals, and with S their standard deviation
    the ratio has standard error S / (mean count × √k). The multiple is Student's, with k - 1.

    >>> interval = regenerative([5, 0, 4, 9], [3, 1, 2, 4])
    >>> interval.estimate, round(interval.std_error, 4)
    (1.8, 0.3011)
    """
    totals = as_sample(totals, "totals")
    counts = _beside(totals, "totals", counts, "counts")
    confidence = as_confidence(confidence)
    if not counts.any():
        raise ValueError("counts are all zero, so there is nothing to average over")
    k = len(totals)
    ratio = totals.sum() / counts.sum()
    residuals = totals - ratio * counts
    std_error = sample_std(residuals) / (counts.mean() * math.sqrt(k))
    doubts = _doubts(residuals) if std_error else []
    if np.abs(residuals).max() <= 4 * np.spacing(np.abs(totals).max()):  # only rounding error
        std_error, doubts = 0.0, [_same_ratio_warning(k)]
    half_width = critical_value(confidence, "t", k) * std_error
    low, high = ratio - half_width, ratio + half_width
    return Interval(ratio, low, high, confidence, k, "regenerative", tuple(doubts), std_error)


def _doubts(residuals: Floats) -> list[str]:
    k = len(residuals)
    if k < FEW_CYCLES:
        return [
            f"With only {k} cycles the ratio is biased and its standard error is unreliable. "
            "Simulate more cycles."
        ]
    if not a_few_outweigh_the_rest(residuals):
        return []
    skewness = sample_skewness(residuals)
    return [
        f"A few of the {k:,} cycles outweigh the rest (skewness {skewness:.1f}), so the interval "
        "may miss more often than it claims. Simulate more cycles, or use steady_state, which "
        "allows for skew."
    ]


def _same_ratio_warning(k: int) -> str:
    return (
        f"All {k:,} cycles have the same ratio, so the interval has no width. That does not make "
        "the answer exact: a different cycle may be too rare to have turned up yet."
    )


def _beside(first: Floats, first_name: str, data: ArrayLike, name: str) -> Floats:
    """Return `data` as one number, not negative, for each value of `first`."""
    values = as_sample(data, name)
    if len(values) != len(first):
        raise ValueError(
            f"{first_name} and {name} must have the same length, "
            f"not {len(first):,} and {len(values):,}"
        )
    if values.min() < 0:
        raise ValueError(f"{name} cannot be negative, but holds {values.min():g}")
    return values
