"""Calling a student's function: under a time limit, quietly, and leaving no trace."""

import ctypes
import inspect
import linecache
import os
import random
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

import numpy as np

from .exercise import Trial, is_blank, not_tried
from .verdict import Decided, quoted


class _OutOfTime(BaseException):
    pass


def require_function(answer: Any, arguments: Sequence[str]) -> None:
    if not callable(answer):
        raise Decided(
            "This check needs the function itself. Pass its name, with no brackets after it.",
            "wrong form",
        )
    try:
        inspect.signature(answer).bind(*arguments)
    except TypeError:
        raise Decided(
            f"The check calls your function with `({', '.join(arguments)})`, so it must take "
            "just those arguments.",
            "wrong form",
        ) from None
    except ValueError:
        pass  # a built-in function need not publish its signature


def call(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    result = function(*arguments)
    if is_blank(result):
        raise not_tried()
    return result


def explain(error: BaseException, function: Callable[..., Any]) -> str:
    """The exception, under the last line of the student's own code that led to it."""
    own = getattr(function, "__globals__", None)
    lines = [
        f"line {number}: {linecache.getline(frame.f_code.co_filename, number).strip()}"
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_globals is own
    ]
    return quoted("\n".join([*lines[-1:], f"{type(error).__name__}: {error}"]), longest=600)


@contextmanager
def guarded(function: Callable[..., Any], trial: Trial) -> Iterator[None]:
    """Run the block with fresh global random state, no printing, and the trial's time limit."""
    try:
        with (
            _borrowed_randomness(function, trial.rng),
            open(os.devnull, "w", encoding="utf-8") as nowhere,
            redirect_stdout(nowhere),
            warnings.catch_warnings(action="ignore"),
            _time_limit(trial.seconds),
        ):
            yield
    except _OutOfTime:
        raise Decided(
            f"The check stopped your function after {trial.seconds:g} seconds of work, so it does "
            "not know whether the function is right. First make sure that every loop ends. To "
            "make it faster, draw many random numbers in one call, and keep calls of SciPy, "
            "pandas and `np.sum` out of the innermost loop.",
            "too slow",
            status="too slow",
        ) from None


@contextmanager
def _borrowed_randomness(function: Callable[..., Any], rng: np.random.Generator) -> Iterator[None]:
    """Reseed every generator that the function can see, and put each back afterwards.

    Reseeding makes checks independent of one another, and a seeded check repeatable.
    """
    visible = list(getattr(function, "__globals__", {}).values())
    generators = [g.bit_generator for g in visible if isinstance(g, np.random.Generator)]
    states = [generator.state for generator in generators]
    python_state, numpy_state = random.getstate(), np.random.get_state()
    seeds = rng.integers(2**32, size=(2 + len(generators), 4))
    try:
        random.seed(seeds[0].tobytes())
        np.random.seed(seeds[1])
        for generator, seed in zip(generators, seeds[2:]):
            generator.state = type(generator)(seed).state
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
        for generator, state in zip(generators, states):
            generator.state = state


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raise `_OutOfTime` in this thread from a watcher, since Windows has no alarm signal.

    The limit is on processor time, so a busy machine fails nobody. The clock, at six times the
    limit, is for a function that sleeps.
    """
    thread = ctypes.c_ulong(threading.get_ident())
    work_ends, clock_ends = time.process_time() + seconds, time.monotonic() + 6 * seconds
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if time.process_time() > work_ends or time.monotonic() > clock_ends:
                # Again and again, because a bare `except:` swallows the first.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
