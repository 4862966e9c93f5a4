"""Every slide of every lesson, as `simcourse slides` presents it in Chromium at 1280×800."""

import nbformat
import pytest
from playwright.sync_api import expect

from course_lib import material
from course_lib.classroom.slides import present
from tests.browser import course_in_browser, expect_an_answer_to_unfold

# What is on the screen, and anything of it that is cut off.
MEASURE = """() => {
    const cells = [...document.querySelectorAll('.jp-Cell.jp-deck-mod-onscreen')];
    const page = document.querySelector('.jp-WindowedPanel-outer').getBoundingClientRect();
    const faults = [];
    for (const cell of cells) {
        const box = cell.getBoundingClientRect();
        if (box.top < Math.max(0, page.top) - 1 || box.bottom > Math.min(800, page.bottom) + 1)
            faults.push(`${Math.round(box.height)} px tall`);
        const parts = '.cm-scroller, .jp-RenderedHTMLCommon, .jp-OutputArea-output, mjx-container';
        for (const part of cell.querySelectorAll(parts))
            if (part.clientWidth && part.scrollWidth > box.width + 2)
                faults.push(`${part.scrollWidth} px wide`);
        if (cell.querySelector('.jupyter-widgets-error-widget, mjx-merror'))
            faults.push('an error');
    }
    return faults;
}"""
OPEN_ANSWERS = """() => {
    for (const answer of document.querySelectorAll('.jp-deck-mod-onscreen details'))
        answer.open = true;
}"""
READY = """index => {
    const cell = document.querySelector('.jp-Cell.jp-deck-mod-onscreen');
    return cell?.dataset.windowedListIndex == index && !cell.innerText.includes('Loading widget')
        && !cell.querySelector('.jp-RenderedMarkdown')?.textContent.includes('$')
        && [...cell.querySelectorAll('img')].every(image => image.complete);
}"""
FORGET = "import ipywidgets; ipywidgets.Widget.close_all()\n%reset -f"
OPEN_IN_SAME_KERNEL = """
    const id = kernel.id;
    panel.dispose();
    await app.commands.execute('docmanager:open', {path: arg, kernel: {id}});
"""


def slides(lab, chapter):
    """Go through a lesson's slides, giving each one's first cell once it is on the screen."""
    page = lab.page
    page.locator("body[data-simcourse=presenting]").wait_for(state="attached")
    cells = nbformat.read(material.ROOT / "notebooks" / f"{chapter}.ipynb", 4).cells
    for index, cell in enumerate(cells):
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind == "slide":
            page.wait_for_function(READY, arg=index)
            yield cell
        if kind != "skip":  # the presenter steps through each cell of a slide
            lab.finish("await app.commands.execute('deck:forward')")


def show_lesson(lab, chapter):
    """Present another lesson in the same page and kernel. Its other outputs are saved, so only its
    imports and explorers need running, which is much quicker than starting afresh."""
    path = f"notebooks/{chapter}.ipynb"
    lab.finish("await app.commands.execute('deck:stop')")
    lab.finish("await kernel.requestExecute({code: arg, silent: true}).done", FORGET)
    lab.finish(OPEN_IN_SAME_KERNEL, path)
    lab.wait_until_open(path)
    for index, source in enumerate(lab.sources()):
        if source.startswith("explore.") or "as explore\n" in source + "\n":
            lab.run_cell(index)
    assert lab.errors() == []
    lab.finish("notebook.activeCellIndex = 0; await app.commands.execute('deck:start')")


def faults_in(lab, chapter):
    faults = []
    for cell in slides(lab, chapter):
        if cell.source.startswith("explore."):
            live = lab.page.locator(".jp-deck-mod-onscreen .jupyter-widgets")
            expect(live.first).to_be_visible()
            if lab.page.locator(".jp-deck-mod-onscreen .simcourse-explorer").count():
                expect(live.locator("img").first).to_be_visible()
        # A slide that fits with its answers open also fits with them closed.
        lab.page.evaluate(OPEN_ANSWERS)
        faults += [(chapter, cell.source[:50], fault) for fault in lab.page.evaluate(MEASURE)]
    return faults


@pytest.mark.browser
def test_every_slide_fits_and_a_slider_works(tmp_path):
    with course_in_browser(tmp_path, command=("slides", "05"), height=800) as lab:
        page = lab.page
        page.goto(f"{lab.server.url}?token={lab.server.token}")
        lesson = slides(lab, "05-confidence-intervals")
        next(cell for cell in lesson if "$" in cell.source.partition("<details>")[2])
        expect_an_answer_to_unfold(page.locator(".jp-deck-mod-onscreen details"))
        next(cell for cell in lesson if "explore." in cell.source)
        explorer = page.locator(".jp-deck-mod-onscreen .simcourse-explorer")
        expect(explorer.get_by_role("status")).to_contain_text(", 5 should miss on average")
        before = explorer.locator("img").screenshot()
        track = explorer.locator(".noUi-base").nth(1)
        explorer.get_by_role("slider").nth(1).drag_to(track, target_position={"x": 1, "y": 1})
        expect(explorer.get_by_role("status")).to_contain_text("50 should miss on average")
        assert explorer.locator("img").screenshot() != before

        faults = []
        for chapter in material.chapters():
            show_lesson(lab, chapter)
            faults += faults_in(lab, chapter)
        assert faults == []
    # Presenting must not switch itself on in the user's own JupyterLab.
    assert not list((tmp_path / "config").rglob("*deck*"))


def test_an_unknown_chapter_is_named(tmp_path):
    with pytest.raises(ValueError, match="no chapter '99'"):
        present("99", tmp_path)
