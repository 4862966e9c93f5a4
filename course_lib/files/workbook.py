"""The rows of a spreadsheet."""

import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

from .cells import Cell, Row, folded, is_number, tidy
from .columns import find_name
from .options import Notes, ReadOptions, option

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; the older xls
MAX_UNPACKED_BYTES = 2 * 10**9
_MAX_EMPTY_AREA = 10**6  # cells; a sheet is loaded as a full rectangle, however few are filled
_MAX_EMPTY_WIDTH = 1000
_FILLED_CELL = re.compile(rb'\br="([A-Z]+)(\d+)"[^<>]*>\s*<(?:\w+:)?(?:v|is|f)\b')


def sheet_rows(
    content: bytes, column: str | int | None, options: ReadOptions, notes: Notes
) -> list[Row]:
    """The rows of the sheet that was asked for, or else of the only one with data."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        is_zip = content.startswith(SIGNATURES[0])
        archive = zipfile.ZipFile(io.BytesIO(content)) if is_zip else None
        _check_unpacked_size(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if options.sheet in book.sheet_names:  # a hidden sheet is read only if it is named
            names = [str(options.sheet)]
        elif options.sheet is not None:
            names = [names[find_name(names, options.sheet, "sheet")]]
        sheets = {}
        for name in names:
            _check_extent(archive, name)
            sheets[name] = _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ElementTree.ParseError,
    ) as error:
        raise ValueError(
            f"this cannot be opened as a workbook ({error}); it may be damaged, locked with a "
            "password, or an archive of another kind"
        ) from None
    if len(sheets) > 1:
        name = _sheet_with_data(sheets, column)
        notes.add(f"Read sheet {name!r}, one of {len(sheets)}")
        return sheets[name]
    return sheets[names[0]] if names else []


def _check_unpacked_size(archive: zipfile.ZipFile | None) -> None:
    size = sum(part.file_size for part in archive.infolist()) if archive else 0
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"the workbook unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}; "
            "save the sheet as CSV"
        )


def _check_extent(archive: zipfile.ZipFile | None, name: str) -> None:
    """Refuse a sheet of an xlsx file if a far-off cell makes it huge and nearly empty."""
    if archive is None or "xl/workbook.xml" not in archive.namelist():
        return
    cells = _FILLED_CELL.findall(_sheet_xml(archive, name))
    if not cells:
        return
    lowest = max(cells, key=lambda cell: int(cell[1]))
    rightmost = max(cells, key=lambda cell: (len(cell[0]), cell[0]))
    width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(rightmost[0])))
    area = width * int(lowest[1])
    if area > 20 * len(cells) and (area > _MAX_EMPTY_AREA or width > _MAX_EMPTY_WIDTH):
        far = " and ".join(dict.fromkeys(b"".join(cell).decode() for cell in (lowest, rightmost)))
        raise ValueError(
            f"sheet {name!r} has only {len(cells):,} filled cells, but they reach as far as {far}; "
            "delete what lies far from the table (it may be only a space), or copy the table to a "
            "new workbook"
        )


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "") for link in links}
    sheet = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}[name]
    part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
    return archive.read("xl/" + part.removeprefix("/").removeprefix("xl/"))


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

    rows = [["" if value == "" else cell(value) for value in row] for row in grid]
    filled = [i for i, column in enumerate(zip(*rows)) if column.count("") < len(column)] or [0]
    return [(line, row[filled[0] : filled[-1] + 1]) for line, row in enumerate(rows, 1)]
