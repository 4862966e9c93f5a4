"""Could two samples come from one distribution? A bound that holds whatever its shape.

If they do, the student's values are a random subset of the pool of both, and so are any scores
computed from the pool. Hoeffding (1963) showed that Chernoff's bound for drawing with
replacement holds for such a subset too. docs/checking.md gives the argument in full.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..methods.arguments import Floats


def log_p_values(ours: Floats, theirs: Floats) -> tuple[float, float, float]:
    """Logs of two-sided p-values, or of more, for a difference in centre, spread and range."""
    pool = np.concatenate([ours, theirs])
    # Values that differ only by the order of a sum must tie, so they are cut to 36 bits.
    fractions, exponents = np.frexp(pool)
    pool = np.ldexp(np.round(fractions * 2.0**36), exponents - 36)
    # Scores from ranks, so that one wild value cannot hide what the rest show.
    _, position, ties = np.unique(pool, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[position]
    scores = scipy.special.ndtri(ranks / (len(pool) + 1))
    m = len(ours)
    # The j largest values are all theirs with a chance of at most (their share of the pool)^j.
    beyond = max(np.sum(ranks > ranks[:m].max()), np.sum(ranks < ranks[:m].min()))
    in_range = min(0.0, float(beyond * math.log(len(theirs) / len(pool)) + math.log(2)))
    return _chernoff(scores, m), _chernoff(np.abs(scores), m), in_range


def _chernoff(scores: Floats, m: int) -> float:
    """Bound the chance that m scores drawn at random average as far out as the first m do."""
    if np.ptp(scores) == 0:
        return 0.0
    scores = (scores - scores.mean()) / scores.std()
    scores *= np.sign(scores[:m].mean())
    if m * scores[:m].mean() ** 2 < 1:
        return 0.0  # within one standard error, so not worth the search
    excess = scores - scores[:m].mean()

    def log_bound(tilt: float) -> float:
        top = tilt * excess.max()
        return m * float(top + np.log(np.mean(np.exp(tilt * excess - top))))

    # Every tilt gives a true bound, so a rough minimum loses power and nothing else.
    best = scipy.optimize.minimize_scalar(log_bound, bounds=(0, 20), options={"xatol": 1e-3})
    return min(0.0, float(best.fun + np.log(2)))


ASPECTS = ("centre", "spread", "range")


@dataclass(frozen=True)
class Finding:
    """One test of one feature. `log_p` allows for the number of tests that were made with it."""

    log_p: float
    feature: str
    aspect: str
    ours: Floats
    theirs: Floats

    def __str__(self) -> str:
        ours, theirs = self.ours, self.theirs
        if self.feature.startswith("_"):
            return "your results do not have the right distribution"
        if np.ptp(ours) <= 1e-9 * np.abs(ours).max():
            return f"your {self.feature} never change, but they should vary with the sample"
        if self.aspect == "range":
            if np.sum(theirs > ours.max()) >= np.sum(theirs < ours.min()):
                return f"your {self.feature} are never above {ours.max():.4g}, but some should be"
            return f"your {self.feature} are never below {ours.min():.4g}, but some should be"
        if self.aspect == "spread":
            ratio = ours.std() / theirs.std() if theirs.std() else 1
            if 0.9 < ratio < 1.1:
                return f"your {self.feature} have a distribution of the wrong shape"
            amount = f"{_rough(ratio)} times as much as" if ratio > 1 else "less than"
            return f"your {self.feature} vary {amount} they should"
        ratio = ours.mean() / theirs.mean() if theirs.min() > 0 else 1
        if ratio > 1.5:
            return f"your {self.feature} are about {_rough(ratio)} times too large"
        if 0 < ratio < 1 / 1.5:
            return f"your {self.feature} are about {_rough(1 / ratio)} times too small"
        # The test is of ranks, and with a long tail the mean may show nothing, or the other side.
        is_high = np.mean(np.searchsorted(np.sort(theirs), ours) - _above(theirs, ours)) > 0
        side = "high" if is_high else "low"
        gap = (ours.mean() - theirs.mean()) * (1 if is_high else -1)
        if gap <= 3 * theirs.std() / math.sqrt(len(ours)):
            return f"your {self.feature} are too often {side}"
        return f"your {self.feature} average {ours.mean():.4g}, which is too {side}"


def _above(sample: Floats, values: Floats) -> Floats:
    """How many of the sample are above each value."""
    return len(sample) - np.searchsorted(np.sort(sample), values, side="right").astype(float)


def _rough(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"


def compare(ours: Mapping[str, Floats], theirs: Mapping[str, Floats]) -> list[Finding]:
    """Test every feature of two sets of results. The strongest finding comes first."""
    allowance = math.log(len(ASPECTS) * len(ours))
    findings = [
        Finding(log_p + allowance, name, aspect, ours[name], theirs[name])
        for name in ours
        for log_p, aspect in zip(log_p_values(ours[name], theirs[name]), ASPECTS)
    ]
    return sorted(findings, key=lambda finding: finding.log_p)


def clearest(findings: list[Finding], log_level: float) -> Finding:
    """Of the findings that are beyond chance, the one that is easiest to understand."""
    sure = [finding for finding in findings if finding.log_p <= log_level] or findings
    sure = [finding for finding in sure if not finding.feature.startswith("_")] or sure
    sure = [finding for finding in sure if finding.aspect != "range"] or sure
    # A shift puts values in the pool's tail, which the test of spread sees too.
    shift = next(f for f in findings if f.feature == sure[0].feature and f.aspect == "centre")
    return shift if shift.log_p < sure[0].log_p / 2 else sure[0]
