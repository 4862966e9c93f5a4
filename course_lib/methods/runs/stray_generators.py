"""Catching a model whose runs repeat each other, because it draws from something other than `rng`.

Equal outputs prove nothing, since a correct model may give 0 a thousand times. So the evidence
here is the state of the other generators. There are two mistakes:

- *A seed inside the model.* Two runs ignore `rng`, and leave their generators in the same state.
- *A copied generator.* Two copies of a global generator, in different processes or in different
  pieces of work, are drawn from in the same state.

A global generator that all runs share, one after another, is no mistake. Neither is one that the
model seeds from `rng`, nor a fixed seed beside `rng`, which may only build the system to be run.

Other threads draw from the `random` module too: a Dask worker does so twice a second. So that
generator's exact state is no evidence. We use its block of numbers, and this thread's calls to it.
"""

import gc
import hashlib
import os
import pickle
import random
import sys
import threading
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import compress
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

GENERATORS = (np.random.BitGenerator, np.random.SeedSequence, np.random.RandomState, random.Random)
LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "pandas"}  # whose code is not searched
# Limits on the search, for a model that holds much data or makes many calls.
MOST_OBJECTS, MOST_PARTS, MOST_RETURNS = 2000, 200, 20
SHARED = random.random.__self__  # type: ignore[attr-defined]  # the random module's generator
_LABELLING = threading.Lock()
ADVICE = (
    "Draw every random number from the rng that your function is given: rng.exponential(2), or "
    "distribution.rvs(random_state=rng) for SciPy, which otherwise uses np.random. To make the "
    "results repeatable, pass a seed as rng= to replicate or run_until."
)


class Stray(NamedTuple):
    """A generator that a model can reach, under the name that leads to it."""

    name: str
    generator: Any


def strays(simulate: Callable) -> list[Stray]:
    """The generators behind `np.random` and `random`, and those that `simulate` refers to."""
    modules: dict[str, Any] = {"np.random": np.random, "the random module": random}
    found = [Stray(name, module.random.__self__) for name, module in modules.items()]
    seen = {id(stray.generator): stray.generator for stray in found}
    queue: deque[tuple[str, Any]] = deque([("", simulate)])
    while queue and len(seen) < MOST_OBJECTS:
        name, item = queue.popleft()
        if id(item := _unwrapped(item)) in seen:
            continue
        seen[id(item)] = item
        if _has_state(item):
            found.append(Stray(f"the generator in `{name}`" if name else "a generator", item))
        else:
            queue.extend(_parts(name, item))
    return found


def _parts(name: str, item: Any) -> Iterator[tuple[str, Any]]:
    """What `item` refers to. A function's variables have names; other parts inherit `name`."""
    is_code = isinstance(item, FunctionType | type)
    if isinstance(item, ModuleType) or (is_code and _in_library(item.__module__)):
        return
    if not isinstance(item, FunctionType):
        parts = gc.get_referents(item)[:MOST_PARTS]
        yield from ((name, part) for part in parts if not isinstance(part, str | int | float))
        return
    yield from zip(item.__code__.co_freevars, item.__closure__ or ())
    yield from ((name, defaults) for defaults in (item.__defaults__, item.__kwdefaults__))
    words = dict.fromkeys(_words(item.__code__))
    for word in filter(item.__globals__.__contains__, words):
        yield word, (value := item.__globals__[word])
        if isinstance(value, ModuleType) and not _in_library(value.__name__):
            yield from ((f"{word}.{w}", vars(value)[w]) for w in words if w in vars(value))


