"""A quantile of values that depend on each other: customers within runs, or one long run.

The share of values below a fixed point is a mean of indicators, and earlier lessons give a mean
its error. So find the margin of error of the share below the estimate, and take as limits the
sample quantiles at q − margin and q + margin (Woodruff, 1952). Where that level is not between 0
and 1, the data cannot give the limit.

High values come in groups, so there is a warning unless those beyond the quantile are worth ten
independent values. That check selects: where the data are only just enough, those that pass met no
high peak, and understate their own error. So an interval that passes is widened.
"""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arguments import Floats, as_confidence, as_level, as_sample
from ..independence import looks_correlated
from ..long_runs.run_length import SmallBatches, check_length, small_batches
from ..long_runs.steady_state import BATCHES, allowance, find_warm_up
from ..means import critical_value, no_spread_warning, sample_std
from .order_statistics import (
    QuantileInterval,
    exact_ranks,
    no_limit,
    order_statistics,
    rank_of,
    sample_quantile,
)

FEWEST_RUNS = 10
FEWEST_BEYOND = 10  # independent values, on the far side of the quantile
ALIKE = (
    "The runs follow a pattern in their order, so they may not be independent. Look for mixed "
    "scenarios, or for a model that is not reset between runs."
)


def pooled_quantile(
    runs: Iterable[ArrayLike], q: float, confidence: float = 0.95
) -> QuantileInterval:
    """The `q` quantile of all the values of several independent runs, such as customers' waits.

    `runs` holds the values of each run, and the runs may differ in length. Every value counts
    once, but the error is measured between whole runs. Nothing is deleted, so the start of a run
    is part of the question. With too few runs there is a warning, and `needed` is a rough number.

    >>> from course_lib.models.queue import mm1
    >>> days = mm1(0.8).run(100, runs=200, rng=1).delays
    >>> pooled_quantile(days, 0.95)
    11.7, with 95% confidence between 9.9 and 14.3 (0.95 quantile, error from runs, n = 200).
    """
    paths, q, confidence = _as_runs(runs), as_level(q), as_confidence(confidence)
    values, n = np.concatenate(paths), len(paths)
    sizes = np.array([len(path) for path in paths])

    def std_error(level: float) -> float:
        return sample_std(share_residuals(values, sizes, level)) / math.sqrt(n)

    residuals = share_residuals(values, sizes, q)
    error = sample_std(residuals) / math.sqrt(n)
    beyond = worth_beyond(len(values), q, error, std_error)
    enough = beyond >= FEWEST_BEYOND and n >= FEWEST_RUNS
    margin = critical_value(confidence, "t", n) * error * (widening(beyond, n) if enough else 1)
    low, estimate, high = limits_at(values, q, margin, confidence)

    doubts, needed = [ALIKE] if looks_correlated(residuals) else [], None
    if not enough or math.isinf(high - low):
        needed = max(_rough(n * _growth(beyond, confidence)), FEWEST_RUNS, n + 1)
        fault = "The interval may miss more often than it claims."
        doubts.append(
            f"{no_limit(low, high) if math.isinf(high - low) else fault} Values in one run depend "
            f"on each other, and {n:,} runs are too few for the {q:.10g} quantile. Try about "
            f"{needed:,} runs in all; it may take more."
        )
    if not np.ptp(values) and low == high:
        doubts.append(no_spread_warning(len(values)))
    method = f"{q:.10g} quantile, error from runs"
    return QuantileInterval(
        estimate, low, high, confidence, n, method, tuple(doubts), None, q, needed
    )


def steady_state_quantile(
    series: ArrayLike, q: float, confidence: float = 0.95
) -> QuantileInterval:
    """The long-run `q` quantile of correlated output, with a warning if the run is too short.

    It deletes a warm-up as `steady_state` does. The error of the share below the estimate comes
    from 10 batch means, widened for the correlation that may be left. The result also has
    `warm_up` and, for a run that is too short, a rough length in `needed`.

    >>> from course_lib.models.queue import mm1
    >>> delays = mm1(0.8).run(200_000, rng=1).delays
    >>> steady_state_quantile(delays, 0.95)
    14.1, with 95% confidence between 13.0 and 15.7 (0.95 quantile, steady state, n = 200,000).
    >>> steady_state_quantile(delays[:2000], 0.95).needed > 10_000
    True
    """
    whole = as_sample(series, "series", at_least=2 * BATCHES)
    q, confidence = as_level(q), as_confidence(confidence)
    warm_up = find_warm_up(whole, small_batches(whole).means)
    values, n = whole[warm_up:], len(whole) - warm_up

    def batched(level: float) -> tuple[SmallBatches, float]:
        below, scale = indicators(values, level)
        run = small_batches(below)
        sd = scale * sample_std(run.joined_means(BATCHES))
        return run, sd * math.sqrt(allowance(run) / BATCHES)

    run, error = batched(q)
    beyond = worth_beyond(n, q, error, lambda level: batched(level)[1])
    doubts, needed = check_length(run, warm_up)
    margin = critical_value(confidence, "t", BATCHES) * error * widening(beyond)
    low, estimate, high = limits_at(values, q, margin, confidence)

    if beyond < FEWEST_BEYOND or math.isinf(high - low):
        needed = max(needed or 0, _rough(warm_up + n * max(_growth(beyond, confidence), 2)))
        fault = "The interval may miss more often than it claims."
        doubts = (
            f"{no_limit(low, high) if math.isinf(high - low) else fault} The run is too short for "
            f"the {q:.10g} quantile. Try about {needed:,} values in all; it may take more. If "
            "longer runs say the same, there may be no steady state.",
        )
    elif not np.ptp(values):
        doubts += (no_spread_warning(n),)
    method = f"{q:.10g} quantile, steady state" + f", first {warm_up:,} deleted" * bool(warm_up)
    return QuantileInterval(
        estimate, low, high, confidence, n, method, doubts, None, q, needed, warm_up
    )


