"""Choosing the system with the best mean, by Kim and Nelson's (2001) sequential elimination."""

from collections.abc import Generator, Hashable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy import special

from ..arguments import Floats, Seed, as_confidence, as_count, as_option, as_positive, listed
from ..interval import INTERRUPTED, with_warnings
from ..means import sample_mean, sample_skewness, skew_warnings
from ..runs.progress_bar import with_progress
from ..runs.streams import Model, RunError, as_seed, outputs

SIGNS = {"max": 1, "min": -1}


def h_squared(systems: int, first_stage: int, confidence: float) -> float:
    """Kim and Nelson's constant. The chance of a wrong choice is shared among the best's rivals.

    >>> round(h_squared(10, 20, 0.95), 5)
    11.51148
    """
    share = (1 - confidence) / max(1, systems - 1)
    return (first_stage - 1) * ((2 * share) ** (-2 / (first_stage - 1)) - 1)


class Race:
    """Which systems are left. Scores are in units of the indifference zone, and larger is better.

    `first` is the first stage, with a row for each system.
    """

    def __init__(self, first: Floats, confidence: float) -> None:
        systems, self.rounds = first.shape
        variances = np.array([np.var(row - first, axis=1, ddof=1) for row in first])
        # For each pair, the round at which its margin has shrunk to 0.
        self.last_rounds = h_squared(systems, self.rounds, confidence) * variances
        self.left = np.arange(systems)
        self.totals = (first - first[0]).sum(axis=1)  # only differences matter
        self._eliminate()

    def add(self, scores: Floats) -> None:
        """Take one more score from each system that is left."""
        self.totals += scores - scores[0]
        self.rounds += 1
        self._eliminate()

    def _eliminate(self) -> None:
        behind = self.totals - self.totals[:, None]  # how far the row is behind the column
        margins = np.maximum(0, (self.last_rounds - self.rounds) / 2)
        stays = (behind <= margins).all(axis=1)
        if not stays.all():
            self.left, self.totals = self.left[stays], self.totals[stays]
            self.last_rounds = self.last_rounds[stays][:, stays]

    @property
    def is_over(self) -> bool:
        """No margin is left: one system remains, or several with exactly equal totals."""
        return bool(self.last_rounds.max() <= self.rounds)


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The `best` system's name, and every system's `outputs`, `runs` and `means` by name.

    `contenders` were never eliminated. There are several only after an exact tie, or if the
    selection is not `finished`. The mean of the selected system is biased in its favour, so
    estimate it from new runs, with another seed.
    """

    best: Hashable
    contenders: tuple[Hashable, ...]
    outputs: dict[Hashable, Floats]
    indifference: float
    confidence: float
    finished: bool
    warnings: tuple[str, ...]

    @property
    def runs(self) -> dict[Hashable, int]:
        return {name: len(values) for name, values in self.outputs.items()}

    @property
    def means(self) -> dict[Hashable, float]:
        return {name: sample_mean(values) for name, values in self.outputs.items()}

    def __repr__(self) -> str:
        work = f"after {sum(self.runs.values()):,} runs in all"
        text = f"No system is selected yet. {self.best!r} leads {work}."
        if self.finished:
            text = (
                f"Selected {self.best!r} {work}.\nIf one system is better than all others by "
                f"{self.indifference:g} or more, it is selected with "
                f"{100 * self.confidence:.10g}% confidence."
            )
        return with_warnings(text, self.warnings)


def select_best(
    systems: Mapping[Any, Model],
    *,
    indifference: float,
    goal: str,
    confidence: float = 0.95,
    rng: Seed = None,
    executor: Executor | None = None,
    common: bool = True,
    first_stage: int = 20,
    max_runs: int = 1_000_000,
    progress: bool = True,
) -> Selection:
    """Find which of `systems`, a dict of `name: simulate`, has the "min" or "max" mean (`goal`).

    Each system gets `first_stage` runs. Then each gets one more run at a time, until it is too far
    behind another. If the outputs are normal, and one mean is better than all others by at least
    `indifference`, that system is selected with a probability of at least `confidence`.

    With `common`, run i of every system gets the same random numbers. That usually saves runs, and
    the guarantee holds either way. There is a warning if the output is too skewed for the first
    stage, but no rule can allow for a rare value that has not appeared.

    At `max_runs`, counted over all systems, or if you interrupt, you get the leader so far, with a
    warning. `rng`, `executor` and `progress` are as in `replicate`. An executor works ahead, so it
    makes some runs that are neither used nor counted.

    >>> systems = {"old": lambda rng: rng.exponential(12), "new": lambda rng: rng.exponential(9)}
    >>> select_best(systems, indifference=1, goal="min", rng=1).best
    'new'
    """
    names = _names(systems)
    indifference, confidence = as_positive(indifference, "indifference"), as_confidence(confidence)
    scale = SIGNS[as_option(goal, "goal", SIGNS)] / indifference
    first_stage, seed = as_count(first_stage, "first_stage", 2), as_seed(rng)
    max_runs = as_count(max_runs, "max_runs")
    if max_runs < len(names) * first_stage:
        raise ValueError(
            f"max_runs ({max_runs:,}) counts the runs of all systems, and the first stage alone "
            f"needs {len(names)} × {first_stage}; raise max_runs or lower first_stage"
        )
    if len(names) > 1 and confidence <= 1 / len(names):
        raise ValueError(f"confidence must be above 1/{len(names)}, which a guess would give")

    seeds = [seed if common else _own_seed(seed, i) for i in range(len(names))]
    made: list[list[float]] = [[] for _ in names]
    left, race, used, ending = list(range(len(names))), None, 0, ""

    def each_run() -> Generator[float, None, None]:
        while True:
            for i in left:
                yield next(sources[i])

    with ExitStack() as stack:
        sources = [
            stack.enter_context(closing(_runs_of(name, systems[name], own, max_runs, executor)))
            for name, own in zip(names, seeds)
        ]
        runs = stack.enter_context(closing(with_progress(each_run(), None, progress)))
        try:
            while race is None or not race.is_over:
                if used + len(left) > max_runs:
                    ending = f"Stopped at max_runs = {max_runs:,}"
                    break
                values = list(islice(runs, len(left)))
                for i, value in zip(left, values):
                    made[i].append(value)
                used += len(left)
                if race:
                    race.add(scale * np.array(values))
                elif len(made[0]) == first_stage:
                    race = Race(scale * np.array(made), confidence)
                if race and len(race.left) < len(left):
                    for i in set(left) - set(race.left):
                        sources[i].close()  # cancels the runs that an executor has not started
                    left = race.left.tolist()
        except KeyboardInterrupt:
            if not used:
                raise
            ending = f"{INTERRUPTED} after {used:,} runs"

    results = {name: np.array(values) for name, values in zip(names, made)}
    contenders = tuple(names[i] for i in left)
    best = max(contenders, key=lambda name: scale * sample_mean(results[name]))
    doubts = _ending_warnings(ending, contenders, len(names))
    if race and len(names) > 1:
        doubts += _shape_warnings(results, best, first_stage)
    return Selection(best, contenders, results, indifference, confidence, not ending, tuple(doubts))


def _names(systems: Any) -> list[Hashable]:
    if not isinstance(systems, Mapping):
        raise TypeError(f"systems must be a dict of name: simulate, not a {type(systems).__name__}")
    if not systems:
        raise ValueError("systems is empty, so there is nothing to select")
    for name, simulate in systems.items():
        if not callable(simulate):
            raise TypeError(
                f"system {name!r} must be a function of rng, not a {type(simulate).__name__}; "
                "for runs that are already made, use simultaneous_intervals"
            )
    return list(systems)


def _own_seed(seed: int, system: int) -> int:
    """A key of two numbers, so that it differs from the key of every run's stream."""
    return as_seed(np.random.SeedSequence(seed, spawn_key=(system, 0)))


