"""One row of the grades: what a student earned on an exercise, and why."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

# docs/grading.md says what each means.
Status = Literal[
    "passed",
    "wrong",
    "not tried",
    "manual",
    "too slow",
    "error",
    "timeout",
    "out of memory",
    "kernel died",
    "asked for input",
    "classmate's numbers",
    "other numbers",
    "no answer",
    "unreadable",
    "missing",
    "not recognised",
    "not graded",
]
WITHOUT_POINTS = ("manual", "too slow", "unreadable", "not recognised", "not graded")


@dataclass
class Outcome:
    """What became of one exercise."""

    status: Status
    feedback: str = ""  # Markdown, for the student
    mistake: str | None = None
    note: str = ""  # for the instructor alone
    values: list[float] | None = None  # a wrong numeric answer
    numbers: dict[str, Any] | None = None  # the given numbers, if the notebook has other ones
    waits: bool = False  # a 0 might be unjust, so the points are left blank


@dataclass
class Mark:
    student: str
    sheet: str
    exercise: str
    max_points: float
    outcome: Outcome
    file: str = ""
    digest: str = ""  # of the cells of each copy, with the one that counts first
    typed: float | None = None  # points that the instructor gave
    added: dict[str, str] = field(default_factory=dict)  # columns that the instructor added
    name: str = ""  # the student's
    title: str = ""  # the exercise's
    advice: str = ""  # on its mistake
    is_late: bool = False
    is_unlisted: bool = False  # the work matched nobody on the class list

    @property
    def status(self) -> Status:
        return self.outcome.status if self.typed is None else "manual"

    @property
    def earned(self) -> float | None:
        """The grader's own points."""
        if self.outcome.status == "passed":
            return self.max_points
        return None if self.outcome.waits or self.outcome.status in WITHOUT_POINTS else 0

    @property
    def points(self) -> float | None:
        """None while the exercise waits for a person, or for the grader."""
        return self.earned if self.typed is None else self.typed


def total(marks: Iterable[Mark]) -> float:
    """The points so far."""
    return round(sum(mark.points or 0 for mark in marks), 9)


def known_total(marks: Sequence[Mark]) -> float | None:
    """None if a sum would pass off work that was not judged as 0. Written answers may wait."""
    blank = [mark for mark in marks if mark.points is None]
    is_known = len(blank) < len(marks) and all(mark.status == "manual" for mark in blank)
    return total(marks) if is_known else None


def unmarked(marks: Iterable[Mark]) -> float:
    return sum(mark.max_points for mark in marks if mark.points is None)


def merit(marks: Sequence[Mark]) -> tuple[float, float]:
    """How copies of one sheet compare: by the grader's points, then by those that may follow."""
    waiting = sum(mark.max_points for mark in marks if mark.earned is None)
    return sum(mark.earned or 0 for mark in marks), waiting


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def by_work(marks: Iterable[Mark]) -> dict[tuple[str, str], list[Mark]]:
    """The marks of each student on each sheet."""
    return grouped(marks, lambda mark: (mark.student, mark.sheet))
