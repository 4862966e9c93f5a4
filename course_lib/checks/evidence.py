"""Could two samples come from one distribution? A bound that holds whatever its shape.

If they do, the student's values are a random subset of the pool of both, and so are any scores
computed from the pool. Hoeffding (1963) showed that Chernoff's bound for drawing with
replacement holds for such a subset too. docs/checking.md gives the argument in full.
"""

import numpy as np
import scipy

from ..methods.arguments import Floats


def log_p_values(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """Logs of two-sided p-values, or of more, for a difference in centre and in spread."""
    pool = np.concatenate([ours, theirs])
    # Values that differ only by the order of a sum must tie, so they are cut to 36 bits.
    fractions, exponents = np.frexp(pool)
    pool = np.ldexp(np.round(fractions * 2.0**36), exponents - 36)
    # Scores from ranks, so that one wild value cannot hide what the rest show.
    _, position, ties = np.unique(pool, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[position]
    scores = scipy.special.ndtri(ranks / (len(pool) + 1))
    return _chernoff(scores, len(ours)), _chernoff(np.abs(scores), len(ours))


def _chernoff(scores: Floats, m: int) -> float:
    """Bound the chance that m scores drawn at random average as far out as the first m do."""
    if np.ptp(scores) == 0:
        return 0.0
    scores = (scores - scores.mean()) / scores.std()
    scores *= np.sign(scores[:m].mean())
    excess = scores - scores[:m].mean()

    def log_bound(tilt: float) -> float:
        top = tilt * excess.max()
        return m * float(top + np.log(np.mean(np.exp(tilt * excess - top))))

    # Every tilt gives a true bound, so a rough minimum loses power and nothing else.
    best = scipy.optimize.minimize_scalar(log_bound, bounds=(0, 20), options={"xatol": 1e-3})
    return min(0.0, float(best.fun + np.log(2)))
