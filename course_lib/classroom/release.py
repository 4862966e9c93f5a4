"""Making a folder for each student, in which the numeric exercises have their own numbers."""

import secrets
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .. import material
from ..checks import Number
from ..checks.catalogue import exercises
from ..files.cells import folded
from ..material import NO_SOLUTIONS
from .folder import PARTS, RECORDS, fill
from .handout import common_files, notebook_bytes
from .manifest import (
    MANIFEST,
    OWN_NUMBERS,
    Release,
    read_own_numbers,
    read_release,
    save_own_numbers,
)
from .platforms.matching import link
from .roster import Student
from .sheets import Numbers, chapter_sheet


@dataclass
class Released:
    """What `release` did."""

    folder: Path
    written: list[Student] = field(default_factory=list)
    left_alone: int = 0
    notes: list[str] = field(default_factory=list)
    kind: str = "folder"

    def __str__(self) -> str:
        others = f" Left {self.left_alone} as they were." if self.left_alone else ""
        count = len(self.written)
        return "\n".join(
            [
                f"Wrote {count} {self.kind}{'' if count == 1 else 's'} in {self.folder}.{others}",
                *self.notes,
                f"Keep {self.folder / MANIFEST} to yourself, and keep it safe: it holds the key "
                "and everyone's numbers, and grading needs it.",
            ]
        )


def release(
    students: Sequence[Student], out: Path, key: str | None = None, update: bool = False
) -> Released:
    """Make a release in `out`, or add to the one that is there.

    A folder that exists is left alone unless `update` is set. Even then no number changes, and nor
    does a file that its student has edited.
    """
    out = Path(out).expanduser()
    record = open_release(out, key)
    known = set(record.students)
    listed = enrolled(students, record)
    newcomers = [student for student in listed if student not in known]
    due = [
        s for s in listed if update or s in newcomers or not (out / s.folder / OWN_NUMBERS).exists()
    ]
    for student in _progress(due, "Drawing numbers"):
        record.students[student] = numbers_for(student, record)
        _check_folder(out / student.folder, record.students[student], student in newcomers)
    # First, so that no folder ever holds numbers that are not on record.
    record.save(out)
    done = Released(out, due, len(listed) - len(due))
    done.notes += [f"{s.id!r} has the folder {s.folder}." for s in due if s.folder != s.id]
    if dropped := [student.id for student in record.students if student not in listed]:
        done.notes.append(f"Still in the release, though not on this roster: {', '.join(dropped)}.")
    if due:
        done.notes += _deliver({student: record.students[student] for student in due}, out)
    return done


def varied(chapter: str) -> list[Number]:
    return [e for e in exercises(chapter) if isinstance(e, Number) and e.vary]


def numbers_for(student: Student, record: Release) -> Numbers:
    """The numbers on record, and new ones for any exercise that has none."""
    numbers = dict(record.students.get(student, {}))
    for chapter in material.chapters():
        for exercise in varied(chapter):
            if exercise.id not in numbers:
                numbers[exercise.id] = draw(exercise, student, record)
    return numbers


def draw(exercise: Number, student: Student, record: Release) -> dict[str, Any]:
    """These depend on no other student and no other exercise."""
    seed = record.seed("numbers", folded(student.id), exercise.id)
    return exercise.draw_numbers(np.random.default_rng(seed))


def enrolled(students: Sequence[Student], record: Release) -> list[Student]:
    """The students of a class list as the release knows them. Newcomers are put on record."""
    links = link(students, record.students)
    listed = [links.get(student, student) for student in students]
    if len({folded(student.folder) for student in listed}) < len(listed):
        raise ValueError("this class list's ids are mixed up with the release's; give --column")
    record.students |= {student: {} for student in listed if student not in record.students}
    return listed


def open_release(out: Path, key: str | None) -> Release:
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is a file; name a folder for the release")
    if key is not None and not key.strip():
        raise ValueError("the key is empty; leave --key out to have one made")
    if not (out / MANIFEST).exists():
        return Release(key or secrets.token_hex(16))
    record = read_release(out)
    if key not in (None, record.key):
        raise ValueError(
            f"the release in {out} has another key; leave --key out to add to it, or name another "
            "folder"
        )
    return record


def _check_folder(folder: Path, numbers: Numbers, is_new: bool) -> None:
    for path in [folder, folder / NO_SOLUTIONS, *(folder / part for part in (*PARTS, RECORDS))]:
        if path.is_symlink():
            raise ValueError(f"{path} is a link, which could lead outside the release; remove it")
    is_taken = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    if is_new and is_taken and read_own_numbers(folder) != numbers:
        raise ValueError(
            f"{folder} exists and is no part of this release; move it, or name another folder"
        )


def _deliver(students: dict[Student, Numbers], out: Path) -> list[str]:
    """Fill each folder from a copy of the course in which the sheets are that student's."""
    files, notes = common_files(), []
    with tempfile.TemporaryDirectory() as temporary:
        course = Path(temporary)
        for name, content in files.items():
            (course / name).parent.mkdir(parents=True, exist_ok=True)
            (course / name).write_bytes(content)
        for student in _progress(list(students), "Writing folders"):
            for chapter in material.chapters():
                name = f"exercises/{chapter}.ipynb"
                sheet = chapter_sheet(chapter).blank(students[student])
                (course / name).write_bytes(notebook_bytes(sheet, name, files))
            folder = out / student.folder
            folder.mkdir(exist_ok=True)
            (folder / NO_SOLUTIONS).touch()
            notes += [
                f"{student.id} has changed {name}, so the new version is beside it, as {copy}."
                for name, copy in fill(folder, course).beside.items()
            ]
            # Last, so that a folder without it is known to be unfinished.
            save_own_numbers(folder, students[student])
    return notes


def _progress(students: Sequence[Student], doing: str) -> Iterable[Student]:
    return tqdm(students, doing, unit=" students", leave=False, delay=2, disable=None)
