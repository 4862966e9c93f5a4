"""A site of two chapters, in Chromium. .ci/live_site.py goes through the whole course."""

import io
import json
import shutil
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import url2pathname

import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from course_lib import cli, material
from course_lib.checks.cells import role_of
from course_lib.classroom import site
from course_lib.drawing.frame import Painter
from course_lib.drawing.view import _label
from course_lib.explorers import explorers
from tests.browser import browser_page, expect_an_answer_to_unfold
from tests.classroom.site.visiting import only_from, shown, visit, web_server, work_by_keyboard

CHAPTERS = ["00-start-here", "05-confidence-intervals"]
LESSON, SHEET = (f"{part}/{CHAPTERS[1]}.html" for part in ("notebooks", "exercises"))
URL = "https://example.org/course/"


def files_in(folder):
    return {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """A build with solutions, and then one without them into the same folder."""
    course, out = tmp_path_factory.mktemp("course"), tmp_path_factory.mktemp("site")
    for part in ("notebooks", "exercises", "solutions"):
        (course / part).mkdir()
        for chapter in CHAPTERS:
            shutil.copy(material.ROOT / part / f"{chapter}.ipynb", course / part)
    (course / "docs").mkdir()
    (course / "docs" / "students.md").write_text("# Setting up")

    def build(*options):
        with redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
            assert cli.main(["site", "--out", str(out), "--few-frames", *options]) == 0
        files = files_in(out)
        frames = {name: path.stat().st_mtime_ns for name, path in files.items() if ".webp" in name}
        return SimpleNamespace(said=said.getvalue(), names=set(files), frames=frames)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(material, "ROOT", course)
        first = build("--solutions")
        (out / "CNAME").touch()
        return out, first, build("--url", URL)


@pytest.fixture
def built(builds):
    return builds[0]


def test_a_rebuild_draws_nothing_leaves_no_solution_and_keeps_other_files(builds):
    _, first, second = builds
    count = len(first.frames)
    assert f"Drawing {count} frames" in first.said and f"{count}/{count}" in first.said
    assert second.frames == first.frames and "Drawing 0 frames" in second.said
    assert f"solutions/{CHAPTERS[0]}.html" in first.names and "CNAME" in second.names
    assert not [name for name in second.names if name.startswith("solutions")]


def test_no_file_holds_a_worked_answer(built):
    (wheel,) = built.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert f"course_lib/_course/exercises/{CHAPTERS[1]}.ipynb" in archive.namelist()
        texts = [archive.read(name) for name in archive.namelist() if "_course" in name]
    texts += [path.read_bytes() for name, path in files_in(built).items() if "mathjax" not in name]
    public = (material.ROOT / "notebooks" / f"{CHAPTERS[1]}.ipynb").read_bytes()
    worked = nbformat.read(material.ROOT / "solutions" / f"{CHAPTERS[1]}.ipynb", 4)
    secrets = ["BEGIN SOLUTION"]
    secrets += [cell.source[:30] for cell in worked.cells if role_of(cell)[0] == "discussion"]
    secrets = [secret.encode() for secret in secrets if secret.encode() not in public]
    assert len(secrets) > 2
    assert [secret for secret in secrets if any(secret in text for text in texts)] == []


@pytest.mark.browser
@pytest.mark.parametrize("scheme", ["file", "http"])
def test_a_reader_can_explore_answer_download_and_search(built, scheme):
    with web_server(built) as served, browser_page() as page:
        address = served if scheme == "http" else f"{built.as_uri()}/"
        with only_from(page, address) as requests:
            visit(page, address + LESSON)
            assert not [url for url in requests if "_frames" in url]
            assert page.locator(".explorer").count() == len(explorers("05"))
            for place, explorer in zip(page.locator(".explorer").all(), explorers("05").values()):
                for state in work_by_keyboard(page, place):
                    assert_is_what_python_draws(state, explorer, built)
            expect_an_answer_to_unfold(page.locator("details:has(mjx-container)").first)

            visit(page, address + SHEET)
            choice = page.locator("[data-id=meaning-of-95]")
            for letter, words in [("b", "at least one more is true"), ("d", "Correct")]:
                choice.get_by_label(f"({letter})").press("Space")
                choice.get_by_role("button", name="Check").press("Enter")
                expect(choice.get_by_role("status")).to_contain_text(words)
            with page.expect_download() as download:
                page.get_by_role("link", name="Download the notebook").click()
            assert download.value.suggested_filename == f"{CHAPTERS[1]}.ipynb"
            notebook = nbformat.read(download.value.path(), 4)
            sheet = nbformat.read(material.ROOT / "exercises" / f"{CHAPTERS[1]}.ipynb", 4)
            assert f'"{URL}{next(built.glob("*.whl")).name}"' in notebook.cells[0].source
            assert f"]({URL}{LESSON})" in notebook.cells[1].source
            assert [cell.id for cell in notebook.cells[1:]] == [cell.id for cell in sheet.cells]

            page.goto(f"{address}search.html?q=Wilson")
            expect(page.locator("#search-results")).to_contain_text("Confidence intervals")


def assert_is_what_python_draws(state, explorer, built):
    """At the values that the controls display."""
    settings = {
        control.name: {_label(value): value for value in control.values}[label]
        for control, label in zip(explorer.controls, state["values"])
    }
    path = built / "_frames" / url2pathname(urlsplit(state["picture"]).path.split("_frames/")[1])
    painter = PAINTERS.setdefault(explorer.title, Painter(explorer))
    picture, reading = painter.paint(settings, int(path.stem.rpartition("-")[2]))
    assert state["reading"] == reading
    with Image.open(path) as frame:
        # A frame has 256 colours. A mark in another place would differ by 100 or more.
        assert abs(np.asarray(frame.convert("RGB"), int) - np.asarray(picture, int)).max() < 40


PAINTERS = {}


@pytest.mark.browser
def test_the_picture_never_belongs_to_other_settings_than_the_controls_show(built):
    with web_server(built) as address, browser_page() as page:
        visit(page, address + LESSON)
        place = page.locator(".explorer").first
        place.scroll_into_view_if_needed()
        start, (first, second) = shown(place), place.locator("input").all()
        label = json.loads(place.get_attribute("data-plan"))["controls"][0]["label"]

        held = []
        page.route("**/*.webp", lambda route: held.append(route))
        with page.expect_request("**/*.webp"):
            first.press("ArrowLeft")
        expect(place.locator("img")).to_have_css("opacity", "0")
        expect(place.locator(".reading")).to_have_css("opacity", "0")
        page.route("**/*.webp", lambda route: route.continue_())

        # No frame has both sliders moved, so the first goes back, and the page says so.
        second.press("ArrowLeft")
        moved = shown(place)
        assert moved["values"][0] == start["values"][0] and moved["values"] != start["values"]
        expect(place.locator(".note")).to_contain_text(f"{label}: {start['values'][0]}")
        expect(place.get_by_role("button")).to_be_disabled()
        with page.expect_event("requestfinished", lambda request: request == held[0].request):
            held[0].continue_()
        assert shown(place) == moved
        assert_is_what_python_draws(moved, explorers("05")["hundred_intervals"], built)

        page.route("**/*.webp", lambda route: route.abort())
        place.locator("select").press("ArrowDown")
        expect(place.locator(".reading")).to_contain_text("did not load")
        expect(place.locator("img")).to_be_hidden()


@pytest.mark.browser
def test_without_javascript_the_still_pictures_remain(built):
    alt = explorers("05")["hundred_intervals"].alt
    with browser_page() as page:
        visit(page, (built / LESSON).as_uri())
        assert page.locator(".cell_output").get_by_alt_text(alt).count() == 0
        plain = page.context.browser.new_page(java_script_enabled=False)
        plain.goto((built / LESSON).as_uri())
        expect(plain.locator(".cell_output").get_by_alt_text(alt)).to_be_visible()


def test_someone_elses_folder_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(ValueError, match="not a site from this command"):
        site.build_site(tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize(
    "url", ["", "example.org/course", "ftp://example.org", "https://a:b@example.org", f"{URL}?a=1"]
)
def test_an_address_that_pip_could_not_use_is_refused_before_any_work(tmp_path, url):
    with pytest.raises(ValueError, match="--url is the address"):
        site.build_site(tmp_path / "site", url=url)
    assert not (tmp_path / "site").exists()