def _runs_of(
    name: Hashable, simulate: Model, seed: int, runs: int, executor: Executor | None
) -> Generator[float, None, None]:
    """One system's outputs in order. An error says which system it came from."""
    completed: list[float] = []
    try:
        with closing(outputs(simulate, seed, runs, executor)) as values:
            for value in values:
                if isinstance(value, tuple):
                    reason = "returned a sequence, but select_best needs one number from each run"
                    raise RunError(reason, simulate, seed, len(completed))
                completed.append(value)
                yield value
    except Exception as error:
        if isinstance(error, RunError):
            error.completed = np.array(completed)
        error.add_note(f"This happened in the system {name!r}.")
        raise


def _ending_warnings(ending: str, contenders: tuple[Any, ...], systems: int) -> list[str]:
    if ending:
        return [
            f"{ending}, so the choice has no guarantee. Not yet eliminated: {listed(contenders)}. "
            "Allow more runs, or use a larger indifference."
        ]
    if systems == 1:
        return ["There is only one system, so nothing was compared."]
    if len(contenders) > 1:
        return [f"The means of {listed(contenders)} are exactly equal, so any of them will do."]
    return []


def _shape_warnings(results: dict[Any, Floats], best: Hashable, first_stage: int) -> list[str]:
    """Reasons to doubt the first stage's variances, on which every margin depends."""
    series = {}
    for name, values in results.items():
        series[f"The outputs of {name!r}"] = values, 0.0
    for name, values in results.items():
        if name != best:
            ours, theirs = results[best][: len(values)], values[: len(results[best])]
            rounding = 8 * np.spacing(np.abs([ours, theirs]).max())
            series[f"The differences between {best!r} and {name!r}"] = ours - theirs, rounding
    skewness, constant = {}, []
    for label, (values, rounding) in series.items():
        if np.ptp(values[:first_stage]) <= rounding:
            constant.append(label)
        else:
            skewness[label] = sample_skewness(values)
    doubts = [
        f"{label} did not vary in the first {first_stage} runs. If a different value is possible "
        "but rare, the choice may be wrong; then raise first_stage."
        for label in constant[:1]
    ]
    std_errors = -special.ndtri(special.ndtr(-2) / len(series))  # they share the false alarms
    worst = max(skewness, key=lambda label: abs(skewness[label]), default=None)
    if worst and skew_warnings(skewness[worst], first_stage, std_errors):
        doubts.append(
            f"{worst} are skewed (skewness {skewness[worst]:.1f}), and a first stage of "
            f"{first_stage} is small for that. The choice may be wrong more often than it claims. "
            "Raise first_stage, or let each run return the mean of several runs."
        )
    return doubts
