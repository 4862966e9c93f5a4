"""What a user can say about a file, and what the reader says back."""

import codecs
from collections.abc import Collection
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


class Notes:
    """What was assumed or skipped. Its size does not grow with the length of the file."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = {}
        self._counts: dict[str, int] = {}
        self._doubts: set[str] = set()

    def add(self, text: str, line: int | None = None, *, doubt: bool = False) -> None:
        """A doubt is a note that could change the answer, so `read_column` warns of it."""
        lines = self._lines.setdefault(text, [])
        self._counts[text] = self._counts.get(text, 0) + 1
        if line is not None and len(lines) < 6:
            lines.append(line)
        if doubt:
            self._doubts.add(text)

    def sentences(self, *, doubts_only: bool = False) -> list[str]:
        return [
            f"{text}: {name_lines(lines, self._counts[text])}." if lines else f"{text}."
            for text, lines in self._lines.items()
            if text in self._doubts or not doubts_only
        ]


def name_lines(first: list[int], count: int) -> str:
    """Name the first few of `count` lines.

    >>> name_lines([3, 8], 40)
    'lines 3, 8 and 38 more'
    """
    more = f" and {count - len(first):,} more" if count > len(first) else ""
    return f"line{'s' if count > 1 else ''} {', '.join(map(str, first))}{more}"
