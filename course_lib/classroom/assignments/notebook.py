"""One worked notebook, put together from the exercises of several."""

import ast
import builtins
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy

import nbformat
from nbformat import NotebookNode

from ...checks import Exercise
from ...checks.cells import role_of
from ..grading.pieces import Piece, split
from ..handout import unlinked
from ..sheets import Sheet, with_numbers

_OTHER_EXERCISES = re.compile(
    r"\b(?:exercises? \d+(?: and \d+)?|the (?:last|next) exercise)\b(?! of)", re.IGNORECASE
)


def assemble(
    opening: str, chosen: Sequence[tuple[Sheet, Exercise]], points: Mapping[str, float]
) -> NotebookNode:
    """`opening` is the first cell's text. Each exercise comes with the sheet that it is from."""
    origins = list(dict.fromkeys(sheet for sheet, _ in chosen))
    cells = [nbformat.v4.new_markdown_cell(opening), *_preamble(origins)]
    made = {sheet: _made(_sections(sheet)[None]) for sheet in origins}
    for number, (sheet, exercise) in enumerate(chosen, 1):
        task, *rest = deepcopy(_sections(sheet)[exercise.id])
        worth = f"{points[exercise.id]:g} point{'' if points[exercise.id] == 1 else 's'}"
        text = re.sub(r"\A\s*#.*\s*", "", task.source)
        task.source = f"## {number}. {exercise.title}\n\n**{worth}.**\n\n{text}"
        for cell in (cell for cell in (task, *rest) if cell.cell_type == "markdown"):
            if role_of(cell)[0] != "answer":
                cell.source = _with_titles(cell.source, sheet, exercise)
        cells += [task, *_standing_alone(rest, sheet, made[sheet])]
    given = {exercise.id: getattr(exercise, "given", {}) for _, exercise in chosen}
    for number, cell in enumerate(cells):
        role, exercise_id = role_of(cell)
        cell.id = f"{role}-{exercise_id}"[:64] if role in ("answer", "check") else f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": [f"{role}:{exercise_id}"]} if role else {})
        if cell.cell_type == "markdown":
            cell.source = unlinked(cell.source, "", present=())
        elif role == "given" and exercise_id:
            cell.source = with_numbers(cell.source, given[exercise_id])
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = nbformat.from_dict({"kernelspec": kernel})
    return NotebookNode(cells=cells, metadata=metadata, nbformat=4, nbformat_minor=5)


def refers_to(sheet: Sheet, exercise: Exercise) -> list[Exercise]:
    """The earlier exercises that this one's task speaks of."""
    mentions = _OTHER_EXERCISES.findall(_sections(sheet)[exercise.id][0].source)
    meant = [other.id for words in mentions for other in _meant(words, sheet, exercise)]
    earlier = sheet.exercises[: list(sheet.points).index(exercise.id)]
    return [other for other in earlier if other.id in meant]


def _meant(words: str, sheet: Sheet, exercise: Exercise) -> list[Exercise]:
    own = list(sheet.points).index(exercise.id) + 1
    numbers = [int(n) for n in re.findall(r"\d+", words)] or [own + (1 if "next" in words else -1)]
    return [sheet.exercises[n - 1] for n in numbers if 1 <= n <= len(sheet.exercises)]


def _with_titles(text: str, sheet: Sheet, exercise: Exercise) -> str:
    """An assignment numbers its exercises anew, so a task must name another by its title."""

    def by_title(match: re.Match[str]) -> str:
        titles = [f'"{other.title}"' for other in _meant(match[0], sheet, exercise)]
        noun = f"{'The' if match[0][0].isupper() else 'the'} exercise{'s' if titles[1:] else ''}"
        return f"{noun} {' and '.join(titles)} ({sheet.title})" if titles else match[0]

    return _OTHER_EXERCISES.sub(by_title, text)


def _sections(sheet: Sheet) -> dict[str | None, list[NotebookNode]]:
    """The cells from each task to the next. Those above the first task are under None."""
    sections, current = defaultdict(list), None
    for number, cell in enumerate(sheet.worked.cells):
        role, exercise_id = role_of(cell)
        current = exercise_id if role == "task" else current
        is_title = number == 0 and cell.cell_type == "markdown" and not role
        is_progress = cell.source.startswith(("## Progress", "cl.progress("))
        if not (is_title or is_progress or role == "discussion"):
            sections[current].append(cell)
    return sections


def _preamble(origins: Sequence[Sheet]) -> list[NotebookNode]:
    """All the sheets' imports in one cell, then whatever else stands above their first tasks."""
    imports, others = {"import course_lib as cl"}, []
    for cell in (cell for sheet in origins for cell in _sections(sheet)[None]):
        lines = [text for piece in _pieces(cell) for text in piece.statements]
        if lines and all(re.match(r"(import|from) ", line) for line in lines):
            imports |= {ast.unparse(ast.parse(line)) for line in lines}
        else:
            others.append(deepcopy(cell))
    ordered = sorted(imports, key=lambda line: ("course_lib" in line, line.split()[1]))
    return [nbformat.v4.new_code_cell("\n".join(ordered)), *others]


def _standing_alone(cells: list[NotebookNode], sheet: Sheet, made: set[str]) -> list[NotebookNode]:
    """These cells, with any cell of the sheet that they need. `made` grows by what they make.

    A demonstration that needs another exercise's answer or numbers is left out, with the sentence
    that announces it.
    """
    kept: list[NotebookNode] = []
    for cell in cells:
        makers = list(_makers(cell, sheet, made))
        if role_of(cell)[0] or not any(role_of(maker)[0] for maker in makers):
            helpers = [maker for maker in makers if role_of(maker)[0] in (None, "given")]
            kept += [*(nbformat.v4.new_code_cell(helper.source) for helper in helpers), cell]
            made |= _made(kept)
        elif kept and kept[-1].cell_type == "markdown" and not role_of(kept[-1])[0]:
            kept.pop()
    return kept


def _makers(cell: NotebookNode, sheet: Sheet, made: set[str]) -> Iterator[NotebookNode]:
    """The cells above this one on its sheet that make what it lacks, in their order."""
    lacking, found = _needed(cell) - made, []
    for other in reversed(sheet.worked.cells[: sheet.worked.cells.index(cell)] if lacking else []):
        if lacking & _made([other]):
            found.append(other)
            lacking = (lacking - _made([other]) | _needed(other)) - made
    return reversed(found)


def _pieces(cell: NotebookNode) -> list[Piece]:
    steps = split(cell.source, 0) if cell.cell_type == "code" else []
    return [step for step in steps if isinstance(step, Piece)]


def _made(cells: Sequence[NotebookNode]) -> set[str]:
    return {name for cell in cells for piece in _pieces(cell) for name in piece.makes}


def _needed(cell: NotebookNode) -> set[str]:
    pieces = _pieces(cell)
    groups = [names for p in pieces for names in (p.needs, *p.needs_when_called.values())]
    return set().union(*groups) - _made([cell]) - vars(builtins).keys()
