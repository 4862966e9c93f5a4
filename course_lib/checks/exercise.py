"""What all kinds of exercise have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .verdict import Decided, Verdict


@dataclass(frozen=True)
class Mistake:
    """A usual wrong answer. The check recognises it by running `answer` beside the student's.

    `name` is a few words for the instructor's list of mistakes. `feedback` points at the cause and
    keeps the right answer back. `answer` has the form of the exercise's own `truth`.

    `loosely` is for a function whose wrong values cannot be foreseen, as with rounding error: it
    then matches any answer that is right on the same inputs and wrong on the same inputs. For a
    number it means that the mistake is only recognised, and has no say in which numbers are drawn.

    Feedback must be true of every answer that behaves like `answer`. If many causes give that
    behaviour (a result of 0, say), state what was seen and ask about the likeliest cause.
    """

    name: str
    feedback: str
    answer: Any
    loosely: bool = False


@dataclass(frozen=True)
class Trial:
    """The conditions of one check."""

    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    numbers: Mapping[str, Any] | None = None  # the student's own, in place of the sheet's
    error_rate: float = 1e-6  # the most that a right random answer may risk
    seconds: float = 10  # of processor time, for all calls of the student's function


@dataclass(frozen=True, kw_only=True)
class Exercise(ABC):
    """One task on a sheet. `lesson` is said on a pass: what the student should take from it.

    `faster` is said to an answer that is too slow to judge, after the general advice.
    An exercise that is `added_later` to a released sheet is not marked in copies that lack it.
    """

    id: str
    title: str
    hints: Sequence[str]
    lesson: str = ""
    mistakes: Sequence[Mistake] = ()
    points: int = 1
    faster: str = ""
    added_later: bool = False

    def judge(self, answer: Any, trial: Trial | None = None) -> Verdict:
        try:
            if is_blank(answer):
                raise not_tried()
            return self._judge(answer, trial or Trial())
        except Decided as decided:
            verdict = decided.verdict
        if verdict.status == "too slow" and self.faster:
            return replace(verdict, feedback=f"{verdict.feedback} {self.faster}")
        return verdict

    def _no_cause(self) -> str:
        return f'For a hint, run `cl.hint("{self.id}")`.' if self.hints else ""

    @abstractmethod
    def _judge(self, answer: Any, trial: Trial) -> Verdict: ...

    def wrong_answers(self) -> list[tuple[Mistake, Any]]:
        """Each listed mistake, with the answer that a student who made it would hand in."""
        return [(mistake, mistake.answer) for mistake in self.mistakes]


def is_blank(answer: Any) -> bool:
    """Whether the sheet's `...` is still in place."""
    if isinstance(answer, tuple | list):
        return any(part is ... for part in answer)
    return answer is ...


def not_tried() -> Decided:
    return Decided(
        "Replace the `...` above with your answer, run that cell, then run this one again.",
        status="not tried",
    )
