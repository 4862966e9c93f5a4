"""What is made from the marks: totals, details, the commonest mistakes, and feedback."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ...checks.catalogue import exercises
from ...checks.verdict import quoted
from ...files.cells import folded
from ..folder import write_whole
from ..roster import folder_name
from ..spreadsheets import write_rows
from .marks import Mark

Row = Sequence[str | float | None]
K = TypeVar("K", bound=Hashable)

_NO_ATTEMPT = ("not tried", "no answer", "missing", "unreadable", "not graded")
_ABOUT_THE_FILE = ("missing", "unreadable", "not graded", "not recognised")


def beside(out: Path, ending: str) -> Path:
    return out.with_name(f"{out.stem}-{ending}")


def write_reports(marks: Sequence[Mark], names: Mapping[str, str], out: Path) -> None:
    """`names` has each student's name, by id."""
    write_rows(beside(out, "totals.csv"), _totals(marks, names))
    write_rows(beside(out, "mistakes.csv"), _mistakes(marks))
    write_rows(beside(out, "details.csv"), _details(marks))
    for student, own in grouped(marks, lambda mark: mark.student).items():
        text = "\n\n".join(_feedback(names[student] or student, own)) + "\n"
        path = beside(out, "feedback") / f"{folder_name(student)}.md"
        write_whole(path, text.encode(errors="replace"))


def grouped(marks: Iterable[Mark], key: Callable[[Mark], K]) -> dict[K, list[Mark]]:
    groups = defaultdict(list)
    for mark in marks:
        groups[key(mark)].append(mark)
    return dict(groups)


def total(marks: Iterable[Mark]) -> float:
    return sum(mark.points or 0 for mark in marks)


def score(marks: Sequence[Mark]) -> str:
    waiting = sum(mark.max_points for mark in marks if mark.points is None)
    rest = f", with {waiting} still to be marked" if waiting else ""
    return f"{total(marks):g} of {sum(mark.max_points for mark in marks)}{rest}"


def _totals(marks: Sequence[Mark], names: Mapping[str, str]) -> Iterator[Row]:
    sheets = sorted({mark.sheet for mark in marks if mark.exercise})
    yield ["student", "name", *sheets, "total", "max_points", "unmarked_points"]
    for student, own in grouped(marks, lambda mark: mark.student).items():
        by_sheet = [total(mark for mark in own if mark.sheet == sheet) for sheet in sheets]
        most = sum(mark.max_points for mark in own)
        waiting = sum(mark.max_points for mark in own if mark.points is None)
        yield [student, names[student], *by_sheet, total(own), most, waiting]


def _mistakes(marks: Sequence[Mark]) -> Iterator[Row]:
    yield ["sheet", "exercise", "mistake", "students", "tried", "passed", "advice"]
    for sheet, on_sheet in grouped([m for m in marks if m.exercise], lambda m: m.sheet).items():
        for exercise in exercises(sheet):
            outcomes = [mark.outcome for mark in on_sheet if mark.exercise == exercise.id]
            tried = [outcome for outcome in outcomes if outcome.status not in _NO_ATTEMPT]
            passed = sum(outcome.status == "passed" for outcome in tried)
            counts = Counter(
                outcome.mistake or ("unlisted" if outcome.status == "wrong" else outcome.status)
                for outcome in tried
                if outcome.status not in ("passed", "manual")
            )
            advice = {m.name: m.feedback for m, _ in exercise.wrong_answers()} if counts else {}
            for name, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
                yield [sheet, exercise.id, name, count, len(tried), passed, advice.get(name, "")]


def _details(marks: Sequence[Mark]) -> Iterator[Row]:
    yield ["student", "sheet", "exercise", "status", "file", "mistake", "note", "feedback"]
    for mark in marks:
        outcome = mark.outcome
        feedback = "" if outcome.status == "passed" else " ".join(outcome.feedback.split())
        where = [mark.student, mark.sheet, mark.exercise]
        yield [*where, outcome.status, mark.file, outcome.mistake, outcome.note, feedback]


def _feedback(name: str, marks: Sequence[Mark]) -> Iterator[str]:
    """Paragraphs of Markdown. They never name a classmate."""
    yield f"# Feedback for {_plain(name)}"
    yield f"Points: {score(marks)}."
    for sheet, own in grouped(marks, lambda mark: mark.sheet).items():
        yield f"## {_plain(sheet)}"
        if own[0].file and own[0].exercise:
            yield f"From {_plain(own[0].file)}: {score(own)}."
        if own[0].outcome.status in _ABOUT_THE_FILE:
            yield own[0].outcome.feedback
        if own[0].exercise:
            for number, (exercise, mark) in enumerate(zip(exercises(sheet), own), 1):
                yield from _on_one_exercise(f"{number}. {exercise.title}", mark)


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
        yield f"**{mark.points:g} of {mark.max_points}: {words.get(mark.status, mark.status)}.**"
    if mark.outcome.feedback and mark.outcome.status not in (*_ABOUT_THE_FILE, "not tried"):
        yield mark.outcome.feedback.strip()
    for comment in comments:
        yield f"Your instructor says:{quoted(comment, 10_000).rstrip()}"


def _plain(text: str) -> str:
    """Text in which Markdown finds nothing to act on."""
    return re.sub(r"([\\`*_\[\]<>&$~|#])", r"\\\1", " ".join(text.split()))
