"""One cell: a number, a missing value or text."""

import re
import unicodedata
from collections.abc import Iterable

from .options import ReadOptions

Cell = str | float  # a workbook stores its numbers as numbers
Row = tuple[int, list[Cell]]  # the line that it starts on, and its cells

ENOUGH = 1000  # characters that show what a cell is, however long it may be

_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none", "missing", "?", "."]
    + ["-", "--", "–", "—", "#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?"]
    + ["#null!"]
)
# Full-width digits and the typeset minus. NFKC would do this, but it also turns 10² into 102.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
UNIT = re.compile(
    r"|[-–%$£€#1]|[(\[].*[)\]]|[mµn]?s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days|[kcm]?m"
    r"|k?g|units?|count|usd|eur|gbp|°.|\w{1,9}/\w{1,3}"
)
_GROUPING = " \u00a0\u202f\u2009'’"


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_GROUPING}])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+|[dD][+-]\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {
    ".": str.maketrans("dD", "ee", "," + _GROUPING),
    ",": str.maketrans("dD,", "ee.", "." + _GROUPING),
}


def tidy(text: str) -> str:
    """Text without padding, and with each accented letter stored in one way."""
    text = text.strip().strip("\0\ufeff\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def folded(name: Cell) -> str:
    """A name without the differences of letter case and spacing that people overlook."""
    return " ".join(tidy(as_text(name)[:ENOUGH]).casefold().split())


def to_number(cell: Cell, decimal: str, unit: str = "") -> float | None:
    """The cell's value under one decimal mark, or None. Thousands must come in threes.

    >>> to_number("1.234,5", ","), to_number("1,234", "."), to_number("1,23", ".")
    (1234.5, 1234.0, None)
    """
    if not isinstance(cell, str):
        return cell
    if unit:
        cell = cell.replace(unit, "", 1).strip()
    if not cell.isascii():
        cell = cell.translate(_PLAIN)
    match = _NUMBER[decimal].fullmatch(cell)
    if not match:
        return None
    try:
        return float(cell.translate(_AS_PYTHON[decimal]) if match[1] or decimal == "," else cell)
    except ValueError:  # Fortran's 1.5D+03
        return float(cell.translate(_AS_PYTHON[decimal]))


def is_infinite(cell: Cell) -> bool:
    return folded(cell).lstrip("+-") in ("inf", "infinity", "∞")


def is_number(cell: Cell, unit: str = "") -> bool:
    """Whether the cell is a number under either decimal mark."""
    if cell == "":
        return False
    return any(to_number(cell, mark, unit) is not None for mark in ".,") or is_infinite(cell)


def is_missing(cell: Cell, options: ReadOptions) -> bool:
    text = as_text(cell).casefold()
    return text in _MISSING or text in options.missing


def unit_of(cell: Cell) -> str | None:
    """The unit in a cell such as '$12' or '3.5 min'."""
    match = re.fullmatch(r"-?([$£€¥]) ?[\d.,-]+|-?[\d.,]+ ?([%$£€]|[a-zµ]{1,7})", as_text(cell))
    return match and (match[1] or match[2])


def is_quantity(cell: Cell) -> bool:
    """Whether the cell is a number with a familiar unit."""
    unit = unit_of(cell)
    return unit is not None and bool(UNIT.fullmatch(unit))


def proven_decimal(cells: Iterable[Cell], unit: str = "") -> str | None:
    """The decimal mark that these cells prove: 1,5 and 1.234,5 prove a comma; 1,234 nothing."""
    lead = 0
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            lead += to_number(cell, ".", unit) is not None
            lead -= to_number(cell, ",", unit) is not None
    return "." if lead > 0 else "," if lead < 0 else None
