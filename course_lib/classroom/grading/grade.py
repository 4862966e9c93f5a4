"""Grading a class: from what was handed in, to the marks and all that is made from them."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ... import material
from ..manifest import MANIFEST, Release, read_release
from ..platforms.upload import write_upload
from ..roster import ClassList, Student
from ..sheets import Sheet
from . import summary
from .cohort import Cohort, find_cohort, find_sheets
from .gradebook import Gradebook
from .kernel import Limits
from .marks import Mark, Outcome, by_work, grouped
from .reports import REPORTS, beside, score, write_reports
from .results import Results
from .running import count_workers, run
from .submissions import read_pile
from .tasks import Piles, set_out, sheets_worked_on


@dataclass
class Grading:
    """What `grade` found. `marks` are for the students and sheets of this run alone."""

    out: Path
    marks: list[Mark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ran: int = 0
    reused: int = 0
    failed: int = 0  # through a fault of the grader or the machine
    interrupted: bool = False

    def __str__(self) -> str:
        sheets = grouped([mark for mark in self.marks if mark.exercise], lambda m: m.sheet)
        lines = [f"Notebooks run: {self.ran}. Unchanged since the last run: {self.reused}."]
        for sheet, marks in sheets.items():
            has_work = [bool(own[0].file) for own in by_work(marks).values()]
            share = f"work from {sum(has_work)} of {len(has_work)} students"
            lines.append(f"{sheet}: {score(marks) if len(has_work) == 1 else share}.")
        counts = Counter(mark.status for own in sheets.values() for mark in own).most_common()
        lines.append(f"Exercises: {', '.join(f'{n} {status}' for status, n in counts)}.")
        reports = ", ".join(beside(self.out, name).name for name in REPORTS)
        lines += [f"Wrote {self.out}, and beside it {reports}.", *self.warnings]
        if self.interrupted:
            lines.append("Stopped early. The marks so far are kept; the same command carries on.")
        return _printable(lines)


def _printable(lines: Sequence[str]) -> str:
    """A file's name may hold characters that a terminal would act on."""
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def grade(
    submissions: Path,
    out: Path,
    *,
    release: Path | None = None,
    roster: ClassList | Sequence[Student] = (),
    sheets: Sequence[str] = (),
    limits: Limits | None = None,
    workers: int | None = None,
    fresh: bool = False,
    assignment: Path | None = None,
    into: str | None = None,
    partial: bool = False,
) -> Grading:
    """Mark a download, or one student's own folder, and add the marks to `out`.

    `sheets` and `assignment` say what was due; by default, all that anyone worked on. `into` and
    `partial` are those of `write_upload`.
    """
    submissions, out, limits = Path(submissions), Path(out), limits or Limits()
    workers, grading = count_workers(workers, limits), Grading(out)
    if not isinstance(roster, ClassList):
        roster = ClassList(dict.fromkeys(roster, 0))
    takes_marks = bool(roster.platform and roster.platform.marks)
    if (into or partial) and not takes_marks:
        raise ValueError("--into and --partial need a platform's class list as --roster")
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out names a .csv file, such as grades.csv; not {out}")
    if release is None and (submissions / MANIFEST).is_file():
        release = submissions
    release = release and Path(release)
    record = read_release(release) if release else Release()
    known = find_sheets(record, release, assignment, grading.warnings)
    asked = [name if name in known else material.chapter(name) for name in sheets]
    asked += [assignment.stem] if assignment else []
    records = out.with_name(f".{out.stem}-records")
    book = Gradebook(out, records, keeps_best=not fresh)
    reports = [beside(out, name) for name in (*REPORTS, "upload.csv", "feedback.zip")]
    if roster.path and roster.path.resolve() in [path.resolve() for path in (out, *reports)]:
        raise ValueError(
            f"this run would write over {roster.path}; give the class list another name"
        )
    ours = [out, *reports, *filter(None, [roster.path, assignment])]

    with tempfile.TemporaryDirectory(prefix="download-") as scratch:
        cohort = find_cohort(submissions, record, roster, book.students(), Path(scratch), ours)
        book.keeps_best &= not cohort.is_own_folder
        piles = {student: read_pile(pile, known, asked) for student, pile in cohort.piles.items()}
        found, due = _choose_sheets(cohort, piles, known, asked, is_first=not book.read())
        if refusal := _refusal(submissions, cohort, piles, found, known):
            raise ValueError(_printable([*refusal, *grading.warnings]))
        tasks = list(set_out(cohort, piles, found, due, limits))

        def marks() -> list[Mark]:
            return [*(m for task in tasks for m in task.marks(cohort)), *_strays(cohort, piles)]

        book.merged(marks())  # any objection comes before the work
        copies = [copy for task in tasks for copy in task.copies]
        done = run(copies, Results(records), workers, fresh, lambda: book.write(marks()))

    new = marks()
    everything, covered = book.write(new), by_work(new)
    write_reports(everything, out)
    grading.marks = [mark for mark in everything if (mark.student, mark.sheet) in covered]
    grading.ran, grading.reused, grading.failed = done.ran, done.reused, len(done.faults)
    grading.interrupted = done.interrupted
    grading.warnings += [
        *(f"Could not grade {c.work.shown}: {error!r}" for c, error in done.faults.items()),
        *summary.on_students(cohort, tasks),
        *summary.on_files(piles, tasks, new, known),
        *summary.on_marks(cohort, grading.marks, tasks),
        *summary.on_sheets(cohort, [s.name for s in found if s.name not in due], everything),
        *book.doubts,
    ]
    if takes_marks:
        main = due or [found[0].name]
        book.columns |= {name: into for name in main if into}
        titles = {name: sheet.title for name, sheet in known.items()} | book.columns
        given = {(mark.student, mark.sheet) for mark in new if mark.file and mark.sheet in main}
        book.save_record()
        grading.warnings += write_upload(cohort.class_list, everything, given, titles, out, partial)
    return grading


