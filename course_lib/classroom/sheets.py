"""Making a student's sheet from the worked one."""

import ast
import re
import textwrap
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import nbformat
from nbformat import NotebookNode

from .. import material
from ..checks import Exercise
from ..checks.catalogue import exercises, locate
from ..checks.cells import role_of

BLANK_PROOF = "*Double-click here and write your answer.*"
BLANKS = re.compile(rf"\.\.\.  # your (?:code|answer) here|{re.escape(BLANK_PROOF)}")
WORKED_TITLE, SHEET_TITLE = "# Solutions", "# Sheet"
_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION *\n(.*?)^ *### END SOLUTION *$", re.M | re.S)

Numbers = dict[str, dict[str, Any]]  # by exercise id, then by name


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """What is set and marked as one notebook: a chapter's exercises, or an assignment's."""

    name: str
    title: str
    worked: NotebookNode
    exercises: Sequence[Exercise]
    points: Mapping[str, float]  # by exercise id
    sources: Sequence[str] = ()  # the text of the instructor's own files of questions
    private: Collection[str] = ()  # the exercises that only the grader can check

    def given(self, numbers: Numbers | None) -> "Sheet":
        """The sheet that was set for the student who has these numbers."""
        return self

    def as_it_was(self, seen: Collection[str]) -> "Sheet":
        """Without the exercises added in later releases, unless they are `seen` in a copy."""
        kept = [each for each in self.exercises if each.id in seen or not each.added_later]
        if not 0 < len(kept) < len(self.exercises):
            return self
        points = {exercise.id: self.points[exercise.id] for exercise in kept}
        cells = [cell for cell in self.worked.cells if role_of(cell)[1] in (None, *points)]
        worked = NotebookNode({**self.worked, "cells": cells})
        return replace(self, worked=worked, exercises=kept, points=points)

    def blank(self, numbers: Numbers | None = None) -> NotebookNode:
        """The notebook that a class gets. Its solutions are off, wherever it is moved."""
        notebook = make_sheet(self.worked, numbers, self.private)
        cell = nbformat.v4.new_code_cell(self._introduction(), id="class-sheet")
        if "\n" in cell.source:
            cell.metadata["jupyter"] = {"source_hidden": True}
        first_task = next(i for i, c in enumerate(notebook.cells) if role_of(c)[0] == "task")
        notebook.cells.insert(first_task, cell)
        return notebook

    def _introduction(self) -> str:
        return f'cl.use_sheet("{self.name}")'


@cache
def chapter_sheet(chapter: str) -> Sheet:
    text = (material.ROOT / "solutions" / f"{chapter}.ipynb").read_text(encoding="utf-8")
    worked = nbformat.v4.reads(text)
    for cell in worked.cells:
        cell.get("outputs", []).clear()  # or each student's copy would start with them
    points = {exercise.id: exercise.points for exercise in exercises(chapter)}
    title = f"Sheet {chapter[:2]}"
    return Sheet(
        name=chapter, title=title, worked=worked, exercises=exercises(chapter), points=points
    )


def answer_names(worked: NotebookNode) -> dict[str, str]:
    """For each checked exercise, the variable that its check cell hands in."""
    names = {}
    for cell in worked.cells:
        role, exercise_id = role_of(cell)
        if role == "check" and exercise_id:
            found = re.search(rf'cl\.check\("{re.escape(exercise_id)}", (\w+)\)', cell.source)
            if not found:
                raise ValueError(
                    f'the cell check:{exercise_id} needs cl.check("{exercise_id}", NAME)'
                )
            names[exercise_id] = found[1]
    return names


def make_sheet(
    worked: NotebookNode, numbers: Numbers | None = None, private: Collection[str] = ()
) -> NotebookNode:
    """The sheet without answers or outputs. `numbers` gives a student's own, by exercise id."""
    sheet, names = deepcopy(worked), answer_names(worked)
    sheet.cells = [cell for cell in sheet.cells if role_of(cell)[0] != "discussion"]
    sheet.cells[0].source = sheet.cells[0].source.replace(WORKED_TITLE, SHEET_TITLE, 1)
    for cell in sheet.cells:
        role, exercise_id = role_of(cell)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if role == "answer" and exercise_id:
            is_code = cell.cell_type == "code"
            cell.source = _blank(cell.source, names[exercise_id]) if is_code else BLANK_PROOF
        if role == "check" and exercise_id and exercise_id in private:
            cell.source = f'cl.hand_in("{exercise_id}", {names[exercise_id]})'
        if role == "given" and exercise_id and numbers and (own := numbers.get(exercise_id)):
            cell.source = with_numbers(cell.source, own)
            if exercise_id not in private:
                arguments = "".join(f",\n               {name}={name}" for name in own)
                cell.source += f'\n\ncl.use_numbers("{exercise_id}"{arguments})'
    return sheet


def refresh_numbers(worked: NotebookNode) -> None:
    """Write each exercise's usual numbers into its `given` cell, so that the two cannot differ."""
    for cell in worked.cells:
        role, exercise_id = role_of(cell)
        if role == "given" and exercise_id:
            cell.source = with_numbers(cell.source, getattr(locate(exercise_id)[1], "given", {}))


def with_numbers(source: str, numbers: Mapping[str, Any]) -> str:
    """Replace the value in each line `name = value`, and keep the comments."""
    values = {
        node.targets[0].id: node.value
        for node in ast.parse(source).body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    if missing := set(numbers) - set(values):
        raise ValueError(f"a cell of given numbers has no line for {min(missing)!r}")
    lines = source.encode().split(b"\n")  # ast counts columns in bytes
    for name in sorted(numbers, key=lambda name: -values[name].lineno):
        old = values[name]
        first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
        before, after = lines[first][: old.col_offset], lines[last][old.end_col_offset :]
        wrapped = textwrap.wrap(repr(numbers[name]), 78 - len(before), break_on_hyphens=False)
        text = ("\n" + " " * (len(before) + 1)).join(wrapped)
        lines[first : last + 1] = [before + text.encode() + after]
    return b"\n".join(lines).decode()


def _blank(source: str, name: str) -> str:
    def stub(solution: re.Match[str]) -> str:
        indent, body = solution.groups()
        if indent:
            return f"{indent}return ...  # your code here"
        if not re.search(rf"^{name} = ", body, re.M):
            raise ValueError(f"a solution outside a function must have a line `{name} = `")
        return f"{name} = ...  # your answer here"

    blanked, count = _SOLUTION.subn(stub, source)
    if count != 1:
        raise ValueError(f"the answer {name} needs one ### BEGIN SOLUTION and one ### END SOLUTION")
    return blanked
