"""The checking engine, on small exercises of its own."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib.checks import (
    Case,
    Choice,
    Draws,
    Function,
    Mistake,
    Number,
    RandomFunction,
    student,
)
from course_lib.checks.evidence import log_p_values
from course_lib.checks.exercise import Trial

COMMON = {"id": "example", "title": "An example", "hints": ["One.", "Two."]}
ROOTS = Number(
    **COMMON,
    given={"x": 2.0},
    parts=("root", "inverse"),
    truth=lambda p: (p.x**0.5, 1 / p.x),
    mistakes=[Mistake("squared", "That is the square.", lambda p: (p.x**2, 1 / p.x))],
)
FIRST_BIG = Function(
    **COMMON,
    arguments=("draw",),
    cases=lambda rng: [Case("some draws", Draws([0.1, 0.2, 5 + rng.random(), 0.3]))],
    truth=lambda draw: next(x for x in iter(draw, None) if x > 1),
)
SKEWED = RandomFunction(**COMMON, truth=lambda rng, size: rng.lognormal(0, 2, size))
ONE_OF = Choice(**COMMON, truth="b", options={"a": "Not a.", "b": "Just so.", "c": "Not c."})


def seeded(seed=1, **conditions):
    return Trial(np.random.default_rng(seed), **conditions)


@pytest.mark.parametrize(
    "answer",
    [
        (1.41, 0.5),
        [np.float32(2**0.5), Fraction(1, 2)],
        np.array([[1.414], [0.5]]),
        pd.Series([1.4142, 0.5]),
        {"root": 1.414, "inverse": 0.5},
    ],
)
def test_any_container_and_honest_rounding_count(answer):
    assert ROOTS.judge(answer).passed


@pytest.mark.parametrize(
    "answer, words",
    [
        ((4, 0.5), "You have `inverse` right. That is the square."),
        ((4, 7), "That is the square."),
        ((1.4, 0.5), "give more digits"),
        ((1.423, 0.5), "close"),
        ((0.5, 1.414), "order"),
        ((-1.414, 0.5), "sign"),
        ((1.414, 50), "percentage"),
        ((math.nan, 0.5), "nan"),
        ((9, 0.5), "too large"),
        (1.414, "asks for 2 numbers"),
        ("1.414", "quotation marks"),
        (None, "`return`"),
        (itertools.count(), "asks for 2 numbers"),
        (len, "not 2 numbers"),
    ],
)
def test_a_wrong_number_is_described_and_the_answer_kept_back(answer, words):
    verdict = ROOTS.judge(answer)
    assert verdict.status == "wrong" and words in verdict.message
    assert "1.4142" not in verdict.message


@given(st.floats(1e-9, 1e9), st.integers(3, 9))
def test_rounding_passes_and_one_percent_off_fails(x, digits):
    exercise = Number(**COMMON, truth=lambda p: x)
    assert exercise.judge(float(f"{x:.{digits}g}")).passed
    assert not exercise.judge(1.01 * x).passed


def test_a_count_must_be_exact_and_the_truth_follows_the_numbers():
    count = Number(**COMMON, truth=lambda p: 7491)
    assert count.judge(7491.0).passed and not count.judge(7490).passed
    assert ROOTS.judge((3, 0.111), Trial(numbers={"x": 9})).passed
    assert not ROOTS.judge((1.414, 0.5), Trial(numbers={"x": 9})).passed
    assert not ROOTS.is_fair({"x": 1.0})  # the square is the root


def test_a_choice_explains_the_one_picked_and_on_a_pass_all():
    assert "Not c." in ONE_OF.judge("C").message and "Just so" not in ONE_OF.judge("c").message
    assert all(reason in ONE_OF.judge(" (B) ").message for reason in ONE_OF.options.values())
    assert [ONE_OF.judge(answer).mistake for answer in ("abc", "z", 2, "")] == ["wrong form"] * 4


@pytest.mark.parametrize("exercise", [ROOTS, FIRST_BIG, SKEWED, ONE_OF])
def test_not_tried_is_not_wrong(exercise):
    assert exercise.judge(...).status == "not tried"
    if hasattr(exercise, "arguments"):
        assert exercise.judge(lambda _: ...).status == "not tried"
        assert "function itself" in exercise.judge(2.5).message
        assert "exactly those arguments" in exercise.judge(lambda: 1).message


@pytest.mark.parametrize("exercise", [FIRST_BIG, SKEWED])
def test_an_exception_shows_the_students_own_line_as_text(exercise):
    def answer(_):
        return float("``` <script>")

    message = exercise.judge(answer).message
    assert 'return float("``` <script>")\nValueError' in message
    assert "course_lib" not in message and message.count("\n```````") == 2
    assert exercise.judge(lambda _: exit(0)).mistake == "error"


def test_an_answer_that_never_stops_gets_a_message():
    def greedy(draw):
        while True:
            try:
                draw()
            except Exception:
                continue

    def endless(_):
        while True:
            pass

    assert "still drawing" in FIRST_BIG.judge(greedy).message
    for exercise in (FIRST_BIG, SKEWED):
        assert exercise.judge(endless, Trial(seconds=0.2)).status == "too slow"


NOTEBOOK_RNG = np.random.default_rng(3)


@pytest.mark.parametrize(
    "answer",
    [
        lambda rng: print("chatter") or rng.lognormal(0, 2),
        lambda rng: random.lognormvariate(0, 2),
        lambda rng: np.random.lognormal(0, 2),
        lambda rng: NOTEBOOK_RNG.lognormal(0, 2),
        lambda rng: np.random.default_rng().lognormal(0, 2),
    ],
)
def test_any_source_of_randomness_passes_and_is_left_as_it_was(answer, capsys):
    def states():
        return random.getstate(), str(np.random.get_state()), NOTEBOOK_RNG.bit_generator.state

    before = states()
    assert SKEWED.judge(answer, seeded()).passed
    assert states() == before and capsys.readouterr().out == ""


def test_a_seeded_check_repeats_itself():
    def answer(rng):
        return random.random() + np.random.random() + NOTEBOOK_RNG.random() + rng.random() + 9

    assert SKEWED.judge(answer, seeded()).message == SKEWED.judge(answer, seeded()).message


@pytest.mark.parametrize(
    "answer, words",
    [
        (lambda rng: math.exp(2), "fixed value"),
        (lambda rng: random.seed(1) or random.lognormvariate(0, 2), "set a seed"),
        (lambda rng: rng.lognormal(0, 0.5), "vary less than"),
        (lambda rng: rng.lognormal(3, 2), "times too large"),
        (lambda rng: 1e300 if rng.random() < 0.01 else -1 - rng.random(), "Over 400 calls"),
        (lambda rng: math.inf, "returned inf"),
    ],
)
def test_a_wrong_distribution_fails_and_is_told_why(answer, words):
    verdict = SKEWED.judge(answer, seeded())
    assert not verdict.passed and words in verdict.message


@pytest.mark.parametrize("pool", [range(12), [0] * 8 + [1] * 3 + [50], [0, 0, 0, 1] * 3])
def test_the_bound_holds_over_every_possible_split(pool):
    pool = np.array(pool, dtype=float)
    splits = map(list, itertools.combinations(range(12), 3))
    p_values = np.exp([log_p_values(pool[ours], np.delete(pool, ours)) for ours in splits])
    for column in p_values.T:
        assert all(np.mean(column <= level) <= level + 1e-12 for level in np.unique(column))


@pytest.mark.parametrize("ones", [10, 20, 40, 80])
def test_the_bound_is_above_the_exact_tail_far_out(ones):
    ours, theirs = np.arange(400) < ones, np.arange(8000) < 80
    exact = stats.hypergeom.logsf(ones - 1, 8400, ones + 80, 400)
    assert exact < log_p_values(1.0 * ours, 1.0 * theirs)[0] <= exact / 2 + 2


@pytest.fixture
def new_kernel(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("_statuses", "_hints_taken", "_own_numbers"):
        monkeypatch.setattr(student, name, type(getattr(student, name))())


def test_hints_come_in_steps_and_then_the_solution(new_kernel, tmp_path):
    first, second = cl.hint("estimate-e").text, cl.hint("estimate-e").text
    assert "Hint 1" in first and "Hint 2" not in first
    assert "Hint 2" in second and "cl.solution" in second
    worked = cl.solution("estimate-e").text
    assert "while total <= 1" in worked and "SOLUTION" not in worked
    (tmp_path / student.NO_SOLUTIONS).touch()
    assert "while" not in cl.solution("estimate-e").text
    assert "cl.solution" not in cl.hint("estimate-e").text


def test_progress_shows_the_latest_result_of_each(new_kernel):
    cl.check("meaning-of-95", "a")
    cl.check("meaning-of-95", "bd")
    cl.check("t-interval", (1, 2))
    table = cl.progress(5).text
    assert "1 of 9" in table
    assert [table.count(label) for label in ("Correct", "Not yet", "Needs a person")] == [1, 1, 1]


def test_own_numbers_and_unknown_names(new_kernel):
    cl.use_numbers("points-for-pi", widths=[0.2, 0.02])
    assert cl.check("points-for-pi", (1036, 103_600)).passed
    with pytest.raises(ValueError, match="no number called 'width'"):
        cl.use_numbers("points-for-pi", width=1)
    with pytest.raises(ValueError, match="did you mean 'estimate-e'"):
        cl.check("estimate_e", 1)


def test_progress_with_no_argument_shows_the_sheets_in_use(new_kernel):
    assert "Nothing has been checked" in cl.progress().text
    cl.check("meaning-of-95", "bd")
    cl.check("price-of-precision", ...)
    text = cl.progress().text
    assert (
        text.count("**Sheet") == 2 and cl.progress(0).text in text and cl.progress(5).text in text
    )
