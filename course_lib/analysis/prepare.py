"""From a log to the values that are analysed: filter, label, order, cut, and reduce.

`arrange` does what is the same for every output: it chooses the rows, finds their runs and
scenarios, and puts them in the order of the clock. `prepare` then makes one output's `Sample`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..files.cells import folded
from ..files.options import option
from ..methods.arguments import Floats, listed
from . import clocks, roles
from .clocks import Clock
from .logs import Coded, Doubt, Field, Log, Rows, as_label

NONE = "none"  # as `run` or `group`: use no such column, however evident
CODES = (-99, -999, -9999)  # what programs often write in place of a value


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the user said about the rows. `run` and `group` are None, or empty for "none"."""

    run: Sequence[str | int] | None = None
    group: Sequence[str | int] | None = None
    time: str | int | None = None
    warm_up_time: Any = None
    level: bool | None = None
    last: bool = False


@dataclass(kw_only=True)
class Arranged:
    """A log with the role of each column settled, and what was assumed or doubted on the way."""

    log: Log
    choices: Choices
    taken: list[str]  # the columns that have a role
    run_columns: list[str] = field(default_factory=list)
    group_columns: list[str] = field(default_factory=list)
    runs: Coded | None = None
    groups: Coded | None = None
    clock: Clock | None = None
    assumed: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def scenarios(self) -> Rows:
        return self.groups.codes if self.groups else np.zeros(self.log.rows, dtype=np.intp)

    @property
    def paths(self) -> Rows:
        """A code for each run of each scenario."""
        return roles.combined(self.scenarios, self.runs.codes) if self.runs else self.scenarios


@dataclass(frozen=True, kw_only=True)
class Sample:
    """One output's values, in order within each run, and the rows of the log that they are in."""

    values: Floats
    rows: Rows
    durations: Floats | None  # for a level: how long each value lasted
    missing: int
    doubts: list[Doubt]


def filtered(log: Log, where: Any) -> tuple[Log, dict[str, list[str]]]:
    """The rows that meet the conditions, and the labels kept in each column.

    A row must match in every column that is named, and may match any value given for a column.
    """
    wanted: dict[str, list[Any]] = {}
    for name, value in _conditions(log, where):
        several = isinstance(value, list | tuple | set | range | np.ndarray)
        wanted.setdefault(log.field(name).name, []).extend(value if several else [value])
    if not wanted:
        return log, {}
    keep, kept = np.ones(log.rows, dtype=bool), {}
    for name, values in wanted.items():
        labels, codes = log.field(name).labels
        matches = sorted({code for value in values for code in _matching(name, labels, value)})
        keep &= np.isin(codes, matches)
        kept[name] = [labels[code] for code in matches]
    if not keep.any():
        raise ValueError(f"no row meets the conditions on {listed(list(wanted))} all at once")
    return log.take(np.flatnonzero(keep)), kept


def arrange(log: Log, choices: Choices, taken: Sequence[str]) -> Arranged:
    """Find the scenarios, the runs and the clock. `taken` names the columns that are none."""
    if choices.level and choices.last:
        raise ValueError("--level averages a run over time and --last takes its end; give one")
    found = Arranged(log=log, choices=choices, taken=list(taken), doubts=list(log.doubts))
    found.run_columns = [log.field(name).name for name in choices.run or ()]
    found.group_columns = [log.field(name).name for name in choices.group or ()]
    clock = [] if choices.time is None else [log.field(choices.time).name]
    found.taken += [*found.run_columns, *found.group_columns, *clock]
    if choices.run is None:
        _guess_runs(found)
    if choices.group is None:
        _guess_groups(found)
    found.groups = _labels([log.field(name) for name in found.group_columns])
    found.runs = _labels([log.field(name) for name in found.run_columns])
    if log.files > 1 and choices.run != []:
        _runs_from_files(found)
    if clock:
        found.clock = clocks.read_clock(log.field(clock[0]))
    elif choices.level or choices.warm_up_time is not None:
        _guess_clock(found)
    if found.clock and not found.runs and choices.run is None:
        _runs_from_restarts(found, found.clock)
    return found


