"""Sheet 16: variance reduction."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator

from ...methods.arguments import Floats
from ...methods.means import critical_value
from .. import Case, Choice, Function, Mistake, Number, RandomFunction

Model = Callable[[Floats], Floats]
STRATA = 20


def _limits(
    values: Floats, confidence: float = 0.95, method: str = "t", ddof: int = 1, n: int = 0
) -> Floats:
    """The t interval. `n` replaces the number of values in the standard error."""
    error = values.std(ddof=ddof) / math.sqrt(n or values.size)
    return values.mean() + critical_value(confidence, method, values.size) * np.array(
        [-error, error]
    )


def _control_cases(rng: Generator) -> Iterator[Case]:
    for label, n, slope, mean in [("12 runs", 12, 3, 2.0), ("a falling relation", 30, -5, 0.5)]:
        control = rng.exponential(mean, n)
        yield Case(label, 20 + slope * control + rng.normal(size=n), control, mean)
    control = rng.normal(size=5)
    yield Case("a control with true mean 0", np.exp(control), control, 0.0)


def _slope(values: Floats, control: Floats) -> float:
    return float(np.cov(values, control)[0, 1] / np.var(control, ddof=1))


def _controlled(
    values: Floats,
    control: Floats,
    known_mean: float,
    slope: Callable[[Floats, Floats], float] = _slope,
    sign: int = 1,
) -> tuple[float, float]:
    b = slope(values, control)
    return values.mean() - sign * b * (control.mean() - known_mean), b


def _pair_cases(rng: Generator) -> Iterator[Case]:
    yield Case("the model np.exp, with 10 pairs", np.exp, rng.random(10))
    yield Case("the model np.sqrt, with 40 pairs", np.sqrt, rng.random(40))
    yield Case("the model np.cos, with 4 pairs", np.cos, rng.random(4))


def _pair_means(model: Model, u: Floats) -> Floats:
    return (model(u) + model(1 - u)) / 2


def _strata(p: SimpleNamespace, weights: Floats | None = None, power: int = 2) -> Floats:
    shares = np.array(p.day_shares) if weights is None else weights
    variances = np.square(p.day_sds) / p.day_runs
    return np.array([shares @ p.day_means, np.sqrt(shares**power @ variances)])


def _stratified(
    rng: Generator, size: int | None = None, *, slip: str = "", strata: int = STRATA
) -> Floats:
    u = rng.random((size or 1, 1 if slip == "one number" else strata))
    x = u if slip == "plain" else (np.arange(strata) + u + (slip == "from 1")) / strata
    return np.exp(2 * x if slip == "squared outside" else x**2).mean(axis=1)


def _set_cases(rng: Generator) -> Iterator[Case]:
    """Stratified points stand in for Sobol' points, which they resemble for one input."""
    for sets, n, level in [(8, 16, 0.95), (5, 32, 0.9), (12, 4, 0.99)]:
        u = rng.permuted(np.arange(n) + rng.random((sets, n)), axis=1) / n
        yield Case(f"{sets} sets of {n} points, at {level:.0%}", np.exp(4 * u), level)


def _drive_cases(rng: Generator) -> Iterator[Case]:
    yield Case("drives that all end before the deadline", rng.uniform(20, 50, 8), 12.0, 60.0)
    late = np.append(rng.uniform(1, 3, 20), [3.2, 3.9])
    yield Case("drives of which some pass the deadline", late, 0.5, 3.0)
    yield Case("three short drives", rng.uniform(2, 6, 3), 4.0, 9.0)


def _late(drives: Floats, mean_unloading: float, deadline: float) -> float:
    return float(np.mean(np.exp(-np.maximum(deadline - drives, 0) / mean_unloading)))


Z_FOR_T = "That uses the normal quantile. The task asks for Student's t."
DIVISOR_N = "Your standard deviation has the divisor n. Pass `ddof=1`."

