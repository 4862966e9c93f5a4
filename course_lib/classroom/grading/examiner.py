"""The part of grading that runs inside the kernel, beside the student's code.

It guards against accidents and simple tricks. Code that shares its process can defeat it.
"""

import json
import os
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from IPython import get_ipython

from ...checks import Exercise, Number
from ...checks.catalogue import chosen
from ...checks.exercise import Trial
from ...checks.values import as_numbers
from ...checks.verdict import Decided

_entropy = random.Random(0)
_exercises: dict[str, Exercise] = {}
_originals: list[tuple[Any, dict[str, Any]]] = []


def prepare(ids: list[str], sources: list[str]) -> None:
    """Call this before any of the student's code."""
    shell: Any = get_ipython()
    # Or `exit()` would end the kernel a moment later, in some innocent cell.
    shell.ask_exit = sys.exit
    # Nobody reads the outputs, and an endless loop can make a great many.
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    shell.display_pub.publish = lambda *args, **kwargs: None
    shell.ast_node_interactivity = "none"
    shell.InteractiveTB.set_mode("Minimal")
    _exercises.update({exercise.id: exercise for exercise in chosen(ids, sources)})
    _remember_the_checks()
    _seed_everything()


def judge(exercise_id: str, expression: str, numbers: str, seed: int, seconds: float) -> None:
    """Send the verdict back with the reply to this cell. `numbers` is JSON."""
    shell: Any = get_ipython()
    exercise, values = _exercises[exercise_id], None
    with _entropy_from(seed):
        answer = eval(expression, shell.user_ns)
        _restore_the_checks()
        trial = Trial(np.random.default_rng(seed), json.loads(numbers), seconds=seconds)
        verdict = exercise.judge(answer, trial)
    if isinstance(exercise, Number) and verdict.status == "wrong":
        with suppress(Decided):
            values = as_numbers(answer, exercise.parts, "").tolist()
    result = json.dumps([verdict.status, verdict.feedback, verdict.mistake, values])
    shell.payload_manager.write_payload({"source": "simcourse", "result": result})


def _seed_everything() -> None:
    """Make even `default_rng()` and `random.Random()` repeat from one grading to the next."""
    usual_seed = random.Random.seed

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        usual_seed(self, _entropy.getrandbits(128) if a is None else a, version)

    random.Random.seed = seed  # type: ignore[method-assign]
    random.seed = seed.__get__(random.seed.__self__)  # type: ignore[attr-defined]
    # Where NumPy turns for a seed when it is given none.
    vars(np.random.bit_generator)["randbits"] = _entropy.getrandbits
    if hasattr(os, "register_at_fork"):
        # Or all the workers of a student's process pool would draw the same numbers.
        os.register_at_fork(
            after_in_child=lambda: _entropy.seed(_entropy.getrandbits(128)),
            after_in_parent=lambda: _entropy.getrandbits(128),
        )
    random.seed()
    np.random.seed()


@contextmanager
def _entropy_from(seed: int) -> Iterator[None]:
    """So that one exercise's verdict does not depend on how much another drew."""
    state = _entropy.getstate()
    _entropy.seed(seed)
    try:
        yield
    finally:
        _entropy.setstate(state)


def _remember_the_checks() -> None:
    engine = Exercise.__module__.rpartition(".")[0]
    modules = [module for name, module in sys.modules.items() if name.startswith(f"{engine}.")]
    classes = [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type) and value.__module__ == module.__name__
    ]
    _originals.extend((x, dict(vars(x))) for x in [*modules, *classes, *_exercises.values()])


def _restore_the_checks() -> None:
    """Undo whatever the notebook has assigned to the checks' modules, classes and exercises."""
    for owner, original in _originals:
        kind: Any = type if isinstance(owner, type) else object  # an exercise is frozen
        for name in vars(owner).keys() - original.keys():
            kind.__delattr__(owner, name)
        for name, value in original.items():
            if name not in vars(owner) or vars(owner)[name] is not value:
                kind.__setattr__(owner, name, value)
