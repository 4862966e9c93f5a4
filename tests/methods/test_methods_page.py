"""docs/methods.md has a row for every interval in the library, and its sums are right."""

import importlib
import inspect
import pkgutil
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import course_lib as cl
from benchmarks import methods as benchmark
from benchmarks.method_studies import Method, Study
from benchmarks.methods import MET, MISSED
from course_lib import analysis, methods
from course_lib.methods.inputs.likelihood import FitError
from course_lib.methods.proportions import proportion_coverage

DOCS = Path(__file__).parents[2] / "docs"
MODULES = [
    importlib.import_module(found.name)
    for package in (methods, analysis)
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
]
# These only hand on intervals that something else has made.
HOLDERS = {"Analyses.interval", "Analysis.outputs", "Band.only", "Results.intervals"}


def interval_makers():
    """Each public function, method or property that is annotated to return intervals."""
    kinds = ["Interval", "Band", "Differences", "Analysis"]
    kinds += [kind.__name__ for kind in cl.Interval.__subclasses__()]
    owned = [v for m in MODULES for v in vars(m).values() if inspect.isclass(v)]
    items = [getattr(cl, name) for name in cl.__all__]
    items += [v for m in MODULES for v in vars(m).values()]
    items += [getattr(v, "fget", v) for owner in owned for v in vars(owner).values()]
    return {
        item.__qualname__: inspect.unwrap(item)
        for item in filter(inspect.isfunction, items)
        if item.__module__.startswith("course_lib") and not re.search(r"\b_", item.__qualname__)
        if re.search(rf"\b({'|'.join(kinds)})\b", str(item.__annotations__.get("return")))
    }


@pytest.fixture(scope="module")
def tiny():
    """The rows from one or two studies each, and what the benchmark's own code called for them."""
    calls, callers = set(), ("benchmarks", "course_lib.compatibility")

    def watch(frame, event, _):
        if event == "call" and frame.f_back.f_globals.get("__name__", "").startswith(callers):
            chosen = [frame.f_locals.get(name) for name in ("method", "rule", "kind")]
            names = [c for c in chosen if isinstance(c, str)]
            calls.update((frame.f_code.co_qualname, c) for c in [None, *names])

    sys.setprofile(watch)
    try:
        lines = {
            name: [row for study in section.studies for row in benchmark.study_lines(study, 2)]
            for name, section in benchmark.SECTIONS.items()
        }
    finally:
        sys.setprofile(None)
    return lines, calls


def test_every_function_that_returns_an_interval_has_a_row(tiny):
    makers = set(interval_makers())
    assert {"mean_interval", "steady_state", "Metamodel.band", "analyze"} <= makers
    makers -= {"analyze_values", "quantile_differences"}  # parts of `analyze`
    assert makers - HOLDERS - {name for name, _ in tiny[1]} == set()
    assert ("Empirical.band", None) in tiny[1]


def test_every_variant_has_a_row(tiny):
    for name, variants in {
        "mean_interval": methods.means.METHODS,
        "proportion_interval": methods.proportions.METHODS,
        "run_until": methods.runs.stopping.RULES,
        "Bootstrap.interval": methods.resampling.bootstrap.METHODS,
        "FamilyFit.bootstrap": methods.arguments.KINDS,
        "Metamodel.band": methods.metamodels.curves.METHODS,
    }.items():
        assert {(name, variant) for variant in variants} <= tiny[1]


def test_the_saved_page_has_the_same_prose_and_rows(tiny):
    def without_versions(page):
        return re.sub(r"NumPy \S+ and SciPy \S+", "", page)

    def names(lines):
        return {name: [row.split("|")[:3] for row in rows] for name, rows in lines.items()}

    saved = benchmark.PAGE.read_text(encoding="utf-8")
    lines, advice = benchmark.saved_lines(saved), "run python -m benchmarks.methods SECTION"
    assert names(lines) == names(tiny[0]), advice
    assert without_versions(benchmark.page(lines)) == without_versions(saved), advice
    assert all((DOCS / link).exists() for link in re.findall(r"\]\((.+?)\)", saved))


