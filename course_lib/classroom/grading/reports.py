"""What is made from the marks: totals, details, the commonest mistakes, and feedback."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...checks.verdict import quoted
from ...files.cells import folded
from ..folder import write_whole
from ..roster import folder_name
from ..spreadsheets import write_rows
from .marks import Mark, grouped, known_total, total, unmarked

Row = Sequence[str | float | None]

REPORTS = ("totals.csv", "mistakes.csv", "details.csv", "feedback")
_ABOUT_THE_FILE = ("missing", "unreadable", "not graded", "not recognised")
_NO_ATTEMPT = ("not tried", "no answer", *_ABOUT_THE_FILE)


def beside(out: Path, ending: str) -> Path:
    return out.with_name(f"{out.stem}-{ending}")


def write_reports(marks: Sequence[Mark], out: Path) -> None:
    on_exercises = [mark for mark in marks if mark.exercise]
    write_rows(beside(out, "totals.csv"), _totals(on_exercises))
    write_rows(beside(out, "mistakes.csv"), _mistakes(on_exercises))
    write_rows(beside(out, "details.csv"), _details(marks))
    for student, own in grouped(marks, lambda mark: mark.student).items():
        write_whole(beside(out, "feedback") / f"{folder_name(student)}.md", feedback_text(own))


def feedback_text(marks: Sequence[Mark]) -> bytes:
    """Markdown on one student's marks. It never names a classmate."""
    return ("\n\n".join(_feedback(marks)) + "\n").encode(errors="replace")


def score(marks: Sequence[Mark]) -> str:
    most = sum(mark.max_points for mark in marks)
    if all(mark.points is None for mark in marks):
        return f"none of the {most:g} has been marked yet"
    rest = f", with {unmarked(marks):g} still to be marked" if unmarked(marks) else ""
    return f"{total(marks):g} of {most:g}{rest}"


def _name(marks: Sequence[Mark]) -> str:
    return next((mark.name for mark in marks if mark.name), "")


def _totals(marks: Sequence[Mark]) -> Iterator[Row]:
    sheets = sorted({mark.sheet for mark in marks})
    yield ["student", "name", *sheets, "total", "max_points", "unmarked_points", "late"]
    for student, own in grouped(marks, lambda mark: mark.student).items():
        sums = [known_total([mark for mark in own if mark.sheet == sheet]) for sheet in sheets]
        most = sum(mark.max_points for mark in own)
        late = ", ".join(sorted({mark.sheet for mark in own if mark.is_late}))
        yield [student, _name(own), *sums, known_total(own), most, unmarked(own), late]


def _mistakes(marks: Sequence[Mark]) -> Iterator[Row]:
    yield ["sheet", "exercise", "mistake", "students", "tried", "passed", "advice"]
    by_sheet = sorted(marks, key=lambda mark: mark.sheet)
    for (sheet, exercise), own in grouped(by_sheet, lambda m: (m.sheet, m.exercise)).items():
        tried = [mark.outcome for mark in own if mark.outcome.status not in _NO_ATTEMPT]
        passed = sum(outcome.status == "passed" for outcome in tried)
        counts = Counter(
            outcome.mistake or ("unlisted" if outcome.status == "wrong" else outcome.status)
            for outcome in tried
            if outcome.status not in ("passed", "manual")
        )
        advice = {mark.outcome.mistake: mark.advice for mark in own if mark.advice}
        for name, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
            yield [sheet, exercise, name, count, len(tried), passed, advice.get(name, "")]


def _details(marks: Sequence[Mark]) -> Iterator[Row]:
    yield ["student", "sheet", "exercise", "status", "file", "mistake", "note", "feedback"]
    for mark in marks:
        outcome = mark.outcome
        feedback = "" if outcome.status == "passed" else " ".join(outcome.feedback.split())
        where = [mark.student, mark.sheet, mark.exercise]
        yield [*where, outcome.status, mark.file, outcome.mistake, outcome.note, feedback]


def _feedback(marks: Sequence[Mark]) -> Iterator[str]:
    yield f"# Feedback for {_plain(_name(marks) or marks[0].student)}"
    yield f"Points: {score(marks)}."
    for sheet, own in grouped(marks, lambda mark: mark.sheet).items():
        yield f"## {_plain(sheet)}"
        if own[0].file and own[0].exercise:
            yield f"From {_plain(own[0].file)}: {score(own)}."
        if own[0].outcome.status in _ABOUT_THE_FILE:
            yield own[0].outcome.feedback
        if own[0].exercise:
            for number, mark in enumerate(own, 1):
                yield from _on_one_exercise(f"{number}. {mark.title or mark.exercise}", mark)


def _on_one_exercise(title: str, mark: Mark) -> Iterator[str]:
    comments = [text for column, text in mark.added.items() if folded(column) == "comment"]
    if mark.status in _ABOUT_THE_FILE and not comments:
        return
    yield f"### {title}"
    # Whether the numbers were copied is for a person to say.
    words = {"manual": "marked by your instructor", "classmate's numbers": "other numbers"}
    if mark.points is None:
        yield "Your instructor has yet to mark this."
    else:
        yield f"**{mark.points:g} of {mark.max_points:g}: {words.get(mark.status, mark.status)}.**"
    if mark.outcome.feedback and mark.outcome.status not in (*_ABOUT_THE_FILE, "not tried"):
        yield mark.outcome.feedback.strip()
    for comment in comments:
        yield f"Your instructor says:{quoted(comment, 10_000).rstrip()}"


def _plain(text: str) -> str:
    """Text in which Markdown finds nothing to act on."""
    return re.sub(r"([\\`*_\[\]<>&$~|#])", r"\\\1", " ".join(text.split()))
