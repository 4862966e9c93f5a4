"""Which sheet each file that was handed in is, and what is in it. Nothing here writes."""

import json
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from ... import material
from ...checks.cells import MARKER, ROLES
from ..platforms.download import HandedIn
from ..sheets import BLANKS, Sheet, answer_names

LARGEST_NOTEBOOK = 100 * 10**6
MOST_BESIDE = 50 * 10**6  # bytes of the other files that go with a notebook
_CALL = r"""\b(?:check|hand_in)\(\s*\\?["']([\w-]+)"""
_ID = re.compile(rf"\b(?:task|given|answer|check)[:-]([\w-]+)|{_CALL}")
_SHEETS_NAME = re.compile(r"""\buse_sheet\(\s*\\?["']([\w .-]+)""")
_NOTEBOOK_START = re.compile(rb'\W*"(cells|nbformat)"\s*:')
_EXPORTS = (".py", ".html", ".htm", ".md", ".txt", ".pdf", ".docx", ".tex")
_SHEETS_OWN_LINES = re.compile(r"^cl\.use_(?:numbers|sheet)\([^()]*\)$", re.MULTILINE)


@dataclass(frozen=True)
class Cell:
    is_code: bool
    source: str
    role: str | None = None
    exercise: str | None = None


@dataclass(eq=False)
class Submission:
    """One file. If it cannot be graded, `problem` says why."""

    handed_in: HandedIn
    sheet: str | None = None
    cells: list[Cell] = field(default_factory=list)
    problem: str = ""
    is_notebook: bool = False
    is_the_courses: bool = False  # a lesson, a worked sheet or a page, and so nobody's work

    @property
    def shown(self) -> str:
        return self.handed_in.file.shown

    @property
    def checked_ids(self) -> set[str]:
        return set(re.findall(_CALL, "\n".join(c.source for c in self.cells if c.is_code)))


def cells_of(notebook: Mapping[str, Any]) -> list[Cell]:
    """Only what grading reads, so that damage to outputs or metadata costs nothing."""
    cells = []
    for cell in notebook["cells"]:
        cell = cell if isinstance(cell, dict) else {}
        metadata = cell.get("metadata")
        tags = metadata.get("tags") if isinstance(metadata, dict) else None
        labels = [
            *(tags if isinstance(tags, list) else []),
            str(cell.get("id")).replace("-", ":", 1),
        ]
        parts = [str(label).partition(":") for label in labels]
        role, _, exercise = next((p for p in parts if p[0] in ROLES and p[2]), (None, "", None))
        source = "".join(cell.get("source") or "").encode(errors="replace").decode()
        cells.append(Cell(cell.get("cell_type") == "code", source, role, exercise))
    return cells


def read_pile(
    pile: Sequence[HandedIn], sheets: Mapping[str, Sheet], asked: Collection[str] = ()
) -> list[Submission]:
    """What each of a student's files is. `sheets` are all that it could be, by name."""
    copies_of_course = {item.parts[:-2] for item in pile if item.parts[-2:-1] == ("exercises",)}
    found = []
    for item in pile:
        work = _read(item, sheets, asked)
        folder = item.parts[-2] if item.parts[:-2] in copies_of_course and item.parts[1:] else ""
        is_worked = folder == "solutions" and any(MARKER.search(c.source) for c in work.cells)
        if is_worked or (folder == "docs" and not work.is_notebook) or _is_lesson(work, sheets):
            work = Submission(item, problem="it is the course's own", is_the_courses=True)
        found.append(work)
    return found


def new_cells(cells: Sequence[Cell], sheet: Sheet) -> list[Cell]:
    """The cells that the student wrote or changed, or that an earlier course worded otherwise."""
    usual = _usual_words(sheet)
    return [
        cell
        for cell in cells
        if _words(cell.source) not in usual and not _SHEETS_OWN_LINES.search(cell.source)
    ]


def is_attempted(work: Submission, sheet: Sheet) -> bool:
    """Whether a blank has gone, or an answer stands beside one. The wording may be an older one."""
    text, names = _text(work.cells), "|".join(answer_names(sheet.worked).values())
    answer = (
        rf"^(?:{names}) *=(?! *\.\.\.)|^def (?:{names})\(.*\n(?:(?: .*)?\n)*? +return (?!\.\.\.)"
    )
    if any(re.search(answer, c.source, re.M) for c in new_cells(work.cells, sheet) if c.is_code):
        return True
    return len(BLANKS.findall(text)) < max(1, len(mentioned(text, sheet)))


def mentioned(text: str | Sequence[Cell], sheet: Sheet) -> set[str]:
    """The sheet's exercises that a notebook names, in a tag or a check."""
    return _ids(text if isinstance(text, str) else _text(text)) & sheet.points.keys()


