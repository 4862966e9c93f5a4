"""Fit an input model, and carry the doubt about its parameters into any answer built on them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, Seed, as_confidence, as_count, as_kind, as_sample
from ..independence import correlation_warnings
from ..interval import Interval, with_warnings
from ..resampling.bootstrap_limits import small_sample_warnings
from .distances import anderson_darling
from .families import Family, as_family
from .likelihood import Band, Fit, FitError, Quantity, SearchError, maximum_likelihood


@dataclass(frozen=True, repr=False, eq=False)
class FitBootstrap:
    """The parameters fitted to each resample, a row each, and how many resamples had no fit."""

    fit: Fit
    kind: str
    parameters: Floats
    failures: int

    def __post_init__(self) -> None:
        if len(self.parameters) == 0:
            raise FitError(f"the fit failed for all {self.failures:,} resamples")

    @property
    def resamples(self) -> int:
        return len(self.parameters) + self.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.fit.warnings + failure_warnings(self.failures, self.resamples)

    def replicates(self, function: Quantity) -> Floats:
        """`function(parameters)` for every refit, infinite values included.

        A function that returns several numbers gives a column for each.
        """
        values = np.array([self.fit.values(function, row) for row in self.parameters])
        if undefined := np.count_nonzero(np.isnan(values).any(axis=1)):
            raise ValueError(
                f"the function gives NaN for {undefined:,} of {len(values):,} resamples. Where "
                "the answer has no limit, as for an unstable queue, it should return infinity"
            )
        return values[:, 0] if values.shape[1] == 1 else values

    def interval(self, function: Quantity, confidence: float = 0.95) -> Interval:
        """The percentile interval for `function(parameters)`, or for a parameter by name."""
        return self.band(function, confidence).only()

    def band(self, function: Quantity, confidence: float = 0.95) -> Band:
        """The percentile interval for each number that `function(parameters)` returns."""
        confidence = as_confidence(confidence)
        estimates = self.fit.estimate(function)
        columns = self.replicates(function).reshape(len(self.parameters), -1).T
        return Band(tuple(self._percentile(*pair, confidence) for pair in zip(estimates, columns)))

    def _percentile(self, estimate: float, values: Floats, confidence: float) -> Interval:
        # The limits are draws themselves, never blends of two, so infinite draws keep their rank.
        ordered, count = np.sort(values), len(values)
        rank = int((count + 1) * (1 - confidence) / 2 + 1e-9)
        doubts = [*self.warnings, *small_sample_warnings(self.fit.n)]
        if rank < 5:
            doubts.append(f"{count:,} resamples are too few to place these limits. Use more.")
        if infinite := np.count_nonzero(np.isinf(values)):
            doubts.append(
                f"The answer is infinite in {infinite:,} of {count:,} resamples (an unstable "
                "queue, say). They count towards the limits."
            )
        low, high = ordered[max(rank, 1) - 1], ordered[-max(rank, 1)]
        if low == high and not infinite:
            doubts.append("Nearly all resamples give one answer, so the interval has no width.")
        std_error = np.inf if infinite or count < 2 else values.std(ddof=1)
        method = f"{self.kind} bootstrap, percentile"
        return Interval(
            estimate, low, high, confidence, self.fit.n, method, tuple(doubts), std_error
        )

    def __repr__(self) -> str:
        sentence = (
            f"A {self.kind} bootstrap of {', '.join(self.fit.names)}: "
            f"{len(self.parameters):,} of {self.resamples:,} resamples fitted."
        )
        return with_warnings(sentence, self.warnings)


def failure_warnings(failures: int, resamples: int) -> tuple[str, ...]:
    sentence = (
        f"The fit failed for {failures:,} of {resamples:,} resamples. The result rests on the "
        "others, and those that fail are often the extreme ones."
    )
    return (sentence,) if failures else ()


@dataclass(frozen=True, repr=False, eq=False)
class FamilyFit(Fit):
    """A fitted distribution, with the data that it came from."""

    family: Family
    data: Floats
    _fewest = 20

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """A quick look at independence and at the family. `goodness_of_fit` is the full test."""
        doubts, x = correlation_warnings(self.data), np.sort(self.data)
        tails = self.cdf(x), self.family.survival(x, *self.parameters)
        # One value at the very edge, such as a time rounded to 0, must not decide alone.
        distance = anderson_darling(*np.maximum(tails, 0.01 / self.n))
        if distance > self.family.poor_fit:
            doubts.append(
                f"The {self.family.name} family fits these data poorly (Anderson–Darling "
                f"A² = {distance:.3g}), so an interval from this fit may miss much more often than "
                "it claims. Compare families with goodness_of_fit, or use bootstrap, which needs "
                "no family."
            )
        return tuple(doubts)

    def density(self, x: ArrayLike) -> Floats:
        points = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            heights = np.exp(self.family.log_density(points, *self.parameters))
        return np.where(self.family.allows(points) | np.isnan(points), heights, 0.0)

    def cdf(self, x: ArrayLike) -> Floats:
        return self.family.cdf(x, *self.parameters)

    def quantile(self, probability: ArrayLike) -> Floats:
        levels = np.asarray(probability, dtype=float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise ValueError(f"probability must lie between 0 and 1, not {levels}")
        return self.family.quantile(levels, *self.parameters)

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats:
        return self.family.sample(np.random.default_rng(rng), size, *self.parameters)

    def resample(self, kind: str, resamples: int, rng: Seed = None) -> Iterator[Floats]:
        """Tables with a resample in each row, in blocks small enough to spare the memory."""
        kind, generator = as_kind(kind), np.random.default_rng(rng)
        block = max(1, 100_000 // self.n)
        for done in range(0, resamples, block):
            size = (min(block, resamples - done), self.n)
            if kind == "nonparametric":
                yield generator.choice(self.data, size)
            else:
                yield self.sample(size, generator)

    def bootstrap(
        self, kind: str = "nonparametric", *, resamples: int = 9999, rng: Seed = None
    ) -> FitBootstrap:
        """Refit samples drawn from the data ("nonparametric") or from the fit ("parametric").

        `kind` says where resamples come from. The intervals are percentile intervals either way.
        "basic", Cheng and Currie's word, means "nonparametric", and never the basic interval.

        >>> times = np.random.default_rng(1).gamma(9, 0.65, 47)
        >>> refits = fit(times, "gamma").bootstrap("parametric", rng=2)
        >>> refits
        A parametric bootstrap of shape, scale: 9,999 of 9,999 resamples fitted.
        >>> 9 * 0.65 in refits.interval(lambda p: p[0] * p[1])
        True
        """
        kind, resamples = as_kind(kind), as_count(resamples, "resamples")
        refits = np.vstack([self.family.fit(rows) for rows in self.resample(kind, resamples, rng)])
        failed = np.isnan(refits[:, 0])
        return FitBootstrap(self, kind, refits[~failed], int(failed.sum()))

    def __repr__(self) -> str:
        return f"{self.family.name.capitalize()} distribution. {super().__repr__()}"


def fit(data: ArrayLike, family: str | Family) -> FamilyFit:
    """Fit "gamma", "normal", "exponential", "lognormal" or "weibull" by maximum likelihood.

    The result has `parameters` and `std_errors`. For any function of the parameters, its
    `interval` and `band` use the delta method, and its `bootstrap` refits resamples. All carry the
    fit's `warnings`, which say if the family fits poorly or the values look correlated.

    >>> fit([1.5, 0.5, 4.0, 2.0], "exponential")
    Exponential distribution. Maximum-likelihood fit, n = 4, log-likelihood -6.773
               estimate   std error
    scale             2           1
    """
    family, values = as_family(family), as_sample(data).copy()
    outside = np.flatnonzero(~family.allows(values))
    if outside.size:
        raise ValueError(
            f"data holds {values[outside[0]]:g} at index {outside[0]}, outside the support of the "
            f"{family.name} family, which has only values {family.support}"
        )
    parameters = family.fit(values[None, :])[0]
    if np.isnan(parameters).any():
        if values.min() == values.max():
            raise FitError(f"all the values are equal, and no {family.name} fits constant data")
        raise SearchError("the values are too close together, or too extreme, to compute with")
    with np.errstate(all="ignore"):
        covariance = family.covariance(values, *parameters)
    if not (np.isfinite(covariance).all() and np.diag(covariance).min() > 0):
        raise FitError("the values are too large or too small to square; change their unit")
    height = float(family.log_density(values, *parameters).sum())
    return FamilyFit(parameters, covariance, height, family.names, len(values), family, values)


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodFit(Fit):
    """The fit of a log-likelihood that the user wrote, with what it takes to fit it again."""

    model: Callable[..., Any]
    columns: tuple[Floats, ...]
    simulate: Callable[[Floats, np.random.Generator], Any] | None
    _fewest = 20

    def bootstrap(
        self, kind: str = "nonparametric", *, resamples: int = 999, rng: Seed = None
    ) -> FitBootstrap:
        """Refit resampled rows ("nonparametric") or data from `simulate` ("parametric").

        Each resample needs a search of its own, so the default is fewer than for a named family.
        """
        kind, resamples = as_kind(kind), as_count(resamples, "resamples")
        generator, refits, failures = np.random.default_rng(rng), [], 0
        for _ in range(resamples):
            resample = self._resample(kind, generator)
            try:
                refits.append(fit_likelihood(resample, self.model, self.parameters).parameters)
            except FitError:
                failures += 1
        return FitBootstrap(self, kind, np.array(refits), failures)

    def _resample(self, kind: str, rng: np.random.Generator) -> Any:
        if kind == "nonparametric":
            rows = rng.integers(self.n, size=self.n)
            return tuple(column[rows] for column in self.columns)
        if self.simulate is None:
            raise ValueError("a parametric bootstrap needs fit_likelihood(..., simulate=...)")
        return self.simulate(self.parameters.copy(), rng)


def fit_likelihood(
    data: Any,
    log_likelihood: Callable[..., Any],
    start: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    simulate: Callable[[Floats, np.random.Generator], Any] | None = None,
) -> LikelihoodFit:
    """Maximise `log_likelihood(parameters, data)`, keeping the data so as to bootstrap the fit.

    A tuple of arrays is resampled by rows and passed as separate arguments. For a parametric
    bootstrap, `simulate(parameters, rng)` returns new data in the same form.

    >>> counts = [2, 0, 3, 1, 4, 2, 1, 3]
    >>> poisson = fit_likelihood(counts, lambda p, x: x * np.log(p[0]) - p[0], [1], names=["rate"])
    >>> round(poisson["rate"], 6)
    2.0
    >>> poisson.bootstrap(resamples=20, rng=1)
    A nonparametric bootstrap of rate: 20 of 20 resamples fitted.
    """
    several = isinstance(data, tuple) and len(data) > 0 and np.ndim(data[0]) > 0
    columns = tuple(_as_rows(column) for column in (data if several else [data]))
    lengths = [len(column) for column in columns]
    if len(set(lengths)) > 1:
        raise ValueError(f"the arrays in data must be of one length, not {lengths}")
    best = maximum_likelihood(
        lambda parameters: log_likelihood(parameters, *columns), start, names=names, n=lengths[0]
    )
    return LikelihoodFit(**vars(best), model=log_likelihood, columns=columns, simulate=simulate)


def _as_rows(column: Any) -> Floats:
    """A checked copy of a column of numbers, or of a table with a row for each observation."""
    if np.ndim(column) == 2:
        return as_sample(np.ravel(column)).reshape(np.shape(column)).copy()
    return as_sample(column).copy()
