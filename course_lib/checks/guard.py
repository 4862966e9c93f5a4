"""Calling a student's function: under a time limit, quietly, and leaving no trace."""

import builtins
import ctypes
import inspect
import linecache
import os
import random
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any

import numpy as np

from .exercise import Trial, is_blank, not_tried
from .verdict import Decided, quoted

# The limit is on processor time, so that a busy machine stops nobody early. A function that waits
# uses none, so there is a limit on the clock too, this many times as long.
CLOCK_ALLOWANCE = 6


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
            "exactly those arguments.",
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


def too_slow(seen: str) -> Decided:
    """The verdict on an answer that may be right, but that could not be judged in time."""
    return Decided(
        f"{seen} This does not mean that it is wrong. To make it faster, work on whole arrays, "
        "draw many random numbers in one call, and keep SciPy, pandas and `np.sum` out of the "
        "innermost loop.",
        "too slow",
        status="too slow",
    )


def stopwatch() -> Callable[[], float]:
    """A function that gives the time since now, in seconds as the time limit counts them."""
    work, clock = time.process_time(), time.monotonic()
    return lambda: max(time.process_time() - work, (time.monotonic() - clock) / CLOCK_ALLOWANCE)


@contextmanager
def guarded(function: Callable[..., Any], trial: Trial) -> Iterator[None]:
    """Run the block with fresh global random state, no printing, and the trial's time limit."""
    work_starts = time.process_time()
    try:
        with (
            _borrowed_randomness(function, trial.rng),
            open(os.devnull, "w", encoding="utf-8") as nowhere,
            redirect_stdout(nowhere),
            warnings.catch_warnings(action="ignore"),
            _no_input(),
            _time_limit(trial.seconds),
        ):
            yield
    except _OutOfTime:
        if time.process_time() - work_starts >= trial.seconds:
            seen = f"{trial.seconds:g} seconds of work. Make sure that every loop ends."
        else:
            seen = (
                f"{CLOCK_ALLOWANCE * trial.seconds:g} seconds, and for most of that time it was "
                "waiting. Either it sleeps or waits for something, or the computer is very busy."
            )
        raise too_slow(f"The check stopped your function after {seen}") from None


@contextmanager
def _no_input() -> Iterator[None]:
    def refuse(prompt: object = "") -> str:
        # What a kernel raises when nobody is there, so the grader knows it. IPython loads slowly.
        from IPython.core.error import StdinNotImplementedError

        raise StdinNotImplementedError("nobody can type during a check; use the arguments")

    usual, builtins.input = builtins.input, refuse
    try:
        yield
    finally:
        builtins.input = usual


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

    Python raises it only between two steps of Python code. So a sleep or a wait must be woken too,
    and one long call into compiled code runs to its end.
    """
    thread, elapsed, done = ctypes.c_ulong(threading.get_ident()), stopwatch(), threading.Event()

    def watch(wake: Callable[[], None]) -> None:
        while not done.wait(0.05):
            if elapsed() > seconds:
                # Again and again, because a bare `except:` swallows the first.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))
                wake()

    with _waker() as wake:
        watcher = threading.Thread(target=watch, args=(wake,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


@contextmanager
def _waker() -> Iterator[Callable[[], None]]:
    """A function that makes this thread run Python code, even in the middle of a sleep.

    It sends a signal, so it does nothing on Windows or outside the main thread.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield lambda: None
    else:
        # SIGURG is ignored by default, so one that comes late does no harm.
        usual = signal.signal(signal.SIGURG, lambda number, frame: None)
        try:
            yield partial(signal.pthread_kill, threading.get_ident(), signal.SIGURG)
        finally:
            signal.signal(signal.SIGURG, signal.SIG_DFL if usual is None else usual)
