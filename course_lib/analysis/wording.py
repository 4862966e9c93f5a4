"""The sentences of an analysis. Nothing here computes a result."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..methods.interval import Interval
from ..methods.long_runs.steady_state import BATCHES
from .estimates import INDEPENDENT, LONG_RUN, SEVERAL_RUNS, STARTS, Estimate
from .logs import as_label
from .results import Results

PER = {
    "value": "the mean per value, in which a longer run counts for more",
    "run": "the mean per run, in which each run counts once",
}


def level(result: Results) -> str:
    return f"{100 * result.confidence:.10g}%"


def limits(interval: Interval) -> str:
    low, high = (interval.rounded(limit).replace("inf", "infinity") for limit in interval)
    return f"{low} to {high}"


def data(result: Results) -> str:
    of = f" of {result.column!r}" if result.column else ""
    source = f" in {result.source}" if result.source else ""
    missing = f" ({result.missing:,} more missing)" if result.missing else ""
    runs = _span([each.runs for each in result.estimates.values()])
    shape = {
        INDEPENDENT: f"{runs} independent runs",
        LONG_RUN: "one long run",
        SEVERAL_RUNS: f"{runs} runs of {_lengths(result)}",
    }[result.within]
    if result.differences:
        shape = f"{len(result.estimates)} scenarios, each with {shape}"
    what = "last values" if result.last else "levels" if result.level else "values"
    return f"{len(result.values):,} {what}{of}{source}{_where(result)}{missing}, taken as {shape}."


def results(result: Results) -> list[Any]:
    if not result.differences:
        interval, also = result.interval(), result.first.also
        lines = [repr(interval).splitlines()[0]]
        if also and result.first.unequal:
            other = "run" if result.per == "value" else "value"
            lines.append(
                f"The runs differ in length, and this is {PER[result.per]}. The mean per {other} "
                f"is {also.rounded(also.estimate)} ({limits(also)}); --per {other} (per={other!r}) "
                "reports that."
            )
        elif also:
            lines.append(f"The BCa bootstrap, which allows for the skew, gives {limits(also)}.")
        return lines
    return tables({"": result})


def tables(outputs: Mapping[str, Results]) -> list[Any]:
    """A table of means, and one of differences if there are scenarios; for one output or more."""
    first = next(iter(outputs.values()))
    mean, together = first.statistic, "all together"
    if len(outputs) > 1:
        together = "together for each output"
    means = [["output", "scenario", mean, f"{level(first)} interval, each alone"]]
    gaps = [["output", "difference", mean, f"{level(first)} interval, {together}", ""]]
    for column, result in outputs.items():
        for name, each in result.intervals.items():
            means.append([column, name, each.rounded(each.estimate), limits(each)])
        for (a, b), each in (result.differences or {}).items():
            pair = f"({a}) − ({b})" if "=" in f"{a}" else f"{a} − {b}"
            differ = "" if 0 in each else "differ"
            gaps.append([column, pair, each.rounded(each.estimate), limits(each), differ])
    if len(outputs) == 1:
        means, gaps = [row[1:] for row in means], [row[1:] for row in gaps]
    elif len(gaps) == 1:
        means = [[row[0], *row[2:]] for row in means]
    parts: list[Any] = [means, gaps] if len(gaps) > 1 else [means]
    if any(map(_unequal, outputs.values())):
        parts.append(
            f"The runs differ in length, and each figure is {PER[first.per]}; see --per (per=)."
        )
    return parts


def method(result: Results) -> str:
    """The method, and why it suits the data."""
    if result.quantile and result.within == INDEPENDENT:
        why = "The number of independent runs below the true quantile is binomial"
    elif result.quantile and result.within == SEVERAL_RUNS:
        why = "Values in a run may depend on each other, but runs do not"
    elif result.within == LONG_RUN:
        why = "Values in one run depend on each other, but the means of long batches hardly do"
    elif result.within == SEVERAL_RUNS:
        why = "Values in a run may depend on each other, but runs do not, so each gives one number"
    elif _wilson(result):
        why = "Each independent run gives 0 or 1, so the mean is a probability"
    else:
        why = "Each value is an independent run, and the sd is estimated from them"
    text = f"{why}: {_how(result)}."
    if result.level:
        text = (
            "Each level lasts until the next row of its run, and counts in proportion to that "
            f"time. A run is taken to end at its last row. {text}"
        )
    if result.differences:
        text += f" Differences are by {_how_compared(result)}."
    return text


def start_remarks(result: Results) -> list[str]:
    """What to say of a start unlike the rest, where it did not call for a warning."""
    if not (start := _start(result)) or any(STARTS in doubt for doubt in result.warnings):
        return []
    flag = "--warm-up-time (warm_up_time=)" if result.level else "--warm-up (warm_up=)"
    return [
        f"{STARTS} {start} than in the rest of the run. The runs are short, so their start was "
        f"taken to be part of the question. A long-run {_noun(result)} needs longer runs, and "
        f"{flag}."
    ]


def forecast(result: Results) -> list[str]:
    if result.precision is None:
        return []
    size, relative = result.precision
    noun = _noun(result)
    target = f"A half-width of {f'{100 * size:g}% of the {noun}' if relative else f'{size:g}'}"
    if (needed := result.needed) is None:
        widths = [each.width for each in result.intervals.values()]
        if math.inf in widths:
            return [f"{target} cannot be planned for until the interval has both of its limits."]
        if 0 in widths:
            values = "values near the quantile" if result.quantile else "values"
            return [f"{target} cannot be planned for, since the {values} show no spread."]
        return [f"{target} is out of reach{f', since the {noun} is so near 0' * relative}."]
    unit = "values" if result.within == LONG_RUN else "runs"
    have = min(map(_size, result.estimates.values()))
    if needed <= have:
        return [f"{target} has been reached."]
    if needed >= 1000:  # a forecast is good to two digits at best
        step = 10 ** (len(str(needed)) - 2)
        needed = -(-needed // step) * step
    each = f"for each scenario's {noun}" if result.differences else "in all"
    return [f"{target} should take about {needed:,} {unit} {each}; there are {have:,}."]


def for_a_report(result: Results) -> str:
    """What was found, how, and any caution that changes its meaning."""
    cautions = _cautions(result)
    return _finding(result) + (f" Caution: {'; '.join(cautions)}." if cautions else "")


def _finding(result: Results) -> str:
    name = f"{result.column or 'the output'}{' at the end of a run' * result.last}{_where(result)}"
    long = "long-run " if result.within == LONG_RUN else ""
    mean = f"{long}{result.statistic} of {name}"
    mean += f", per {result.per}," if _unequal(result) else ""
    runs = _span([each.runs for each in result.estimates.values()])
    if result.within == INDEPENDENT:
        basis = f"{runs} {'values, assumed to be ' * result.guessed}independent runs"
    elif result.within == SEVERAL_RUNS:
        basis = f"{runs} independent runs of {_lengths(result)}"
    elif result.guessed and not (result.run_column or result.time_column):
        basis = f"{_lengths(result)}, taken to be one run"
    else:
        basis = f"one run of {_lengths(result)}"
    if not result.differences:
        interval = result.interval()
        what = f"probability that {name} is 1" if _wilson(result) else mean
        if _wilson(result) and result.where:
            what = f"probability that {result.column} is 1{_where(result)}"
        return (
            f"The {what} is estimated as {interval.rounded(interval.estimate)} ({level(result)} "
            f"confidence interval {limits(interval)}). This comes from {basis}, by {_how(result)}."
        )
    (a, b), widest = max(result.differences.items(), key=lambda item: abs(item[1].estimate))
    if widest.estimate < 0:
        a, b, widest = b, a, result.differences[b, a]
    pairs, different = len(result.differences), len(result.differences.different)
    count = f"; {different or 'none'} of the {pairs} comparisons showed a difference"
    count = count if pairs > 1 else ""
    if pairs == 1 and not different:
        count = ", so no difference has been shown"
    return (
        f"The {mean} is estimated to be {widest.rounded(widest.estimate)} "
        f"higher {_scenarios(result, a, b)}{', the largest gap' if pairs > 1 else ''} "
        f"({level(result)} confidence interval {limits(widest)}){count}. This comes from {basis} "
        f"for each scenario{_deleted(result)}, by {_how_compared(result)}."
    )


def _scenarios(result: Results, a: Any, b: Any) -> str:
    if "=" in f"{a}":  # labels from several settings
        return f"for ({a}) than for ({b})"
    name = result.group_column or "scenario"
    return f"for {name} {a} than for {name} {b}"


def _cautions(result: Results) -> list[str]:
    cautions = list(result.caveats)
    if start := _start(result):
        cautions.append(
            f"the runs start {start} than they continue, so this is not a long-run {_noun(result)}"
        )
    for each in result.estimates.values():
        if each.least_length:
            cautions.append("a longer run is needed before the interval can be trusted")
        elif each.interval.width == math.inf:
            cautions.append("there are too few runs to give the interval both of its limits")
        elif each.interval.width == 0 and not (result.quantile and np.ptp(each.values)):
            cautions.append("the values showed no spread, which does not make the result exact")
        elif any(STARTS not in doubt for doubt in each.interval.warnings):
            cautions.append(
                f"the interval may miss more often than {level(result)} confidence implies"
            )
    return list(dict.fromkeys(cautions))


def _start(result: Results) -> str:
    return " or ".join(sorted({each.start for each in result.estimates.values() if each.start}))


def _where(result: Results) -> str:
    conditions = [f"{name} is {' or '.join(kept)}" for name, kept in result.where.items()]
    return f" where {' and '.join(conditions)}" if conditions else ""


def _noun(result: Results) -> str:
    return "quantile" if result.quantile else "mean"


def _how(result: Results) -> str:
    if result.quantile:
        of = "the level at evenly spread times" if result.level else "all the values"
        error = f"{BATCHES} batches" if result.within == LONG_RUN else "whole runs"
        if result.within == INDEPENDENT:
            return f"the exact interval from order statistics{_deleted(result)}"
        return f"Woodruff's interval on {of}, its error measured between {error}{_deleted(result)}"
    if result.within == LONG_RUN:
        return f"{BATCHES} batch means with a correction for skew{_deleted(result)}"
    if result.within == INDEPENDENT:
        return "Wilson's interval" if _wilson(result) else "the t interval"
    if _unequal(result) and result.per == "value":
        return f"the t interval for the ratio of run totals to run lengths{_deleted(result)}"
    units = "runs' time averages, each up to its last row" if result.level else "run means"
    return f"the t interval on the {units}{_deleted(result)}"


def _how_compared(result: Results) -> str:
    how = "the paired t interval" if result.paired else "Welch's interval"
    on = " on batch means" if result.within == LONG_RUN else ""
    if result.quantile:
        how, on = "combining the limits of the two quantiles", " (runs paired)" * result.paired
    return how + on + (" with Bonferroni's correction" if len(result.differences or ()) > 1 else "")


def _deleted(result: Results) -> str:
    cuts = [each.warm_up for each in result.estimates.values()]
    parts, of = [], "" if result.kind == LONG_RUN else " of each run"
    if result.warm_up_time is not None:
        cut = result.warm_up_time
        is_point = not as_label(cut)[-1:].isalpha()  # as against a length of time, such as 2h
        before = f"everything before {result.time_column} = {as_label(cut)}"
        parts.append(before if is_point else f"the first {cut}{of}")
    if any(cuts):
        amount = f"{_span(cuts)} values"
        if result.level:
            times = [e.warm_up * e.spans[0] / len(e.values) for e in result.estimates.values()]
            amount = f"{_span(times)} {result.time_unit}"
        parts.append(f"the {'next' if parts else 'first'} {amount}{of}")
    if parts:
        return f", with {' and '.join(parts)} deleted"
    return "" if result.within == INDEPENDENT else ", with nothing deleted"


def _wilson(result: Results) -> bool:
    return all(each.method == "Wilson" for each in result.intervals.values())


def _unequal(result: Results) -> bool:
    """Whether there are two means to choose between."""
    return not result.quantile and any(each.unequal for each in result.estimates.values())


def _size(estimate: Estimate) -> int:
    return len(estimate.values) if estimate.kind == LONG_RUN else estimate.runs


def _lengths(result: Results) -> str:
    """How long the runs are."""
    estimates = result.estimates.values()
    if result.level:
        return f"{_span([span for each in estimates for span in each.spans])} {result.time_unit}"
    return f"{_span([len(path) for e in estimates for path in e.paths or [e.values]])} values"


def _span(sizes: Sequence[float]) -> str:
    low, high = (f"{s:,.0f}" if s >= 100 else f"{s:.3g}" for s in (min(sizes), max(sizes)))
    return low if low == high else f"{low} to {high}"
