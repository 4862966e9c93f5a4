"""Sheet 06: the bootstrap."""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from math import factorial, prod
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.resampling.exact_bootstrap import (
    exact_bootstrap,
    exact_mse_of_mean,
    exact_variance_of_s2,
)
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction


@dataclass(frozen=True, kw_only=True)
class Resampling(RandomFunction):
    """A bootstrap `f(..., resamples, rng)`, which may ignore `resamples` in many ways."""

    mistakes_take_size: bool = True
    faster: str = "The check asks for few resamples. Does your function use `resamples`?"

    def _recognise(self, outputs: Floats, setting: Sequence[Any], rng: Generator) -> Mistake | None:
        # Any larger number of resamples gives the right centre with too little spread.
        right = np.asarray(self.truth(*setting, rng, self.calls))
        varies_less = np.ptp(outputs) > 0 and outputs.std() < 0.73 * right.std()
        if varies_less and abs(outputs.mean() / right.mean() - 1) < 0.1:
            return next((m for m in self.mistakes if m.name == "resamples ignored"), None)
        return super()._recognise(outputs, setting, rng)


def resamples_ignored(answer: Callable[..., Any]) -> Mistake:
    return Mistake(
        "resamples ignored",
        "They vary less than they could with the few resamples that the check asks for. Does your "
        "function use its argument `resamples`?",
        answer,
    )


def one_resample_off(*samplers: Callable[..., Any]) -> Mistake:
    def answer(*arguments: Any) -> Floats:
        *data, resamples, rng = arguments
        # Every variant starts from the same random numbers.
        return np.array(
            [
                sampler(*data, resamples + off, deepcopy(rng))
                for off in (-1, 1)
                for sampler in samplers
            ]
        )

    feedback = "It makes one resample too few or too many. Check the limits of your loop."
    return Mistake("one resample off", feedback, answer)


def ends_never_drawn(sampler: Callable[..., Any], what: str) -> list[Mistake]:
    """`sampler` takes `among`, the slice of the data that it draws from."""
    return [
        Mistake(
            "one position never drawn",
            f"The results match resamples that never contain the {end} {what}. The positions are "
            "0 to n − 1, and `rng.integers(0, n)` draws from all of them.",
            partial(sampler, among=among),
        )
        for end, among in [("last", slice(-1)), ("first", slice(1, None))]
    ]


def estimates(results: Floats) -> dict[str, Floats]:
    """Rounded, so that what is 0 but for rounding error counts as 0."""
    return {"estimates": results.round(12)}


NO_REPLACEMENT = Mistake(
    "no replacement",
    "Your result is 0, as it is when all the replicates are equal. Is each resample a new draw, "
    "*with* replacement? Drawing n of n values without replacement only changes their order.",
    lambda *arguments: np.zeros(arguments[-1] if isinstance(arguments[-1], int) else 1),
)


def _edf_cases(rng: Generator) -> Iterator[Case]:
    data = rng.permutation(11) + rng.random()
    yield Case("11 values, and an x between two of them", data, data.min() + 2.5)
    yield Case("an x that equals one of the values", data.copy(), np.sort(data)[6])
    yield Case("`data=[4, 1, 4, 4, 9], x=4`", np.array([4.0, 1, 4, 4, 9]), 4.0)
    yield Case("`data=[9, 7, 1, 8, 2], x=3`", np.array([9.0, 7, 1, 8, 2]), 3.0)
    yield Case("an x below every value", data.copy(), -1.0)
    yield Case("an x above every value", data.copy(), 20.0)


def _bisect_on_unsorted_data() -> Iterator[Mistake]:
    """Before NumPy 2.5, `bisect` gives the same wrong values as `np.searchsorted`."""
    if np.lib.NumpyVersion(np.__version__) >= "2.5.0":
        yield Mistake(
            "data taken as sorted",
            "The results match `bisect`, which needs sorted data. These are not sorted.",
            lambda data, x: bisect(data, x) / len(data),
        )


def _gap(p: SimpleNamespace) -> float:
    return float(p.pair[1] - p.pair[0])


