"""Reading the TOML file that defines an assignment. docs/assignments.md gives its keys."""

import math
import re
import tomllib
import traceback
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat

from ... import material
from ...checks import Exercise, Proof
from ...checks.catalogue import defined_in, exercises, locate
from ...checks.cells import MARKER, role_of
from ..sheets import Numbers, Sheet, chapter_sheet, make_sheet
from .notebook import assemble

_KEYS = {"title": str, "instructions": str, "public": list, "private": list, "part": list}
_PART_KEYS = {"exercises": list, "points": int | float, "draw": int}
_HOW_TO_WORK = (
    "Run the cells from the top. Replace each `...` with your answer, run that cell, then run the "
    "cell below it. Save the notebook, and hand in this one file."
)


@dataclass(frozen=True)
class Part:
    ids: Sequence[str]
    draw: int | None  # how many of them each student gets, if not all


@dataclass(frozen=True, eq=False, kw_only=True)
class Assignment(Sheet):
    """As it is read, it has every exercise that could be drawn."""

    path: Path
    parts: Sequence[Part]
    origins: Mapping[str, Sheet]  # the sheet that each exercise is from
    own_files: Sequence[Path]

    @property
    def has_draws(self) -> bool:
        return any(part.draw for part in self.parts)

    def drawn(self, rank: Callable[[str], Any]) -> set[str]:
        """One student's exercises: from each part, those that `rank` puts first."""
        return {name for part in self.parts for name in sorted(part.ids, key=rank)[: part.draw]}

    def given(self, numbers: Numbers | None) -> Sheet:
        chosen = [e for e in self.exercises if not numbers or e.id in numbers]
        if len(chosen) == len(self.exercises) or not chosen:
            return self
        pairs = [(self.origins[exercise.id], exercise) for exercise in chosen]
        points = {exercise.id: self.points[exercise.id] for exercise in chosen}
        worked = assemble(self.worked.cells[0].source, pairs, points)
        return replace(self, worked=worked, exercises=chosen, points=points)

    def _introduction(self) -> str:
        ids = [name for name in self.points if name not in self.private]
        sources = list(dict.fromkeys(text for name in ids for text in self.origins[name].sources))
        return (
            "# Run this cell, and leave it as it is. It says which assignment this is.\n"
            f'cl.use_sheet("{self.name}", {ids!r}{f", {sources!r}" if sources else ""})'
        )


def read_assignment(path: Path) -> Assignment:
    text = path.read_bytes()
    try:
        return _assignment(path, tomllib.loads(text.decode("utf-8-sig")))
    except ValueError as error:
        raise ValueError(f"in {path}: {error}") from None


def _assignment(path: Path, table: dict[str, Any]) -> Assignment:
    _check_name(path.stem)
    _check_keys(table, _KEYS)
    kinds = [(kind, str(name)) for kind in ("public", "private") for name in table.get(kind, [])]
    files = [path.parent / name for _, name in kinds]
    own = [_own_sheet(file, kind == "private") for file, (kind, _) in zip(files, kinds)]
    _refuse_repeats([name for sheet in own for name in sheet.points], "is defined twice")
    origins = {name: sheet for sheet in own for name in sheet.points}
    parts, points = [], dict[str, float]()
    for entry in table.get("part", []):
        part, worth = _part(entry, origins)
        parts.append(part)
        points |= worth
    if not parts:
        raise ValueError('there is no part; add the lines [[part]] and exercises = ["first-swap"]')
    _refuse_repeats([name for part in parts for name in part.ids], "is listed twice")
    pairs = [(origins[n], e) for n in points for e in origins[n].exercises if e.id == n]
    title = " ".join(table.get("title", "").split()) or path.stem
    opening = "\n\n".join(filter(None, [f"# {title}", table.get("instructions"), _HOW_TO_WORK]))
    return Assignment(
        name=path.stem,
        title=title,
        worked=assemble(opening, pairs, points),
        exercises=[exercise for _, exercise in pairs],
        points=points,
        sources=[text for sheet in own for text in sheet.sources],
        private={name for sheet in own for name in sheet.private},
        path=path,
        parts=parts,
        origins=origins,
        own_files=[file.with_suffix(ending) for file in files for ending in (".py", ".ipynb")],
    )


