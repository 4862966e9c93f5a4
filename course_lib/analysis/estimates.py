"""The mean of one system, from each of the three kinds of output.

Each kind comes down to a few numbers that are independent, or nearly: its `units`. They are what
scenarios are compared by, and what a forecast of the runs needed rests on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..methods.arguments import Floats
from ..methods.batches import means_of_batches
from ..methods.independence import looks_correlated
from ..methods.interval import Interval
from ..methods.long_runs.steady_state import BATCHES, steady_state
from ..methods.long_runs.warm_up import mser, welch_average
from ..methods.means import critical_value, mean_interval, sample_skewness
from ..methods.proportions import proportion_interval
from ..methods.quantiles.order_statistics import QuantileInterval
from ..methods.resampling.bootstrap import bootstrap
from ..methods.runs.stopping import runs_needed

INDEPENDENT, LONG_RUN, SEVERAL_RUNS = "independent", "long-run", "several-runs"
FEW_RUNS = 5
MOST_TO_RESAMPLE = 5000
PARTS = 8  # into which a run is cut, to look for skew
INDEPENDENT_PARTS = 5.5  # about what they are worth, since neighbouring parts are alike
SHORT_RUN = 100  # rows
STARTS = "At the start of a run, the values are"
ONE_SEED = "Check that the model does not set the same seed at the start of each run."


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """One system's interval, with the data behind it."""

    kind: str
    interval: Interval
    values: Floats = field(repr=False)  # all of them, before any deletion
    units: Floats = field(repr=False)
    runs: int
    paths: Sequence[Floats] = field(default=(), repr=False)  # the values of each of several runs
    warm_up: int = 0  # values deleted from the start of each run
    unequal: bool = False  # whether the runs differ in length
    also: Interval | None = None  # the other mean of unequal runs, or a second opinion under skew
    least_length: int | None = None  # set if one long run is too short to trust
    start: str | None = None  # "lower" or "higher", if several runs start so against their rest
    # For a level: how long each value lasted, and each run. `paths` and `warm_up` then count equal
    # slices of time, not values.
    durations: Floats | None = field(default=None, repr=False)
    spans: Sequence[float] = field(default=(), repr=False)


def from_independent(values: Floats, confidence: float, zero_or_one: bool = False) -> Estimate:
    """Wilson's interval for 0/1 output, and otherwise the t interval.

    >>> from_independent(np.array([0.0, 1, 0, 0, 1, 0]), 0.95, zero_or_one=True).interval
    0.33, with 95% confidence between 0.10 and 0.70 (Wilson, n = 6).
    """
    n, second_opinion = len(values), None
    if zero_or_one:
        interval = proportion_interval(int(values.sum()), n, confidence)
        if np.ptp(values) == 0:
            doubt = f"Every run gave {values[0]:g}. The interval holds only for 0/1 output."
            interval = _doubted(interval, doubt)
    else:
        interval = _t_interval(values, confidence)
        skewed = interval.warnings and interval.width > 0
        if skewed and 20 <= n <= MOST_TO_RESAMPLE:
            # A fixed seed, so that one file always gives one answer.
            second_opinion = bootstrap(values, np.mean, rng=0).interval(confidence)
        interval = _doubted(interval, *_few(n), *([] if np.ptp(values) else [ONE_SEED]))
    return Estimate(
        kind=INDEPENDENT,
        interval=interval,
        values=values,
        units=values,
        runs=n,
        also=second_opinion,
    )


def from_long_run(values: Floats, confidence: float, warm_up: int = 0) -> Estimate:
    """`steady_state`, after deleting the first `warm_up` values. It may delete more."""
    if len(values) - warm_up < 2 * BATCHES:
        left = f"{max(len(values) - warm_up, 0)}{' after the warm-up' if warm_up else ''}"
        raise ValueError(f"one long run needs at least {2 * BATCHES} values, and this has {left}")
    found = steady_state(values[warm_up:], confidence)
    deleted = warm_up + found.warm_up
    return Estimate(
        kind=LONG_RUN,
        interval=_within_range(found, values),
        values=values,
        units=means_of_batches(values[deleted:], BATCHES),
        runs=1,
        warm_up=deleted,
        least_length=found.length_needed and found.length_needed + warm_up,
    )


