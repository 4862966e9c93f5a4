"""A folder or a zip as a list of files, with every zip inside it opened too.

What is unpacked goes under a serial number in the scratch folder. So no name in an archive can
lead outside it.
"""

import itertools
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...files.cells import tidy

DEEPEST = 3  # zips within zips, not counting the download itself
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)
_HAS_UTF8_NAME, _IS_LOCKED = 0x800, 0x1

Parts = tuple[str, ...]


@dataclass(frozen=True)
class File:
    """`parts` is its path from the top, in which a zip counts as a folder."""

    parts: Parts
    path: Path | None  # where its bytes are, unless there is a problem
    problem: str = ""

    @property
    def shown(self) -> str:
        return "/".join(self.parts)


@dataclass(frozen=True)
class Allowance:
    megabytes: int
    files: int


FOR_A_DOWNLOAD = Allowance(10_000, 200_000)
FOR_A_STUDENT = Allowance(500, 5_000)  # one zip in the download, with all that is inside it


def list_files(place: Path, scratch: Path, ignore: Collection[Path] = ()) -> list[File]:
    """Every file in `place` but hidden ones. A zip that cannot be opened is one with a problem."""
    if not place.exists():
        raise ValueError(f"there is no folder or zip called {place}")
    unpacker = _Unpacker(scratch)
    if place.is_dir():
        files = list(_walk(place, {path.resolve() for path in ignore}))
    elif is_zip(place.name):
        try:
            files = unpacker.members(File((), place), [unpacker.download])
        except ValueError as error:
            raise ValueError(f"{place} could not be opened: {error}") from None
    else:
        files = [File((place.name,), place)]
    return [inner for file in files for inner in unpacker.opened(file, _Room(FOR_A_STUDENT), 1)]


def is_zip(name: str) -> bool:
    """By its name, since workbooks and NumPy's files are zips too."""
    return name.lower().endswith(".zip")


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__pycache__", "__MACOSX", "Thumbs.db", "desktop.ini")


def _walk(top: Path, ignore: Collection[Path]) -> Iterator[File]:
    for entry in sorted(top.iterdir()):
        if _is_hidden(entry.name) or entry.resolve() in ignore:
            continue
        paths = [entry] if not entry.is_dir() else []
        refusals: list[OSError] = []
        for parent, folders, names in os.walk(entry, onerror=refusals.append) if not paths else ():
            if "pyvenv.cfg" in names:  # a Python environment
                folders[:], names = [], []
            folders[:] = sorted(name for name in folders if not _is_hidden(name))
            paths += [Path(parent, name) for name in sorted(names) if not _is_hidden(name)]
        for path in paths:
            parts = tuple(map(tidy, path.relative_to(top).parts))
            yield File(parts, path) if path.is_file() else File(parts, None, "it is no plain file")
        for refusal in refusals:
            parts = tuple(map(tidy, Path(refusal.filename).relative_to(top).parts))
            yield File((*parts, ""), None, f"the folder cannot be opened ({refusal.strerror})")
        if not paths and not refusals:
            yield File((tidy(entry.name), ""), None, "the folder holds no files but hidden ones")


class _Room:
    """What is left of an allowance."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self._bytes, self._files = allowance.megabytes * 10**6, allowance.files

    def take(self, members: Sequence[zipfile.ZipInfo]) -> None:
        # zipfile reads no more of a member than the size that it declares.
        size = sum(member.file_size for member in members)
        if size > self._bytes or len(members) > self._files:
            raise ValueError(
                f"it unpacks past the limit of {self._allowance.megabytes:,} MB or "
                f"{self._allowance.files:,} files"
            )
        self._bytes -= size
        self._files -= len(members)


class _Unpacker:
    def __init__(self, scratch: Path) -> None:
        self._places = (scratch / str(number) for number in itertools.count())
        self.download = _Room(FOR_A_DOWNLOAD)

    def opened(self, file: File, room: _Room, depth: int) -> list[File]:
        if not file.path or not is_zip(file.parts[-1]):
            return [file]
        try:
            if depth > DEEPEST:
                raise ValueError(f"it is past the limit of {DEEPEST} zips within one another")
            members = self.members(file, [room, self.download])
        except ValueError as error:
            return [File(file.parts, None, str(error))]
        return [inner for member in members for inner in self.opened(member, room, depth + 1)]

    def members(self, file: File, rooms: Sequence[_Room]) -> list[File]:
        assert file.path
        try:
            archive = zipfile.ZipFile(file.path)
        except (*_DAMAGE, OSError):
            raise ValueError("it is damaged, or is no zip") from None
        with archive:
            named = [(_parts(member), member) for member in archive.infolist()]
            environments = {parts[:-1] for parts, _ in named if parts[-1:] == ("pyvenv.cfg",)}
            wanted = [
                (parts, member)
                for parts, member in named
                if parts and not member.filename.endswith(("/", "\\"))
                if not any(map(_is_hidden, parts))
                if not any(parts[: len(top)] == top for top in environments)
            ]
            if not wanted:
                raise ValueError("it holds no files but hidden ones")
            for room in rooms:
                room.take([member for _, member in wanted])
            return [self._unpacked(archive, m, (*file.parts, *parts)) for parts, m in wanted]

    def _unpacked(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, parts: Parts) -> File:
        if member.flag_bits & _IS_LOCKED:
            return File(parts, None, "it is locked with a password")
        # zipfile puts no bound on the memory that the other methods take.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return File(parts, None, "it is compressed by an unusual method; unzip it yourself")
        place = next(self._places)
        try:
            with archive.open(member) as packed, place.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
        except (*_DAMAGE, ValueError):
            return File(parts, None, "it is damaged inside its zip")
        return File(parts, place)


def _parts(member: zipfile.ZipInfo) -> Parts:
    name = member.filename
    if not member.flag_bits & _HAS_UTF8_NAME:
        name = next(iter(rereadings(name, ["utf-8"])), name)  # as macOS writes them
    # Data files go beside a notebook under these names, from which "C:" or ".." would lead away.
    parts = map(tidy, re.split(r"[/\\]", name.replace(":", "_")))
    return tuple(part for part in parts if part.strip(". "))


def rereadings(
    name: str,
    encodings: Sequence[str] = ("cp850", "cp852", "cp866", "cp1252", "cp932", "gbk", "cp949"),
) -> Iterator[str]:
    """What a name may have been, if its zip was made in another code page than zipfile's own."""
    for encoding in encodings:
        try:
            yield tidy(name.encode("cp437").decode(encoding))
        except UnicodeError:
            continue
