"""Answers as students might write them, one file a sheet. tests/test_questions.py runs them.

RIGHT   id -> two or more right answers, written differently from the worked solution
WRONG   id -> [(answer, the name of the mistake that the check must find)]
EXACT   id of a RandomFunction -> f(*setting) -> {feature: (exact mean, exact sd or None)}
"""

from importlib import import_module

from course_lib import material


def of(chapter):
    return import_module(f"tests.answers.{material.module_name(chapter)}")
