"""Exercises whose answer is a simulation: a function that is right if its distribution is."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.arguments import Floats
from .evidence import Finding, clearest, compare
from .exercise import Exercise, Mistake, Trial
from .guard import call, explain, guarded, require_function, stopwatch, too_slow
from .repairs import Answer, may_round, repair
from .replay import Replay
from .slips import error_slip, result_slip
from .values import Rounding, as_numbers, written
from .verdict import Decided, Verdict

REFERENCE_DRAWS_PER_CALL = 20
PILOT_CALLS = 8  # to time the function, and to see whether it equals a known one
PROOF_CALLS = 100  # on which it must equal a mistake, to be refused for that alone
FEWEST_CALLS = 10
STATISTICAL_SHARE = 0.9  # of the trial's error rate; the rest is for the second look
LIKE = math.log(0.01)  # results are like a mistake's if no p-value is below this


def midpoints_and_widths(low: Floats, high: Floats) -> dict[str, Floats]:
    """The features by which to judge a function that returns an interval."""
    return {"midpoints": (low + high) / 2, "widths": high - low}


def multiples_of(step: float, values: Floats) -> Floats:
    """A feature that is 1 for a multiple of `step` and 0 otherwise. It shows a wrong divisor."""
    return (abs(values / step - np.round(values / step)) < 1e-3).astype(float)


@dataclass(frozen=True)
class _Observed:
    """What the student's function did."""

    replay: Replay
    outputs: Floats
    is_known_right: bool  # on the pilot's random numbers it equals a right simulation
    suspect: Mistake | None  # on those it equals one of `replays`
    drew: bool  # it took new numbers from `rng`, `random` or `np.random`
    is_proven: bool = False  # it equals the suspect so often that no more calls were made


