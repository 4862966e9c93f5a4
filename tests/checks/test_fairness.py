"""Answers as beginners hand them in: rounded, slow, in other forms, or with a common slip."""

import itertools
import sys
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib import material
from course_lib.checks import Case, Function, Mistake, Number, RandomFunction, random_functions
from course_lib.checks.catalogue import exercises, locate
from course_lib.checks.exercise import Trial
from course_lib.checks.replay import Replay, generator_by_kind
from course_lib.checks.values import as_numbers
from tests import answers

COMMON = {"id": "example", "title": "An example", "hints": ["One.", "Two."]}
FUNCTIONS = {
    exercise.id: (chapter, exercise)
    for chapter in material.chapters()
    for exercise in exercises(chapter)
    if isinstance(exercise, Function | RandomFunction)
}
REPLAYED = [name for name, (_, exercise) in FUNCTIONS.items() if getattr(exercise, "replays", ())]


def judge(exercise, answer, **conditions):
    exercise = locate(exercise)[1] if isinstance(exercise, str) else exercise
    return exercise.judge(answer, Trial(np.random.default_rng(1), **conditions))


def rounded(function, places):
    return lambda *arguments: np.round(np.array(function(*arguments), dtype=float), places)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_worked_function_rounded_to_four_places_passes_or_is_told_so(name):
    chapter, exercise = FUNCTIONS[name]
    verdict = judge(exercise, rounded(answers.worked_function(chapter, name), 4))
    assert verdict.passed or verdict.mistake == "rounded", verdict.message


def spread(values, ddof=1):
    return values.mean(), values.var(ddof=ddof)


SPREAD = Function(
    **COMMON,
    arguments=("values",),
    parts=("mean", "variance"),
    cases=lambda rng: [Case(f"{n} values", rng.normal(20, 3, n)) for n in (5, 9, 40)],
    truth=spread,
    mistakes=[Mistake("divisor n", "The divisor.", lambda values: spread(values, 0))],
)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([".2f", ".4f", ".7f", ".3g", ".5g"]))
def test_rounding_changes_neither_a_pass_nor_the_mistake_named(seed, form):
    def verdict(ddof):
        return SPREAD.judge(
            lambda values: [float(format(x, form)) for x in spread(values, ddof)],
            Trial(np.random.default_rng(seed)),
        )

    assert verdict(1).passed and verdict(0).mistake == "divisor n"


def test_rounding_that_could_hide_a_mistake_is_refused_with_the_reason():
    shares = Function(
        **COMMON,
        arguments=("hits",),
        cases=lambda rng: [Case(f"{hits} hits", hits) for hits in (111, 437, 802)],
        truth=lambda hits: (hits + 1) / 1001,
        mistakes=[Mistake("no 1", "Add 1.", lambda hits: hits / 1000)],
    )
    verdicts = [judge(shares, rounded(shares.truth, places)) for places in (4, 2, 0)]
    assert [verdict.mistake for verdict in verdicts] == [None, "rounded", "rounded"]
    assert verdicts[0].passed and "remove the rounding" in verdicts[1].message


def test_a_rounded_simulation_passes_unless_that_hides_a_mistake():
    def mean(rng, size=None, centre=5):
        return rng.normal(centre, 0.1, size)

    shifted = Mistake("shifted", "Too high.", lambda rng: mean(rng, centre=5.05))
    exercise = RandomFunction(**COMMON, truth=mean, mistakes=[shifted])
    assert judge(exercise, lambda rng: round(mean(rng), 1)).passed
    assert "do not round" in judge(exercise, lambda rng: round(mean(rng))).message
    assert judge(exercise, lambda rng: round(mean(rng, centre=5.05), 1)).mistake == "shifted"


def test_a_number_of_runs_may_be_rounded_up_but_nothing_else():
    runs = Number(**COMMON, truth=lambda p: 22_281.3, digits=2, runs=("answer",))
    assert all(runs.judge(n).passed for n in (22_000, 22_282, 22_300, 23_000))
    assert not any(runs.judge(n).passed for n in (21_000, 22_900, 24_000, 30_000))
    assert not Number(**COMMON, truth=lambda p: 22_281.3, digits=2).judge(23_000).passed


def test_a_series_is_read_by_its_labels():
    def answer(values):
        return pd.Series({"variance": values.var(ddof=1), "mean": values.mean()})

    assert judge(SPREAD, answer).passed


def no_brackets(values):
    return values.mean(), np.sum((values - values.mean()) ** 2) / len(values) - 1


def caret(values):
    return values.mean(), np.sum((values - values.mean()) ^ 2) / (len(values) - 1)


def early_return(values):
    total = 0
    for x in values:
        total += (x - values.mean()) ** 2
        return values.mean(), total / (len(values) - 1)


def return_after_one_run(rng):
    total = 0
    for _ in range(100):
        total += 1
        while rng.integers(1, 7) != 6:
            total += 1
        return total / 100


def means_of_columns(rng):
    means = rng.exponential(1, (200, 4)).mean(axis=0)
    return np.mean(means < 0.25), np.mean(means > 1.75)


