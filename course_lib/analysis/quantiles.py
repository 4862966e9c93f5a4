"""A quantile in place of the mean, for each kind of output and between scenarios."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..methods.arguments import Floats
from ..methods.batches import means_of_batches
from ..methods.comparing.difference_intervals import Differences
from ..methods.long_runs.steady_state import BATCHES
from ..methods.quantiles.dependent import (
    indicators,
    pooled_quantile,
    share_residuals,
    steady_state_quantile,
)
from ..methods.quantiles.differences import cautious_correlation, quantile_difference
from ..methods.quantiles.order_statistics import QuantileInterval, quantile_interval
from .estimates import INDEPENDENT, LONG_RUN, ONE_SEED, SEVERAL_RUNS, Estimate


def as_quantile(mean: Estimate, q: float, warm_up: int) -> Estimate:
    """The `q` quantile of the data behind an estimate of the mean.

    Its `units` are what each run or batch adds to the share of values below the quantile.
    """
    found = mean if mean.durations is None else replace(mean, paths=_readings(mean))
    kept = _kept(found, warm_up)
    interval = _interval(found.kind, kept, q, mean.interval.confidence)
    if found.kind == SEVERAL_RUNS:
        units = share_residuals(np.concatenate(kept), np.array([*map(len, kept)]), q)
    else:
        units = indicators(kept[0][interval.warm_up :], q)[0]
    repeats = [doubt for doubt in mean.interval.warnings if ONE_SEED in doubt]
    needed = interval.needed if found.kind == LONG_RUN else None
    return replace(
        found,
        interval=replace(interval, warnings=(*interval.warnings, *repeats)),
        units=means_of_batches(units, BATCHES) if found.kind == LONG_RUN else units,
        also=None,
        warm_up=warm_up + interval.warm_up,
        least_length=needed and needed + warm_up,
    )


def quantile_differences(
    estimates: Mapping[str, Estimate], units: Mapping[str, Floats], means: Differences, paired: bool
) -> Differences:
    """Intervals for the same pairs of scenarios as in `means`, by Bonferroni's rule."""
    confidence, own, tied = 1 - (1 - means.confidence) / len(means), {}, {}
    for name, each in estimates.items():
        assert isinstance(each.interval, QuantileInterval)
        kept = _kept(each, each.warm_up - each.interval.warm_up)
        own[name] = _interval(each.kind, kept, each.interval.q, confidence)
        tied[name] = sum(np.count_nonzero(path == own[name].estimate) for path in kept) > 1
    intervals = {}
    for pair in means:
        a, b = map(str, pair)
        correlation = cautious_correlation(units[a], units[b]) if paired else 0.0
        if tied[a] or tied[b]:  # one estimate may jump a whole step while the other stays
            correlation = min(correlation, 0.0)
        found = quantile_difference(own[a], own[b], correlation)
        if math.isinf(found.width):
            unit = "values" if estimates[a].kind == LONG_RUN else "runs"
            needed = max(own[a].needed or 0, own[b].needed or 0)
            doubt = f"A limit is missing. It takes {needed:,} or more {unit} for each scenario."
            found = replace(found, warnings=(doubt,))
        intervals[pair] = found
    return replace(means, intervals=intervals, of="quantiles")


def _interval(kind: str, kept: list[Floats], q: float, confidence: float) -> QuantileInterval:
    if kind == INDEPENDENT:  # correlation is looked for elsewhere, with advice that fits `analyze`
        return quantile_interval(kept[0], q, confidence, check_independence=False)
    if kind == LONG_RUN:
        return steady_state_quantile(kept[0], q, confidence)
    return pooled_quantile(kept, q, confidence)


def _kept(estimate: Estimate, warm_up: int) -> list[Floats]:
    return [path[warm_up:] for path in estimate.paths or [estimate.values]]


def _readings(estimate: Estimate) -> list[Floats]:
    """Each run's level at one moment in each equal slice of its time. Averages would hide peaks.

    The moment is random, since equal steps could meet the same part of a shift or a timetable
    every time. The seed is fixed, so that one file has one answer.
    """
    assert estimate.durations is not None
    ends, count = np.cumsum(estimate.durations), len(estimate.paths[0])
    starts, rng = np.cumsum([0, *estimate.spans]), np.random.default_rng(0)
    moments = [
        start + span * (np.arange(count) + rng.random(count)) / count
        for start, span in zip(starts, estimate.spans)
    ]
    return [estimate.values[np.searchsorted(ends[:-1], own, side="right")] for own in moments]
