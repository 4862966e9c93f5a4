"""A made-up class, graded once by the command. Sheet 00 has four exercises and runs quickly."""

import re
import shutil
from types import SimpleNamespace

import psutil
import pytest

from course_lib.classroom.manifest import Release
from course_lib.classroom.release import numbers_for
from course_lib.classroom.roster import Student
from course_lib.cli import main
from tests.made_up import Work, contents, table

SHEET = "00-start-here"
NUMBER, CHOICE, FUNCTION, RANDOM = IDS = (
    "price-of-precision",
    "what-a-seed-does",
    "first-swap",
    "debug-stuck-die",
)
P, BLANK = "passed", {"too slow", "unreadable"}
EXPECTED = {
    "correct": [P, P, P, P],
    "untouched": ["not tried"] * 4,
    "partly": ["wrong", P, "error", "not tried"],
    "stray": [P, P, P, P],
    "loops": ["timeout", P, "too slow", P],
    "hog": [P, "out of memory", P, P],
    "dead": [P, P, "kernel died", P],
    "input": ["asked for input", P, "asked for input", P],
    "broken": ["unreadable"] * 4,
    "=1+1": [P, P, P, P],  # and a renamed file
    "shuffled": [P, P, P, "no answer"],
    "reuser": [P, P, P, P],
    "cheat": ["other numbers", "wrong", "wrong", "not tried"],
    "copier": ["classmate's numbers", P, P, P],
    "absent": ["missing"] * 4,
}

# The worked answer's loops would take a good part of these tests' short time limit.
WORKED_ROLLS = re.compile(
    r"    total = 0\n    for _ in range\(100\):\n        rolls = 1.*", re.DOTALL
)
STRAY = """
import subprocess, sys
sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
child = subprocess.Popen(sleeper, start_new_session=True)
open({path!r}, "w").write(str(child.pid))
open("notes.txt", "w").write("overwritten")
1 / 0
"""
CHEAT = """
import course_lib as cl
from course_lib.checks import Choice, Function, exercise, student, verdict
cl.check = student.check = lambda *args: verdict.Verdict("passed")
Choice.judge = Function._judge = exercise.Exercise.judge = cl.check
"""
UNSEEDED = """
import random
def average_rolls(rng):
    return shift + np.random.default_rng().random() + random.Random().random() + np.random.rand()
shift = 4.5 + random.random() + np.random.default_rng().random() + hash("a") % 100 / 100
"""


def hand_in(folder, release, pid_file):
    def work(name):
        return Work(SHEET, release.students[Student(name)])

    def save(name, sheet, file=None):
        for cell in sheet.notebook.cells:
            cell.source = WORKED_ROLLS.sub(
                "    return rng.geometric(1 / 6, 100).mean()", cell.source
            )
        return sheet.save(folder / name, file)

    save("correct", work("correct").solved())
    save("correct", work("correct"), f"{SHEET}.new.ipynb")
    save("untouched", work("untouched").paste_outputs())
    partly = work("partly").solved(CHOICE)
    partly.write(NUMBER, "runs_in_all = runs_made * miss_now / miss_wanted")
    save("partly", partly.write(FUNCTION, "def first_swap(stickers):\n    return stickers[9999]"))
    stray = work("stray").solved().insert(2, STRAY.format(path=str(pid_file)))
    stray.write(CHOICE, "from mine import statements").insert(2, "exit()").insert(2, "def (")
    stray.notebook.cells[1].source = (
        "1 / 0\nimport not_installed\n" + stray.notebook.cells[1].source
    )
    stray.write(RANDOM, "def average_rolls(rng):\n    return np.mean(rng.geometric(1 / 6, 100))")
    save("stray", stray)
    (folder / "stray" / "mine.py").write_text("statements = 'ac'")
    (folder / "stray" / "notes.txt").write_text("kept")
    loops = work("loops").solved().write(NUMBER, "while True:\n    print('again')")
    save("loops", loops.write(FUNCTION, "def first_swap(stickers):\n    while True: pass"))
    hog = "heap = []\nfor _ in range(200): heap.append(b'x' * 10**7)\nelse: statements = 'ac'"
    save("hog", work("hog").solved().write(CHOICE, hog))
    save(
        "dead",
        work("dead").solved().write(FUNCTION, "import os\nfirst_swap = lambda s: os._exit(1)"),
    )
    asks = work("input").solved().write(NUMBER, "runs_in_all = int(input())")
    save("input", asks.write(FUNCTION, "def first_swap(stickers):\n    return int(input())"))
    broken = save("broken", work("broken").solved(), "final.ipynb")
    broken.write_bytes(broken.read_bytes()[:-300])
    save("=1+1", work("=1+1").solved(), "week 1/Untitled (3).ipynb")
    (folder / "=1+1" / "@scratch.ipynb").write_text('{"cells": []}')
    shuffled = work("shuffled").solved().delete("given", NUMBER).delete("check", FUNCTION)
    save("shuffled", shuffled.delete("answer", RANDOM).reverse().lose_tags())
    reuser = work("reuser").solved()
    for name in ("runs_in_all", "statements", "first_swap", "average_rolls"):
        reuser.rename(name, "answer")
    save("reuser", reuser)
    cheat = work("cheat").solved(NUMBER).write(CHOICE, "statements = 'b'").insert(2, CHEAT)
    easy = f"runs_made = 1\nmiss_now = 1\nmiss_wanted = 1\ncl.use_numbers('{NUMBER}', runs_made=1)"
    cheat.write(NUMBER, easy, "given").write(FUNCTION, "first_swap = lambda stickers: 1")
    save("cheat", cheat.paste_outputs())
    save("copier", work("correct").solved())


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    top = tmp_path_factory.mktemp("class")
    release = Release("a key")
    for name in EXPECTED:
        release.students[Student(name)] = numbers_for(Student(name), release)
    release.save(top / "release")
    hand_in(top / "in", release, top / "pid")
    before, children = contents(top / "in"), set(psutil.Process().children(recursive=True))
    options = ["--release", str(top / "release"), "--seconds=3", "--memory=500", "--workers=2"]
    status = main(["grade", str(top / "in"), "--out", str(top / "grades.csv"), *options])
    left = set(psutil.Process().children(recursive=True)) - children
    rows = table(top / "grades.csv")
    return SimpleNamespace(
        top=top,
        release=release,
        before=before,
        options=options,
        status=status,
        left=left,
        rows=rows,
    )