def _words(code: CodeType) -> Iterator[str]:
    """The global names and attribute names in a function, and in the functions inside it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words(constant)


def _in_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in LIBRARIES


def _unwrapped(item: Any) -> Any:
    return item.bit_generator if issubclass(type(item), np.random.Generator) else item


def _has_state(item: Any) -> bool:
    # `isinstance` could run the code of an object that is only half built.
    return issubclass(type(item), GENERATORS) and not issubclass(type(item), random.SystemRandom)


def state(generator: Any) -> bytes:
    """A short mark of a generator's state. It changes with every draw, and every spawn."""
    generator = _unwrapped(generator)
    if isinstance(generator, np.random.SeedSequence):
        return hashlib.sha256(repr(generator.state).encode()).digest()
    # A BitGenerator's state holds its SeedSequence, and so the number spawned from it.
    return hashlib.sha256(pickle.dumps(generator.__getstate__())).digest()


def _position(generator: Any) -> bytes:
    """Like `state`. For the random module, it marks only the block of 312 numbers now in use."""
    if generator is not SHARED:
        return state(generator)
    twin = random.Random(0)
    twin.setstate(generator.getstate())
    twin.random()  # after a seed, the first draw makes the first block
    return hashlib.sha256(pickle.dumps(twin.getstate()[1][:-1])).digest()


class Draw(NamedTuple):
    """Some runs took stray generator number `place` on from the position `before`."""

    place: int
    name: str
    before: bytes
    copy: str  # which object it was, in which process


@contextmanager
def watching(simulate: Callable) -> Iterator[list[Draw]]:
    """Give a list, and on leaving fill it with the stray generators that were drawn from."""
    watched = strays(simulate)
    draws: list[Draw] = []
    befores = [(state(generator), _position(generator)) for _, generator in watched]
    yield draws
    for place, ((name, generator), (before, position)) in enumerate(zip(watched, befores)):
        if state(generator) != before:
            with _LABELLING:
                draws.append(Draw(place, name, position, _label(generator, os.getpid())))


@lru_cache(maxsize=256)
def _label(generator: Any, process: int) -> str:
    """Unlike `id`, this is never given to a later object, or to the copy in a forked process."""
    return uuid.uuid4().hex


class CopyWatch:
    """Notices when two copies of one generator have been drawn from in the same state."""

    def __init__(self) -> None:
        self.copies: dict[tuple[int, bytes], str] = {}
        self.harmless: set[str] = set()

    def check(self, draws: list[Draw], never_seeded: Callable[[], list[str]]) -> None:
        """Copies do no harm if the model seeds them afresh, so ask before raising ValueError."""
        for place, name, before, copy in draws:
            if name not in self.harmless and self.copies.setdefault((place, before), copy) != copy:
                if name in never_seeded():
                    raise ValueError(
                        f"simulate draws from {name}. The workers have copies of that generator, "
                        f"which give the same numbers, so the runs are not independent. {ADVICE}"
                    )
                self.harmless.add(name)


def carried_on(simulate: Callable, some_runs: Callable[[], object]) -> list[str]:
    """The names of the generators that the runs draw from without seeding them first.

    Such a generator ends in the same state if it starts in the same state, and not otherwise. One
    that is seeded from `rng` always ends the same; one seeded by the operating system never does.
    """
    watched = strays(simulate)

    outputs = []

    def endings() -> list[bytes]:
        outputs.append(some_runs())
        return [state(stray.generator) for stray in watched]

    starts = [(each, each.__getstate__()) for _, each in watched if hasattr(each, "seed")]
    calls: set[str] = set()  # the methods of SHARED that this thread calls

    def look(frame: FrameType, event: str, called: Any) -> None:
        if event == "c_call" and getattr(called, "__self__", None) is SHARED:
            calls.add(called.__name__)

    with _looking_at_calls(look):
        first = endings()
    for generator, start in starts:
        generator.__setstate__(start)
    again, later = endings(), endings()

    def is_carried_on(generator: Any, a: bytes, b: bytes, c: bytes) -> bool:
        if generator is not SHARED:
            return b != c and (a == b or not hasattr(generator, "seed"))
        if calls & {"seed", "setstate"}:
            return False
        # Draws made by compiled code, or by the model's own threads, show only in the outputs.
        return bool(calls & {"random", "getrandbits"}) or outputs[0] == outputs[1] != outputs[2]

    rows = zip(watched, first, again, later)
    return [name for (name, generator), *ends in rows if is_carried_on(generator, *ends)]


