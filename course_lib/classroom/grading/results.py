"""Keeping each notebook's outcomes as soon as they are known, so that no work is done twice."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from ... import material
from ..folder import write_whole
from .marking import Paper
from .marks import Outcome


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


class Results:
    """Outcomes are filed under a digest of all that they depend on, the course's code included."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        code = sorted(Path(material.__file__).parent.rglob("*.py"))
        self._course = digest(path.read_bytes() for path in code)

    def place(self, paper: Paper) -> Path:
        facts = (
            paper.sheet.name,
            paper.sheet.sources,
            [*paper.sheet.points, *sorted(paper.sheet.private)],
            [cell.source for cell in paper.sheet.worked.cells if cell.cell_type == "code"],
            paper.cells,
            [*paper.files],
            paper.numbers,
            paper.seed,
            paper.limits,
        )
        files = (path.read_bytes() for path in paper.files.values())
        return self._folder / f"{digest([ascii((self._course, facts)).encode(), *files])[:32]}.json"


def load(place: Path) -> dict[str, Outcome] | None:
    try:
        return {name: Outcome(**fields) for name, fields in json.loads(place.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def save(place: Path, outcomes: dict[str, Outcome]) -> None:
    write_whole(place, json.dumps({name: asdict(o) for name, o in outcomes.items()}).encode())
