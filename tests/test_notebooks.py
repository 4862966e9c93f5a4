"""The shape of the committed notebooks. nbval runs the lessons and the worked sheets."""

import functools
import re

import nbformat
import pytest

from course_lib import material
from course_lib.checks import Proof, student
from course_lib.checks.catalogue import exercises
from course_lib.checks.cells import role_of
from course_lib.classroom.build import require_passes
from course_lib.classroom.pages import terms
from course_lib.classroom.sheets import BLANK_PROOF, make_sheet, refresh_numbers
from course_lib.explorers import explorers

pytestmark = pytest.mark.parametrize("chapter", material.chapters())
FOLDERS = ("notebooks", "exercises", "solutions")
QUESTION = r"\*\*(?:Predict|Quick question)\b"
# One question, then its answer. Without the blank lines, the answer is not read as Markdown.
FOLDED_QUESTION = re.compile(
    rf"{QUESTION}\.\*\*(?:(?!{QUESTION}).)+?\n<details><summary>Answer</summary>\n\n"
    rf"(?:(?!{QUESTION}).)+?\n\n</details>",
    re.S,
)
all_terms = functools.cache(terms)


def read(folder, chapter):
    return nbformat.read(material.ROOT / folder / f"{chapter}.ipynb", 4)


def text(notebook, kind):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_lesson_is_saved_with_its_pictures_and_no_widgets(chapter):
    lesson = read("notebooks", chapter)
    pictures = [out for out in outputs(lesson) if "image/png" in out.get("data", {})]
    assert len(pictures) >= (1 if chapter.startswith("00") else 5)
    assert all(len(picture.metadata["image/png"]["alt"]) > 20 for picture in pictures)
    assert "application/vnd.jupyter.widget" not in nbformat.writes(lesson)
    assert explorers(chapter)
    assert all(f"explore.{name}.show(" in text(lesson, "code") for name in explorers(chapter))


def test_the_lesson_has_slides(chapter):
    cells = read("notebooks", chapter).cells
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in cells]
    assert kinds[0] == "slide" and kinds.count("slide") >= 5
    assert set(kinds) <= {"slide", "skip", None}  # the presenter drops cells marked "-"


def test_each_question_has_a_folded_answer_and_the_lesson_asks_quick_ones(chapter):
    lesson = read("notebooks", chapter)
    for cell in lesson.cells:
        if cell.cell_type == "markdown":
            rest = FOLDED_QUESTION.sub("", cell.source)
            assert not re.search(rf"{QUESTION}|</?details", rest), cell.source
    assert text(lesson, "markdown").count("**Quick question.**") >= 2


def test_the_lesson_lists_no_term_that_is_listed_elsewhere(chapter):
    listed = [(term.casefold(), where) for term, _, where in all_terms()]
    own = [term for term, where in listed if where == chapter]
    assert sorted(term for term, _ in listed if term in own) == sorted(set(own))


def test_links_lead_somewhere_and_outputs_hold_no_paths(chapter):
    for folder in FOLDERS:
        notebook = read(folder, chapter)
        for link in re.findall(r"\]\(([^)#\s:]+\.(?:ipynb|md))", text(notebook, "markdown")):
            assert (material.ROOT / folder / link).exists(), f"{folder}: {link}"
        shown = [out.get("text") or out["data"]["text/plain"] for out in outputs(notebook)]
        assert not re.search(r"/(tmp|home|root|Users)/|ipykernel_| at 0x", "".join(shown))


def test_the_worked_sheet_has_every_exercise_in_order_and_passes(chapter):
    worked, sheet = read("solutions", chapter), exercises(chapter)
    require_passes(worked, chapter)
    expected = []
    for exercise in sheet:
        given = ["given"] if getattr(exercise, "given", None) else []
        check = [] if isinstance(exercise, Proof) else ["check"]
        expected += [(role, exercise.id) for role in ["task", *given, "answer", *check]]
    roles = [role_of(cell) for cell in worked.cells]
    assert [role for role in roles if role[0] not in (None, "discussion")] == expected
    tasks = [cell.source for cell in worked.cells if role_of(cell)[0] == "task"]
    for number, (task, exercise) in enumerate(zip(tasks, sheet), 1):
        assert task.startswith(f"## {number}. {exercise.title}\n")
    assert worked.cells[-1].source == f'cl.progress("{chapter[:2]}")'
    if not chapter.startswith("00"):
        assert sum(not isinstance(exercise, Proof) for exercise in sheet) >= 6
        assert any("*Debug.*" in task for task in tasks)
    # A student may run the cells in any order, so no exercise reuses another's names.
    names = [name for exercise in sheet for name in getattr(exercise, "given", {})]
    assert len(names) == len(set(names))


def test_the_sheet_is_not_stale(chapter):
    worked = read("solutions", chapter)
    refresh_numbers(worked)
    assert worked == read("solutions", chapter), "run simcourse build"
    assert make_sheet(worked) == read("exercises", chapter), "run simcourse build"


def test_the_untouched_sheet_runs_passes_nothing_and_holds_no_answers(
    chapter, monkeypatch, tmp_path
):
    sheet = read("exercises", chapter)
    assert not outputs(sheet) and "SOLUTION" not in text(sheet, "code")
    for cell in sheet.cells:
        if role_of(cell)[0] == "answer":
            assert cell.source == BLANK_PROOF or re.search(r"\.\.\.  # your \w+ here$", cell.source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(student, "_statuses", {})
    exec(text(sheet, "code"), {})
    checked = [exercise.id for exercise in exercises(chapter) if not isinstance(exercise, Proof)]
    assert student._statuses == dict.fromkeys(checked, "not tried")