class SeedWatch:
    """Compares two runs in a row of a model that ignores `rng`. Nothing else may run meanwhile."""

    def __init__(self, simulate: Callable) -> None:
        self.strays = strays(simulate)
        self.resting: list[Stray] = []  # those that the first run left as it found them
        self.ending: object = None
        self.local: dict[int, Any] = {}

    def run(self, one_run: Callable[[], Any], rng: np.random.Generator) -> Any:
        """Make a run and return its output, or raise ValueError if a seed made it repeat."""
        standing = [stray.generator for stray in self.strays]
        befores = list(map(state, standing))
        with _moved_on(self.resting) as seeded, _local_generators() as local:
            output = one_run()
        afters = list(map(state, standing))
        # Leave out a generator of the random module that only other threads drew from.
        ours = [not isinstance(each, random.Random) or id(each) in local for each in standing]
        for known in [rng.bit_generator, rng.bit_generator.seed_seq, *standing]:
            local.pop(id(known), None)
        ending = output, [*compress(afters, ours)], [*map(state, local.values())]
        if ending == self.ending and (seeded or local.keys() - self.local.keys()):
            what = f"sets the seed of {seeded[0]}" if seeded else "makes a generator from a seed"
            raise ValueError(
                f"simulate ignores rng and {what} inside itself, so every run draws the same "
                f"numbers. Remove the seed from the function. {ADVICE}"
            )
        self.resting = [stray for stray, a, b in zip(self.strays, befores, afters) if a == b]
        self.ending, self.local = ending, local
        return output


@contextmanager
def _moved_on(resting: Iterable[Stray]) -> Iterator[list[str]]:
    """Tell an unused generator from one that each run seeds, though both end where they began.

    Draw once from each. Only a seed can take it back. If it is not used, undo the draw.
    """
    marks = []
    seeded: list[str] = []
    for name, generator in resting:
        if hasattr(generator, "seed"):
            saved, before = generator.__getstate__(), state(generator)
            generator.random()
            marks.append((name, generator, saved, before, state(generator)))
    try:
        yield seeded
    finally:
        for name, generator, saved, before, moved in marks:
            if state(generator) == moved:
                generator.__setstate__(saved)
            elif state(generator) == before:
                seeded.append(name)


@contextmanager
def _local_generators() -> Iterator[dict[int, Any]]:
    """Collect this thread's generators: in variables as functions return, or called directly."""
    found: dict[int, Any] = {}
    returns: Counter[CodeType] = Counter()

    def look(frame: FrameType, event: str, called: Any) -> None:
        if event == "c_call" and _has_state(owner := getattr(called, "__self__", None)):
            found[id(owner)] = owner
        if event != "return" or returns[frame.f_code] >= MOST_RETURNS:
            return
        returns[frame.f_code] += 1
        for value in list(frame.f_locals.values()):
            # `default_rng(1).random()` has no variable, but its seed passes through NumPy's *args.
            for item in map(_unwrapped, value[:1] if type(value) is tuple else [value]):
                if _has_state(item) and not _from_the_system(item):
                    found[id(item)] = item

    with _looking_at_calls(look):
        yield found


@contextmanager
def _looking_at_calls(look: Callable[[FrameType, str, Any], None]) -> Iterator[None]:
    """Show `look` each call and return in this thread."""
    if sys.getprofile():  # leave a profiler undisturbed
        yield
        return
    sys.setprofile(look)
    try:
        yield
    finally:
        sys.setprofile(None)


def _from_the_system(item: Any) -> bool:
    """`RandomState(1)` takes 128 fresh bits from the operating system, and then discards them."""
    entropy = getattr(item, "entropy", None)
    return isinstance(entropy, int) and entropy >= 2**96
