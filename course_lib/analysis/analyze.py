"""`analyze`: from a file, a table or a list of numbers to a result that can be reported."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..files.columns import Labels
from ..files.options import option
from ..files.table import Column, Table, read_table
from ..methods.arguments import Floats, listed
from . import roles
from .display import Analysis
from .estimates import SEVERAL_RUNS
from .kinds import analyze_values

NONE = "none"  # as `run` or `group`: use no such column, however evident
COLUMNS = "columns"  # as `run` or `group`: each column of numbers is one, side by side
CODES = (-99, -999, -9999)  # what programs often write in place of a value
_OUTPUT_IS = "The output must be numbers, True/False or yes/no"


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
    columns that label the runs and the scenarios, or are "none", or "columns" if each has a column
    to itself; with plain values they hold the labels themselves. Whatever you leave out is worked
    out, and the result says how.

    `precision` is the half-width that you want, such as 0.1 or "5%". `warm_up` rows are deleted
    from the start of each run. Where runs differ in length, `per` says whether each "value" or
    each "run" counts once. `paired` and `control` are as in `simultaneous_intervals`, and other
    keywords go to `read_table`.

    >>> result = analyze(b"run,wait\n1,3\n1,5\n2,4\n2,8\n3,7\n3,9\n")
    >>> result.kind, result.interval().estimate, result.interval().n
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
    for role, choice in [("run", run), ("group", group)]:
        if isinstance(choice, str) and choice == COLUMNS and COLUMNS not in table.names:
            if column is not None:
                raise ValueError(f"{option(role, COLUMNS)} uses every column, so name none")
            return _side_by_side(table, role, group if role == "run" else run, settings)
    return _of_table(table, column, run, group, settings)


def _side_by_side(table: Table, role: str, other: Any, settings: dict[str, Any]) -> Analysis:
    """Stack a column for each run, or for each scenario, into a row for each value."""
    what, other_role = ("run", "group") if role == "run" else ("scenario", "run")
    named = _named(table, other, other_role)
    parts = [c for c in roles.outputs(table, [named]) if roles.stem(c.name) not in ("t", "time")]
    if len(parts) < 2:
        raise ValueError(f"{option(role, COLUMNS)} needs at least 2 columns of output")
    names = [part.name for part in parts]
    stacked = {"the output": np.concatenate([_numbers(part) for part in parts])}
    stacked[f"the {what}"] = np.repeat(names, table.rows)
    for rest in table.columns:
        # Beside runs, a column that never repeats is a clock, and would pass for a setting.
        clock = role == "run" and rest is not named and len(set(rest.labels())) == table.rows
        if rest not in parts and not clock:
            stacked.setdefault(rest.name, np.tile(rest.labels(), len(parts)))
    choices = {role: f"the {what}", other_role: named.name if named else other}
    result = _of_table(as_table(stacked), "the output", choices["run"], choices["group"], settings)
    return replace(
        result,
        column=None,
        source=_source(table),
        assumed=(f"Took each of {listed(names, 30)} as a {what}.", *result.assumed),
        notes=(*table.notes, *(note for part in parts for note in part.notes)),
    )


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
    if roles.is_true_or_false(output):
        assumed.append("Counted True or yes as 1, and False or no as 0.")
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
        cure = f"give {option('group', mixed[0])}"
        if groups:
            cure = f"join them and {groups.name!r} into one scenario label, or split the file"
        if not runs:
            cure += f". If they are runs, give {option('run', mixed[-1])}"
        doubts.append(
            f"Rows with different values of {listed(mixed)} were pooled. If those are settings of "
            f"the model, the mean is of a mixture of systems: {cure}."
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
    rows = _in_scenario_order(keep, labels.get("group"))
    kept: dict[str, Any] = {role: own[rows] for role, own in labels.items()}
    result = analyze_values(values[rows], **kept, **settings)
    return replace(
        _with_missing(result, missing, doubts),
        column=output.name,
        source=_source(table),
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
    fitting = {
        r: np.asarray(own, object) for r, own in labels.items() if np.shape(own) == keep.shape
    }
    kept = _in_scenario_order(keep, fitting.get("group"))
    labels.update({role: own[kept] for role, own in fitting.items()})
    return _with_missing(analyze_values(values[kept], **labels, **settings), int(np.sum(~keep)), [])


def _in_scenario_order(keep: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """The rows kept. A scenario keeps its place even if its first value is missing.

    The order sets the sign of each difference, and which scenario is the default control.
    """
    rows = np.flatnonzero(keep)
    if groups is None or keep.all():
        return rows
    places: dict[Hashable, int] = {}
    codes = np.array([places.setdefault(label, len(places)) for label in groups])[rows]
    firsts = np.unique(codes, return_index=True)[1]
    return rows if np.all(np.diff(firsts) > 0) else rows[np.argsort(codes, kind="stable")]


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
            f"{option('column', names[-1])}. If each is a run, give {option('run', COLUMNS)}; if "
            f"each is a scenario, {option('group', COLUMNS)}"
        )
    labels = roles.evident(table, (*roles.RUN_WORDS, *roles.GROUP_WORDS), ())
    if candidates and candidates[0] in labels and len(table.columns) > 1:
        name = candidates[0].name
        raise ValueError(
            f"only {name!r} holds numbers, and they look like labels. {_OUTPUT_IS}; if those "
            f"numbers are the output, give {option('column', name)}"
        )
    return candidates[0] if candidates else table.columns[-1]


def _source(table: Table) -> str | None:
    return table.name if table.name != "the data" else None


def _numbers(column: Column) -> Floats:
    if roles.is_true_or_false(column):
        return np.array([roles.SCORES.get(label.lower(), np.nan) for label in column.labels()])
    if np.isnan(column.values).all():
        words = sorted(set(column.labels()) - {""})
        if words and not any(letter.isdigit() for word in words for letter in word):
            raise ValueError(f"{column.name!r} holds words: {listed(words, 3)}. {_OUTPUT_IS}")
    return column.numbers(keep_missing=True)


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
