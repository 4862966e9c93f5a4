"""The worked sheets as nbgrader's source notebooks, one assignment a chapter."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from .. import material
from ..checks.catalogue import exercises
from ..checks.cells import role_of
from ..material import NO_SOLUTIONS
from .handout import unlinked
from .sheets import SHEET_TITLE, WORKED_TITLE, answer_names

_NOTE = "\n\nIn this copy, your answer replaces each `raise NotImplementedError()`."


def export(out: Path, chapters: Sequence[str] = ()) -> list[Path]:
    """Write `out/source/CHAPTER/CHAPTER.ipynb` for each chapter, and return those paths."""
    names = [material.chapter(name) for name in chapters] or material.chapters()
    texts = {
        out / "source" / name / f"{name}.ipynb": nbformat.writes(assignment(name)) for name in names
    }
    for path, text in texts.items():
        if path.exists() and path.read_text(encoding="utf-8") != text:
            raise ValueError(f"{path} exists and differs; move it away, or export other chapters")
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        (path.parent / NO_SOLUTIONS).touch()
    return list(texts)


def assignment(chapter: str) -> NotebookNode:
    worked = nbformat.read(material.ROOT / "solutions" / f"{chapter}.ipynb", 4)
    points = {exercise.id: exercise.points for exercise in exercises(chapter)}
    names = answer_names(worked)
    worked.cells = [cell for cell in worked.cells if role_of(cell)[0] != "discussion"]
    worked.cells[0].source = worked.cells[0].source.replace(WORKED_TITLE, SHEET_TITLE, 1) + _NOTE
    for cell in worked.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = unlinked(cell.source, f"{chapter}.ipynb", present=())
        role, exercise_id = role_of(cell)
        if exercise_id is None:
            continue
        marks: dict[str, Any] = {"grade": False, "solution": role == "answer"}
        if role == "check":
            cell.source = (
                f'verdict = cl.check("{exercise_id}", {names[exercise_id]})\n'
                "assert verdict.passed, verdict.message\nverdict"
            )
        if role == "check" or (role == "answer" and cell.cell_type == "markdown"):
            marks |= {"grade": True, "points": points[exercise_id]}
        cell.metadata["nbgrader"] = {
            "schema_version": 3,
            "grade_id": f"{role}-{exercise_id}",
            "locked": role != "answer",
            "task": False,
            **marks,
        }
    return worked
