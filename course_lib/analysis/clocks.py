"""The clock of a log: which column it is, and its times as numbers."""

import re
import warnings
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ..methods.arguments import Floats
from . import roles
from .logs import Field, Log, Rows

# The whole name of a simulation's clock, but for a unit in brackets or after it.
_CLOCK = re.compile(
    r"((sim|simulation|simulated|model|event|current|env) ?)?"
    r"(t|time|clock|now|(time ?)?step|tick|ticks|frame)( ([fpnuµm]?s|sec|min|h|days?))?"
)
_TIME_WORDS = ("time", "date", "datetime", "timestamp", "clock", "step", "tick", "t", "at")
_PERIOD_WORDS = ("second", "minute", "hour", "day", "week", "month", "year", "period", "generation")
_EVENT_WORDS = ("arrival", "arrive", "arrived", "departure", "depart", "exit", "start", "end")
# These tell when the computer made a run, or how long it took.
_COMPUTER_WORDS = (
    "wall",
    "cpu",
    "elapsed",
    "real",
    "run",
    "created",
    "finished",
    "started",
    "saved",
)
_EPOCH = 1e9  # seconds since 1970, as a computer's own clock counts them
_PLAIN_DATE = re.compile(r"\d{4}[-/.]\d|\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}")  # 2025-03-31, 31 Mar 2025
_DAY_AND_MONTH = re.compile(r"\s*\d\d?([./-])\d\d?\1(\d{4}|\d\d)\b")


class Clock(NamedTuple):
    """Each row's time. Dates and durations such as 01:30:00 are held as seconds."""

    name: str
    times: Floats
    form: str = "numbers"  # or "dates", or "durations"


def read_clock(field: Field) -> Clock:
    """A field's times, with NaN where there is none."""
    if not field.problem:
        return Clock(field.name, field.values)
    if not field.is_text:
        raise ValueError(field.problem)
    names, codes = field.labels
    first = next(filter(None, names), "")
    try:
        if _PLAIN_DATE.match(first) or _DAY_AND_MONTH.match(first):
            return Clock(field.name, _dates(names, first)[codes], "dates")
        if re.match(r"[\d.]+(:\d\d:\d| ?[a-z])", first):
            return Clock(field.name, _durations(names)[codes], "durations")
        raise ValueError(f"it holds {first[:40]!r}")
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"{field.name!r} cannot be the clock: {str(error).splitlines()[0][:200]}. A clock "
            "holds numbers, or times written as 2025-03-31 14:30:00 or as 14:30:00"
        ) from None


def warm_up_ends(clock: Clock, warm_up_time: Any, runs: Rows) -> Floats:
    """For each row, the time at which its run's warm-up ends."""
    text = str(warm_up_time).strip()
    try:
        end = float(text)
    except ValueError:
        end = np.nan
    if clock.form == "numbers":
        if not np.isfinite(end):
            raise ValueError(
                f"the warm-up time must be a number, as {clock.name!r} is, not {text!r}"
            )
        return np.full(len(runs), end)
    if np.isnan(end) and not _DAY_AND_MONTH.match(text):
        limit = read_clock(Field("--warm-up-time", np.array([np.nan]), lambda: [text], "text"))
        if limit.form == clock.form:
            return np.full(len(runs), limit.times[0])
        if limit.form == "durations":
            starts = np.full(runs.max() + 1, np.inf)
            np.fmin.at(starts, runs, clock.times)
            return starts[runs] + limit.times[0]
    raise ValueError(
        f"{clock.name!r} holds {clock.form}, so give the warm-up time with a unit, such as 90min "
        f"or 2h, or as a date with the year first; not {text!r}"
    )


def find_clocks(log: Log, runs: Rows, taken: Collection[str]) -> list[Clock]:
    """The columns that look like the simulation's clock. Those named only as one come first."""
    named, rising = [], []
    for field in log.fields:
        if field.name in taken or roles.mentions(field, _COMPUTER_WORDS):
            continue
        of_event = roles.mentions(field, _EVENT_WORDS) and not roles.is_whole(field.values)
        timely = roles.mentions(field, _TIME_WORDS + _PERIOD_WORDS)
        if not (is_named_as_clock(field) or timely or of_event):
            continue
        try:
            clock = read_clock(field)
        except ValueError:
            continue
        if is_named_as_clock(field):
            named.append(clock)
        elif rises(clock.times, runs):
            rising.append(clock)
    return named or rising


