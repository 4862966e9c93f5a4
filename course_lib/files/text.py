"""From bytes to pieces of text, and from text to rows of cells."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from typing import BinaryIO, cast

from .cells import Row, is_number, tidy
from .encoding import STRAY_BYTE, find_code_page, recoded, unicode_encoding
from .formats import refuse_binary
from .options import ONE_COLUMN, WHITE_SPACE, Notes, option

HEAD = 2**10  # least characters in the first piece, from which the layout is worked out
HEAD_LINES = 200
PIECE = 2**21  # characters in each later piece: this bounds the memory of a summary
MAX_BYTES = 2 * 10**9
MAX_LINE = 2 * 10**7  # characters, unless the line is a list of numbers

GZIP = b"\x1f\x8b"
_QUOTED_LINE = re.compile(r'^"((?:[^"\n]++|"")*+)"$', re.MULTILINE)


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot be rewound."""

    def __init__(self, start: bytes, rest: BinaryIO) -> None:
        self.start, self.rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self.start.read(size) or self.rest.read(size)


class _Unpacking(gzip.GzipFile):
    """A gzipped stream. Its size is counted as it unpacks, since the stated size can be wrong."""

    def read(self, size: int | None = -1) -> bytes:
        try:
            content = super().read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"this gzipped file is damaged or cut short ({error})") from None
        if self.tell() > MAX_BYTES:
            raise ValueError(
                f"this gzipped file unpacks to more than the limit of {MAX_BYTES:,} bytes; "
                "once it is unpacked, `simcourse summary` reads text of any length"
            )
        return content


def unpacked(start: bytes, rest: BinaryIO) -> BinaryIO:
    return cast(BinaryIO, _Unpacking(fileobj=cast(BinaryIO, _Rejoined(start, rest)), mode="rb"))


def pieces(start: bytes, rest: BinaryIO, encoding: str | None, notes: Notes) -> Iterator[str]:
    """The text in pieces that end with a row, or with a number if a list is very long."""
    found = encoding or unicode_encoding(start)
    guessing = found == "utf-8-sig" and not encoding
    if guessing:
        refuse_binary(start)
    errors = "surrogateescape" if guessing else "strict"
    stream = io.TextIOWrapper(_Rejoined(start, rest), found, errors)  # type: ignore[type-var]
    size, code_page = HEAD, None
    try:
        while text := stream.read(size):
            text += _more_lines(text, stream, least=HEAD_LINES if size == HEAD else 0)
            text += _rest_of_line(text, stream)
            if not text.isascii() and STRAY_BYTE.search(text):
                code_page = code_page or _assumed_code_page(text, notes)
                text = recoded(text, code_page)
            yield text
            size = PIECE
    except UnicodeError as error:
        raise ValueError(
            f"the text is not valid {found} ({error}); "
            f"give its encoding, such as {option('encoding', 'cp1252')}"
        ) from None


def _assumed_code_page(text: str, notes: Notes) -> str:
    code_page = find_code_page(text)
    other = option("encoding", "cp1251" if code_page == "cp1252" else "cp1252")
    notes.add(
        f"The text is not UTF-8, so its encoding was guessed to be {code_page}. "
        f"If names look wrong, give another, such as {other}"
    )
    return code_page


def _more_lines(text: str, stream: io.TextIOBase, least: int) -> str:
    """Enough to finish the row and any quotation, and to make `least` lines; a piece at most."""
    lines: list[str] = []
    quotes = text.count('"') if '"' in text else 0
    wanted = max(1, least - text.count("\n")) if least else 1
    room = PIECE
    while room > 0 and (len(lines) < wanted or quotes % 2) and (line := stream.readline(room)):
        lines.append(line)
        quotes += line.count('"')
        room -= len(line)
    return "".join(lines)


def _rest_of_line(text: str, stream: io.TextIOBase) -> str:
    """Finish a very long line. A list of numbers can be endless, so it is cut between two."""
    line = text[text.rfind("\n") + 1 :]
    if not line:
        return ""
    if len(line) > PIECE / 2 and re.fullmatch(r"[-+.,;\d\s\[eEnNaA]*", line):
        ends = " \t;\n" if re.search("[ \t;]", line) else ",\n"
        letters = ""
        while len(letters) < 1000 and (letter := stream.read(1)):
            letters += letter
            if letter in ends:
                break
        return letters
    rest = stream.readline(MAX_LINE)
    if len(line) + len(rest) > MAX_LINE:
        raise ValueError(
            f"the line that starts {line[:40]!r} is longer than the limit of {MAX_LINE:,} "
            "characters; export the table without its very long cells"
        )
    return rest


def is_quoted_whole(head: str) -> bool:
    """Whether a spreadsheet that expected another separator saved each line as one cell."""
    lines = [line for line in head.split("\n", HEAD_LINES)[:HEAD_LINES] if line.strip()]
    insides = [match[1][:2000] for match in map(_QUOTED_LINE.fullmatch, lines) if match]
    if any(re.search(r'[,;\t]""', inside) for inside in insides):
        return True
    rows = [x for x in insides if re.search(r"\S,\S|\d, |[;\t]", x) and not is_number(x)]
    return bool(rows) and len(insides) > len(lines) / 2


def unquoted_lines(text: str) -> str:
    return _QUOTED_LINE.sub(lambda match: match[1].replace('""', '"'), text)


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
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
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
