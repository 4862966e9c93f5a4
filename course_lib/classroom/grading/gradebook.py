"""grades.csv: a run adds to it, and loses neither earlier marks nor anything that was typed."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

from ...checks.catalogue import locate
from ...files.cells import folded
from ...files.options import Notes, ReadOptions
from ..folder import write_whole
from ..roster import Student
from ..spreadsheets import as_a_spreadsheet_saves, as_number, read_rows, write_rows
from .marks import Mark, Outcome, Status, by_work, merit
from .reports import beside

COLUMNS = ["student", "sheet", "exercise", "points", "max_points", "status"]
VERSION = 1

Key = tuple[str, str, str]  # student, sheet and exercise


class Gradebook:
    """`records` is a folder in which to note what the grader itself last wrote.

    With `keeps_best`, an earlier copy's marks stand if they are higher than a new copy's.
    """

    def __init__(self, path: Path, records: Path, keeps_best: bool = True) -> None:
        self.path, self._records, self.keeps_best = path, records, keeps_best
        self._added_columns: list[str] = []
        self._written: dict[Key, Mark] = {}
        self._superseded: dict[Key, list[list]] = {}  # the points and statuses of earlier runs
        self._old_zeros: set[Key] = set()  # which the first release gave, and are now left blank
        self.columns: dict[str, str] = {}  # the class list's column for each sheet
        self.doubts: list[str] = []
        self._load()
        self._at_start = dict(self._written)
        present = {_key(mark) for mark in self.read()}
        self._deleted = self._written.keys() - present if present else set()

    def students(self) -> list[Student]:
        return list({Student(m.student, m.name) for m in self.read() if not m.is_unlisted})

    def read(self) -> list[Mark]:
        """The marks in the file, each with what was typed for it."""
        ids = {student for student, _, _ in self._written}
        marks: dict[Key, Mark] = {}
        for line, row in self._rows():
            key = (_before_saving(row["student"], ids), row["sheet"], row["exercise"])
            mark = self._mark(key, line, row)
            if key in marks and _has_typing(mark) and _has_typing(marks[key]):
                raise ValueError(
                    f"line {line} of {self.path} has something that you typed for "
                    f"{', '.join(key)}, and so has an earlier line; remove one"
                )
            if key not in marks or _has_typing(mark):
                marks[key] = mark
        return list(marks.values())

    def merged(self, new: Sequence[Mark]) -> list[Mark]:
        """The file's marks with this run's in their place. It raises if typing would be lost."""
        works, self.doubts = by_work(self.read()), []
        had_work = {work for work, marks in works.items() if marks[0].outcome.status != "missing"}
        for work, marks in by_work(new).items():
            works[work] = self._updated(works.get(work, []), marks)
        # Work that matched nobody in an earlier run, and has now been matched to its student.
        matched = {(m.sheet, m.digest) for m in new if (m.student, m.sheet) not in had_work}
        for student, sheet in had_work - by_work(new).keys():
            marks = works[student, sheet]
            if marks[0].is_unlisted and marks[0].digest and (sheet, marks[0].digest) in matched:
                if any(map(_has_typing, marks)):
                    self.doubts.append(f"Move what you typed for {student} to their new rows.")
                else:
                    del works[student, sheet]
        gone = self._deleted - {_key(mark) for marks in works.values() for mark in marks}
        if lost := sorted({key[:2] for key in gone if key[2]}):
            self.doubts.append(
                f"Rows have gone from {self.path.name} since the last run, for "
                f"{', '.join(map(' on '.join, lost[:5]))}{' and more' if lost[5:] else ''}. If you "
                "did not delete them, grade that work again."
            )
        order = sorted(works, key=lambda work: (folded(work[0]), work))
        return [mark for work in order for mark in works[work]]

    def write(self, new: Sequence[Mark]) -> list[Mark]:
        marks = self.merged(new)  # again, since the file may have been edited during the run
        rows = [
            [m.student, m.sheet, m.exercise, m.points, m.max_points, m.status]
            + [m.added.get(name, "") for name in self._added_columns]
            for m in marks
        ]
        write_rows(self.path, [COLUMNS + self._added_columns, *rows])
        for mark in marks:
            old, earlier = self._written.get(_key(mark)), self._superseded.get(_key(mark), [])
            if (
                old
                and old.earned != mark.earned
                and [old.earned, old.outcome.status] not in earlier
            ):
                self._superseded[_key(mark)] = [*earlier, [old.earned, old.outcome.status]]
        self._written, self._old_zeros = {_key(mark): mark for mark in marks}, set()
        self.save_record()
        return marks

    def save_record(self) -> None:
        marks = [
            {**asdict(mark), "superseded": self._superseded.get(key, [])}
            for key, mark in self._written.items()
        ]
        record = {"version": VERSION, "columns": self.columns, "marks": marks}
        write_whole(self._records / "marks.json", json.dumps(record).encode())

    def _updated(self, old: list[Mark], new: list[Mark]) -> list[Mark]:
        """One student's marks on one sheet, after a run that looked for that work."""
        if not old:
            return new
        who, status = f"{new[0].student}, {new[0].sheet}", new[0].outcome.status
        is_same = old[0].digest[:16] in new[0].digest
        had_work = any(mark.outcome.status != "missing" for mark in old)
        if (status == "missing" and had_work) or (status == "not graded" and is_same and had_work):
            return old
        has_same_points = [(m.exercise, m.max_points) for m in old] == [
            (m.exercise, m.max_points) for m in new
        ]
        was_not_run = all(mark.earned is None for mark in new)
        may_stand = was_not_run or (self.keeps_best and has_same_points and not is_same)
        if may_stand and merit(old)[0] > merit(new)[0]:
            self.doubts.append(
                f"{who}: the marks from {old[0].file or 'an earlier run'} stand, since "
                f"{new[0].file} earned less.{'' if was_not_run else ' --fresh replaces them.'}"
            )
            return old
        before = {mark.exercise: mark for mark in old}
        for mark in old:
            if _has_typing(mark) and mark.exercise not in [m.exercise for m in new]:
                raise ValueError(
                    f"{self.path} has something that you typed for {who}, {mark.exercise}, which "
                    "is no longer on that sheet; remove that line, or name another --out"
                )
        return [self._carried(before.get(mark.exercise), mark, is_same) for mark in new]

    def _carried(self, old: Mark | None, new: Mark, is_same: bool) -> Mark:
        if old is None:
            return new
        mark = replace(new, typed=old.typed, added=old.added, name=new.name or old.name)
        if is_same and old.digest and old.outcome.status == "passed" and new.earned is None:
            mark.outcome = old.outcome  # a pass is not undone by a run that could not judge
        if mark.typed is not None:
            kept = f"Kept your mark for {mark.student}, {mark.exercise}, though"
            if self._at_start.get(_key(mark), mark).digest[:16] != mark.digest[:16]:
                self.doubts.append(f"{kept} the notebook has changed since the last run.")
            if mark.typed > mark.max_points:
                self.doubts.append(f"{kept} it is above max_points.")
        return mark

    def _mark(self, key: Key, line: int, row: dict[str, str]) -> Mark:
        """A row's points were typed if they are not what the grader wrote there."""
        points, status = as_number(row["points"]), row["status"]
        if row["points"] and (points is None or not 0 <= points < math.inf):
            raise ValueError(
                f"line {line} of {self.path} has {row['points']!r} for points; give a number, 0 or "
                "more, and put remarks in a column of their own"
            )
        mark = self._written.get(key) or _from_row(key, row)
        # The file may have been open in a spreadsheet during a run, and saved over it afterwards.
        is_stale = status != mark.outcome.status and [points, status] in self._superseded.get(
            key, []
        )
        is_stale |= points == 0 and key in self._old_zeros
        is_ours = status != "manual" and (points == mark.earned or is_stale)
        added = {name: row[name] for name in self._added_columns if row[name]}
        return replace(mark, typed=None if is_ours else points, added=added)

    def _rows(self) -> list[tuple[int, dict[str, str]]]:
        if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
            return []
        names, rows = _table(self.path)
        if not set(COLUMNS) <= set(names):
            raise ValueError(
                f"{self.path} exists and does not have the columns {', '.join(COLUMNS)}; name "
                "another --out"
            )
        self._added_columns = [name for name in names if name not in COLUMNS]
        return rows

    def _load(self) -> None:
        try:
            record = json.loads((self._records / "marks.json").read_bytes())
            version = record["version"]
            for fields in record["marks"] if version == VERSION else ():
                superseded = fields.pop("superseded")
                mark = Mark(**{**fields, "outcome": Outcome(**fields["outcome"])})
                self._written[_key(mark)], self._superseded[_key(mark)] = mark, superseded
            self.columns = dict(record["columns"])
        except (OSError, ValueError, LookupError, TypeError):
            self._load_from_reports()
            return
        if version != VERSION:
            raise ValueError(f"{self._records} is from a later simcourse; update this one")

    def _load_from_reports(self) -> None:
        """What can be known without marks.json, which the first release did not write."""
        written: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            written = dict(json.loads((self._records / "written.json").read_bytes()))
        details = _report(beside(self.path, "details.csv"), *COLUMNS[:3])
        totals = _report(beside(self.path, "totals.csv"), "student")
        mistakes = _report(beside(self.path, "mistakes.csv"), "sheet", "exercise", "mistake")
        ids = {json.loads(key)[0] for key in written} | {student for (student,) in totals}
        for _, row in self._rows():
            key = (_before_saving(row["student"], ids), row["sheet"], row["exercise"])
            points, digest = written.get(json.dumps(key), [None, ""])
            if row["status"] == "passed" and points == 0:  # both were typed
                row = {**row, "status": "wrong"}
            mark = _from_row(key, {**row, **details.get(key, {})})
            mark.outcome.waits &= points is None and row["status"] == mark.status
            name = totals.get(key[:1], {}).get("name", "")
            advice = mistakes.get((*key[1:], mark.outcome.mistake or ""), {}).get("advice", "")
            with suppress(ValueError):
                mark.title = locate(mark.exercise)[1].title
            self._written[key] = replace(mark, digest=digest, name=name, advice=advice)
            if points == 0 and row["status"] in ("unreadable", "not recognised"):
                self._old_zeros.add(key)


