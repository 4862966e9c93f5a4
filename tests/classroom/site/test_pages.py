"""The static site: its links, and how it looks in Chromium with no network."""

from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

from course_lib import material
from course_lib.classroom import site
from tests.browser import browser_page, expect_an_answer_to_unfold


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads, self.alts = {""}, [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if target := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(target)
        if tag == "img":
            self.alts.append(attributes.get("alt", ""))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return site.build_site(tmp_path_factory.mktemp("site"), solutions=True).parent


def test_no_link_is_broken_and_nothing_loads_from_outside(built):
    pages = {path.resolve(): Page(path) for path in built.rglob("*.html")}
    assert len(pages) > 3 * len(material.chapters())
    for path, page in pages.items():
        assert not [target for target in page.loads if urlsplit(target).netloc], path
        assert all(len(alt) > 20 and "_images" not in alt for alt in page.alts), path
        for link in map(urlsplit, page.links + page.loads):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file(), (path, link)
                assert not link.fragment or link.fragment in pages[target].ids, (path, link)


@pytest.mark.browser
def test_mathematics_pictures_and_search_work_offline(built):
    with browser_page() as page:
        outside = []
        page.route("http*://**", lambda route: (outside.append(route.request.url), route.abort()))
        for chapter in material.chapters()[1:]:
            page.goto((built / "notebooks" / f"{chapter}.html").as_uri())
            page.evaluate("MathJax.startup.promise")
            expect(page.locator("mjx-container").first).to_be_visible()
            assert page.locator("mjx-merror").count() == 0, chapter
            assert "$" not in "".join(page.locator("article p").all_text_contents()), chapter
            widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
            assert len(widths) >= 5 and min(widths) > 700, chapter
            if chapter.startswith("05"):
                expect_an_answer_to_unfold(page.locator("details:has(mjx-container)").first)
        page.goto((built / "search.html").as_uri() + "?q=Wilson")
        expect(page.locator("#search-results")).to_contain_text("Confidence intervals")
        assert outside == []


def test_a_rebuild_without_solutions_leaves_none_and_keeps_other_files(tmp_path):
    source, new, out = tmp_path / "source", tmp_path / "new", tmp_path / "out"
    site._write_source(source, solutions=False)
    assert not any("BEGIN SOLUTION" in p.read_text("utf-8") for p in source.rglob("*.ipynb"))
    new.mkdir()
    (new / "solution.html").touch()
    site._replace(out, new)
    (out / "CNAME").touch()
    (new / "solution.html").rename(new / "index.html")
    site._replace(out, new)
    assert {path.name for path in out.glob("[!.]*")} == {"CNAME", "index.html"}


def test_someone_elses_folder_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(ValueError, match="not a site from this command"):
        site.build_site(tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"