@dataclass(frozen=True, kw_only=True)
class RandomFunction(Exercise):
    """A function `f(*setting, rng)`, called `calls` times and compared with its exact distribution.

    `truth(*setting, rng, size)` draws `size` right results at once, one to a row. Each of `also`
    does so for another convention that counts as right, such as z for t. `setting(rng)` makes the
    other arguments, afresh for each check. `features(*columns)` names, in the plural, the random
    quantities that are tested; a name that starts with `_` is never shown. A mistake's `answer` is
    called like the student's function, so keep it fast; with `mistakes_take_size` it is called
    like `truth` instead.

    `replays` are mistakes too small for a statistical test, which are found by an exact match on
    the same random numbers. Each must differ from a right result on at least a quarter of calls.
    `plain` is a right simulation that draws as a student would, if `truth` does not. Both are
    called like the student's function, and may return a row for each of several variants.
    A function that draws in another way equals none of these. If a larger test can find the small
    mistakes in it, give that test's size as `more_calls`: `calls` times a power of two.
    """

    truth: Callable[..., ArrayLike]
    also: Sequence[Callable[..., ArrayLike]] = ()
    arguments: Sequence[str] = ("rng",)
    setting: Callable[[np.random.Generator], Sequence[Any]] = lambda rng: ()
    parts: Sequence[str] = ("result",)
    features: Callable[..., Mapping[str, Floats]] = lambda results: {"results": results}
    calls: int = 400
    more_calls: int | None = None
    mistakes_take_size: bool = False
    replays: Sequence[Mistake] = ()
    plain: Callable[..., ArrayLike] | None = None

    def wrong_answers(self) -> list[tuple[Mistake, Any]]:
        def first_variant(simulate: Answer, *arguments: Any) -> Any:
            return self._rows(simulate(*arguments))[0]

        listed = super().wrong_answers()
        if self.mistakes_take_size:
            listed = [(mistake, self._one_at_a_time(sampler)) for mistake, sampler in listed]
        return listed + [(m, partial(first_variant, m.answer)) for m in self.replays]

    def _one_at_a_time(self, sampler: Answer) -> Answer:
        """A student's kind of function, which draws many results at once and hands out one."""
        stocks: dict[str, list[Any]] = {}

        def answer(*arguments: Any) -> Any:
            stock = stocks.setdefault(repr(arguments[:-1]), [])
            if not stock:
                stock.extend(sampler(*arguments, self.calls + PILOT_CALLS))
            return stock.pop()

        return answer

    def _rows(self, results: ArrayLike) -> Floats:
        return np.asarray(results, dtype=float).reshape(-1, len(self.parts))

    def _result(self, function: Answer, arguments: Sequence[Any]) -> Floats:
        try:
            result = as_numbers(call(function, arguments), self.parts, "Your function's result is")
        except (Exception, SystemExit) as error:
            slip = error_slip(f"{type(error).__name__}: {error}")
            story = f"Your function stopped with an error:{explain(error, function)}"
            raise Decided(story + (slip.feedback if slip else ""), "error") from None
        if not np.isfinite(result).all():
            raise Decided(
                f"One call of your function returned {written(result)}. Look for a division by "
                "zero, the mean of an empty list, or the root or logarithm of a negative number.",
                "not finite",
            )
        return result

    def _replay(self, function: Answer, replay: Replay, calls: int) -> None:
        for index in range(len(replay.results), calls):
            replay.results.append(self._result(function, replay.arguments(index)))

    def _is_known_right(self, replay: Replay) -> bool:
        known = [_single(law) for law in (self.truth, *self.also)]
        return any(map(replay.matches, [self.plain, *known] if self.plain else known))

    def _observe(
        self, answer: Answer, replay: Replay, rng: np.random.Generator, seconds: float
    ) -> _Observed:
        """Call the function as often as time allows, and stop at once on proof of a mistake."""
        self._replay(answer, replay, 1)  # not timed, since a first call may import something
        cost = self._pilot(answer, replay, seconds / 5)
        is_known_right = self._is_known_right(replay)
        suspects = [] if is_known_right else [m for m in self.replays if replay.matches(m.answer)]
        if suspects and PROOF_CALLS * cost < 0.3 * seconds:
            self._replay(answer, replay, PROOF_CALLS)
            if suspects := [m for m in suspects if replay.matches(m.answer)]:
                return _Observed(replay, self._rows([]), False, suspects[0], True, is_proven=True)
        # The number of calls is fixed before any of them is made, as the error bound requires.
        calls = self.calls if is_known_right else self.more_calls or self.calls
        while calls * cost > (0.1 if is_known_right else 0.4) * seconds:
            calls //= 2
        calls = calls if calls >= min(FEWEST_CALLS, self.calls) else 0
        before = _random_state(rng)
        outputs = [self._result(answer, [*map(copy, replay.setting), rng]) for _ in range(calls)]
        drew = _random_state(rng) != before
        return _Observed(
            replay, self._rows(outputs), is_known_right, next(iter(suspects), None), drew
        )

    def _pilot(self, answer: Answer, replay: Replay, seconds: float) -> float:
        """Make the rest of the pilot's calls, and give the time that one takes."""
        times: list[float] = []
        while len(replay.results) < PILOT_CALLS and (len(times) < 2 or sum(times) < seconds):
            arguments = replay.arguments(len(replay.results))
            elapsed = stopwatch()
            replay.results.append(self._result(answer, arguments))
            times.append(elapsed())
        # The longest is left out: it may have been interrupted.
        return float(np.mean(sorted(times)[:-1]))

    def _compare(self, outputs: Floats, others: Floats) -> list[Finding]:
        return compare(self.features(*outputs.T), self.features(*others.T))

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        require_function(answer, self.arguments)
        setting = self.setting(trial.rng)
        # The student's generator is not ours, so that nothing done to it reaches the reference.
        student_rng, rng = trial.rng.spawn(2)
        with guarded(answer, trial):
            replay = Replay(setting, int(rng.integers(2**63)))
            seen = self._observe(answer, replay, student_rng, trial.seconds)
        outputs = seen.outputs
        if seen.is_proven and seen.suspect:
            # Several slips can give one result. A repair shows which of them was made.
            if slip := self._repair(answer, seen, trial):
                return Verdict("wrong", slip.feedback, slip.name)
            return Verdict("wrong", _SAME_NUMBERS + seen.suspect.feedback, seen.suspect.name)
        if len(outputs) == 0:
            return self._pass_with_care(seen, rng, is_rounded=False)
        level = math.log(STATISTICAL_SHARE * trial.error_rate)
        references, findings = [], []
        for reference, is_rounded in self._references(outputs, setting, rng):
            found = self._compare(outputs, reference)
            if found[0].log_p > level:
                return self._pass_with_care(seen, rng, is_rounded)
            references.append(reference)
            findings.append(found)
        closest = max(findings, key=lambda found: found[0].log_p)
        story = f"Over {len(outputs):,} calls, {clearest(closest, level)}. "
        if mistake := self._proven_cause(answer, seen, trial) or self._likely_cause(
            seen, references, rng
        ):
            return Verdict("wrong", story + mistake.feedback, mistake.name)
        if _is_constant(outputs):
            return _constant(seen)
        has_few_digits = len(references) > 1 + len(self.also)
        if has_few_digits and may_round(answer) and _rounding_may_explain(outputs, references[0]):
            story += "They also show few digits. If you round anything, remove the rounding. "
        return Verdict("wrong", story + self._no_cause())

    def _references(
        self, outputs: Floats, setting: Sequence[Any], rng: np.random.Generator
    ) -> Iterator[tuple[Floats, bool]]:
        """Right results by each convention, then the same rounded as the outputs are."""
        size, drawn = REFERENCE_DRAWS_PER_CALL * max(self.calls, len(outputs)), []
        for law in (self.truth, *self.also):
            drawn.append(self._rows(law(*setting, rng, size)))
            yield drawn[-1], False
        if _is_constant(outputs):
            return  # one value shows nothing about rounding, and its cause is still to be found
        for reference in drawn:
            if (rounded := _rounded_like(outputs, reference)) is not reference:
                yield rounded, True
                if not np.array_equal(other := _rounded_like(outputs, reference, True), rounded):
                    yield other, True

    def _pass_with_care(
        self, seen: _Observed, rng: np.random.Generator, is_rounded: bool
    ) -> Verdict:
        """No test has refused the answer. If the tests were weakened, that is not enough."""
        outputs = seen.outputs
        is_full = len(outputs) >= self.calls and not is_rounded and not seen.suspect
        if is_full or seen.is_known_right:
            return Verdict("passed", self.lesson)
        if len(outputs) and not seen.suspect:
            if _is_constant(outputs):
                return _constant(seen)
            if not any(self._like(m, outputs, seen.replay.setting, rng) for m in self.mistakes):
                return Verdict("passed", self.lesson)
            if is_rounded:
                return Verdict(
                    "wrong",
                    "Your results may be right, but they have too few digits to be told apart "
                    "from those of a common mistake. Do not round the result.",
                    "rounded",
                )
        raise too_slow(
            f"The check needs {self.calls:,} calls of your function, and there is not enough time."
        )

    def _like(
        self, mistake: Mistake, outputs: Floats, setting: Sequence[Any], rng: np.random.Generator
    ) -> bool:
        """Whether the outputs could well be this mistake's."""

        def sample(size: int) -> Floats:
            if self.mistakes_take_size:
                rows = self._rows(mistake.answer(*setting, rng, size))
            else:
                rows = self._rows([np.ravel(mistake.answer(*setting, rng)) for _ in range(size)])
            # One value shows nothing about rounding: 0 may be exact.
            return rows if _is_constant(outputs) else _rounded_like(outputs, rows)

        # A small sample rules out most mistakes. Only a large one can show a close likeness.
        for size, level in [(100, 2 * LIKE), (3 * self.calls, LIKE)]:
            pair = sorted([outputs, sample(size)], key=len)
            if self._compare(*pair)[0].log_p < level:
                return False
        return True

    def _repair(self, answer: Answer, seen: _Observed, trial: Trial) -> Mistake | None:
        def is_right(function: Answer) -> bool:
            replay = Replay(seen.replay.setting, seen.replay.seed)
            for calls in (2, PILOT_CALLS):
                self._replay(function, replay, calls)
                if not self._is_known_right(replay):
                    return False
            return True

        return repair(answer, self.arguments, is_right, trial)

    def _proven_cause(self, answer: Answer, seen: _Observed, trial: Trial) -> Mistake | None:
        if not seen.is_known_right and (slip := self._repair(answer, seen, trial)):
            return slip
        if len(np.unique(seen.replay.results, axis=0)) < 3 or seen.is_known_right:
            return None  # results that hardly vary may match by accident
        for mistake in self.mistakes:
            simulate = _single(mistake.answer) if self.mistakes_take_size else mistake.answer
            if seen.replay.matches(simulate):
                return Mistake(mistake.name, _SAME_NUMBERS + mistake.feedback, simulate)
        return seen.suspect

    def _likely_cause(
        self, seen: _Observed, references: Sequence[Floats], rng: np.random.Generator
    ) -> Mistake | None:
        def is_right(rows: Floats) -> bool:
            return any(
                (abs(rows.mean(axis=0) - right.mean(axis=0)) <= right.std(axis=0)).all()
                and self._compare(rows, _rounded_like(rows, right))[0].log_p > LIKE
                for right in references
            )

        mistake = self._recognise(seen.outputs, seen.replay.setting, rng)
        if mistake is None and not _is_constant(seen.outputs):
            mistake = result_slip(seen.outputs, self.parts, is_right)
        if mistake is None:
            return None
        hedge = "A common mistake gives results like these, so check this first. "
        return Mistake(mistake.name, hedge + mistake.feedback, mistake.answer)

    def _recognise(
        self, outputs: Floats, setting: Sequence[Any], rng: np.random.Generator
    ) -> Mistake | None:
        """The listed mistake whose results are like these, if only one is."""
        like = [mistake for mistake in self.mistakes if self._like(mistake, outputs, setting, rng)]
        return like[0] if len({mistake.name for mistake in like}) == 1 else None


