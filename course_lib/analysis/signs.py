"""Signs that a log is not what it was taken for. Each warning names the option that settles it."""

import math
import re

import numpy as np
from scipy import special

from ..files.options import option
from ..methods.arguments import Floats, listed
from ..methods.independence import looks_correlated
from . import clocks, roles
from .clocks import Clock
from .estimates import INDEPENDENT, LONG_RUN
from .logs import Doubt, Field, Log, Rows
from .prepare import NONE, Arranged, Sample
from .results import Results

FALSE_ALARMS = 0.005  # for each kind of sign, among logs that have no such fault
CLEAR_GAP = 0.2  # between the means of two groups, in standard deviations of the output
MOST_TESTED = 200_000  # rows; more would only take time
MOST_SETTINGS = 20  # distinct values in a column of numbers that may be labels
_PLACE_WORDS = (
    "node",
    "station",
    "resource",
    "machine",
    "module",
    "host",
    "agent",
    "stage",
    "site",
)
_LABEL_WORDS = (*_PLACE_WORDS, "class", "type", "kind", "category", "priority", "id", "zone")
_LEVEL_WORDS = (
    *("queue", "level", "stock", "inventory", "busy", "occupied", "occupancy", "utilisation"),
    *("utilization", "wip", "server", "servers", "system", "backlog", "buffer", "population"),
)
_COUNT_WORDS = ("n", "num", "count", "total", "size", "length", "arrivals", "capacity")
_PER_ENTITY_WORDS = (
    *("time", "wait", "waiting", "waited", "delay", "duration", "sojourn", "latency", "stay"),
    *("service", "response", "cost", "minutes", "hours", "seconds", "mean", "average", "avg"),
)
_METRIC_WORDS = ("", "metric", "statistic", "variable", "measure", "quantity", "kpi", "output")
_EVENT_WORDS = ("event", "action", "activity", "reason")
_COMPUTER_WORDS = ("worker", "batch", "host", "core", "thread", "process", "pid", "task", "chunk")


def look_for_signs(
    arranged: Arranged, output: Field, sample: Sample, result: Results, likely: list[Clock]
) -> tuple[list[Doubt], list[str]]:
    """Warnings, and lesser remarks. `likely` holds the columns that look like the clock."""
    choices, doubts, like_a_level = arranged.choices, [], []
    clock = arranged.clock or (likely[0] if likely else None)
    if choices.last:
        doubts += _not_the_end(arranged, output, sample, clock)
    elif choices.level and clock:
        doubts += _time_not_counted(arranged, sample, result, clock)
    elif clock := clock or clocks.possible_clock(arranged.log, arranged.paths, arranged.taken):
        if not arranged.clock:
            doubts += _out_of_order(arranged, sample, result, clock)
        if choices.level is None and result.within != INDEPENDENT:
            like_a_level = _like_a_level(arranged, output, sample, clock)
    pooled, remarks = _pooled(arranged, output, sample, result, bool(choices.level or like_a_level))
    return [*pooled, *like_a_level, *doubts], remarks


