"""Exercises whose answer is a function with one right result for each input."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats
from .exercise import Exercise, Mistake, Trial
from .guard import call, explain, guarded, require_function
from .values import as_numbers, written
from .verdict import Decided, Verdict


class Case:
    """One input, and a label that completes "On …": `Case("a single value", [3.0])`."""

    def __init__(self, label: str, *arguments: Any) -> None:
        self.label, self.arguments = label, arguments


class _Overdrawn(BaseException):
    pass


class Draws:
    """A `draw()` that hands out prepared values, so that the check knows where to stop."""

    def __init__(self, values: ArrayLike) -> None:
        self._values = iter(np.asarray(values, dtype=float).tolist())

    def __call__(self) -> float:
        for value in self._values:
            return value
        raise _Overdrawn


@dataclass(frozen=True)
class _Failure:
    """A call that gave no result."""

    kind: type
    story: str


@dataclass(frozen=True, kw_only=True)
class Function(Exercise):
    """A function that must agree with `truth`, or with one of `also`, on fresh `cases(rng)`.

    Put the plainest case first: feedback tells of the first that fails. `parts` names what is
    returned, and is None for an array of any length.
    """

    truth: Callable[..., Any]
    arguments: Sequence[str]
    cases: Callable[[np.random.Generator], Iterable[Case]]
    also: Sequence[Callable[..., Any]] = ()
    parts: Sequence[str] | None = ("result",)
    rtol: float = 1e-6
    atol: float = 1e-12

    def _outcomes(self, function: Callable[..., Any], seed: int) -> list[Floats | _Failure]:
        """Each function gets its own copy of the cases, which it may use up or change."""
        outcomes: list[Floats | _Failure] = []
        for case in self.cases(np.random.default_rng(seed)):
            try:
                result = call(function, case.arguments)
                outcomes.append(as_numbers(result, self.parts, "Your function's result is"))
            except _Overdrawn:
                story = "was still drawing long after it should have stopped. "
                outcomes.append(_Failure(_Overdrawn, story))
            except (Exception, SystemExit) as error:
                story = f"stopped with an error:{explain(error, function)}"
                outcomes.append(_Failure(type(error), story))
            except Decided as decided:
                if not outcomes:
                    raise
                story = f"went wrong. {decided.verdict.feedback} "
                outcomes.append(_Failure(Decided, story))
        return outcomes

    def _same(self, a: Floats | _Failure, b: Floats | _Failure) -> bool:
        if isinstance(a, _Failure) or isinstance(b, _Failure):
            return isinstance(a, _Failure) and isinstance(b, _Failure) and a.kind is b.kind
        return a.shape == b.shape and np.allclose(a, b, self.rtol, self.atol, equal_nan=True)

    def _agreement(self, ours: Sequence[Any], theirs: Sequence[Any]) -> np.ndarray:
        return np.array([self._same(a, b) for a, b in zip(ours, theirs)])

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        require_function(answer, self.arguments)
        seed = int(trial.rng.integers(2**63))
        with guarded(answer, trial):
            outcomes = self._outcomes(answer, seed)
        accepted = [self._outcomes(function, seed) for function in (self.truth, *self.also)]
        truths = max(accepted, key=lambda truths: self._agreement(outcomes, truths).sum())
        right = self._agreement(outcomes, truths)
        if right.all():
            return Verdict("passed", self.lesson)
        first = int(right.argmin())
        label = list(self.cases(np.random.default_rng(seed)))[first].label
        seen = f"On {label}, your function {self._story(outcomes[first], truths[first])}"
        if first:
            seen = f"It passes the first {'test' if first == 1 else f'{first} tests'}. {seen}"
        with guarded(self.truth, Trial(trial.rng)):
            mistake = self._recognise(outcomes, right, truths, seed)
        if mistake:
            return Verdict("wrong", seen + mistake.feedback, mistake.name)
        name = "error" if isinstance(outcomes[first], _Failure) else None
        return Verdict("wrong", f'{seen}For a nudge, run `cl.hint("{self.id}")`.', name)

    def _recognise(
        self, outcomes: Sequence[Any], right: np.ndarray, truths: Sequence[Any], seed: int
    ) -> Mistake | None:
        """The mistake that best explains the outcomes, if it explains half the wrong ones."""
        best, best_score = None, 0.0
        for mistake in self.mistakes:
            theirs = self._outcomes(mistake.answer, seed)
            same = self._agreement(outcomes, theirs)
            if 2 * (same & ~right).sum() >= (~right).sum():
                score = float(same.sum())
            elif mistake.loosely and (self._agreement(theirs, truths) == right).all():
                score = 0.5
            else:
                continue
            if score > best_score:
                best, best_score = mistake, score
        return best

    def _story(self, outcome: Floats | _Failure, truth: Floats | _Failure) -> str:
        if isinstance(truth, _Failure):
            raise RuntimeError(f"the check of {self.id} is at fault: its truth {truth.story}")
        if isinstance(outcome, _Failure):
            return outcome.story
        if len(outcome) != len(truth):
            count = "one number" if len(outcome) == 1 else f"{len(outcome):,} numbers in all"
            return f"returned {count}, where there should be {len(truth):,}. "
        if self.parts is not None and len(truth) > 1 and self._same(outcome[::-1], truth):
            return f"returned its results in the wrong order: it is `({', '.join(self.parts)})`. "
        i = int(np.isclose(outcome, truth, self.rtol, self.atol).argmin())
        got, wanted = outcome[i : i + 1], truth[i : i + 1]
        digits = next((d for d in (4, 7, 10) if written(got, d) != written(wanted, d)), 16)
        which = f" at index {i}" if self.parts is None else f" for `{self.parts[i]}`"
        which = which if len(truth) > 1 else ""
        return f"returned {written(got, digits)}{which}, not {written(wanted, digits)}. "
