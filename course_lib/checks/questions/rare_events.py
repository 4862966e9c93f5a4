"""Sheet 17: rare events."""

import math
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator

from ...methods.arguments import Floats
from ...methods.means import critical_value
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction

Z = critical_value(0.95)
INVERTED = "The ratio is inverted. The model goes on top, and the proposal below."


def _plain_runs(p: SimpleNamespace, z: float = Z, power: int = 2) -> float:
    return (1 - p.chance) / p.chance * (z / p.precision) ** power


def _disk_weight(p: SimpleNamespace, working: int | None = None) -> float:
    working = 8 - p.failed if working is None else working
    return (p.real / p.drawn) ** p.failed * ((1 - p.real) / (1 - p.drawn)) ** working


def _normal_cases(rng: Generator) -> Iterator[Case]:
    for mean, sd in [(2.0, 1.0), (1.5, 2.0), (-3.0, 0.7)]:
        yield Case(
            f"a proposal with mean {mean:g} and sd {sd:g}", rng.normal(mean, sd, 6), mean, sd
        )


def _normal_weights(x: Floats, mean: float, sd: float) -> Floats:
    return sd * np.exp((((x - mean) / sd) ** 2 - x**2) / 2)


def _weighted_cases(rng: Generator) -> Iterator[Case]:
    for n in (12, 200):
        hits = rng.permutation(np.arange(n) % 3 == 0).astype(float)
        yield Case(f"{n} runs with values 0 or 1", hits, rng.uniform(0.01, 0.5, n))
    costs = rng.permutation(np.arange(30) % 2) * rng.uniform(5, 50, 30)
    yield Case("30 runs whose values are costs", costs, rng.uniform(0.01, 0.5, 30))


def _summary(terms: Floats, ddof: int = 1) -> Floats:
    return np.array([terms.mean(), terms.std(ddof=ddof) / math.sqrt(len(terms)) / terms.mean()])


def _weighted(values: Floats, weights: Floats) -> Floats:
    return _summary(values * weights)


def _tilt_and_bound(
    p: SimpleNamespace, tilt: float | None = None, power: int | None = None
) -> tuple[float, float]:
    tilt = p.rate - p.stages / p.deadline if tilt is None else tilt
    return tilt, (p.rate / (p.rate - tilt)) ** (power or p.stages) * math.exp(-tilt * p.deadline)


def _job_cases(rng: Generator) -> Iterator[Case]:
    for tasks, limit in [(3, 6.0), (5, 9.0), (2, 7.0)]:
        times = rng.exponential(limit / tasks, (200, tasks))
        yield Case(f"200 jobs of {tasks} tasks", times, limit / tasks, limit)


def _late_chance(
    times: Floats, mean: float, limit: float, every_task: bool = True, every_run: bool = True
) -> float:
    totals = times.sum(axis=1)
    weights = mean ** (times.shape[1] if every_task else 1) * np.exp(totals / mean - totals)
    late = totals > limit
    return float(weights[late].sum() / (len(times) if every_run else late.sum()))


def _density_cases(rng: Generator) -> Iterator[Case]:
    for n, low, high in [(5, 0.1, 0.4), (3000, 0.1, 0.4), (2000, 5, 20)]:
        drawn = rng.uniform(low, high, n)
        model = drawn * rng.lognormal(0, n**-0.5, n)
        yield Case(f"{n:,} inputs with densities near {(low + high) / 2:g}", model, drawn)


def _walks(
    size: int, a: float, b: float, rng: Generator, runs: int | None = None, *, slip: str = ""
) -> Floats:
    """Busy periods side by side, with at most one slip."""
    up, down = a / b, 1 if slip == "ups only" else (1 - a) / (1 - b)
    packets, weights = np.ones((2, runs or 1))
    top = size + (slip == "one too far")
    while (going := (packets > 0) & (packets < top)).any():
        is_up = rng.random(len(packets)) < (a if slip == "not tilted" else b)
        packets += going * np.where(is_up, 1, -1)
        weights *= np.where(going, np.where(is_up, up, down), 1)
    return np.column_stack([packets == top, 1 / weights if slip == "inverted" else weights])


