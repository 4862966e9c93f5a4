"""What a user can say about a file, and what the reader says back."""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

WHITE_SPACE = " "
ONE_COLUMN = "none"
NO_LINE = 2**62  # past the end of any file
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITE_SPACE, "comma": ",", "semicolon": ";"}


@dataclass
class ReadOptions:
    """Each option settles one thing that a file can leave in doubt. docs/files.md lists them."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: Collection[str | float] = ()
    unit: str = ""
    skip: Any = ()  # lines, and ranges such as "40-50" and "40-"
    totals: str | None = None
    pad: bool = False
    flat: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None:
            self.separator = _SEPARATOR_NAMES.get(self.separator, self.separator)
            if self.separator != ONE_COLUMN and (
                len(self.separator) != 1 or self.separator in '"\r\n'
            ):
                raise ValueError("separator must be one character, 'tab', 'space' or 'none'")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.totals not in (None, "keep", "drop"):
            raise ValueError(f"totals must be 'keep' or 'drop', not {self.totals!r}")
        if self.header is not None and self.header < 0:
            raise ValueError("header must be a line number, counted from 1, or 0 for no header")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"there is no text encoding called {self.encoding!r}") from None
        marks = [self.missing] if isinstance(self.missing, str | int | float) else self.missing
        self.missing = frozenset(str(mark).strip().casefold() for mark in marks)
        self.skip = LineRanges(self.skip)


class LineRanges:
    """Line numbers, each given alone or as part of a range. "40-" runs to the end of the file.

    >>> lines = LineRanges([7, "10-12,40-"])
    >>> 7 in lines, 12 in lines, 13 in lines, 1000 in lines
    (True, True, False, True)
    """

    def __init__(self, given: object) -> None:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        self._single: set[int] = set()
        self._ranges: list[range] = []
        for each in given if several else [given]:  # type: ignore[attr-defined]
            for text in map(str, each) if isinstance(each, range) else str(each).split(","):
                self._add(text.strip())

    def _add(self, text: str) -> None:
        match = re.fullmatch(r"(\d+)(?:\.0| *[-–] *(\d*))?", text)
        if not match or (match[2] and int(match[2]) < int(match[1])):
            raise ValueError(f"skip takes lines such as 7, 40-50 or 40-, not {text!r}")
        if match[2] is None:
            self._single.add(int(match[1]))
        else:
            self._ranges.append(range(int(match[1]), int(match[2] or NO_LINE) + 1))

    def __contains__(self, line: int) -> bool:
        return line in self._single or any(line in lines for lines in self._ranges)

    def overlaps(self, lines: range) -> bool:
        return any(line in lines for line in self._single) or any(
            each.start < lines.stop and lines.start < each.stop for each in self._ranges
        )


def option(name: str, value: object = True) -> str:
    """An option as it is typed on the command line and in Python.

    >>> print(option("decimal", ","))
    --decimal "," (decimal=',')
    """
    if value is True:
        return f"--{name} ({name}=True)"
    typed = f'"{value}"' if isinstance(value, str) and re.search(r"[^\w-]|^-|^$", value) else value
    if isinstance(value, str) and "$" in value:  # a shell would expand it in double quotes
        typed = f"'{value}'"
    return f"--{name} {typed} ({name}={value!r})"


def how_to_skip(line: int) -> str:
    return f"leave the line out with {option('skip', line)}"


class ReadingWarning(UserWarning):
    r"""Something in the file was left out of the numbers, or may not belong among them.

    >>> import warnings
    >>> from course_lib import read_column
    >>> with warnings.catch_warnings(action="ignore", category=ReadingWarning):
    ...     read_column(b"wait\n1\nNA\n3\n").tolist()
    [1.0, 3.0]
    """


class LineTally:
    """A count of lines, with the first few of them.

    >>> tally = LineTally()
    >>> tally.add(range(3, 43))
    >>> print(tally)
    lines 3, 4, 5, 6, 7, 8 and 34 more
    """

    def __init__(self) -> None:
        self.first: list[int] = []
        self.count = 0

    def add(self, lines: Sequence[int], count: int | None = None) -> None:
        """Add these lines, or `count` lines of which these are the first."""
        self.first += lines[: 6 - len(self.first)]
        self.count += count or len(lines)

    def __str__(self) -> str:
        more = f" and {self.count - 6:,} more" if self.count > 6 else ""
        return f"line{'s' if self.count > 1 else ''} {', '.join(map(str, self.first))}{more}"


class Notes:
    """What was assumed or skipped. Its size does not grow with the length of the file."""

    def __init__(self) -> None:
        self._lines: defaultdict[str, LineTally] = defaultdict(LineTally)
        self._doubts: set[str] = set()

    def add(self, text: str, *lines: int, count: int | None = None, doubt: bool = False) -> None:
        """A doubt is a note that could change the answer, so `read_column` warns of it."""
        self._lines[text].add(lines, count)
        if doubt:
            self._doubts.add(text)

    def sentences(self, *, doubts_only: bool = False) -> list[str]:
        return [
            f"{text}: {lines}." if lines.count else f"{text}."
            for text, lines in self._lines.items()
            if text in self._doubts or not doubts_only
        ]