def _before_saving(student: str, ids: set[str]) -> str:
    """The id that a spreadsheet has saved in this way."""
    if student in ids:
        return student
    near = [
        other for other in ids if as_a_spreadsheet_saves(other) == as_a_spreadsheet_saves(student)
    ]
    return near[0] if len(near) == 1 else student


def _from_row(key: Key, row: dict[str, str]) -> Mark:
    status: Any = row["status"] if row["status"] in get_args(Status) else "manual"
    texts = [row.get(name, "") for name in ("feedback", "mistake", "note")]
    waits = not row["points"] and status != "passed"
    outcome = Outcome(status, texts[0], texts[1] or None, texts[2], waits=waits)
    return Mark(*key, as_number(row["max_points"]) or 0, outcome, row.get("file", ""))


def _table(path: Path) -> tuple[list[str], list[tuple[int, dict[str, str]]]]:
    header, rows = read_rows(path, lambda c: folded(c) in COLUMNS, ReadOptions(), Notes())
    width = max([len(header), *(len(cells) for _, cells in rows)])
    names: list[str] = []
    for i, name in enumerate(header + [""] * (width - len(header))):
        name = folded(name) if folded(name) in COLUMNS else name
        names.append(name if name and name not in names else f"column {i + 1}")
    return names, [(line, dict(zip(names, cells + [""] * width))) for line, cells in rows]


def _report(path: Path, *columns: str) -> dict[tuple[str, ...], dict[str, str]]:
    with suppress(OSError, ValueError, KeyError):
        return {tuple(row[name] for name in columns): row for _, row in _table(path)[1]}
    return {}


def _has_typing(mark: Mark) -> bool:
    return mark.typed is not None or bool(mark.added)


def _key(mark: Mark) -> Key:
    return mark.student, mark.sheet, mark.exercise
