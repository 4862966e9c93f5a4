"""Whose numbers a wrong answer was worked from."""

from dataclasses import replace

from ...checks import Exercise, Number
from ...checks.exercise import Trial
from ..manifest import Release
from ..roster import Student
from .marks import Outcome


def trace_numbers(
    outcome: Outcome, exercise: Exercise, student: Student, release: Release
) -> Outcome:
    if outcome.status != "wrong" or not isinstance(exercise, Number):
        return outcome
    others = {
        other.id: numbers[exercise.id]
        for other, numbers in release.students.items()
        if other != student and exercise.id in numbers
    }
    if outcome.numbers is not None:
        owners = [other for other, numbers in others.items() if numbers == outcome.numbers]
        feedback = "The numbers in your notebook are not the ones that you were given."
        if owners:
            # A folder that the release does not know may only be misnamed.
            is_known = student in release.students
            note = f"The notebook has the numbers given to {_some(owners)}."
            return Outcome(
                "classmate's numbers" if is_known else "other numbers", feedback, None, note
            )
        is_usual = outcome.numbers == exercise.given
        which = "the public sheet's numbers" if is_usual else f"the numbers {outcome.numbers}"
        return Outcome("other numbers", feedback, None, f"The notebook has {which}."[:500])
    # A known slip explains an answer better than a match with one classmate among many.
    if outcome.values is None or outcome.mistake in [m.name for m in exercise.mistakes]:
        return outcome
    owners = [
        other
        for other, numbers in others.items()
        if exercise.judge(outcome.values, Trial(numbers=numbers))
    ]
    note = f"This is right for a classmate's numbers ({_some(owners)}), which can be chance."
    return replace(outcome, note=note) if owners else outcome


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
