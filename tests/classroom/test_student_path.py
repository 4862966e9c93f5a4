"""A student's first hour, in real Chromium against real JupyterLab."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser import expect_an_answer_to_unfold

pytestmark = pytest.mark.browser

LESSON = "notebooks/05-confidence-intervals.ipynb"
SHEET = "exercises/05-confidence-intervals.ipynb"
EXPLORER = "hundred_intervals.show"


def loaded(image):
    expect(image).to_be_visible()
    return image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 700


def test_read_run_slide_save_reopen_and_work_a_sheet(lab):
    lab.open(LESSON)
    assert loaded(lab.output("Flights vary widely").locator("img"))
    assert loaded(lab.output(EXPLORER).get_by_alt_text("intervals"))
    expect(lab.output(EXPLORER).get_by_role("slider")).to_have_count(0)

    question = next(
        i for i, text in enumerate(lab.sources()) if "$" in text.partition("<details>")[2]
    )
    expect_an_answer_to_unfold(lab.cell(question).locator("details"))

    lab.run_all()
    assert lab.errors() == []
    explorer = lab.output(EXPLORER)
    picture, reading = explorer.locator("img"), explorer.get_by_role("status")
    expect(reading).to_contain_text("of 100 intervals miss")
    assert loaded(picture)
    before, said = picture.screenshot(), reading.inner_text()
    explorer.get_by_role("slider").first.press("ArrowRight")
    expect(reading).not_to_have_text(said)
    assert loaded(picture) and picture.screenshot() != before

    # Forty moves at once must end on the last, without painting them all.
    frames = reading.locator("..").element_handle()
    frames.evaluate("""node => {
        window.frames_seen = 0;
        new MutationObserver(() => window.frames_seen++).observe(node, {childList: true});
    }""")
    explorer.get_by_role("slider").nth(1).evaluate("""handle => {
        const press = key => handle.dispatchEvent(new KeyboardEvent('keydown', {key}));
        for (let i = 0; i < 40; i++) press(i % 2 ? 'ArrowRight' : 'ArrowLeft');
        press('Home');
    }""")
    expect(reading).to_contain_text("50 should miss on average")
    assert 1 <= lab.page.evaluate("window.frames_seen") <= 5

    notice = explorer.get_by_text("To get the controls back")
    expect(notice).to_be_hidden()
    lab.finish("await kernel.restart()")
    expect(notice).to_be_visible()
    expect(explorer.get_by_role("slider")).to_have_count(0)
    assert loaded(picture)
    lab.wait_until_idle()
    lab.run_cell("import course_lib")
    expect(lab.run_cell(EXPLORER).get_by_role("slider").first).to_be_visible()
    expect(notice).to_be_hidden()

    assert "application/vnd.jupyter.widget" not in json.dumps(lab.save())
    lab.reopen()
    assert loaded(lab.output(EXPLORER).locator("img"))
    expect(lab.page.get_by_text("model not found")).to_have_count(0)
    expect(lab.page.get_by_text("Loading widget")).to_have_count(0)

    lab.open(SHEET)
    lab.run_cell("import course_lib")
    check, answer = 'cl.check("t-interval"', lab.index("ships_interval = ...")
    for typed, feedback in [
        ("ships_interval = (37.77, 46.81)", "Not yet. That is the z interval."),
        ("ships_interval = (36.64, 47.93)", "Correct."),
    ]:
        lab.cell(answer).locator(".cm-content").click()
        lab.page.keyboard.press("ControlOrMeta+a")
        lab.page.keyboard.type(typed)
        lab.page.keyboard.press("Shift+Enter")
        lab.run_cell(check)
        expect(lab.output(check)).to_contain_text(feedback)
    lab.run_cell("cl.progress")
    expect(lab.output("cl.progress")).to_contain_text("1 of 9 checked exercises passed")
