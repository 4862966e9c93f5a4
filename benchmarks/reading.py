"""Reading a clean file, against pandas; and the memory of a summary as its input grows."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import best_times
from course_lib.analysis.summary import summarise
from course_lib.files.table import read_column, read_table

MILLION = 10**6


def simulated_files() -> dict[str, tuple[str, str]]:
    """The header and a million rows of each kind of file."""
    waits = np.random.default_rng(1).exponential(3, MILLION).tolist()
    policies = ["first come", "shortest first"]
    table = (f"{i // 1000},{policies[i % 2]},{w!r},{i / 8}\n" for i, w in enumerate(waits))
    return {
        "one column, 17 digits": ("wait\n", "".join(f"{w!r}\n" for w in waits)),
        "one column, 3 decimals": ("wait\n", "".join(f"{w:.3f}\n" for w in waits)),
        "four columns, one of text": ("run,policy,wait,time\n", "".join(table)),
    }


def write(path: Path, header: str, rows: str, copies: int) -> Path:
    with path.open("w") as file:
        file.writelines([header] + [rows] * copies)
    return path


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def summary_memory(path: Path, piped: bool) -> int:
    """The most that Python and NumPy held at once."""
    if not piped:
        with path.open("rb") as file:
            return peak_memory(lambda: summarise(file))
    copy = "import shutil, sys; shutil.copyfileobj(open(sys.argv[1], 'rb'), sys.stdout.buffer)"
    with subprocess.Popen([sys.executable, "-c", copy, path], stdout=subprocess.PIPE) as writer:
        return peak_memory(partial(summarise, writer.stdout))


def measure(folder: Path) -> list[tuple[str, float, float]]:
    results = []
    files = simulated_files()
    for kind, (header, rows) in files.items():
        path = write(folder / "clean.csv", header, rows, 1)
        peer, column, table = best_times(
            partial(pd.read_csv, path),
            partial(read_column, path, "wait"),
            partial(read_table, path),
            rounds=5,
        )
        results.append((f"`read_column` / `read_csv`, {kind}", column / peer, 3))
        results.append((f"`read_table` / `read_csv`, {kind}", table / peer, 3))

    header, rows = files["one column, 17 digits"]
    paths = [write(folder / f"{copies}.csv", header, rows, copies) for copies in (1, 10)]
    reads = [partial(read_column, path) for path in paths]
    small, large = best_times(*reads, rounds=3)
    results.append(("`read_column` time, 10⁷ / 10⁶ rows", large / small, 12))
    small, large = map(peak_memory, reads)
    results.append((f"`read_column` memory ({large / 1e6:.0f} MB), 10⁷ / 10⁶", large / small, 12))
    for source in ("file", "pipe"):
        small, large = (summary_memory(path, source == "pipe") for path in paths)
        label = f"`summary` memory from a {source} ({large / 1e6:.0f} MB), 10⁷ / 10⁶"
        results.append((label, large / small, 1.1))
    return results


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = measure(Path(folder))
    print("| Ratio | Measured | At most |\n|---|---|---|")
    for label, ratio, target in results:
        print(f"| {label} | {ratio:.2f} | {target} |")
    return int(any(ratio > target for _, ratio, target in results))


if __name__ == "__main__":
    sys.exit(main())
