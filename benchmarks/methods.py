"""Measure the library's intervals, and write docs/methods.md.

Each file in method_studies/ is a section, and the prose is in method_guide.md. Name some sections
to measure only those; the rest are kept as the page has them. The exit code is 1 if any row of the
page misses its target. With `--scale`, the page is printed and the file is left alone.
"""

import argparse
import math
import pkgutil
import re
import sys
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from string import Template
from typing import NamedTuple

import numpy as np
import scipy

import course_lib as cl
from benchmarks import method_studies
from benchmarks.method_studies import Method, Study

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "methods.md"
SEED = 2026
FAILURE = 0.93  # a row whose whole error bar lies below this is a clear failure
MOST_SILENT, MOST_WARNED = 0.07, 0.10
MET, EXCUSED, MISSED = "met", "exception", "**missed**"
COLUMNS = (
    *("Model", "Method", "Studies", "Coverage", "Error bar", "Mean width"),
    *("Warned", "Silent misses", "Misses among unwarned", "Target"),
)


def find_sections():
    """Every section, by the name of its file, in the order of the lessons."""
    names = [module.name for module in pkgutil.iter_modules(method_studies.__path__)]
    found = {name: import_module(f"{method_studies.__name__}.{name}").section() for name in names}
    return dict(sorted(found.items(), key=lambda item: item[1].lesson))


SECTIONS = find_sections()


class Row(NamedTuple):
    """One method on one model, over the repeats in which it gave an answer."""

    study: Study
    method: Method
    hits: np.ndarray
    widths: np.ndarray
    warned: np.ndarray
    chances: np.ndarray
    refused: int

    def share(self, which):
        return self.chances[which].sum() / self.chances.sum()

    def error_bar(self, which):
        if self.study.chances:
            return self.share(which), self.share(which)
        return tuple(cl.proportion_interval(int(which.sum()), len(which)))

    @property
    def silent(self):
        return ~self.hits & ~self.warned

    @property
    def fails(self):
        return self.error_bar(self.hits)[1] < FAILURE

    @property
    def verdict(self):
        if not self.method.default:
            return ""
        is_easy = self.study.easy and not self.method.misused
        if is_easy and (self.fails or self.error_bar(self.warned)[0] > MOST_WARNED):
            return MISSED
        if self.error_bar(self.silent)[0] > MOST_SILENT:
            return EXCUSED if self.study.exception else MISSED
        return MET


def outcome(answer, truth):
    """Whether it holds the truth, its width, and whether it has a warning.

    Several intervals count as one, which is right only if each of them holds its own truth.
    """
    intervals = [answer] if isinstance(answer, cl.Interval) else list(answer)
    lows, highs = np.array([tuple(interval) for interval in intervals]).T
    width = np.mean([each.width if each.high < math.inf else math.inf for each in intervals])
    warned = any(interval.warnings for interval in intervals)
    return np.all((lows <= truth) & (truth <= highs)), width, warned


def measure(study, repeats):
    """Try all of a study's methods on the same data."""
    # Seeded by its name, a study keeps its figures when others are added or moved.
    rng = cl.stream(SEED, zlib.crc32(study.model.encode()))
    cases = ((study.draw(rng), 1) for _ in range(repeats))
    outcomes, refusals = [[] for _ in study.methods], [0] * len(study.methods)
    for done, (data, chance) in enumerate(study.chances.items() if study.chances else cases):
        for i, method in enumerate(study.methods):
            if method.repeats and done >= method.repeats:
                continue
            truth = study.truth if method.truth is None else method.truth
            try:
                outcomes[i].append((*outcome(method.make(data, rng), truth), chance))
            except cl.FitError:
                refusals[i] += 1
    rows = []
    for method, found, refused in zip(study.methods, outcomes, refusals):
        hits, widths, warned, chances = np.array(found, dtype=float).T
        rows.append(Row(study, method, hits > 0, widths, warned > 0, chances, refused))
    return rows


def line(*cells):
    return f"| {' | '.join(cells)} |"