def files_beside(notebook: Submission, pile: Sequence[Submission]) -> dict[str, Path]:
    """The data and modules that a notebook may open: the course's, then the student's own."""
    ours = material.ROOT / "exercises"
    places = {
        path.relative_to(ours).as_posix(): path
        for path in ours.glob("[!.]*")
        if path.is_file() and path.suffix != ".ipynb"
    }
    folder = notebook.handed_in.parts[:-1]
    for work in sorted(pile, key=lambda work: (len(work.shown), work.shown)):
        parts, path = work.handed_in.parts, work.handed_in.file.path
        is_usable = path and not path.is_symlink() and os.access(path, os.R_OK)
        is_data = not (work.is_notebook or work.handed_in.is_receipt)
        if path and is_usable and is_data and parts[: len(folder)] == folder:
            name = "/".join(parts[len(folder) :])
            places[name] = path
            # Canvas renames a file that is uploaded again: helper.py becomes helper-1.py.
            places.setdefault(re.sub(r"-\d+(\.\w+)$", r"\1", name), path)
    files, room = {}, MOST_BESIDE
    for name, path in sorted(places.items(), key=lambda item: item[1].stat().st_size):
        room -= path.stat().st_size
        if room >= 0:
            files[name] = path
    return files


@cache
def _usual_words(sheet: Sheet) -> set[str]:
    return {"", *(_words(cell.source) for cell in cells_of(sheet.blank()))}


def _words(source: str) -> str:
    """Text apart from its spacing and links, which an editor or a release may have changed."""
    return " ".join(re.sub(r"\[([^\[\]]*)\]\([^)\s]*\)", r"\1", source).split())


def _read(item: HandedIn, sheets: Mapping[str, Sheet], asked: Collection[str]) -> Submission:
    name, path = PurePosixPath(item.parts[-1]), item.file.path
    work = Submission(item, problem=item.file.problem, is_notebook=name.suffix.lower() == ".ipynb")
    text = ""
    try:
        if path:
            with path.open("rb") as file:
                work.is_notebook |= bool(_NOTEBOOK_START.match(file.read(100)))
        if path and (work.is_notebook or name.suffix.lower() in _EXPORTS):
            if path.stat().st_size > LARGEST_NOTEBOOK:
                raise ValueError(f"it has more than {LARGEST_NOTEBOOK:,} bytes")
            content = path.read_bytes()
            text = content.decode(json.detect_encoding(content), errors="replace")
        if path and work.is_notebook:
            work.cells = cells_of(json.loads(text))
    except json.JSONDecodeError as error:
        has_conflict = re.search(r"^<{7} ", text, re.MULTILINE)
        fault = "has the marks of a git conflict" if has_conflict else "is not valid JSON"
        work.problem = f"it {fault} (line {error.lineno}, column {error.colno})"
    except (LookupError, TypeError, RecursionError):
        work.problem = "it does not hold a notebook's cells"
    except (OSError, ValueError) as error:
        work.problem = getattr(error, "strerror", None) or str(error)
    if not work.is_notebook:
        work.problem = work.problem or "it is not a notebook"
    if (work.is_notebook or name.suffix.lower() in _EXPORTS) and not item.is_receipt:
        work.sheet = _recognise(_text(work.cells) or text, name.stem, work, sheets, asked)
    return work


def _recognise(
    text: str, name: str, work: Submission, sheets: Mapping[str, Sheet], asked: Collection[str]
) -> str | None:
    """By the name that it gives itself, its exercises, its file name, and lastly its variables."""
    stated = next(iter(_SHEETS_NAME.findall(text)), None)
    if stated and stated not in material.chapters():
        return stated
    ids, spelled = _ids(text), re.sub(r"[\W_]+", "-", name.lower())
    named = [s for s in sheets if f"-{re.sub(r'[^a-z0-9]+', '-', s.lower())}-" in f"-{spelled}-"]

    def fit(sheet: str) -> tuple[bool, int, bool, bool, int]:
        # An assignment that is being graded takes its exercises from wherever they were done.
        is_wanted = sheet in asked and sheet not in material.chapters()
        is_wanted &= not any(other not in (sheet, *material.chapters()) for other in named)
        own = sheets[sheet].points.keys()
        return is_wanted, len(ids & own), sheet == stated, sheet in named, -len(own)

    if fitting := [sheet for sheet in sheets if ids & sheets[sheet].points.keys()]:
        return max(fitting, key=fit)
    if named:
        return max(named, key=len)
    if not work.is_notebook:
        return None
    if work.problem:
        return next((c for c in material.chapters() if c[:2] in re.findall(r"\d+", name)), None)
    made = set(re.findall(r"^(?:def +)?(\w+) *[=(]", text, re.MULTILINE))
    counts = {s: len(made & set(answer_names(sheets[s].worked).values())) for s in asked or sheets}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] >= 2 else None


def _is_lesson(work: Submission, sheets: Mapping[str, Sheet]) -> bool:
    """A lesson has its sheet's file name, and may check an exercise or two."""
    title = work.cells[0].source.partition("\n")[0] if work.cells else ""
    is_chapters = re.match(r"# (?:Lesson )?(\d\d) · ", title)
    sheet = next((s for n, s in sheets.items() if is_chapters and n[:2] == is_chapters[1]), None)
    return sheet is not None and 2 * len(mentioned(work.cells, sheet)) <= len(sheet.points)


def _ids(text: str) -> set[str]:
    return {tag or call for tag, call in _ID.findall(text)}


def _text(cells: Sequence[Cell]) -> str:
    return "\n".join(f"{cell.role}:{cell.exercise}\n{cell.source}" for cell in cells)