def prepare(arranged: Arranged, output: Field) -> Sample:
    """Order each run by the clock, delete its warm-up, and reduce it as asked."""
    choices, clock, paths = arranged.choices, arranged.clock, arranged.paths
    values, doubts = roles.numbers(output), []
    keep = np.ones(len(values), dtype=bool)
    gaps = {"time": np.isnan(clock.times)} if clock else {}
    for what, labels in [("run label", arranged.runs), ("group label", arranged.groups)]:
        if labels and "" in labels.names:
            gaps[what] = labels.codes == labels.names.index("")
    for what, gap in gaps.items():
        if count := int(np.sum(keep & gap & ~np.isnan(values))):
            text = f"Left out {count:,} of the rows for having no {what}."
            doubts.append(Doubt(text, f"{count:,} of the rows had no {what}"))
        keep &= ~gap
    rows = np.flatnonzero(keep)
    if clock:  # rows at one instant keep their order
        rows = rows[np.argsort(clock.times[rows], kind="stable")]
    if clock or choices.last:
        rows = rows[np.argsort(paths[rows], kind="stable")]
    is_last = np.diff(paths[rows], append=-1) != 0

    keep, durations = is_last if choices.last else np.ones(len(rows), dtype=bool), None
    if clock:
        starts, cut = clock.times[rows], np.full(len(rows), -np.inf)
        if choices.warm_up_time is not None:
            cut = clocks.warm_up_ends(clock, choices.warm_up_time, paths)[rows]
            if cut.any() and np.all(starts >= cut):
                text = f"By {clock.name!r}, no row comes before the warm-up time. Check its unit."
                doubts.append(Doubt(text, "the warm-up time deleted no rows"))
        if choices.level:
            # A level lasts until its run's next row, and counts for the part after the warm-up.
            ends = np.where(is_last, starts, np.roll(starts, -1))
            durations = ends - np.maximum(starts, cut)
            keep = durations > 0
        else:
            keep = keep & (starts >= cut)
        doubts += _emptied(paths[rows], keep, clock, choices)
    missing = keep & np.isnan(values[rows])
    keep = keep & ~missing
    if arranged.groups:
        names, codes = arranged.groups
        if lost := set(names) - {names[code] for code in np.unique(codes[rows[keep]])} - {""}:
            doubts.append(Doubt(f"There are no values at all for {listed(sorted(lost))}."))
    return Sample(
        values=values[rows[keep]],
        rows=rows[keep],
        durations=None if durations is None else durations[keep],
        missing=int(missing.sum()),
        doubts=[*_missing(int(missing.sum()), values[rows[keep]]), *doubts],
    )


def _conditions(log: Log, where: Any) -> list[tuple[Any, Any]]:
    if isinstance(where, Mapping):
        return list(where.items())
    pairs, names = [], set(map(folded, log.names))
    for text in [] if where is None else [where] if isinstance(where, str) else where:
        cuts = [i for i, letter in enumerate(str(text)) if letter == "="]
        # A column's own name may hold an equals sign, as NetLogo's do.
        cuts = [i for i in cuts if folded(text[:i]) in names] or cuts
        if not cuts or text[: cuts[0]].rstrip().endswith(("<", ">", "!")):
            raise ValueError(
                f"a filter is written COLUMN=VALUE, not {str(text)[:60]!r}; to delete the rows "
                "before some time, give --warm-up-time (warm_up_time=)"
            )
        pairs.append((text[: cuts[0]].strip(), text[cuts[0] + 1 :].removeprefix("=").strip()))
    return pairs


def _matching(name: str, labels: list[str], value: Any) -> list[int]:
    """The labels that are this value: exactly, or else as a number or in another letter case."""

    def loosely(text: str) -> Any:
        text = folded(text).strip("'\"")
        try:
            number = roles.SCORES[text] if text in ("true", "false") else float(text)
        except ValueError:
            return text
        return number if number.is_integer() else f"{number:.12g}"  # 0.1 + 0.2 is 0.3

    text = as_label(value)
    if text in labels:
        return [labels.index(text)]
    if alike := [code for code, label in enumerate(labels) if loosely(label) == loosely(text)]:
        return alike
    held = listed([label[:40] for label in labels], 12)
    raise ValueError(f"no row has {text!r} in {name!r}, which holds {held}")


def _labels(fields: Sequence[Field]) -> Coded | None:
    """Each row's label from these fields, such as "shops=2, price=0.3"; "" if a part is missing."""
    if len(fields) < 2:
        return fields[0].labels if fields else None
    codes = roles.combined(*(each.labels.codes for each in fields))
    names = []
    for row in np.unique(codes, return_index=True)[1]:
        parts = {each.name: each.labels.names[each.labels.codes[row]] for each in fields}
        names.append(", ".join(map("=".join, parts.items())) if all(parts.values()) else "")
    return _merged(names, codes)


def _merged(names: list[str], codes: Rows) -> Coded:
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return Coded(list(places), np.array([places[name] for name in names])[codes])


def _guess_runs(found: Arranged) -> None:
    for each in roles.evident(found.log, roles.RUN_WORDS, found.taken):
        # One seed for the whole file may be a study's, and says nothing about its runs.
        if roles.stem(each.name) != "seed" or len(each.labels.names) > 1:
            found.run_columns, found.taken = [each.name], [*found.taken, each.name]
            found.assumed.append(_took(each.name, "run", "label the runs"))
            return


def _guess_groups(found: Arranged) -> None:
    log = found.log
    runs = _labels([log.field(name) for name in found.run_columns])
    for each in roles.evident(log, roles.GROUP_WORDS, found.taken):
        if not 1 < len(each.labels.names) < log.rows:
            continue
        if each.is_text or _is_a_setting(each, runs, log):
            found.group_columns, found.taken = [each.name], [*found.taken, each.name]
            found.assumed.insert(0, _took(each.name, "group", "name the scenarios"))
            return
        found.assumed.append(
            f"{each.name!r} is a number that changes from row to row, so it was not taken to name "
            f"scenarios. If it does, give {option('group', each.name)}."
        )


