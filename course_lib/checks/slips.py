"""Slips that can be made in any exercise, recognised from a result or from an exception."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from ..methods.arguments import Floats
from .exercise import Mistake


def _from_percent(values: Floats) -> Floats:
    return np.where((values >= 0) & (values <= 100), values / 100, np.nan)


def _complement(values: Floats) -> Floats:
    return np.where((values >= 0) & (values <= 1), 1 - values, np.nan)


# Each `answer` undoes its slip. Each feedback says only what that shows.
_OF_ONE_PART = [
    Mistake(
        "percentage",
        "{} is 100 times too large, like a percentage. Give a share between 0 and 1.",
        _from_percent,
    ),
    Mistake("wrong sign", "{} has the right size but the wrong sign.", np.negative),
    Mistake("complement", "{} is 1 minus the right value. Which event do you count?", _complement),
    Mistake("root missing", "{} is the square of the right value. Is a root missing?", np.sqrt),
    Mistake("root taken", "{} is the square root of the right value.", lambda x: x * abs(x)),
]

_OF_AN_ERROR = [
    Mistake(
        "iterator used as a list",
        "An iterator is not a list. It has no length and no index, and NumPy cannot compute with "
        "it. Read it once, in one `for` loop, and count the values in that loop.",
        r"'list_iterator'",
    ),
    Mistake(
        "error",
        "A number is followed by `(`, so Python tries to call it as a function. Remove the `()` "
        "after a name that holds a number, or write `*` if you mean to multiply.",
        r"'(int|float|numpy\.(float|int)\d+)' object is not callable",
    ),
    Mistake(
        "error",
        "Python does not know that name. Check its spelling, and run the cell that imports or "
        "defines it.",
        r"^NameError: name",
    ),
    Mistake(
        "error",
        "Python cannot do this arithmetic with a list. `np.array` turns a list into an array.",
        r"unsupported operand type.*'list'|can't multiply sequence",
    ),
]


def result_slip(
    rows: Floats, parts: Sequence[str], is_right: Callable[[Floats], bool]
) -> Mistake | None:
    """The slip whose undoing makes these results right. `rows` has a column for each part."""
    with np.errstate(all="ignore"):
        for mistake in _undone(rows, parts):
            if not np.isnan(mistake.answer).any() and is_right(mistake.answer):
                return mistake
    return None


def _undone(rows: Floats, parts: Sequence[str]) -> Iterator[Mistake]:
    columns = range(len(parts))
    if len(parts) <= 4:
        advice = f"The results are in the wrong order. Give `({', '.join(parts)})`."
        for order in list(permutations(columns))[1:]:
            yield Mistake("wrong order", advice, rows[:, order])
    for size in sorted({1, 2, len(parts)}):
        for chosen in map(list, combinations(columns, size)):
            names = " and ".join(f"`{parts[i]}`" for i in chosen)
            subject = (
                "The result" if len(parts) == 1 else f"{'Each of' if size > 1 else 'Your'} {names}"
            )
            for slip in _OF_ONE_PART:
                changed = rows.copy()
                changed[:, chosen] = slip.answer(rows[:, chosen])
                yield Mistake(slip.name, slip.feedback.format(subject), changed)


def error_slip(text: str) -> Mistake | None:
    """What an exception means, if it is a usual one. `text` is its type and its message."""
    return next((slip for slip in _OF_AN_ERROR if re.search(slip.answer, text)), None)
