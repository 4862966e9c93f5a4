"""Turn the cells of one column into numbers, a block of rows at a time."""

import math
import re
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..methods.arguments import Floats, listed
from .cells import (
    ENOUGH,
    Cell,
    as_text,
    folded,
    is_infinite,
    is_missing,
    is_number,
    proven_decimal,
    to_number,
    unit_of,
)
from .options import ONE_COLUMN, LineTally, Notes, ReadOptions, how_to_skip, option

Lines = Sequence[int]
EXACT = 2.0**53  # whole numbers beyond this are rounded, so two seeds could become one label


class Labels(NamedTuple):
    """A column of text: a list of labels, and which of them each row has."""

    distinct: list[Any]
    which: np.ndarray


# One column of one block: its numbers, and its text wherever the numbers would not do as labels.
Part = tuple[Floats, Labels | None]


class ColumnReader:
    """Reads one column. It keeps counts and the first problem, but none of the values."""

    def __init__(
        self, name: str, sample: list[Cell], separator: str | None, options: ReadOptions
    ) -> None:
        self.name, self.separator, self.options = name, separator, options
        self.notes = Notes()
        present = [cell for cell in sample if not is_missing(cell, options)]
        numbers = sum(is_number(cell, options.unit) for cell in present)
        self.is_text = numbers < len(present) / 2
        self.has_numbers = numbers > 0 or any(map(unit_of, present))
        self.decimal = options.decimal or proven_decimal(present, options.unit)
        self.decimal_elsewhere: str | None = None
        self.how_to_skip = how_to_skip
        self.problem: str | None = None
        self.count = self.missing = 0
        self._missing_lines = LineTally()
        self._missing_numbers = {to_number(str(mark), ".") for mark in options.missing} - {None}
        self._total = self._last = 0.0
        self._last_line = self._nonzero = 0
        self._varies = False

    def convert(self, cells: Sequence[Cell], lines: Lines) -> Part:
        """The cells as numbers, with NaN for those that are missing or are no number."""
        if self.decimal is None and not self.is_text:
            self._settle_decimal(cells, lines)
        decimal, unit = self.decimal or ".", self.options.unit
        values = np.full(len(cells), np.nan)
        texts: list[str | None] = [None] * len(cells)
        for i, cell in enumerate(cells):
            value = to_number(cell, decimal, unit)
            if value is not None and math.isfinite(value):
                values[i] = value
            elif not is_missing(cell, self.options):
                self.problem = self.problem or self._no_number(cell, lines[i])
                texts[i] = as_text(cell)
            if self.is_text or abs(values[i]) >= EXACT:
                texts[i] = as_text(cell)
        marks = "".join(cell for cell in cells if isinstance(cell, str) and cell[-1:].isdigit())
        if decimal == "," and "," in marks:
            self.notes.add(f"Read the commas in {self.name!r} as decimal marks")
        if (other := "." if decimal == "," else ",") in marks:
            self.notes.add(f"Read {other!r} in {self.name!r} as a thousands mark")
        labels = Labels(texts, np.arange(len(texts))) if self.is_text or any(texts) else None
        return self._tally(values, lines), labels

    def take(self, parsed: Floats | Labels, lines: Lines) -> Part:
        """As `convert`, for a block that pandas has read."""
        if isinstance(parsed, Labels):
            return np.broadcast_to(np.nan, len(lines)), parsed
        return self._tally(np.asarray(parsed, float), lines), None

    def _tally(self, values: Floats, lines: Lines) -> Floats:
        """Count a block of values, after blanking any code for 'missing' such as -999."""
        for code in self._missing_numbers:
            values = np.where(values == code, np.nan, values)
        absent = np.isnan(values)
        gaps = np.flatnonzero(absent)
        self._missing_lines.add([lines[i] for i in gaps[:6]], len(gaps))
        self.missing += len(gaps)
        present = values[~absent] if len(gaps) else values
        if len(present):
            self.count += len(present)
            self._varies = self._varies or bool(np.ptp(present[:100] / 2) > 1e-3 * abs(present[0]))
            self._nonzero += int(np.count_nonzero(present[:100]))
            with np.errstate(over="ignore", invalid="ignore"):
                self._total += float(present.sum())
            self._last = float(present[-1])
            self._last_line = lines[len(values) - 1 - int(absent[::-1].argmin())]
        return values

    def finish(self) -> None:
        if self.missing:
            cells = f"{self.missing:,} missing cell{'s' if self.missing > 1 else ''}"
            self.notes.add(f"Left out {cells} of {self.name!r}: {self._missing_lines}", doubt=True)
        others, last = self._total - self._last, self._last
        summaries = {"sum": others}
        if self._varies and round(last, 2) != last:  # a round number can be the mean by chance
            summaries["mean"] = others / (self.count - 1)
        for name, value in summaries.items():
            if self._nonzero > 3 and math.isclose(value, last, rel_tol=1e-6):
                self.notes.add(
                    f"The last value of {self.name!r} is the {name} of the others. It was kept; if "
                    f"it is no measurement, give {option('skip', self._last_line)}",
                    doubt=True,
                )

    def _settle_decimal(self, cells: Sequence[Cell], lines: Lines) -> None:
        unit = self.options.unit
        self.decimal = proven_decimal(cells, unit)
        unsure = [c for c in cells if to_number(c, ".", unit) != to_number(c, ",", unit)]
        if self.decimal or not unsure:
            return
        points = not any("," in as_text(cell) for cell in unsure)
        # 950 beside 1.234 suggests thousands; 0.950 would have proved a decimal point.
        hundreds = any(re.fullmatch(r"[1-9]\d\d", as_text(cell)) for cell in cells)
        other_signs = self.decimal_elsewhere or self.separator == ";" or hundreds
        is_point = points and (self.separator == "," or not other_signs)
        self.decimal = "." if is_point else self.decimal_elsewhere
        if self.decimal is None and self.problem is None:
            cell, line = unsure[0], lines[cells.index(unsure[0])]
            as_point, as_comma = (as_text(to_number(cell, mark, unit) or 0.0) for mark in ".,")
            self.problem = (
                f"line {line}: {cell!r} in {self.name!r} is {as_point} with "
                f"{option('decimal', '.')} and {as_comma} with {option('decimal', ',')}; say which"
            )

    def _no_number(self, cell: Cell, line: int) -> str:
        cell = text = as_text(cell)[:ENOUGH]
        where = f"line {line}: {text[:60]!r} in {self.name!r}"
        leave_out = self.how_to_skip(line)
        if is_infinite(cell) or to_number(cell, self.decimal or ".") is not None:
            return f"{where} is infinite, so there is no mean; correct it, or {leave_out}"
        if is_number(cell, self.options.unit):
            return f"{where} is not a number with the decimal mark {self.decimal or '.'!r}"
        if unit := unit_of(cell):
            cure = f"if {unit!r} is the unit of the whole column, give {option('unit', unit)}"
        elif len(words := text.replace(",", " ").split()) > 1 and all(map(is_number, words)):
            if self.separator != ONE_COLUMN:
                return f"{where} is a list of numbers; export a table with one number to a cell"
            cure = f"to read every number on every line, give {option('flat')}"
        elif self.is_text and not self.has_numbers:
            return f"{where} is not a number: the column holds text, at least in its first rows"
        else:
            cure = f"count it as missing with {option('missing', text[:60])}"
        return f"{where} is not a number; {cure}, or {leave_out}"


