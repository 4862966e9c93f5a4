"""What a student calls from a sheet: check, hint, solution and progress."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

from ..material import NO_SOLUTIONS
from .catalogue import exercises, locate, open_assignment
from .cells import worked_solution
from .concepts import Proof
from .exercise import Trial, is_blank, not_tried
from .verdict import LABELS, Note, Status, Verdict

# These last as long as the kernel. Nothing about a student is written to disk.
_statuses: dict[str, Status] = {}
_hints_taken: Counter[str] = Counter()
_own_numbers: dict[str, dict[str, Any]] = {}
_class_sheet: str | None = None


def check(exercise_id: str, answer: Any) -> Verdict:
    """Judge an answer. The result has `.passed` and `.message`, and shows itself in a notebook.

    >>> check("price-of-precision", 300).passed
    False
    """
    _, exercise = locate(exercise_id)
    verdict = exercise.judge(answer, Trial(numbers=_own_numbers.get(exercise_id)))
    _statuses[exercise_id] = verdict.status
    return verdict


def use_numbers(exercise_id: str, /, **numbers: Any) -> None:
    """Check an exercise against these numbers from now on, in place of the sheet's usual ones.

    A sheet with a student's own numbers makes this call itself.

    >>> use_numbers("price-of-precision", runs_made=10, miss_now=4, miss_wanted=2)
    >>> check("price-of-precision", 40).passed
    True
    >>> use_numbers("price-of-precision")  # back to the usual ones
    """
    _, exercise = locate(exercise_id)
    given = getattr(exercise, "given", {})
    if unknown := set(numbers) - set(given):
        raise ValueError(
            f"{exercise_id} has no number called {min(unknown)!r}; it has "
            f"{', '.join(given) or 'none'}"
        )
    _own_numbers[exercise_id] = deepcopy(numbers)


def use_sheet(name: str | None, ids: Sequence[str] = (), sources: Sequence[str] = ()) -> None:
    """Say which of a class's sheets this notebook is, and turn the worked solutions off.

    A released sheet makes this call itself. An assignment also gives the `ids` of its exercises,
    and in `sources` the text of the instructor's own public questions.

    >>> use_sheet("week-1", ["first-swap"])
    >>> solution("first-swap").text.startswith("Worked solutions are off")
    True
    >>> use_sheet(None)  # back to the public course
    """
    global _class_sheet
    _class_sheet = name
    open_assignment(name, ids, sources)


def hand_in(exercise_id: str, answer: Any) -> Note:
    """Show the grader your answer to a private exercise. This sends nothing, and checks nothing.

    >>> hand_in("quiz-question", 42).text.startswith("**Ready to hand in.**")
    True
    """
    if is_blank(answer):
        return Note(not_tried().verdict.message)
    return Note("**Ready to hand in.** This answer is checked after you hand in the notebook.")


def hint(exercise_id: str) -> Note:
    """Show one more hint each time it is called.

    >>> hint("price-of-precision").text.startswith("**Hint 1 of")
    True
    """
    _, exercise = locate(exercise_id)
    total = len(exercise.hints)
    taken = _hints_taken[exercise_id] = min(_hints_taken[exercise_id] + 1, total)
    lines = [f"**Hint {i} of {total}.** {text}" for i, text in enumerate(exercise.hints[:taken], 1)]
    if taken < total:
        lines.append("*Run this again for the next hint.*")
    elif _solutions_are_on():
        lines.append(
            f'*If you need more help, `cl.solution("{exercise_id}")` shows a worked answer.*'
        )
    return Note("\n\n".join(lines))


def solution(exercise_id: str) -> Note:
    """Show the worked answer, unless the instructor has kept the solutions back.

    >>> solution("price-of-precision").text.splitlines()[0]
    '**Runs for a smaller error: a worked answer**'
    """
    chapter, exercise = locate(exercise_id)
    if not _solutions_are_on():
        return Note(f'Worked solutions are off for this class. Try `cl.hint("{exercise_id}")`.')
    return Note(f"**{exercise.title}: a worked answer**\n\n{worked_solution(chapter, exercise_id)}")


def progress(chapter: str | int | None = None) -> Note:
    """A table of a sheet's exercises, with the latest result of each in this kernel.

    With no `chapter`, there is a table for each sheet from which an exercise has been checked.

    >>> "Runs for a smaller error" in progress("00").text
    True
    """
    if chapter is None:
        in_use = sorted({locate(exercise_id)[0] for exercise_id in _statuses})
        tables = [f"**Sheet {name}**\n\n{progress(name).text}" for name in in_use]
        nothing = 'Nothing has been checked in this kernel. `cl.progress("00")` shows sheet 00.'
        return Note("\n\n".join(tables) or nothing)
    sheet = exercises(str(chapter))
    statuses: list[Status] = [
        "manual" if isinstance(exercise, Proof) else _statuses.get(exercise.id, "not tried")
        for exercise in sheet
    ]
    rows = [
        f"| {number} | {exercise.title} | {LABELS[status]} |"
        for number, (exercise, status) in enumerate(zip(sheet, statuses), 1)
    ]
    checked = len(sheet) - statuses.count("manual")
    headline = f"**{statuses.count('passed')} of {checked} checked exercises passed.**"
    return Note("\n".join([headline, "", "| | Exercise | Result |", "|--:|:--|:--|", *rows]))


def _solutions_are_on() -> bool:
    if _class_sheet:
        return False
    here = Path.cwd()
    return not any((folder / NO_SOLUTIONS).exists() for folder in (here, *here.parents))
