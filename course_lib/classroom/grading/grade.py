"""Grading a class: every student's notebooks, several at a time."""

import os
import signal
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import psutil
from tqdm import tqdm

from ... import material
from ...checks.catalogue import exercises
from ..manifest import Release
from ..roster import Student
from . import marking, results
from .classmates import trace_numbers
from .cohort import Cohort, find_cohort
from .gradebook import Gradebook
from .kernel import Cancelled, Limits
from .marks import Mark, Outcome
from .reports import beside, grouped, score, write_reports
from .submissions import Submission, files_beside, find_submissions


@dataclass
class Grading:
    """What `grade` found."""

    out: Path
    marks: list[Mark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ran: int = 0
    reused: int = 0
    failed: int = 0  # through a fault of the grader or the machine
    interrupted: bool = False
    is_own_folder: bool = False

    def __str__(self) -> str:
        if self.is_own_folder:
            sheets = grouped([mark for mark in self.marks if mark.exercise], lambda m: m.sheet)
            lines = [f"{sheet}: {score(marks)}" for sheet, marks in sheets.items()]
        else:
            lines = [f"Notebooks run: {self.ran}. Unchanged since the last run: {self.reused}."]
        counts = Counter(mark.status for mark in self.marks).most_common()
        lines.append(f"Exercises: {', '.join(f'{n} {status}' for status, n in counts)}.")
        lines += self.warnings
        if self.interrupted:
            lines.append("Stopped early. The marks so far are kept; the same command carries on.")
        others = [
            beside(self.out, f"{name}.csv").name for name in ("totals", "mistakes", "details")
        ]
        feedback = beside(self.out, "feedback").name
        return "\n".join([*lines, f"Wrote {self.out}, {', '.join(others)} and {feedback}."])


@dataclass(eq=False)
class _Job:
    student: Student
    paper: marking.Paper
    place: Path  # where its outcomes are kept
    marks: list[Mark]
    remark: str

    def settle(self, outcomes: dict[str, Outcome], release: Release) -> None:
        for exercise, mark in zip(exercises(self.paper.chapter), self.marks):
            outcome = trace_numbers(outcomes[exercise.id], exercise, self.student, release)
            mark.outcome = replace(outcome, note=f"{self.remark} {outcome.note}".strip())


def grade(
    submissions: Path,
    out: Path,
    *,
    release: Path | None = None,
    roster: Sequence[Student] = (),
    sheets: Sequence[str] = (),
    limits: Limits | None = None,
    workers: int | None = None,
    fresh: bool = False,
) -> Grading:
    """Mark `submissions/<student>/<sheet>.ipynb`, or one student's own folder, and write `out`.

    `sheets` are those that were due; by default, all that anyone handed in.
    """
    submissions, out, limits = Path(submissions), Path(out), limits or Limits()
    if workers is not None and workers < 1:
        raise ValueError(f"there must be at least one worker, not {workers}")
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out names a .csv file, such as grades.csv; not {out}")
    cohort = find_cohort(submissions, release and Path(release), roster, beside(out, "feedback"))
    grading = Grading(out, warnings=cohort.warnings, is_own_folder=cohort.is_own_folder)
    records = out.with_name(f".{out.stem}-records")
    jobs = _set_out(cohort, sheets, limits, results.Results(records), grading)
    if not grading.marks:
        raise ValueError(f"there is no <student>/<sheet>.ipynb in {submissions}")
    book = Gradebook(out, records)
    book.read_into(grading.marks)  # any objection comes before the work
    records.mkdir(parents=True, exist_ok=True)
    due = []
    for job in jobs:
        if kept := results.load(job.place):
            job.settle(kept, cohort.release)
        if fresh or not kept:
            due.append(job)
    grading.reused = len(jobs) - len(due)
    workers = workers or _usual_workers(limits)
    _run(due, workers, cohort.release, grading, lambda: book.write(grading.marks))
    book.write(grading.marks)
    write_reports(grading.marks, {student.id: student.name for student in cohort.folders}, out)
    grading.warnings += book.doubts(grading.marks)
    if not cohort.release.key and any(m.status == "other numbers" for m in grading.marks):
        grading.warnings.append(
            "Some notebooks have numbers of their own. If they are from a release, give --release."
        )
    return grading


def _set_out(
    cohort: Cohort, sheets: Sequence[str], limits: Limits, kept: results.Results, grading: Grading
) -> list[_Job]:
    """Give `grading` a row for every student and exercise, and list the notebooks to run."""
    found = {s: find_submissions(folder) if folder else [] for s, folder in cohort.folders.items()}
    handed_in = {work.chapter for works in found.values() for work in works if work.chapter}
    chapters = sorted({material.chapter(sheet) for sheet in sheets} or handed_in)
    jobs = []
    for student, works in found.items():
        folder = cohort.folders[student] or Path()
        by_chapter = {work.chapter: work for work in works}
        for chapter in chapters:
            work = by_chapter.get(chapter)
            marks = _rows(student, chapter, work, folder)
            grading.marks += marks
            if work and not work.problem:
                own = cohort.release.students.get(student, {})
                numbers = {e.id: own[e.id] for e in exercises(chapter) if e.id in own}
                seed = cohort.release.seed("checks", chapter)
                files = files_beside(work.path)
                paper = marking.Paper(chapter, work.cells, files, numbers, seed, limits)
                jobs.append(_Job(student, paper, kept.place(paper), marks, _remark(work, folder)))
                if work.passed_over:
                    grading.warnings.append(f"{student.id}: {jobs[-1].remark}")
        for work in works:
            if not work.chapter:
                name = work.path.relative_to(folder).as_posix()
                why = work.problem or "it has none of the course's exercises"
                status = Outcome("unreadable" if work.problem else "not recognised")
                outcome = replace(status, feedback=f"This file was not graded: {why}.")
                grading.marks.append(Mark(student.id, name, "", 0, outcome, name))
    return jobs


def _rows(student: Student, chapter: str, work: Submission | None, folder: Path) -> list[Mark]:
    file = digest = ""
    if work is None:
        outcome = Outcome("missing", "No notebook was found for this sheet.")
    else:
        file = work.path.relative_to(folder).as_posix()
        digest = results.digest([ascii(work.cells).encode()])[:16]
        outcome = Outcome("not graded", "This sheet has not been graded yet.")
        if work.problem:
            outcome = Outcome("unreadable", f"The file could not be read: {work.problem}.")
    return [
        Mark(student.id, chapter, exercise.id, exercise.points, outcome, file, digest)
        for exercise in exercises(chapter)
    ]


def _remark(work: Submission, folder: Path) -> str:
    file, *others = (p.relative_to(folder).as_posix() for p in [work.path, *work.passed_over])
    if others:
        return f"Graded {file}, and not {', '.join(others)}."
    return "" if work.path.stem == work.chapter else f"Recognised {file} by its content."


def _usual_workers(limits: Limits) -> int:
    """One for each core, if all of them could reach the memory limit at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    room = psutil.virtual_memory().available / 10**6 / limits.megabytes
    return max(1, min(cores or 1, int(room)))


def _run(
    jobs: list[_Job], workers: int, release: Release, grading: Grading, save: Callable[[], None]
) -> None:
    """Threads are enough, since each only waits for a kernel."""
    cancel, next_save = threading.Event(), 0.0

    def work(job: _Job) -> dict[str, Outcome]:
        if cancel.is_set():
            raise Cancelled
        outcomes = marking.mark(job.paper, cancel)
        results.save(job.place, outcomes)
        return outcomes

    quiet = os.environ.get("SIMCOURSE_PROGRESS") == "0" or not jobs
    with (
        _stop_requests(cancel),
        ThreadPoolExecutor(workers) as pool,
        tqdm(total=len(jobs), unit=" notebooks", leave=False, disable=quiet) as bar,
    ):
        # Notebooks that are the same in every way that matters are run once.
        alike = defaultdict(list)
        for job in jobs:
            alike[job.place].append(job)
        running = {pool.submit(work, group[0]): group for group in alike.values()}
        while running:
            for future in wait(running, timeout=0.5, return_when="FIRST_COMPLETED").done:
                for job in running.pop(future):
                    _collect(future, job, release, grading)
                bar.update(grading.ran - bar.n)
            if grading.ran and running and time.monotonic() > next_save:
                with suppress(OSError, ValueError):  # the last write will report it
                    save()
                next_save = time.monotonic() + 10


def _collect(future: Future, job: _Job, release: Release, grading: Grading) -> None:
    try:
        job.settle(future.result(), release)
        grading.ran += 1
    except Cancelled:
        grading.interrupted = True
    except Exception as error:  # no one notebook may stop the rest
        grading.failed += 1
        grading.warnings.append(f"Could not grade {job.student.id}, {job.paper.chapter}: {error!r}")


@contextmanager
def _stop_requests(cancel: threading.Event) -> Iterator[None]:
    """Turn Ctrl-C and its relatives into a request, so that kernels end and marks are written."""
    is_main = threading.current_thread() is threading.main_thread()
    names = ("SIGINT", "SIGTERM", "SIGHUP") if is_main else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    usual = {
        number: signal.signal(number, lambda *_: cancel.set())
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
