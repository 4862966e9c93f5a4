"""The working folder is kept up to date, and a student's work survives whatever happens."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib.classroom.folder import fill

SHEET, BESIDE = "exercises/01-a.ipynb", "exercises/01-a.new.ipynb"
MANIFEST = ".simcourse/delivered.json"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def source(tmp_path):
    write(tmp_path / "course" / SHEET, "first")
    return tmp_path / "course"


@pytest.fixture
def folder(source):
    fill(source / "my-course", source)
    return source / "my-course"


def test_only_the_course_is_delivered(source, tmp_path):
    course = ["docs/pictures/a.png", SHEET, "notebooks/a.ipynb", "solutions/a.ipynb"]
    for name in [*course, "run.py", "notebooks/.ipynb_checkpoints/a.ipynb"]:
        write(source / name, name)
    assert str(fill(tmp_path / "new", source)) == "Added 4 files."
    assert contents(tmp_path / "new") == {name: name for name in course}
    assert str(fill(tmp_path / "new", source)) == ""


def test_an_untouched_file_is_updated_and_a_deleted_one_restored(folder, source):
    write(source / SHEET, "second")
    assert fill(folder, source).updated == [SHEET]
    assert contents(folder) == {SHEET: "second"}
    (folder / SHEET).unlink()
    assert fill(folder, source).restored == [SHEET]
    assert contents(folder) == {SHEET: "second"}


def test_a_changed_file_gets_its_newer_version_beside_it_once(folder, source):
    write(folder / SHEET, "mine")
    assert str(fill(folder, source)) == ""
    for version in ["second", "third"]:
        write(source / SHEET, version)
        assert "01-a.new.ipynb" in str(fill(folder, source))
        assert contents(folder) == {SHEET: "mine", BESIDE: version}
    (folder / BESIDE).unlink()
    assert str(fill(folder, source)) == ""


def test_work_in_the_copy_beside_is_kept_too(folder, source):
    write(folder / SHEET, "mine")
    write(folder / BESIDE, "also mine")
    write(source / SHEET, "second")
    fill(folder, source)
    third = "exercises/01-a.new-2.ipynb"
    assert contents(folder) == {SHEET: "mine", BESIDE: "also mine", third: "second"}


@pytest.mark.parametrize(
    "damage",
    [b"", b"\xff\x00", b"[]", b"null", b'{"version": 1, "files": 3}', b'{"version": 99}'],
)
def test_a_damaged_manifest_loses_nothing(folder, source, damage):
    write(folder / SHEET, "mine")
    (folder / MANIFEST).write_bytes(damage)
    fill(folder, source)
    assert contents(folder) == {SHEET: "mine", BESIDE: "first"}
    assert str(fill(folder, source)) == ""


def test_a_folder_in_a_files_place_is_kept(folder, source):
    (folder / SHEET).unlink()
    write(folder / SHEET / "notes", "mine")
    write(source / SHEET, "second")
    fill(folder, source)
    assert contents(folder) == {f"{SHEET}/notes": "mine", BESIDE: "second"}


def test_a_failed_write_leaves_the_old_file_whole(folder, source, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    write(source / SHEET, "second")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        fill(folder, source)
    assert contents(folder) == {SHEET: "first"}
    assert fill(folder, source).updated == [SHEET]


@pytest.mark.parametrize("place", [".", "exercises", "docs/mine", "../clone", "../file"])
def test_the_courses_own_folders_are_refused(source, tmp_path, place):
    write(tmp_path / "clone/course_lib/material.py", "")
    write(tmp_path / "file", "")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="cannot be your working folder"):
        fill(source / place, source)
    assert contents(tmp_path) == before


@given(st.lists(st.sampled_from(["release", "edit", "edit copy", "forget"]), max_size=8))
def test_no_history_loses_work_or_hides_the_latest_version(events):
    with tempfile.TemporaryDirectory() as scratch:
        source, folder, work = Path(scratch, "course"), Path(scratch, "mine"), {}
        for number, event in enumerate(["release", *events]):
            if event == "release":
                write(source / SHEET, f"version {number}")
            elif event == "forget":
                (folder / MANIFEST).unlink()
            else:
                name = SHEET if event == "edit" else BESIDE
                work[name] = f"work {number}"
                write(folder / name, work[name])
            fill(folder, source)
            assert work.items() <= contents(folder).items()
            if event == "release":
                assert f"version {number}" in contents(folder).values()
