"""What a user can say about a file, and what the reader says back."""

import codecs
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

WHITE_SPACE = " "
ONE_COLUMN = "none"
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
    skip: Collection[int] = ()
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
        self.skip = frozenset([self.skip] if isinstance(self.skip, int) else self.skip)


def option(name: str, value: object = True) -> str:
    """An option as it is typed on the command line and in Python.

    >>> print(option("decimal", ","))
    --decimal "," (decimal=',')
    """
    if value is True:
        return f"--{name} ({name}=True)"
    typed = f'"{value}"' if isinstance(value, str) and not value.isalnum() else value
    if isinstance(value, str) and "$" in value:  # a shell would expand it in double quotes
        typed = f"'{value}'"
    return f"--{name} {typed} ({name}={value!r})"


class ReadingWarning(UserWarning):
    """Something in the file was left out of the numbers, or may not belong among them."""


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
