"""Which column of a table numbers the runs, which names the scenarios, and which are output."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..files.table import Column, Table

# In order of preference. A name may add "id", "number" or the like to one of these.
RUN_WORDS = ("run", "replication", "replicate", "replica", "rep", "repetition", "trial", "seed")
GROUP_WORDS = (
    *("scenario", "policy", "system", "treatment", "configuration", "config", "design"),
    *("alternative", "variant", "strategy", "experiment", "group"),
)
_COUNTER_WORDS = ("", "step", "tick", "day", "week", "month", "hour", "period", "iteration")
_FILLERS = {"id", "number", "num", "no", "nr", "index", "idx", "name", "label", "random"}
SCORES = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
MOST_SETTINGS = 20  # distinct values in a column that may be a model's setting


def stem(name: str) -> str:
    """A column's name without its decoration.

    >>> stem("[run number]"), stem("ScenarioID"), stem("run_time")
    ('run', 'scenario', 'run time')
    """
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return " ".join(word for word in words if word not in _FILLERS)


def evident(table: Table, words: Sequence[str], taken: Sequence[Column | None]) -> list[Column]:
    """The columns that are named by one of `words`, and hold labels, not measurements."""
    return [
        column
        for word in words
        for column in table.columns
        if stem(column.name) == word and column not in taken and _could_be_labels(column)
    ]


def outputs(table: Table, taken: Sequence[Column | None] = ()) -> list[Column]:
    """The columns that could be the output: numbers that neither label nor count the rows."""
    numeric = [
        column
        for column in table.columns[table.row_names :]
        if column not in taken and (not np.isnan(column.values).all() or is_true_or_false(column))
    ]
    labels = evident(table, (*RUN_WORDS, *GROUP_WORDS), ())
    return [c for c in numeric if c not in labels and not _counts_rows(c)] or numeric


def is_true_or_false(column: Column) -> bool:
    if not np.isnan(column.values).all():
        return False
    words = {label.lower() for label in set(column.labels())} - {""}
    return bool(words) and words <= SCORES.keys()


def possible_settings(
    table: Table, taken: Sequence[Column | None], run: Column | None, group: Column | None
) -> list[str]:
    """Columns with a few values, laid out as an experiment would lay them out and chance would not.

    They are fixed within each run, or stand in blocks, or have each value equally often.
    """
    found = []
    groups = _codes(group) if group else np.zeros(table.rows, dtype=np.intp)
    runs = _combined(groups, _codes(run)) if run else None
    for column in table.columns[table.row_names :]:
        early = column.values[:1000]
        if column in taken or stem(column.name) in (*_COUNTER_WORDS, *RUN_WORDS, "time"):
            continue
        if len(np.unique(early)) > MOST_SETTINGS or column.missing:
            continue
        codes = _codes(column)
        counts = np.bincount(codes)
        if not 1 < len(counts) <= MOST_SETTINGS:
            continue
        cells = np.bincount(_combined(groups, codes))
        if len(cells) == groups.max() + 1 or cells.min() == 1:
            continue  # it only describes the scenarios, or is an output that they have in common
        in_blocks = np.count_nonzero(np.diff(codes)) == len(counts) - 1
        # A 0/1 output splits evenly too often for that to mean anything.
        balanced = np.ptp(counts) == 0 and not np.isin(column.values, (0, 1)).all()
        fixed = (
            runs is not None
            and 2 * len(counts) <= runs.max() + 1 < table.rows
            and _combined(runs, codes).max() == runs.max()
        )
        if in_blocks or balanced or fixed:
            found.append(column.name)
    return found


def _could_be_labels(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    if column.missing == len(column.values):
        return False
    return bool(np.all(values == np.round(values))) or 2 * len(np.unique(values)) <= len(values)


def _counts_rows(column: Column) -> bool:
    if stem(column.name) in _COUNTER_WORDS or re.search(r"(?i:[\W_]id)$|[a-z]I[dD]$", column.name):
        return True
    return len(column.values) > 3 and bool(np.all(np.diff(column.values) == 1))


def _codes(column: Column) -> NDArray[np.intp]:
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(label, len(seen)) for label in column.labels()])


def _combined(first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
    """A code, counted from 0, for each pair of codes that occurs."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
