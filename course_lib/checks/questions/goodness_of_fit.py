"""Sheet 11: goodness of fit."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.inputs.families import FAMILIES
from ...methods.inputs.goodness_of_fit import anderson_darling, cramer_von_mises, kolmogorov_smirnov
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction
from ..repairs import LOCATION_FITTED

Cdf = Callable[[Any], Floats]


def _hits(p: SimpleNamespace) -> int:
    return int(np.sum(np.array(p.resampled) >= p.observed))


def _other_resamples(rng: Generator) -> dict[str, Any]:
    observed = rng.integers(20, 31)
    values = np.r_[observed, observed, rng.integers(5, 36, rng.choice([12, 17, 22]))]
    return {"observed": observed * 2 / 5, "resampled": rng.permutation(values) * 2 / 5}


def _pearson(p: SimpleNamespace, lost: int = 3, by_observed: bool = False) -> Floats:
    counts = np.array(p.cell_counts)
    statistic = np.sum((counts - counts.mean()) ** 2 / (counts if by_observed else counts.mean()))
    return np.array([statistic, special.chdtrc(len(counts) - lost, statistic)])


def _model_cases(rng: Generator) -> Iterator[Case]:
    """Unsorted data, each with a CDF that takes one number, a list or an array."""

    def case(label: str, u: Floats, family: str, *parameters: float) -> Case:
        def cdf(x: Any) -> Floats:
            return FAMILIES[family].cdf(np.asarray(x, dtype=float), *parameters)

        # No value lies so far out that honest ways of taking ln(1 − u) could differ.
        x = np.sort(FAMILIES[family].quantile(0.001 + 0.998 * u, *parameters))
        # The two ends go in the middle, so that the data are never in order, up or down.
        data = np.insert(rng.permutation(x[1:-1]), 1, [x[-1], x[0]])
        return Case(label, data, cdf)

    yield case("47 times and a gamma CDF", rng.random(47), "gamma", 9, 0.65)
    yield case("30 values, some negative, and a normal CDF", rng.random(30), "normal", -1, 2)
    yield case("20 values that are too small", 0.6 * rng.random(20), "exponential", 3)
    yield case("20 values that are too large", 1 - 0.6 * rng.random(20), "weibull", 2, 5)
    yield case("12 values with ties", np.repeat(rng.random(5), [1, 3, 2, 5, 1]), "normal", 10, 3)
    yield case("just four values", rng.random(4), "exponential", 0.5)
    yield case("1,000 values", rng.random(1000), "lognormal", 0, 1)


def _on_sorted(formula: Callable[[Floats, Any, int], Any]) -> Callable[[Floats, Cdf], Any]:
    """An answer f(data, cdf), from a formula in the sorted u, their ranks i = 1, …, n, and n."""
    return lambda data, cdf: formula(cdf(np.sort(data)), np.arange(1, len(data) + 1), len(data))


def _a_squared(u: Floats) -> Floats:
    return anderson_darling(u, 1 - u)


def _logs(u: Floats) -> Floats:
    return np.log(u) + np.log(1 - u[::-1])


def _fitted_normal(x: Floats, ddof: int = 0, power: int = 1) -> Floats:
    """Each row's values, in the order given, through the CDF of its own fitted normal."""
    spread = x.std(axis=-1, ddof=ddof, keepdims=True) ** power
    return special.ndtr((x - x.mean(axis=-1, keepdims=True)) / spread)


def _two_models(
    p: SimpleNamespace,
    statistic: Callable[[Floats], Floats] = _a_squared,
    ddof: int = 0,
    power: int = 1,
    moments: bool = False,
    order: Callable[[Any], Floats] = np.sort,
) -> tuple[Floats, Floats]:
    x, gamma = order(p.lane_times), FAMILIES["gamma"]
    fitted = (x.mean() ** 2 / x.var(), x.var() / x.mean()) if moments else gamma.fit(x[None])[0]
    return statistic(gamma.cdf(x, *fitted)), statistic(_fitted_normal(x, ddof, power))


