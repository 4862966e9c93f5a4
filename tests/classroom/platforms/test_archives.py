"""Zips within zips: their limits, their damage, and their names."""

import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib.classroom.platforms import archives
from tests.made_up import contents, put, zipped


def listed(tmp_path, files):
    (tmp_path / "scratch").mkdir()
    found = archives.list_files(put(tmp_path / "in.zip", files), tmp_path / "scratch")
    return {file.shown: file.problem or file.path.read_bytes() for file in found}


def test_hidden_files_and_environments_are_not_unpacked(tmp_path):
    names = ["__MACOSX/._a", ".ipynb_checkpoints/a", "env/pyvenv.cfg", "env/lib/x.py", "w\\a"]
    assert listed(tmp_path, {"s.zip": zipped(dict.fromkeys(names, "x"))}) == {"s.zip/w/a": b"x"}
    assert len(contents(tmp_path / "scratch")) == 2


@given(st.lists(st.sampled_from(["..", ".", "", "C:", "a", " ", "~"]), min_size=1, max_size=5))
def test_no_name_leads_out_of_the_scratch_folder(tmp_path_factory, steps):
    top = tmp_path_factory.mktemp("names")
    found = listed(top, {"/".join([*steps, "x"]): "1", "\\".join([*steps, "y"]): "2"})
    assert sorted(found.values()) == [b"1", b"2"]
    assert not any(part in ("..", "", "C:") for name in found for part in name.split("/"))
    assert set(contents(top)) == {"in.zip", "scratch/0", "scratch/1"}


def test_one_students_zip_past_a_limit_costs_the_others_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "FOR_A_STUDENT", archives.Allowance(1, 5))
    deep = zipped({"x": "1"})
    for _ in range(3):
        deep = zipped({"d.zip": deep})
    half = zipped({"x": bytes(600_000)})
    found = listed(
        tmp_path,
        {
            "large.zip": zipped({"x": bytes(10**6 + 1)}),
            "halves.zip": zipped({"a.zip": half, "b.zip": half}),
            "many.zip": zipped({str(i): "" for i in range(6)}),
            "deep.zip": deep,
            "fine.zip": zipped({"x": "1"}),
        },
    )
    for name in ("large.zip", "halves.zip/b.zip", "many.zip"):
        assert found[name] == "it unpacks past the limit of 1 MB or 5 files"
    assert "3 zips within" in found["deep.zip/d.zip/d.zip/d.zip"]
    assert found["fine.zip/x"] == b"1"


def test_damage_is_named_and_the_rest_is_read(tmp_path):
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        for name in ("a", "b", "locked"):
            archive.writestr(name, f"text of {name}")
        archive.filelist[-1].flag_bits |= 1
    damaged = stored.getvalue().replace(b"text of a", b"text if a")
    found = listed(tmp_path, {"s.zip": damaged, "cut.zip": damaged[:40], "empty.zip": zipped({})})
    assert found == {
        "s.zip/a": "it is damaged inside its zip",
        "s.zip/b": b"text of b",
        "s.zip/locked": "it is locked with a password",
        "cut.zip": "it is damaged, or is no zip",
        "empty.zip": "it holds no files but hidden ones",
    }


def test_a_damaged_download_is_refused(tmp_path):
    (tmp_path / "in.zip").write_text("<html>Please log in</html>")
    with pytest.raises(ValueError, match="in.zip could not be opened: it is damaged"):
        archives.list_files(tmp_path / "in.zip", tmp_path)
