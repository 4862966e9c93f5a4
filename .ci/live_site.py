"""Build the whole site with few frames, and use it from a web server on loopback.

Chromium goes through every lesson on a narrow screen, and axe-core looks at each kind of page.
Meanwhile a downloaded lesson and sheet run in a new environment that has only ipykernel and pip.

python .ci/live_site.py PATH/axe.min.js
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from course_lib import material  # noqa: E402
from course_lib.explorers import explorers  # noqa: E402
from tests.browser import browser_page  # noqa: E402
from tests.classroom.site.visiting import (  # noqa: E402
    check_links,
    only_from,
    visit,
    web_server,
    work_by_keyboard,
)

WITH_DATA_FILES = "14-your-own-output"
AXE_PAGES = [  # page, width and theme
    ("index", 1280, "light"),
    ("notebooks/00-start-here", 1280, "light"),
    ("notebooks/05-confidence-intervals", 390, "dark"),
    ("exercises/05-confidence-intervals", 390, "light"),
    ("exercises/00-start-here", 1280, "dark"),
]


def uv(*arguments):
    subprocess.run([shutil.which("uv") or "uv", "--quiet", *arguments], cwd=ROOT, check=True)


def go_through_the_lessons(page, address):
    for chapter in material.chapters():
        visit(page, f"{address}notebooks/{chapter}.html")
        assert page.locator("mjx-container").count() > 0, chapter
        assert page.locator("mjx-merror").count() == 0, chapter
        assert "$" not in "".join(page.locator("article p").all_text_contents()), chapter
        places = page.locator(".explorer").all()
        assert len(places) >= len(explorers(chapter)), chapter
        for place in places:
            work_by_keyboard(page, place)
        assert min(page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 700
        assert overflowing(page) == [], chapter


def overflowing(page):
    """What reaches past the screen's edge, outside any box that scrolls. Answers are unfolded."""
    return page.evaluate(
        """() => {
            document.querySelectorAll("details").forEach(answer => answer.open = true);
            const clips = box => box.tagName !== "ARTICLE"
                && (getComputedStyle(box).overflowX !== "visible" || clips(box.parentElement));
            return [...document.querySelectorAll("article *")]
                .filter(each => each.getBoundingClientRect().right > innerWidth + 1)
                .filter(each => !clips(each.parentElement))
                .map(each => each.outerHTML.slice(0, 200));
        }"""
    )


def serious_faults(page, address, axe):
    visit(page, address)
    for place in page.locator(".explorer").all():
        work_by_keyboard(page, place)
    page.evaluate(
        "document.querySelectorAll('.exercise button, article summary').forEach(b => b.click())"
    )
    page.add_script_tag(path=axe)
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
    return [
        (fault["id"], len(fault["nodes"]), [node["html"][:150] for node in fault["nodes"][:3]])
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]


def read_in_chromium(address, axe):
    with browser_page(width=390) as page, only_from(page, address):
        go_through_the_lessons(page, address)
        print("Every explorer works by keyboard, and every lesson fits 390 pixels.", flush=True)
        for name, width, theme in AXE_PAGES:
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(color_scheme=theme)
            faults = serious_faults(page, f"{address}{name}.html", axe)
            assert faults == [], (name, faults)
        print("axe-core finds nothing serious.", flush=True)


def run_downloads(address, scratch):
    python, kernel, folder = (
        scratch / "venv/bin/python",
        scratch / "kernels/bare",
        scratch / "alone",
    )
    uv("venv", "--python", sys.executable, scratch / "venv")
    uv("pip", "install", "--python", python, "--constraint", "pins.txt", "ipykernel", "pip")
    kernel.mkdir(parents=True)
    folder.mkdir()
    start = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    settings = {
        "PYTHONPATH": "",
        "PIP_CONSTRAINT": str(ROOT / "pins.txt"),
        "PIP_COMPILE": "0",  # quicker: only what is imported gets compiled
        "no_proxy": f"127.0.0.1,{os.environ.get('no_proxy', '')}",
    }
    (kernel / "kernel.json").write_text(json.dumps({"argv": start, "env": settings}))
    os.environ["JUPYTER_PATH"] = str(scratch)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for part, installs in [("notebooks", True), ("exercises", False)]:
        with direct.open(f"{address}{part}/{WITH_DATA_FILES}.ipynb") as download:
            notebook = nbformat.reads(download.read().decode(), 4)
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, kernel_name="bare", resources=resources).execute()
        assert ("Installed." in str(notebook.cells[0].outputs)) == installs
        print(f"{part}/{WITH_DATA_FILES} runs to its end in a new environment.", flush=True)


def main(axe):
    with tempfile.TemporaryDirectory() as name, web_server(Path(name, "site")) as address:
        options = ["--out", Path(name, "site"), "--url", address, "--few-frames"]
        subprocess.run([sys.executable, "-m", "course_lib", "site", *options], check=True)
        with ThreadPoolExecutor() as beside:
            downloads = beside.submit(run_downloads, address, Path(name))
            assert check_links(Path(name, "site")) > 2 * len(material.chapters())
            read_in_chromium(address, axe)
            downloads.result()


if __name__ == "__main__":
    main(sys.argv[1])