def indicators(values: Floats, q: float) -> tuple[Floats, float]:
    """1 for each value below the sample quantile, and a factor for the error of their share.

    Many values may equal the quantile, as waits of 0 do. They are counted on the side that brings
    the share p nearer to q. The factor turns the error of a share p into that of a share q.
    """
    estimate = sample_quantile(values, q)
    splits = [(np.count_nonzero(b) / len(b), b) for b in (values <= estimate, values < estimate)]
    p, below = min(splits, key=lambda split: abs(split[0] - q) if 0 < split[0] < 1 else math.inf)
    return below.astype(float), math.sqrt(q * (1 - q) / (p * (1 - p))) if 0 < p < 1 else 1.0


def share_residuals(values: Floats, sizes: NDArray[np.intp], q: float) -> Floats:
    """One number for each run. Their mean has the standard error of the share below the quantile.

    The share is a ratio p = ΣD/ΣN, where a run has D of its N values below. So use (D − pN)/N̄.
    """
    below, scale = indicators(values, q)
    counts, starts = np.zeros(len(sizes)), np.cumsum(sizes) - sizes
    counts[sizes > 0] = np.add.reduceat(below, starts[sizes > 0])
    return scale * (counts - counts.sum() / sizes.sum() * sizes) / sizes.mean()


def worth_beyond(n: int, q: float, error: float, error_at: Callable[[float], float]) -> float:
    """How many independent values those beyond the quantile are worth.

    A share q with this standard error has an effective sample size of q(1 − q)/error². A few
    extreme values may hide how they are grouped, so also look where the tail is 4 times as large.
    """
    tail = min(q, 1 - q)
    inner = min(4 * tail, 0.5) if q < 0.5 else max(1 - 4 * tail, 0.5)
    variances = [error**2 / (q * (1 - q)), error_at(inner) ** 2 / (inner * (1 - inner)), 1 / n]
    return tail / max(variances)


def widening(beyond: float, runs: float = math.inf) -> float:
    """A count of k rare events is uncertain by 1/√k of itself. Allow for twice that.

    With few runs, k may be far too high by chance. The factor for that was set by simulation.
    """
    return 1 + 2 * (1 + FEWEST_RUNS / runs) / math.sqrt(max(beyond, FEWEST_BEYOND))


def limits_at(values: Floats, q: float, margin: float, confidence: float) -> list[float]:
    """The sample quantiles at q − margin, q and q + margin; never closer than if independent."""
    n = len(values)
    low, high = exact_ranks(n, q, confidence)
    low, high = min(low, math.ceil(n * (q - margin))), max(high, math.floor(n * (q + margin)) + 1)
    return order_statistics(values, [low, rank_of(n, q), high])


def _growth(beyond: float, confidence: float) -> float:
    """By what factor the data must grow to pass the check, with room to spare."""
    return max(2 * FEWEST_BEYOND, 5 * critical_value(confidence) ** 2) / beyond


def _rough(size: float) -> int:
    return math.ceil(float(f"{size:.2g}"))


def _as_runs(runs: Iterable[ArrayLike]) -> list[Floats]:
    if isinstance(runs, Mapping) or hasattr(runs, "columns"):
        raise TypeError(
            "runs must be a list with the values of each run; for a table, use "
            "analyze(table, column, run=..., quantile=...)"
        )
    rows = list(runs)
    if any(np.ndim(row) == 0 for row in rows):
        raise ValueError(
            "runs must hold a sequence of values for each run; for one value from each run use "
            "quantile_interval, and for one long run steady_state_quantile"
        )
    # A day with no customers is a run like any other.
    paths = [as_sample(row, f"run {i}", at_least=0) for i, row in enumerate(rows)]
    if sum(len(path) > 0 for path in paths) < 2:
        raise ValueError("runs must hold at least 2 runs; for one, use steady_state_quantile")
    return paths
