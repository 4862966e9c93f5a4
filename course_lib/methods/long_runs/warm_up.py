"""Finding and removing the start of a run, while it still shows how the run began."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_count, as_sample
from ..batches import means_of_batches
from ..correlation import effective_sample_size
from ..interval import Interval
from ..means import critical_value, mean_interval, sample_std
from .run_length import PIECES, a_few_outweigh_the_rest

# A bias of one third of a standard error takes a 95% interval's coverage down to 93.7%.
MOST_BIAS = 1 / 3


def welch_average(runs: ArrayLike, window: int = 0) -> Floats:
    """The curve of Welch's plot, which levels off where the warm-up ends.

    Average across the runs (one to a row), then over `window` values on each side. Near the start
    the window shrinks to stay centred; the last `window` values have none and are left off.

    >>> welch_average([[0, 2, 4, 9, 5], [0, 4, 8, 9, 7]], window=1)
    array([0., 3., 6., 7.])
    """
    across = _as_runs(runs).mean(axis=0)
    window = as_count(window, "window", at_least=0)
    if 2 * window >= len(across):
        raise ValueError(f"window must be under half of the {len(across):,} values, not {window:,}")
    centres = np.arange(len(across) - window)
    reach = np.minimum(centres, window)
    sums = np.concatenate([[0], np.cumsum(across - across[0])])
    return across[0] + (sums[centres + reach + 1] - sums[centres - reach]) / (2 * reach + 1)


def mser_curve(series: ArrayLike, group: int = 5) -> Floats:
    """The MSER score after deleting d = 0, 1, 2, ... groups of `group` values, up to half of them.

    The score is Σ (y - mean)² / m² over the m group means y that remain: their squared standard
    error, were they independent. Deleting a biased start lowers it; deleting good data raises it.

    >>> mser_curve([9, 1, 3, 1, 3], group=1).round(2)
    array([1.73, 0.25, 0.3 ])
    """
    means = _means_of_groups(series, group)
    groups = len(means)
    # Summing from the end, about the last value, keeps a wild start out of the later scores.
    backwards = means[::-1] - means[-1]
    m = np.arange(1, groups + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / m
    # One group alone always scores zero, so at least two must remain.
    return (squares / m**2)[::-1][: min(groups // 2, groups - 2) + 1]


def mser(series: ArrayLike, group: int = 5) -> int:
    """How many values to delete by the marginal standard error rule.

    It deletes whole groups of `group` values, so as to leave the least standard error, worked out
    as if the groups were independent. An answer of half the run means that it has not settled.

    >>> mser([9, 1, 3, 1, 3], group=1)
    1
    """
    means = _means_of_groups(series, group)
    # The unit does not move the lowest point, and this one keeps the squares in range.
    return int(group) * int(mser_curve(means / (np.ptp(means) or 1), group=1).argmin())


def _means_of_groups(series: ArrayLike, group: int) -> Floats:
    group = as_count(group, "group")
    values = as_sample(series, "series", at_least=2 * group)
    groups = len(values) // group
    return values[: groups * group].reshape(groups, group).mean(axis=1)


def replication_deletion(runs: ArrayLike, warm_up: int, confidence: float = 0.95) -> Interval:
    """The t interval from independent runs (one to a row), each less its first `warm_up` values.

    Whatever bias is left is the same in every run, so more runs do not shrink it. There is a
    warning if the runs still drift after the deletion, or if it is short beside their memory.

    >>> replication_deletion([[0, 4, 6], [0, 7, 5], [0, 3, 5]], warm_up=1)
    5.0, with 95% confidence between 2.5 and 7.5 (replications with deletion, n = 3).
    """
    table = _as_runs(runs)
    warm_up = as_count(warm_up, "warm_up", at_least=0)
    if len(table) < 2:
        raise ValueError("runs must hold at least 2 runs, one to a row; for one, use steady_state")
    if warm_up >= table.shape[1]:
        raise ValueError(f"a warm_up of {warm_up:,} leaves nothing of {table.shape[1]:,} values")
    kept = table[:, warm_up:]
    interval = mean_interval(kept.mean(axis=1), confidence)
    # With several values to a run, whole runs say more than their few means can.
    if interval.std_error and kept.shape[1] > 1:
        interval = replace(interval, warnings=_doubts(kept, warm_up, interval.std_error))
    return replace(interval, method="replications with deletion")


def _doubts(kept: Floats, warm_up: int, std_error: float) -> tuple[str, ...]:
    runs, length = kept.shape
    better_way = (
        "Find the end of the warm-up with Welch's plot (welch_average), and make fewer, longer "
        "runs; or give one long run to steady_state."
    )
    if drift := _drift(kept, std_error):
        side = "higher" if drift > 0 else "lower"
        return (
            f"Too little is deleted: after the first {warm_up:,} values, the runs still start "
            f"{side} than they end, so the estimate is biased. {better_way}",
        )
    # A few noisy runs can hide a drift. But a start that is one sd from the mean adds about
    # Σρ = (τ − 1)/2 sds to a run's total, unless a stretch well beyond τ is deleted.
    tau = kept.size / effective_sample_size(kept.ravel())
    possible_bias = (tau - 1) / 2 / length / math.sqrt(tau / kept.size)  # in standard errors
    if warm_up < 2 * tau and possible_bias > MOST_BIAS:
        return (
            f"Too little may be deleted: the correlation time is at least {tau:,.0f} values, so "
            f"a warm-up of {warm_up:,} can leave a bias. {better_way}",
        )
    if a_few_outweigh_the_rest(means_of_batches(kept.ravel(), runs * min(PIECES, length))):
        return (
            "A few stretches of the runs outweigh the rest, so the interval may miss more often "
            "than it claims. Make the runs longer.",
        )
    return ()


def _drift(kept: Floats, std_error: float) -> float:
    """The bias that an early stretch puts in the mean, if it is clear and large enough to matter.

    Compare the first 1/2, 1/8, 1/32, ... of each run with its second half. The runs are
    independent, so their differences get a t test.
    """
    runs, length = kept.shape
    early, t = length // 2, critical_value(0.995, "t", runs)
    late = kept[:, early:].mean(axis=1)
    while early:
        differences = kept[:, :early].mean(axis=1) - late
        clear = abs(differences.mean()) > t * sample_std(differences) / math.sqrt(runs)
        bias = differences.mean() * early / length
        if clear and abs(bias) > MOST_BIAS * std_error:
            return bias
        early //= 4
    return 0.0


def _as_runs(runs: ArrayLike) -> Floats:
    try:
        table = np.atleast_2d(np.asanyarray(runs))
    except ValueError:
        raise ValueError("runs must all have the same length") from None
    if table.size == 0:
        raise ValueError("runs is empty")
    if table.ndim > 2:
        raise ValueError(f"runs must hold one run to a row, but has shape {table.shape}")
    return np.array([as_sample(row, f"run {i}", at_least=1) for i, row in enumerate(table)])
