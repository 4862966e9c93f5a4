"""Sheet 12: comparing systems."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.comparing.difference_intervals import difference_interval
from ...methods.comparing.hypothesis_tests import spread_of_means
from ...methods.means import critical_value
from ...models.inventory import run_policies
from .. import Case, Choice, Function, Mistake, Number, RandomFunction, multiples_of

Z = critical_value(0.95)
DAYS = 40


def _hits(p: SimpleNamespace) -> int:
    return int(np.sum(np.abs(p.resampled) >= abs(p.observed)))


def _vary_resamples(rng: Generator) -> dict[str, Any]:
    observed = rng.integers(20, 40) / 10
    return {
        "observed": observed,
        "resampled": rng.permutation([-observed, *rng.normal(0, 2.5, 18).round(1)]),
    }


def _welch(
    p: SimpleNamespace,
    degrees: float | None = None,
    std_error: float | None = None,
    ddof: int = 1,
    below: float = 0.975,
) -> tuple[float, float]:
    a, b = (np.var(runs, ddof=ddof) / len(runs) for runs in (p.old_layout, p.new_layout))
    welch = (a + b) ** 2 / (a**2 / (len(p.old_layout) - 1) + b**2 / (len(p.new_layout) - 1))
    reach = special.stdtrit(degrees or welch, below) * (std_error or np.sqrt(a + b))
    difference = np.mean(p.old_layout) - np.mean(p.new_layout)
    return difference - reach, difference + reach


def _pooled_t(p: SimpleNamespace) -> tuple[float, float]:
    n, m = len(p.old_layout), len(p.new_layout)
    variance = (n * np.var(p.old_layout) + m * np.var(p.new_layout)) / (n + m - 2)
    return _welch(p, n + m - 2, np.sqrt(variance * (1 / n + 1 / m)))


def _summed_errors(p: SimpleNamespace) -> float:
    return sum(np.std(runs, ddof=1) / np.sqrt(len(runs)) for runs in (p.old_layout, p.new_layout))


def _pooled_p(
    x: Floats,
    y: Floats,
    statistic: Callable[..., float],
    picks: Any,
    size: Callable[[Any], Any] = np.abs,
    extra: int = 1,
    cut: int | None = None,
    own_statistic: bool = True,
    hit: Callable[[Any, Any], Any] = np.greater_equal,
) -> float:
    statistic = statistic if own_statistic else lambda x, y: x.mean() - y.mean()
    cut = cut or len(x)
    values = [statistic(row[:cut], row[cut:]) for row in np.concatenate([x, y])[picks]]
    return (extra + np.sum(hit(size(values), size(statistic(x, y))))) / (extra + len(picks))


def _pooled_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, x: Floats, y: Floats, summary: Callable[..., Any]) -> Case:
        picks = rng.integers(len(x) + len(y), size=(99, len(x) + len(y)))
        return Case(label, x, y, lambda x, y: summary(x) - summary(y), picks)

    def centred(n: int, sd: float = 1) -> Floats:
        values = rng.normal(size=n)
        return sd * (values - values.mean()) / values.std()

    yield case("the means of 8 runs and 8", centred(8) + 0.5, centred(8), np.mean)
    yield case(
        "the means of 4 runs and 30, the first lower", centred(4) - 0.5, centred(30), np.mean
    )
    yield case("the sds of 12 runs and 9", centred(12, 1.5), centred(9), np.std)
    yield case("two samples far apart", centred(20) + 50, centred(20), np.mean)
    # Medians of whole numbers are exact, so that no tie is lost to rounding.
    tied = case("the medians of whole numbers", np.arange(2.0, 9), np.arange(5.0), np.median)
    tied.arguments[-1][0] = np.arange(12)  # the data themselves, so one tie is certain
    yield tied


def _five_policies(
    samples: Sequence[Floats],
    picks: Any,
    statistic: Callable[..., Any] = spread_of_means,
    extra: int = 1,
    hit: Callable[[Any, Any], Any] = np.greater_equal,
    equal_parts: bool = False,
) -> tuple[float, float]:
    cuts = len(samples) if equal_parts else np.cumsum([len(sample) for sample in samples])[:-1]
    observed = statistic(*samples)
    values = statistic(*np.array_split(np.concatenate(samples)[picks], cuts, axis=1))
    return observed, (extra + np.sum(hit(values, observed))) / (extra + len(picks))


def _spread(*samples: Floats, weighted: bool = True, pooled: bool = True) -> Floats:
    means = [sample.mean(axis=-1) for sample in samples]
    centre = np.concatenate(samples, -1).mean(axis=-1) if pooled else np.mean(means, axis=0)
    weights = [sample.shape[-1] if weighted else 1 for sample in samples]
    return np.sum([n * (mean - centre) ** 2 for n, mean in zip(weights, means)], axis=0)


def _about_the_old_centre(samples: Sequence[Floats], picks: Any) -> tuple[float, float]:
    centre = np.concatenate(samples).mean()

    def spread(*parts: Floats) -> Any:
        return sum(part.shape[-1] * (part.mean(axis=-1) - centre) ** 2 for part in parts)

    return _five_policies(samples, picks, spread)


def _policy_cases(rng: Generator) -> Iterator[Case]:
    for label, samples in [
        ("the lesson's five policies, five runs each", list(run_policies(rng).values())),
        ("five runs each of five equal systems", list(rng.normal(110, 4, (5, 5)))),
        (
            "three systems with 3, 12 and 6 runs",
            [rng.normal(100 + n / 3, 4, n) for n in (3, 12, 6)],
        ),
    ]:
        total = sum(map(len, samples))
        yield Case(label, samples, rng.integers(total, size=(199, total)))
    # Whole numbers in 2s and 4s have exact means, so that no tie is lost to rounding.
    costs, picks = np.array([0.0, 2, 8, 10, 15, 16, 17, 20]), rng.integers(8, size=(39, 8))
    picks[:10] = np.arange(8)  # ties, but only if they are cut in the right places
    picks[10] = 0  # no spread about its own mean, and a great deal about the data's
    yield Case("2, 2 and 4 whole numbers", np.split(costs + rng.integers(90, 110), [2, 4]), picks)


def _bonferroni(p: SimpleNamespace, pairs: int | None = None, tails: int = 2) -> tuple[int, float]:
    count = p.designs * (p.designs - 1) // 2
    z = -special.ndtri((1 - p.joint_level) / (pairs or count) / tails)
    return count, z / critical_value(p.joint_level)


def _runs_saved(p: SimpleNamespace, covariances: float = 2, z: float = Z) -> tuple[float, float]:
    apart = p.sd_x**2 + p.sd_y**2
    together = apart - covariances * p.correlation * p.sd_x * p.sd_y
    return apart * (z / p.half_width) ** 2, together * (z / p.half_width) ** 2


def _extra_loaves(
    rng: Generator, size: int | None = None, *, common: bool = True, days: int = DAYS
) -> Floats:
    shape = (days,) if size is None else (size, days)
    demand = rng.uniform(0, 100, shape)
    other = demand if common else rng.uniform(0, 100, shape)
    return np.mean(5 * np.minimum(demand, 60) - 180 - (5 * np.minimum(other, 50) - 150), axis=-1)


def _gains(demands: Floats, more: int = 60, fewer: int = 50) -> Floats:
    return 5 * (np.minimum(demands, more) - np.minimum(demands, fewer)) - 3 * (more - fewer)


def _other_demands(rng: Generator) -> list[float]:
    u = rng.random(DAYS)
    return [
        _gains(a + (b - a) * u).mean()
        for a, b in [(1, 100), (-1, 100), (0, 99), (0, 101), (1, 101)]
    ]


def _other_plans(rng: Generator) -> list[float]:
    demands = rng.uniform(0, 100, DAYS)
    return [_gains(demands, *plans).mean() for plans in [(59, 50), (61, 50), (60, 49), (60, 51)]]


def _other_days(rng: Generator) -> Floats:
    """The total gain of 2 to 100 days but not of 40, over that number of days or over 40."""
    days = np.delete(np.arange(2, 101), DAYS - 2)[::-1]
    totals = _gains(rng.uniform(0, 100, 100)).cumsum()[days - 1]
    return np.r_[totals / days, totals / DAYS]


def _waste_is_free(rng: Generator) -> float:
    demand = rng.uniform(0, 100, DAYS)
    return float(np.mean(2 * np.minimum(demand, 60) - 2 * np.minimum(demand, 50)))


def _paired(x: Floats, y: Floats, copies: int = 1) -> tuple[float, float]:
    n = copies * len(x)
    reach = critical_value(0.95, "t", n) * np.std(x - y, ddof=1) / np.sqrt(n)
    return np.mean(x - y) - reach, np.mean(x - y) + reach


def _paired_cases(rng: Generator) -> Iterator[Case]:
    for n in (25, 40, 3):
        costs = run_policies(rng, n, [(20, 40), (20, 80)], common=True)
        yield Case(f"{n} pairs of runs", *costs.values())


EXERCISES = [
    Number(
        id="p-from-the-pool",
        title="A p-value from resamples",
        given={
            "observed": 3.1,
            "resampled": [
                0.4,
                -1.8,
                3.6,
                2.2,
                -3.1,
                0.9,
                -0.2,
                1.5,
                -4.4,
                2.9,
                -0.7,
                1.1,
                -2.5,
                0.0,
                3.3,
                -1.2,
                -3.8,
                0.6,
                1.9,
            ],
        },
        vary=_vary_resamples,
        truth=lambda p: (1 + _hits(p)) / (1 + len(p.resampled)),
        lesson="The data count as one more draw from the null, so p can never be 0.",
        hints=[
            "A hit is a resample at least as far from 0 as the observed difference, either way.",
            "Add one to the hits and one to the number of resamples, for the data themselves.",
        ],
        mistakes=[
            Mistake(
                "data not counted",
                "That is the plain share of hits, which could be 0. Under the null, what are the "
                "data themselves?",
                lambda p: _hits(p) / len(p.resampled),
            ),
            Mistake(
                "one tail",
                "You counted one tail. A large negative difference counts as much as a large "
                "positive one.",
                lambda p: (
                    (1 + np.sum(np.array(p.resampled) >= p.observed)) / (1 + len(p.resampled))
                ),
            ),
            Mistake(
                "one hit short",
                "You count one hit too few. A tie is a hit, and so are the data themselves.",
                lambda p: _hits(p) / (1 + len(p.resampled)),
            ),
            Mistake(
                "one added above only",
                "The data count as a hit. They also count as one of the draws.",
                lambda p: (1 + _hits(p)) / len(p.resampled),
            ),
        ],
    ),
    Choice(
        id="reading-comparisons",
        title="What has been shown?",
        truth="ce",
        options={
            "a": "A large p says that five runs were not enough to show a difference. Systems "
            "that differ a lot often give a large p.",
            "b": "p is the chance of data like these if the systems are alike. It is not the "
            "chance that they are alike.",
            "c": "The interval contains 0, and it also contains savings of up to 8 minutes.",
            "d": "That test only says that not all are alike. One different design is enough for "
            "that.",
            "e": "That is all it says. To learn which, use simultaneous intervals.",
        },
        hints=[
            "Which differences are inside the interval, and which are outside it?",
            "Write down the null hypothesis of the many-sample test. What is its opposite?",
        ],
    ),
    Number(
        id="welch-difference",
        title="How large is the difference?",
        given={
            "old_layout": [52, 71, 44, 66, 58],
            "new_layout": [47, 51, 44, 49, 53, 46, 50, 45, 48, 52],
        },
        vary=lambda rng: {
            "old_layout": rng.integers(40, 76, size=5),
            "new_layout": rng.integers(42, 54, size=rng.integers(9, 13)),
        },
        parts=("low", "high"),
        truth=_welch,
        lesson="Nearly all the error comes from the few noisy runs, so the degrees of freedom are "
        "close to theirs.",
        hints=[
            "Find S²/n for each layout. The standard error is the root of their sum.",
            "Compute ν from the same two numbers; `stats.t.ppf` takes a fractional `df`.",
        ],
        mistakes=[
            Mistake(
                "pooled variance",
                "That interval assumes one variance for both layouts. Are their spreads about "
                "equal?",
                _pooled_t,
            ),
            Mistake(
                "standard errors added",
                "For independent samples it is the variances that add, not the standard errors.",
                lambda p: _welch(p, std_error=_summed_errors(p)),
            ),
            Mistake(
                "all the degrees of freedom",
                "Your standard error is right, but it depends mostly on the smaller sample. Use "
                "Welch's degrees of freedom.",
                lambda p: _welch(p, len(p.old_layout) + len(p.new_layout) - 2),
            ),
            Mistake(
                "degrees of freedom of one sample",
                "Your standard error is right. Welch's degrees of freedom are a little above the "
                "smaller sample's, and need not be whole.",
                lambda p: _welch(p, len(p.old_layout) - 1),
            ),
            Mistake(
                "5% in each tail",
                "That leaves 5% in each tail, which makes a 90% interval.",
                lambda p: _welch(p, below=0.95),
            ),
            Mistake(
                "z for t",
                "With so few runs the multiple must come from t.",
                lambda p: _welch(p, 1e9),
            ),
            Mistake(
                "divisor n",
                "Your variances divide by n. `np.var` does that unless you give it `ddof`.",
                lambda p: _welch(p, ddof=0),
            ),
            Mistake(
                "new less old",
                "That is the new layout's mean minus the old one's. Subtract in the other order.",
                lambda p: -np.array(_welch(p))[::-1],
            ),
        ],
    ),
    Function(
        id="pooled-test",
        title="A test for any statistic",
        arguments=("x", "y", "statistic", "picks"),
        cases=_pooled_cases,
        truth=_pooled_p,
        lesson="The function works for any statistic, which is the main advantage of this method.",
        hints=[
            "`np.concatenate([x, y])[row]` is one resample, for each `row` of `picks`.",
            "Cut each resample at `len(x)`, apply `statistic` to the two parts, and compare "
            "absolute values.",
        ],
        mistakes=[
            Mistake(
                "one tail",
                "It counts only resamples above the observed value. Compare distances from 0.",
                partial(_pooled_p, size=np.asarray),
            ),
            Mistake(
                "data not counted",
                "It returns the plain share of hits, which can be 0. Count the data as a draw too.",
                partial(_pooled_p, extra=0),
            ),
            Mistake(
                "ties not counted",
                "A resample that is exactly as far from 0 as the data is a hit too.",
                partial(_pooled_p, hit=np.greater),
            ),
            Mistake(
                "observed sign kept",
                "It returns 1 whenever the observed statistic is negative. Take its absolute "
                "value too.",
                lambda x, y, f, picks: _pooled_p(x, y, f, picks) if f(x, y) > 0 else 1,
            ),
            Mistake(
                "cut in half",
                "It cuts each resample in the middle. The parts must be as long as `x` and `y`.",
                lambda x, y, f, picks: _pooled_p(x, y, f, picks, cut=(len(x) + len(y)) // 2),
            ),
            Mistake(
                "statistic ignored",
                "It always compares means. Call the `statistic` that is passed in.",
                partial(_pooled_p, own_statistic=False),
            ),
        ],
    ),
    Function(
        id="five-policies-test",
        title="Is any policy different?",
        arguments=("samples", "picks"),
        parts=("T", "p"),
        cases=_policy_cases,
        truth=_five_policies,
        points=2,
        lesson="For the five policies almost no resample has so large a T, but 199 resamples can "
        "never make p smaller than 0.005.",
        hints=[
            "Write T as a function of a list of samples first: you need it for the data and for "
            "every resample.",
            "`np.split(values, np.cumsum(sizes)[:-1])` cuts a resample into parts of those sizes.",
        ],
        mistakes=[
            Mistake(
                "no weights",
                "Each squared distance must be weighted by that system's number of runs.",
                partial(_five_policies, statistic=partial(_spread, weighted=False)),
            ),
            Mistake(
                "mean of the means",
                "Your centre is the mean of the means. With unequal sizes, that is not the mean "
                "of all the runs.",
                partial(_five_policies, statistic=partial(_spread, pooled=False)),
            ),
            Mistake(
                "data not counted",
                "T is right, but no number of resamples can show that p is 0. Count the data too.",
                partial(_five_policies, extra=0),
            ),
            Mistake(
                "centre of the data kept",
                "T is right. But each resample is a new study, with its own mean of all the runs.",
                _about_the_old_centre,
            ),
            Mistake(
                "equal parts",
                "T is right. But it cuts each resample evenly, and the samples differ in length.",
                partial(_five_policies, equal_parts=True),
            ),
            Mistake(
                "ties not counted",
                "T is right. But a resample whose T equals that of the data is a hit too.",
                partial(_five_policies, hit=np.greater),
            ),
            Mistake(
                "wrong tail",
                "T is right. Which are evidence against the null hypothesis: small values of T, "
                "or large ones?",
                partial(_five_policies, hit=np.less_equal),
            ),
        ],
    ),
    Number(
        id="bonferroni-price",
        title="How much wider are Bonferroni intervals?",
        given={"designs": 8, "joint_level": 0.95},
        vary=lambda rng: {
            "designs": rng.integers(6, 30),
            "joint_level": rng.choice([0.9, 0.95, 0.99]),
        },
        parts=("pairs", "factor"),
        truth=_bonferroni,
        lesson="The normal tail falls so fast that the intervals are not much wider, even for "
        "dozens of comparisons.",
        hints=[
            "Count each pair once. Then share `1 - joint_level` equally among the pairs.",
            "Each interval still has two tails. Divide its z by the z of a single interval.",
        ],
        mistakes=[
            Mistake(
                "shared among designs",
                "You divided α by the number of designs. There is one interval for each *pair* of "
                "designs.",
                lambda p: _bonferroni(p, pairs=p.designs),
            ),
            Mistake(
                "pairs counted twice",
                "The interval for A − B and the one for B − A are one claim, not two.",
                lambda p: (p.designs * (p.designs - 1), _bonferroni(p, tails=4)[1]),
            ),
            Mistake(
                "one-sided quantile",
                "Each interval's share must be split again, between its two tails.",
                lambda p: _bonferroni(p, tails=1),
            ),
            Mistake(
                "both one-sided",
                "Both of your z values leave the whole chance of a miss in one tail.",
                lambda p: (
                    _bonferroni(p)[0],
                    special.ndtri((1 - p.joint_level) / _bonferroni(p)[0])
                    / special.ndtri(1 - p.joint_level),
                ),
            ),
            Mistake(
                "multiple for factor",
                "That is the new z itself. How many times the old one is it?",
                lambda p: _bonferroni(p) * np.array([1, critical_value(p.joint_level)]),
            ),
        ],
    ),
    Number(
        id="runs-saved-by-pairing",
        title="What pairing saves",
        given={"sd_x": 12.0, "sd_y": 15.0, "correlation": 0.85, "half_width": 0.5},
        vary=lambda rng: {
            "sd_x": rng.integers(10, 14),
            "sd_y": rng.integers(15, 20),
            "correlation": rng.integers(70, 92) / 100,
        },
        parts=("independent", "common"),
        within=1.5,
        truth=_runs_saved,
        lesson="Common random numbers give the same precision from far fewer runs.",
        hints=[
            "Find the variance of one difference X − Y, with and without the correlation.",
            "Then it is a question about one mean: n = 1.96² × variance / half-width².",
        ],
        mistakes=[
            Mistake(
                "covariance once",
                "Expand (X − Y)² again. How many times does the cross term appear?",
                lambda p: _runs_saved(p, covariances=1),
            ),
            Mistake(
                "equal sds assumed",
                "The factor 1 − ρ holds only when the two sds are equal. Use the full formula.",
                lambda p: _runs_saved(p)[0] * np.array([1, 1 - p.correlation]),
            ),
            Mistake(
                "covariance added",
                "That is for the sum X + Y. In a difference, the covariance is subtracted.",
                lambda p: _runs_saved(p, covariances=-2),
            ),
            Mistake(
                "standard error for half-width",
                "That brings the standard error down to the target. A half-width is larger.",
                lambda p: _runs_saved(p, z=1),
            ),
            Mistake(
                "both systems counted",
                "That is the total for both systems. Give the runs of each.",
                lambda p: 2 * np.array(_runs_saved(p)) + 1,  # each may have been rounded up
            ),
        ],
    ),
    RandomFunction(
        id="bakery-common-numbers",
        title="Ten more loaves",
        truth=_extra_loaves,
        replays=[
            Mistake(
                "wrong number of days",
                "It does not simulate exactly 40 days. Check the limits of your loop, or the "
                "`size`.",
                _other_days,
            ),
            Mistake(
                "wrong range of demand",
                "One limit of the demand is off by 1. It is uniform from 0 to 100.",
                _other_demands,
            ),
            Mistake(
                "wrong number of loaves",
                "One plan bakes a loaf too few or too many. Compare 60 with 50.",
                _other_plans,
            ),
        ],
        # With whole-number demands, the mean gain of 40 days is a multiple of 5/40.
        features=lambda gains: {"estimates": gains, "_fractions": multiples_of(5 / DAYS, gains)},
        calls=2000,
        lesson="Your estimates centre on −7.5, so the extra loaves lose money. Independent days "
        "would need nearly 30 times as many runs for the same precision.",
        hints=[
            "Write `profit(loaves, demand)` first. The loaves sold are the smaller of the two.",
            "Draw each day's demand once, and give that same number to both plans.",
        ],
        mistakes=[
            Mistake(
                "independent streams",
                "The centre is right, but each plan seems to get different demands. Draw a day's "
                "demand once.",
                partial(_extra_loaves, common=False),
            ),
            Mistake(
                "one demand for all days",
                "They vary like a single day. Each day needs a new demand, shared by the plans.",
                partial(_extra_loaves, days=1),
            ),
            Mistake(
                "whole-number demands",
                "The demand may be a fraction. Draw it with `rng.uniform`, and do not round it.",
                lambda rng: _gains(1.0 * rng.integers(0, 100, DAYS)).mean(),
            ),
            Mistake(
                "unsold loaves free",
                "It charges only for the loaves that are sold. The baker pays for the others too.",
                _waste_is_free,
            ),
            Mistake(
                "50 less 60",
                "That is the profit from 50 loaves minus that from 60. Subtract in the other "
                "order.",
                lambda rng: -_extra_loaves(rng),
            ),
            Mistake(
                "total for mean",
                "That is the total over the 40 days. Return the mean for a day.",
                lambda rng: DAYS * _extra_loaves(rng),
            ),
        ],
    ),
    Function(
        id="debug-pairing",
        title="An interval that is too narrow",
        arguments=("x", "y"),
        parts=("low", "high"),
        cases=_paired_cases,
        truth=_paired,
        rtol=1e-4,
        atol=1e-4,
        lesson="A pair is two runs that shared their random numbers. Sorting the outputs makes "
        "false pairs, with too high a correlation.",
        hints=[
            "After the first line, did `x[i]` and `y[i]` still come from the same demands?",
            "The interval is for the mean of the differences. How many of those are there?",
        ],
        mistakes=[
            Mistake(
                "sorted",
                "The count is fixed. But sorting pairs the lowest costs with each other, whatever "
                "their demands were.",
                lambda x, y: _paired(np.sort(x), np.sort(y)),
            ),
            Mistake(
                "runs for pairs",
                "The pairs are fixed. But n should count independent differences, not runs.",
                partial(_paired, copies=2),
            ),
            Mistake(
                "both faults",
                "Both faults are still there. Read its first two lines again.",
                lambda x, y: _paired(np.sort(x), np.sort(y), copies=2),
            ),
            Mistake(
                "pairing ignored",
                "That is Welch's interval, for independent samples. It does not use the pairing, "
                "so it is wider than necessary.",
                lambda x, y: tuple(difference_interval(x, y)),
            ),
            Mistake(
                "wrong way round",
                "That is the interval for the mean of `y` minus the mean of `x`.",
                lambda x, y: _paired(y, x),
            ),
        ],
    ),
]
