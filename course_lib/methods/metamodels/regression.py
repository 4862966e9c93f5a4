"""Least squares, and Mallows' Cp for choosing which terms to keep."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ..arguments import Floats, as_confidence, as_sample
from ..interval import Interval, with_warnings
from ..means import critical_value
from .residuals import regression_warnings

MOST_TERMS_FOR_ALL_SUBSETS = 15


@dataclass(frozen=True, repr=False, eq=False)
class Regression:
    """A fitted linear model. The intercept comes first among the coefficients."""

    names: tuple[str, ...]
    coefficients: Floats
    covariance: Floats
    fitted: Floats
    residuals: Floats
    r_squared: float
    warnings: tuple[str, ...] = ()
    is_exact: bool = False
    uneven_noise: bool = False

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def residual_sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def residual_std(self) -> float:
        return float(np.sqrt(self.residual_sum_of_squares / self.degrees_of_freedom))

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def t_values(self) -> Floats:
        if self.is_exact:
            raise ValueError("the fit is exact, so there is no noise to measure t against")
        return self.coefficients / self.std_errors

    def interval(self, name: str, confidence: float = 0.95) -> Interval:
        """The t interval for one coefficient."""
        i, confidence = position(name, self.names), as_confidence(confidence)
        estimate, std_error = self.coefficients[i], self.std_errors[i]
        reach = critical_value(confidence, "t", self.degrees_of_freedom + 1) * std_error
        low, high, n = estimate - reach, estimate + reach, len(self.residuals)
        method = "t, HC3" if self.uneven_noise else "t"
        return Interval(estimate, low, high, confidence, n, method, self.warnings, std_error)

    def __repr__(self) -> str:
        lines = coefficient_table(self.names, self.coefficients, self.std_errors)
        lines.append(
            f"Residual sd {self.residual_std:.4g} on {self.degrees_of_freedom:,} degrees of "
            f"freedom; R² {self.r_squared:.4f}."
        )
        return with_warnings("\n".join(lines), self.warnings)


def least_squares(x: Any, y: ArrayLike, *, uneven_noise: bool = False) -> Regression:
    """Fit y = b₀ + b₁x₁ + b₂x₂ + ... + independent noise.

    `x` is one column, a matrix with a row a run, a dict of columns or a DataFrame. Columns with
    no name are called x1, x2, ... The intercept is added for you.

    The usual standard errors need noise of constant variance. With `uneven_noise=True` they are
    MacKinnon and White's (1985) HC3 errors, which do not. The coefficients are the same.

    >>> least_squares([1, 2, 3, 4], [3.1, 4.9, 7.2, 8.8]).coefficients.round(2).tolist()
    [1.15, 1.94]
    """
    response = as_sample(y, "y")
    names, columns = as_columns(x, len(response))
    n, terms = len(response), len(names) + 1
    if n <= terms:
        raise ValueError(f"{terms} coefficients and the noise need {terms + 1} runs, not {n}")
    # Solving XᵀX b = Xᵀy would square the rounding error; with X = QR, solve R b = Qᵀy.
    design, to_original = standardise(columns, names)
    q, r = np.linalg.qr(design)
    solve = to_original @ linalg.solve_triangular(r, np.eye(terms))
    centred = response - response.mean()
    coefficients = solve @ (q.T @ centred)
    coefficients[0] += response.mean()
    residuals = centred - q @ (q.T @ centred)
    weights = solve @ q.T  # coefficients = weights @ y
    if uneven_noise:
        covariance = (weights * _left_out_errors(residuals, q) ** 2) @ weights.T
    else:
        covariance = residuals @ residuals / (n - terms) * (solve @ solve.T)
    if exact := is_rounding_error(residuals, response):
        doubts = ["The fit is exact, so the standard errors show only rounding."]
    else:
        doubts = regression_warnings(residuals, q, weights, uneven_noise)
    return Regression(
        ("intercept", *names),
        coefficients,
        covariance,
        response - residuals,
        residuals,
        1.0 if exact else float(1 - (residuals @ residuals) / (centred @ centred)),
        tuple(doubts),
        exact,
        bool(uneven_noise),
    )


def _left_out_errors(residuals: Floats, q: Floats) -> Floats:
    """How far each run is from the fit to the other runs. HC3 takes that as the run's own sd."""
    leverages = np.sum(q**2, axis=1)
    if leverages.max() > 1 - 1e-9:
        raise ValueError(
            f"run {leverages.argmax()} alone decides a coefficient, so its noise cannot be "
            "measured; repeat that run, or leave out uneven_noise=True"
        )
    return residuals / (1 - leverages)


def mallows_cp(x: Any, y: ArrayLike, keep: Iterable[str] | None = None) -> float:
    """Cp = RSS/S² − n + 2p for the model with the columns named in `keep` (by default, all).

    RSS is that model's *residual* sum of squares, and p counts its coefficients with the
    intercept. S² comes from the model with every column. Small is good.

    >>> x = {"a": [1, 2, 3, 4, 5, 6], "b": [1, 0, 0, 1, 1, 0]}
    >>> y = [2.1, 3.9, 6.2, 7.8, 10.1, 12.0]
    >>> mallows_cp(x, y, ["a"]) < mallows_cp(x, y) < mallows_cp(x, y, ["b"])
    True
    """
    names, columns, response, variance = _full_model(x, y)
    keep = names if keep is None else [keep] if isinstance(keep, str) else keep
    chosen = sorted({position(name, names) for name in keep})
    return _cp(columns[:, chosen], response, variance)


