"""The Gradescope zip's own scripts grade a private quiz, in a clean environment."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat

QUIZ = Path(__file__).resolve().parent.parent / "examples" / "quiz-1.toml"
ANSWERS = {
    "answer-error-of-mean-wait": "std_error = sd_seconds / days**0.5",
    "answer-what-a-seed-does": 'statements = "d"',
    "answer-what-more-runs-do": 'statements = "d"',
}
# All that the scripts inherit, besides a path: how this machine reaches its packages.
KEPT = ("PIP_", "UV_", "SSL_", "HTTP_", "HTTPS_", "NO_PROXY", "HOME")


def main(top):
    (top / "class.csv").write_text("id,email\n1,one@example.org\n2,two@example.org\n")
    for command in (
        ["release", "--roster", "class.csv", "--assignment", QUIZ, "--out", "release"],
        ["gradescope", QUIZ, "--release", "release"],
    ):
        subprocess.run([sys.executable, "-m", "course_lib", *command], cwd=top, check=True)

    root = top / "a scratch root"
    with zipfile.ZipFile(top / "autograder.zip") as archive:
        archive.extractall(root / "source")
    notebook = nbformat.read(top / "release" / "2" / "quiz-1.ipynb", 4)
    for cell in notebook.cells:
        cell.source = ANSWERS.get(cell.id, cell.source)
    (root / "submission").mkdir()
    nbformat.write(notebook, root / "submission" / "my quiz.ipynb")
    users = [{"email": "two@example.org", "id": 1, "name": "Student Two"}]
    (root / "submission_metadata.json").write_text(json.dumps({"users": users}))

    # A Python with none of the course's packages, and uv, which installs them far sooner than pip.
    (top / "bin").mkdir()
    (top / "bin" / "python3").symlink_to(Path(sys.executable).resolve())
    (top / "bin" / "uv").symlink_to(shutil.which("uv"))
    env = {name: value for name, value in os.environ.items() if name.upper().startswith(KEPT)}
    env |= {"PATH": f"{top / 'bin'}:{os.defpath}", "AUTOGRADER_ROOT": str(root)}
    for script in ("setup.sh", "run_autograder"):
        subprocess.run(["bash", root / "source" / script], cwd=root, env=env, check=True)

    results = json.loads((root / "results" / "results.json").read_bytes())
    tests = results["tests"]
    assert [(test["score"], test["max_score"]) for test in tests] == [(2, 2), (0, 1)], results
    assert results["score"] == 2 and "About (d)" in tests[1]["output"], results
    assert all(test["name"] and test["visibility"] == "after_published" for test in tests), results
    print("The Gradescope zip installed its packages, and wrote the right results.json.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        main(Path(scratch))
