"""Bootstrap tests of whether independent samples come from the same system.

If they do, the labels mean nothing, so every sample can be drawn afresh from the pooled data.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, Seed, as_count, as_option, as_sample
from ..interval import with_warnings
from ..resampling.statistic import takes_axis

ALTERNATIVES = ("two-sided", "greater", "less")
VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """A statistic, beside the values that it takes when the systems do not differ."""

    statistic: float
    replicates: Floats
    hits: int
    warnings: tuple[str, ...] = ()

    @property
    def resamples(self) -> int:
        return len(self.replicates)

    @property
    def p_value(self) -> float:
        """Under the null the data are one more draw, and they count as a hit: p is never 0."""
        return (1 + self.hits) / (1 + self.resamples)

    def __repr__(self) -> str:
        sentence = (
            f"p = {self.p_value:.2g}: {self.hits:,} of {self.resamples:,} resamples from the "
            f"pooled data were at least as extreme as the statistic, {self.statistic:.4g}."
        )
        return with_warnings(sentence, self.warnings)


def difference_in_means(x: Floats, y: Floats, axis: int = -1) -> Floats:
    """The textbook's statistic for two samples.

    >>> float(difference_in_means([4, 6], [1, 3]))
    3.0
    """
    return np.mean(x, axis) - np.mean(y, axis)


def welch_t(x: Floats, y: Floats, axis: int = -1) -> Floats:
    """The difference in means, counted in its own standard errors.

    >>> round(float(welch_t([4, 6], [1, 3])), 3)
    2.121
    """
    means, variances = _means_and_their_variances((x, y), axis)
    return (means[0] - means[1]) / np.sqrt(variances[0] + variances[1])


def spread_of_means(*samples: Floats, axis: int = -1) -> Floats:
    """The textbook's statistic for many samples: Σ nᵢ (meanᵢ − grand mean)².

    >>> float(spread_of_means([4, 6], [1, 3]))
    9.0
    """
    grand_mean = np.concatenate(samples, axis).mean(axis)
    squares = [np.shape(x)[axis] * (np.mean(x, axis) - grand_mean) ** 2 for x in samples]
    return np.sum(squares, axis=0)


def studentised_spread(*samples: Floats, axis: int = -1) -> Floats:
    """The spread of the means, over the spread that noise alone would give them.

    This is Brown and Forsythe's statistic; with equal sizes it is the F of an analysis of variance.
    Weighting each mean by its own 1/S² would trust variances that five runs cannot pin down.

    >>> round(float(studentised_spread([4, 6], [1, 3])), 3)
    4.5
    """
    means, variances = _means_and_their_variances(samples, axis)
    sizes = np.array([np.shape(x)[axis] for x in samples])
    grand_mean = np.average(means, axis=0, weights=sizes)
    spread = np.tensordot(sizes, (means - grand_mean) ** 2, axes=1)
    return spread / np.tensordot(sizes * (1 - sizes / sizes.sum()), variances, axes=1)


def two_sample_test(
    x: ArrayLike,
    y: ArrayLike,
    statistic: Callable[..., Any] = welch_t,
    *,
    alternative: str = "two-sided",
    resamples: int = 9999,
    rng: Seed = None,
) -> Comparison:
    """Test whether two independent samples differ, as measured by `statistic(x, y)`.

    The null is that both have one distribution. The default statistic also serves as a test of
    the means alone. `difference_in_means` does not: when the smaller sample has the larger
    variance, it finds differences that are not there. A statistic that takes `axis` is vectorised.

    "two-sided" measures distance from the statistic's value for two identical samples, which is 0
    for a difference and 1 for a ratio. "greater" and "less" count one tail.

    >>> two_sample_test([12, 15, 14, 16, 13], [9, 8, 11, 10, 7], rng=1).p_value < 0.01
    True
    """
    samples = [as_sample(x, "x"), as_sample(y, "y")]
    alternative = as_option(alternative, "alternative", ALTERNATIVES)
    observed, replicates = _under_the_null(samples, statistic, resamples, rng)
    if alternative == "two-sided":
        pooled = np.concatenate(samples)
        centre = _observe(statistic, [pooled, pooled])
        hits = _count_at_least(np.abs(replicates - centre), abs(observed - centre))
    else:
        sign = 1 if alternative == "greater" else -1
        hits = _count_at_least(sign * replicates, sign * observed)
    return Comparison(observed, replicates, hits, _doubts(samples))


def many_sample_test(
    samples: Any,
    statistic: Callable[..., Any] = studentised_spread,
    *,
    resamples: int = 9999,
    rng: Seed = None,
) -> Comparison:
    """Test whether any of several independent samples differs from the others.

    `samples` is a dict, a DataFrame with a column a system, or a list with a row a system.
    Large values of `statistic(*samples)` speak against the null. `spread_of_means` is the
    textbook's choice, and it fails when both sizes and variances differ. Even the default rejects
    a little too often when variances differ. Runs on common random numbers are not independent:
    give those to `simultaneous_intervals(..., paired=True)`.

    >>> runs = {"a": [5, 7, 6, 8], "b": [6, 5, 8, 7], "c": [7, 6, 9, 5]}
    >>> many_sample_test(runs, rng=1).p_value > 0.5
    True
    """
    groups = list(as_systems(samples).values())
    observed, replicates = _under_the_null(groups, statistic, resamples, rng)
    return Comparison(observed, replicates, _count_at_least(replicates, observed), _doubts(groups))


def as_systems(samples: Any) -> dict[Hashable, Floats]:
    """Return each system's runs under its name; the rows of a list are named 0, 1, 2, ..."""
    named = isinstance(samples, Mapping) or hasattr(samples, "columns")
    pairs = list(samples.items() if named else enumerate(samples))
    systems = {name: as_sample(runs, f"sample {name!r}") for name, runs in pairs}
    if len(systems) < len(pairs):
        raise ValueError("two samples have the same name")
    if len(systems) < 2:
        raise ValueError(f"a comparison needs at least 2 samples, not {len(systems)}")
    return systems


