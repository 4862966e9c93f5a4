"""Sheet 04: when to stop."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from ...methods.arguments import Floats
from ...methods.means import critical_value
from .. import Case, Choice, Draws, Function, Mistake, Number, Proof

Draw = Callable[[], float]
Rule = Callable[[int, float, float], bool]  # from n, the mean and S: is it time to stop?

Z, Z_99 = critical_value(0.95), critical_value(0.99)
# Far more than a right answer needs, yet few enough that a slow, endless one soon runs out.
SUPPLY = 2500


def _three_rules(
    p: SimpleNamespace, multiples: ArrayLike = (1, Z, 2 * Z), unit: float = 60
) -> Floats:
    return (np.array(multiples) * p.sd_minutes * unit / p.seconds) ** 2


def _more(
    pilot: list[float], std_error: float, ddof: int = 1, power: int = 2, total: bool = False
) -> int:
    needed = math.floor(np.std(pilot, ddof=ddof) ** power / std_error**2) + 1
    return needed if total else needed - len(pilot)


def _more_for_99(p: SimpleNamespace, z: float = Z_99, ddof: int = 1, total: bool = False) -> int:
    return _more(p.orders, p.margin / z, ddof, total=total)


def _run(draw: Draw, done: Rule, least: int = 100) -> tuple[int, float]:
    n, mean, v = 0, 0.0, 0.0
    while True:
        n, gap = n + 1, draw() - mean
        mean, v = mean + gap / n, v + (n - 1) / n * gap**2
        if n >= least and done(n, mean, math.sqrt(v / max(n - 1, 1))):
            return n, mean


def _to_std_error(draw: Draw, d: float, least: int = 100) -> tuple[int, float]:
    return _run(draw, lambda n, mean, sd: sd / math.sqrt(n) < d, least)


def _std_errors(values: Floats) -> Floats:
    """S/√n for n = 2, 3, …"""
    n = np.arange(2, len(values) + 1)
    gaps = values[1:] - values.cumsum()[:-1] / (n - 1)
    return np.sqrt(np.cumsum((n - 1) / n * gaps**2) / (n - 1) / n)


def _spread_out(values: Floats) -> Floats:
    """Put the first two far apart, so that no rule meets a tight target early by luck."""
    values[:2] = values.mean() + np.array([-3, 3]) * values.std()
    return values


def _borderline(values: Floats) -> float:
    """A d between s/√n and S/√n at their lowest so far, so that the divisor decides the stop."""
    return float(f"{0.999 * _std_errors(values[:160])[98:].min():.5g}")


def _in_batches(draw: Draw, d: float, size: int) -> tuple[int, float]:
    return _run(draw, lambda n, mean, sd: n % size == 0 and sd / math.sqrt(n) < d)


def _from_pilot(draw: Draw, d: float) -> tuple[int, float]:
    values = [draw() for _ in range(100)]
    values += [draw() for _ in range(_more(values, d))]
    return len(values), float(np.mean(values))


def _std_error_cases(rng: Generator) -> Iterator[Case]:
    yield Case("normal draws and `d=0.15`", Draws(_spread_out(rng.normal(5, 2, SUPPLY))), 0.15)
    yield Case("skewed draws and `d=2`", Draws(_spread_out(190 * rng.beta(2, 5, SUPPLY))), 2.0)
    values = _spread_out(rng.uniform(-3, 1, SUPPLY))
    d = _borderline(values)
    yield Case(f"uniform draws and `d={d}`", Draws(values), d)
    # This stops at 127, a prime, so a rule that is tested in batches cannot hit it by luck.
    yield Case(
        "draws of 0 and 2 by turns, and `d=0.0893`", Draws(np.resize([0, 2], SUPPLY)), 0.0893
    )
    yield Case("standard normal draws and an easy `d=3`", Draws(rng.normal(size=SUPPLY)), 3.0)
    yield Case(
        "draws that are all near 2.5, and `d=0.1`", Draws(rng.uniform(2.499, 2.501, SUPPLY)), 0.1
    )


def _integral(
    draw: Draw,
    d: float,
    score: Callable[[float], float] = lambda u: math.exp(u**2),
    least: int = 100,
) -> tuple[int, float]:
    return _to_std_error(lambda: score(draw()), d, least)


def _integral_cases(rng: Generator) -> Iterator[Case]:
    for d in (0.04, 0.03, 0.5):
        yield Case(f"`d={d}`", Draws(np.append([0.01, 0.99], rng.random(2 * SUPPLY))), d)
    uniforms = np.append([0.01, 0.99], rng.random(2 * SUPPLY))
    d = _borderline(np.exp(uniforms**2))
    yield Case(f"`d={d}`", Draws(uniforms), d)


def _relative(
    draw: Draw, share: float, z: float = Z, size: Callable[[float], float] = abs
) -> tuple[int, float]:
    return _run(draw, lambda n, mean, sd: z * sd / math.sqrt(n) / size(mean) < share)


def _relative_by(draw: Draw, share: float, z: float | None, ddof: int) -> tuple[int, float]:
    """The same with another convention. If `z` is None, the multiple comes from t."""

    def done(n: int, mean: float, sd: float) -> bool:
        multiple = z or special.stdtrit(n - 1, 0.975)
        return multiple * sd * math.sqrt((n - 1) / (n - ddof) / n) < share * abs(mean)

    return _run(draw, done)


def _relative_cases(rng: Generator) -> Iterator[Case]:
    for mean, share in [(4, 0.05), (-4, 0.03), (20, 0.1)]:
        draws = Draws(rng.normal(mean, 2, 4 * SUPPLY))
        yield Case(f"draws with mean {mean} and `share={share}`", draws, share)


def _rises(values: Floats) -> int:
    """By the criterion that the sheet proves, so that passing is a test of it."""
    return sum(
        (values[n] - values[:n].mean()) ** 2 > 2 * (n + 1) / n * values[:n].var(ddof=1)
        for n in range(2, len(values))
    )


def _rises_of(values: Floats, scale: Callable[[Floats], Floats]) -> int:
    return int(np.sum(np.diff(_std_errors(values) * scale(np.arange(2.0, len(values) + 1))) > 0))


def _rises_cases(rng: Generator) -> Iterator[Case]:
    yield Case("the values 0, 2, 3.2, 9, 4", np.array([0, 2, 3.2, 9, 4]))
    # One rises at its first step alone, and the other at its last.
    yield Case("the values 1, 2, 9, 4", np.array([1.0, 2, 9, 4]))
    yield Case("the values 1, 9, 4, 5, 30", np.array([1.0, 9, 4, 5, 30]))
    yield Case("200 normal values", rng.normal(size=200))
    yield Case("150 exponential values", rng.exponential(size=150))


def _two_and_two(
    draw: Draw,
    d: float,
    z: float = 1.96,
    hits: int = 2,
    runs: int = 4,
    least: int = 100,
    under_root: int | None = None,
) -> tuple[int, int]:
    n = k = 0
    while True:
        n, k = n + 1, k + int(draw())
        share = (k + hits) / (n + runs)
        divisor = n + (runs if under_root is None else under_root)
        if n >= least and z * math.sqrt(abs(share * (1 - share)) / divisor) < d:
            return n, k


def _event_cases(rng: Generator) -> Iterator[Case]:
    yield Case("a common event and `d=0.05`", Draws(rng.random(SUPPLY) < 0.38), 0.05)
    late = np.append(np.zeros(120), rng.random(2 * SUPPLY) < 0.02)
    yield Case("a rare event that starts with 120 zeros, and `d=0.01`", Draws(late), 0.01)
    yield Case("an event that never happens, and `d=0.005`", Draws(np.zeros(SUPPLY)), 0.005)
    yield Case("an event that always happens, and `d=0.01`", Draws(np.ones(SUPPLY)), 0.01)
    yield Case("a common event and an easy `d=0.3`", Draws(rng.random(SUPPLY) < 0.5), 0.3)


EXERCISES = [
    Number(
        id="three-targets",
        title="One number, three targets",
        runs=("standard_error", "half_width", "full_width"),
        given={"sd_minutes": 12.0, "seconds": 15},
        vary=lambda rng: {
            "sd_minutes": rng.integers(12, 40),
            "seconds": rng.choice([5, 10, 15, 20]),
        },
        parts=("standard_error", "half_width", "full_width"),
        truth=_three_rules,
        also=[partial(_three_rules, multiples=(1, 1.96, 3.92))],
        lesson="The full width needs over 15 times as many runs as the standard error.",
        hints=[
            "Put the sd and the target in the same unit first.",
            "The three targets are 1, 1.96 and 2 × 1.96 times sd/√n. Solve each for n.",
        ],
        mistakes=[
            Mistake(
                "mixed units",
                "The sd is in minutes, and the target is in seconds.",
                partial(_three_rules, unit=1),
            ),
            Mistake(
                "not squared",
                "That is √n. The standard error is proportional to 1/√n, so square it.",
                lambda p: np.sqrt(_three_rules(p)),
            ),
            Mistake(
                "multiple not squared",
                "The multiple of the standard error must be squared with the rest.",
                partial(_three_rules, multiples=np.sqrt([1, Z, 2 * Z])),
            ),
            Mistake(
                "width halved",
                "A full width is *twice* the half-width, so is it harder or easier to keep small?",
                partial(_three_rules, multiples=(1, Z, Z / 2)),
            ),
            Mistake(
                "runs doubled",
                "For the full width, the standard error must be halved. That takes more than "
                "twice the runs.",
                partial(_three_rules, multiples=(1, Z, np.sqrt(2) * Z)),
            ),
            Mistake(
                "2 for 1.96",
                "A multiple of 2 is too rough for three digits. Use 1.96.",
                partial(_three_rules, multiples=(1, 2, 4)),
            ),
        ],
    ),
    Number(
        id="more-runs-for-std-error",
        title="How many more?",
        given={
            "repairs": [10, 11, 10.5, 11.5, 14, 8, 13, 6, 15, 10, 11.5, 10.5, 12, 8, 16, 5],
            "wanted_error": 0.1,
        },
        vary=lambda rng: {
            "repairs": rng.integers(10, 33, size=rng.integers(12, 19)) / 2,
            "wanted_error": rng.choice([0.05, 0.08, 0.1]),
        },
        within=1,
        truth=lambda p: _more(p.repairs, p.wanted_error),
        lesson="With so small a pilot, that is only a rough estimate.",
        hints=[
            "Find S² from the pilot, and solve S/√n < d for n.",
            "That n counts all the runs, and some have been made already.",
        ],
        mistakes=[
            Mistake(
                "total for more",
                "That is the total. Subtract the runs that the pilot has made.",
                lambda p: _more(p.repairs, p.wanted_error, total=True),
            ),
            Mistake(
                "divisor n",
                "Your variance divides by n. `np.var` does that unless you give it `ddof`.",
                lambda p: _more(p.repairs, p.wanted_error, ddof=0),
            ),
            Mistake(
                "sd for variance",
                "You squared the target but not S.",
                lambda p: _more(p.repairs, p.wanted_error, power=1),
            ),
            Mistake(
                "half-width for standard error",
                "This target is for the standard error itself, so do not use 1.96.",
                lambda p: _more(p.repairs, p.wanted_error / Z),
            ),
        ],
    ),
    Number(
        id="more-runs-for-99",
        title="More runs for 99%",
        given={
            "orders": [102, 112, 131, 107, 114, 95, 133, 145, 139, 117]
            + [93, 111, 124, 122, 136, 141, 119, 122, 151, 143],
            "margin": 0.5,
        },
        vary=lambda rng: {
            "orders": rng.integers(90, 155, size=20),
            "margin": rng.choice([0.4, 0.5, 0.6, 0.8]),
        },
        within=1,
        truth=_more_for_99,
        also=[partial(_more_for_99, z=z) for z in (2.576, 2.58)],
        lesson="Going from 95% to 99% costs 73% more runs.",
        hints=[
            "The margin is a half-width. Which multiple leaves 0.5% in each tail of the normal?",
            "Solve z·S/√n < margin for n, and subtract the runs that you have.",
        ],
        mistakes=[
            Mistake(
                "total for more",
                "That is the total. How many of them have been made already?",
                partial(_more_for_99, total=True),
            ),
            Mistake("95% for 99%", "1.96 is the multiple for 95%.", partial(_more_for_99, z=Z)),
            Mistake(
                "one-sided quantile",
                "You left the whole 1% in one tail. The error can be positive or negative.",
                partial(_more_for_99, z=critical_value(0.98)),
            ),
            Mistake(
                "width for half-width",
                "The margin is the distance on *each* side of the mean. You used it as the full "
                "width.",
                partial(_more_for_99, z=2 * Z_99),
            ),
            Mistake(
                "divisor n",
                "Your S divides by n, where it should divide by n − 1.",
                partial(_more_for_99, ddof=0),
            ),
        ],
    ),
    Number(
        id="predict-the-stop",
        title="Predict the stop",
        runs=("first", "second"),
        given={"targets": [0.1, 0.01]},
        vary=lambda rng: {"targets": rng.integers(40, 100) / np.array([1e3, 1e4])},
        parts=("first", "second"),
        truth=lambda p: 1 / np.array(p.targets) ** 2,
        also=[lambda p: np.floor(1 / np.array(p.targets) ** 2 + 1e-6) + 1],
        lesson="One more decimal place costs a hundred times the runs. Now see if you are right.",
        hints=["A standard normal has σ = 1.", "Solve σ/√n = d for n."],
        mistakes=[
            Mistake(
                "divided by n",
                "That solves σ/n = d. It is the *variance* of a mean that falls as 1/n.",
                lambda p: 1 / np.array(p.targets),
            ),
            Mistake(
                "half-width for standard error",
                "That is for a half-width of d. This rule looks at the standard error alone.",
                lambda p: (Z / np.array(p.targets)) ** 2,
            ),
        ],
    ),
    Function(
        id="stop-at-std-error",
        title="A simulation that stops itself",
        arguments=("draw", "d"),
        parts=("n", "mean"),
        cases=_std_error_cases,
        truth=_to_std_error,
        points=2,
        lesson="It stops at exactly the right run.",
        hints=[
            "Put Welford's update, or a `cl.RunningStats`, inside `while True`.",
            "After each draw, return if *both* hold: n is at least 100, and S/√n is below d.",
        ],
        mistakes=[
            Mistake(
                "no least n",
                "It fails only when the target is met by 100 runs or earlier. The rule needs at "
                "least 100 runs, and may stop at exactly 100.",
                partial(_to_std_error, least=2),
                loosely=True,
            ),
            Mistake(
                "no least n",
                "It stops after one run. One value has no spread, so it meets any target. Make at "
                "least 100 runs first.",
                partial(_to_std_error, least=1),
            ),
            Mistake(
                "n > 100",
                "It never stops at exactly 100 runs, but the rule allows that: n ≥ 100.",
                partial(_to_std_error, least=101),
            ),
            Mistake(
                "S for standard error",
                "Are you waiting for S itself to fall below d? S tends to σ. Only the standard "
                "error, S/√n, tends to 0.",
                lambda draw, d: _run(draw, lambda n, mean, sd: sd < d),
            ),
            Mistake(
                "never stops",
                "It does so even when the draws hardly vary. Is the standard error computed again "
                "inside the loop, and can the `return` be reached? If you draw ahead, take no "
                "more than 1,000 at a time.",
                lambda draw, d: _run(draw, lambda n, mean, sd: False),
            ),
            Mistake(
                "divisor n",
                "It stops a little early, because your S has divisor n. Use n − 1.",
                lambda draw, d: _run(draw, lambda n, mean, sd: sd * math.sqrt(n - 1) / n < d),
            ),
            Mistake(
                "variance for standard error",
                "You compare S²/n with d. Is a square root missing?",
                lambda draw, d: _run(draw, lambda n, mean, sd: sd**2 / n < d),
            ),
            Mistake(
                "always 100",
                "It stops at 100 whether or not the target is met. Do you divide S by n where it "
                "should be √n, or stop when only one of the two conditions holds?",
                lambda draw, d: _run(draw, lambda n, mean, sd: True),
            ),
            Mistake(
                "half-width for standard error",
                "That is where the *half-width* falls below d. This rule has no 1.96 in it.",
                lambda draw, d: _to_std_error(draw, d / 1.96),
            ),
            *[
                Mistake(
                    "tested in batches",
                    f"You test only every {size:,} runs, and so pass the first n that would do.",
                    partial(_in_batches, size=size),
                )
                for size in (10, 50, 100, 500, 1000)
            ],
            Mistake(
                "forecast from a pilot",
                "You choose n from the S of the first 100 runs. Update S after every run instead.",
                _from_pilot,
            ),
        ],
    ),
    Function(
        id="integral-to-std-error",
        title="An integral with no elementary formula",
        arguments=("draw", "d"),
        parts=("n", "estimate"),
        cases=_integral_cases,
        truth=_integral,
        lesson="Any integral over (0, 1) is a mean, so the same rule works for all of them.",
        hints=[
            "The integral of g from 0 to 1 is the mean of g(U). What is one run's output here?",
            "Apply the last exercise's rule to `np.exp(draw() ** 2)`.",
        ],
        mistakes=[
            Mistake(
                "squared the exponential",
                "That is the integral of (eˣ)². Square first, and take the exponential after.",
                partial(_integral, score=lambda u: math.exp(u) ** 2),
            ),
            Mistake(
                "square left out",
                "That is the integral of eˣ. The square is missing.",
                partial(_integral, score=math.exp),
            ),
            Mistake(
                "divisor n",
                "It stops a little early, because your S has divisor n. Use n − 1.",
                lambda draw, d: _run(
                    lambda: math.exp(draw() ** 2), lambda n, mean, sd: sd * math.sqrt(n - 1) / n < d
                ),
            ),
            Mistake(
                "two draws in a run",
                "You multiply two different uniforms. Draw one, and square it.",
                lambda draw, d: _to_std_error(lambda: math.exp(draw() * draw()), d),
            ),
            Mistake(
                "averaged the uniforms",
                "That is the mean of the uniforms themselves. Apply the function to each one.",
                _to_std_error,
            ),
            Mistake(
                "half-width for standard error",
                "The target is for the standard error, not for 1.96 of them.",
                lambda draw, d: _integral(draw, d / 1.96),
            ),
            Mistake(
                "no least n",
                "It fails only when the target is met by 100 runs or earlier. It must make at "
                "least 100 runs, and may stop at exactly 100.",
                partial(_integral, least=2),
                loosely=True,
            ),
        ],
    ),
    Choice(
        id="what-stopping-promises",
        title="What has been promised?",
        truth="be",
        options={
            "a": "That is one standard error, and the error is smaller than that in about 68% of "
            "studies.",
            "b": "That is two standard errors, close to the 1.96 that goes with 95%. At this n, "
            "using S to decide when to stop changes that very little.",
            "c": "One value far from the mean raises S by more than √n grows, and the standard "
            "error may go back above the target.",
            "d": "Each run changes the mean by its distance from the mean, divided by n. That is "
            "below 0.1 long before the mean is accurate.",
            "e": "In 78% of studies of 2,500 runs, an event with chance 1 in 10,000 never "
            "happens. Then S does not include it.",
        },
        hints=[
            "How many standard errors go with 95%?",
            "Recall from the lesson that the standard error can rise, and what a rare event does "
            "to the rule.",
        ],
    ),
    Function(
        id="debug-relative",
        title="A rule that stops too soon",
        arguments=("draw", "share"),
        parts=("n", "mean"),
        cases=_relative_cases,
        truth=_relative,
        also=[partial(_relative_by, z=z, ddof=ddof) for ddof in (1, 0) for z in (1.96, None, Z)],
        lesson="If a study stops at exactly its minimum number of runs, check the rule.",
        hints=[
            "What is the sign of `error / running.mean` when the business makes a loss?",
            "How often is a mean within *one* standard error of the truth?",
        ],
        mistakes=[
            Mistake(
                "both faults",
                "Both faults are still there. Compare the test with the lesson's table of targets.",
                partial(_relative, z=1, size=float),
            ),
            Mistake(
                "negative mean",
                "One fault is fixed. But when the mean is negative, your ratio is negative, and "
                "so is below any target.",
                partial(_relative, z=1.96, size=float),
            ),
            Mistake(
                "standard error for half-width",
                "The sign is fixed. But you compare the standard error with the target. Use the "
                "95% half-width.",
                partial(_relative, z=1),
            ),
            Mistake(
                "2 for 1.96",
                "Both faults are gone, but a multiple of 2 is too rough here. Use 1.96, or the "
                "quantile of z or t.",
                partial(_relative, z=2),
            ),
        ],
    ),
    Proof(
        id="std-error-rises-proof",
        title="When the standard error rises",
        hints=[
            "Write the squared standard error as v/(n(n − 1)), before and after the new value.",
            "Welford's update adds g²·n/(n + 1) to v. Multiply out the fractions, and collect the "
            "terms in v.",
        ],
    ),
    Function(
        id="count-the-rises",
        title="Count the rises",
        arguments=("values",),
        cases=_rises_cases,
        truth=_rises,
        lesson="The check counted by the proof's criterion, and agrees with you.",
        hints=[
            "Make a list of S/√n for `values[:2]`, `values[:3]` and so on, to the whole array.",
            "`np.diff` gives the change from each entry to the next.",
        ],
        mistakes=[
            Mistake(
                "rises of S",
                "That is how often S rises. Count the rises of S/√n.",
                partial(_rises_of, scale=np.sqrt),
            ),
            Mistake(
                "divisor n",
                "Your S has divisor n, which changes the early steps. Use n − 1.",
                partial(_rises_of, scale=lambda n: np.sqrt((n - 1) / n)),
            ),
            Mistake(
                "counted the falls",
                "That is how often it falls.",
                lambda values: len(values) - 2 - _rises(values),
            ),
            Mistake(
                "last value left out",
                "You leave out the last value. `values[:n]` is the whole array only when n is its "
                "length.",
                lambda values: _rises(values[:-1]),
            ),
            Mistake(
                "first step left out",
                "You leave out the first step, from n = 2 to n = 3.",
                lambda values: _rises(values) - _rises(values[:3]),
            ),
            Mistake(
                "started from one value",
                "Your count is 1 too high on every test. The first comparison is between n = 2 "
                "and n = 3, because one value has no S.",
                lambda values: _rises(values) + 1,
            ),
            Mistake(
                "never rises",
                "It returns 0 on every test. Do you compute S again for each n, and compare each "
                "standard error with the one before?",
                lambda values: 0,
            ),
        ],
    ),
    Function(
        id="escape-the-trap",
        title="A rule for a rare event",
        arguments=("draw", "d"),
        parts=("n", "hits"),
        cases=_event_cases,
        truth=_two_and_two,
        also=[partial(_two_and_two, z=Z)],
        points=2,
        lesson="If every run gives 0, it makes about 2.8/d runs, close to the rule of three.",
        hints=[
            "Count the runs and the hits. Use the four added runs only in the stopping test.",
            "Two added ones and two added zeros are *four* runs, both in the share and under the "
            "root.",
        ],
        mistakes=[
            Mistake(
                "textbook rule",
                "That is the textbook's rule. If every run gives 0, its half-width is 0 and it "
                "stops too early.",
                partial(_two_and_two, hits=0, runs=0),
            ),
            Mistake(
                "hits but no misses",
                "You add 2 to `hits` but only 2 to the runs. Two added ones and two added zeros "
                "are four runs.",
                partial(_two_and_two, runs=2),
            ),
            Mistake(
                "n under the root",
                "The share is right, but the four added runs count under the root too.",
                partial(_two_and_two, under_root=0),
            ),
            Mistake(
                "share for hits",
                "It stops at the right run. Return the number of hits, not their share.",
                lambda draw, d: ((stop := _two_and_two(draw, d))[0], stop[1] / stop[0]),
            ),
            Mistake(
                "standard error for half-width",
                "That stops when the standard error is below d. The target is for the half-width.",
                partial(_two_and_two, z=1),
            ),
            Mistake(
                "pretended runs reported",
                "It stops at the right run, but reports the four added runs as real ones.",
                lambda draw, d: np.add(_two_and_two(draw, d), (4, 2)),
            ),
            Mistake(
                "no least n",
                "It fails only when the target is met by 100 runs or earlier. The rule needs at "
                "least 100 real runs, and may stop at exactly 100.",
                partial(_two_and_two, least=1),
                loosely=True,
            ),
        ],
    ),
]
