"""Timing that is fair on a busy machine: rivals take turns, and each keeps its best time."""

import time
from collections.abc import Callable


def best_times(*rivals: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time in seconds that each rival took."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for i, rival in enumerate(rivals):
            start = time.perf_counter()
            rival()
            best[i] = min(best[i], time.perf_counter() - start)
    return best
