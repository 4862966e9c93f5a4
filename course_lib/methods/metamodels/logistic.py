"""Logistic regression: the log odds of a yes are a linear function of the factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse, special

from ..arguments import Floats, as_sample
from ..inputs.likelihood import Fit, FitError, maximum_likelihood
from ..interval import Interval
from .regression import as_columns, named_columns, standardise


class SeparationError(FitError):
    """The factors predict outputs perfectly, so some coefficient is best at infinity.

    `kind` is "complete" if that is so for every run, and "quasi-complete" if for some.

    >>> try:
    ...     logistic_regression({"load": [1, 2, 3, 4]}, [0, 0, 1, 1])
    ... except SeparationError as error:
    ...     print(error.kind)
    complete
    """

    def __init__(self, message: str, kind: str = "complete") -> None:
        super().__init__(message)
        self.kind = kind


@dataclass(frozen=True, repr=False, eq=False)
class Logistic:
    """A fitted model. `levels` has each factor's levels, baseline first, or None for a number."""

    fit: Fit
    levels: dict[str, list[Any] | None]

    @property
    def names(self) -> tuple[str, ...]:
        return self.fit.names

    @property
    def coefficients(self) -> Floats:
        return self.fit.parameters

    @property
    def std_errors(self) -> Floats:
        return self.fit.std_errors

    @property
    def deviance(self) -> float:
        return -2 * self.fit.log_likelihood

    def interval(self, name: str, confidence: float = 0.95) -> Interval:
        """The interval for one coefficient, which is the log of an odds ratio."""
        return self.fit.interval(name, confidence)

    def probability_interval(self, x: Any, confidence: float = 0.95) -> Interval:
        """The chance at one setting. Made on the log odds, the interval stays inside (0, 1)."""
        design = self._design(x)
        if len(design) != 1:
            raise ValueError(f"x must hold one setting of the factors, not {len(design)}")
        log_odds = self.fit.interval(lambda b: design[0] @ b, confidence)
        estimate, low, high = special.expit([log_odds.estimate, *log_odds])
        return Interval(estimate, low, high, confidence, self.fit.n, "delta method on the log odds")

    def _design(self, x: Any) -> Floats:
        _, columns = as_columns(_encode(_factors(x), self.levels))
        return np.column_stack([np.ones(len(columns)), columns])

    def __repr__(self) -> str:
        baselines = [f"{name}={levels[0]}" for name, levels in self.levels.items() if levels]
        against = f" Levels are measured against {', '.join(baselines)}." if baselines else ""
        return f"{self.fit}\nDeviance {self.deviance:.3f}.{against}"


def logistic_regression(x: Any, y: ArrayLike) -> Logistic:
    """Fit P(y = 1) = 1 / (1 + exp(−b₀ − b₁x₁ − ...)) by maximum likelihood.

    `x` is one column, a matrix, a dict of columns or a DataFrame. A column of text gets a
    coefficient for each level but the first to appear, so write numbered levels as text. Where no
    best fit exists, the error is a `SeparationError`.

    >>> weather = ["dry"] * 4 + ["rain"] * 4
    >>> model = logistic_regression({"weather": weather}, [0, 0, 0, 1, 0, 1, 1, 1])
    >>> model.names
    ('intercept', 'weather=rain')
    >>> round(model.probability_interval({"weather": "rain"}).estimate, 3)
    0.75
    """
    outputs = as_sample(y, "y")
    if not np.isin(outputs, (0, 1)).all():
        raise ValueError("y must hold only 0 and 1, or False and True")
    if np.ptp(outputs) == 0:
        raise SeparationError(f"every y is {outputs[0]:g}; a fit needs some of each outcome")
    factors = _factors(x)
    levels = {name: _levels(name, column) for name, column in factors.items()}
    names, columns = as_columns(_encode(factors, levels), len(outputs))
    if len(outputs) <= len(names):
        raise ValueError(f"{len(names) + 1} coefficients need more than {len(outputs)} runs")
    design, to_original = standardise(columns, names)

    # With each row signed by its outcome, the chance of what happened is expit(row · b).
    # Equal rows are counted once, which makes a designed experiment quick to fit.
    rows, counts = np.unique(design * (2 * outputs[:, None] - 1), axis=0, return_counts=True)
    if certain := int(counts @ _predicted_without_fail(rows)):
        raise _separation_error(certain, outputs, factors, levels)
    start = np.linalg.lstsq(design, 4 * outputs - 2)[0]  # near 0, expit(t) is 1/2 + t/4
    fit = maximum_likelihood(lambda b: counts @ special.log_expit(rows @ b), start)
    covariance = to_original @ fit.covariance @ to_original.T
    parameters, labels = to_original @ fit.parameters, ("intercept", *names)
    return Logistic(Fit(parameters, covariance, fit.log_likelihood, labels, len(outputs)), levels)


