"""The bootstrap: resample the data to see how much a statistic would vary from study to study."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import Floats, Seed, as_confidence, as_count, as_option
from ..independence import correlation_warnings
from ..interval import Interval, with_warnings
from .bootstrap_limits import (
    acceleration,
    acceleration_warnings,
    basic_limits,
    bca_levels,
    bias_correction,
    percentile_limits,
    small_sample_warnings,
    tail_levels,
)
from .jackknife import leave_groups_out
from .statistic import Statistic, finite_only, tie_tolerance
from .studentised import exact_std_error, studentised_limits, t_values

METHODS = ("bca", "percentile", "basic", "studentised")
OTHER_NAMES = {"studentized": "studentised", "bootstrap-t": "studentised"}

# The jackknife costs n², so BCa on longer data leaves out this many groups of rows in turn.
# That adds noise of about √(kurtosis/(n·groups))/2 to the acceleration, too little to matter.
JACKKNIFE_GROUPS = 10_000
WARNING_GROUPS = 100  # enough for the other methods, which need it only to warn of skew


def bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    *,
    resamples: int = 9999,
    rng: Seed = None,
    plug_in: float | None = None,
    paired: bool = True,
) -> "Bootstrap":
    """Work out `statistic` on many resamples: n rows drawn from the data with replacement.

    The rows must be independent. A tuple of arrays is resampled by rows, and passed to the
    statistic as separate arguments. With `paired=False` they are independent samples, of any
    sizes, and each is resampled by itself. A statistic that takes `axis` is given many resamples
    at once, which is much faster; any other function is given one at a time.

    The bias and mean square error are measured from `plug_in`: the value that the quantity being
    estimated has in the empirical distribution. That is usually the estimate itself, the default.
    For S² it is the variance with divisor n. The intervals do not use it.

    The result has `estimate`, `replicates`, `bias`, `std_error` and `mse`. Its
    `interval(confidence=0.95, method="bca")` also takes "percentile", "basic" and "studentised".

    >>> result = bootstrap([0.636, -0.643, 0.183, -1.67, 0.462], np.mean, rng=1)
    >>> round(result.estimate, 4), round(result.mse, 1)
    (-0.2064, 0.1)

    >>> from course_lib.models.shop import Shop
    >>> days = Shop().days(200, rng=1)
    >>> def per_customer(total_time, customers, axis):
    ...     return total_time.sum(axis) / customers.sum(axis)
    >>> result = bootstrap((days.total_time, days.customers), per_customer, rng=2)
    >>> Shop().time_per_customer in result.interval(0.99)
    True
    """
    resamples = as_count(resamples, "resamples", at_least=2)
    sample = Statistic(data, statistic, paired)
    generator = np.random.default_rng(rng)
    replay = copy.deepcopy(generator)  # so that a studentised interval can see the same resamples
    replicates = np.empty(resamples)
    for start, stop in sample.blocks(resamples):  # many resamples at a time, for speed
        rows = [draw_rows(generator, n, stop - start) for n in sample.sizes]  # with replacement
        replicates[start:stop] = sample.on_rows(*rows)  # the statistic of each resample
    finite = finite_only(replicates)
    centre = as_plug_in(plug_in, sample.estimate)
    failures = int(np.sum(~finite))
    return Bootstrap(sample.estimate, replicates[finite], centre, failures, sample, replay)


def draw_rows(generator: np.random.Generator, n: int, resamples: int) -> NDArray[np.int64]:
    """For each resample, n row numbers drawn with replacement from 0, ..., n − 1."""
    if 500 <= n <= 50_000:
        return _two_rows_a_draw(generator, n, resamples)
    # The same draws as a plain loop over rng.choice(data, n), so the two can be compared.
    return generator.integers(n, size=(resamples, n))


def _two_rows_a_draw(generator: np.random.Generator, n: int, resamples: int) -> NDArray[np.int64]:
    """⌊n·U⌋ for 32-bit U is faster. Its chances are 1/n ± 2⁻³², too coarse only for large n."""
    draws = generator.integers(2**64, size=(resamples * n + 1) // 2, dtype=np.uint64)
    rows = draws.view(np.uint32)[: resamples * n].astype(np.int64)
    rows *= n
    rows >>= 32
    return rows.reshape(resamples, n)


def as_plug_in(plug_in: Any, estimate: float) -> float:
    """Return the value that errors are measured from."""
    if plug_in is None:
        return estimate
    if not isinstance(plug_in, Real) or not math.isfinite(plug_in):
        raise ValueError(f"plug_in must be a finite number, not {plug_in!r}")
    return float(plug_in)


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap:
    """An estimate and its replicates. `failures` counts resamples that gave no finite replicate."""

    estimate: float
    replicates: Floats
    plug_in: float
    failures: int
    statistic: Statistic
    _replay: np.random.Generator

    failed = property(lambda self: self.failures, doc="The older name of `failures`.")

    @property
    def n(self) -> int:
        return self.statistic.n

    @property
    def bias(self) -> float:
        return float(np.mean(self.replicates - self.plug_in))

    @property
    def std_error(self) -> float:
        return float(np.std(self.replicates - self.estimate, ddof=1))

    @property
    def mse(self) -> float:
        return float(np.mean((self.replicates - self.plug_in) ** 2))

    @cached_property
    def bias_correction(self) -> float:
        """BCa's z₀. It is infinite if every replicate lies on one side of the estimate."""
        return bias_correction(self.estimate, self.replicates)

    @cached_property
    def acceleration(self) -> float | None:
        """BCa's a, or None if the statistic is undefined when some row is left out."""
        return self._acceleration_from(JACKKNIFE_GROUPS)

    @cached_property
    def t_values(self) -> Floats:
        """Each replicate's error, in standard errors of its own resample."""
        sample, generator = self.statistic, copy.deepcopy(self._replay)
        blocks, tolerance = [], tie_tolerance(self.replicates)
        for start, stop in sample.blocks(len(self.replicates) + self.failures):
            rows = [draw_rows(generator, n, stop - start) for n in sample.sizes]
            blocks.append(t_values(sample, rows, tolerance))
        return np.concatenate(blocks)

    def interval(self, confidence: float = 0.95, method: str = "bca") -> Interval:
        """A confidence interval by the "bca", "percentile", "basic" or "studentised" method.

        BCa corrects the percentile interval for bias and skew. Where it is undefined, the answer
        is the percentile interval, with a warning that says so.

        The studentised interval misses least for a mean or a ratio of few or skewed values, and is
        wider. For a median, BCa does better. For any statistic but `np.mean` it resamples each
        resample, and takes 50 times as long as the bootstrap did.
        """
        confidence = as_confidence(confidence)
        method = as_option(method, "method", [*METHODS, *OTHER_NAMES])
        method = OTHER_NAMES.get(method, method)
        doubts = list(self.warnings)
        if method == "bca" and (obstacle := self._obstacle_to_bca()):
            doubts.append(f"BCa is undefined because {obstacle}. This is the percentile interval.")
            method = "percentile"
        levels = tail_levels(confidence)
        if method == "bca":
            levels = bca_levels(self.bias_correction, self.acceleration or 0.0, confidence)
            low, high = np.quantile(self.replicates, levels)
        elif method == "studentised":
            low, high = self._studentised_limits(confidence)
        elif method == "basic":
            low, high = basic_limits(self.estimate, self.replicates, confidence)
        else:
            low, high = percentile_limits(self.replicates, confidence)
        doubts += self._interval_doubts(method, levels, high - low)
        name = f"{'BCa' if method == 'bca' else method} bootstrap"
        return Interval(
            self.estimate, low, high, confidence, self.n, name, tuple(doubts), self.std_error
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the replicates. Every interval made from them carries these too."""
        doubts = correlation_warnings(*self.statistic.columns)
        count = len(self.replicates)
        if self.failures:
            doubts.append(
                f"The statistic was NaN or infinite on {self.failures:,} of "
                f"{count + self.failures:,} resamples. They are left out, so the error may be "
                "larger than it looks."
            )
        tolerance = tie_tolerance(self.replicates)
        ties = np.sum(np.abs(self.replicates - self.estimate) <= tolerance)
        if np.ptp(self.replicates) <= tolerance:
            constant = all(np.ptp(column) == 0 for column in self.statistic.columns)
            cause = f"All {self.n:,} values are equal" if constant else "The replicates are equal"
            doubts.append(
                f"{cause}, so the bootstrap sees no spread. That does not make the answer exact: "
                "a different value may be too rare to have turned up yet."
            )
        elif ties > count / 4 + math.sqrt(count):  # the root allows for chance in a few resamples
            doubts.append(
                f"{ties / count:.0%} of the replicates equal the estimate. The bootstrap is not "
                "reliable when a statistic rests on a few values, as a maximum does."
            )
        return tuple(doubts)

    def _acceleration_from(self, groups: int) -> float | None:
        samples = range(len(self.statistic.sizes))
        left_out = [leave_groups_out(self.statistic, groups, sample) for sample in samples]
        return acceleration(*left_out) if np.isfinite(np.concatenate(left_out)).all() else None

    @cached_property
    def _rough_acceleration(self) -> float | None:
        if max(self.statistic.sizes) <= WARNING_GROUPS:
            return self.acceleration
        return self._acceleration_from(WARNING_GROUPS)

    def _studentised_limits(self, confidence: float) -> tuple[float, float]:
        std_error = self.std_error
        if self.statistic.function is np.mean:
            std_error = float(exact_std_error(self.statistic, np.arange(self.n)))
        return studentised_limits(self.estimate, std_error, self.t_values, confidence)

    def _obstacle_to_bca(self) -> str | None:
        if math.isinf(self.bias_correction):
            return "every replicate lies on one side of the estimate"
        if self.acceleration is None:
            return "the statistic is NaN or infinite when a row is left out"
        return None

    def _interval_doubts(self, method: str, levels: Floats, width: float) -> list[str]:
        if width <= tie_tolerance(self.replicates):
            said = any(
                "replicates equal" in doubt or "no spread" in doubt for doubt in self.warnings
            )
            return [] if said else ["So many replicates tie that the limits are equal."]
        a = self.acceleration if method == "bca" else self._rough_acceleration
        doubts = acceleration_warnings(a or 0.0, method)
        # Like Student's, the studentised interval allows for a small sample, down to 10 values.
        if (fewest := min(self.statistic.sizes)) < 10 or method != "studentised":
            doubts = small_sample_warnings(fewest) + doubts
        if not math.isfinite(width):
            doubts.append(
                "So many resamples have a standard error of 0 that a limit is infinite. Use "
                'method="bca", or proportion_interval for values of 0 or 1.'
            )
        if round((len(self.replicates) + 1) * min(levels[0], 1 - levels[1])) < 5:
            doubts.append(
                "Fewer than 5 replicates lie beyond one of the limits, so it will change from "
                "seed to seed. Use more resamples."
            )
        return doubts

    def __repr__(self) -> str:
        sentence = (
            f"{self.estimate:.6g}, with standard error {self.std_error:.3g}, bias {self.bias:.2g} "
            f"and mean square error {self.mse:.3g} "
            f"({len(self.replicates):,} resamples, n = {self.n:,})."
        )
        return with_warnings(sentence, self.warnings)
