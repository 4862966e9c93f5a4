"""Control variates: correct a mean by the errors of quantities whose true means are known."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arguments import Floats, as_confidence, as_sample
from ..independence import correlation_warnings
from ..interval import Interval
from ..means import (
    critical_value,
    no_spread_warning,
    sample_mean,
    sample_skewness,
    sample_std,
    shape_warnings,
    skew_warnings,
)

FALSE_ALARMS = 0.001  # the share of studies in which right means may be called wrong
FEWEST_RUNS, RUNS_PER_CONTROL = 40, 10  # with fewer, a curved relation spoils the interval
ROUNDING = 1e-13  # a spread below this share of the values' size is rounding error
COLLINEAR = 1e-6  # a control needs this share of its spread to be its own


@dataclass(frozen=True, repr=False)
class ControlledInterval(Interval):
    """An interval, with each control's fitted coefficient.

    `variance_ratio` is the estimated variance of the plain mean divided by that of this estimate.
    """

    coefficients: tuple[float, ...] = ()
    variance_ratio: float = 1.0


def control_variates(
    values: ArrayLike, controls: ArrayLike, means: ArrayLike, confidence: float = 0.95
) -> ControlledInterval:
    """The mean of independent runs, corrected by controls whose true `means` are known.

    `controls` holds one number for each run, or a column for each of q controls. The estimate is
    the least-squares fit of the values on the controls, at the controls' true means. Its t interval
    has n − q − 1 degrees of freedom (Lavenberg and Welch, 1981). The result also has the fitted
    `coefficients` and the `variance_ratio` against the plain mean.

    The means must be exact. There is a warning if the controls plainly disagree with them, but an
    error of one or two standard errors cannot be seen, and it biases the estimate.

    >>> u = np.random.default_rng(1).random(1000)
    >>> result = control_variates(np.exp(u), u, 0.5)
    >>> result
    1.7191, with 95% confidence between 1.7152 and 1.7230 (control variates, n = 1,000).
    >>> round(result.coefficients[0], 2), round(result.variance_ratio)
    (1.7, 64)
    """
    y, confidence = as_sample(values, "values", at_least=3), as_confidence(confidence)
    c, known = _as_controls(controls, means, len(y))
    n, q = c.shape

    # Each control is measured in its own sds, so that its unit does not matter.
    sds = np.array([sample_std(column) for column in c.T])
    deviations, errors = (c - c.mean(axis=0)) / sds, (c.mean(axis=0) - known) / sds
    triangle = _independent_parts(deviations)
    slopes = np.linalg.lstsq(deviations, y - sample_mean(y), rcond=None)[0]
    estimate = sample_mean(y) - slopes @ errors
    residuals = y - sample_mean(y) - deviations @ slopes

    # The slopes are estimates too. That costs more when the controls are far from their means.
    distance = float(np.sum(np.linalg.solve(triangle.T, errors) ** 2))
    residual_sd = sample_std(residuals) * math.sqrt((n - 1) / (n - q - 1))
    std_error = residual_sd * math.sqrt(1 / n + distance)
    half_width = critical_value(confidence, "t", n - q) * std_error

    doubts = _wrong_mean_warnings(c, known, errors, distance) + _residual_warnings(y, residuals, q)
    plain_error = sample_std(y) / math.sqrt(n)
    ratio = (plain_error / std_error) ** 2 if std_error else math.inf if plain_error else 1.0
    return ControlledInterval(
        estimate,
        estimate - half_width,
        estimate + half_width,
        confidence,
        n,
        "control variates",
        tuple(doubts),
        std_error,
        coefficients=tuple((slopes / sds).tolist()),
        variance_ratio=ratio,
    )


def _as_controls(controls: Any, means: Any, n: int) -> tuple[Floats, Floats]:
    """A column for each control, and their means. A list of whole controls is accepted too."""
    if not hasattr(controls, "__len__") and hasattr(controls, "__iter__"):
        controls = list(controls)
    try:
        table = np.asanyarray(controls)
    except ValueError:
        raise ValueError("the controls differ in length; each needs one number a run") from None
    if table.ndim > 2 or (table.ndim == 2 and not table.size):
        raise ValueError(f"controls must have a column for each control, not shape {table.shape}")
    given = [controls] if table.ndim < 2 else table.T if len(table) == n else controls
    if table.ndim == 2 and n not in table.shape:
        raise ValueError(f"there are {n:,} values, but controls has shape {table.shape}")
    if hasattr(given, "__array__"):
        given = np.asanyarray(given)
    columns = [as_sample(column, f"control {j}") for j, column in enumerate(given, 1)]
    known, q = as_sample(means, "means", at_least=1), len(columns)
    if len(columns[0]) != n:
        raise ValueError(f"there are {n:,} values, but the control has {len(columns[0]):,}")
    if len(known) != q:
        raise ValueError(f"means needs one number for each control: {q}, not {len(known):,}")
    if n < q + 2:
        raise ValueError(f"{q} controls need at least {q + 2} runs, but there are {n}")
    for j, column in enumerate(columns, 1):
        if np.ptp(column) <= ROUNDING * np.abs(column).max():
            raise ValueError(
                f"control {j} is constant: it is {column[0]:.6g} in every run, so it says nothing "
                "about the values. Leave it out"
            )
    return np.array(columns).T, known


def _independent_parts(deviations: Floats) -> Floats:
    """R of the QR decomposition. Its diagonal is what each control adds to the earlier ones."""
    triangle = np.asarray(np.linalg.qr(deviations, mode="r"))
    repeated = np.abs(triangle.diagonal()) < COLLINEAR * math.sqrt(len(deviations))
    if repeated.any():
        raise ValueError(
            f"the controls are collinear: control {repeated.argmax() + 1} (counting from 1) is a "
            "linear function of those before it, so it adds nothing. Leave it out"
        )
    return triangle


def _wrong_mean_warnings(c: Floats, known: Floats, errors: Floats, distance: float) -> list[str]:
    """Hotelling's test of all the stated means at once. For one control it is the t test."""
    n, q = c.shape
    if special.fdtrc(q, n - q, distance * n * (n - q) / q) >= FALSE_ALARMS:
        return []
    j = int(np.abs(errors).argmax())
    which = "The control" if q == 1 else f"The furthest from its mean is control {j + 1}. It"
    return [
        f"A stated mean looks wrong. {which} averages {c[:, j].mean():.6g}, which is "
        f"{abs(errors[j]) * math.sqrt(n):,.1f} standard errors from the stated {known[j]:.6g}. "
        "A wrong mean biases the estimate, so check `means`."
    ]


