"""Whose numbers a notebook has, or a wrong answer was worked from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...checks import Exercise, Number
from ...checks.exercise import Trial
from ..sheets import Numbers, Sheet
from .marks import Outcome
from .pieces import Piece, split
from .submissions import Cell, mentioned


def numbers_in(cells: Sequence[Cell], sheet: Sheet, given: Mapping[str, Numbers]) -> str | None:
    """The first student who was given just what this notebook has. `given` is by student id."""
    pieces = [step for cell in cells if cell.is_code for step in split(cell.source, 0)]
    literals = [item for p in pieces if isinstance(p, Piece) for item in p.literals.items()]
    ids = mentioned(cells, sheet)
    for student, numbers in given.items():
        items = [item for name in ids & numbers.keys() for item in numbers[name].items()]
        is_same_draw = ids >= numbers.keys() & sheet.points.keys()
        if items and is_same_draw and all(item in literals for item in items):
            return student
    return None


def trace_numbers(
    outcome: Outcome, exercise: Exercise, student: str, given: Mapping[str, Numbers]
) -> Outcome:
    if outcome.status != "wrong" or not isinstance(exercise, Number):
        return outcome
    others = {
        other: numbers[exercise.id]
        for other, numbers in given.items()
        if other != student and numbers.get(exercise.id)
    }
    if outcome.numbers is not None:
        owners = [other for other, numbers in others.items() if numbers == outcome.numbers]
        feedback = "The numbers in your notebook are not the ones that you were given."
        if owners:
            # A folder that the release does not know may only be misnamed.
            is_known = student in given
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
