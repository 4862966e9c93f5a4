"""The record of a release: its key, its students, and the numbers that each was given.

Grading reads the numbers from here and never draws them again, so an upgrade of NumPy or a change
to an exercise's `vary` cannot move a mark.
"""

import hashlib
import hmac
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..files.cells import folded
from .folder import RECORDS, write_whole
from .roster import Student

MANIFEST = "release.json"
OWN_NUMBERS = f"{RECORDS}/numbers.json"  # a student's copy, for grading their own folder
VERSION = 1

Numbers = dict[str, dict[str, Any]]  # by exercise id, then by name


@dataclass
class Release:
    key: str = ""
    students: dict[Student, Numbers] = field(default_factory=dict)

    def seed(self, *purpose: str) -> int:
        """A seed that depends on the key and the purpose alone, and does not give the key away."""
        digest = hmac.digest(self.key.encode(), json.dumps(purpose).encode(), hashlib.sha256)
        return int.from_bytes(digest[:16])

    def find(self, folder: str) -> Student | None:
        """The student whom a folder is named after: by id, or else by a name that nobody shares."""
        wanted = folded(folder)
        by_id = [s for s in self.students if wanted in (folded(s.id), folded(s.folder))]
        found = by_id or [s for s in self.students if wanted == folded(s.name)]
        return found[0] if len(found) == 1 else None

    def save(self, folder: Path) -> None:
        students = [
            {"id": student.id, "name": student.name, "folder": student.folder, "numbers": numbers}
            for student, numbers in sorted(self.students.items(), key=lambda item: item[0].id)
        ]
        write_whole(folder / MANIFEST, _encoded({"key": self.key, "students": students}))
        (folder / MANIFEST).chmod(0o600)


def read_release(place: Path) -> Release:
    """The release in a folder, or in the manifest itself."""
    path = place / MANIFEST if place.is_dir() else place
    if not path.is_file():
        raise ValueError(f"there is no release at {place}: `simcourse release` writes {MANIFEST}")
    try:
        record = _decoded(path)
        students = {Student(s["id"], s["name"]): dict(s["numbers"]) for s in record["students"]}
        return Release(record["key"], students)
    except (LookupError, TypeError):
        raise ValueError(f"{path} is damaged, or is not the record of a release") from None


def save_own_numbers(folder: Path, numbers: Numbers) -> None:
    write_whole(folder / OWN_NUMBERS, _encoded({"numbers": numbers}))


def read_own_numbers(folder: Path) -> Numbers | None:
    path = folder / OWN_NUMBERS
    return _decoded(path).get("numbers") if path.is_file() else None


def _encoded(record: dict[str, Any]) -> bytes:
    return (json.dumps({"version": VERSION, **record}, indent=1) + "\n").encode()


def _decoded(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
        version = record["version"]
    except (ValueError, LookupError, TypeError):
        raise ValueError(f"{path} is damaged, or is not the record of a release") from None
    if version != VERSION:
        raise ValueError(
            f"{path} has format {version}, and this simcourse reads {VERSION}: update it"
        )
    return record