def possible_clock(log: Log, runs: Rows, taken: Collection[str]) -> Clock | None:
    """Where no clock is evident, a column that may still give the order of the rows."""
    for field in log.fields:
        if field.name in taken or field.problem or roles.mentions(field, _COMPUTER_WORDS):
            continue
        *event, last = roles.words(field.name) or [""]
        of_event = len(event) == 1 and event[0] in _EVENT_WORDS and last in _TIME_WORDS
        steady = not roles.is_whole(field.values) and rises(field.values, runs)
        if of_event or steady:
            return Clock(field.name, field.values)
    return None


def is_named_as_clock(field: Field) -> bool:
    return bool(_CLOCK.fullmatch(" ".join(roles.words(field.name))))


def sign_of_one_run(
    log: Log, scenarios: Rows, clocks: list[Clock], taken: Collection[str]
) -> str | None:
    """The name of a clock, or of an entity's number, that rises through each scenario."""
    for clock in clocks:
        of_computer = clock.form == "dates" or np.nanmin(clock.times) > _EPOCH
        if rises(clock.times, scenarios) and not (of_computer and "stamp" in clock.name.lower()):
            return clock.name
    others = [f for f in log.fields if not (f.is_index or f.is_text or f.name in taken)]
    for field in others:
        stem, steps = roles.stem(field.name), np.diff(field.values)
        if stem in roles.ENTITY_WORDS:
            telling = True
        elif stem == "":  # a bare id may number the runs, unless it repeats
            telling = not np.all(steps > 0)
        else:
            # In any language, the first column is often the clock. A count of n runs goes from 1
            # or up to n − 1, but a clock that ticks in ones goes from 0 to a round number.
            is_round = field.values[0] == 0 and field.values[-1] % 10 == 0
            telling = (
                field is log.fields[0]
                and not roles.mentions(field, (*roles.RUN_WORDS, *_COMPUTER_WORDS, "iteration"))
                and bool(np.all(steps > 0) and field.values[0] < _EPOCH)
                and bool(is_round or np.any(steps != 1))
            )
        if telling and rises(field.values, scenarios):
            return field.name
    return None


def rises(times: Floats, runs: Rows) -> bool:
    """Whether times rise through each run. Rows written as customers leave do so only roughly."""
    known = ~np.isnan(times)
    if known.sum() < roles.size(runs) + 5:
        return False
    order = np.argsort(runs[known], kind="stable")
    times, runs = times[known][order], runs[known][order]
    steps = np.diff(times)[np.diff(runs) == 0]
    if steps.min() >= 0:
        return bool(steps.max() > 0)
    counts = np.maximum(np.bincount(runs), 1)
    x, y = (v - (np.bincount(runs, v) / counts)[runs] for v in (np.arange(len(runs)), times))
    return len(steps) >= 12 and bool(x @ y > 0.85 * np.sqrt((x @ x) * (y @ y)))


def restarts(times: Floats) -> Rows | None:
    """A run for each row, if the clock rises and then goes back to its start, again and again."""
    since = times - np.nanmin(times)
    before, at, after, span = since[:-2], since[1:-1], since[2:], np.nanmax(since)
    # Rows that are only roughly in order go back too, but not far, or for one row only.
    starts = 1 + np.flatnonzero((at < before / 4) & (before - at > span / 10) & (after < before))
    if not since[0] < span / 4:  # Ciw, for one, first lists the customers who have not left
        starts = starts[1:]
    runs = np.searchsorted(starts, np.arange(len(times)), side="right")
    return runs if 0 < 3 * len(starts) < len(times) and rises(times, runs) else None


def _dates(texts: list[str], first: str) -> Floats:
    """Seconds since 1970. If the day and the month could be swapped, that must change nothing."""
    import pandas as pd

    readings, failure = [], None
    unsure = _DAY_AND_MONTH.match(first)
    for day_first in (False, True) if unsure else (False,):
        form = "ISO8601" if re.match(r"\s*\d{4}-", first) else None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                dates = pd.to_datetime(texts, format=form, dayfirst=day_first, utc=True)
            readings.append(((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta("1s")).to_numpy())
        except ValueError as error:
            failure = error
    if not readings:
        raise failure or ValueError
    if np.nanmax(readings[0] - readings[-1]) - np.nanmin(readings[0] - readings[-1]) > 1:
        raise ValueError(f"in {first!r}, the day could come first or second")
    return readings[0]


def _durations(texts: list[str]) -> Floats:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return (pd.to_timedelta(texts) / pd.Timedelta("1s")).to_numpy()
