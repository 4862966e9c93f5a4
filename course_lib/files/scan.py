"""One pass over a file, a block of rows at a time. Tables and summaries are both built on it."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from . import workbook
from .cells import Cell, Row, as_text, is_number, tidy
from .columns import ColumnReader, Part, choose_column
from .fast import read_plain
from .layout import Layout, find_layout, is_blank, is_comment
from .options import ONE_COLUMN, WHITE_SPACE, Notes, ReadOptions
from .rows import SUMMARY_LABEL, RowFilter
from .separator import find_separator, one_or_several
from .text import pieces, split_rows

_SAMPLE_ROWS = 200
_BLOCK_ROWS = 20_000
_WORTH_PANDAS = 50_000  # characters; a smaller piece is read sooner than pandas is imported


class Scan:
    """Reads the top of a stream to learn its columns; `blocks` then reads the data."""

    def __init__(self, stream: BinaryIO, column: str | int | None, options: ReadOptions) -> None:
        self.options, self.notes = options, Notes()
        self.separator: str | None = None
        self._pieces: Iterator[tuple[range, str]] = iter(())
        start = stream.read(4096)
        if start.startswith(workbook.SIGNATURES):
            content = start + stream.read(workbook.MAX_UNPACKED_BYTES)
            self._rows = workbook.sheet_rows(content, column, options, self.notes)
        else:
            self._pieces = _numbered(pieces(start, stream, options.encoding, self.notes))
            self._rows = self._first_rows()
        sample = list(itertools.islice((r for r in self._rows if not is_blank(r[1])), _SAMPLE_ROWS))
        self.layout = find_layout(sample, self.separator, column, options, self.notes)
        under = [r for r in sample if r[0] >= self.layout.start and not is_comment(r[1], options)]
        one_line = len(under) == 1 and not self.layout.header and self.layout.width > 1
        if one_line:
            self.notes.add("Read the one line of data as a list of values")
        self.flat = options.flat or one_line
        self.row_names = self.layout.row_names and not self.flat
        if self.flat:
            cells = [row for _, row in itertools.islice(self._each_number(sample, Notes()), 1000)]
            self.columns = self._readers(["values"], cells)
        else:
            body = [row for n, row in under if n not in options.skip and row != self.layout.header]
            self.columns = self._readers(_names(self.layout), body)
        is_text = [column.is_text for column in self.columns]
        self._filter = RowFilter(self.layout, is_text, self.separator, options, self.notes)

    def choose(self, column: str | int | None) -> int:
        """The index of the column asked for, or of the only one that holds numbers."""
        numeric = [reader.has_numbers for reader in self.columns]
        names = [reader.name for reader in self.columns]
        return choose_column(names, column, numeric, self.row_names)

    def blocks(self, wanted: list[int]) -> Iterator[list[Part]]:
        """For each block of rows, a part for each wanted column."""
        yield from self._careful_blocks(self._rows, wanted)
        self._rows = []
        for lines, text in self._pieces:
            if block := self._plain_block(text, lines, wanted):
                yield block
            else:
                rows = split_rows(text, self.separator or ONE_COLUMN, lines.start)
                yield from self._careful_blocks(rows, wanted)
        self._filter.finish()
        for i in wanted:
            self.columns[i].finish()

    def _first_rows(self) -> list[Row]:
        lines, head = next((piece for piece in self._pieces if piece[1].strip()), (range(0), ""))
        if re.fullmatch(r"\s*\[[-+.\d][^\[\]]*\]?\s*", head):  # a list, as Python prints one
            self.options.flat = True
            self.options.decimal = "."
        # Lines of unequal length say little about their separator, so `_each_number` splits them.
        self.separator = ONE_COLUMN if self.options.flat else find_separator(head, self.options)
        return list(split_rows(head, self.separator, lines.start))

    def _each_number(self, rows: Iterable[Row], notes: Notes) -> Iterator[Row]:
        """Every cell as a row of its own."""
        for line, cells in rows:
            if line in self.options.skip:
                notes.add("Skipped as asked", line)
            elif line >= self.layout.start and is_comment(cells, self.options):
                notes.add("Skipped as comments or ruled lines", line)
            elif line >= self.layout.start:
                if self.separator == ONE_COLUMN:
                    cells = list(split_list(as_text(cells[0]), line, self.options))
                while cells and cells[-1] == "":
                    cells = cells[:-1]
                yield from ((line, [cell]) for cell in cells)

    def _readers(self, names: list[str], body: list[list[Cell]]) -> list[ColumnReader]:
        # A word like Total says nothing about what its column holds.
        plain = [row for row in body if not any(SUMMARY_LABEL.match(as_text(c)) for c in row[:1])]
        body = plain if len(plain) >= 2 else body
        readers = [
            ColumnReader(
                name, [row[i] for row in body if i < len(row)], self.separator, self.options
            )
            for i, name in enumerate(names)
        ]
        proven = {reader.decimal for reader in readers if not reader.is_text} - {None}
        if len(proven) == 1:
            for reader in readers:
                (reader.decimal_elsewhere,) = proven
        return readers

    def _careful_blocks(self, rows: Iterable[Row], wanted: list[int]) -> Iterator[list[Part]]:
        data = self._each_number(rows, self.notes) if self.flat else self._filter.data(rows)
        while block := list(itertools.islice(data, _BLOCK_ROWS)):
            lines = [line for line, _ in block]
            yield [self.columns[i].convert([row[i] for _, row in block], lines) for i in wanted]

    def _plain_block(self, text: str, lines: range, wanted: list[int]) -> list[Part] | None:
        if self.flat or len(text) < _WORTH_PANDAS or self.separator is None:
            return None
        arrays = read_plain(text, len(lines), self.separator, self.columns, wanted)
        if arrays is None or any(line in lines for line in self.options.skip):
            return None
        self._filter.saw_plain_rows()
        return [self.columns[i].take(arrays[i], lines) for i in wanted]


def _numbered(texts: Iterable[str]) -> Iterator[tuple[range, str]]:
    """Each piece of text with the numbers of its lines."""
    first = 1
    for text in texts:
        ends = text.count("\n")
        yield range(first, first + ends + (not text.endswith("\n"))), text
        first += ends


def split_list(text: str, line: int, options: ReadOptions) -> list[str]:
    """The entries on one line of a list of numbers.

    >>> split_list("[1.5, 2, 3]", 1, ReadOptions()), split_list("1,5 2,5", 1, ReadOptions())
    (['1.5', '2', '3'], ['1,5', '2,5'])
    """
    text = text.strip("[] ").replace('"', "")
    if not text:
        return []
    separator = options.separator
    if separator is None:
        separator = next((mark for mark in (";", "\t", ", ") if mark in text), WHITE_SPACE)
        if separator == WHITE_SPACE and "," in text and " " not in text:
            separator = WHITE_SPACE if options.decimal == "," else ","
            if options.decimal is None and text.count(",") == 1 and is_number(text):
                raise one_or_several(text, line)
    if separator == ", " and options.decimal != ",":
        separator = ","
    return text.split() if separator == WHITE_SPACE else list(map(tidy, text.split(separator)))


def _names(layout: Layout) -> list[str]:
    """A distinct name for each column."""
    given = [" ".join(as_text(cell).split()) for cell in layout.header]
    given += [""] * (layout.width - len(given))
    return [
        f"column {i}" if not name else f"{name} (column {i})" if given.count(name) > 1 else name
        for i, name in enumerate(given, 1)
    ]
