import pytest

from course_lib.classroom.grading import marking
from course_lib.classroom.grading.marks import Outcome
from course_lib.classroom.sheets import BLANKS
from course_lib.cli import main


@pytest.fixture
def no_kernels(monkeypatch):
    """Any answer that is filled in passes. It is for tests of what happens around the marking."""

    def outcome(sitting, exercise_id):
        cells = [c for c in sitting.paper.cells if (c.role, c.exercise) == ("answer", exercise_id)]
        if not cells:
            return Outcome("no answer")
        return Outcome("not tried" if BLANKS.search(cells[0].source) else "passed")

    monkeypatch.setattr(marking.Sitting, "run", lambda sitting: None)
    monkeypatch.setattr(marking.Sitting, "outcome", outcome)


@pytest.fixture
def simcourse(tmp_path, monkeypatch, capsys):
    """Run a command in the scratch folder, and return all that it said."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        found = main([*line.split(), *more])
        said = "".join(capsys.readouterr())
        assert found == status, said
        return said

    return run
