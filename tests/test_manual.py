"""The manual stays true."""

import doctest
import re

import pytest

from course_lib import material
from course_lib.classroom import pages

DOCS = sorted([*(material.ROOT / "docs").glob("*.md"), material.ROOT / "README.md"])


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
