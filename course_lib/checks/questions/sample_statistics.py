"""Sheet 01: sample statistics."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

from ...methods.arguments import Floats
from .. import Case, Choice, Function, Mistake, Number, Proof


def _summary(
    p: SimpleNamespace, ddof: int = 1, power: float = 1, root: float = 0.5
) -> tuple[float, float, float]:
    sd = np.std(p.repair_hours, ddof=ddof)
    return np.mean(p.repair_hours), sd**power, sd**power / len(p.repair_hours) ** root


def _fahrenheit(p: SimpleNamespace, **slips: float) -> tuple[float, ...]:
    right = {
        "mean": 1.8 * p.mean_celsius + 32,
        "sd": 1.8 * p.sd_celsius,
        "score": (p.hottest_celsius - p.mean_celsius) / p.sd_celsius,
    }
    return tuple({**right, **slips}.values())


def _variance(n: int, total: float, total_of_squares: float, ddof: int = 1) -> float:
    return (total_of_squares - total**2 / n) / (n - ddof)


def _sum_cases(rng: Generator) -> Iterator[Case]:
    for values in (rng.uniform(2, 20, 6), rng.uniform(1, 2, 2) + [0, 3], rng.normal(-4, 3, 200)):
        sums = float(values.sum()), float(values @ values)
        yield Case(f"the sums of {len(values)} values", len(values), *sums)


def _distances(p: SimpleNamespace, first: float, second: float) -> tuple[float, float]:
    """The two distances, if the squared gap is scaled as given under each divisor."""
    n, gap = p.bottles, p.label_ml - p.mean_ml
    s_squared = p.sd_ml**2 * (n - 1) / n
    return np.sqrt(first * gap**2 + s_squared), np.sqrt(second * gap**2 + p.sd_ml**2)


def _depot(p: SimpleNamespace, centre: float) -> tuple[float, float]:
    return float(centre), np.mean(np.abs(np.array(p.houses) - centre))


def _vary_houses(rng: Generator) -> dict[str, Any]:
    near = rng.choice(np.arange(1, 20), 6, replace=False)
    return {"houses": rng.permutation([*near, rng.integers(40, 80)])}


def _late(waits: Floats, limit: float, ddof: int = 1, root: float = 0.5) -> tuple[float, float]:
    late = waits > limit
    return late.mean(), late.std(ddof=ddof) / len(waits) ** root


def _late_cases(rng: Generator) -> Iterator[Case]:
    for n, limit in [(40, 5.0), (12, 3.0), (500, 12.0)]:
        waits = rng.permutation([0.5, limit + 1.5, *rng.exponential(5, n - 2)])
        yield Case(f"{n} waits and a limit of {limit:g}", waits, limit)
    waits = rng.permutation([1.0, 2, 4, 4, 4, 6, 9, 11])
    yield Case("8 waits, of which three equal the limit", waits, 4.0)


def _bias_and_mse(
    studies: Floats, divisor: float, variance: float, axis: int | None = 1
) -> tuple[float, float]:
    squares = (studies - studies.mean(axis=axis, keepdims=True)) ** 2
    errors = squares.sum(axis=1) / divisor - variance
    return errors.mean(), np.mean(errors**2)


def _bias_and_variance(studies: Floats, divisor: float, variance: float) -> tuple[float, float]:
    bias, mse = _bias_and_mse(studies, divisor, variance)
    return bias, mse - bias**2


def _divisor_cases(rng: Generator) -> Iterator[Case]:
    yield Case("300 studies of 5 runs, with divisor 6", rng.normal(3, 2, (300, 5)), 6, 4.0)
    yield Case("200 studies of 2 runs, with divisor 2", rng.uniform(0, 6, (200, 2)), 2, 3.0)
    yield Case("100 studies of 9 runs, with divisor 4", rng.normal(0, 3, (100, 9)), 4, 9.0)


def _extremes(p: SimpleNamespace, **slips: float) -> tuple[float, ...]:
    n, at_floor = p.marks, p.marks // 2
    right = {
        "least_mean": float(p.floor),
        "greatest_mean": float(p.ceiling),
        "least_s": 0.0,
        "greatest_s": (p.ceiling - p.floor) * np.sqrt(at_floor * (n - at_floor)) / n,
    }
    return tuple({**right, **slips}.values())


EXERCISES = [
    Number(
        id="mean-sd-and-error",
        title="Three numbers from a study",
        given={"repair_hours": [12, 7, 15, 9, 21, 10]},
        vary=lambda rng: {"repair_hours": rng.integers(4, 25, size=rng.integers(5, 8))},
        parts=("mean", "sd", "std_error"),
        truth=_summary,
        lesson="The sd describes one run. The standard error describes the mean.",
        hints=[
            "Add up the squared distances from the mean, divide by n − 1, and take the root.",
            "`np.std(repair_hours, ddof=1)` is S. The standard error is smaller by a factor √n.",
        ],
        mistakes=[
            Mistake(
                "divisor n",
                "Your sd divides by n. `np.std` does that unless you give it `ddof`.",
                partial(_summary, ddof=0),
            ),
            Mistake(
                "variance for sd",
                "You have the variance, in hours squared, where the sd should be.",
                partial(_summary, power=2),
            ),
            Mistake(
                "divided by n",
                "You divided S by n. The *variance* of the mean is S²/n, and the standard error "
                "is its square root.",
                partial(_summary, root=1),
            ),
            Mistake(
                "sd for standard error",
                "The mean of several runs varies less than one run does. By what factor?",
                partial(_summary, root=0),
            ),
        ],
    ),
    Number(
        id="change-of-unit",
        title="For readers in Fahrenheit",
        given={"mean_celsius": 21.5, "sd_celsius": 3.2, "hottest_celsius": 29.1},
        vary=lambda rng: {
            "mean_celsius": rng.integers(170, 240) / 10,
            "sd_celsius": rng.integers(22, 45) / 10,
            "hottest_celsius": rng.integers(280, 330) / 10,
        },
        parts=("mean", "sd", "score"),
        truth=_fahrenheit,
        lesson="A shift moves only the mean, and a standardised value has no unit at all.",
        hints=[
            "Adding 32 to every value moves them all together. Does that spread them out?",
            "Standardising subtracts the mean and divides by the sd. Use one unit for all three.",
        ],
        mistakes=[
            Mistake(
                "shifted the sd",
                "You added 32 to the sd. Do the distances between the values change with a shift?",
                lambda p: _fahrenheit(p, sd=1.8 * p.sd_celsius + 32),
            ),
            Mistake(
                "squared the factor",
                "The square of 1.8 multiplies the variance. What multiplies the sd?",
                lambda p: _fahrenheit(p, sd=1.8**2 * p.sd_celsius),
            ),
            Mistake(
                "sd unchanged",
                "The sd has the unit of the data, so it cannot stay as it was.",
                lambda p: _fahrenheit(p, sd=p.sd_celsius),
            ),
            Mistake(
                "mixed units",
                "Your score divides a distance in °C by an sd in °F.",
                lambda p: _fahrenheit(p, score=_fahrenheit(p)[2] / 1.8),
            ),
            Mistake(
                "sd left in °C",
                "Your score divides a distance in °F by an sd in °C.",
                lambda p: _fahrenheit(p, score=_fahrenheit(p)[2] * 1.8),
            ),
            Mistake(
                "not standardised",
                "That is the highest value in °F. How many sds is it above the mean?",
                lambda p: _fahrenheit(p, score=1.8 * p.hottest_celsius + 32),
            ),
        ],
    ),
    Choice(
        id="what-more-runs-do",
        title="What more runs do",
        truth="be",
        options={
            "a": "S estimates σ, the spread of one run. With more runs S varies less, but it does "
            "not get smaller.",
            "b": "The standard error is σ/√n, and √4 = 2.",
            "c": "The mean is unbiased for every n, so there is no bias to remove.",
            "d": "S² is unbiased, but the mean of a square root is not the square root of the "
            "mean. On average S is a little too low.",
            "e": "The mean square error is σ²/n.",
        },
        hints=[
            "Which of these quantities describe one run, and which the mean of n runs?",
            "Recall the explorer of the two divisors, with the standard deviation chosen.",
        ],
    ),
    Proof(
        id="sum-of-squares-proof",
        title="One identity, two proofs",
        hints=[
            "Expand (xᵢ − x̄)², and sum term by term. What is Σxᵢ in terms of x̄?",
            "For the second proof, write E[Y], E[Y²] and Var(Y) as sums with weights 1/n.",
        ],
    ),
    Function(
        id="variance-from-sums",
        title="The data are gone",
        arguments=("n", "total", "total_of_squares"),
        cases=_sum_cases,
        truth=_variance,
        lesson="Your numbers agree with the identity. Lesson 02 shows when rounding error makes "
        "it fail.",
        hints=[
            "The mean is `total / n`. The identity then gives the sum of squared deviations.",
            "Subtract n times the squared mean from `total_of_squares`, and divide as S² does.",
        ],
        mistakes=[
            Mistake("divisor n", "That is s². S² has another divisor.", partial(_variance, ddof=0)),
            Mistake(
                "n left out",
                "You subtract the squared mean once. The identity subtracts it n times.",
                lambda n, total, squares: (squares - (total / n) ** 2) / (n - 1),
            ),
            Mistake(
                "total for mean",
                "You subtract the square of the total. The identity squares the *mean*.",
                lambda n, total, squares: (squares - total**2) / (n - 1),
            ),
            Mistake(
                "divided one term",
                "Subtract n times the squared mean first. Then divide the *whole* difference by n "
                "− 1.",
                lambda n, total, squares: squares / (n - 1) - (total / n) ** 2,
            ),
            Mistake(
                "sd for variance",
                "That is S. The task asks for the variance.",
                lambda n, total, squares: _variance(n, total, squares) ** 0.5,
            ),
        ],
    ),
    Proof(
        id="rms-theorem-proof",
        title="The rms theorem without calculus",
        hints=[
            "Write xᵢ − x as (xᵢ − x̄) + (x̄ − x), and expand the square.",
            "The deviations xᵢ − x̄ add up to zero, which removes the middle term.",
        ],
    ),
    Number(
        id="distance-from-label",
        title="How far from the label?",
        given={"bottles": 6, "mean_ml": 497.0, "sd_ml": 4.0, "label_ml": 500},
        vary=lambda rng: {
            "bottles": rng.integers(5, 9),
            "mean_ml": rng.integers(4940, 4975) / 10,
            "sd_ml": rng.integers(30, 60) / 10,
        },
        parts=("with_n", "with_n_less_1"),
        truth=lambda p: _distances(p, 1, p.bottles / (p.bottles - 1)),
        lesson="The mean and the sd determine the rms distance from *every* point.",
        hints=[
            "Use d²(x) = (x − x̄)² + s². You were given S, so find s² first.",
            "s² is S² times (n − 1)/n. Both distances have the same sum of squares, n·d²(x).",
        ],
        mistakes=[
            Mistake(
                "S for s",
                "You added S² to the squared distance between the mean and the label. That mixes "
                "the two divisors.",
                lambda p: [_distances(p, 1, 1)[1]] * 2,
            ),
            Mistake(
                "no root",
                "That is a mean *square* distance, in ml². One more step is needed.",
                lambda p: np.square(_distances(p, 1, p.bottles / (p.bottles - 1))),
            ),
            Mistake(
                "added the distances",
                "You added the two distances. Add their squares, as in Pythagoras' theorem.",
                lambda p: np.array(_distances(p, 0, 0)) + abs(p.label_ml - p.mean_ml),
            ),
            Mistake(
                "gap left out",
                "That is the distance from the bottles' own mean. The label is somewhere else.",
                lambda p: _distances(p, 0, 0),
            ),
        ],
    ),
    Number(
        id="least-absolute-distance",
        title="Where to put the depot",
        given={"houses": [9, 2, 47, 4, 14, 1, 7]},
        vary=_vary_houses,
        parts=("position", "distance"),
        truth=lambda p: _depot(p, np.median(p.houses)),
        lesson="The best point is the median. If the farthest house moves further away, the "
        "median does not change.",
        hints=[
            "Try many positions, and see where the mean distance is smallest.",
            "Move the depot a little to the right. Each house on its left gets that much farther, "
            "and each on its right that much nearer. When does the total distance stop falling?",
        ],
        mistakes=[
            Mistake(
                "the mean",
                "The mean is best for *squared* distances. Move your point towards the side with "
                "more houses. Does the sum of the distances fall?",
                lambda p: _depot(p, np.mean(p.houses)),
            ),
            Mistake(
                "the midrange",
                "The point halfway between the ends minimises the *longest* distance, not the "
                "mean distance.",
                lambda p: _depot(p, (min(p.houses) + max(p.houses)) / 2),
            ),
            Mistake(
                "total distance",
                "That is the total distance. Give the mean.",
                lambda p: np.multiply(_depot(p, np.median(p.houses)), [1, len(p.houses)]),
            ),
        ],
    ),
    Function(
        id="debug-late-share",
        title="Minutes or hours?",
        arguments=("waits", "limit"),
        parts=("share", "std_error"),
        cases=_late_cases,
        truth=_late,
        also=[partial(_late, ddof=0)],
        lesson="A share is the mean of 0s and 1s, so its standard error comes from their spread.",
        hints=[
            "The share is a mean. Of which values? Does the function use the sd of those values?",
            "Compare the last step with the formula for a standard error.",
        ],
        mistakes=[
            Mistake(
                "both faults left",
                "That is what the flawed function returns. Check the numerator and the "
                "denominator of its standard error.",
                lambda waits, limit: (np.mean(waits > limit), waits.std(ddof=1) / len(waits)),
            ),
            Mistake(
                "sd of the waits",
                "One fault is fixed. But this standard error is in minutes, and a share has no "
                "unit.",
                lambda waits, limit: (
                    np.mean(waits > limit),
                    waits.std(ddof=1) / len(waits) ** 0.5,
                ),
            ),
            Mistake(
                "divided by n",
                "You have the right spread now. But how fast does a standard error fall with n?",
                partial(_late, root=1),
            ),
            Mistake(
                "sd for standard error",
                "That is the spread of one patient's 0 or 1. The share is a mean of many.",
                partial(_late, root=0),
            ),
            Mistake(
                "divided by n, with s",
                "The spread √(p̂(1 − p̂)) is right. But should you divide it by n?",
                partial(_late, ddof=0, root=1),
            ),
            Mistake(
                "counted the limit",
                "A wait that equals the limit is not over it. That was not one of the faults.",
                lambda waits, limit: _late(waits, limit - 1e-12),
            ),
        ],
    ),
    Function(
        id="best-divisor",
        title="Is unbiased best?",
        arguments=("studies", "divisor", "variance"),
        parts=("bias", "mse"),
        cases=_divisor_cases,
        truth=_bias_and_mse,
        points=2,
        lesson="You can now measure the bias and the error of any estimator, if you know the true "
        "value.",
        hints=[
            "Make one estimate from each row, and subtract `variance` from it to get its error.",
            "The bias is the mean of the errors. The mean square error is the mean of their "
            "squares.",
        ],
        mistakes=[
            Mistake(
                "variance for mse",
                "That is the estimates' spread about their own mean. Errors are measured from the "
                "truth.",
                _bias_and_variance,
            ),
            Mistake(
                "sign of the bias",
                "An estimator that comes out too low has a negative bias.",
                lambda *given: np.multiply(_bias_and_mse(*given), [-1, 1]),
            ),
            Mistake(
                "squared the mean error",
                "Square each error *before* you average, or positive and negative errors cancel.",
                lambda *given: _bias_and_mse(*given)[0] ** np.array([1, 2]),
            ),
            Mistake(
                "one mean for all",
                "You used the mean of all the studies together. Use each study's own mean.",
                partial(_bias_and_mse, axis=None),
            ),
        ],
    ),
    Number(
        id="extremes-of-mean-and-sd",
        title="The largest possible sd",
        given={"marks": 5, "floor": 20, "ceiling": 80},
        vary=lambda rng: {
            "marks": rng.choice([3, 5, 7]),
            "floor": rng.integers(5, 40),
            "ceiling": rng.integers(60, 100),
        },
        parts=("least_mean", "greatest_mean", "least_s", "greatest_s"),
        truth=_extremes,
        points=2,
        lesson="However many values there are, s never exceeds half their range.",
        hints=[
            "For the greatest s, would you leave any mark strictly between the two ends?",
            "Marks at the two ends are 0s and 1s in another unit, so s is the range times "
            "√(p̂(1 − p̂)). How near ½ can p̂ get with this many marks?",
        ],
        mistakes=[
            Mistake(
                "half the range",
                "That takes exactly half of the marks at each end. Is that possible with an odd "
                "number of marks?",
                lambda p: _extremes(p, greatest_s=(p.ceiling - p.floor) / 2),
            ),
            Mistake(
                "divisor n − 1",
                "That is the greatest S. The task asks for s, with divisor n.",
                lambda p: _extremes(p, greatest_s=_extremes(p)[3] / np.sqrt(1 - 1 / p.marks)),
            ),
            Mistake(
                "one in the middle",
                "You left one mark in the middle. Try moving it to an end.",
                lambda p: _extremes(
                    p, greatest_s=(p.ceiling - p.floor) / 2 * np.sqrt(1 - 1 / p.marks)
                ),
            ),
            Mistake(
                "the whole range",
                "Distances are measured from the mean. Can all the marks be that far from it?",
                lambda p: _extremes(p, greatest_s=float(p.ceiling - p.floor)),
            ),
        ],
    ),
]
