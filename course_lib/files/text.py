"""From bytes to pieces of text, and from text to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from .cells import Row, tidy
from .options import ONE_COLUMN, WHITE_SPACE, Notes, option

HEAD = 2**10  # least characters in the first piece, from which the layout is worked out
HEAD_LINES = 200
PIECE = 2**21  # characters in each later piece: this bounds the memory of a summary

_NOT_TEXT = {
    b"\x1f\x8b": "a gzip archive",
    b"\x93NUMPY": "a NumPy file",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\x89HDF": "an HDF5 file",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot be rewound."""

    def __init__(self, start: bytes, rest: BinaryIO) -> None:
        self.start, self.rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self.start.read(size) or self.rest.read(size)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise ValueError(f"this is {kind}, not text or a workbook; save the numbers as CSV")
    # UTF-16 without its mark: every other byte of a digit is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise ValueError("this is a binary file, not text or a workbook; save the numbers as CSV")
    return "utf-8-sig"


def pieces(start: bytes, rest: BinaryIO, encoding: str | None, notes: Notes) -> Iterator[str]:
    """The text in pieces that end with a row, or with a number if one line is very long."""
    found = encoding or _encoding(start)
    errors = "surrogateescape" if found == "utf-8-sig" and not encoding else "strict"
    stream = io.TextIOWrapper(_Rejoined(start, rest), found, errors)  # type: ignore[type-var]
    size = HEAD
    try:
        while text := stream.read(size):
            text += _rest_of_row(text, stream, least_lines=HEAD_LINES if size == HEAD else 0)
            if not text.isascii() and _STRAY_BYTE.search(text):
                text = text.translate(_CP1252)
                notes.add(
                    "The text is not UTF-8, so it was read as Windows code page 1252. If names "
                    f"look wrong, give another, such as {option('encoding', 'cp1251')}"
                )
            yield text
            size = PIECE
    except UnicodeError as error:
        raise ValueError(
            f"the text is not valid {found} ({error}); "
            f"give its encoding, such as {option('encoding', 'cp1252')}"
        ) from None


def _rest_of_row(text: str, stream: io.TextIOBase, least_lines: int) -> str:
    lines: list[str] = []
    quotes = text.count('"') if '"' in text else 0
    wanted = max(1, least_lines - text.count("\n")) if least_lines else 1
    room = PIECE
    while room > 0 and (len(lines) < wanted or quotes % 2) and (line := stream.readline(room)):
        lines.append(line)
        quotes += line.count('"')
        room -= len(line)
    if room <= 0 and not lines[-1].endswith("\n"):
        if "\n" in text:
            lines.append(stream.readline(PIECE))
        else:  # one endless line: stop between two numbers
            ends = " \t;\n" if re.search("[ \t;]", text) else ",\n"
            while len(lines) < 1000 and (letter := stream.read(1)):
                lines.append(letter)
                if letter in ends:
                    break
    return "".join(lines)


def split_rows(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """Rows of tidy cells, each with its line number."""
    lines = text.removesuffix("\n").split("\n")
    if separator == ONE_COLUMN:
        for number, line in enumerate(map(tidy, lines), first_line):
            yield number, [tidy(line[1:-1]) if line[:1] == line[-1:] == '"' else line]
        return
    if separator == WHITE_SPACE:
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A lone quotation mark in a comment must not open a cell.
    lines = [line.replace('"', "") if line.startswith("# ") else line for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            yield number, [tidy(cell) for cell in cells]
            number = first_line + reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"line {number} cannot be split into cells ({error}); is a quotation mark left open?"
        ) from None
