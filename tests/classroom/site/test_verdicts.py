"""The form of every number and choice exercise, in Chromium, against the check in Python."""

import json
import re
from html import unescape
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from course_lib import material
from course_lib.checks import Choice, Number
from course_lib.checks.catalogue import exercises
from course_lib.classroom import site
from course_lib.classroom.site import verdicts
from tests.browser import browser_page

pytestmark = pytest.mark.browser

STATIC = Path(site.__file__).parent / "static"
SUBMIT = """([id, answers]) => answers.map(answer => {
    const place = document.querySelector(`[data-id="${id}"]`);
    place.querySelectorAll("input").forEach((input, i) => {
        if (input.type === "text") input.value = answer[i];
        else input.checked = answer.includes(input.parentNode.textContent[1]);
    });
    place.querySelector("button").click();
    const verdict = place.querySelector(".verdict");
    return [verdict.dataset.status, verdict.textContent];
})"""


def open_forms(page, chosen):
    page.set_content("".join(f'<div class="exercise" data-id="{e.id}"></div>' for e in chosen))
    tables = {exercise.id: verdicts.table(exercise) for exercise in chosen}
    page.add_script_tag(content=f"var EXERCISES = {json.dumps(tables, allow_nan=False)}")
    for name in ("page.js", "checks.js"):
        page.add_script_tag(path=STATIC / name)


def plain(markdown):
    return unescape(re.sub("<.*?>", "", verdicts.MARKDOWN.render(markdown))).split()


def answers_to(exercise, rng):
    if isinstance(exercise, Choice):
        sizes = range(1, len(exercise.options) + 1)
        return ["".join(c) for size in sizes for c in combinations(exercise.options, size)]
    formulas = [exercise.truth, *exercise.also, *(m.answer for m in exercise.mistakes)]
    listed = np.array([np.atleast_1d(exercise.evaluate(f)) for f in formulas], dtype=float)
    truth = listed[0]
    rounded = [[float(f"{x:.{digits}g}") for x in row] for row in listed for digits in (2, 3, 4)]
    slips = [100 * truth, -truth, 1 - truth, truth**2, abs(truth) ** 0.5, np.roll(truth, 1)]
    near = [truth * (1 + size * rng.normal(size=len(truth))) for size in (1e-3, 1e-2, 0.05, 1)]
    mixed = rng.permuted(listed, axis=0)[:4]
    every = [*listed, *np.ceil(listed), *rounded, *slips, *near, *mixed, 0 * truth]
    return sorted({tuple(map(float, row)) for row in every if np.isfinite(row).all()})


def test_every_answer_gets_the_words_that_python_gives():
    every = [e for chapter in material.chapters() for e in exercises(chapter)]
    every = [e for e in every if isinstance(e, Number | Choice)]
    assert len(every) >= 71
    rng, different = np.random.default_rng(0), []
    with browser_page() as page:
        open_forms(page, every)
        for exercise in every:
            answers = answers_to(exercise, rng)
            typed = [a if isinstance(a, str) else list(map(repr, a)) for a in answers]
            # Some formulas simulate, so each is computed once.
            quick = verdicts._worked_out(exercise) if isinstance(exercise, Number) else exercise
            expected = [quick.judge(answer) for answer in answers]
            assert {verdict.status for verdict in expected} == {"passed", "wrong"}
            shown = page.evaluate(SUBMIT, [exercise.id, typed])
            for answer, verdict, (status, text) in zip(answers, expected, shown, strict=True):
                message = re.sub(r"run `cl.hint\(.*?\)`", "press Hint", verdict.message)
                if (status, text.split()) != (verdict.status, plain(message)):
                    different.append((exercise.id, answer, text, message))
    assert different == []


READ = {
    "1e-3": 0.001,
    " −2.5 ": -2.5,
    "+.5": 0.5,
    "12,5": 12.5,
    "0,125": 0.125,
    "1234,567": 1234.567,
    "1,5E3": 1500,
    "1,234,567": 1234567,
    "1,234.5": 1234.5,
    "12\u202f000": 12000,
    "10_000": 10000,
    "1 234,5": 1234.5,
    "１２．５": 12.5,
    "-1/4": -0.25,
}
NOT_READ = ["", "5%", "1/0", "1.234,5", "1 2", "0x10", "nan", "1e999", "10²", "<b>1</b>", "1, 2"]


def test_a_number_is_read_as_people_type_it_or_is_asked_for_again():
    exercise = Number(id="n", title="N", hints=["One *<i>*.", "Two."], truth=lambda p: 1234)
    with browser_page() as page:
        open_forms(page, [exercise])
        assert page.evaluate("all => all.map(readNumber)", list(READ)) == list(READ.values())
        shown = page.evaluate(SUBMIT, ["n", [[text] for text in [*NOT_READ, "1,234"]]])
        for text, (status, advice) in zip(NOT_READ, shown):
            assert status == "unread" and text in advice and "Type" in advice, text
        assert shown[-1] == ["unread", "“1,234” can be read in two ways. Type 1234 or 1.234."]

        page.get_by_label("answer").fill("1234")
        assert page.locator(".verdict").text_content() == ""
        page.keyboard.press("Enter")
        assert "Correct" in page.locator(".verdict").text_content()
        hints = ["Hint 1 of 2. One <i>.", "Hint 2 of 2. Two."]
        for presses in range(4):
            assert page.locator(".hints p").all_text_contents() == hints[:presses]
            page.get_by_role("button", name="Hint").press("Enter")
