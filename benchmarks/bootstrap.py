"""The bootstrap's speed beside SciPy's, and the memory that BCa needs.

Run as `python -m benchmarks.bootstrap`. Add `--scipy-memory` to measure SciPy's memory too, which
takes about 2 GB.
"""

import argparse
import sys
import tracemalloc
from collections.abc import Callable

import numpy as np
from scipy import stats

from benchmarks.timing import best_times
from course_lib.methods.resampling.bootstrap import bootstrap


def rivals(
    n: int, statistic: Callable[..., object], resamples: int, method: str
) -> tuple[Callable[[], object], Callable[[], object]]:
    """Our call and SciPy's, each from the same simulated data to a finished interval."""
    data = np.random.default_rng(1).exponential(size=n)
    return (
        lambda: bootstrap(data, statistic, resamples=resamples, rng=2).interval(method=method),
        lambda: stats.bootstrap((data,), statistic, n_resamples=resamples, method=method, rng=2),
    )


def peak_megabytes(call: Callable[[], object]) -> float:
    """The most memory that `call` held at once. NumPy reports its arrays to tracemalloc."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scipy-memory", action="store_true", help="measure SciPy's memory too")
    options = parser.parse_args()
    met = []

    def report(case: str, ours: str, theirs: str, result: str, target: str, ok: bool) -> None:
        met.append(ok)
        print(f"| {case} | {ours} | {theirs} | {result} | {target} | {'yes' if ok else 'NO'} |")

    print("| Case | course_lib | SciPy | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for statistic, target in [(np.mean, 1.5), (np.median, 1.0)]:
        for method in ("percentile", "BCa"):
            ours, theirs = best_times(*rivals(1000, statistic, 9999, method), rounds=15)
            report(
                f"{statistic.__name__}, {method}, n = 1,000, 9,999 resamples",
                f"{1000 * ours:.0f} ms",
                f"{1000 * theirs:.0f} ms",
                f"{theirs / ours:.2f}",
                f"ratio at least {target}",
                theirs / ours >= target,
            )

    our_call, their_call = rivals(10_000, np.mean, 2000, "BCa")
    our_peak = peak_megabytes(our_call)
    their_peak = peak_megabytes(their_call) if options.scipy_memory else None
    report(
        "peak memory, BCa, n = 10,000, 2,000 resamples",
        f"{our_peak:.1f} MB",
        f"{their_peak:,.0f} MB" if their_peak else "not run",
        f"{their_peak / our_peak:,.0f}" if their_peak else "",
        "under 100 MB",
        our_peak < 100,
    )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
