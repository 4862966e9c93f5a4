"""One call for the steady-state mean of one long run.

The method has three steps. *Warm-up:* if the run starts somewhere that it never returns to,
delete as much as MSER advises; otherwise keep it all, since MSER would cut off a queue's ordinary
early peaks and bias the mean low. *Check:* warn if the rest is too short (see `run_length`).
*Interval:* start from the t interval of 10 batch means, and widen it.

The widening is needed because the check selects. Where a length is only just enough, the runs
that pass are those that met no high peak. Their mean, standard error, skewness and measured
correlation are all too low together. So the interval does not rely on that measured correlation,
but allows for the most that there could be.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_sample
from ..interval import Interval
from ..means import critical_value, no_spread_warning, sample_skewness, sample_std
from .batch_means import EQUAL_BATCHES
from .run_length import SmallBatches, check_length, only_rounding, small_batches
from .warm_up import mser

BATCHES = 10
# Runs beyond this nearly always fail the check. Their intervals would only grow without limit.
MOST_ALLOWANCE = 4.0


@dataclass(frozen=True, repr=False)
class SteadyState(Interval):
    """An interval from the `n` values that were left after deleting the first `warm_up`.

    `length_needed` is a rough length for the whole run where this one is too short, else None.
    """

    warm_up: int = 0
    length_needed: int | None = None


def steady_state(series: ArrayLike, confidence: float = 0.95) -> SteadyState:
    """The long-run mean of correlated output, with a warning if the run is too short to trust.

    It deletes a warm-up if it finds one, and makes a t interval from 10 batch means, widened for
    skew and for the correlation that may be left. `std_error` is that of the batch means, before
    widening. The result also has `warm_up` and, for a run that is too short, `length_needed`.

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
    run = small_batches(values)
    warm_up = find_warm_up(values, run.means)
    kept = values[warm_up:]
    if warm_up:
        run = small_batches(kept)
    n = len(kept)
    method = f"steady state, first {warm_up:,} deleted" if warm_up else "steady state"

    means = run.joined_means(BATCHES)
    mean, std_error = run.totals.sum() / n, sample_std(means) / math.sqrt(BATCHES)
    if only_rounding(means) or run.all_equal():
        mean, doubt = (kept[0], no_spread_warning(n)) if not np.ptp(kept) else (mean, EQUAL_BATCHES)
        return SteadyState(mean, mean, mean, confidence, n, method, (doubt,), 0.0, warm_up)

    # An average of k independent values has 1/√k of their skewness. Correlation multiplies its
    # standard error by √τ, and its skewness by roughly τ.
    tau = allowance(run)
    spread = std_error * math.sqrt(tau)
    skewness = sample_skewness(run.means) / math.sqrt(len(run.means)) * tau
    t = critical_value(confidence, "t", BATCHES)
    low, high = (mean + spread * skew_corrected(end, skewness) for end in (-t, t))
    doubts, needed = check_length(run, warm_up)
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


def allowance(run: SmallBatches) -> float:
    """A cautious correlation time τ for the small batches. It tends to 1 as a run grows.

    Where correlation falls with distance, two batches are less alike than two pieces of one batch.
    So take the pieces' correlation φ for that of neighbouring batches, and use AR(1)'s formula.
    """
    phi = max(run.correlation_within(), 0.0)
    return min((1 + phi) / (1 - phi), MOST_ALLOWANCE) if phi < 1 else MOST_ALLOWANCE


def skew_corrected(t: float, skewness: float) -> float:
    """How many standard errors x from the estimate a limit lies, given the skewness γ of the mean.

    With a long right tail, a higher true mean goes with a higher variance: about 1 + γx times the
    one measured. As in Wilson's interval, each limit uses its own variance: x = t √(1 + γx).

    >>> [round(skew_corrected(t, 0.2), 2) for t in (-2.26, 2.26)]
    [-1.81, 2.83]
    """
    shift = skewness * t / 2
    return t * (shift + math.sqrt(1 + shift**2))
