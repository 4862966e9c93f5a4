"""Gradescope: the autograder zip for an assignment, and what that zip runs on each submission."""

import io
import json
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ... import material
from ..assignments.definition import Assignment, read_assignment
from ..assignments.issuing import require_passes
from ..folder import write_whole
from ..grading.grade import grade
from ..grading.marks import Mark, total
from ..manifest import Release, read_release
from ..roster import Student, folder_name
from .matching import with_id, with_name

_SCRIPT = """#!/usr/bin/env bash
set -euo pipefail
root="${AUTOGRADER_ROOT:-/autograder}"
"""
_SETUP = """
suits='import sys, ensurepip; sys.exit(sys.version_info < (3, 11))'
python=
for name in python3 python3.13 python3.12 python3.11; do
    if "$name" -c "$suits" 2>/dev/null; then python=$name; break; fi
done
if [ -z "$python" ]; then
    apt-get update
    if python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        python=python3
    else
        python=python3.11
    fi
    DEBIAN_FRONTEND=noninteractive apt-get install -y "$python" "$python-venv"
fi

cd "$root/source"
packages=(--quiet --requirement requirements.txt --constraint pins.txt)
if command -v uv >/dev/null; then
    "$python" -m venv --without-pip "$root/venv"
    uv pip install --python "$root/venv/bin/python" "${packages[@]}"
else
    "$python" -m venv "$root/venv"
    "$root/venv/bin/python" -m pip install "${packages[@]}"
fi
"$root/venv/bin/python" -c 'import course_lib.classroom.platforms.gradescope'
"""
_RUN = """
export PYTHONPATH="$root/source"
exec "$root/venv/bin/python" -P -m course_lib.classroom.platforms.gradescope "$root"
"""


def write_autograder(path: Path, out: Path, release: Path | None = None) -> None:
    """The zip holds the course itself, the assignment, and the record of its release."""
    if out.suffix.lower() != ".zip":
        raise ValueError(f"--out names a .zip file, such as autograder.zip; not {out}")
    assignment, record = read_assignment(path), read_release(release) if release else Release()
    if assignment.has_draws and assignment.name not in record.assignments:
        raise ValueError(f"{path} draws exercises for each student, so give its --release")
    require_passes(assignment)
    pins = material.ROOT / "pins.txt"
    files = {
        "setup.sh": (_SCRIPT + _SETUP).encode(),
        "run_autograder": (_SCRIPT + _RUN).encode(),
        "requirements.txt": "".join(f"{line}\n" for line in _requirements()).encode(),
        "pins.txt": pins.read_bytes() if pins.is_file() else b"",
        **{name: file.read_bytes() for name, file in (*_course(), *_own_files(assignment))},
    }
    if release:
        record.assignments = {n: i for n, i in record.assignments.items() if n == assignment.name}
        files["release.json"] = record.encoded()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    write_whole(out, content.getvalue())


def _requirements() -> list[str]:
    needs = [line for line in metadata.requires("simcourse") or [] if "extra ==" not in line]
    return [line for line in needs if not line.startswith("jupyterlab")] + ["psutil"]


def _course() -> Iterator[tuple[str, Path]]:
    """Laid out as an installed wheel is, since the course is on no package registry."""
    package = Path(material.__file__).parent
    for file in sorted(package.rglob("*")):
        name = file.relative_to(package)
        if file.is_file() and not {"__pycache__", "_course"} & set(name.parts):
            yield f"course_lib/{name.as_posix()}", file
    for part in ("notebooks", "solutions", "exercises"):
        for file in sorted((material.ROOT / part).glob("[!.]*.*")):
            yield f"course_lib/_course/{part}/{file.name}", file


def _own_files(assignment: Assignment) -> Iterator[tuple[str, Path]]:
    for file in (assignment.path, *assignment.own_files):
        if not file.resolve().is_relative_to(assignment.path.parent.resolve()):
            raise ValueError(f"for Gradescope, {file} must be in the folder of {assignment.path}")
        yield f"assignment/{file.relative_to(assignment.path.parent).as_posix()}", file


def run_autograder(root: Path) -> None:
    """Grade `root/submission`, and write `root/results/results.json`."""
    (path,) = (root / "source" / "assignment").glob("*.toml")
    release = root / "source" / "release.json"
    known = read_release(release).students if release.is_file() else {}
    student = _submitter(root / "submission_metadata.json", list(known))
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch, "in", folder_name(student.id))
        shutil.copytree(root / "submission", work, symlinks=True)
        options: Any = {"release": release if release.is_file() else None, "roster": [student]}
        try:
            grading = grade(work.parent, Path(scratch, "grades.csv"), assignment=path, **options)
            marks, said = [mark for mark in grading.marks if mark.exercise], str(grading)
        except ValueError as error:  # there is nothing to grade
            marks, said = [], str(error)
    print(said)  # for the instructor alone
    results = _results(marks, read_assignment(path), bool(known) and student not in known)
    write_whole(root / "results" / "results.json", json.dumps(results, indent=1).encode())


def _submitter(path: Path, known: Sequence[Student]) -> Student:
    users = json.loads(path.read_bytes()).get("users", []) if path.is_file() else []
    # Gradescope's own `id` for a user means nothing on the class list.
    labels = [str(user[key]) for user in users for key in ("sid", "email") if user.get(key)]
    found = [with_id(known, label) for label in labels]
    found += [with_name(known, user.get("name") or "") for user in users]
    return next(filter(None, found), Student(labels[-1] if labels else "submission"))


def _results(marks: Sequence[Mark], assignment: Assignment, is_unlisted: bool) -> dict[str, Any]:
    """Gradescope has no blank mark. An exercise that waits is no test, and is named at the top."""
    visibility = "after_published" if assignment.points.keys() & assignment.private else "visible"
    waiting = [mark for mark in marks if mark.points is None]
    lines = [f"Not marked yet: {mark.title} ({mark.status})." for mark in waiting]
    if all(mark.status in ("unreadable", "not recognised") for mark in marks):
        why = marks[0].outcome.feedback if marks else "None of your files is this assignment."
        lines = [f"Not graded. {why} Hand in your notebook {assignment.name}.ipynb."]
    if is_unlisted:
        lines.append("You were not found on the class list. Please tell your instructor.")
    return {
        "score": total(marks),
        "output": "\n".join(lines),
        "stdout_visibility": "hidden",
        "extra_data": {"unmarked": [mark.exercise for mark in waiting], "unlisted": is_unlisted},
        "tests": [
            {
                "name": mark.title,
                "score": mark.points,
                "max_score": mark.max_points,
                "output": f"**{mark.status.capitalize()}.** {mark.outcome.feedback}".strip(),
                "output_format": "md",
                "visibility": visibility,
            }
            for mark in marks
            if mark.points is not None
        ],
    }


if __name__ == "__main__":
    run_autograder(Path(sys.argv[1]))
