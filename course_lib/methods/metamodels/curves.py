"""A model of a model: a curve through simulation output, with noise whose size changes along it.

y = mean(x) + sd(x) × noise, where the mean and the sd both depend on parameters.
"""

import inspect
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...compatibility import also_parametric
from ..arguments import Floats, Seed, as_confidence, as_count, as_kind, as_option, as_sample
from ..inputs.likelihood import Band, Fit, FitError, maximum_likelihood
from ..interval import Interval, with_warnings
from .fisher_scoring import Curve, Surfaces, evaluate
from .residuals import curve_warnings

METHODS = ("bootstrap-t", "percentile", "asymptotic")


@dataclass(frozen=True, repr=False, eq=False)
class Metamodel:
    """A fitted curve. `fit` holds its parameters and their covariance."""

    x: Floats
    y: Floats
    curve: Curve
    fit: Fit

    def mean(self, at: ArrayLike) -> Floats:
        return self._at_the_fit(at)[0]

    def std(self, at: ArrayLike) -> Floats:
        """The sd of one run's output."""
        return self._at_the_fit(at)[1]

    @property
    def residuals(self) -> Floats:
        """Each run's distance from the curve, in sds. They should show no pattern."""
        return (self.y - self.mean(self.x)) / self.std(self.x)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Signs in the residuals that the curve has the wrong form. Every band carries them too."""
        both = self._surfaces(self.y[None]).slopes(self.x, self.fit.parameters[None])
        of_mean, of_sd = (np.nan_to_num(slopes[0] / self.std(self.x)).T for slopes in both)
        return tuple(curve_warnings(self.x, self.residuals, of_mean, of_sd))

    @also_parametric
    def refits(
        self, resamples: int = 999, *, kind: str = "nonparametric", rng: Seed = None
    ) -> tuple[Floats, int]:
        """The parameters fitted to each bootstrap repeat, a row each, and how many fits failed.

        A repeat is the fitted curve plus resampled residuals, or normal noise if "parametric".
        """
        generator = np.random.default_rng(rng)
        shape = (as_count(resamples, "resamples", at_least=2), len(self.x))
        if as_kind(kind) == "parametric":
            noise = generator.standard_normal(shape)
        else:
            residuals = self.residuals
            noise = generator.choice((residuals - residuals.mean()) / residuals.std(), shape)
        outputs = self.mean(self.x) + self.std(self.x) * noise
        parameters = self._surfaces(outputs).peaks(self.fit.parameters)
        failed = np.isnan(parameters).any(axis=1)
        if failed.mean() > 0.5:
            raise FitError(f"the fit failed for {failed.sum():,} of {failed.size:,} resamples")
        return parameters[~failed], int(failed.sum())

    @also_parametric
    def band(
        self,
        at: ArrayLike,
        confidence: float = 0.95,
        method: str = "bootstrap-t",
        *,
        simultaneous: bool = False,
        resamples: int = 999,
        kind: str = "nonparametric",
        rng: Seed = None,
    ) -> Band:
        """An interval for the mean at each point of `at`; if `simultaneous`, for all at once.

        "asymptotic" is the delta method, and "percentile" takes the middle of the refitted
        curves. Both treat the fitted sd as nearly right, so with few runs they are too narrow.
        "bootstrap-t" resamples the error counted in standard errors, which allows for that.
        No band allows for a curve of the wrong form, but there is a warning if the runs show one.
        """
        points = as_sample(at, "at", at_least=1)
        confidence, method = as_confidence(confidence), as_option(method, "method", METHODS)
        if simultaneous and method == "percentile":
            raise ValueError('a simultaneous band needs method="bootstrap-t" or "asymptotic"')
        means, tails = self.mean(points), [(1 - confidence) / 2, (1 + confidence) / 2]
        doubts = list(self.warnings)
        if method != "bootstrap-t" and len(self.x) < 15 * len(self.fit.parameters):
            doubts.append(
                f'With only {len(self.x)} runs this band is too narrow; use "bootstrap-t".'
            )
        if method == "asymptotic":
            slopes = self._surfaces(self.y[None]).slopes(points, self.fit.parameters[None])[0][0]
            errors = np.linalg.norm(slopes, axis=0)
            # Scheffé: all at once needs a degree of freedom for each way that the mean can move.
            degrees = max(1, np.linalg.matrix_rank(slopes, rtol=1e-7)) if simultaneous else 1
            reach = np.sqrt(special.chdtri(degrees, 1 - confidence)) * errors
            lows, highs = means - reach, means + reach
        else:
            refits, failed = self.refits(resamples, kind=kind, rng=rng)
            doubts += _resampling_doubts(len(refits), failed, confidence)
            curves = evaluate(self.curve, points, refits)[0]
            errors = self._std_errors(points, self.fit.parameters[None])[0]
            spreads = self._std_errors(points, refits)
            if not (np.isfinite(curves).all() and np.isfinite(spreads).all()):
                raise ValueError("some refitted curves are not finite at every point of `at`")
            # Where the curve is pinned (at a load of 0, say) there is no error to count.
            t = (curves - means) / np.where(spreads > 0, spreads, np.inf)
            if method == "percentile":
                lows, highs = np.quantile(curves, tails, axis=0, method="weibull")
            elif simultaneous:
                reach = np.quantile(np.abs(t).max(axis=1), confidence, method="weibull") * errors
                lows, highs = means - reach, means + reach
            else:
                highs, lows = means - np.quantile(t, tails, axis=0, method="weibull") * errors
        label = f"simultaneous {method}" if simultaneous else method
        beyond = ["This point lies outside the runs, where nothing has tested the curve."]
        outside = (points < self.x.min()) | (points > self.x.max())
        return Band(
            tuple(
                Interval(m, low, high, confidence, len(self.x), label, (*doubts, *beyond * out), e)
                for m, low, high, e, out in zip(means, lows, highs, errors, outside.tolist())
            )
        )

    def __repr__(self) -> str:
        return with_warnings(repr(self.fit), self.warnings)

    def _at_the_fit(self, at: ArrayLike) -> tuple[Floats, Floats]:
        points = as_sample(at, "at", at_least=1)
        mean, sd = evaluate(self.curve, points, self.fit.parameters[None])
        usable = np.isfinite(mean[0]) & np.isfinite(sd[0]) & (sd[0] >= 0)
        if not usable.all():
            raise ValueError(f"the curve has no finite mean and sd at {points[usable.argmin()]:g}")
        return mean[0].copy(), sd[0].copy()

    def _surfaces(self, outputs: Floats) -> Surfaces:
        # These moves of the parameters are one standard error long, and uncorrelated.
        directions = np.linalg.cholesky(self.fit.covariance).T.astype(float)
        return Surfaces.of(self.curve, self.x, outputs, directions)

    def _std_errors(self, points: Floats, parameters: Floats) -> Floats:
        """The delta method's standard error at each point, for each row of parameters."""
        surface = self._surfaces(self.y[None])
        slopes = surface.slopes(points, parameters)[0]
        covariance = surface.score_and_covariance(parameters)[1]
        return np.sqrt(np.sum(slopes * (covariance @ slopes), axis=1))