EXERCISES = [
    Number(
        id="efficiency-of-a-method",
        title="Count the cost",
        given={"plain_sd": 12.0, "plain_seconds": 0.4, "new_sd": 5.0, "new_seconds": 0.7},
        vary=lambda rng: {
            "plain_sd": rng.integers(110, 180) / 10,
            "new_sd": rng.integers(30, 60) / 10,
            "new_seconds": rng.integers(5, 12) / 10,
        },
        truth=lambda p: (p.plain_sd / p.new_sd) ** 2 * p.plain_seconds / p.new_seconds,
        lesson="Plain sampling needs that many times as long to reach the same precision.",
        hints=[
            "For each method, multiply one run's variance by its time.",
            "A smaller product is better, so the plain product goes in the numerator.",
        ],
        mistakes=[
            Mistake(
                "cost ignored",
                "That is the variance ratio. The new method's runs also take longer.",
                lambda p: (p.plain_sd / p.new_sd) ** 2,
            ),
            Mistake(
                "sd for variance",
                "You used the standard deviations. The number of runs needed is proportional to "
                "the *variance*.",
                lambda p: p.plain_sd / p.new_sd * p.plain_seconds / p.new_seconds,
            ),
            Mistake(
                "time ratio inverted",
                "In your answer, slower runs raise the efficiency. They should lower it.",
                lambda p: (p.plain_sd / p.new_sd) ** 2 * p.new_seconds / p.plain_seconds,
            ),
            Mistake(
                "ratio inverted",
                "That is the efficiency of plain sampling, compared with the new method.",
                lambda p: (p.new_sd / p.plain_sd) ** 2 * p.new_seconds / p.plain_seconds,
            ),
        ],
    ),
    Number(
        id="antithetic-std-error",
        title="The standard error from pairs",
        given={"pair_count": 200, "run_sd": 6.0, "pair_correlation": -0.7},
        vary=lambda rng: {
            "pair_count": 50 * rng.integers(2, 9),
            "run_sd": rng.integers(30, 95) / 10,
            "pair_correlation": -rng.integers(60, 90) / 100,
        },
        truth=lambda p: p.run_sd * math.sqrt((1 + p.pair_correlation) / (2 * p.pair_count)),
        lesson="The negative correlation makes it smaller than for independent runs.",
        hints=[
            "First find the variance of one pair's mean, (X + X′)/2.",
            "The pairs are independent. Divide that variance by their number, and take the root.",
        ],
        mistakes=[
            Mistake(
                "correlation ignored",
                "That is the standard error for independent runs. Include the covariance.",
                lambda p: p.run_sd / math.sqrt(2 * p.pair_count),
            ),
            Mistake(
                "sign of the correlation",
                "That is larger than for independent runs. The correlation is negative already, "
                "so do not subtract it.",
                lambda p: p.run_sd * math.sqrt((1 - p.pair_correlation) / (2 * p.pair_count)),
            ),
            Mistake(
                "pairs counted as runs",
                "That is √2 times too large. Each pair's mean is an average of two runs.",
                lambda p: p.run_sd * math.sqrt((1 + p.pair_correlation) / p.pair_count),
            ),
            Mistake(
                "runs counted as pairs",
                "That is √2 times too small. Divide the variance of a pair's mean by the number "
                "of pairs, not the number of runs.",
                lambda p: p.run_sd * math.sqrt((1 + p.pair_correlation) / (4 * p.pair_count)),
            ),
            Mistake(
                "formula for a control",
                "The factor 1 − ρ² belongs to a control variate. Pairs have a different factor.",
                lambda p: p.run_sd * math.sqrt((1 - p.pair_correlation**2) / (2 * p.pair_count)),
            ),
        ],
    ),
    Choice(
        id="when-pairs-help",
        title="When do pairs help?",
        truth="ac",
        options={
            "a": "The output falls as U rises, so it is monotone.",
            "b": "Both runs of a pair give the same output, so the variance doubles.",
            "c": "The output rises with U and falls with V. It is monotone in each input, and the "
            "directions may differ.",
            "d": "The curve is symmetric about ½, so U and 1 − U give the same output.",
        },
        hints=[
            "Is the output monotone in each input, when the other input is held fixed?",
            "If it is not, put 1 − U and 1 − V into the formula, and simplify.",
        ],
    ),
    Number(
        id="runs-with-a-control",
        title="How many runs with a control?",
        given={"plain_runs": 4730, "control_correlation": -0.83},
        vary=lambda rng: {
            "plain_runs": 10 * rng.integers(200, 900),
            "control_correlation": -rng.integers(65, 95) / 100,
        },
        truth=lambda p: p.plain_runs * (1 - p.control_correlation**2),
        within=1,
        lesson="The sign of the correlation does not matter, because the coefficient has it too.",
        hints=[
            "By what factor does the best coefficient multiply one run's variance?",
            "For a fixed half-width, the number of runs is proportional to that variance.",
        ],
        mistakes=[
            Mistake(
                "formula for pairs",
                "The factor 1 + ρ belongs to antithetic pairs. A control has a different factor.",
                lambda p: p.plain_runs * (1 + p.control_correlation),
            ),
            Mistake(
                "sd for variance",
                "You used the factor for the half-width. Runs are proportional to the variance.",
                lambda p: p.plain_runs * math.sqrt(1 - p.control_correlation**2),
            ),
            Mistake(
                "runs saved",
                "That is the number of runs that you save. How many do you still need?",
                lambda p: p.plain_runs * p.control_correlation**2,
            ),
            Mistake(
                "ratio inverted",
                "That is more runs than plain sampling needs. Did you divide by the factor?",
                lambda p: p.plain_runs / (1 - p.control_correlation**2),
            ),
        ],
    ),
    Function(
        id="control-estimate",
        title="Use a control",
        arguments=("values", "control", "known_mean"),
        parts=("estimate", "b"),
        cases=_control_cases,
        truth=_controlled,
        points=2,
        lesson="The estimate is the height of the least-squares line at the control's true mean.",
        hints=[
            "b is the covariance of the values and the control, divided by the control's variance.",
            "`np.cov(x, y)` is a table. Entry `[0, 1]` is the covariance, with divisor n − 1.",
        ],
        mistakes=[
            Mistake(
                "correction added",
                "b is right, but the correction has the wrong sign. If b is positive and the "
                "control was too high, the estimate must go down.",
                partial(_controlled, sign=-1),
            ),
            Mistake(
                "no correction",
                "b is right, but your estimate is the plain mean. Compare the control's average "
                "with `known_mean`.",
                partial(_controlled, sign=0),
            ),
            Mistake(
                "known mean left out",
                "b is right. But subtract b times the control's *error*, not b times its average.",
                lambda values, control, _: _controlled(values, control, 0),
            ),
            Mistake(
                "mixed divisors",
                "Your b is too large by n/(n − 1). `np.cov` divides by n − 1, but `np.var` "
                "divides by n unless you pass `ddof=1`.",
                partial(_controlled, slope=lambda x, c: np.cov(x, c)[0, 1] / np.var(c)),
            ),
            Mistake(
                "correlation for slope",
                "Your b is the correlation. It must be the slope of the values on the control.",
                partial(_controlled, slope=lambda x, c: np.corrcoef(x, c)[0, 1]),
            ),
            Mistake(
                "wrong variance",
                "You divided the covariance by the values' variance. Use the control's variance.",
                partial(_controlled, slope=lambda x, c: _slope(c, x)),
            ),
        ],
    ),
    Function(
        id="debug-antithetic",
        title="Pairs that seem not to help",
        arguments=("model", "u"),
        parts=("low", "high"),
        cases=_pair_cases,
        truth=lambda model, u: _limits(_pair_means(model, u)),
        lesson="The pairs are the independent values, so only their means show the gain.",
        hints=[
            "Print `u` and `u[::-1]` for three numbers. Is the second the antithetic of the first?",
            "The t interval needs independent values. How many independent values are there?",
        ],
        mistakes=[
            Mistake(
                "neither fault mended",
                "Both faults are still there. Which number should a pair's second run use?",
                lambda model, u: _limits(np.tile(model(u), 2)),
            ),
            Mistake(
                "runs taken as independent",
                "The pairs are antithetic now. But the interval treats all runs as independent.",
                lambda model, u: _limits(np.concatenate([model(u), model(1 - u)])),
            ),
            Mistake(
                "reversed for antithetic",
                "You average each pair now. But `u[::-1]` is only `u` in reverse order.",
                lambda model, u: _limits((model(u) + model(u[::-1])) / 2),
            ),
            Mistake(
                "runs counted as pairs",
                "The interval is √2 times too narrow. In S/√n, n is the number of pairs.",
                lambda model, u: _limits(_pair_means(model, u), n=2 * len(u)),
            ),
            Mistake("z for t", Z_FOR_T, lambda model, u: _limits(_pair_means(model, u), 0.95, "z")),
            Mistake(
                "divisor n", DIVISOR_N, lambda model, u: _limits(_pair_means(model, u), ddof=0)
            ),
        ],
    ),
    Number(
        id="combine-strata",
        title="Combine three strata",
        given={
            "day_shares": [0.6, 0.3, 0.1],
            "day_runs": [20, 30, 50],
            "day_means": [21.0, 38.0, 95.0],
            "day_sds": [4.0, 9.0, 31.0],
        },
        vary=lambda rng: {
            "day_means": rng.integers([150, 330, 800], [260, 450, 1100]) / 10,
            "day_sds": rng.integers([30, 70, 250], [55, 110, 380]) / 10,
        },
        parts=("estimate", "std_error"),
        truth=_strata,
        lesson="The large differences between the three means add nothing to the standard error.",
        hints=[
            "Weight each stratum's mean by its probability, not by its number of runs.",
            "A stratum's mean has variance sd²/runs. Multiplying that mean by p multiplies its "
            "variance by p². Add the three variances.",
        ],
        mistakes=[
            Mistake(
                "weighted by runs",
                "You weighted the strata by their runs. Busy days have more than their share of "
                "the runs, so that estimate is too high.",
                lambda p: _strata(p, np.array(p.day_runs) / sum(p.day_runs)),
            ),
            Mistake(
                "equal weights",
                "You gave the three kinds of day equal weights, but they are not equally likely.",
                lambda p: _strata(p, np.full(3, 1 / 3)),
            ),
            Mistake(
                "weights not squared",
                "The estimate is right. But a weight p multiplies a variance by p², not by p.",
                partial(_strata, power=1),
            ),
            Mistake(
                "standard errors added",
                "The estimate is right. But add the variances, not the standard errors.",
                lambda p: (_strata(p)[0], p.day_shares @ (p.day_sds / np.sqrt(p.day_runs))),
            ),
            Mistake(
                "runs in proportion",
                "The estimate is right. But that standard error assumes runs in proportion to the "
                "probabilities. Use each stratum's own number of runs.",
                lambda p: (
                    _strata(p)[0],
                    np.sqrt(p.day_shares @ np.square(p.day_sds) / sum(p.day_runs)),
                ),
            ),
        ],
    ),
    RandomFunction(
        id="stratified-integral",
        title="One run in each stratum",
        mistakes_take_size=True,
        truth=_stratified,
        features=lambda estimates: {"estimates": estimates},
        calls=2000,
        points=2,
        replays=[
            Mistake(
                "wrong number of strata",
                f"The results match {strata} strata. There must be {STRATA}.",
                lambda rng, strata=strata: _stratified(rng, strata=strata),
            )
            for strata in (STRATA - 1, STRATA + 1)
        ],
        lesson="Twenty plain runs would have about 200 times this variance.",
        hints=[
            "Stratum j, counting from 0, goes from j/20 to (j + 1)/20.",
            "With a new uniform U for each j, the point is (j + U)/20. Average exp(x²) over them.",
        ],
        mistakes=[
            Mistake(name, feedback, partial(_stratified, slip=slip))
            for name, slip, feedback in [
                (
                    "not stratified",
                    "plain",
                    "The results match 20 plain runs. Each point must stay in its own stratum.",
                ),
                (
                    "one number for all strata",
                    "one number",
                    "The results match one random number that is used in every stratum. Draw a "
                    "new number for each.",
                ),
                (
                    "strata counted from 1",
                    "from 1",
                    "The results match points from 0.05 to 1.05. The first stratum starts at 0.",
                ),
                (
                    "square in the wrong place",
                    "squared outside",
                    "The results match exp(x)². Square x before you take the exponential.",
                ),
            ]
        ],
    ),
    Function(
        id="interval-from-scramblings",
        title="An interval from Sobol' points",
        arguments=("outputs", "confidence"),
        parts=("low", "high"),
        cases=_set_cases,
        truth=lambda outputs, level: _limits(outputs.mean(axis=1), level),
        lesson="The sets are independent, although the points within a set are not.",
        hints=[
            "Reduce each independent set to one number.",
            "`outputs.mean(axis=1)` has one mean for each row. Make the t interval from these.",
        ],
        mistakes=[
            Mistake(
                "points taken as independent",
                "That treats every point as an independent run, so it does not show the gain.",
                _limits,
            ),
            Mistake(
                "wrong axis",
                "You averaged each column. A set of points is a *row*.",
                lambda outputs, level: _limits(outputs.mean(axis=0), level),
            ),
            Mistake(
                "points counted as sets",
                "The interval is too narrow. S comes from the sets' means, so n is the number of "
                "sets.",
                lambda outputs, level: _limits(outputs.mean(axis=1), level, n=outputs.size),
            ),
            Mistake(
                "confidence ignored",
                "It always gives the 95% interval. Compute the quantile from `confidence`.",
                lambda outputs, level: _limits(outputs.mean(axis=1)),
            ),
            Mistake(
                "one-sided quantile",
                "You left all of `1 - confidence` in each tail. Share it between the two.",
                lambda outputs, level: _limits(outputs.mean(axis=1), 2 * level - 1),
            ),
            Mistake("z for t", Z_FOR_T, lambda x, level: _limits(x.mean(axis=1), level, "z")),
            Mistake(
                "divisor n", DIVISOR_N, lambda x, level: _limits(x.mean(axis=1), level, ddof=0)
            ),
        ],
    ),
    Function(
        id="condition-on-the-drive",
        title="Do not simulate the last step",
        arguments=("drives", "mean_unloading", "deadline"),
        cases=_drive_cases,
        truth=_late,
        points=2,
        lesson="Each run now gives a probability, which varies less than a 0 or a 1 does.",
        hints=[
            "For t ≥ 0, an exponential time with mean m exceeds t with probability exp(−t/m).",
            "Find that probability for each drive, then average. What is it if the drive alone "
            "passes the deadline?",
        ],
        mistakes=[
            Mistake(
                "probability above 1",
                "When a drive passes the deadline, your formula gives a probability above 1.",
                lambda drives, mean, deadline: np.mean(np.exp((drives - deadline) / mean)),
            ),
            Mistake(
                "on time for late",
                "That is the probability of being on time.",
                lambda *arguments: 1 - _late(*arguments),
            ),
            Mistake(
                "rate for mean",
                "You used `mean_unloading` as a rate. The rate is 1 divided by the mean.",
                lambda drives, mean, deadline: _late(drives, 1 / mean, deadline),
            ),
            Mistake(
                "averaged too early",
                "That is the probability for the *mean* drive. Find each drive's probability "
                "first, and then average.",
                lambda drives, mean, deadline: _late(drives.mean(), mean, deadline),
            ),
            Mistake(
                "mean unloading time used",
                "That treats every unloading time as equal to its mean. Use the probability that "
                "it is longer than the time left.",
                lambda drives, mean, deadline: np.mean(drives + mean > deadline),
            ),
        ],
    ),
]
