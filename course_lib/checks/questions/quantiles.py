"""Sheet 15: quantiles and risk."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special

from ...methods.arguments import Floats
from ...methods.means import critical_value
from ...methods.quantiles.order_statistics import exact_ranks, order_statistics, sample_quantile
from ...models.queue import mm1
from .. import Case, Choice, Function, Mistake, Number

_INTERPOLATED = (
    "You used NumPy's default quantile, which takes a point between two values. Pass "
    '`method="inverted_cdf"` to get the value of rank ⌈nq⌉.'
)


def _quantile_cases(rng: Generator) -> Iterator[Case]:
    yield Case("37 values, at q = 0.9", rng.gamma(3, 10, 37), 0.9)
    yield Case("20 values, at q = 0.75, where nq is a whole number", rng.normal(size=20), 0.75)
    yield Case("201 values, at q = 0.25", rng.lognormal(size=201), 0.25)
    yield Case("12 values, at q = 0.6", rng.uniform(5, 9, 12), 0.6)
    waits = rng.permutation(np.append(np.zeros(15), rng.exponential(5, 15)))
    yield Case("30 waits, of which 15 are 0, at q = 0.75", waits, 0.75)


def _fewest(q: float, alpha: float, whole: Callable[[float], float] = math.ceil) -> float:
    return whole(math.log(alpha) / math.log(q))


def _both_fewest(
    p: SimpleNamespace, whole: Callable[[float], float] = math.ceil
) -> tuple[float, float]:
    alpha = 1 - p.certainty
    return _fewest(p.promised, alpha, whole), _fewest(p.promised, alpha / 2, whole)


def _between_ranks(p: SimpleNamespace, low: int = -1, high: int = -1) -> float:
    """P(ranks[0] + low < B ≤ ranks[1] + high)."""
    below, above = special.bdtr(np.add(p.ranks, [low, high]), p.study_size, p.quantile_level)
    return float(above - below)


def _interval_cases(rng: Generator) -> Iterator[Case]:
    yield Case("200 values, q = 0.95, at 95%", rng.gamma(3, 10, 200), 0.95, 0.95)
    yield Case("45 values, q = 0.5, at 80%", rng.normal(size=45), 0.5, 0.8)
    yield Case("72 values, q = 0.95, at 95%", rng.exponential(size=72), 0.95, 0.95)
    yield Case("54 values, q = 0.1, at 99%", rng.normal(size=54), 0.1, 0.99)
    yield Case("71 values, too few for an upper limit", rng.exponential(size=71), 0.95, 0.95)
    yield Case("30 values, too few for a lower limit", rng.normal(size=30), 0.1, 0.95)


def _limits(
    values: Floats, q: float, confidence: float, low: int = 0, high: int = 0, clip: bool = False
) -> list[float]:
    ranks = np.add(exact_ranks(len(values), q, confidence), [low, high])
    return order_statistics(values, (ranks.clip(1, len(values)) if clip else ranks).tolist())


def _days(p: SimpleNamespace) -> list[Floats]:
    return [np.array(day, dtype=float) for day in (p.monday, p.tuesday, p.wednesday)]


def _pooled(p: SimpleNamespace, quantile: Any = sample_quantile) -> float:
    return float(quantile(np.concatenate(_days(p)), 0.75))


def _daily(p: SimpleNamespace, quantile: Any = sample_quantile, average: Any = np.mean) -> float:
    return float(average([quantile(day, 0.75) for day in _days(p)]))


def _picked_days(rng: Generator) -> Iterator[Case]:
    for n, q in [(20, 0.8), (9, 0.75), (12, 0.9)]:
        days = mm1(0.9).run(40, runs=n, rng=rng).times_in_system
        yield Case(f"{n} days, at q = {q}", days, q, rng.integers(n, size=(200, n)))


def _resampled_days(
    days: Floats,
    q: float,
    picks: NDArray[np.int64],
    *,
    pooled: bool = True,
    tail: float | None = 0.025,
    inner: Any = "linear",
    outer: Any = "linear",
) -> Floats:
    if pooled:
        replicates = np.quantile(days[picks].reshape(len(picks), -1), q, axis=1, method=inner)
    else:
        replicates = np.quantile(days, q, axis=1)[picks].mean(axis=1)
    return np.quantile(replicates, [tail, 1 - tail] if tail else [1 - q, q], method=outer)


def _tail_cases(rng: Generator) -> Iterator[Case]:
    yield Case("40 values, at q = 0.75", rng.gamma(3, 10, 40), 0.75)
    yield Case("57 values, at q = 0.9", rng.lognormal(size=57), 0.9)
    waits = rng.permutation(np.append(np.zeros(45), rng.exponential(5, 5)))
    yield Case("50 waits, of which 45 are 0, at q = 0.75", waits, 0.75)


def _mean_beyond(
    values: Floats, q: float, share: float | None = None, rule: Any = sample_quantile
) -> float:
    quantile = rule(values, q)
    return float(quantile + np.maximum(values - quantile, 0).mean() / (share or 1 - q))


def _long_runs(rng: Generator) -> Iterator[Case]:
    for n, q, sections in [(2000, 0.9, 10), (505, 0.75, 5), (2020, 0.5, 20)]:
        series = mm1(0.8).run(n + sections, rng=rng).times_in_system
        yield Case(f"{len(series):,} values in {sections} sections", series, q, sections)


def _sectioning(series: Floats, q: float, sections: int, slip: str = "") -> tuple[float, float]:
    parts = series.reshape(-1, sections).T if slip == "dealt" else series.reshape(sections, -1)
    rule: Any = np.quantile if slip == "rule" else sample_quantile
    own = np.array([rule(part, q) for part in parts])
    centre = own.mean() if slip == "centre" else rule(series, q)
    squares = np.sum((own - (own.mean() if slip == "spread" else centre)) ** 2)
    sd = math.sqrt(squares / (sections - (slip != "divisor")))
    t = critical_value(0.95, "z" if slip == "z" else "t", sections + (slip == "degrees"))
    half_width = (
        (1.96 if slip == "1.96" else t) * sd / (1 if slip == "root" else math.sqrt(sections))
    )
    return centre - half_width, centre + half_width


EXERCISES = [
    Function(
        id="sample-quantile",
        title="The sample quantile",
        arguments=("values", "q"),
        cases=_quantile_cases,
        truth=sample_quantile,
        lesson="The sample quantile is always one of the values, so it is a possible output.",
        hints=[
            "Sort the values. The rank that you want is nq, rounded up.",
            "Ranks count from 1, and Python counts from 0.",
        ],
        mistakes=[
            Mistake(
                "interpolated",
                "That is NumPy's default, which takes a point between two values. Return the "
                "value of rank ⌈nq⌉ itself.",
                np.quantile,
            ),
            Mistake(
                "rank as index",
                "That value is one rank too high. If you use an index, rank 1 has index 0. If you "
                "count values, count those *at or below* each one.",
                lambda values, q: np.sort(values)[math.ceil(len(values) * q)],
            ),
            Mistake(
                "whole nq",
                "That is right unless nq is a whole number. Then the rank is nq itself.",
                lambda values, q: np.sort(values)[int(len(values) * q)],
            ),
            Mistake(
                "rounded down",
                "That value is one rank too low, so less than a share q lies at or below it. The "
                "rank is nq, rounded *up*.",
                lambda values, q: np.sort(values)[int(len(values) * q) - 1],
            ),
            Mistake(
                "not sorted",
                "That is the value at the right position of the *unsorted* data.",
                lambda values, q: values[math.ceil(len(values) * q) - 1],
            ),
            Mistake(
                "equal values removed",
                "Equal values count only once in your result. Keep them all: `np.unique` and "
                "`set` remove them.",
                lambda values, q: sample_quantile(np.unique(values), q),
            ),
            Mistake(
                "rank for value",
                "That is the rank. Return the value that has this rank.",
                lambda values, q: math.ceil(len(values) * q),
            ),
        ],
    ),
    Choice(
        id="error-or-risk",
        title="Error or risk?",
        truth="bd",
        options={
            "a": "The interval is for the mean. Single deliveries spread far more widely.",
            "b": "The error of the mean is proportional to 1/√n.",
            "c": "The quantile belongs to the model. More runs only improve its estimate.",
            "d": "Such a promise is about the tail, and the mean does not describe the tail.",
        },
        hints=[
            "Which statements are about our knowledge, and which are about single deliveries?",
            "More runs reduce error. They do not change risk.",
        ],
    ),
    Number(
        id="runs-for-a-limit",
        title="The minimum number of runs",
        given={"promised": 0.98, "certainty": 0.9},
        vary=lambda rng: {
            "promised": rng.integers(960, 996) / 1000,
            "certainty": rng.choice([0.9, 0.95, 0.99]),
        },
        parts=("upper_only", "two_sided"),
        truth=_both_fewest,
        lesson="These numbers hold for every model, so you can find them before you simulate.",
        hints=[
            "The largest run is below the q quantile only if all n runs are. How likely is that?",
            "That probability may be at most α for an upper limit alone, and α/2 for two limits.",
        ],
        mistakes=[
            Mistake(
                "rounded down",
                "With these numbers the probability of a miss is a little too high. Round up.",
                partial(_both_fewest, whole=math.floor),
            ),
            Mistake(
                "rounded to the nearest",
                "The nearest whole number can be too few runs. Always round up.",
                partial(_both_fewest, whole=round),
                loosely=True,
            ),
            Mistake(
                "not rounded",
                "The formula is right. But a number of runs is a whole number, so round up.",
                partial(_both_fewest, whole=float),
                loosely=True,
            ),
            Mistake(
                "wrong order",
                "Which of the two needs more runs? Give the upper limit alone first.",
                lambda p: _both_fewest(p)[::-1],
            ),
            Mistake(
                "alpha not shared",
                "With two limits, each side may miss with only half of α.",
                lambda p: (_both_fewest(p)[0],) * 2,
            ),
            Mistake(
                "runs doubled",
                "For two limits, halve α. That does not double the runs.",
                lambda p: (_both_fewest(p)[0], 2 * _both_fewest(p)[0]),
            ),
        ],
    ),
    Number(
        id="coverage-of-two-ranks",
        title="The coverage of two ranks",
        given={"study_size": 60, "quantile_level": 0.8, "ranks": [44, 54]},
        vary=lambda rng: {
            "study_size": rng.integers(57, 64),
            "ranks": rng.integers([42, 52], [46, 55]),
        },
        truth=_between_ranks,
        lesson="The coverage depends on the ranks alone, and not on the model.",
        hints=[
            "Let B be the number of runs below the true quantile. What is its distribution?",
            "The interval holds the truth if B is at least the lower rank, and *less than* the "
            "upper rank. `stats.binom.cdf(k, n, q)` is P(B ≤ k).",
        ],
        mistakes=[
            Mistake(
                "upper rank included",
                "If B equals the upper rank, both limits are below the truth. Leave that case out.",
                partial(_between_ranks, high=0),
            ),
            Mistake(
                "lower rank left out",
                "If B equals the lower rank, the interval holds the truth. Count that case too.",
                partial(_between_ranks, low=0),
            ),
            Mistake(
                "both ends moved",
                "`cdf(upper) - cdf(lower)` counts the upper rank and leaves out the lower one. "
                "For which values of B does the interval hold the truth?",
                partial(_between_ranks, low=0, high=0),
            ),
            Mistake(
                "prediction interval",
                "That is the probability that the *next run* falls between the two ranks. For "
                "the quantile, use the binomial distribution.",
                lambda p: (p.ranks[1] - p.ranks[0]) / (p.study_size + 1),
                loosely=True,
            ),
            Mistake(
                "miss for coverage",
                "That is the probability that the interval misses.",
                lambda p: 1 - _between_ranks(p),
            ),
        ],
    ),
    Function(
        id="order-statistic-interval",
        title="An exact interval",
        arguments=("values", "q", "confidence"),
        parts=("low", "high"),
        cases=_interval_cases,
        truth=_limits,
        points=2,
        lesson="An infinite limit is a true statement: these runs cannot bound the quantile.",
        hints=[
            "`stats.binom.ppf(p, n, q)` is the smallest k with P(B ≤ k) ≥ p.",
            "The lower rank is that k for α/2. The upper rank is 1 more than that k for 1 − α/2.",
            "Put `-np.inf` before the sorted values and `np.inf` after them. Then index r holds "
            "rank r, even for r = 0 and r = n + 1.",
        ],
        mistakes=[
            Mistake(
                "false limit",
                "With too few runs you return the smallest or the largest value. That limit "
                "misses too often. Return an infinite one.",
                partial(_limits, clip=True),
            ),
            Mistake(
                "upper rank too low",
                "The upper limit is one rank too low. It must lie *above* the B runs that are "
                "below the truth.",
                partial(_limits, high=-1),
            ),
            Mistake(
                "rank as index",
                "The lower limit is one rank too high. Ranks count from 1, and Python from 0.",
                partial(_limits, low=1),
            ),
            Mistake(
                "both ranks as indexes",
                "Both limits are one rank too high. Ranks count from 1, and Python from 0.",
                partial(_limits, low=1, high=1),
            ),
            Mistake(
                "rank 0 as index -1",
                "There is no value of rank 0, and the index −1 gives the *largest* value. Return "
                "`-np.inf` for that limit.",
                lambda values, *rest: np.nan_to_num(
                    _limits(values, *rest), posinf=np.inf, neginf=values.max()
                ),
            ),
            Mistake(
                "ranks for values",
                "Those are the ranks. Return the values that have these ranks.",
                lambda values, q, confidence: exact_ranks(len(values), q, confidence),
            ),
            Mistake(
                "one-sided quantile",
                "You allowed all of `1 - confidence` on *each* side. Share it between the two.",
                lambda values, q, confidence: _limits(values, q, 2 * confidence - 1),
            ),
            Mistake(
                "confidence ignored",
                "It always gives the 95% interval. Compute the ranks from `confidence`.",
                lambda values, q, confidence: _limits(values, q, 0.95),
            ),
        ],
    ),
    Number(
        id="all-customers-or-each-day",
        title="All customers, or each day?",
        given={
            "monday": [0.0, 2.5, 0.0, 1.2, 0.4],
            "tuesday": [0.0, 6.3, 14.8, 21.5, 17.2, 25.9, 11.4, 19.6, 9.1, 23.3, 4.7],
            "wednesday": [0.0, 3.8, 5.5, 0.0, 7.9, 2.1],
        },
        vary=lambda rng: {
            name: np.append(0, rng.integers(1, longest, count) / 10)
            for name, longest, count in [
                ("monday", 40, 4),
                ("tuesday", 300, 10),
                ("wednesday", 90, 5),
            ]
        },
        parts=("all_customers", "mean_of_days"),
        truth=lambda p: (_pooled(p), _daily(p)),
        lesson="Nearly all the long waits are on one day. The mean of daily quantiles hides them.",
        hints=[
            "For the first, join the three lists, and take the value of rank ⌈0.75 n⌉.",
            '`np.quantile(values, 0.75, method="inverted_cdf")` gives that value.',
        ],
        mistakes=[
            Mistake(
                "wrong order",
                "Which of the two puts all the waits in one list? Give that one first.",
                lambda p: (_daily(p), _pooled(p)),
            ),
            Mistake(
                "interpolated",
                "Those are NumPy's default quantiles. Use the value of rank ⌈nq⌉.",
                lambda p: (_pooled(p, np.quantile), _daily(p, np.quantile)),
            ),
            Mistake(
                "median of the days",
                "For the second, take the *mean* of the three daily quantiles.",
                lambda p: (_pooled(p), _daily(p, average=np.median)),
            ),
        ],
    ),
    Function(
        id="debug-quantile-of-days",
        title="A promise that is too good",
        arguments=("days", "q", "picks"),
        parts=("low", "high"),
        cases=_picked_days,
        truth=_resampled_days,
        also=[
            partial(_resampled_days, inner="inverted_cdf"),
            partial(_resampled_days, outer="inverted_cdf"),
            partial(_resampled_days, inner="inverted_cdf", outer="inverted_cdf"),
        ],
        lesson="Resample the days, but compute each replicate from all of their customers.",
        hints=[
            "A replicate is the whole estimate, computed again. What is the estimate here?",
            "There are two levels: that of the quantile, and that of the confidence.",
        ],
        mistakes=[
            Mistake(
                "neither fault fixed",
                "Both faults are still there. Start with the replicate: is it a quantile of all "
                "the customers of the resampled days?",
                partial(_resampled_days, pooled=False, tail=None),
            ),
            Mistake(
                "mean of daily quantiles",
                "The confidence is now 95%. But each replicate is still a mean of daily quantiles.",
                partial(_resampled_days, pooled=False),
            ),
            Mistake(
                "q for confidence",
                "The replicates are fixed. But the confidence level must not depend on `q`.",
                partial(_resampled_days, tail=None),
            ),
            Mistake(
                "one-sided quantile",
                "The replicates are fixed. But this is a 90% interval.",
                partial(_resampled_days, tail=0.05),
            ),
            Mistake(
                "confidence equal to q",
                "The replicates are fixed. But your confidence is `q`, and it must be 95%.",
                lambda days, q, picks: _resampled_days(days, q, picks, tail=(1 - q) / 2),
            ),
        ],
    ),
    Function(
        id="sectioning",
        title="One long run in sections",
        arguments=("series", "q", "sections"),
        parts=("low", "high"),
        cases=_long_runs,
        truth=_sectioning,
        points=2,
        lesson="The sections give only the width. The centre comes from the whole run, which has "
        "the smaller bias.",
        hints=[
            "`series.reshape(sections, -1)` has one section in each row.",
            "Measure each section's quantile from the quantile of the whole run. Then go on as for "
            "a t interval from `sections` values.",
        ],
        mistakes=[
            Mistake(name, feedback, partial(_sectioning, slip=slip))
            for name, slip, feedback in [
                (
                    "mean of the sections",
                    "centre",
                    "Your centre is the mean of the sections' quantiles, which has the bias of one "
                    "short section. Use the quantile of the whole run.",
                ),
                (
                    "spread about the mean",
                    "spread",
                    "The centre is right. Measure the spread about that centre too, not about the "
                    "mean of the sections' quantiles.",
                ),
                (
                    "sections not consecutive",
                    "dealt",
                    "Each of your sections takes values from all over the run, so the sections are "
                    "alike. A section must hold consecutive values.",
                ),
                ("z for t", "z", "You used the normal quantile. A few sections need Student's t."),
                ("1.96 for t", "1.96", "You used 1.96. A few sections need Student's t."),
                ("interpolated", "rule", _INTERPOLATED),
                (
                    "degrees of freedom",
                    "degrees",
                    "With k sections, t has k − 1 degrees of freedom.",
                ),
                ("divisor k", "divisor", "Divide the sum of squares by k − 1, not by k."),
                ("no root", "root", "That is the spread of one section. Divide it by √k."),
            ]
        ],
    ),
    Function(
        id="mean-beyond",
        title="How bad are the worst cases?",
        arguments=("values", "q"),
        cases=_tail_cases,
        truth=_mean_beyond,
        lesson="The formula always averages a share 1 − q of the values, even when many are equal.",
        hints=[
            "A value's excess is its distance above the sample quantile, or 0 if it is not above.",
            "Average the excess over *all* the values, divide by 1 − q, and add the quantile.",
        ],
        mistakes=[
            Mistake(
                "values above the quantile",
                "That is the mean of the values above the quantile. They are not always a share "
                "1 − q of all values, especially when values are equal. Use the formula with "
                "the excess.",
                lambda values, q: values[values > sample_quantile(values, q)].mean(),
            ),
            Mistake(
                "values from the quantile on",
                "That is the mean of the values at or above the quantile, which are more than a "
                "share 1 − q. Use the formula with the excess.",
                lambda values, q: values[values >= sample_quantile(values, q)].mean(),
            ),
            Mistake(
                "quantile not added",
                "That is only the distance beyond the quantile. Add the quantile itself.",
                lambda values, q: _mean_beyond(values, q) - sample_quantile(values, q),
            ),
            Mistake(
                "not divided",
                "The mean excess is over all values, and most have none. Divide it by 1 − q.",
                partial(_mean_beyond, share=1),
            ),
            Mistake(
                "divided by q",
                "You divided the mean excess by q. The share beyond the quantile is 1 − q.",
                lambda values, q: _mean_beyond(values, q, share=q),
            ),
            Mistake("interpolated", _INTERPOLATED, partial(_mean_beyond, rule=np.quantile)),
        ],
    ),
]