def variances_of_columns(data, resamples, rng):
    return rng.choice(data, (resamples, len(data))).var(0, ddof=1).var()


def two_faults(values):
    return values.mean(), np.sum((values - values[0]) ** 2) / len(values) - 1


def swapped_arguments(durations, levels):
    mean = np.average(levels, weights=durations)
    return mean, np.average((levels - mean) ** 2, weights=durations) ** 0.5


def w_squared(u):
    n = len(u)
    return 1 / 12 * n + np.sum((u - (np.arange(n) + 0.5) / n) ** 2)


def slip_in_a_second_function(n, mean, sd, rng):
    sample = np.sort(rng.normal(mean, sd, n))
    return w_squared(stats.norm.cdf(stats.zscore(sample)))


def free_location(data, rate, picks):
    shape, _, scale = np.transpose([stats.gamma.fit(data[row]) for row in picks])
    return rate * (1 + shape) * shape * scale**2 / (2 * (1 - shape * scale * rate))


def called_attribute(values):
    running = cl.RunningStats()
    running.extend(list(values))
    return running.mean(), running.variance()


@pytest.mark.parametrize(
    "exercise, answer, name, words",
    [
        (SPREAD, no_brackets, "brackets missing", "/ len(values) - 1"),
        (SPREAD, caret, "^ for a power", "`**`"),
        (SPREAD, early_return, "return inside the loop", "for x in values:"),
        ("debug-stuck-die", return_after_one_run, "return inside the loop", "range(100)"),
        ("lopsided-misses", means_of_columns, "wrong axis", "mean(axis=0)"),
        ("variance-of-s2", variances_of_columns, "wrong axis", "var(0, ddof=1)"),
        (SPREAD, two_faults, None, "For a hint"),
        (SPREAD, lambda values: spread(values)[::-1], "wrong order", "`(mean, variance)`"),
        (SPREAD, lambda values: (values.mean(), values.std(ddof=1)), "root taken", "`variance`"),
        (SPREAD, lambda values: print(spread(values)), "no value", "`print`"),
        (SPREAD, lambda values: spread(values.round(3)), "close", "If you round during"),
        (SPREAD, lambda values: float(input()), "error", "nobody can type"),
        ("edf-at-a-point", lambda data, x: round(100 * np.mean(data <= x), 1), "percentage", "100"),
        ("path-average", swapped_arguments, "arguments in the wrong order", "(levels, durations)"),
        ("refitted-null-draw", slip_in_a_second_function, "brackets missing", "1 / 12 * n"),
        ("wait-by-resampling", free_location, "location fitted", "floc=0"),
        ("running-variance", called_attribute, "error", "Remove the `()`"),
        ("running-variance", lambda values: values[0], "iterator used as a list", "no index"),
        ("running-plots", lambda values: [values, values], None, "`result[0][1]`"),
        ("lopsided-misses", lambda rng: [rng.random() > 1, 0], "constant", "It does draw"),
        ("debug-stuck-die", lambda rng: -rng.geometric(1 / 6, 100).mean(), "wrong sign", "sign"),
    ],
)
def test_a_common_slip_is_named_in_any_exercise(exercise, answer, name, words):
    verdict = judge(exercise, answer)
    assert (verdict.status, verdict.mistake) == ("wrong", name), verdict.message
    assert words in verdict.message


def test_rounding_is_suspected_only_where_it_could_be_the_cause():
    far = judge("estimate-e", lambda rng: rng.integers(2, 5) / 1000)
    near = judge("estimate-e", lambda rng: round(rng.normal(np.e, 0.2), 1))
    assert far.status == near.status == "wrong"
    assert "round" not in far.message and "remove the rounding" in near.message


@pytest.mark.parametrize("low, short", [(0, 1), (1, 0)])
@pytest.mark.parametrize("name", ["variance-of-s2", "time-per-customer-mse"])
def test_a_position_that_is_never_drawn_is_found_in_any_order_of_the_data(name, low, short):
    own = np.random.default_rng(2)  # not the check's, so there is no second look

    def answer(*arguments):
        *columns, resamples, _ = arguments
        n = len(columns[0])
        rows = own.integers(low, n - short, (resamples, n))
        if name == "variance-of-s2":
            return columns[0][rows].var(axis=1, ddof=1).var()
        totals, counts = columns
        ratios = totals[rows].sum(axis=1) / counts[rows].sum(axis=1)
        return np.mean((ratios - totals.sum() / counts.sum()) ** 2)

    for seed in range(4):
        verdict = FUNCTIONS[name][1].judge(answer, Trial(np.random.default_rng(seed)))
        assert verdict.status == "wrong", verdict.message
        assert verdict.mistake in ("one position never drawn", None), verdict.message


def test_a_mistake_that_fits_only_some_cases_is_not_named():
    counts = Function(
        **COMMON,
        arguments=("n",),
        cases=lambda rng: [Case(f"{n}", n) for n in (2, 3, 4)],
        truth=lambda n: n,
        mistakes=[Mistake("one more", "Off by one.", lambda n: n + 1)],
    )
    assert judge(counts, lambda n: n + 1).mistake == "one more"
    assert judge(counts, lambda n: n + 1 + (n == 4)).mistake is None


