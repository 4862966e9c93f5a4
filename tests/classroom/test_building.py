"""Generating sheets, and the guards that keep a faulty notebook out."""

import subprocess
import sys

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_notebook, new_output

from course_lib import material
from course_lib.classroom.build import METADATA, execute, require_passes
from course_lib.classroom.sheets import make_sheet, with_numbers

WORKED = material.ROOT / "solutions" / "05-confidence-intervals.ipynb"


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=40), st.integers())
def test_numbers_go_into_a_cell_exactly_and_its_comments_stay(data, count):
    source = "# σ is unknown\ndata = [1,\n  2]  # in µs\ncount = ...  # runs"
    written = with_numbers(source, {"data": data, "count": count})
    names = {}
    exec(written, names)
    assert (names["data"], names["count"]) == (data, count)
    assert all(comment in written for comment in ("# σ is unknown", "# in µs", "# runs"))
    assert with_numbers(written, {"data": data, "count": count}) == written


def test_an_answer_without_markers_is_never_handed_out():
    worked = nbformat.read(WORKED, 4)
    for cell in worked.cells:
        cell.source = cell.source.replace("### END SOLUTION", "")
    with pytest.raises(ValueError, match="END SOLUTION"):
        make_sheet(worked)


def test_a_rebuild_changes_nothing_and_a_wrong_solution_stops_it():
    name = "solutions/00-start-here.ipynb"
    saved, rebuilt = (nbformat.read(material.ROOT / name, 4) for _ in range(2))
    execute(rebuilt, name)
    assert rebuilt == saved
    check = next(cell for cell in rebuilt.cells if cell.id.startswith("check-"))
    check.outputs[0].data["text/plain"] = "✗ Not yet."
    with pytest.raises(ValueError, match="does not pass"):
        require_passes(rebuilt, name)


def test_nbval_fails_on_a_wrong_solution_and_on_a_warning(tmp_path):
    cells = {cell.id: cell for cell in nbformat.read(WORKED, 4).cells}
    warning = new_code_cell("import warnings; warnings.warn('old', DeprecationWarning)")
    warning.outputs = [new_output("stream", name="stderr", text="")]
    warning.source = "# NBVAL_IGNORE_OUTPUT\n" + warning.source
    check = cells["check-meaning-of-95"]
    answer = new_code_cell("import course_lib as cl\nstatements = 'a'")
    notebook = new_notebook(cells=[answer, check, warning], metadata=METADATA)
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    command = ["-m", "pytest", "-p", "conftest", "--nbval", "--nbval-current-env", str(tmp_path)]
    run = subprocess.run(
        [sys.executable, *command, "--rootdir", str(tmp_path), "--color=no"],
        cwd=material.ROOT,
        capture_output=True,
        encoding="utf-8",
    )
    assert "2 failed, 1 passed" in run.stdout, run.stdout + run.stderr
    assert "mismatch" in run.stdout and "DeprecationWarning" in run.stdout
