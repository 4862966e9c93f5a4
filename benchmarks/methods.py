"""Measure every interval in the library, and write docs/methods.md.

The studies are in method_studies.py and method_fits.py, and the prose is in method_guide.md. The
target is that on an easy model, the first method listed is never a clear failure. With `--scale`,
the page is printed and the file is left alone.
"""

import argparse
import math
import sys
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from string import Template
from typing import NamedTuple

import numpy as np
import scipy
from scipy import stats

import course_lib as cl
from benchmarks import method_fits, method_studies
from course_lib.methods import proportions
from course_lib.methods.coverage import Coverage
from course_lib.methods.inputs.likelihood import FitError

HERE = Path(__file__).parent
SEED = 2026
FAILURE = 0.93  # a row whose whole error bar lies below this is a clear failure
SECTIONS = [
    method_studies.means(),
    method_studies.stopping(),
    method_studies.bootstraps(),
    method_studies.distribution_bands(),
    method_studies.long_runs(),
    method_fits.fits(),
    method_studies.differences(),
    method_fits.regressions(),
    method_fits.metamodels(),
    method_studies.analyses(),
]
STUDIES = [study for section in SECTIONS for study in section.studies]
PROPORTIONS = [(0.5, 100), (0.1, 30), (0.01, 100), (0.0017, 100)]


class Row(NamedTuple):
    """One method on one model, over the repeats in which it gave an answer."""

    label: str
    coverage: Coverage
    widths: np.ndarray
    refused: int

    @property
    def fails(self):
        return self.coverage.interval().high < FAILURE


def outcome(answer, truth):
    """The limits measured from the truth, the width, and whether there was a warning.

    Several intervals count as one, which holds 0 only if each of them holds its own truth.
    """
    intervals = [answer] if isinstance(answer, cl.Interval) else list(answer)
    lows, highs = np.array([tuple(interval) for interval in intervals]).T
    width = np.mean([each.width if each.high < math.inf else math.inf for each in intervals])
    warned = any(interval.warnings for interval in intervals)
    return np.max(lows - truth), np.min(highs - truth), width, warned


def measure(study, repeats):
    """Try all of a study's methods on the same data."""
    # Seeded by its name, a study keeps its figures when others are added or moved.
    rng = cl.stream(SEED, zlib.crc32(study.model.encode()))
    outcomes = {method.label: [] for method in study.methods}
    for _ in range(repeats):
        data = study.draw(rng)
        for label, make, own_truth in study.methods:
            try:
                answer = make(data, rng)
            except FitError:
                continue
            outcomes[label].append(outcome(answer, study.truth if own_truth is None else own_truth))
    rows = []
    for label, found in outcomes.items():
        lows, highs, widths, warned = np.array(found).T
        rows.append(Row(label, Coverage(0, lows, highs, warned > 0), widths, repeats - len(found)))
    return rows


def timed(index, scale):
    study, start = STUDIES[index], time.process_time()
    return measure(study, math.ceil(scale * study.repeats)), time.process_time() - start


def line(*cells):
    return f"| {' | '.join(cells)} |"


def heading(*first):
    names = ("Model", "Method", *first, "Mean width", "Warned", "Silent misses")
    return [line(*names), "|---|---|" + "--:|" * (len(names) - 2)]


def cells(row):
    result, bounded = row.coverage, np.isfinite(row.widths)
    low, high = result.interval()
    width = f"{row.widths[bounded].mean():#.3g}".rstrip(".") if bounded.any() else "none"
    return (
        row.label,
        f"{result.repeats:,}" + (f" (+{row.refused:,} refused)" if row.refused else ""),
        f"**{result.rate:.1%}**" if row.fails else f"{result.rate:.1%}",
        f"{100 * low:.1f}–{100 * high:.1f}",
        width + ("" if bounded.all() else f" ({np.mean(~bounded):.1%} unbounded)"),
        f"{result.warning_rate:.1%}",
        f"{result.silent_misses:.1%}",
    )


def table(section, rows_of):
    lines = [f"### {section.title}", "", section.note, ""]
    lines += heading("Studies", "Coverage", "Error bar")
    for study in section.studies:
        model = f"*{'Easy' if study.easy else 'Hard'}:* {study.model}"
        lines += [line("" if i else model, *cells(r)) for i, r in enumerate(rows_of[study.model])]
    return "\n".join(lines)


def exact_proportion(p, trials, method):
    """Coverage, mean width, warnings and silent misses, summed over every possible count."""
    counts = range(trials + 1)
    intervals = [cl.proportion_interval(k, trials, method=method) for k in counts]
    facts = [(p in i, i.width, bool(i.warnings), p not in i and not i.warnings) for i in intervals]
    return stats.binom.pmf(counts, trials, p) @ np.array(facts)


def proportion_table():
    lines = heading("Coverage")
    for p, trials in PROPORTIONS:
        for i, method in enumerate(proportions.METHODS):
            rate, width, warned, silent = exact_proportion(p, trials, method)
            shown = f"**{rate:.1%}**" if rate < FAILURE else f"{rate:.1%}"
            model = "" if i else f"p = {p}, {trials} trials"
            lines.append(
                line(model, method, shown, f"{width:#.3g}", f"{warned:.1%}", f"{silent:.1%}")
            )
    return "\n".join(lines)


def page(results):
    """The whole page, from the rows of each of STUDIES."""
    rows_of = {study.model: rows for study, rows in zip(STUDIES, results)}
    rows = [row for own in results for row in own]
    failures = [row.coverage for row in rows if row.fails]
    return Template((HERE / "method_guide.md").read_text(encoding="utf-8")).substitute(
        seed=SEED,
        versions=f"NumPy {np.__version__} and SciPy {scipy.__version__}",
        failure=f"{FAILURE:.0%}",
        rows=len(rows),
        failures=len(failures),
        unwarned=sum(each.silent_misses > (1 - each.rate) / 2 for each in failures),
        tables="\n\n".join(table(section, rows_of) for section in SECTIONS),
        proportions=proportion_table(),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of studies")
    scale = parser.parse_args().scale
    with ProcessPoolExecutor() as pool:
        results, seconds = zip(*pool.map(timed, range(len(STUDIES)), [scale] * len(STUDIES)))
    text = page(results)
    if scale == 1:
        (HERE.parent / "docs" / "methods.md").write_text(text, encoding="utf-8", newline="\n")
    else:
        print(text)
    missed = [study.model for study, rows in zip(STUDIES, results) if study.easy and rows[0].fails]
    print(f"{len(STUDIES)} models took {sum(seconds):.0f} s of CPU.")
    print(f"Missed the target: {'; '.join(missed)}." if missed else "The target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
