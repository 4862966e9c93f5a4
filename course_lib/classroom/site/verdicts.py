"""An exercise's verdicts as a table, so that a page can check an answer without Python.

A choice has few possible answers, and each is judged here. For a number, each of the check's own
tests is run on both sides of every place where its result may change. That gives the ranges in
which the test holds, and the page only has to look a value up.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from itertools import zip_longest
from typing import Any

import numpy as np
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from numpy.typing import ArrayLike

from ...checks.concepts import Choice
from ...checks.exercise import Exercise, Mistake, Trial
from ...checks.numbers import Formula, Number
from ...checks.slips import _undone
from ...checks.values import last_digit
from ...checks.verdict import LABELS, Verdict
from ...methods.arguments import Floats

HINT_ADVICE = "For a hint, press *Hint*."
MARKDOWN = MarkdownIt("commonmark", {"html": False}).use(
    dollarmath_plugin, renderer=lambda formula, _: rf"\({escape(formula)}\)"
)
_HUGE = 1e150  # its square is still a number

Ranges = list[list[float]]  # each is [least, greatest]


def table(exercise: Exercise) -> dict[str, Any]:
    """What checks.js needs for one exercise. All text is HTML."""
    entry: dict[str, Any] = {"hints": [MARKDOWN.renderInline(hint) for hint in exercise.hints]}
    if isinstance(exercise, Choice):
        entry |= _choice_table(exercise)
    elif isinstance(exercise, Number):
        with np.errstate(all="ignore"):
            entry |= _number_table(_worked_out(exercise))
    return entry


def _whole(verdict: Verdict) -> str:
    return MARKDOWN.render(f"**{LABELS[verdict.status]}.** {verdict.feedback}")


def _subsets(count: int) -> list[list[bool]]:
    """In the order of the binary numbers, in which item i is worth 2**i."""
    return [[bool(number >> i & 1) for i in range(count)] for number in range(2**count)]


def _choice_table(exercise: Choice) -> dict[str, Any]:
    letters = np.array(list(exercise.options))
    verdicts = [exercise.judge("".join(letters[chosen])) for chosen in _subsets(len(letters))[1:]]
    different = list(dict.fromkeys(verdicts))
    return {
        "letters": letters.tolist(),
        "verdicts": [{"status": each.status, "html": _whole(each)} for each in different],
        "chosen": [None, *map(different.index, verdicts)],
    }


def _worked_out(exercise: Number) -> Number:
    """The same exercise with each formula computed once, since some of them simulate."""

    def once(formula: Formula) -> Formula:
        result = exercise.evaluate(formula)
        return lambda _: result

    mistakes = [replace(mistake, answer=once(mistake.answer)) for mistake in exercise.mistakes]
    also = [once(formula) for formula in exercise.also]
    return replace(exercise, given={}, truth=once(exercise.truth), also=also, mistakes=mistakes)


def _number_table(exercise: Number) -> dict[str, Any]:
    def is_right(formula: Formula, values: Floats) -> ArrayLike:
        return replace(exercise, truth=formula, also=())._is_right(values, Trial())

    def explains(mistake: Mistake, values: Floats) -> ArrayLike:
        return exercise._explains(mistake, values, Trial())

    conventions = (exercise.truth, *exercise.also)
    right = [_box(exercise, formula, partial(is_right, formula)) for formula in conventions]
    count = len(exercise.parts)
    return {
        "parts": exercise.parts,
        "right": right,
        "passed": _whole(Verdict("passed", exercise.lesson)),
        "wrong": LABELS["wrong"],
        "names": [_inline(exercise._listed(np.array(chosen))) for chosen in _subsets(count)],
        "mistakes": [
            _rule(mistake, _box(exercise, mistake.answer, partial(explains, mistake)))
            for mistake in exercise.mistakes
        ],
        "slips": list(_slips(exercise.parts, right)),
        "telling": (exercise._target(exercise.truth, None)[1] > 1e-9).tolist(),
        "otherwise": [_descriptions(exercise, part) for part in range(count)],
    }


def _inline(text: str) -> str:
    return MARKDOWN.renderInline(text)


def _rule(mistake: Mistake, box: Sequence[Ranges]) -> dict[str, Any]:
    return {"box": box, "html": _inline(mistake.feedback)}


def _box(exercise: Number, formula: Formula, test: Callable[[Floats], Any]) -> list[Ranges]:
    """For each part, where a test holds that compares an answer with this formula."""
    probes = []
    targets, slacks = exercise._target(formula, None)
    for part, (target, slack) in enumerate(zip(targets, slacks)):
        is_runs = exercise.parts[part] in exercise.runs
        near = [
            value
            for value in _roundings(target)
            if abs(value - target) <= slack or (is_runs and value == int(value))
        ]
        edges = _either_side(target, [slack, min(slack, 0.002 * abs(target))])
        probes.append(_probes([*near, *edges]))
    holds = np.array([test(np.array(row)) for row in zip_longest(*probes, fillvalue=0.0)])
    return [_ranges(each, holds[: len(each), part]) for part, each in enumerate(probes)]


def _slips(parts: Sequence[str], right: Sequence[Sequence[Ranges]]) -> Iterator[dict[str, Any]]:
    """For each slip, the answers that are right once it is undone."""
    ends = np.array([end for box in right for ranges in box for pair in ranges for end in pair])
    slipped = [ends, 100 * ends, -ends, 1 - ends, ends**2, np.sign(ends) * abs(ends) ** 0.5]
    probes = _probes([0, 1, 100, *np.concatenate(slipped)])
    rows = np.column_stack([probes] * len(parts))
    places = np.arange(len(parts))
    for slip, moved in zip(_undone(rows, parts), _undone(places[None].astype(float), parts)):
        order = np.argsort(moved.answer[0]) if slip.name == "wrong order" else places
        for box in right:
            before = [_ranges(probes, _inside(box[i], slip.answer[:, i])) for i in order]
            if all(before):
                yield _rule(slip, before)


def _descriptions(exercise: Number, part: int) -> list[dict[str, Any]]:
    """What is said when this is the first wrong part, and no cause is known."""
    truths, slacks = exercise._target(exercise.truth, None)
    truth, slack = truths[part], slacks[part]
    near = [value for value in _roundings(truth) if abs(value - truth) > slack]
    distances = [0, 2 * slack, 20 * slack, 0.03 * abs(truth)]
    probes = _probes([*near, *_either_side(truth, distances)])
    right = np.arange(len(truths)) != part
    said = [exercise._describe(np.full(len(truths), p), right, Trial())[0] for p in probes]
    advice = exercise._no_cause()
    return [
        {
            "ranges": _ranges(probes, [each == text for each in said]),
            "html": _inline(text.replace(advice, HINT_ADVICE) if advice else text),
        }
        for text in dict.fromkeys(said)
    ]


def _roundings(value: float) -> set[float]:
    """The value rounded down and up to few digits. The checks look at how many digits it shows."""
    if not np.isfinite(value):
        return set()
    units = np.array([last_digit(np.array(value), digits) for digits in range(8)])
    units = np.append(units[units > 1e-100], 1.0)
    down, up = np.floor(value / units) * units, np.ceil(value / units) * units
    return set(map(_typed, [0, *down, *up]))


def _either_side(centre: float, distances: Iterable[float]) -> list[float]:
    return [centre + sign * distance for distance in distances for sign in (-1, 1)]


def _typed(value: float) -> float:
    """The number that a person would type: 0.3 for 0.1 + 0.2."""
    return float(f"{value:.15g}")


def _probes(marks: Iterable[float]) -> Floats:
    """Each mark, in order, with a value that is not round in each gap between two of them."""
    ends = np.unique([-_HUGE, _HUGE, *(_typed(mark) for mark in marks if abs(mark) < _HUGE)])
    probes = np.repeat(ends, 2)[:-1]
    probes[1::2] += np.diff(ends) / np.pi
    return probes


def _ranges(probes: Floats, holds: Iterable[Any]) -> Ranges:
    """Where a test holds. Its result in a gap is taken for the whole gap, without the ends.

    >>> probes = _probes([1, 2, 5])
    >>> _ranges(probes, (probes >= 1) & (probes < 2) | (probes == 5))
    [[1.0, 1.9999999999999998], [5.0, 5.0]]
    """
    steps = np.diff(np.array([0, *holds, 0], dtype=int))
    return [
        [
            float(np.nextafter(probes[first - 1], np.inf) if first % 2 else probes[first]),
            float(np.nextafter(probes[last + 1], -np.inf) if last % 2 else probes[last]),
        ]
        for first, last in zip(np.flatnonzero(steps > 0), np.flatnonzero(steps < 0) - 1)
    ]


def _inside(ranges: Ranges, values: Floats) -> Any:
    least, greatest = np.reshape(ranges, (-1, 2)).T
    return ((least <= values[:, None]) & (values[:, None] <= greatest)).any(axis=1)
