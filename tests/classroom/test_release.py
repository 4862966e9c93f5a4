"""Rosters, and the folders that a release makes from them."""

import ast
import json
import os
import re
import subprocess
from pathlib import PureWindowsPath

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_lib as cl
from course_lib import material
from course_lib.checks import Number
from course_lib.checks.cells import MARKER, role_of
from course_lib.classroom import handout, nbgrader_export
from course_lib.classroom.grading.submissions import cells_of
from course_lib.classroom.manifest import read_release
from course_lib.classroom.release import release, varied
from course_lib.classroom.roster import Student, folder_name, read_roster
from course_lib.cli import main
from tests.made_up import contents, worked_sheet

SHEET = "exercises/00-start-here.ipynb"
ADA, ZOE = Student("007", "Ada Ng"), Student("010", "Zoë Roy")


def roster(tmp_path, content, *arguments, **options):
    (tmp_path / "roster").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(tmp_path / "roster", *arguments, **options).students


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Ada Ng\n010,Zoë Roy",
        "\ufeffLast Name,First Name,Student ID\r\nNg,Ada,007\r\n,,\r\nRoy,Zoe\u0308,010\r\n",
        "Class list, spring\n\nID number;Surname;Forename\n007;Ng;Ada\n010;Roy;Zoë\n".encode(
            "cp1252"
        ),
        "Username\tFull name\n007\tAda  Ng \n010\tZoë Roy\n".encode("utf-16"),
        'Student,ID,Quiz\n  Points Possible,,10\n"Ada Ng",007,"1,5"\nZoë Roy,010,\n',
    ],
)
def test_a_roster_is_read_as_a_spreadsheet_saves_it(tmp_path, content):
    found = [(student.id, student.name) for student in roster(tmp_path, content)]
    assert found == [(ADA.id, ADA.name), (ZOE.id, ZOE.name)]


def test_a_workbook_a_bare_list_and_a_chosen_column(tmp_path):
    book = openpyxl.Workbook()
    for row in [("ID", "Name"), ("007", "Ada Ng"), (20231234, "Bo")]:
        book.active.append(row)
    book.save(tmp_path / "roster.xlsx")
    assert read_roster(tmp_path / "roster.xlsx").students == [ADA, Student("20231234", "Bo")]
    for content, options, ids in [
        ("Ada Ng\nNA\n#3\nTotal\n", {}, ["Ada Ng", "NA", "#3", "Total"]),
        ("first name,last name\nAda,Ng\nAda,Roy", {}, ["Ada Ng", "Ada Roy"]),
        ("name\nNg, Ada\nRoy, Zoë", {}, ["Ng, Ada", "Roy, Zoë"]),
        ('"Ng, Ada"\n"Roy, Zoë"', {}, ["Ng, Ada", "Roy, Zoë"]),
        ("Ng, Ada\nRoy, Zoë", {"separator": "none"}, ["Ng, Ada", "Roy, Zoë"]),
        ("Matrikel;Fach\n01;a\n02;a", {"column": "matrikel"}, ["01", "02"]),
        ("a,01\na,02", {"column": "2"}, ["01", "02"]),
    ]:
        assert [student.id for student in roster(tmp_path, content, **options)] == ids


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no students"),
        ("id,name\n", "no students"),
        ("name\nAda\nBo\nADA\n", "lines 2 and 4"),
        ("name\na/b\nA/B\n", "lines 2 and 3"),
        ("id,name\n1,Ada\n,Bo\n", "line 3 .* has nothing"),
        ("name,id\nNg, Ada,1\n", "more cells"),
        ("Ada,1\nBo,2\n", "--column"),
    ],
)
def test_a_doubtful_roster_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        roster(tmp_path, content)


@given(
    st.text("aé. -/\\:\0\n=\u202e", min_size=1)
    | st.sampled_from(["..", "../x", "C:\\x", "con.txt", "a.", "é" * 300])
)
def test_a_folder_name_is_one_safe_step(name):
    folder = folder_name(name)
    assert PureWindowsPath(folder).parts == (folder,) and len(folder.encode()) < 100
    assert not re.search(r'[<>:"/\\|?*\x00-\x1f]|^[-. ]|[. ]$|^(?i:con|nul)(\.|$)', folder)
    assert folder != folder_name(name + "/")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    top = tmp_path_factory.mktemp("release")
    (top / "roster.csv").write_text("name\nZoë\n../x\n", encoding="utf-8")
    assert main(["release", "--roster", str(top / "roster.csv"), "--out", str(top / "out")]) == 0
    return top / "out"


def test_the_same_roster_and_key_give_the_same_bytes(first, tmp_path):
    record = read_release(first)
    assert sorted(path.name for path in first.parent.iterdir()) == ["out", "roster.csv"]
    release(list(record.students)[::-1], tmp_path, record.key)
    assert contents(tmp_path) == contents(first)
    with_key = [name for name, content in contents(first).items() if record.key.encode() in content]
    assert with_key == ["release.json"]


