"""Finding the students' notebooks, and which sheet each of them is. Nothing here writes."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ... import material
from ...checks.catalogue import exercises
from ...checks.cells import ROLES
from ..folder import RECORDS
from ..sheets import answer_names, make_sheet

LARGEST_NOTEBOOK = 100 * 10**6
MOST_BESIDE = 50 * 10**6  # bytes of the other files that go with a notebook
_ID = re.compile(r"""(?:\b(?:task|given|answer|check)[:-]|\bcheck\(\s*\\?["'])([\w-]+)""")
_NOTEBOOK_START = re.compile(rb'\W*"cells"\s*:')


@dataclass(frozen=True)
class Cell:
    is_code: bool
    source: str
    role: str | None = None
    exercise: str | None = None


@dataclass
class Submission:
    """One notebook. If it cannot be read, `problem` says why."""

    path: Path
    chapter: str | None
    cells: list[Cell] = field(default_factory=list)
    problem: str | None = None
    passed_over: list[Path] = field(default_factory=list)  # other copies of the same sheet


@cache
def worked_sheet(chapter: str) -> NotebookNode:
    return nbformat.read(material.ROOT / "solutions" / f"{chapter}.ipynb", 4)


@cache
def usual_sheet(chapter: str) -> list[Cell]:
    return cells_of(make_sheet(worked_sheet(chapter)))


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


def is_one_students(folder: Path) -> bool:
    """Whether this is one student's folder, rather than a folder of students' folders."""
    if (folder / RECORDS).is_dir() or any(folder.glob("exercises/*.ipynb")):
        return True
    notebooks = [path for path in _files(folder) if path.suffix == ".ipynb"]
    return bool(notebooks) and all(path.parent == folder for path in notebooks)


def student_folders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and not _is_hidden(path.name))


def find_submissions(folder: Path) -> list[Submission]:
    """The best copy of each sheet in a student's folder, then any notebooks that are no sheet."""
    found = [_read(path) for path in _files(folder) if _is_notebook(path)]
    chosen = []
    for chapter in sorted({submission.chapter for submission in found if submission.chapter}):
        copies = [submission for submission in found if submission.chapter == chapter]
        best = max(copies, key=_merit)
        best.passed_over = [copy.path for copy in copies if copy is not best]
        chosen.append(best)
    return chosen + [submission for submission in found if not submission.chapter]


def new_cells(cells: Sequence[Cell], chapter: str) -> list[Cell]:
    """The cells that the student wrote or changed."""
    usual = {"", *(_words(cell.source) for cell in usual_sheet(chapter))}
    return [
        cell
        for cell in cells
        if _words(cell.source) not in usual and "cl.use_numbers(" not in cell.source
    ]


def files_beside(notebook: Path) -> dict[str, Path]:
    """The data and modules that a notebook may open: the course's, then the student's own."""
    files, room = {}, MOST_BESIDE
    for folder in (material.ROOT / "exercises", notebook.parent):
        paths = [p for p in _files(folder) if p.suffix != ".ipynb" and not p.is_symlink()]
        for path in sorted(paths, key=lambda path: path.stat().st_size):
            room -= path.stat().st_size
            if room >= 0 and os.access(path, os.R_OK):
                files[path.relative_to(folder).as_posix()] = path
    return files


def _words(source: str) -> str:
    """Text apart from its spacing and links, which an editor or a release may have changed."""
    return " ".join(re.sub(r"\[([^\[\]]*)\]\([^)\s]*\)", r"\1", source).split())


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__pycache__", "__MACOSX")


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        # In a whole copy of the course, the lessons and worked sheets are not the student's work.
        course = ("notebooks", "solutions", "docs") if "exercises" in folders else ()
        is_environment = "pyvenv.cfg" in names
        folders[:] = sorted(
            f for f in folders if not (_is_hidden(f) or f in course or is_environment)
        )
        paths = (Path(parent, name) for name in sorted(names) if not _is_hidden(name))
        yield from (path for path in paths if os.path.isfile(path))


def _is_notebook(path: Path) -> bool:
    if path.suffix.lower() == ".ipynb":
        return True
    try:
        with path.open("rb") as file:
            return bool(_NOTEBOOK_START.match(file.read(100)))
    except OSError:
        return False


def _read(path: Path) -> Submission:
    text, cells, problem = "", [], None
    try:
        if path.stat().st_size > LARGEST_NOTEBOOK:
            raise ValueError(f"it has more than {LARGEST_NOTEBOOK:,} bytes; clear its outputs")
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content), errors="replace")
        cells = cells_of(json.loads(text))
    except json.JSONDecodeError as error:
        problem = f"it is not valid JSON (line {error.lineno}, column {error.colno})"
    except (LookupError, TypeError, RecursionError):
        problem = "it does not hold a notebook's cells"
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or str(error)
    chapter = _recognise(_text(cells) or text, path.stem, problem is None)
    return Submission(path, chapter, cells, problem)


def _recognise(text: str, name: str, is_readable: bool) -> str | None:
    """By the exercises that it mentions; failing that by its file name, then by its variables."""
    chapters, mentioned = material.chapters(), set(_ID.findall(text))
    counts = {c: sum(exercise.id in mentioned for exercise in exercises(c)) for c in chapters}
    if any(counts.values()):
        return max(chapters, key=lambda chapter: (counts[chapter], chapter in name))
    for chapter in chapters:
        if chapter in name.lower() or (not is_readable and chapter[:2] in re.findall(r"\d+", name)):
            return chapter
    made = set(re.findall(r"^(?:def +)?(\w+) *[=(]", text, re.MULTILINE))
    counts = {c: len(made & set(answer_names(worked_sheet(c)).values())) for c in chapters}
    best = max(chapters, key=counts.__getitem__)
    return best if counts[best] >= 2 else None


def _merit(submission: Submission) -> tuple[bool, bool, bool, bool, int]:
    """A copy with work in it comes first, then the one with the sheet's own name."""
    assert submission.chapter
    ids = {exercise.id for exercise in exercises(submission.chapter)}
    # The lesson has the same file name as its sheet.
    is_sheet = 2 * len(ids & set(_ID.findall(_text(submission.cells)))) > len(ids)
    work = len(new_cells(submission.cells, submission.chapter))
    is_named = submission.path.stem == submission.chapter
    # A damaged copy may hold work, and the student should hear of it; an untouched one holds none.
    return is_sheet and work > 0, bool(submission.problem), work > 0, is_named, work


def _text(cells: Sequence[Cell]) -> str:
    return "\n".join(f"{cell.role}:{cell.exercise}\n{cell.source}" for cell in cells)
