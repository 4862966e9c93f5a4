"""What Sphinx is given: the manual, and each notebook with places for its explorers and checks."""

import hashlib
import json
import shutil
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ... import material
from ...checks.catalogue import exercises
from ...checks.cells import role_of
from ...checks.concepts import Choice, Proof
from ...checks.numbers import Number
from ...drawing import plots
from ...drawing.frame import Slider
from ...drawing.view import _label
from ..sheets import BLANKS
from . import downloads, frames
from .plans import Plan, plans_in

TITLE = "How far to trust a simulation"
_HERE = Path(__file__).parent
_ANSWERS = _HERE.parent / "jupyter/labextensions/simcourse-answers/static/answers.css"
_CONFIGURATION = {
    "project": TITLE,
    "html_title": TITLE,
    "html_theme": "furo",
    "html_copy_source": False,
    "html_show_search_summary": False,  # it loads every page that is found, which a file may not
    "html_show_copyright": False,
    "html_static_path": [str(_ANSWERS), str(_HERE / "static")],
    "html_css_files": [_ANSWERS.name, "site.css"],
    "html_js_files": ["page.js", "explorers.js", "checks.js"],
    "extensions": ["myst_nb", "sphinx-mathjax-offline"],
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    # A slide's heading may skip a level.
    "suppress_warnings": ["myst.header"],
}
_FRONT_PAGE = """# {title}

A simulation gives a different answer every time it runs. This course teaches how to say how far
that answer can be trusted. Each method is tried on a model whose true answer is known, and each is
shown failing.

You need to install nothing to [start with the first lesson]({first}). The explorers work on
these pages, and so do the checks of answers that are numbers or choices.

To run the code, and to check a function that you write, you need Python. Each lesson and each sheet
has a link to its notebook. {how}
"""
_WITH_URL = """Open it in Jupyter or on a hosted service such as Colab. Its first cell installs
<a href="{wheel}">the course's package</a>. Or [set up the whole course](docs/students.md)."""
_WITHOUT_URL = """First [set up the whole course](docs/students.md), or download
<a href="{wheel}">the course's package</a> and run `pip install ./{wheel}`."""
_ABOUT = {
    "notebooks": "The explorers work on this page. To run or change the code, use the notebook.",
    "exercises": "This page checks numbers and choices. To run code, use the notebook.",
    "solutions": "To run or change the code, use the notebook.",
}


def write_source(
    source: Path, built: Path, solutions: bool, url: str | None, few_frames: bool
) -> list[Plan]:
    """Write Sphinx's folder, and into `built` what its pages link to. Return what to draw."""
    shutil.copytree(material.ROOT / "docs", source / "docs")
    parts = {"notebooks": "Lessons", "exercises": "Sheets"}
    if solutions:
        parts["solutions"] = "Solutions"
    plans = []
    for part in parts:
        (source / part).mkdir()
        (built / part).mkdir(parents=True)
        for chapter in material.chapters():
            name = Path(part, f"{chapter}.ipynb")
            notebook = nbformat.v4.reads((material.ROOT / name).read_text(encoding="utf-8"))
            downloads.write_notebook(notebook, built / name, url)
            plans += _add_explorers(notebook, chapter, few_frames)
            if part == "exercises":
                _add_checks(notebook, chapter, built / name.with_suffix(".js"))
            _add_alt_text(notebook)
            _add_download(notebook, name)
            (source / name).write_text(nbformat.v4.writes(notebook), encoding="utf-8")
    how = (_WITH_URL if url else _WITHOUT_URL).format(wheel=downloads.wheel_name())
    front = _FRONT_PAGE.format(title=TITLE, first=material.FIRST_LESSON, how=how)
    contents = [
        f"```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n:glob:\n\n{part}/*\n```\n"
        for part, caption in {**parts, "docs": "Manual"}.items()
    ]
    (source / "index.md").write_text("\n".join([front, *contents]), encoding="utf-8")
    settings = "".join(f"{name} = {value!r}\n" for name, value in _CONFIGURATION.items())
    (source / "conf.py").write_text(settings, encoding="utf-8")
    return plans


def _html(text: str) -> NotebookNode:
    return nbformat.v4.new_markdown_cell(text)


def _add_download(notebook: NotebookNode, name: Path) -> None:
    link = f'<a href="{name.name}" download>Download the notebook</a>'
    title, _, rest = notebook.cells[0].source.partition("\n")
    offer = f'<p class="notebook-offer">{link} <span>{_ABOUT[name.parent.name]}</span></p>'
    notebook.cells[0].source = f"{title}\n\n{offer}\n\n{rest}"


def _add_alt_text(notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}


def _add_explorers(notebook: NotebookNode, chapter: str, few_frames: bool) -> list[Plan]:
    """After each cell that shows an explorer, put a place for explorers.js to fill."""
    found = list(plans_in(notebook, chapter, few_frames))
    for index, plan in reversed(found):
        data = escape(json.dumps(_described(plan)))
        notebook.cells.insert(index + 1, _html(f'<div class="explorer" data-plan="{data}"></div>'))
    return [plan for _, plan in found]


def _described(plan: Plan) -> dict[str, Any]:
    explorer = plan.explorer
    return {
        "title": explorer.title,
        "alt": explorer.alt,
        "size": [round(inches * plots.DPI) for inches in (plots.WIDTH, explorer.height)],
        "folder": f"../{frames.folder_of(plan)}",
        "readings": f"{frames.READINGS}?v={_version(repr(plan))}",
        "start": plan.start,
        "samples": plan.samples,
        "samplesAtStart": plan.samples_at_start,
        "controls": [
            {
                "label": control.label,
                "slider": isinstance(control, Slider),
                "values": [_label(value) for value in control.values],
                "grid": grid,
                "path": path,
            }
            for control, grid, path in zip(explorer.controls, plan.grid, plan.paths)
        ],
    }


def _add_checks(sheet: NotebookNode, chapter: str, script: Path) -> None:
    """Put a place for checks.js to fill at each exercise, and write the script of its verdicts."""
    from .verdicts import table  # here, because it needs the instructors' tools

    by_id = {exercise.id: exercise for exercise in exercises(chapter)}
    text = f"var EXERCISES = {json.dumps({name: table(each) for name, each in by_id.items()})};\n"
    script.write_text(text, encoding="utf-8")
    cells = []
    for cell in sheet.cells:
        role, name = role_of(cell)
        exercise = by_id.get(name or "")
        place = f'<div class="exercise" data-id="{escape(name or "")}"></div>'
        if role == "answer" and isinstance(exercise, Proof):
            cells.append(_html(f"*Write your answer on paper, or in the notebook.*\n\n{place}"))
        elif role == "answer" and isinstance(exercise, Number | Choice):
            if "\n" in cell.source or not BLANKS.search(cell.source):  # it is more than a blank
                cells.append(cell)
        elif role == "check" and isinstance(exercise, Number | Choice):
            note = (
                "<noscript>To check your answer, turn on JavaScript or use the notebook.</noscript>"
            )
            cells.append(_html(f"{place}{note}"))
        elif role == "check":
            cells += [cell, _html(f"*This check runs only in the notebook.*\n\n{place}")]
        else:
            cells.append(cell)
    sheet.cells = [*cells, _html(f'<script src="{script.name}?v={_version(text)}"></script>')]


def _version(text: str) -> str:
    """A new address for new contents, so that a browser does not use an old copy."""
    return hashlib.sha256(text.encode()).hexdigest()[:8]