def best_subsets(x: Any, y: ArrayLike) -> dict[tuple[str, ...], float]:
    """The Cp of every subset of the columns, the best first.

    >>> x = {"a": [1, 2, 3, 4, 5, 6], "b": [1, 0, 0, 1, 1, 0]}
    >>> list(best_subsets(x, [2.1, 3.9, 6.2, 7.8, 10.1, 12.0]))[:2]
    [('a',), ('a', 'b')]
    """
    names, columns, response, variance = _full_model(x, y)
    if len(names) > MOST_TERMS_FOR_ALL_SUBSETS:
        raise ValueError(
            f"{len(names)} columns have 2^{len(names)} subsets, too many to try; with an "
            "orthogonal design, screen() finds the best without a search"
        )
    scores = {
        tuple(names[i] for i in chosen): _cp(columns[:, list(chosen)], response, variance)
        for size in range(len(names) + 1)
        for chosen in combinations(range(len(names)), size)
    }
    return dict(sorted(scores.items(), key=lambda item: item[1]))


def _full_model(x: Any, y: ArrayLike) -> tuple[tuple[str, ...], Floats, Floats, float]:
    """The names, the standardised columns, the centred response and S²."""
    full, response = least_squares(x, y), as_sample(y)
    if full.is_exact:
        raise ValueError("the full model fits exactly, so Cp has no noise variance to divide by")
    names, columns = as_columns(x, len(response))
    design, _ = standardise(columns, names)
    return names, design[:, 1:], response - response.mean(), full.residual_std**2


def _cp(columns: Floats, centred: Floats, variance: float) -> float:
    q, _ = np.linalg.qr(columns)
    residuals = centred - q @ (q.T @ centred)
    n, p = len(centred), columns.shape[1] + 1
    return float(residuals @ residuals / variance - n + 2 * p)


def named_columns(x: Any) -> dict[str, Any]:
    """Split a column, a matrix, a dict or a DataFrame into columns by name."""
    if isinstance(x, Mapping) or hasattr(x, "columns"):
        pairs = [(str(name), column) for name, column in x.items()]
    else:
        matrix = np.asanyarray(x)
        if matrix.ndim not in (1, 2):
            raise ValueError(f"x must have a row a run and a column a factor, not {matrix.shape}")
        columns = matrix.T if matrix.ndim == 2 else [matrix]
        pairs = [(f"x{i + 1}", column) for i, column in enumerate(columns)]
    if not pairs:
        raise ValueError("x has no columns")
    if len({"intercept", *dict(pairs)}) <= len(pairs):
        raise ValueError("each column of x needs a name of its own, other than 'intercept'")
    return dict(pairs)


def as_columns(x: Any, runs: int | None = None) -> tuple[tuple[str, ...], Floats]:
    """Return the names of the columns of `x`, and a matrix of finite floats with a row a run."""
    columns = {
        name: as_sample(column, f"column {name!r}", at_least=1)
        for name, column in named_columns(x).items()
    }
    for name, column in columns.items():
        runs = len(column) if runs is None else runs
        if len(column) != runs:
            raise ValueError(f"column {name!r} has {len(column)} values, but there are {runs} runs")
    return tuple(columns), np.column_stack(list(columns.values()))


def standardise(columns: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """A column of ones, then each column with mean 0 and sd 1, so that units cannot matter.

    Also returns the matrix that turns coefficients of these into coefficients of the originals.
    """
    for name, span in zip(names, np.ptp(columns, axis=0)):
        if span == 0:
            raise ValueError(f"column {name!r} is constant; the model has an intercept already")
    centres, scales = columns.mean(axis=0), columns.std(axis=0)
    design = np.column_stack([np.ones(len(columns)), (columns - centres) / scales])
    # The diagonal of R is the part of each column that the earlier ones cannot make.
    new_part = np.abs(np.diag(np.linalg.qr(design, mode="r")))[1:] / np.sqrt(len(design))
    for name, part, offset in zip(names, new_part, np.abs(centres) / scales):
        if part < max(1e-10, 1e-14 * offset):
            raise ValueError(
                f"column {name!r} is a combination of the columns before it, so their effects "
                "cannot be told apart"
            )
    to_original = np.diag([1, *(1 / scales)])
    to_original[0, 1:] = -centres / scales
    return design, to_original


def is_rounding_error(residuals: Floats, response: Floats) -> bool:
    return bool(np.abs(residuals).max() <= 1e-14 * np.abs(response).max())


def position(name: Hashable, names: Sequence[str]) -> int:
    if name not in names:
        raise ValueError(f"there is no term {name!r}; the terms are {', '.join(names)}")
    return names.index(name)


def coefficient_table(names: Sequence[str], estimates: Floats, std_errors: Floats) -> list[str]:
    width = max(map(len, names))
    rows = [f"{n:<{width}} {b:>12.6g} {e:>12.4g}" for n, b, e in zip(names, estimates, std_errors)]
    return [f"{'':<{width}} {'estimate':>12} {'std error':>12}", *rows]
