"""Defining and releasing assignments, with the course's exercises and an instructor's own."""

import builtins
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import nbformat
import pytest

import course_lib as cl
from course_lib import material
from course_lib.classroom.assignments.definition import read_assignment
from course_lib.classroom.grading.pieces import Piece, split
from course_lib.classroom.manifest import read_release
from tests.made_up import Work, answered, contents, put, table

EXAMPLES, OWN = material.ROOT / "examples", "error-of-mean-wait"
RELEASE = "release --roster list.csv --out release --key k --assignment"


@pytest.fixture(autouse=True)
def example(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    put(tmp_path, {"list.csv": "id\na\nb\nc\n"})
    yield
    cl.use_sheet(None)


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def run(notebook):
    """What each of the notebook's calls of the library shows."""
    names, shown = {}, []
    for cell in notebook.cells:
        if cell.source.startswith(("cl.check", "cl.hand_in")):
            shown.append(repr(eval(cell.source, names)))
        elif cell.cell_type == "code":
            exec(cell.source, names)
    return shown


def test_the_manual_shows_the_example_as_it_is():
    manual = (material.ROOT / "docs" / "assignments.md").read_text(encoding="utf-8")
    for name in ("quiz-1.toml", "call_centre.py"):
        assert (EXAMPLES / name).read_text(encoding="utf-8") in manual


def test_a_private_quiz_holds_no_answer_and_its_grading_names_the_mistakes(simcourse):
    simcourse(f"{RELEASE} quiz-1.toml")
    numbers = read_release(Path("release")).numbers_on("quiz-1")
    files = contents(Path("release"))
    assert sorted(files) == ["a/quiz-1.ipynb", "b/quiz-1.ipynb", "c/quiz-1.ipynb", "release.json"]
    truths = [f"{n[OWN]['sd_seconds'] / n[OWN]['days'] ** 0.5:.2f}" for n in numbers.values()]
    for secret in ["**0.5", "SOLUTION", "divided by n", "variance of", f'check(\\"{OWN}', *truths]:
        assert not any(secret.encode() in content for content in files.values()), secret
    right = "std_error = sd_seconds / days**0.5"
    assert (
        "Ready to hand in" in run(answered("release/a/quiz-1.ipynb", error_of_mean_wait=right))[0]
    )
    with pytest.raises(ValueError, match="there is no exercise"):
        cl.check(OWN, 1)

    # Only the last hand-in counts, so trying every formula earns nothing.
    tries = f"{right}\ncl.hand_in('{OWN}', std_error)\nstd_error = sd_seconds**2 / days"
    answers = {"a": right, "b": "std_error = sd_seconds / days", "c": tries}
    for student, answer in answers.items():
        work = answered(f"release/{student}/quiz-1.ipynb", error_of_mean_wait=answer)
        put(Path("in"), {f"{student}.ipynb": work})
    simcourse("grade in --release release")
    assert [r["points"] for r in table(Path("grades.csv")) if r["exercise"] == OWN] == list("200")
    mistakes = [row["mistake"] for row in table(Path("grades-mistakes.csv"))]
    assert mistakes == ["divided by n", "variance of the mean"]
    assert "It is the variance that falls" in Path("grades-feedback/b.md").read_text("utf-8")
    assert "give its --release or --assignment" in simcourse("grade in --roster list.csv", status=1)


def test_a_faulty_check_is_found_before_the_release(simcourse):
    edit("call_centre.py", "p.days**0.5", "p.days**0.25")
    assert f"worked answer to {OWN} does not pass" in simcourse(f"{RELEASE} quiz-1.toml", status=1)
    assert not Path("release").exists()


def test_public_exercises_check_themselves_with_no_folder_around_them(simcourse, no_kernels):
    edit("quiz-1.toml", "private", "public")
    edit("call_centre.py", "course_lib.checks", "..")  # as the course's own files have it
    simcourse(f"{RELEASE} quiz-1.toml")
    for name in ("call_centre.py", "call_centre.ipynb", "quiz-1.toml"):
        Path(name).unlink()
    nbformat.validate(nbformat.read("release/a/quiz-1.ipynb", 4))
    shown = run(
        answered("release/a/quiz-1.ipynb", error_of_mean_wait="std_error = sd_seconds / days")
    )
    assert "It is the variance that falls" in shown[0] and "Not tried yet" in shown[1]
    assert "solutions are off" in cl.solution("what-a-seed-does").text
    assert "The error of a mean wait" in cl.progress("quiz-1").text
    cl.use_numbers(OWN)


def test_draws_are_even_and_stay_when_the_class_or_the_assignment_changes(simcourse):
    pool = ["first-swap", "what-a-seed-does", "what-more-runs-do", "meaning-of-95"]
    put(Path(), {"w.toml": f"[[part]]\nexercises = {pool}\ndraw = 1"})
    put(Path(), {"list.csv": "id\n" + "\n".join(f"s{i}" for i in range(40))})
    simcourse(f"{RELEASE} w.toml")
    before, files = read_release(Path("release")).numbers_on("w"), contents(Path("release"))
    counts = Counter(name for (name,) in before.values())
    assert set(counts) == set(pool) and max(counts.values()) <= 20  # 10 each, with an sd of 2.7

    edit("w.toml", "draw = 1", "draw = 1\n[[part]]\nexercises = ['change-of-unit']")
    put(Path(), {"list.csv": "id\ns0\ns1\nnew", "release/s1/w.ipynb": "my work"})
    assert "Wrote 1 notebook" in simcourse(f"{RELEASE} w.toml")
    assert Path("release/s0/w.ipynb").read_bytes() == files["s0/w.ipynb"]
    assert "has been edited" in simcourse(f"{RELEASE} w.toml --update")
    after = read_release(Path("release")).numbers_on("w")
    assert set(after["s0"]) == {*before["s0"], "change-of-unit"} and after["s1"] == before["s1"]
    assert Path("release/s1/w.ipynb").read_text() == "my work"


def test_students_who_are_not_in_the_release_have_the_same_maximum(simcourse, no_kernels):
    edit("quiz-1.toml", "private", "public")
    simcourse(f"{RELEASE} quiz-1.toml")
    work = answered("release/a/quiz-1.ipynb", error_of_mean_wait="std_error = 1")
    put(Path(), {"list.csv": "id\nnew\nabsent", "in/new/quiz-1.ipynb": work})
    assert "the numbers given to a" in simcourse("grade in --release release --roster list.csv")
    totals = table(Path("grades-totals.csv"))
    assert [(row["total"], row["max_points"]) for row in totals] == [("0", "3"), ("2", "3")]


def test_an_assignment_marks_its_part_of_a_whole_sheet(simcourse, no_kernels):
    put(Path(), {"w.toml": "[[part]]\nexercises = ['first-swap', 'change-of-unit']\npoints = 2"})
    first = Work("00-start-here").solved().insert(2, "cl.check('my-own', 4)")
    put(Path("in"), {"a/0.ipynb": first, "a/1.ipynb": Work("01-sample-statistics").solved()})
    assert "checks 'my-own', which no sheet has" in simcourse("grade in --assignment w.toml")
    assert [(row["sheet"], row["points"]) for row in table(Path("grades.csv"))] == [("w", "2")] * 2
    edit("w.toml", "points = 2", "points = 3")
    put(Path("late"), {"b/0.ipynb": first})
    assert "out of 4, and some out of 6" in simcourse("grade late --assignment w.toml")


def test_with_no_class_list_everybody_gets_one_notebook(simcourse, no_kernels):
    put(Path(), {"w.toml": "[[part]]\nexercises = ['00']"})
    simcourse("release --assignment w.toml --out release")
    put(Path("in"), {"a/x.ipynb": answered("release/w.ipynb", first_swap=None)})
    assert "w: 1 of 4" in simcourse("grade in --release release")


@pytest.mark.parametrize("chapter", material.chapters())
def test_every_exercise_can_be_set_alone(tmp_path, chapter):
    put(tmp_path, {"w.toml": f"[[part]]\nexercises = ['{chapter}']"})
    whole = read_assignment(tmp_path / "w.toml")
    for exercise in whole.exercises:
        made = set(vars(builtins))
        for cell in whole.given({exercise.id: {}}).worked.cells:
            dangling = r"\]\(\.\./|\b[Ee]xercises? \d+\b(?! of)|(next|last) exercise"
            is_prose = cell.cell_type == "markdown" and not cell.id.startswith("answer")
            assert not (is_prose and re.search(dangling, cell.source)), exercise.id
            steps = split(cell.source, 0) if cell.cell_type == "code" else []
            pieces = [step for step in steps if isinstance(step, Piece)]
            made |= {name for piece in pieces for name in piece.makes}
            needed = [names for p in pieces for names in (p.needs, *p.needs_when_called.values())]
            assert set().union(*needed) <= made, exercise.id


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("quiz-1.toml", "draw = 1", "draw = 3", "cannot draw 3 of its 2"),
        ("quiz-1.toml", "draw = 1", "drew = 1", "'drew' is no key"),
        ("quiz-1.toml", "points = 2", "points = '2'", "points must be a number"),
        ("quiz-1.toml", "points = 2", "points = -1", "0 or more"),
        ("quiz-1.toml", "points = 2", "points 2", "line 6"),
        ("quiz-1.toml", "a-seed-does", "seeds-do", "did you mean 'what-a-seed-does'"),
        ("quiz-1.toml", "a-seed-does", "more-runs-do", "listed twice"),
        ("quiz-1.toml", "what-a-seed-does", "best-divisor", "different points"),
        ("quiz-1.toml", "call_centre", "absent", "absent.py: No such file"),
        ("call_centre.py", OWN, "first-swap", "one of the course's"),
        ("call_centre.py", "hints=[]", "hints=none", "line 10 of call_centre.py"),
        ("call_centre.ipynb", '"answer:', '"answr:', "one cell with each of these tags"),
        ("call_centre.ipynb", "# A call centre", "### BEGIN SOLUTION", "holds a solution"),
        ("call_centre.ipynb", "### END SOLUTION", "", "END SOLUTION"),
    ],
)
def test_a_fault_in_the_files_is_named(simcourse, name, old, new, message):
    edit(name, old, new)
    assert message in simcourse(f"{RELEASE} quiz-1.toml", status=1)
    assert not Path("release").exists()


def test_an_assignment_can_join_a_release_of_the_first_version(simcourse):
    shutil.copytree(Path(__file__).parents[2] / "promises/version_1/release", "release")
    before = json.loads(Path("release/release.json").read_bytes())["students"]
    put(Path(), {"w.toml": "[[part]]\nexercises = ['price-of-precision']"})
    simcourse("release --assignment w.toml --out release")
    record = read_release(Path("release"))
    for student in before:
        numbers = student["numbers"]
        assert record.numbers_on("00-start-here")[student["id"]] == numbers
        assert record.numbers_on("w")[student["id"]].items() <= numbers.items()
