"""Reading a class list, and giving each student a folder name that is safe on every system."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..files.cells import folded
from ..files.options import Notes, ReadOptions
from .spreadsheets import read_rows

# Headings, without their spaces and punctuation. The first that a roster has identifies students.
_IDS = (
    *("studentid", "studentnumber", "studentno", "idnumber", "id", "userid"),
    *("username", "user", "login", "loginid"),
)
_NAMES = ("name", "fullname", "studentname", "student", "names", "students")
_FIRST = ("firstname", "givenname", "givennames", "forename", "first")
_LAST = ("lastname", "surname", "familyname", "last")
_EMAILS = ("email", "emailaddress")

_UNSAFE = re.compile(r'[<>:"/\\|?*~]|^[-. ]+|[. ]+$')
# Windows keeps the first few for devices. The rest would make a release look like something else.
_RESERVED = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?"
    r"|release\.json|exercises|notebooks|__macosx",
    re.IGNORECASE,
)
_LONGEST_BYTES = 80


@dataclass(frozen=True)
class Student:
    id: str
    name: str = ""

    @property
    def folder(self) -> str:
        return folder_name(self.id)


def folder_name(student: str) -> str:
    """The name itself if it is safe. If not, a digest keeps it apart from others like it.

    >>> folder_name("Zoë Ng"), folder_name("../x")[:4], folder_name("CON")[:5]
    ('Zoë Ng', '__x-', '_CON-')
    """
    safe = _UNSAFE.sub("_", "".join(c if c.isprintable() else "_" for c in student))
    safe = safe.encode()[:_LONGEST_BYTES].decode(errors="ignore")
    if _RESERVED.fullmatch(safe):
        safe = f"_{safe}"
    if safe == student:
        return safe
    return f"{safe}-{hashlib.sha256(student.encode(errors='replace')).hexdigest()[:8]}"


def read_roster(
    path: Path, column: str | None = None, **options: Any
) -> tuple[list[Student], list[str]]:
    """The students, and sentences on how the file was read. `options` are of `ReadOptions`."""
    known = {*_IDS, *_NAMES, *_FIRST, *_LAST, *_EMAILS}
    if column and not column.isdecimal():
        known.add(_bare(column))
    notes = Notes()
    header, rows = read_rows(path, lambda cell: _bare(cell) in known, ReadOptions(**options), notes)
    # A gradebook saved from Canvas has this row above its students.
    rows = [(line, cells) for line, cells in rows if folded(cells[0]) != "points possible"]
    if not rows:
        raise ValueError(f"{path} lists no students")
    names = _name_columns(header)
    ids = _id_columns(header, rows[0][1], column)
    if header:
        notes.add(f"Students are identified by {' and '.join(repr(header[i]) for i in ids)}")
    else:
        notes.add(f"No heading was recognised, so {_joined(rows[0][1], ids)!r} is a student")
    students = []
    lines: dict[str, int] = {}
    for line, cells in rows:
        student = Student(_joined(cells, ids), _joined(cells, names))
        if not student.id:
            raise ValueError(
                f"line {line} of {path} has nothing in the column that identifies students; fill "
                "it in, or choose another with --column"
            )
        if header and any(cells[len(header) :]):
            raise ValueError(
                f"line {line} of {path} has more cells than there are headings; put quotation "
                "marks round a name that holds a comma"
            )
        first = min(lines.setdefault(folded(name), line) for name in (student.id, student.folder))
        if first != line:
            raise ValueError(
                f"lines {first} and {line} of {path} are both {student.id!r}, letter case aside; "
                "remove one, or tell them apart by another column with --column"
            )
        students.append(student)
    return students, notes.sentences()


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", folded(heading))


def _find(header: list[str], headings: tuple[str, ...]) -> list[int]:
    bare = [_bare(cell) for cell in header]
    return [bare.index(heading) for heading in headings if heading in bare][:1]


def _name_columns(header: list[str]) -> list[int]:
    first, whole, last = (_find(header, headings) for headings in (_FIRST, _NAMES, _LAST))
    if first and last:
        return first + last
    # Beside one part of a name, a column headed just "Name" is the other part.
    is_part = bool(whole) and _bare(header[whole[0]]) == "name"
    return first + whole + last if is_part else whole or first + last


def _id_columns(header: list[str], first_row: list[str], column: str | None) -> list[int]:
    top = header or first_row
    if column:
        position = int(column) if column.isdecimal() else 0
        found = [position - 1] if 1 <= position <= len(top) else _find(header, (_bare(column),))
        if not found:
            raise ValueError(f"there is no column {column!r} among {', '.join(map(repr, top))}")
        return found
    if header:
        return _find(header, _IDS) or _name_columns(header) or _find(header, _EMAILS)
    if any(first_row[1:]):
        raise ValueError(
            f"which of {', '.join(map(repr, top))} identifies a student? Head that column 'id' or "
            "'name', or give --column. For whole lines such as 'Ng, Ada', give --separator none"
        )
    return [0]


def _joined(cells: list[str], columns: list[int]) -> str:
    return " ".join(" ".join(cells[i] for i in columns if i < len(cells)).split())
