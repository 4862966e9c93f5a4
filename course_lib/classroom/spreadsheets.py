"""Tables of names and marks: read as spreadsheets save them, and written so that text stays text.

`read_table` looks for numbers, and would read the student 007 as 7. These tables are found by their
headings, with the same decoding and splitting.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ..files import workbook
from ..files.cells import Row, as_text, folded, to_number
from ..files.options import ONE_COLUMN, Notes, ReadOptions
from ..files.text import pieces, split_rows
from .folder import write_whole

TextRow = tuple[int, list[str]]  # the line that it starts on, and its cells

_FORMULA = re.compile(r"'*\s*[=+\-@]|[\t\r]")
_LINES_ABOVE_HEADINGS = 20


def read_rows(
    path: Path, is_heading: Callable[[str], bool], options: ReadOptions, notes: Notes
) -> tuple[list[str], list[TextRow]]:
    """The first row with a known heading, and the rows under it; with none, no row and all rows."""
    content = Path(path).read_bytes()
    if content.startswith(workbook.SIGNATURES):
        readings = [_as_text(workbook.sheet_rows(content, None, options, notes))]
    elif options.sheet is not None:
        raise ValueError(
            f"--sheet names a sheet of a workbook, and {path} is no workbook. To release only some "
            "of the course's exercises, list them in a file and give --assignment"
        )
    else:
        text = "".join(pieces(content[:4096], io.BytesIO(content[4096:]), options.encoding, notes))
        separators = [options.separator] if options.separator else [ONE_COLUMN, "\t", ";", ","]
        readings = [_as_text(split_rows(text, separator)) for separator in separators]
    found = [
        (cells, rows[i + 1 :])
        for rows in readings
        for i, (_, cells) in enumerate(rows[:_LINES_ABOVE_HEADINGS])
        if any(map(is_heading, cells))
    ]
    if found:
        return max(found, key=lambda table: (sum(map(is_heading, table[0])), len(table[1])))
    # A separator is one that splits every row.
    split = [rows for rows in readings if all(len(cells) > 1 for _, cells in rows)]
    return [], (split or readings)[0]


def as_a_spreadsheet_saves(text: str) -> str:
    """It opens the id 007 as a number, and saves 7."""
    return folded(text).lstrip("0") or "0" if text.isdecimal() else folded(text)


def as_number(text: str) -> float | None:
    """Points, with either decimal mark."""
    return to_number(text, "," if "," in text and "." not in text else ".")


def _as_text(rows: Iterable[Row]) -> list[TextRow]:
    texts = [(line, [_unguarded(as_text(cell)) for cell in cells]) for line, cells in rows]
    return [(line, cells) for line, cells in texts if any(cells)]


def write_rows(path: Path, rows: Iterable[Sequence[str | float | None]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([guarded(cell) for cell in row] for row in rows)
    # Excel takes a file for UTF-8 only if it starts with the mark. Plain ASCII needs none.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    write_whole(path, text.getvalue().encode(encoding, "replace"))


def guarded(cell: str | float | None) -> str:
    """A cell that no spreadsheet will take for a formula.

    >>> guarded("=1+1"), guarded("Ada"), guarded(1.5), guarded(None)
    ("'=1+1", 'Ada', '1.5', '')
    """
    if isinstance(cell, str):
        is_harmless = re.fullmatch(r"-[\d.]*", cell)  # a platform's own "-", or a negative mark
        return f"'{cell}" if _FORMULA.match(cell) and not is_harmless else cell
    return "" if cell is None else f"{cell:.10g}"


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell
