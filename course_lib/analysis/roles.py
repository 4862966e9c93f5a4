"""What a column's name and layout say that it is: a label of runs or scenarios, or an output."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ..methods.arguments import Floats, listed
from .logs import Field, Log, Rows

# In order of preference. A name may add "id", "number" or the like to one of these.
RUN_WORDS = ("run", "replication", "replicate", "replica", "rep", "repetition", "trial", "seed")
GROUP_WORDS = (
    *("scenario", "policy", "system", "treatment", "configuration", "config", "design"),
    *("alternative", "variant", "strategy", "experiment", "group"),
)
COUNTER_WORDS = ("", "step", "tick", "day", "week", "month", "hour", "period", "iteration")
ENTITY_WORDS = (
    *("customer", "patient", "job", "entity", "packet", "order", "call", "request", "passenger"),
    *("vehicle", "car", "truck", "ship", "part", "item", "client", "person", "arrival", "event"),
)
_FILLERS = {"id", "number", "num", "no", "nr", "index", "idx", "name", "label", "random"}
SCORES = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
OUTPUT_IS = "The output must be numbers, True/False or yes/no"


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def stem(name: str) -> str:
    """A column's name without its decoration.

    >>> stem("[run number]"), stem("ScenarioID"), stem("run_time")
    ('run', 'scenario', 'run time')
    """
    return " ".join(word for word in words(name) if word not in _FILLERS)


def mentions(field: Field, some: Collection[str]) -> bool:
    """Whether any word of the field's name is one of these."""
    return any(word in some for word in words(field.name))


def evident(log: Log, names: Sequence[str], taken: Collection[str] = ()) -> list[Field]:
    """The fields that have one of these names, and hold labels, not measurements."""
    return [
        field
        for name in names
        for field in log.fields
        if stem(field.name) == name and field.name not in taken and _could_be_labels(field)
    ]


def outputs(log: Log, taken: Collection[str] = ()) -> list[Field]:
    """The fields that could be the output: numbers that neither label nor count the rows."""
    numeric = [
        field
        for field in log.fields
        if not field.is_index and field.name not in taken
        if not field.is_text or is_true_or_false(field)
    ]
    labels = evident(log, (*RUN_WORDS, *GROUP_WORDS))
    return [f for f in numeric if f not in labels and not _counts_rows(f)] or numeric


def is_true_or_false(field: Field) -> bool:
    if not field.is_text or len(field.labels.names) > 20:
        return False
    found = {label.lower() for label in field.labels.names} - {""}
    return bool(found) and found <= SCORES.keys()


def numbers(field: Field) -> Floats:
    """An output's values, with NaN for those that are missing."""
    if is_true_or_false(field):
        names, codes = field.labels
        return np.array([SCORES.get(name.lower(), np.nan) for name in names])[codes]
    if field.is_text:
        found = sorted({name[:40] for name in field.labels.names} - {""})
        if found and not any(letter.isdigit() for word in found for letter in word):
            raise ValueError(f"{field.name!r} holds words: {listed(found, 3)}. {OUTPUT_IS}")
    if field.problem:
        raise ValueError(field.problem)
    return field.values


def is_laid_out(codes: Rows, runs: Rows | None, *, may_alternate: bool = True) -> bool:
    """Whether labels stand as an experiment would lay them out, and chance would not.

    They are fixed within each run, or stand in blocks, or have each value equally often.
    """
    counts = np.bincount(codes)
    counts = counts[counts > 0]
    if np.count_nonzero(np.diff(codes)) == len(counts) - 1:
        return True
    if may_alternate and np.ptp(counts) == 0:
        return True
    return runs is not None and 2 * len(counts) <= size(runs) < len(runs) and is_fixed(codes, runs)


def is_fixed(codes: Rows, within: Rows) -> bool:
    """Whether rows that share a code in `within` always share one in `codes`."""
    one_of_each = np.zeros(within.max() + 1, dtype=np.intp)
    one_of_each[within] = codes
    return bool(np.all(one_of_each[within] == codes))


def combined(first: Rows, *others: Rows) -> Rows:
    """A code, counted from 0 in order of appearance, for each combination of codes that occurs."""
    for other in others or [np.zeros_like(first)]:
        keys = first * (other.max() + 1) + other
        if keys.max() > 2 * len(keys):
            keys = np.unique(keys, return_inverse=True)[1]
        starts = np.full(keys.max() + 1, len(keys))
        np.minimum.at(starts, keys, np.arange(len(keys)))
        first = (np.cumsum(np.bincount(starts, minlength=len(keys) + 1) > 0) - 1)[starts][keys]
    return first


def size(codes: Rows) -> int:
    """How many different codes there are."""
    return int(np.count_nonzero(np.bincount(codes)))


def is_whole(values: Floats) -> bool:
    return bool(np.all((values == np.round(values)) | np.isnan(values)))


def _could_be_labels(field: Field) -> bool:
    if field.is_text:
        return field.labels.names != [""]
    values = field.values[~np.isnan(field.values)]
    return is_whole(values) or 2 * len(np.unique(values)) <= len(values)


def _counts_rows(field: Field) -> bool:
    if stem(field.name) in COUNTER_WORDS or re.search(r"(?i:[\W_]id)$|[a-z]I[dD]$", field.name):
        return True
    return len(field.values) > 3 and bool(np.all(np.diff(field.values) == 1))