def find_name(names: Sequence[str], wanted: str | int, kind: str = "column") -> int:
    """The index of a column or a sheet given by name, in any letter case, or by position from 1.

    >>> find_name(["Run", "Wait"], "wait"), find_name(["Run", "Wait"], 1)
    (1, 0)
    """
    if isinstance(wanted, str):
        if wanted in names:
            return names.index(wanted)
        plain = [re.sub(r" \(column \d+\)$", "", folded(name)) for name in names]
        alike = [i for i, name in enumerate(plain) if name == folded(wanted)]
        if len(alike) == 1:
            return alike[0]
        if alike:
            raise ValueError(
                f"{len(alike)} {kind}s are called {wanted!r}; choose by position, such as "
                + " or ".join(option(kind, i + 1) for i in alike[:2])
            )
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise ValueError(f"there is no {kind} {wanted!r}; counted from 1, they are {listed(names, 30)}")


def choose_column(
    names: list[str], column: str | int | None, numeric: list[bool], row_names: bool
) -> int:
    """The index of the column asked for, or of the only one with numbers other than row names."""
    found = list(compress(names[row_names:], numeric[row_names:]))
    if column is None and len(found) > 1:
        raise ValueError(
            f"several columns hold numbers: {listed(found, 30)}; choose one, such as "
            f"{option('column', found[-1])}, or pool them all with {option('flat')}"
        )
    return find_name(names, (found or names)[-1] if column is None else column)
