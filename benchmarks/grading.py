"""The time to grade a class, beside the time that nbclient takes just to execute its notebooks.

Run as `python -m benchmarks.grading`. Each made-up student has their own numbers and the worked
answers; every third leaves one exercise untried. `--sheets 100` is the full size, and takes about a
quarter of an hour of processor time.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from course_lib import material
from course_lib.checks.catalogue import exercises
from course_lib.classroom.grading.grade import grade
from course_lib.classroom.manifest import Release
from course_lib.classroom.release import numbers_for
from course_lib.classroom.roster import Student
from tests.made_up import Work

TARGET = 1.2


def make_class(top: Path, size: int, chapters: list[str]) -> tuple[list[Path], int]:
    """The notebooks, and how many exercises they leave untried."""
    release, paths, untried = Release("benchmark"), [], 0
    for number in range(size):
        student, chapter = Student(f"s{number}"), chapters[number % len(chapters)]
        release.students[student] = numbers_for(student, release)
        skipped = int(number % 3 == 2)
        ids = [exercise.id for exercise in exercises(chapter)][skipped:]
        # The grader runs identical notebooks only once, so no two may be alike.
        work = Work(chapter, release.students[student]).solved(*ids).insert(1, f"me = {number}")
        paths.append(work.save(top / "in" / student.folder))
        untried += skipped
    release.save(top)
    return paths, untried


def execute(path: Path) -> None:
    NotebookClient(
        nbformat.read(path, 4),
        kernel_name="python3",
        resources={"metadata": {"path": path.parent}},
        extra_arguments=["--log-level=ERROR"],
    ).execute()


def timed(work: Callable[[], None]) -> tuple[float, float]:
    """Seconds by the clock, and seconds of processor time with those of the kernels."""
    clock, processor = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - clock, sum(os.times()[:4]) - processor


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheets", type=int, default=12)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--chapters", nargs="+", default=material.chapters())
    args = parser.parse_args()
    # The grader gives its kernels one thread each, so the peer's get the same.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "SIMCOURSE_PROGRESS": "0"}
    with tempfile.TemporaryDirectory() as name:
        top, statuses = Path(name), []
        paths, untried = make_class(top, args.sheets, [material.chapter(c) for c in args.chapters])

        def ours() -> None:
            grading = grade(top / "in", top / "grades.csv", release=top, workers=args.workers)
            statuses.extend(mark.status for mark in grading.marks)

        def peer() -> None:
            with ProcessPoolExecutor(args.workers) as pool:
                list(pool.map(execute, paths))

        executing, grading = timed(peer), timed(ours)
    expected = {"passed", "manual", "not tried", "missing"}
    is_right = set(statuses) <= expected and statuses.count("not tried") == untried
    print("| Sheets | Workers | Time | Grading | nbclient alone | Ratio | Target | Marks |")
    print("|--:|--:|:--|--:|--:|--:|--:|:--|")
    for kind, spent, peers in zip(("clock", "processor"), grading, executing):
        print(
            f"| {args.sheets} | {args.workers} | {kind} | {spent:.0f} s | {peers:.0f} s "
            f"| {spent / peers:.2f} | {TARGET} | {'right' if is_right else 'WRONG'} |"
        )
    return int(any(a / b > TARGET for a, b in zip(grading, executing)) or not is_right)


if __name__ == "__main__":
    sys.exit(main())