def _within(p: SimpleNamespace, ends: bool = False, sides: int = 2, scaled: bool = True) -> float:
    """The data are whole numbers, so convolution gives the exact law of a resample's sum."""
    data = np.array(p.weights) - min(p.weights)
    chances = np.ones(1)
    for _ in data:
        chances = np.convolve(chances, np.bincount(data) / len(data))
    errors = np.arange(len(chances)) - data.sum()
    limit = p.margin * (len(data) if scaled else 1) + ends
    return float(chances[(abs(errors) if sides == 2 else errors) < limit].sum())


def _s2_setting(rng: Generator) -> tuple[Floats, int]:
    """Few values, since slips such as n for n − 1 then matter most, and few resamples, for speed.

    Only the unit and the order change, so the check has the same power every time. The extremes
    stay at the ends, where a wrong range of positions would leave them out.
    """
    shape = np.array([0, *rng.permutation([2.3, 3.1, 4.4, 5.6]), 10.7])
    return rng.uniform(1, 3) * shape + rng.uniform(1, 9), 30


def _variance_of_s2(
    data: Floats,
    resamples: int,
    rng: Generator,
    size: int | None = None,
    *,
    inside: int = 1,
    outside: int = 1,
    centre: Callable[[Floats], Any] | None = None,
    length: int | None = None,
    among: slice = slice(None),
) -> Floats:
    drawn = rng.choice(data[among], (size or 1, resamples, length or len(data)))
    replicates = drawn.var(axis=-1, ddof=inside)
    if centre:
        return np.mean((replicates - centre(data)) ** 2, axis=-1)
    return replicates.var(axis=-1, ddof=outside)


def _mean_of_s2(data: Floats, resamples: int, rng: Generator, size: int | None = None) -> Floats:
    return rng.choice(data, (size or 1, resamples, len(data))).var(axis=-1, ddof=1).mean(axis=-1)


def _s2_formula(
    p: SimpleNamespace, ddof: int = 0, normal: bool = False, power: int = 2
) -> tuple[float, float]:
    n, variance = len(p.fifteen), np.var(p.fifteen, ddof=ddof)
    fourth = 3 * variance**2 if normal else np.mean((p.fifteen - np.mean(p.fifteen)) ** 4)
    return variance, (fourth - variance**power * (n - 3) / (n - 1)) / n


def _replicate_cases(rng: Generator) -> Iterator[Case]:
    yield Case("200 replicates that are low on average", 5.0, rng.normal(4, 1, 200))
    yield Case("999 skewed replicates that are high on average", 1.0, rng.exponential(2, 999))
    yield Case("50 negative replicates", -3.0, rng.normal(-7, 2, 50))


def _report(
    estimate: float, replicates: Floats, sign: int = -1, root: float = 0, ddof: int = 1
) -> tuple[float, float]:
    bias = replicates.mean() - estimate
    return estimate + sign * bias, replicates.std(ddof=ddof) / len(replicates) ** root


def _top(p: SimpleNamespace, power: int | None = None) -> tuple[float, float]:
    at_most = [((p.runs - k) / p.runs) ** (power or p.runs) for k in (1, 2, p.top)]
    return at_most[0] - at_most[1], 1 - at_most[2]


def _exact_cases(rng: Generator) -> Iterator[Case]:
    yield Case("the largest of 3 values", rng.uniform(0, 9, 3), np.max)
    yield Case("the median of 5 values", rng.exponential(5, 5), np.median)
    yield Case("the sd of 4 values, two of them equal", np.array([2.0, 7, 2, 11]), np.std)
    yield Case("the smallest of 9 values", rng.uniform(0, 9, 9), np.min)


def _unweighted(data: Floats, statistic: Callable[..., Any]) -> float:
    exact = exact_bootstrap(data, statistic)
    return float(np.mean((exact.replicates - exact.estimate) ** 2))


def _ties_merged(data: Floats, statistic: Callable[..., Any]) -> float:
    """Orders counted by value, which goes wrong only where two values are equal."""
    n = len(data)
    if len(set(data)) == n:
        return exact_bootstrap(data, statistic).mse
    total = 0.0
    for values in combinations_with_replacement(data, n):
        orders = factorial(n) / prod(map(factorial, Counter(values).values()))
        total += orders * (statistic(values) - statistic(data)) ** 2
    return total / n**n


