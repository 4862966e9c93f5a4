"""Sheet 05: confidence intervals."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.means import critical_value
from ...methods.proportions import proportion_limits
from .. import (
    Case,
    Choice,
    Draws,
    Function,
    Mistake,
    Number,
    Proof,
    RandomFunction,
    midpoints_and_widths,
    multiples_of,
)

Z = critical_value(0.95)
RUNS = 1000

# N and M share one distribution, P(N = n) = (n - 1)/n!. Beyond 20 its mass is below 1e-18.
VALUES = np.arange(2, 21)
CHANCES = (VALUES - 1) / special.factorial(VALUES)


def _ships(
    p: SimpleNamespace, multiple: float | None = None, spread: float | None = None
) -> tuple[float, float]:
    n = len(p.ships)
    multiple = multiple or critical_value(p.level, "t", n)
    half_width = multiple * (spread or np.std(p.ships, ddof=1)) / np.sqrt(n)
    return np.mean(p.ships) - half_width, np.mean(p.ships) + half_width


def _mean_and_sd(
    rng: Generator, size: int | None = None, runs: int = RUNS, ddof: int = 1
) -> tuple[Floats, Floats]:
    """The mean and sd of a study of N, from how often it sees each value."""
    counts = rng.multinomial(runs, CHANCES, size)
    mean = counts @ VALUES / runs
    return mean, np.sqrt((counts @ VALUES**2 - runs * mean**2) / (runs - ddof))


def _runs_of_n(rng: Generator) -> Floats:
    """N in each of 1,001 runs, from one uniform number after another."""
    counts, total, count = [], 0.0, 0
    for u in rng.random(4 * RUNS).tolist():
        total, count = total + u, count + 1
        if total > 1:
            counts.append(count)
            total, count = 0.0, 0
    return np.array(counts[: RUNS + 1], dtype=float)


def _runs_of_m(rng: Generator) -> Floats:
    """The same for M."""
    counts, previous, count = [], 0.0, 0
    for u in rng.random(4 * RUNS).tolist():
        count += 1
        if u < previous:
            counts.append(count)
            u, count = 0.0, 0
        previous = u
    return np.array(counts[: RUNS + 1], dtype=float)


def _other_estimates(rng: Generator) -> Floats:
    totals = _runs_of_n(rng).cumsum()[[RUNS - 2, RUNS]]
    return np.r_[totals / RUNS, totals / [RUNS - 1, RUNS + 1]]


def _intervals(
    rng: Generator, simulate: Callable[[Generator], Floats], lengths: Sequence[int]
) -> Floats:
    """The interval by each convention, from the first so many runs."""
    counts = simulate(rng)
    return np.array(
        [
            counts[:n].mean() + np.array([-1, 1]) * multiple * counts[:n].std(ddof=ddof) / root
            for n in lengths
            for multiple in (1.96, Z, critical_value(0.95, "t", n))
            for ddof in (1, 0)
            for root in np.sqrt([n, RUNS])
        ]
    )


NOT_1000_RUNS = "It makes 999 or 1,001 runs, not 1,000. Check the limits of your loop."


def _mean_final_sum(rng: Generator) -> float:
    sums = np.zeros(RUNS)
    while (short := sums <= 1).any():
        sums[short] += rng.random(short.sum())
    return float(sums.mean())


def _interval(
    rng: Generator,
    size: int | None = None,
    *,
    multiple: float = Z,
    runs: int = RUNS,
    ddof: int = 1,
    shift: float = 0,
    power: int = 1,
) -> Floats:
    mean, sd = _mean_and_sd(rng, size, runs, ddof)
    half_width = multiple * sd**power / np.sqrt(runs)
    return np.stack([mean + shift - half_width, mean + shift + half_width], axis=-1)


def _interval_exercise(
    simulate: Callable[[Generator], Floats], *mistakes: Mistake, **details: Any
) -> RandomFunction:
    t = critical_value(0.95, "t", RUNS)
    return RandomFunction(
        truth=_interval,
        also=[partial(_interval, multiple=m, ddof=d) for m, d in [(t, 1), (Z, 0), (t, 0)]],
        parts=("low", "high"),
        features=midpoints_and_widths,
        plain=partial(_intervals, simulate=simulate, lengths=[RUNS]),
        replays=[
            Mistake(
                "wrong number of runs",
                NOT_1000_RUNS,
                partial(_intervals, simulate=simulate, lengths=[RUNS - 1, RUNS + 1]),
            )
        ],
        mistakes=[
            *mistakes,
            Mistake(
                "sd for standard error",
                "That factor is √1000. Did you use the standard deviation of one run, where you "
                "need the standard error of the mean?",
                partial(_interval, multiple=Z * np.sqrt(RUNS)),
            ),
            Mistake(
                "divided by n",
                "That factor is √1000. The variance of a mean is σ²/n; what is its standard "
                "deviation?",
                partial(_interval, multiple=Z / np.sqrt(RUNS)),
            ),
            Mistake(
                "variance for sd",
                "The widths match S² where S should be. Is a square root missing?",
                partial(_interval, power=2),
            ),
            Mistake(
                "one-sided quantile",
                "These are 90% intervals. A 95% interval leaves 2.5% in *each* tail.",
                partial(_interval, multiple=critical_value(0.90)),
            ),
            Mistake(
                "no multiple",
                "Your half-width is one standard error, which gives a 68% interval. How many "
                "standard errors does 95% need?",
                partial(_interval, multiple=1),
            ),
            Mistake(
                "2 for 1.96",
                "Your half-width is two standard errors. That is a useful approximation, but here "
                "use the normal or t quantile itself.",
                partial(_interval, multiple=2),
            ),
            Mistake(
                "middle of the runs",
                "That is the range of the middle 95% of single runs. The interval is for their "
                "*mean*.",
                lambda rng: np.quantile(
                    VALUES.repeat(rng.multinomial(RUNS, CHANCES)), [0.025, 0.975]
                ),
            ),
            Mistake("100 runs", "That fits 100 runs, not 1,000.", partial(_interval, runs=100)),
            Mistake(
                "limits swapped",
                "The lower limit comes first.",
                lambda rng: _interval(rng)[::-1],
            ),
        ],
        **details,
    )


def _points(p: SimpleNamespace, multiple: float = 2 * Z, score: float = 4) -> Floats:
    sd = score * np.sqrt(np.pi / 4 * (1 - np.pi / 4))
    return (multiple * sd / np.array(p.widths)) ** 2


def _pi_to_width(
    draw: Callable[[], float],
    width: float,
    z: float = Z,
    ddof: int = 0,
    least: int = 100,
    scale: float = 4,
) -> tuple[int, float, float]:
    n = inside = 0
    while True:
        n, inside = n + 1, inside + (draw() ** 2 + draw() ** 2 <= 1)
        if n >= least:
            share = inside / n
            half_width = scale * z * (share * (1 - share) / (n - ddof)) ** 0.5
            if 2 * half_width < width:
                return n, 4 * share - half_width, 4 * share + half_width


def _pi_cases(rng: Generator) -> Iterator[Case]:
    for width in (0.3, 0.1, 2.0):
        yield Case(f"a width of {width}", Draws(rng.uniform(-1, 1, 12_000)), width)
    # The first point and the 100th are outside, so that a count which is off by one shows.
    coordinates = rng.uniform(-1, 1, 12_000)
    coordinates[[0, 1, 198, 199]] = 0.9
    yield Case("a width of 1.5", Draws(coordinates), 1.5)


def _wilson_cases(rng: Generator) -> Iterator[Case]:
    n = int(rng.integers(30, 200))
    for k, confidence in [(n // 4, 0.95), (0, 0.95), (n, 0.95), (3, 0.99), (n - 7, 0.8)]:
        yield Case(f"`k={k}, n={n}, confidence={confidence}`", k, n, confidence)


def _off_centre(k: int, n: int, confidence: float) -> tuple[Floats, Floats]:
    low, high = proportion_limits(k, n, confidence)
    return k / n - (high - low) / 2, k / n + (high - low) / 2


def _wald(k: int, n: int, confidence: float) -> tuple[float, float]:
    half_width = critical_value(confidence) * np.sqrt(k * (n - k) / n**3)
    return k / n - half_width, k / n + half_width


def _coverage(
    studies: Floats, truth: float, method: str = "t", root: float = 0.5, ddof: int = 1
) -> float:
    n = studies.shape[1]
    half_widths = critical_value(0.95, method, n) * studies.std(axis=1, ddof=ddof) / n**root
    return float(np.mean(abs(studies.mean(axis=1) - truth) <= half_widths))


def _coverage_cases(rng: Generator) -> Iterator[Case]:
    yield Case("400 studies of 5 exponential runs", rng.exponential(2, (400, 5)), 2.0)
    yield Case("300 studies of 12 lognormal runs", rng.lognormal(0, 2, (300, 12)), np.exp(2))
    yield Case("200 studies of 3 normal runs", rng.normal(-1, 1, (200, 3)), -1.0)


EXERCISES = [
    Number(
        id="t-interval",
        title="An interval from a few runs",
        given={"ships": [41, 35, 48, 39, 52, 37, 44], "level": 0.95},
        vary=lambda rng: {
            "ships": rng.integers(30, 56, size=rng.integers(6, 9)),
            "level": rng.choice([0.9, 0.95, 0.99]),
        },
        parts=("low", "high"),
        digits=4,
        truth=_ships,
        lesson="With so few runs the t multiple is much larger than the z multiple.",
        hints=[
            "You need the mean, the standard error S/√n, and a multiple from Student's t.",
            "`np.std(ships, ddof=1)` is S. The multiple has `df = n - 1`, and leaves half of "
            "`1 - level` above it.",
        ],
        mistakes=[
            Mistake(
                "z for t",
                "That is the z interval. With so few runs S is uncertain too: which distribution "
                "allows for that?",
                lambda p: _ships(p, multiple=critical_value(p.level)),
            ),
            Mistake(
                "divisor n",
                "Your S divides by n. `np.std` does that unless you give it `ddof`.",
                lambda p: _ships(p, spread=np.std(p.ships)),
            ),
            Mistake(
                "sd for standard error",
                "That is the spread of single runs. How much less does their mean vary?",
                lambda p: _ships(p, spread=np.std(p.ships, ddof=1) * np.sqrt(len(p.ships))),
            ),
            Mistake(
                "one-sided quantile",
                "You left all of `1 - level` in one tail. An interval can miss on either side.",
                lambda p: _ships(p, multiple=critical_value(2 * p.level - 1, "t", len(p.ships))),
            ),
            Mistake(
                "n degrees of freedom",
                "Count the degrees of freedom again: estimating the mean uses one of them.",
                lambda p: _ships(p, multiple=critical_value(p.level, "t", len(p.ships) + 1)),
            ),
        ],
    ),
    Choice(
        id="meaning-of-95",
        title="What does it claim?",
        truth="bd",
        options={
            "a": "The interval is for the mean. Single runs spread √400 = 20 times as widely.",
            "b": "This is the definition: 95% is how often the method's intervals contain the "
            "true mean.",
            "c": "Other studies' means vary around the true mean, not around this study's mean, "
            "which has an error of its own. On average only 83% of them fall inside.",
            "d": "Four times the runs halves the standard error, and so the width.",
            "e": "More runs make the interval narrower. It still contains the true mean in 95% of "
            "studies.",
        },
        hints=[
            "What is random here: the true mean, or the interval?",
            "Recall what changed in the explorer when you raised the number of runs, and what "
            "did not.",
        ],
    ),
    RandomFunction(
        id="estimate-e",
        title="Estimating e",
        truth=lambda rng, size: _mean_and_sd(rng, size)[0],
        plain=lambda rng: _runs_of_n(rng)[:RUNS].mean(),
        replays=[
            Mistake("wrong number of runs", NOT_1000_RUNS, _other_estimates),
            Mistake(
                "total starts wrong",
                "The count of all the draws is off by 1. It must start at 0.",
                lambda rng: (_runs_of_n(rng)[:RUNS].sum() + np.array([1, -1])) / RUNS,
            ),
        ],
        features=lambda means: {"estimates": means, "_divisor": multiples_of(1 / RUNS, means)},
        lesson="Your estimates centre on e, and vary as a mean of 1,000 runs should.",
        hints=[
            "Write one run first: a `while` loop that adds `rng.random()` to a total, and counts.",
            "Put that inside `for _ in range(1000)`, and set the total to 0 for each run.",
        ],
        mistakes=[
            Mistake(
                "last draw not counted",
                "They are 1 too small. Does the draw that takes the sum past 1 get counted?",
                lambda rng: _mean_and_sd(rng)[0] - 1,
            ),
            Mistake(
                "one draw too many",
                "They are 1 too large. What is your count before anything has been drawn?",
                lambda rng: _mean_and_sd(rng)[0] + 1,
            ),
            Mistake(
                "a single run",
                "They look like single values of N. Return the average of 1,000 of them.",
                lambda rng: rng.choice(VALUES, p=CHANCES),
            ),
            Mistake(
                "100 runs",
                "That is how means of 100 runs vary. Make 1,000.",
                lambda rng: _mean_and_sd(rng, runs=100)[0],
            ),
            Mistake(
                "10,000 runs",
                "That is how means of 10,000 runs vary. Make exactly 1,000.",
                lambda rng: _mean_and_sd(rng, runs=10_000)[0],
            ),
            Mistake(
                "averaged the sums",
                "That is the average of the final *sum*. N is how many numbers went into it.",
                _mean_final_sum,
            ),
        ],
    ),
    _interval_exercise(
        _runs_of_n,
        Mistake(
            "last draw not counted",
            "They are 1 too small. Does the draw that takes the sum past 1 get counted?",
            partial(_interval, shift=-1),
        ),
        id="interval-for-e",
        title="And how good is it?",
        lesson="About 19 in 20 of your intervals contain e, and they are no wider than necessary.",
        hints=[
            "Keep all 1,000 values of N in a list: you need their sd as well as their mean.",
            "The half-width is 1.96 standard errors, and a standard error is S/√n.",
        ],
    ),
    Proof(
        id="first-descent-proof",
        title="The first descent",
        hints=[
            "What does M > n say about the order of the first n numbers?",
            "In how many orders can n different numbers come, and is any order more likely than "
            "another?",
        ],
    ),
    _interval_exercise(
        _runs_of_m,
        Mistake(
            "counted the rising numbers",
            "They are 1 too small. M is the position of the first number that is *smaller* than "
            "the one before it, so it is never below 2.",
            partial(_interval, shift=-1),
        ),
        id="first-descent",
        title="The first descent, simulated",
        lesson="The simulation agrees with the proof: your intervals centre on e.",
        hints=[
            "A run starts with two draws, at position 2. Go on while the latest is not smaller.",
            "At each step the latest number becomes the previous one, and you draw a new latest.",
        ],
    ),
    Number(
        id="points-for-pi",
        title="Runs for one more digit",
        runs=("first", "second"),
        given={"widths": [0.1, 0.01]},
        vary=lambda rng: {"widths": (rng.integers(100, 200) / np.array([1e3, 1e4]))},
        parts=("first", "second"),
        truth=_points,
        also=[
            lambda p: np.ceil(_points(p)),
            lambda p: _points(p, multiple=2 * 1.96),
            lambda p: np.ceil(_points(p, multiple=2 * 1.96)),
        ],
        lesson="A tenth of the width takes a hundred times the points.",
        hints=[
            "Score a point 4 if it is in the circle and 0 if not. What is the sd of one score?",
            "A 0/1 score has sd √(p(1 − p)). Set the full width 2·1.96·sd/√n equal to the target, "
            "and solve for n.",
        ],
        mistakes=[
            Mistake(
                "half-width for width",
                "That is a quarter of the right number. Either you used the target as a "
                "*half*-width, or you multiplied the variance by 4, where the sd is multiplied by "
                "4.",
                lambda p: _points(p, multiple=Z),
            ),
            Mistake(
                "interval for p",
                "That is enough for an interval for p. Multiplying by 4 to get π widens it too.",
                lambda p: _points(p, score=1),
            ),
            Mistake(
                "standard error for width",
                "That makes the *standard error* this small. How many of them wide is a 95% "
                "interval?",
                lambda p: _points(p, multiple=1),
            ),
            Mistake(
                "one-sided quantile",
                "That is enough for a 90% interval. A 95% one leaves 2.5% in *each* tail.",
                lambda p: _points(p, multiple=2 * critical_value(0.90)),
            ),
            Mistake(
                "2 for 1.96",
                "You took z as 2. That is a useful approximation, but too rough for three digits.",
                lambda p: _points(p, multiple=4),
            ),
        ],
    ),
    Function(
        id="pi-to-width",
        title="Run until it is narrow enough",
        arguments=("draw", "width"),
        parts=("n", "low", "high"),
        cases=_pi_cases,
        truth=_pi_to_width,
        also=[partial(_pi_to_width, z=z, ddof=d) for z, d in [(1.96, 0), (Z, 1), (1.96, 1)]],
        rtol=1e-5,
        points=2,
        lesson="It stops at exactly the right point.",
        hints=[
            "Keep two counters: the points so far, and those in the circle.",
            "After each point, the half-width is `4 * 1.96 * sqrt(share * (1 - share) / n)`. "
            "Compare twice that with `width`, but only once n has reached 100.",
        ],
        mistakes=[
            Mistake(
                "half-width for width",
                "It stops when the *half*-width is below `width`, after about a quarter of the "
                "points.",
                lambda draw, width: _pi_to_width(draw, 2 * width),
            ),
            Mistake(
                "interval for p",
                "The estimate is multiplied by 4, but the half-width is not.",
                partial(_pi_to_width, scale=1),
            ),
            Mistake(
                "no least n",
                "It stops before 100 points. After one point the share is 0 or 1, and Wald's "
                "interval has no width at all.",
                partial(_pi_to_width, least=1),
            ),
            Mistake(
                "n > 100",
                "It never stops at exactly 100 points, but the rule allows that.",
                partial(_pi_to_width, least=101),
            ),
            Mistake(
                "stopped on the width for p",
                "It stops when the interval for *p* is narrow enough. The one for π is wider.",
                lambda draw, width: _pi_to_width(draw, 4 * width),
            ),
            Mistake(
                "limits for p",
                "It stops at the right point, but these are limits for p, not for π.",
                lambda draw, width: np.divide(_pi_to_width(draw, width), [1, 4, 4]),
            ),
        ],
    ),
    Function(
        id="wilson-interval",
        title="Wilson's interval",
        arguments=("k", "n", "confidence"),
        parts=("low", "high"),
        cases=_wilson_cases,
        truth=proportion_limits,
        rtol=1e-4,
        atol=1e-9,
        lesson="Even at k = 0 the interval has a width, about z²/n.",
        hints=[
            "Find z first, with `stats.norm.ppf`. It leaves half of `1 - confidence` above it.",
            "Compute the centre and the half-width separately. Both have n + z² in the "
            "denominator.",
        ],
        mistakes=[
            Mistake(
                "Wald's interval",
                "That is Wald's interval, which takes its spread from k/n alone.",
                _wald,
            ),
            Mistake(
                "centred on k/n",
                "The width is right, but Wilson's interval is not centred on k/n.",
                _off_centre,
            ),
            Mistake(
                "confidence ignored",
                "It always gives the 95% interval. Compute z from `confidence`.",
                lambda k, n, confidence: proportion_limits(k, n),
            ),
            Mistake(
                "one-sided quantile",
                "Your z leaves all of `1 - confidence` in one tail. Share it between the two.",
                lambda k, n, confidence: proportion_limits(k, n, 2 * confidence - 1),
            ),
        ],
    ),
    Function(
        id="debug-coverage",
        title="A coverage of 100%",
        arguments=("studies", "truth"),
        cases=_coverage_cases,
        truth=_coverage,
        lesson="Try it on `skewed_studies`: the real coverage is far below 95%. A test that "
        "cannot fail tells you nothing.",
        hints=[
            "The flawed function never uses one of its arguments. Should it?",
            "Compare its half-width with the formula for the t interval, term by term.",
        ],
        mistakes=[
            Mistake(
                "tested the sample mean",
                "It returns 1 on every test. Does it ask whether each interval contains `truth`? "
                "An interval always contains its own centre.",
                lambda studies, truth: 1.0,
            ),
            Mistake(
                "sd for standard error",
                "One fault is fixed. But these intervals are as wide as the spread of single "
                "runs, not of their mean.",
                partial(_coverage, root=0),
            ),
            Mistake(
                "z for t",
                "That is the coverage of the z interval. The multiple was not one of the faults.",
                partial(_coverage, method="z"),
            ),
            Mistake(
                "divisor n",
                "Your S divides by n. The flawed function's `ddof` was not one of the faults.",
                partial(_coverage, ddof=0),
            ),
            Mistake(
                "percentage",
                "That is a percentage. Return a share, between 0 and 1.",
                lambda studies, truth: 100 * _coverage(studies, truth),
            ),
        ],
    ),
]
