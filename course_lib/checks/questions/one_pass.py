"""Sheet 02: statistics in one pass."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ...methods.arguments import Floats
from ...methods.runs.running_statistics import RunningStats
from .. import Case, Choice, Function, Mistake, Number, Proof

Summary = tuple[int, float, float]


def _path(levels: ArrayLike, durations: ArrayLike, power: float = 0.5) -> tuple[float, float]:
    x, weights = np.asarray(levels), np.asarray(durations)
    mean = np.average(x, weights=weights)
    return mean, np.average((x - mean) ** 2, weights=weights) ** power


def _by_hand(
    p: SimpleNamespace,
    factor: float = 1 / 2,
    ddof: int = 0,
    power: float = 0.5,
    weights: ArrayLike | None = None,
) -> tuple[float, ...]:
    path = _path(p.heights, np.diff(p.times) if weights is None else weights, power)
    return factor * (p.trio[1] - p.trio[0]) ** 2, np.var(p.trio, ddof=ddof) ** power, *path


def _one_more(
    p: SimpleNamespace, old_weight: float | None = None, gap_weight: float | None = None
) -> tuple[float, float]:
    gap, n = p.new_value - p.old_mean, p.old_count + 1
    old_weight, gap_weight = old_weight or (n - 2) / (n - 1), gap_weight or 1 / n
    return p.old_mean + gap / n, old_weight * p.old_variance + gap_weight * gap**2


def _stream(label: str, values: ArrayLike) -> Case:
    return Case(label, iter(np.asarray(values, dtype=float).tolist()))


def _variance_cases(rng: Generator) -> Iterator[Case]:
    few = rng.choice(np.arange(1, 20), 4, replace=False)
    yield _stream(f"the values {', '.join(map(str, few))}", few)
    yield _stream("just two values", [-3.5, float(rng.integers(2, 9))])
    yield _stream("300 values", rng.exponential(5, 300))
    yield _stream("ten equal values", [2.5] * 10)
    for offset in (20_000_000, -30_000_000, 1_000_000_000):
        # Floats near the sum of these squares are 4 or more apart. So with squared deviations
        # that total 1,001, the subtraction cannot come out right by luck.
        noise = rng.standard_normal(64)
        noise = (noise - noise.mean()) / noise.std() * np.sqrt(1001 / 64)
        yield _stream(f"64 values near {offset:,}", offset + noise)


def _variance(values: Iterable[float], ddof: int = 1, power: float = 1) -> tuple[float, float]:
    data = np.array(list(values))
    return data.mean(), data.var(ddof=ddof) ** power


def _sums_of_squares(values: Iterable[float]) -> tuple[float, float]:
    data = np.array(list(values))
    return data.mean(), ((data**2).sum() - len(data) * data.mean() ** 2) / (len(data) - 1)


def _misweighted(values: Iterable[float], power: int, first: bool = False) -> tuple[float, float]:
    """Welford's update with the wrong power of (n − 1)/n. `first` adds the first gap, from 0."""
    data = np.array(list(values))
    n = np.arange(2, len(data) + 1)
    gaps = data[1:] - data.cumsum()[:-1] / (n - 1)
    v = first * data[0] ** 2 + (((n - 1) / n) ** power * gaps**2).sum()
    return data.mean(), v / (len(data) - 1)


def _undivided(values: Iterable[float]) -> tuple[float, float]:
    data = np.array(list(values))
    return data.mean(), len(data) * data.var()


def _running(
    values: Floats, ddof: int = 0, power: float = 0.5, first: float = 0
) -> tuple[Floats, Floats]:
    starts = [values[:n] for n in range(1, len(values) + 1)]
    variances = [start.var(ddof=ddof) if len(start) > ddof else first for start in starts]
    return np.array([start.mean() for start in starts]), np.array(variances) ** power


def _sd_of_the_first(values: Floats) -> float:
    running = RunningStats()
    running.add(values[0])
    return running.std()