def cells(row):
    bounded, unwarned, is_exact = np.isfinite(row.widths), ~row.warned, bool(row.study.chances)
    width = among = "none"
    if bounded.any():
        width = f"{np.average(row.widths[bounded], weights=row.chances[bounded]):#.3g}".rstrip(".")
    if row.share(unwarned) > (1e-3 if is_exact else 0):
        among = f"{row.share(row.silent) / row.share(unwarned):.1%}"
        among += f" ({unwarned.sum()})" if unwarned.sum() < 100 and not is_exact else ""
    studies = f"{len(row.hits):,}" + (f" (+{row.refused:,} refused)" if row.refused else "")
    rate, (low, high) = f"{row.share(row.hits):.1%}", row.error_bar(row.hits)
    return (
        row.method.label,
        "all" if is_exact else studies,
        f"**{rate}**" if row.fails else rate,
        "" if is_exact else f"{100 * low:.1f}–{100 * high:.1f}",
        width + ("" if bounded.all() else f" ({row.share(~bounded):.1%} unbounded)"),
        f"{row.share(row.warned):.1%}",
        f"{row.share(row.silent):.1%}",
        among,
        row.verdict,
    )


def study_lines(study, repeats):
    model = f"*{'Easy' if study.easy else 'Hard'}:* {study.model}"
    return [line("" if i else model, *cells(row)) for i, row in enumerate(measure(study, repeats))]


def timed_lines(name, index, scale):
    study, start = SECTIONS[name].studies[index], time.process_time()
    return study_lines(study, math.ceil(scale * study.repeats)), time.process_time() - start


def saved_lines(text):
    """The rows of each section's table in a page that was written before."""
    found = re.findall(
        r"^<!-- section: (\w+) -->$.*?^\|---.*?\n((?:\|[^\n]*\n)+)", text, re.M | re.S
    )
    return {name: rows.splitlines() for name, rows in found if name in SECTIONS}


def exceptions():
    models = {}
    for section in SECTIONS.values():
        for study in section.studies:
            if study.exception:
                models.setdefault((section.title, study.exception), []).append(study.model)
    return [f"- **{title}: {'; '.join(own)}.** {why}" for (title, why), own in models.items()]


def page(lines):
    """The whole page, from the rows of each section's table."""
    tables = []
    for name, section in SECTIONS.items():
        heading = [line(*COLUMNS), "|---|---|" + "--:|" * (len(COLUMNS) - 3) + "---|"]
        start = [f"<!-- section: {name} -->", "", f"### {section.title}", "", section.note, ""]
        tables.append("\n".join([*start, *heading, *lines[name]]))
    rows = [row for name in SECTIONS for row in lines[name]]
    met, excused, missed = (len(marked(rows, verdict)) for verdict in (MET, EXCUSED, MISSED))
    return Template((HERE / "method_guide.md").read_text(encoding="utf-8")).substitute(
        seed=SEED,
        versions=f"NumPy {np.__version__} and SciPy {scipy.__version__}",
        failure=f"{FAILURE:.0%}",
        most_silent=f"{MOST_SILENT:.0%}",
        most_warned=f"{MOST_WARNED:.0%}",
        rows=len(rows),
        failures=sum("%**" in row for row in rows),
        defaults=met + excused + missed,
        met=met,
        excused=excused,
        exceptions="\n".join(exceptions()),
        tables="\n\n".join(tables),
    )


def marked(rows, verdict):
    return [row for row in rows if row.endswith(f"| {verdict} |")]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default, all")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of studies")
    parser.add_argument("--workers", type=int, help="processes to use; default, one a core")
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}; there are {', '.join(SECTIONS)}")
    lines = saved_lines(PAGE.read_text(encoding="utf-8")) if options.sections else {}
    wanted = [name for name in SECTIONS if name in options.sections or name not in lines]
    with ProcessPoolExecutor(options.workers) as pool:
        jobs = {
            name: [
                pool.submit(timed_lines, name, index, options.scale)
                for index in range(len(SECTIONS[name].studies))
            ]
            for name in wanted
        }
        for name, own in jobs.items():
            rows, seconds = zip(*(job.result() for job in own))
            lines[name] = [row for study in rows for row in study]
            print(f"{name} took {sum(seconds):.0f} s of CPU.", flush=True)
    if options.scale == 1:
        PAGE.write_text(page(lines), encoding="utf-8", newline="\n")
    else:
        print(page(lines))
    missed = [f"{name} {row}" for name in SECTIONS for row in marked(lines[name], MISSED)]
    print(
        "\n".join(["These rows miss their target:", *missed]) if missed else "Every target is met."
    )
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
