"""Which frames the site draws, and when it draws them again."""

import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib import material
from course_lib.classroom.site import frames
from course_lib.classroom.site.plans import MOST_SETTINGS, plans_in
from course_lib.explorers import explorers


def plan_for(chapter, code, text="", **options):
    notebook = new_notebook(cells=[new_markdown_cell(text), new_code_cell(code)])
    ((_, plan),) = plans_in(notebook, material.chapter(chapter), **options)
    return plan


@pytest.mark.parametrize("chapter", material.chapters())
def test_every_explorer_of_a_lesson_has_its_whole_grid_or_its_paths_and_corners(chapter):
    lesson = nbformat.read(material.ROOT / "notebooks" / f"{chapter}.ipynb", 4)
    found = list(plans_in(lesson, chapter))
    assert {plan.name for _, plan in found} == set(explorers(chapter))
    for index, plan in found:
        sizes = [len(control.values) for control in plan.explorer.controls]
        keys = plan.frames()
        if math.prod(sizes) <= MOST_SETTINGS:
            assert len({key[:-1] for key in keys}) == math.prod(sizes)
        for i, size in enumerate(sizes):
            assert all((*plan.start[:i], at, *plan.start[i + 1 :], 0) in keys for at in range(size))
            assert {0, size - 1} <= set(plan.grid[i])
        assert ((*plan.start, 1) in keys) == plan.explorer.random
        if "*New sample*" in lesson.cells[index - 1].source:
            assert all((*key[:-1], 3) in keys for key in keys)


def test_a_thinned_grid_keeps_the_start_and_what_the_text_names():
    code = "explore.rms_distance.show(\n    last=5.25)  # an outlier"
    silent, naming = (plan_for("01", code, text) for text in ("", "Try $1.15$, and then 0.35."))
    centres, lasts, _ = (control.values for control in silent.explorer.controls)
    assert lasts[silent.start[1]] == 5.25 and silent.start[1] in silent.grid[1]
    assert not {1.15, 0.35} <= {centres[at] for at in silent.grid[0]}
    assert {1.15, 0.35} <= {centres[at] for at in naming.grid[0]}
    assert MOST_SETTINGS / 2 < math.prod(map(len, naming.grid)) <= MOST_SETTINGS


def test_a_start_that_needs_a_kernel_is_named():
    with pytest.raises(ValueError, match=r"write each value in explore.many_answers.show\(runs=n"):
        plan_for("00", "explore.many_answers.show(runs=n)")


def test_only_missing_frames_and_those_of_changed_code_are_drawn(tmp_path, monkeypatch, capsys):
    def build(plan):
        frames.draw([plan], tmp_path)
        frames.remove_unused([plan], tmp_path)
        (folder,) = (tmp_path / "_frames").iterdir()
        files = {path.name: path.read_bytes() for path in folder.iterdir()}
        assert len(files) == len(plan.frames()) + 1
        return int(capsys.readouterr().out.split()[1]), files

    small = plan_for("00", "explore.many_answers.show()", few_frames=True)
    large = replace(small, samples_at_start=5)
    assert build(small)[0] == 3
    count, files = build(large)
    assert count == 3
    next(tmp_path.rglob("*.webp")).unlink()
    assert build(large) == (1, files)
    assert build(small)[0] == 0

    monkeypatch.setattr(frames, "_digest", lambda chapter: "changed")
    monkeypatch.setattr(frames, "_WORTH_WORKERS", 0)  # and other processes draw the same files
    assert build(large) == (6, files)


def test_the_digest_covers_the_code_that_python_loads_and_no_other_chapter():
    script = """
import sys, course_lib.explorers.correlated_output
for name, module in list(sys.modules.items()):
    if name.startswith("course_lib.") and not hasattr(module, "__path__"):
        print(module.__file__)
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=material.ROOT)
    loaded = {Path(line).resolve() for line in said.splitlines()}
    behind = frames.code_behind(material.ROOT / "course_lib/explorers/correlated_output.py")
    # These two are loaded by the packages' own __init__.py, and draw nothing.
    assert {path.name for path in loaded - behind} <= {"material.py", "compatibility.py"}
    assert len(loaded) > 8
    assert [p.name for p in behind if p.parent.name == "explorers"] == ["correlated_output.py"]