EXERCISES = [
    Function(
        id="edf-at-a-point",
        title="The empirical distribution function",
        arguments=("data", "x"),
        cases=_edf_cases,
        truth=lambda data, x: np.mean(data <= x),
        lesson="Each value adds a step of 1/n, and the steps of equal values add up.",
        hints=[
            "Count the values that are at or below x. You need not sort them.",
            "`data <= x` is an array of True and False, and True counts as 1.",
        ],
        mistakes=[
            Mistake(
                "strictly below",
                "A value that equals x is left out. Should it be?",
                lambda data, x: np.mean(data < x),
            ),
            Mistake(
                "count for share",
                "That is a count. A probability lies between 0 and 1.",
                lambda data, x: np.sum(data <= x),
            ),
            Mistake(
                "upper tail",
                "That is the share *above* x.",
                lambda data, x: np.mean(data > x),
            ),
            Mistake(
                "ties merged",
                "You count equal values only once. A value that occurs three times has three "
                "times the probability.",
                lambda data, x: np.mean(np.unique(data) <= x),
            ),
            Mistake(
                "data taken as sorted",
                "The results match a search that takes the data to be sorted. They are in no "
                "particular order.",
                lambda data, x: np.searchsorted(data, x, side="right") / len(data),
            ),
            *_bisect_on_unsorted_data(),
        ],
    ),
    Choice(
        id="what-resampling-buys",
        title="The effect of more resamples",
        truth="be",
        options={
            "a": "The standard error describes a median of 25 runs. More resamples estimate it "
            "more precisely, but only more runs make it smaller.",
            "b": "The error due to resampling is proportional to 1/√B, so 100 times the resamples "
            "give a tenth of that error.",
            "c": "It tends to the exact *bootstrap* answer, which is itself an estimate made "
            "from 25 values.",
            "d": "The error of a statistic depends on the size of its sample, so a resample must "
            "be the size of the study.",
            "e": "A resample holds only values that are in the data.",
        },
        hints=[
            "There are two approximations: Fₙ for F, and B resamples for all of them. Which does "
            "B affect?",
            "Recall the picture of the standard error against B. What value did the lines "
            "approach?",
        ],
    ),
    Number(
        id="bootstrap-mse-of-mean",
        title="No resampling needed",
        given={"downtimes": [12, 7, 31, 18, 9, 22]},
        vary=lambda rng: {"downtimes": rng.integers(4, 40, rng.integers(5, 9))},
        truth=lambda p: exact_mse_of_mean(p.downtimes),
        lesson="For a mean the bootstrap gives S²/n, times (n − 1)/n.",
        hints=[
            "A resample is n independent draws from Fₙ. What is the variance of their mean?",
            "The variance of Fₙ is the average squared distance of the values from their mean.",
        ],
        mistakes=[
            Mistake(
                "divisor n − 1",
                "That is S²/n, the usual estimate. The bootstrap treats the data as the whole "
                "population. Which divisor does their variance have?",
                lambda p: np.var(p.downtimes, ddof=1) / len(p.downtimes),
            ),
            Mistake(
                "variance of one draw",
                "That is the variance of one draw from Fₙ, not of the mean of n.",
                lambda p: np.var(p.downtimes),
            ),
            Mistake(
                "root taken",
                "That is the standard error. A mean square error is in squared units.",
                lambda p: exact_mse_of_mean(p.downtimes) ** 0.5,
            ),
        ],
    ),
    Number(
        id="s2-of-two-values",
        title="Two values, by hand",
        given={"pair": [1, 3]},
        vary=lambda rng: {"pair": rng.integers(1, 9) + np.array([0, rng.integers(3, 13)])},
        truth=lambda p: _gap(p) ** 4 / 16,
        lesson="Half the resamples repeat one value and have S² = 0; the rest have the data's S².",
        hints=[
            "There are four ordered resamples, equally likely. Write down S² for each.",
            "Find the mean of those four numbers, then their average squared distance from it.",
        ],
        mistakes=[
            Mistake(
                "divisor n inside",
                "Each resample's S² must have the divisor n − 1, like the S² of the data.",
                lambda p: _gap(p) ** 4 / 64,
            ),
            Mistake(
                "centred on S²",
                "You measured from the data's own S². Is that the mean of the replicates?",
                lambda p: _gap(p) ** 4 / 8,
            ),
            Mistake(
                "multisets equally likely",
                "You gave three resamples equal weight, but one of them can come in two orders.",
                lambda p: _gap(p) ** 4 / 18,
            ),
            Mistake(
                "divisor 3 outside",
                "The four resamples are the whole distribution, not a sample from it. Which "
                "divisor does their variance take?",
                lambda p: _gap(p) ** 4 / 12,
            ),
        ],
    ),
    Number(
        id="mean-within-margin",
        title="How likely is a small error?",
        given={"weights": [56, 101, 78, 67, 93, 87, 64, 72, 80, 69], "margin": 5},
        vary=lambda rng: {"weights": rng.integers(55, 105, 10), "margin": rng.integers(4, 7)},
        truth=_within,
        within=0.003,
        lesson="The bootstrap gives the whole distribution of the error, and so any probability.",
        hints=[
            "The bootstrap uses the data's mean in place of the true mean. Count the resamples "
            "whose mean is less than `margin` from it.",
            "`rng.choice(weights, size=(1_000_000, n)).sum(axis=1)` gives the sums. A mean is "
            "within `margin` when its sum is within `n * margin`.",
        ],
        mistakes=[
            Mistake(
                "ends let in",
                "That is a little too large. Did you count resamples whose error is exactly "
                "`margin`, or use a normal curve? Count only those strictly inside.",
                partial(_within, ends=True),
            ),
            Mistake(
                "one side only",
                "You limited the error on one side only. Limit both positive and negative errors.",
                partial(_within, sides=1),
            ),
            Mistake(
                "single values",
                "That is the share of single values near the mean. The question is about the "
                "mean of a whole resample.",
                lambda p: np.mean(abs(p.weights - np.mean(p.weights)) < p.margin),
            ),
            Mistake(
                "normal approximation",
                "That is the normal approximation with S/√n. The bootstrap counts resamples.",
                lambda p: special.erf(
                    p.margin / np.sqrt(2 * np.var(p.weights, ddof=1) / len(p.weights))
                ),
            ),
            Mistake(
                "margin not scaled",
                "You compared *sums* with a margin that is meant for means. If the mean is within "
                "the margin, how close is the sum of n values?",
                partial(_within, scaled=False),
            ),
        ],
    ),
    Resampling(
        id="variance-of-s2",
        title="The variance of a variance",
        arguments=("data", "resamples", "rng"),
        setting=_s2_setting,
        truth=_variance_of_s2,
        also=[partial(_variance_of_s2, outside=0), partial(_variance_of_s2, centre=np.var)],
        replays=[
            Mistake(
                "divisor B − 2",
                "The variance of the replicates has `ddof=2`. Use 0 or 1.",
                partial(_variance_of_s2, outside=2),
            ),
            Mistake(
                "divisor n inside",
                "Your replicates have the divisor n. Each must be S², so give `np.var` a `ddof`.",
                partial(_variance_of_s2, inside=0, outside=0),
            ),
            Mistake(
                "sd for variance",
                "It returns the standard deviation of the replicates. Return their variance.",
                lambda *arguments: np.sqrt(_variance_of_s2(*arguments, outside=0)),
            ),
            one_resample_off(
                _variance_of_s2,
                partial(_variance_of_s2, outside=0),
                partial(_variance_of_s2, centre=np.var),
            ),
        ],
        features=estimates,
        calls=600,
        points=2,
        lesson="Your estimates centre on the exact bootstrap answer, and vary as they should for "
        "the number of resamples.",
        hints=[
            "One resample is `rng.choice(data, size=len(data))`. Its replicate is its S².",
            "Collect `resamples` replicates, each with `ddof=1`, and return their variance.",
        ],
        mistakes=[
            NO_REPLACEMENT,
            Mistake(
                "divisor n inside",
                "The results match replicates with the divisor n. Each must be S², and `np.var` "
                "needs `ddof` for that.",
                partial(_variance_of_s2, inside=0),
            ),
            Mistake(
                "divisor n inside",
                "The plug-in variance has the divisor n, but it seems that your replicates do "
                "too. Each of them must be S².",
                partial(_variance_of_s2, inside=0, centre=np.var),
            ),
            Mistake(
                "sd for variance",
                "That is the standard deviation of the replicates. The task asks for a variance.",
                lambda *arguments: np.sqrt(_variance_of_s2(*arguments)),
            ),
            Mistake(
                "centred on S²",
                "The results match errors measured from the data's own S². Measure them from the "
                "variance of Fₙ, which the resamples are drawn from.",
                partial(_variance_of_s2, centre=partial(np.var, ddof=1)),
            ),
            *[
                Mistake(
                    "wrong resample size",
                    f"That fits resamples of {what}. Each must be just as long as `data`.",
                    partial(_variance_of_s2, length=length),
                )
                for length, what in [
                    (100, "about 100 values"),
                    (30, "length `resamples`"),
                    (15, "about 15 values, far more than the check's data have"),
                    (12, "twice the data's length"),
                    (5, "one value too few"),
                    (3, "half the data"),
                ]
            ],
            *ends_never_drawn(_variance_of_s2, "value"),
            resamples_ignored(lambda data, _, *rest: _variance_of_s2(data, 100, *rest)),
            Mistake(
                "mean for variance",
                "That is the mean of the replicates. The task asks how much they vary.",
                _mean_of_s2,
            ),
        ],
    ),
    Number(
        id="s2-of-fifteen",
        title="Fifteen values, exactly",
        given={"fifteen": [5, 4, 9, 6, 21, 17, 11, 20, 7, 10, 21, 15, 13, 16, 8]},
        vary=lambda rng: {"fifteen": rng.integers(3, 25, 15)},
        parts=("plug_in_variance", "variance_of_s2"),
        truth=lambda p: (np.var(p.fifteen), exact_variance_of_s2(p.fifteen)),
        lesson="That is what infinitely many resamples would give.",
        hints=[
            "Under Fₙ an expectation is a plain average over the n values.",
            "With `d = fifteen - np.mean(fifteen)`, σ² becomes the mean of `d**2` and μ₄ the "
            "mean of `d**4`. Note that σ⁴ is the square of σ².",
        ],
        mistakes=[
            Mistake(
                "divisor n − 1",
                "You put S² in for σ². What is the variance of Fₙ itself?",
                partial(_s2_formula, ddof=1),
            ),
            Mistake(
                "normal theory",
                "That takes μ₄ = 3σ⁴, as for normal output. Take μ₄ from the data.",
                partial(_s2_formula, normal=True),
            ),
            Mistake(
                "root taken",
                "That is the standard error of S², not its variance.",
                lambda p: (np.var(p.fifteen), exact_variance_of_s2(p.fifteen) ** 0.5),
            ),
            Mistake(
                "variance not squared",
                "The formula has σ⁴, and you put in σ².",
                partial(_s2_formula, power=1),
            ),
            Mistake(
                "variance to the fourth",
                "You raised the *variance* to the fourth power. It is σ² already.",
                partial(_s2_formula, power=4),
            ),
        ],
    ),
    Function(
        id="debug-bootstrap-report",
        title="An error that is too small",
        arguments=("estimate", "replicates"),
        parts=("corrected", "std_error"),
        cases=_replicate_cases,
        truth=_report,
        also=[partial(_report, ddof=0)],
        lesson="The spread of the replicates *is* the standard error. If the replicates are too "
        "low on average, the estimate is probably too low as well, so the correction raises it.",
        hints=[
            "Each replicate is the result of a whole study. Do you need the spread of one "
            "replicate, or of the mean of B of them?",
            "Suppose that the replicates are on average 1 below the estimate. Is the estimate "
            "then probably above or below the true value? Which way should you move it?",
        ],
        mistakes=[
            Mistake(
                "neither fault mended",
                "Both faults are still there. Start with the standard error: what happens to it "
                "as B grows?",
                partial(_report, sign=1, root=0.5),
            ),
            Mistake(
                "divided by √B",
                "One fault is fixed. But your standard error still goes to 0 as B grows, with no "
                "new runs.",
                partial(_report, root=0.5),
            ),
            Mistake(
                "bias added",
                "One fault is fixed. But the mean of the replicates is the estimate *plus* the "
                "bias.",
                partial(_report, sign=1),
            ),
            Mistake(
                "bias left in",
                "That is the estimate as it was. The task asks for it with its bias removed.",
                partial(_report, sign=0),
            ),
            Mistake(
                "bias for estimate",
                "That is the bias itself. Now subtract it from the estimate.",
                lambda estimate, replicates: (replicates.mean() - estimate, replicates.std(ddof=1)),
            ),
        ],
    ),
    Proof(
        id="resampled-maximum-proof",
        title="The law of a resample's maximum",
        hints=[
            "The largest of n draws is at most some value exactly when every draw is.",
            "For the limit, put j = n − k and recall what (1 − k/n)ⁿ tends to.",
        ],
    ),
    Number(
        id="resampled-maximum",
        title="The likely values of a resample's maximum",
        given={"runs": 12, "top": 3},
        vary=lambda rng: {"runs": rng.integers(8, 40), "top": rng.integers(2, 5)},
        parts=("second_largest", "among_top"),
        truth=_top,
        lesson="However many runs there are, the replicates of a maximum take only a few "
        "different values.",
        hints=[
            "The maximum is at most the j-th smallest value with probability (j/n)ⁿ.",
            "'Exactly the second largest' is 'at most the second largest' minus 'at most the "
            "third largest'.",
        ],
        mistakes=[
            Mistake(
                "one draw",
                "That is the chance for a single draw. A resample makes n of them.",
                partial(_top, power=1),
            ),
            Mistake(
                "at most for exactly",
                "That is the chance that the maximum is the second largest *or less*.",
                lambda p: ((1 - 1 / p.runs) ** p.runs, _top(p)[1]),
            ),
            Mistake(
                "complement",
                "That is the chance that the resample contains none of the top values.",
                lambda p: (_top(p)[0], 1 - _top(p)[1]),
            ),
            Mistake(
                "limit for exact",
                "That is the limit as n grows. The task asks for the exact chance with `runs` "
                "values.",
                lambda p: (np.exp(-1) - np.exp(-2), 1 - np.exp(-p.top)),
            ),
            Mistake(
                "drawn for largest",
                "That is the chance that the second largest is drawn at all. To be the maximum, "
                "it also needs the largest to be left out.",
                lambda p: (1 - (1 - 1 / p.runs) ** p.runs, _top(p)[1]),
            ),
        ],
    ),
    Function(
        id="exact-bootstrap-mse",
        title="Every resample, without listing them all",
        arguments=("data", "statistic"),
        cases=_exact_cases,
        faster="Do not list all nⁿ resamples. Go through the multisets, as the task says.",
        truth=lambda data, statistic: exact_bootstrap(data, statistic).mse,
        points=2,
        lesson="For nine values, 24,310 multisets gave the same result as 387 million resamples.",
        hints=[
            "Loop over `combinations_with_replacement(range(n), n)`. Working with positions, not "
            "values, takes care of ties.",
            "A multiset has n!/(c₁!⋯cₙ!) orders, where `Counter(positions).values()` gives the "
            "counts. Weight its squared error by that, and divide the total by nⁿ.",
        ],
        mistakes=[
            Mistake(
                "multisets equally likely",
                "Every multiset has the same weight in your sum, but some come in more orders.",
                _unweighted,
            ),
            Mistake(
                "variance for MSE",
                "That is the variance of the replicates, which leaves out their bias. Measure "
                "errors from the statistic of the data.",
                lambda data, statistic: exact_bootstrap(data, statistic).std_error ** 2,
            ),
            Mistake(
                "not divided by nⁿ",
                "That is the total over all resamples. You want their average.",
                lambda data, statistic: (
                    exact_bootstrap(data, statistic).mse * len(data) ** len(data)
                ),
            ),
            Mistake(
                "ties merged",
                "You counted repeats of each *value*. Two equal values are still two runs: count "
                "repeats of each position.",
                _ties_merged,
            ),
        ],
    ),
]