def gain(demands):
    return np.mean(5 * np.clip(np.array(demands) - 50, 0, 10) - 30)


def cycle(rng, longest=10**6, service=None):
    wait = total = 0
    for count in range(1, longest + 1):
        wait += -rng.exponential(2) + (service or rng.uniform(1, 2))
        if wait <= 0 or count == longest:
            return total, count
        total += wait


@pytest.mark.parametrize(
    "name, answer, mistake",
    [
        (
            "bakery-common-numbers",
            lambda rng: gain([100 * rng.random() for _ in range(39)]),
            "wrong number of days",
        ),
        (
            "bakery-common-numbers",
            lambda rng: gain(rng.integers(1, 101, 40)),
            "whole-number demands",
        ),
        ("simulate-a-cycle", lambda rng: cycle(rng, service=1.5), "service not drawn"),
        ("simulate-a-cycle", lambda rng: cycle(rng, longest=40), None),
    ],
)
def test_a_small_change_of_the_model_is_caught(name, answer, mistake):
    verdict = judge(name, answer)
    assert (verdict.status, verdict.mistake) == ("wrong", mistake), verdict.message


def test_another_order_of_drawing_passes():
    assert judge("bakery-common-numbers", lambda rng: gain(rng.uniform(0, 100, 99)[-40:])).passed
    assert judge("simulate-a-cycle", cycle).passed


def test_a_draw_does_not_depend_on_draws_of_other_kinds_or_on_the_size():
    one, other = generator_by_kind([7]), generator_by_kind([7])
    by_turns = [(one.uniform(1, 2), one.exponential(2), one.integers(6)) for _ in range(5)]
    gaps, rolls = 2 * other.standard_exponential(5), other.choice(6, 5)
    assert np.allclose(by_turns, np.column_stack([1 + other.random(5), gaps, rolls]))


@pytest.mark.parametrize("name", REPLAYED)
def test_no_replayed_mistake_often_equals_a_right_result(name):
    """The bound for the second look in docs/checking.md rests on this."""
    chapter, exercise = FUNCTIONS[name]
    replay = Replay(exercise.setting(np.random.default_rng(1)), seed=1)
    right = [answers.worked_function(chapter, name), *answers.of(chapter).RIGHT[name]]
    results = np.array(
        [[as_numbers(f(*replay.arguments(i)), None, "") for f in right] for i in range(24)]
    )
    for mistake in exercise.replays:
        rows = np.array([mistake.answer(*replay.arguments(i)) for i in range(24)], dtype=float)
        rows = rows.reshape(24, -1, 1, len(exercise.parts))
        assert rows.shape[1] * len(exercise.replays) <= 1000
        assert np.isclose(rows, results[:, None], rtol=1e-7).all(axis=-1).mean(axis=0).max() <= 0.75


def taking(seconds, monkeypatch):
    """Make each call seem to take this long."""
    monkeypatch.setattr(random_functions, "stopwatch", lambda: lambda: seconds)


def normal(rng, size=None, centre=0):
    return rng.normal(centre, 1, size)


def test_a_slow_simulation_gets_fewer_calls_and_is_never_wrong_for_that(monkeypatch):
    def exercise(centre):
        mistake = Mistake("shifted", "Too high.", lambda rng: normal(rng, centre=centre))
        return RandomFunction(**COMMON, truth=normal, mistakes=[mistake], faster="Like this.")

    def in_another_way(rng):
        next(calls)
        return -normal(rng)

    calls = itertools.count()
    taking(0.1, monkeypatch)
    assert judge(exercise(3), in_another_way).passed and next(calls) == 8 + 25
    assert judge(exercise(3), lambda rng: normal(rng, centre=3)).mistake == "shifted"
    # 25 calls cannot rule out so small a mistake, but an exact match with the truth can.
    verdict = judge(exercise(0.1), in_another_way)
    assert verdict.status == "too slow" and verdict.message.endswith("Like this.")
    assert "Not yet" not in verdict.message and not verdict.passed
    taking(2, monkeypatch)
    assert judge(exercise(0.1), normal).passed
    assert judge(exercise(3), in_another_way).status == "too slow"


def test_a_function_that_is_wrong_before_it_is_slow_is_wrong():
    def answer(values, ddof):
        while len(values) > 9:
            pass
        return spread(values, ddof)

    assert judge(SPREAD, lambda values: answer(values, 1), seconds=0.1).status == "too slow"
    assert judge(SPREAD, lambda values: answer(values, 0), seconds=0.1).status == "wrong"


def test_a_sleeping_function_is_stopped_and_told_that_it_waits():
    woke = []

    def answer(values):
        time.sleep(2 if sys.platform == "win32" else 60)
        woke.append(True)

    verdict = judge(SPREAD, answer, seconds=0.1)
    assert verdict.status == "too slow" and "sleeps" in verdict.message and not woke
