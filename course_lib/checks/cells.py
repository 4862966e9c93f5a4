"""The tags that tie a sheet's cells to its exercises: `answer:estimate-e` and the like."""

import json
import re
from collections.abc import Mapping
from typing import Any

from .. import material

# task: the question. given: its numbers. answer: the student's work. check: the call of cl.check.
# discussion: remarks that only the worked sheet has.
ROLES = ("task", "given", "answer", "check", "discussion")
MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION *\n?", re.MULTILINE)


def role_of(cell: Mapping[str, Any]) -> tuple[str, str] | tuple[None, None]:
    """A cell's role and the id of its exercise."""
    for tag in cell.get("metadata", {}).get("tags", []):
        role, _, exercise_id = tag.partition(":")
        if role in ROLES and exercise_id:
            return role, exercise_id
    return None, None


def worked_solution(chapter: str, exercise_id: str) -> str:
    """An exercise's answer and discussion from the worked sheet, as Markdown."""
    path = material.ROOT / "solutions" / f"{chapter}.ipynb"
    pieces = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if role_of(cell) in (("answer", exercise_id), ("discussion", exercise_id)):
            source = MARKER.sub("", "".join(cell["source"])).strip()
            pieces.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
    return "\n\n".join(pieces)
