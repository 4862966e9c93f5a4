"""Independent runs of a model, each with a random stream of its own.

A run's stream depends on the seed and the run's index alone. So any run can be repeated by itself,
and the results are the same wherever, and in whatever order, the runs are made.
"""

import math
import time
import traceback
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arguments import Floats, Seed, as_count
from .progress_bar import with_progress
from .stray_generators import CopyWatch, Draw, SeedWatch, carried_on, state, watching

Model: TypeAlias = Callable[[np.random.Generator], Any]
Output: TypeAlias = float | tuple[float, ...]

CHUNK_SECONDS = 0.2  # long enough to hide the cost of sending work to another process


def stream(seed: int, index: int) -> np.random.Generator:
    """The generator that `replicate` or `run_until` gives run number `index`, counting from 0.

    >>> print(stream(1, 2).random() == replicate(lambda rng: rng.random(), 3, rng=1)[2])
    True
    """
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


def replicate(
    simulate: Model,
    runs: int,
    *,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Floats:
    """Call `simulate(rng)` `runs` times, and return the outputs as an array.

    A run returns one number, or a tuple of numbers, which becomes a row. Any `concurrent.futures`
    executor may share out the work. A run that fails raises `RunError`. If you interrupt, you get
    the runs made so far, with a warning. Long work shows a progress bar, unless `progress` is false
    or the environment variable SIMCOURSE_PROGRESS is 0.

    Draw only from `rng`. If the runs repeat each other, because the model sets a seed inside itself
    or draws from a global generator that the workers have copied, you get a `ValueError`.

    >>> replicate(lambda rng: rng.exponential(), 100, rng=1).shape
    (100,)
    >>> replicate(lambda rng: (rng.random(), rng.normal()), 100, rng=1).shape
    (100, 2)
    """
    runs, seed = as_count(runs, "runs"), as_seed(rng)
    made: list[Any] = []
    try:
        source = outputs(simulate, seed, runs, executor)
        with closing(with_progress(source, runs, progress)) as values:
            for value in values:
                if made and _size(value) != _size(made[0]):
                    reason = f"returned {_size(value)}, but run 0 returned {_size(made[0])}"
                    raise RunError(reason, simulate, seed, len(made))
                made.append(value)
    except RunError as error:
        error.completed = np.array(made)
        raise
    except KeyboardInterrupt:
        if not made:
            raise
        message = f"Interrupted: returning the first {len(made):,} of {runs:,} runs."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return np.array(made)


class RunError(RuntimeError):
    """A run failed. `stream(seed, index)` repeats it; `completed` holds the runs before it.

    >>> try:
    ...     replicate(lambda rng: 1 / int(rng.integers(10)), 100, rng=1)
    ... except RunError as error:
    ...     print(stream(error.seed, error.index).integers(10), len(error.completed) == error.index)
    0 True
    """

    def __init__(self, reason: str, simulate: Model | str, seed: int, index: int) -> None:
        name = simulate if isinstance(simulate, str) else getattr(simulate, "__name__", "")
        if not name.isidentifier() or hasattr(simulate, "__self__"):
            name = "simulate"
        super().__init__(reason, name, seed, index)
        self.seed, self.index = seed, index
        self.completed: Floats = np.empty(0)

    def __str__(self) -> str:
        reason, name, seed, index = self.args
        return (
            f"run {index} (counting from 0) {reason}\n"
            f"To repeat that run alone, call your model like this:\n"
            f"    {name}(cl.stream({seed}, {index}))"
        )


def as_seed(rng: Seed) -> int:
    """One whole number that stands for `rng`, so that even an unseeded run can be repeated."""
    if isinstance(rng, Integral | int):
        if rng < 0:
            raise ValueError(f"rng must be a seed of 0 or more, not {rng}")
        return int(rng)
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**63))
    raise TypeError(f"rng must be a whole number, a NumPy Generator or None, not {rng!r}")


def outputs(
    simulate: Model, seed: int, runs: int, executor: Executor | None = None
) -> Generator[Output, None, None]:
    """The outputs of runs 0, 1, 2, … in order. Closing it cancels the work not yet started."""
    if not callable(simulate):
        raise TypeError(
            f"simulate must be a function of rng, not a {type(simulate).__name__}; "
            "pass the function itself, without calling it"
        )
    if executor is None:
        return _in_turn(simulate, seed, runs)
    if not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures executor, not {executor!r}; "
            "with Dask, pass client.get_executor()"
        )
    return _shared_out(simulate, seed, runs, executor)


def _in_turn(simulate: Model, seed: int, runs: int) -> Generator[Output, None, None]:
    watch = None
    for index in range(runs):
        rng = stream(seed, index)
        run = partial(_run, simulate, seed, index, rng)
        yield watch.run(run, rng) if watch and index <= 2 else run()
        if index == 0 and _is_unused(rng, seed, index):
            watch = SeedWatch(simulate)


def _is_unused(rng: np.random.Generator, seed: int, index: int) -> bool:
    return state(rng) == state(stream(seed, index))


