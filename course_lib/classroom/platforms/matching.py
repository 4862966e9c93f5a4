"""Which student an id or a name stands for. Where two could be meant, the answer is nobody."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

from ...files.cells import folded
from ..roster import Student
from ..spreadsheets import as_a_spreadsheet_saves
from .archives import rereadings


def with_id(students: Collection[Student], text: str) -> Student | None:
    """The student who has this id, or else this login or other alias."""
    wanted = as_a_spreadsheet_saves(text)
    return _only(
        students,
        lambda s: folded(text) in (folded(s.id), folded(s.folder)),
        lambda s: wanted == as_a_spreadsheet_saves(s.id),
        lambda s: wanted in map(as_a_spreadsheet_saves, s.aliases),
    )


def with_name(students: Collection[Student], name: str) -> Student | None:
    """The one student who has this name, apart from its accents and punctuation."""
    for text in (name, *rereadings(name)) if not name.isascii() else (name,):
        if found := [s for s in students if spellings(text) & spellings(s.name or s.id)]:
            exact = [s for s in found if folded(text) == folded(s.name)]
            return (exact or found)[0] if len(exact or found) == 1 else None
    return None


def find(students: Collection[Student], label: str) -> Student | None:
    """The student whom a folder is named after."""
    return with_id(students, label) or with_name(students, label)


@cache
def spellings(name: str) -> frozenset[str]:
    """A name's letters, as it is written and with "Last, First" turned round.

    >>> sorted(spellings("O'Brien, Zoë"))
    ['obrienzoe', 'zoeobrien']
    """
    last, _, first = unicodedata.normalize("NFKD", name.casefold()).partition(",")
    orders = (last + first, first + last)
    return frozenset(re.sub(r"[\s\u0300-\u036f_.,'’`-]", "", order) for order in orders) - {""}


@cache
def letters(name: str) -> str:
    """What a name has in any order of its parts. It can cast doubt on a match, and prove none."""
    return "".join(sorted(min(spellings(name), default="")))


def link(students: Sequence[Student], known: Iterable[Student]) -> dict[Student, Student]:
    """Those on a class list who are known from an earlier one, and who they were there.

    A name counts only if the lists share no ids, or if the earlier one had only names. Otherwise a
    newcomer would be taken for a namesake who has left.
    """
    known = list(known)
    links: dict[Student, Student] = {}

    def join(match: Callable[[Student, list[Student]], Student | None]) -> None:
        free = [other for other in known if other not in links.values()]
        found = {s: match(s, free) for s in students if s not in links}
        claims = list(found.values())
        links.update({s: other for s, other in found.items() if other and claims.count(other) == 1})

    join(lambda s, free: _only(free, lambda other: folded(other.id) == folded(s.id)))
    share_ids = any(other.id != other.name for other in links.values())
    join(lambda s, free: next(filter(None, (with_id(free, a) for a in (s.id, *s.aliases))), None))
    share_ids |= any(_is_same_kind(s, other) for s in students for other in known)
    join(
        lambda s, free: with_name(
            [other for other in free if not share_ids or other.name in ("", other.id)], s.name
        )
    )
    return links


def _is_same_kind(one: Student, other: Student) -> bool:
    """Whether two ids look like ids from one system, such as 5001 and 5009."""
    shapes = {re.sub(r"\d", "0", re.sub(r".*@", "@", student.id)) for student in (one, other)}
    return len(shapes) == 1 and one.id != one.name


def _only(students: Collection[Student], *tests: Callable[[Student], bool]) -> Student | None:
    for test in tests:
        if found := [student for student in students if test(student)]:
            return found[0] if len(found) == 1 else None
    return None
