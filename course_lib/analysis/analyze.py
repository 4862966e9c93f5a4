"""`analyze`: from files, a table or a list of numbers to a result that can be reported."""

import difflib
import inspect
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..files.options import ReadOptions, option
from ..methods.arguments import listed
from . import clocks, roles, wording
from .display import Analyses, Analysis
from .estimates import INDEPENDENT, LONG_RUN, SEVERAL_RUNS
from .kinds import analyze_values
from .logs import UNNAMED, Coded, Field, Log, as_label, field_of, is_tabular, read_log
from .prepare import NONE, Arranged, Choices, arrange, filtered, prepare
from .results import SCENARIOS
from .signs import interrupted_levels, look_for_signs

COLUMNS = "columns"  # as `run` or `group`: each column of numbers is one, side by side
_OUTPUT, _RUN, _SCENARIO = "the output", "the run", "the scenario"  # columns that have no name


def analyze(
    source: Any,
    column: str | int | Sequence[str | int] | None = None,
    *,
    kind: str | None = None,
    run: Any = None,
    group: Any = None,
    where: Mapping[str, Any] | Sequence[str] | str | None = None,
    time: Any = None,
    warm_up_time: float | str | None = None,
    level: bool | None = None,
    last: bool = False,
    quantile: float | None = None,
    confidence: float = 0.95,
    precision: float | str | None = None,
    warm_up: int = 0,
    per: str = "value",
    paired: bool | None = None,
    control: Hashable | None = None,
    **reading: Any,
) -> Analysis | Analyses:
    r"""Estimate the mean of a simulation's output, by the method that its kind calls for.

    `source` is a file (a path or bytes), a list or a folder of files with one run to a file, a
    DataFrame, a dict of columns, or plain values. `column` names the output, or lists several.
    `kind` is "independent", "long-run", "several-runs" or "scenarios". `run` and `group` name the
    columns that label the runs and the scenarios, or are "none", or "columns" if each has a column
    to itself; with plain values they hold the labels themselves. Whatever you leave out is worked
    out, and the result says how.

    `where` keeps only some rows, as in `{"node": 1}`. `time` names the clock, and what comes before
    `warm_up_time` is deleted. With `level=True` the output lasts until the next row, and is
    averaged over time. `last=True` takes each run's last row. `quantile=0.95` estimates that
    quantile in place of the mean.

    `precision` is the half-width that you want, such as 0.1 or "5%". `warm_up` rows are deleted
    from the start of each run. Where runs differ in length, `per` says whether each "value" or
    each "run" counts once. `paired` and `control` are as in `simultaneous_intervals`, and other
    keywords go to `read_table`.

    >>> result = analyze(b"run,wait\n1,3\n1,5\n2,4\n2,8\n3,7\n3,9\n")
    >>> result.kind, result.interval().estimate, result.interval().n
    ('several-runs', 6.0, 3)
    >>> log = b"run,time,queue\n1,0,3\n1,2,8\n1,5,0\n2,0,4\n2,5,0\n"
    >>> analyze(log, "queue", time="time", level=True).interval().estimate
    5.0
    >>> analyze([5, 14, 9, 11, 8, 12], precision=1).needed
    42
    """
    _check_keywords(reading)
    settings: dict[str, Any] = dict(kind=kind, confidence=confidence, precision=precision, per=per)
    settings.update(warm_up=warm_up, paired=paired, control=control, quantile=quantile)
    choices = Choices(warm_up_time=warm_up_time, level=level, last=last)
    source = _read_out(source)
    columns = _names(column, "column") or []
    assumed: list[str] = []
    if is_tabular(source):
        log = read_log(source, columns[0] if columns else None, **reading)
        run, group = _names(run, "run", log), _names(group, "group", log)
        choices = replace(choices, run=run, group=group, time=time)
    elif columns or where:
        empty = isinstance(source, list) and not source
        raise ValueError(
            "the list of files is empty" if empty else "plain values have no columns to choose from"
        )
    else:
        log, choices = _of_values(source, run, group, time, choices, kind, reading)
        columns = [_OUTPUT]
    whole = log
    log, kept = filtered(whole, where)
    if [COLUMNS] in (choices.run, choices.group) and COLUMNS not in log.names:
        log, choices, assumed = _side_by_side(log, choices, columns, list(kept))
        columns = [_OUTPUT]

    outputs = list(dict.fromkeys(log.field(each).name for each in columns))
    arranged = arrange(log, choices, outputs)
    outputs = outputs or [_only_output(arranged, list(kept), assumed)]
    if len(set(arranged.taken)) < len(arranged.taken):
        raise ValueError("the output, the runs, the scenarios and the clock need a column each")
    arranged.taken += outputs
    arranged.assumed[:0] = assumed
    arranged.doubts += interrupted_levels(whole, arranged, list(kept))
    found = {name: _of_output(arranged, name, kept, settings) for name in outputs}
    if {each.within for each in found.values()} == {INDEPENDENT, LONG_RUN}:
        # The rows are the same for every output, so if one shows them to be one run, they are.
        shown_by = next(each for each in found.values() if each.within == LONG_RUN)
        for name in (name for name, each in found.items() if each.within == INDEPENDENT):
            again = _of_output(arranged, name, kept, {**settings, "kind": LONG_RUN})
            why = f"The rows were taken as one long run, as for {shown_by.column!r}."
            found[name] = replace(again, guessed=True, assumed=(*again.assumed, why))
    return Analyses(found) if len(found) > 1 else found[outputs[0]]


