"""Could these data have come from this family? Tests whose null distribution is simulated."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, Seed, as_confidence, as_count, as_option, as_sample
from ..independence import correlation_warnings
from ..interval import with_warnings
from .distances import anderson_darling, chi_square, cramer_von_mises, kolmogorov_smirnov
from .families import Family
from .fitting import FamilyFit, failure_warnings, fit
from .likelihood import FitError

SYMBOLS = {
    "anderson-darling": "A²",
    "cramer-von-mises": "W²",
    "kolmogorov-smirnov": "D",
    "chi-square": "χ²",
}


def usual_cells(n: int) -> int:
    """About 2n^0.4 cells, or fewer so that each expects five values, but at least four."""
    return max(4, min(round(2 * n**0.4), n // 5))


def _distances(
    samples: Floats, family: Family, parameters: Floats, statistic: str, cells: int
) -> Floats:
    """The statistic for each row of `samples`, against the same row of `parameters`."""
    x = np.sort(samples, axis=1)
    u = family.cdf(x, *parameters.T[:, :, None])
    if statistic == "cramer-von-mises":
        return cramer_von_mises(u)
    if statistic == "kolmogorov-smirnov":
        return kolmogorov_smirnov(u)
    if statistic == "chi-square":
        return chi_square(u, cells)
    # A second pass would double the time, so it is kept for rows where 1 − u has lost digits.
    upper = 1 - u
    far = upper[:, -1] < 1e-6
    upper[far] = family.survival(x[far], *parameters[far].T[:, :, None])
    return anderson_darling(u, upper)


class QQPoints(NamedTuple):
    """The points of a Q–Q plot, which lie near the diagonal when the model fits."""

    fitted: Floats
    observed: Floats


def qq_points(data: ArrayLike, family: str | Family) -> QQPoints:
    """The sorted data against the fitted quantiles at (i − ½)/n.

    >>> qq_points([3, 1, 2], "normal").fitted.round(2)
    array([1.21, 2.  , 2.79])
    """
    model = fit(data, family)
    return QQPoints(model.quantile((np.arange(model.n) + 0.5) / model.n), np.sort(model.data))


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit:
    """How far the data are from their fit, beside how far the model's own samples are."""

    test: str
    statistic: float
    null_distribution: Floats
    fit: FamilyFit
    refit: bool
    failures: int
    cells: int | None
    warnings: tuple[str, ...]

    @property
    def hits(self) -> int:
        return int(np.count_nonzero(self.null_distribution >= self.statistic))

    @property
    def p_value(self) -> float:
        """If the model is right the data are one more sample from it, so they count too."""
        return (1 + self.hits) / (1 + len(self.null_distribution))

    def critical_value(self, confidence: float = 0.95) -> float:
        """A statistic above this has a p-value of at most 1 − `confidence`."""
        rank = int((1 - as_confidence(confidence)) * (1 + len(self.null_distribution)) + 1e-9)
        return float(np.sort(self.null_distribution)[-rank]) if rank else math.inf

    def __repr__(self) -> str:
        sentence = (
            f"{SYMBOLS[self.test]} = {self.statistic:.3g} for the fitted {self.fit.family.name} "
            f"(n = {self.fit.n:,}). {self.hits:,} of {len(self.null_distribution):,} samples from "
            f"the model fitted as badly or worse: p = {self.p_value:.2g}."
        )
        return with_warnings(sentence, self.warnings)


def goodness_of_fit(
    data: ArrayLike,
    family: str | Family,
    *,
    statistic: str = "anderson-darling",
    resamples: int = 9999,
    rng: Seed = None,
    refit: bool = True,
    cells: int | None = None,
) -> GoodnessOfFit:
    """Test whether `data` could come from `family`, by the parametric bootstrap.

    `statistic` is "anderson-darling", "cramer-von-mises", "kolmogorov-smirnov" or "chi-square".
    The data are compared with a curve fitted to them, so each resample is compared with a curve
    fitted to it. `refit=False` leaves that out, as tables for known parameters do, to show how
    wrong it is. Chi-square uses about 2n^0.4 `cells`, fewer if they would expect under five each.

    >>> times = np.random.default_rng(1).exponential(size=100)
    >>> goodness_of_fit(times, "normal", resamples=999, rng=2).p_value
    0.001
    """
    test, resamples = as_option(statistic, "statistic", SYMBOLS), as_count(resamples, "resamples")
    model = fit(as_sample(data, at_least=3), family)
    if cells is None:
        cells = usual_cells(model.n)
    elif test != "chi-square":
        raise ValueError('cells applies only to statistic="chi-square"')
    cells = as_count(cells, "cells", at_least=2)

    observed = _distances(model.data[None], model.family, model.parameters[None], test, cells)[0]
    blocks = []
    for samples in model.resample("parametric", resamples, rng):
        fits = model.family.fit(samples) if refit else np.tile(model.parameters, (len(samples), 1))
        sound = ~np.isnan(fits[:, 0])
        blocks.append(_distances(samples[sound], model.family, fits[sound], test, cells))
    null = np.concatenate(blocks)
    if null.size == 0:
        raise FitError(f"the fit failed for all {resamples:,} resamples")

    failures = resamples - null.size
    doubts = failure_warnings(failures, resamples) + _doubts(model.data, observed, null.size, refit)
    used = cells if test == "chi-square" else None
    return GoodnessOfFit(test, float(observed), null, model, refit, failures, used, doubts)


def _doubts(data: Floats, observed: float, resamples: int, refit: bool) -> tuple[str, ...]:
    doubts = correlation_warnings(data)
    if observed == math.inf:
        doubts.append(
            "A² is infinite because the fitted CDF is 0 or 1 at one of the values, so that value "
            "alone decides the test. Check it for rounding or a slip."
        )
    if not refit:
        doubts.append("The resamples were not refitted, so this p-value is too large.")
    if resamples < 19:
        doubts.append(f"With only {resamples} resamples, p cannot get down to 0.05.")
    # Chance gaps between the CDFs are about 1/√n, and a tie makes a step of its own.
    ties = np.unique(data, return_counts=True)[1].max()
    if ties > max(2, math.sqrt(len(data)) / 2):
        doubts.append(
            f"One value occurs {ties:,} times. If the data were rounded, the rounding itself "
            "counts against a continuous model and makes p smaller."
        )
    return tuple(doubts)
