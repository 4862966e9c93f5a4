"""Put the course into a student's working folder, and keep it up to date without losing work.

A manifest holds the digest of each file as it was delivered. A file that still has that digest is
untouched and may be replaced. Any other file is the student's, so losing the manifest loses
nothing: it only makes more files count as theirs.
"""

import hashlib
import itertools
import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

PARTS = ("notebooks", "exercises", "solutions", "docs")
RECORDS = ".simcourse"
MANIFEST_VERSION = 1


@dataclass
class Delivery:
    """What `fill` did, as paths within the working folder."""

    added: list[str] = field(default_factory=list)
    restored: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # The student's file: the course's copy.

    def __str__(self) -> str:
        lines = [
            f"{verb} {names[0] if len(names) == 1 else f'{len(names)} files'}."
            for verb, names in [
                ("Added", self.added),
                ("Restored", self.restored),
                ("Updated", self.updated),
            ]
            if names
        ]
        lines += [
            f"Kept your {name}. The course's latest version is beside it, as {Path(copy).name}."
            for name, copy in self.beside.items()
        ]
        return "\n".join(lines)


def fill(folder: Path, source: Path) -> Delivery:
    """Bring `folder` up to date with the course in `source`, keeping every changed file."""
    folder, source = Path(folder).resolve(), Path(source).resolve()
    _check_place(folder, source)
    manifest = folder / RECORDS / "delivered.json"
    delivered = _read_manifest(manifest)
    before = dict(delivered)
    delivery = Delivery()
    try:
        for name in _course_files(source):
            _deliver(folder, name, (source / name).read_bytes(), delivered, delivery)
    finally:
        if delivered != before:
            record = {"version": MANIFEST_VERSION, "files": delivered}
            write_whole(manifest, json.dumps(record, indent=1, sort_keys=True).encode())
    return delivery


def offer(folder: Path, name: str, content: bytes) -> None:
    """Write or update a file of settings, unless the student has their own or has changed it."""
    path, last = folder / name, folder / RECORDS / "offered" / name
    found = _digest_at(path)
    if found in (None, _digest_at(last)) and found != _digest(content):
        write_whole(path, content)
        write_whole(last, content)


def _check_place(folder: Path, source: Path) -> None:
    is_a_checkout = folder == source or (folder / "course_lib" / "material.py").is_file()
    if is_a_checkout or any(folder.is_relative_to(source / part) for part in PARTS):
        raise ValueError(
            f"{folder} holds the course's own files, so it cannot be your working folder; "
            "name another, such as my-course"
        )
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, so it cannot be your working folder")


def _course_files(source: Path) -> list[str]:
    paths = [path for part in PARTS for path in (source / part).rglob("*") if path.is_file()]
    return sorted(
        path.relative_to(source).as_posix()
        for path in paths
        if not any(step.startswith((".", "__pycache__")) for step in path.relative_to(source).parts)
    )


def _deliver(
    folder: Path, name: str, content: bytes, delivered: dict[str, str], delivery: Delivery
) -> None:
    latest, found = _digest(content), _digest_at(folder / name)
    if found is None:
        write_whole(folder / name, content)
        (delivery.restored if name in delivered else delivery.added).append(name)
    elif latest in (found, delivered.get(name)):
        pass  # Either the file is the latest, or the student has been given the latest before.
    elif found == delivered.get(name):
        write_whole(folder / name, content)
        delivery.updated.append(name)
    else:
        copy = _name_beside(folder, name, latest, delivered)
        write_whole(folder / copy, content)
        delivered[copy] = latest
        delivery.beside[name] = copy
    delivered[name] = latest


def _name_beside(folder: Path, name: str, latest: str, delivered: dict[str, str]) -> str:
    """The first of x.new.ipynb, x.new-2.ipynb, ... that holds none of the student's work."""
    path = Path(name)
    tags = itertools.chain(["new"], (f"new-{number}" for number in itertools.count(2)))
    copies = (path.with_name(f"{path.stem}.{tag}{path.suffix}").as_posix() for tag in tags)
    return next(
        copy for copy in copies if _digest_at(folder / copy) in (None, latest, delivered.get(copy))
    )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_at(path: Path) -> str | None:
    """None where there is nothing. A link or a folder is the student's, and matches no digest."""
    if path.is_symlink() or path.is_dir():
        return "not a plain file"
    return _digest(path.read_bytes()) if path.exists() else None


def _read_manifest(path: Path) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes())
        if record["version"] == MANIFEST_VERSION and isinstance(record["files"], dict):
            return record["files"]
    except (OSError, ValueError, LookupError, TypeError):
        pass
    return {}


def write_whole(path: Path, content: bytes) -> None:
    """Write the whole file or none of it: half a file would later pass for the student's work."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        advice = ". If another program has it open, close it there and try again"
        reason = f"{error.strerror or error}{advice if isinstance(error, PermissionError) else ''}"
        raise OSError(error.errno, reason, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