def _running_cases(rng: Generator) -> Iterator[Case]:
    for size in (5, 60):
        yield Case(f"{size} exponential values", rng.exponential(17, size))
    yield Case("a single value", rng.integers(1, 30, 1).astype(float))


def _path_cases(rng: Generator) -> Iterator[Case]:
    levels, durations = np.array([1, rng.integers(5, 10), 2]), np.array([rng.integers(4, 9), 1, 2])
    yield Case(
        f"levels {levels.tolist()} and durations {durations.tolist()}",
        1.0 * levels,
        1.0 * durations,
    )
    yield Case("a path of 200 steps", rng.poisson(3, 200) * 1.0, rng.exponential(0.3, 200))
    yield Case("a short path that goes below zero", rng.normal(-1, 3, 6), rng.uniform(0.01, 0.1, 6))
    yield Case("a path with a step of no duration", np.array([2.0, 50, 5]), np.array([1.5, 0, 3]))
    yield Case("a path of one step", np.array([4.0]), np.array([2.0]))


def _path_divided(levels: Floats, durations: Floats, divisor: float) -> tuple[float, float]:
    mean, variance = _path(levels, durations, power=1)
    return mean, np.sqrt(variance * durations.sum() / divisor)


def _merge(
    a: Summary, b: Summary, between: bool = True, ddof: int = 1, weighted: bool = True
) -> Summary:
    n, gap = a[0] + b[0], b[1] - a[1]
    v = (a[0] - ddof) * a[2] + (b[0] - ddof) * b[2] + between * a[0] * b[0] / n * gap**2
    return n, a[1] + gap * (b[0] / n if weighted else 1 / 2), v / (n - ddof)


def _merge_but(a: Summary, b: Summary, variance: Callable[[int, float, float], float]) -> Summary:
    """The right count and mean, with a variance made from n and the two parts of v."""
    n, mean, whole = _merge(a, b)
    within = _merge(a, b, between=False)[2]
    return n, mean, variance(n, (n - 1) * within, (n - 1) * (whole - within))


def _merge_cases(rng: Generator) -> Iterator[Case]:
    for sizes in [(3, 8), (40, 2), (20, 20)]:
        a = sizes[0], int(rng.integers(10, 15)), int(rng.integers(2, 6))
        b = sizes[1], int(rng.integers(18, 25)), int(rng.integers(7, 12))
        yield Case(f"`{a}` and `{b}`", a, b)


def _skewness(
    values: Iterable[float], ddof: int = 0, power: int = 3, signed: bool = True
) -> tuple[float, float]:
    data = np.array(list(values))
    skewness = np.mean((data - data.mean()) ** 3) / data.std(ddof=ddof) ** power
    return skewness, np.cbrt(skewness) if signed else skewness ** (1 / 3)


def _skewness_cases(rng: Generator) -> Iterator[Case]:
    few = [1, 2, 4, int(rng.integers(9, 20))]
    yield _stream(f"the values {', '.join(map(str, few))}", few)
    yield _stream("200 exponential values", rng.exponential(3, 200))
    yield _stream("values with a long tail on the left", 10 - rng.exponential(2, 150))