def _pooled(
    arranged: Arranged, output: Field, sample: Sample, result: Results, is_level: bool
) -> tuple[list[Doubt], list[str]]:
    """Look for settings, stations, classes or metrics whose rows were taken together."""
    if arranged.choices.group == []:
        return [], []
    rows, paths = sample.rows, arranged.paths[sample.rows]
    scenarios, runs = arranged.scenarios[rows], paths if arranged.runs else None
    fields = [f for f in arranged.log.fields if _may_label(f, arranged)]
    settings: list[Field] = []
    parts: list[Field] = []
    harmless: list[Field] = []
    for field in fields:
        codes = field.labels.codes[rows]
        cells = np.bincount(roles.combined(scenarios, codes))
        if len(cells) == roles.size(scenarios) or 2 * len(cells) > len(rows):
            continue  # it only describes the scenarios, or hardly repeats
        # A 0/1 output splits evenly too often for that to mean anything.
        laid_out = cells.min() > 1 and roles.is_laid_out(
            codes, runs, may_alternate=not np.isin(field.values, (0, 1)).all()
        )
        if not (laid_out or _names_parts(field, cells, result.within)):
            continue
        if any(_same(field, f) for f in parts) or (not laid_out and _is_threshold(field, sample)):
            continue
        by_run = runs is not None and roles.is_fixed(codes, runs)
        units = paths if by_run else np.arange(len(rows))
        if is_level and not by_run:
            if _has_own_levels(field, sample.values, codes, paths):
                parts.append(field)
        elif _differ(sample.values, units, scenarios, codes, 2 * FALSE_ALARMS / len(fields)):
            of_rows = roles.mentions(field, _PLACE_WORDS) or (field.is_text and runs is not None)
            (settings if laid_out and (by_run or not of_rows) else parts).append(field)
        elif laid_out:
            incidental = field.is_text or roles.mentions(field, _COMPUTER_WORDS)
            tested = roles.size(units) >= 10 and result.within != LONG_RUN
            (harmless if incidental and tested else settings).append(field)
    remarks = [
        f"Rows with different values of {field.name!r} were pooled, and show no clear difference. "
        f"To keep them apart, give {option('group', field.name)}."
        for field in harmless
    ]
    for field in settings + parts:
        of_metrics = field.is_text and roles.stem(field.name) in _METRIC_WORDS
        if of_metrics and roles.stem(output.name) == "value":
            raise ValueError(_mixed_metrics(arranged, field))
    texts = [_mixed_settings(arranged, settings)] if settings else []
    texts += [_mixed_parts(arranged, field, sample) for field in parts[:3]]
    names = " and of ".join(field.name for field in settings + parts)
    return [
        Doubt(text, f"it pools rows with different values of {names}") for text in texts
    ], remarks


def _may_label(field: Field, arranged: Arranged) -> bool:
    stem = roles.stem(field.name)
    if field.name in arranged.taken or clocks.is_named_as_clock(field):
        return False
    if field.is_text:
        names = field.labels.names
        if len(names) > MOST_SETTINGS and all(re.fullmatch(r"\D*\d+", name) for name in names):
            return roles.mentions(field, _PLACE_WORDS)  # patient0, patient1, ... are no groups
        return stem not in (*roles.ENTITY_WORDS[:-1], *roles.RUN_WORDS, "date", "datetime")
    if field.is_index and stem.startswith("column"):
        return False
    if stem in (*roles.COUNTER_WORDS, *roles.RUN_WORDS, *roles.ENTITY_WORDS[:-1]):
        return False
    most = 1000 if roles.mentions(field, _PLACE_WORDS) else MOST_SETTINGS
    early = field.values[:1000]
    return len(np.unique(early)) <= most and len(np.unique(field.values)) <= most


def _names_parts(field: Field, cells: Rows, within: str) -> bool:
    """Whether a column that changes from row to row holds labels, as against a count."""
    if field.is_text:
        return within != INDEPENDENT or not roles.is_true_or_false(field)
    if roles.mentions(field, _LABEL_WORDS) and not roles.mentions(field, _COUNT_WORDS):
        return roles.is_whole(field.values)
    if within == INDEPENDENT or roles.mentions(field, _COUNT_WORDS + _PER_ENTITY_WORDS):
        return False
    # The largest values of a count are rare.
    common = cells.min() >= 0.2 * cells.mean()
    named = roles.mentions(field, _LEVEL_WORDS) and np.nanmin(field.values) == 0
    return bool(common and not named and roles.is_whole(field.values))


def _is_threshold(field: Field, sample: Sample) -> bool:
    """Whether a 0/1 column, such as "late", only says which values of the output are large."""
    if not (roles.is_true_or_false(field) or np.isin(field.values, (0, 1)).all()):
        return False
    ones = roles.numbers(field)[sample.rows] == 1
    a, b = sample.values[ones], sample.values[~ones]
    apart = len(a) and len(b) and (a.min() >= b.max() or b.min() >= a.max())
    return bool(apart and not roles.mentions(field, (*_LABEL_WORDS, *roles.GROUP_WORDS)))


def _same(first: Field, second: Field) -> bool:
    a, b = first.labels.codes, second.labels.codes
    return roles.is_fixed(a, b) and roles.is_fixed(b, a)


