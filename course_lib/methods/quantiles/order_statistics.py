"""The sample quantile, and its exact interval from independent values."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike
from scipy import special

from ..arguments import Floats, as_confidence, as_level, as_sample
from ..independence import correlation_warnings
from ..interval import Interval


@dataclass(frozen=True, repr=False)
class QuantileInterval(Interval):
    """An interval for the `q` quantile. A limit that the data cannot support is infinite.

    Where there are too few data, `needed` is the number of runs to make in all (for one long run,
    its length). Otherwise it is None. `warm_up` values were deleted from the start of a long run.
    """

    q: float = 0.5
    needed: int | None = None
    warm_up: int = 0


def quantile_interval(
    data: ArrayLike, q: float, confidence: float = 0.95, *, check_independence: bool = True
) -> QuantileInterval:
    """The `q` quantile of independent values, between two of their order statistics.

    The coverage is at least `confidence` for every distribution, with or without ties. With too
    few values a limit is infinite, and a warning and `needed` say how many it takes. There is a
    warning if the values look correlated, unless you pass `check_independence=False`.

    >>> from numpy.random import default_rng
    >>> runs = default_rng(1).permutation(200) + 1
    >>> quantile_interval(runs, 0.95)
    190.0, with 95% confidence between 184.0 and 197.0 (0.95 quantile, order statistics, n = 200).
    >>> too_few = quantile_interval(runs[:50], 0.95)
    >>> too_few.high, too_few.needed
    (inf, 72)
    """
    values, q, confidence = as_sample(data, at_least=1), as_level(q), as_confidence(confidence)
    n = len(values)
    low, high = exact_ranks(n, q, confidence)
    low_limit, estimate, high_limit = order_statistics(values, [low, rank_of(n, q), high])
    alike = correlation_warnings(values) if check_independence else []
    better = "steady_state_quantile, and for customers within runs, pooled_quantile"
    doubts, needed = [doubt.replace("steady_state", better) for doubt in alike], None
    if low < 1 or high > n:
        needed = max(fewest_runs(q, confidence), n + 1)
        doubts.append(
            f"{no_limit(low_limit, high_limit)} A {100 * confidence:.10g}% interval for the "
            f"{q:.10g} quantile needs at least {needed:,} independent runs, and this has {n:,}."
        )
    method = f"{q:.10g} quantile, order statistics"
    return QuantileInterval(
        estimate, low_limit, high_limit, confidence, n, method, tuple(doubts), None, q, needed
    )


def rank_of(n: int, q: float) -> int:
    """The sample quantile is the value of rank ⌈nq⌉: the first with a share q at or below it.

    >>> rank_of(10, 0.75), rank_of(100, 0.07)
    (8, 7)
    """
    return math.ceil(n * q * (1 - 1e-14))  # in floating point, 100 × 0.07 is just above 7


def sample_quantile(values: Floats, q: float) -> float:
    return order_statistics(values, [rank_of(len(values), q)])[0]


def exact_ranks(n: int, q: float, confidence: float) -> tuple[int, int]:
    """The ranks of the two limits. Ranks 0 and n + 1 mean that there is no such limit.

    The number B of values below the true quantile is binomial. The interval is too high if
    B < low, and too low if B ≥ high. Each may have a probability of α/2.

    >>> exact_ranks(200, 0.95, 0.95)
    (184, 197)
    """
    tail = (1 - confidence) / 2
    low = bisect_left(range(n), True, key=lambda k: special.betaincc(k + 1, n - k, q) >= tail)
    high = bisect_left(range(n), True, key=lambda k: special.betainc(k + 1, n - k, q) <= tail)
    return low, high + 1


def fewest_runs(q: float, confidence: float) -> int:
    """For two finite limits: all n values lie on one side with a probability of at most α/2.

    >>> fewest_runs(0.95, 0.95)
    72
    """
    return math.ceil(math.log((1 - confidence) / 2) / math.log1p(-min(q, 1 - q)))


def order_statistics(values: Floats, ranks: Sequence[int]) -> list[float]:
    """The values of these ranks, counted from 1. A rank outside the sample gives infinity."""
    n, found = len(values), {}
    rest, passed = values.copy(), 0
    for rank in sorted({rank for rank in ranks if 1 <= rank <= n}):
        rest.partition(rank - passed - 1)  # puts one value in its place, without a full sort
        found[rank] = float(rest[rank - passed - 1])
        rest, passed = rest[rank - passed :], rank
    return [found.get(rank, -math.inf if rank < 1 else math.inf) for rank in ranks]


def no_limit(low: float, high: float) -> str:
    sides = [side for side, limit in [("lower", low), ("upper", high)] if math.isinf(limit)]
    return f"There are too few data to give the quantile any {' or '.join(sides)} limit."
