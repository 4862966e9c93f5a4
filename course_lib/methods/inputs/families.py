"""Five families of distributions, each able to fit thousands of samples in one go.

Parameters are passed one by one and broadcast against the data, so the same formula serves one
sample or a whole table of them.

>>> gamma = FAMILIES["gamma"]
>>> samples = gamma.sample(np.random.default_rng(1), (1000, 47), 9, 0.65)
>>> gamma.fit(samples).shape
(1000, 2)
>>> print(gamma.cdf(gamma.quantile(0.9, 9, 0.65), 9, 0.65).round(6))
0.9
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ..arguments import Floats, as_option


class Family(ABC):
    """What fitting and testing need from a family. Parameters come in the order of `names`."""

    name: str
    names: tuple[str, ...]
    support = "above 0"
    # About 4% of a family's own samples have an A² above this, measured against their own fit.
    # Stephens' (1986) tables have nearly the same limit for every family with two parameters.
    poor_fit = 0.8

    log_density: Callable[..., Floats]  # (x, *parameters), for x in the support
    cdf: Callable[..., Floats]  # (x, *parameters)
    survival: Callable[..., Floats]  # 1 − cdf, but accurate far into the upper tail
    quantile: Callable[..., Floats]  # (probability, *parameters)
    sample: Callable[..., Floats]  # (rng, size, *parameters)
    covariance: Callable[..., Floats]  # (x, *fitted): the inverse of the observed information

    def allows(self, x: Floats) -> Any:
        return x > 0

    @abstractmethod
    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        """Solve the likelihood equations for each row of `x`: one column for each parameter."""

    def fit(self, samples: Floats) -> Floats:
        """A row of parameters for each row of `samples`; a row of NaN where there is no fit."""
        with np.errstate(all="ignore"):
            fitted = np.hstack(self.estimates(samples))
        sound = self.allows(samples).all(axis=1) & np.isfinite(fitted).all(axis=1)
        sound &= fitted[:, -1] > 0  # in every family the last parameter is a scale
        if len(self.names) > 1:
            sound &= samples.min(axis=1) < samples.max(axis=1)
        return np.where(sound[:, None], fitted, np.nan)

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.names)})"


def _mean(x: Floats) -> Floats:
    return x.mean(axis=1, keepdims=True)


def _newton(equation: Callable[[Floats], tuple[Floats, Floats]], shape: Floats) -> Floats:
    """Solve equation(shape) = 0 in every row at once, or give NaN in a row that does not settle.

    `equation` returns its value and its slope against log(shape). Stepping in the logarithm keeps
    the shape positive.
    """
    last = np.zeros_like(shape)
    for _ in range(50):
        value, slope = equation(shape)
        step = value / slope
        # Each step squares the error, so after a step of 1e-7 only rounding is left.
        unsettled = np.abs(step) > 1e-7
        # An outlier can make the steps leap to and fro for ever, so a step back goes half-way.
        leaps_back = (step * last < 0) & (np.abs(step) > np.abs(last) / 2)
        last = np.where(leaps_back, -last / 2, step)
        shape = shape * np.exp(-last)
        if not unsettled.any():
            break
    return np.where(unsettled, np.nan, shape)


def _digamma_gap(shape: Any) -> tuple[Floats, Floats]:
    """log α − ψ(α), and its slope against log α. For a large α a series avoids cancellation."""
    large, r = shape > 1e4, 1 / shape
    gap = np.where(large, r / 2 + r**2 / 12, np.log(shape) - special.digamma(shape))
    slope = np.where(large, -r / 2 - r**2 / 6, 1 - shape * special.zeta(2, shape))  # ζ(2, α) = ψ′
    return gap, slope


class Gamma(Family):
    name, names = "gamma", ("shape", "scale")

    def log_density(self, x: Any, shape: Any, scale: Any) -> Floats:
        z = x / scale
        return special.xlogy(shape - 1, z) - z - special.gammaln(shape) - np.log(scale)

    def cdf(self, x: Any, shape: Any, scale: Any) -> Floats:
        return special.gammainc(shape, np.maximum(x, 0) / scale)

    def survival(self, x: Any, shape: Any, scale: Any) -> Floats:
        return special.gammaincc(shape, np.maximum(x, 0) / scale)

    def quantile(self, probability: Any, shape: Any, scale: Any) -> Floats:
        return scale * special.gammaincinv(shape, probability)

    def sample(self, rng: Generator, size: Any, shape: float, scale: float) -> Floats:
        return rng.gamma(shape, scale, size)

    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        """The shape solves log α − ψ(α) = s, where s = log(mean x) − mean(log x)."""
        mean = _mean(x)
        ratios = x / mean
        s = _mean(ratios - 1 - np.log(ratios))  # the same s, as a sum of terms that cannot cancel

        def equation(shape: Floats) -> tuple[Floats, Floats]:
            gap, slope = _digamma_gap(shape)
            return np.log(gap / s), slope / gap

        # The start solves the series' first two terms: 1/(2α) + 1/(12α²) = s.
        shape = _newton(equation, (3 + np.sqrt(9 + 12 * s)) / (12 * s))
        return shape, mean / shape

    def covariance(self, x: Floats, shape: float, scale: float) -> Floats:
        excess = -float(_digamma_gap(shape)[1])  # αψ′(α) − 1
        matrix = np.array([[shape, -scale], [-scale, scale**2 * (1 + excess) / shape]])
        return matrix / (len(x) * excess)


class Normal(Family):
    name, names, support = "normal", ("mean", "sd"), "that are finite"

    def allows(self, x: Floats) -> Any:
        return np.isfinite(x)

    def log_density(self, x: Any, mean: Any, sd: Any) -> Floats:
        return -(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))

    def cdf(self, x: Any, mean: Any, sd: Any) -> Floats:
        return special.ndtr(np.subtract(x, mean) / sd)

    def survival(self, x: Any, mean: Any, sd: Any) -> Floats:
        return special.ndtr(np.subtract(mean, x) / sd)

    def quantile(self, probability: Any, mean: Any, sd: Any) -> Floats:
        return mean + sd * special.ndtri(probability)

    def sample(self, rng: Generator, size: Any, mean: float, sd: float) -> Floats:
        return rng.normal(mean, sd, size)

    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        """The most likely sd has divisor n."""
        return _mean(x), x.std(axis=1, keepdims=True)

    def covariance(self, x: Floats, mean: float, sd: float) -> Floats:
        return np.diag([sd**2, sd**2 / 2]) / len(x)


class Exponential(Family):
    name, names, support = "exponential", ("scale",), "of 0 or more"
    poor_fit = 1.4

    def allows(self, x: Floats) -> Any:
        return x >= 0

    def log_density(self, x: Any, scale: Any) -> Floats:
        return -x / scale - np.log(scale)

    def cdf(self, x: Any, scale: Any) -> Floats:
        return -np.expm1(-np.maximum(x, 0.0) / scale)

    def survival(self, x: Any, scale: Any) -> Floats:
        return np.exp(-np.maximum(x, 0.0) / scale)

    def quantile(self, probability: Any, scale: Any) -> Floats:
        return -scale * special.log1p(np.negative(probability))

    def sample(self, rng: Generator, size: Any, scale: float) -> Floats:
        return rng.exponential(scale, size)

    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        return (_mean(x),)

    def covariance(self, x: Floats, scale: float) -> Floats:
        return np.array([[scale**2 / len(x)]])


def _log(x: Any) -> Floats:
    """The logarithm, taken as −∞ at 0 and below, where a lognormal has no probability."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0))


