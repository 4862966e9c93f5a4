"""One call for the steady-state mean of one long run.

The method has three steps. *Warm-up:* if the run starts somewhere that it never returns to,
delete as much as MSER advises; otherwise keep it all, since MSER would cut off a queue's honest
early peaks and bias the mean low. *Interval:* cut the rest into 10 batches, and make a t interval
from their means, shifted towards the long tail if the output is skewed. *Check:* cut the same
values into 160 small batches. If even these are nearly independent of their neighbours, and no
handful of them outweighs the rest, then batches 16 times as long can be trusted. If not, warn,
and say roughly how long the run should be.

No method can see what a run has not yet shown. One that has stayed in a single regime throughout,
or has met none of the rare huge values that carry its mean, looks healthy and gets no warning.
So may a short run in which a faint, slow wander lies under much noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_sample
from ..batches import batch_totals
from ..correlation import autocorrelation
from ..interval import Interval
from ..means import critical_value, no_spread_warning, sample_skewness, sample_std
from .batch_means import EQUAL_BATCHES
from .warm_up import mser

BATCHES = 10
SMALL_BATCHES = 160
# Nearly four standard errors (1/√160) above zero, so independent values almost never reach it.
MOST_CORRELATION = 0.3
# Noise can hide a long memory from any one lag, so the first few are also added up. Independent
# values pass this limit on the sum in all but one or two runs in a hundred.
LAGS, MOST_SUMMED_CORRELATION = 8, 0.5
# The skewness of 160 values of which about eight stand out and the rest are equal.
MOST_SKEWNESS = 4.0


@dataclass(frozen=True, repr=False)
class SteadyState(Interval):
    """An interval from the `n` values that were left after deleting the first `warm_up`.

    `length_needed` is a rough length for the whole run where this one is too short, else None.
    """

    warm_up: int = 0
    length_needed: int | None = None


def steady_state(series: ArrayLike, confidence: float = 0.95) -> SteadyState:
    """The long-run mean of correlated output, with a warning if the run is too short to trust.

    It deletes a warm-up if it finds one, and makes a t interval from 10 batch means, corrected for
    skew. The result also has `warm_up` and, for a run that is too short, `length_needed`.

    >>> from course_lib.models.queue import mm1
    >>> queue = mm1(0.9)
    >>> result = steady_state(queue.run(1_000_000, rng=1).delays)
    >>> queue.mean_delay in result, result.warnings
    (True, ())
    >>> steady_state(queue.run(10_000, rng=1).delays).length_needed > 50_000
    True
    """
    values = as_sample(series, "series", at_least=2 * BATCHES)
    confidence = as_confidence(confidence)
    # A long run does not fit the processor's cache, so it is read as few times as can be.
    totals, sizes = batch_totals(values, min(SMALL_BATCHES, len(values)))
    warm_up = find_warm_up(values, totals / sizes)
    kept = values[warm_up:]
    n = len(kept)
    method = f"steady state, first {warm_up:,} deleted" if warm_up else "steady state"

    if warm_up:
        totals, sizes = batch_totals(kept, min(SMALL_BATCHES, n))
    small = totals / sizes
    # Each batch is a whole number of small ones.
    means = batch_totals(totals, BATCHES)[0] / batch_totals(sizes, BATCHES)[0]
    mean, std_error = kept.mean(), sample_std(means) / math.sqrt(BATCHES)
    # A spread of a few units in the last place is rounding, not variation.
    if min(np.ptp(means), np.ptp(small)) <= 16 * np.spacing(np.abs(small).max()):
        mean, doubt = (kept[0], no_spread_warning(n)) if not np.ptp(kept) else (mean, EQUAL_BATCHES)
        return SteadyState(mean, mean, mean, confidence, n, method, (doubt,), 0.0, warm_up)

    # An average of k independent values has 1/√k of their skewness.
    skewness = sample_skewness(small) / math.sqrt(len(small))
    t = critical_value(confidence, "t", BATCHES)
    low = mean - std_error * max(0, skew_corrected(t, skewness))
    high = mean - std_error * min(0, skew_corrected(-t, skewness))
    doubts, needed = _check_length(small, n, warm_up)
    return SteadyState(mean, low, high, confidence, n, method, doubts, std_error, warm_up, needed)


def find_warm_up(values: Floats, small: Floats) -> int:
    """MSER's cut, if the first value or first small batch is outside the range of those kept."""
    # Ten thousand places to cut are enough, however long the run.
    group = max(len(values) // 10_000, 5 if len(values) >= 100 else 1)
    groups = values[: len(values) // group * group].reshape(-1, group).mean(axis=1)
    cut = group * mser(groups, group=1)
    # Single values show a brief, wild start; batches show a slow, slight one under the noise.
    for view in (values, small):
        later = view[math.ceil(cut * len(view) / len(values)) :]
        # A first stretch usually settles it, and spares reading the rest.
        if not any(part.min() <= view[0] <= part.max() for part in (later[:10_000], later)):
            return cut
    return 0


def skew_corrected(t: float, skewness: float) -> float:
    """Move a quantile of Student's t to allow for the skewness of the mean (Willink's formula).

    With a long right tail, a run that has seen too few peaks has both a low mean and a low
    standard error, so the interval must reach further up than down.

    >>> [round(skew_corrected(t, 0.2), 2) for t in (-2.26, 2.26)]
    [-2.78, 1.96]
    """
    a = skewness / 6
    root = math.cbrt(1 + 6 * a * (t - a))
    # This is (root - 1) / (2a), in a form that also works when a is zero.
    return 3 * (t - a) / (root**2 + root + 1)


def _check_length(small: Floats, n: int, warm_up: int) -> tuple[tuple[str, ...], int | None]:
    """The warning and the length needed, if the small batches show the run to be too short."""
    correlations, skewness = autocorrelation(small, LAGS)[1:], sample_skewness(small)
    r, summed = correlations[0], correlations.sum()
    faults = {}  # each with the factor by which the kept values must grow to cure it
    if n < SMALL_BATCHES:
        faults[f"{n} values are too few to check for correlation"] = 2 * SMALL_BATCHES / n
    if r > MOST_CORRELATION or summed > MOST_SUMMED_CORRELATION:
        # Two estimates of how many of these batches are worth one independent batch.
        memory = max((1 + r) / (1 - r), 1 + 2 * summed)
        faults["neighbouring stretches of it are still alike"] = 2 * memory
    if abs(skewness) > MOST_SKEWNESS:
        # A batch's skewness falls as the root of its length; aim for half of the limit.
        growth = (2 * skewness / MOST_SKEWNESS) ** 2
        faults[f"a few stretches outweigh the rest (skewness {skewness:.1f})"] = growth
    drifting = warm_up > 0.8 * n  # MSER never deletes more than it keeps, and this is close
    if drifting:
        faults["it was still drifting near its middle"] = 4.0
    if not faults:
        return (), None
    needed = int(float(f"{warm_up + n * max(faults.values()):.2g}"))
    warning = (
        f"The run is too short to trust: {', and '.join(faults)}. Try about {needed:,} values in "
        f"all, {needed / (warm_up + n):.0f} times as many; it may take more."
    )
    if r > 0.9 or drifting:
        warning += " If longer runs say the same, there may be no steady state."
    return (warning,), needed
