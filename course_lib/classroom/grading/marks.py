"""One row of the grades: what a student earned on an exercise, and why."""

from dataclasses import dataclass, field
from typing import Any, Literal

# docs/grading.md says what each means.
Status = Literal[
    "passed",
    "wrong",
    "not tried",
    "manual",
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
WITHOUT_POINTS = ("manual", "not graded")


@dataclass
class Outcome:
    """What became of one exercise."""

    status: Status
    feedback: str = ""  # Markdown, for the student
    mistake: str | None = None
    note: str = ""  # for the instructor alone
    values: list[float] | None = None  # a wrong numeric answer
    numbers: dict[str, Any] | None = None  # the given numbers, if the notebook has other ones


@dataclass
class Mark:
    student: str
    sheet: str
    exercise: str
    max_points: int
    outcome: Outcome
    file: str = ""
    digest: str = ""  # of the notebook's cells
    typed: float | None = None  # points that the instructor gave
    added: dict[str, str] = field(default_factory=dict)  # columns that the instructor added

    @property
    def status(self) -> Status:
        return self.outcome.status if self.typed is None else "manual"

    @property
    def points(self) -> float | None:
        """None while the exercise waits for a person, or for the grader."""
        return earned(self.status, self.max_points) if self.typed is None else self.typed


def earned(status: str, max_points: float) -> float | None:
    if status in WITHOUT_POINTS:
        return None
    return max_points if status == "passed" else 0