def _differ(values: Floats, units: Rows, scenarios: Rows, codes: Rows, false_alarms: float) -> bool:
    """Whether labels split the means of the units clearly, within scenarios: an F test on ranks."""
    if len(values) > MOST_TESTED:  # a fixed seed, so that one file always gives one answer
        some = np.random.default_rng(0).random(len(values)) < MOST_TESTED / len(values)
        values, units, scenarios, codes = values[some], units[some], scenarios[some], codes[some]
    _, first, which = np.unique(units, return_index=True, return_inverse=True)
    values, scenarios = _means(values, which), roles.combined(scenarios[first])
    cells = roles.combined(scenarios, codes[first])
    between, within = roles.size(cells) - roles.size(scenarios), len(values) - roles.size(cells)
    spread = np.ptp(values)
    if not (between and within and spread):
        return False
    values = (values - values.min()) / spread
    ranks = _ranks(values)
    fitted, pooled = _means(ranks, cells)[cells], _means(ranks, scenarios)[scenarios]
    explained, left = np.sum((fitted - pooled) ** 2), np.sum((ranks - fitted) ** 2)
    if (
        explained == 0
        or special.betainc(within / 2, between / 2, left / (left + explained)) > false_alarms
    ):
        return False
    # With many rows, a gap too small to matter would pass the test.
    deviations = values - _means(values, scenarios)[scenarios]
    gaps = (
        np.ptp(_means(deviations, cells)) / deviations.std(),
        np.ptp(fitted - pooled) / ranks.std(),
    )
    return bool(max(gaps) > CLEAR_GAP)


def _has_own_levels(field: Field, values: Floats, codes: Rows, paths: Rows) -> bool:
    """Whether each label has its own level, as stations do and "arrival" and "departure" do not.

    If so, the values jump further where the label changes than when one label is followed alone.
    """
    if roles.mentions(field, _EVENT_WORDS):
        return False
    if roles.mentions(field, (*_PLACE_WORDS, "name", "server", "queue")):
        return True
    steps, changes = np.abs(np.diff(values)), np.diff(codes) != 0
    own = roles.combined(paths, codes)
    order = np.argsort(own, kind="stable")
    alone = np.abs(np.diff(values[order]))[np.diff(own[order]) == 0]
    usual = max(each.mean() for each in (alone, steps[~changes], np.zeros(1)) if len(each))
    return bool(steps[changes].mean() > 1.25 * usual)


def _mixed_settings(arranged: Arranged, fields: list[Field]) -> str:
    names = [field.name for field in fields]
    distinct = [
        field.name
        for i, field in enumerate(fields)
        if not any(roles.is_fixed(field.labels.codes, other.labels.codes) for other in fields[:i])
    ]
    cure = f"give {_grouping(arranged, distinct if arranged.runs else names[:1])}"
    if not arranged.runs:
        cure += f". If they are runs, give {option('run', names[-1])}"
    return (
        f"Rows with different values of {listed(names)} were pooled. If those are settings of the "
        f"model or different outputs, the result is for a mixture: {cure}."
    )


def _mixed_parts(arranged: Arranged, field: Field, sample: Sample) -> str:
    names, codes = field.labels.names, field.labels.codes[sample.rows]
    present = [code for code in np.unique(codes) if names[code]] or [0]
    means = _means(sample.values, codes)
    high, low = (pick(present, key=lambda code: means[code]) for pick in (max, min))
    evidence = (
        "Each seems to have a level of its own, and those were mixed"
        if arranged.choices.level
        else f"Their means differ: {means[high]:.3g} for {names[high][:40]!r} and "
        f"{means[low]:.3g} for {names[low][:40]!r}"
    )
    condition = option("where", f"{field.name}={names[high][:40]}")
    pool = "" if arranged.groups else f" If you want them pooled, give {option('group', NONE)}."
    return (
        f"Rows with different values of {field.name!r} were pooled. {evidence}. To take one, give "
        f"{condition}. To compare them, give {_grouping(arranged, [field.name])}.{pool}"
    )


def _mixed_metrics(arranged: Arranged, field: Field) -> str:
    """A mean of delays and throughputs together has no meaning, so none is given."""
    names = [name[:40] for name in field.labels.names]
    return (
        f"{field.name!r} says which quantity each row holds: {listed(names)}. To take one, give "
        f"{option('where', f'{field.name}={names[0]}')}. For each of them, give "
        f"{_grouping(arranged, [field.name])}"
    )


