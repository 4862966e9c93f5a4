"""docs/methods.md has a row for every interval in the library, and its sums are right."""

import importlib
import inspect
import pkgutil
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import course_lib as cl
from benchmarks import methods as benchmark
from benchmarks.method_studies import Method, Study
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
HOLDERS = {"Band.only", "Results.intervals"}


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
    """The page from one or two studies a row, and what the benchmark's own code called for it."""
    calls, callers = set(), ("benchmarks", "course_lib.compatibility")

    def watch(frame, event, _):
        if event == "call" and frame.f_back.f_globals["__name__"].startswith(callers):
            chosen = [frame.f_locals.get(name) for name in ("method", "rule", "kind")]
            calls.update((frame.f_code.co_qualname, c) for c in [None, *chosen])

    sys.setprofile(watch)
    try:
        page = benchmark.page([benchmark.measure(study, 2) for study in benchmark.STUDIES])
    finally:
        sys.setprofile(None)
    return page, calls


def test_every_function_that_returns_an_interval_has_a_row(tiny):
    makers = set(interval_makers())
    assert {"mean_interval", "steady_state", "Metamodel.band", "analyze"} <= makers
    makers.remove("analyze_values")  # the body of `analyze`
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
    def without_results(page):
        lines = [line for line in page.splitlines() if not re.search("NumPy|simulated rows", line)]
        return [line.split("|")[:3] if line.endswith("% |") else line for line in lines]

    saved = (DOCS / "methods.md").read_text(encoding="utf-8")
    assert without_results(saved) == without_results(tiny[0]), "run python -m benchmarks.methods"
    assert all((DOCS / link).exists() for link in re.findall(r"\]\((.+?)\)", saved))


def test_each_model_has_a_name_and_so_a_seed_of_its_own():
    assert len({study.model for study in benchmark.STUDIES}) == len(benchmark.STUDIES)
    first, second = (benchmark.measure(benchmark.STUDIES[0], 5)[0] for _ in range(2))
    np.testing.assert_array_equal(first.widths, second.widths)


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
    _, studies, rate, _, width, warned, silent = benchmark.cells(row)
    assert (studies, width) == ("3 (+1 refused)", "3.00 (33.3% unbounded)")
    assert (rate, warned, silent) == ("**33.3%**", "33.3%", "33.3%")


@pytest.mark.parametrize("method", ["wilson", "wald", "exact"])
def test_exact_rows_agree_with_the_binomial_tails(method):
    rate = benchmark.exact_proportion(0.1, 30, method)[0]
    assert rate == pytest.approx(proportion_coverage(0.1, 30, method=method))
