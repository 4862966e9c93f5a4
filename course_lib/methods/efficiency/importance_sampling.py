"""An estimate from runs that were drawn from another distribution, and weighted to allow for it."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_sample
from ..independence import correlation_warnings
from ..interval import Interval
from ..means import mean_interval, sample_skewness, sample_std

METHOD = "importance sampling"
FEWEST_RUNS = 100
# From 0.5 the variance is infinite. A sample whose mean is too low also shows too light a tail.
HEAVY_TAIL = 0.35
ROUNDING = 1e-9  # numbers that agree this closely are equal
RATIO = "A weight is the model's density divided by the density that the run was drawn from."
TOO_LOW = "The interval may then be far from the truth, usually too near 0."


def importance_sampling(
    values: ArrayLike, weights: ArrayLike, confidence: float = 0.95
) -> Interval:
    """The mean of value × weight over independent runs, with its t interval.

    `values` are the outputs of all the runs: 1 or 0 for a probability, or any numbers for a mean.
    `weights` are their likelihood ratios f(x)/g(x), where f is the model's density and g is the
    one that was drawn from. Do not take their logarithms, and do not rescale them.

    There is a warning if a few runs decide the estimate. No warning can show a part of the event
    that the runs never reach.

    >>> x = np.random.default_rng(1).normal(6, 1, 10_000)  # for P(Z > 6), which is 9.87e-10
    >>> importance_sampling(x > 6, np.exp(18 - 6 * x))
    9.67e-10, with 95% confidence between 9.17e-10 and 1.017e-09 (importance sampling, n = 10,000).
    """
    values, weights = _as_runs(values, weights)
    confidence, n = as_confidence(confidence), len(values)
    terms = values * weights
    if np.abs(terms).max() < np.finfo(float).tiny:
        low = -math.inf if values.min() < 0 else 0
        return Interval(0, low, math.inf, confidence, n, METHOD, (_nothing_seen(values),))
    interval = mean_interval(terms, confidence, check_independence=False)
    doubts = weight_warnings(weights) or unevenness_warnings(terms, weights)
    return replace(
        interval,
        low=max(interval.low, 0) if values.min() >= 0 else interval.low,
        method=METHOD,
        warnings=(*doubts, *correlation_warnings(terms)),
    )


def _as_runs(values: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    values, weights = as_sample(values, "values"), as_sample(weights, "weights")
    if len(values) != len(weights):
        raise ValueError(
            f"there are {len(values):,} values and {len(weights):,} weights; give one of each for "
            "every run, including the runs in which the event did not happen"
        )
    if weights.min() < 0:
        raise ValueError(
            f"weights holds {weights.min():.3g}, but a likelihood ratio is never negative; "
            "if these are logarithms, pass np.exp(weights)"
        )
    if math.isinf(float(np.abs(values).max()) * float(weights.max()) * len(values)):
        raise ValueError(f"values × weights is too large for a float. {RATIO}")
    return values, weights


def _nothing_seen(values: Floats) -> str:
    if values.any():
        return (
            "Every run with a value has a weight that is 0, or too small for a float. So the "
            "estimate of 0 says nothing. Use a weaker tilt. For a long run, add the logarithms of "
            "the steps' ratios, and take exp of the sum."
        )
    return (
        f"All {len(values):,} values are 0: the event never happened. So the estimate of 0 says "
        "nothing, and there is no upper limit. Tilt further towards the event."
    )


def weight_warnings(weights: Floats) -> list[str]:
    """Signs that these are not likelihood ratios, whose expected value is at most 1.

    A mean far *below* 1 is no such sign: with a good tilt, the large weights are never drawn.
    """
    n, mean, sd = len(weights), float(weights.mean()), sample_std(weights)
    # By Markov's inequality, the mean of true ratios is above 1,000 at most once in 1,000 studies.
    if mean > min(1 + ROUNDING + 5 * sd / math.sqrt(n), 1000):
        return [
            f"The weights average {mean:.3g}, but likelihood ratios average at most 1. Are they "
            f"inverted, or are they logarithms? {RATIO}"
        ]
    for name, scale in [("sum", mean * n), ("mean", mean), ("maximum", weights.max())]:
        # Weights with only a few values can give exactly 1 by design.
        if math.isclose(scale, 1, rel_tol=1e-12) and len(set(np.round(weights / mean, 9))) > 10:
            return [
                f"The {name} of the weights is exactly 1, so they seem to have been divided by "
                f"their {name}. That makes the estimate wrong. {RATIO}"
            ]
    return []


def unevenness_warnings(terms: Floats, weights: Floats) -> list[str]:
    """Signs that the runs which matter most are too rare to have been drawn often enough."""
    n, sizes = len(terms), np.abs(terms)
    hits = np.count_nonzero(sizes)
    if np.ptp(terms) <= ROUNDING * sizes.max():
        return [
            f"Value × weight is the same in all {n:,} runs, so the interval has no width. The "
            "answer is exact only if no other result is possible. Too strong a tilt also does this."
        ]
    if n < FEWEST_RUNS:
        return [f"{n} runs are too few to show a rare large weight. Make at least {FEWEST_RUNS}."]
    if n < 25 * sample_skewness(terms) ** 2:  # Cochran's rule
        return [
            f"A few runs decide the estimate: {hits:,} of the {n:,} add to it, and the largest "
            f"gives {sizes.max() / sizes.sum():.0%} of it. {TOO_LOW} Change the tilt, or add runs."
        ]
    if (shape := tail_shape(sizes)) > HEAVY_TAIL:
        return [
            f"Value × weight has a heavy tail (shape {shape:.2f}), so much larger values may not "
            f"have been drawn yet. {TOO_LOW} Try another tilt."
        ]
    is_rare = weights[sizes > 0].mean() < 0.5  # in the model
    if is_rare and hits > 0.9 * n and sizes.mean() > 3 * np.median(sizes):
        return [
            "Nearly every run has the event, but most add little to the estimate. The tilt seems "
            f"too strong. {TOO_LOW}"
        ]
    return []


def tail_shape(sizes: Floats) -> float:
    """The shape k of a generalised Pareto distribution fitted to the largest values.

    The chance of a value above y falls like y^(−1/k). An exponential tail has k = 0, and a bounded
    one has k < 0. The fit is by probability-weighted moments (Hosking and Wallis, 1987).

    >>> u = np.linspace(0, 1, 100_001)[1:]
    >>> round(tail_shape(u**-0.25), 1), round(tail_shape(u), 1)
    (0.2, -1.0)
    """
    n = len(sizes)
    count = min(n // 5, int(3 * math.sqrt(n)), int(np.count_nonzero(sizes)))
    largest = np.sort(sizes)[-count:]
    excess = largest / largest[-1] - largest[0] / largest[-1]
    if excess[-1] <= ROUNDING:
        return -math.inf  # they are all equal, so there is no tail
    return float(2 - excess.mean() / np.mean(excess * np.linspace(-1, 1, count)))