def _with_location_fitted(p: SimpleNamespace) -> tuple[Floats, Floats]:
    with warnings.catch_warnings(action="ignore"):
        u = scipy.stats.gamma.cdf(np.sort(p.lane_times), *scipy.stats.gamma.fit(p.lane_times))
        return _a_squared(u), _two_models(p)[1]


def _null_draw(
    n: int, mean: float, sd: float, rng: Generator, size: int = 1, ddof: int = 0, power: int = 1
) -> Floats:
    return cramer_von_mises(_fitted_normal(np.sort(rng.normal(mean, sd, (size, n))), ddof, power))


def _either_divisor(formula: Callable[[Floats, Any, int], Any]) -> Callable[..., list[float]]:
    """A null draw from a formula in u, i and n, with divisor n and with divisor n − 1."""

    def answer(n: int, mean: float, sd: float, rng: Generator) -> list[float]:
        x = np.sort(rng.normal(mean, sd, n))
        return [formula(_fitted_normal(x, ddof), np.arange(1, n + 1), n) for ddof in (1, 0)]

    return answer


def _wrong_constant(n: int, mean: float, sd: float, rng: Generator) -> Floats:
    right = _either_divisor(lambda u, i, n: cramer_von_mises(u))(n, mean, sd, rng)
    constants = 1 / np.array([2 * n, 11 * n, 13 * n, 12, 12 * n**2, 12 * (n - 1)])
    return np.add.outer(right, constants - 1 / (12 * n))


def _one_parameter_fitted(n: int, mean: float, sd: float, rng: Generator) -> list[Floats]:
    x = np.sort(rng.normal(mean, sd, n))
    normals = [(x.mean(), sd), (mean, x.std()), (mean, x.std(ddof=1))]
    return [cramer_von_mises(special.ndtr((x - centre) / spread)) for centre, spread in normals]


def _fitted_exponential(x: Floats, mean: float | None = None) -> Floats:
    return -np.expm1(-np.sort(x) / (mean or x.mean(axis=-1, keepdims=True)))


def _refitted_p(data: Floats, resamples: Floats, refit: bool = True, add: int = 1) -> float:
    null = kolmogorov_smirnov(_fitted_exponential(resamples, None if refit else data.mean()))
    hits = np.sum(null >= kolmogorov_smirnov(_fitted_exponential(data)))
    return float((add + hits) / (add + len(null)))


def _one_fit_for_all(data: Floats, resamples: Floats) -> float:
    null = kolmogorov_smirnov(_fitted_exponential(resamples, resamples.mean()))
    return (1 + np.sum(null >= kolmogorov_smirnov(_fitted_exponential(data)))) / (1 + len(null))


def _refit_cases(rng: Generator) -> Iterator[Case]:
    for label, shape, n, count in [
        ("30 gaps that are nearly exponential", 1.3, 30, 399),
        ("40 exponential gaps", 1, 40, 199),
        ("12 exponential gaps", 1, 12, 199),
        ("47 times that are far from exponential", 9, 47, 99),
    ]:
        data = rng.gamma(shape, 2, n)
        yield Case(label, data, rng.exponential(data.mean(), (count, n)))


def _power(
    studies: Floats,
    null_samples: Floats,
    level: float,
    null_mean: float | None = None,
    rejects: Callable[[Any, float], Any] = np.less_equal,
    sign: int = 1,
    add: int = 1,
) -> float:
    null = cramer_von_mises(_fitted_exponential(null_samples, null_mean))
    observed = cramer_von_mises(_fitted_exponential(studies))
    hits = np.sum(sign * null >= sign * observed[:, None], axis=1)
    return float(np.mean(rejects((add + hits) / (add + len(null)), level)))


def _power_by_quantile(studies: Floats, null_samples: Floats, level: float) -> float:
    critical = np.quantile(cramer_von_mises(_fitted_exponential(null_samples)), 1 - level)
    return float(np.mean(cramer_von_mises(_fitted_exponential(studies)) > critical))


