"""Every exercise against its listed mistakes and the answers in tests/answers."""

import json

import numpy as np
import pytest

from course_lib import material
from course_lib.checks import Choice, Number, Proof, RandomFunction
from course_lib.checks.catalogue import exercises
from course_lib.checks.exercise import Trial
from tests import answers

EVERY = [(chapter, exercise) for chapter in material.chapters() for exercise in exercises(chapter)]


def each(condition):
    chosen = [pair for pair in EVERY if condition(pair[1])]
    ids = [f"{chapter}:{exercise.id}" for chapter, exercise in chosen]
    return pytest.mark.parametrize("chapter, exercise", chosen, ids=ids)


def checked(exercise):
    return not isinstance(exercise, Proof)


def judge(exercise, answer):
    return exercise.judge(answer, Trial(np.random.default_rng(1)))


def test_ids_are_unique():
    ids = [exercise.id for _, exercise in EVERY]
    assert sorted(ids) == sorted(set(ids))


@each(lambda exercise: True)
def test_has_stepped_hints_and_known_mistakes(chapter, exercise):
    assert len(exercise.hints) >= 2
    if checked(exercise):
        feedback = [mistake.feedback for mistake, _ in exercise.wrong_answers()]
        assert len(set(feedback)) == len(feedback) >= (1 if isinstance(exercise, Choice) else 2)


@each(checked)
def test_right_answers_pass(chapter, exercise):
    right = answers.of(chapter).RIGHT[exercise.id]
    assert len(right) >= 2
    for number, answer in enumerate(right):
        verdict = judge(exercise, answer)
        assert verdict.passed, f"right answer {number}: {verdict.message}"


@each(checked)
def test_wrong_answers_get_their_own_feedback(chapter, exercise):
    for mistake, answer in exercise.wrong_answers():
        verdict = judge(exercise, answer)
        assert (verdict.status, verdict.mistake) == ("wrong", mistake.name), verdict.message
        assert mistake.feedback in verdict.message
    for answer, name in getattr(answers.of(chapter), "WRONG", {}).get(exercise.id, []):
        verdict = judge(exercise, answer)
        assert (verdict.status, verdict.mistake) == ("wrong", name), verdict.message


@each(lambda exercise: isinstance(exercise, Number))
def test_numbers_tell_mistakes_apart_and_vary(chapter, exercise):
    assert exercise.is_fair()
    assert bool(exercise.given) == bool(exercise.vary), "given numbers need a way to vary them"
    if exercise.given:
        drawn = [exercise.draw_numbers(np.random.default_rng(seed)) for seed in range(10)]
        assert all(set(numbers) == set(exercise.given) for numbers in drawn)
        assert len({json.dumps(numbers) for numbers in drawn}) >= 8


@each(lambda exercise: isinstance(exercise, RandomFunction))
def test_the_reference_distribution_has_the_exact_centre_and_spread(chapter, exercise):
    rng, size = np.random.default_rng(1), 20_000
    setting = exercise.setting(rng)
    draws = np.asarray(exercise.truth(*setting, rng, size), dtype=float).reshape(size, -1)
    features = exercise.features(*draws.T)
    exact = answers.of(chapter).EXACT[exercise.id](*setting)
    assert exact
    for name, (mean, sd) in exact.items():
        values = features[name]
        assert abs(values.mean() - mean) < 4.5 * values.std() / size**0.5, name
        if sd is not None:
            squares = (values - mean) ** 2
            assert abs(squares.mean() - sd**2) < 4.5 * squares.std() / size**0.5, name