def test_one_section_is_measured_again_and_the_rest_are_kept(tmp_path, monkeypatch):
    lines = benchmark.saved_lines(benchmark.PAGE.read_text(encoding="utf-8"))
    lines = {name: [row.replace(MISSED, MET) for row in rows] for name, rows in lines.items()}
    monkeypatch.setattr(benchmark, "PAGE", tmp_path / "methods.md")
    monkeypatch.setattr(benchmark, "ProcessPoolExecutor", ThreadPoolExecutor)
    for verdict, code in [(MET, 0), (MISSED, 1)]:
        kept = {**lines, "means": [f"| kept | {verdict} |"]}
        benchmark.PAGE.write_text(benchmark.page({**kept, "proportions": ["| old |"]}), "utf-8")
        assert benchmark.main(["proportions"]) == code
        assert benchmark.saved_lines(benchmark.PAGE.read_text(encoding="utf-8")) == kept


def test_each_model_has_a_name_and_so_a_seed_of_its_own():
    studies = [study for section in benchmark.SECTIONS.values() for study in section.studies]
    assert len({study.model for study in studies}) == len(studies)
    assert all(any(method.default for method in study.methods) for study in studies)
    study = benchmark.SECTIONS["means"].studies[0]
    first, second = (benchmark.measure(study, 5)[0] for _ in range(2))
    np.testing.assert_array_equal(first.widths, second.widths)


@pytest.mark.parametrize(
    ("easy", "silent", "warned", "exception", "verdict"),
    [
        (False, 80, 900, "", MET),
        (False, 90, 0, "", MISSED),
        (False, 90, 0, "no sign", benchmark.EXCUSED),
        (True, 50, 100, "", MET),
        (True, 50, 130, "", MISSED),
    ],
)
def test_a_target_is_missed_only_beyond_the_error_bar(easy, silent, warned, exception, verdict):
    def make(i, _):
        doubts = ("doubt",) * (i >= 1000 - warned)
        return cl.Interval(1, i < silent, 2, 0.95, 1, "given", doubts)

    numbers, methods = iter(range(1000)), [Method("default", make, default=True), Method("", make)]
    study = Study(easy, "given", lambda _: next(numbers), 0, methods, 1000, exception)
    assert [row.verdict for row in benchmark.measure(study, 1000)] == [verdict, ""]


def test_sets_of_intervals_refusals_and_unbounded_limits_are_counted():
    def between(low, high, *warnings):
        return cl.Interval(low, low, high, 0.95, 1, "given", warnings)

    def make(answer, _):
        if answer is None:
            raise FitError
        return answer

    answers = iter(
        [
            [between(0, 2), between(9, 11)],
            [between(0, 2), between(11, 17)],
            [between(np.inf, np.inf, "unstable"), between(9, 11)],
            None,
        ]
    )
    study = Study(True, "given", lambda _: next(answers), [1, 10], [Method("both", make)], 4)
    (row,) = benchmark.measure(study, 4)
    _, studies, rate, _, width, warned, silent, among, _ = benchmark.cells(row)
    assert (studies, width) == ("3 (+1 refused)", "3.00 (33.3% unbounded)")
    assert (rate, warned, silent, among) == ("**33.3%**", "33.3%", "33.3%", "50.0% (2)")


@pytest.mark.parametrize("method", ["wilson", "wald", "exact"])
def test_exact_rows_agree_with_the_binomial_tails(method):
    rows = benchmark.measure(benchmark.SECTIONS["proportions"].studies[1], 0)
    (row,) = [row for row in rows if row.method.label == method]
    assert row.share(row.hits) == pytest.approx(proportion_coverage(0.1, 30, method=method))
