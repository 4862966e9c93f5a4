"""How long each lesson takes from top to bottom, beside a kernel that only imports the tools.

python -m benchmarks.lessons
"""

from functools import partial

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from benchmarks.timing import best_times
from course_lib import material
from course_lib.classroom.build import execute

LIMIT = 30  # seconds


def main():
    imports = new_notebook(cells=[new_code_cell("import scipy.stats, matplotlib.figure")])
    (floor,) = best_times(partial(execute, imports, "notebooks/imports"), rounds=2)
    print(f"| Lesson | Seconds | Times the imports alone ({floor:.1f} s) |\n|---|--:|--:|")
    times = []
    for chapter in material.chapters():
        name = f"notebooks/{chapter}.ipynb"
        times += best_times(
            partial(execute, nbformat.read(material.ROOT / name, 4), name), rounds=1
        )
        print(f"| {chapter} | {times[-1]:.1f} | {times[-1] / floor:.1f} |", flush=True)
    return max(times) >= LIMIT


if __name__ == "__main__":
    raise SystemExit(main())
