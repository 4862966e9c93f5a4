"""The second promise: what users stored with a release opens whole in every later one.

The released library wrote the files in version_1/. Never write them again with a later one.
"""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from course_lib import cli, material
from course_lib.classroom.folder import fill
from tests.made_up import table

STORED = Path(__file__).parent / "version_1"
SHEET = "00-start-here.ipynb"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the samples, with the hidden folders under the names that they really have."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("grades-records").rename(".grades-records")
    Path("working-folder/.simcourse").mkdir()
    Path("working-folder/delivered.json").rename("working-folder/.simcourse/delivered.json")
    return tmp_path


def test_a_worked_sheet_with_own_numbers_still_passes(stored):
    notebook = nbformat.read(stored / "handed-in" / "007" / SHEET, 4)
    NotebookClient(notebook).execute()
    checks = [cell for cell in notebook.cells if cell.source.startswith("cl.check(")]
    shown = [cell.outputs[-1].data["text/plain"] for cell in checks]
    assert len(shown) == 4 and all(text.startswith("✓ Correct") for text in shown), shown


def test_a_working_folder_knows_which_of_its_files_are_untouched(stored):
    later = stored / "later-course"
    (later / "exercises").mkdir(parents=True)
    (later / "exercises" / SHEET).write_text("a later sheet")
    assert fill(stored / "working-folder", later).updated == [f"exercises/{SHEET}"]


def test_a_release_keeps_its_numbers_when_a_student_is_added(stored):
    before = json.loads(Path("release/release.json").read_bytes())
    Path("class.csv").write_text("id,name\n007,Student A\ns2,Student B\ns3,Student C\n")
    assert cli.main(["release", "--roster", "class.csv", "--out", "release"]) == 0
    after = json.loads(Path("release/release.json").read_bytes())
    assert after["key"] == before["key"] and len(after["students"]) == 3
    for old, new in zip(before["students"], after["students"]):
        assert old["id"] == new["id"] and old["numbers"].items() <= new["numbers"].items()


def test_grading_again_gives_the_same_marks_and_keeps_what_was_typed(stored):
    before = table(Path("grades.csv"))
    assert [row["points"] for row in before if row["comment"]] == ["0.5"]
    assert cli.main(["grade", "handed-in", "--release", "release", "--out", "grades.csv"]) == 0
    after = table(Path("grades.csv"))
    assert [{name: row[name] for name in before[0]} for row in after] == before


def test_a_students_copy_of_their_numbers_grades_their_own_folder(stored):
    for name, place in [("numbers.json", ".simcourse"), (f"handed-in/007/{SHEET}", "exercises")]:
        Path("007", place).mkdir(parents=True)
        shutil.copy(name, Path("007", place))
    Path("007", material.NO_SOLUTIONS).touch()
    assert cli.main(["grade", "007", "--out", "progress.csv"]) == 0
    assert [row["status"] for row in table(Path("progress.csv"))] == ["passed"] * 4
