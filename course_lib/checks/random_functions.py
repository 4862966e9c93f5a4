"""Exercises whose answer is a simulation: a function that is right if its distribution is."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats
from .evidence import log_p_values
from .exercise import Exercise, Mistake, Trial
from .guard import call, explain, guarded, require_function
from .values import as_numbers
from .verdict import Decided, Verdict

REFERENCE_DRAWS_PER_CALL = 20


def midpoints_and_widths(low: Floats, high: Floats) -> dict[str, Floats]:
    """The features by which to judge a function that returns an interval."""
    return {"midpoints": (low + high) / 2, "widths": high - low}


@dataclass(frozen=True)
class _Finding:
    """The strongest sign that two sets of outputs differ."""

    log_p: float
    feature: str
    ours: Floats
    theirs: Floats
    in_centre: bool

    def __str__(self) -> str:
        ours, theirs = self.ours, self.theirs
        if np.ptp(ours) <= 1e-9 * np.abs(ours).max():
            return f"your {self.feature} never change, though they should vary with the sample"
        if not self.in_centre:
            ratio = ours.std() / theirs.std()
            if 0.9 < ratio < 1.1:
                return f"your {self.feature} have a distribution of the wrong shape"
            amount = f"{_rough(ratio)} times as much as" if ratio > 1 else "less than"
            return f"your {self.feature} vary {amount} they should"
        ratio = ours.mean() / theirs.mean() if theirs.min() > 0 else 1
        if ratio > 1.5:
            return f"your {self.feature} are about {_rough(ratio)} times too large"
        if 0 < ratio < 1 / 1.5:
            return f"your {self.feature} are about {_rough(1 / ratio)} times too small"
        side = "high" if ours.mean() > theirs.mean() else "low"
        return f"your {self.feature} average {ours.mean():.4g}, too {side} to be chance"


def _rough(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"


@dataclass(frozen=True, kw_only=True)
class RandomFunction(Exercise):
    """A function `f(*setting, rng)`, called `calls` times and compared with its exact distribution.

    `truth(*setting, rng, size)` draws `size` right results at once, one to a row. Each of `also`
    does so for another convention that counts as right, such as z for t. `setting(rng)` makes the
    other arguments, afresh for each check. `features(*columns)` names, in the plural, the random
    quantities whose centre and spread are tested. A mistake's `answer` is called like the student's
    function, so keep it fast; with `mistakes_take_size` it is called like `truth` instead.
    """

    truth: Callable[..., ArrayLike]
    also: Sequence[Callable[..., ArrayLike]] = ()
    arguments: Sequence[str] = ("rng",)
    setting: Callable[[np.random.Generator], Sequence[Any]] = lambda rng: ()
    parts: Sequence[str] = ("result",)
    features: Callable[..., Mapping[str, Floats]] = lambda results: {"results": results}
    calls: int = 400
    mistakes_take_size: bool = False

    def wrong_answers(self) -> list[tuple[Mistake, Any]]:
        if not self.mistakes_take_size:
            return super().wrong_answers()
        return [(mistake, self._one_at_a_time(mistake.answer)) for mistake in self.mistakes]

    def _one_at_a_time(self, sampler: Callable[..., Any]) -> Callable[..., Any]:
        """A student's kind of function, which draws one check's worth of results at once."""
        stock: list[Any] = []

        def answer(*arguments: Any) -> Any:
            if not stock:
                stock.extend(sampler(*arguments, self.calls))
            return stock.pop()

        return answer

    def _outputs(
        self, function: Callable[..., Any], setting: Sequence[Any], rng: np.random.Generator
    ) -> Floats:
        outputs = np.empty((self.calls, len(self.parts)))
        for i in range(self.calls):
            try:
                result = call(function, [*map(copy, setting), rng])
                outputs[i] = as_numbers(result, self.parts, "Your function's result is")
            except (Exception, SystemExit) as error:
                when = f"On call {i + 1}, your" if i else "Your"
                story = f"{when} function stopped with an error:{explain(error, function)}"
                raise Decided(story, "error") from None
            if not np.isfinite(outputs[i]).all():
                raise Decided(
                    f"On call {i + 1}, your function returned NaN or infinity. Look for a division "
                    "by zero or the mean of an empty list.",
                    "not finite",
                )
        return outputs

    def _compare(self, outputs: Floats, others: ArrayLike) -> _Finding:
        ours = self.features(*outputs.T)
        theirs = self.features(*np.asarray(others, dtype=float).reshape(-1, len(self.parts)).T)
        tests = 2 * len(ours)
        findings = [
            _Finding(log_p + math.log(tests), name, ours[name], theirs[name], in_centre)
            for name in ours
            for log_p, in_centre in zip(log_p_values(ours[name], theirs[name]), (True, False))
        ]
        strongest = min(findings, key=lambda finding: finding.log_p)
        # A shift puts values in the pool's tail, which the test of spread sees too.
        shift = next(f for f in findings if f.feature == strongest.feature and f.in_centre)
        if shift.log_p < strongest.log_p / 2:
            return _Finding(strongest.log_p, shift.feature, shift.ours, shift.theirs, True)
        return strongest

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        require_function(answer, self.arguments)
        setting = self.setting(trial.rng)
        # The student's generator is not ours, so that nothing done to it reaches the reference.
        student_rng, rng = trial.rng.spawn(2)
        with guarded(answer, trial):
            outputs = self._outputs(answer, setting, student_rng)
        size = REFERENCE_DRAWS_PER_CALL * self.calls
        findings = []
        for law in (self.truth, *self.also):
            findings.append(self._compare(outputs, law(*setting, rng, size)))
            if findings[-1].log_p > math.log(trial.error_rate):
                return Verdict("passed", self.lesson)
        seen = f"Over {self.calls:,} calls, {findings[0]}. "
        if mistake := self._recognise(outputs, setting, rng):
            return Verdict("wrong", seen + mistake.feedback, mistake.name)
        if (outputs[1:] == outputs[-1]).all():
            return Verdict(
                "wrong",
                f"Your function gave the same result {self.calls - 1:,} times running, but a "
                "simulation's result is random. Does it return a fixed value, or set a seed inside "
                "itself? Draw from the `rng` that is passed in. If you do, look for a step that "
                "ignores the draws, or that has the same outcome whatever they are.",
                "constant or reseeded",
            )
        return Verdict("wrong", f'{seen}For a nudge, run `cl.hint("{self.id}")`.')

    def _recognise(
        self, outputs: Floats, setting: Sequence[Any], rng: np.random.Generator
    ) -> Mistake | None:
        """The listed mistake whose outputs are most like these, if any is like them at all."""
        best, best_log_p = None, math.log(0.01)
        for mistake in self.mistakes:
            if self.mistakes_take_size:
                theirs = mistake.answer(*setting, rng, self.calls)
            else:
                theirs = self._outputs(mistake.answer, setting, rng)
            log_p = self._compare(outputs, theirs).log_p
            if log_p > best_log_p:
                best, best_log_p = mistake, log_p
        return best
