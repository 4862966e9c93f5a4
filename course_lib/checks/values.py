"""Reading the numbers out of an answer, in whatever container they come."""

from collections.abc import Iterable, Mapping, Sequence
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
            f"{subject} `None`, where {wanted} should be. Is a `return` missing, or did you "
            "`print` the result?",
            "no value",
        )
    if isinstance(answer, Mapping) and parts and set(answer) == set(parts):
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
