"""Statistics in one pass: each value updates a few sums and is then forgotten."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Floats, as_count, as_sample

BLOCK = 16_384  # how many values `extend` holds at a time


class RunningStats:
    """The count, mean, spread and skewness of a stream of numbers, by Welford's update.

    A value that is refused leaves the statistics as they were.

    >>> stats = RunningStats()
    >>> stats.add(5)
    >>> stats.extend([14, 9])
    >>> stats
    3 values from 5 to 14: mean 9.33333, sd 4.50925 (divisor n−1).
    >>> round(stats.variance(), 4), round(stats.variance(ddof=0), 4)
    (20.3333, 13.5556)
    """

    def __init__(self) -> None:
        self.n = 0
        # The mean is kept as a distance from the first value, so a large offset costs no digits.
        self._origin = 0.0
        self._mean = 0.0
        self._squares = 0.0  # Σ(x − mean)²
        self._cubes = 0.0  # Σ(x − mean)³
        self._minimum = math.inf
        self._maximum = -math.inf

    def add(self, x: float) -> None:
        """Take in one value."""
        x = _finite(x, "x")
        origin = self._origin if self.n else x
        n = self.n + 1
        gap = (x - origin) - self._mean
        step = gap / n
        growth = gap * step * (n - 1)
        squares = _not_overflowed(self._squares + growth)
        self._cubes += step * (growth * (n - 2) - 3 * self._squares)
        self._mean += step
        self.n, self._origin, self._squares = n, origin, squares
        if x < self._minimum:
            self._minimum = x
        if x > self._maximum:
            self._maximum = x

    def extend(self, values: Iterable[float]) -> None:
        """Take in every value of an array or any other iterable, in constant memory."""
        new = RunningStats()
        for block in _blocks(values):
            name = f"values[{new.n}:]" if new.n else "values"
            new.merge(self._of_block(as_sample(block, name, at_least=0)))
        self.merge(new)

    def merge(self, other: "RunningStats") -> None:
        """Take in all that `other` has seen, as if its values had been added here."""
        if not isinstance(other, RunningStats):
            raise TypeError(f"merge takes a RunningStats, not a {type(other).__name__}")
        a, b = self.n, other.n
        if a == 0:
            vars(self).update(vars(other))
        elif b > 0:
            n = a + b
            gap = (other._origin - self._origin) + (other._mean - self._mean)
            growth = gap * gap * (a * b / n)
            squares = _not_overflowed(self._squares + other._squares + growth)
            tilt = growth * (a - b) + 3 * (a * other._squares - b * self._squares)
            self._cubes += other._cubes + gap / n * tilt
            self._mean += gap * b / n
            self.n, self._squares = n, squares
            self._minimum = min(self._minimum, other._minimum)
            self._maximum = max(self._maximum, other._maximum)

    @property
    def mean(self) -> float:
        self._need(1, "the mean")
        return self._origin + self._mean

    @property
    def minimum(self) -> float:
        self._need(1, "the minimum")
        return self._minimum

    @property
    def maximum(self) -> float:
        self._need(1, "the maximum")
        return self._maximum

    @property
    def skewness(self) -> float:
        """The mean cubed deviation over the cubed standard deviation, both with divisor n."""
        self._need(2, "the skewness")
        if self._minimum == self._maximum:
            raise ValueError("all the values are equal, so they have no skewness")
        sd = self.std(ddof=0)
        if not (1e-100 < sd < 1e100 and math.isfinite(self._cubes)):
            raise ValueError("the values are too large or small to cube; change their unit")
        return self._cubes / self.n / sd**3

    def variance(self, ddof: int = 1) -> float:
        """Σ(x − mean)² / (n − ddof)."""
        if type(ddof) is not int or ddof < 0:
            ddof = as_count(ddof, "ddof", at_least=0)
        if self.n <= ddof:
            self._need(ddof + 1, f"the variance with ddof={ddof}")
        if self._squares < 1e-300 and self._minimum < self._maximum:
            raise ValueError("the values are too small to square; change their unit")
        return self._squares / (self.n - ddof)

    def std(self, ddof: int = 1) -> float:
        """The square root of `variance(ddof)`."""
        return math.sqrt(self.variance(ddof))

    def __repr__(self) -> str:
        if self.n < 2:
            return f"One value: {self.mean:.6g}." if self.n else "No values yet."
        return (
            f"{self.n:,} values from {self.minimum:.6g} to {self.maximum:.6g}: "
            f"mean {self.mean:.6g}, sd {self.std():.6g} (divisor n−1)."
        )

    def _need(self, count: int, what: str) -> None:
        if self.n < count:
            held = f"only {self.n} so far" if self.n else "the data are empty"
            raise ValueError(f"{what} needs {count} or more values, but {held}")

    @staticmethod
    def _of_block(values: Floats) -> "RunningStats":
        """Two passes over a block that is in memory anyway, which NumPy does at full speed."""
        block = RunningStats()
        block.n, block._origin = len(values), float(values[0])
        block._minimum, block._maximum = float(values.min()), float(values.max())
        with np.errstate(all="ignore"):
            shifted = values - block._origin
            block._mean = float(shifted.mean())
            deviations = shifted - block._mean
            squares = deviations * deviations
            block._squares = _not_overflowed(float(squares.sum()))
            block._cubes = float((squares * deviations).sum())
        return block


class TimeAverage:
    """The mean and spread of a step path, each level weighted by how long it lasted.

    >>> path = TimeAverage()
    >>> path.add(3, duration=2)
    >>> path.add(8, duration=3)
    >>> path
    Over a time of 5: mean 6, sd 2.44949.
    >>> path.add([0, 2], [4, 1])
    >>> path.mean
    3.2
    """

    def __init__(self) -> None:
        self.duration = 0.0
        self._origin = 0.0
        self._mean = 0.0
        self._squares = 0.0  # Σ duration·(level − mean)²

    def add(self, level: ArrayLike, duration: ArrayLike) -> None:
        """Record that the path stayed at `level` for `duration`, which may be zero.

        Both may be arrays of one length, with an entry for each step of the path.
        """
        squares = 0.0
        if _is_array(level) or _is_array(duration):
            level, duration, squares = _as_one_step(level, duration)
        level, duration = _finite(level, "level"), _finite(duration, "duration")
        if duration < 0:
            raise ValueError(f"duration cannot be negative, but is {duration:g}")
        if duration == 0:
            return
        origin = self._origin if self.duration else level
        total = self.duration + duration
        gap = (level - origin) - self._mean
        step = gap * (duration / total)
        self._squares = _not_overflowed(self._squares + squares + gap * step * self.duration)
        self._mean += step
        self.duration, self._origin = total, origin

    @property
    def mean(self) -> float:
        self._need_time()
        return self._origin + self._mean

    def variance(self) -> float:
        """Σ duration·(level − mean)² over the total duration."""
        self._need_time()
        return self._squares / self.duration

    def std(self) -> float:
        """The square root of `variance()`."""
        return math.sqrt(self.variance())

    def __repr__(self) -> str:
        if not self.duration:
            return "No time has passed yet."
        return f"Over a time of {self.duration:.6g}: mean {self.mean:.6g}, sd {self.std():.6g}."

    def _need_time(self) -> None:
        if not self.duration:
            raise ValueError("the path is empty: no time has passed, so it has no time average")


def _is_array(value: Any) -> bool:
    return not isinstance(value, float | int) and np.ndim(value) > 0


def _as_one_step(level: Any, duration: Any) -> tuple[float, float, float]:
    """Many steps as one: their time average, their total time, and Σ duration·(level − mean)²."""
    levels = as_sample(level, "level", at_least=0)
    durations = as_sample(duration, "duration", at_least=0)
    if len(levels) != len(durations):
        raise ValueError(
            f"each level needs a duration, but there are {len(levels):,} and {len(durations):,}; "
            "from clock times, pass levels[:-1] and np.diff(times)"
        )
    if (durations < 0).any():
        raise ValueError(f"duration cannot be negative, but is {durations.min():g}")
    if not durations.any():
        return 0.0, 0.0, 0.0
    levels, durations = levels[durations > 0], durations[durations > 0]
    with np.errstate(all="ignore"):
        shifted = levels - levels[0]
        mean = np.average(shifted, weights=durations)
        squares = _not_overflowed(float(durations @ (shifted - mean) ** 2))
    return float(levels[0] + mean), float(durations.sum()), squares


def _finite(value: Any, name: str) -> float:
    if not isinstance(value, (float, int)) and (
        isinstance(value, (str, bytes, complex, np.complexfloating))
        or not hasattr(value, "__float__")
        or np.ndim(value) > 0
    ):
        raise TypeError(f"{name} must be one real number, not {value!r}")
    if not math.isfinite(value):
        what = "NaN (a missing value)" if math.isnan(value) else "infinity"
        raise ValueError(f"{name} is {what}; every value must be finite")
    return float(value)


def _not_overflowed(squares: float) -> float:
    if not math.isfinite(squares):
        raise ValueError("the values are too large to square; change their unit")
    return squares


def _blocks(values: Any) -> Iterator[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"values must be a sequence of numbers, not a {type(values).__name__}")
    if hasattr(values, "__array__"):
        array = np.asanyarray(values)
        if array.ndim != 1:
            array = as_sample(array, "values", at_least=0)
        yield from (array[start : start + BLOCK] for start in range(0, len(array), BLOCK))
    else:
        stream = iter(values)
        while block := list(islice(stream, BLOCK)):
            yield block
