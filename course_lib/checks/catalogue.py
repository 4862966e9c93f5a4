"""Finding the exercises of a sheet, or one exercise by its id."""

import hashlib
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from types import ModuleType

from .. import material
from .exercise import Exercise

_QUESTIONS = f"{__package__}.questions"
_assignments: dict[str, list[Exercise]] = {}
_own: dict[str, tuple[str, Exercise]] = {}  # an instructor's, with the name of their assignment


def exercises(chapter: str) -> list[Exercise]:
    """A sheet's exercises, in order. `chapter` is a number such as "05", or the full name."""
    if chapter in _assignments:
        return list(_assignments[chapter])
    module = material.module_name(material.chapter(chapter))
    return list(import_module(f"{_QUESTIONS}.{module}").EXERCISES)


def locate(exercise_id: str) -> tuple[str, Exercise]:
    """The chapter or assignment that holds an exercise, and the exercise."""
    if isinstance(exercise_id, str) and exercise_id in _own:
        return _own[exercise_id]
    known = list(_own)
    for chapter in material.chapters():
        for exercise in exercises(chapter):
            if exercise.id == exercise_id:
                return chapter, exercise
            known.append(exercise.id)
    close = get_close_matches(str(exercise_id), known, n=1)
    advice = f"; did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"there is no exercise {exercise_id!r}{advice}")


def chosen(ids: Sequence[str], sources: Sequence[str] = ()) -> list[Exercise]:
    """These exercises, from the course or from the text of an instructor's own files."""
    own = {exercise.id: exercise for source in sources for exercise in defined_in(source)}
    return [own[name] if name in own else locate(name)[1] for name in ids]


def open_assignment(name: str | None, ids: Sequence[str], sources: Sequence[str]) -> None:
    """Make an assignment's exercises known, in place of those of any earlier one."""
    _assignments.clear()
    _own.clear()
    if name and ids:
        _own.update({e.id: (name, e) for source in sources for e in defined_in(source)})
        _assignments[name] = chosen(ids, sources)


@cache
def defined_in(source: str) -> list[Exercise]:
    """Run the text of a file of questions as if it stood among the course's own."""
    module = ModuleType(f"{_QUESTIONS}.own_{hashlib.sha256(source.encode()).hexdigest()[:8]}")
    module.__package__ = _QUESTIONS
    sys.modules[module.__name__] = module
    exec(compile(source, "<questions>", "exec"), vars(module))
    return list(module.EXERCISES)
