"""Checks on the arguments that the methods share, each failing with the cause in plain words."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
KINDS = ("nonparametric", "parametric")


def as_sample(data: Any, name: str = "data", at_least: int = 2) -> Floats:
    """Return `data` as a flat array of finite floats, or say what is wrong with it."""
    if isinstance(data, str | bytes | Mapping):
        raise TypeError(f"{name} must be a sequence of numbers, not a {type(data).__name__}")
    if np.ma.is_masked(data):
        raise ValueError(f"{name} has masked values; pass its .compressed() to leave them out")
    if isinstance(data, Iterable) and not hasattr(data, "__array__"):
        data = list(data)
    try:
        values = np.asarray(data)
        if values.dtype.kind in "cmM":
            raise TypeError(f"its type is {values.dtype}")
        values = values.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}") from None
    if values.ndim > 1 and values.size != max(values.shape):
        raise ValueError(f"{name} must be one column of numbers, but has shape {values.shape}")
    values = values.reshape(-1)
    if values.size < at_least:
        held = {0: "is empty", 1: "has only one value"}.get(
            values.size, f"has only {values.size} values"
        )
        raise ValueError(f"{name} {held}; this needs at least {at_least}")
    finite = np.isfinite(values)
    if not finite.all():
        first = int(finite.argmin())
        what = "NaN (a missing value)" if np.isnan(values[first]) else "infinity"
        raise ValueError(f"{name} holds {what} at index {first}; every value must be finite")
    return values


def as_level(q: Any, name: str = "q") -> float:
    """Return a probability, such as the level of a quantile, strictly between 0 and 1."""
    if not isinstance(q, Real):
        raise TypeError(f"{name} must be a number such as 0.95, not {q!r}")
    level = float(q)
    if not 0 < level < 1:
        advice = f"; for {level:g}% write {level / 100:g}" if 1 < level < 100 else ""
        raise ValueError(f"{name} must lie between 0 and 1, not {level:g}{advice}")
    return level


def as_confidence(confidence: Any) -> float:
    """Return a confidence level strictly between 0 and 1."""
    return as_level(confidence, "confidence")


def as_count(value: Any, name: str, at_least: int = 1) -> int:
    """Return a whole number. A float such as 1e4 counts."""
    if not isinstance(value, Real) or not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    count = int(float(value))
    if count < at_least:
        raise ValueError(f"{name} must be at least {at_least}, not {count}")
    return count


def as_positive(value: Any, name: str) -> float:
    """Return a finite number above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)


def as_option(value: Any, name: str, options: Collection[str]) -> str:
    """Return one of `options`, whatever its letter case."""
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value.lower()


def as_kind(kind: Any) -> str:
    """Where resamples come from. "basic" is Cheng and Currie's word for "nonparametric"."""
    return as_option("nonparametric" if kind == "basic" else kind, "kind", KINDS)


def listed(names: Sequence[str], most: int = 6) -> str:
    """The first few of some names, for a message.

    >>> listed(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
