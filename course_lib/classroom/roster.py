"""Reading a class list, and giving each student a folder name that is safe on every system."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..files.cells import folded
from ..files.options import Notes, ReadOptions
from .platforms.formats import CANVAS, MOODLE, Platform, bare, platform_of_list
from .spreadsheets import as_a_spreadsheet_saves, read_rows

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
    name: str = field(default="", compare=False)
    aliases: tuple[str, ...] = field(default=(), compare=False)  # logins and other ids

    @property
    def folder(self) -> str:
        return folder_name(self.id)


@dataclass(frozen=True)
class ClassList:
    """A class list as it was read, so that marks can be written back into it."""

    places: Mapping[Student, int] = field(default_factory=dict)  # each student's place in `rows`
    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    platform: Platform | None = None
    notes: list[str] = field(default_factory=list)  # on how the file was read
    path: Path | None = None

    @property
    def students(self) -> list[Student]:
        return list(self.places)

    @cached_property
    def handles(self) -> dict[str, Student]:
        """The students, by what the platform's downloads call them."""
        found = {self.handle(student): student for student in self.places}
        return {as_a_spreadsheet_saves(handle): s for handle, s in found.items() if handle}

    def handle(self, student: Student) -> str:
        text = self.cell(student, self.platform.handle) if self.platform else ""
        return text.removeprefix("Participant ")

    def cell(self, student: Student, heading: str) -> str:
        if student not in self.places:
            return ""
        return _joined(self.rows[self.places[student]], _find(self.header, (heading,)))

    def says_late(self, student: Student) -> bool:
        return bool(self.platform) and self.cell(student, "status").endswith(" late")

    def known_as(self, links: Mapping[Student, Student]) -> "ClassList":
        """The same list, in which linked students have the ids that they had before."""
        places = {
            Student(links.get(s, s).id, s.name, (s.id, *s.aliases, *links.get(s, s).aliases)): place
            for s, place in self.places.items()
        }
        return replace(self, places=places)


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


def read_roster(path: Path, column: str | None = None, **options: Any) -> ClassList:
    """A platform's class list, or any table of students. `options` are of `ReadOptions`."""
    known = {*_IDS, *_NAMES, *_FIRST, *_LAST, *_EMAILS}
    if column and not column.isdecimal():
        known.add(bare(column))
    notes = Notes()
    header, table = read_rows(path, lambda cell: bare(cell) in known, ReadOptions(**options), notes)
    platform, names = platform_of_list(header), _name_columns(header)
    rows = [row for row in table if _is_student(row[1], header, platform)]
    if not rows:
        raise ValueError(f"{path} lists no students")
    others = [
        i for h in (*(platform.ids if platform else _IDS), *_EMAILS) for i in _find(header, (h,))
    ]
    complete = [i for i in others if len({_joined(c, [i]) for _, c in rows} - {""}) == len(rows)]
    ids = complete[:1] if platform and not column else []
    ids = ids or _id_columns(header, rows[0][1], column)
    # A Moodle site may show only names. Namesakes then have just this assignment's ids.
    counts = Counter(folded(_joined(cells, ids)) for _, cells in rows)
    extra = _find(header, ("identifier",)) if platform is MOODLE and not column else []
    if header:
        headings = " and ".join(repr(header[i]) for i in ids)
        whose = f"This is a class list from {platform.name}. " if platform else ""
        notes.add(f"{whose}Students are identified by {headings}")
    else:
        notes.add(f"No heading was recognised, so {_joined(rows[0][1], ids)!r} is a student")
    places, lines = {}, dict[str, int]()
    for line, cells in rows:
        aliases = dict.fromkeys(_joined(cells, [i]) for i in others if [i] != ids)
        own_ids = ids + extra if counts[folded(_joined(cells, ids))] > 1 else ids
        student = Student(
            _joined(cells, own_ids), _joined(cells, names), tuple(filter(None, aliases))
        )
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
        places[student] = table.index((line, cells))
    return ClassList(
        places, header, [cells for _, cells in table], platform, notes.sentences(), path
    )


def is_points_row(cells: list[str]) -> bool:
    """A gradebook saved from Canvas has this row above its students."""
    return "points possible" in map(folded, cells)


def _is_student(cells: list[str], header: list[str], platform: Platform | None) -> bool:
    if platform is CANVAS:  # whose row about posting has no name, and whose last student is a dummy
        name = folded(_joined(cells, _name_columns(header)))
        has_id = _joined(cells, _find(header, ("id",)))
        if name in ("student, test", "test student") or not (name or has_id):
            return False
    return not is_points_row(cells)


def _find(header: list[str], headings: tuple[str, ...]) -> list[int]:
    found = [bare(cell) for cell in header]
    return [found.index(heading) for heading in headings if heading in found][:1]


def _name_columns(header: list[str]) -> list[int]:
    first, whole, last = (_find(header, headings) for headings in (_FIRST, _NAMES, _LAST))
    if first and last:
        return first + last
    # Beside one part of a name, a column headed just "Name" is the other part.
    is_part = bool(whole) and bare(header[whole[0]]) == "name"
    return first + whole + last if is_part else whole or first + last


def _id_columns(header: list[str], first_row: list[str], column: str | None) -> list[int]:
    top = header or first_row
    if column:
        position = int(column) if column.isdecimal() else 0
        found = [position - 1] if 1 <= position <= len(top) else _find(header, (bare(column),))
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
