"""Finding the exercises of a sheet, or one exercise by its id."""

from difflib import get_close_matches
from importlib import import_module

from .. import material
from .exercise import Exercise


def exercises(chapter: str) -> list[Exercise]:
    """A sheet's exercises, in order. `chapter` is a number such as "05", or the full name."""
    module = material.module_name(material.chapter(chapter))
    return list(import_module(f"{__package__}.questions.{module}").EXERCISES)


def locate(exercise_id: str) -> tuple[str, Exercise]:
    """The chapter that holds an exercise, and the exercise."""
    known = []
    for chapter in material.chapters():
        for exercise in exercises(chapter):
            if exercise.id == exercise_id:
                return chapter, exercise
            known.append(exercise.id)
    close = get_close_matches(str(exercise_id), known, n=1)
    advice = f"; did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"there is no exercise {exercise_id!r}{advice}")
