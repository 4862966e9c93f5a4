"""Is one run long enough for an interval from a few large batches?

Ten or twenty batch means are too few to test, so the run is cut into 160 small batches. If even
these are nearly independent, and no few of them outweigh the rest, longer batches can be trusted.

No check can see what a run has not yet shown. One that has stayed in a single regime throughout,
or has met none of the rare huge values that carry its mean, looks healthy and gets no warning.
So may a short run in which a faint, slow drift lies under much noise.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arguments import Floats
from ..batches import batch_totals
from ..correlation import autocorrelation
from ..means import sample_skewness

SMALL_BATCHES = 160
PIECES = 16  # in each small batch
# Nearly four standard errors (1/√160) above zero, so independent values almost never reach it.
MOST_CORRELATION = 0.3
# Noise can hide a long memory from any one lag, so the first few are also added up. Independent
# values stay under this limit on the sum in about 97 runs of 100.
LAGS, MOST_SUMMED_CORRELATION = 8, 0.4
# The skewness of 160 values of which about eight stand out and the rest are equal.
MOST_SKEWNESS = 4.0
# Cochran's rule has 0.2, which a queue's rare long cycles pass in many runs that are long enough.
MOST_SKEWNESS_OF_MEAN = 0.25


class SmallBatches(NamedTuple):
    """The totals and sizes of a run's pieces, with one small batch to a row."""

    totals: Floats
    sizes: Floats

    @property
    def n(self) -> int:
        return int(self.sizes.sum())

    @property
    def means(self) -> Floats:
        return self.totals.sum(axis=1) / self.sizes.sum(axis=1)

    def joined_means(self, batches: int) -> Floats:
        """The means of larger batches, each a whole number of small ones."""
        totals, sizes = (batch_totals(part.sum(axis=1), batches)[0] for part in self)
        return totals / sizes

    def all_equal(self) -> bool:
        return only_rounding(self.means)

    def correlation_within(self) -> float:
        """The average correlation between two pieces of one small batch.

        It is 1 less the variance within a batch over the whole variance: near 0 if the pieces are
        independent, and 1 if a batch's pieces are all the same.
        """
        pieces = self.totals / self.sizes
        if pieces.shape[1] == 1:
            return 0.0
        pieces = (pieces - pieces.mean()) / np.ptp(pieces)  # so that squares are safe in any unit
        return float(1 - pieces.var(axis=1, ddof=1).mean() / pieces.var(ddof=1))


def small_batches(values: Floats) -> SmallBatches:
    """Cut checked values into 160 batches of 16 pieces, or as near to that as they allow."""
    rows = min(SMALL_BATCHES, len(values))
    totals, sizes = batch_totals(values, rows * min(PIECES, len(values) // rows))
    return SmallBatches(totals.reshape(rows, -1), sizes.reshape(rows, -1))


def only_rounding(means: Floats) -> bool:
    """A spread of a few units in the last place is rounding, not variation."""
    return bool(np.ptp(means) <= 16 * np.spacing(np.abs(means).max()))


def a_few_outweigh_the_rest(values: Floats) -> bool:
    """Whether the mean of these independent values is too skewed for a plain t interval.

    Its skewness is theirs over √k. A skewness that k normal values could show is let pass.
    """
    limit = max(
        MOST_SKEWNESS_OF_MEAN * math.sqrt(len(values)), 3 * math.sqrt(6 / (len(values) + 7))
    )
    return abs(sample_skewness(values)) > limit


class LengthCheck(NamedTuple):
    """No warning and no length for a run that is long enough; otherwise one of each."""

    warnings: tuple[str, ...] = ()
    length_needed: int | None = None


def check_length(run: SmallBatches, warm_up: int = 0) -> LengthCheck:
    """Judge what is left of a run after its first `warm_up` values were deleted.

    >>> steps = np.random.default_rng(1).normal(size=1000)
    >>> check_length(small_batches(steps))
    LengthCheck(warnings=(), length_needed=None)
    >>> check_length(small_batches(steps.cumsum())).length_needed > 10_000
    True
    """
    small, n, r = run.means, run.n, 0.0
    faults = {}  # each with the factor by which the kept values must grow to cure it
    if n < SMALL_BATCHES:
        faults[f"{n} values are too few to check for correlation"] = 2 * SMALL_BATCHES / n
    if not run.all_equal():
        correlations = autocorrelation(small, min(LAGS, n - 1))[1:]
        r, summed, skewness = correlations[0], correlations.sum(), sample_skewness(small)
        if r > MOST_CORRELATION or summed > MOST_SUMMED_CORRELATION:
            # Two estimates of how many of these batches are worth one independent batch.
            memory = max((1 + r) / (1 - r), 1 + 2 * summed)
            faults["neighbouring stretches of it are still correlated"] = 2 * memory
        if abs(skewness) > MOST_SKEWNESS:
            # A batch's skewness falls as the root of its length; aim for half of the limit.
            growth = (2 * skewness / MOST_SKEWNESS) ** 2
            faults[f"a few stretches outweigh the rest (skewness {skewness:.1f})"] = growth
    drifting = warm_up > 0.8 * n  # MSER never deletes more than it keeps, and this is close
    if drifting:
        faults["it was still drifting near its middle"] = 4.0
    if not faults:
        return LengthCheck()
    needed = int(float(f"{warm_up + n * max(faults.values()):.2g}"))
    warning = (
        f"The run is too short to trust: {', and '.join(faults)}. Try about {needed:,} values in "
        f"all, {needed / (warm_up + n):.0f} times as many; it may take more."
    )
    if r > 0.9 or drifting:
        warning += " If longer runs say the same, there may be no steady state."
    return LengthCheck((warning,), needed)
