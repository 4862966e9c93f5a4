"""`analyze`: from a file, a table or a list of numbers to a result that can be reported."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..methods.analysis import analyze_values
from ..methods.arguments import Floats
from ..methods.estimates import SEVERAL_RUNS
from ..methods.findings import Analysis
from ..methods.wording import listed
from . import roles
from .options import option
from .plain import Labels
from .table import Column, Table, read_table

NONE = "none"  # as `run` or `group`: use no such column, however evident
CODES = (-99, -999, -9999)  # what programs often write in place of a value


def analyze(
    source: Any,
    column: str | int | None = None,
    *,
    kind: str | None = None,
    run: Any = None,
    group: Any = None,
    confidence: float = 0.95,
    precision: float | str | None = None,
    warm_up: int = 0,
    per: str = "value",
    paired: bool | None = None,
    control: Hashable | None = None,
    **reading: Any,
) -> Analysis:
    r"""Estimate the mean of a simulation's output, by the method that its kind calls for.

    `source` is a file (a path or bytes), a DataFrame, a dict of columns, or plain values.
    `kind` is "independent", "long-run", "several-runs" or "scenarios". `run` and `group` name the
    columns that label the runs and the scenarios, or are "none"; with plain values they hold the
    labels themselves. Whatever you leave out is worked out, and the result says how.

    `precision` is the half-width that you want, such as 0.1 or "5%". `warm_up` rows are deleted
    from the start of each run. Where runs differ in length, `per` says whether each "value" or
    each "run" counts once. `paired` and `control` are as in `simultaneous_intervals`, and other
    keywords go to `read_table`.

    >>> result = analyze(b"run,wait\n1,3\n1,5\n2,4\n2,8\n3,7\n3,9\n")
    >>> result.kind, result.interval.estimate, result.interval.n
    ('several-runs', 6.0, 3)
    >>> analyze([5, 14, 9, 11, 8, 12], precision=1).needed
    42
    """
    settings: dict[str, Any] = dict(kind=kind, confidence=confidence, precision=precision, per=per)
    settings.update(warm_up=warm_up, paired=paired, control=control)
    if isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        table = read_table(source, column=column, **reading)
    elif reading:
        raise TypeError(f"{listed(list(reading))} can be given only with a file to read")
    elif isinstance(source, Table):
        table = source
    elif isinstance(source, Mapping) or hasattr(source, "columns"):
        table = as_table(source)
    elif column is not None:
        raise ValueError("plain values have no columns to choose from")
    else:
        return _of_values(source, run, group, settings)
    return _of_table(table, column, run, group, settings)


def _of_table(
    table: Table, column: str | int | None, run: Any, group: Any, settings: dict[str, Any]
) -> Analysis:
    runs, groups = _named(table, run, "run"), _named(table, group, "group")
    output = _output(table, [runs, groups]) if column is None else table.column(column)
    taken = [output, runs, groups]
    if output in taken[1:] or (runs and runs is groups):
        raise ValueError("the output, the runs and the scenarios need a column each")
    assumed, doubts = [], []
    if column is None and len(table.columns) > 1:
        assumed.append(f"Took {output.name!r} as the output; --column NAME (column=) changes it.")
    if group is None:
        for found in roles.evident(table, roles.GROUP_WORDS, taken):
            if 1 < len(set(found.labels())) < table.rows:
                taken[2] = groups = found
                assumed.append(_took(found, "group", "name the scenarios"))
                break
    if run is None:
        for found in roles.evident(table, roles.RUN_WORDS, taken):
            # One seed for the whole file may be a study's, and says nothing about its runs.
            if roles.stem(found.name) != "seed" or len(set(found.labels())) > 1:
                taken[1] = runs = found
                assumed.append(_took(found, "run", "label the runs"))
                break
    if mixed := roles.possible_settings(table, taken, runs, groups):
        cure = option("group", mixed[0]) + ("" if runs else ", or --run if they are runs")
        doubts.append(
            f"Rows with different values of {listed(mixed)} were pooled. If those are settings of "
            f"the model, the mean is of a mixture of systems: give {cure}."
        )

    values = _numbers(output)
    keep = ~np.isnan(values)
    missing = int(np.sum(~keep))
    for code in CODES:
        if code in values and np.all((values[keep] == code) | (values[keep] > code / 2)):
            doubts.append(
                f"{code} lies far below the other values, and was kept. If it means 'no value', "
                f"give --missing={code} (missing=[{code}])."
            )
    labels = {role: c.labels() for role, c in [("run", runs), ("group", groups)] if c}
    for role, own in labels.items():
        if unlabelled := int(np.sum(keep & (own == ""))):
            doubts.append(f"Left out {unlabelled:,} of the rows for having no {role} label.")
            keep &= own != ""
    if groups and (lost := set(labels["group"]) - set(labels["group"][keep]) - {""}):
        doubts.append(f"There are no values at all for {listed(sorted(lost))}.")
    kept: dict[str, Any] = {role: own[keep] for role, own in labels.items()}
    result = analyze_values(values[keep], **kept, **settings)
    return replace(
        _with_missing(result, missing, doubts),
        column=output.name,
        source=table.name if table.name != "the data" else None,
        run_column=runs.name if runs else None,
        group_column=groups.name if groups else None,
        assumed=(*assumed, *result.assumed),
        notes=(*table.notes, *output.notes),
    )


def _of_values(source: Any, run: Any, group: Any, settings: dict[str, Any]) -> Analysis:
    run, group = (None if _is_none(labels) else labels for labels in (run, group))
    if isinstance(run, str | int) or isinstance(group, str | int):
        raise ValueError("with plain values, run and group must hold a label for each value")
    rows = source if hasattr(source, "__array__") else list(source)
    first = next(iter(np.asarray(rows) if hasattr(rows, "__array__") else rows), 0)
    if np.ndim(first) == 1 and np.size(first) > 1:
        if settings["kind"] != SEVERAL_RUNS or run is not None:
            raise ValueError(
                "the values are a table: pass one column, or give kind='several-runs' if each "
                "row holds the values of one run"
            )
        run = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        rows = np.concatenate(rows)
    values = _as_column("the output", rows).numbers(keep_missing=True)
    keep = ~np.isnan(values)
    labels = {role: own for role, own in [("run", run), ("group", group)] if own is not None}
    for role, own in labels.items():
        if np.shape(own) == keep.shape:
            labels[role] = np.asarray(own, dtype=object)[keep]
    return _with_missing(analyze_values(values[keep], **labels, **settings), int(np.sum(~keep)), [])


def as_table(columns: Any) -> Table:
    """A DataFrame or a dict of columns, in the form that a file is read into."""
    made = tuple(_as_column(str(name), cells) for name, cells in columns.items())
    if len({len(column.values) for column in made}) != 1:
        raise ValueError(
            "a table needs columns of one length, with a row for each value and a column such as "
            "'scenario' or 'run' to say where it belongs"
        )
    return Table("the data", made, ())


def _as_column(name: str, cells: Any) -> Column:
    array = np.ma.filled(cells.astype(float), np.nan) if np.ma.is_masked(cells) else cells
    array = np.asarray(array).reshape(-1)
    if array.dtype.kind not in "biuf":
        import pandas as pd

        absent = pd.isna(array)
        if not all(isinstance(cell, int | float | np.number) for cell in array[~absent]):
            texts = np.where(absent, "", array.astype(str))
            distinct, which = np.unique(texts, return_inverse=True)
            labels = {0: Labels(distinct.tolist(), which)}
            problem = f"{name!r} holds something other than real numbers"
            return Column(name, np.full(len(array), np.nan), int(absent.sum()), problem, (), labels)
        array = np.where(absent, np.nan, array)
    if array.dtype.kind == "c":
        raise ValueError(f"{name!r} holds complex numbers")
    values = array.astype(float)
    return Column(name, values, int(np.isnan(values).sum()), None, (), {})


def _is_none(choice: Any) -> bool:
    return choice is False or (isinstance(choice, str) and choice.lower() == NONE)


def _named(table: Table, choice: Any, role: str) -> Column | None:
    if choice is None or _is_none(choice):
        return None
    if not isinstance(choice, str | int):
        raise ValueError(f"{role} must name a column of the table, or be {NONE!r}")
    return table.column(choice)


def _output(table: Table, taken: Sequence[Column | None]) -> Column:
    candidates = roles.outputs(table, taken)
    if len(candidates) > 1:
        names = [column.name for column in candidates]
        raise ValueError(
            f"several columns could be the output: {listed(names, 30)}; choose one, such as "
            f"{option('column', names[-1])}"
        )
    return candidates[0] if candidates else table.columns[-1]


def _numbers(column: Column) -> Floats:
    if not roles.is_true_or_false(column):
        return column.numbers(keep_missing=True)
    scores = {"true": 1.0, "false": 0.0, "": np.nan}
    return np.array([scores[label.lower()] for label in column.labels()])


def _took(column: Column, role: str, job: str) -> str:
    return f"Took {column.name!r} to {job}; --{role} ({role}=) takes another name, or {NONE!r}."


def _with_missing(result: Analysis, missing: int, doubts: list[str]) -> Analysis:
    if missing:
        doubts = [
            f"Left out {missing:,} missing value{'s' if missing > 1 else ''}. If large or small "
            "values are the likelier to go missing, as with unfinished waits, the mean is biased.",
            *doubts,
        ]
    return replace(result, missing=missing, doubts=(*doubts, *result.doubts))
