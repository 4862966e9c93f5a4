"""No mark is lost from one run to the next, and none is 0 without a reason."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from course_lib import material
from course_lib.classroom.grading import marking
from course_lib.classroom.grading.kernel import Kernel, Limits
from course_lib.classroom.grading.submissions import cells_of
from course_lib.classroom.sheets import chapter_sheet
from tests.made_up import Work, put, table, zipped

FIRST, SECOND = "00-start-here", "01-sample-statistics"
N = f"{FIRST}.ipynb"
ALL, ONE, NONE = Work(FIRST).solved(), Work(FIRST).solved("first-swap"), Work(FIRST)
GRADES = Path("grades.csv")


def totals(*columns):
    rows = table(Path("grades-totals.csv"))
    return {row["student"]: " ".join(row[c] for c in columns or ["total"]) for row in rows}


@pytest.fixture
def grade(simcourse, tmp_path, no_kernels):
    def run(files, options="", status=0):
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        put(tmp_path / "in", files)
        return simcourse(f"grade in {options}", status=status)

    Path("list.csv").write_text("id\na\nb\nc\n")
    return run


def test_a_run_changes_only_the_students_and_sheets_that_it_was_given(grade):
    grade({f"a/{N}": ALL, f"b/{N}": ONE}, "--roster list.csv")
    feedback = Path("grades-feedback/a.md").read_bytes()
    said = grade({f"c/{N}": ALL, "c/ahead.ipynb": Work(SECOND).solved()}, "--roster list.csv")
    assert totals("total", "max_points") == {"a": "4 4", "b": "1 4", "c": "15 17"}
    assert f"Less than half the class worked on {SECOND}" in said
    assert Path("grades-feedback/a.md").read_bytes() == feedback
    grade({"a/x.ipynb": Work(SECOND).solved("change-of-unit")}, "--roster list.csv --sheets 1")
    assert totals(FIRST, SECOND) == {"a": "4 1", "b": "1 0", "c": "4 11"}


def test_the_best_copy_counts_in_one_run_and_across_runs(grade):
    halves = Work(FIRST).solved("what-a-seed-does", "price-of-precision"), ONE
    said = grade(
        {
            f"a/{N}": ONE,
            f"a/{FIRST}-1.ipynb": ALL,
            f"b/exercises/{N}": NONE,
            f"b/solutions/{N}": ALL,
            f"c/exercises/{N}": ONE,
            f"c/exercises/{SECOND}.ipynb": Work(SECOND),
            **{
                f"c/{p}/{N}": (material.ROOT / p / N).read_bytes()
                for p in ("solutions", "notebooks")
            },
            "d/1.ipynb": halves[0],
            "d/2.ipynb": halves[1],
        }
    )
    assert totals("total", "max_points") == {"a": "4 4", "b": "4 4", "c": "1 4", "d": "3 4"}
    for name in (f"a/{N}", f"b/exercises/{N}", f"c/solutions/{N}", f"c/exercises/{SECOND}"):
        assert name in said
    assert f"the marks from a/{FIRST}-1.ipynb stand" in grade({f"a/{N}": ONE})
    grade({f"a/{N}": "{"}, "--fresh")
    assert totals()["a"] == "4"
    grade({f"a/{N}": ONE}, "--fresh")
    assert totals()["a"] == "1"


@pytest.mark.parametrize(
    "files",
    [
        {N: "<<<<<<< HEAD\n{}"},
        {"mine.py": 'cl.check("first-swap", first_swap)'},
        {f"{FIRST}.html": "<html></html>", N: NONE},
        {"photo.jpg": "x"},
        {"all.zip": "PK"},
        {"all.zip": zipped({f".ipynb_checkpoints/{N}": ALL})},
        {"Untitled.ipynb": '{"cells": []}'},
        {N: (material.ROOT / "notebooks" / N).read_bytes()},
        {"last week.ipynb": Work(SECOND).solved()},
    ],
    ids=range(9),
)
def test_work_that_could_not_be_read_is_blank_and_named(grade, files):
    said = grade({f"a/{N}": ALL, **{f"b/{n}": c for n, c in files.items()}}, "--sheets 0")
    assert {row["points"] for row in table(GRADES) if row["student"] == "b"} == {""}
    assert totals(FIRST, "total") == {"a": "4 4", "b": " "}
    assert f"b: did not grade b/{next(iter(files))}" in said
    assert "0 of 4" not in Path("grades-feedback/b.md").read_text("utf-8")


def test_a_sheet_is_due_if_it_has_answers_and_not_because_its_wording_is_older(grade):
    older = (
        Work(SECOND)
        .rename("total_of_squares", "squares")
        .rename("import numpy", "import os, numpy")
    )
    beside_the_blank = Work(FIRST).insert(12, "def first_swap(s):\n    n = 1\n\n    return n")
    grade({"a/0.ipynb": beside_the_blank, "a/1.ipynb": older, "b/1.ipynb": older})
    assert {row["sheet"] for row in table(GRADES)} == {FIRST}


def test_a_damaged_copy_may_hold_what_the_readable_one_lacks(grade):
    grade({f"a/{N}": ONE, f"a/{FIRST} (1).ipynb": "{", f"b/{N}": ONE, f"b/{FIRST}.pdf": "%PDF"})
    assert [row["points"] for row in table(GRADES)] == ["", "", "1", "", "0", "0", "1", "0"]


def test_a_misnamed_folder_costs_nobody_a_zero_and_can_be_renamed(grade):
    said = grade({f"a/{N}": ALL, f"bb/{N}": ONE}, "--roster list.csv")
    assert totals() == {"a": "4", "b": "", "bb": "1", "c": ""} and "'bb'" in said
    grade({f"a/{N}": ALL, f"b/{N}": ONE}, "--roster list.csv")
    assert totals() == {"a": "4", "b": "1", "c": "0"}


def test_the_wrong_download_changes_nothing(grade):
    said = grade({f"a/{N}": ALL}, "--roster list.csv --sheets 1", status=1)
    assert f"a/{N} (it is {FIRST})" in said and not GRADES.exists()


def test_an_old_copy_that_is_saved_over_the_marks_types_no_zero(grade):
    grade({f"a/{N}": ONE}, "--roster list.csv")
    still_open = GRADES.read_bytes()
    grade({f"b/{N}": ALL, "b/x.ipynb": Work(SECOND).solved()}, "--roster list.csv")
    GRADES.write_bytes(still_open.replace(b"first-swap,1,", b"first-swap,0.5,"))
    said = grade({f"c/{N}": ONE}, "--roster list.csv")
    assert totals() == {"a": "0.5", "b": "4", "c": "1"}
    assert f"Rows have gone from grades.csv since the last run, for b on {SECOND}" in said


def test_a_zero_can_be_typed_over_a_blank_and_outlives_the_records(grade):
    grade({f"a/{N}": "{", f"b/{N}": ALL})
    GRADES.write_bytes(GRADES.read_bytes().replace(b",,1,", b",0,1,"))
    for _ in range(2):
        grade({f"c/{N}": ONE})
        assert totals() == {"a": "0", "b": "4", "c": "1"}
        shutil.rmtree(".grades-records")


def test_marks_of_the_first_release_outlive_a_run_for_someone_else(grade):
    stored = Path(__file__).parents[2] / "promises" / "version_1"
    shutil.copy(stored / "grades.csv", GRADES)
    shutil.copytree(stored / "grades-records", ".grades-records")
    before = table(GRADES)
    grade({f"z/{N}": ONE})
    assert table(GRADES)[:8] == before and totals() == {"007": "4", "s2": "2.5", "z": "1"}


def test_a_file_that_cannot_be_replaced_is_named(grade, monkeypatch):
    grade({f"a/{N}": ALL})

    def refuse(draft, path):
        raise PermissionError(errno.EACCES, "Permission denied", str(draft))

    monkeypatch.setattr(os, "replace", refuse)
    said = grade({f"a/{N}": ALL}, status=1)
    assert "grades.csv: Permission denied. If another program has it open" in said


def test_a_failing_statement_costs_only_what_depends_on_it():
    work = Work(FIRST).solved()
    imports = work.notebook.cells[1]
    imports.source = f"from absent import drive\ndrive.mount()\n%no_magic\n{imports.source}"
    work.write("what-a-seed-does", "import absent as a\na.plot()\nstatements = 'ac'")
    work.write("price-of-precision", "import absent as a\nruns_in_all = a.square(30)")
    work.write("first-swap", "def first_swap(stickers):\n    return drive.first(stickers)")
    paper = marking.Paper(chapter_sheet(FIRST), cells_of(work.notebook), {}, {}, 0, Limits())
    number, choice, function, random = marking.mark(paper, threading.Event()).values()
    assert choice.status == random.status == "passed"
    for outcome in (number, function):
        assert outcome.waits and "No module named 'absent'" in outcome.feedback


def test_the_limits_hold_when_the_system_will_not_report_on_a_process(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EMFILE, "Too many open files")

    with Kernel(tmp_path, tmp_path, 500, threading.Event()) as kernel, monkeypatch.context() as m:
        for method in ("cpu_times", "children", "kill"):
            m.setattr(psutil.Process, method, refuse)
        assert kernel.run("import time; time.sleep(60)", 0.1).stopped == "timeout"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on open files")
@pytest.mark.parametrize(("hard", "workers"), [(256, 6), (1024, 10)])
def test_there_are_no_more_workers_than_open_files_allow(hard, workers):
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, {hard}))\n"
        "from course_lib.classroom.grading.running import Limits, count_workers\n"
        "print(count_workers(10, Limits()))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script])) == workers


def test_a_copy_from_before_an_exercise_was_added_keeps_its_maximum(grade):
    chapter = "08-correlated-output"
    old, new = Work(chapter).solved(), Work(chapter).solved()
    old.notebook.cells = [c for c in old.notebook.cells if "welch-curve" not in str(c.metadata)]
    grade({f"a/{chapter}.ipynb": old, f"b/{chapter}.ipynb": new})
    rows = table(GRADES)
    assert [row["student"] for row in rows if row["exercise"] == "welch-curve"] == ["b"]
    assert not any(row["points"] == "0" for row in rows)