def _grouping(arranged: Arranged, more: list[str]) -> str:
    names = [*arranged.group_columns, *more]
    if len(names) == 1:
        return option("group", names[0])
    flags = [option("group", name).partition(" (group=")[0] for name in names]
    return f"{' '.join(flags)} (group={names!r})"


def _like_a_level(arranged: Arranged, output: Field, sample: Sample, clock: Clock) -> list[Doubt]:
    """A level that is logged when it changes has more rows in busy times, so the rows mislead."""
    values, rows = sample.values[:MOST_TESTED], sample.rows[:MOST_TESTED]
    times, paths = clock.times[rows], arranged.paths[rows]
    order = np.lexsort((times, paths))
    inside = (np.diff(paths[order]) == 0) & ~np.isnan(np.diff(times[order]))
    gaps, steps = np.diff(times[order])[inside], np.diff(values[order])[inside]
    lasting, n = gaps[gaps > 0], len(gaps)
    if n < 10 or not len(lasting) or lasting.std() < 0.1 * lasting.mean():
        return []
    counts = roles.is_whole(values) and np.mean(np.abs(steps) <= 1) > 0.9  # as "n_waiting" does
    if not np.ptp(values) or (roles.mentions(output, _PER_ENTITY_WORDS) and not counts):
        return []
    held, z = values[order][:-1][inside], -special.ndtri(FALSE_ALARMS / 4)
    # Independent whole numbers step by exactly 1 at most half of the time.
    walks = roles.is_whole(values) and np.mean(np.abs(steps) == 1) > 0.5 + z / (2 * math.sqrt(n))
    linked = np.ptp(held) and abs(np.corrcoef(_ranks(held), _ranks(gaps))[0, 1]) > z / math.sqrt(n)
    named = roles.mentions(output, _LEVEL_WORDS) and looks_correlated(values[order])
    # A row about one customer may also be linked to the time until the next row.
    entities = roles.evident(arranged.log, roles.ENTITY_WORDS[:-1])
    once = any(
        roles.size(roles.combined(paths, e.labels.codes[rows])) == len(values) for e in entities
    )
    if not (walks or named or (linked and not once)):
        return []
    cure = option("time", clock.name).replace(" (", " --level (", 1)[:-1] + ", level=True)"
    text = (
        f"{output.name!r} looks like a level, such as a queue's length, that was logged at uneven "
        f"times. Each row was counted once, however long it lasted. For the average over time, "
        f"give {cure}. If each row should count once, give --no-level (level=False)."
    )
    return [Doubt(text, "each row counts once, so this is not an average over time")]


def _out_of_order(arranged: Arranged, sample: Sample, result: Results, clock: Clock) -> list[Doubt]:
    """With no run labels, a clock that does not simply rise may show runs, or a hidden order."""
    times, scenarios = clock.times[sample.rows], arranged.scenarios[sample.rows]
    if (arranged.runs and len(arranged.runs.names) > 1) or clocks.rises(times, scenarios):
        return []
    cure, own = option("time", clock.name), scenarios == scenarios[0]
    if clocks.restarts(times[own]) is not None and arranged.choices.run is None:
        text = (
            f"{clock.name!r} rises and goes back to its start, as if several runs followed each "
            f"other. To take them as runs, give {cure}, or name their column with --run (run=)."
        )
        return [Doubt(text, "the rows may come from several runs")]
    in_order = sample.values[own][np.argsort(times[own], kind="stable")]
    if result.within == LONG_RUN or (result.guessed and looks_correlated(in_order, FALSE_ALARMS)):
        text = (
            f"The rows are not in the order of {clock.name!r}. If that is the clock of one run, "
            f"give {cure}."
        )
        return [Doubt(text, "the rows may be from one run, and out of order")]
    return []


