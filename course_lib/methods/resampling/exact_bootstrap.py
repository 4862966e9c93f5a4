"""The bootstrap with no simulation: every possible resample, each with its probability."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..arguments import Floats, as_sample
from ..interval import with_warnings
from .bootstrap import as_plug_in
from .statistic import Statistic, finite_only, tie_tolerance

# Multisets times their length. This is enough for 12 different values, or many more with ties.
MOST_VALUES = 20_000_000


@dataclass(frozen=True, repr=False, eq=False)
class ExactBootstrap:
    """The statistic of each multiset, and the probability that a resample is that multiset."""

    estimate: float
    replicates: Floats
    probabilities: Floats
    plug_in: float
    n: int
    warnings: tuple[str, ...] = ()

    @property
    def bias(self) -> float:
        return float(self.probabilities @ (self.replicates - self.plug_in))

    @property
    def std_error(self) -> float:
        return math.sqrt(self.probabilities @ (self.replicates - self.plug_in - self.bias) ** 2)

    @property
    def mse(self) -> float:
        return float(self.probabilities @ (self.replicates - self.plug_in) ** 2)

    def error_probability(self, low: float, high: float, *, inclusive: bool = False) -> float:
        """P(low < replicate − plug_in < high), or with ≤ at both ends if `inclusive`.

        >>> result = exact_bootstrap([1, 3], np.mean)
        >>> [round(result.error_probability(-1, 1, inclusive=ends), 9) for ends in (False, True)]
        [0.5, 1.0]
        """
        if not low <= high:
            raise ValueError(f"low and high must be numbers in order, not {low} and {high}")
        errors = self.replicates - self.plug_in
        # An error that is exactly at an end can round to either side of it, so move the ends.
        margin = tie_tolerance(self.replicates) * (1 if inclusive else -1)
        between = (low - margin <= errors) & (errors <= high + margin)
        return min(1.0, float(self.probabilities[between].sum()))

    def __repr__(self) -> str:
        # A bias that is only rounding error is shown as the 0 that it is.
        bias = self.bias if abs(self.bias) > tie_tolerance(self.replicates) else 0
        sentence = (
            f"{self.estimate:.6g}, with standard error {self.std_error:.6g}, bias {bias:.6g} and "
            f"mean square error {self.mse:.6g} ({len(self.replicates):,} multisets, n = {self.n})."
        )
        return with_warnings(sentence, self.warnings)


def exact_bootstrap(
    data: Any, statistic: Callable[..., Any], *, plug_in: float | None = None
) -> ExactBootstrap:
    """What `bootstrap` would find with infinitely many resamples, for a small sample.

    The statistic must not depend on the order of the rows. Then the nⁿ resamples fall into at
    most C(2n − 1, n) multisets, and each need be tried only once.

    >>> exact_bootstrap([1, 3], lambda x: np.var(x, ddof=1), plug_in=1)
    2, with standard error 1, bias 0 and mean square error 1 (3 multisets, n = 2).
    """
    bound = Statistic(data, statistic)
    centre, n = as_plug_in(plug_in, bound.estimate), bound.n
    _refuse_if_too_many(n, kinds=2 if any(np.ptp(column) for column in bound.columns) else 1)
    _, first_rows, copies = np.unique(
        np.column_stack(bound.columns), axis=0, return_index=True, return_counts=True
    )
    kinds = len(copies)
    _refuse_if_too_many(n, kinds)
    _refuse_if_order_matters(bound, np.repeat(first_rows, copies))

    multisets = itertools.combinations_with_replacement(range(kinds), n)
    total = math.comb(n + kinds - 1, n)
    replicates, probabilities = np.empty(total), np.empty(total)
    for start, stop in bound.blocks(total):
        block = np.fromiter(multisets, dtype=(np.intp, n), count=stop - start)
        replicates[start:stop] = bound.on_rows(first_rows[block])
        probabilities[start:stop] = _multinomial(block, copies / n)

    finite = finite_only(replicates)
    doubts = []
    if not finite.all():
        doubts.append(
            f"The statistic is NaN or infinite on {100 * probabilities[~finite].sum():.3g}% of "
            "resamples. The figures describe the rest."
        )
    replicates, probabilities = replicates[finite], probabilities[finite]
    if np.ptp(replicates) <= tie_tolerance(replicates):
        doubts.append("The replicates are equal. That does not make the estimate exact.")
    probabilities /= probabilities.sum()
    return ExactBootstrap(bound.estimate, replicates, probabilities, centre, n, tuple(doubts))


def exact_mse_of_mean(data: ArrayLike) -> float:
    """The exact bootstrap mean square error of the mean, for any n: the plug-in variance over n.

    >>> exact_mse_of_mean([1, 3])
    0.5
    """
    values = as_sample(data)
    return float(values.var() / len(values))


def exact_variance_of_s2(data: ArrayLike) -> float:
    """The exact bootstrap variance of S², for any n.

    It is Var(S²) = (μ₄ − σ⁴(n − 3)/(n − 1))/n, with the moments of the empirical distribution.
    S² is unbiased, so this is also its mean square error about the plug-in variance.

    >>> exact_variance_of_s2([1, 3])
    1.0
    """
    values = as_sample(data)
    n, deviations = len(values), values - values.mean()
    variance, fourth_moment = np.mean(deviations**2), np.mean(deviations**4)
    return float((fourth_moment - variance**2 * (n - 3) / (n - 1)) / n)


def _multinomial(block: NDArray[np.intp], shares: Floats) -> Floats:
    """For each multiset in `block`: n! ∏ shareᶜ/c!, where c counts the draws of each kind."""
    counts = np.stack([np.sum(block == kind, axis=1) for kind in range(len(shares))], axis=1)
    log_factorial = special.gammaln(np.arange(block.shape[1] + 1) + 1)
    return np.exp(log_factorial[-1] - log_factorial[counts].sum(axis=1) + counts @ np.log(shares))


def _refuse_if_too_many(n: int, kinds: int) -> None:
    log_multisets = math.lgamma(n + kinds) - math.lgamma(n + 1) - math.lgamma(kinds)
    if log_multisets + math.log(n) > math.log(MOST_VALUES):
        raise ValueError(
            f"{n:,} values are too many for the exact bootstrap, which manages 12 different "
            "values, or more with ties; use bootstrap(), which simulates the same answer"
        )


def _refuse_if_order_matters(statistic: Statistic, sorted_rows: NDArray[np.intp]) -> None:
    rounding = 1e-9 * (abs(statistic.estimate) + max(np.abs(c).max() for c in statistic.columns))
    for rows in (sorted_rows, sorted_rows[::-1], np.roll(sorted_rows, 1)):
        if not abs(statistic.on_sample(rows) - statistic.estimate) <= rounding:
            raise ValueError(
                "the statistic depends on the order of the rows, which multisets do not keep; "
                "use bootstrap()"
            )
