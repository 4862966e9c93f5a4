"""Exercises that check themselves: the engine here, the questions in `questions/`."""

from .concepts import Choice, Proof
from .exercise import Exercise, Mistake
from .functions import Case, Draws, Function
from .numbers import Number
from .random_functions import RandomFunction, midpoints_and_widths, multiples_of

__all__ = [
    "Case",
    "Choice",
    "Draws",
    "Exercise",
    "Function",
    "Mistake",
    "Number",
    "Proof",
    "RandomFunction",
    "midpoints_and_widths",
    "multiples_of",
]
