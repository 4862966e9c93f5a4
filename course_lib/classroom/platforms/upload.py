"""The platform's own class list with the marks filled in, ready to import."""

import io
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..folder import write_whole
from ..grading.marks import Mark, grouped, known_total, total, unmarked
from ..grading.reports import beside, feedback_text
from ..roster import ClassList, Student, is_points_row
from ..spreadsheets import as_number, guarded, write_rows
from .formats import CANVAS, MOODLE, Platform, bare


def write_upload(
    listed: ClassList,
    marks: Sequence[Mark],
    given: Collection[tuple[str, str]],
    titles: Mapping[str, str],
    out: Path,
    partial: bool = False,
) -> list[str]:
    """Write it beside `out`, and say what the instructor should know before importing it.

    `given` has the students and sheets whose work this run saw: only their marks replace one that
    the list has already. `titles` names each sheet's column. A mark that is not complete is left
    out, unless `partial` is set and only written answers wait.
    """
    assert listed.platform
    table, path = _Table.of(listed), beside(out, "upload.csv")
    marks = [mark for mark in marks if mark.exercise]
    sheets = sorted({sheet for _, sheet in given})
    if listed.platform is MOODLE:  # whose worksheet is for one assignment
        marks, titles = [m for m in marks if m.sheet in sheets], dict.fromkeys(sheets, "Grade")
    notes: list[str] = []
    for title, due in grouped(marks, lambda m: titles.get(m.sheet, m.sheet)).items():
        works = grouped(due, lambda mark: mark.student)
        most = max(sum(mark.max_points for mark in own) for own in works.values())
        column = table.column([title, due[0].sheet], most, notes)
        waiting, changed = [], []
        for student, place in listed.places.items():
            own = works.get(student.id, [])
            if all(mark.status == "missing" for mark in own):
                continue
            if known_total(own) is None or (unmarked(own) and not partial):
                waiting.append(student.id)
                continue
            row, points = table.rows[place], total(own)
            is_given = any((mark.student, mark.sheet) in given for mark in own)
            is_filled = row[column] not in ("", "-", "Needs Grading")
            if is_filled and as_number(row[column]) != points:
                fate = "replaced by" if is_given else "kept, and not"
                changed.append(f"{student.id}'s {row[column]} is {fate} {points:g}")
            if is_given or not is_filled:
                row[column] = guarded(points)
        heading = f"In the column {table.header[column]!r}"
        if len(summed := sorted({mark.sheet for mark in due})) > 1:
            notes.append(f"{heading}, the marks are sums of {', '.join(summed)}.")
        notes += [f"{heading}, {'; '.join(changed)}."] if changed else []
        if waiting:
            notes.append(
                f"{heading}, there is no mark yet for {', '.join(waiting)}. Type their blank "
                f"points into {out.name}, and run the same command again."
            )
    write_rows(path, table.in_order())
    notes.append(f"Import {path} into {listed.platform.name}.")
    if listed.platform is MOODLE:
        write_whole(beside(out, "feedback.zip"), _feedback_for_moodle(listed, marks))
        notes.append(f"Upload {beside(out, 'feedback.zip')} there as feedback files.")
    return notes


@dataclass
class _Table:
    platform: Platform
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, listed: ClassList) -> "_Table":
        """As the platform wrote it, if a spreadsheet has since put commas in its numbers."""
        assert listed.platform
        width = len(listed.header)
        rows = [
            [re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", cell) for cell in (row + [""] * width)[:width]]
            for row in listed.rows
        ]
        return cls(listed.platform, list(listed.header), rows)

    def column(self, titles: Sequence[str], most: float, notes: list[str]) -> int:
        """The column with one of these titles, which is added if there is none."""
        headings = [re.fullmatch(str(self.platform.marks), cell, re.S) for cell in self.header]
        wanted = set(map(_plain, titles))
        found = [i for i, cell in enumerate(self.header) if cell in titles and headings[i]] or [
            i for i, parts in enumerate(headings) if parts and _plain(parts["title"]) in wanted
        ]
        points_row = next(filter(is_points_row, self.rows), None)
        if len(found) == 1:
            parts = headings[found[0]]
            stated = parts.groupdict().get("most", "") if parts else ""
            stated = points_row[found[0]] if points_row else stated or self._moodles_most()
            if as_number(stated) not in (None, most):
                notes.append(
                    f"The column {self.header[found[0]]!r} is out of {stated}, but the marks "
                    f"are out of {most:g}. They were not scaled."
                )
            return found[0]
        self.header.append(self.platform.new_marks.format(title=titles[0], most=most))
        for row in self.rows:
            row.append(guarded(most) if row is points_row else "")
        notes.append(
            f"{'Several columns are' if found else 'No column is'} called {titles[0]!r}, so a "
            "new one was added. To fill an existing column, name it with --into."
        )
        return len(self.header) - 1

    def in_order(self) -> list[list[str]]:
        """The columns that say who a student is come first, and Canvas's own sums last."""
        points_row = next(filter(is_points_row, self.rows), [""] * len(self.header))
        first = list(self.platform.first)

        def rank(i: int) -> tuple[int, bool]:
            heading = bare(self.header[i])
            is_sum = points_row[i] == "(read only)"
            return (first.index(heading) if heading in first else len(first)), is_sum

        order = sorted(range(len(self.header)), key=rank)
        rows = [[row[i] for i in order] for row in (self.header, *self.rows)]
        for row in rows if self.platform is CANVAS else ():
            row[0] = f"    {row[0]}" if is_points_row(row[:1]) else row[0]
        return rows

    def _moodles_most(self) -> str:
        found = [i for i, cell in enumerate(self.header) if bare(cell) == "maximumgrade"]
        return self.rows[0][found[0]] if found else ""


def _plain(title: str) -> str:
    """So that "Sheet 1" is "sheet-01"."""
    return bare(re.sub(r"(?<![\d.])0+(?=\d)", "", title))


def _feedback_for_moodle(listed: ClassList, marks: Sequence[Mark]) -> bytes:
    """Moodle cuts each name at its underscores, and reads the participant from the second piece."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for student, own in grouped(marks, lambda mark: Student(mark.student, mark.name)).items():
            if listed.handle(student).isdecimal() and any(mark.file for mark in own):
                name = re.sub(r'[_/\\:*?"<>|~]|^\.', " ", student.name).strip() or "Participant"
                entry = f"{name}_{listed.handle(student)}_assignsubmission_file_feedback.md"
                archive.writestr(zipfile.ZipInfo(entry), feedback_text(own))
    return content.getvalue()
