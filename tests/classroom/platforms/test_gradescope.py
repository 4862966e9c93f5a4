"""What the autograder writes. `.ci/gradescope.py` runs the zip's own scripts."""

import json
import shutil
import zipfile
from pathlib import Path

from course_lib import material
from course_lib.classroom.platforms.gradescope import run_autograder
from tests.made_up import answered, put

ASSIGNMENT = "[[part]]\nexercises = ['price-of-precision', 'first-swap', 'sum-of-squares-proof']"


def test_results_for_a_student_a_stranger_and_the_wrong_file(simcourse, no_kernels):
    put(Path(), {"w.toml": ASSIGNMENT, "list.csv": "id,name,email\n1,A,a@example.org\n2,B,"})
    simcourse("release --roster list.csv --assignment w.toml --out release")
    simcourse("gradescope w.toml --release release")
    with zipfile.ZipFile("autograder.zip") as archive:
        archive.extractall("root/source")
    assert Path("root/source/course_lib/_course", material.FIRST_LESSON).is_file()

    def results(email, files):
        shutil.rmtree("root/submission", ignore_errors=True)
        users = json.dumps({"users": [{"email": email, "id": 2, "name": "Made Up"}]})
        put(Path("root/submission"), files), put(Path("root"), {"submission_metadata.json": users})
        run_autograder(Path("root"))
        return json.loads(Path("root/results/results.json").read_bytes())

    work = answered("release/1/w.ipynb", price_of_precision=None, sum_of_squares_proof="So.")
    found = results("A@example.org", {"w (1).ipynb": work})
    assert [(t["score"], t["max_score"], t["visibility"]) for t in found["tests"]] == [
        (1, 1, "visible"),
        (0, 1, "visible"),
    ]
    assert found["extra_data"] == {"unmarked": ["sum-of-squares-proof"], "unlisted": False}
    assert "not found on the class list" in results("x@example.org", {"w.ipynb": work})["output"]
    for files in ({"w.ipynb": "{"}, {"Untitled.ipynb": '{"cells": []}'}):
        found = results("a@example.org", files)
        assert found["tests"] == [] and found["output"].startswith("Not graded.")