EXERCISES = [
    Number(
        id="three-ways-by-hand",
        title="Three ways, by hand",
        given={"trio": [1, 6, 2], "heights": [3, 8], "times": [0, 2, 5]},
        vary=lambda rng: {
            "trio": rng.choice(10, 3, replace=False),
            "heights": [rng.integers(1, 5), rng.integers(7, 12)],
            "times": [0, rng.integers(1, 4), rng.integers(5, 10)],
        },
        parts=("v_2", "s", "path_mean", "path_sd"),
        truth=_by_hand,
        lesson="On small numbers the three ways agree. They differ only through rounding error.",
        hints=[
            "After one value the mean is that value and v is 0. The second value adds half of its "
            "squared distance from that mean.",
            "For the path, first turn the times into durations. Then divide by the total time.",
        ],
        mistakes=[
            Mistake(
                "whole gap squared",
                "You added the whole squared distance from the old mean. Welford's update "
                "multiplies it by (n − 1)/n.",
                partial(_by_hand, factor=1),
            ),
            Mistake(
                "last v for v_2",
                "That is v after all three values. What was it after the second?",
                lambda p: (3 * np.var(p.trio), *_by_hand(p)[1:]),
            ),
            Mistake(
                "divisor n − 1",
                "That is S. The question asks for s, with divisor n.",
                partial(_by_hand, ddof=1),
            ),
            Mistake(
                "variance for sd",
                "That is a variance. One more step is needed.",
                partial(_by_hand, power=1),
            ),
            Mistake(
                "unweighted",
                "You gave the two levels equal weight. Do they last equally long?",
                partial(_by_hand, weights=[1, 1]),
            ),
            Mistake(
                "end times for durations",
                "You weighted each level by the time at which it ends. How long does it last?",
                lambda p: _by_hand(p, weights=p.times[1:]),
            ),
        ],
    ),
    Number(
        id="one-more-value",
        title="One more value",
        given={"old_count": 3, "old_mean": 12.0, "old_variance": 7.0, "new_value": 21.0},
        vary=lambda rng: {
            "old_count": rng.integers(3, 9),
            "old_mean": rng.integers(10, 15),
            "old_variance": rng.integers(5, 12),
            "new_value": rng.integers(19, 28),
        },
        parts=("mean", "variance"),
        digits=4,
        truth=_one_more,
        lesson="The count, the mean and the variance were enough. You did not need the old values.",
        hints=[
            "In the lesson's formulas, n counts the new value too.",
            "Turn the old variance back into v, update v, and divide by the new n − 1.",
        ],
        mistakes=[
            Mistake(
                "old count",
                "You used the old count as n. It must include the new value.",
                lambda p: _one_more(SimpleNamespace(**vars(p) | {"old_count": p.old_count - 1})),
            ),
            Mistake(
                "old variance kept whole",
                "The old S² has too much weight. What was its divisor, and what is the new one?",
                partial(_one_more, old_weight=1),
            ),
            Mistake(
                "whole gap squared",
                "You added the whole squared gap to v. By what factor does Welford's update "
                "multiply it?",
                lambda p: _one_more(p, gap_weight=1 / p.old_count),
            ),
            Mistake(
                "variance taken for v",
                "You updated S² as if it were v. First multiply S² by its divisor to get v.",
                lambda p: _one_more(p, old_weight=1 / p.old_count),
            ),
            Mistake(
                "divisor n",
                "You divide v by the new count. S² has the divisor n − 1.",
                lambda p: np.multiply(_one_more(p), (1, p.old_count / (p.old_count + 1))),
            ),
            Mistake(
                "not divided",
                "That is v, the sum of squared deviations. One more step is needed.",
                lambda p: np.multiply(_one_more(p), (1, p.old_count)),
            ),
        ],
    ),
    Function(
        id="precision-by-halving",
        title="The machine epsilon",
        arguments=("one",),
        cases=lambda rng: [
            Case(f"`np.{kind.__name__}(1)`", kind(1))
            for kind in (np.float64, np.float32, np.float16)
        ],
        truth=lambda one: np.finfo(type(one)).eps,
        atol=0,
        lesson="That is 2⁻⁵² in float64 and 2⁻²³ in float32: about 16 digits, and about 7.",
        hints=[
            "Start with `step = one`, and halve it in a `while` loop.",
            "Test before you halve: continue only while `one + step / 2` is still above `one`.",
        ],
        mistakes=[
            Mistake(
                "one halving too many",
                "That is the first step that makes *no* difference. You want the last that does.",
                lambda one: np.finfo(type(one)).eps / 2,
            ),
            Mistake(
                "always float64",
                "That is the precision of Python's own floats. Add the step to `one`, not to 1.0.",
                lambda one: np.finfo(float).eps,
            ),
            Mistake(
                "compared with zero",
                "That is the smallest number above 0. Numbers lie much further apart near 1.",
                lambda one: np.finfo(type(one)).smallest_subnormal,
            ),
        ],
    ),
    Function(
        id="running-variance",
        title="A variance in one pass",
        arguments=("values",),
        parts=("mean", "variance"),
        cases=_variance_cases,
        truth=_variance,
        rtol=1e-4,
        atol=1e-9,
        points=2,
        lesson="It stays accurate under a large offset. If it stores no values, it has no size "
        "limit.",
        hints=[
            "Keep three numbers: the count, the mean, and v, the sum of squared deviations.",
            "For each value, add 1 to the count and find the gap from the *old* mean. Then update "
            "the mean and v. Divide v only at the end.",
        ],
        mistakes=[
            Mistake(
                "sums of squares",
                "It is right on small numbers and loses its digits under a large offset. The "
                "usual cause is cancellation. Are you subtracting n·mean² from a sum of squares? "
                "Square only the gaps from the running mean, as Welford's update does.",
                _sums_of_squares,
                loosely=True,
            ),
            Mistake(
                "read twice",
                "The variance is 0 on every test. Do you loop over `values` twice? An iterator "
                "can be read only once, so a second loop finds it empty.",
                lambda values: (_variance(values)[0], 0),
            ),
            Mistake(
                "read twice",
                "Both results are 0 on every test. Do you count the values before your loop? An "
                "iterator can be read only once, so count and add in the same loop.",
                lambda values: (0, 0),
            ),
            Mistake(
                "division by zero",
                "The divisor on that line is 0. Two causes are common: dividing by n − 1 at the "
                "first value, and counting in a second loop, when the iterator is already empty.",
                lambda values: sum(values) / len(list(values)),
            ),
            Mistake(
                "divisor n",
                "That variance has divisor n. The task asks for S², with divisor n − 1.",
                partial(_variance, ddof=0),
            ),
            Mistake(
                "sd for variance",
                "That is S, the standard deviation. The variance is its square.",
                partial(_variance, power=0.5),
            ),
            Mistake(
                "not divided",
                "That is v, the sum of squared deviations. What turns it into a variance?",
                _undivided,
            ),
            Mistake(
                "whole gap squared",
                "You add the whole squared gap from the old mean. A factor is missing.",
                partial(_misweighted, power=0),
            ),
            Mistake(
                "whole gap squared",
                "You add each whole squared gap, even the first, when one value has no spread. "
                "A factor is missing.",
                partial(_misweighted, power=0, first=True),
            ),
            Mistake(
                "gap from the new mean",
                "You square the gap from the mean *after* you update the mean. Compute the gap "
                "first.",
                partial(_misweighted, power=2),
            ),
            Mistake(
                "gap from the new mean",
                "You update the mean first, and then take the gap from the new mean. The factor "
                "(n − 1)/n goes with the gap from the *old* mean.",
                partial(_misweighted, power=3),
            ),
        ],
    ),
    Choice(
        id="variance-contest",
        title="A contest of algorithms",
        truth="ad",
        options={
            "a": "With no offset, the two terms that are subtracted are far from equal, so few "
            "digits cancel.",
            "b": "More values make the sum of squares larger, and its rounding error becomes "
            "larger too.",
            "c": "Each square near 10¹⁸ is rounded before it is added, and the total is rounded "
            "to a float at the end. Adding exactly does not remove these two errors.",
            "d": "The first value is close to the mean, so subtracting it removes the offset "
            "before anything is squared.",
            "e": "Each update rounds the running mean to about 10⁻⁷. That leaves far more digits "
            "than sums of squares do, but far fewer than 14.",
        },
        hints=[
            "Copy the lesson's algorithms, and print `abs(result / exact - 1)` for each. An error "
            "of 1e-6 means six correct digits.",
            "For each statement, ask how large the numbers are at the moment they are rounded.",
        ],
    ),
    Proof(
        id="v-never-falls",
        title="What can fall, and what cannot",
        hints=[
            "Look at the sign of each factor in the term that Welford's update adds.",
            "For the variance, try a new value that is exactly the old mean.",
        ],
    ),
    Function(
        id="running-plots",
        title="Running statistics",
        arguments=("values",),
        parts=None,
        cases=_running_cases,
        truth=_running,
        atol=1e-6,
        lesson="Now run the next cell to see them.",
        hints=[
            "Make two empty lists, and append to both after each update.",
            "`cl.RunningStats` has `.add(x)`, `.mean` and `.std(ddof=0)`.",
        ],
        mistakes=[
            Mistake(
                "divisor n − 1",
                "Those standard deviations have divisor n − 1. Use n, which works from the first "
                "value on.",
                partial(_running, ddof=1),
            ),
            Mistake(
                "divisor n − 1",
                "Your standard deviations have divisor n − 1, so the first has no value. Pass "
                "`ddof=0`.",
                partial(_running, ddof=1, first=np.nan),
            ),
            Mistake(
                "divisor n − 1",
                "`.std()` divides by n − 1 unless you pass `ddof=0`, so it fails on one value.",
                _sd_of_the_first,
            ),
            Mistake(
                "last value left out",
                "You leave out the last value. `values[:n]` is the whole array only when n is its "
                "length.",
                lambda values: _running(values[:-1]),
            ),
            Mistake(
                "variance for sd",
                "The means are right, but the second list holds variances.",
                partial(_running, power=1),
            ),
            Mistake(
                "list of pairs",
                "You return a pair for each value. Return all the means, then all the sds.",
                lambda values: np.transpose(_running(values)),
            ),
            Mistake(
                "last values only",
                "Those are the final statistics. Record them after every value.",
                lambda values: (values.mean(), values.std()),
            ),
        ],
    ),
    Proof(
        id="step-path-proof",
        title="From integrals to sums",
        hints=[
            "Split each integral at the jumps. What is the integral of a constant?",
            "For the update, expand the weighted squares about the *old* mean, in two ways.",
        ],
    ),
    Function(
        id="path-average",
        title="The average of a path",
        arguments=("levels", "durations"),
        parts=("mean", "sd"),
        cases=_path_cases,
        truth=_path,
        atol=1e-6,
        lesson="Each level is weighted by the time for which it lasts.",
        hints=[
            "The mean is the area under the path, divided by the total time.",
            "The variance is the time average of (level − mean)², with the same weights.",
        ],
        mistakes=[
            Mistake(
                "unweighted",
                "That is the average over events, in which every level counts equally. Weight "
                "each by its duration, the time for which it lasts.",
                lambda levels, durations: (levels.mean(), levels.std()),
            ),
            Mistake(
                "unweighted",
                "Those are the unweighted mean and S of the levels. Weight each level by its "
                "duration, and divide by the total time.",
                lambda levels, durations: (levels.mean(), levels.std(ddof=1)),
            ),
            Mistake(
                "sd unweighted",
                "The mean is weighted by time, but the sd is not.",
                lambda levels, durations: (_path(levels, durations)[0], levels.std()),
            ),
            Mistake(
                "sd unweighted",
                "The mean is right. Each squared deviation must be weighted by its duration too.",
                lambda levels, durations: (
                    (mean := _path(levels, durations)[0]),
                    np.sqrt(np.mean((levels - mean) ** 2)),
                ),
            ),
            Mistake(
                "variance for sd",
                "That is the variance. The task asks for its square root.",
                partial(_path, power=1),
            ),
            Mistake(
                "divided by the count",
                "You divide by the number of steps. What do the weights add up to?",
                lambda levels, durations: (
                    (mean := np.mean(levels * durations)),
                    np.sqrt(np.mean(durations * (levels - mean) ** 2)),
                ),
            ),
            Mistake(
                "divisor T − 1",
                "You divide by the total time minus 1. Divide by the total time itself: the − 1 "
                "is only for a count of observations.",
                lambda levels, durations: _path_divided(levels, durations, durations.sum() - 1),
            ),
        ],
    ),
    Function(
        id="debug-merge",
        title="Two computers, one answer",
        arguments=("a", "b"),
        parts=("n", "mean", "variance"),
        cases=_merge_cases,
        truth=_merge,
        lesson="The total sum of squares is the sum within the parts plus the sum between them.",
        hints=[
            "Should a part with two values have as much weight as a part with forty?",
            "Turn each variance back into v. Then think of two parts that are each constant, at "
            "different levels: is the whole constant?",
        ],
        mistakes=[
            Mistake(
                "plain averages",
                "That is still the plain average of the two parts, whatever their sizes.",
                lambda a, b: (a[0] + b[0], (a[1] + b[1]) / 2, (a[2] + b[2]) / 2),
            ),
            Mistake(
                "means unweighted",
                "The variance is fixed, but the larger part must have more weight in the mean.",
                partial(_merge, weighted=False),
            ),
            Mistake(
                "no spread between parts",
                "You have the spread within each part. What about the gap between their means?",
                partial(_merge, between=False),
            ),
            Mistake(
                "variances averaged",
                "Even a weighted average of the variances leaves out the difference between the "
                "two means.",
                partial(_merge, between=False, ddof=0),
            ),
            Mistake(
                "divisor n",
                "That would be right for divisor n. These variances have divisor n − 1.",
                partial(_merge, ddof=0),
            ),
            Mistake(
                "no spread between parts",
                "That pools the spread within the parts. Add the spread *between* their means.",
                partial(_merge_but, variance=lambda n, within, between: within / (n - 2)),
            ),
            Mistake(
                "not divided",
                "That is v for all the runs together. What turns it into a variance?",
                partial(_merge_but, variance=lambda n, within, between: within + between),
            ),
            Mistake(
                "variance times n",
                "You multiply each variance by its n to get v back. Was that its divisor?",
                lambda a, b: _merge_but(
                    a, b, lambda n, within, between: (a[0] * a[2] + b[0] * b[2] + between) / (n - 1)
                ),
            ),
            Mistake(
                "variance taken for v",
                "The lesson's formula merges values of v, and you gave it variances.",
                lambda a, b: _merge_but(a, b, lambda n, within, between: a[2] + b[2] + between),
            ),
        ],
    ),
    Function(
        id="one-pass-skewness",
        title="Skewness in one pass",
        arguments=("values",),
        parts=("skewness", "q"),
        cases=_skewness_cases,
        truth=_skewness,
        points=2,
        lesson="With one more running sum you get the skewness as well as the variance.",
        hints=[
            "Expand (x − mean)³ and sum it. Which running sums does the result need?",
            "Σ(x − mean)³ = Σx³ − 3·mean·Σx² + 2n·mean³. For the root, see `np.cbrt`.",
        ],
        mistakes=[
            Mistake(
                "root of a negative number",
                "It fails only when the skewness is negative. The cube root is then negative too. "
                "`np.cbrt` finds it, but `** (1 / 3)` does not.",
                partial(_skewness, signed=False),
                loosely=True,
            ),
            Mistake(
                "divisor n − 1",
                "You standardise by S. The definition uses s, with divisor n.",
                partial(_skewness, ddof=1),
            ),
            Mistake(
                "not standardised",
                "That is the mean cubed deviation, which still has a unit. What removes it?",
                partial(_skewness, power=0),
            ),
            Mistake(
                "variance cubed",
                "You divide by the cube of the variance, not of the standard deviation.",
                partial(_skewness, power=6),
            ),
        ],
    ),
]
