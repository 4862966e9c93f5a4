"""A statistic tied to its data: what the bootstrap and the jackknife both recompute."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import Floats, as_sample

# A block of this many values stays in the processor's cache, which is faster than holding all
# the resamples at once and needs almost no memory.
BLOCK_VALUES = 32_000


class Statistic:
    """`function` of `data`, ready to be worked out again on any choice of rows.

    Paired columns are one sample, and share their rows. Otherwise each column is a sample, and
    needs rows of its own. `sizes` has the length of each sample, and `n` is their sum.

    >>> mean = Statistic([10, 20, 60], np.mean)
    >>> mean.estimate, mean.on_rows(np.array([[0, 0, 0], [1, 2, 0]]))
    (30.0, array([10., 30.]))
    """

    def __init__(self, data: Any, function: Callable[..., Any], paired: bool = True) -> None:
        if not callable(function):
            raise TypeError(f"statistic must be a function such as np.mean, not {function!r}")
        self.function: Callable[..., Any] = function
        self.columns = _as_columns(data)
        self._arguments: tuple[NDArray[Any], ...] = self.columns
        if function is np.median and len(self.columns) == 1:
            levels, ranks = np.unique(self.columns[0], return_inverse=True)
            self.function, self._arguments = partial(_median, levels), (ranks.astype(np.int32),)
        lengths = [len(column) for column in self.columns]
        if paired and len(set(lengths)) > 1:
            raise ValueError(
                f"paired data must be of one length, but the lengths are {lengths}; for "
                "independent samples, use bootstrap(..., paired=False)"
            )
        self.sizes = lengths[:1] if paired else lengths
        self.n = sum(self.sizes)
        self.vectorised = takes_axis(function)
        self.estimate = self.on_sample(*map(np.arange, self.sizes))
        if not math.isfinite(self.estimate):
            raise ValueError(f"the statistic is {self.estimate} on the data; it must be finite")
        if self.vectorised:
            self._check_axis()

    def on_sample(self, rows: NDArray[np.intp], *others: NDArray[np.intp]) -> float:
        """The statistic of the one sample that `rows` picks out."""
        value = self._call(rows, *others)
        if value.size != 1:
            raise ValueError(f"the statistic must return one number, but returned {value.size}")
        return value.item()

    def on_rows(self, block: NDArray[np.intp], *others: NDArray[np.intp]) -> Floats:
        """The statistic of each sample in `block`, which has a line of row numbers for each."""
        if self.vectorised and len(block) > 1:
            return self._call(block, *others).reshape(-1)
        return np.array([self.on_sample(*rows) for rows in zip(block, *others)])

    def blocks(self, samples: int) -> Iterator[tuple[int, int]]:
        """Cut `samples` samples into (start, stop) ranges that each fit the cache."""
        step = max(1, BLOCK_VALUES // self.n)
        return ((start, min(start + step, samples)) for start in range(0, samples, step))

    def _call(self, *rows: NDArray[np.intp]) -> Floats:
        arguments = [column.take(own) for column, own in zip(self._arguments, cycle(rows))]
        # A resample can divide by zero where the data did not. Callers count and report those.
        with np.errstate(divide="ignore", invalid="ignore"):
            try:
                value = self.function(*arguments, **({"axis": -1} if self.vectorised else {}))
            except ZeroDivisionError:
                return np.full(rows[0].shape[:-1], np.nan)
        if value is None or isinstance(value, str) or np.iscomplexobj(value):
            raise TypeError(f"the statistic must return a real number, but returned {value!r}")
        return np.asarray(value, dtype=float)

    def _check_axis(self) -> None:
        """A statistic that forgets `axis` in one of its sums would mix samples without a sign."""
        blocks = [np.stack([np.arange(n), np.arange(n) // 2]) for n in self.sizes]
        advice = (
            "the statistic takes `axis` but does not treat each row as a sample of its own; "
            "pass `axis` to every sum and mean in it, or remove the argument"
        )
        try:
            values = self._call(*blocks).reshape(-1)
        except ValueError as error:
            raise ValueError(f"{advice} ({error})") from error
        rounding = 1e-9 * (abs(self.estimate) + max(np.abs(c).max() for c in self.columns))
        if len(values) != 2 or not abs(values[0] - self.estimate) <= rounding:
            raise ValueError(advice)


def finite_only(replicates: Floats) -> NDArray[np.bool_]:
    """Mark the replicates that can be used, or say that there are too few."""
    finite = np.isfinite(replicates)
    if finite.sum() < min(2, len(replicates)):
        raise ValueError(
            f"the statistic was NaN or infinite on {np.sum(~finite):,} of {len(replicates):,} "
            "resamples; remember that a resample repeats some values and lacks others"
        )
    return finite


def tie_tolerance(replicates: Floats) -> float:
    """Replicates this close count as equal: sums taken in another order round differently."""
    return 64 * math.ulp(float(np.median(np.abs(replicates))))


def _as_columns(data: Any) -> tuple[Floats, ...]:
    # Copies, so that a result does not change when its owner later edits the data.
    if not (isinstance(data, tuple) and any(np.iterable(part) for part in data)):
        if getattr(data, "ndim", 1) > 1 and sum(size > 1 for size in data.shape) > 1:
            raise ValueError(f"data has shape {data.shape}; pass paired columns as a tuple (x, y)")
        return (as_sample(data).copy(),)
    return tuple(as_sample(part, f"data[{i}]").copy() for i, part in enumerate(data))


def _median(levels: Floats, ranks: NDArray[np.int32], axis: int) -> Floats:
    """np.median of `levels[ranks]`. NumPy sorts short integers faster than it selects floats."""
    ordered, n = np.sort(ranks, axis), ranks.shape[axis]
    return (levels[ordered.take((n - 1) // 2, axis)] + levels[ordered.take(n // 2, axis)]) / 2


def takes_axis(function: Callable[..., Any]) -> bool:
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # built-ins such as max have no signature
        return False