def _residual_warnings(y: Floats, residuals: Floats, q: int) -> list[str]:
    """The estimate's error is a mean of residuals, so they are checked as well as the values."""
    n = len(y)
    if np.ptp(y) == 0:
        return [no_spread_warning(n)]
    if np.ptp(residuals) <= max(ROUNDING * np.abs(y).max(), 1e-9 * np.ptp(y)):
        return [
            "In these runs the values are a linear function of the controls, so the interval has "
            "no width. That may not make the answer exact: a run that differs may be too rare to "
            "have turned up yet."
        ]
    doubts = correlation_warnings(y, residuals)
    skewness = sample_skewness(residuals)
    if skew_warnings(skewness, n):
        doubts.append(
            f"The values are skewed after the controls are subtracted (skewness {skewness:.1f}), "
            f"and {n:,} is few for that. The interval may miss more often than it claims. Make "
            "more runs."
        )
    else:  # skewed values may have a long tail that the fit has not seen yet
        doubts += shape_warnings(y)
    if n < (needed := FEWEST_RUNS + RUNS_PER_CONTROL * q):
        doubts.append(
            f"{n} runs are few for {q} control{'s' * (q > 1)}. Unless the values are linear in the "
            f"controls, with normal noise, the interval may be too narrow. Make {needed} or more."
        )
    return doubts
