"""Making a student's sheet from the worked one."""

import ast
import re
import textwrap
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from nbformat import NotebookNode

from ..checks.catalogue import locate
from ..checks.cells import role_of

BLANK_PROOF = "*Double-click here and write your answer.*"
WORKED_TITLE, SHEET_TITLE = "# Solutions", "# Sheet"
_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION *\n(.*?)^ *### END SOLUTION *$", re.M | re.S)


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
    worked: NotebookNode, numbers: Mapping[str, Mapping[str, Any]] | None = None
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
        if role == "given" and exercise_id and numbers and exercise_id in numbers:
            own = numbers[exercise_id]
            arguments = "".join(f",\n               {name}={name}" for name in own)
            cell.source = with_numbers(cell.source, own)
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
