"""For 200 students, each varied exercise's worked answer passes, from the sheet's own cells."""

from functools import cache

import nbformat
import pytest

import course_lib as cl
from course_lib import material
from course_lib.checks import student as checks
from course_lib.checks.catalogue import locate
from course_lib.checks.cells import role_of
from course_lib.classroom.grading.pieces import Piece, split
from course_lib.classroom.grading.schedule import schedule
from course_lib.classroom.grading.submissions import cells_of
from course_lib.classroom.manifest import Release
from course_lib.classroom.release import draw, varied
from course_lib.classroom.roster import Student
from course_lib.classroom.sheets import answer_names, chapter_sheet, make_sheet

VARIED = {f"{c}:{e.id}": (c, e) for c in material.chapters() for e in varied(c)}


@pytest.mark.parametrize("chapter, exercise", VARIED.values(), ids=VARIED)
def test_the_worked_answer_passes_for_200_students(chapter, exercise, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(checks, "locate", cache(locate))
    monkeypatch.setattr(checks, "_own_numbers", {})
    monkeypatch.setattr(checks, "_statuses", {})
    worked = chapter_sheet(chapter).worked
    own = [cell for cell in worked.cells if role_of(cell)[1] == exercise.id]
    given, answer, check = (
        next(cell for cell in own if role_of(cell)[0] == role)
        for role in ("given", "answer", "check")
    )
    # The imports and untagged cells that the answer needs, and no other answer.
    cells = cells_of({"cells": [given, answer, check]})
    start = {"cl": cl}
    for step in schedule(cells, cells_of(make_sheet(worked)), answer_names(worked)):
        if isinstance(step, Piece):
            exec("\n".join(step.statements), start)
    made = [name for piece in split(answer.source, 1) for name in piece.makes]
    start = {name: value for name, value in start.items() if name not in made}

    solve, seen = compile(answer.source, exercise.id, "exec"), set()
    for number in range(200):
        numbers = draw(exercise, Student(f"s{number}"), Release("a key"))
        sheet = make_sheet(nbformat.NotebookNode(cells=[given]), {exercise.id: numbers})
        names = dict(start)
        exec(sheet.cells[0].source, names)
        assert checks._own_numbers[exercise.id] == numbers
        exec(solve, names)
        verdict = eval(check.source, names)
        assert verdict.passed, f"{numbers}: {verdict.message}"
        seen.add(repr(numbers))
    assert len(seen) >= 8