def _run(simulate: Model, seed: int, index: int, rng: np.random.Generator) -> Output:
    try:
        value = simulate(rng)
    except Exception as error:
        raise RunError(f"raised {type(error).__name__}: {error}", simulate, seed, index) from error
    try:
        if isinstance(value, (tuple, list, np.ndarray)) and getattr(value, "ndim", 1) == 1:
            if len(value):
                return tuple(map(_number, value))
        else:
            return _number(value)
    except (TypeError, ValueError, OverflowError):
        pass
    reason = f"returned {value!r:.80}, where a finite number was needed"
    if value is None:
        reason += "; is a return statement missing?"
    raise RunError(reason, simulate, seed, index)


def _number(value: Any) -> float:
    unfit = isinstance(value, np.complexfloating) or getattr(value, "ndim", 0) > 0
    if unfit or not math.isfinite(value):
        raise ValueError
    return float(value)


def _size(value: Output) -> str:
    return f"a tuple of {len(value)}" if isinstance(value, tuple) else "one number"


class _Chunk(NamedTuple):
    values: list[Output]
    error: RunError | None
    seconds: float
    ignored_rng: bool
    stray_draws: list[Draw]


def _run_chunk(simulate: Model, seed: int, indices: range) -> _Chunk:
    """A failure is returned, not raised: it counts only if the caller reads that far."""
    values, failure = [], None
    with watching(simulate) as draws:
        began = time.perf_counter()
        try:
            for index in indices:
                values.append(_run(simulate, seed, index, rng := stream(seed, index)))
        except RunError as error:
            failure = error
        seconds = time.perf_counter() - began
    return _Chunk(values, failure, seconds, _is_unused(rng, seed, index), draws)


def _never_seeded(simulate: Model, seed: int, indices: range) -> list[str]:
    return carried_on(simulate, lambda: _run_chunk(simulate, seed, indices).values)


def _seed_inside(simulate: Model, seed: int) -> ValueError | None:
    """The error that `SeedWatch` gives when the first runs are made in turn."""
    try:
        with suppress(RunError):
            list(_in_turn(simulate, seed, 3))
    except ValueError as error:
        return error
    return None


def _on_worker(task: Callable, model: Model | bytes, label: str, *arguments: Any) -> Any:
    """Call `task(simulate, *arguments)`. The `label` only tells this study's tasks from others."""
    if not isinstance(model, bytes):
        return task(model, *arguments)
    import cloudpickle

    result = task(cloudpickle.loads(model), *arguments)
    if isinstance(result, _Chunk) and result.error and result.error.__cause__:
        # A traceback cannot travel between processes, but its text can.
        result.error.add_note("\n" + "".join(traceback.format_exception(result.error.__cause__)))
    return result


def _portable(simulate: Model) -> bytes:
    """Plain pickle sends only a function's name, and another process cannot see a notebook."""
    import cloudpickle

    try:
        return cloudpickle.dumps(simulate)
    except Exception as error:
        raise TypeError(
            f"simulate cannot be sent to another process ({error}); "
            "make files, locks and the like inside the function"
        ) from error


def _shared_out(
    simulate: Model, seed: int, runs: int, executor: Executor
) -> Generator[Output, None, None]:
    model = simulate if isinstance(executor, ThreadPoolExecutor) else _portable(simulate)
    # Dask takes tasks with equal arguments for one task, even one that an earlier call cancelled.
    label = uuid.uuid4().hex
    pending: deque[Future[_Chunk]] = deque()
    sent, done, size = 0, 0, 1
    copies = CopyWatch()
    first_two: list[_Chunk] = []

    def submit(task: Callable, *arguments: Any) -> Future:
        return executor.submit(_on_worker, task, model, label, seed, *arguments)

    def alone(task: Callable, *arguments: Any) -> Any:
        """Look into a suspicion, once no other run can touch a shared generator."""
        wait(pending)
        return submit(task, *arguments).result()

    try:
        while done < runs:
            # Working only so far ahead bounds the waste if the caller stops early.
            while sent < min(runs, done + max(64, done)) and len(pending) < 1024:
                stop = min(sent + size, runs)
                pending.append(submit(_run_chunk, range(sent, stop)))
                sent = stop
            chunk = pending.popleft().result()
            indices = range(done, done + max(1, len(chunk.values)))
            copies.check(chunk.stray_draws, partial(alone, _never_seeded, indices))
            if len(first_two) < 2:
                first_two.append(chunk)
                if _may_hold_a_seed(first_two) and (error := alone(_seed_inside)):
                    raise error
            yield from chunk.values
            if chunk.error:
                raise chunk.error
            done += len(chunk.values)
            fits = CHUNK_SECONDS * len(chunk.values) / max(chunk.seconds, 1e-6)
            size = max(1, min(int(fits), max(64, done) // 8))
    finally:
        for future in pending:
            future.cancel()


def _may_hold_a_seed(chunks: list[_Chunk]) -> bool:
    """Seeded runs are equal, unless threads draw from one generator at the same time."""
    if len(chunks) < 2 or not all(chunk.ignored_rng for chunk in chunks):
        return False
    return chunks[0].values == chunks[1].values or any(chunk.stray_draws for chunk in chunks)