def _part(entry: Any, origins: dict[str, Sheet]) -> tuple[Part, dict[str, float]]:
    """The part and its points. `origins` gains the course's sheets that it takes from."""
    _check_keys(entry, _PART_KEYS)
    ids = []
    for name in map(str, entry.get("exercises", [])):
        is_sheet = name not in origins and (name.isdecimal() or name in material.chapters())
        ids += [exercise.id for exercise in exercises(name)] if is_sheet else [name]
    if not ids:
        raise ValueError('a part lists no exercises; add a line such as exercises = ["first-swap"]')
    origins |= {name: chapter_sheet(locate(name)[0]) for name in ids if name not in origins}
    points = {name: entry.get("points", origins[name].points[name]) for name in ids}
    if not all(0 <= worth < math.inf for worth in points.values()):
        raise ValueError(f"the points of {ids[0]} must be a number, 0 or more")
    draw = entry.get("draw")
    if draw is not None and not 1 <= draw <= len(ids):
        raise ValueError(f"a part cannot draw {draw} of its {len(ids)} exercises")
    draw = None if draw == len(ids) else draw
    if draw and len(set(points.values())) > 1:
        raise ValueError(
            f"the exercises to draw from are worth different points ({', '.join(ids)}); give the "
            "part a line such as points = 2, so that every student has the same maximum"
        )
    return Part(ids, draw), points


def _check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w .-]*", name) or name.isdecimal() or name in material.chapters():
        raise ValueError(
            "the file's name is the assignment's. Use letters, digits and hyphens, as in "
            "week-1.toml, and not the name or number of a chapter"
        )


def _check_keys(table: Any, kinds: Mapping[str, Any]) -> None:
    if not isinstance(table, dict):
        raise ValueError("start each part with the line [[part]]")
    for key, value in table.items():
        if key not in kinds:
            raise ValueError(
                f"{key!r} is no key here; the keys are {', '.join(kinds)}. "
                "The assignment's own keys go above the first [[part]]"
            )
        if not isinstance(value, kinds[key]) or isinstance(value, bool):
            wanted = {
                str: "text in quotes",
                list: "a list in square brackets",
                int: "a whole number",
            }
            raise ValueError(f"{key} must be {wanted.get(kinds[key], 'a number')}, not {value!r}")


def _refuse_repeats(ids: Collection[str], fault: str) -> None:
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise ValueError(f"the exercise {repeated[0]!r} {fault}")


def _own_sheet(file: Path, is_private: bool) -> Sheet:
    """An instructor's questions, from NAME.py, and their worked sheet, from NAME.ipynb."""
    questions, notebook = file.with_suffix(".py"), file.with_suffix(".ipynb")
    source = questions.read_text(encoding="utf-8-sig")
    try:
        found = defined_in(source)
        ids = [exercise.id for exercise in found]
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename[0] == "<"
        ]
        where = f"line {lines[0]} of {questions}" if lines else f"{questions}"
        raise ValueError(f"{where} gives no list of EXERCISES: {error!r}") from None
    _refuse_repeats(ids, "is defined twice")
    _refuse_repeats(
        [*ids, *(e.id for chapter in material.chapters() for e in exercises(chapter))],
        "is one of the course's; give yours another id",
    )
    try:
        worked = nbformat.reads(notebook.read_text(encoding="utf-8-sig"), 4)
        _check_cells(worked, found)
        make_sheet(worked)
    except (ValueError, nbformat.ValidationError) as error:
        raise ValueError(f"{notebook}: {error}") from None
    return Sheet(
        name=file.stem,
        title=file.stem,
        worked=worked,
        exercises=found,
        points={exercise.id: exercise.points for exercise in found},
        sources=[source],
        private=ids if is_private else (),
    )


def _check_cells(worked: nbformat.NotebookNode, found: Sequence[Exercise]) -> None:
    """Most of all, that no solution could stay in the students' copy for want of a tag."""
    roles = [role_of(cell) for cell in worked.cells]
    for exercise in found:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,56}", exercise.id):
            raise ValueError(f"the id {exercise.id!r} may have only letters, digits and hyphens")
        wanted = ["task", *["given"] * bool(getattr(exercise, "given", None)), "answer"]
        wanted += [] if isinstance(exercise, Proof) else ["check"]
        if [role for role, name in roles if name == exercise.id and role != "discussion"] != wanted:
            tags = ", ".join(f"{role}:{exercise.id}" for role in wanted)
            raise ValueError(f"there must be one cell with each of these tags, in order: {tags}")
    current = None
    for number, (cell, (role, name)) in enumerate(zip(worked.cells, roles), 1):
        current = name if role == "task" else current
        if role and (name != current or name not in [exercise.id for exercise in found]):
            raise ValueError(f"cell {number} has the tag {role}:{name}, under no such exercise")
        if not role and any(":" in tag for tag in cell.metadata.get("tags", [])):
            raise ValueError(f"cell {number} has a tag that is not known: {cell.metadata.tags}")
        if role not in ("answer", "discussion") and MARKER.search(cell.source):
            raise ValueError(f"cell {number} holds a solution, and has no tag answer:ID")
