"""The rows of a spreadsheet."""

import io
import zipfile
from typing import Any

from .cells import Cell, Row, folded, is_number, tidy
from .columns import find_name
from .options import Notes, ReadOptions, option

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; the older xls
MAX_UNPACKED_BYTES = 2 * 10**9


def sheet_rows(
    content: bytes, column: str | int | None, options: ReadOptions, notes: Notes
) -> list[Row]:
    """The rows of the sheet that was asked for, or else of the only one with data."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(SIGNATURES[0]):
            _check_unpacked_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if options.sheet is not None:
            names = [names[find_name(names, options.sheet, "sheet")]]
        sheets = {
            name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in names
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"this cannot be opened as a workbook ({error}); it may be damaged, locked with a "
            "password, or an archive of another kind"
        ) from None
    if len(sheets) > 1:
        name = _sheet_with_data(sheets, column)
        notes.add(f"Read sheet {name!r}, one of {len(sheets)}")
        return sheets[name]
    return sheets[names[0]] if names else []


def _check_unpacked_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"the workbook unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}; "
            "save the sheet as CSV"
        )


def _sheet_with_data(sheets: dict[str, list[Row]], column: str | int | None) -> str:
    tops = {name: [c for _, cells in rows[:200] for c in cells] for name, rows in sheets.items()}
    names = [name for name, top in tops.items() if any(map(is_number, top))]
    if isinstance(column, str) and not column.isdecimal():
        names = [name for name in names if folded(column) in map(folded, tops[name])] or names
    if len(names) > 1:
        raise ValueError(
            f"several sheets hold numbers: {', '.join(map(repr, names))}; "
            f"choose one, such as {option('sheet', names[0])}"
        )
    return (names or list(sheets))[0]


def _rows(grid: list[list[Any]]) -> list[Row]:
    def cell(value: object) -> Cell:
        # Dates, times and TRUE are not measurements, although a workbook stores them as numbers.
        return float(value) if type(value) in (int, float) else tidy(str(value))  # type: ignore[arg-type]

    rows = [[cell(value) for value in row] for row in grid]
    margin = 0
    while rows and margin < len(rows[0]) and all(row[margin] == "" for row in rows):
        margin += 1
    return [(line, row[margin:]) for line, row in enumerate(rows, 1)]