def _is_a_setting(each: Field, runs: Coded | None, log: Log) -> bool:
    """Whether a number is set for a run, as against a count that changes while the run goes on."""
    codes = each.labels.codes
    within = runs.codes if runs else np.zeros_like(codes)
    if runs and (
        roles.is_fixed(codes, within) or roles.size(roles.combined(within, codes)) == len(codes)
    ):
        return True
    # Scenarios that take turns each start their clock again, or share its ticks.
    times = [clock.times for clock in clocks.find_clocks(log, within, ())]
    steps = np.diff(times[0])[np.diff(within) == 0] if times else np.zeros(1)
    in_blocks = int(np.count_nonzero(np.diff(codes))) < roles.size(roles.combined(within, codes))
    return in_blocks or roles.is_laid_out(codes, None, may_alternate=not np.all(steps > 0))


def _runs_from_files(found: Arranged) -> None:
    """Each file is a run, unless it labels runs of its own. Then run 1 of each file is a run."""
    file = found.log.fields[-1]
    if file.name in (*found.run_columns, *found.group_columns):
        return
    if found.runs and roles.is_fixed(file.labels.codes, found.paths):
        return
    if found.runs and not roles.is_fixed(found.runs.codes, file.labels.codes):
        said = "Took the runs in different files to be different runs"
        found.run_columns = [file.name, *found.run_columns]
    else:
        said, found.run_columns = "Took each file as a run", [file.name]
        found.taken.append(file.name)
    found.runs = _labels([found.log.field(name) for name in found.run_columns])
    found.assumed.append(f"{said}. If the files are scenarios, give {option('group', file.name)}.")


def _guess_clock(found: Arranged) -> None:
    likely = clocks.find_clocks(found.log, found.paths, found.taken)
    if len(likely) != 1:
        asked = "--level" if found.choices.level else "--warm-up-time"
        such = (
            " or ".join(option("time", each.name) for each in likely[:3]) or "--time NAME (time=)"
        )
        raise ValueError(f"{asked} needs to know which column is the clock: give {such}")
    found.clock = likely[0]
    found.taken.append(found.clock.name)
    found.assumed.append(f"Took {found.clock.name!r} as the clock; --time NAME (time=) changes it.")


def _runs_from_restarts(found: Arranged, clock: Clock) -> None:
    """Sorting by the clock would shuffle together runs that follow each other with no label."""
    order = np.argsort(found.scenarios, kind="stable")
    if (stretches := clocks.restarts(clock.times[order])) is None:
        return
    scenarios, codes = found.scenarios[order], np.empty_like(order)
    codes[order] = stretches - stretches[np.searchsorted(scenarios, scenarios)]
    if codes.any():
        found.runs = Coded([str(code + 1) for code in range(codes.max() + 1)], codes)
        found.doubts.append(
            Doubt(
                f"{clock.name!r} goes back to its start, and each time a new run was begun. "
                f"If the rows are all from one run, give {option('run', NONE)}.",
                "the runs were told apart only by their clock",
            )
        )


def _emptied(paths: Rows, keep: Any, clock: Clock, choices: Choices) -> list[Doubt]:
    """Say so if some runs have nothing left, and stop if none has."""
    cut = choices.warm_up_time is not None
    why = "end before the warm-up does" if cut else "have rows at only one time, so no level lasts"
    if not keep.any():
        known = clock.times[~np.isnan(clock.times)]
        span = f" ({known.min():g} to {known.max():g})" if clock.form == "numbers" else ""
        raise ValueError(f"nothing is left: by {clock.name!r}{span}, all the runs {why}")
    if not (lost := roles.size(paths) - roles.size(paths[keep])):
        return []
    text = f"Left out {lost:,} of the {roles.size(paths):,} runs, which {why}."
    return [Doubt(text, f"{lost:,} of the runs were too short to use")]


def _missing(count: int, values: Floats) -> list[Doubt]:
    doubts = []
    if count:
        some = f"{count:,} missing value{'s' if count > 1 else ''}"
        text = (
            f"Left out {some}. If large or small values are more often missing, as with unfinished "
            "waits, the estimate is biased."
        )
        doubts.append(Doubt(text, f"{some} {'were' if count > 1 else 'was'} left out"))
    for code in CODES:
        if code in values and np.all((values == code) | (values > code / 2)):
            text = (
                f"{code} lies far below the other values, and was kept. If it means 'no value', "
                f"give --missing={code} (missing=[{code}])."
            )
            doubts.append(Doubt(text, f"{code} was counted as a value"))
    return doubts


def _took(name: str, role: str, job: str) -> str:
    return f"Took {name!r} to {job}; --{role} ({role}=) takes another name, or {NONE!r}."