def from_several_runs(
    paths: Sequence[Floats], confidence: float, warm_up: int = 0, per: str = "value"
) -> Estimate:
    """One number from each run, and the t interval from those.

    Runs of unequal length have two means. `per="value"` counts each value once, which is the
    ratio ΣD/ΣN of totals to counts, and `per="run"` counts each run once.

    >>> result = from_several_runs([np.array([1.0]), np.array([4.0, 5, 6])], 0.95)
    >>> result.interval.estimate, result.also.estimate
    (4.0, 3.0)
    """
    if (shortest := min(map(len, paths))) <= warm_up:
        raise ValueError(f"a warm-up of {warm_up:,} leaves nothing of a run of {shortest:,} values")
    kept = [path[warm_up:] for path in paths]
    counts = np.array([len(path) for path in kept])
    units = means = np.array([path.mean() for path in kept])
    values, doubts, other = np.concatenate(paths), _few(len(paths)), None
    if np.ptp(counts) == 0:
        interval = replace(_t_interval(means, confidence), method="t, run means")
    else:
        ratio = means[0] + np.average(means - means[0], weights=counts)
        # These have the ratio as their mean, and its standard error by the CLT as their own.
        weighted = ratio + (means - ratio) * counts / counts.mean()
        interval = replace(_t_interval(weighted, confidence), method="ratio of run totals")
        other = replace(_t_interval(means, confidence), method="t, run means")
        if per == "run":
            interval, other = other, interval
        else:
            units = weighted
            doubts += _lopsided(counts)
    if np.ptp(values) == 0:  # means of equal values can differ in their last digit
        units = np.full(len(paths), values[0])
        interval, other = replace(_t_interval(units, confidence), method=interval.method), None
    if copies := _copies(paths):  # the other warnings take the runs to be independent
        interval = replace(interval, warnings=copies)
    else:
        skew = [] if interval.warnings else _skewed_within(kept)
        interval = _doubted(interval, *skew, *doubts, *_alike(means))
    return Estimate(
        kind=SEVERAL_RUNS,
        interval=_within_range(interval, values),
        values=values,
        units=units,
        runs=len(paths),
        paths=paths,
        warm_up=warm_up,
        unequal=bool(np.ptp(counts)),
        also=other,
        start=None if copies else _start(kept),
    )


def from_levels(
    levels: Sequence[Floats], durations: Sequence[Floats], confidence: float
) -> Estimate:
    """The time average of a level, from one long run or from several. Each run counts once.

    A run is cut into equal slices of time. The mean of its slices is its time average, so the
    methods above apply to them.

    >>> levels, durations = [np.array([3.0, 8]), np.array([4.0])], [np.array([2.0, 3]), np.ones(1)]
    >>> from_levels(levels, durations, 0.95).units
    array([6., 4.])
    """
    values, spans = np.concatenate(levels), [float(each.sum()) for each in durations]
    count = len(values) // len(levels)
    paths = [time_slices(*run, count) for run in zip(levels, durations)]
    if len(paths) == 1:
        found = from_long_run(paths[0], confidence)
    else:
        found = from_several_runs(paths, confidence)
    interval = found.interval
    if len(paths) > 1:
        interval = replace(interval, method="t, time averages of runs")
        overall = np.average(found.units, weights=spans)
        if 0 < interval.half_width / 2 < abs(overall - interval.estimate):
            doubt = (
                "The runs differ in duration, and each was counted once. If a longer run counts "
                f"for more, the time average is {interval.rounded(float(overall))}."
            )
            interval = _doubted(interval, doubt)
    return replace(
        found,
        interval=_within_range(interval, values),
        values=values,
        paths=paths,
        durations=np.concatenate(durations),
        spans=spans,
    )


