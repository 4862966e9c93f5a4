"""The whole site: its build, its size, a lesson's first load, and a slider against the notebook's.

python -m benchmarks.site [FOLDER]    a site that is already in FOLDER is rebuilt, not built anew
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

from course_lib import material
from tests.browser import browser_page, course_in_browser
from tests.classroom.site.visiting import shown, visit, web_server

LESSON, CALL = "05-confidence-intervals", "hundred_intervals.show"  # one of the quickest to draw
KEYS = ["ArrowRight"] * 4 + ["ArrowLeft"] * 6
# From the next key press until the first screen update that has a new, loaded picture.
STOPWATCH = """box => {
    const picture = () => box.querySelector("img"), old = picture().src;
    window.waited = new Promise(done => addEventListener("keydown", () => {
        const start = performance.now();
        const look = () => picture().src !== old && picture().complete
            ? done(performance.now() - start) : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
}"""


def build(out):
    """Seconds by the clock, processor seconds, and the line that says how much was drawn."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "course_lib", "site", "--out", out]
    said = subprocess.check_output(command, text=True).splitlines()[0]
    seconds, processor = time.perf_counter() - start, sum(os.times()[2:4]) - before
    print(f"Build: {seconds:.0f} s, {processor:.0f} processor s. {said}", flush=True)
    return seconds, said


def first_loads(out, address):
    """For each lesson, the megabytes that an empty cache needs, with no compression."""
    sizes = {}
    with browser_page() as page:
        for chapter in material.chapters():
            with page.context.browser.new_context() as context:
                fresh, urls = context.new_page(), set()
                fresh.on("request", lambda request, urls=urls: urls.add(request.url))
                visit(fresh, f"{address}notebooks/{chapter}.html")
                fresh.wait_for_load_state("networkidle")
            sizes[chapter] = sum((out / urlsplit(u).path[1:]).stat().st_size for u in urls) / 1e6
    return sizes


def slider_ms(page, box, slider):
    slider.focus()
    times = []
    for key in KEYS:
        box.evaluate(STOPWATCH)
        page.keyboard.press(key)
        times.append(page.evaluate("waited"))
        page.wait_for_timeout(300)
    return statistics.median(times)


def on_the_site(address):
    with browser_page() as page:
        visit(page, f"{address}notebooks/{LESSON}.html")
        place = page.locator(".explorer").first
        place.scroll_into_view_if_needed()
        shown(place)
        return slider_ms(page, place, place.locator("input").first)


def in_the_notebook(home):
    with course_in_browser(home) as lab:
        lab.open(f"notebooks/{LESSON}.ipynb")
        lab.run_cell("as explore")
        box = lab.run_cell(CALL).locator(".simcourse-explorer")
        return slider_ms(lab.page, box, box.get_by_role("slider").first)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(sys.argv[1]) if sys.argv[1:] else Path(scratch, "site")
        seconds, said = build(out)
        if not said.startswith("Drawing 0 "):
            _, said = build(out)
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        print(f"Size: {size:.0f} MB (target 200).", flush=True)
        with web_server(out) as address:
            loads = first_loads(out, address).values()
            print(f"A lesson's first load: {min(loads):.2f} to {max(loads):.2f} MB (target 3).")
            ours = on_the_site(address)
        live = in_the_notebook(Path(scratch, "home"))
    print(f"From key to picture, median: {ours:.0f} ms on the site, {live:.0f} ms in JupyterLab.")
    redrawn = not said.startswith("Drawing 0 ")
    return seconds > 600 or redrawn or size > 200 or max(loads) > 3 or ours >= live


if __name__ == "__main__":
    raise SystemExit(main())
