"""Sheet 03: Chebyshev and the central limit theorem."""

import math
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.means import critical_value
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction

STUDIES, RUNS, MULTIPLE = 200, 4, 1.5


def _two_tails(c: float) -> float:
    return 2 * special.ndtr(-c)


def _multiple(p: SimpleNamespace) -> float:
    return p.miss * math.sqrt(p.runs) / p.sd


def _share_within(values: Floats, k: float, ddof: int = 0, power: int = 1) -> float:
    return float(np.mean(abs(values - values.mean()) < k * values.std(ddof=ddof) ** power))


def _share_cases(rng: Generator) -> Iterator[Case]:
    yield Case("100 exponential values and k = 2", np.append(rng.exponential(9, 99), 70), 2)
    # 0 and 10 lie between 1.4 s and 1.4 S from the mean.
    yield Case("`[0, 4, 5, 6, 10]` and k = 1.4", np.array([0.0, 4, 5, 6, 10]), 1.4)
    yield Case("500 normal values and k = 1", rng.normal(-3, 4, 500), 1)
    yield Case("eight values, two of them just 2s out", np.array([1.0, 5, 5, 5, 5, 5, 5, 9]), 2)


def _worst_case(p: SimpleNamespace, reach: float, chance: float) -> tuple[float, float, float]:
    return float(p.centre - reach), float(p.centre + reach), chance


def _costs(p: SimpleNamespace, z: float | None = None, power: float = 2) -> Floats:
    multiples = np.array([p.risk**-0.5, z or critical_value(1 - p.risk)])
    return multiples**2 * (p.cost_sd / p.tolerance) ** power


def _chance(data: Floats, d: float, ddof: int = 1, root: float = 0.5, tails: int = 2) -> float:
    return tails * special.ndtr(-d * len(data) ** root / data.std(ddof=ddof))


def _flawed_chance(data: Floats, d: float, tails: int = 1) -> float:
    return tails * special.ndtr(-d / math.sqrt(data.std(ddof=1) / math.sqrt(len(data))))


def _chance_cases(rng: Generator) -> Iterator[Case]:
    for n, c in [(60, 1.0), (200, 2.2), (40, 0.15)]:
        data = rng.gamma(4, 30, n)
        d = round(c * data.std() / math.sqrt(n), 2)
        yield Case(f"{n} values and d = {d}", data, d)


def _tail_shares(
    rng: Generator, size: int | None = None, reach: float = MULTIPLE / math.sqrt(RUNS)
) -> Floats:
    """The total of a study's exponential runs is gamma, so both chances are exact."""
    low = special.gammainc(RUNS, RUNS * max(1 - reach, 0))
    high = special.gammaincc(RUNS, RUNS * (1 + reach))
    return rng.multinomial(STUDIES, [low, high, 1 - low - high], size)[..., :2] / STUDIES


def _tail_shares_by_s(rng: Generator) -> tuple[Any, Any]:
    runs = rng.exponential(1, (STUDIES, RUNS))
    ratios = (runs.mean(axis=1) - 1) / (runs.std(axis=1, ddof=1) / math.sqrt(RUNS))
    return np.mean(ratios < -MULTIPLE), np.mean(ratios > MULTIPLE)


def _running_misses(rng: Generator) -> Floats:
    """The counts of means that are too low and too high, after each of 400 studies."""
    errors = (rng.exponential(1, (2 * STUDIES, RUNS)).mean(axis=1) - 1) * math.sqrt(RUNS)
    return np.cumsum([errors < -MULTIPLE, errors > MULTIPLE], axis=1, dtype=float).T


