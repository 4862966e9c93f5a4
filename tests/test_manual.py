"""The manual stays true, and the library's imports point one way."""

import ast
import doctest
import re
import subprocess
import sys

import pytest

from course_lib import material
from course_lib.classroom import pages

DOCS = sorted([*(material.ROOT / "docs").glob("*.md"), material.ROOT / "README.md"])
# A part may import only from parts of a lower rank, and from itself.
RANKS = {"material": 0, "methods": 0, "models": 1, "files": 1, "checks": 2, "explorers": 2}
RANKS |= {"classroom": 3, "cli": 4, "__main__": 5}


def test_generated_pages_are_not_stale():
    for name, text in pages.pages().items():
        assert (material.ROOT / name).read_text(encoding="utf-8") == text, "run simcourse build"


def test_every_textbook_item_has_an_exercise():
    assert set(pages.textbook_tags()) == {tag for tags in pages.TEXTS.values() for tag in tags}


def test_each_term_is_defined_once():
    terms = [term.casefold() for term, _, _ in pages.terms()]
    assert len(terms) > 50 and [term for term in terms if terms.count(term) > 1] == []


def test_the_example_in_the_readme_runs():
    readme = (material.ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```pycon\n(.*?)```", readme, re.S)
    test = doctest.DocTestParser().get_doctest(example[1], {}, "README", None, 0)
    assert doctest.DocTestRunner(verbose=False).run(test) == (0, 2)


@pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)#\s:]+)[#)]", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


def test_imports_point_one_way():
    package = material.ROOT / "course_lib"
    for path in package.rglob("*.py"):
        place = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(place):
                targets = [node.module] if node.module else [name.name for name in node.names]
                for part in {target.partition(".")[0] for target in targets} - {place[0]}:
                    assert RANKS[part] < RANKS[place[0]], f"{path.name} imports {part}"


def test_the_methods_and_the_command_line_draw_nothing():
    script = """
import sys, course_lib as cl, course_lib.cli
cl.steady_state, cl.bootstrap, cl.fit, cl.read_column, cl.analyze, cl.check("meaning-of-95", "a")
print([name for name in ("matplotlib", "ipywidgets") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
