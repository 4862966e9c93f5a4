"""How many runs to make: decide as they come in, or from a pilot study."""

import math
from collections import Counter
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Seed, as_confidence, as_count, as_option, as_positive, as_sample
from ..interval import INTERRUPTED, Interval
from ..means import critical_value, mean_interval
from ..proportions import proportion_interval, wilson_half_width
from .progress_bar import with_progress
from .running_statistics import RunningStats
from .streams import Model, RunError, as_seed, outputs

RULES = ("safe", "textbook")
UNUSUAL_VALUES = 10  # how many must differ from the commonest value before S is believed


def run_until(
    simulate: Model,
    *,
    std_error: float | None = None,
    half_width: float | None = None,
    width: float | None = None,
    relative: float | None = None,
    confidence: float = 0.95,
    rng: Seed = None,
    executor: Executor | None = None,
    min_runs: int = 100,
    max_runs: int = 1_000_000,
    rule: str = "safe",
    progress: bool = True,
) -> Interval:
    """Call `simulate(rng)` until the mean of its outputs is known well enough.

    Give one target: a bound on the `std_error`, on the interval's `half_width` or full `width`, or
    on the half-width `relative` to the mean (0.01 for 1%).

    `rule="textbook"` stops as soon as S/√n meets the target, and gives the z interval. The default,
    "safe", never stops while all outputs are equal. It judges 0/1 output by Wilson's interval.
    Other output gets the t interval, once ten values differ from the commonest and n is at least
    25 times the squared skewness. No rule can allow for a rare value that has yet to turn up among
    others that vary.

    At `max_runs`, or if you interrupt, you get the interval so far, with a warning in it. The runs
    are those of `replicate`, and `rng`, `executor` and `progress` mean the same as there.

    >>> result = run_until(lambda rng: rng.exponential(), half_width=0.1, rng=1)
    >>> result.half_width < 0.1, result.method
    (True, 't')
    """
    target = _target(std_error=std_error, half_width=half_width, width=width, relative=relative)
    confidence, seed = as_confidence(confidence), as_seed(rng)
    min_runs, max_runs = as_count(min_runs, "min_runs", 2), as_count(max_runs, "max_runs", 2)
    if max_runs < min_runs:
        raise ValueError(f"max_runs ({max_runs}) cannot be less than min_runs ({min_runs})")
    safe = as_option(rule, "rule", RULES) == "safe"
    study = _SafeStudy(target, confidence) if safe else _Study(target, confidence)
    try:
        source = outputs(simulate, seed, max_runs, executor)
        with closing(with_progress(source, None, progress)) as values:
            for n, value in enumerate(values, start=1):
                if isinstance(value, tuple):
                    reason = "returned a sequence, but run_until needs one number from each run"
                    raise RunError(reason, simulate, seed, n - 1)
                study.add(value)
                if n >= min_runs and study.is_done():
                    return study.interval()
        ending = f"Stopped at max_runs = {max_runs:,}"
    except RunError as error:
        error.completed = np.array(study.values)
        raise
    except KeyboardInterrupt:
        if len(study.values) < 2:
            raise
        ending = f"{INTERRUPTED} after {len(study.values):,} runs"
    result = study.interval()
    doubts = [f"{ending}, before the rule for {target} was met.", *study.doubts()]
    return replace(result, warnings=(*doubts, *result.warnings))


def runs_needed(
    pilot: ArrayLike,
    *,
    std_error: float | None = None,
    half_width: float | None = None,
    width: float | None = None,
    relative: float | None = None,
    confidence: float = 0.95,
) -> int:
    """The total number of runs, the pilot's included, that should meet a target of `run_until`.

    It is the first n with S/√n below the standard error wanted, taking S from the pilot.

    >>> runs_needed([5, 14, 9], std_error=0.5)
    82
    """
    target = _target(std_error=std_error, half_width=half_width, width=width, relative=relative)
    z = critical_value(as_confidence(confidence))
    stats = RunningStats()
    stats.extend(as_sample(pilot, "pilot"))
    if stats.minimum == stats.maximum:
        raise ValueError("the pilot's values are all equal, so it shows no spread; make more runs")
    wanted = target.std_error(stats.mean, z)
    if wanted == 0:
        raise ValueError("the pilot's mean is 0, so no relative target can be met; use half_width")
    return max(stats.n, math.floor(stats.variance() / wanted**2) + 1)


