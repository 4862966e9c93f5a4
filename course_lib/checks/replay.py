"""The exact second look: giving the student's function and a known one the same random numbers."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..methods.arguments import Floats
from .values import Rounding

_KINDS = [
    ("random", "uniform"),
    ("exponential", "standard_exponential"),
    ("normal", "standard_normal"),
]


class _Generator(np.random.Generator):
    """Unlike NumPy's own, its methods can be replaced."""


def generator_by_kind(seed: Sequence[int]) -> np.random.Generator:
    """A generator with a separate stream for each common kind of draw.

    So the k-th exponential is the same whether it is drawn before or after the k-th uniform, alone
    or in an array. Two programs for one model then often give exactly the same result.
    """
    rng = _Generator(np.random.PCG64([0, *seed]))
    for kind, methods in enumerate(_KINDS, 1):
        stream = np.random.default_rng([kind, *seed])
        for method in methods:
            setattr(rng, method, getattr(stream, method))
    return rng


@dataclass
class Replay:
    """The student's `results`, each from a generator that can be made again."""

    setting: Sequence[Any]
    seed: int
    results: list[Floats] = field(default_factory=list)

    def arguments(self, index: int) -> list[Any]:
        return [*map(copy, self.setting), generator_by_kind([self.seed, index])]

    def matches(self, simulate: Callable[..., Any]) -> bool:
        """Whether `simulate` gives every one of the results.

        It may give several rows, one for each variant. One variant must then give them all.
        """
        results = np.array(self.results)
        slack = np.column_stack([_fine_rounding(column) for column in results.T])
        variants: Any = True
        for index, result in enumerate(results):
            rows = np.reshape(simulate(*self.arguments(index)), (-1, len(result)))
            is_same = abs(rows - result) <= 1e-7 * abs(result) + 1e-12 + slack[index]
            variants = variants & is_same.all(axis=1)
            if not variants.any():
                return False
        return True


def _fine_rounding(values: Floats) -> Floats:
    """What rounding may have changed, if that is too little to make a match much more likely."""
    unit = Rounding.of(values).unit(values)
    return np.where(unit <= values.std() / 100, unit / 2, 0)
