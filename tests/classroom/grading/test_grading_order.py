"""Which notebook is which, and what is run and judged in what order. No kernel is needed."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib import material
from course_lib.checks.catalogue import locate
from course_lib.classroom.grading.classmates import trace_numbers
from course_lib.classroom.grading.marks import Outcome
from course_lib.classroom.grading.pieces import HandIn, Piece, split
from course_lib.classroom.grading.schedule import schedule
from course_lib.classroom.grading.submissions import Cell, cells_of, read_pile
from course_lib.classroom.platforms.archives import File
from course_lib.classroom.platforms.download import HandedIn
from course_lib.classroom.sheets import answer_names, chapter_sheet
from tests.made_up import Work

FIRST = "00-start-here"
SHEET = [Cell(True, "import math"), Cell(True, "n = 9", "given", "a")]


def read(path):
    sheets = {chapter: chapter_sheet(chapter) for chapter in material.chapters()}
    return read_pile([HandedIn(File((path.name,), path), (path.name,))], sheets)[0]


def handed_in(*cells):
    """Follow the schedule here, and list each exercise with the value that it was handed."""
    cells = [cell if isinstance(cell, Cell) else Cell(True, cell) for cell in cells]
    names, seen = {}, []
    for step in schedule(cells, SHEET, {"a": "x", "b": "y"}):
        if isinstance(step, Piece):
            for statement in step.statements:
                with suppress(Exception):
                    exec(statement, names)
        else:
            seen.append((step.exercise, eval(step.expression, names)))
    return seen


@pytest.mark.parametrize(
    "cells, expected",
    [
        # One name for two answers, in separate cells or in one.
        (["z = 1", "cl.check('a', z)", "z = 2", "cl.check('b', z)"], [("a", 1), ("b", 2)]),
        (["x = 1; cl.check('a', x); x = 2; cl.check('b', x)"], [("a", 1), ("b", 2)]),
        # An expression, keywords, and an id that is not on this sheet.
        (["check(answer=1 + 2, exercise_id='a')", "cl.check('c', 1)"], [("a", 3)]),
        # The real answer is below the check.
        (["x = ...", "cl.check('a', x)", "x = 5"], [("a", ...), ("a", 5)]),
        # The check is lost, and the answer is renamed or finished later.
        ([Cell(True, "t = 1\nmine = t + 1", "answer", "a")], [("a", 2)]),
        (["x = []", "x.append(1)"], [("a", [1])]),
        # The imports and the numbers are lost.
        (["x = math.sqrt(n)"], [("a", 3)]),
        # A helper further down is fetched when it is needed, and no sooner.
        (["def f(): return g()", "g = lambda: 4\nt = f()", "x = t"], [("a", 4)]),
        (["x = sum([1, 2])", "cl.check('a', x)", "sum = 0", "y = sum"], [("a", 3), ("b", 0)]),
        (["%%time\nx = 1", "%time y = 2"], [("a", 1), ("b", 2)]),
        # A statement fails, or is not Python, and the answer does not depend on it.
        (["1 / 0\nimport absent, math as m\nx = m.floor(2.5)"], [("a", 2)]),
        (
            ["my notes (\nif x := 0:\n    pass\nelse:\n    x = [\n3]\ndef f(:\n    y = 1"],
            [("a", [3])],
        ),
        (
            ["k = 2\nprint 'k'\n@(lambda f: f())\ndef x():\n    return k\ncl.check('a', x)"],
            [("a", 2)],
        ),
        # The answer's cell was turned into Markdown.
        ([Cell(False, "x = 7", "answer", "a"), "cl.check('a', x)"], [("a", 7)]),
    ],
)
def test_the_answer_that_the_student_meant_is_judged(cells, expected):
    assert handed_in(*cells) == expected


CELLS = [
    "import math as m",
    "k = 16",
    "def root(): return m.sqrt(k)",
    "def f(by=k): return [root() * by for _ in range(1)][0]",
    "x = f()",
    "cl.check('a', x)",
]


@given(st.permutations(CELLS))
def test_the_order_of_cells_does_not_matter(cells):
    assert handed_in(*cells) == [("a", 64)]


@pytest.mark.parametrize("chapter", material.chapters())
def test_every_sheet_is_recognised_and_each_answer_is_judged_once(chapter, tmp_path):
    found = read(Work(chapter).solved().lose_tags().save(tmp_path, "homework.ipynb.txt"))
    assert (found.sheet, found.problem) == (chapter, "")
    assert read(material.ROOT / "notebooks" / f"{chapter}.ipynb").is_the_courses
    names = answer_names(chapter_sheet(chapter).worked)
    for cells in (found.cells, cells_of(Work(chapter).solved().reverse().notebook)):
        steps = schedule(cells, cells_of(chapter_sheet(chapter).blank()), names)
        asked = [(s.exercise, s.expression) for s in steps if isinstance(s, HandIn)]
        assert sorted(asked) == sorted(names.items())


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b'{"cells": 1}', b'{"cells": [{"source": 1}]}', b"\xff\xfe\0", b"[" * 9999],
    ids=range(6),
)
def test_a_file_that_is_no_notebook_is_unreadable(tmp_path, content):
    (tmp_path / "sheet 00.ipynb").write_bytes(content)
    found = read(tmp_path / "sheet 00.ipynb")
    assert found.sheet == FIRST and found.problem


def test_a_students_code_gives_no_warning_in_the_instructors_terminal(recwarn):
    (piece,) = split(r'label = "$\mu$"', cell=1)
    assert piece.literals == {"label": r"$\mu$"} and not recwarn.list


def test_damage_outside_the_cells_costs_nothing(tmp_path):
    work = Work(FIRST).solved()
    cells = [{**cell, "outputs": 1, "metadata": None} for cell in work.notebook.cells]
    (tmp_path / "a.ipynb").write_text(json.dumps({"cells": cells}), encoding="utf-16")
    found = read(tmp_path / "a.ipynb")
    assert [cell.source for cell in found.cells] == [cell.source for cell in work.notebook.cells]


def test_a_classmates_answer_is_noted_and_an_unknown_folder_is_not_accused():
    exercise = locate("price-of-precision")[1]
    numbers = {"runs_made": 50, "miss_now": 12, "miss_wanted": 3}
    bo, release = "bo", {"ada": {exercise.id: numbers}, "bo": {}}
    typed = trace_numbers(Outcome("wrong", values=[800]), exercise, bo, release)
    assert typed.status == "wrong" and "classmate's numbers (ada)" in typed.note
    assert not trace_numbers(Outcome("wrong", values=[700]), exercise, bo, release).note
    copied = Outcome("wrong", numbers=numbers)
    assert trace_numbers(copied, exercise, bo, release).status == "classmate's numbers"
    assert trace_numbers(copied, exercise, "add", release).status == "other numbers"