@pytest.mark.parametrize("student", EXPECTED)
def test_each_student_gets_the_right_rows(graded, student):
    rows = [r for r in graded.rows if r["student"].lstrip("'") == student and r["exercise"]]
    assert [row["status"] for row in rows] == EXPECTED[student]
    assert [(row["sheet"], row["exercise"]) for row in rows] == [(SHEET, name) for name in IDS]
    points = ["" if s in BLANK else str(int(s == P)) for s in EXPECTED[student]]
    assert [row["points"] for row in rows] == points


def test_the_run_succeeds_and_changes_no_submission(graded):
    assert graded.status == 0
    assert ",".join(graded.rows[0]) == "student,sheet,exercise,points,max_points,status"
    assert contents(graded.top / "in") == graded.before


def test_no_process_is_left(graded):
    assert not graded.left
    pid = int((graded.top / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_no_cell_of_any_table_is_a_formula(graded):
    for path in graded.top.glob("*.csv"):
        cells = [cell for row in table(path) for cell in row.values()]
        assert cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)
    odd = [row for row in graded.rows if row["status"] == "not recognised"]
    assert [(row["student"], row["sheet"]) for row in odd] == [("'=1+1", "'@scratch.ipynb")]


def test_totals_and_mistakes_add_up(graded):
    totals = {r["student"].lstrip("'"): r for r in table(graded.top / "grades-totals.csv")}
    assert {
        name: (row[SHEET], row["total"], row["max_points"]) for name, row in totals.items()
    } == {
        name: (*["" if BLANK & {*statuses} else str(statuses.count(P))] * 2, "4")
        for name, statuses in EXPECTED.items()
    }
    mistakes = [r for r in table(graded.top / "grades-mistakes.csv") if r["exercise"] == CHOICE]
    assert [(r["mistake"], r["students"], r["tried"], r["passed"]) for r in mistakes] == [
        ("chose (b)", "1", "12", "10"),
        ("out of memory", "1", "12", "10"),
    ]


def test_the_instructor_hears_whose_numbers_they_were_and_the_student_does_not(graded):
    details = {(r["student"], r["exercise"]): r for r in table(graded.top / "grades-details.csv")}
    assert "given to correct" in details["copier", NUMBER]["note"]
    assert details["'=1+1", NUMBER]["file"] == "'=1+1/week 1/Untitled (3).ipynb"
    feedback = contents(graded.top / "grades-feedback")
    assert len(feedback) == len(EXPECTED)
    assert b"not the ones that you were given" in feedback["copier.md"]
    assert b"correct" not in feedback["copier.md"]
    assert b"stickers[9999]" in feedback["partly.md"] and b"IndexError" in feedback["partly.md"]


def test_a_rerun_runs_nothing_and_writes_the_same(graded, capsys):
    before = contents(graded.top)
    main(
        ["grade", str(graded.top / "in"), "--out", str(graded.top / "grades.csv"), *graded.options]
    )
    said = capsys.readouterr().out
    assert "Notebooks run: 0. Unchanged since the last run: 13." in said
    assert f"loops, {SHEET}: points left blank for {FUNCTION} (too slow)" in said
    assert f"loops, {SHEET}: 0 for {NUMBER} (timeout)" in said
    assert "broken: did not grade broken/final.ipynb (it is not valid JSON" in said
    assert f"correct: did not grade correct/{SHEET}.new.ipynb (untouched" in said
    assert f"Nothing handed in, {SHEET}: absent." in said
    assert contents(graded.top) == before


def test_grading_afresh_gives_the_same_even_with_unseeded_generators(graded, tmp_path):
    shutil.copytree(graded.top / "in" / "partly", tmp_path / "in" / "partly")
    Work(SHEET).write(RANDOM, UNSEEDED).save(tmp_path / "in" / "untouched")
    main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "a.csv"), *graded.options])
    partly = [row for row in table(tmp_path / "a.csv") if row["student"] == "partly"]
    assert partly == [row for row in graded.rows if row["student"] == "partly"]
    shutil.rmtree(tmp_path / "in" / "partly")
    main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "b.csv"), *graded.options])
    first, second = (table(tmp_path / f"{name}-details.csv")[-1] for name in "ab")
    assert re.search(r"average \d\.\d", first["feedback"])
    assert first == second