def _choose_sheets(
    cohort: Cohort, piles: Piles, known: dict[str, Sheet], asked: Sequence[str], is_first: bool
) -> tuple[list[Sheet], list[str]]:
    """The sheets to mark, commonest first, and the names of those that everyone owes.

    One student who is late, or who works ahead, must not add a sheet to the others' maximum.
    """
    if cohort.is_own_folder and not asked:
        asked = [str(work.sheet) for pile in piles.values() for work in pile if work.sheet in known]
    if asked:
        return [known[name] for name in sorted(set(asked))], sorted(set(asked))
    counts = sheets_worked_on(piles, known).most_common()
    due = [name for name, count in counts if 2 * count >= len(piles)]
    first = [name for name, _ in counts[:1] if is_first]
    return [known[name] for name, _ in counts], due or first


def _refusal(
    place: Path, cohort: Cohort, piles: Piles, found: Sequence[Sheet], known: dict[str, Sheet]
) -> list[str]:
    """Why not to go on. With the wrong download, every student would be marked as missing."""
    names = [sheet.name for sheet in found]
    works = [work for pile in piles.values() for work in pile]
    if not any(w.sheet in names or (names and w.problem and not w.sheet) for w in works):
        return [
            f"there is no {' or '.join(names) or '<student>/<sheet>'}.ipynb to grade in {place}.",
            *summary.on_students(cohort, []),
            *summary.on_files(piles, [], [], known),
        ]
    return [
        f"{sheet.name} draws exercises for each student, so give its --release"
        for sheet in found
        if getattr(sheet, "has_draws", False) and sheet.name not in cohort.release.assignments
    ]


def _strays(cohort: Cohort, piles: Piles) -> Iterator[Mark]:
    """A row for each notebook that is none of the sheets."""
    for student, pile in piles.items():
        for work in (work for work in pile if work.is_notebook and not work.sheet):
            feedback = (
                f"This file was not graded: {work.problem or 'it has none of the exercises'}."
            )
            outcome = Outcome("unreadable" if work.problem else "not recognised", feedback)
            name, is_unlisted = "/".join(work.handed_in.parts), student in cohort.unlisted
            yield Mark(
                student.id,
                name,
                "",
                0,
                outcome,
                work.shown,
                name=student.name,
                is_unlisted=is_unlisted,
            )
