"""Who is to be graded, where their work is, and which numbers they were given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...files.cells import folded
from ..manifest import MANIFEST, Release, read_own_numbers, read_release
from ..roster import Student
from .submissions import is_one_students, student_folders


@dataclass
class Cohort:
    release: Release
    folders: dict[Student, Path | None] = field(default_factory=dict)  # None: nothing handed in
    is_own_folder: bool = False
    warnings: list[str] = field(default_factory=list)


def find_cohort(
    submissions: Path, release: Path | None, roster: Sequence[Student], ignore: Path
) -> Cohort:
    """`ignore` is the folder of feedback, which may be among the students' folders."""
    if not submissions.is_dir():
        raise ValueError(f"{submissions} is not a folder")
    if release is None and (submissions / MANIFEST).is_file():
        release = submissions
    record = read_release(release) if release else Release()
    if is_one_students(submissions):
        return _own_folder(submissions.resolve(), record)
    expected = Release(students=dict.fromkeys(roster, {})) if roster else record
    listed = [record.find(student.id) or student for student in roster] or list(record.students)
    cohort = Cohort(record, dict.fromkeys(listed))
    for folder in student_folders(submissions):
        if folder.resolve() == ignore.resolve():
            continue
        known = record.find(folder.name) or expected.find(folder.name)
        student = known or Student(folder.name)
        if other := cohort.folders.get(student):
            raise ValueError(f"{other} and {folder} are both {student.id}'s; move one away")
        cohort.folders[student] = folder
        if release and student not in record.students:
            cohort.warnings.append(
                f"The release has no student {folder.name!r}, who was marked against the public "
                "sheet's numbers. If the folder is misnamed, rename it and grade again."
            )
        elif roster and not known:
            cohort.warnings.append(f"The roster has no student {folder.name!r}.")
    if loose := sorted(path.name for path in submissions.glob("*.ipynb")):
        cohort.warnings.append(f"In no student's folder, so not graded: {', '.join(loose)}.")
    cohort.folders = dict(sorted(cohort.folders.items(), key=lambda item: folded(item[0].id)))
    return cohort


def _own_folder(folder: Path, record: Release) -> Cohort:
    """Only here are the numbers taken from the student's own copy, which they could edit."""
    top = folder.parent if folder.name == "exercises" else folder
    student = record.find(top.name)
    if record.students and not student:
        raise ValueError(f"{folder} is one student's folder, and the release has no {top.name!r}")
    if not student:
        student = Student(top.name)
        record = Release(students={student: read_own_numbers(top) or {}})
    return Cohort(record, {student: folder}, is_own_folder=True)
