"""Exercises whose answer is a number, or a few."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import combinations
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..methods.arguments import Floats
from .exercise import Exercise, Mistake, Trial
from .values import as_numbers
from .verdict import Verdict

Formula = Callable[[SimpleNamespace], Any]


@dataclass(frozen=True, kw_only=True)
class Number(Exercise):
    """An answer that is computed from the numbers in `given`.

    `truth`, each of `also` (other conventions that count as right) and each mistake's `answer` take
    those numbers as attributes of one argument. `vary(rng)` draws replacements for some of them.

    An answer is right to `digits` significant digits, or to `within` if that is set. A part of the
    truth that is an integer must be met exactly, unless `within` is set.
    """

    truth: Formula
    given: Mapping[str, Any] = field(default_factory=dict)
    vary: Callable[[np.random.Generator], Mapping[str, Any]] | None = None
    also: Sequence[Formula] = ()
    parts: Sequence[str] = ("answer",)
    digits: int = 3
    within: float | None = None

    def evaluate(self, formula: Formula, numbers: Mapping[str, Any] | None = None) -> Any:
        return formula(SimpleNamespace(**deepcopy({**self.given, **(numbers or {})})))

    def wrong_answers(self) -> list[tuple[Mistake, Any]]:
        return [(mistake, self.evaluate(mistake.answer)) for mistake in self.mistakes]

    def draw_numbers(self, rng: np.random.Generator) -> dict[str, Any]:
        """One student's numbers, as plain Python values."""
        if self.vary is None:
            return dict(self.given)
        for _ in range(200):
            drawn = {name: np.asarray(value).tolist() for name, value in self.vary(rng).items()}
            if (
                self.is_fair(drawn)
                and not self._agrees(self._target(self.truth, None)[0], self.truth, drawn).all()
            ):
                return {**self.given, **drawn}
        raise ValueError(f"{self.id}: vary() finds no numbers that tell its mistakes apart")

    def is_fair(self, numbers: Mapping[str, Any] | None = None) -> bool:
        """Whether, with these numbers, no mistake could pass for a right answer or for another."""
        right = [self._target(formula, numbers) for formula in (self.truth, *self.also)]
        wrong = [self._target(mistake.answer, numbers) for mistake in self.mistakes]
        pairs = [(r, w) for r in right for w in wrong] + list(combinations(wrong, 2))
        return all(np.isfinite(values).all() for values, _ in right + wrong) and all(
            (abs(a - b) > a_slack + b_slack).any() for (a, a_slack), (b, b_slack) in pairs
        )

    def _target(self, formula: Formula, numbers: Mapping[str, Any] | None) -> tuple[Floats, Floats]:
        """A formula's values, and how far honest rounding may move each."""
        result = self.evaluate(formula, numbers)
        parts = list(result) if np.ndim(result) else [result]
        values = np.array(parts, dtype=float)
        if self.within is not None:
            return values, np.full(len(values), self.within * (1 + 1e-9))
        first_place = np.floor(np.log10(np.maximum(abs(values), 1e-300)))
        slack = 0.500001 * 10 ** (first_place - self.digits + 1)
        exact = [isinstance(part, int | np.integer) or part == 0 for part in parts]
        return values, np.where(exact, 1e-9, slack)

    def _agrees(
        self, values: Floats, formula: Formula, numbers: Mapping[str, Any] | None
    ) -> NDArray[np.bool_]:
        target, slack = self._target(formula, numbers)
        return abs(values - target) <= slack

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        values = as_numbers(answer, self.parts, "Your answer is")
        agreements = [self._agrees(values, f, trial.numbers) for f in (self.truth, *self.also)]
        right = max(agreements, key=np.sum)
        if right.all():
            return Verdict("passed", self.lesson)
        # A mistake that explains the whole answer comes first, then one that explains a wrong part.
        matches = [(m, self._agrees(values, m.answer, trial.numbers)) for m in self.mistakes]
        for mistake, same in sorted(matches, key=lambda match: -match[1].sum()):
            if (same & ~right).any():
                return Verdict("wrong", self._credit(right) + mistake.feedback, mistake.name)
        feedback, name = self._describe(values, right, trial)
        return Verdict("wrong", self._credit(right) + feedback, name)

    def _credit(self, right: NDArray[np.bool_]) -> str:
        names = [f"`{part}`" for part, ok in zip(self.parts, right) if ok]
        listed = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        return f"You have {listed} right. " if names else ""

    def _describe(
        self, values: Floats, right: NDArray[np.bool_], trial: Trial
    ) -> tuple[str, str | None]:
        """What can be said of a wrong answer that is on no list."""
        if self._agrees(values[::-1], self.truth, trial.numbers).all():
            return f"Mind the order: it is `({', '.join(self.parts)})`.", "wrong order"
        i = int(right.argmin())
        truths, slacks = self._target(self.truth, trial.numbers)
        value, truth, slack = float(values[i]), float(truths[i]), float(slacks[i])
        subject = "Your answer" if len(values) == 1 else f"Your `{self.parts[i]}`"
        if not np.isfinite(value):
            return f"{subject} is {value}. Look for a division by zero or a negative root.", None
        if abs(value + truth) <= slack:
            return f"{subject} has the wrong sign.", "wrong sign"
        if 0 < truth < 1 and abs(value / 100 - truth) <= slack:
            return f"{subject} looks like a percentage. Give it as a fraction of 1.", "percentage"
        if abs(value - truth) <= min(10 * slack, max(2 * slack, 0.03 * abs(truth))):
            precision = f"{self.digits} significant digits"
            if self.within is not None:
                precision = f"within {self.within:g}"
            return (
                f"{subject} is close, but it must be right to {precision}. Did you round along "
                "the way? If not, look again at each term of your formula.",
                "close",
            )
        size = "large" if value > truth else "small"
        return f'{subject} is too {size}. For a nudge, run `cl.hint("{self.id}")`.', None