EXERCISES = [
    Number(
        id="rare-plain-runs",
        title="The cost of plain simulation",
        given={"chance": 3e-7, "precision": 0.05},
        vary=lambda rng: {
            "chance": float(f"{rng.integers(2, 10)}e-{rng.integers(6, 10)}"),
            "precision": rng.choice([0.02, 0.04, 0.05, 0.08]),
        },
        truth=_plain_runs,
        also=[partial(_plain_runs, z=1.96)],
        runs=("answer",),
        lesson="The number of hits that you need depends only on the precision. The rarer the "
        "event, the more runs each hit costs.",
        hints=[
            "The half-width is 1.96 √(p(1 − p)/n). It must equal `precision` times p.",
            "Square both sides, and solve for n.",
        ],
        mistakes=[
            Mistake(
                "standard error for half-width",
                "That makes the *standard error* small enough. The half-width is 1.96 times that.",
                partial(_plain_runs, z=1),
            ),
            Mistake(
                "not squared",
                "The half-width is proportional to 1/√n. Did you square both sides?",
                partial(_plain_runs, power=1),
            ),
            Mistake(
                "hits for runs",
                "That is the number of hits. How many runs does it take to get so many?",
                lambda p: p.chance * _plain_runs(p),
            ),
            Mistake(
                "absolute precision",
                "That makes the half-width equal to `precision`. It must be `precision` times p.",
                lambda p: p.chance**2 * _plain_runs(p),
            ),
        ],
    ),
    Number(
        id="rare-disk-weight",
        title="The weight of one run",
        given={"real": 0.02, "drawn": 0.4, "failed": 3},
        vary=lambda rng: {
            "real": rng.integers(1, 6) / 100,
            "drawn": rng.choice([0.3, 0.35, 0.4, 0.45]),
            "failed": rng.choice([2, 3, 5]),
        },
        truth=_disk_weight,
        lesson="Each failure makes the weight smaller, and each disk that works makes it larger.",
        hints=[
            "Find the probability of this run in the model, and then in the simulation.",
            "A failed disk gives the ratio `real / drawn`. What does a working disk give?",
        ],
        mistakes=[
            Mistake("inverted", INVERTED, lambda p: 1 / _disk_weight(p)),
            Mistake(
                "failures only",
                "The disks that work were also drawn with a changed probability. Include them.",
                partial(_disk_weight, working=0),
            ),
            Mistake(
                "all counted as working",
                "You have a factor for 8 working disks. How many of the 8 work?",
                partial(_disk_weight, working=8),
            ),
            Mistake(
                "probability for ratio",
                "That is the run's probability in the model. A weight is a ratio of two "
                "probabilities.",
                lambda p: p.real**p.failed * (1 - p.real) ** (8 - p.failed),
            ),
        ],
    ),
    Function(
        id="rare-normal-weights",
        title="A wider proposal",
        arguments=("x", "mean", "sd"),
        parts=None,
        cases=_normal_cases,
        truth=_normal_weights,
        lesson="The constants of the two densities cancel only when the sds are equal.",
        hints=[
            "The weight is f(x)/g(x). The model f is standard normal, and g is the proposal.",
            "`stats.norm.pdf(x, mean, sd)` is the density of the proposal.",
        ],
        mistakes=[
            Mistake("inverted", INVERTED, lambda *case: 1 / _normal_weights(*case)),
            Mistake(
                "sd ignored",
                "That is the weight for a proposal with an sd of 1. Use `sd` too.",
                lambda x, mean, sd: _normal_weights(x, mean, 1),
            ),
            Mistake(
                "constant left out",
                "The exponents are right. But a normal density also has the factor 1/sd.",
                lambda x, mean, sd: _normal_weights(x, mean, sd) / sd,
            ),
            Mistake(
                "variance for sd",
                "Your proposal has the sd `sd**2`. SciPy's `scale` is the sd, not the variance.",
                lambda x, mean, sd: _normal_weights(x, mean, sd**2),
            ),
            Mistake(
                "logarithms",
                "Those are the logarithms of the weights. Return the weights themselves.",
                lambda *case: np.log(_normal_weights(*case)),
            ),
        ],
    ),
    Function(
        id="rare-weighted-estimate",
        title="The estimate and its relative error",
        arguments=("values", "weights"),
        parts=("estimate", "relative_error"),
        cases=_weighted_cases,
        truth=_weighted,
        lesson="After you multiply, the terms are ordinary independent values.",
        hints=[
            "First compute the terms, `values * weights`. Then you need only the terms.",
            "The standard error is S/√n, with S from all n terms. Divide it by their mean.",
        ],
        mistakes=[
            Mistake(
                "divided by the weights",
                "You divided by the sum of the weights. Divide by the number of runs.",
                lambda values, weights: _weighted(values, weights / weights.mean()),
            ),
            Mistake(
                "hits only",
                "You left out the runs whose value is 0. They count too.",
                lambda values, weights: _summary((values * weights)[values != 0]),
            ),
            Mistake(
                "divisor n",
                "Your S has the divisor n. Use `ddof=1`.",
                lambda values, weights: _summary(values * weights, ddof=0),
            ),
            Mistake(
                "not relative",
                "That is the standard error. Divide it by the estimate.",
                lambda *case: np.cumprod(_weighted(*case)),
            ),
            Mistake(
                "sd for standard error",
                "That is the relative spread of one run. The mean of n runs varies less.",
                lambda values, weights: _weighted(values, weights) * [1, math.sqrt(len(values))],
            ),
            Mistake(
                "values taken as 0 or 1",
                "You treat every value above 0 as 1. Multiply each weight by its value.",
                lambda values, weights: _summary((values > 0) * weights),
            ),
        ],
    ),
    Number(
        id="rare-choose-tilt",
        title="Choose the tilt",
        given={"stages": 6, "rate": 2.0, "deadline": 16},
        vary=lambda rng: {
            "stages": rng.integers(4, 9),
            "rate": rng.choice([1.5, 2.0, 2.5]),
            "deadline": rng.integers(14, 21),
        },
        parts=("tilt", "bound"),
        truth=_tilt_and_bound,
        lesson="The mean of the terms cannot be above the largest term. So you also have an upper "
        "bound for the probability, with no simulation. It is called the Chernoff bound.",
        hints=[
            "After tilting, a stage has the mean 1/(`rate` − θ). What should that mean be?",
            "A run with the total T has the weight M(θ)ᵏ exp(−θT), for k stages. Which hit has the "
            "largest weight?",
        ],
        mistakes=[
            Mistake(
                "new rate for tilt",
                "That is the rate of the tilted stages. The tilt is the amount by which the rate "
                "falls.",
                lambda p: (p.stages / p.deadline, _tilt_and_bound(p)[1]),
            ),
            Mistake(
                "rate of 1",
                "That is the tilt for stages with the rate 1, as in the lesson. Use `rate`.",
                lambda p: _tilt_and_bound(p, tilt=1 - p.stages / p.deadline),
            ),
            Mistake(
                "each stage at the deadline",
                "That gives *each* stage the mean `deadline`. Their sum should have that mean.",
                lambda p: _tilt_and_bound(p, tilt=p.rate - 1 / p.deadline),
            ),
            Mistake(
                "one factor M",
                "The weight has one factor M(θ) for every stage.",
                partial(_tilt_and_bound, power=1),
            ),
        ],
    ),
    Choice(
        id="rare-bad-signs",
        title="Which study do you doubt?",
        truth="bd",
        options={
            "a": "That is usual for a good tilt. The large weights belong to runs that are not "
            "hits, and those add nothing to the estimate.",
            "b": "One run decides the estimate, so other runs as large have probably not been "
            "drawn yet. The standard error is not reliable.",
            "c": "That is what we expect when the mean is moved to the edge of the event.",
            "d": "The runs may never reach the second way. The estimate is then too low, and the "
            "weights cannot show it.",
        },
        hints=[
            "The estimate is the mean of value × weight. Which facts are about those terms?",
            "One fault shows in the runs. Another can be found only by thinking about the model.",
        ],
    ),
    Function(
        id="debug-late-chance",
        title="A probability that is wrong twice",
        arguments=("times", "mean", "limit"),
        cases=_job_cases,
        truth=_late_chance,
        lesson="A small probability gives no sign that it is wrong. Test the code on a case whose "
        "truth you know.",
        hints=[
            "Write f/g for one task. What is the product of these ratios for a whole job?",
            "The estimate is a mean. Over which runs?",
        ],
        mistakes=[
            Mistake(
                "neither fault mended",
                "Both faults are still there. Start with the weight: multiply f/g over the tasks.",
                partial(_late_chance, every_task=False, every_run=False),
            ),
            Mistake(
                "one factor M",
                "The average is right now. But each task puts a factor `mean` into the weight.",
                partial(_late_chance, every_task=False),
            ),
            Mistake(
                "hits only",
                "The weights are right now. But the jobs that are not late must count too.",
                partial(_late_chance, every_run=False),
            ),
        ],
    ),
    Function(
        id="rare-long-weight",
        title="The weight of a long run",
        arguments=("model_densities", "proposal_densities"),
        cases=_density_cases,
        truth=lambda model, drawn: np.exp(np.sum(np.log(model / drawn))),
        lesson="The weight has an ordinary size, although a float cannot hold either product.",
        hints=[
            "A float cannot hold a positive number below about 1e-323, or above about 1e308. What "
            "is 0.25 to the power 3,000?",
            "Add the logarithms of the ratios, and take `np.exp` of the sum.",
        ],
        mistakes=[
            Mistake(
                "two products",
                "A product of thousands of densities becomes 0 or infinity in a float. Do not "
                "compute the two products separately.",
                lambda model, drawn: np.prod(model) / np.prod(drawn),
            ),
            Mistake("inverted", INVERTED, lambda model, drawn: np.prod(drawn / model)),
            Mistake(
                "logarithms",
                "That is the logarithm of the weight. One step is left.",
                lambda model, drawn: np.sum(np.log(model / drawn)),
            ),
            Mistake(
                "ratios added",
                "For independent inputs, the ratios multiply. Only their logarithms add.",
                lambda model, drawn: np.sum(model / drawn),
            ),
        ],
    ),
    RandomFunction(
        id="rare-buffer-run",
        title="Fill the buffer",
        arguments=("size", "a", "b", "rng"),
        parts=("hit", "weight"),
        setting=lambda rng: (4, rng.uniform(0.28, 0.32), rng.uniform(0.58, 0.62)),
        truth=_walks,
        features=lambda hit, weight: {"hits": hit, "weights": weight, "_terms": hit * weight},
        calls=3000,
        mistakes_take_size=True,
        points=2,
        lesson="The mean of hit × weight is the model's probability, for any `b` between 0 and 1.",
        hints=[
            "Start with 1 packet and a weight of 1. Repeat while `0 < packets < size`.",
            "Step up if `rng.random() < b`, and multiply the weight by `a / b`. Otherwise step "
            "down, and multiply it by the ratio of the two chances of a step down.",
        ],
        mistakes=[
            Mistake(name, feedback, partial(_walks, slip=name))
            for name, feedback in [
                ("inverted", INVERTED),
                ("ups only", "A step down also has a changed probability, so it needs a factor."),
                ("not tilted", "The results match steps that are drawn with `a`. Draw with `b`."),
                ("one too far", "The run must end as soon as it *reaches* `size` packets."),
            ]
        ],
    ),
    Proof(
        id="rare-zero-variance",
        title="The perfect proposal",
        hints=[
            "Write the term h(x) f(x)/g(x) for a value x that g can draw.",
            "Which number must you know before you can compute that weight?",
        ],
    ),
]
