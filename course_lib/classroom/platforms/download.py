"""Sorting the files of a download into one pile for each student."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ..roster import ClassList, Student
from ..spreadsheets import as_a_spreadsheet_saves
from .archives import File, Parts, is_zip
from .formats import BLACKBOARD, CANVAS, GITHUB, MOODLE, Platform, platform_of_entry
from .matching import find, letters, spellings, with_id, with_name

_DEEPEST_CLASS = 4  # folders above the students' own


@dataclass(frozen=True)
class HandedIn:
    file: File
    parts: Parts  # as the student had it, without the platform's prefix
    is_late: bool = False
    is_receipt: bool = False  # the platform's own note of an attempt


@dataclass
class Download:
    piles: dict[Student, list[HandedIn]] = field(default_factory=lambda: defaultdict(list))
    loose: list[File] = field(default_factory=list)  # in nobody's name


def sort_out(files: Sequence[File], known: Collection[Student], listed: ClassList) -> Download:
    """Work that matches nobody in `known` gets a student of its own, named as its files are."""
    download = Download()
    _sort_out(files, 0, _Register(known, listed), download)
    return download


def names_students(files: Sequence[File], known: Collection[Student]) -> bool:
    """Whether any of the top entries is in a student's name."""
    return any(_is_named(name, known) for name in _entries(files, 0))


def stem(name: str) -> str:
    return re.sub(r"(?i)\.(zip|ipynb)$", "", name)


def _entries(files: Sequence[File], depth: int) -> dict[str, list[File]]:
    entries = defaultdict(list)
    for file in files:
        if len(file.parts) > depth:
            entries[file.parts[depth]].append(file)
    return entries


def _is_named(entry: str, known: Collection[Student]) -> bool:
    return bool(platform_of_entry(entry) or find(known, stem(entry)))


def _sort_out(files: Sequence[File], depth: int, register: "_Register", download: Download) -> None:
    entries = _entries(files, depth)
    owners = register.owners(list(entries))
    for name, inside in entries.items():
        platform, said = platform_of_entry(name) or (None, {})
        # Beside students' folders, an unknown folder is a student's too, whatever it holds.
        if not owners and _wraps_a_class(inside, depth + 1, register, len(entries) == 1):
            _sort_out(inside, depth + 1, register, download)
            continue
        for file in inside:
            is_folder = len(file.parts) > depth + 1 or is_zip(name)
            if name not in owners and not is_folder:
                download.loose.append(file)
                continue
            student = owners.get(name) or Student(stem(name))
            own_name = said.get("file", "").rstrip(". ")
            download.piles[student].append(
                HandedIn(
                    file,
                    (*filter(None, [own_name]), *file.parts[depth + 1 :]) or (name,),
                    bool(said.get("late")) or register.listed.says_late(student),
                    platform is BLACKBOARD and own_name == ".txt",
                )
            )


def _wraps_a_class(files: list[File], depth: int, register: "_Register", is_alone: bool) -> bool:
    entries = _entries(files, depth)
    if not entries or "exercises" in entries or depth > _DEEPEST_CLASS:
        return False
    if register.owners(list(entries)):
        return True
    is_still_alone = is_alone and len(entries) == 1
    if any(_wraps_a_class(own, depth + 1, register, is_still_alone) for own in entries.values()):
        return True
    # With no names to go by: folders that hold notebooks of the same name are students' folders.
    notebooks = {(f.parts[depth], f.parts[-1]) for f in files if len(f.parts) > depth + 1}
    counts = Counter(name for _, name in notebooks if name.endswith(".ipynb"))
    return is_alone and (max(counts.values(), default=0) > 1 or len(dict(notebooks)) > 2)


@dataclass
class _Register:
    known: Collection[Student]
    listed: ClassList

    def owners(self, entries: Sequence[str]) -> dict[str, Student]:
        """Whose each entry is, if its name says."""
        labels = [stem(entry) for entry in entries]
        prefix = self._prefix(labels, "-") if self.listed.platform is GITHUB else ""
        claims, owners = _claims(entries), dict[str, Student]()
        for entry, label in zip(entries, labels):
            label = label.removeprefix(prefix)
            student = with_id(self.known, label) if entry in claims else find(self.known, label)
            owners |= {entry: student} if student else {}
        attempts = [said["who"] for platform, said in claims.values() if platform is BLACKBOARD]
        ids_by_name, prefix = defaultdict(set), self._prefix(attempts, "_")
        for _, said in claims.values():
            ids_by_name[spellings(said.get("name", ""))].add(said["who"])
        for entry, (platform, said) in claims.items():
            who, name = said["who"], said.get("name", "")
            if platform is BLACKBOARD:
                who = (
                    who[len(prefix) :] if prefix and who.startswith(prefix) else who.split("_")[-1]
                )
            has_namesake = len(ids_by_name[spellings(name)]) > 1
            owners.setdefault(entry, self._owner(platform, who, name, has_namesake))
        return owners

    def _owner(self, platform: Platform, who: str, name: str, has_namesake: bool) -> Student:
        found = None
        if self.listed.platform is platform:
            found = self.listed.handles.get(as_a_spreadsheet_saves(who))
        elif platform is not MOODLE:
            found = with_id(self.known, who)
        elif not has_namesake:  # only its own worksheet knows Moodle's ids
            found = with_name(self.known, name)
        # An id from another assignment or another system can be a classmate's by chance.
        bearers = [student for student in self.known if letters(student.name) == letters(name)]
        if found and (found in bearers or not bearers or not letters(name)):
            return found
        if found or (platform is MOODLE and (self.known or has_namesake)):
            return Student(f"{name} ({who})", name)
        return Student(name if platform is MOODLE else who, name)

    def _prefix(self, labels: Sequence[str], joint: str) -> str:
        """The assignment's name in labels such as `assignment-username`, with its joint."""
        counts = Counter(
            label[: end + 1]
            for label in set(labels)
            for end, letter in enumerate(label)
            if letter == joint and (not self.known or with_id(self.known, label[end + 1 :]))
        )
        longer = -1 if self.known else 1
        return max(counts, key=lambda prefix: (counts[prefix], longer * len(prefix)), default="")


def _claims(entries: Sequence[str]) -> dict[str, tuple[Platform, dict[str, str]]]:
    """What a platform's names say. One id with two names is chance, as in `ng_2026_10_final`."""
    claims = {entry: made for entry in entries if (made := platform_of_entry(entry))}
    pairs = {
        (said["who"], said["name"]) for platform, said in claims.values() if platform is CANVAS
    }
    names = Counter(who for who, _ in pairs)
    return {entry: made for entry, made in claims.items() if names[made[1]["who"]] < 2}
