"""What `benchmarks.methods` measures. Each file here is one section of docs/methods.md.

To add a section, add a file with a function `section()` that returns a `Section`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from course_lib.models.autoregressive import AR1

EASY, HARD = True, False


class Method(NamedTuple):
    label: str
    make: Callable  # (data, rng) -> an interval, or several that must all hold
    truth: Any = None  # if it aims at something other than its study's truth
    default: bool = False  # a function's default method, which the targets apply to
    misused: bool = False  # shown only as a mistake, so it should warn even on an easy model
    repeats: int | None = None  # for a slow method, if fewer than its study's


class Study(NamedTuple):
    easy: bool
    model: str
    draw: Callable | None  # rng -> data
    truth: Any
    methods: list[Method]
    repeats: int
    exception: str = ""  # why no warning can bring the silent misses down to the target
    chances: dict | None = None  # in place of `draw`: every possible data set, and its probability


class Section(NamedTuple):
    lesson: int  # sections come in the order of the lessons
    title: str
    note: str
    studies: list[Study]


def sample(distribution, n):
    return lambda rng: distribution.draw(rng, n)


def series(phi, n):
    return lambda rng: AR1(phi).run(n, rng=rng)
