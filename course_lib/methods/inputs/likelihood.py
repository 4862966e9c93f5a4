"""Maximum likelihood for any model, with intervals by the delta method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_confidence, as_count, as_sample
from ..interval import Interval, with_warnings
from ..means import critical_value
from .optimisation import FitError, SearchError, SingularHessianError, climb, polish

__all__ = ["Band", "Fit", "FitError", "SearchError", "SingularHessianError", "maximum_likelihood"]

# A function of the array of parameters, or the name of one of them.
Quantity: TypeAlias = Callable[[Floats], Any] | str

# A function that leaves its tangent by this share of the half-width doubles the misses on one side.
MOST_BEND = 0.2
BENT = (
    "The function is far from a straight line over the parameters that the data allow, so the "
    "delta method may miss more often than it claims. Use a bootstrap."
)
INFINITE_NEARBY = (
    "The function is infinite at parameters that the data allow (an unstable queue, say), so this "
    "interval is far too short. Use a bootstrap."
)
NOT_FINITE = "The function is not finite at or beside the fit, so the delta method sets no limit."
FEW_VALUES = "With only {n} values the delta method may miss more often than it claims."


@dataclass(frozen=True, repr=False)
class Band:
    """An interval at each point of a curve. The confidence is for each, not for all at once."""

    intervals: tuple[Interval, ...]

    @property
    def estimate(self) -> Floats:
        return np.array([interval.estimate for interval in self])

    @property
    def low(self) -> Floats:
        return np.array([interval.low for interval in self])

    @property
    def high(self) -> Floats:
        return np.array([interval.high for interval in self])

    def __len__(self) -> int:
        return len(self.intervals)

    def __getitem__(self, index: int) -> Interval:
        return self.intervals[index]

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.intervals)

    def only(self) -> Interval:
        """The interval of a function that returns one number."""
        if len(self) != 1:
            raise ValueError(f"the function returns {len(self)} numbers; use band() for several")
        return self[0]

    def __repr__(self) -> str:
        shown = range(len(self)) if len(self) <= 6 else (0, len(self) // 2, len(self) - 1)
        warned = sum(bool(interval.warnings) for interval in self)
        title = f"A band of {len(self)} intervals, {warned or 'none'} with a warning."
        return "\n".join([title, *(f"[{i}] {self[i]}" for i in shown)])


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The most likely parameters, and their covariance: the inverse of the observed information."""

    parameters: Floats
    covariance: Floats
    log_likelihood: float
    names: tuple[str, ...]
    n: int
    _fewest: ClassVar[int] = 0  # values that the delta method needs; it depends on the model

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the model. Only a fit that keeps its data can find any."""
        return ()

    def __getitem__(self, name: str) -> float:
        return float(self.values(name, self.parameters)[0])

    def values(self, function: Quantity, parameters: Floats) -> Floats:
        """What `function` gives at `parameters`, as a flat array."""
        if not callable(function):
            if function not in self.names:
                raise ValueError(f"give a function or one of {self.names}, not {function!r}")
            function = itemgetter(self.names.index(function))
        with np.errstate(all="ignore"):
            return np.array(function(parameters.copy()), dtype=float).reshape(-1)

    def estimate(self, function: Quantity) -> Floats:
        """By invariance, the most likely value of a function is its value at the fit."""
        values = self.values(function, self.parameters)
        if values.size == 0 or np.isnan(values).any():
            raise ValueError(f"the function gives no number (NaN) at the fit, {self.parameters}")
        return values

    def interval(self, function: Quantity, confidence: float = 0.95) -> Interval:
        """The delta-method interval for `function(parameters)`, or for a parameter by name."""
        return self.band(function, confidence).only()

    def band(self, function: Quantity, confidence: float = 0.95) -> Band:
        """The delta-method interval for each number that `function(parameters)` returns.

        Near the fit g is nearly a straight line, so Var g ≈ ∇gᵀ V ∇g. With V = L Lᵀ, that is the
        sum of the squared slopes of g along the columns of L.
        """
        confidence = as_confidence(confidence)
        z, estimates = critical_value(confidence), self.estimate(function)
        columns = np.linalg.cholesky(self.covariance).T

        def changes(distance: float) -> Floats:
            ahead = [self.values(function, self.parameters + distance * c) for c in columns]
            behind = [self.values(function, self.parameters - distance * c) for c in columns]
            return np.subtract(ahead, behind)

        with np.errstate(invalid="ignore"):  # ∞ − ∞ is reported below
            slopes = changes(1e-3) / 2e-3
        intervals = []
        for i, (estimate, slope) in enumerate(zip(estimates, slopes.T)):
            error = np.hypot.reduce(slope, initial=0)
            low, high, doubts = estimate - z * error, estimate + z * error, list(self.warnings)
            if not np.isfinite(error):
                low, high, error = -np.inf, np.inf, np.inf
                doubts.append(NOT_FINITE)
            elif error > 0:
                # The two ends of the interval stand for the parameters plus and minus this step.
                step = z * slope / error @ columns
                doubts += self._doubts(function, i, step, estimate, z * error)
            intervals.append(
                Interval(estimate, low, high, confidence, self.n, "delta method", (*doubts,), error)
            )
        return Band(tuple(intervals))

    def _doubts(
        self, function: Quantity, i: int, step: Floats, middle: float, half_width: float
    ) -> list[str]:
        """Reasons to doubt that value i of the function is a straight line along `step`."""

        def bend(ahead: Floats, behind: Floats) -> float:
            try:
                ends = [float(self.values(function, p)[i]) for p in (ahead, behind)]
            except (ValueError, ArithmeticError):  # a function may refuse, say, a negative scale
                return np.nan
            return (
                np.inf
                if np.isinf(ends).any()
                else abs(sum(ends) / 2 - float(middle)) / float(half_width)
            )

        plain = bend(self.parameters + step, self.parameters - step)
        if plain == np.inf:
            return [INFINITE_NEARBY]
        with np.errstate(all="ignore"):
            # The logarithms are parameters just as good, and 1/scale bends far less along them.
            factor = np.exp(np.nan_to_num(step / self.parameters))
            logs = self.parameters * factor, self.parameters / factor
        if plain > MOST_BEND and not bend(*logs) <= MOST_BEND:
            return [BENT]
        return [FEW_VALUES.format(n=self.n)] if self.n < self._fewest else []

    def __repr__(self) -> str:
        width = max(map(len, self.names))
        rows = [
            f"{name:<{width}}  {value:>12.6g}  {std_error:>10.3g}"
            for name, value, std_error in zip(self.names, self.parameters, self.std_errors)
        ]
        size = f", n = {self.n:,}" if self.n else ""
        title = f"Maximum-likelihood fit{size}, log-likelihood {self.log_likelihood:.3f}"
        heading = f"{'':<{width}}  {'estimate':>12}  {'std error':>10}"
        return with_warnings("\n".join([title, heading, *rows]), self.warnings)


def maximum_likelihood(
    log_likelihood: Callable[[Floats], Any],
    start: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    n: int | None = None,
) -> Fit:
    """Climb `log_likelihood(parameters)` from `start` by Nelder–Mead, then polish by Newton.

    The function returns the total, or one term for each observation. Where the parameters are
    impossible it may return NaN or −∞. `n` only labels the results; it defaults to the number of
    terms, or to 0 (not known) for a total. The peak found is the one that `start` leads to, and a
    likelihood may have others. With no peak, the error is a `SearchError` or a
    `SingularHessianError`; both are kinds of `FitError`.

    >>> gaps = np.array([0.5, 3.0, 1.5, 1.0, 4.0])
    >>> fit = maximum_likelihood(lambda p: np.log(p[0]) - p[0] * gaps, [1], names=["rate"])
    >>> fit
    Maximum-likelihood fit, n = 5, log-likelihood -8.466
              estimate   std error
    rate           0.5       0.224
    >>> fit.interval(lambda p: 1 / p[0])  # doctest: +ELLIPSIS
    2.0, with 95% confidence between 0.2 and 3.8 (delta method, n = 5).
    Warning: The function is far from a straight line ...
    """
    point = as_sample(start, "start", at_least=1)
    labels = tuple(f"p[{i}]" for i in range(len(point))) if names is None else tuple(names)
    if not len(labels) == len(set(labels)) == len(point):
        raise ValueError(f"names must hold {len(point)} different names, one for each in start")

    def surface(parameters: Floats) -> float:
        try:
            height = float(np.sum(log_likelihood(parameters.copy())))
        except (ValueError, ArithmeticError):  # math.log raises where np.log gives NaN
            return -np.inf
        if height == np.inf:
            raise SearchError(f"the log-likelihood is infinite at {parameters}")
        return -np.inf if np.isnan(height) else height

    with np.errstate(all="ignore"):  # the search is bound to try impossible values
        terms = np.asarray(log_likelihood(point.copy()), dtype=float)
        if terms.size == 0:
            raise ValueError("the log-likelihood has no terms: the data are empty")
        if not np.isfinite(terms.sum()):
            raise SearchError(
                f"the log-likelihood is {terms.sum()} at the start, {point}. Check the data for "
                "missing values, and start from parameters under which the data are possible"
            )
        size = (terms.size if terms.ndim else 0) if n is None else as_count(n, "n")
        point, covariance = polish(surface, climb(surface, point))
        return Fit(point, covariance, surface(point), labels, size)