def fit_metamodel(x: ArrayLike, y: ArrayLike, curve: Curve, start: ArrayLike) -> Metamodel:
    """Fit `curve(x, *parameters) -> (mean, sd)` to independent runs, as if the noise were normal.

    Write `curve` in NumPy operations: the bootstrap passes each parameter as an array, to refit
    every resample at once. Give the sd parameters of its own, or a wrong sd will bend the mean.
    The result has `mean(at)`, `std(at)`, `residuals`, `warnings` and `band(at)`.

    >>> x = np.linspace(1, 10, 50)
    >>> y = np.random.default_rng(1).normal(2 + 3 * x, 0.2 * x)
    >>> model = fit_metamodel(x, y, lambda x, a, b, c: (a + b * x, c * x), [1, 1, 1])
    >>> 2 + 3 * 5 in model.band([5], rng=1)[0]
    True
    """
    inputs, outputs = as_sample(x, "x").copy(), as_sample(y, "y").copy()
    first = as_sample(start, "start", at_least=1)
    if len(inputs) != len(outputs):
        raise ValueError(f"x has {len(inputs)} values and y has {len(outputs)}; they must match")
    if len(inputs) <= len(first):
        raise ValueError(f"{len(first)} parameters need more than {len(inputs)} runs")
    if np.ptp(outputs) == 0:
        raise ValueError("y is constant, so there is no noise to fit")
    surface = Surfaces.of(curve, inputs, outputs[None], np.diag(np.where(first == 0, 1, first)))
    if not np.isfinite(surface.heights(first)):
        raise ValueError("at `start` the curve must give every x a finite mean and an sd above 0")
    names = tuple(inspect.signature(curve).parameters)[1:]
    if len(names) != len(first):
        names = tuple(f"p[{i}]" for i in range(len(first)))
    if peak := surface.sound_peak(first):
        fit = Fit(*peak, float(surface.heights(peak[0])), names, len(inputs))
    else:  # the general search is far slower, but copes with more, and says why if it fails
        fit = maximum_likelihood(surface.heights, first, names=names, n=len(inputs))
    return Metamodel(inputs, outputs, curve, fit)


def _resampling_doubts(fitted: int, failed: int, confidence: float) -> list[str]:
    doubts = []
    if failed:
        doubts.append(
            f"The fit failed for {failed:,} of {fitted + failed:,} resamples. The band leaves "
            "them out, so it may be too narrow."
        )
    if (fitted + 1) * (1 - confidence) < 2 - 1e-9:
        doubts.append(f"{fitted:,} resamples are too few to reach this confidence; ask for more.")
    return doubts
