"""Real nbgrader gives an exported sheet the same marks as `simcourse grade` does."""

import csv
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import nbformat
from nbgrader.api import Gradebook

SHEET = "05-confidence-intervals"
# What each made-up student types, by exercise. None stands for the worked answer.
STUDENTS = {
    "partly": {
        "t-interval": "ships_interval = (37.77, 46.81)",
        "meaning-of-95": None,
        "estimate-e": "def estimate_e(rng):\n    return 2.718",
        "interval-for-e": None,
        "points-for-pi": "points_needed = 1 / 0",
        "pi-to-width": None,
        "wilson-interval": None,
    },
    "untouched": {},
}


def main(course):
    def run(*command):
        env = {**os.environ, "HOME": str(course)}  # nbgrader keeps files in the home folder
        done = subprocess.run(command, cwd=course, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    run("simcourse", "nbgrader", "05", "--out", ".")
    run("nbgrader", "generate_assignment", SHEET)
    source, release = (course / part / SHEET / f"{SHEET}.ipynb" for part in ("source", "release"))
    assert "while total <= 1" not in release.read_text(encoding="utf-8")
    worked = {cell.id: cell.source for cell in nbformat.read(source, 4).cells}
    for student, answers in STUDENTS.items():
        notebook = nbformat.read(release, 4)
        for cell in notebook.cells:
            if (exercise := cell.id.removeprefix("answer-")) in answers:
                cell.source = answers[exercise] or worked[cell.id]
        for folder in (course / "submitted" / student / SHEET, course / "ours" / student):
            folder.mkdir(parents=True)
            nbformat.write(notebook, folder / release.name)

    run("nbgrader", "autograde", SHEET)
    run("simcourse", "grade", "ours", "--out", "grades.csv")
    with (course / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["exercise"] != "first-descent-proof"]
    ours = {(row["student"], row["exercise"]): float(row["points"]) for row in rows}
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        theirs = {
            (student, grade.name.removeprefix("check-")): grade.score
            for student in STUDENTS
            for grade in book.find_submission_notebook(SHEET, SHEET, student).grades
            if grade.name.startswith("check-")
        }
    assert ours == theirs, (ours, theirs)
    assert sum(ours.values()) == 5, ours  # four right answers, one of them worth 2
    print(f"nbgrader and simcourse grade agree on all {len(ours)} marks.")


if __name__ == "__main__":
    scratch = tempfile.mkdtemp()
    try:
        main(Path(scratch))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
