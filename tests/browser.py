"""Drive a real `simcourse lab` in a real Chromium. conftest.py loads the fixtures.

    @pytest.mark.browser
    def test_a_lesson(lab):
        lab.open("notebooks/05-confidence-intervals.ipynb")
        lab.run_all()
        expect(lab.cell("explore").locator("img")).to_be_visible()

A cell is named by its index, or by a piece of its source (the first code cell that has it). Every
wait is for a condition, never for a length of time. Set SIMCOURSE_CHROMIUM to choose the browser.
"""

import json
import os
import shutil
import sys
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from tests.servers import PATIENCE, serving

_NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# The names that every script below may use.
_SCOPE = """
    const app = window.jupyterapp;
    const panel = app?.shell.currentWidget;
    const notebook = panel?.content;
    const kernel = panel?.sessionContext?.session?.kernel;
"""


def find_chromium():
    """The browser's path. Skips the test, and says why, where there is none."""
    setting = os.environ.get("SIMCOURSE_CHROMIUM")
    for name in [setting] if setting else _NAMES:
        if path := shutil.which(name):
            return path
    if setting:
        pytest.fail(f"SIMCOURSE_CHROMIUM is {setting!r}, which is not a program")
    pytest.skip("no Chromium or Chrome on PATH: install one, or set SIMCOURSE_CHROMIUM to its path")


@contextmanager
def browser_page(width=1280, height=900):
    """A Playwright page in a new headless browser."""
    path = find_chromium()
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=_QUIET, timeout=PATIENCE * 1000
        )
        try:
            page = browser.new_page(viewport={"width": width, "height": height})
            page.set_default_timeout(PATIENCE * 1000)
            page.on("dialog", lambda dialog: dialog.accept())  # "Leave this page?"
            yield page
        finally:
            browser.close()


@contextmanager
def course_in_browser(home, *, command=("lab",), env=None, **size):
    """A `Lab` on `simcourse lab`, whose working folder is home/my-course."""
    find_chromium()
    start = [sys.executable, "-m", "course_lib", *command, "--expose-app-in-browser"]
    with serving(start, home, env=env) as server, browser_page(**size) as page:
        yield Lab(server, page)


def expect_an_answer_to_unfold(answer):
    """A `details` element hides its mathematics until a click on what looks like a button."""
    from playwright.sync_api import expect

    button, formula = answer.locator("summary"), answer.locator("mjx-container").first
    expect(button).to_have_css("cursor", "pointer")
    expect(formula).to_be_attached()
    expect(formula).to_be_hidden()
    button.click()
    expect(formula).to_be_visible()


@pytest.fixture
def lab(tmp_path):
    # One browser a test: while Playwright is open, its event loop would get in nbval's way.
    with course_in_browser(tmp_path) as opened:
        yield opened


class Lab:
    """JupyterLab as a student has it. `page` is Playwright's, and `folder` the working folder."""

    def __init__(self, server, page):
        self.server, self.page, self.folder = server, page, server.folder

    def open(self, path=None):
        """Load the page afresh on a file, or on whatever the server opens first."""
        place = f"lab/tree/{quote(path)}" if path else ""
        self.page.goto(f"{self.server.url}{place}?token={self.server.token}")
        self.wait_until_open(path)

    def wait_until_open(self, path=None):
        self._wait("panel?.context?.isReady && (!arg || panel.context.path === arg)", path)
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")
        if self.path.endswith(".ipynb"):
            self.wait_until_idle()

    def reopen(self):
        """Leave without saving, shut down every kernel, and open the same file again."""
        path = self.path
        self.page.goto("about:blank")
        for session in self.server.api("sessions"):
            self.server.api(f"sessions/{session['id']}", method="DELETE")
        self.open(path)

    @property
    def path(self):
        return self._run("return panel.context.path")

    def wait_until_idle(self):
        """Wait until the kernel has dealt with everything sent to it so far."""
        self._wait("kernel?.connectionStatus === 'connected' && panel.sessionContext.isReady")
        # Requests are answered in order. One sent while the kernel starts can be lost, so repeat.
        self.finish(
            """
            for (let answered = false; !answered; ) {
                const request = kernel.requestExecute({code: '', silent: true}).done;
                const pause = new Promise(resolve => setTimeout(resolve, 5000));
                answered = await Promise.race([request, pause]);
            }
            """
        )

    def run_all(self):
        self.finish("await app.commands.execute('notebook:run-all-cells')")
        self.wait_until_idle()

    def run_cell(self, cell):
        """Run one cell, and return its locator."""
        self._run("notebook.deselectAll(); notebook.activeCellIndex = arg", self.index(cell))
        self.finish("await app.commands.execute('notebook:run-cell')")
        self.wait_until_idle()
        return self.cell(cell)

    def sources(self):
        return self._run("return notebook.widgets.map(cell => cell.model.sharedModel.getSource())")

    def index(self, cell):
        if isinstance(cell, int):
            return cell
        kinds = self._run("return notebook.widgets.map(cell => cell.model.type)")
        for index, (kind, source) in enumerate(zip(kinds, self.sources())):
            if kind == "code" and cell in source:
                return index
        raise LookupError(f"no code cell of {self.path} holds {cell!r}")

    def cell(self, cell):
        """The cell's locator. Scrolls to it, because JupyterLab draws only the cells in view."""
        index = self.index(cell)
        self.finish("await notebook.scrollToItem(arg, 'start')", index)
        panel = self._run("return panel.id")
        return self.page.locator(f"[id='{panel}'] .jp-Cell[data-windowed-list-index='{index}']")

    def output(self, cell):
        """The locator of the cell's outputs, without its source."""
        return self.cell(cell).locator(".jp-Cell-outputArea")

    def set_text(self, cell, text):
        """Replace a cell's source, and return its index."""
        index = self.index(cell)
        self._run("notebook.widgets[arg[0]].model.sharedModel.setSource(arg[1])", [index, text])
        return index

    def errors(self):
        """Every exception in the open notebook's outputs, whether in view or not."""
        cells = self._run("return notebook.model.toJSON().cells")
        return [
            f"{output['ename']}: {output['evalue']}"
            for cell in cells
            for output in cell.get("outputs", [])
            if output["output_type"] == "error"
        ]

    def save(self):
        """Save, and return the notebook as it now is on disk."""
        self.finish("await panel.context.save()")
        return json.loads((self.folder / self.path).read_bytes())

    def screenshot(self, path, cell=None):
        """Write a PNG of the window, or of one cell."""
        (self.page if cell is None else self.cell(cell)).screenshot(path=path)

    def _run(self, script, arg=None):
        return self.page.evaluate(f"arg => {{ {_SCOPE} {script} }}", arg)

    def _wait(self, condition, arg=None):
        script = f"arg => {{ {_SCOPE} return Boolean({condition}) }}"
        self.page.wait_for_function(script, arg=arg, polling=100)

    def finish(self, script, arg=None):
        """Run an asynchronous script to its end. Playwright alone would wait for ever."""
        self._run(
            f"""
            const late = new Promise((_, reject) =>
                setTimeout(() => reject(new Error('JupyterLab did not finish')), {PATIENCE}e3));
            return Promise.race([(async () => {{ {script} }})(), late]);
            """,
            arg,
        )
