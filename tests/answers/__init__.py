"""Answers as students might write them, one file a sheet. tests/checks/test_questions.py runs them.

RIGHT   id -> two or more right answers, written differently from the worked solution
WRONG   id -> [(answer, the name of the mistake that the check must find)]
EXACT   id of a RandomFunction -> f(*setting) -> {feature: (exact mean, exact sd or None)}
"""

import ast
import json
from functools import cache
from importlib import import_module

from course_lib import material
from course_lib.checks.cells import role_of


def of(chapter):
    return import_module(f"tests.answers.{material.module_name(chapter)}")


@cache
def _code_cells(chapter):
    sheet = json.loads((material.ROOT / "solutions" / f"{chapter}.ipynb").read_bytes())
    cells = [cell for cell in sheet["cells"] if cell["cell_type"] == "code"]
    return [(role_of(cell), "".join(cell["source"])) for cell in cells]


def worked_source(chapter, exercise_id):
    return dict(_code_cells(chapter))["answer", exercise_id]


def worked_function(chapter, exercise_id, source=None):
    """The worked answer, or `source` in its place, among the sheet's imports and functions."""
    names = {}
    for (role, _), code in _code_cells(chapter):
        if role in (None, "given", "answer"):
            kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
            kept = [node for node in ast.parse(code).body if isinstance(node, kinds)]
            exec(code if role == "given" else compile(ast.Module(kept, []), "", "exec"), names)
    exec(source or worked_source(chapter, exercise_id), names)
    check = ast.parse(dict(_code_cells(chapter))["check", exercise_id])
    return names[check.body[-1].value.args[1].id]
