"""The sentences of an analysis. Nothing here computes a result."""

from collections.abc import Sequence
from typing import Any

from ..methods.interval import Interval
from ..methods.long_runs.steady_state import BATCHES
from .estimates import INDEPENDENT, LONG_RUN, SEVERAL_RUNS, Estimate
from .results import Results

PER = {
    "value": "the mean per value, in which a longer run counts for more",
    "run": "the mean per run, in which each run counts once",
}


def level(result: Results) -> str:
    return f"{100 * result.confidence:.10g}%"


def limits(interval: Interval) -> str:
    return f"{interval.rounded(interval.low)} to {interval.rounded(interval.high)}"


def data(result: Results) -> str:
    of = f" of {result.column!r}" if result.column else ""
    source = f" in {result.source}" if result.source else ""
    missing = f" ({result.missing:,} more missing)" if result.missing else ""
    runs = _span([each.runs for each in result.estimates.values()])
    shape = {
        INDEPENDENT: f"{runs} independent runs",
        LONG_RUN: "one long run",
        SEVERAL_RUNS: f"{runs} runs of {_lengths(result)} values",
    }[result.within]
    if result.differences:
        shape = f"{len(result.estimates)} scenarios, each with {shape}"
    return f"{len(result.values):,} values{of}{source}{missing}, taken as {shape}."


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
            lines.append(f"The BCa bootstrap, which leans with the skew, gives {limits(also)}.")
        return lines
    means = [["scenario", "mean", f"{level(result)} interval, each alone"]] + [
        [name, each.rounded(each.estimate), limits(each)] for name, each in result.intervals.items()
    ]
    gaps = [["difference", "mean", f"{level(result)} interval, all together", ""]] + [
        [f"{a} − {b}", each.rounded(each.estimate), limits(each), "" if 0 in each else "differ"]
        for (a, b), each in result.differences.items()
    ]
    unequal = f"The runs differ in length, and each figure is {PER[result.per]}; see --per (per=)."
    return [means, gaps, *([unequal] if _unequal(result) else [])]


def method(result: Results) -> str:
    """The method, and why it suits the data."""
    if result.within == LONG_RUN:
        why = "Values in one run depend on each other, but the means of long batches hardly do"
    elif result.within == SEVERAL_RUNS:
        why = "Values in a run may depend on each other, but runs do not, so each gives one number"
    elif _wilson(result):
        why = "Each independent run gives 0 or 1, so the mean is a probability"
    else:
        why = "Each value is an independent run, and the sd is estimated from them"
    text = f"{why}: {_how(result)}."
    if result.differences:
        text += f" Differences are by {_how_compared(result)}."
    return text


def forecast(result: Results) -> list[str]:
    if result.precision is None:
        return []
    size, relative = result.precision
    target = f"A half-width of {f'{100 * size:g}% of the mean' if relative else f'{size:g}'}"
    if (needed := result.needed) is None:
        if any(each.width == 0 for each in result.intervals.values()):
            return [f"{target} cannot be planned for, since the values show no spread."]
        return [f"{target} is out of reach{', since the mean is so near 0' if relative else ''}."]
    unit = "values" if result.within == LONG_RUN else "runs"
    have = min(map(_size, result.estimates.values()))
    if needed <= have:
        return [f"{target} has been reached."]
    if needed >= 1000:  # a forecast is good to two digits at best
        step = 10 ** (len(str(needed)) - 2)
        needed = -(-needed // step) * step
    each = "for each scenario's mean" if result.differences else "in all"
    return [f"{target} should take about {needed:,} {unit} {each}; there are {have:,}."]


def for_a_report(result: Results) -> str:
    name = result.column or "the output"
    long = "long-run " if result.within == LONG_RUN else ""
    per = f", per {result.per}," if _unequal(result) else ""
    runs = _span([each.runs for each in result.estimates.values()])
    basis = {
        INDEPENDENT: f"{runs} independent runs",
        LONG_RUN: f"one run of {_span([_size(e) for e in result.estimates.values()])} values",
        SEVERAL_RUNS: f"{runs} independent runs of {_lengths(result)} values",
    }[result.within]
    short = any(each.least_length for each in result.estimates.values())
    caveat = "; a longer run is needed before it can be trusted" if short else ""
    if not result.differences:
        interval = result.interval()
        what = f"probability that {name} is 1" if _wilson(result) else f"{long}mean of {name}{per}"
        return (
            f"The {what} is estimated as {interval.rounded(interval.estimate)} ({level(result)} "
            f"confidence interval {limits(interval)}). This comes from {basis}, by "
            f"{_how(result)}{caveat}."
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
        f"The {long}mean of {name}{per} is estimated to be {widest.rounded(widest.estimate)} "
        f"higher in scenario {a} than in {b}{', the largest gap' if pairs > 1 else ''} "
        f"({level(result)} confidence interval {limits(widest)}){count}. This comes from {basis} "
        f"for each scenario{_deleted(result)}, by {_how_compared(result)}{caveat}."
    )


def _how(result: Results) -> str:
    if result.within == LONG_RUN:
        return f"{BATCHES} batch means with a correction for skew{_deleted(result)}"
    if result.within == INDEPENDENT:
        return "Wilson's interval" if _wilson(result) else "the t interval"
    if _unequal(result) and result.per == "value":
        return f"the t interval for the ratio of run totals to run lengths{_deleted(result)}"
    return f"the t interval on the run means{_deleted(result)}"


def _how_compared(result: Results) -> str:
    how = "the paired t interval" if result.paired else "Welch's interval"
    on = " on batch means" if result.within == LONG_RUN else ""
    return how + on + (" with Bonferroni's correction" if len(result.differences or ()) > 1 else "")


def _deleted(result: Results) -> str:
    cuts = [each.warm_up for each in result.estimates.values()]
    if result.within == INDEPENDENT:
        return ""
    of = "" if result.kind == LONG_RUN else " of each run"
    return (
        f", with the first {_span(cuts)} values{of} deleted"
        if any(cuts)
        else ", with nothing deleted"
    )


def _wilson(result: Results) -> bool:
    return all(each.method == "Wilson" for each in result.intervals.values())


def _unequal(result: Results) -> bool:
    return any(each.unequal for each in result.estimates.values())


def _size(estimate: Estimate) -> int:
    return len(estimate.values) if estimate.kind == LONG_RUN else estimate.runs


def _lengths(result: Results) -> str:
    return _span([len(path) for each in result.estimates.values() for path in each.paths] or [1])


def _span(counts: Sequence[int]) -> str:
    low, high = min(counts), max(counts)
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
