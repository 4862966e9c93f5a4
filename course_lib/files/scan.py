"""One pass over a file, a block of rows at a time. Tables and summaries are both built on it."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from . import workbook
from .cells import ENOUGH, Cell, Row, as_text, is_number, tidy, unit_of
from .columns import ColumnReader, Part, choose_column
from .fast import read_plain
from .formats import refuse_named_results, refuse_other_formats, refuse_report
from .layout import Layout, find_layout, is_blank, is_comment, used_width
from .options import ONE_COLUMN, WHITE_SPACE, Notes, ReadOptions, option
from .rows import SUMMARY_LABEL, RowFilter
from .separator import find_separator, lines_in_use, one_or_several
from .text import GZIP, HEAD_LINES, is_quoted_whole, pieces, split_rows, unpacked, unquoted_lines

_BLOCK_ROWS = 20_000
_WORTH_PANDAS = 50_000  # characters; a smaller piece is read sooner than pandas is imported


class Scan:
    """Reads the top of a stream to learn its columns; `blocks` then reads the data."""

    def __init__(self, stream: BinaryIO, column: str | int | None, options: ReadOptions) -> None:
        self.options, self.notes = options, Notes()
        self.separator: str | None = None
        self._pieces: Iterator[tuple[range, str]] = iter(())
        self._is_cut = False
        start = stream.read(4096)
        if start.startswith(GZIP):
            stream = unpacked(start, stream)
            start = stream.read(4096)
        if start.startswith(workbook.SIGNATURES):
            content = start + stream.read(workbook.MAX_UNPACKED_BYTES)
            self._rows = workbook.sheet_rows(content, column, options, self.notes)
            self._find_columns(column)
        else:
            self._start_text(_numbered(pieces(start, stream, options.encoding, self.notes)), column)

    def _start_text(self, texts: Iterator[tuple[range, str]], column: str | int | None) -> None:
        options = self.options
        span, head = next((piece for piece in texts if piece[1].strip()), (range(0), ""))
        if len(lines_in_use(head, span.start, options)) < 20 and head.endswith("\n"):
            head += next(texts, (span, ""))[1]  # the top was comments, or was left out
        if is_quoted_whole(head):
            self.notes.add("Whole lines were in quotation marks, so those marks were removed")
            head, texts = unquoted_lines(head), ((n, unquoted_lines(text)) for n, text in texts)
        self._pieces, self._is_cut = texts, not head.endswith("\n")
        if re.fullmatch(r"\s*\[[-+.\d][^\[\]]*+\]?\s*", head):  # a list, as Python prints one
            options.flat, options.decimal = True, "."
        lines = lines_in_use(head, span.start, options)
        if not options.flat and options.header is None:
            refuse_other_formats(head)
            refuse_named_results(lines)
        try:
            # Lines of unequal length say little about their separator: `_each_number` splits them.
            self.separator = ONE_COLUMN if options.flat else find_separator(lines, options)
            self._rows = list(split_rows(head, self.separator, span.start))
            if self._find_columns(column) or options.pad:
                return
        except ValueError:
            refuse_report(lines, options)
            raise
        refuse_report(lines, options)

    def _sample(self) -> list[Row]:
        """The first rows that are not blank or left out, with very long cells cut short."""
        sample, room = [], HEAD_LINES
        for line, cells in self._rows:
            if room and not is_blank(cells) and line not in self.options.skip:
                room -= line >= (self.options.header or 0) and not is_comment(cells, self.options)
                short = [cell[:ENOUGH] if isinstance(cell, str) else cell for cell in cells]
                sample.append((line, cells if self.options.flat else short))
        return sample

    def _find_columns(self, column: str | int | None) -> bool:
        """Find the layout and the columns, and say whether the first rows look like a table."""
        options, sample = self.options, self._sample()
        self.layout = find_layout(sample, self.separator, column, options, self.notes)
        under = [r for r in sample if r[0] >= self.layout.start and not is_comment(r[1], options)]
        one_line = len(under) == 1 and not self.layout.header and self.layout.width > 1
        if one_line:
            self.notes.add("Read the one line of data as a list of values")
        self.flat = options.flat or one_line
        self.row_names = self.layout.row_names and not self.flat
        if self.flat:
            body = [row for _, row in itertools.islice(self._each_number(sample, Notes()), 1000)]
        else:
            body = [cells for _, cells in under if cells != self.layout.header]
        self.columns = self._readers(["values"] if self.flat else _names(self.layout), body)
        is_text = [reader.is_text for reader in self.columns]
        self._filter = RowFilter(self.layout, is_text, self.separator, options, self.notes)
        for reader in self.columns:
            reader.how_to_skip = self._filter.how_to_skip
        return self.flat or self._is_table(body)

    def _is_table(self, body: list[list[Cell]]) -> bool:
        """Whether nearly all of these rows belong to one table."""
        fits = [used_width(cells) <= self.layout.width <= len(cells) for cells in body]
        if self.separator not in (ONE_COLUMN, WHITE_SPACE):
            fits = [fit or self._filter.has_number_for_key(row) for fit, row in zip(fits, body)]
        elif len(body) == 1:
            return False
        elif all(reader.is_text for reader in self.columns):  # any prose can be split like this
            fits = [fit and any(map(unit_of, row)) for fit, row in zip(fits, body)]
        return sum(fits) > 0.9 * len(body)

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
            if self._is_cut and not self.flat:
                raise ValueError(
                    f"line {lines.start} has too many numbers for a row of a table; if they are "
                    f"one list, give {option('flat')}"
                )
            self._is_cut = not text.endswith("\n")
            if block := self._plain_block(text, lines, wanted):
                yield block
            else:
                rows = split_rows(text, self.separator or ONE_COLUMN, lines.start)
                yield from self._careful_blocks(rows, wanted)
        self._filter.finish()
        for i in wanted:
            self.columns[i].finish()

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
        if arrays is None or self.options.skip.overlaps(lines):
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
