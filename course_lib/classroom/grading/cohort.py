"""Who is to be graded, what each of them handed in, and which sheets it could be."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ... import material
from ...files.cells import folded
from ..assignments.definition import read_assignment
from ..folder import RECORDS
from ..manifest import MANIFEST, Release, read_own_numbers
from ..platforms.archives import File, list_files
from ..platforms.download import HandedIn, names_students, sort_out, stem
from ..platforms.matching import find, link
from ..roster import ClassList, Student
from ..sheets import Sheet, chapter_sheet


@dataclass
class Cohort:
    release: Release
    class_list: ClassList
    piles: dict[Student, list[HandedIn]]  # empty for a student who handed in nothing
    loose: list[File] = field(default_factory=list)
    unlisted: set[Student] = field(default_factory=set)
    is_own_folder: bool = False


def find_cohort(
    submissions: Path,
    record: Release,
    class_list: ClassList,
    graded_before: Sequence[Student],
    scratch: Path,
    ignore: Collection[Path],
) -> Cohort:
    """Students keep the ids that they have in the release, or else in the marks so far."""
    earlier = list(record.students) or graded_before
    class_list = class_list.known_as(link(class_list.students, earlier))
    expected = class_list.students or list(record.students)
    known = list(dict.fromkeys([*expected, *record.students]))
    files = list_files(submissions, scratch, [*ignore, submissions / MANIFEST])
    if _is_one_students(submissions, files, known):
        return _own_folder(submissions.resolve(), files, record, class_list, known)
    download = sort_out(files, known, class_list)
    everyone = sorted(dict.fromkeys([*expected, *download.piles]), key=lambda s: folded(s.id))
    piles = {student: download.piles.get(student, []) for student in everyone}
    unlisted = set(everyone) - set(expected) if expected else set()
    return Cohort(record, class_list, piles, download.loose, unlisted)


def find_sheets(
    record: Release, release: Path | None, assignment: Path | None, warnings: list[str]
) -> dict[str, Sheet]:
    """All that a notebook could be: the chapters' sheets, and the assignments that are known."""
    sheets = {chapter: chapter_sheet(chapter) for chapter in material.chapters()}
    if assignment:
        sheets[assignment.stem] = read_assignment(assignment)
    for name, issue in record.assignments.items():
        if release and name not in sheets:
            folder = release if release.is_dir() else release.parent
            try:
                sheets[name] = read_assignment(folder / issue.file)
            except (OSError, ValueError) as error:
                warnings += [] if assignment else [f"The assignment {name} was not read: {error}."]
    for name, issue in record.assignments.items():
        ids = [
            i for part in getattr(sheets.get(name), "parts", []) if not part.draw for i in part.ids
        ]
        if added := [i for i in ids if not any(i in own for own in issue.numbers.values())]:
            warnings.append(
                f"Not marked, since {name} was released without it: {', '.join(added)}."
            )
    return sheets


def _is_one_students(place: Path, files: Sequence[File], known: Collection[Student]) -> bool:
    """Whether this is one student's folder or file, rather than a class's."""
    notebooks = [file.parts for file in files if file.parts[-1].endswith(".ipynb")]
    if (place / RECORDS).is_dir() or any(parts[:-1] == ("exercises",) for parts in notebooks):
        return True
    is_flat = bool(notebooks) and all(len(parts) == 1 for parts in notebooks)
    return is_flat and not names_students(files, known)


def _own_folder(
    place: Path, files: list[File], record: Release, class_list: ClassList, known: list[Student]
) -> Cohort:
    """Only here are the numbers taken from the student's own copy, which they could edit."""
    top = place.parent if place.name == "exercises" or place.suffix == ".ipynb" else place
    student = find(known, stem(top.name))
    if known and not student:
        raise ValueError(
            f"{place} looks like one student's work, and nobody in the class is called "
            f"{stem(top.name)!r}. Put each student's work in a folder that is named by their id"
        )
    student = student or Student(stem(top.name))
    if not record.students and top.is_dir() and (own := read_own_numbers(top)):
        record = Release(students={student: own})
    has_sheets = any(file.parts[:-1] == ("exercises",) for file in files)
    ours = ("notebooks", "solutions", "docs") if has_sheets and not known else ()
    pile = [HandedIn(file, file.parts) for file in files if file.parts[0] not in ours]
    return Cohort(record, class_list, {student: pile}, is_own_folder=not known)
