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
from .slips import result_slip
from .values import Rounding, as_numbers, last_digit
from .verdict import Verdict

Formula = Callable[[SimpleNamespace], Any]


@dataclass(frozen=True, kw_only=True)
class Number(Exercise):
    """An answer that is computed from the numbers in `given`.

    `truth`, each of `also` (other conventions that count as right) and each mistake's `answer` take
    those numbers as attributes of one argument. `vary(rng)` draws replacements for some of them.

    An answer is right to `digits` significant digits, or to `within` if that is set. A part of the
    truth that is an integer must be met exactly, unless `within` is set. The parts named in `runs`
    are numbers of runs, which may also be rounded up.
    """

    truth: Formula
    given: Mapping[str, Any] = field(default_factory=dict)
    vary: Callable[[np.random.Generator], Mapping[str, Any]] | None = None
    also: Sequence[Formula] = ()
    parts: Sequence[str] = ("answer",)
    digits: int = 3
    within: float | None = None
    runs: Sequence[str] = ()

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
        wrong = [self._target(m.answer, numbers) for m in self.mistakes if not m.loosely]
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
        slack = 0.500001 * last_digit(values, self.digits)
        exact = [isinstance(part, int | np.integer) or part == 0 for part in parts]
        return values, np.where(exact, 1e-9, slack)

    def _agrees(
        self, values: Floats, formula: Formula, numbers: Mapping[str, Any] | None
    ) -> NDArray[np.bool_]:
        target, slack = self._target(formula, numbers)
        return abs(values - target) <= slack

    def _is_right(self, values: Floats, trial: Trial) -> NDArray[np.bool_]:
        """Which parts are right, under the convention that fits best."""
        agreements = [
            self._agrees(values, f, trial.numbers) | self._is_rounded_up(values, f, trial.numbers)
            for f in (self.truth, *self.also)
        ]
        return max(agreements, key=np.sum)

    def _is_rounded_up(
        self, values: Floats, formula: Formula, numbers: Mapping[str, Any] | None
    ) -> NDArray[np.bool_]:
        target = self._target(formula, numbers)[0]
        units = np.array([last_digit(target, digits) for digits in range(self.digits, 12)])
        units = np.maximum(units, 1)
        is_ceiling = (np.ceil(target / units - 1e-9) * units == values).any(axis=0)
        return is_ceiling & np.isin(self.parts, self.runs)

    def _explains(self, mistake: Mistake, values: Floats, trial: Trial) -> NDArray[np.bool_]:
        """Which parts are the mistake's. A value that shows more digits must match more closely."""
        target, slack = self._target(mistake.answer, trial.numbers)
        if self.within is None:
            slack = np.minimum(slack, np.maximum(_last_shown(values), 0.002 * abs(target)))
        is_rounded_up = self._is_rounded_up(values, mistake.answer, trial.numbers)
        return (abs(values - target) <= slack) | is_rounded_up

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        values = as_numbers(answer, self.parts, "Your answer is")
        right = self._is_right(values, trial)
        if right.all():
            return Verdict("passed", self.lesson)
        feedback, name = self._recognise(values, right, trial) or self._describe(
            values, right, trial
        )
        credit = f"You have {self._listed(right)} right. " if right.any() else ""
        return Verdict("wrong", credit + feedback, name)

    def _listed(self, chosen: NDArray[np.bool_]) -> str:
        names = [f"`{part}`" for part, is_chosen in zip(self.parts, chosen) if is_chosen]
        return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

    def _recognise(
        self, values: Floats, right: NDArray[np.bool_], trial: Trial
    ) -> tuple[str, str] | None:
        """A mistake that explains the whole answer, or else the only one that explains a part."""
        matches = [(mistake, self._explains(mistake, values, trial)) for mistake in self.mistakes]
        for mistake, same in matches:
            if same.all():
                return mistake.feedback, mistake.name
        if slip := result_slip(
            values[None], self.parts, lambda rows: bool(self._is_right(rows[0], trial).all())
        ):
            return slip.feedback, slip.name
        # A count that is 1 too high, say, has too many possible causes.
        telling = ~right & (self._target(self.truth, trial.numbers)[1] > 1e-9)
        for part in np.flatnonzero(telling):
            fitting = [(mistake, same) for mistake, same in matches if same[part]]
            most = max((same.sum() for _, same in fitting), default=0)
            best = [(mistake, same) for mistake, same in fitting if same.sum() == most]
            if len(best) == 1:
                mistake, same = best[0]
                return f"About {self._listed(same & ~right)}: {mistake.feedback}", mistake.name
        return None

    def _describe(
        self, values: Floats, right: NDArray[np.bool_], trial: Trial
    ) -> tuple[str, str | None]:
        """What can be said of a wrong answer that is on no list."""
        i = int(right.argmin())
        truths, slacks = self._target(self.truth, trial.numbers)
        value, truth, slack = float(values[i]), float(truths[i]), float(slacks[i])
        subject = "Your answer" if len(values) == 1 else f"Your `{self.parts[i]}`"
        size, error = "large" if value > truth else "small", abs(value - truth)
        if not np.isfinite(value):
            return (
                f"{subject} is {value}. Look for a division by zero, or for the root or the "
                "logarithm of a negative number.",
                None,
            )
        precision = f"{self.digits} significant digits"
        if self.within is not None:
            precision = f"within {self.within:g}"
        elif slack <= 1e-9:
            exactly = f"{subject} is too {size}. It must be exact. "
            is_close = error <= 0.03 * abs(truth)
            return (exactly if is_close else f"{subject} is too {size}. ") + self._no_cause(), None
        if value != 0 and error <= min(_last_shown(values)[i] / 2, 0.1 * abs(truth)):
            return (
                f"{subject} is right to the digits that it shows, but it must be right to "
                f"{precision}. If you rounded it, give more digits.",
                "close",
            )
        if error <= min(20 * slack, max(2 * slack, 0.03 * abs(truth))):
            return (
                f"{subject} is close, but it must be right to {precision}. If you rounded a number "
                "during the calculation, keep more of its digits. If not, check each term of your "
                "formula.",
                "close",
            )
        return f"{subject} is too {size}. {self._no_cause()}", None


def _last_shown(values: Floats) -> Floats:
    """The worth of each value's last digit that is not 0."""
    return np.array([last_digit(value, Rounding.of(np.array([value])).digits) for value in values])