def _other_studies(rng: Generator) -> Floats:
    shares = _running_misses(rng) / np.arange(1, 2 * STUDIES + 1)[:, None]
    return np.delete(shares, STUDIES - 1, axis=0)[STUDIES // 2 :]


def _none_by_normal(chance: float, n: int) -> float:
    return special.ndtr(-math.sqrt(n * chance / (1 - chance)))


def _nothing_seen(p: SimpleNamespace, **slips: float) -> tuple[float, ...]:
    right = {
        "normal": _none_by_normal(p.flood, p.years),
        "exact": (1 - p.flood) ** p.years,
        "needed": 25 * (1 - 2 * p.flood) ** 2 / (p.flood * (1 - p.flood)),
    }
    return tuple({**right, **slips}.values())


EXERCISES = [
    Number(
        id="bound-and-approximation",
        title="Two answers to one question",
        given={"sd": 10, "runs": 400, "miss": 0.98},
        vary=lambda rng: {
            "sd": rng.integers(9, 13),
            "runs": 50 * rng.integers(7, 11),
            "miss": rng.integers(80, 120) / 100,
        },
        parts=("chebyshev", "normal"),
        truth=lambda p: (_multiple(p) ** -2, _two_tails(_multiple(p))),
        lesson="The first is an upper bound for any output. The second is an approximation, which "
        "is good for most outputs.",
        hints=[
            "First find c: how many standard errors σ/√n is the given distance?",
            "Chebyshev's bound is 1/c². `stats.norm.sf(c)` is *one* tail of the normal curve.",
        ],
        mistakes=[
            Mistake(
                "one tail",
                "That is the chance of being too high. The mean can also be too low.",
                lambda p: (_multiple(p) ** -2, _two_tails(_multiple(p)) / 2),
            ),
            Mistake(
                "sd for standard error",
                "You measured the distance in sds of one run. The question is about the mean.",
                lambda p: ((p.sd / p.miss) ** 2, _two_tails(p.miss / p.sd)),
            ),
            Mistake(
                "c not squared",
                "You used 1/c. Check the power of c in Chebyshev's bound.",
                lambda p: (1 / _multiple(p), _two_tails(_multiple(p))),
            ),
            Mistake(
                "chance of a hit",
                "That is the chance that the error is *smaller* than the given distance.",
                lambda p: (1 - _multiple(p) ** -2, 1 - _two_tails(_multiple(p))),
            ),
        ],
    ),
    Choice(
        id="what-the-clt-says",
        title="What becomes normal?",
        truth="bd",
        options={
            "a": "More runs show the output's own shape more clearly. It stays as skewed as it is.",
            "b": "This is the central limit theorem: it is about the mean, from study to study.",
            "c": "No one n is enough for every model. The more skewed the output, the more runs "
            "it takes.",
            "d": "Chebyshev's bound needs only a finite variance, and holds for every n.",
            "e": "That is the normal figure, which is approximate. Only Chebyshev's bound of 1/4 "
            "is guaranteed.",
        },
        hints=[
            "Is each statement about single runs, or about the mean of a study?",
            "Which of the two results is a guarantee, and which a limit?",
        ],
    ),
    Number(
        id="chebyshev-worst-case",
        title="Build the worst case",
        given={"centre": 50, "spread": 4, "k": 2.5},
        vary=lambda rng: {
            "centre": 10 * rng.integers(4, 9),
            "spread": rng.choice([2, 4, 6]),
            "k": rng.choice([2.5, 3, 4, 5]),
        },
        parts=("low", "high", "chance"),
        truth=lambda p: _worst_case(p, p.k * p.spread, 1 / (2 * p.k**2)),
        lesson="So no better bound is possible from the mean and the sd alone.",
        hints=[
            "For the largest probability at this variance, the two outer values must be exactly k "
            "sds from the mean.",
            "The two of them *together* have the probability in Chebyshev's bound.",
        ],
        mistakes=[
            Mistake(
                "both tails in each",
                "That is the chance of the two outer values together. Check your variance.",
                lambda p: _worst_case(p, p.k * p.spread, 1 / p.k**2),
            ),
            Mistake(
                "sd left out",
                "Your values are k *units* from the mean, and not k sds.",
                lambda p: _worst_case(p, p.k, 1 / (2 * p.k**2)),
            ),
            Mistake(
                "k not squared",
                "With that chance the variance is too large. The variance uses the *squared* "
                "distances.",
                lambda p: _worst_case(p, p.k * p.spread, 1 / (2 * p.k)),
            ),
        ],
    ),
    Function(
        id="share-within-k-sds",
        title="How close is the bound?",
        arguments=("values", "k"),
        cases=_share_cases,
        truth=_share_within,
        lesson="Whatever the values, this share is at least 1 − 1/k².",
        hints=[
            "`abs(values - values.mean())` holds every value's distance from the mean.",
            "Compare those with k times `values.std()`. The mean of Trues and Falses is a share.",
        ],
        mistakes=[
            Mistake(
                "share outside",
                "That is the share *outside* the range.",
                lambda values, k: 1 - _share_within(values, k),
            ),
            Mistake(
                "divisor n − 1",
                "Your result matches a range of k times S. This task uses s, with divisor n.",
                partial(_share_within, ddof=1),
            ),
            Mistake(
                "one side only",
                "Values far *below* the mean are outside the range too.",
                lambda values, k: np.mean(values - values.mean() < k * values.std()),
            ),
            Mistake(
                "variance for sd",
                "Your range is k variances each way. Is a square root missing?",
                partial(_share_within, power=2),
            ),
            Mistake(
                "ends let in",
                "A value exactly k·s from the mean does not count as within.",
                lambda values, k: _share_within(values, k + 1e-12),
            ),
        ],
    ),
    Number(
        id="exponential-within-k-sds",
        title="The exact chances",
        given={"exponential_mean": 9, "multiples": [2, 3]},
        vary=lambda rng: {
            "exponential_mean": rng.integers(3, 20),
            "multiples": [rng.integers(12, 21) / 10, rng.integers(25, 35) / 10],
        },
        parts=("first", "second"),
        truth=lambda p: 1 - np.exp(-1 - np.array(p.multiples)),
        lesson="The mean cancels, and both shares are far above Chebyshev's lower bound.",
        hints=[
            "Write down μ − kσ and μ + kσ. Can the output fall below the first?",
            "So only the upper tail is outside. Put x = μ + kσ into P(X > x).",
        ],
        mistakes=[
            Mistake(
                "Chebyshev's floor",
                "That is Chebyshev's lower bound for any distribution. Use the exponential's own "
                "tail probability.",
                lambda p: 1 - 1 / np.square(p.multiples),
            ),
            Mistake(
                "normal shares",
                "That is the share for a normal output. A single exponential value is not normal.",
                lambda p: [1 - _two_tails(k) for k in p.multiples],
            ),
            Mistake(
                "measured from zero",
                "Your range ends k sds above zero. It should end k sds above the mean.",
                lambda p: 1 - np.exp(-np.array(p.multiples)),
            ),
            Mistake(
                "share outside",
                "That is the chance of falling outside.",
                lambda p: np.exp(-1 - np.array(p.multiples)),
            ),
        ],
    ),
    Proof(
        id="skewness-of-mean-proof",
        title="The skewness of a mean",
        hints=[
            "Expand (Y₁ + … + Yₙ)³ into terms YᵢYⱼYₖ. Which have a mean other than zero?",
            "A term in which some index appears only once has mean zero, by independence. That "
            "leaves n cubes.",
        ],
    ),
    RandomFunction(
        id="lopsided-misses",
        title="Too low, or too high?",
        truth=_tail_shares,
        parts=("too_low", "too_high"),
        features=lambda low, high: {"`too_low` shares": low, "`too_high` shares": high},
        plain=lambda rng: _running_misses(rng)[STUDIES - 1] / STUDIES,
        replays=[
            Mistake(
                "wrong number of studies",
                "It does not make exactly 200 studies. Check the limits of your `range`, or the "
                "`size`.",
                _other_studies,
            )
        ],
        calls=600,
        lesson="The normal curve says 6.7% on each side. Because the mean is skewed, more of its "
        "large errors are on the high side.",
        hints=[
            "`rng.exponential(1, size=(200, 4)).mean(axis=1)` gives the 200 sample means.",
            "The standard error is σ/√n with σ = 1. Compare each mean with 1 ± 1.5 of those.",
        ],
        mistakes=[
            Mistake(
                "S for σ",
                "That is what happens when each study uses its own S. Here σ is known.",
                _tail_shares_by_s,
            ),
            Mistake(
                "sd for standard error",
                "Your limits are 1.5 sds of a single run from μ. The mean varies less than that.",
                partial(_tail_shares, reach=MULTIPLE),
            ),
            Mistake(
                "divided by n",
                "Your limits are too close to μ. Did you divide σ by n, where you need √n?",
                partial(_tail_shares, reach=MULTIPLE / RUNS),
            ),
            Mistake(
                "sides swapped",
                "The share that is too low comes first.",
                lambda rng: _tail_shares(rng)[::-1],
            ),
            Mistake(
                "counts for shares",
                "Those are counts. Divide by the number of studies.",
                lambda rng: STUDIES * _tail_shares(rng),
            ),
        ],
    ),
    Number(
        id="price-of-a-guarantee",
        title="Runs for a guarantee",
        runs=("chebyshev", "normal"),
        given={"cost_sd": 120, "tolerance": 5, "risk": 0.02},
        vary=lambda rng: {
            "cost_sd": 10 * rng.integers(10, 30),
            "tolerance": rng.integers(2, 6),
            "risk": rng.choice([0.01, 0.02, 0.04]),
        },
        parts=("chebyshev", "normal"),
        truth=_costs,
        also=[
            lambda p: np.ceil(_costs(p) - 1e-9),
            lambda p: _costs(p, z=round(critical_value(1 - p.risk), 2)),  # z from a printed table
        ],
        lesson="The smaller the risk, the more runs Chebyshev's bound needs, compared with the "
        "normal approximation.",
        hints=[
            "For each method, find the multiple c whose two tails together hold `risk`.",
            "Then solve c·σ/√n = `tolerance` for n. For the normal c, use `stats.norm.isf`.",
        ],
        mistakes=[
            Mistake(
                "one tail",
                "Your z leaves all of the risk in one tail. The error can be positive or negative.",
                lambda p: _costs(p, z=critical_value(1 - 2 * p.risk)),
            ),
            Mistake(
                "always 1.96",
                "1.96 belongs to a risk of 5%. Compute the multiple from `risk`.",
                lambda p: _costs(p, z=1.96),
            ),
            Mistake(
                "not squared",
                "That is √n. One step is left.",
                lambda p: np.sqrt(_costs(p)),
            ),
            Mistake(
                "risk squared",
                "Chebyshev's bound is 1/c², so c is not 1/`risk`.",
                lambda p: _costs(p) / [p.risk, 1],
            ),
        ],
    ),
    Function(
        id="debug-chance-of-miss",
        title="Almost certainly right",
        arguments=("data", "d"),
        cases=_chance_cases,
        truth=_chance,
        also=[partial(_chance, ddof=0)],
        lesson="Try it on `outputs`: an error of that size is common.",
        hints=[
            "Read the comment in the flawed function. What is the variance of a mean?",
            "Can the error of a mean be negative as well as positive?",
        ],
        mistakes=[
            Mistake(
                "one tail",
                "One fault is fixed. But this is only the chance of being too high.",
                partial(_chance, tails=1),
            ),
            Mistake(
                "σ/√n as the variance",
                "The standard error is still wrong. Is σ/√n the mean's variance, or its sd?",
                partial(_flawed_chance, tails=2),
            ),
            Mistake(
                "both faults left",
                "That is what the flawed function returns. It has a fault on each line.",
                _flawed_chance,
            ),
            Mistake(
                "sd for standard error",
                "That is the chance for a single run. The mean of n varies less.",
                partial(_chance, root=0),
            ),
            Mistake(
                "divided by n",
                "Your standard error is too small. You divided S by n, but it is the *variance* "
                "that is divided by n.",
                partial(_chance, root=1),
            ),
        ],
    ),
    Number(
        id="no-flood-seen",
        title="A thousand dry years",
        runs=("needed",),
        given={"flood": 0.0005, "years": 1000},
        vary=lambda rng: {"flood": rng.integers(20, 200) / 100_000},
        parts=("normal", "exact", "needed"),
        truth=_nothing_seen,
        also=[
            lambda p: _nothing_seen(p, needed=float(math.ceil(_nothing_seen(p)[2]))),
            lambda p: _nothing_seen(p, needed=25 / p.flood),  # the lesson's form for a small p
        ],
        points=2,
        lesson="The normal approximation needs a large expected number of floods. A large number "
        "of runs is not enough.",
        hints=[
            "A share of 0 is p below the truth. How many standard errors √(p(1 − p)/n) is that?",
            "No flood at all means n dry years in a row. An indicator's skewness is "
            "(1 − 2p)/√(p(1 − p)).",
        ],
        mistakes=[
            Mistake(
                "two tails",
                "You used two tails. Seeing no flood is an error on the low side only.",
                lambda p: _nothing_seen(p, normal=2 * _nothing_seen(p)[0]),
            ),
            Mistake(
                "sd for standard error",
                "You divided by the sd of one year's 0 or 1. The share is a mean of many.",
                lambda p: _nothing_seen(p, normal=_none_by_normal(p.flood, 1)),
            ),
            Mistake(
                "at least one flood",
                "That is the chance of at least one flood.",
                lambda p: _nothing_seen(p, exact=1 - _nothing_seen(p)[1]),
            ),
            Mistake(
                "skewness not squared",
                "Cochran's rule has the *square* of the skewness.",
                lambda p: _nothing_seen(p, needed=5 * math.sqrt(_nothing_seen(p)[2])),
            ),
        ],
    ),
    Choice(
        id="which-have-a-clt",
        title="Which can be trusted?",
        truth="ad",
        options={
            "a": "E[X²] = ∫u^(−1/2) du = 2 is finite. An output need not be bounded.",
            "b": "Its mean is 2, but E[X²] = ∫du/u is infinite. The sample mean does converge, "
            "but there is no finite σ/√n to describe its error.",
            "c": "Even its mean, ∫du/u, is infinite. The sample mean grows without limit.",
            "d": "An indicator is 0 or 1, so its variance is finite whatever event it indicates.",
            "e": "That is a Cauchy distribution, shifted and scaled. It is symmetric, but it has "
            "no mean.",
        },
        points=2,
        hints=[
            "The theorem needs a finite variance, so ask whether E[X²] is finite.",
            "The integral of u^(−a) from 0 to 1 is finite only when a < 1.",
        ],
    ),
]