def _read_out(source: Any) -> Any:
    """An open file's content, or a list of what an iterator such as `Path.glob` gives."""
    if hasattr(source, "read") and not hasattr(source, "columns"):
        content = source.read()
        return content.encode() if isinstance(content, str) else content
    return list(source) if isinstance(source, Iterator) else source


def _of_output(
    arranged: Arranged, name: str, kept: dict[str, list[str]], settings: dict[str, Any]
) -> Analysis:
    log, choices, output = arranged.log, arranged.choices, arranged.log.field(name)
    output = output.without_old_problem() if kept else output
    sample = prepare(arranged, output)
    if choices.last and not arranged.runs:
        raise ValueError(
            "--last needs to know the runs: give --run NAME (run=), or a file for each"
        )
    likely = [] if arranged.clock else clocks.find_clocks(log, arranged.paths, arranged.taken)
    sign = None
    if not arranged.runs:
        sign = clocks.sign_of_one_run(log, arranged.scenarios, likely, [*arranged.taken, *kept])
        if arranged.clock and settings["kind"] in (None, SCENARIOS):
            settings = {**settings, "kind": LONG_RUN}

    def of_sample(labels: Coded | None) -> Coded | None:
        return labels and Coded(labels.names, labels.codes[sample.rows])

    result = analyze_values(
        sample.values,
        run=of_sample(arranged.runs),
        group=of_sample(arranged.groups),
        durations=sample.durations,
        clock=sign,
        cut_by_time=choices.warm_up_time is not None,
        **settings,
    )
    signs, remarks = look_for_signs(arranged, output, sample, result, likely)
    doubts = [*arranged.doubts, *signs, *sample.doubts]
    scored = ["Counted True or yes as 1, and False or no as 0."] * roles.is_true_or_false(output)
    remarks += wording.start_remarks(result)
    return replace(
        result,
        column=None if name == _OUTPUT else name,
        source=None if log.name == UNNAMED else log.name,
        run_column=_given(arranged.run_columns),
        group_column=_given(arranged.group_columns),
        time_column=arranged.clock.name if arranged.clock else None,
        time_unit="seconds"
        if arranged.clock and arranged.clock.form != "numbers"
        else result.time_unit,
        warm_up_time=choices.warm_up_time,
        where=kept,
        last=choices.last,
        missing=sample.missing,
        assumed=(*arranged.assumed, *scored, *result.assumed, *remarks),
        doubts=(*(doubt.text for doubt in doubts), *result.doubts),
        caveats=(*(doubt.brief for doubt in doubts if doubt.brief), *result.caveats),
        notes=(*log.notes, *output.notes),
    )


def _only_output(arranged: Arranged, filters: list[str], assumed: list[str]) -> str:
    log, choices = arranged.log, arranged.choices
    named = [log.field(name).name for name in (*(choices.run or ()), *(choices.group or ()))]
    clock = [arranged.clock.name] if arranged.clock else []
    candidates = roles.outputs(log, [*named, *clock, *filters]) or roles.outputs(log, named)
    if len(candidates) > 1:
        names = [field.name for field in candidates]
        raise ValueError(
            f"several columns could be the output: {listed(names, 30)}; choose one, such as "
            f"{option('column', names[-1])}. If each is a run, give {option('run', COLUMNS)}; if "
            f"each is a scenario, {option('group', COLUMNS)}"
        )
    own = log.fields[: len(log.fields) - (log.files > 1)]
    name = (candidates or own)[-1].name
    labels = roles.evident(log, (*roles.RUN_WORDS, *roles.GROUP_WORDS))
    if len(own) > 1 and candidates and candidates[0] in labels:
        raise ValueError(
            f"only {name!r} holds numbers, and they look like labels. {roles.OUTPUT_IS}; if those "
            f"numbers are the output, give {option('column', name)}"
        )
    if len(own) > 1:
        assumed.append(f"Took {name!r} as the output; --column NAME (column=) changes it.")
    return name