def _power_cases(rng: Generator) -> Iterator[Case]:
    for label, shape, n, count, level in [
        ("300 studies of 20 gamma values", 2, 20, 99, 0.05),
        ("300 studies of 30 exponential values", 1, 30, 199, 0.1),
        ("300 studies of 25 gamma values, with only 19 null samples", 4, 25, 19, 0.05),
    ]:
        yield Case(label, rng.gamma(shape, 3, (300, n)), rng.exponential(1, (count, n)), level)
    # hits/B rejects the same studies as the right p whenever level × (B + 1) is whole, so here it
    # is not. The null statistics are evenly spread, so that some studies fall between each pair.
    pool = rng.exponential(1, (500, 15))
    spread = pool[np.argsort(cramer_von_mises(_fitted_exponential(pool)))[25::50]]
    label = "300 studies of 15 exponential values, with only 10 null samples"
    yield Case(label, rng.exponential(3, (300, 15)), rng.permutation(spread), 0.2)
    # Only at a high level does B + 2 in place of B + 1 reject one more of the ten.
    yield Case(f"{label} and a level of 0.67", rng.exponential(3, (300, 15)), spread, 0.67)


EXERCISES = [
    Number(
        id="p-value-from-resamples",
        title="A p-value by counting",
        given={
            "observed": 9.6,
            "resampled": [
                *[4.4, 9.6, 2.8, 6.0, 12.4, 5.2, 3.6, 7.2, 8.0, 4.8],
                *[10.8, 6.4, 2.0, 9.6, 5.6, 7.6, 3.2, 14.0, 6.8],
            ],
        },
        vary=_other_resamples,
        truth=lambda p: (1 + _hits(p)) / (1 + len(p.resampled)),
        lesson="The data count as one more sample from the model, so p can never be 0.",
        hints=[
            "A hit is a resample that fits at least as badly as the data. Does a tie count?",
            "Count the data themselves too, in both the numerator and the denominator.",
        ],
        mistakes=[
            Mistake(
                "hits over B",
                "That is the share of hits among the resamples alone. It could be 0.",
                lambda p: _hits(p) / len(p.resampled),
            ),
            Mistake(
                "ties left out",
                "A resample that ties with the data fits just as badly, so it is a hit.",
                lambda p: (1 + sum(t > p.observed for t in p.resampled)) / (1 + len(p.resampled)),
            ),
            Mistake(
                "1 added above only",
                "You counted the data among the hits, but not among the samples.",
                lambda p: (1 + _hits(p)) / len(p.resampled),
            ),
            Mistake(
                "1 added below only",
                "You counted the data among the samples, but not among the hits.",
                lambda p: _hits(p) / (1 + len(p.resampled)),
            ),
            Mistake(
                "lower tail",
                "You counted the resamples that fit *better*. A large statistic is a bad fit.",
                lambda p: (1 + sum(t <= p.observed for t in p.resampled)) / (1 + len(p.resampled)),
            ),
        ],
    ),
    Number(
        id="chi-square-cells",
        title="Counts in cells",
        given={"cell_counts": [6, 15, 13, 8, 11, 5, 8, 14]},
        vary=lambda rng: {"cell_counts": 3 + rng.multinomial(56, rng.dirichlet([12] * 8))},
        parts=("statistic", "p"),
        truth=_pearson,
        lesson="Each fitted parameter removes one degree of freedom.",
        hints=[
            "The cells are equally likely, so each expects the total over the number of cells.",
            "Start from one degree of freedom fewer than the cells, and count the gamma's "
            "parameters. `stats.chi2.sf(statistic, df)` is the upper tail.",
        ],
        mistakes=[
            Mistake(
                "fitting ignored",
                "Those degrees of freedom are for a curve fixed in advance. This one was fitted.",
                partial(_pearson, lost=1),
            ),
            Mistake(
                "one degree too many",
                "You have one degree of freedom too many. The fixed total uses one of them, and "
                "so does each parameter.",
                partial(_pearson, lost=2),
            ),
            Mistake(
                "divided by the observed counts",
                "Divide each squared difference by what the model expects, not by what was seen.",
                partial(_pearson, by_observed=True),
            ),
            Mistake(
                "lower tail",
                "That is the chance of a *smaller* statistic. A bad fit lies in the upper tail.",
                lambda p: [_pearson(p)[0], 1 - _pearson(p)[1]],
            ),
        ],
    ),
    Choice(
        id="reading-a-qq-plot",
        title="Read the plot",
        truth="c",
        options={
            "a": "A long right tail with a short left one puts *both* ends above the line.",
            "b": "Short tails would put the largest values below the line and the smallest above.",
            "c": "The largest values are larger than the normal expects, and the smallest smaller.",
            "d": "The sd was fitted. And with a wrong sd, the points would still lie on a "
            "straight line, with another slope.",
        },
        hints=[
            "Take the point furthest right. Is the value larger or smaller than the model expects?",
            "Now the point furthest left. Is it nearer to the middle than expected, or further?",
        ],
    ),
    Function(
        id="kolmogorov-smirnov",
        title="The largest gap",
        arguments=("data", "cdf"),
        cases=_model_cases,
        truth=_on_sorted(lambda u, i, n: kolmogorov_smirnov(u)),
        rtol=1e-4,
        atol=1e-4,
        lesson="The largest gap is always at a step, on one side of it or the other.",
        hints=[
            "Sort the data, and apply `cdf` to them.",
            "At the ith value the empirical CDF jumps from (i − 1)/n to i/n. Compare with both.",
        ],
        mistakes=[
            Mistake(
                "only after each step",
                "You look only at the top of each step. The gap may be largest just before one.",
                _on_sorted(lambda u, i, n: np.max(abs(i / n - u))),
            ),
            Mistake(
                "only before each step",
                "You look only at the bottom of each step. Does your i run from 0?",
                _on_sorted(lambda u, i, n: np.max(abs((i - 1) / n - u))),
            ),
            Mistake(
                "middle of each step",
                "You compare with the middle of each step, as a Q–Q plot does. D uses its ends.",
                _on_sorted(lambda u, i, n: np.max(abs((i - 0.5) / n - u))),
            ),
            Mistake(
                "one direction only",
                "You find only gaps where the empirical CDF is above the model's. It can be below.",
                _on_sorted(lambda u, i, n: np.max(i / n - u)),
            ),
            Mistake(
                "not sorted",
                "The data arrive in no order, and the formula is for sorted values.",
                lambda data, cdf: kolmogorov_smirnov(cdf(data)),
            ),
            Mistake(
                "ranks counted from 0",
                "Your steps are 1/n too low. The formula's i starts at 1, and Python's at 0.",
                _on_sorted(lambda u, i, n: np.max([(i - 1) / n - u, u - (i - 2) / n])),
            ),
            Mistake(
                "scaled by √n",
                "That is √n times D, which some tables use. Return D itself.",
                _on_sorted(lambda u, i, n: np.sqrt(n) * kolmogorov_smirnov(u)),
            ),
        ],
    ),
    Function(
        id="anderson-darling",
        title="The Anderson–Darling statistic",
        arguments=("data", "cdf"),
        cases=_model_cases,
        truth=_on_sorted(lambda u, i, n: _a_squared(u)),
        rtol=1e-4,
        atol=1e-4,
        lesson="A value far out in either tail makes a logarithm large, so A² is sensitive to the "
        "tails.",
        hints=[
            "Sort the data, and apply `cdf` to get u. The formula's i starts at 1.",
            "The ith term pairs the ith *smallest* u with the ith *largest*. `u[::-1]` is u "
            "backwards.",
        ],
        mistakes=[
            Mistake(
                "not sorted",
                "The data arrive in no order, and the formula is for sorted values.",
                lambda data, cdf: _a_squared(cdf(data)),
            ),
            Mistake(
                "sorted downwards",
                "Your values run from largest to smallest. The formula starts at the smallest.",
                _on_sorted(lambda u, i, n: _a_squared(u[::-1])),
            ),
            Mistake(
                "second term not reversed",
                "Both of your logarithms use the same u. Look at the subscript in the second.",
                _on_sorted(lambda u, i, n: -n - np.mean((2 * i - 1) * np.log(u * (1 - u)))),
            ),
            Mistake(
                "weights counted from 0",
                "Your first weight is −1. The formula's i starts at 1, and Python's at 0.",
                _on_sorted(lambda u, i, n: -n - np.mean((2 * i - 3) * _logs(u))),
            ),
            Mistake(
                "weights start at 3",
                "Your first weight is 3. If i starts at 1, what should it be?",
                _on_sorted(lambda u, i, n: -n - np.mean((2 * i + 1) * _logs(u))),
            ),
            Mistake(
                "reversed index off by one",
                "The second logarithm has an index that is off by one. The smallest u pairs with "
                "the largest, but `u[-0]` is `u[0]`.",
                _on_sorted(lambda u, i, n: anderson_darling(u, 1 - np.roll(u, -1))),
            ),
            Mistake(
                "last term left out",
                "Your sum has n − 1 terms. `range(1, n)` ends at n − 1.",
                _on_sorted(lambda u, i, n: -n - np.sum(((2 * i - 1) * _logs(u))[:-1]) / n),
            ),
            Mistake(
                "leading term left out",
                "That is too large by exactly n. Which term comes before the sum?",
                _on_sorted(lambda u, i, n: _a_squared(u) + n),
            ),
            Mistake(
                "sum not divided by n",
                "The sum has not been divided by n.",
                _on_sorted(lambda u, i, n: -n - np.sum((2 * i - 1) * _logs(u))),
            ),
            Mistake(
                "sum added",
                "A² cannot be negative. The logarithms are, so check the sign before the sum.",
                _on_sorted(lambda u, i, n: -n + np.mean((2 * i - 1) * _logs(u))),
            ),
            Mistake(
                "logarithms to base 10",
                "Use natural logarithms.",
                _on_sorted(lambda u, i, n: -n - np.mean((2 * i - 1) * _logs(u)) / np.log(10)),
            ),
            Mistake(
                "ties merged",
                "Equal values have been merged. Each observation keeps a term of its own.",
                lambda data, cdf: _a_squared(cdf(np.unique(data))),
            ),
            Mistake(
                "cdf ignored",
                "That is A² against a fitted normal, as `stats.anderson` gives. Use the `cdf` that "
                "is passed in.",
                lambda data, cdf: _a_squared(_fitted_normal(np.sort(data), ddof=1)),
            ),
            Mistake(
                "small-sample factor",
                "You have multiplied by a small-sample factor, which belongs to one printed table. "
                "Return A² itself.",
                _on_sorted(lambda u, i, n: _a_squared(u) * (1 + 0.75 / n + 2.25 / n**2)),
            ),
            Mistake(
                "square root taken",
                "The statistic is A² itself. Take no square root.",
                _on_sorted(lambda u, i, n: np.sqrt(_a_squared(u))),
            ),
            Mistake(
                "Cramér–von Mises",
                "That is W², which gives the tails no extra weight.",
                _on_sorted(lambda u, i, n: cramer_von_mises(u)),
            ),
            Mistake(
                "weight on one logarithm",
                "The weight 2i − 1 multiplies only your first logarithm. Put brackets around both.",
                _on_sorted(lambda u, i, n: -n - np.mean((2 * i - 1) * np.log(u) + np.log(1 - u))),
            ),
        ],
    ),
    Number(
        id="gamma-or-normal",
        title="Gamma or normal?",
        given={
            "lane_times": [
                *[5.3, 3.1, 9.8, 4.4, 6.1, 2.6, 4.9, 15.2, 3.8, 7.0],
                *[4.1, 5.7, 3.4, 11.9, 4.6, 6.6, 2.2, 8.3, 5.1, 3.9],
            ]
        },
        vary=lambda rng: {"lane_times": (1.5 + rng.gamma(2, 2.2, 20)).round(1)},
        parts=("gamma", "normal"),
        truth=_two_models,
        also=[partial(_two_models, ddof=1)],
        lesson="Each A² must be judged against its own family's refitted null distribution.",
        hints=[
            "Fit each family first. `cl.fit(lane_times, family).cdf` is the fitted CDF.",
            "Then compute A² from the sorted times, once with each CDF.",
        ],
        mistakes=[
            Mistake(
                "variance for sd",
                "Your normal is far too wide. Did you give it the variance in place of the sd?",
                partial(_two_models, power=2),
            ),
            Mistake(
                "method of moments",
                "Your gamma matches the mean and variance. Fit it by maximum likelihood.",
                partial(_two_models, moments=True),
            ),
            Mistake("location fitted", LOCATION_FITTED, _with_location_fitted, loosely=True),
            Mistake(
                "not sorted",
                "Those values come from unsorted data. Sort the times first.",
                partial(_two_models, order=np.array),
            ),
            Mistake(
                "Cramér–von Mises",
                "Those are values of W², not of A².",
                partial(_two_models, statistic=cramer_von_mises),
            ),
        ],
    ),
    Choice(
        id="meaning-of-p",
        title="What does p say?",
        truth="be",
        options={
            "a": "p is computed by *supposing* that the family is right. It cannot also be the "
            "probability of that.",
            "b": "This is the definition of the p-value.",
            "c": "With 40 values the test has little power. A wrong family often gets a large p.",
            "d": "Tables are for a curve fixed in advance. They expect larger gaps, so they give a "
            "*larger* p.",
            "e": "The power of the test grows with n, and real data never follow a family exactly.",
        },
        hints=[
            "What did the bootstrap assume in order to draw its resamples?",
            "Recall the p-value that the wrong lognormal got in the lesson, from 47 times and "
            "from 3,000.",
        ],
    ),
    Proof(
        id="one-normal-table-proof",
        title="One table for every normal",
        hints=[
            "Write each value as μ + σZ. What are the fitted mean and sd, in terms of the Z?",
            "All four statistics depend on the data only through the sorted u.",
        ],
    ),
    RandomFunction(
        id="refitted-null-draw",
        title="One draw from the null distribution",
        arguments=("n", "mean", "sd", "rng"),
        # Only in a very small sample is the term 1/(12n) large enough to be missed.
        setting=lambda rng: (int(rng.integers(5, 7)), rng.uniform(20, 50), rng.uniform(4, 9)),
        truth=_null_draw,
        also=[partial(_null_draw, ddof=1)],
        replays=[
            Mistake(
                "one parameter fitted",
                "It fits only one of the normal's two parameters. Take both the mean and the sd "
                "from the sample.",
                _one_parameter_fitted,
            ),
            Mistake(
                "ranks counted from 0",
                "Your first target, (2i − 1)/(2n), is negative. The formula's i starts at 1, and "
                "Python's at 0.",
                _either_divisor(lambda u, i, n: 1 / (12 * n) + np.sum((u - (i - 1.5) / n) ** 2)),
            ),
            Mistake(
                "top of each step",
                "You compare each u with i/n, the top of its step. W² uses the middle of the step.",
                _either_divisor(lambda u, i, n: 1 / (12 * n) + np.sum((u - i / n) ** 2)),
            ),
            Mistake(
                "D for W²",
                "That is the Kolmogorov–Smirnov statistic D. The task asks for W².",
                _either_divisor(lambda u, i, n: kolmogorov_smirnov(u)),
            ),
            Mistake(
                "constant left out",
                "It returns only the sum of squares. Which term comes before the sum?",
                lambda n, mean, sd, rng: _null_draw(n, mean, sd, rng, ddof=1) - 1 / (12 * n),
            ),
            Mistake(
                "wrong constant",
                "The sum of squares is right, but the term before it is not. Compare that term "
                "with the formula.",
                _wrong_constant,
            ),
        ],
        features=lambda statistics: {"statistics": statistics},
        lesson="Each check picks another mean and sd, and the distribution is the same, as you "
        "proved.",
        hints=[
            "After the draw, `mean` and `sd` are not needed again.",
            "Sort the sample, standardise it by its own mean and sd, and apply `stats.norm.cdf`.",
        ],
        mistakes=[
            Mistake(
                "no refit",
                "That is the distribution in the printed tables. Compare the sample with its own "
                "fitted normal, not with the normal that it was drawn from.",
                lambda n, mean, sd, rng: cramer_von_mises(np.sort(rng.random(n))),
            ),
            Mistake(
                "not sorted",
                "That is what unsorted values give. Put them in order first.",
                lambda n, mean, sd, rng: cramer_von_mises(_fitted_normal(rng.normal(size=n))),
            ),
            Mistake(
                "variance for sd",
                "Your fitted normal is far too wide. Is its sd really a variance?",
                partial(_null_draw, power=2),
            ),
            Mistake(
                "constant left out",
                "They are too small by about 1/(12n). Which term comes before the sum?",
                lambda n, mean, sd, rng: _null_draw(n, mean, sd, rng) - 1 / (12 * n),
            ),
            Mistake(
                "Anderson–Darling",
                "Those look like values of A², not of W².",
                lambda n, mean, sd, rng: _a_squared(_fitted_normal(np.sort(rng.normal(size=n)))),
            ),
        ],
    ),
    Function(
        id="debug-refit",
        title="A test that rarely rejects",
        arguments=("data", "resamples"),
        cases=_refit_cases,
        truth=_refitted_p,
        lesson="Each resample is now treated as the data were, and p is never 0.",
        hints=[
            "The data are measured against a curve fitted to them. What is each resample measured "
            "against?",
            "What does the flawed function return when there are no hits?",
        ],
        mistakes=[
            Mistake(
                "both faults left",
                "Both faults are still there. Look at which mean each resample uses, and at the "
                "last line.",
                partial(_refitted_p, refit=False, add=0),
            ),
            Mistake(
                "no refit",
                "The last line is fixed. But the resamples are still measured against the data's "
                "fit.",
                partial(_refitted_p, refit=False),
            ),
            Mistake(
                "one fit for all resamples",
                "You fit one mean to all the resamples together. Each resample needs its own fit.",
                _one_fit_for_all,
            ),
            Mistake(
                "hits over B",
                "The refitting is right. But your p is the share of hits among the resamples "
                "alone. The data count as a sample too.",
                partial(_refitted_p, add=0),
            ),
            Mistake(
                "1 added above only",
                "You counted the data among the hits, but not among the samples.",
                lambda data, rows: _refitted_p(data, rows) * (1 + len(rows)) / len(rows),
            ),
            Mistake(
                "lower tail",
                "You count the resamples that fit better than the data. A hit fits as badly or "
                "worse.",
                lambda data, rows: (len(rows) + 2) / (len(rows) + 1) - _refitted_p(data, rows),
            ),
        ],
    ),
    Function(
        id="power-of-a-test",
        title="Measure the power",
        arguments=("studies", "null_samples", "level"),
        cases=_power_cases,
        truth=_power,
        points=2,
        lesson="Give it exponential studies, and the same function measures the Type I error rate.",
        hints=[
            "Write a function for the W² of one sample against its own fitted exponential. Apply "
            "it to the null samples once, outside the loop over studies.",
            "For each study, count the null statistics that are at least as large, and make p.",
        ],
        mistakes=[
            Mistake(
                "null samples not refitted",
                "The null samples are measured against a mean of 1. Each needs a fit of its own.",
                partial(_power, null_mean=1),
            ),
            Mistake(
                "p below the level",
                "A p-value *equal* to the level rejects too. With 19 null samples it can go no "
                "lower than 0.05.",
                partial(_power, rejects=np.less),
            ),
            Mistake(
                "hits over B",
                "Your p is the share of hits among the null samples alone. The study counts as a "
                "sample too.",
                partial(_power, add=0),
            ),
            Mistake(
                "critical value interpolated",
                "`np.quantile` puts the critical value between two null statistics, which rejects "
                "a little too often. Compute each study's p from its hits.",
                _power_by_quantile,
            ),
            Mistake(
                "share not rejected",
                "That is the share of studies in which the model is not rejected.",
                partial(_power, rejects=np.greater),
            ),
            Mistake(
                "lower tail",
                "You count the null samples that fit better than the study. A hit fits as badly or "
                "worse.",
                partial(_power, sign=-1),
            ),
            Mistake(
                "count for share",
                "That is the number of studies that reject the model. Return their share.",
                lambda studies, *others: len(studies) * _power(studies, *others),
            ),
            Mistake(
                "level ignored",
                "It always tests at 0.05. Use the `level` that is passed in.",
                lambda studies, null_samples, level: _power(studies, null_samples, 0.05),
            ),
        ],
    ),
]