def time_slices(levels: Floats, durations: Floats, count: int) -> Floats:
    """The time average of a step path over each of `count` equal slices of its time.

    >>> time_slices(np.array([3.0, 8]), np.array([1.0, 3]), 2)
    array([5.5, 8. ])
    """
    times = np.cumsum(np.append(0, durations))
    areas = np.cumsum(np.append(0, (levels - levels[0]) * durations))
    edges = np.linspace(0, times[-1], count + 1)
    return levels[0] + np.diff(np.interp(edges, times, areas)) / np.diff(edges)


def with_start_warning(estimate: Estimate, cut_by_time: bool, statistic: str) -> Estimate:
    """Warn of runs that start unlike their rest, unless they look like terminating runs.

    Short runs that end after different numbers of rows, as a shop's days do, have a natural end.
    Their start is part of the question, unless the user has asked for a warm-up.
    """
    if not estimate.start:
        return estimate
    is_level, deleted = estimate.durations is not None, estimate.warm_up
    short = len(estimate.values) < SHORT_RUN * estimate.runs
    if short and (estimate.unequal or is_level) and not (deleted or cut_by_time):
        return estimate
    kept = [path[deleted:] for path in estimate.paths]
    long = [path for path in kept if len(path) >= 10]
    shortest = min(map(len, long))
    cut = max(mser(welch_average([path[:shortest] for path in long])), shortest // 10)
    if is_level or cut_by_time:
        advice = f"a {'longer ' * cut_by_time}warm-up deleted with --warm-up-time (warm_up_time=)"
    elif shortest >= 50 and cut < 0.4 * min(map(len, kept)):  # MSER stops looking at one half
        advice = f"a warm-up deleted, such as --warm-up {deleted + cut} (warm_up={deleted + cut})"
    else:
        advice = (
            "longer runs, and a warm-up deleted from each with --warm-up (warm_up=). For the value "
            "at the end of a run, give --last (last=True)"
        )
    doubt = (
        f"{STARTS} {estimate.start} than in the rest of the run. That is fine if the start is part "
        f"of your question. A long-run {statistic} needs {advice}."
    )
    return replace(estimate, interval=_doubted(estimate.interval, doubt))


def size_needed(estimate: Estimate, half_width: float) -> int | None:
    """The runs in all (for one long run, the values) that should give this half-width.

    It is what there is already if that will do. It is None if the width is 0 or infinite, or if
    the half-width would have to shrink a millionfold.
    """
    interval, n = estimate.interval, estimate.runs
    if interval.width in (0, math.inf) or half_width < 1e-6 * interval.half_width:
        return None
    if estimate.kind == LONG_RUN:
        growth = max(1, (interval.half_width / half_width) ** 2)
        return max(estimate.warm_up + math.ceil(interval.n * growth), estimate.least_length or 0)
    if interval.half_width <= half_width:
        return n
    if isinstance(interval, QuantileInterval):
        return max(math.ceil(n * (interval.half_width / half_width) ** 2), interval.needed or 0)
    if interval.method == "Wilson":
        # Wilson's half-width equals d at the larger root of a quadratic in n.
        z, variance = critical_value(interval.confidence), np.var(estimate.units)
        b = variance / half_width**2 - 2
        return math.ceil(z**2 * (b + math.sqrt(b**2 - 4 + 1 / half_width**2)) / 2)
    unit = 2.0 ** math.frexp(half_width)[1]  # keeps the squares in range, and changes no digit
    pilot, wanted = estimate.units / unit, half_width / unit
    n = runs_needed(pilot, half_width=wanted, confidence=interval.confidence)
    sd = (interval.std_error or 0) * math.sqrt(estimate.runs)
    # That forecast uses z, and the interval will use t, which takes a few runs more.
    while n < 10**6 and critical_value(interval.confidence, "t", n) * sd > half_width * n**0.5:
        n += 1
    return n


def is_zero_or_one(values: Floats) -> bool:
    return bool(np.all((values == 0) | (values == 1)))


def _t_interval(units: Floats, confidence: float) -> Interval:
    """Correlation is looked for elsewhere, with advice that fits `analyze`."""
    return mean_interval(units, confidence, check_independence=False)


def _doubted(interval: Interval, *doubts: str) -> Interval:
    return replace(interval, warnings=(*interval.warnings, *doubts))


def _within_range(interval: Interval, values: Floats) -> Interval:
    """A probability lies between 0 and 1."""
    if not is_zero_or_one(values):
        return interval
    return replace(interval, low=max(interval.low, 0), high=min(interval.high, 1))


def _few(runs: int) -> list[str]:
    if runs >= FEW_RUNS:
        return []
    return [
        f"With only {runs} runs the interval relies on their results being close to normal, and "
        "they are too few to show it. Make more runs."
    ]


def _copies(paths: Sequence[Floats]) -> tuple[str, ...]:
    """Warn of runs that repeat each other. With few distinct values, chance could do that."""
    varied = [path.tobytes() for path in paths if len(np.unique(path)) >= 10]
    if not (copies := len(varied) - len(set(varied))):
        return ()
    return (
        f"{copies:,} of the {len(paths):,} runs repeat{'s' if copies == 1 else ''} an earlier run, "
        f"value for value, so the interval is not to be trusted. {ONE_SEED}",
    )


def _skewed_within(paths: Sequence[Floats]) -> list[str]:
    """Cochran's rule, n > 25 × skewness², with the skewness found from parts of the runs.

    A few run means seldom show their own skew, least of all when the interval misses, since that
    happens when no run met a high peak. The mean of k independent parts has 1/√k of their
    skewness.
    """
    long = [path for path in paths if len(path) >= PARTS]
    if 2 * len(long) < len(paths) or len(paths) > 1000:
        return []
    parts = np.array([means_of_batches(path, PARTS) for path in long])
    parts -= parts.mean(axis=0)  # a trend that all the runs share adds nothing to their spread
    if np.ptp(parts) <= 1e-9 * np.abs(long[0]).max():
        return []
    enough = 25 * sample_skewness(parts.ravel()) ** 2 / INDEPENDENT_PARTS
    if len(paths) >= enough:
        return []
    return [
        f"The output has rare high or low periods, so the means of the runs are skewed. With only "
        f"{len(paths):,} runs the interval may miss more often than it claims. Make longer runs, "
        f"or at least {10 * math.ceil(enough / 10):,} of them."
    ]


def _alike(means: Floats) -> list[str]:
    if not looks_correlated(means, 0.005):
        return []
    return [
        "The means of the runs follow a pattern in their order, so they may not be independent. "
        "Look for mixed scenarios, or for a model that is not reset between runs."
    ]


def _lopsided(counts: Floats) -> list[str]:
    worth = counts.sum() ** 2 / np.sum(counts**2.0)
    if worth > len(counts) / 2:
        return []
    return [
        f"A few long runs hold most of the values: the {len(counts):,} runs count for about "
        f"{worth:.0f} of equal length, so the interval may miss more often than it claims."
    ]


def _start(paths: Sequence[Floats]) -> str | None:
    """Whether the first tenth of a run is "higher" or "lower" than the rest, in run after run."""
    long = [path for path in paths if len(path) >= 10]
    if len(long) < 3 or not any(map(np.ptp, long)):
        return None
    gaps = [path[: len(path) // 10].mean() - path[len(path) // 10 :].mean() for path in long]
    gap = _t_interval(np.array(gaps), 0.99)
    return None if 0 in gap else "higher" if gap.low > 0 else "lower"
