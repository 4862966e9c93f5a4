"""The record of a release: its key, its students, and the numbers that each was given.

Grading reads the numbers from here and never draws them again, so an upgrade of NumPy or a change
to an exercise's `vary` cannot move a mark.
"""

import hashlib
import hmac
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .folder import RECORDS, write_whole
from .roster import Student
from .sheets import Numbers

MANIFEST = "release.json"
OWN_NUMBERS = f"{RECORDS}/numbers.json"  # a student's copy, for grading their own folder
VERSION = 1


@dataclass
class Issue:
    """An assignment as it was released."""

    file: str  # its definition, from the release's folder
    # By student id. The numbers have an entry for each exercise that was set, though it be empty.
    numbers: dict[str, Numbers] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # of the notebooks


@dataclass
class Release:
    key: str = ""
    students: dict[Student, Numbers] = field(default_factory=dict)
    assignments: dict[str, Issue] = field(default_factory=dict)

    def seed(self, *purpose: str) -> int:
        """A seed that depends on the key and the purpose alone, and does not give the key away."""
        digest = hmac.digest(self.key.encode(), json.dumps(purpose).encode(), hashlib.sha256)
        return int.from_bytes(digest[:16])

    def numbers_on(self, sheet: str) -> dict[str, Numbers]:
        """What each student was given for a sheet or an assignment, by student id."""
        if sheet in self.assignments:
            return self.assignments[sheet].numbers
        return {student.id: numbers for student, numbers in self.students.items()}

    def save(self, folder: Path) -> None:
        write_whole(folder / MANIFEST, self.encoded())
        (folder / MANIFEST).chmod(0o600)

    def encoded(self) -> bytes:
        students = [
            {"id": s.id, "name": s.name, "aliases": s.aliases, "folder": s.folder, "numbers": own}
            for s, own in sorted(self.students.items(), key=lambda item: item[0].id)
        ]
        issues = {name: asdict(issue) for name, issue in sorted(self.assignments.items())}
        return _encoded({"key": self.key, "students": students, "assignments": issues})


def read_release(place: Path) -> Release:
    """The release in a folder, or in the manifest itself."""
    path = place / MANIFEST if place.is_dir() else place
    if not path.is_file():
        raise ValueError(f"there is no release at {place}: `simcourse release` writes {MANIFEST}")
    try:
        record = _decoded(path)
        students = {
            Student(s["id"], s["name"], tuple(s.get("aliases", ()))): dict(s["numbers"])
            for s in record["students"]
        }
        issues = {name: Issue(**issue) for name, issue in record.get("assignments", {}).items()}
        return Release(record["key"], students, issues)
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
