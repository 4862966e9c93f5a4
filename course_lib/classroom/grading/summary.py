"""What the instructor is told after a run: the files not graded, and the doubtful marks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from os.path import commonprefix

from ... import material
from ..platforms.formats import MOODLE, platform_of_entry
from ..roster import Student
from ..sheets import Sheet
from .cohort import Cohort
from .marks import Mark, by_work, grouped
from .submissions import Submission, is_attempted, mentioned
from .tasks import Piles, Task

_UNTOUCHED = "untouched, or the course's own"
# A 0 with one of these may be the student's fault, or may not.
_WORTH_A_LOOK = (
    "no answer",
    "timeout",
    "out of memory",
    "kernel died",
    "classmate's numbers",
    "other numbers",
)


def on_students(cohort: Cohort, tasks: Sequence[Task]) -> Iterator[str]:
    for student in sorted(cohort.unlisted, key=lambda student: student.id):
        yield (
            f"Nobody on the class list is certainly {student.id!r} "
            f"({cohort.piles[student][0].file.shown}). The marks are under that name."
        )
    parts = [part for student in cohort.unlisted for part in cohort.piles[student][0].file.parts]
    names = {made[0].name for made in map(platform_of_entry, parts) if made}
    if MOODLE.name in names:
        yield "Moodle's ids last for one assignment. Give this one's grading worksheet as --roster."
    elif names and not cohort.class_list.platform:
        yield f"{min(names)}'s own class list, given as --roster, may match them."
    for task in tasks:
        is_unknown = task.student not in cohort.release.students
        is_unknown |= task.sheet.name in cohort.release.assignments
        if task.copies and not task.is_on_record and is_unknown and cohort.release.students:
            yield f"{_who(task.student)}: not in the release, so marked on the public numbers."
        if task.borrowed_from:
            yield (
                f"{_who(task.student)}: not in the release. The notebook has the numbers given to "
                f"{task.borrowed_from}, and was marked on those."
            )
    if cohort.loose:
        yield f"In no student's name, so not graded: {', '.join(f.shown for f in cohort.loose)}."


def on_files(
    piles: Piles, tasks: Sequence[Task], marks: Sequence[Mark], sheets: Mapping[str, Sheet]
) -> Iterator[str]:
    """Every file that earned no mark, with the reason."""
    counted = {(mark.student, mark.file) for mark in marks if mark.digest}
    own_tasks = grouped(tasks, lambda task: task.student)
    known_ids = {name for sheet in sheets.values() for name in sheet.points}
    for student, pile in piles.items():
        due = [task.sheet.name for task in own_tasks.get(student, [])]
        has_marks = any((student.id, work.shown) in counted for work in pile)
        left = []
        for work in pile:
            if (student.id, work.shown) not in counted:
                left += [] if work.handed_in.is_receipt and has_marks else [work]
            elif unknown := sorted(work.checked_ids - known_ids):
                ids = ", ".join(map(repr, unknown))
                yield f"{_who(student)}: {work.shown} checks {ids}, which no sheet has."
        for reason, works in grouped(left, partial(_reason, due=due, sheets=sheets)).items():
            names = _names(works, most=3 if reason == _UNTOUCHED else 20)
            yield f"{_who(student)}: did not grade {names} ({reason})."


def on_marks(cohort: Cohort, marks: Sequence[Mark], tasks: Sequence[Task]) -> Iterator[str]:
    """`marks` are those of the students and sheets of this run, as they now stand."""
    if not cohort.release.key and any(mark.status == "other numbers" for mark in marks):
        yield "Some notebooks have their own numbers. If they are from a release, give --release."
    if cohort.is_own_folder:
        return
    marks, never_set = [mark for mark in marks if mark.exercise], _in_no_notebook(tasks)
    for sheet, on_sheet in grouped(marks, lambda mark: mark.sheet).items():
        works = list(by_work(on_sheet).values())
        for words, found in {
            "Nothing handed in": [w for w in works if all(m.status == "missing" for m in w)],
            "Handed in untouched": [w for w in works if all(m.status == "not tried" for m in w)],
            "Late": [w for w in works if any(m.is_late for m in w)],
        }.items():
            if found:
                yield f"{words}, {sheet}: {'; '.join(_whose(work[0]) for work in found)}."
        if any(mark.status == "missing" and mark.points is None for mark in on_sheet):
            yield "Missing work has blank points, since some work was not matched to anyone."
        for work in works:
            yield from _on_work(work, never_set.get(sheet, []))
        if waiting := sum(mark.status == "manual" and mark.points is None for mark in on_sheet):
            yield f"Written answers for you to mark, {sheet}: {waiting}. They are in the details."
        if absent := never_set.get(sheet):
            yield (
                f"No notebook of {sheet} has {', '.join(absent)}. If you set only part of the "
                "sheet, list that part in a file and give --assignment."
            )


def on_sheets(cohort: Cohort, not_due: Sequence[str], marks: Sequence[Mark]) -> Iterator[str]:
    """`marks` are all that there are, from earlier runs too."""
    for sheet, own in grouped(marks, lambda mark: mark.sheet).items():
        maxima = {sum(mark.max_points for mark in work) for work in by_work(own).values()}
        if max(maxima) - min(maxima) > 1e-6:
            yield (
                f"Some marks for {sheet} are out of {min(maxima):g}, and some out of "
                f"{max(maxima):g}. If you have changed it, grade the earlier work again."
            )
    for sheet in not_due:
        if len({mark.student for mark in marks if mark.sheet == sheet}) < len(cohort.piles):
            yield (
                f"Less than half the class worked on {sheet}, so nobody else was marked on it. If "
                f"it was due, add --sheets {sheet}."
            )


def _on_work(work: Sequence[Mark], never_set: Sequence[str]) -> Iterator[str]:
    who = f"{_whose(work[0])}, {work[0].sheet}"
    blank = [m for m in work if m.points is None and m.status not in ("manual", "missing")]
    for status, marks in grouped(blank, lambda mark: mark.status).items():
        what = "every exercise" if len(marks) == len(work) else _exercises(marks)
        lacking = any("ModuleNotFoundError" in mark.outcome.feedback for mark in marks)
        why = "a package is missing here" if lacking and status == "error" else status
        yield f"{who}: points left blank for {what} ({why})."
    doubtful = [mark for mark in work if mark.points == 0 and mark.status in _WORTH_A_LOOK]
    doubtful = [mark for mark in doubtful if mark.exercise not in never_set]
    for status, marks in grouped(doubtful, lambda mark: mark.status).items():
        yield f"{who}: 0 for {_exercises(marks)} ({status})."


def _in_no_notebook(tasks: Sequence[Task]) -> dict[str, list[str]]:
    absent = {}
    for name, own in grouped([t for t in tasks if t.copies], lambda t: t.sheet.name).items():
        seen = {e for task in own for c in task.copies for e in mentioned(c.work.cells, task.sheet)}
        if name in material.chapters():
            absent[name] = [exercise for exercise in own[0].sheet.points if exercise not in seen]
    return absent


def _reason(work: Submission, due: Sequence[str], sheets: Mapping[str, Sheet]) -> str:
    if work.problem:
        return _UNTOUCHED if work.is_the_courses else work.problem
    if not work.sheet:
        return "it has none of the exercises"
    if work.sheet not in sheets:
        return f"it is the assignment {work.sheet}; give its --release or --assignment"
    if not is_attempted(work, sheets[work.sheet]):
        return _UNTOUCHED
    return "another copy did as well or better" if work.sheet in due else f"it is {work.sheet}"


def _names(works: Sequence[Submission], most: int) -> str:
    """Their paths, or if there are more than `most`, their number and the folder that has them."""
    folder = "/".join(commonprefix([work.handed_in.file.parts[:-1] for work in works]))
    if len(works) > most and folder:
        return f"{len(works)} files in {folder}/"
    return ", ".join(work.shown for work in works)


def _exercises(marks: Iterable[Mark]) -> str:
    return ", ".join(mark.exercise for mark in marks)


def _whose(mark: Mark) -> str:
    return _who(Student(mark.student, mark.name))


def _who(student: Student) -> str:
    return student.id if student.name in student.id else f"{student.id} ({student.name})"