def test_each_sheet_has_its_students_numbers_on_record(first):
    students = read_release(first).students
    assert len({json.dumps(numbers) for numbers in students.values()}) == 2
    for student, numbers in students.items():
        for chapter in material.chapters():
            path = first / student.folder / "exercises" / f"{chapter}.ipynb"
            cells = [c for c in cells_of(json.loads(path.read_bytes())) if c.role == "given"]
            assert [cell.exercise for cell in cells] == [e.id for e in varied(chapter)]
            for cell in cells:
                names = {}
                exec(cell.source.partition("cl.use_numbers")[0], names)
                assert numbers[cell.exercise].items() <= names.items()


def test_a_folder_has_no_solution_and_no_broken_link(first, monkeypatch):
    folder = first / "Zoë"
    assert not (folder / "solutions").exists() and not (folder / "docs" / "teaching.md").exists()
    for chapter in material.chapters():
        sheet = cells_of(json.loads((folder / "exercises" / f"{chapter}.ipynb").read_bytes()))
        text = "\n".join(cell.source for cell in sheet)
        for cell in worked_sheet(chapter).cells:
            if role_of(cell)[0] in ("answer", "discussion"):
                assert MARKER.sub("", cell.source).strip() not in text
    for name, content in contents(folder).items():
        assert b"BEGIN SOLUTION" not in content and b": a worked answer" not in content, name
        for link in re.findall(rb"\]\(([^)#\s:]+\.(?:ipynb|md))", content):
            assert ((folder / name).parent / link.decode()).is_file(), f"{name}: {link}"
    monkeypatch.chdir(folder / "exercises")
    assert "solutions are off" in cl.solution("first-swap").text


def test_only_links_to_files_that_are_kept_back_become_text():
    text = (
        "[a](../solutions/x.ipynb#top), [b](y.md), [c](https://example.org), `f[0](x)`, $E[X](t)$"
    )
    mended = handout.unlinked(text, "docs/z.md", {"docs/y.md"})
    assert mended == text.replace("[a](../solutions/x.ipynb#top)", "a")


def test_a_late_student_and_an_update_cost_nobody_anything(tmp_path, monkeypatch):
    release([ADA], tmp_path)
    (tmp_path / "007" / SHEET).write_text("my work")
    (tmp_path / "007" / material.FIRST_LESSON).unlink()
    before, numbers = contents(tmp_path / "007"), read_release(tmp_path).students[ADA]
    # As if an upgrade had changed what the generator draws.
    monkeypatch.setattr(Number, "draw_numbers", lambda self, rng: dict(self.given))
    assert release([ZOE, ADA], tmp_path).written == [ZOE]
    assert contents(tmp_path / "007") == before and (tmp_path / "010" / SHEET).is_file()
    assert "not on this roster: 010" in str(release([ADA], tmp_path, update=True))
    assert (tmp_path / "007" / SHEET).read_text() == "my work"
    assert (tmp_path / "007" / material.FIRST_LESSON).is_file()
    assert read_release(tmp_path).students[ADA] == numbers


def test_a_release_refuses_what_would_mix_things_up(first, tmp_path):
    with pytest.raises(ValueError, match="another key"):
        release([ADA], first, "another")
    (tmp_path / "007").mkdir()
    (tmp_path / "007" / "thesis.txt").write_text("mine")
    with pytest.raises(ValueError, match="no part of this release"):
        release([ADA], tmp_path)
    assert list(contents(tmp_path)) == ["007/thesis.txt"]
    for content, message in [("{", "damaged"), ('{"version": 2}', "format 2")]:
        (tmp_path / "release.json").write_text(content)
        with pytest.raises(ValueError, match=message):
            release([ZOE], tmp_path)


def test_opening_a_released_folder_leaves_it_as_it_was_released(tmp_path):
    release([ADA], tmp_path, key="k")
    before = contents(tmp_path)
    assert main(["copy", str(tmp_path / ADA.folder)]) == 0
    after = contents(tmp_path)
    assert {name: after[name] for name in before} == before
    assert all(name.endswith(".vscode/settings.json") for name in after.keys() - before.keys())


def test_a_released_sheet_keeps_its_solutions_off_wherever_it_is(first):
    cells = cells_of(json.loads((first / "Zoë" / SHEET).read_bytes()))
    assert "a worked answer" in cl.solution("first-swap").text
    try:
        exec("\n".join(cell.source for cell in cells[:3] if cell.is_code), {})
        assert "solutions are off" in cl.solution("first-swap").text
    finally:
        cl.use_sheet(None)


def test_sheet_is_not_taken_for_a_sheet_of_the_course(first, simcourse):
    said = simcourse(
        "release --sheet 05 --out r --roster", str(first.parent / "roster.csv"), status=1
    )
    assert "--assignment" in said


@pytest.mark.skipif(os.name == "nt", reason="JupyterHub does not run on Windows")
def test_a_user_of_a_hub_can_log_in_though_the_copy_fails(tmp_path):
    manual = (material.ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    command = ast.literal_eval(re.search(r"c\.Spawner\.cmd = (.*)", manual)[1])
    for name, script in [("simcourse", "exit 1"), ("jupyterhub-singleuser", 'echo started "$1"')]:
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.defpath}", "HOME": str(tmp_path)}
    assert subprocess.check_output([*command, "--x"], env=env, text=True) == "started --x\n"


def test_the_nbgrader_export_links_to_no_file():
    for chapter in material.chapters():
        assert not any("](../" in cell.source for cell in nbgrader_export.assignment(chapter).cells)
