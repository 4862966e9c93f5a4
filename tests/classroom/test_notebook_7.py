"""The course in Jupyter Notebook 7, started by plain `jupyter notebook`, in real Chromium."""

import json
import sys

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from course_lib import material
from tests.browser import Lab, browser_page, expect_an_answer_to_unfold, find_chromium
from tests.servers import serving

pytestmark = pytest.mark.browser

NAME = "05-confidence-intervals.ipynb"
EXPLORER, CHECK = "hundred_intervals.show", 'cl.check("t-interval", (37.77, 46.81))'


class Notebook7(Lab):
    def open(self, path=None):
        self.page.goto(f"{self.server.url}notebooks/{path}?token={self.server.token}")
        self.wait_until_open(path)


def test_an_explorer_a_check_and_a_folded_answer_work_and_the_picture_is_saved(tmp_path):
    find_chromium()
    lesson = nbformat.read(material.ROOT / "notebooks" / NAME, 4)
    question = next(c for c in lesson.cells if "$" in c.source.partition("<details>")[2])
    code = [
        next(c.source for c in lesson.cells if c.cell_type == "code" and text in c.source)
        for text in ("import course_lib", EXPLORER)
    ]
    cells = [v4.new_markdown_cell(question.source), *map(v4.new_code_cell, [*code, CHECK])]
    nbformat.write(v4.new_notebook(cells=cells, metadata=lesson.metadata), tmp_path / NAME)

    command = [sys.executable, "-m", "notebook", "--allow-root", "--ip=127.0.0.1"]
    command += ["--expose-app-in-browser"]
    with serving(command, tmp_path) as server, browser_page() as page:
        notebook = Notebook7(server, page)
        notebook.open(NAME)
        assert page.evaluate("window.jupyterapp.name") == "Jupyter Notebook"
        expect_an_answer_to_unfold(notebook.cell(0).locator("details"))

        notebook.run_all()
        assert notebook.errors() == []
        expect(notebook.output(CHECK)).to_contain_text("That is the z interval.")
        explorer = notebook.output(EXPLORER)
        picture, reading = explorer.locator("img"), explorer.get_by_role("status")
        expect(reading).to_contain_text("of 100 intervals miss")
        before, said = picture.get_attribute("src"), reading.inner_text()
        explorer.get_by_role("slider").first.press("ArrowRight")
        expect(reading).not_to_have_text(said)
        expect(picture).not_to_have_attribute("src", before)

        assert "application/vnd.jupyter.widget" not in json.dumps(notebook.save())
        notebook.reopen()
        picture = notebook.output(EXPLORER).locator("img")
        expect(picture).to_be_visible()
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 700
        expect(page.get_by_text("model not found")).to_have_count(0)
