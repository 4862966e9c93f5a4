"""Exercises whose answer is a function with one right result for each input."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..methods.arguments import Floats
from .exercise import Exercise, Mistake, Trial
from .guard import call, explain, guarded, require_function
from .repairs import Answer, repair
from .slips import error_slip, result_slip
from .values import Rounding, as_numbers, written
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
        self.is_unused = True

    def __call__(self) -> float:
        self.is_unused = False
        for value in self._values:
            return value
        raise _Overdrawn


@dataclass(frozen=True)
class _Failure:
    """A call that gave no result. Two are the same if they have the same `error`."""

    error: str
    story: str = field(compare=False)


_STILL_DRAWING = _Failure("", "was still drawing long after it should have stopped. ")
_NO_DRAW = _Failure(
    "no draw", "never called `draw()`. Take every random value from it, not from a generator. "
)
Outcome = Floats | _Failure
CONFIRMATIONS = 2  # further sets of cases on which an answer must behave like a mistake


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

    def _each_outcome(self, function: Answer, seed: int) -> Iterator[Outcome]:
        """Each function gets its own copy of the cases, which it may use up or change."""
        for index, case in enumerate(self.cases(np.random.default_rng(seed))):
            try:
                result = call(function, case.arguments)
                numbers = as_numbers(result, self.parts, "Your function's result is")
                is_unused = any(isinstance(a, Draws) and a.is_unused for a in case.arguments)
                yield _NO_DRAW if is_unused else numbers
            except _Overdrawn:
                yield _STILL_DRAWING
            except (Exception, SystemExit) as error:
                # Python words a division by zero in several ways.
                text = "" if isinstance(error, ZeroDivisionError) else error
                story = f"stopped with an error:{explain(error, function)}"
                yield _Failure(f"{type(error).__name__}: {text}", story)
            except Decided as decided:
                if index == 0:
                    raise
                feedback = decided.verdict.feedback
                yield _Failure(feedback, f"gave no usable result. {feedback} ")

    def _outcomes(self, function: Answer, seed: int) -> list[Outcome]:
        """Of one of the exercise's own functions, whose mistakes may divide by zero."""
        with warnings.catch_warnings(action="ignore"):
            return list(self._each_outcome(function, seed))

    def _same(self, a: Outcome, b: Outcome, slack: Any = 0) -> bool:
        if isinstance(a, _Failure) or isinstance(b, _Failure):
            return isinstance(a, _Failure) and isinstance(b, _Failure) and a == b
        return a.shape == b.shape and self._close(a, b, slack).all()

    def _close(self, a: Floats, b: Floats, slack: Any) -> Any:
        return np.isclose(a, b, self.rtol, self.atol + slack, equal_nan=True)

    def _agreement(
        self, ours: Sequence[Outcome], theirs: Sequence[Outcome], slacks: Iterable[Any] = repeat(0)
    ) -> NDArray[np.bool_]:
        return np.array(list(map(self._same, ours, theirs, slacks)), dtype=bool)

    def _table(self, outcomes: Sequence[Outcome]) -> Floats:
        """All the numbers, with a column for each part."""
        numbers = [outcome for outcome in outcomes if not isinstance(outcome, _Failure)]
        return np.concatenate([[], *numbers]).reshape(-1, len(self.parts or [0]))

    def _slacks(
        self, outcomes: Sequence[Outcome], truths: Sequence[Outcome], coarse: bool = False
    ) -> list[Any]:
        """Half of the last digit of each value, in the parts that show fewer than the truth does.

        Coarse rounding gets no slack, unless it is asked for.
        """
        ours = self._table(outcomes)
        halves = np.zeros_like(ours)
        for part, right in enumerate(self._table(truths).T):
            rounding = Rounding.of(ours[:, part])
            if rounding.places < Rounding.of(right).places and (coarse or not rounding.is_coarse):
                halves[:, part] = 0.500001 * rounding.unit(ours[:, part])
        return _cut_like(outcomes, halves, instead=0)

    def _right(self, outcomes: Sequence[Outcome], truths: Sequence[Outcome]) -> NDArray[np.bool_]:
        """The cases on which the outcomes are right to the digits that they show."""
        return self._agreement(outcomes, truths, self._slacks(outcomes, truths))

    def _truths(self, outcomes: Sequence[Outcome], seed: int) -> tuple[Answer, list[Outcome]]:
        """The convention that fits the outcomes best, and its own outcomes."""
        tried = []
        for truth in (self.truth, *self.also):
            truths = self._outcomes(truth, seed)
            if self._agreement(outcomes, truths).all():
                return truth, truths
            tried.append((truth, truths))
        return max(tried, key=lambda pair: self._right(outcomes, pair[1]).sum())

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        require_function(answer, self.arguments)
        seed = int(trial.rng.integers(2**62))
        outcomes: list[Outcome] = []
        try:
            with guarded(answer, trial):
                outcomes.extend(self._each_outcome(answer, seed))
        except Decided as decided:
            if decided.verdict.status != "too slow" or not outcomes:
                raise
            # The cases that it finished may be enough to show that it is wrong.
            truths = self._truths(outcomes, seed)[1]
            right = self._agreement(outcomes, truths, self._slacks(outcomes, truths, coarse=True))
            if right.all():
                raise
            return Verdict("wrong", self._seen(outcomes, truths, right, seed) + self._no_cause())
        truth, truths = self._truths(outcomes, seed)
        exact = self._agreement(outcomes, truths)
        if exact.all():
            return Verdict("passed", self.lesson)
        right = self._right(outcomes, truths)
        if right.all():
            if not self._hides_a_mistake(outcomes, truths, seed):
                return Verdict("passed", self.lesson)
            return Verdict("wrong", self._seen(outcomes, truths, exact, seed) + _ROUNDED, "rounded")

        conventions = cache(lambda: [self._outcomes(f, seed) for f in (self.truth, *self.also)])

        def is_right(function: Answer) -> bool:
            results = []
            for result in self._each_outcome(function, seed):
                results.append(result)
                if not any(self._right(results, rights).all() for rights in conventions()):
                    return False
            return True

        seen = self._seen(outcomes, truths, right, seed)
        cause = (
            repair(answer, self.arguments, is_right, trial)
            or self._recognise(answer, outcomes, truth, seed, trial)
            or self._common_slip(outcomes, truths, right)
        )
        if cause:
            return Verdict("wrong", seen + cause.feedback, cause.name)
        name = "error" if isinstance(outcomes[right.argmin()], _Failure) else None
        return Verdict("wrong", seen + self._no_cause(), name)

    def _hides_a_mistake(
        self, outcomes: Sequence[Outcome], truths: Sequence[Outcome], seed: int
    ) -> bool:
        """Whether a listed mistake, rounded as these outcomes are, would look the same."""
        slacks = self._slacks(outcomes, truths)
        return any(
            self._agreement(outcomes, self._outcomes(mistake.answer, seed), slacks).all()
            for mistake in self.mistakes
        )

    def _recognise(
        self, answer: Answer, outcomes: list[Outcome], truth: Answer, seed: int, trial: Trial
    ) -> Mistake | None:
        """The listed mistake that behaves like the answer.

        Counts and shares often agree by accident, so they must agree on further cases too.
        """
        candidates = list(self.mistakes)
        for extra in range(CONFIRMATIONS + 1):
            truths = self._outcomes(truth, seed + extra)
            slacks = self._slacks(outcomes, truths)
            likeness = [
                self._likeness(outcomes, m, truths, slacks, seed + extra) for m in candidates
            ]
            ranked = sorted(zip(likeness, candidates), key=lambda pair: pair[0], reverse=True)
            candidates = [mistake for (count, _), mistake in ranked if count]
            if not candidates or ranked[0][0][1] or extra == CONFIRMATIONS:
                break
            try:
                with guarded(answer, replace(trial, seconds=trial.seconds / 5)):
                    outcomes = list(self._each_outcome(answer, seed + extra + 1))
            except Decided:
                break
        return candidates[0] if candidates else None

    def _likeness(
        self,
        ours: list[Outcome],
        mistake: Mistake,
        truths: list[Outcome],
        slacks: list[Any],
        seed: int,
    ) -> tuple[float, bool]:
        """On how many cases an answer equals a mistake, and whether that is beyond accident.

        The count is 0 unless they agree on the case that the feedback tells of, and on half of the
        wrong ones. Beyond accident means a wrong value that agrees to many digits. Without one,
        they must agree wherever both have a value.
        """
        wrong = ~self._agreement(ours, truths, slacks)
        first, theirs = int(wrong.argmax()), []
        with warnings.catch_warnings(action="ignore"):
            for i, outcome in enumerate(self._each_outcome(mistake.answer, seed)):
                if i == first and not (mistake.loosely or self._same(ours[i], outcome, slacks[i])):
                    return 0, False
                theirs.append(outcome)
        same = self._agreement(ours, theirs, slacks)
        # Where a mistake finds nothing, one program raises an error and another returns None.
        both_fail = np.array([_has_no_value(a) and _has_no_value(b) for a, b in zip(ours, theirs)])
        if same[first] and 2 * (same | both_fail)[wrong].sum() >= wrong.sum():
            is_sure = any(
                self._is_precise(ours[i], truths[i]) for i in np.flatnonzero(same & wrong)
            )
            excused = [_has_no_value(a) or _has_no_value(b) for a, b in zip(ours, theirs)]
            if is_sure or (same | excused).all():
                return float(same.sum()), is_sure
        is_alike = not wrong.all() and (self._agreement(theirs, truths) != wrong).all()
        return (0.5 if mistake.loosely and is_alike else 0), False

    def _is_precise(self, outcome: Outcome, truth: Outcome) -> bool:
        """Whether each wrong value has many digits, as no count has."""
        if isinstance(outcome, _Failure) or isinstance(truth, _Failure):
            return False
        wrong = outcome[~self._close(outcome, truth, 0)] if len(outcome) == len(truth) else outcome
        return all(Rounding.of(wrong[i : i + 1]).digits > 8 for i in range(min(len(wrong), 4)))

    def _common_slip(
        self, outcomes: list[Outcome], truths: list[Outcome], right: NDArray[np.bool_]
    ) -> Mistake | None:
        first = outcomes[right.argmin()]
        if isinstance(first, _Failure):
            return error_slip(first.error)

        def is_right(rows: Floats) -> bool:
            return bool(self._right(_cut_like(outcomes, rows), truths).all())

        if slip := result_slip(self._table(outcomes), self.parts or ["result"], is_right):
            return slip
        slacks = self._slacks(outcomes, truths, coarse=True)
        if self._agreement(outcomes, truths, slacks).all():
            return Mistake("rounded", _ROUNDED, None)
        # Rounding during a calculation moves the result by a few of the digits that were kept.
        slacks = self._slacks(outcomes, truths)
        near = (4 * slack + 0.002 * _size(ours) for slack, ours in zip(slacks, outcomes))
        if self._agreement(outcomes, truths, near).all():
            return Mistake("close", _CLOSE, None)
        return None

    def _seen(
        self, outcomes: list[Outcome], truths: list[Outcome], right: NDArray[np.bool_], seed: int
    ) -> str:
        """What happened on the first case that is not right."""
        first = int(right.argmin())
        case = list(self.cases(np.random.default_rng(seed)))[first]
        outcome, truth = outcomes[first], truths[first]
        if isinstance(truth, _Failure):
            raise RuntimeError(f"the check of {self.id} is at fault: its truth {truth.story}")
        if isinstance(outcome, _Failure):
            story = outcome.story
        elif len(outcome) != len(truth):
            count = "one number" if len(outcome) == 1 else f"{len(outcome):,} numbers in all"
            story = f"returned {count}, where there should be {len(truth):,}. "
        else:
            close = self._close(outcome, truth, self._slacks(outcomes, truths)[first])
            i = int((self._close(outcome, truth, 0) if close.all() else close).argmin())
            got, wanted = outcome[i : i + 1], truth[i : i + 1]
            digits = next((d for d in (4, 7, 10) if written(got, d) != written(wanted, d)), 16)
            where = self._place(i, case) if len(truth) > 1 else ""
            story = f"returned {written(got, digits)}{where}, not {written(wanted, digits)}. "
        passed = f"It passes the first {'test' if first == 1 else f'{first} tests'}. "
        return f"{passed if first else ''}On {case.label}, your function {story}"

    def _place(self, i: int, case: Case) -> str:
        if self.parts is not None:
            return f" for `{self.parts[i]}`"
        with suppress(ValueError):  # the right result may have lists of several lengths
            indices = np.unravel_index(i, np.shape(self.truth(*case.arguments)))
            return f" at `result{''.join(f'[{index}]' for index in indices)}`"
        return f" as number {i + 1} of all its numbers"


_ROUNDED = (
    "Your results have too few digits to be told apart from those of a mistake. If you round the "
    "result, remove the rounding."
)
_CLOSE = (
    "On every test the result is close to the right one. If you round during the calculation, or "
    "type a rounded constant, keep all the digits. If not, check each term of your formula."
)


def _has_no_value(outcome: Outcome) -> bool:
    if isinstance(outcome, _Failure):
        return outcome != _STILL_DRAWING
    return not np.isfinite(outcome).all()


def _size(outcome: Outcome) -> Any:
    """The size of each value, or 0 for a count, which cannot be nearly right."""
    if isinstance(outcome, _Failure):
        return 0
    return np.where(outcome == np.round(outcome), 0, np.nan_to_num(abs(outcome)))


def _cut_like(outcomes: Sequence[Outcome], table: Floats, instead: Any = None) -> list[Any]:
    """The table's numbers, in a piece for each outcome. A failure stays, or becomes `instead`."""
    pieces: list[Any] = []
    numbers = table.ravel()
    for outcome in outcomes:
        if isinstance(outcome, _Failure):
            pieces.append(outcome if instead is None else instead)
        else:
            pieces.append(numbers[: len(outcome)])
            numbers = numbers[len(outcome) :]
    return pieces
