"""Writing grades.csv without losing anything that the instructor typed into it."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from ...files.cells import folded, to_number
from ...files.options import Notes, ReadOptions
from ..folder import write_whole
from ..spreadsheets import read_rows, write_rows
from .marks import Mark, Outcome, Status, earned

COLUMNS = ["student", "sheet", "exercise", "points", "max_points", "status"]


class Gradebook:
    """`records` is a folder in which to note what the grader itself last wrote."""

    def __init__(self, path: Path, records: Path) -> None:
        self.path, self._record = path, records / "written.json"
        self._added_columns: list[str] = []
        self._written_at_start = self._last_written()

    def read_into(self, marks: Sequence[Mark]) -> None:
        """Give each mark its typed points and added cells, or raise if any would be lost."""
        rows, written = self._rows(), self._last_written()
        exact = {_key(mark): mark for mark in marks}
        loose = defaultdict(list)
        for mark in marks:
            mark.typed, mark.added = None, {}
            loose[_as_a_spreadsheet_saves(mark.student), mark.sheet, mark.exercise].append(mark)
        for line, row in rows:
            student, sheet, exercise = (row[column] for column in COLUMNS[:3])
            key = json.dumps([student, sheet, exercise])
            near = loose[_as_a_spreadsheet_saves(student), sheet, exercise]
            found = exact.get(key) or (near[0] if len(near) == 1 else None)
            typed = self._typed(line, row, written.get(_key(found) if found else key))
            added = {name: row[name] for name in self._added_columns if row[name]}
            if found and typed is None:
                _keep_for_now(found, row["status"], written.get(_key(found)))
            if typed is None and not added:
                continue
            if found is None or found.typed is not None or found.added:
                why = "an earlier line has too" if found else "this run does not cover"
                raise ValueError(
                    f"line {line} of {self.path} has something that you typed for {student}, "
                    f"{sheet}, {exercise}, which {why}; remove that line, or name another --out"
                )
            found.typed, found.added = typed, added

    def write(self, marks: Sequence[Mark]) -> None:
        self.read_into(marks)  # again, since the file may have been edited during the run
        rows = [
            [m.student, m.sheet, m.exercise, m.points, m.max_points, m.status]
            + [m.added.get(name, "") for name in self._added_columns]
            for m in marks
        ]
        write_rows(self.path, [COLUMNS + self._added_columns, *rows])
        record = {_key(mark): [mark.points, mark.digest] for mark in marks}
        write_whole(self._record, json.dumps(record).encode())

    def doubts(self, marks: Sequence[Mark]) -> list[str]:
        """Typed marks that deserve another look."""
        doubts = []
        for mark in marks:
            if mark.typed is not None:
                kept = f"Kept your mark for {mark.student}, {mark.exercise}, though"
                if self._written_at_start.get(_key(mark), [0, mark.digest])[1] != mark.digest:
                    doubts.append(f"{kept} the notebook has changed since the last run.")
                if mark.typed > mark.max_points:
                    doubts.append(f"{kept} it is above max_points.")
        return doubts

    def _last_written(self) -> dict[str, list]:
        try:
            return dict(json.loads(self._record.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _rows(self) -> list[tuple[int, dict[str, str]]]:
        if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
            return []
        header, rows = read_rows(self.path, lambda c: folded(c) in COLUMNS, ReadOptions(), Notes())
        width = max([len(header), *(len(cells) for _, cells in rows)])
        names: list[str] = []
        for i, name in enumerate(header + [""] * (width - len(header))):
            name = folded(name) if folded(name) in COLUMNS else name
            names.append(name if name and name not in names else f"column {i + 1}")
        if not set(COLUMNS) <= set(names):
            raise ValueError(
                f"{self.path} exists and does not have the columns {', '.join(COLUMNS)}; name "
                "another --out"
            )
        self._added_columns = [name for name in names if name not in COLUMNS]
        return [(line, dict(zip(names, cells + [""] * width))) for line, cells in rows]

    def _typed(self, line: int, row: dict[str, str], written: list | None) -> float | None:
        """The points, if they are not what the status earns or not what the grader wrote."""
        if not row["points"]:
            return None
        points = _number(row["points"])
        if points is None or not 0 <= points < math.inf:
            raise ValueError(
                f"line {line} of {self.path} has {row['points']!r} for points; give a number, 0 or "
                "more, and put remarks in a column of their own"
            )
        is_earned = points == earned(row["status"], _number(row["max_points"]) or 0)
        return None if is_earned and (written is None or written[0] == points) else points


def _keep_for_now(mark: Mark, status: Any, written: list | None) -> None:
    """An earlier run's mark for the same notebook stands until this run has a new one."""
    is_same = written is not None and written[1] == mark.digest
    if is_same and mark.outcome.status == "not graded" and status in get_args(Status):
        mark.outcome = Outcome(status, note="From an earlier run.")


def _number(text: str) -> float | None:
    return to_number(text, "," if "," in text else ".")


def _key(mark: Mark) -> str:
    return json.dumps([mark.student, mark.sheet, mark.exercise])


def _as_a_spreadsheet_saves(student: str) -> str:
    """It opens 007 as a number, and saves 7."""
    return folded(student).lstrip("0") if student.isdecimal() else folded(student)