_SAME_NUMBERS = "On the same random numbers, your function gives the results of a known mistake. "


def _single(sampler: Answer) -> Answer:
    return lambda *arguments: sampler(*arguments, 1)


def _random_state(rng: np.random.Generator) -> list[Any]:
    legacy: Any = np.random.get_state()
    return [rng.bit_generator.state, random.getstate(), legacy[1].tolist(), legacy[2]]


def _rounded_like(outputs: Floats, others: Floats, as_python: bool = False) -> Floats:
    """`others` with as few digits as the outputs show. If that changes nothing, `others` itself."""
    # A part that is always 0 does not show rounding to whole numbers, if the others show digits.
    columns = [
        Rounding.of(outputs if _is_constant(ours) else ours).apply(theirs, as_python)
        for ours, theirs in zip(outputs.T, others.T)
    ]
    rounded = np.column_stack(columns)
    return others if np.allclose(rounded, others, rtol=1e-9, atol=0) else rounded


def _rounding_may_explain(outputs: Floats, right: Floats) -> bool:
    """Whether the outputs are near enough to right results for rounding to be the cause."""
    units = np.array([Rounding.of(column).unit(column).max() for column in outputs.T])
    gaps = abs(outputs.mean(axis=0) - right.mean(axis=0))
    return bool((gaps <= units + right.std(axis=0)).all())


def _is_constant(outputs: Floats) -> bool:
    return bool((outputs == outputs[0]).all())


def _constant(seen: _Observed) -> Verdict:
    """The verdict on a function that always gives one result."""
    story = (
        f"Your function returned {written(seen.outputs[0])} on all {len(seen.outputs):,} calls, "
        "but a simulation's result should vary. "
    )
    if seen.drew:
        return Verdict(
            "wrong",
            f"{story}It does draw new random numbers, so a later step removes their effect. Print "
            "the value and the shape after each step, and do not round the result.",
            "constant",
        )
    return Verdict(
        "wrong",
        f"{story}It draws nothing from the `rng` that is passed in. Does it return a fixed value, "
        "or set a seed inside itself?",
        "constant or reseeded",
    )
