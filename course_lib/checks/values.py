"""Reading the numbers out of an answer, in whatever container and to whatever digits they come."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from ..methods.arguments import Floats
from .verdict import Decided, quoted

_LONGEST = 1_000_000  # an endless generator must not hang the check


def as_numbers(answer: Any, parts: Sequence[str] | None, subject: str) -> Floats:
    """Flatten `answer` to floats: one for each of `parts`, or any number if `parts` is None.

    `subject` starts the complaint: "Your answer is" or "Your function returned".
    """
    wanted = describe(parts)
    if answer is None:
        raise Decided(
            f"{subject} `None`, but the task asks for {wanted}. A function gives `None` when it "
            "ends without reaching a `return`. `print` shows a value, but does not return it.",
            "no value",
        )
    if parts and _keys(answer) == set(parts):
        answer = [answer[part] for part in parts]
    try:
        values = np.array(_flatten(answer), dtype=float)
    except (TypeError, ValueError, OverflowError, RecursionError):
        advice = " Write numbers without quotation marks." if isinstance(answer, str) else ""
        raise Decided(
            f"{subject} not {wanted} but this:{quoted(repr(answer))}{advice}", "wrong form"
        ) from None
    if parts is not None and len(values) != len(parts):
        count = "one number" if len(values) == 1 else f"{len(values):,} numbers"
        raise Decided(f"{subject} {count}, but the task asks for {wanted}.", "wrong form")
    return values


def _keys(answer: Any) -> set[Any]:
    """The names in a dictionary, or in a pandas Series or DataFrame."""
    has_keys = hasattr(answer, "keys") and not isinstance(answer, type)
    return set(answer.keys()) if has_keys else set()


def _flatten(answer: Any) -> list[float]:
    if isinstance(answer, Number | np.bool_):
        return [float(answer)]  # type: ignore[arg-type]
    if hasattr(answer, "__array__"):
        return np.asarray(answer, dtype=float).ravel().tolist()
    if isinstance(answer, str | bytes | Mapping | set) or not isinstance(answer, Iterable):
        raise TypeError
    return [value for part in islice(answer, _LONGEST) for value in _flatten(part)]


def describe(parts: Sequence[str] | None) -> str:
    if parts is None:
        return "a sequence of numbers"
    return "one number" if len(parts) == 1 else f"{len(parts)} numbers, `({', '.join(parts)})`"


def written(values: Floats, digits: int = 6) -> str:
    shown = ", ".join(f"{value:.{digits}g}" for value in values[:6])
    return shown if len(values) == 1 else f"({shown}{', …' if len(values) > 6 else ''})"


@dataclass(frozen=True)
class Rounding:
    """The most decimal places, and the most significant digits, that any of some values shows.

    >>> Rounding.of(np.array([12.5, 0.031]))
    Rounding(places=3, digits=3)
    """

    places: int
    digits: int

    @classmethod
    def of(cls, values: Floats) -> "Rounding":
        # Twelve digits, so that 0.1 + 0.2 shows one place.
        shown = []
        for value in np.unique(values[np.isfinite(values)]):
            shown.append(Decimal(f"{value:.12g}").normalize().as_tuple())
            if len(shown[-1].digits) == 12 and abs(value) < 1e5:
                return cls(places=300, digits=12)  # not rounded
        return cls(
            max([0, *(-int(number.exponent) for number in shown)]),
            max([1, *(len(number.digits) for number in shown)]),
        )

    @property
    def is_coarse(self) -> bool:
        """Whole numbers, or one digit: such values are often near the right ones by accident."""
        return self.places == 0 or self.digits == 1

    def unit(self, values: Floats) -> Floats:
        """The worth of the last digit that each value would show."""
        # A count of 200 is not taken for a rounded 170.
        by_digits = last_digit(values, self.digits) if self.digits > 2 or self.places else 0
        return np.maximum(np.full(np.shape(values), 10.0**-self.places), by_digits)

    def apply(self, values: Floats, as_python: bool = False) -> Floats:
        """Round as NumPy does, or as Python does. They differ on some halves, such as 0.025."""
        if self.digits == 12:
            return values
        places = np.round(-np.log10(self.unit(values)))
        scaled = values * 10**places
        rounded = np.round(scaled) / 10**places
        if as_python:
            for i in np.flatnonzero(abs(scaled % 1 - 0.5) < 1e-6):
                rounded[i] = round(float(values[i]), int(places[i]))
        return rounded


def last_digit(values: Floats, digits: int) -> Floats:
    """The worth of the last of so many significant digits: 0.01 for 3.14159 and three digits."""
    sizes = np.maximum(abs(np.nan_to_num(values, posinf=0, neginf=0)), 1e-300)
    return 10 ** (np.floor(np.log10(sizes)) - digits + 1)
