"""A progress bar that appears only when work turns out to be long."""

import os
import sys
import time
from collections.abc import Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")

QUIET_SECONDS = 3.0


def with_progress(
    runs: Generator[T, None, None], total: int | None, show: bool = True
) -> Generator[T, None, None]:
    """Pass `runs` through, counting them on a line of text that is wiped at the end."""
    with closing(runs):
        if not show or os.environ.get("SIMCOURSE_PROGRESS") == "0":
            yield from runs
            return
        made, due = 0, time.monotonic() + QUIET_SECONDS
        for run in runs:
            yield run
            made += 1
            if time.monotonic() >= due:
                break
        else:
            return
        from tqdm import tqdm

        # Jupyter paints stderr red, even when it is blank; elsewhere stdout may be a pipe.
        file = sys.stdout if "ipykernel" in type(sys.stdout).__module__ else sys.stderr
        with tqdm(total=total, initial=made, unit=" runs", leave=False, file=file) as bar:
            for run in runs:
                yield run
                bar.update()