def _predicted_without_fail(rows: Floats) -> Floats:
    """1 for each signed row that some direction b makes more likely, while it makes none less so.

    The likelihood rises for ever along such a b. A linear programme finds it: maximise Σ zᵢ with
    0 ≤ zᵢ ≤ 1 and zᵢ ≤ rowᵢ · b. Watching for large coefficients would only be a guess.
    """
    n, terms = rows.shape
    result = optimize.linprog(
        np.r_[np.zeros(terms), -np.ones(n)],
        A_ub=sparse.hstack([sparse.csr_array(-rows), sparse.eye_array(n)]),
        b_ub=np.zeros(n),
        bounds=[(None, None)] * terms + [(0, 1)] * n,
    )
    if not result.success:
        raise FitError(f"the check for separation failed: {result.message}")
    return result.x[terms:].round()


def _separation_error(
    certain: int, outputs: Floats, factors: dict[str, list[Any]], levels: dict[str, Any]
) -> SeparationError:
    kind = "complete" if certain == len(outputs) else "quasi-complete"
    causes = []
    for name, column in factors.items():
        for level in levels[name] or ():
            seen = outputs[[value == level for value in column]]
            if np.ptp(seen) == 0:
                causes.append(f"y is always {seen[0]:g} when {name}={level}")
    return SeparationError(
        f"{kind} separation: the factors predict {certain:,} of the {len(outputs):,} outputs "
        f"perfectly{' (' + '; '.join(causes) + ')' if causes else ''}, so no finite "
        "coefficients fit best. Make more runs, merge levels or drop a factor",
        kind,
    )


def _factors(x: Any) -> dict[str, list[Any]]:
    # As objects, or NumPy would turn the numbers and NaNs in a list with text into text too.
    table = np.array(x, dtype=object) if isinstance(x, list | tuple) else x
    return {
        name: np.ma.array(column, dtype=object, ndmin=1).tolist()
        for name, column in named_columns(table).items()
    }


def _levels(name: str, column: list[Any]) -> list[Any] | None:
    text = [isinstance(value, str) for value in column]
    if not any(text):
        return None
    if not all(text):
        odd = text.index(False)
        raise ValueError(f"column {name!r} mixes text with {column[odd]!r}, at index {odd}")
    levels = list(dict.fromkeys(column))
    if len(levels) < 2:
        raise ValueError(f"column {name!r} has only one level, so its effect cannot be measured")
    return levels


def _encode(factors: dict[str, list[Any]], levels: dict[str, Any]) -> dict[str, list[Any]]:
    """Numbers as they are, and a 0/1 column for each level but the baseline."""
    columns = {}
    for name, known in levels.items():
        if name not in factors:
            raise ValueError(f"x has no column {name!r}")
        if known is None:
            columns[name] = factors[name]
            continue
        if unknown := set(factors[name]) - set(known):
            raise ValueError(f"{name} must be one of {known}, not {unknown.pop()!r}")
        for level in known[1:]:
            columns[f"{name}={level}"] = [value == level for value in factors[name]]
    return columns
