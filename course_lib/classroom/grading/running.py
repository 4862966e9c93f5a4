"""Running the notebooks, several at a time, until all are done or the user stops the run."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from tqdm import tqdm

from . import results
from .kernel import Cancelled, Limits
from .marking import Sitting
from .marks import grouped
from .tasks import Copy

FILES_FOR_A_KERNEL, FILES_TO_SPARE = 32, 48


@dataclass
class Run:
    ran: int = 0
    reused: int = 0
    faults: dict[Copy, Exception] = field(default_factory=dict)  # of the grader or the machine
    interrupted: bool = False

    @contextmanager
    def noting_faults(self, copies: Sequence[Copy]) -> Iterator[None]:
        """No one notebook may stop the rest."""
        try:
            yield
        except Cancelled:
            self.interrupted = True
        except Exception as error:
            self.faults |= dict.fromkeys(copies, error)


def run(
    copies: Sequence[Copy],
    kept: results.Results,
    workers: int,
    fresh: bool,
    save: Callable[[], object],
) -> Run:
    """Give each copy its outcomes.

    The other threads only wait for kernels. All code is parsed on this one, because `ast.parse`
    can fail in Python 3.11 when two threads call it at once.
    """
    done, cancel, next_save = Run(), threading.Event(), time.monotonic() + 10
    # Notebooks that are the same in every way that matters are run once.
    alike = grouped(copies, lambda copy: kept.place(copy.paper))
    for place in list(alike):
        outcomes = None if fresh else results.load(place)
        # A package that was missing may have been installed since.
        if outcomes and not any(o.waits and o.status == "error" for o in outcomes.values()):
            for copy in alike.pop(place):
                copy.outcomes = outcomes
                done.reused += 1

    quiet = os.environ.get("SIMCOURSE_PROGRESS") == "0" or not alike or None
    with (
        _stop_requests(cancel),
        ThreadPoolExecutor(workers) as pool,
        tqdm(total=len(copies) - done.reused, unit=" notebooks", leave=False, disable=quiet) as bar,
    ):
        waiting = deque(alike)
        running: dict[Future[None], tuple[Path, Sitting]] = {}
        while waiting or running:
            while waiting and len(running) < workers:
                place = waiting.popleft()
                with done.noting_faults(alike[place]):
                    if cancel.is_set():
                        raise Cancelled
                    sitting = Sitting(alike[place][0].paper, cancel)
                    running[pool.submit(sitting.run)] = place, sitting
            for future in wait(running, timeout=0.5, return_when="FIRST_COMPLETED").done:
                place, sitting = running.pop(future)
                with done.noting_faults(alike[place]):
                    future.result()
                    outcomes = sitting.outcomes()
                    results.save(place, outcomes)
                    for copy in alike[place]:
                        copy.outcomes = outcomes
                        done.ran += 1
                bar.update(done.ran - bar.n)
            if done.ran and (waiting or running) and time.monotonic() > next_save:
                with suppress(OSError, ValueError):  # the last write will report it
                    save()
                next_save = time.monotonic() + 30
    return done


def count_workers(wanted: int | None, limits: Limits) -> int:
    """By default one for each core, if all of them could reach the memory limit at once."""
    if wanted is not None and wanted < 1:
        raise ValueError(f"there must be at least one worker, not {wanted}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    room = psutil.virtual_memory().available / 10**6 / limits.megabytes
    workers = wanted or min(cores or 1, int(room))
    files = _allow_open_files(FILES_TO_SPARE + FILES_FOR_A_KERNEL * workers)
    return max(1, min(workers, (files - FILES_TO_SPARE) // FILES_FOR_A_KERNEL))


def _allow_open_files(wanted: int) -> int:
    """Raise the limit if the system lets us, and say how many of those wanted may be open."""
    if sys.platform == "win32":  # which has no such limit
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    with suppress(OSError, ValueError):
        most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
        return most
    return soft


@contextmanager
def _stop_requests(cancel: threading.Event) -> Iterator[None]:
    """Turn Ctrl-C and its relatives into a request, so that kernels end and marks are written."""
    is_main = threading.current_thread() is threading.main_thread()
    names = ("SIGINT", "SIGTERM", "SIGHUP") if is_main else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    usual = {
        number: signal.signal(number, lambda *_: cancel.set())
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