def _under_the_null(
    samples: list[Floats], statistic: Callable[..., Any], resamples: int, rng: Seed
) -> tuple[float, Floats]:
    """The statistic of the data, and of samples of the same sizes drawn from the pool."""
    resamples = as_count(resamples, "resamples")
    observed = _observe(statistic, samples)
    generator = np.random.default_rng(rng)
    pooled = np.concatenate(samples)
    cuts = np.cumsum([len(sample) for sample in samples])[:-1]
    block = max(1, VALUES_AT_ONCE // len(pooled))
    blocks = []
    for done in range(0, resamples, block):
        drawn = generator.choice(pooled, (min(block, resamples - done), len(pooled)))
        blocks.append(_evaluate(statistic, np.split(drawn, cuts, axis=1)))
    replicates = np.concatenate(blocks)
    # A statistic that forgets `axis` in one of its sums mixes the resamples without a sign.
    alone, together = _evaluate(statistic, np.split(drawn[:1], cuts, axis=1))[0], blocks[-1][0]
    slack = 1e-9 * np.abs(replicates[np.isfinite(replicates)]).max(initial=0)
    if not np.isclose(alone, together, atol=slack, equal_nan=True):
        raise ValueError("the statistic takes `axis`, so it must pass it to every sum and mean")
    if undefined := np.isnan(replicates).sum():
        raise ValueError(
            f"the statistic is NaN for {undefined:,} of {resamples:,} resamples; it must be "
            "defined for a sample with repeated values too"
        )
    return observed, replicates


def _evaluate(statistic: Callable[..., Any], samples: list[Floats]) -> Floats:
    """The statistic of each row of the samples."""
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of the samples, not {statistic!r}")
    with np.errstate(divide="ignore", invalid="ignore"):
        if takes_axis(statistic):
            values = np.asarray(statistic(*samples, axis=-1), dtype=float)
        else:
            values = np.array([statistic(*rows) for rows in zip(*samples)], dtype=float)
    if values.shape != (len(samples[0]),):
        raise ValueError("the statistic must return one number")
    return values


def _observe(statistic: Callable[..., Any], samples: list[Floats]) -> float:
    # Copies, since a statistic may sort its arguments in place.
    value = float(_evaluate(statistic, [np.array([sample]) for sample in samples])[0])
    if not np.isfinite(value):
        raise ValueError(f"the statistic of the data is {value}; it must be a finite number")
    return value


def _count_at_least(replicates: Floats, observed: float) -> int:
    # A tie is a hit, even when rounding has put it a hair below.
    size = max(abs(observed), float(np.quantile(np.abs(replicates), 0.5, method="lower")))
    return int(np.count_nonzero(replicates >= observed - 1e-9 * size))


def _means_and_their_variances(samples: tuple[Floats, ...], axis: int) -> tuple[Floats, Floats]:
    """Each sample's mean and S²/n, on a scale where the pooled values run from 0 to 1."""
    pooled = np.concatenate(samples, axis)
    low, span = pooled.min(axis, keepdims=True), np.ptp(pooled, axis, keepdims=True)
    scaled = [(x - low) / np.where(span > 0, span, 1) for x in samples]
    means = np.array([x.mean(axis) for x in scaled])
    variances = np.array([x.var(axis, ddof=1) / x.shape[axis] for x in scaled])
    # A resample can be constant. The floor makes its statistic huge, or 0, in place of NaN.
    return means, np.maximum(variances, 1e-20)


def _doubts(samples: list[Floats]) -> tuple[str, ...]:
    if any(np.ptp(sample) == 0 for sample in samples):
        return ("A sample's values are all equal, so its runs say nothing about its spread.",)
    if (fewest := min(map(len, samples))) < 10:
        return (
            f"With only {fewest} runs of a system, p may be too small if the systems differ in "
            "spread or shape. Make more runs before you rely on a p-value near the limit.",
        )
    return ()