def _not_the_end(
    arranged: Arranged, output: Field, sample: Sample, clock: Clock | None
) -> list[Doubt]:
    """Is each run's last row its end, and the only row there?"""
    paths, doubts = arranged.paths, []
    counts = np.bincount(paths)[paths[sample.rows]]
    if 0 < (short := int(np.sum(counts < counts.max()))) < len(counts) / 2:
        text = (
            f"{short:,} of the {len(counts):,} runs have fewer than the usual {counts.max():,} "
            "rows. If they did not finish, their last rows are not their results."
        )
        doubts.append(Doubt(text, f"{short:,} of the runs ended early"))
    if clock:
        ends, lasts = np.full((2, paths.max() + 1), np.nan)
        ends[paths[sample.rows]], lasts[paths[sample.rows]] = (
            clock.times[sample.rows],
            sample.values,
        )
        if np.any(clock.times > ends[paths]):
            cure = option("time", clock.name)
            text = f"The last row of a run is not always its latest. Give {cure}."
            doubts.append(Doubt(text, "the last rows are not the latest"))
        elif roles.size(paths[_tied(clock, ends[paths], output, lasts[paths])]) > len(counts) / 2:
            doubts.append(_several_at_once(clock, "only the last of them was used"))
    return doubts


def _tied(clock: Clock, ends: Floats, output: Field, lasts: Floats) -> Rows:
    return np.flatnonzero((clock.times == ends) & (np.abs(roles.numbers(output) - lasts) > 0))


def _time_not_counted(
    arranged: Arranged, sample: Sample, result: Results, clock: Clock
) -> list[Doubt]:
    """A level is known only from a run's first row to its last, and once at each instant."""
    assert sample.durations is not None
    paths, doubts = arranged.paths, []
    order = np.lexsort((clock.times, paths))
    gaps = np.diff(clock.times[order])[np.diff(paths[order]) == 0]
    if np.mean(gaps == 0) >= 0.5:
        doubts.append(_several_at_once(clock, "only the last of them was counted as the level"))
    if clock.form != "numbers" or not arranged.runs:  # dates may differ from run to run
        return doubts
    first, last = float(np.nanmin(clock.times)), float(np.nanmax(clock.times))
    if arranged.choices.warm_up_time is not None:
        first = max(first, float(arranged.choices.warm_up_time))
    share = sample.durations.sum() / roles.size(paths[sample.rows]) / (last - first)
    # The share that is not covered could move the mean by about that share of itself.
    moved = [(1 - share) * abs(e.estimate) > e.half_width / 2 for e in result.intervals.values()]
    if share < 0.95 and any(moved):
        text = (
            f"On average, a run's rows cover only {share:.0%} of the time from {first:g} to "
            f"{last:g}, and the rest is not counted. If every run lasted that long, make the model "
            "write a row at the start and at the end of each run."
        )
        doubts.append(Doubt(text, f"the rows cover only {share:.0%} of the time"))
    return doubts


def interrupted_levels(whole: Log, arranged: Arranged, filters: list[str]) -> list[Doubt]:
    """A filter or a group may pick a station, but not a shift or a kind of event.

    That leaves out rows at which the level changed. `whole` is the log before any filter.
    """
    if not (arranged.choices.level and arranged.clock) or arranged.clock.name not in whole.names:
        return []
    labels = [
        whole.field(name).labels.codes for name in arranged.run_columns if name in whole.names
    ]
    runs = roles.combined(np.zeros(whole.rows, dtype=np.intp), *labels)
    for name in (n for n in (*filters, *arranged.group_columns) if n in whole.names):
        field = whole.field(name)
        if roles.is_fixed(field.labels.codes, runs) or roles.mentions(field, _PLACE_WORDS):
            continue
        order = np.lexsort((clocks.read_clock(whole.field(arranged.clock.name)).times, runs))
        codes = roles.combined(runs, field.labels.codes)[order]
        stretches = np.count_nonzero(np.diff(codes)) + 1
        in_phases = roles.size(codes) < stretches < np.bincount(field.labels.codes).min() / 4
        if in_phases or roles.mentions(field, _EVENT_WORDS):
            text = (
                f"{name!r} seems to name periods or events, not stations. Each level was taken to "
                f"last until the next row with the same {name!r}, which is wrong if the rows "
                "between them changed it. If so, do not filter or group by that column."
            )
            return [Doubt(text, f"changes of the level in rows with another {name} were ignored")]
    return []


def _several_at_once(clock: Clock, effect: str) -> Doubt:
    return Doubt(
        f"Several rows of a run have the same {clock.name!r}, and {effect}. If they are about "
        "different agents or stations, choose one with --where (where=), or compare them with "
        "--group (group=).",
        "of several rows at one time, only the last was used",
    )


def _means(values: Floats, codes: Rows) -> Floats:
    return np.bincount(codes, values) / np.maximum(np.bincount(codes), 1)


def _ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]