class Lognormal(Family):
    """The logarithms of the data are normal, and the parameters are theirs."""

    name, names = "lognormal", ("log_mean", "log_sd")
    normal = Normal()

    def log_density(self, x: Any, log_mean: Any, log_sd: Any) -> Floats:
        return self.normal.log_density(np.log(x), log_mean, log_sd) - np.log(x)

    def cdf(self, x: Any, log_mean: Any, log_sd: Any) -> Floats:
        return self.normal.cdf(_log(x), log_mean, log_sd)

    def survival(self, x: Any, log_mean: Any, log_sd: Any) -> Floats:
        return self.normal.survival(_log(x), log_mean, log_sd)

    def quantile(self, probability: Any, log_mean: Any, log_sd: Any) -> Floats:
        return np.exp(self.normal.quantile(probability, log_mean, log_sd))

    def sample(self, rng: Generator, size: Any, log_mean: float, log_sd: float) -> Floats:
        return rng.lognormal(log_mean, log_sd, size)

    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        return self.normal.estimates(np.log(x))

    def covariance(self, x: Floats, log_mean: float, log_sd: float) -> Floats:
        return self.normal.covariance(np.log(x), log_mean, log_sd)


class Weibull(Family):
    name, names = "weibull", ("shape", "scale")

    def log_density(self, x: Any, shape: Any, scale: Any) -> Floats:
        return np.log(shape / scale) + special.xlogy(shape - 1, x / scale) - (x / scale) ** shape

    def cdf(self, x: Any, shape: Any, scale: Any) -> Floats:
        return -np.expm1(-((np.maximum(x, 0) / scale) ** shape))

    def survival(self, x: Any, shape: Any, scale: Any) -> Floats:
        return np.exp(-((np.maximum(x, 0) / scale) ** shape))

    def quantile(self, probability: Any, shape: Any, scale: Any) -> Floats:
        return scale * (-special.log1p(np.negative(probability))) ** (1 / shape)

    def sample(self, rng: Generator, size: Any, shape: float, scale: float) -> Floats:
        return scale * rng.weibull(shape, size)

    def estimates(self, x: Floats) -> tuple[Floats, ...]:
        """The shape solves k·m = 1, where m is the mean of the centred log x, weighted by xᵏ."""
        largest = x.max(axis=1, keepdims=True)
        logs = np.log(x / largest)  # at most 0, so that no power overflows
        centred = logs - _mean(logs)

        def equation(shape: Floats) -> tuple[Floats, Floats]:
            weights = np.exp(shape * logs)
            weights /= _mean(weights)
            m = _mean(weights * centred)
            return np.log(shape * m), 1 + shape * _mean(weights * (centred - m) ** 2) / m

        # The start matches the variance of log x, which is π²/(6k²).
        shape = _newton(equation, np.pi / np.sqrt(6 * _mean(centred**2)))
        return shape, largest * _mean(np.exp(shape * logs)) ** (1 / shape)

    def covariance(self, x: Floats, shape: float, scale: float) -> Floats:
        z = shape * np.log(x / scale)
        cross = -np.sum(z * np.exp(z))
        information = np.array([[len(x) + np.sum(z**2 * np.exp(z)), cross], [cross, len(x)]])
        units = [shape, scale / shape]  # inverted without them, it is accurate at any scale
        return np.linalg.inv(information) * np.outer(units, units)


FAMILIES: dict[str, Family] = {
    family.name: family for family in (Gamma(), Normal(), Exponential(), Lognormal(), Weibull())
}


def as_family(family: str | Family) -> Family:
    """Return the family of that name."""
    return family if isinstance(family, Family) else FAMILIES[as_option(family, "family", FAMILIES)]
