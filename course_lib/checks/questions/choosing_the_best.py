"""Sheet 18: choosing the best."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ...methods.arguments import Floats
from ...methods.comparing.selection import h_squared
from .. import Case, Choice, Function, Mistake, Number, RandomFunction

STUDY_COUNTS = [
    ("systems", 6, "systems"),
    ("old", 4, "runs of each system"),
    ("new", 10, "new runs"),
]


def _winner_twice(
    rng: Generator,
    size: int | None = None,
    *,
    systems: int = 6,
    old: int = 4,
    new: int = 10,
    pick: Callable[..., Any] = np.min,
) -> Floats:
    shape = () if size is None else (size,)
    means = rng.normal(50, 8, (*shape, systems, old)).mean(axis=-1)
    again = rng.normal(50, 8, (*shape, new)).mean(axis=-1)
    return np.stack([pick(means, axis=-1), again], axis=-1)


def _mixed(rng: Generator, share: float) -> tuple[float, float]:
    """The second mean, with this share of it taken from the runs that chose the winner."""
    old, new = _winner_twice(rng)
    return old, share * old + (1 - share) * new


def _equal_share(p: SimpleNamespace, shares: int | None = None, variances: int = 2) -> float:
    z = -special.ndtri(0.05 / (shares or p.layouts - 1))
    return variances * (z * p.known_sd / p.smallest_gap) ** 2


def _subset(
    costs: Floats,
    alpha: float,
    shares: Callable[[int], float] = lambda k: k - 1,
    degrees: Callable[[int], float] = lambda n: n - 1,
    ddof: int = 1,
    paired: bool = True,
    winner_only: bool = False,
    one_is_enough: bool = False,
    scale: float = 1,
) -> Any:
    (k, n), means = costs.shape, costs.mean(axis=1)
    variances = np.var(costs[:, None] - costs, axis=-1, ddof=ddof)
    if not paired:
        variances = np.add.outer(*[costs.var(axis=1, ddof=1)] * 2)
    margins = -special.stdtrit(degrees(n), alpha / shares(k)) * np.sqrt(variances / n)
    within = means[:, None] - means <= scale * margins
    if one_is_enough:
        return np.flatnonzero(within.sum(axis=1) > 1)
    return np.flatnonzero(within[:, means.argmin()] if winner_only else within.all(axis=1))


def _subset_cases(rng: Generator) -> Iterator[Case]:
    def around_the_margin(n: int, alpha: float, ratios: list[float]) -> Floats:
        """A winner, and rivals that are these multiples of their margins behind it."""
        noise = np.linalg.qr(np.c_[np.ones(n), rng.normal(size=(n, len(ratios)))])[0].T[1:]
        t = -special.stdtrit(n - 1, alpha / len(ratios))
        behind = noise * np.sqrt(n - 1) + t * np.array(ratios)[:, None] / np.sqrt(n)
        # With an sd of 1, the variance would pass for the sd.
        return rng.uniform(2, 3) * (rng.normal(100, 6, n) + np.vstack([np.zeros(n), behind]))

    for n, alpha, ratios in [
        # The last three tell apart the mistakes that keep nearly every system.
        (12, 0.05, [0.3, 0.85, 0.97, 0.999, 1.001, 1.1, 1.25, 2.5, 4, 40, 80]),
        (7, 0.1, [0.7, 0.91, 0.97, 0.999, 1.001, 1.05]),
        (6, 0.05, [0.995, 1.005, 1.2]),
    ]:
        costs = rng.permutation(around_the_margin(n, alpha, ratios))
        yield Case(f"{len(costs)} systems with {n} runs each, and alpha = {alpha}", costs, alpha)
    winner, second = around_the_margin(8, 0.05, [0.3])
    costs = np.array([second + 0.05 + rng.normal(0, 0.001, 8), winner, second])
    yield Case("3 systems, of which two have nearly the same cost in every run", costs, 0.05)


def _triangle(
    p: SimpleNamespace, more_systems: int = 0, more_runs: int = 0, confidence: float = 0.95
) -> tuple[float, float]:
    h2 = h_squared(p.candidates + more_systems, p.first_runs + more_runs, confidence)
    return h2, h2 * (p.difference_sd / p.zone) ** 2


def _margin(
    x: Floats,
    y: Floats,
    r: int,
    h2: float,
    delta: float,
    paired: bool = True,
    floor: Callable[[float], float] = lambda margin: max(0, margin),
    ddof: int = 1,
) -> float:
    variance = np.var(x - y, ddof=ddof) if paired else np.var(x, ddof=1) + np.var(y, ddof=1)
    return floor(h2 * variance / (2 * delta) - delta * r / 2)


def _margin_cases(rng: Generator) -> Iterator[Case]:
    for n, r, delta in [(10, 12, 0.4), (20, 45, 0.3), (10, 20_000, 1.5)]:
        x, y = rng.normal(100, 6, n) + rng.normal(0, 3, (2, n))
        yield Case(f"a first stage of {n}, at r = {r:,}", x, y, r, rng.uniform(6, 12), delta)


def _race(
    differences: Floats,
    n0: int,
    h2: float,
    delta: float,
    *,
    start: int = 0,
    ddof: int = 1,
    power: float = 1,
    slope: float = 0.5,
    variance_of: Callable[[int, int], int] = lambda n0, r: n0,
    size: Callable[[float, int], float] = lambda total, r: abs(total),
) -> tuple[int, float]:
    totals = np.cumsum(differences)
    for r in range(n0 + start, len(totals) + 1):
        variance = np.var(differences[: variance_of(n0, r)], ddof=ddof) ** power
        if size(totals[r - 1], r) > max(0, h2 * variance / (2 * delta) - slope * delta * r):
            break
    return r, totals[r - 1]


def _race_cases(rng: Generator) -> Iterator[Case]:
    def case(label: str, mean: float, n0: int, delta: float, noise: float) -> Case:
        first = rng.normal(size=n0)
        first = rng.uniform(3.5, 4.5) * (first - first.mean()) / first.std()
        differences = mean + np.r_[first, rng.normal(0, noise, 300)]
        return Case(label, differences, n0, rng.uniform(6, 8), delta)

    yield case("two systems of which B is better", 1, 10, 0.8, 2)
    yield case("two systems of which A is better", -0.6, 15, 1.2, 1)
    yield case("a pair that the first stage decides", 20, 10, 2, 4)
    yield case("two systems that are nearly equal", 0.02, 8, 0.9, 0.05)
    differences, n0, h2, delta = case("", 1, 10, 0.8, 2).arguments
    yield Case("costs that are all very small", differences / 1000, n0, h2, delta / 1000)


def _three_limits(p: SimpleNamespace, **changes: float) -> tuple[float, ...]:
    means, w = np.sort(p.sample_means), p.pair_margin
    limits = {
        "loss": max(0, means[0] - means[1] + w),
        "low": means[-1] - means[means - means[0] <= w].max() - w,
        "high": means[-1] - means[0] + w,
    }
    return tuple({**limits, **changes}.values())


def _vary_means(rng: Generator) -> dict[str, Any]:
    gaps = [0, *(rng.integers(a, b) for a, b in [(3, 10), (12, 20), (35, 50), (60, 90)])]
    return {
        "sample_means": rng.permutation(rng.integers(300, 700) + np.array(gaps)) / 10,
        "pair_margin": rng.integers(22, 32) / 10,
    }


EXERCISES = [
    Number(
        id="bias-of-the-winner",
        title="The better of two equal systems",
        given={"equal_mean": 40, "run_sd": 9, "runs_of_each": 6},
        vary=lambda rng: {
            "equal_mean": rng.integers(30, 80),
            "run_sd": rng.integers(6, 15),
            "runs_of_each": rng.integers(4, 13),
        },
        within=0.011,
        truth=lambda p: p.equal_mean - p.run_sd / np.sqrt(np.pi * p.runs_of_each),
        also=[
            lambda p: p.equal_mean - 0.56 * p.run_sd / np.sqrt(p.runs_of_each)
        ],  # as in the lesson
        lesson="Each sample mean is unbiased, but the lower of the two is not.",
        hints=[
            "The smaller of two numbers is their average minus half of their distance.",
            "The lesson gives the bias in terms of σ, π and n. Add it to the true mean.",
        ],
        mistakes=[
            Mistake(
                "no bias",
                "That is the expected value of each sample mean. But you report the lower one.",
                lambda p: float(p.equal_mean),
            ),
            Mistake(
                "bias alone",
                "That is the bias. The question asks for the expected value of the report.",
                lambda p: -p.run_sd / np.sqrt(np.pi * p.runs_of_each),
            ),
            Mistake(
                "size of the bias",
                "That is the size of the bias. The question asks for the expected report.",
                lambda p: p.run_sd / np.sqrt(np.pi * p.runs_of_each),
            ),
            Mistake(
                "higher of the two",
                "That is above the true mean. Is the lower of two sample means too high?",
                lambda p: p.equal_mean + p.run_sd / np.sqrt(np.pi * p.runs_of_each),
            ),
            Mistake(
                "one run of each",
                "That is for one run of each system. A sample mean varies less than one run.",
                lambda p: p.equal_mean - p.run_sd / np.sqrt(np.pi),
            ),
            Mistake(
                "a whole standard error",
                "You subtracted a whole standard error. The bias is only a part of one.",
                lambda p: p.equal_mean - p.run_sd / np.sqrt(p.runs_of_each),
            ),
        ],
    ),
    Choice(
        id="reading-a-selection",
        title="What does the guarantee say?",
        truth="bd",
        options={
            "a": "A lead of 3 minutes is the guarantee's condition, not its conclusion. A design "
            "is selected even when all are equal.",
            "b": "This is the guarantee. It is about the procedure, over many studies.",
            "c": "The guarantee is only about the best. The order of elimination also depends on "
            "the variances and on luck.",
            "d": "Inside the indifference zone, the procedure does not promise to find the best.",
            "e": "These runs were used to choose D, so its mean tends to look too good.",
        },
        hints=[
            "The guarantee has the form 'if …, then …'. Which part mentions the 3 minutes?",
            "What would the procedure do if all eight designs had the same true mean?",
        ],
    ),
    RandomFunction(
        id="winner-run-again",
        title="Run the winner again",
        parts=("old", "new"),
        truth=_winner_twice,
        features=lambda old, new: {"old means": old, "new means": new},
        calls=3000,
        replays=[
            Mistake(
                "wrong count",
                f"The results match a study with {count} {what}. There should be {right}.",
                partial(_winner_twice, **dict[str, Any]({name: count})),
            )
            for name, right, what in STUDY_COUNTS
            for count in (right - 1, right + 1)
        ],
        lesson="The old mean averages about 45, and the new mean averages the true 50.",
        hints=[
            "`rng.normal(50, 8, size=(6, 4))` has a row for each system. Take each row's mean.",
            "All the systems are the same, so the winner's new runs are just 10 new normal values.",
        ],
        mistakes=[
            Mistake(
                "old runs included",
                "The second mean is too low. Does it include the runs that chose the winner?",
                partial(_mixed, share=4 / 14),
            ),
            Mistake(
                "new runs around the old mean",
                "The new means centre on the old ones. New runs come from the system's true "
                "distribution, whatever its sample mean was.",
                lambda rng: np.cumsum(_winner_twice(rng)) - [0, 50],
            ),
            Mistake(
                "highest mean",
                "The old means are too high. The winner has the lowest sample mean.",
                partial(_winner_twice, pick=np.max),
            ),
            Mistake(
                "lowest single run",
                "The old means are too low. Take each system's mean first, then the lowest.",
                partial(_winner_twice, systems=24, old=1),
            ),
            Mistake(
                "rows for columns",
                "The old means look like the best of 4 systems with 6 runs each. Check the `axis`.",
                partial(_winner_twice, systems=4, old=6),
            ),
            Mistake(
                "four new runs",
                "The new means vary too much. Step 2 has 10 runs.",
                partial(_winner_twice, new=4),
            ),
        ],
    ),
    Number(
        id="equal-shares-plan",
        title="A plan with equal shares",
        given={"layouts": 8, "known_sd": 12, "smallest_gap": 2.0},
        vary=lambda rng: {
            "layouts": rng.integers(5, 10),
            "known_sd": rng.integers(10, 20),
            "smallest_gap": rng.choice([1.5, 2.0, 2.5]),
        },
        within=2,  # a z of three decimals, and then rounding up
        truth=_equal_share,
        lesson="Every system gets this many runs, even one that is far behind.",
        hints=[
            "The best system has `layouts - 1` rivals. Share the 5% among them, in one tail.",
            "The difference of two sample means has the variance 2σ²/n. Keep all the digits of z.",
        ],
        mistakes=[
            Mistake(
                "one rival",
                "That allows for one rival. Each of the others can also win by luck.",
                partial(_equal_share, shares=1),
            ),
            Mistake(
                "shared among all systems",
                "You divided α by the number of systems. The best is not its own rival.",
                lambda p: _equal_share(p, p.layouts),
            ),
            Mistake(
                "two tails",
                "You used two tails. It does no harm if the best looks better than it is.",
                lambda p: _equal_share(p, 2 * (p.layouts - 1)),
            ),
            Mistake(
                "z of 1.96",
                "You used z = 1.96. Find z from α and the number of rivals.",
                lambda p: _equal_share(p, 2),
            ),
            Mistake(
                "variance of one mean",
                "A comparison has two sample means, and both have an error.",
                partial(_equal_share, variances=1),
            ),
            Mistake(
                "all systems counted",
                "That is the total for all the systems. Give the runs of each.",
                lambda p: p.layouts * np.ceil(_equal_share(p)),
            ),
        ],
    ),
    Function(
        id="subset-with-the-best",
        title="Which systems could be the best?",
        arguments=("costs", "alpha"),
        parts=None,
        cases=_subset_cases,
        truth=_subset,
        lesson="Any system can remove another. It need not be the one with the lowest mean.",
        hints=[
            "`costs[i] - costs[j]` holds one pair's differences. You need their mean and their sd.",
            "The multiple is `stats.t.isf(alpha / (K - 1), n - 1)`. Keep i if no j is ahead of it "
            "by more than their margin.",
        ],
        mistakes=[
            Mistake(
                "alpha not shared",
                "It removes too many systems. Share `alpha` among the rivals of the best.",
                partial(_subset, shares=lambda k: 1),
            ),
            Mistake(
                "two tails",
                "It keeps too many systems. This rule uses one tail only.",
                partial(_subset, shares=lambda k: 2 * (k - 1)),
            ),
            Mistake(
                "margin slightly too large",
                "Its margins are slightly too large. How many rivals does the best system have?",
                partial(_subset, shares=lambda k: k),
            ),
            Mistake(
                "divisor n",
                "Its margins are a little too small. Does the sd divide by n − 1?",
                partial(_subset, ddof=0),
            ),
            Mistake(
                "z for t",
                "Its margins are too small. With few runs, the multiple must come from t.",
                partial(_subset, degrees=lambda n: 1e9),
            ),
            Mistake(
                "pairing ignored",
                "Its margins are much too large. Use the sd of the paired differences.",
                partial(_subset, paired=False),
            ),
            Mistake(
                "sd for standard error",
                "Its margins are much too large. Divide the sd of the differences by √n.",
                lambda costs, alpha: _subset(costs, alpha, scale=np.sqrt(costs.shape[1])),
            ),
            Mistake(
                "one comparison is enough",
                "It keeps a system that passes one comparison. A system must pass all of them.",
                partial(_subset, one_is_enough=True),
            ),
            Mistake(
                "degrees of freedom",
                "Its margins are slightly too small. How many degrees of freedom does t have?",
                partial(_subset, degrees=lambda n: n),
            ),
            Mistake(
                "alpha ignored",
                "It always uses α = 0.05. Use `alpha`.",
                lambda costs, _: _subset(costs, 0.05),
            ),
            Mistake(
                "counted from 1",
                "Each row number is 1 too high. Count from 0.",
                lambda costs, alpha: _subset(costs, alpha) + 1,
            ),
            Mistake(
                "true or false for each row",
                "It gives true or false for every system. Return the row numbers of those that "
                "you keep.",
                lambda costs, alpha: np.isin(np.arange(len(costs)), _subset(costs, alpha)),
            ),
            Mistake(
                "compared with the winner only",
                "It compares each system only with the winner. Compare it with every other system.",
                partial(_subset, winner_only=True),
            ),
            Mistake(
                "highest mean",
                "It keeps the systems that could have the highest mean. Here lower is better.",
                lambda costs, alpha: _subset(-costs, alpha),
            ),
        ],
    ),
    Number(
        id="length-of-the-triangle",
        title="How long can it take?",
        given={"candidates": 6, "first_runs": 10, "difference_sd": 7, "zone": 1.5},
        vary=lambda rng: {
            "candidates": rng.integers(4, 13),
            "first_runs": rng.integers(8, 16),
            "difference_sd": rng.integers(5, 12),
            "zone": rng.choice([1.5, 2.0, 2.5]),
        },
        parts=("h2", "r"),
        runs=("r",),
        truth=_triangle,
        lesson="After the first stage, you know the maximum number of runs that a pair can need.",
        hints=[
            "The formula for h² is in step 1 of the procedure, with α = 0.05.",
            "Set h²S²/(2δ) − δr/2 equal to 0, and solve for r. Keep all the digits of h².",
        ],
        mistakes=[
            Mistake(
                "shared among all systems",
                "Your h² uses the number of systems, where it needs the number of rivals.",
                partial(_triangle, more_systems=1),
            ),
            Mistake(
                "n0 for n0 - 1",
                "Your h² uses the size of the first stage, where it needs the degrees of freedom.",
                partial(_triangle, more_runs=1),
            ),
            Mistake(
                "alpha for 2 alpha",
                "Your h² is too large. Look at the numerator inside its brackets.",
                partial(_triangle, confidence=0.975),
            ),
            Mistake(
                "sd for variance",
                "The margin uses the variance of the differences, not their sd.",
                lambda p: np.divide(_triangle(p), [1, p.difference_sd]),
            ),
            Mistake(
                "zone not squared",
                "δ appears in both terms of the margin. Solve for r again.",
                lambda p: np.multiply(_triangle(p), [1, p.zone]),
            ),
        ],
    ),
    Function(
        id="debug-elimination-margin",
        title="A margin that saves no runs",
        arguments=("x", "y", "r", "h2", "delta"),
        cases=_margin_cases,
        truth=_margin,
        lesson="Common random numbers help only through the variance of the paired differences.",
        hints=[
            "When is Var(X − Y) equal to Var(X) + Var(Y)?",
            "Two systems have equal totals, and the margin is −3. Which of them is eliminated?",
        ],
        mistakes=[
            Mistake(
                "variances added",
                "The late rounds are right now. But the variance still ignores the pairing.",
                partial(_margin, paired=False),
            ),
            Mistake(
                "negative margin",
                "The variance is right now. But what happens to the margin when r is large?",
                partial(_margin, floor=float),
            ),
            Mistake(
                "both faults",
                "Both faults are still there. Compare each line with step 2 of the procedure.",
                partial(_margin, paired=False, floor=float),
            ),
            Mistake(
                "sd for variance",
                "The margin uses the variance of the differences, not their sd.",
                lambda x, y, r, h2, delta: _margin(x, y, r, h2 / np.std(x - y, ddof=1), delta),
            ),
            Mistake(
                "absolute value",
                "Your margin grows again after it reaches 0. It should stay there.",
                partial(_margin, floor=abs),
            ),
            Mistake(
                "divisor n",
                "Your variance divides by n. `np.var` does that unless you give it `ddof`.",
                partial(_margin, ddof=0),
            ),
        ],
    ),
    Function(
        id="race-of-two",
        title="A race of two systems",
        arguments=("differences", "n0", "h2", "delta"),
        parts=("r", "total"),
        cases=_race_cases,
        truth=_race,
        points=2,
        lesson="With more systems, the procedure makes this same comparison for every pair.",
        hints=[
            "Find the variance once, from `differences[:n0]`. Start at r = n0.",
            "Stop when the absolute value of the total is above the margin. Otherwise add "
            "`differences[r]` to the total, and 1 to r.",
        ],
        mistakes=[
            Mistake(
                "one side only",
                "It stops only when A is behind. B can be eliminated too.",
                partial(_race, size=lambda total, r: total),
            ),
            Mistake(
                "mean for total",
                "It compares the mean difference with the margin. This margin is for the total.",
                partial(_race, size=lambda total, r: abs(total) / r),
            ),
            Mistake(
                "first stage not tested",
                "It always makes a run after the first stage. The first comparison is at r = n0.",
                partial(_race, start=1),
            ),
            Mistake(
                "sign lost",
                "`r` is right. But return the total with its sign, which says which system is "
                "selected.",
                lambda *case: np.abs(_race(*case)),
            ),
            Mistake(
                "position for count",
                "The total is right, but `r` is 1 too low. It counts runs, so it starts at 1.",
                lambda *case: np.subtract(_race(*case), [1, 0]),
            ),
            Mistake(
                "variance updated",
                "It finds a new variance in each round. The procedure keeps the first stage's.",
                partial(_race, variance_of=lambda n0, r: r),
            ),
            Mistake(
                "variance of all the runs",
                "Its variance uses runs that have not been made yet. Use the first stage only.",
                partial(_race, variance_of=lambda n0, r: 10**6),
            ),
            Mistake(
                "divisor n",
                "It stops a little early. Does the variance divide by n0 − 1?",
                partial(_race, ddof=0),
            ),
            Mistake(
                "sd for variance",
                "It stops much too early. Does the margin use the variance, or the sd?",
                partial(_race, power=0.5),
            ),
            Mistake(
                "margin falls too fast",
                "Its margin falls by δ in each round. Look at the second term again.",
                partial(_race, slope=1),
            ),
        ],
    ),
    Choice(
        id="selection-with-a-rare-cost",
        title="A rare flood",
        truth="bd",
        options={
            "a": "A warning needs evidence. In 82% of studies, 20 runs include no flood.",
            "b": "The first stage then includes about ten floods, so the means and the variances "
            "allow for them.",
            "c": "That makes the margins somewhat larger. But they still come from variances that "
            "include no flood, and those are far too small.",
            "d": "Each run then includes about five floods, and its output is closer to normal.",
            "e": "The procedure did not stop at that limit, so a higher limit changes nothing.",
        },
        hints=[
            "What is the chance that 20 runs include no flood?",
            "Which changes make the first stage include several floods?",
        ],
    ),
    Number(
        id="distance-from-the-best",
        title="How much could we lose?",
        given={"sample_means": [52.9, 51.2, 58.3, 51.8, 55.1], "pair_margin": 2.5},
        vary=_vary_means,
        parts=("loss", "low", "high"),
        within=0.04,
        truth=_three_limits,
        lesson="The winner may not be the best, but the first limit says how much that can cost.",
        hints=[
            "First find G: the systems whose mean is within the margin of the lowest mean.",
            "Compare the system with each member of G. Compared with itself, it gives exactly 0.",
        ],
        mistakes=[
            Mistake(
                "winner taken as best",
                "Your lower limit compares only with the winner. Any member of G may be the best.",
                lambda p: _three_limits(p, low=np.ptp(p.sample_means) - p.pair_margin),
            ),
            Mistake(
                "margin against itself",
                "Your loss compares the winner with itself. That difference has no margin.",
                lambda p: _three_limits(p, loss=p.pair_margin),
            ),
            Mistake(
                "no loss",
                "A loss of 0 says that the winner is surely the best. Are there others in G?",
                lambda p: _three_limits(p, loss=0.0),
            ),
            Mistake(
                "all systems for G",
                "Your lower limit compares with a system that is not in G.",
                lambda p: _three_limits(
                    p, low=max(0.0, np.diff(np.sort(p.sample_means))[-1] - p.pair_margin)
                ),
            ),
        ],
    ),
]
