"""The one type that every interval in the course has."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

INTERRUPTED = "Interrupted"  # how the warning on a study that the user cut short begins


@dataclass(frozen=True, repr=False)
class Interval:
    """An estimate, how far to trust it, and any reason to trust it less.

    It runs from `low` to `high`, and rests on `n` values. `warnings` holds plain sentences, and is
    empty when there is nothing to doubt.

    >>> interval = Interval(2.71234, 2.65811, 2.76657, 0.95, 1000, "t")
    >>> interval
    2.712, with 95% confidence between 2.658 and 2.767 (t, n = 1,000).
    >>> 2.718 in interval
    True
    >>> low, high = interval
    """

    estimate: float
    low: float
    high: float
    confidence: float
    n: int
    method: str
    warnings: tuple[str, ...] = ()
    std_error: float | None = None

    def __post_init__(self) -> None:
        # Plain Python numbers print cleanly and go into JSON as they are.
        for name in ("estimate", "low", "high", "confidence", "std_error"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, float(getattr(self, name)))
        object.__setattr__(self, "n", int(self.n))
        object.__setattr__(self, "warnings", tuple(self.warnings))

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def half_width(self) -> float:
        return self.width / 2

    def __contains__(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __call__(self, *args: Any, **keywords: Any) -> "Interval":
        """See `also_without_brackets`."""
        if "_method" not in vars(self):
            raise TypeError("this is an interval already; leave out the brackets after it")
        return vars(self)["_method"](*args, **keywords)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_method"}

    def rounded(self, value: float) -> str:
        """Write `value` down to the second significant digit of the half-width."""
        reach = self.half_width
        if reach == math.inf:  # one limit may still be finite
            reach = min(self.estimate - self.low, self.high - self.estimate)
        if not (0 < reach < math.inf and math.isfinite(value)):
            return f"{value:.6g}"
        last_place = math.floor(math.log10(reach)) - 1
        value = round(value, -last_place) + 0.0  # adding 0.0 turns -0.0 into 0.0
        if -10 < last_place < 10 and max(abs(self.estimate), reach) >= 1e-5:
            return f"{value:,.{max(0, -last_place)}f}"
        if value == 0:
            return "0"
        first_place = math.floor(math.log10(abs(value)))
        return f"{value:.{max(0, first_place - last_place)}e}"

    def __repr__(self) -> str:
        sentence = (
            f"{self.rounded(self.estimate)}, with {100 * self.confidence:.10g}% confidence between "
            f"{self.rounded(self.low)} and {self.rounded(self.high)} "
            f"({self.method}, n = {self.n:,})."
        )
        return with_warnings(sentence, self.warnings)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


def also_without_brackets(method: Callable[..., Interval]) -> Any:
    """For an `interval()` that was released as an attribute: both spellings give the interval."""

    def get(result: Any) -> Interval:
        interval = copy.copy(method(result))
        vars(interval)["_method"] = partial(method, result)
        return interval

    return property(get, doc=method.__doc__)


def with_warnings(text: str, warnings: Iterable[str]) -> str:
    """How a result shows itself: its text, then a line for each warning."""
    return "\n".join([text, *(f"Warning: {warning}" for warning in warnings)])
