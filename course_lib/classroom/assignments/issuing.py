"""Releasing an assignment: one notebook for each student."""

import hashlib
import os
import threading
from collections.abc import Sequence
from pathlib import Path

import nbformat
import numpy as np

from ...checks import Number
from ...files.cells import folded
from ..folder import write_whole
from ..grading.kernel import Limits
from ..grading.marking import Paper, mark
from ..grading.submissions import cells_of
from ..manifest import Issue, Release
from ..release import Released, draw, enrolled, open_release
from ..roster import Student
from ..sheets import Numbers
from .definition import Assignment
from .notebook import refers_to

EVERYBODY = Student("")  # who gets the one notebook of a release with no class list


def issue(
    assignment: Assignment,
    students: Sequence[Student],
    out: Path,
    key: str | None = None,
    update: bool = False,
) -> Released:
    """Add an assignment to the release in `out`. By default the students are the release's.

    If there are none, one notebook is written for everybody, with the usual numbers.

    A notebook that exists is left alone unless `update` is set. Even then no number changes, and
    nor does a notebook that has been edited.
    """
    out = Path(out).expanduser()
    record = open_release(out, key)
    students = students or list(record.students)
    listed = enrolled(students, record) or [EVERYBODY]
    if assignment.has_draws and not students:
        raise ValueError(f"{assignment.path} draws exercises for each student, so give --roster")
    require_passes(assignment)
    issued = record.assignments.setdefault(assignment.name, Issue(""))
    issued.file = _way_to(assignment.path, out)
    done, notebooks = Released(out, kind="notebook", notes=_doubts(assignment)), {}
    for student in listed:
        path = out / student.folder / f"{assignment.name}.ipynb"
        if path.parent.is_symlink():
            raise ValueError(f"{path.parent} is a link, which could lead outside the release")
        if path.exists() and not (
            update and _digest(path.read_bytes()) == issued.digests.get(student.id)
        ):
            if student.id not in issued.numbers:
                raise ValueError(f"{path} exists and is no part of this release; move it")
            done.left_alone += 1
            done.notes += [f"{path} has been edited, so it was not updated."] if update else []
            continue
        numbers = issued.numbers[student.id] = _numbers(assignment, student, record)
        notebook = assignment.given(numbers).blank(numbers)
        notebooks[path] = (nbformat.v4.writes(notebook) + "\n").encode()
        issued.digests[student.id] = _digest(notebooks[path])
        done.written.append(student)
    record.save(out)  # first, so that no notebook ever holds numbers that are not on record
    for path, content in notebooks.items():
        write_whole(path, content)
    where = f"{out / 'STUDENT' if students else out}{os.sep}{assignment.name}.ipynb"
    done.notes.insert(0, f"Give each student {where}.")
    if done.left_alone and not update:
        done.notes.append("If you have changed the assignment, add --update.")
    return done


def require_passes(assignment: Assignment) -> None:
    """Grade the instructor's own worked answers, since a faulty check would fail a whole class."""
    own = [name for name in assignment.points if assignment.origins[name].sources]
    if not own:
        return
    sheet = assignment.given({name: {} for name in own})
    outcomes = mark(Paper(sheet, cells_of(sheet.worked), {}, {}, 0, Limits()), threading.Event())
    for name, outcome in outcomes.items():
        if outcome.status not in ("passed", "manual"):
            raise ValueError(
                f"your worked answer to {name} does not pass ({outcome.status}): {outcome.feedback}"
            )


def _numbers(assignment: Assignment, student: Student, record: Release) -> Numbers:
    """The exercises that a student gets, with their numbers. What is on record stays."""
    before = record.assignments[assignment.name].numbers.get(student.id, {})

    def rank(name: str) -> tuple[bool, float]:
        seed = record.seed("draw", folded(student.id), assignment.name, name)
        return name not in before, np.random.default_rng(seed).random()

    ids = assignment.drawn(rank)
    known = record.students.get(student, {}) | before
    numbers = {}
    for exercise in (exercise for exercise in assignment.exercises if exercise.id in ids):
        numbers[exercise.id] = known.get(exercise.id, {})
        if isinstance(exercise, Number) and exercise.vary and student != EVERYBODY:
            numbers[exercise.id] = numbers[exercise.id] or draw(exercise, student, record)
    return numbers


def _doubts(assignment: Assignment) -> list[str]:
    certain = {name for part in assignment.parts if not part.draw for name in part.ids}
    return [
        f"The task of {exercise.id} speaks of {other.id}, which not every student gets."
        for exercise in assignment.exercises
        for other in refers_to(assignment.origins[exercise.id], exercise)
        if other.id not in certain
    ]


def _way_to(path: Path, folder: Path) -> str:
    """Relative, so that the two can be moved together."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # they are on different drives
        return str(path.resolve())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