@dataclass(frozen=True)
class _Target:
    kind: str
    size: float

    def std_error(self, mean: float, critical: float) -> float:
        """The standard error at which mean ± critical·(standard error) meets the target."""
        if self.kind == "std_error":
            return self.size
        if self.kind == "half_width":
            return self.size / critical
        if self.kind == "width":
            return self.size / (2 * critical)
        return self.size * abs(mean) / critical

    def __str__(self) -> str:
        return f"{self.kind} = {self.size:g}"


def _target(**sizes: float | None) -> _Target:
    given = [kind for kind, size in sizes.items() if size is not None]
    if len(given) != 1:
        raise ValueError(
            f"give exactly one of {', '.join(sizes)}; you gave {' and '.join(given) or 'none'}"
        )
    target = _Target(given[0], as_positive(sizes[given[0]], given[0]))
    if target.kind == "relative" and target.size >= 1:
        size = target.size
        raise ValueError(f"relative must be below 1; for {size:g}% write {size / 100:g}")
    return target


class _Study:
    """The runs so far, judged by the textbook's rule."""

    def __init__(self, target: _Target, confidence: float) -> None:
        self.target, self.confidence, self.z = target, confidence, critical_value(confidence)
        self.values: list[float] = []
        self.stats = RunningStats()

    def add(self, value: float) -> None:
        self.stats.add(value)
        self.values.append(value)

    def meets_target(self, critical: float) -> bool:
        stats = self.stats
        return stats.std() / math.sqrt(stats.n) < self.target.std_error(stats.mean, critical)

    def is_done(self) -> bool:
        return self.meets_target(self.z)

    def interval(self) -> Interval:
        return mean_interval(np.array(self.values), self.confidence, "z")

    def doubts(self) -> list[str]:
        """Why the rule may have gone on for so long."""
        if self.target.kind == "relative" and 0 in self.interval():
            return ["The mean may be 0, and then no relative target can be met; use half_width."]
        return []


class _SafeStudy(_Study):
    """The same, with guards against an S that is small only because a rare value is missing."""

    def __init__(self, target: _Target, confidence: float) -> None:
        super().__init__(target, confidence)
        self.zero_or_one = True
        self.counts: Counter[float] = Counter()
        self.unusual = 0  # values other than the commonest, counted until there are enough

    def add(self, value: float) -> None:
        if value != 0 and value != 1:
            self.zero_or_one = False
        super().add(value)
        if self.unusual < UNUSUAL_VALUES:
            self.counts[value] += 1
            self.unusual = self.stats.n - max(self.counts.values())

    def is_done(self) -> bool:
        # Even a run of zeros is not known to be 0/1 output: the first hit may be a large cost.
        if self.unusual == 0:
            return False
        n, z = self.stats.n, self.z
        if self.zero_or_one:
            p = self.stats.mean
            met = wilson_half_width(p, n, z) < z * self.target.std_error(p, z)
            return met and (self.target.kind != "std_error" or self.meets_target(z))
        return (
            self.meets_target(z)  # t is above z and slow to compute, so z is tried first
            and self.unusual >= UNUSUAL_VALUES
            and n >= 25 * self.stats.skewness**2  # Cochran's rule: some 25 hits of a rare cost
            and self.meets_target(critical_value(self.confidence, "t", n))
        )

    def interval(self) -> Interval:
        if self.zero_or_one:
            return proportion_interval(self.values.count(1), len(self.values), self.confidence)
        return mean_interval(np.array(self.values), self.confidence, "t")

    def doubts(self) -> list[str]:
        doubts = super().doubts()
        if self.zero_or_one and self.unusual == 0:
            doubts.append(
                f"Every run gave {self.values[0]:g}. The interval holds only if a run can give "
                "nothing but 0 or 1."
            )
        elif not self.zero_or_one and 0 < self.unusual < min(UNUSUAL_VALUES, self.stats.n / 2):
            doubts.append(f"All but {self.unusual} of the values are equal, so S is a poor guide.")
        return doubts