def _side_by_side(
    log: Log, choices: Choices, columns: Sequence[str | int], filters: list[str]
) -> tuple[Log, Choices, list[str]]:
    """Stack a column for each run, or for each scenario, into a row for each value."""
    role, label = ("run", _RUN) if choices.run == [COLUMNS] else ("group", _SCENARIO)
    if columns:
        raise ValueError(f"{option(role, COLUMNS)} uses every column, so name none")
    others = [*((choices.group if role == "run" else choices.run) or ()), choices.time]
    named = [log.field(name).name for name in others if name is not None]
    parts = [f for f in roles.outputs(log, named + filters) if not clocks.is_named_as_clock(f)]
    if len(parts) < 2:
        raise ValueError(f"{option(role, COLUMNS)} needs at least 2 columns of output")
    names = [part.name for part in parts]
    output = field_of(_OUTPUT, np.concatenate([roles.numbers(part) for part in parts]))
    fields = [
        replace(output, notes=tuple(note for part in parts for note in part.notes)),
        field_of(label, np.repeat(np.array(names, dtype=object), log.rows)),
    ]
    for rest in log.fields:
        # Beside runs, a column that never repeats counts the rows, and would pass for a setting.
        counts = role == "run" and len(rest.labels.names) == log.rows
        if rest not in parts and (
            rest.name in named or clocks.is_named_as_clock(rest) or not counts
        ):
            fields.append(rest.take(np.tile(np.arange(log.rows), len(parts))))
    by_name: dict[str, Any] = {  # a position would now mean another column
        "group" if role == "run" else "run": (choices.group if role == "run" else choices.run)
        and named[: len(others) - 1],
        "time": None if choices.time is None else named[-1],
        role: [label],
    }
    said = f"Took each of {listed(names, 30)} as a {label.removeprefix('the ')}."
    return replace(log, fields=tuple(fields)), replace(choices, **by_name), [said]


def _of_values(
    source: Any, run: Any, group: Any, time: Any, choices: Choices, kind: Any, reading: Any
) -> tuple[Log, Choices]:
    """A log from plain values, and the labels and times that go with them."""
    if others := [name for name in reading if name != "missing"]:
        raise TypeError(f"{listed(others)} can be given only with a file to read")
    run, group = (None if _is_none(labels) else labels for labels in (run, group))
    rows = source if hasattr(source, "__array__") else list(source)
    first = next(iter(np.asarray(rows) if hasattr(rows, "__array__") else rows), 0)
    if isinstance(first, Mapping) or hasattr(first, "_fields"):
        raise ValueError("the values are records: pass pandas.DataFrame(records), and a column")
    if np.ndim(first) == 1 and np.size(first) > 1:
        if kind != SEVERAL_RUNS or run is not None:
            raise ValueError(
                "the values are a table: pass one column, or give kind='several-runs' if each "
                "row holds the values of one run"
            )
        run = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        rows = np.concatenate(rows)
    fields = [field_of(_OUTPUT, rows, **reading)]
    size = len(fields[0].values)
    if not size:
        raise ValueError("the output is empty; this needs at least 2 values")
    for role, name, cells in [
        ("run", _RUN, run),
        ("group", _SCENARIO, group),
        ("time", "time", time),
    ]:
        if cells is not None:
            fields.append(_beside_values(role, name, cells, size))
    return Log(UNNAMED, tuple(fields)), replace(
        choices,
        run=None if run is None else [_RUN],
        group=[] if group is None else [_SCENARIO],
        time=None if time is None else "time",
    )


def _beside_values(role: str, name: str, cells: Any, size: int) -> Field:
    if isinstance(cells, str | int):
        raise ValueError(f"with plain values, {role} must hold a label for each value")
    labels = np.asarray(cells, dtype=object)
    if labels.shape != (size,):
        raise ValueError(f"{role} must hold one label for each of the {size:,} values")
    if role == "time":
        return field_of(name, cells)
    if any(label is None or label != label for label in set(labels)):
        raise ValueError(f"{role} has a missing label; every value needs one")
    return Field(name, np.full(size, np.nan), lambda: map(as_label, labels))


def _names(choice: Any, role: str, log: Log | None = None) -> list[str | int] | None:
    """The columns that an option names: None if it was left out, and none of them for "none"."""
    if choice is None:
        return None
    names = [choice] if isinstance(choice, str | int) else list(choice)
    if log and len(names) == 1 and _is_none(names[0]):
        return []
    if not all(isinstance(name, str | int) for name in names) or (
        log and len(names) > len(log.fields)
    ):
        raise ValueError(f"{role} must name a column of the table, or list several")
    return list(dict.fromkeys(names))


def _is_none(choice: Any) -> bool:
    return choice is False or (isinstance(choice, str) and choice.lower() == NONE)


def _given(columns: list[str]) -> str | None:
    return ", ".join(name for name in columns if name not in (_RUN, _SCENARIO)) or None


def _check_keywords(reading: Mapping[str, Any]) -> None:
    known = [*list(inspect.signature(analyze).parameters)[:-1], *vars(ReadOptions()), "name"]
    for name in reading:
        if name not in known:
            alike = difflib.get_close_matches(name, known, 1)
            advice = f"; did you mean {alike[0]}=?" if alike else f"; it takes {listed(known, 40)}"
            raise TypeError(f"analyze has no option called {name!r}{advice}")
